"""What is asked of a model in one solve: shocks, a start and conditions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

from ssjblocks.core.arrays import Floats
from ssjblocks.core.calendar import Calendar, checked_calendar
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.paths.conditions import Condition, Holds
from ssjblocks.solvers.paths.stacked import Given
from ssjblocks.solvers.paths.starts.history import start_of
from ssjblocks.solvers.paths.starts.holdings import steady_starts
from ssjblocks.solvers.steady.baseline import Baseline

_NONLINEAR_COPIES, _ALWAYS_FITS = 30, 5e7

Shocks = Mapping[str, Any]
Conditions = Condition | Iterable[Condition]


@dataclass(frozen=True, eq=False)
class Scenario:
    """All in deviations from the initial steady state `ss`."""

    baseline: Baseline
    #: Its moving leaves include the levers of the conditions.
    forcing: Forcing
    #: The core at t = -1.
    before: Floats
    holds: Holds
    #: What is inside each dense block at t = 0.
    starts: tuple[Floats, ...] = ()
    #: What users call its first period.
    date: int = 0
    calendar: Calendar = None

    @classmethod
    def of(
        cls,
        baseline: Baseline,
        shocks: Shocks | None,
        initial: Any,
        conditions: Conditions,
        *,
        linear: bool,
        first_date: Any = None,
    ) -> "Scenario":
        program = baseline.program
        start = start_of(baseline.around, initial, linear=linear)
        calendar = checked_calendar(first_date) or start.calendar
        if start.calendar not in (None, calendar):
            raise ModelError(
                f"initial= leads up to {start.calendar}, but first_date is {calendar}."
            )
        holds = Holds.of(program, conditions, calendar)
        forcing = start.forcing + Forcing.of(program, shocks, calendar)
        forcing += holds.levers_at_rest()
        return cls(baseline, forcing, start.before, holds, start.insides, calendar=calendar)

    def given(self, horizon: int) -> Given:
        values, moving = self.baseline.values, self.forcing.moving
        inputs = values[moving, None] + self.forcing.path(horizon)
        if len(holds := self.holds):
            holds = replace(holds, goals=values[holds.nodes] + holds.goals)
        before = self.baseline.around.levels + self.before
        return Given(before, moving, inputs, holds, self.starts, self.date)

    def require_room(self, periods: int, copies: int = _NONLINEAR_COPIES) -> None:
        """Refuse a path so long that the copies of it which a solver needs cannot be held."""
        program, last = self.baseline.program, max(periods, self.forcing.settled)
        rows = copies * (len(program.core) + len(self.forcing.moving) + 1) + len(program.named)
        if 8 * rows * last > _ALWAYS_FITS:
            advice = "Make T smaller, or let the shocks start sooner."
            require_memory(8 * rows * last, f"a path of {last:,} periods", advice)

    def scaled(self, share: float) -> "Scenario":
        forcing, holds = self.forcing.scaled(share), self.holds.scaled(share)
        pairs = zip(self.starts, steady_starts(self.baseline.around), strict=True)
        starts = tuple(steady + share * (own - steady) for own, steady in pairs)
        return replace(
            self, forcing=forcing, before=share * self.before, holds=holds, starts=starts
        )
