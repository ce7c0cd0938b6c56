"""The one step of a banded solve that must run period by period."""

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.arithmetic import kernel


@kernel
def accumulate(transposed: Floats, x: Floats) -> None:
    """Run `x[t] += matrix @ x[t - 1]` from the second row on, given the matrix transposed."""
    size = x.shape[1]
    for t in range(1, x.shape[0]):
        for j in range(size):
            earlier = x[t - 1, j]
            # Subnormal numbers are slow, and a decaying path reaches them.
            if not -1e-280 < earlier < 1e-280:
                for i in range(size):
                    x[t, i] += transposed[j, i] * earlier
