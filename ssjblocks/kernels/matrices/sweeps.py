"""The one step of a banded solve that must run period by period."""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import fused_kernel, inlined
from ssjblocks.kernels.matrices.sparse_rows import SparseRows, is_sparse

_DENSE_FROM = 0.12  # a sparse step cannot run in vectors
_PAIRS_FROM, _FEWEST_PAIRS, _MOST_LEVELS = 100, 24, 3


class Recurrence:
    """Each period hands on its own `x`, plus the matrix times what it was handed."""

    def __init__(self, matrix: Floats) -> None:
        self._rows = SparseRows.of(matrix) if is_sparse(matrix, _DENSE_FROM) else None
        #: The transposed matrix for a step of one period, then of two, four and so on.
        self._powers = [np.ascontiguousarray(matrix.T)]
        self._periods_done = 0

    def forward(self, x: Floats, first: Floats | float = 0.0) -> Floats:
        """What each period is handed by the one before. Both are (variable, period)."""
        handed = np.empty(x.shape[::-1], x.dtype)
        handed[0], handed[1:] = first, x[:, :-1].T
        self._periods_done += len(handed)
        if self._rows is not None:
            _accumulate_rows(*self._rows[:3], handed)
        elif _PAIRS_FROM <= len(x) < self._periods_done:  # squaring costs as many periods
            self._in_pairs(handed, 0)
        else:
            accumulate(self._powers[0], handed)
        return handed.T

    def backward(self, x: Floats) -> Floats:
        """What each period is handed by the one after."""
        return np.ascontiguousarray(self.forward(x[:, ::-1]).T[::-1]).T

    def _in_pairs(self, x: Floats, level: int) -> None:
        """Two periods at a step. That is twice the work, but in products that BLAS does well."""
        matrix = self._powers[level]
        if level == _MOST_LEVELS or len(x) < _FEWEST_PAIRS:
            return accumulate(matrix, x)
        if level + 1 == len(self._powers):
            self._powers.append(_flushed(matrix @ matrix))
        pairs = _flushed(x[:-1:2] @ matrix + x[1::2])
        self._in_pairs(pairs, level + 1)
        x[1::2] = pairs
        x[2::2] += pairs[: (len(x) - 1) // 2] @ matrix


def _flushed(matrix: Floats) -> Floats:
    _flush(matrix.reshape(-1))
    return matrix


@inlined
def _flush(state: Floats) -> None:
    """Subnormal numbers are slow, and a decaying path reaches them."""
    least = 1e-280 if state.itemsize == 8 else 1e-19
    for j in range(len(state)):
        state[j] = 0.0 if -least < state[j] < least else state[j]


@fused_kernel
def _accumulate_rows(entries: Floats, columns: Ints, ends: Ints, x: Floats) -> None:
    for t in range(1, x.shape[0]):
        last, now = x[t - 1], x[t]
        _flush(last)
        for i in range(len(now)):
            total = now[i]
            for at in range(np.uint64(ends[i]), np.uint64(ends[i + 1])):
                total += entries[at] * last[np.uint64(columns[at])]
            now[i] = total


@fused_kernel
def accumulate(transposed: Floats, x: Floats) -> None:
    """Run `x[t] += matrix @ x[t - 1]` from the second row on, given the matrix transposed."""
    size = x.shape[1]
    for t in range(1, x.shape[0]):
        last, now = x[t - 1], x[t]
        _flush(last)
        # Four rows at a time, since the stores would otherwise set the pace.
        for j in range(0, size - 3, 4):
            a, b, c, d = transposed[j], transposed[j + 1], transposed[j + 2], transposed[j + 3]
            p, q, r, s = last[j], last[j + 1], last[j + 2], last[j + 3]
            for i in range(size):
                now[i] += (a[i] * p + b[i] * q) + (c[i] * r + d[i] * s)
        for j in range(size - size % 4, size):
            for i in range(size):
                now[i] += transposed[j, i] * last[j]
