"""What users see of a period: its mass and results by state, with propensities and welfare."""

from dataclasses import replace

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest, Table
from ssjblocks.dense.period import Period
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.problem import Problem
from ssjblocks.dense.welfare import equivalents

#: Before a discrete choice's name, this is the option of the last period.
LAST = "last_"
_WINDFALL = 1e-7  # of mean consumption


def table(problem: Problem, period: Period) -> Table:
    space, setting = problem.space, period.setting
    dims = tuple(space.dims)
    found: Table = {dim: ((dim,), setting.known[dim].ravel()) for dim in dims}
    for key, values in period.results.items():
        found[space.name_of_result(key)] = dims, values
    for key in problem.limits:
        found[f"{key}_limit"] = (), np.array(problem.lowest(key, setting))
    found["mass"] = dims, period.mass.reshape(setting.shape)
    for key, choice in space.choices.items():
        at = dims.index(key)
        both = (*dims[:at], LAST + key, *dims[at:])
        odds = period.odds.reshape(*setting.shape[: at + 1], *setting.shape[at:])
        if choice.cost is None:
            found["probability"] = dims, odds.take(0, at)
        else:
            found[LAST + key] = (LAST + key,), choice.options
            found["probability"] = both, odds
            entering = np.expand_dims(period.entering.reshape(setting.shape), at + 1)
            found["mass"] = both, odds * entering
    if problem.consumer and problem.consumer.windfall:
        spent = _propensities(
            problem, period, problem.consumer.consumption, problem.consumer.windfall
        )
        found.setdefault("mpc", _before_the_choice(problem, spent))
    return found


def along_a_path(
    population: Population, start: Floats, ends: tuple[Rest, Rest], inputs: Floats, keep: int
) -> list[Table]:
    problem = population.problem
    periods = population.path(start, ends[1], inputs, keep, {})[1]
    found = [table(problem, period) for period in periods]
    for each, gains in zip(
        found, equivalents(population, ends, inputs, start[0], periods), strict=False
    ):
        each.setdefault("welfare", _before_the_choice(problem, gains))
    return found


def _propensities(problem: Problem, period: Period, consumption: str, windfall: str) -> Floats:
    """It counts what changes through the discrete choice too."""
    setting, before = period.setting, period.results[consumption]
    gift = _WINDFALL * (np.abs(before).ravel() @ period.mass) / period.mass.sum()
    richer = problem.back(
        period.ahead,
        replace(setting, known=setting.known | {windfall: setting.known[windfall] + gift}),
    )
    return (richer.averaged(richer.results[consumption]) - period.averaged(before)) / gift


def _before_the_choice(problem: Problem, values: Floats) -> tuple[tuple[str, ...], Floats]:
    dims = list(problem.space.dims)
    for key, choice in problem.space.choices.items():
        at = dims.index(key)
        if choice.cost is None:  # the last option then makes no difference
            del dims[at]
            values = np.asarray(values.take(0, at))
        else:
            dims[at] = LAST + key
    return tuple(dims), values
