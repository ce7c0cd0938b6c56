"""The dense steps of a first-order solution, where NumPy's overhead would exceed the work."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import fused_kernel, kernel
from ssjblocks.kernels.scaling import size_bits

_SMALL = 128
_VANISHING = 1e-100  # in matrices scaled to entries of about 1


def patternless(rows: int, columns: int) -> Floats:
    """Entries between -1 and 1 that are always the same, and that no model's structure fits."""
    return np.sin(np.arange(1, rows * columns + 1) ** 2.0).reshape(rows, columns)


@kernel
def largest(matrix: Floats) -> float:
    """The largest absolute entry; infinite if any is not a number."""
    flat, found = matrix.ravel(), 0
    for i in range(len(flat)):
        found = max(found, size_bits(flat[i]))
    size = np.int64(found).view(np.float64)
    return size if size == size else np.inf


@kernel
def rescaled(matrix: Floats, rows: Floats, columns: Floats) -> Floats:
    """Divide by `rows` and multiply by `columns`, in place. What is then no number becomes 0."""
    for i in range(len(rows)):
        for j in range(len(columns)):
            entry = matrix[i, j] * columns[j] / rows[i]
            matrix[i, j] = entry if abs(entry) < np.inf else 0.0
    return matrix


@kernel
def balanced(matrix: Floats) -> tuple[Floats, Floats]:
    """With each column divided by its largest entry, or by 1 if it has none, and those sizes."""
    scaled, sizes = np.empty(matrix.shape), np.zeros(matrix.shape[1])
    for row in matrix:
        for j in range(len(row)):
            sizes[j] = max(sizes[j], abs(row[j]))
    for j in range(len(sizes)):
        sizes[j] = sizes[j] or 1.0
    for i in range(len(matrix)):
        for j in range(len(sizes)):
            scaled[i, j] = matrix[i, j] / sizes[j]
    return scaled, sizes


@kernel
def flushed(matrix: Floats) -> Floats:
    """Zero, in place, the entries whose products would be subnormal, and so very slow."""
    flat = matrix.reshape(-1)
    for i in range(len(flat)):
        flat[i] = 0.0 if abs(flat[i]) < _VANISHING else flat[i]
    return matrix


@fused_kernel
def _eliminated(matrix: Floats) -> Floats:
    """The inverse by Gauss-Jordan elimination with row swaps; not finite if there is none."""
    size, run = len(matrix), lanes.line(matrix)
    work = lanes.widened(matrix, size)
    width, swaps = work.shape[1], np.empty(size, np.int64)
    runs = range(0, size, lanes.count(run))
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(work[i, k]) > abs(work[best, k]) else best
        swaps[k], scale = best, 1 / work[best, k]
        work[best, k] = 1.0
        for j in runs:
            pivots = scale * lanes.load(work, best * width + j, run)
            lanes.store(work, best * width + j, lanes.load(work, k * width + j, run))
            lanes.store(work, k * width + j, pivots)
        for i in range(size):
            factor = work[i, k]
            if i != k and factor != 0.0:
                for j in runs:
                    less = factor * lanes.load(work, k * width + j, run)
                    lanes.store(work, i * width + j, lanes.load(work, i * width + j, run) - less)
                work[i, k] = -factor * scale
    columns, inverse = np.arange(size), np.empty((size, size))
    for k in range(size - 1, -1, -1):
        columns[k], columns[swaps[k]] = columns[swaps[k]], columns[k]
    for i in range(size):
        for j in range(size):
            inverse[i, j] = work[i, columns[j]]
    return inverse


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
