"""Starts away from the steady state: from what users know of the past to the core at t = -1."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.core.calendar import Calendar
from ssjblocks.errors import ModelError, listing
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.solvers.compiling.faults import not_a_number
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.compiling.lags import Lags
from ssjblocks.solvers.compiling.past import Past
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.paths.starts.holdings import (
    distributions_among,
    steady_starts,
    stock_names,
    with_holdings,
)


@dataclass(frozen=True, eq=False)
class Start:
    #: The core's deviations at t = -1, and what is inside each dense block at t = 0.
    before: Floats
    insides: tuple[Floats, ...]
    #: What is left of earlier shocks that persist.
    forcing: Forcing = field(default_factory=Forcing)
    calendar: Calendar = None


def start_of(around: Linearisation, initial: Any, *, linear: bool) -> Start:
    """Variables that `initial` leaves out are at the steady state.

    An unnamed lagged expression, such as `(q * K)(-1)`, is computed from the variables in it.
    """
    program, before = around.program, np.zeros(len(around.levels))
    if initial is None:
        return Start(before, steady_starts(around))
    lags, stocks, starts = Lags.of(program), stock_names(program), steady_starts(around)
    if isinstance(initial, Mapping) and not isinstance(initial, xr.Dataset):
        starts, initial = distributions_among(around, initial)
    past = Past.of(program, around.values, initial, [*lags.states, *stocks])
    periods = past.values(program, around.values)
    if stocks:
        if past.is_result and all(map(np.array_equal, starts, steady_starts(around))):
            raise ModelError(
                "a result does not hold the agents' distribution, so it cannot start a model with "
                "a heterogeneous block. Give the states in a dict, with a distribution; or pass "
                "the shocks that led there to simulate."
            )
        periods[-1] = with_holdings(around, periods[-1], starts, [*past.levels], lags.states)
    state, is_known = np.zeros(len(lags.rows)), np.zeros(len(lags.rows), bool)
    for values in periods:
        values[lags.nodes] += state[lags.read]
        state = _lagged(around, lags, values, linear)
        is_known = ~lags.reads_leads & (lags.pattern @ ~is_known[lags.read] == 0)
    before[lags.rows] = _completed(past, lags, state, is_known)
    return Start(before, starts, past.forcing, past.calendar)


def _lagged(around: Linearisation, lags: Lags, values: Floats, linear: bool) -> Floats:
    """The deviations that a period with these values hands on."""
    if linear:
        moved = np.flatnonzero(values != around.values)
        slopes = Differentiator(lags.graph, lags.tracked, moved).dense(around.slopes)
        around.require_finite(slopes, lags.tracked, moved)
        return slopes @ (values - around.values)[moved]
    state = lags.graph.evaluate(values)[lags.tracked] - around.values[lags.tracked]
    if not np.isfinite(state).all():
        fault = not_a_number(around.program, lags.graph, values, lags.tracked)
        raise ModelError(f"before t=0, {fault}.")
    return state


def _completed(past: Past, lags: Lags, state: Floats, is_known: Bools) -> Floats:
    """Fill in what needs a longer history than was given."""
    for at in np.flatnonzero(~is_known).tolist():
        if (kept := past.hidden.get(int(lags.rows[at]))) is not None:
            state[at] = kept
        elif past.is_result and not lags.reads_leads[at]:
            raise ModelError(
                f"the model reads {listing([lags.labels[at]])} of the last period, which needs "
                "earlier ones. Give initial= the whole path up to t=-1, and not one period."
            )
    return state
