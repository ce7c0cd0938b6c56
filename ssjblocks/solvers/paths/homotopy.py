"""Following a path from the steady state, as its shocks grow from nothing to their full size."""

from dataclasses import replace

import numpy as np

from ssjblocks.errors import SolveError, counted, percent
from ssjblocks.solvers.numerics import in_stages
from ssjblocks.solvers.paths.branches import flips, is_a_leap
from ssjblocks.solvers.paths.iteration import MAX_ITER, Budget, Iterate, iterate
from ssjblocks.solvers.paths.problem import PathProblem
from ssjblocks.solvers.paths.stacked import Path
from ssjblocks.solvers.steady.terminal import terminal

SMALL_MODEL = 60  # core variables, up to which a search for another end takes little time
# The smallest strides. At the end, a stock that is all but gone must be approached in proportion.
_FIRST_SHARE, _SMALLEST_SHARE, _LAST_SHARE = 1 / 4096, 1 / 64, 1e-13
_SAFE_SHARE = 1 / 32  # a stride that is trusted not to jump


def by_homotopy(
    problem: PathProblem, direct: Iterate, budget: Budget, keeps_its_branch: bool
) -> tuple[Iterate, float | None]:
    """Take over from a `direct` search that failed, or that may have strayed to another branch.

    If only such a path is found, also returns the share of the shocks at which the usual one ends.
    """
    stray = direct.path if direct.converged else None
    # Checking a path that has been found must not use up the iterations that the user allows.
    homotopy = _Homotopy(
        problem, direct, replace(budget, used=0, limit=MAX_ITER) if stray else budget
    )
    if found := homotopy.run(may_jump=not keeps_its_branch):
        return found, None
    budget.followed = homotopy.done
    if stray:
        found = iterate(problem, stray, budget)
    elif homotopy.saw_another_branch:
        found = homotopy.run(may_jump=True)
    if not (found and found.converged):
        raise homotopy.failure()
    return found, budget.followed


class _Homotopy:
    """Solves for a growing share of the shocks, each solution guessing the next."""

    def __init__(self, whole: PathProblem, failed: Iterate, budget: Budget) -> None:
        self._whole, self._budget, self._failed = whole, budget, (whole, failed)
        #: The share that the last run reached.
        self.done = 0.0
        #: Whether it passed over a solution that lay on another branch.
        self.saw_another_branch = False

    def run(self, *, may_jump: bool) -> Iterate | None:
        whole, budget = self._whole, self._budget
        start = whole.scenario.baseline.around
        rest = np.repeat(start.levels[:, None], whole.horizon, axis=1)
        last = Path(rest, np.zeros(len(whole.given.holds)))
        slope = Path(whole.linear.core - rest, whole.linear.moves)
        point: Iterate
        flipped = 0

        def attempt(share: float, done: float) -> bool:
            nonlocal point, last, slope, flipped
            if (trial := self._part(share)) is None:
                return False
            stride = share - done
            guess = Path(last.core + stride * slope.core, last.moves + stride * slope.moves)
            guess = trial.framed(guess) if done else trial.linear
            point = iterate(trial, guess, budget)
            if point.merit == np.inf:
                point = iterate(trial, trial.framed(last), budget)
            if not point.converged:
                self._failed = trial, point
                return False
            path = point.path
            if not may_jump:
                found = flips(trial, path)
                self.saw_another_branch |= found.is_proof
                is_doubtful = found.count > flipped or is_a_leap(trial, last, guess, path)
                is_short = stride <= np.clip(done / 4, 4 * _FIRST_SHARE, _SAFE_SHARE)
                if found.is_proof or (is_doubtful and not is_short):
                    return False
                flipped = found.count
            slope = Path((path.core - last.core) / stride, (path.moves - last.moves) / stride)
            last = path
            return True

        # Dense blocks are too slow for small strides.
        at_the_ends = (1.0, 1.0) if whole.given.starts else (_FIRST_SHARE, _LAST_SHARE)
        self.done = in_stages(attempt, 0.5, _SMALLEST_SHARE, lambda: budget.spent, at_the_ends)
        return point if self.done == 1 else None

    def failure(self) -> SolveError:
        (problem, failed), budget = self._failed, self._budget
        worst = problem.worst_equation(failed.path, problem.terms)
        reached = f"The shock solves at {percent(self.done)} of its size"
        advice = "The model may have no path for a shock this large"
        if problem.size > SMALL_MODEL:
            advice += ", or only one to another steady state"
        return SolveError(
            f"no path found after {counted(budget.used, 'iteration')}. {worst} "
            f"{reached if self.done else 'No part of the shock solved (0%)'}. "
            f"{'Raise max_iter' if budget.spent else advice}."
        )

    def _part(self, share: float) -> PathProblem | None:
        if share == 1:
            return self._whole
        part = self._whole.scenario.scaled(share)
        try:
            end = terminal(part.baseline, part.forcing)
        except SolveError:  # that says less than why the whole shock failed
            return None
        return PathProblem(part, end, self._whole.horizon)
