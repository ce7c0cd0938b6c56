"""Paths whose end is not known beforehand: a level drifts for good, or settles elsewhere."""

from collections.abc import Generator, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.errors import DeterminacyError
from ssjblocks.kernels.fixed_point import Mixer
from ssjblocks.kernels.matrices.sparse_rows import SparseRows
from ssjblocks.solvers.first_order.factored import Factored
from ssjblocks.solvers.first_order.factors import Banded
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.long_run import can_drift, moving_ends, no_end_to_read
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.first_order.stability import assess
from ssjblocks.solvers.numerics import has_size
from ssjblocks.solvers.paths.finite_horizon import Fixed, by_nearer_problems, newton
from ssjblocks.solvers.paths.iteration import Budget
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.stacked import Path, Stacked

_SHORTEST_MARGIN, _LONGEST_MARGIN = 8, 10_000
_USUAL_PERIODS = 40
_KINKED_MARGIN = 128  # the ending knows no bounds, so it must come after they have ceased to bind
_LARGEST_PROBLEM = 2e6  # core variables times periods
_MOST_ROUNDS, _LONGEST_MARCH = 40, 4000
_BENT = 4  # the last periods, which the ending can bend
_STILL = 1e-3  # of a whole move, in the last quarter of the horizon
_LEEWAY = 1 + 1e-4  # for a trend that has not quite settled


@dataclass(frozen=True, eq=False)
class _Onward:
    """The last changes go on as the first-order rule has it, wherever the path has got to."""

    rule: sparse.csr_array
    #: The initial size of each level that may grow, and so changes in proportion; else infinite.
    sizes: Floats
    #: Which of them shrink in proportion too. Others may cross zero.
    shrinks: Bools

    def after(self, last: Floats) -> Floats:
        earlier, latest = self._growth(last)[0]
        return last[:, 1] + latest * (self.rule @ ((last[:, 1] - last[:, 0]) / earlier))

    def slope(self, last: Floats) -> sparse.csr_array:
        (earlier, latest), rates = self._growth(last)
        change = last[:, 1] - last[:, 0]
        rule = self.rule.multiply(latest[:, None]).multiply(1 / earlier)
        own = sparse.diags(1 + rates[1] * (rule @ change))
        return sparse.csr_array(sparse.hstack([-rule.multiply(1 + rates[0] * change), rule + own]))

    def _growth(self, last: Floats) -> tuple[Floats, Floats]:
        """How much each level has grown in the two periods, and the slope of its logarithm."""
        growth = np.abs(last.T) / self.sizes
        is_scaled = (growth > 1) | (self.shrinks & (growth > 0))
        return np.where(is_scaled, growth, 1.0), np.where(is_scaled, 1 / last.T, 0.0)


def marched(scenario: Scenario, reach: int, budget: Budget) -> tuple[Stacked, Path] | None:
    """A path that leaves an unstable steady state, if it comes to rest. It grows bit by bit."""
    start = scenario.baseline.around
    # All but flat: a slight pull home settles a variable that only its own lead determines.
    ending = Fixed(start.levels, 1 - 1e-9)
    unit = abs(start.levels) + 1
    core = (start.levels + scenario.before)[:, None]
    stride = 2
    while stride and core.shape[1] < reach + _LONGEST_MARCH and (abs(core.T) < 1e12 * unit).all():
        guess = np.hstack([core, np.repeat(core[:, -1:], stride, axis=1)])
        problem = Stacked(start, scenario.given(guess.shape[1]), ending)
        if (path := newton(problem, Path(guess, np.zeros(0)), budget, steps=15)) is None:
            stride //= 2
            continue
        core, stride = path.core, 2 * stride
        speed, distance = abs(core[:, -1] - core[:, -2]) / unit, np.ptp(core, axis=1) / unit
        if (
            problem.horizon > reach + _BENT
            and speed.max() * problem.horizon <= 1e-6 * distance.max()
        ):
            return problem, path
    return None


class OpenEnd:
    def __init__(self, scenario: Scenario, budget: Budget) -> None:
        self._scenario, self._budget = scenario, budget
        self._start = start = scenario.baseline.around
        self._method, program = Factored(start), start.program
        self._may_drift = can_drift(start, program.tracked)
        grows = self._may_drift & has_size(start.levels)
        sizes = np.where(grows, np.abs(start.levels), np.inf)
        self._ending = _Onward(self._method.rule, sizes, np.zeros(len(sizes), bool))
        self._followed = moving_ends(start)
        self._around = start
        # The levels that are taken to move in proportion, whatever the path seems to show.
        self._in_proportion = np.zeros(len(sizes), bool)
        #: The largest share of the shocks that a search from the steady state has solved.
        self.done = 0.0

    def solutions(self, reach: int) -> Iterator[tuple[Stacked, Path]]:
        """Solutions on ever longer horizons, for as long as there are any."""
        has_failed = yield from self._ever_longer(reach)
        if has_failed and (may_grow := self._ending.sizes < np.inf).any():
            self._in_proportion = may_grow
            self._ending = replace(self._ending, shrinks=may_grow)
            yield from self._ever_longer(reach)

    def _ever_longer(self, reach: int) -> Generator[tuple[Stacked, Path], None, bool]:
        size, scenario = len(self._may_drift), self._scenario
        # Far-off periods are best reached by extending a trend, however many are to be reported.
        start = min(reach, max(scenario.forcing.settled, scenario.holds.length) + _USUAL_PERIODS)
        margin = _KINKED_MARGIN if self._start.program.has_kinks else _SHORTEST_MARGIN
        path, sound = None, 0
        while margin <= _LONGEST_MARGIN and (reach + margin) * size <= _LARGEST_PROBLEM:
            horizon = start + margin
            if path is None:
                path = self._from_rest(horizon)
            else:
                path = self._extended(path, sound, horizon)
            if path is None or (path := self._consistent(path)) is None:
                return True
            sound = start + margin // 2  # the ending bends the last periods
            if start < reach:
                start = min(2 * start, reach)
                continue
            yield self._problem(scenario, horizon), path
            margin *= 2 if margin > 100 else 4
        return False

    def least_horizon(self, reach: int) -> int:
        return self._method.least_horizon(
            Request(self._scenario.forcing, self._scenario.before, reach)
        )

    def is_balanced(self, path: Path) -> bool:
        """Whether all but the levels with a unit root has come to rest, or to a straight line."""
        start = max(self._scenario.forcing.settled, path.core.shape[1] // 2)
        step = (path.core.shape[1] - start) // 8
        first, second, third = path.core[~self._may_drift][:, start + step * np.arange(3)].T
        bend = np.abs(third - 2 * second + first)
        return bool((bend <= 1e-5 * np.maximum(np.abs(second), 1.0)).all())

    def require_ends(self, problem: Stacked, path: Path) -> None:
        """Refuse a `.ss` of what is still on the move."""
        program, horizon = self._start.program, problem.horizon
        levels = problem.levels(path, program.graph.a[program.headings], horizon)
        late = levels[:, (self._scenario.forcing.settled + 3 * horizon) // 4 :]
        rounding = self._budget.tol * np.abs(levels).max(axis=1)
        is_moving = np.ptp(late, axis=1) > _STILL * np.ptp(levels, axis=1) + rounding
        is_moving &= can_drift(self._start, program.graph.a[program.headings])
        if is_moving.any():
            raise no_end_to_read(program, program.headings[is_moving])

    def require_unique(self, problem: Stacked, path: Path) -> None:
        """Count the roots late in the path, around its trends."""
        size, period = problem.size, (self._scenario.forcing.settled + 3 * problem.horizon) // 4
        rows = problem.jacobian(path)[period * size : (period + 1) * size]
        bands = rows[:, (period - 1) * size : (period + 2) * size].toarray()
        growth = self._trends(path.core, period)[0] * _LEEWAY
        slopes = SparseRows.of(bands * np.concatenate([1 / growth, np.ones(size), growth]))
        banded = Banded(slopes, path.core[:, period].copy())
        if banded.factor() is None:
            message = assess(self._start.program, banded, factored=False).message
            raise DeterminacyError(f"after the permanent change, {message}")

    def _problem(self, scenario: Scenario, horizon: int) -> Stacked:
        return Stacked(self._around, scenario.given(horizon), self._ending)

    def _from_rest(self, horizon: int) -> Path | None:
        scenario, levels, budget = self._scenario, self._start.levels[:, None], self._budget
        whole, moves = self._problem(scenario, horizon), np.zeros(len(scenario.holds))
        linear = self._method.continued(Request(scenario.forcing, scenario.before, horizon))
        if found := newton(whole, Path(levels + linear, moves), budget):
            self.done = 1.0
            return found
        rest = Path(np.repeat(levels, horizon, axis=1), moves)
        found, done = by_nearer_problems(
            whole, lambda share: self._problem(scenario.scaled(share), horizon), rest, budget
        )
        self.done = max(self.done, done)
        return found if done == 1 else None

    def _extended(self, path: Path, known: int, horizon: int) -> Path:
        ratio, step = self._trends(path.core, known - 1)
        ahead = np.arange(1, horizon - known + 1)
        shrinks = (ratio < 1) & (self._ending.sizes < np.inf)
        self._ending = replace(self._ending, shrinks=shrinks | self._in_proportion)
        more = path.core[:, [known - 1]] * ratio[:, None] ** ahead + step[:, None] * ahead
        return Path(np.hstack([path.core[:, :known], more]), path.moves)

    def _trends(self, core: Floats, period: int) -> tuple[Floats, Floats]:
        """Each drifting level goes on in equal proportions or by equal steps, as it has done."""
        first, second, third = core[:, period - 2 : period + 1].T
        in_proportion = np.abs(second**2 / first - third) < np.abs(2 * second - first - third)
        # Equal steps would take a shrinking level through zero, where few equations can follow.
        in_proportion |= (abs(third) < abs(second)) & (
            abs(third - second) < (1 - 1e-6) * abs(second - first)
        )
        in_proportion |= self._in_proportion
        in_proportion &= self._may_drift & (third * second > 0)
        step = (third - second) * (self._may_drift & ~in_proportion)
        return np.where(in_proportion, third / second, 1.0), step

    def _consistent(self, guess: Path) -> Path | None:
        """Solve, with each `.ss` at the value that the path ends on."""
        program, horizon = self._start.program, guess.core.shape[1]
        mixer, operands = Mixer(5), program.graph.a[self._followed]
        for _ in range(_MOST_ROUNDS):
            problem = self._problem(self._scenario, horizon)
            if (path := newton(problem, guess, self._budget)) is None:
                return None
            values = self._around.values.copy()
            assumed = values[self._followed]
            missed = problem.levels(path, operands, horizon)[:, -1] - assumed
            if (np.abs(missed) <= self._budget.tol * np.maximum(np.abs(assumed), 1.0)).all():
                return path
            values[self._followed] = mixer.next(assumed, missed)
            self._around = Linearisation(program, program.dynamic.evaluate(values))
            guess = path
        return None
