"""A long Jacobian from some of its columns.

A column is the one before it a period later, plus the effect of one more period of anticipation.
That effect varies smoothly with the date, so a polynomial through a few late dates gives the rest.
"""

from collections.abc import Callable

import numpy as np
from scipy.interpolate import BarycentricInterpolator

from ssjblocks.core.arrays import Floats

_EARLY, _NODES = 24, 18


def from_some_columns(
    columns: Callable[[list[int]], Floats], periods: int, tol: float
) -> Floats | None:
    """As (root, t, s, leaf). None if that saves little, or misses a known column by `tol`."""
    if periods < 2 * (_EARLY + 2 * _NODES):
        return None
    shares = (1 - np.cos(np.linspace(0, np.pi, _NODES))) / 2
    nodes = np.unique(np.round(_EARLY * ((periods - 1) / _EARLY) ** shares).astype(int))
    dates = np.unique([*range(_EARLY), *nodes, *(nodes - 1)])
    known = columns(dates.tolist())
    at = np.searchsorted(dates, nodes)
    news = known[:, :, at]
    news[:, 1:] -= known[:, :-1, at - 1]
    weights = BarycentricInterpolator(np.log(nodes), np.eye(len(nodes)))
    whole = np.empty((len(known), periods, periods, known.shape[3]))
    whole[:, :, :_EARLY] = known[:, :, :_EARLY]
    whole[:, :, _EARLY:] = weights(np.log(np.arange(_EARLY, periods))) @ news
    for s in range(_EARLY, periods):
        whole[:, 1:, s] += whole[:, :-1, s - 1]
    peaks = np.abs(known).max(axis=(1, 2))
    errors = np.abs(whole[:, :, dates] - known).max(axis=(1, 2))
    return whole if (errors <= tol * peaks + 1e-12 * peaks.max()).all() else None
