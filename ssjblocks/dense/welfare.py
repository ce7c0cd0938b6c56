"""What a path is worth to each agent, as a share of steady-state consumption.

An agent on the path is compared with one in the same state who stays in the steady state. Both are
judged with the path's patience, tastes and survival, so that the level of utility plays no part.
"""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy.special import xlogy

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.period import Period, Setting
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.stencil import Stencil
from ssjblocks.errors import ModelError, suggest, warn
from ssjblocks.kernels.fixed_point import settle

# The steady state is valued with consumption scaled by the exponential of each of these. Three fix
# `a + b * exp(k * x)`, which is exact for power and log utility, and the fourth tests that form.
_STEP = 0.05
_SCALINGS = _STEP * np.arange(-1.0, 3.0)
_UNSCALED = np.zeros(1)
_STARVING = 1e-6  # of mean consumption
_LARGEST_FACTOR, _ACCURACY = 1e3, 1e-3


def equivalents(
    population: Population,
    ends: tuple[Rest, Rest],
    inputs: Floats,
    first: Floats,
    kept: Sequence[Period],
) -> list[Floats]:
    """For each kept period, the gain of each state before any discrete choice.

    `first` is the mass that is handed on to t = 0.
    """
    problem = population.problem
    start, end = (rest.inside for rest in ends)
    if problem.consumer is None or problem.consumer.utility is None:
        return []
    if problem.space.ages is None and end.setting.known[problem.consumer.discount] >= 1:
        warn(f"block '{problem.name}' does not discount the future, so it has no welfare.")
        return []
    eaten = start.results[problem.consumer.consumption].ravel()
    if (eaten < _STARVING * (eaten @ start.mass) / start.mass.sum()) @ start.mass > 0:
        warn(
            f"in block '{problem.name}': the grid puts some agents where they consume nothing, "
            "which distorts welfare. Give everyone some income."
        )
    life = _Lifetime(population)
    moving = life.for_ever(end, end.setting, _UNSCALED)
    staying = life.for_ever(start, end.setting, _SCALINGS)
    lottery = problem.lottery(start)
    found = []
    doubt = 0.0
    for t, period in population.backward(end, inputs):
        setting = period.setting
        flows = life.flows(period, setting, _UNSCALED), life.flows(start, setting, _SCALINGS)
        own = life.values(period, problem.lottery(period), setting, flows[0], moving)
        others = life.values(start, lottery, setting, flows[1], staying)
        moving, staying = setting.expectation(own), start.setting.expectation(others)
        if t < len(kept):
            before = kept[t - 1].after if t else first
            drawn = setting.expectation(others[1]) - staying[1]
            # A change in the period's own draw counts as it was expected just before it.
            own[0] += setting.drawn(before * drawn) / (setting.drawn(before) + 1e-300)
            logs, errors = _solved(own[0], others)
            found.append(np.expm1(logs).reshape(setting.shape))
            mass = kept[t].entering
            doubt = max(doubt, errors @ mass / (np.abs(logs) @ mass + 1e-9 * mass.sum()))
    if not doubt < _ACCURACY:
        warn(
            f"in block '{problem.name}': some gains are too large to put in units of consumption "
            f"with this utility, so welfare may be off by {min(doubt, 1):.1%} of its mean size."
        )
    return found[::-1]


class _Lifetime:
    """Expected discounted utility under given choices, as (scaling, state)."""

    def __init__(self, population: Population) -> None:
        self._population, self._problem = population, population.problem
        self._consumer: Any = population.problem.consumer

    def flows(self, period: Period, tastes: Setting, scalings: Floats) -> Floats:
        """This period's utility before the discrete choice, with the taste shocks that it picks."""
        consumer, space = self._consumer, self._problem.space
        known = tastes.known | {dim: period.setting.known[dim] for dim in space.dims}
        known |= {space.name_of_result(key): x for key, x in period.results.items()}
        if lacking := consumer.utility.arguments.keys() - known.keys():
            name = min(lacking)
            raise ModelError(
                f"in block '{self._problem.name}': its utility asks for '{name}', which is no "
                f"result, state or input.{suggest(name, known)}"
            )
        eaten = period.results[consumer.consumption]
        each = (
            consumer.utility(known | {consumer.consumption: eaten * np.exp(x)}) for x in scalings
        )
        flows = np.array([np.broadcast_to(flow, tastes.shape).ravel() for flow in each])
        if period.odds is None:
            return flows
        paid = np.where(period.odds > 0, period.odds * tastes.cost[:, :, None], 0.0)
        lost = paid + tastes.scale * xlogy(period.odds, period.odds)
        return period.averaged(flows) - lost.sum(axis=2).ravel()

    def values(
        self, period: Period, lottery: Stencil, tastes: Setting, flows: Floats, later: Floats
    ) -> Floats:
        """Values after the draw, given those of the next period before its own."""
        shape = (len(later), *tastes.shape)
        ahead = self._population.ahead_of(later.reshape(shape)).reshape(later.shape)
        weight = tastes.known[self._consumer.discount]
        if self._problem.space.ages is not None:
            weight = weight * tastes.known["survival"]
        return flows + period.averaged(
            (weight * lottery(ahead).reshape(shape)).reshape(later.shape)
        )

    def for_ever(self, period: Period, tastes: Setting, scalings: Floats) -> Floats:
        """Values before the draw, if the period repeats itself."""
        lottery, flows = self._problem.lottery(period), self.flows(period, tastes, scalings)
        if not np.isfinite(flows).all():
            raise self._problem.failure("its utility is not a number in some states.")

        def earlier(values: Floats, periods: int) -> Floats:
            for _ in range(periods):
                values = period.setting.expectation(
                    self.values(period, lottery, tastes, flows, values)
                )
            return values

        if self._problem.space.ages is not None:
            return earlier(flows, tastes.shape[0])
        first = earlier(flows, 50)
        unit = np.abs(first) + np.median(np.abs(first))

        def update(x: Floats) -> Floats:
            return (earlier(x.reshape(unit.shape) * unit, 20) / unit).ravel()

        if (settled := settle(update, (first / unit).ravel(), 1e-12)) is None:
            raise self._problem.failure("its lifetime utility does not settle.")
        return settled.reshape(unit.shape) * unit


def _solved(value: Floats, scaled: Floats) -> tuple[Floats, Floats]:
    """The log scaling at which the steady state is worth `value`, and a bound on its error."""
    below, above, beyond = np.diff(scaled, axis=0)
    bend = np.log(above / below)
    bend = np.where(np.abs(bend) > 1e-9, bend, 1e-9)
    reach = np.maximum((value - scaled[1]) / above * np.expm1(bend), -1.0)
    logs = np.nan_to_num(np.log1p(reach) / bend * _STEP)
    most = np.log(_LARGEST_FACTOR)
    bounded = np.clip(logs, -most, most)
    misfit = np.nan_to_num(np.abs(beyond / above - np.exp(bend)), nan=1.0)
    steps = np.abs(bounded) / _STEP
    errors = misfit * _STEP * steps * np.abs(steps**2 - 1) / 6
    return bounded, np.where(np.abs(logs) < most, errors, most)
