"""Iterations that drive a path problem's step to zero."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy.sparse.linalg import LinearOperator, gmres

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.path_problem import PathProblem

_MEMORY = 8
_ROUNDING = 2e-15
_KRYLOV_DOUBLES = 4e7


@dataclass
class Budget:
    """The tolerance of a solve, and the iterations that all its attempts share."""

    tol: float
    limit: int
    used: int = 0

    @property
    def spent(self) -> bool:
        return self.used >= self.limit


@dataclass(frozen=True, eq=False)
class Iterate:
    vector: Floats
    step: Floats
    #: The length of the step; infinite where the equations are not numbers.
    merit: float
    converged: bool


def iterate(problem: PathProblem, vector: Floats, budget: Budget) -> Iterate:
    """Try the cheap iteration, then Newton's. Returns the best point if neither converges."""
    best = start = _evaluate(problem, vector, budget)
    if start.converged or start.merit == np.inf:
        return start
    best = _anderson(problem, start, budget)
    # A kink's active set settles through full steps, even ones that look worse at first.
    for damped in (False, True) if problem.around.program.has_kinks else (True,):
        if not best.converged:
            found = _newton(problem, best, budget, damped)
            best = found if found.converged or found.merit < best.merit else best
    return best


def _evaluate(problem: PathProblem, vector: Floats, budget: Budget) -> Iterate:
    step, residual = problem.step(vector)
    merit = float(np.sqrt(step @ step)) if residual < np.inf else np.inf
    if not merit < np.inf:
        return Iterate(vector, step, np.inf, False)
    # Persistence amplifies rounding error, so a step may never get below the tolerance.
    small = max(step.max(initial=0.0), -step.min(initial=0.0)) <= budget.tol
    return Iterate(vector, step, merit, (small and residual <= budget.tol) or residual <= _ROUNDING)


def _anderson(problem: PathProblem, point: Iterate, budget: Budget) -> Iterate:
    """Steps under the steady state's Jacobian, mixed with earlier ones to cancel their errors."""
    best, merits = point, [point.merit]
    steps, ends = np.empty((2, _MEMORY, len(point.vector)))
    gram, stored = np.zeros((_MEMORY, _MEMORY)), 0
    end = point.vector + point.step
    while not budget.spent:
        budget.used += 1
        vector, known = end, min(stored, _MEMORY)
        if known:
            ridge = gram[:known, :known] + 1e-13 * np.eye(known)
            vector = end - np.linalg.solve(ridge, steps[:known] @ point.step) @ ends[:known]
        new = _evaluate(problem, vector, budget)
        if new.converged:
            return new
        best = new if new.merit < best.merit else best
        merits.append(best.merit)
        stalled = len(merits) > 8 and merits[-1] > 0.3 * merits[-9]
        if stalled or not new.merit < 1e3 * best.merit:
            break
        slot, new_end = stored % _MEMORY, new.vector + new.step
        np.subtract(new.step, point.step, out=steps[slot])
        np.subtract(new_end, end, out=ends[slot])
        length = np.sqrt(steps[slot] @ steps[slot])
        if not length > 0:
            break
        steps[slot] /= length
        ends[slot] /= length
        stored += 1
        gram[slot, :stored] = gram[:stored, slot] = steps[:stored] @ steps[slot]
        point, end = new, new_end
    return best


def _newton(problem: PathProblem, point: Iterate, budget: Budget, damped: bool) -> Iterate:
    """Newton steps with the exact Jacobian along the path, applied by GMRES and never stored."""
    best, size, idle = point, len(point.vector), 0
    depth = int(min(max(_KRYLOV_DOUBLES // size, 30), 200))
    while not budget.spent and idle < (5 if damped else 15):
        budget.used += 1
        slope = LinearOperator((size, size), partial(problem.step_slope, point.vector), dtype=float)
        accuracy = max(
            min(1e-3 if damped else 1e-6, point.merit), 0.01 * budget.tol / point.merit, 1e-9
        )
        direction, _ = gmres(slope, -point.step, rtol=min(accuracy, 0.1), restart=depth, maxiter=1)
        for share in 0.5 ** np.arange(8):
            new = _evaluate(problem, point.vector + share * direction, budget)
            if new.converged:
                return new
            if new.merit < ((1 - 1e-2 * share) * point.merit if damped else np.inf):
                break
        else:
            break
        idle = 0 if new.merit < 0.7 * best.merit else idle + 1
        point, best = new, new if new.merit < best.merit else best
    return best
