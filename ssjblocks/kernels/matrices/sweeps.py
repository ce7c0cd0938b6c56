"""The one step of a banded solve that must run period by period."""

from typing import NamedTuple

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import fused_kernel, kernel
from ssjblocks.kernels.matrices.sparse_rows import SparseRows, add_product, compressed
from ssjblocks.kernels.scaling import flusher

_PAIRS_FROM, _FEWEST_PAIRS, _MOST_LEVELS = 150, 64, 3
_BLAS_FROM = 400  # a larger loop outgrows the cache, and is best read row by row


class Recurrence(NamedTuple):
    """Each period hands on its own `x`, plus the matrix times what it was handed.

    Only a loop of variables that read one another must go period by period. Each of the others,
    such as a shock's own process or a chain of leads, is done for all periods in its turn.
    """

    #: In the order of their turns, without the entries on the diagonal or within the loop.
    rows: SparseRows
    diagonal: Floats
    #: The turns that the loop takes up.
    first: int
    last: int
    #: The loop's transposed matrix for a step of one period, then of two, four and so on.
    powers: list[Floats]

    @classmethod
    def of(cls, matrix: Floats) -> "Recurrence":
        *rows, diagonal, first, last, loop = _taken_apart(matrix)
        return cls(SparseRows(*rows), diagonal, first, last, [loop])

    def forward(self, x: Floats, periods: int, start: Floats | None = None) -> Floats:
        """What each period is handed by the one before, as (variable, period). It spoils `x`."""
        return self._handed(x, periods, 1, self.diagonal[:0] if start is None else start)

    def backward(self, x: Floats, periods: int) -> Floats:
        """What each period is handed by the one after."""
        return self._handed(x, periods, -1, self.diagonal[:0])

    def _handed(self, x: Floats, periods: int, step: int, start: Floats) -> Floats:
        rows, diagonal, first, last, _ = self
        periods = max(periods, 1)
        handed, loop = _up_to_the_loop(*rows, diagonal, first, last, x, periods, step, start)
        self._accumulate(loop, 0)
        _from_the_loop(*rows, diagonal, first, last, x, step, handed, loop)
        return handed

    def _accumulate(self, x: Floats, level: int) -> None:
        """A large loop takes two periods at a step. That is twice the work, but suits BLAS."""
        matrix = self.powers[level]
        size = len(matrix)
        if size < _PAIRS_FROM or len(x) < _FEWEST_PAIRS or level == _MOST_LEVELS:
            (accumulate if size < _BLAS_FROM else _accumulate_large)(matrix, x)
            return
        if level + 1 == len(self.powers):
            # Not `append`, since two threads may both get here.
            self.powers[level + 1 : level + 2] = [_flushed(matrix[:, :size] @ matrix)]
        pairs = _flushed(x[:-1:2, :size] @ matrix + x[1::2])
        self._accumulate(pairs, level + 1)
        x[1::2] = pairs
        x[2::2] += pairs[: (len(x) - 1) // 2, :size] @ matrix


def _accumulate_large(transposed: Floats, x: Floats) -> None:
    for t in range(1, len(x)):
        x[t] = _flushed(x[t] + x[t - 1, : len(transposed)] @ transposed)


def _flushed(matrix: Floats) -> Floats:
    flush = flusher(matrix)
    return matrix + flush - flush


@kernel
def turns(matrix: Floats) -> tuple[Ints, int, int, int]:
    """An order in which each row reads only itself and earlier ones, but within one loop.

    Also returns where that loop starts and ends, and a bound on the longest chain outside it.
    """
    size = len(matrix)
    reads, readers = np.zeros(size, np.int64), np.zeros(size, np.int64)
    for i in range(size):
        count = 0
        for j in range(size):
            count += matrix[i, j] != 0.0
            readers[j] += matrix[i, j] != 0.0
        reads[i] = count - (matrix[i, i] != 0.0)
        readers[i] -= matrix[i, i] != 0.0
    order, is_open = np.empty(size, np.int64), np.ones(size, np.bool_)
    first, last, chain = 0, size, 0
    while True:
        earlier_first, earlier_last = first, last
        for i in range(size):
            if is_open[i] and not reads[i]:
                order[first], is_open[i] = i, False
                first += 1
            elif is_open[i] and not readers[i]:
                last -= 1
                order[last], is_open[i] = i, False
        if first == earlier_first and last == earlier_last:
            break
        chain += int(first > earlier_first) + int(last < earlier_last)
        for k in range(earlier_first, first):
            for j in range(size):
                reads[j] -= matrix[j, order[k]] != 0.0
        for k in range(last, earlier_last):
            for j in range(size):
                readers[j] -= matrix[order[k], j] != 0.0
    k = first
    for i in range(size):
        if is_open[i]:
            order[k] = i
            k += 1
    return order, first, last, chain


@kernel
def _taken_apart(matrix: Floats) -> tuple[Floats, Ints, Ints, Ints, Floats, int, int, Floats]:
    order, first, last, _ = turns(matrix)
    others, diagonal = matrix.copy(), np.empty(len(matrix))
    loop = lanes.padded(in_fours(last - first), last - first, matrix)
    for i in range(first, last):
        for j in range(first, last):
            loop[j - first, i - first] = matrix[order[i], order[j]]
            others[order[i], order[j]] = 0.0
    for i in range(len(matrix)):
        diagonal[i], others[i, i] = others[i, i], 0.0
    entries, columns, ends, _ = compressed(others, order)
    return (entries, columns, ends, order, diagonal, first, last, loop)


@kernel
def _up_to_the_loop(
    entries: Floats,
    columns: Ints,
    ends: Ints,
    rows: Ints,
    diagonal: Floats,
    first: int,
    last: int,
    x: Floats,
    periods: int,
    step: int,
    start: Floats,
) -> tuple[Floats, Floats]:
    """What is handed to the variables before the loop, and the loop's own pushes by period."""
    handed = lanes.aligned(len(x), x.shape[1], x.dtype)
    handed[:] = 0.0
    for i in range(len(start)):
        handed[i, 0] = start[i]
    for k in range(first):
        add_product(entries, columns, ends[k : k + 2], rows[k : k + 1], handed, x)
        _hand_on(x[rows[k]], diagonal[rows[k]], handed[rows[k]], periods, step)
    add_product(entries, columns, ends[first : last + 1], rows[first:last], handed, x)
    loop = lanes.padded(periods, last - first, x)
    for k in range(last - first):
        own, origin = x[rows[first + k]], 0 if step > 0 else periods - 1
        loop[0, k] = handed[rows[first + k], origin]
        for t in range(periods - 1):
            loop[t + 1, k] = own[np.uint64(origin + step * t)]
    return handed, loop


@kernel
def _from_the_loop(
    entries: Floats,
    columns: Ints,
    ends: Ints,
    rows: Ints,
    diagonal: Floats,
    first: int,
    last: int,
    x: Floats,
    step: int,
    handed: Floats,
    loop: Floats,
) -> None:
    periods = len(loop)
    for k in range(last - first):
        own, origin = handed[rows[first + k]], 0 if step > 0 else periods - 1
        for t in range(periods):
            own[np.uint64(origin + step * t)] = loop[t, k]
    for k in range(last, len(rows)):
        add_product(entries, columns, ends[k : k + 2], rows[k : k + 1], handed, x)
        _hand_on(x[rows[k]], diagonal[rows[k]], handed[rows[k]], periods, step)


@fused_kernel
def _hand_on(x: Floats, rate: float, handed: Floats, periods: int, step: int) -> None:
    """One variable by itself."""
    source, target, moving = np.uint64(step < 0), np.uint64(step > 0), int(handed[0] != 0.0)
    for t in range(np.uint64(periods - 1)):
        handed[t + target] = x[t + source]
        moving += x[t + source] != 0.0
    if not (rate and moving):
        return
    flush = flusher(x)
    # The total never gets below this, which is too small to show once it is flushed.
    least, total = x.dtype.type(1e-22 * flush), x.dtype.type(0.0)
    origin = 0 if step > 0 else periods - 1
    for t in range(periods):
        at = np.uint64(origin + step * t)
        total = rate * total + (handed[at] + least)
        handed[at] = total + flush - flush


@kernel
def in_fours(rows: int) -> int:
    """The rows that `accumulate` needs a matrix to have."""
    return -(-rows // 4) * 4


@fused_kernel
def accumulate(transposed: Floats, x: Floats) -> None:
    """Run `x[t] += matrix @ x[t - 1]` from the second row on, given the matrix transposed.

    Both are `padded`, and the matrix has its rows `in_fours`.
    """
    run, width, flush = lanes.line(x), x.shape[1], flusher(x)
    for t in range(1, len(x)):
        for first in range(0, len(transposed), lanes.count(run)):
            # Four sums, since each addition must wait for the last one.
            a, b, c, d = lanes.load(x, t * width + first, run), run, run, run
            for four in range(len(transposed) // 4):
                j, at = 4 * four, 4 * four * width + first
                a = a + x[t - 1, j] * lanes.load(transposed, at, run)
                b = b + x[t - 1, j + 1] * lanes.load(transposed, at + width, run)
                c = c + x[t - 1, j + 2] * lanes.load(transposed, at + 2 * width, run)
                d = d + x[t - 1, j + 3] * lanes.load(transposed, at + 3 * width, run)
            lanes.store(x, t * width + first, (a + b) + (c + d) + flush - flush)
