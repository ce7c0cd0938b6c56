"""The one step of a banded solve that must run period by period."""

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.arithmetic import kernel


@kernel
def accumulate(transposed: Floats, x: Floats) -> None:
    """Run `x[t] += matrix @ x[t - 1]` from the second row on, given the matrix transposed."""
    size, least = x.shape[1], 1e-280 if x.itemsize == 8 else 1e-19
    for t in range(1, x.shape[0]):
        last, now = x[t - 1], x[t]
        # Subnormal numbers are slow, and a decaying path reaches them.
        for j in range(size):
            last[j] = 0.0 if -least < last[j] < least else last[j]
        # Four rows at a time, since the stores would otherwise set the pace.
        for j in range(0, size - 3, 4):
            a, b, c, d = transposed[j], transposed[j + 1], transposed[j + 2], transposed[j + 3]
            p, q, r, s = last[j], last[j + 1], last[j + 2], last[j + 3]
            for i in range(size):
                now[i] += (a[i] * p + b[i] * q) + (c[i] * r + d[i] * s)
        for j in range(size - size % 4, size):
            for i in range(size):
                now[i] += transposed[j, i] * last[j]
