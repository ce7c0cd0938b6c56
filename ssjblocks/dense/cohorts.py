"""Agents who age and die.

News about a date matters only to those who may live to see it, and only until they die. So the
Jacobians take one linear step for each pair of ages, whatever the horizon.
"""

from collections.abc import Sequence

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.nudges import first_effects
from ssjblocks.dense.period import Period, Setting
from ssjblocks.dense.population import Population
from ssjblocks.dense.tangent import Tangent


class Cohorts(Population):
    def rest(self, inputs: Floats, near: Period | None, tol: float) -> Rest:
        problem = self.problem
        setting = problem.setting(inputs, near.setting if near else None)
        ahead = np.zeros((len(problem.guesses), *setting.shape))
        for age in reversed(range(1, setting.shape[0])):
            is_checked = near is not None or age < setting.shape[0] - 1
            older = problem.back(ahead[:, age : age + 1].copy(), setting.of_age(age), is_checked)
            ahead[:, age - 1] = older.expected[:, 0]
        period = problem.back(ahead, setting, checked=near is not None)
        problem.require_positive(period, "in the steady state")
        self._require_numbers(period)
        moves = period.through_choice(problem.lottery(period))
        size, survival = len(setting.newborn), setting.known["survival"].ravel()
        after, mass = np.zeros((len(survival), size)), setting.newborn
        for age in range(len(survival) - 1):
            own = slice(age * size, (age + 1) * size)
            to, shares = moves.index[:, own] - own.start, moves.weight[:, own] * mass
            after[age + 1] = survival[age] * np.bincount(to.ravel(), shares.ravel(), size)
            mass = setting.drawn(after[age + 1])
        period.after = after.ravel()
        return Rest(inputs, problem.fill(period, self.entering(period.after, setting)), period)

    def ahead_of(self, expected: Floats) -> Floats:
        ahead = np.empty(expected.shape)
        ahead[:, :-1], ahead[:, -1] = expected[:, 1:], 0.0
        return ahead

    def entering(self, after: Floats, setting: Setting) -> Floats:
        mass = setting.drawn(after)
        mass[: len(setting.newborn)] = setting.newborn
        return mass

    def handed_on(self, period: Period) -> Floats:
        survival = period.setting.known["survival"].reshape(-1, 1)
        moved = self.problem.moved(period).reshape(len(survival), -1)
        after = np.zeros(moved.shape)
        np.multiply(survival[:-1], moved[:-1], out=after[1:])
        return after.ravel()

    def news(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        problem, steady = self.problem, rest.inside
        survival, outputs = steady.setting.known["survival"].ravel(), len(problem.means)
        ages, count = len(survival), len(inputs)
        size, reach = steady.mass.size // ages, min(ages, periods)
        problem.require_memory(
            2 * count * outputs * periods**2, f"Jacobians over {periods:,} periods"
        )
        firsts = [first_effects(self, rest, at) for at in inputs]
        own_values = np.array([first.expected for first in firsts]).swapaxes(1, 2)
        own_moves = np.array([first.after.reshape(ages, size) for first in firsts])
        news = np.zeros((reach, outputs, reach, count))
        news[0, :, 0] = np.transpose([first.outputs for first in firsts])
        # For those one age older: how news of a date s - 1 periods on moves their values, as
        # (s, input, state), and their expected outputs t - 1 periods on, as (t, output, state).
        effects = np.zeros((0, count, len(problem.guesses) * size))
        prospects = np.zeros((0, outputs, size))
        for age in reversed(range(ages)):
            tangent, later = Tangent(problem, _of_age(steady, age)), len(effects) + 1
            setting = tangent.period.setting
            now, moved = tangent.outcomes(effects.reshape(-1, effects.shape[2]))
            news[0, :, 1:later] += now.reshape(outputs, later - 1, count)
            moved = np.vstack([own_moves[:, (age + 1) % ages], survival[age] * moved])
            lasting = prospects.reshape(-1, size) @ moved.T
            news[1:later, :, :later] += lasting.reshape(later - 1, outputs, later, count)
            own = own_values[:, age].reshape(1, count, -1)
            earlier = setting.expectation(tangent.backward(effects)) if len(effects) else effects
            effects = np.vstack([own, earlier])[: reach - 1]
            onward = survival[age] * setting.expectation(tangent.forward(prospects))
            prospects = np.vstack([tangent.prospects(np.zeros(outputs))[None], onward])[: reach - 1]
        return np.pad(news.transpose(3, 1, 0, 2), [(0, 0)] * 2 + [(0, periods - reach)] * 2)

    def _require_numbers(self, period: Period) -> None:
        for key in (*self.problem.space.grids, *self.problem.means):
            is_sound = np.isfinite(period.results[key]).reshape(period.setting.shape[0], -1)
            for age in np.flatnonzero(~is_sound.all(axis=1))[-1:]:
                raise self.problem.failure(
                    f"'{key}' is not a number at age {age} in the steady state. At the last age, "
                    "survival and the backward variables that the step gets are 0."
                )


def _of_age(period: Period, age: int) -> Period:
    setting, own = period.setting, slice(age, age + 1)
    results = {key: values[own] for key, values in period.results.items()}
    part = Period(results, setting.of_age(age), period.ahead[:, own].copy())
    part.entering, part.mass = (
        mass.reshape(setting.shape[0], -1)[age] for mass in (period.entering, period.mass)
    )
    if period.odds is not None:
        part.odds = period.odds.reshape(setting.shape[0], -1, *period.odds.shape[1:])[age]
    return part
