"""Long sequences of arrays over all states, each a linear map of the one before, kept in part.

What such a sequence does to outputs soon varies smoothly with the date. So only some dates are
kept, ever further apart, and polynomials fill in the rest. Sums taken at every date check that.
"""

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import lru_cache

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.dense.period import Setting
from ssjblocks.dense.stencil import Stencil
from ssjblocks.kernels.stencils import sweep

# How many dates are all kept, and the ratio between later ones: first sparse, then less so.
_SPACINGS = ((50, 1.06), (90, 1.025))
_POINTS = 8  # through which each polynomial goes
_ACCURACY = 3e-7  # of the largest effect


@dataclass(frozen=True, eq=False)
class Dates:
    """The value at date `k` is `filling[k]` times the values at the `kept` dates."""

    kept: Ints
    filling: Floats

    def suffice(self, sums: Floats, size: float = 0.0) -> bool:
        """Whether they give back these sums by date, which belong with an effect of this size."""
        errors = np.abs(self.filling @ sums[self.kept] - sums)
        return bool(errors.max(initial=0.0) <= _ACCURACY * np.abs(sums).max(initial=size))


def ever_more_dates(length: int, *, all_at_once: bool, has_jumps: bool) -> Iterator[Dates]:
    """Where choices jump, effects are too rough for the sparsest dates."""
    for first, ratio in () if all_at_once else _SPACINGS[has_jumps:]:
        if length > 1.5 * first:
            yield _spaced(length, first, ratio)
    yield Dates(np.arange(length), np.eye(length))


def swept(
    step: Callable[[Floats], Floats], setting: Setting, first: Floats, dates: Dates, probes: Floats
) -> tuple[Floats, Floats]:
    """From `first`, each date takes a `step` and then an expectation.

    Returns the arrays of the kept dates, and every date's products with the `probes`.
    """
    rows = np.zeros((len(dates.kept), first.size))
    sums = np.zeros((len(dates.filling), len(probes)))
    if isinstance(step, Stencil):
        parts = first.reshape(-1, len(setting.transition), setting.row_size)
        sweep(*step.parts, setting.transition, parts, probes, dates.kept, rows, sums)
        return rows, sums
    for date in range(len(rows)):
        rows[date] = setting.expectation(step(rows[date - 1])) if date else first.ravel()
    return rows, sums


@lru_cache(maxsize=8)
def _spaced(length: int, first: int, ratio: float) -> Dates:
    later = np.rint(first * ratio ** np.arange(np.log(length / first / ratio**0.5) / np.log(ratio)))
    kept = np.union1d(np.arange(first), np.append(later, length) - 1).astype(np.int64)
    # Lagrange's polynomials in the logarithm of the date, through the kept dates nearest to it.
    dates = np.arange(length)
    lowest = np.clip(np.searchsorted(kept, dates) - _POINTS // 2, 0, len(kept) - _POINTS)
    near = lowest[:, None] + np.arange(_POINTS)
    filling = np.zeros((length, len(kept)))
    known, wanted = np.log(kept + 1.0)[near], np.log(dates + 1.0)[:, None]
    for at in range(_POINTS):
        others = np.delete(known, at, axis=1)
        filling[dates, near[:, at]] = ((wanted - others) / (known[:, [at]] - others)).prod(axis=1)
    return Dates(kept, filling)
