"""Passes over paths as (variable, period), each of which would take NumPy several."""

from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import kernel

_UNSIGNED = 2**63 - 1
_SINGLE = np.dtype(np.float32)


@kernel
def moved(frame: Floats, change: Floats, units: Floats) -> Floats:
    """Add `units * change` to the first rows of a frame, which has a period more on each side."""
    out = np.empty(frame.shape)
    for i in range(len(change)):
        source, target, step, unit = frame[i], out[i], change[i], units[i]
        target[0] = source[0]
        for t in range(len(step)):
            target[t + 1] = source[t + 1] + unit * step[t]
    for i in range(len(change), len(frame)):
        for t in range(frame.shape[1]):
            out[i, t] = frame[i, t]
    return out


@kernel
def gaps(frame: Floats, other: Floats, rows: int, periods: int) -> Floats:
    """The furthest that the first rows of two frames lie apart in their first periods."""
    widest = np.empty(rows, np.int64)
    for i in range(rows):
        one, two, gap = frame[i], other[i], 0
        for t in range(periods):
            gap = max(gap, size_bits(one[t + 1] - two[t + 1]))
        widest[i] = gap
    return widest.view(np.float64)


@kernel
def peaks(paths: Floats, first: int, last: int) -> Floats:
    """The largest size in each row, from the column `first` up to `last`."""
    highest = np.empty(len(paths), np.int64)
    for i in range(len(paths)):
        row, peak = paths[i, first:last], 0
        for t in range(len(row)):
            peak = max(peak, size_bits(row[t]))
        highest[i] = peak
    return highest.view(np.float64)


@kernel
def size_bits(number: float) -> Any:
    """As integers, sizes keep their order, NaN comes last, and a search runs in vectors."""
    return np.float64(number).view(np.int64) & _UNSIGNED


@kernel
def distances(frame: Floats, levels: Floats, units: Floats, periods: int) -> Floats:
    """How far from its level the furthest row of a frame is, in each of the first periods."""
    furthest = np.zeros(periods)
    for i in range(len(levels)):
        row, level, scale = frame[i], levels[i], 1 / units[i]
        for t in range(periods):
            furthest[t] = max(furthest[t], abs(row[t + 1] - level) * scale)
    return furthest


@kernel
def largest_by_period(paths: Floats, units: Floats | None, allowed: Floats | None) -> Floats:
    """The most by which a size, in its unit, exceeds what is `allowed`. NaN counts as infinite."""
    largest = np.zeros(paths.shape[1])
    for i in range(len(paths)):
        row, scale = paths[i], 1.0 if units is None else 1 / units[i]
        excused = 0.0 if allowed is None else allowed[i]
        for t in range(len(row)):
            size = abs(row[t]) * scale - excused
            size = size if size == size else np.inf
            largest[t] = size if size > largest[t] else largest[t]
    return largest


@kernel
def flusher(like: Floats) -> float:
    """Adding and subtracting this zeroes what would decay into slow, subnormal numbers."""
    return like.dtype.type(1e-260 if like.itemsize == 8 else 1e-10)


@kernel
def copy_scaled(paths: Floats, scales: Floats, out: Floats) -> Floats:
    """Scale each row into `out`, in that one's precision, cut to its width or filled with zeros."""
    flush, shared = flusher(out), min(paths.shape[1], out.shape[1])
    for i in range(len(paths)):
        source, target, scale = paths[i], out[i], scales[i]
        for t in range(shared):
            target[t] = out.dtype.type(source[t] * scale) + flush - flush
        for t in range(shared, len(target)):
            target[t] = 0.0
    return out


def in_single_precision(part: Any) -> Any:
    """An array, or named tuples and lists of them."""
    if isinstance(part, np.ndarray):
        return _rounded(part.ravel()).reshape(part.shape) if part.dtype == float else part
    if isinstance(part, tuple):
        return tuple.__new__(type(part), map(in_single_precision, part))
    return list(map(in_single_precision, part)) if isinstance(part, list) else part


@kernel
def _rounded(numbers: Floats) -> Floats:
    rounded = lanes.aligned(np.int64(1), len(numbers), _SINGLE)
    flush = flusher(rounded)
    for i in range(len(numbers)):
        rounded[0, i] = np.float32(numbers[i]) + flush - flush
    return rounded


@kernel
def rescale(paths: Floats, scales: Floats) -> Floats:
    """Multiply each row, in place and in its own precision."""
    for i in range(len(paths)):
        row, scale = paths[i], paths.dtype.type(scales[i])
        for t in range(len(row)):
            row[t] *= scale
    return paths
