"""Many agents over time: what those who live for ever and those who age have in common."""

from abc import ABC, abstractmethod
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import repeat
from math import prod
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.period import Period, Setting
from ssjblocks.dense.problem import Problem


class Population(ABC):
    """A start is two masses: one that is handed on to t = 0, and one added after that draw."""

    def __init__(self, problem: Problem) -> None:
        self.problem = problem

    @abstractmethod
    def rest(self, inputs: Floats, near: Period | None, tol: float) -> Rest:
        """The steady state at these inputs, found from one `near` it."""

    @abstractmethod
    def news(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        """The effect at t of news at 0 about s, taken back at 1, as (input, output, t, s)."""

    def require_unique(self, steady: Period) -> None:  # noqa: B027 (newborns settle the matter)
        """Refuse a distribution that depends on where it was sought from."""

    def ahead_of(self, expected: Floats) -> Floats:
        """What agents look to, given the next period's backward variables."""
        return expected

    def entering(self, after: Floats, setting: Setting) -> Floats:
        """The mass of a period before its discrete choice, from that which was handed on."""
        return setting.drawn(after)

    def handed_on(self, period: Period) -> Floats:
        return self.problem.moved(period)

    def start_of(self, period: Period) -> Floats:
        return np.array([period.after, np.zeros(len(period.after))])

    def path(
        self, start: Floats, end: Rest, inputs: Floats, keep: int, room: dict[Any, Floats]
    ) -> tuple[Floats, list[Period]]:
        problem, horizon, steady = self.problem, inputs.shape[1], end.inside
        # A result that repeats along an axis, as a view, takes no room of its own.
        needed = {*problem.space.grids, *problem.means}
        stored = [key for key in needed if 0 not in steady.results[key].strides]
        shape = horizon - keep, len(stored), *steady.setting.shape
        numbers = keep * (len(steady.results) + 5) * steady.mass.size
        numbers += horizon * np.size(steady.odds)
        if shape not in room:
            numbers += prod(shape)
        problem.require_memory(numbers, f"{horizon:,} periods")
        if shape not in room:
            room.clear()
            room[shape] = np.empty(shape)
        periods = []
        for t, period in self.backward(steady, inputs):
            if t >= keep:
                results = {key: period.results[key] for key in needed}
                for key, place in zip(stored, room[shape][t - keep], strict=True):
                    place[...] = results[key]
                    results[key] = place
                period = Period(results, period.setting, odds=period.odds)
            periods.append(period)
        return self._forward(start, (periods.pop() for _ in range(horizon)), keep)

    def drift(self, start: Floats, steady: Period, periods: int) -> Floats:
        """The outputs from a start, if agents keep the choices of a steady state."""
        return self._forward(start, map(replace, repeat(steady, periods)), 0)[0]

    def backward(self, end: Period, inputs: Floats) -> Iterator[tuple[int, Period]]:
        """Each period of a path, from the last."""
        problem, period = self.problem, end
        expected = end.expected
        for t in reversed(range(inputs.shape[1])):
            setting = problem.setting(inputs[:, t], period.setting)
            period = problem.back(self.ahead_of(expected), setting)
            problem.require_positive(period, f"at t={t}")
            expected = period.expected
            yield t, period

    def _forward(
        self, start: Floats, periods: Iterable[Period], keep: int
    ) -> tuple[Floats, list[Period]]:
        after, added = start
        total = start.sum()
        outputs, kept = [], []
        for t, period in enumerate(periods):
            entering = self.entering(after, period.setting)
            if t == 0 and added.any():
                entering += added
                self._require_someone_to_move(entering, period.setting)
            outputs.append(self.problem.fill(period, entering))
            self.problem.require_room(period, f"at t={t}", total)
            after = period.after = self.handed_on(period)
            if t < keep:
                kept.append(period)
        return np.transpose(outputs), kept

    def _require_someone_to_move(self, entering: Floats, setting: Setting) -> None:
        by_draw = entering.reshape(-1, len(setting.transition), setting.row_size).sum(axis=(0, 2))
        if by_draw.min() < -1e-9 * by_draw.sum():
            raise self.problem.failure(
                "the change in the transition at t=0 takes more agents from a state than the "
                "initial distribution has there. Start that shock at t=1."
            )
