"""Paths along which agents are surprised again and again."""

from collections.abc import Iterable, Iterator, Mapping
from contextlib import contextmanager
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.core.calendar import as_date, periods_of
from ssjblocks.errors import DeterminacyError, ModelError, SolveError
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.iteration import MAX_ITER, TOLERANCE, Budget
from ssjblocks.solvers.paths.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.paths.solved import Solved
from ssjblocks.solvers.paths.solving import Search
from ssjblocks.solvers.paths.stacked import Path
from ssjblocks.solvers.responses.linear import solve_linear
from ssjblocks.solvers.responses.nonlinear import checked_budget
from ssjblocks.solvers.responses.reports import PathReport
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["simulate"]


@quietly
def simulate(
    ss: SteadyState,
    surprises: Mapping[Any, Shocks],
    T: int = 40,
    *,
    nonlinear: bool = True,
    outputs: str | Iterable[str] | None = None,
    initial: Any = None,
    conditions: Conditions = (),
    first_date: Any = None,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITER,
) -> xr.Dataset:
    """The path that comes about when shocks are learnt at different dates.

    The shocks under each date are news at that date, count time from it, and add to all that was
    known. In between, agents expect no more news, so each period of a condition is met by a
    surprise. `max_iter` applies to each date. See `nonlinear_response` for the other arguments.
    """
    baseline = baseline_of(ss)
    scenario = Scenario.of(
        baseline, None, initial, conditions, linear=not nonlinear, first_date=first_date
    )
    periods = as_count(T, "T", 1)
    budget = checked_budget(tol, max_iter)
    news = checked_news(scenario, surprises)
    report = PathReport(baseline, outputs, scenario.calendar)
    scenario.require_room(periods, copies=0)
    with threads_for(len(baseline.program.core)):
        if nonlinear:
            data, residual = _joined(scenario, news, periods, report.roots, budget)
        else:
            data, residual = _added_up(
                scenario, news, _dates(scenario, news, periods), report.roots
            )
    method = f"{'nonlinear' if nonlinear else 'linear'}, with surprises"
    attrs = results.path_attrs(
        method, iterations=budget.used if nonlinear else 1, residual=residual
    )
    return report.dataset(data, attrs, budget.tol)


def _added_up(
    scenario: Scenario, news: dict[int, Forcing], dates: list[int], roots: Ints
) -> tuple[Floats, float]:
    """To first order, each piece of news has its own effect."""
    shown, holds = len(roots), scenario.holds
    roots = joined([roots, holds.roots])
    data, worst = np.zeros((len(roots), dates[-1])), 0.0
    for date in dates[:-1]:
        alone = scenario.scaled(0.0) if date else scenario
        now = holds.at(date)
        reached = data[shown + np.searchsorted(holds.roots, now.nodes), date]
        forcing = now.levers_at_rest() + (Forcing() if date else scenario.forcing)
        forcing += news.get(date, Forcing())
        alone = replace(alone, forcing=forcing, holds=replace(now, goals=now.goals - reached))
        with _after_news_at(date):
            effect, figures = solve_linear(alone, roots, dates[-1] - date, len(dates))
        data[:, date:] += effect
        worst = max(worst, figures.get("residual", 0.0))
    return data[:shown], worst


def _joined(
    scenario: Scenario, news: dict[int, Forcing], length: int, roots: Ints, budget: Budget
) -> tuple[Floats, float]:
    pieces = []
    worst = 0.0
    date = 0
    for solved, periods in in_turn(scenario, news, length, budget):
        with _after_news_at(date):
            levels, residual = solved.levels(roots, periods)
        pieces.append(levels - scenario.baseline.values[roots, None])
        worst = max(worst, residual)
        date += periods
    return np.hstack(pieces), worst


def in_turn(
    scenario: Scenario, news: dict[int, Forcing], length: int, budget: Budget
) -> Iterator[tuple[Solved, int]]:
    """The path that is expected after each piece of news, and how many periods of it come about.

    Each date starts from what was expected, plus the first-order effect of its news.
    """
    start, holds = scenario.baseline.around, scenario.holds
    expected = proven = None
    for date, until in pairwise(_dates(scenario, news, length)):
        periods = until - date
        learnt = news.get(date, Forcing())
        now = holds.at(date)
        forcing = scenario.forcing + learnt + now.levers_at_rest()
        scenario = replace(scenario, forcing=forcing, holds=now, date=date)
        guess = None
        if expected is not None:
            effect = method_of(start).continued(
                Request(learnt, 0 * start.levels, expected.shape[1])
            )
            guess = Path(expected + effect, np.zeros(len(now)))
        own = replace(budget, used=0)
        with _after_news_at(date):
            solved = Search(scenario, periods, own).run(guess, proven)
        budget.used += own.used
        yield solved, periods
        if until == length:
            return
        expected, proven = solved.path.core[:, periods:], solved.proven
        insides = zip(
            start.program.externals, solved.problem.insides(solved.path, periods), strict=True
        )
        scenario = replace(
            scenario,
            forcing=scenario.forcing.advanced(periods),
            before=solved.path.core[:, periods - 1] - start.levels,
            starts=tuple(each.block.start_of(inside[-1]) for each, inside in insides),
        )


def _dates(scenario: Scenario, news: dict[int, Forcing], length: int) -> list[int]:
    dates = [*news, *scenario.holds.periods.tolist()]
    return sorted({0, length, *(date for date in dates if date < length)})


@contextmanager
def _after_news_at(date: int) -> Iterator[None]:
    try:
        yield
    except (SolveError, DeterminacyError) as error:
        kind = SolveError if isinstance(error, SolveError) else DeterminacyError
        raise kind(f"after the news at t={date}: {error}") from None


def checked_news(scenario: Scenario, surprises: Mapping[Any, Shocks]) -> dict[int, Forcing]:
    if not isinstance(surprises, Mapping) or any(
        isinstance(key, str) and not as_date(key) for key in surprises
    ):
        raise ModelError('surprises go by date, as in {0: {"G": [0.01]}, 8: {"G": [0.02]}}.')
    what = "the date of a surprise"
    calendar = scenario.calendar
    news = {}
    for period, shocks in zip(
        periods_of(surprises, calendar, what).tolist(), surprises.values(), strict=True
    ):
        own = None if calendar is None else calendar + period
        if period < 0 and own is not None:
            raise ModelError(f"a surprise is dated {own}, before the path starts at {calendar}.")
        news[as_count(period, what, 0)] = Forcing.of(scenario.baseline.program, shocks, own)
    return news
