"""The one step of a banded solve that must run period by period."""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import fused_kernel, kernel
from ssjblocks.kernels.sparse_rows import SparseRows, is_sparse

_DENSE_FROM = 0.12  # a sparse step cannot run in vectors


class Recurrence:
    """Each period hands on its own `x`, plus the matrix times what it was handed."""

    def __init__(self, matrix: Floats) -> None:
        self._rows = SparseRows.of(matrix) if is_sparse(matrix, _DENSE_FROM) else None
        self._transposed = np.ascontiguousarray(matrix.T)

    def forward(self, x: Floats, first: Floats | float = 0.0) -> Floats:
        """What each period is handed by the one before. Both are (variable, period)."""
        handed = np.empty(x.shape[::-1], x.dtype)
        handed[0], handed[1:] = first, x[:, :-1].T
        if self._rows is None:
            accumulate(self._transposed, handed)
        else:
            _accumulate_rows(*self._rows[:3], handed)
        return handed.T

    def backward(self, x: Floats) -> Floats:
        """What each period is handed by the one after."""
        return np.ascontiguousarray(self.forward(x[:, ::-1]).T[::-1]).T


@kernel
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
