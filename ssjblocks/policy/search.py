"""Minimising a smooth loss that is infinite wherever a rule is not determinate."""

from collections.abc import Callable

import numpy as np
from scipy import optimize

from ssjblocks.core.arrays import Bools, Floats

# All in units of each value's own size.
_DIFFERENCE, _NEARBY, _FAR = 1e-5, 1e-3, 1e3
_SAME_BEND = 1e-3
# Slopes of the log loss. Below the first, rounding hides what a step gains.
_FLAT, _STEEP = 5e-8, 1e-2
# Relative changes in the loss.
_UNFELT, _FELT, _STRONG = 1e-11, 1e-4, 0.2
_RESCALING, _RESCALINGS = 10.0, 20
_RESTARTS, _TRIALS, _STARTS = 8, 300, 20


class Search:
    """Quasi-Newton steps. If they end against the edge, a simplex slides along it."""

    def __init__(
        self, loss: Callable[[Floats], float], start: Floats, low: Floats, high: Floats
    ) -> None:
        self._loss, self._low, self._high = loss, low, high
        widths = np.minimum(high - low, 1.0)
        self._unit = np.where(start != 0, np.abs(start), np.where(widths > 0, widths, 1.0))
        self._is_unfelt = np.zeros(len(start), bool)
        self._best, self._least = start, loss(start)
        self._met_the_edge = False

    def find_a_start(self) -> bool:
        """Try ever further from the start, and keep the best of some with a finite loss."""
        random = np.random.default_rng(0)
        start = self._best
        found = 0
        for spread in np.geomspace(0.1, 10, _TRIALS):
            shift = spread * np.maximum(self._unit, 0.3) * random.standard_normal(len(start))
            found += self._tried(np.clip(start + shift, *self._box)) < np.inf
            if found == _STARTS:
                break
        return found > 0

    def run(self) -> Floats:
        if (self._low == self._high).all():
            return self._best
        for at in np.flatnonzero(self._low < self._high).tolist():
            self._is_unfelt[at] = not self._measure(at, self._unit[at])
        self._improve()
        if (large := self.unbounded).any():
            # A rule with huge coefficients is much the same as one with the opposite signs.
            before, size = self._least, np.abs(self._best[large]).max()
            for factor in (-1, -30 / size, -3 / size, 30 / size, 3 / size):
                self._tried(np.clip(self._best * np.where(large, factor, 1.0), *self._box))
            if self._least < before:
                self._improve()
        return self._best

    def _measure(self, at: int, unit: float) -> bool:
        """Take as a value's unit a size that the loss feels, but mildly. False if it feels none."""
        effect = self._effect(at, unit)
        shrinks = effect > _STRONG and self._best[at] == 0
        for _ in range(_RESCALINGS):
            if (effect <= _STRONG) if shrinks else (effect >= _FELT):
                break
            trial = unit / _RESCALING if shrinks else unit * _RESCALING
            if (found := self._effect(at, trial)) == np.inf and not shrinks:
                break
            unit, effect = trial, found
        if effect > _UNFELT:
            self._unit[at] = min(unit, self._high[at] - self._low[at])
        return effect > _UNFELT

    def _effect(self, at: int, unit: float) -> float:
        """The loss's relative change for a tenth of a unit; infinite if both sides are out."""
        effects = []
        for step in (0.1 * unit, -0.1 * unit):
            point = self._best.copy()
            point[at] = np.clip(point[at] + step, self._low[at], self._high[at])
            if point[at] != self._best[at] and (loss := self._loss(point)) < np.inf:
                effects.append(abs(loss - self._least) / max(abs(loss), abs(self._least), 1e-300))
                if effects[-1] >= _FELT:
                    break
        return max(effects, default=np.inf)

    def _improve(self) -> None:
        for _ in range(_RESTARTS):
            before, sizes = self._least, self._sizes
            self._met_the_edge = False
            is_flat = not self._least or self._descend()
            if self._met_the_edge and not is_flat:
                self._slide()
            for at in np.flatnonzero(np.abs(self._best) < 0.1 * self._unit).tolist():
                self._measure(at, abs(self._best[at]) or self._unit[at])
            is_same_scale = (np.abs(np.log(self._sizes / sizes)) < 2).all()
            if is_same_scale and (is_flat or self._least > before * (1 - 1e-10)):
                break

    @property
    def at_bound(self) -> Bools:
        room = np.minimum(self._best - self._low, self._high - self._best)
        return (room <= 1e-8 * self._sizes) & (self._low < self._high)

    @property
    def at_edge(self) -> bool:
        steps = _NEARBY * np.diag(self._sizes)
        around = np.clip(self._best + np.vstack([steps, -steps]), *self._box)
        return any(self._loss(point) == np.inf for point in around)

    @property
    def unbounded(self) -> Bools:
        """The values that have grown large, if the loss is no higher at twice them."""
        is_open = np.isinf(np.where(self._best > 0, self._high, self._low))
        large = is_open & (np.abs(self._best) > 30 * np.minimum(self._unit, 1.0))
        if large.any() and self._loss(self._best * (1 + large)) <= self._least * (1 + 1e-6):
            return large
        return is_open & ((self._best <= self._box[0]) | (self._best >= self._box[1]))

    @property
    def idle(self) -> Bools:
        """The values that moved the loss at neither the start nor the best point."""
        unfelt = enumerate(self._is_unfelt)
        return np.array([was and not self._measure(at, self._unit[at]) for at, was in unfelt])

    @property
    def _box(self) -> tuple[Floats, Floats]:
        low, high, far = self._low, self._high, _FAR * np.maximum(self._unit, 1.0)
        return np.where(np.isinf(low), -far, low), np.where(np.isinf(high), far, high)

    @property
    def _sizes(self) -> Floats:
        return np.maximum(np.abs(self._best), 0.1 * self._unit)

    def _tried(self, point: Floats) -> float:
        """The log loss. The best point so far is kept, whatever the optimiser returns."""
        loss = self._loss(point)
        if loss < self._least:
            self._best, self._least = point, loss
        self._met_the_edge |= loss == np.inf
        return float(np.log(max(loss, 1e-300)))

    def _descend(self) -> bool:
        """Returns whether it came to rest where no allowed step goes downhill."""
        unit, wall = self._sizes, float(np.log(self._least)) + 1.0
        low, high = (end / unit for end in self._box)

        slopes = _Slopes(lambda x: self._tried(x * unit), low, high)

        def with_slopes(x: Floats) -> tuple[float, Floats]:
            here = self._tried(x * unit)
            return (wall, np.zeros(len(x))) if here == np.inf else (here, slopes.at(x, here))

        found = optimize.minimize(
            with_slopes,
            self._best / unit,
            jac=True,
            method="L-BFGS-B",
            bounds=optimize.Bounds(low, high),
            options={"ftol": 0.0, "gtol": _FLAT, "maxiter": 200, "maxls": 12},
        )
        downhill = np.clip(found.x - found.jac, low, high) - found.x
        is_flat = found.fun < wall and np.abs(downhill).max() <= _FLAT
        if is_flat:  # the loss is too flat there to tell this point from its neighbours
            self._best = found.x * unit
        return bool(is_flat)

    def _slide(self) -> None:
        unit = self._sizes
        optimize.minimize(
            lambda x: self._tried(x * unit),
            self._best / unit,
            method="Nelder-Mead",
            bounds=optimize.Bounds(*(end / unit for end in self._box)),
            options={"xatol": 1e-7, "fatol": 1e-10, "maxfev": 300 * len(unit), "adaptive": True},
        )


class _Slopes:
    """Slopes by differences. One side will do while they are steep, or the curvature is known."""

    def __init__(self, function: Callable[[Floats], float], low: Floats, high: Floats) -> None:
        self._function, self._low, self._high = function, low, high
        #: The second derivatives, and where both sides last gave them.
        self._bends, self._measured_at = np.zeros(len(low)), np.full(len(low), np.inf)
        self._steepest = np.inf

    def at(self, x: Floats, here: float) -> Floats:
        sizes = np.maximum(np.abs(x), 1)
        is_known = (np.abs(x - self._measured_at) < _SAME_BEND * sizes).all()
        both = not is_known and self._steepest < _STEEP
        slopes = np.array(
            [self._along(at, x, here, _DIFFERENCE * size, both) for at, size in enumerate(sizes)]
        )
        self._measured_at = x.copy() if both else self._measured_at
        self._steepest = np.abs(np.clip(x - slopes, self._low, self._high) - x).max()
        return slopes

    def _along(self, at: int, x: Floats, here: float, step: float, both: bool) -> float:
        sides: list[tuple[float, float]] = []
        for sign in (1, -1):
            end = x.copy()
            end[at] = np.clip(x[at] + sign * step, self._low[at], self._high[at])
            if end[at] != x[at] and (both or not sides) and (value := self._function(end)) < np.inf:
                sides.append((end[at] - x[at], (value - here) / (end[at] - x[at])))
        if len(sides) == 2:
            self._bends[at] = 2 * (sides[0][1] - sides[1][1]) / (sides[0][0] - sides[1][0])
        return float(sides[0][1] - sides[0][0] * self._bends[at] / 2) if sides else 0.0
