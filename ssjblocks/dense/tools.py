"""Interpolation for the step of a heterogeneous block."""

from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import policies

__all__ = ["interpolate"]


def interpolate(wanted: Any, known: Any, values: Any) -> Floats:
    """`np.interp` for each row, with the leading axes broadcast.

    For the endogenous grid method, `interpolate(cash, needed, grid)` is the choice of each state.
    """
    known, values = np.broadcast_arrays(known, values)
    leading = np.broadcast_shapes(np.shape(wanted)[:-1], known.shape[:-1])
    rows = [as_rows(each, leading) for each in (known, values, wanted)]
    out = np.empty(rows[2].shape)
    if not policies.interpolate_rows(*rows, out):
        out.fill(np.nan)  # a trial point of a solver may cause this, which then steps back
    return out.reshape(*leading, -1)


def as_rows(values: Any, leading: tuple[int, ...]) -> Floats:
    length = np.shape(values)[-1]
    rows = np.empty((*leading, length))
    rows[...] = values
    return rows.reshape(-1, length)
