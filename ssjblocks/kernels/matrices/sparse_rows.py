"""Products with matrices that are mostly zeros, taken for many columns at a time."""

from typing import Any, NamedTuple

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import fused_kernel, kernel

#: From this share of entries that are not zero, or below this size, BLAS is the faster.
DENSE_FROM, _SPARSE_FROM = 0.3, 2000


def compact(matrix: Floats) -> "Floats | SparseRows":
    """The matrix in the form that multiplies others faster."""
    if matrix.size < _SPARSE_FROM or np.count_nonzero(matrix != 0) >= DENSE_FROM * matrix.size:
        return matrix
    return SparseRows.of(matrix)


class SparseRows(NamedTuple):
    """Row `rows[i]` has the `entries` and `columns` from `ends[i]` to `ends[i + 1]`."""

    entries: Floats
    columns: Ints
    ends: Ints
    rows: Ints

    @classmethod
    def of(cls, matrix: Floats) -> "SparseRows":
        return cls(*compressed(np.ascontiguousarray(matrix), np.arange(len(matrix))))

    @classmethod
    def of_csr(cls, matrix: Any) -> "SparseRows":
        places = matrix.indices.astype(np.int64), matrix.indptr.astype(np.int64)
        return cls(matrix.data, *places, np.arange(matrix.shape[0]))

    @classmethod
    def to_add(cls, matrix: Floats) -> "SparseRows":
        """For `add_product` alone, which need not visit the rows that are empty."""
        return cls(*compressed(np.ascontiguousarray(matrix), np.flatnonzero(matrix.any(axis=1))))

    def dense(self, width: int) -> Floats:
        return _spread(*self, np.zeros((len(self.rows), width)))

    def __matmul__(self, right: Floats) -> Floats:
        return _product(*self, np.ascontiguousarray(right))


@kernel
def _spread(entries: Floats, columns: Ints, ends: Ints, rows: Ints, matrix: Floats) -> Floats:
    for i in range(len(rows)):
        for at in range(ends[i], ends[i + 1]):
            matrix[rows[i], columns[at]] += entries[at]
    return matrix


@kernel
def _product(entries: Floats, columns: Ints, ends: Ints, rows: Ints, right: Floats) -> Floats:
    product = lanes.aligned(len(rows), right.shape[1], right.dtype)
    product[:] = 0.0
    add_product(entries, columns, ends, rows, right, product)
    return product


@kernel
def add_product(
    entries: Floats, columns: Ints, ends: Ints, rows: Ints, right: Floats, out: Floats
) -> None:
    """Add row by row. If `right` is `out`, later rows read what earlier ones became."""
    done = _add_runs(entries, columns, ends, rows, right, out, np.int64(0), lanes.tile(out))
    done = _add_runs(entries, columns, ends, rows, right, out, done, lanes.line(out))
    _add_runs(entries, columns, ends, rows, right, out, done, lanes.single(out))


@fused_kernel
def _add_runs(
    entries: Floats,
    columns: Ints,
    ends: Ints,
    rows: Ints,
    right: Floats,
    out: Floats,
    first: int,
    run: Any,
) -> int:
    """From column `first`, for as long as a whole run is left. Returns where that ends."""
    while first + lanes.count(run) <= out.shape[1]:
        for i in range(len(rows)):
            place = rows[i] * out.shape[1] + first
            total = lanes.load(out, place, run)
            for at in range(np.uint64(ends[i]), np.uint64(ends[i + 1])):
                read = lanes.load(right, columns[at] * right.shape[1] + first, run)
                total = total + entries[at] * read
            lanes.store(out, place, total)
        first += lanes.count(run)
    return first


@kernel
def compressed(matrix: Floats, rows: Ints) -> tuple[Floats, Ints, Ints, Ints]:
    """Some rows of a matrix, as the parts of `SparseRows`."""
    ends = np.zeros(len(rows) + 1, np.int64)
    for i in range(len(rows)):
        line, count = matrix[rows[i]], 0
        for j in range(len(line)):
            count += line[j] != 0.0
        ends[i + 1] = ends[i] + count
    entries, columns = np.empty(ends[-1], matrix.dtype), np.empty(ends[-1], np.int64)
    for i in range(len(rows)):
        at, j = ends[i], 0
        while at < ends[i + 1]:
            entries[at], columns[at] = matrix[rows[i], j], j
            at += matrix[rows[i], j] != 0.0
            j += 1
    return entries, columns, ends, rows
