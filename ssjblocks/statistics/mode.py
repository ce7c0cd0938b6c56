"""The posterior mode, and the curvature there."""

import warnings
from collections.abc import Callable
from itertools import combinations

import numpy as np
from scipy.optimize import minimize
from scipy.special import expit, logit

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelWarning, listing
from ssjblocks.progress import progress_bar
from ssjblocks.statistics.posterior import Posterior

_POWERS = sorted(range(-9, 10), key=abs)
_RESCALINGS, _USUAL_DROP = 12, 10.0
_AS_HIGH = 5e-3  # in the log density: a tenth of a standard error from the peak
_ATTEMPTS = 12
_NO_GAIN = 1e-5  # in the log density
# Steps of finite differences: forward ones in the first attempt, and central ones after it.
_FORWARD_STEP, _CENTRAL_STEP = 1e-7, 1e-5
_HESSIAN_DROP = 1e-4  # in the log density, over a step either way
# In units of a prior's spread: a distance from a bound, and a curvature, that count as none.
_ON_THE_EDGE, _FLAT = 1e-6, 1e-6
_INVOLVED = 0.3  # the least part that a value has in a flat direction, to be named


class _Unbounded:
    """Maps all real vectors onto the priors' support, in units of about a prior's spread."""

    def __init__(self, posterior: Posterior) -> None:
        self.low, self.high = np.array([prior.support for prior in posterior.priors.values()]).T
        self.spread = np.array(
            [min(p.sd, 10 * abs(p.mean) or p.sd) for p in posterior.priors.values()]
        )
        self._above, self._below = np.isfinite(self.low), np.isfinite(self.high)

        self.is_free = np.array([p.family == "flat" for p in posterior.priors.values()])
        self.is_a_size = self.is_free & self._above & ~self._below

    def fit_to(self, posterior: Posterior, x: Floats) -> None:
        """With no prior, only the density's curvature gives a value's units."""
        top = posterior(x)
        for at in np.flatnonzero(self.is_free).tolist():
            move = self.spread[at] * np.eye(len(x))[at]
            for _ in range(_RESCALINGS):
                drop = abs(2 * top - posterior(x + move) - posterior(x - move))
                if _USUAL_DROP / 30 < drop < _USUAL_DROP * 30:
                    self.spread[at] = move[at]
                    break
                move *= np.clip(np.sqrt(_USUAL_DROP / (drop + 1e-300)), 0.2, 30)

    def inside(self, z: Floats) -> Floats:
        choices = [
            self.low + (self.high - self.low) * expit(z),
            self.low + np.exp(z),
            self.high - np.exp(z),
        ]
        return np.select(
            [self._above & self._below, self._above, self._below], choices, z * self.spread
        )

    def outside(self, x: Floats) -> Floats:
        choices = [
            logit((x - self.low) / (self.high - self.low)),
            np.log(x - self.low),
            np.log(self.high - x),
        ]
        return np.select(
            [self._above & self._below, self._above, self._below], choices, x / self.spread
        )


def find_mode(posterior: Posterior, start: Floats, progress: bool) -> Floats:
    """Climb by BFGS, again and again until that gains nothing."""
    space = _Unbounded(posterior)
    x = _with_sizes_fitted(posterior, space, start)
    best = -posterior(x)
    wall = best + 10 * abs(best) + 1e3

    def loss(z: Floats) -> float:
        return -posterior(space.inside(z))

    def loss_and_slope(z: Floats, is_central: bool) -> tuple[float, Floats]:
        bar.update()
        if (here := loss(z)) == np.inf:
            return wall, np.zeros(len(z))
        return here, _slope(loss, z, here, is_central)

    with progress_bar("mode", progress, unit=" steps", leave=False) as bar:
        for attempt in range(_ATTEMPTS):
            space.fit_to(posterior, x)
            z = space.outside(x)
            # Short first steps keep the search from leaping into a far and poorer mode.
            options = {
                "gtol": 1e-3,
                "hess_inv0": 1e-2 * np.eye(len(z)) / np.sqrt(1 + abs(best) / 100),
                "maxiter": 500,
            }
            found = minimize(
                loss_and_slope, z, (attempt > 0,), jac=True, method="BFGS", options=options
            )
            gain = best - found.fun
            if gain > 0:
                x, best = space.inside(found.x), found.fun
            if (found.success and not space.is_free.any()) or (attempt and gain < _NO_GAIN):
                break
    return x


def _slope(loss: Callable[[Floats], float], z: Floats, here: float, is_central: bool) -> Floats:
    """By finite differences. Where one side has no finite loss, the other serves alone."""
    step = _CENTRAL_STEP if is_central else _FORWARD_STEP
    slope = np.zeros(len(z))
    for at, nudge in enumerate(step * np.eye(len(z))):
        up = loss(z + nudge)
        down = loss(z - nudge) if is_central or up == np.inf else np.inf
        if up < np.inf and down < np.inf:
            slope[at] = (up - down) / (2 * step)
        elif up < np.inf:
            slope[at] = (up - here) / step
        elif down < np.inf:
            slope[at] = (here - down) / step
    return slope


def _with_sizes_fitted(posterior: Posterior, space: _Unbounded, start: Floats) -> Floats:
    """Scale the shocks' sizes, and any mean with them, as wrong units would mislead BFGS."""
    if not space.is_a_size.any():
        return start
    floor, best = np.where(space.is_a_size, space.low, 0.0), start
    others = np.eye(len(start), dtype=bool)[space.is_free & np.isinf(space.low - space.high)]
    for scaled in (space.is_a_size, *(others | space.is_a_size)):
        trials = [floor + (best - floor) * 10.0 ** (k * scaled) for k in _POWERS]
        best = max(trials, key=posterior)
    return best


def covariance_at(posterior: Posterior, mode: Floats) -> Floats:
    """The inverse of the negative Hessian. Where that fails, the prior's spread stands in."""
    space = _Unbounded(posterior)
    size = len(mode)
    top = posterior(mode)
    space.fit_to(posterior, mode)
    room = np.minimum(mode - space.low, space.high - mode)
    steps = np.minimum(1e-3 * space.spread, room / 4)

    def drop(move: Floats) -> float:
        return 2 * top - posterior(mode + move) - posterior(mode - move)

    # Each step is sized to lower the density by about the same small amount.
    own = np.array([drop(move) for move in np.diag(steps)])
    steps = np.where(
        (own > 0) & (own < np.inf),
        np.minimum(steps * np.sqrt(_HESSIAN_DROP / own), room / 4),
        steps,
    )
    moves = np.diag(steps)
    curvature = np.diag([drop(move) for move in moves])
    for i, j in combinations(range(size), 2):
        curvature[i, j] = curvature[j, i] = (
            drop(moves[i] + moves[j]) - curvature[i, i] - curvature[j, j]
        ) / 2
    curvature *= np.outer(space.spread / steps, space.spread / steps)
    edge = ~np.isfinite(np.diag(curvature)) | (room < _ON_THE_EDGE * space.spread)
    edge |= [_rises_to_an_edge(posterior, mode, at, space, moves[at]) for at in range(size)]
    curvature[edge], curvature[:, edge] = 0.0, 0.0
    sizes, directions = np.linalg.eigh(np.where(np.isfinite(curvature), curvature, 0.0))
    if (flat := sizes < _FLAT).any():
        names = np.array(list(posterior.priors))[
            np.abs(directions[:, flat]).max(axis=1) > _INVOLVED
        ]
        warnings.warn(
            f"the posterior has no regular peak in {listing(names)}: the mode is on an edge, or "
            "the data say nothing there. Those standard errors are the priors', or with no prior "
            "only a rough size. Another start= may find a higher peak.",
            ModelWarning,
            stacklevel=5,
        )
    return (
        (directions / np.where(flat, 1.0, sizes))
        @ directions.T
        * np.outer(space.spread, space.spread)
    )


def _rises_to_an_edge(
    posterior: Posterior, mode: Floats, at: int, space: _Unbounded, move: Floats
) -> bool:
    """Whether the density is as high at a bound, or still climbs where the search had to stop."""
    top = posterior(mode)
    for bound in (space.low[at], space.high[at]):
        near = mode.copy()
        near[at] = bound + 1e-3 * (mode[at] - bound)
        if np.isfinite(bound) and abs(posterior(near) - top) < _AS_HIGH:
            return True
    up, down = posterior(mode + move), posterior(mode - move)
    # The peak of the parabola through the three points would be this much higher.
    return bool((up - down) ** 2 > 8 * _AS_HIGH * abs(2 * top - up - down) + 1e-16)
