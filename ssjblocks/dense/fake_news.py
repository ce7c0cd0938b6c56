"""The fake-news algorithm of Auclert, Bardóczy, Rognlie and Straub (2021)."""

from collections.abc import Callable, Sequence

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dense.lottery import Lottery
from ssjblocks.dense.states import Period, Setting, drawn
from ssjblocks.kernels.lotteries import difference

_RENEWED_EVERY = 25


class FakeNews:
    """Entry (t, s) is the effect at t of news at 0 about s, taken back at 1.

    One backward pass gives every s, as only the distance to the change matters to a choice.
    """

    def __init__(
        self,
        back: Callable[[Floats, Setting, bool], Period],
        steady: Period,
        lottery: Lottery,
        means: Sequence[str],
        grids: Sequence[str],
        periods: int,
    ) -> None:
        self._back, self._steady, self._lottery = back, steady, lottery
        self._means, self._grids = means, grids
        self._base = back(steady.expected, steady.setting, False)
        self._levels = np.array([self._base.results[key].ravel() @ steady.mass for key in means])
        self._centred = [
            steady.results[key].ravel() - level
            for key, level in zip(means, self._levels, strict=True)
        ]
        # The effect on each output, k periods on, of a change in each agent's choices. Single
        # precision halves the time of the product with those changes, and errs less than they do.
        self._effects = np.empty(
            (len(means), periods - 1, len(grids) * steady.mass.size), np.float32
        )
        mass = np.where(steady.mass > 1e-18, steady.mass, 0.0)
        for values, out in zip(self._centred, self._effects, strict=True):
            lottery.effects(steady.setting[1], mass, values, out)
        self._changes = np.empty((periods, len(grids), steady.mass.size), np.float32)

    def fill(self, matrix: Floats, nudged: Setting, nudge: float) -> None:
        """Write (output, t, s) for the input that is higher by `nudge` in this setting."""
        steady, base, changes = self._steady, self._base, self._changes
        period, drift = self._back(steady.expected, nudged, False), steady.expected - base.expected
        mass = redrawn = drawn(nudged[1], steady.after)
        sizes, unit = np.full(len(changes), nudge), np.abs(base.expected) + 1e-300
        for s in range(len(changes)):
            for row, key in enumerate(self._means):
                matrix[row, 0, s] = period.results[key].ravel() @ mass
            for row, key in enumerate(self._grids):
                difference(period.results[key].ravel(), base.results[key].ravel(), changes[s, row])
            expected = period.expected
            if s % _RENEWED_EVERY == _RENEWED_EVERY - 1:
                # A fading change would sink into rounding error, which adds up over a long shock.
                left = np.abs((expected - base.expected) / unit).max()
                if 1e-13 < left < 1e-7:
                    expected = base.expected + (expected - base.expected) * (1e-7 / left)
                    sizes[s + 1 :] *= 1e-7 / left
                elif left <= 1e-13:
                    sizes[s + 1 :] = np.inf
            period, mass = self._back(expected + drift, steady.setting, True), steady.mass
        matrix[:, 0] -= self._levels[:, None]
        effects = self._effects.reshape(-1, self._effects.shape[2])
        matrix[:, 1:] = (effects @ changes.reshape(len(changes), -1).T).reshape(matrix[:, 1:].shape)
        if not np.array_equal(redrawn, steady.mass):  # the input moves the transition matrix
            moved = redrawn - steady.mass
            for t in range(1, len(changes)):
                moved = drawn(steady.setting[1], self._lottery.forward(moved))
                matrix[:, t, 0] += [values @ moved for values in self._centred]
        matrix /= sizes
