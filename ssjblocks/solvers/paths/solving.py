"""Finding one nonlinear path, whether it comes back, settles elsewhere or drifts for good."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import DeterminacyError, SolveError, listing, percent, warn
from ssjblocks.kernels.fixed_point import Mixer
from ssjblocks.solvers.first_order.choice import method_of, method_towards, or_densely
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.long_run import drifting_ends, limits
from ssjblocks.solvers.first_order.method import Method, Request
from ssjblocks.solvers.paths.accuracy import MISFIT, misfit
from ssjblocks.solvers.paths.finite_horizon import newton
from ssjblocks.solvers.paths.heading import Heading
from ssjblocks.solvers.paths.homotopy import SMALL_MODEL
from ssjblocks.solvers.paths.open_end import OpenEnd, marched
from ssjblocks.solvers.paths.passengers import Passengers
from ssjblocks.solvers.paths.problem import PathProblem
from ssjblocks.solvers.paths.solved import Proven, Solved
from ssjblocks.solvers.paths.stacked import Path, Stacked
from ssjblocks.solvers.steady.terminal import steady_state_near, terminal

_REFUSED_MISFIT = 1e3 * MISFIT
_DRIFT_STEP = 100  # periods
_MOST_ENDS, _LONGEST_REACH = 60, 100_000


class Search(Heading):
    """Finds where a scenario ends, and the path that leads there."""

    def run(self, guess: Path | None = None, proven: Proven | None = None) -> Solved:
        """What was `proven` for a similar path spares the longer horizons."""
        solved = self._checked(or_densely(self._program, lambda: self._run(guess, proven)))
        if solved.branch_ends is not None:
            warn(
                "this path solves the equations, but does not grow out of the steady state. The "
                f"paths that do were found up to {percent(solved.branch_ends)} of the shock's "
                "size. The model may have several paths for a shock this large, so check that "
                "this one makes sense, or use a smaller shock."
            )
        if solved.lingering is not None:
            warn(f"this path solves the equations, but does not come back. {solved.drift}")
        return solved

    def end(self) -> Linearisation:
        """The steady state that the path heads to."""
        solved = self.run()
        if not isinstance(solved.problem, PathProblem):
            raise SolveError("there is no long run: a level with a unit root drifts for good.")
        if method_towards(self._start, solved.problem.around).has_unit_root:
            solved = self._ending_where_it_heads(solved)
        return solved.problem.around

    def _checked(self, solved: Solved) -> Solved:
        if solved.residuals is not None:  # a dense block's are too costly to work out again
            return solved
        problem, path = solved.problem, solved.path
        tol = self._budget.tol
        residuals, error = self._errors(problem, path)
        if not error <= max(100 * tol, MISFIT) and problem.can_factor:
            path = newton(problem, path, self._budget) or path
            residuals, error = self._errors(problem, path)
        if not error <= max(1e4 * tol, _REFUSED_MISFIT):
            raise SolveError(
                f"no accurate path found. {problem.worst_equation(path, np.ones(problem.size))} "
                "Rescale the variables that are tiny, or the branches of a bound."
            )
        return replace(solved, path=path, residuals=residuals)

    def _errors(self, problem: Stacked, path: Path) -> tuple[Floats, float]:
        """The residuals of the reported periods, and the largest beside its equation's terms."""
        residuals = problem.levels(path, self._program.equations, self._periods)
        return residuals, misfit(problem, path, residuals)

    def _run(self, guess: Path | None, proven: Proven | None) -> Solved:
        scenario, method = self._scenario, method_of(self._start)
        try:
            method.require_unique()
        except DeterminacyError:
            if not (method.determinacy.status == "explosive" and (away := self._leaving())):
                raise
            return away
        may_drift = scenario.forcing.final.any() and (
            self._program.externals or method.has_unit_root
        )
        if may_drift and (passengers := Passengers.of(scenario)):
            rest = Search(passengers.held, self._periods + passengers.lookahead, self._budget)
            return passengers.following(rest.run(), self._periods, self._budget)
        try:
            solved = self._to_a_steady_state(guess, proven)
        except (SolveError, DeterminacyError):
            if may_drift and self._program.externals:
                self._refuse_a_drift(method)
                raise
            if may_drift and self._drifting:
                return self._drifting
            if may_drift:
                self._refuse_an_open_end()
            raise
        if isinstance(solved.problem, PathProblem) and drifting_ends(self._start):
            return self._ending_where_it_heads(solved)
        return solved

    def _refuse_a_drift(self, method: Method) -> None:
        """With dense blocks, a level that drifts for good is followed only if nothing reads it."""
        scenario, step = self._scenario, _DRIFT_STEP
        start = scenario.forcing.settled + 1
        request = Request(scenario.forcing, scenario.before, start + 3 * step + 1, scenario.starts)
        paths = method.responses(request, self._program.core)[0]
        earlier, later = np.abs(np.diff(paths[:, start + step :: step], axis=1)).T
        drifts = (later > 0.95 * earlier) & (later > 0.1 * np.abs(paths).max(axis=1))
        if drifts.any():
            names = listing(map(self._program.label, self._program.tracked[drifts]))
            raise SolveError(
                f"no path found. The shock makes {names} drift for good, and with dense blocks the "
                "solver cannot follow such a level if it feeds back. Write the model in real terms "
                "or in growth rates, or use linear_response."
            ) from None

    def _refuse_an_open_end(self) -> None:
        """Where levels drift, the lack of a steady state is not why no path was found."""
        scenario, program, done = self._scenario, self._program, self._open_end.done
        ends = limits(self._start, Request(scenario.forcing, scenario.before, 0), program.unknowns)
        if done and np.isnan(ends).any():
            names = listing(map(program.label, program.unknowns[np.isnan(ends)]))
            reached = f"The shock solves at {percent(done)} of its size, and may be too large."
            if done == 1:
                reached = "The rest of the model does not settle, or the trends are too steep."
            raise SolveError(f"no path found, with {names} drifting for good. {reached}") from None

    def _to_a_steady_state(self, guess: Path | None, proven: Proven | None) -> Solved:
        end = terminal(self._scenario.baseline, self._scenario.forcing)
        # Zero is a steady state of a level that shrinks for good, but no place to linearise.
        tiny = 1e-8 * np.abs(self._start.levels)
        if (np.abs(end.levels) < tiny).any() and method_of(self._start).has_unit_root:
            if self._drifting:
                return self._drifting
            solved = self._heading_to(end, guess, proven, is_usual=True)
            if (np.abs(solved.path.core[:, 0]) < tiny).any():
                raise SolveError(
                    "no path found but one on which a level with a unit root is zero at once. "
                    "Write the model in logarithms or in growth rates."
                )
            return solved
        try:
            return self._heading_to(end, guess, proven, is_usual=True)
        except SolveError:
            if not (found := self._settling_elsewhere(end)):
                raise
        solved = self._heading_to(*found)
        if np.allclose(found[0].levels, end.levels, rtol=1e-6, atol=1e-9):
            return replace(solved, branch_ends=self._budget.followed)
        return solved

    def _settling_elsewhere(self, end: Linearisation) -> tuple[Linearisation, Path] | None:
        """Where the path goes if left to itself, should that be another steady state."""
        if len(end.levels) > SMALL_MODEL or self._scenario.starts or self._budget.spent:
            return None
        for problem, path in OpenEnd(self._scenario, self._budget).solutions(self._reach):
            if other := self._resting_elsewhere(
                Solved(Stacked(end, problem.given, problem.ending), path)
            ):
                return other, path
            if problem.horizon > self._reach + 500:
                break
        return None

    def _leaving(self) -> Solved | None:
        """The path from an unstable steady state, such as one with no epidemic, to a stable one."""
        scenario, start = self._scenario, self._start
        if len(start.levels) > SMALL_MODEL or scenario.starts or len(scenario.holds):
            return None
        if len(self._program.headings):
            return None
        if (found := marched(scenario, self._reach, self._budget)) is None:
            return None
        problem, path = found
        core, loads = path.core, self._program.loads
        shifted = loads.rows[loads.shifts != 0]
        # A shock that reaches no other period leaves the instability untouched.
        if scenario.forcing.moving.size and (start.levels[shifted] == core[shifted].T).all():
            return Solved(problem, path)
        last = np.where(np.abs(core[:, -1]) < 1e-6 * np.abs(core).max(axis=1), 0.0, core[:, -1])
        if (end := steady_state_near(scenario.baseline, scenario.forcing, last)) is None:
            return None
        is_stable = method_of(end).determinacy.status == "unique"
        return self._heading_to(end, path) if is_stable else None

    @cached_property
    def _open_end(self) -> OpenEnd:
        return OpenEnd(self._scenario, self._budget)

    @cached_property
    def _drifting(self) -> Solved | None:
        """A path with no steady state to head to, on which only levels with a unit root move on."""
        search = self._open_end
        tol = self._budget.tol
        shorter = None
        least = search.least_horizon(self._reach)
        for problem, path in search.solutions(self._reach):
            shown = path.core[:, : self._periods + 1]
            unit = np.abs(shown)
            unit += np.minimum(unit.max(axis=1, keepdims=True) + 1e-3, 1.0)
            agrees = shorter is not None and (np.abs(shown - shorter) <= 10 * tol * unit).all()
            if agrees and problem.horizon >= least and search.is_balanced(path):
                search.require_ends(problem, path)
                search.require_unique(problem, path)
                return Solved(problem, path)
            shorter = shown
        return None

    def _ending_where_it_heads(self, solved: Solved) -> Solved:
        """With a unit root, the steady state that `.ss` reads depends on the path to it."""
        program, scenario = self._program, self._scenario
        mixer = Mixer(5)
        for _ in range(_MOST_ENDS):
            end, reach = solved.problem.around, self._reach
            left, unit = solved.path.core[:, reach - 1] - end.levels, np.abs(end.levels) + 1.0
            onward = Request(scenario.forcing.passing().advanced(reach), left, 0)
            missed = limits(end, onward, program.core)
            # The rest of the way is known only to first order, so little of it may be left.
            if (np.abs(missed - left) > self._budget.tol**0.5 * unit).any():
                if reach > _LONGEST_REACH:
                    break
                self._reach = self._budget.reach = 2 * reach + 20
                solved = self._heading_to(end, solved.path)
                continue
            if (np.abs(missed) <= 10 * self._budget.tol * unit).all():
                return solved
            heading = mixer.next(end.levels / unit, missed / unit) * unit
            if (other := steady_state_near(scenario.baseline, scenario.forcing, heading)) is None:
                break
            solved = self._heading_to(other, solved.path)
        raise DeterminacyError(
            "the model reads .ss of a variable with a unit root, and no steady state was found "
            "that the path then heads to. Read .initial, or a parameter, in its place."
        )
