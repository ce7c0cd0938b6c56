"""Products with matrices that are mostly zeros, taken a whole row of the other factor at a time."""

from typing import NamedTuple

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import fused_kernel, kernel

#: From this share of entries that are not zero, or below this size, BLAS is the faster.
DENSE_FROM, _SPARSE_FROM = 0.2, 2000


def is_sparse(matrix: Floats, share: float = DENSE_FROM) -> bool:
    return matrix.size >= _SPARSE_FROM and int(np.count_nonzero(matrix != 0)) < share * matrix.size


def compact(matrix: Floats) -> "Floats | SparseRows":
    """The matrix in the form that multiplies others faster."""
    return SparseRows.of(matrix) if is_sparse(matrix) else matrix


class SparseRows(NamedTuple):
    """Row `rows[i]` has the `entries` and `columns` from `ends[i]` to `ends[i + 1]`."""

    entries: Floats
    columns: Ints
    ends: Ints
    rows: Ints

    @classmethod
    def of(cls, matrix: Floats) -> "SparseRows":
        rows = np.arange(len(matrix))
        return cls.between(np.ascontiguousarray(matrix), rows, 0 * rows, 0 * rows + matrix.shape[1])

    @classmethod
    def between(cls, matrix: Floats, rows: Ints, first: Ints, last: Ints) -> "SparseRows":
        """Some rows of a matrix: of each, the columns from its `first` up to its `last`."""
        entries, columns, ends = _compressed(matrix, rows, first, last)
        return cls(entries, columns, ends, rows)

    def __matmul__(self, right: Floats) -> Floats:
        return _product(*self, np.ascontiguousarray(right))


@kernel
def _product(entries: Floats, columns: Ints, ends: Ints, rows: Ints, right: Floats) -> Floats:
    product = np.zeros((len(rows), right.shape[1]), right.dtype)
    add_product(entries, columns, ends, rows, right, product)
    return product


@fused_kernel
def add_product(
    entries: Floats, columns: Ints, ends: Ints, rows: Ints, right: Floats, out: Floats
) -> None:
    """Add row by row. If `right` is `out`, later rows read what earlier ones became."""
    for i in range(len(rows)):
        total, at = out[rows[i]], ends[i]
        # Three at a time, since the stores would otherwise set the pace.
        while at + 2 < ends[i + 1]:
            a, b, c = right[columns[at]], right[columns[at + 1]], right[columns[at + 2]]
            p, q, r = entries[at], entries[at + 1], entries[at + 2]
            for j in range(len(total)):
                total[j] = total[j] + p * a[j] + q * b[j] + r * c[j]
            at += 3
        for last in range(at, ends[i + 1]):
            a, p = right[columns[last]], entries[last]
            for j in range(len(total)):
                total[j] += p * a[j]


@kernel
def _compressed(matrix: Floats, rows: Ints, first: Ints, last: Ints) -> tuple[Floats, Ints, Ints]:
    ends = np.zeros(len(rows) + 1, np.int64)
    for i in range(len(rows)):
        line, count = matrix[rows[i], first[rows[i]] : last[rows[i]]], 0
        for j in range(len(line)):
            count += line[j] != 0.0
        ends[i + 1] = ends[i] + count
    entries, columns = np.empty(ends[-1], matrix.dtype), np.empty(ends[-1], np.int64)
    for i in range(len(rows)):
        line, at = matrix[rows[i], first[rows[i]] : last[rows[i]]], ends[i]
        for j in range(len(line)):
            if line[j] != 0.0:
                entries[at], columns[at] = line[j], first[rows[i]] + j
                at += 1
    return entries, columns, ends
