"""Reading the paths that a forecast is given, and the shocks that may meet them."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from ssjblocks.core.arrays import Axes, Bools, Floats, Ints
from ssjblocks.core.calendar import Calendar
from ssjblocks.core.declarations import as_names
from ssjblocks.core.shocks import paths_by_element
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import Program
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.responses.linear import solve_linear
from ssjblocks.statistics.filtering.observations import Observations, node_of
from ssjblocks.statistics.filtering.reporting import Report
from ssjblocks.statistics.state_space import Innovations


@dataclass(frozen=True)
class Judgement:
    """The variable at `nodes[i]` is at `levels[i]` in `periods[i]` of the forecast."""

    nodes: Ints
    periods: Ints
    levels: Floats
    using: tuple[str, ...] | None
    anticipated: bool
    calendar: Calendar

    @classmethod
    def of(
        cls,
        program: Program,
        observed: Observations,
        given: Any,
        using: Any,
        anticipated: bool,
        horizon: int,
    ) -> "Judgement":
        calendar = None if observed.calendar is None else observed.calendar + len(observed.levels)
        if given is not None and not hasattr(given, "items"):
            raise ModelError('given goes by name, as in {"rate": [4.5, 5.0]}.')
        rows: dict[tuple[int, int], float] = {}
        for name, path in ({} if given is None else given).items():
            what = f"the path given for '{name}'"
            if name in program.nodes:
                nodes, axes = program.nodes[name], program.axes[name]
            else:
                nodes = np.array([node_of(program, name, what)])
                axes = Axes()
            if (measure := getattr(path, "attrs", {}).get("measure", "levels")) != "levels":
                raise ModelError(f"{what} is in {measure}, but must be in levels.")
            own = paths_by_element(_from_now(path, observed, horizon, what), axes, what, calendar)
            for element, levels in own.items():
                for period in np.flatnonzero(~np.isnan(levels)).tolist():
                    if rows.setdefault((nodes[element], period), levels[period]) != levels[period]:
                        raise ModelError(f"{what} differs from another for the same variable.")
        if (using is not None or anticipated) and given is None:
            raise ModelError("using= and anticipated= say how given= is met, and none is given.")
        nodes, periods = np.array([*rows], np.int64).reshape(-1, 2).T
        names = None if using is None else as_names(using)
        return cls(nodes, periods, np.array([*rows.values()]), names, bool(anticipated), calendar)

    def movers(self, shocks: Innovations) -> Bools | None:
        """None if the past may be revised too."""
        if self.using is None:
            return shocks.sd > 0 if self.anticipated else None
        if not self.using:
            raise ModelError("using= names no shock. Leave it out to let all of them move.")
        chosen = np.zeros(len(shocks.sd), bool)
        for name in self.using:
            own = np.array([name in (each, each.partition("[")[0]) for each in shocks.names])
            if not (own & (shocks.sd > 0)).any():
                near = suggest(name, shocks.names)
                raise ModelError(f"using= names '{name}', which has no size in shock_sd.{near}")
            chosen |= own
        return chosen

    def unreachable(self, program: Program, at: int) -> ModelError:
        period = int(self.periods[at])
        when = f"t={period}" if self.calendar is None else self.calendar + period
        by = "any shocks" if self.using is None else listing(self.using)
        cause = "they do not move it by then, or not apart from the other given values"
        if self.using is not None and (count := (self.periods == period).sum()) > len(self.using):
            cause = f"{count} values are given for that period"
        return ModelError(
            f"the path given for '{program.label(self.nodes[at])}' cannot be met at {when} by "
            f"{by}: {cause}. Use more shocks, or give fewer values."
        )


def announced_effect(report: Report, periods: int, shock: int, period: int) -> Floats:
    """Of one innovation that is known at t = 0, as (period, root)."""
    shocks = report.sample.shocks
    calm = Scenario.of(report.baseline, None, None, (), linear=True)
    piece = Piece(shocks.leaves[[shock]], np.ones((1, 1)), shocks.rho[shock], period)
    return solve_linear(replace(calm, forcing=Forcing((piece,))), report.roots, periods)[0].T


def _from_now(path: Any, observed: Observations, horizon: int, what: str) -> Any:
    """Numbers in a Series' index count the forecast's periods, or go on from the data's own."""
    if not isinstance(path, pd.Series) or path.index.dtype.kind not in "iu" or not len(path):
        return path
    if observed.calendar is not None and observed.calendar.freqstr.startswith(("Y", "A")):
        return path
    following = observed.counted(path).index - len(observed.levels)
    fits = [index for index in (path.index, following) if 0 <= index.min() < horizon]
    if len(fits) != 1 or (observed.calendar is not None and fits[0] is following):
        raise ModelError(
            f"{what} starts at {path.index.min()}, which does not say where in the forecast it "
            "lies. Give it dates, or pass a list from the first forecast period."
        )
    return path.set_axis(fits[0])
