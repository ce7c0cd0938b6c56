"""Perfect-foresight paths of the full nonlinear model."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from ssjblocks.core.arrays import as_count, as_value
from ssjblocks.errors import ModelError
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.iteration import MAX_ITER, TOLERANCE, Budget
from ssjblocks.solvers.paths.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.paths.solving import Search
from ssjblocks.solvers.responses.reports import PathReport
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["nonlinear_response"]


@quietly
def nonlinear_response(
    ss: SteadyState,
    shocks: Shocks | None = None,
    T: int = 40,
    *,
    outputs: str | Iterable[str] | None = None,
    initial: Any = None,
    conditions: Conditions = (),
    first_date: Any = None,
    tol: float = TOLERANCE,
    max_iter: int = MAX_ITER,
) -> xr.Dataset:
    """Perfect-foresight paths for t = 0 .. T-1, as deviations from the initial steady state.

    The working horizon grows until the reported periods stop moving, so `T` only says how much
    is reported. The other arguments are those of `linear_response`.

    Args:
        tol: the largest error left in any variable, relative to that variable's size.
        max_iter: the iterations allowed in all.
    """
    baseline = baseline_of(ss)
    scenario = Scenario.of(
        baseline, shocks, initial, conditions, linear=False, first_date=first_date
    )
    periods = as_count(T, "T", 1)
    budget = checked_budget(tol, max_iter)
    report = PathReport(baseline, outputs, scenario.calendar)
    with threads_for(len(baseline.program.core)):
        solved = Search(scenario, periods, budget).run()
        levels, residual = solved.levels(report.roots, periods)
    levels -= baseline.values[report.roots, None]
    attrs = results.path_attrs(
        "nonlinear", iterations=budget.used, residual=residual, horizon=solved.problem.horizon
    )
    return report.dataset(levels, attrs, budget.tol)


def checked_budget(tol: float, max_iter: int) -> Budget:
    tolerance = as_value(tol, "tol")
    if not isinstance(tolerance, float) or not 0 < tolerance < 1:
        raise ModelError(f"tol must lie between 0 and 1, not {tol!r}.")
    return Budget(tolerance, as_count(max_iter, "max_iter", 1))
