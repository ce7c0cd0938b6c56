"""How fast the powers of a matrix die out."""

import math

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.jit import kernel, summing_kernel
from ssjblocks.kernels.matrices.factoring import flushed
from ssjblocks.kernels.matrices.sweeps import turns

_FADED = 1e-4
_SPLITS_FROM = 150


def decay_rate(matrix: Floats) -> float:
    """The spectral radius or, when that is clearly below 1, a cheap upper estimate of it.

    A chain hands a change on for as many periods as it is long, and counts as that much slower.
    """
    alone, loop, chain = _alone_and_looped(matrix)
    rate = max(alone, _rate_of_loops(loop))
    if chain < 2 or not rate < 1:
        return rate
    return _FADED ** (1 / (chain - 1 + math.log(_FADED, rate or 1e-300)))


@kernel
def _alone_and_looped(matrix: Floats) -> tuple[float, Floats, int]:
    """The largest root of a variable by itself, the matrix of the others, and the longest chain."""
    order, first, last, chain = turns(matrix)
    alone, loop = 0.0, np.empty((last - first, last - first))
    for i in range(len(order)):
        if first <= i < last:
            for j in range(first, last):
                loop[i - first, j - first] = matrix[order[i], order[j]]
        elif not abs(matrix[order[i], order[i]]) <= alone:
            alone = abs(matrix[order[i], order[i]])
    return alone, loop, chain


def _rate_of_loops(matrix: Floats) -> float:
    if len(matrix) >= _SPLITS_FROM:
        count, loops = csgraph.connected_components(
            sparse.csr_matrix(matrix != 0), connection="strong"
        )
        if count > 1:
            parts = (np.flatnonzero(loops == loop) for loop in range(count))
            return max(_rate_of_loops(matrix[np.ix_(at, at)]) for at in parts)
    bound = _bound(matrix)
    return bound if bound >= 0 else float(np.abs(np.linalg.eigvals(matrix)).max())


@summing_kernel
def _bound(power: Floats) -> float:
    """An upper estimate of the spectral radius, if that is clearly below 1; else -1."""
    for doublings in range(18):
        size = 0.0
        for i in range(len(power)):
            row = 0.0
            for j in range(len(power)):
                row += abs(power[i, j])
            size = row if not row <= size else size
        if size < _FADED:
            return size ** (0.5**doublings)
        if not size < 1e100:
            break
        power = flushed(power @ power)
    return -1.0
