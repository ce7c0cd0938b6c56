"""Iterations that drive a path problem's step to zero."""

from dataclasses import dataclass, replace
from functools import lru_cache, partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, lgmres

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.fixed_point import Mixer
from ssjblocks.solvers.numerics import length
from ssjblocks.solvers.paths.problem import PathProblem, Residual
from ssjblocks.solvers.paths.stacked import Framed

TOLERANCE = 1e-11
MAX_ITER = 2000

_MEMORY = 8
_CAUTION = 3.0
_ROUNDING, _NEAR_ROUNDING = 2e-15, 1e-13
_TINY_STEP, _LONG_STEP = 1e-9, 0.05  # of each variable's size
_LEAST_WEIGHT = 1e-4
_KRYLOV_DOUBLES = 4e7
_ALWAYS_FACTOR = 25  # core variables up to which factoring is cheaper than GMRES


@dataclass
class Budget:
    """The tolerance of a solve, and the iterations that all its attempts share."""

    tol: float
    limit: int
    used: int = 0
    #: The periods that must meet the tolerance in full.
    reach: int = 0
    #: A looser tolerance, while only a guess is wanted.
    rough: float = 0.0
    #: The share of the shocks up to which a path was last followed from the steady state.
    followed: float = 0.0

    @property
    def spent(self) -> bool:
        return self.used >= self.limit


@dataclass(frozen=True, eq=False)
class Iterate:
    path: Framed
    residual: Residual
    step: Floats
    #: The length of the step; infinite where the equations are not numbers.
    merit: float
    converged: bool
    #: Whether the step is within the tolerance, and so safe to take unseen.
    small: bool = False


def iterate(problem: PathProblem, path: Framed, budget: Budget) -> Iterate:
    """Try the cheap iteration, then Newton's. Returns the best point if neither converges."""
    best = _in_turn(problem, path, budget)
    if best.converged:
        has_new_units = problem.tighten(best.path)
    else:
        has_new_units = problem.remeasure(best.path, best.residual.error)
    return _in_turn(problem, best.path, budget) if has_new_units else best


def _in_turn(problem: PathProblem, path: Framed, budget: Budget) -> Iterate:
    start = _evaluate(problem, path, budget)
    if start.converged or start.merit == np.inf:
        return start
    best = _anderson(problem, start, budget)
    if best.converged or problem.given.starts:  # a dense block has slopes only at a steady state
        return best
    problem.is_hard = problem.may_stray = True
    if best.step.dtype != float:
        best = _evaluate(problem, best.path, budget)
    # A kink's active set settles through full steps, even ones that look worse at first.
    for damped in (False, True) if problem.around.program.has_kinks else (True,):
        if not best.converged:
            found = _newton(problem, best, budget, damped)
            best = found if found.converged or found.merit < best.merit else best
    return best


def _evaluate(problem: PathProblem, path: Framed, budget: Budget) -> Iterate:
    residual = problem.residual(path)
    if residual.error == np.inf:
        return Iterate(path, residual, np.zeros(0), np.inf, False)
    step = problem.step(residual)
    small = _negligible(problem, step, residual, budget)
    # Persistence amplifies rounding error, so a step may never get below the tolerance.
    return Iterate(path, residual, step, length(step), small or residual.error <= _ROUNDING, small)


def _negligible(problem: PathProblem, step: Floats, residual: Residual, budget: Budget) -> bool:
    """Whether a step is within the tolerance. Later periods matter, and count, less."""
    tol = max(budget.tol, budget.rough, problem.method.accuracy)
    if residual.error > tol / _LEAST_WEIGHT:
        return False
    weights = _weights(problem.horizon, budget.reach, problem.method.foresight)
    if not (error := (residual.by_period * weights).max()) <= tol:
        return False
    if (problem.largest_by_period(step) * weights).max() <= tol:
        return True
    # No variable is asked for digits that rounding error in the equations does not leave it.
    return bool(
        (error <= _NEAR_ROUNDING or problem.is_hard)
        and (problem.largest_by_period(step, above_floor=True) * weights).max() <= tol
    )


@lru_cache(maxsize=1)
def _weights(horizon: int, reach: int, foresight: float) -> Floats:
    late = np.maximum(np.arange(horizon) - reach, 0)
    return np.maximum(max(foresight, 0.5) ** late, _LEAST_WEIGHT)


def _anderson(problem: PathProblem, point: Iterate, budget: Budget) -> Iterate:
    """Steps under the steady state's Jacobian, mixed with earlier ones to cancel their errors."""
    best = point
    merits = [point.merit]
    mixer = Mixer(_MEMORY)
    patience, gain = (10, 0.5) if problem.given.starts else (8, 0.3)
    while not budget.spent:
        budget.used += 1
        last, move = point, mixer.move(point.step)
        point = _evaluate(problem, problem.moved(last.path, move), budget)
        problem.may_stray |= _slopes_the_other_way(last, move, point)
        if point.converged:
            return point
        if problem.given.starts and _is_one_step_short(problem, point, best, budget):
            return replace(point, converged=True, small=True)
        best = point if point.merit < best.merit else best
        merits.append(best.merit)
        stalled = len(merits) > patience and merits[-1] > gain * merits[-1 - patience]
        if stalled or not point.merit < 1e3 * best.merit:
            break
    return best


def _slopes_the_other_way(last: Iterate, move: Floats, point: Iterate) -> bool:
    """Whether a long move had the opposite effect to the one that it has at the steady state."""
    if not (last.merit > _LONG_STEP and point.merit < np.inf):
        return False
    return bool(point.step @ move > last.step @ move)


def _is_one_step_short(problem: PathProblem, point: Iterate, last: Iterate, budget: Budget) -> bool:
    """Whether errors fall so fast that the next step will do. That spares a costly last look."""
    shrinks = max(_CAUTION * point.merit / last.merit, 0.01)
    residual = point.residual
    expected = replace(
        residual, by_period=shrinks * residual.by_period, error=shrinks * residual.error
    )
    return shrinks < 0.2 and _negligible(problem, shrinks * point.step, expected, budget)


def _newton(problem: PathProblem, point: Iterate, budget: Budget, damped: bool) -> Iterate:
    """Newton steps with the exact Jacobian along the path."""
    best = point
    shortest = np.inf
    idle = 0  # steps in a row that were hardly shorter than the shortest
    solve = None
    direct = problem.size <= _ALWAYS_FACTOR and problem.can_factor
    while not budget.spent and idle < (8 if damped else 20):
        budget.used += 1
        if not direct:
            direction, exact = _krylov_step(problem, point, budget, damped)
            direct = not exact and problem.can_factor
        if direct:
            if (solve := problem.factor(point.path)) is None:
                break
            direction = solve(point.residual)
            if _negligible(problem, direction, point.residual, budget):
                return replace(point, step=direction, converged=True, small=True)
        reach = length(direction)
        for share in 0.5 ** np.arange(10):
            new = _evaluate(problem, problem.moved(point.path, share * direction), budget)
            if new.converged:
                return new
            if new.merit < np.inf and (
                not damped
                or new.merit < (1 - share / 100) * point.merit
                or (solve is not None and length(solve(new.residual)) < (1 - share / 2) * reach)
            ):
                break
        else:
            break
        # Rounding error can stop the steps from shrinking before they reach the tolerance.
        if (
            reach > shortest / 2
            and new.residual.error < _NEAR_ROUNDING
            and np.abs(direction).max() < _TINY_STEP
        ):
            return replace(new, converged=True)
        idle = 0 if reach < 0.7 * shortest else idle + 1
        point, shortest = new, min(reach, shortest)
        best = new if new.merit < best.merit else best
    return best


def _krylov_step(
    problem: PathProblem, point: Iterate, budget: Budget, damped: bool
) -> tuple[Floats, bool]:
    """The Newton step by GMRES, which stores no Jacobian, and whether it is accurate."""
    size = len(point.step)
    depth = 40 if problem.can_factor else int(min(max(_KRYLOV_DOUBLES // size, 30), 200))
    slope = LinearOperator((size, size), partial(problem.step_slope, point.path), dtype=float)
    wanted = max(min(1e-3 if damped else 1e-6, point.merit), 0.01 * budget.tol / point.merit, 1e-6)
    wanted = min(wanted, 0.1)
    direction, _ = lgmres(slope, -point.step, rtol=wanted, maxiter=1, inner_m=depth, outer_k=0)
    # A step that is good to two digits is far cheaper than factoring, and serves nearly as well.
    return direction, length(slope @ direction + point.step) < max(wanted, 0.01) * point.merit
