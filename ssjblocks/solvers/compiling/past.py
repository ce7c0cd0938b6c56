"""Reading `initial=`: levels by name, or a result that leads up to t = -1."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Axes, Floats, as_value, is_whole_number
from ssjblocks.core.calendar import Calendar, as_date, calendar_of, periods_of
from ssjblocks.core.shocks import label_position
from ssjblocks.errors import ModelError, listing
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import Program

#: With a row of the core after it, a coordinate of a result that holds that row's deviations.
HIDDEN = "lagged_"
#: Attributes of a result's variables: a random input's decay, and a trend's slope and level at 0.
PERSISTENCE, TREND = "persistence", "trend"
#: The attribute of a smoothed variable that holds the steady state which it deviates from.
CENTRE = "steady_state"
#: The attribute of a result that lists its random inputs, one on each line.
RANDOM = "random_inputs"


class WithHistory:
    """A result that `initial=` takes as it is. The path then starts where its `history` ends."""

    history: xr.Dataset


@dataclass(eq=False)
class Past:
    #: For each name, its levels as (period, element), of which the last is t = -1.
    levels: dict[str, Floats] = field(default_factory=dict)
    hidden: dict[int, float] = field(default_factory=dict)
    forcing: Forcing = field(default_factory=Forcing)
    calendar: Calendar = None
    #: Whether one of our own calls made it, so that nothing that it lacks was at rest.
    is_result: bool = False

    @classmethod
    def of(cls, program: Program, steady: Floats, initial: Any, states: Sequence[str]) -> "Past":
        initial = initial.history if isinstance(initial, WithHistory) else initial
        if isinstance(initial, pd.DataFrame):
            initial = {
                name: initial[name]
                for name in initial
                if name in states or name not in program.nodes
            }
        if isinstance(initial, xr.Dataset):
            return _of_a_result(program, steady, initial, states)
        if not hasattr(initial, "items"):
            raise ModelError('initial gives levels by name, as in initial={"K": 25.0}.')
        past = cls()
        for name, given in initial.items():
            program.wiring.require_name(name, "cannot start")
            if name not in states:
                raise ModelError(
                    f"cannot start '{name}' away from the steady state: it is not a state, as no "
                    f"block reads its lag. The states are {listing(states, most=30)}."
                )
            axes, what = program.axes[name], f"the initial value of '{name}'"
            past.levels[name] = _levels(given, axes, steady[program.nodes[name]], what)
            if (calendar := _date_after(given)) is not None:
                if past.calendar not in (None, calendar):
                    raise ModelError(f"{what} ends at {calendar - 1}, but another ends elsewhere.")
                past.calendar = calendar
        return past

    def values(self, program: Program, steady: Floats) -> list[Floats]:
        """Every node's value in each period that can matter, with only the named ones set."""
        longest = max(map(len, self.levels.values()), default=1)
        periods = [steady.copy() for _ in range(min(longest, len(program.lagged) + 1))]
        for name, levels in self.levels.items():
            for values, row in zip(reversed(periods), levels[::-1], strict=False):
                values[program.nodes_of(name)] = row
        return periods


def _of_a_result(
    program: Program, steady: Floats, result: xr.Dataset, states: Sequence[str]
) -> Past:
    past = Past(calendar=_date_after(result), is_result="method" in result.attrs)
    shown = results.shown_names(program, ["date"])
    random = str(result.attrs.get(RANDOM, "")).splitlines()
    if not past.is_result:
        for name in map(str, result.data_vars):
            program.wiring.require_name(results.name_in_model(program, name), "cannot start")
    for name in dict.fromkeys([*states, *random]):
        program.wiring.require_name(name, "cannot start")
        if shown[name] not in result.data_vars:
            is_still = name in program.wiring.targets or (
                RANDOM in result.attrs and name in program.wiring.inputs and name not in random
            )
            if past.is_result and not is_still:
                raise ModelError(f"initial= lacks '{name}'. Make that result with no outputs=.")
            continue
        path, nodes = result[shown[name]], program.nodes[name]
        what = f"the initial value of '{name}'"
        measure = (result.attrs | path.attrs).get("measure")
        if measure not in (None, results.LEVELS, results.DEVIATIONS):
            raise ModelError(f"{what} is in {measure}. Pass levels, or the result as it came.")
        levels = _levels(path, program.axes[name], steady[nodes], what)
        if measure == results.DEVIATIONS:
            levels += np.ravel(path.attrs.get(CENTRE, steady[nodes]))
        if TREND in path.attrs:
            slope, level = np.reshape(path.attrs[TREND], (2, -1))
            levels -= level + np.outer(result["t"].values, slope)
        past.levels[name] = levels
        decay = np.ravel(path.attrs.get(PERSISTENCE, ()))
        for at in np.flatnonzero(decay):
            size = np.full((1, 1), decay[at] * (levels[-1, at] - steady[nodes[at]]))
            past.forcing += Forcing((Piece(nodes[[at]], size, float(decay[at])),))
    for key, values in result.coords.items():
        if (row := str(key).removeprefix(HIDDEN)) != key and row.isdigit():
            past.hidden[int(row)] = float(values.values.flat[-1])
    return past


def _levels(given: Any, axes: Axes, steady: Floats, what: str) -> Floats:
    """As (period, element), oldest first."""
    if isinstance(given, Mapping):
        paths = {
            label_position(label, axes, what): _levels(path, Axes(), steady[:1], what)[:, 0]
            for label, path in given.items()
        }
        levels = np.tile(steady, (max(map(len, paths.values()), default=1), 1))
        for at, path in paths.items():
            levels[-len(path) :, at] = path
        return levels
    if isinstance(given, xr.DataArray) and "t" in given.dims:
        _require_in_order(given["t"].values.tolist(), None, what)
        over_time = Axes(("t", *axes.dims), (tuple(given["t"].values.tolist()), *axes.labels))
        return np.array(over_time.flatten(as_value(given, what), what)).reshape(-1, axes.size)
    if isinstance(given, pd.Series):
        _require_in_order(given.index, _date_after(given), what)
    if isinstance(given, list | tuple | pd.Series) and not axes.dims and len(given):
        return np.array([[as_value(level, what)] for level in given], float)
    return np.array([axes.flatten(as_value(given, what), what)])


def _date_after(given: Any) -> Calendar:
    if (
        isinstance(given, xr.Dataset | xr.DataArray)
        and (calendar := calendar_of(given)) is not None
    ):
        return calendar + int(given["t"].values.flat[-1]) + 1
    if isinstance(given, pd.Series) and len(given) and not is_whole_number(given.index[-1]):
        date = as_date(given.index[-1])
        if date is not None and date.freqstr == "D" and not isinstance(given.index, pd.PeriodIndex):
            raise ModelError('give a history periods, as with series.to_period("Q").')
        return None if date is None else date + 1
    return None


def _require_in_order(labels: Any, calendar: Calendar, what: str) -> None:
    if not len(labels) or (np.diff(periods_of(labels, calendar, what)) != 1).any():
        raise ModelError(f"{what} must run over one or more periods in order, with no gap.")
