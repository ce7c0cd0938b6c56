"""Passes over paths as (variable, period), each of which would take NumPy several."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.arithmetic import kernel, summing_kernel

_FLUSH = np.float32(1e-10)


@kernel
def to_levels(deviations: Floats, units: Floats, levels: Floats, paths: Floats, first: int) -> None:
    """Write `levels + units * deviations` into `paths`, from their column `first`."""
    for i in range(len(deviations)):
        source, target = deviations[i], paths[i, first:]
        for t in range(len(source)):
            target[t] = source[t] * units[i] + levels[i]


@kernel
def largest_by_period(paths: Floats, scales: Floats, allowed: Floats) -> Floats:
    """The most by which a scaled size exceeds what its row is `allowed`. NaN counts as infinite."""
    largest = np.zeros(paths.shape[1])
    for i in range(len(paths)):
        row, scale, excused = paths[i], scales[i], allowed[i]
        for t in range(len(row)):
            size = abs(row[t]) * scale - excused
            size = size if size == size else np.inf
            largest[t] = size if size > largest[t] else largest[t]
    return largest


@summing_kernel
def widest_row(paths: Floats, scales: Floats) -> float:
    """The largest sum of a scaled row's sizes."""
    widest = 0.0
    for i in range(len(paths)):
        row, total = paths[i], 0.0
        for t in range(len(row)):
            total += abs(row[t])
        widest = max(widest, total * scales[i])
    return widest


@kernel
def single(paths: Floats, scales: Floats) -> np.ndarray:
    """Scaled rows in single precision, without entries whose products would be subnormal."""
    rounded = np.empty(paths.shape, np.float32)
    for i in range(len(paths)):
        source, target, scale = paths[i], rounded[i], scales[i]
        for t in range(len(source)):
            target[t] = np.float32(source[t] * scale) + _FLUSH - _FLUSH
    return rounded


@kernel
def rescale(paths: Floats, scales: Floats) -> Floats:
    """Multiply each row, in place and in its own precision."""
    for i in range(len(paths)):
        row, scale = paths[i], paths.dtype.type(scales[i])
        for t in range(len(row)):
            row[t] *= scale
    return paths
