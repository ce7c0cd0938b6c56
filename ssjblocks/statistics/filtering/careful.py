"""A square-root Kalman filter with an exact diffuse start.

It never subtracts one covariance from another, and so keeps twice the digits of the usual filter.
It is slower, and serves only until that one is safe.
"""

import math
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats

_LOG_TWO_PI = math.log(2 * math.pi)
# A forecast error counts as none below these shares of a series' usual size, and of its terms.
_OF_ITS_SIZE, _OF_ITS_TERMS = 1e-8, 1e-13


@dataclass(frozen=True)
class Belief:
    """A state is `mean + spread @ x + unknown @ z`, with `x` standard normal and no view on `z`."""

    mean: Floats
    spread: Floats
    unknown: Floats

    def at(self, latent: Floats) -> Floats:
        """Its expectation, given that of `x`."""
        return (
            self.mean
            + self.spread @ latent[: self.spread.shape[1]]
            + self.unknown @ latent[self.spread.shape[1] :]
        )

    def rows(self, which: slice) -> "Belief":
        return Belief(self.mean[which], self.spread[which], self.unknown[which])


class Singular(Exception):
    def __init__(self, series: int) -> None:
        self.series = series


class CarefulFilter:
    """`system` is A over C, and `sizes` says how much each series usually moves."""

    def __init__(self, system: Floats, first: Belief, sizes: Floats, scale: Floats) -> None:
        self._system, self._first, self._sizes, self._scale = system, first, sizes, scale
        self.belief = first
        #: Each period's log density. Values that only pin down an unknown start have none.
        self.densities: list[float] = []
        # For each period: its shocks and the last period's (x, z), in terms of its own (x, z).
        self._causes: list[Belief] = []
        self._unseen, self._terms = first.unknown, np.zeros(len(sizes))

    def step(self, pushes: Floats, data: Floats) -> None:
        """One period, whose state and series move by `pushes` times independent shocks."""
        old = self.belief
        system = self._system
        size = len(self._scale)
        (normal, free), shocks = (old.spread.shape[1], old.unknown.shape[1]), pushes.shape[1]
        causes = np.eye(shocks + normal + free)
        mean = np.append(system @ old.mean, np.zeros(len(causes)))
        spread = np.vstack([np.hstack([pushes, system @ old.spread]), causes[:, : shocks + normal]])
        unknown = np.vstack([system @ old.unknown, causes[:, shocks + normal :]])
        self._terms = np.maximum(
            self._terms, np.abs(system[size:]) @ np.linalg.norm(old.spread, axis=1)
        )
        reach = np.abs(self._unseen / self._scale[:, None]).max(initial=0.0)
        self._unseen = system[:size] @ self._unseen
        density = 0.0
        for series in np.flatnonzero(~np.isnan(data)).tolist():
            row, least = size + series, _OF_ITS_SIZE * self._sizes[series]
            error, loose, own = data[series] - mean[row], unknown[row], spread[row]
            if np.linalg.norm(loose) > least * reach:
                gain = unknown @ loose / (loose @ loose)
                unknown = unknown @ linalg.null_space(loose[None])
            else:
                variance = own @ own
                if not math.sqrt(variance) > least + _OF_ITS_TERMS * self._terms[series]:
                    raise Singular(series)
                gain = spread @ own / variance
                density -= 0.5 * (_LOG_TWO_PI + math.log(variance) + error**2 / variance)
            mean, spread = mean + gain * error, spread - np.outer(gain, own)
        basis = np.linalg.qr((spread[:size] / self._scale[:, None]).T)[0]
        joint = Belief(mean, spread @ basis, unknown)
        self.belief = joint.rows(slice(size))
        self._causes.append(joint.rows(slice(len(system), None)))
        self.densities.append(density)

    def smoothed(self, pull: Floats, shocks: int) -> tuple[Floats, Floats]:
        """The expected shocks of its periods, and the first state.

        `pull` is the slope of the later data's log density in the last state.
        """
        latent = np.append(self.belief.spread.T @ pull, np.zeros(self.belief.unknown.shape[1]))
        drawn = np.empty((len(self._causes), shocks))
        for t in reversed(range(len(drawn))):
            drawn[t], latent = np.split(self._causes[t].at(latent), [shocks])
        return drawn, self._first.at(latent)


def stationary_spread(A: Floats, B: Floats) -> Floats:
    """A factor of the stationary covariance, by doubling."""
    spread, power = B, A
    for _ in range(30 if len(A) else 0):
        added = power @ spread
        if (np.abs(added).max(axis=1) <= 1e-17 * np.abs(spread).max(axis=1)).all():
            break
        spread = np.transpose(np.linalg.qr(np.hstack([spread, added]).T, "r"))
        power = power @ power
    return spread
