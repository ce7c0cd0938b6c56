"""`Outlook`: the path under the model's own rule, for as long as the loss needs it."""

from collections.abc import Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.calendar import calendar_of, checked_calendar
from ssjblocks.core.shocks import finite_path
from ssjblocks.errors import ModelError, listing, warn
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.past import RANDOM, TREND, WithHistory
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.responses.linear import solve_linear
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.statistics.forecasts.result import Forecast

_DIED_OUT = 1e-3  # of a path's peak
_MISSED = 1e-4  # of an equation's largest terms


class Outlook:
    """The responses to some shocks and a start, on top of any path that the user gives."""

    def __init__(
        self, steady: Baseline, shocks: Any, given: Any, initial: Any, first_date: Any
    ) -> None:
        self._steady, self._program = steady, steady.program
        #: The given deviations by node, and what leads on from their last period.
        self._paths: dict[int, Floats] = {}
        self._sequel: Scenario | None = None
        self._is_given = given is not None
        calendar = checked_calendar(first_date)
        if isinstance(given, WithHistory) and not isinstance(given, Forecast):
            raise ModelError("the baseline must start at t=0. Pass a past as initial=.")
        path = given.mean if isinstance(given, Forecast) else given
        if isinstance(path, xr.Dataset):
            if calendar and calendar_of(path) not in (None, calendar):
                raise ModelError(f"the baseline starts at {calendar_of(path)}, not {calendar}.")
            if "t" in path.coords and path["t"].dtype.kind == "i" and path["t"].values[:1].any():
                raise ModelError("the baseline must start at t=0. Number its periods anew.")
            calendar = calendar or calendar_of(path)
        self.scenario = Scenario.of(steady, shocks, initial, (), linear=True, first_date=calendar)
        if given is not None:
            self._read(path)
            self._sequel = self._sequel_of(given)
            self._warn_of_misses(given)

    @property
    def reach(self) -> int:
        return self.scenario.forcing.settled

    def covers(self, name: str) -> bool:
        wiring = self._program.wiring
        is_still = name in wiring.targets or name in wiring.inputs
        return not self._is_given or is_still or int(self._program.nodes[name][0]) in self._paths

    def require(self, nodes: Ints) -> None:
        """Refuse a baseline that lacks what policy looks at, and warn if it ends too soon."""
        if not self._is_given:
            return
        known = {*self._paths, *self._program.inputs.tolist()}
        if lacking := [self._program.label(node) for node in nodes.tolist() if node not in known]:
            raise ModelError(f"the baseline lacks {listing(dict.fromkeys(lacking))}.")
        paths = {node: np.abs(self._paths[node]) for node in nodes.tolist() if node in self._paths}
        live = [node for node, path in paths.items() if path[-1] > _DIED_OUT * path.max()]
        if live and self._sequel is None:
            warn(
                f"the baseline ends before {listing(map(self._program.label, live))} has died out, "
                "and the model cannot continue it, so it is taken to fade at its last rate. Give a "
                "longer baseline, or the shocks behind it."
            )

    def paths(self, roots: Ints, periods: int, moves: Forcing | None = None) -> Floats:
        scenario = replace(self.scenario, forcing=self.scenario.forcing + (moves or Forcing()))
        found = solve_linear(scenario, roots, periods)[0]
        later = None if self._sequel is None else solve_linear(self._sequel, roots, periods)[0]
        for row, node in enumerate(roots.tolist()):
            if (path := self._paths.get(node)) is not None:
                rest = _faded(path, periods) if later is None else later[row]
                found[row] += np.append(path, rest)[:periods]
        return found

    def _read(self, given: Any) -> None:
        if not isinstance(given, Mapping | pd.DataFrame):
            raise ModelError("the baseline must be a forecast, a result, or a dict of deviations.")
        program, attrs = self._program, getattr(given, "attrs", {})
        for shown, path in given.items():
            name = results.name_in_model(program, shown)
            what = f"the baseline of '{shown}'"
            program.wiring.require_name(name, "cannot take a baseline for")
            own = {**attrs, **getattr(path, "attrs", {})}
            if (measure := own.get("measure")) not in (None, results.LEVELS, results.DEVIATIONS):
                raise ModelError(f"{what} is in {measure}. Pass the result as it came.")
            values = finite_path(path, program.axes[name], what, self.scenario.calendar)
            nodes = program.nodes[name]
            values = values - self._steady.values[nodes, None] * (measure == results.LEVELS)
            if not values.shape[1]:
                raise ModelError(f"{what} is empty.")
            self._paths.update(zip(nodes.tolist(), values, strict=True))

    def _warn_of_misses(self, given: Any) -> None:
        """Check each equation of which the baseline has all that it reads."""
        program, around = self._program, self._steady.around
        if program.externals or not self._paths:
            return
        inputs = program.inputs
        if isinstance(given, Forecast):
            inputs = program.gather(given.history.attrs.get(RANDOM, "").splitlines())
        nodes = joined([program.tracked, inputs])
        size = len(program.core)
        periods = min(map(len, self._paths.values())) + (self._sequel is not None)
        paths = self.paths(nodes, periods)
        paths[~np.isin(nodes, list(self._paths))] = np.nan
        if periods < 3:
            return
        terms = np.vstack([paths[:size, :-2], paths[:size, 1:-1], paths[:size, 2:]])
        terms = np.vstack([terms, paths[size:, 1:-1]])
        slopes = program.differentiator(program.equations, inputs, core=True).sparse(around.slopes)
        slopes.eliminate_zeros()
        gross = (abs(slopes) @ np.abs(terms)).max(axis=1, keepdims=True)
        rounding = 1e-11 * around.slopes.size[program.equations, None]
        for row, t in np.argwhere(np.abs(slopes @ terms) > _MISSED * gross + rounding)[:1]:
            warn(
                f"the baseline misses {program.describe(program.equations[row])} at t={t + 1}, as "
                "it would if it rests on surprises, is nonlinear, or ends before its shocks do. "
                "The optimal path keeps those misses. Make a forecast with anticipated=True, give "
                "a longer baseline, or give the shocks behind it."
            )

    def _sequel_of(self, given: Any) -> Scenario | None:
        """The model's own continuation, if the baseline holds all that this needs."""
        program, tails = self._program, Forcing()
        if isinstance(given, Forecast):
            given = self._with_history(given)
        elif not isinstance(given, xr.Dataset) or "method" not in given.attrs:
            return None
        else:
            for node in (n for n in program.inputs.tolist() if self._paths.get(n, [0])[-1]):
                if (rate := _steady_rate(self._paths[node])) is None:
                    return None
                size = np.full((1, 1), rate * self._paths[node][-1])
                tails += Forcing((Piece(np.array([node]), size, rate),))
        with suppress(ModelError):
            sequel = Scenario.of(self._steady, None, given, (), linear=True)
            return replace(sequel, forcing=sequel.forcing + tails)
        return None

    def _with_history(self, forecast: Forecast) -> xr.Dataset:
        """One path, with the history's notes of what persists. Trends are no deviations."""
        parts = [each.reset_coords(drop=True) for each in (forecast.history, forecast.mean)]
        for shown, past in forecast.history.data_vars.items():
            if TREND in past.attrs:
                nodes = self._program.nodes[results.name_in_model(self._program, str(shown))]
                trends = np.reshape(past.attrs[TREND], (2, -1))
                for node, slope, level in zip(nodes.tolist(), *trends, strict=True):
                    self._paths[node] -= level + slope * forecast.mean["t"].values
        whole = xr.concat(parts, "t", combine_attrs="override", join="override")
        return whole.assign_attrs({RANDOM: forecast.history.attrs.get(RANDOM, "")})


def _steady_rate(path: Floats) -> float | None:
    """The rate at which the last periods decay, if they do so geometrically."""
    if len(path) < 3 or not path[-2]:
        return None
    rate = float(np.round(path[-1] / path[-2], 12))
    return rate if abs(rate) <= 1 and np.isclose(rate * path[-3], path[-2], 1e-6, 0) else None


def _faded(path: Floats, periods: int) -> Floats:
    rate = np.clip(path[-1] / path[-2], 0, 1) if len(path) > 1 and path[-2] else 0.0
    return path[-1] * rate ** np.arange(1, periods + 1)
