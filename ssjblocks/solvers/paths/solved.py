"""A path that solves one working horizon, and whether that horizon is long enough."""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import scaling
from ssjblocks.solvers.first_order.long_run import can_drift
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.numerics import units_of
from ssjblocks.solvers.paths.problem import PathProblem
from ssjblocks.solvers.paths.stacked import Path, Stacked

NEARLY_BACK = 0.03  # of each variable's size
_MOST_FADING = 1e-4
_EXPLODED = 1e4
_DIED_OUT, _ROUNDING = 1e-8, 1e-11  # of a variable's furthest move, and of its level


@dataclass(frozen=True)
class Proven:
    """A margin beyond the reported periods that was long enough, for a path this `unfinished`."""

    margin: int
    unfinished: float

    def covers(self, solved: "Solved") -> bool:
        """Whether this path is cut off about as near to its end."""
        return solved.unfinished <= 1.5 * self.unfinished


@dataclass(frozen=True, eq=False)
class Solved:
    problem: Stacked
    path: Path
    #: How far from the terminal steady state the horizon cuts the path off.
    unfinished: float = np.inf
    proven: Proven | None = None
    #: The residuals of the equations, in the reported periods at least.
    residuals: Floats | None = None
    #: For a path on another branch, the share of the shocks at which the usual one ends.
    branch_ends: float | None = None
    #: A core variable that ends further out than the first-order rule foretold, if any does.
    lingering: int | None = None

    def levels(self, roots: Ints, periods: int) -> tuple[Floats, float]:
        """The levels of `roots`, and the largest residual."""
        residual = (
            0.0
            if self.residuals is None
            else scaling.peaks(self.residuals, 0, periods).max(initial=0)
        )
        return self.problem.reported(self.path, roots, periods), float(residual)

    @property
    def drift(self) -> str:
        """Where the `lingering` variable has got to."""
        around, row, last = self.problem.around, self.lingering, self.problem.horizon - 1
        name = around.program.label(around.program.tracked[row].item())
        return (
            f"At t={self.problem.given.date + last}, '{name}' is {self.path.core[row, last]:.3g}, "
            f"against {around.levels[row]:.3g} in the steady state. Look for a stock that nothing "
            "stabilises after a shock this large."
        )

    def has_exploded(self, first: "Solved") -> bool:
        """Whether the `lingering` variable dwarfs all that it was on the first horizon."""
        if (row := self.lingering) is None:
            return False
        earlier = max(np.abs(first.path.core[row]).max(), units_of(self.problem.around.levels)[row])
        return bool(abs(self.path.core[row, -1]) > _EXPLODED * earlier)

    def moved_from(self, other: "Solved", periods: int) -> Floats:
        """The most by which each variable differs, in the reported periods and the next."""
        frames = (each.problem.framed(each.path).frame for each in (self, other))
        return scaling.gaps(*frames, self.problem.size, periods + 1)


def lingering_variable(problem: PathProblem, foretold: Floats | None, path: Path) -> int | None:
    """One that ends further out than `foretold`. It may explode, or meet with anything later."""
    around, method = problem.around, problem.method
    if method.foresight >= 1:  # only exact factors foretell how a path goes on
        return None if problem.given.starts else _moving_away(problem, path)
    if foretold is None:
        return None
    excess = problem.left(path) - foretold / problem.unit
    if excess.max(initial=0.0) > NEARLY_BACK and method.has_unit_root:
        excess[can_drift(around, around.program.tracked)] = 0.0
    return int(excess.argmax()) if excess.max(initial=0.0) > NEARLY_BACK else None


def _moving_away(problem: PathProblem, path: Path) -> int | None:
    """A variable that ends further out than it was half-way, and than it does to first order."""
    halfway = problem.left(Path(path.core[:, : problem.horizon // 2], path.moves))
    left = problem.left(path)
    is_leaving = left > np.maximum(halfway, NEARLY_BACK)
    if not is_leaving.any() or problem.method.has_unit_root:
        return None
    excess = is_leaving * (left - problem.left(problem.linear))
    return int(excess.argmax()) if excess.max() > NEARLY_BACK else None


def is_at_rest(problem: PathProblem, solved: Solved, request: Request) -> bool:
    """Whether a smooth path, like its shocks, has died out by the end of the horizon."""
    forcing, levels = request.forcing, problem.around.levels
    if solved.unfinished > _DIED_OUT or problem.method.foresight >= 1:
        return False
    if problem.around.program.has_kinks:
        return False
    if forcing.persistence ** (problem.horizon - forcing.settled) > _DIED_OUT:
        return False
    core = solved.path.core
    peaks = np.maximum(core.max(axis=1) - levels, levels - core.min(axis=1))
    rounding = _ROUNDING * np.abs(levels)
    if problem.has_met_rounding:
        rounding += 10 * problem.floor * problem.unit
    return bool((np.abs(core[:, -1] - levels) <= _DIED_OUT * peaks + rounding).all())


def long_enough(
    problem: PathProblem, pair: tuple[Solved, Solved], moved: Floats, request: Request, tol: float
) -> Solved | None:
    """Which of two paths is cut off late enough, given how far apart their first periods are.

    That gap is the shorter one's error. The longer one's is less by what fades in between.
    """
    (shorter, longer), method = pair, problem.method
    # Agreement says nothing of what a path that is still on the move may meet later on.
    went = np.abs(longer.path.core[:, -1] - shorter.path.core[:, -1]) / problem.unit
    may_cross = problem.around.program.has_kinks and went.max(initial=0.0) > NEARLY_BACK
    if method.foresight < 1 and (may_cross or longer.lingering is not None):
        felt = longer.unfinished * method.foresight ** (problem.horizon - request.reach)
        if felt > 10 * tol:
            return None
    if (moved <= 10 * tol).all():
        return shorter
    added = problem.horizon - shorter.problem.horizon
    # Far from its end, a path may fade more slowly than the roots say.
    seen = method.foresight**added * longer.unfinished / max(shorter.unfinished, 1e-300)
    left = moved * min(max(method.fading(request, added), seen, _MOST_FADING), 1.0)
    if (left <= tol).all():
        return longer
    if not problem.has_met_rounding and shorter.problem.horizon < method.least_horizon(request):
        return None
    return shorter if (moved <= 10 * (tol + problem.floor)).all() else None
