"""One steady period to first order, in the backward variables that it looks to.

Where a step interpolates, each state's results depend only on the values around its own choice. A
few differences then give the whole derivative, as a sparse map. A random direction checks that,
and any other step is differenced anew for each direction.
"""

from collections.abc import Callable
from functools import cached_property
from itertools import product
from math import prod
from typing import Any

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.dense.period import Period
from ssjblocks.dense.problem import Problem
from ssjblocks.dense.stencil import Stencil

Changes = dict[str, Floats]

_NUDGE = 2e-7  # of each backward variable
_WIDTHS = (2, 4, 10, 32, 100)  # grid points around a choice
_MOST_PROBES = 200
_AGREEMENT = 2e-5
# A choice jumps if it moves this many times further on one side, and by this share of its grid.
_JUMP_RATIO, _LEAST_JUMP = 30, 1e-8


class Tangent:
    """Changes are arrays of (case, state); those of all backward variables lie end to end."""

    def __init__(self, problem: Problem, period: Period) -> None:
        self._problem, self.period, self._size = problem, period, period.mass.size
        self._keys = list(dict.fromkeys([*problem.guesses, *problem.space.grids, *problem.means]))
        self._lottery = problem.lottery(period)
        self._unit = problem.units(period.ahead)
        self._lengths = [len(grid) for grid in problem.space.grids.values()]
        self._random = np.random.default_rng(0)
        #: The map from values after a period's choices to those before them.
        self.forward = period.through_choice(self._lottery)
        self._moves, self._weights = self._effects_of_results()
        #: Each output's slopes in the values ahead, if the map is sparse.
        self.gradients = np.zeros((len(problem.means), self._unit.size))
        self._coupling: Stencil | None = None
        self._stencils = self._found() if period.ahead.any() else None
        if (stencils := self._stencils) is not None:
            for key, weights in self._weights.items():
                stencils[key].transposed(weights, self.gradients)
            parts = [
                move @ stencils[key].matrix(self._unit.size) for key, move in self._moves.items()
            ]
            self._coupling = Stencil.of(sum(parts[1:], parts[0]))

    @property
    def is_sparse(self) -> bool:
        return self._stencils is not None

    @cached_property
    def backward(self) -> Callable[[Floats], Floats]:
        """From a change in the values ahead to today's, after the draw."""
        keys, is_plain = [*self._problem.guesses], self.period.odds is None
        if self._stencils is not None:
            step = Stencil.stacked([self._stencils[key] for key in keys])
            return step if is_plain else self._logit.after(step)

        def by_difference(ahead: Floats) -> Floats:
            changes = self._results(ahead.reshape(-1, ahead.shape[-1]))
            today = np.hstack([changes[key] for key in keys]).reshape(ahead.shape)
            return today if is_plain else self._logit(today)

        return by_difference

    def outcomes(self, ahead: Floats, moved: Floats) -> Floats:
        """How the outputs change, as (output, case). The changes of mass go into `moved`."""
        if self._coupling is not None:
            self._coupling(ahead, moved)
            return self.gradients @ ahead.T
        changes = self._results(ahead)
        moved.T[...] = np.sum([move @ changes[key].T for key, move in self._moves.items()], axis=0)
        return np.sum([weights @ changes[key].T for key, weights in self._weights.items()], axis=0)

    def prospects(self, less: Floats) -> Floats:
        """Each output's expected value before the draw, less a constant, as (output, state)."""
        values = np.array([self.period.results[key].ravel() for key in self._problem.means], float)
        return self.period.setting.expectation(self.period.averaged(values - less[:, None]))

    def _results(self, ahead: Floats) -> Changes:
        each = [self._difference(case.reshape(self._unit.shape) / self._unit) for case in ahead]
        shape = len(ahead), self._size
        return {key: np.reshape([case[key] for case in each], shape) for key in self._keys}

    def _effects_of_results(self) -> tuple[dict[str, Any], Changes]:
        """By result, the matrices that turn its changes into those of the mass and the outputs."""
        problem, period = self._problem, self.period
        slopes = zip(problem.space.grids, self._lottery.slopes(period.mass), strict=True)
        moves = {key: slope.matrix().T for key, slope in slopes}
        weights = {
            key: np.outer([mean == key for mean in problem.means], period.mass)
            for key in problem.means
        }
        for choice in problem.space.choices.values():
            odds, by_option = period.odds, period.setting.by_option
            both = np.einsum("xli,xlni,xlmi->xnmi", by_option(period.entering), odds, odds)
            own = by_option(period.mass)[:, :, None] * np.eye(odds.shape[1])[:, :, None]
            # From the options' values to the mass that takes each.
            switching = period.mixing((own - both) / period.setting.scale)
            moves[choice.value] = self._lottery.matrix().T @ switching.matrix()
            results = np.array([period.results[key].ravel() for key in problem.means], float)
            weights[choice.value] = weights.get(choice.value, 0.0) + switching.transposed(results)
        return moves, weights

    @cached_property
    def _logit(self) -> Stencil:
        """A better option draws agents to it, and so moves the means of the other variables."""
        period, value_at, count = self.period, self._problem.value_at, len(self._problem.guesses)
        parts: list[list[Any]] = [[None] * count for _ in range(count)]
        for at, key in enumerate(self._problem.guesses):
            parts[at][at] = period.mixing(period.odds).matrix()
            if value_at is not None and value_at != at:
                own, by_option = period.results[key], period.setting.by_option
                lead = by_option(own)[:, None] - by_option(period.averaged(own))[:, :, None]
                parts[at][value_at] = period.mixing(
                    period.odds * lead / period.setting.scale
                ).matrix()
        return Stencil.of(sparse.bmat(parts))

    def _found(self) -> dict[str, Stencil] | None:
        direction = self._random.uniform(-1, 1, self._unit.shape)
        truth, ahead = self._difference(direction), (direction * self._unit).ravel()
        trials = [[width] for width in self._widths(0)]
        if len(self._lengths) > 1:  # trying each pair would cost too much
            trials = [[self._width(at) for at in range(len(self._lengths))]]
        for widths in (each for each in trials if 0 < prod(each) <= _MOST_PROBES):
            stencils = self._probed(widths)
            if self._agrees({key: each(ahead) for key, each in stencils.items()}, truth):
                return stencils
        return None

    def _widths(self, at: int) -> list[int]:
        return list(dict.fromkeys(min(width, self._lengths[at]) for width in _WIDTHS))

    def _width(self, at: int) -> int:
        """How many points along one grid the results read; 0 if they are many."""
        length = self._lengths[at]
        levels = self._random.uniform(0.5, 1, len(self._unit))
        along = self._random.uniform(-1, 1, length)

        def difference(pattern: Floats) -> Changes:
            spread = pattern.reshape(-1, *[1] * (len(self._lengths) - 1 - at))
            return self._difference(
                np.multiply.outer(levels, spread + np.zeros(self._unit[0].shape))
            )

        truth = difference(along)
        for width in self._widths(at):
            found = {key: np.zeros(self._size) for key in self._keys}
            for colour in range(width):
                read = along[self._point(at, width, colour)]
                for key, change in difference(1.0 * (np.arange(length) % width == colour)).items():
                    found[key] += change * read
            if self._agrees(found, truth):
                return width
        return 0

    def _probed(self, widths: list[int]) -> dict[str, Stencil]:
        """Nudge points that lie so far apart that no state reads two of them."""
        cell, unit = prod(self._lengths), self._unit.ravel()
        first = np.arange(self._size) // cell * cell
        entries: dict[str, list[tuple[Ints, Ints, Floats]]] = {key: [] for key in self._keys}
        for colours in product(*map(range, widths)):
            points = [self._point(at, widths[at], colour) for at, colour in enumerate(colours)]
            read = first + np.ravel_multi_index(points, self._lengths)
            every: Any = tuple(
                slice(at, None, step) for at, step in zip(colours, widths, strict=True)
            )
            for part in range(len(self._unit)):
                direction = np.zeros(self._unit.shape)
                direction[part][(..., *every)] = 1.0
                for key, change in self._difference(direction).items():
                    rows = np.flatnonzero(change)
                    columns = part * self._size + read[rows]
                    entries[key].append((rows, columns, change[rows] / unit[columns]))
        return {
            key: Stencil.scattered(self._size, *map(np.concatenate, zip(*each, strict=True)))
            for key, each in entries.items()
        }

    def _point(self, at: int, width: int, colour: int) -> Ints:
        """For each state, the one point of this colour around its choice on a grid."""
        first = np.clip(self._lottery.below[at] - (width - 2) // 2, 0, self._lengths[at] - width)
        return first + (colour - first) % width

    def _agrees(self, found: Changes, truth: Changes) -> bool:
        shares = self.period.mass + (0.01 * self.period.mass.sum() or 1.0) / self._size
        for key, right in truth.items():
            levels = np.abs(np.nan_to_num(self.period.results[key], neginf=0.0)).ravel()
            # A marginal value can be huge where nobody lives.
            weights = shares / (levels + (np.median(levels) or levels.max() or 1.0))
            allowed = _AGREEMENT * (np.abs(right) + 1e-3 * levels) @ weights
            if not np.abs(found[key] - right) @ weights <= allowed:
                return False
        return True

    def _difference(self, direction: Floats) -> Changes:
        """The derivative in a direction, which is given in the units of the values ahead."""
        period, step = self.period, _NUDGE / (np.abs(direction).max() or 1.0)
        change = step * direction * self._unit
        up, down = (
            self._problem.results(period.ahead + each, period.setting) for each in (change, -change)
        )
        # Where a choice jumps on one side, the other side gives the slope.
        jumps_up, jumps_down = np.zeros((2, *period.setting.shape), bool)
        for key, grid in self._problem.space.grids.items():
            rise = np.abs(up[key] - period.results[key])
            fall = np.abs(down[key] - period.results[key])
            least = _LEAST_JUMP * (grid[-1] - grid[0])
            jumps_up |= rise > _JUMP_RATIO * fall + least
            jumps_down |= fall > _JUMP_RATIO * rise + least
        found = {}
        for key in self._keys:
            high, low = up[key], down[key]
            if jumps_up.any() or jumps_down.any():
                high = np.where(jumps_up, 2 * period.results[key] - low, high)
                low = np.where(jumps_down, 2 * period.results[key] - high, low)
            slope = np.subtract(high, low, dtype=float).ravel() / (2 * step)
            # An option that is not open has a value of minus infinity on both sides.
            found[key] = (
                slope if np.isfinite(slope.sum()) else np.where((high == low).ravel(), 0.0, slope)
            )
        return found
