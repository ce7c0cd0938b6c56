"""Paths along which agents are surprised again and again."""

from collections.abc import Iterable, Mapping
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.errors import DeterminacyError, ModelError, SolveError
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.first_order.recursions import linear_paths
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.dense_paths import simulate_path
from ssjblocks.solvers.paths.iteration import Budget
from ssjblocks.solvers.paths.linear import solve_linear
from ssjblocks.solvers.paths.nonlinear import (
    MAX_ITER,
    TOLERANCE,
    Proven,
    checked_budget,
    solve_nonlinear,
)
from ssjblocks.solvers.paths.problem import Path
from ssjblocks.solvers.paths.reports import PathReport
from ssjblocks.solvers.paths.scenario import Scenario, Shocks
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["simulate"]


@quietly
def simulate(
    ss: SteadyState,
    surprises: Mapping[int, Shocks],
    T: int = 40,
    *,
    nonlinear: bool = True,
    outputs: str | Iterable[str] | None = None,
    initial: Mapping[str, Any] | None = None,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITER,
) -> xr.Dataset:
    """The path that comes about when shocks are learnt at different dates.

    The shocks under each date are news at that date, count time from it, and add to all that was
    known. In between, agents expect no more news. `max_iter` applies to each date; the other
    arguments are those of `nonlinear_response`.
    """
    baseline = baseline_of(ss)
    scenario = Scenario.of(baseline, None, initial, (), linear=not nonlinear)
    program, periods, budget = baseline.program, as_count(T, "T", 1), checked_budget(tol, max_iter)
    news = _checked_news(baseline, surprises)
    report = PathReport(baseline, outputs)
    dates = sorted({0, periods, *(date for date in news if date < periods)})
    solver = _Nonlinear(budget) if nonlinear else _Linear()
    roots, pieces, worst = report.roots, [], 0.0
    method = f"{'nonlinear' if nonlinear else 'linear'}, with surprises"
    with threads_for(len(program.core)):
        if program.externals:
            data, worst = simulate_path(scenario, news, dates, roots, budget if nonlinear else None)
            attrs = results.path_attrs(method, iterations=budget.used, residual=worst)
            return report.dataset(data, attrs, budget.tol)
        for date, until in pairwise(dates):
            learnt = news.get(date, Forcing())
            scenario = replace(scenario, forcing=scenario.forcing + learnt, date=date)
            try:
                data, before, residual = solver.advance(scenario, learnt, roots, until - date)
            except (SolveError, DeterminacyError) as error:
                raise type(error)(f"after the news at t={date}: {error}") from None
            pieces.append(data)
            worst = max(worst, residual)
            scenario = replace(
                scenario, forcing=scenario.forcing.advanced(until - date), before=before
            )
    attrs = results.path_attrs(method, iterations=solver.iterations, residual=worst)
    return report.dataset(np.hstack(pieces), attrs, budget.tol)


class _Linear:
    iterations = 1

    def advance(
        self, scenario: Scenario, learnt: Forcing, roots: Ints, periods: int
    ) -> tuple[Floats, Floats, float]:
        """The deviations until the next news, the core's just before it, and the residual."""
        data, core, residual = solve_linear(scenario, roots, periods)
        return data, core[:, periods], residual


class _Nonlinear:
    """Starts each date from what was expected, plus the linear effect of the news."""

    def __init__(self, budget: Budget) -> None:
        self._budget, self.iterations = budget, 0
        self._proven: Proven | None = None
        self._expected: Floats | None = None

    def advance(
        self, scenario: Scenario, learnt: Forcing, roots: Ints, periods: int
    ) -> tuple[Floats, Floats, float]:
        start, budget, guess = scenario.baseline.around, replace(self._budget, used=0), None
        if self._expected is not None:
            size, length = self._expected.shape
            effect = linear_paths(start, learnt, np.zeros(size), length)[:size, 1:-1]
            guess = Path(self._expected + effect, np.zeros(0))
        solved = solve_nonlinear(scenario, periods, budget, guess, self._proven)
        self._proven = solved.proven
        self.iterations += budget.used
        data, residual = solved.deviations(roots, periods)
        core = solved.path.core
        self._expected = core[:, periods:]
        return data, core[:, periods - 1] - start.levels, residual


def _checked_news(baseline: Baseline, surprises: Mapping[int, Shocks]) -> dict[int, Forcing]:
    if not isinstance(surprises, Mapping) or any(isinstance(date, str) for date in surprises):
        raise ModelError('surprises go by date, as in {0: {"G": [0.01]}, 8: {"G": [0.02]}}.')
    return {
        as_count(date, "the date of a surprise", 0): Forcing.of(baseline.program, shocks)
        for date, shocks in surprises.items()
    }
