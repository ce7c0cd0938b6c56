"""A path to a given steady state: a horizon that is long enough, and a way to get there."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np

from ssjblocks.errors import SolveError
from ssjblocks.solvers.first_order.choice import method_of, method_towards
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.first_order.truncated import unsettled
from ssjblocks.solvers.paths.branches import may_have_strayed
from ssjblocks.solvers.paths.homotopy import by_homotopy
from ssjblocks.solvers.paths.iteration import Budget, iterate
from ssjblocks.solvers.paths.problem import PathProblem, passing_part
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.solved import (
    NEARLY_BACK,
    Proven,
    Solved,
    is_at_rest,
    lingering_variable,
    long_enough,
)
from ssjblocks.solvers.paths.stacked import Path
from ssjblocks.solvers.steady.terminal import steady_state_near

_NEEDLESS = 1e-2  # the share of the error from cutting a path off, below which digits are wasted
_ROUGHEST = 1e-4  # the loosest tolerance for a path that is only a guess
_BACK = 0.003  # of each variable's size
# The periods that a hard path is given to come back: in any model, and in one small enough.
_WAIT, _LONG_WAIT, _WAITING_ROOM = 300, 1000, 20_000
_SKETCH_MARGIN, _SKETCH_PAYS_FROM = 10, 5000  # periods, and the unknowns that it leaves out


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
                core, is_settling = solved.path.core, solved.lingering is None
                if is_settling and method.trusts(core, end.levels, problem.unit, periods, tol):
                    return solved
                if is_at_rest(problem, solved, request):
                    return solved
                if solved.has_exploded(first := first or solved):
                    raise SolveError(f"no path found that comes back. {solved.drift}")
                if shorter and not budget.rough and problem.horizon >= least:
                    moved = solved.moved_from(shorter, periods) / problem.unit
                    enough = long_enough(problem, (shorter, solved), moved, request, tol)
                    if enough and solved.lingering is None:
                        margin = enough.problem.horizon - self._reach
                        return replace(solved, proven=Proven(margin, enough.unfinished))
                    # Its first periods are final, but it may yet come back.
                    runaway = solved if enough else None
                    if runaway and problem.horizon - self._reach >= _LONG_WAIT:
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
            if last and last.unfinished < NEARLY_BACK and horizon < least:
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
        if not problem.unfinished(problem.linear) < NEARLY_BACK:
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
        start = problem.continued(
            guess.path if isinstance(guess, Solved) else guess or problem.linear
        )
        foretold = problem.left(start)
        # A horizon that is plainly too short only serves to guess the next.
        needless = _NEEDLESS * problem.cut_off_error(
            foretold.max(initial=0.0), problem.horizon - self._reach
        )
        is_a_guess = needless > budget.tol and not (proven or self._program.has_kinks)
        budget.rough = min(needless, _ROUGHEST) if is_a_guess else 0.0
        if isinstance(guess, Solved) and problem.method.has_unit_root:
            # Once a level has moved for good, the ending bends the last periods of every horizon.
            foretold = np.maximum(foretold, problem.left(guess.path))
        foretold = foretold * problem.unit
        best = iterate(problem, start, budget)
        if best.converged and isinstance(guess, Solved):
            branch_ends = guess.branch_ends
        else:
            if guess and not (best.converged or budget.spent):
                best = iterate(problem, problem.linear, budget)
            if not best.converged or (is_usual and may_have_strayed(problem, best.path)):
                if not budget.spent and self._is_cut_too_soon(problem):
                    return None
                best, branch_ends = by_homotopy(problem, best, budget, is_usual)
        problem.release()
        # The last step is already computed, so it is taken, unless it is only rounding error.
        path = problem.moved(best.path, best.step) if best.small else best.path
        residuals = best.residual.equations if problem.given.starts else None
        unfinished = problem.unfinished(path)
        lingering = lingering_variable(
            problem, foretold if isinstance(guess, Solved) else None, path
        )
        return Solved(problem, path, unfinished, None, residuals, branch_ends, lingering)

    def _is_cut_too_soon(self, problem: PathProblem) -> bool:
        """Far from the steady state, the first-order ending may allow no path, or a false one."""
        wait = np.clip(_WAITING_ROOM / problem.size, _WAIT, _LONG_WAIT)
        if problem.method.has_unit_root or problem.horizon - self._reach >= wait:
            return False
        return problem.unfinished(problem.linear) > _BACK

    def _resting_elsewhere(self, solved: Solved) -> Linearisation | None:
        """Another steady state, if the path has all but come to rest at one."""
        end, core = solved.problem.around, solved.path.core
        late = max(3 * core.shape[1] // 4, min(self._reach, core.shape[1] - 1))
        if solved.unfinished < 1e-3 or not late:
            return None
        method, unit = method_towards(self._start, end), np.maximum(np.abs(end.levels), 1e-3)
        earlier, later = core[:, late - 1] - end.levels, core[:, late] - end.levels
        distance, speed = np.abs(later / unit).max(), np.abs((later - earlier) / unit).max()
        if speed * core.shape[1] > 0.05 * distance or method.has_unit_root:
            return None
        if np.abs((later - method.carried(earlier)) / unit).max() < 0.1 * speed:
            return None  # it is no slower than the first-order rule
        other = steady_state_near(self._scenario.baseline, self._scenario.forcing, core[:, late])
        if other is None or np.abs((core[:, late] - other.levels) / unit).max() > 0.2 * distance:
            return None
        # A path may also linger at the unstable steady state that parts two stable ones.
        return other if method_of(other).determinacy.status == "unique" else None
