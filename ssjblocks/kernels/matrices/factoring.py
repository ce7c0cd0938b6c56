"""The dense steps of a first-order solution, where NumPy's overhead would exceed the work."""

import math
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import kernel

_SMALL, _MOST_DOUBLINGS = 128, 40
_NEGLIGIBLE = 1e-7
_VANISHING = 1e-100  # in matrices scaled to entries of about 1
_FLUSH = np.float32(1e-10)


def patternless(rows: int, columns: int) -> Floats:
    """Entries between -1 and 1 that are always the same, and that no model's structure fits."""
    return np.sin(np.arange(1, rows * columns + 1) ** 2.0).reshape(rows, columns)


def single(matrix: Floats) -> Floats:
    """In single precision, without the entries whose products would be subnormal, and so slow."""
    rounded: Any = matrix.astype(np.float32)
    rounded += _FLUSH
    rounded -= _FLUSH
    return rounded


@kernel
def largest(matrix: Floats) -> float:
    """The largest absolute entry; infinite if any is not a number."""
    found, total = 0.0, 0.0
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            size = abs(matrix[i, j])
            found, total = size if size > found else found, total + size
    return found if total == total else np.inf


@kernel
def _reciprocal(size: float) -> float:
    """The nearest power of two to 1 / size, which rescales with no rounding."""
    return math.ldexp(1.0, -math.frexp(size)[1])


@kernel
def equilibrate(
    bands: Floats, units: Floats, rows: Floats, columns: Floats, widest: Floats
) -> None:
    """Find scales for the equations and variables, and the largest entry of each band's columns."""
    size = len(units)
    for i in range(size):
        found = 0.0
        for band in range(3):
            for j in range(size):
                if bands[i, band, j] != 0.0:
                    found = max(found, abs(bands[i, band, j]) * units[j])
        rows[i] = scale = _reciprocal(found)
        for band in range(3):
            for j in range(size):
                widest[band, j] = max(widest[band, j], abs(bands[i, band, j]) * scale)
    for j in range(size):
        columns[j] = _reciprocal(max(widest[0, j], widest[1, j], widest[2, j]))


@kernel
def scaled_band(
    bands: Floats, band: int, rows: Floats, columns: Floats, kept: Ints, out: Floats
) -> Floats:
    for i in range(len(rows)):
        for j in range(len(kept)):
            out[i, j] = bands[i, band, kept[j]] * rows[i] * columns[kept[j]]
    return out


@kernel
def rescaled(matrix: Floats, rows: Floats, columns: Floats) -> Floats:
    """Divide by `rows` and multiply by `columns`, in place. What is then no number becomes 0."""
    for i in range(len(rows)):
        for j in range(len(columns)):
            entry = matrix[i, j] * columns[j] / rows[i]
            matrix[i, j] = entry if abs(entry) < np.inf else 0.0
    return matrix


@kernel
def flushed(matrix: Floats) -> Floats:
    """Zero, in place, the entries whose products would be subnormal, and so very slow."""
    for i in range(matrix.shape[0]):
        for j in range(matrix.shape[1]):
            matrix[i, j] = 0.0 if abs(matrix[i, j]) < _VANISHING else matrix[i, j]
    return matrix


@kernel
def _eliminated(matrix: Floats) -> Floats:
    """The inverse by Gauss-Jordan elimination with row swaps; not finite if there is none."""
    size, result = len(matrix), matrix.copy()
    swaps, pivot_row = np.empty(size, np.int64), np.empty(size)
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(result[i, k]) > abs(result[best, k]) else best
        swaps[k], scale = best, 1 / result[best, k]
        result[best, k] = 1.0
        for j in range(size):
            pivot_row[j], result[best, j] = result[best, j] * scale, result[k, j]
        for i in range(size):
            factor = result[i, k]
            if i != k and factor != 0.0:
                result[i, k] = 0.0
                for j in range(size):
                    result[i, j] -= factor * pivot_row[j]
        for j in range(size):
            result[k, j] = pivot_row[j]
    for k in range(size - 1, -1, -1):
        for i in range(size):
            result[i, k], result[i, swaps[k]] = result[i, swaps[k]], result[i, k]
    return result


@kernel
def inverted(matrix: Floats, worst: float) -> tuple[Floats, bool]:
    """The inverse, and whether the reciprocal condition number is above `worst`."""
    try:
        # On small matrices, which are mostly zeros, LAPACK's blocking costs more than it saves.
        small = len(matrix) <= _SMALL
        result: np.ndarray = flushed(_eliminated(matrix) if small else np.linalg.inv(matrix.T).T)
    except Exception:  # numba can name no narrower class; Ctrl-C is never raised inside a kernel
        return matrix, False
    return result, largest(result) * largest(matrix) < 1 / worst


@kernel
def _add(total: Floats, more: Floats, sign: float) -> Floats:
    for i in range(total.shape[0]):
        for j in range(total.shape[1]):
            total[i, j] += sign * more[i, j]
    return flushed(total)


@kernel
def times_sparse(left: Floats, right: Floats, scale: float) -> Floats:
    """`scale * left @ right`, which is quicker if `right` is mostly zeros."""
    most, count = int(0.05 * right.size) + 100, 0
    places, entries = np.empty((most, 2), np.int64), np.empty(most)
    product = np.zeros((len(left), right.shape[1]))
    for k in range(len(right)):
        for j in range(right.shape[1]):
            if right[k, j] != 0.0:
                if count == most:
                    return _add(product, left @ right, scale)
                places[count, 0], places[count, 1], entries[count] = k, j, scale * right[k, j]
                count += 1
    for i in range(len(left)):
        for at in range(count):
            product[i, places[at, 1]] += left[i, places[at, 0]] * entries[at]
    return product


@kernel
def eliminate(work: Floats, kinds: Ints) -> None:
    """Eliminate row by row, on the largest entry of the lowest kind. A pivot's kind becomes -1."""
    entries = np.empty(len(kinds), np.int64)
    for k in range(len(work)):
        pivot, kind, size, count = 0, len(kinds) + 3, 0.0, 0
        for j in range(len(kinds)):
            if work[k, j] != 0.0:
                entries[count], here = j, abs(work[k, j])
                count += 1
                if here > _NEGLIGIBLE and (kinds[j] < kind or (kinds[j] == kind and here > size)):
                    pivot, kind, size = j, kinds[j], here
        if size == 0.0:
            continue
        kinds[pivot] = -1
        for i in range(k + 1, len(work)):
            if work[i, pivot] != 0.0:
                factor = work[i, pivot] / work[k, pivot]
                for at in range(count):
                    work[i, entries[at]] -= factor * work[k, entries[at]]
                work[i, pivot] = 0.0


@kernel
def add_columns(total: Floats, columns: Ints, more: Floats, scale: float) -> Floats:
    for i in range(len(total)):
        for j in range(len(columns)):
            total[i, columns[j]] += scale * more[i, j]
    return total


@kernel
def double(carry: Floats, feed: Floats, react: Floats, look: Floats, floor: float) -> bool:
    """Merge two periods' maps into one, again and again, until `react` stops changing in place.

    The map is `states = carry @ last + feed @ next` and `forward = react @ last + look @ next`.
    """
    for _ in range(_MOST_DOUBLINGS):
        merge = flushed(react @ feed)
        for i in range(len(merge)):
            merge[i, i] -= 1.0
        merge, regular = inverted(merge, 1e-14)
        if not regular:
            return False
        # `merge` has the opposite sign to the one wanted, and so have these two.
        ahead, reach = flushed(merge @ look), flushed(merge @ flushed(react @ carry))
        change, pushed = look @ reach, flushed(carry @ feed)
        _add(react, change, -1.0)
        _add(feed, pushed @ ahead, -1.0)
        carry = _add(carry @ carry, pushed @ reach, -1.0)
        look = _add(np.zeros(look.shape), look @ ahead, -1.0)
        # Errors square in each round, so the next change is about this one times what is left.
        left = largest(carry) * largest(look) * len(look)
        if left < 1e-6 and largest(change) * left**0.5 <= 1e-16 * max(largest(react), floor):
            return True
    return False


def stein(left: Floats, middle: Floats, right: Floats, tol: float = 1e-8) -> Floats | None:
    """The sum of `left**k @ middle @ right**k` to about `tol**2`; None unless it settles."""
    for _ in range(_MOST_DOUBLINGS):
        middle = middle + left @ middle @ right
        if largest(left) * largest(right) * len(right) < tol:
            return middle if np.isfinite(middle).all() else None
        left, right = flushed(left @ left), flushed(right @ right)
    return None


@kernel
def decay_bound(power: Floats) -> float:
    """An upper estimate of the spectral radius, if that is clearly below 1; else -1."""
    for doublings in range(18):
        size = 0.0
        for i in range(len(power)):
            row = 0.0
            for j in range(len(power)):
                row += abs(power[i, j])
            size = row if not row <= size else size
        if size < 1e-4:
            return size ** (0.5**doublings)
        if not size < 1e100:
            break
        power = flushed(power @ power)
    return -1.0
