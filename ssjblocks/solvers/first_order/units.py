"""Units for variables that rest at zero, and so have no size of their own."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import lsqr

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels.matrices.sparse_rows import SparseRows
from ssjblocks.solvers.numerics import has_size, units_of

#: Units are ill-matched if some variable's terms are all below this share of their equations'.
DWARFED = 1e-4
_REFITS = 3
_WIDEST = 1e100  # each link of a long chain may call for a smaller unit than the last


def natural_units(sizes: sparse.csr_array, levels: Floats | None) -> Floats:
    """Each variable's size at rest. One that has none counts as 1, unless that is ill-matched.

    `sizes` are those of the equations' slopes. Curtis and Reid's scaling then brings them as near
    to 1 as it can, which gives the same result whatever the user's units were. With no `levels`,
    it supplies all the units.
    """
    known = np.zeros(sizes.shape[1]) if levels is None else levels
    units, is_sized = units_of(known), has_size(known)
    if is_sized.all():
        return units
    slopes = sparse.coo_array(sizes)
    rows, columns, entries = (
        each[slopes.data > 0] for each in (slopes.row, slopes.col, slopes.data)
    )
    shares, widest = _shares(rows, columns, entries * units[columns], len(units))
    if levels is not None and (widest >= DWARFED).all():
        return units
    kept = np.ones(len(shares), bool)
    for _ in range(1 + _REFITS):
        factors = _fitted(rows[kept], columns[kept], shares[kept], is_sized)
        units = np.where(is_sized, units, np.clip(units * factors, 1 / _WIDEST, _WIDEST))
        shares, widest = _shares(rows, columns, entries * units[columns], len(units))
        # Slopes that are tiny in any units would drag the others away.
        kept = shares >= DWARFED * widest
    return units


def has_tiny_units(slopes: SparseRows, levels: Floats) -> bool:
    """Whether a level that would pass for zero makes a term as large as others in its equation."""
    is_sized = has_size(levels)
    if np.count_nonzero(levels) == np.count_nonzero(is_sized):
        return False
    variables = slopes.columns % len(levels)
    terms, rows = (
        np.abs(slopes.entries * levels[variables]),
        np.repeat(slopes.rows, np.diff(slopes.ends)),
    )
    tiny, others = (
        np.bincount(rows, terms * (is_sized[variables] == kind)) for kind in (False, True)
    )
    return bool(((tiny > DWARFED * others) & (others > 0)).any())


def _shares(rows: Ints, columns: Ints, terms: Floats, size: int) -> tuple[Floats, Floats]:
    """Each term as a share of its equation's largest, and the largest share of its variable."""
    largest, widest = np.zeros((2, size))
    np.maximum.at(largest, rows, terms)
    shares = terms / largest[rows]
    np.maximum.at(widest, columns, shares)
    return shares, widest[columns]


def _fitted(rows: Ints, columns: Ints, shares: Floats, is_sized: Bools) -> Floats:
    """The factors on the variables with no size, by least squares in logarithms."""
    size, count = len(is_sized), len(shares)
    places = np.tile(np.arange(count), 2), np.concatenate([rows, size + columns])
    effects = np.concatenate([np.ones(count), ~is_sized[columns]])
    design = sparse.csr_array((effects, places), (count, 2 * size))
    return np.exp(lsqr(design, -np.log(shares))[0][size:])
