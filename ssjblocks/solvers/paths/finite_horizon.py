"""Newton's method on stacked equations, for paths with no steady state to lean on."""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import SolveError, percent
from ssjblocks.solvers.numerics import in_stages, length
from ssjblocks.solvers.paths.iteration import Budget
from ssjblocks.solvers.paths.stacked import Path, Stacked, by_time

# Relative errors at which Newton's method stops: at once, and after a full step that is as small.
_EXACT, _CONVERGED = 1e-14, 1e-9


@dataclass(frozen=True, eq=False)
class Fixed:
    """The ending of a path whose period after the last is given."""

    levels: Floats
    #: The share of the last period's distance from them that is kept.
    kept: Floats | float = 0.0

    def after(self, last: Floats) -> Floats:
        return self.levels + self.kept * (last[:, 1] - self.levels)

    def slope(self, last: Floats) -> sparse.csr_array:
        shares = np.broadcast_to(self.kept, len(last))
        return sparse.csr_array(sparse.diags([shares], [len(last)], (len(last), last.size)))


def between_given_ends(problem: Stacked, guess: Path, final_inputs: Floats, budget: Budget) -> Path:
    """Solve a problem with a `Fixed` ending; if that fails, by way of nearer problems."""
    given, end = problem.given, problem.ending.after(guess.core[:, -2:])

    def held_at(levels: Floats) -> Path:
        return Path(np.repeat(levels[:, None], problem.horizon, axis=1), guess.moves)

    def part(share: float) -> Stacked:
        before = end + share * (given.before - end)
        inputs = final_inputs[:, None] + share * (given.inputs - final_inputs[:, None])
        return Stacked(problem.around, replace(given, before=before, inputs=inputs), problem.ending)

    found = newton(problem, guess, budget)
    if found is None and not np.array_equal(held_at(given.before).core, guess.core):
        found = newton(problem, held_at(given.before), budget)
    if found is None:
        found, done = by_nearer_problems(problem, part, held_at(end), budget)
        if done < 1:
            worst = problem.worst_equation(guess, np.ones(problem.size))
            raise SolveError(
                f"no path found. The experiment solves at {percent(done)} of its size. This "
                f"is how its first guess fails. {worst}"
            )
    return found


def by_nearer_problems(
    whole: Stacked, part: Callable[[float], Stacked], easy: Path, budget: Budget
) -> tuple[Path, float]:
    """Go from `easy`, which solves `part(0)` but for its own residuals, as far as will go."""
    offset, found = part(0.0).residuals(easy)[0], easy

    def attempt(share: float, done: float) -> bool:
        nonlocal found
        problem = whole if share == 1 else part(share)
        solved = newton(problem, found, budget, (1 - share) * offset, steps=20)
        found = solved or found
        return solved is not None

    done = in_stages(attempt, 0.25, 1e-3, lambda: budget.spent)
    return found, done


def newton(
    problem: Stacked, path: Path, budget: Budget, offset: Floats | float = 0.0, steps: int = 60
) -> Path | None:
    """Damped steps, with each variable's error judged by its size in that very period."""

    def residuals(path: Path) -> tuple[Floats, Floats]:
        equations, conditions = problem.residuals(path)
        return equations - offset, conditions

    residual = residuals(path)
    for _ in range(steps):
        if budget.spent or not np.isfinite(flat := by_time(*residual)).all():
            return None
        budget.used += 1
        jacobian, unit = problem.jacobian(path), _units(problem, path)
        terms = abs(jacobian) @ unit + 1e-300
        if np.abs(flat / terms).max() < _EXACT:
            return path
        if (solve := problem.solver(jacobian, terms)) is None:
            return None
        step = solve(*residual)
        relative = by_time(step.core, step.moves) / unit
        for share in 0.5 ** np.arange(14):
            trial = Path(path.core + share * step.core, path.moves + share * step.moves)
            new = residuals(trial)
            errors = by_time(*new) / terms
            if share == 1 and max(np.abs(relative).max(), np.abs(errors).max()) < _CONVERGED:
                return trial
            if not np.isfinite(errors).all():
                continue
            # A kink's active set settles through full steps, even ones that look worse at first.
            if share == 1 and problem.around.program.has_kinks:
                break
            if length(errors) < length(flat / terms):
                break
            onward = solve(*new)
            if length(by_time(onward.core, onward.moves) / unit) < length(relative):
                break
        else:
            return None
        path, residual = trial, new
    return None


def _units(problem: Stacked, path: Path) -> Floats:
    sizes = np.abs(problem.framed(path).frame[: problem.size])
    so_far = np.maximum.accumulate(sizes, axis=1)[:, 1:-1]
    # A level that grows for good is judged by its past, and one that starts at zero by its peak.
    least = 1e-3 * np.where(sizes[:, :1] > 1e-9, so_far, sizes.max(axis=1, keepdims=True)) + 1e-9
    pace = sizes[:, 1:] / sizes[:, :-1]
    least[((pace > 0.5) & (pace < 2)).all(axis=1)] = 0.0  # it moves in proportion, however small
    return by_time(np.maximum(sizes[:, 1:-1], least), np.maximum(np.abs(path.moves), 1e-3))
