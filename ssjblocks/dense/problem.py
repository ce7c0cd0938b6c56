"""An agent's problem as a user wrote it: one step back, and the checks on what that gives."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dense.called import Called
from ssjblocks.dense.lottery import Lottery, forward_once
from ssjblocks.dense.period import Period, Setting, logit
from ssjblocks.dense.space import SMALLER, Space
from ssjblocks.dense.states import Consumer
from ssjblocks.errors import ModelError, SolveError, listing, suggest
from ssjblocks.kernels.lotteries import strays
from ssjblocks.memory import require_memory

#: A grid's name with this after it is the part of its choice that those who die leave.
LEFT = "_left"
_AT_THE_TOP = 1e-5  # of all agents
_ROUNDING = 1e-12  # of a grid's length


@dataclass(eq=False)
class Problem:
    name: str
    space: Space
    step: Called
    #: The backward variables, each with its first guess; agents with ages need none.
    guesses: Mapping[str, Any]
    inputs: Sequence[str]
    #: For each output, the result that it sums.
    means: Sequence[str]
    positive: Sequence[str] = ()
    #: For a grid, the input that is the lowest choice allowed.
    limits: Mapping[str, str] = field(default_factory=dict)
    consumer: Consumer | None = None

    def setting(self, inputs: Floats, other: Setting | None = None) -> Setting:
        known = dict(zip(self.inputs, inputs.tolist(), strict=True))
        for key, limit in self.limits.items():
            grid = self.space.grids[key]
            if not grid[0] - _ROUNDING * (grid[-1] - grid[0]) <= known[limit] < grid[-2]:
                raise self.failure(
                    f"'{limit}' is {known[limit]:g}, but the grid of '{key}' runs from {grid[0]:g} "
                    f"to {grid[-1]:g}. Extend the grid beyond the limit."
                )
        if self.consumer and self.consumer.hidden:
            known[self.consumer.hidden] = 0.0
        try:
            return self.space.setting(known, other)
        except ModelError as error:
            raise self.failure(str(error)) from None

    def results(self, ahead: Floats, setting: Setting, checked: bool = True) -> dict[str, Floats]:
        """The step itself. `checked` says that one with such arguments has been looked over."""
        results = self.step(setting.known | dict(zip(self.guesses, ahead, strict=True)))
        if not isinstance(results, dict) and isinstance(results, Mapping):
            results = dict(results)  # numba returns a dict of its own kind
        if not checked:
            self._require_results(results, setting.shape)
        for key in self._left:
            results[key + LEFT] = (1 - setting.known["survival"]) * results[key]
        return results

    def back(self, ahead: Floats, setting: Setting, checked: bool = True) -> Period:
        results = self.results(ahead, setting, checked)
        period = Period(results, setting, ahead)
        today = [results[key] for key in self.guesses]
        if (at := self.value_at) is not None:
            period.odds, best = logit(today[at], setting)
            today = [best if k == at else period.averaged(x) for k, x in enumerate(today)]
        period.expected = np.empty(ahead.shape)
        for at, values in enumerate(today):
            setting.expectation(values, period.expected[at])
        return period

    def fill(self, period: Period, entering: Floats) -> Floats:
        """Put agents into a period. Returns the outputs."""
        period.entering, period.mass = entering, period.chosen(entering)
        return np.array([period.results[key].ravel() @ period.mass for key in self.means])

    def gross(self, period: Period) -> Floats:
        """The outputs, with every agent's result counted as positive."""
        return np.array([np.abs(period.results[key]).ravel() @ period.mass for key in self.means])

    def moved(self, period: Period) -> Floats:
        """The mass after the choices on grids."""
        grids = self.space.grids
        return forward_once([*grids.values()], [period.results[key] for key in grids], period.mass)

    def lottery(self, period: Period) -> Lottery:
        grids = self.space.grids
        return Lottery([*grids.values()], [period.results[key] for key in grids])

    @property
    def value_at(self) -> int | None:
        """Which backward variable guides the discrete choice, if there is one."""
        for choice in self.space.choices.values():
            return list(self.guesses).index(choice.value)
        return None

    def units(self, values: Floats) -> Floats:
        """The size against which a change in each backward variable is judged, state by state."""
        units = np.abs(values)
        for at, (own, unit) in enumerate(zip(values, units, strict=True)):
            # Utility has no natural zero, and may pass through it.
            if at == self.value_at or own.min() <= 0 <= own.max():
                unit += np.median(unit) or unit.max() or 1.0
        return units

    def lowest(self, key: str, setting: Setting) -> float:
        """The lowest choice allowed on a grid."""
        return setting.known[self.limits[key]] if key in self.limits else self.space.grids[key][0]

    def require_positive(self, period: Period, when: str) -> None:
        for key in self.positive:
            if not (lowest := period.results[key].min()) > 0:
                raise self.failure(
                    f"'{key}' is negative or not a number ({lowest:.3g}) {when}. Raise the lowest "
                    "income, or tighten the borrowing limit."
                )

    def require_room(self, period: Period, when: str, total: float) -> None:
        """Refuse choices off a grid, which the lottery would turn into gifts or losses."""
        for key, grid in self.space.grids.items():
            choices, bottom = period.results[key].ravel(), self.lowest(key, period.setting)
            short, piled = strays(choices, period.mass, bottom, grid[-1])
            if piled > _AT_THE_TOP * total:
                raise self.failure(
                    f"{100 * piled / total:.3g}% of agents pile up at the top of the grid of "
                    f"'{key}' {when}. Extend it beyond {grid[-1]:g}; or, if they are too patient "
                    "for the interest rate and wealth diverges, lower either."
                )
            if short <= _ROUNDING * total * (grid[-1] - grid[0]):
                continue
            some = f"{100 * (choices < bottom) @ period.mass / total:.3g}% of agents"
            if bottom > grid[0]:
                raise self.failure(
                    f"{some} cannot get '{key}' back up to its limit of {bottom:g} {when}. "
                    "Tighten the limit more slowly."
                )
            raise self.failure(
                f"{some} choose '{key}' below the bottom of its grid {when}, which would forgive "
                f"their debts. Extend it below {grid[0]:g}, or keep the choice on it."
            )

    def require_memory(self, numbers: int, what: str) -> None:
        require_memory(8 * numbers, f"in block '{self.name}': {what}", SMALLER)

    def failure(self, text: str) -> SolveError:
        return SolveError(f"in block '{self.name}': {text}")

    @property
    def _left(self) -> list[str]:
        if self.space.ages is None:
            return []
        return [key for key in self.space.grids if key + LEFT in self.means]

    def _require_results(self, results: Any, shape: tuple[int, ...]) -> None:
        needed = [*self.guesses, *self.space.grids, *self.means, *self.positive]
        needed += [self.consumer.consumption] if self.consumer else []
        made_here = [key + LEFT for key in self._left]
        for key in (key for key in needed if key not in made_here):
            if not isinstance(results, dict) or key not in results:
                near = suggest(key, results) if isinstance(results, dict) else ""
                raise ModelError(
                    f"in block '{self.name}': its step must return a dict with '{key}'.{near}"
                )
        for key, values in results.items():
            if np.shape(values) != shape:
                raise ModelError(
                    f"in block '{self.name}': its step gives '{key}' the shape {np.shape(values)}, "
                    f"but {listing(self.space.dims)} need {shape}."
                )
