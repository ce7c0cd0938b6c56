"""How one period responds to its own inputs, by differences whose size suits the user's units."""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.period import Period
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.problem import Problem
from ssjblocks.errors import SolveError

# A nudge should move the period by this share, or by one in this range.
_WANTED, _LEAST, _MOST = 3e-7, 2e-8, 3e-6
_TRIALS = 8
_STEEPEST = 1e-9  # an input that transforms a period at this size has no slope to speak of
_KINK = 0.1  # the share by which two slopes differ


@dataclass(frozen=True)
class Effects:
    """On a period's backward variables, its outputs and the mass that it hands on."""

    expected: Floats
    outputs: Floats
    after: Floats


def first_effects(population: Population, rest: Rest, at: int) -> Effects:
    """The derivatives of a steady period in one of its inputs, with the next period as it was."""
    nudges = _Nudges(population, rest, at)
    size = nudges.size()
    # A policy that jumps within a nudge would swamp the difference.
    for step in (size, size / 8, size / 64, size):
        # At a bound, such as a probability of 1, only one side exists.
        steps = (step, -step) if nudges.allows(-step) else (step, 2 * step)
        if not nudges.jumps(*steps):
            break
    near, far = (nudges.exact(step) for step in steps)
    # The slope at 0 of the parabola through the three points.
    weights = far / near / (far - near), near / far / (near - far)
    parts = list(zip(*(nudges.outcome(step) for step in (0.0, *steps)), strict=True))
    found = [weights[0] * (one - base) + weights[1] * (two - base) for base, one, two in parts]
    if not all(np.isfinite(each).all() for each in found):
        raise population.problem.failure(f"it has no derivative in '{nudges.name}'.")
    base, one, two = parts[1]  # the outputs
    slopes = np.abs([(one - base) / near, (two - base) / far])
    problem = population.problem
    if nudges.name in problem.limits.values():
        # On a grid point, a limit sends those who are at it to another neighbour on each side.
        base, one, two = (
            population.drift(np.array([after, 0 * after]), rest.inside, 1)[:, 0]
            for after in parts[2]
        )
        if _disagree(problem, rest, np.abs([(one - base) / near, (two - base) / far]), near):
            rest.kinks.add(at)
    if _is_too_steep(problem, rest.inputs[at], size) or _disagree(problem, rest, slopes, near):
        rest.kinks.add(at)
    return Effects(*found)


def natural_units(population: Population, rest: Rest) -> Floats:
    """For each input, roughly the change that would transform a period."""
    sizes = (_Nudges(population, rest, at).size() for at in range(len(rest.inputs)))
    return np.abs(list(sizes)) / _WANTED


def _is_too_steep(problem: Problem, level: float, nudge: float) -> bool:
    """Whether an input at zero needed so short a nudge that its slope must be infinite."""
    length = min(grid[-1] - grid[0] for grid in problem.space.grids.values())
    return not level and abs(nudge) < _WANTED * _STEEPEST * min(length, 1.0)


def _disagree(problem: Problem, rest: Rest, slopes: Floats, step: float) -> bool:
    """Whether two slopes of some output differ by more than rounding explains."""
    noise = 1e-3 * _LEAST * problem.gross(rest.inside) / abs(step)
    return bool((np.ptp(slopes, axis=0) > _KINK * slopes.max(axis=0) + noise).any())


class _Nudges:
    def __init__(self, population: Population, rest: Rest, at: int) -> None:
        self._population, self._problem = population, population.problem
        self._rest, self._at, self.name = rest, at, self._problem.inputs[at]
        self._periods: dict[float, Period | None] = {0.0: rest.inside}

    def exact(self, step: float) -> float:
        """What is left of a step once it is added to the input."""
        return float((self._rest.inputs[self._at] + step) - self._rest.inputs[self._at])

    def allows(self, step: float) -> bool:
        if step not in self._periods:
            try:
                self._periods[step] = self._nudged(step)
            except SolveError:
                self._periods[step] = None
        return self._periods[step] is not None

    def size(self) -> float:
        """A step that moves the period by little, but by far more than rounding does."""
        level, grids = abs(self._rest.inputs[self._at]), self._problem.space.grids.values()
        scales = np.abs(np.concatenate([self._rest.inputs, *(grid[[0, -1]] for grid in grids)]))
        step = first = _WANTED * (level if level > 1e-12 * scales.max() else 1.0)
        longest = _WANTED * max(scales.max(), 1.0)
        found = None
        for _ in range(_TRIALS):
            step = step if self.allows(step) else -step
            if not self.allows(step):
                step /= 1e3
                continue
            found = found or step
            if _LEAST <= (change := self._change(step)) <= _MOST:
                # A longer step may only have reached a kink that is not at the steady state.
                is_far = abs(step) > max(first, _WANTED)
                return found if is_far and not self._is_linear(step) else step
            if change < _LEAST and abs(step) >= longest:
                return step if self._is_linear(step) else found
            step = np.copysign(min(abs(step) * _WANTED / max(change, 1e-13), longest), step)
        if found is None:
            raise self._problem.failure(
                f"'{self.name}' cannot move either way, so it has no slope."
            )
        return found

    def jumps(self, near: float, far: float) -> bool:
        for key, grid in self._problem.space.grids.items():
            base, one, two = (self._period(step).results[key] for step in (0.0, near, far))
            first, second = one - base, (two - base) * near / far
            size = max(np.abs(first).max(), np.abs(second).max(), 1e-11 * (grid[-1] - grid[0]))
            if np.abs(first - second).max() > 0.4 * size:
                return True
        return False

    def outcome(self, step: float) -> tuple[Floats, Floats, Floats]:
        period = self._period(step)
        outputs = self._problem.fill(period, period.entering) if step else self._rest.outputs
        return period.expected, outputs, self._population.handed_on(period)

    def _period(self, step: float) -> Period:
        self.allows(step)
        return self._periods[step] or self._nudged(step)

    def _nudged(self, step: float) -> Period:
        problem, steady, inputs = self._problem, self._rest.inside, self._rest.inputs.copy()
        inputs[self._at] += step
        period = problem.back(steady.ahead, problem.setting(inputs, steady.setting))
        problem.require_positive(period, f"once '{self.name}' moves")
        outputs = problem.fill(period, self._population.entering(steady.after, period.setting))
        if not np.isfinite(outputs.sum() + period.expected.sum()):
            raise problem.failure(f"it gives no numbers once '{self.name}' moves.")
        for key, grid in problem.space.grids.items():
            if period.results[key].min() < grid[0] <= steady.results[key].min():
                raise problem.failure(f"'{key}' leaves its grid once '{self.name}' moves.")
        return period

    def _is_linear(self, step: float) -> bool:
        whole = self._change(step)
        return (
            whole > 0
            and self.allows(step / 8)
            and abs(8 * self._change(step / 8) / whole - 1) < 0.1
        )

    def _change(self, step: float) -> float:
        """The largest mean change in anything that a period gives, as a share of its size."""
        problem, steady, period = self._problem, self._rest.inside, self._period(step)
        shares = steady.mass / steady.mass.sum()
        changes = [np.abs(period.mass - steady.mass).sum() / steady.mass.sum()]
        for key in {*problem.guesses, *problem.space.grids, *problem.means}:
            old, new, weights = steady.results[key].ravel(), period.results[key].ravel(), shares
            if old.min() == -np.inf:  # the value of an option that is not open
                old, new, weights = np.array([old, new, shares])[:, old > -np.inf]
            if (size := np.abs(old) @ weights) > 0:
                changes.append(np.abs(new - old) @ weights / size)
        if steady.setting.newborn is not None:
            changes.append(
                np.abs(period.setting.known["survival"] - steady.setting.known["survival"]).max()
            )
        return float(max(changes))
