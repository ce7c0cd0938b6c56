"""One sparse LU factorisation at many frequencies at once, all with the same pivots.

Complex numbers are stored as (real, imaginary) by `WIDTH` frequencies, so loops run in vectors.
Row `i` of the factors has the columns `columns[starts[i] : starts[i + 1]]`, in order, and its
diagonal entry, which holds the reciprocal of the pivot, is at `diagonal[i]`.
"""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import kernel

WIDTH = 32
# Adding and subtracting this zeroes what would decay into subnormal numbers, which are slow.
_FLUSH = 1e-100


@kernel
def fill_in(row_ends: Ints, entries: Ints, starts: Ints, diagonal: Ints, columns: Ints) -> int:
    """The factors' pattern, from the matrix's sorted rows. Returns its size; -1 if too large."""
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
def _subtract_product(total: Floats, a: Floats, b: Floats) -> None:
    for w in range(WIDTH):
        total[w] -= a[w] * b[w] - a[WIDTH + w] * b[WIDTH + w]
        total[WIDTH + w] -= a[w] * b[WIDTH + w] + a[WIDTH + w] * b[w]


@kernel
def _multiply(x: Floats, factor: Floats) -> None:
    for w in range(WIDTH):
        real = x[w] * factor[w] - x[WIDTH + w] * factor[WIDTH + w]
        imaginary = x[w] * factor[WIDTH + w] + x[WIDTH + w] * factor[w]
        x[w], x[WIDTH + w] = real + _FLUSH - _FLUSH, imaginary + _FLUSH - _FLUSH


@kernel
def factor(
    starts: Ints,
    diagonal: Ints,
    columns: Ints,
    bands: Floats,
    z: Floats,
    inverse: Floats,
    lu: Floats,
) -> None:
    """Factor `bands[:, 0] / z + bands[:, 1] + bands[:, 2] * z`, given on the factors' pattern."""
    place = np.empty(len(diagonal), np.int64)
    for i in range(len(diagonal)):
        for at in range(starts[i], starts[i + 1]):
            place[columns[at]] = at
            for w in range(2 * WIDTH):
                lu[at, w] = bands[at, 0] * inverse[w] + bands[at, 2] * z[w]
            for w in range(WIDTH):
                lu[at, w] += bands[at, 1]
        for at in range(starts[i], diagonal[i]):
            k = columns[at]
            _multiply(lu[at], lu[diagonal[k]])
            for above in range(diagonal[k] + 1, starts[k + 1]):
                _subtract_product(lu[place[columns[above]]], lu[at], lu[above])
        pivot = lu[diagonal[i]]
        for w in range(WIDTH):
            scale = 1 / (pivot[w] ** 2 + pivot[WIDTH + w] ** 2)
            pivot[w], pivot[WIDTH + w] = pivot[w] * scale, -pivot[WIDTH + w] * scale
        for at in range(diagonal[i] + 1, starts[i + 1]):
            for w in range(2 * WIDTH):
                lu[at, w] = lu[at, w] + _FLUSH - _FLUSH


@kernel
def substitute(starts: Ints, diagonal: Ints, columns: Ints, lu: Floats, x: Floats) -> None:
    """Solve in place, for one right-hand side at each frequency."""
    for i in range(len(diagonal)):
        for at in range(starts[i], diagonal[i]):
            _subtract_product(x[i], lu[at], x[columns[at]])
        for w in range(2 * WIDTH):
            x[i, w] = x[i, w] + _FLUSH - _FLUSH
    for i in range(len(diagonal) - 1, -1, -1):
        for at in range(diagonal[i] + 1, starts[i + 1]):
            _subtract_product(x[i], lu[at], x[columns[at]])
        _multiply(x[i], lu[diagonal[i]])


@kernel
def at_the_ends(first: Floats, last: Floats, z: Floats, x: Floats) -> None:
    """Write the spectrum of a path that is zero but in its first and last periods."""
    for i in range(len(first)):
        for w in range(WIDTH):
            x[i, w] = first[i] - last[i] * z[w]
            x[i, WIDTH + w] = -last[i] * z[WIDTH + w]
