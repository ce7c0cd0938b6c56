"""Perfect-foresight paths of the full nonlinear model."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count, as_value
from ssjblocks.errors import ModelError, SolveError, counted
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.dense_paths import NonlinearPath
from ssjblocks.solvers.paths.iteration import Budget, Iterate, iterate
from ssjblocks.solvers.paths.problem import Path, PathProblem
from ssjblocks.solvers.paths.reports import PathReport
from ssjblocks.solvers.paths.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.solvers.steady.terminal import terminal

__all__ = ["nonlinear_response"]

TOLERANCE = 1e-11
MAX_ITER = 2000
_SMALLEST_SHARE = 1 / 64
_LARGEST_PROBLEM = 2e7  # core variables times periods
_LONGEST_MARGIN = 200_000


@quietly
def nonlinear_response(
    ss: SteadyState,
    shocks: Shocks | None = None,
    T: int = 40,
    *,
    outputs: str | Iterable[str] | None = None,
    initial: Mapping[str, Any] | None = None,
    conditions: Conditions = (),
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
    scenario = Scenario.of(baseline, shocks, initial, conditions, linear=False)
    program, periods, budget = baseline.program, as_count(T, "T", 1), checked_budget(tol, max_iter)
    report = PathReport(baseline, outputs)
    with threads_for(len(program.core)):
        if program.externals:
            path = NonlinearPath(scenario, periods, budget)
            data = path.deviations(report.roots)
            residual, horizon = path.residual, path.horizon
        else:
            solved = solve_nonlinear(scenario, periods, budget)
            data, residual = solved.deviations(report.roots, periods)
            horizon = solved.problem.horizon
    attrs = results.path_attrs(
        "nonlinear", iterations=budget.used, residual=residual, horizon=horizon
    )
    return report.dataset(data, attrs, budget.tol)


@dataclass(frozen=True)
class Proven:
    """A margin beyond the reported periods that was long enough, for a path this `unfinished`."""

    margin: int
    unfinished: float


@dataclass(frozen=True, eq=False)
class Solved:
    problem: PathProblem
    vector: Floats
    proven: Proven | None = None

    @property
    def unfinished(self) -> float:
        """How far from the terminal steady state the horizon cuts the path off."""
        return float(self.problem.largest_by_period(self.vector)[-1])

    @property
    def path(self) -> Path:
        return self.problem.unpack(self.vector)

    def deviations(self, roots: Ints, periods: int) -> tuple[Floats, float]:
        """The deviations of `roots` from the initial steady state, and the largest residual."""
        baseline = self.problem.scenario.baseline
        roots_and_equations = joined([roots, baseline.program.equations])
        levels = self.problem.report(self.vector, roots_and_equations, periods)
        if not np.isfinite(levels.sum()):
            fault = self.problem.first_fault(self.vector, roots_and_equations, levels)
            raise SolveError(f"the path solves the targets, but cannot be reported. {fault}")
        data = levels[: len(roots)]
        data -= baseline.values[roots, None]
        return data, float(np.abs(levels[len(roots) :]).max(initial=0.0))


def checked_budget(tol: float, max_iter: int) -> Budget:
    tolerance = as_value(tol, "tol")
    if not isinstance(tolerance, float) or not 0 < tolerance < 1:
        raise ModelError(f"tol must lie between 0 and 1, not {tol!r}.")
    return Budget(tolerance, as_count(max_iter, "max_iter", 1))


def solve_nonlinear(
    scenario: Scenario,
    periods: int,
    budget: Budget,
    guess: Path | None = None,
    proven: Proven | None = None,
) -> Solved:
    """Solve on ever longer horizons, until the first `periods` stop moving.

    What was `proven` for a similar path spares the longer horizons, unless a kink could lie there.
    """
    _ = scenario.baseline.around.factors
    reach = max(periods, scenario.forcing.settled, scenario.holds.length)
    fading = _fading_time(scenario)
    margin = proven.margin if proven else min(max(fading // 2, 10), 300)
    budget.reach = reach
    solved = _solve(scenario, reach + margin, budget, guess)
    smooth = not scenario.baseline.program.has_kinks
    if proven and smooth and solved.unfinished <= 1.5 * proven.unfinished:
        return replace(solved, proven=proven)
    while True:
        proven = Proven(margin, solved.unfinished)
        margin = max(2 * margin, min(fading, 4 * margin))
        if margin > _LONGEST_MARGIN or margin * len(scenario.before) > _LARGEST_PROBLEM:
            raise SolveError(
                f"the path has not settled after {solved.problem.horizon} periods: its start still "
                "depends on where it is cut off. Look for a root near 1 with ssj.determinacy."
            )
        path = solved.path
        solved = _solve(scenario, reach + margin, budget, path)
        moved = np.abs(solved.path.core[:, : periods + 1] - path.core[:, : periods + 1])
        settled = (moved.max(axis=1) <= 10 * budget.tol * solved.problem.unit).all()
        if settled and margin >= min(fading, 2000):
            return replace(solved, proven=proven)


def _fading_time(scenario: Scenario) -> int:
    """Roughly the periods in which the effect of a far-off error on today falls 10,000-fold."""
    factors = terminal(scenario.baseline, scenario.forcing).factors
    persistence = min(max(factors.persistence, scenario.forcing.persistence), 1.0)
    return int(np.log(1e-4) / np.log(max(factors.foresight * persistence, 0.1)))


def _solve(scenario: Scenario, horizon: int, budget: Budget, guess: Path | None) -> Solved:
    problem = PathProblem(scenario, horizon)
    best = None
    for start in (guess, problem.linear):
        if start is not None and (best is None or not budget.spent):
            best = iterate(problem, problem.pack(start), budget)
            if best.converged:
                return _polished(problem, best)
    assert best is not None
    return _by_homotopy(problem, best, budget)


def _by_homotopy(whole: PathProblem, failed: Iterate, budget: Budget) -> Solved:
    """Solve for a growing share of the shocks, each solution guessing the next."""
    scenario, horizon = whole.scenario, whole.horizon
    rest = np.repeat(scenario.baseline.around.levels[:, None], horizon, axis=1)
    last = Path(rest, np.zeros(len(scenario.holds)))
    slope = Path(whole.linear.core - rest, whole.linear.moves)
    done, stride, problem = 0.0, 0.5, whole
    while stride >= _SMALLEST_SHARE and not budget.spent:
        share = min(done + stride, 1.0)
        stride = share - done
        trial = whole if share == 1 else PathProblem(scenario.scaled(share), horizon)
        guess = Path(last.core + stride * slope.core, last.moves + stride * slope.moves)
        point = iterate(trial, trial.pack(guess if done else trial.linear), budget)
        if point.merit == np.inf:
            point = iterate(trial, trial.pack(last), budget)
        if not point.converged:
            problem, failed, stride = trial, point, stride / 2
            continue
        if share == 1:
            return _polished(whole, point)
        path = trial.unpack(point.vector)
        slope = Path((path.core - last.core) / stride, (path.moves - last.moves) / stride)
        last, done, stride = path, share, 1.5 * stride
    advice = (
        "Raise max_iter" if budget.spent else "The model may have no path for a shock this large"
    )
    reached = (
        f"The shock solves at {done:.0%} of its size"
        if done
        else "No part of the shock solved (0%)"
    )
    raise SolveError(
        f"no path found after {counted(budget.used, 'iteration')}. "
        f"{problem.worst_equation(failed.vector)} {reached}. {advice}."
    )


def _polished(problem: PathProblem, point: Iterate) -> Solved:
    """Take the last step too, as it is already computed; unless it is only rounding error."""
    return Solved(problem, point.vector + point.step if point.small else point.vector)
