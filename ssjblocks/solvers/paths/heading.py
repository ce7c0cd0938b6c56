"""A path to a given steady state: a horizon that is long enough, and a way to get there."""

from collections.abc import Iterator
from dataclasses import dataclass, replace

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import SolveError
from ssjblocks.solvers.first_order.choice import method_of, method_towards
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.long_run import can_drift
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.first_order.truncated import unsettled
from ssjblocks.solvers.numerics import units_of
from ssjblocks.solvers.paths.branches import may_have_strayed
from ssjblocks.solvers.paths.homotopy import by_homotopy
from ssjblocks.solvers.paths.iteration import Budget, iterate
from ssjblocks.solvers.paths.problem import PathProblem, passing_part
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.stacked import Path, Stacked
from ssjblocks.solvers.steady.terminal import steady_state_near

_NEEDLESS = 1e-2  # the share of the error from cutting a path off, below which digits are wasted
_ROUGHEST = 1e-4  # the loosest tolerance for a path that is only a guess
_MOST_FADING = 1e-4
_EXPLODED = 1e4
_NEARLY_BACK, _BACK = 0.03, 0.003  # of each variable's size
_WAITS, _WAITING_ROOM = (300, 1000), 20_000  # periods added for a hard path, and their unknowns
_SKETCH_MARGIN, _SKETCH_PAYS_FROM = 10, 5000  # periods, and the unknowns that it leaves out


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
            0.0 if self.residuals is None else abs(self.residuals[:, :periods]).max(initial=0)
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
        return np.abs(self.path.core[:, : periods + 1] - other.path.core[:, : periods + 1])


class Heading:
    """Solves a scenario until its first `periods` stop moving."""

    def __init__(self, scenario: Scenario, periods: int, budget: Budget) -> None:
        self._scenario, self._periods, self._budget = scenario, periods, budget
        self._start, self._program = scenario.baseline.around, scenario.baseline.program
        self._reach = budget.reach = max(periods, scenario.forcing.settled, scenario.holds.length)
        scenario.require_room(self._reach)

    def _heading_to(
        self,
        end: Linearisation,
        guess: Path | None,
        proven: Proven | None = None,
        *,
        is_usual: bool = False,
    ) -> Solved:
        """Towards the usual end, prefer the path that grows out of the steady state."""
        periods, budget = self._periods, self._budget
        method = method_towards(self._start, end)
        request = passing_part(self._scenario, method, self._reach)
        if method.around is not end:
            # It stays at the start, from where a lasting shock is news too.
            request = replace(request, forcing=self._scenario.forcing)
        tol, least = max(budget.tol, method.accuracy), method.least_horizon(request)
        first = shorter = runaway = None
        try:
            for problem, solved in self._ever_longer(end, request, guess, proven, is_usual):
                # A kink could lie beyond a horizon that was long enough for another path.
                if proven and not (self._program.has_kinks or shorter) and proven.covers(solved):
                    return replace(solved, proven=proven)
                if elsewhere := self._resting_elsewhere(solved):
                    return self._heading_to(elsewhere, solved.path)
                if method.trusts(solved.path.core, end.levels, problem.unit, periods, tol):
                    return solved
                if solved.has_exploded(first := first or solved):
                    raise SolveError(f"no path found that comes back. {solved.drift}")
                if shorter and not budget.rough and problem.horizon >= least:
                    moved = solved.moved_from(shorter, periods).max(axis=1) / problem.unit
                    enough = _long_enough(problem, (shorter, solved), moved, request, tol)
                    if enough and solved.lingering is None:
                        margin = enough.problem.horizon - self._reach
                        return replace(solved, proven=Proven(margin, enough.unfinished))
                    # Its first periods are final, but it may yet come back.
                    runaway = solved if enough else None
                    if runaway and problem.horizon - self._reach >= _WAITS[1]:
                        return runaway
                shorter = solved
        except SolveError:
            if runaway:
                return runaway
            raise
        raise unsettled(shorter.problem.horizon if shorter else self._reach)

    def _ever_longer(
        self,
        end: Linearisation,
        request: Request,
        guess: Path | None,
        proven: Proven | None,
        is_usual: bool,
    ) -> Iterator[tuple[PathProblem, Solved]]:
        """The path on ever longer horizons, each guessing the next."""
        method = method_towards(self._start, end)
        least = method.least_horizon(request)
        problem, last = None, None
        if guess is None and (sketch := self._sketch(end, least)):
            problem, last = sketch
            yield sketch
        has_failed = False
        for horizon in method.horizons(request):
            if proven and horizon < self._reach + proven.margin:
                continue
            if last and last.unfinished < _NEARLY_BACK and horizon < least:
                continue
            problem = PathProblem(self._scenario, end, horizon, problem)
            if has_failed and self._is_cut_too_soon(problem):
                continue
            try:
                solved = self._on_one_horizon(problem, last or guess, proven, is_usual)
            except SolveError:
                if last is None or last.lingering is None or self._budget.spent:
                    raise
                raise SolveError(f"no path found that comes back. {last.drift}") from None
            has_failed = solved is None
            if solved:
                last = solved
                yield problem, solved

    def _sketch(self, end: Linearisation, least: int) -> tuple[PathProblem, Solved] | None:
        """Most iterations mend the first periods. If little happens later, they leave it out."""
        horizon = self._reach + _SKETCH_MARGIN
        if (least - horizon) * len(end.levels) < _SKETCH_PAYS_FROM or self._program.has_kinks:
            return None
        problem = PathProblem(self._scenario, end, horizon)
        if not problem.left_to_first_order < _NEARLY_BACK:
            return None
        solved = self._on_one_horizon(problem, None, None, is_usual=True)
        return (problem, solved) if solved else None

    def _on_one_horizon(
        self,
        problem: PathProblem,
        guess: Solved | Path | None,
        proven: Proven | None,
        is_usual: bool,
    ) -> Solved | None:
        """None if the path is hard to find, and this horizon is too short to look further."""
        budget, branch_ends = self._budget, None
        start = problem.pack(guess.path if isinstance(guess, Solved) else guess or problem.linear)
        # A horizon that is plainly too short only serves to guess the next.
        needless = _NEEDLESS * problem.cut_off_error(start, problem.horizon - self._reach)
        is_a_guess = needless > budget.tol and not (proven or self._program.has_kinks)
        budget.rough = min(needless, _ROUGHEST) if is_a_guess else 0.0
        foretold = problem.left(start) * problem.unit
        best = iterate(problem, start, budget)
        if best.converged and isinstance(guess, Solved):
            branch_ends = guess.branch_ends
        else:
            if guess and not (best.converged or budget.spent):
                best = iterate(problem, problem.pack(problem.linear), budget)
            if not best.converged or (is_usual and may_have_strayed(problem, best.vector)):
                if not budget.spent and self._is_cut_too_soon(problem):
                    return None
                best, branch_ends = by_homotopy(problem, best, budget, is_usual)
        problem.release()
        # The last step is already computed, so it is taken, unless it is only rounding error.
        vector = best.vector + best.step if best.small else best.vector
        residuals = best.residual.equations if problem.given.starts else None
        path, unfinished = problem.unpack(vector), problem.unfinished(vector)
        lingering = _lingering(problem, foretold, path) if isinstance(guess, Solved) else None
        return Solved(problem, path, unfinished, None, residuals, branch_ends, lingering)

    def _is_cut_too_soon(self, problem: PathProblem) -> bool:
        """Far from the steady state, the first-order ending may allow no path, or a false one."""
        margin = problem.horizon - self._reach
        if problem.method.has_unit_root or margin >= np.clip(_WAITING_ROOM / problem.size, *_WAITS):
            return False
        return problem.left_to_first_order > _BACK

    def _resting_elsewhere(self, solved: Solved) -> Linearisation | None:
        """Another steady state, if the path has all but come to rest at one."""
        end, core = solved.problem.around, solved.path.core
        late = max(3 * core.shape[1] // 4, min(self._reach, core.shape[1] - 1))
        if solved.unfinished < 1e-3 or not late:
            return None
        unit = np.maximum(np.abs(end.levels), 1e-3)
        distance = np.abs((core[:, late] - end.levels) / unit).max()
        speed = np.abs((core[:, late] - core[:, late - 1]) / unit).max()
        if (
            speed * core.shape[1] > 0.05 * distance
            or method_towards(self._start, end).has_unit_root
        ):
            return None
        other = steady_state_near(self._scenario.baseline, self._scenario.forcing, core[:, late])
        if other is None or np.abs((core[:, late] - other.levels) / unit).max() > 0.2 * distance:
            return None
        # A path may also linger at the unstable steady state that parts two stable ones.
        return other if method_of(other).determinacy.status == "unique" else None


def _lingering(problem: PathProblem, foretold: Floats, path: Path) -> int | None:
    """Such a path may explode, or meet with anything after the horizon."""
    around = problem.around
    if problem.method.foresight >= 1:  # only exact factors foretell how a path goes on
        return None
    excess = (np.abs(path.core[:, -1] - around.levels) - foretold) / problem.unit
    if excess.max(initial=0.0) > _NEARLY_BACK and problem.method.has_unit_root:
        excess[can_drift(around, around.program.tracked)] = 0.0
    return int(excess.argmax()) if excess.max(initial=0.0) > _NEARLY_BACK else None


def _long_enough(
    problem: PathProblem, pair: tuple[Solved, Solved], moved: Floats, request: Request, tol: float
) -> Solved | None:
    """Which of two paths is cut off late enough, given how far apart their first periods are.

    That gap is the shorter one's error. The longer one's is less by what fades in between.
    """
    (shorter, longer), method = pair, problem.method
    # Agreement says nothing of what a path that is still on the move may meet later on.
    went = np.abs(longer.path.core[:, -1] - shorter.path.core[:, -1]) / problem.unit
    may_cross = problem.around.program.has_kinks and went.max(initial=0.0) > _NEARLY_BACK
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
    return shorter if (moved <= 10 * (tol + problem.floor)).all() else None
