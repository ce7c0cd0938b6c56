"""Agents who age and die.

News about a date matters only to those who may live to see it, and only until they die. So the
Jacobians take one linear step for each pair of ages, whatever the horizon.
"""

from collections.abc import Iterator, Sequence
from itertools import islice

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.period import Period, Setting
from ssjblocks.dense.populations.nudges import Effects, first_effects
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.populations.tangent import Tangent

_AGES_AT_ONCE = 12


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
            moves.within(age * size, size).transposed(survival[age] * mass, after[age + 1])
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
        steady, outputs = rest.inside, len(self.problem.means)
        reach = min(steady.setting.shape[0], periods)
        what = f"Jacobians over {periods:,} periods"
        self.problem.require_memory(2 * len(inputs) * outputs * periods**2, what)
        # No news reaches further than a life, so what was found for one serves every horizon.
        known = steady.news = steady.news or {}
        if lacking := [at for at in inputs if at not in known or known[at].shape[-1] < reach]:
            known.update(zip(lacking, self._news_within(rest, lacking, reach), strict=True))
        news = np.zeros((len(inputs), outputs, periods, periods))
        for matrices, at in zip(news, inputs, strict=True):
            matrices[:, :reach, :reach] = known[at][:, :reach, :reach]
        return news

    def _news_within(self, rest: Rest, inputs: Sequence[int], reach: int) -> Floats:
        firsts = [first_effects(self, rest, at) for at in inputs]
        news = np.zeros((reach, len(self.problem.means), reach, len(inputs)))
        news[0, :, 0] = np.transpose([first.outputs for first in firsts])
        ages = self._from_the_oldest(rest.inside, firsts, reach)
        # One product for several ages is far faster than one for each.
        while some := list(islice(ages, _AGES_AT_ONCE)):
            dates = len(some[-1][2])
            for now, _, _ in some:
                news[0, :, 1 : 1 + now.shape[1]] += now
            prospects = np.concatenate([_padded(each[1], dates - 1) for each in some], axis=2)
            moves = np.concatenate([_padded(each[2], dates) for each in some], axis=2)
            news[1:dates, :, :dates] += np.tensordot(prospects, moves, (2, 2))
        return news.transpose(3, 1, 0, 2)

    def _from_the_oldest(
        self, steady: Period, firsts: list[Effects], reach: int
    ) -> Iterator[tuple[Floats, Floats, Floats]]:
        """For each age, three arrays:

        - how news about s > 0 moves its outputs now, as (output, s, input);
        - its survivors' expected outputs at t > 0, as (t, output, state);
        - how news about s moves their mass, as (s, input, state).
        """
        problem, survival = self.problem, steady.setting.known["survival"].ravel()
        ages, count, outputs = len(survival), len(firsts), len(problem.means)
        own_values = np.array([first.expected for first in firsts]).swapaxes(1, 2)
        own_moves = np.array([first.after.reshape(ages, -1) for first in firsts])
        size = own_moves.shape[2]
        effects = np.zeros((0, count, len(problem.guesses) * size))  # on the next age's values
        prospects = np.zeros((0, outputs, size))
        for age in reversed(range(ages)):
            tangent = Tangent(problem, _of_age(steady, age))
            setting, dates = tangent.period.setting, len(effects)
            moved = np.empty((dates * count, size))
            now = tangent.outcomes(effects.reshape(-1, effects.shape[2]), moved)
            moves = np.vstack([own_moves[:, (age + 1) % ages], survival[age] * moved])
            yield now.reshape(outputs, dates, count), prospects, moves.reshape(-1, count, size)
            earlier = setting.expectation(tangent.backward(effects)) if dates else effects
            effects = np.vstack([own_values[:, age].reshape(1, count, -1), earlier])[: reach - 1]
            onward = survival[age] * setting.expectation(tangent.forward(prospects))
            prospects = np.vstack([tangent.prospects(np.zeros(outputs))[None], onward])[: reach - 1]

    def _require_numbers(self, period: Period) -> None:
        for key in (*self.problem.space.grids, *self.problem.means):
            is_sound = np.isfinite(period.results[key]).reshape(period.setting.shape[0], -1)
            if not is_sound.all():
                # The oldest is to blame, as each age looks to the next.
                age = np.flatnonzero(~is_sound.all(axis=1))[-1]
                raise self.problem.failure(
                    f"'{key}' is not a number at age {age} in the steady state. At the last age, "
                    "survival and the backward variables that the step gets are 0."
                )


def _padded(by_date: Floats, dates: int) -> Floats:
    return np.concatenate([by_date, np.zeros((dates - len(by_date), *by_date.shape[1:]))])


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
