"""Sparse factors of the Jacobian of all periods, whose equations and unknowns go in order of time.

Eliminating period by period fills in a band, at a cost that is linear in the horizon. A general
ordering does better where few states interact, and far worse where most do.
"""

from collections.abc import Callable

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats, Ints

# Entries of the factors, at worst and by trial. The second kind takes far more work.
_LARGEST_BAND, _MOST_ENTRIES = 6e7, 1e7
_TRIAL_PERIODS = 4, 8, 16, 32
_ORDERED_FROM, _TRIED_FROM = 30, 100  # variables
_TRIED_PERIODS, _THIN = 16, 0.5  # and the share of the band below which a general ordering pays


def factored(
    matrix: sparse.csr_array, size: int, horizon: int
) -> Callable[[Floats], Floats] | None:
    """Its solver, or None if it is singular. Any further rows and columns come last."""
    try:
        if horizon < 3 or (size >= _TRIED_FROM and _stays_thin(matrix, size, horizon)):
            return splu(sparse.csc_matrix(matrix)).solve
        order = np.arange(matrix.shape[1])
        if size >= _ORDERED_FROM:
            periods = order[: size * horizon].reshape(horizon, size)
            periods[:] = periods[:, _order_in_a_period(matrix, size)]
        factors = splu(sparse.csc_matrix(matrix)[:, order], permc_spec="NATURAL")
    except RuntimeError:
        return None
    places = np.argsort(order)
    return lambda right: factors.solve(right)[places]


def factors_fit(bands: list[sparse.csr_array], horizon: int, kept: float) -> bool:
    """Short trials show how they fill in. After one, each variable is `kept` times its last."""
    if bands[0].shape[0] ** 2 * horizon <= _LARGEST_BAND:
        return True
    earlier = each = 0.0
    for periods in _TRIAL_PERIODS:
        shifts = [np.eye(periods, k=shift) for shift in (-1, 0, 1)]
        shifts[2][-1, -1] = kept
        lag, now, lead = (sparse.kron(*pair, "csr") for pair in zip(shifts, bands, strict=True))
        earlier, each = each, _entries(lag + now + lead) / periods
        if each * horizon > _MOST_ENTRIES:
            return False
    growth = max(each / earlier, 1.0) ** np.log2(horizon / _TRIAL_PERIODS[-1])
    return bool(each * growth * horizon <= _MOST_ENTRIES)


def _stays_thin(matrix: sparse.csr_array, size: int, horizon: int) -> bool:
    """False if a general ordering of the last periods fills much of the band."""
    states = len(np.unique(matrix[size : 2 * size, :size].indices))
    periods = min(_TRIED_PERIODS, horizon)
    last = slice(size * (horizon - periods), size * horizon)
    return not _THIN * size * states * periods < _entries(matrix[last, last]) < np.inf


def _entries(matrix: sparse.csr_array) -> float:
    try:
        scaled = sparse.diags(1 / np.ravel(abs(matrix).sum(axis=1))) @ matrix
        return float(splu(sparse.csc_matrix(scaled)).nnz)
    except RuntimeError:
        return np.inf


def _order_in_a_period(matrix: sparse.csr_array, size: int) -> Ints:
    """One that keeps a period's own factors sparse. A heavy diagonal lets any pattern factor."""
    reads = matrix[size : 2 * size, : 3 * size].tocoo()
    pattern = sparse.csc_matrix((np.ones(reads.nnz), (reads.row, reads.col % size)), (size, size))
    return np.argsort(splu(pattern + 4 * size * sparse.identity(size, format="csc")).perm_c)
