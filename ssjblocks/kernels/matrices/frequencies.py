"""One sparse LU factorisation at many frequencies at once, all with the same pivots.

They go in batches of `WIDTH`, and each number is a run of real parts and then one of imaginary
parts. The factors lie in the order in which a solve reads them, with `ends` between the pieces:
each row's lower part from the top down, then its upper part from the bottom up. That part begins
with the reciprocal of the pivot.
"""

from typing import Any

import numpy as np
from numpy.typing import NDArray

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import fused_kernel, kernel

WIDTH = lanes.LINE // 8

Complexes = NDArray[np.complex128]
#: The real and the imaginary parts of a batch.
_Batch = tuple[Any, Any]

# Adding and subtracting this zeroes what would decay into subnormal numbers, which are slow.
_FLUSH = 1e-100


@kernel
def fill_in(row_ends: Ints, entries: Ints, starts: Ints, diagonal: Ints, columns: Ints) -> int:
    """The factors' pattern row by row, from the matrix's sorted rows. Its size; -1 if too large."""
    size, count = len(diagonal), 0
    following = np.empty(size + 1, np.int64)  # a sorted list of the row's columns
    for i in range(size):
        last = size
        for at in range(row_ends[i], row_ends[i + 1]):
            following[last] = entries[at]
            last = entries[at]
        following[last] = size
        k = following[size]
        while k < size:
            if count == len(columns):
                return -1
            columns[count] = k
            if k == i:
                diagonal[i] = count
            count += 1
            place = k
            for at in range(diagonal[k] + 1, starts[k + 1] if k < i else 0):
                j = columns[at]
                while following[place] < j:
                    place = following[place]
                if following[place] != j:
                    following[j] = following[place]
                    following[place] = j
                place = j
            k = following[k]
        starts[i + 1] = count
    return count


@kernel
def _read(numbers: Floats, at: int) -> _Batch:
    run, first = lanes.line(numbers), 2 * WIDTH * at
    return lanes.load(numbers, first, run), lanes.load(numbers, first + WIDTH, run)


@kernel
def _write(numbers: Floats, at: int, x: _Batch) -> None:
    lanes.store(numbers, 2 * WIDTH * at, x[0] + _FLUSH - _FLUSH)
    lanes.store(numbers, 2 * WIDTH * at + WIDTH, x[1] + _FLUSH - _FLUSH)


@fused_kernel
def _product(x: _Batch, y: _Batch) -> _Batch:
    return x[0] * y[0] - x[1] * y[1], x[0] * y[1] + x[1] * y[0]


@fused_kernel
def _less_product(total: _Batch, x: _Batch, y: _Batch) -> _Batch:
    return total[0] - x[0] * y[0] + x[1] * y[1], total[1] - x[0] * y[1] - x[1] * y[0]


@kernel
def _reciprocal(x: _Batch) -> _Batch:
    square = x[0] * x[0] + x[1] * x[1]
    return x[0] / square, (0.0 - x[1]) / square


@kernel
def factor(ends: Ints, columns: Ints, bands: Floats, batch: Floats, lu: Floats) -> None:
    """Factor `bands[:, 0] / z + bands[:, 1] + bands[:, 2] * z`, given on the factors' pattern."""
    last, z = len(ends) - 2, _read(batch, 0)
    place, inverse = np.empty(len(ends) // 2, np.int64), _reciprocal(z)
    for i in range(len(place)):
        for piece in (i, last - i):
            for at in range(ends[piece], ends[piece + 1]):
                place[columns[at]] = at
                lag, lead = bands[at, 0], bands[at, 2]
                real = lag * inverse[0] + bands[at, 1] + lead * z[0]
                _write(lu, at, (real, lag * inverse[1] + lead * z[1]))
        for at in range(ends[i], ends[i + 1]):
            piece = last - columns[at]
            share = _product(_read(lu, at), _read(lu, ends[piece]))
            _write(lu, at, share)
            for above in range(ends[piece] + 1, ends[piece + 1]):
                own = place[columns[above]]
                _write(lu, own, _less_product(_read(lu, own), share, _read(lu, above)))
        _write(lu, ends[last - i], _reciprocal(_read(lu, ends[last - i])))


@kernel
def _substitute(ends: Ints, columns: Ints, lu: Floats, x: Floats) -> None:
    """Solve in place, for one right-hand side at each frequency."""
    for piece in range(2 * len(x)):
        is_upper = piece >= len(x)
        i = 2 * len(x) - 1 - piece if is_upper else piece
        total = _read(x, i)
        for at in range(ends[piece] + is_upper, ends[piece + 1]):
            total = _less_product(total, _read(lu, at), _read(x, columns[at]))
        _write(x, i, _product(total, _read(lu, ends[piece])) if is_upper else total)


@kernel
def solve(
    ends: Ints,
    columns: Ints,
    factors: Floats,
    z: Floats,
    pushes: Floats,
    spectrum: Complexes,
    overwrite: bool,
) -> Floats:
    """The solution's sums that give its first and its last period, as (variable, 2).

    The right-hand side is `spectrum`, which may be empty, plus `pushes` in those two periods.
    """
    x, sums = np.empty((len(pushes), 2, WIDTH)), np.zeros((len(pushes), 2))
    for batch in range(len(factors)):
        (real, imaginary), start = _read(z, batch), batch * WIDTH
        for i in range(len(x)):
            first, last = pushes[i, 0], -pushes[i, 1]
            _write(x, i, (first + last * real, last * imaginary))
        for i in range(len(spectrum)):
            for w in range(WIDTH):
                x[i, 0, w] += spectrum[i, start + w].real
                x[i, 1, w] += spectrum[i, start + w].imag
        _substitute(ends, columns, factors[batch], x)
        for i in range(len(x)):
            at_first = at_last = 0.0
            for w in range(WIDTH):
                if overwrite:
                    spectrum[i, start + w] = complex(x[i, 0, w], x[i, 1, w])
                at_first += x[i, 0, w]
                at_last += x[i, 0, w] * z[batch, 0, w] + x[i, 1, w] * z[batch, 1, w]
            sums[i, 0] += at_first
            sums[i, 1] -= at_last
    return sums


@kernel
def fold(paths: Floats, order: Ints, scales: Floats, twist: Complexes, out: Complexes) -> None:
    """Real paths as complex ones of half the length, in the factors' order and units."""
    for i in range(len(order)):
        early, late, row = paths[order[i]], paths[order[i], len(twist) :], out[i]
        for t in range(len(twist)):
            row[t] = complex(early[t] * scales[i], -late[t] * scales[i]) * twist[t]


@kernel
def unfold(folded: Complexes, order: Ints, scales: Floats, twist: Complexes, out: Floats) -> None:
    for i in range(len(order)):
        early, late, row = out[order[i]], out[order[i], len(twist) :], folded[i]
        for t in range(len(twist)):
            both = row[t] * twist[t].conjugate()
            early[t], late[t] = both.real * scales[i], -both.imag * scales[i]
