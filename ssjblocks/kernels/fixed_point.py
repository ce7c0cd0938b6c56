"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ssjblocks.core.arrays import Floats


class Mixer:
    """Mixes each step with earlier ones, so that their errors cancel."""

    def __init__(self, size: int, memory: int) -> None:
        self._steps, self._ends = np.empty((2, memory, size))
        self._gram, self._stored = np.zeros((memory, memory)), 0
        self._last: tuple[Floats, Floats] | None = None

    def next(self, x: Floats, step: Floats) -> Floats:
        end, steps, ends = x + step, self._steps, self._ends
        if self._last is not None:
            change = step - self._last[0]
            size, slot = np.sqrt(change @ change), self._stored % len(steps)
            if 0 < size < np.inf:
                steps[slot], ends[slot] = change / size, (end - self._last[1]) / size
                count = self._stored = self._stored + 1
                self._gram[slot, :count] = self._gram[:count, slot] = steps[:count] @ steps[slot]
                self._gram[slot, slot] += 1e-13
        self._last, known = (step, end), min(self._stored, len(steps))
        if not known:
            return end
        _, weights, failed = lapack.dposv(self._gram[:known, :known], steps[:known] @ step)
        return end if failed else end - weights @ ends[:known]


def settle(update: Callable[[Floats], Floats], x: Floats, tol: float) -> Floats | None:
    """Iterate until no entry moves by `tol`, mixing the steps. None if that never is."""
    mixer, best, fallback, plain = Mixer(len(x), 8), np.inf, x, 0
    for _ in range(2000):
        y = update(x)
        error = float(np.abs(y - x).max())
        if error < tol:
            return y
        if error < best:
            best, fallback = error, y
        elif (
            plain <= 0 and not error < 10 * best
        ):  # mixing led astray: take plain steps for a while
            mixer, x, best, plain = Mixer(len(x), 8), fallback, np.inf, 5
            continue
        if not error < np.inf:
            return None
        x, plain = y if plain > 0 or error > 1e-2 else mixer.next(x, y - x), plain - 1
    return None
