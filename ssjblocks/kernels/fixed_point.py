"""Anderson's acceleration of a fixed-point iteration."""

from collections.abc import Callable

import numpy as np
from scipy.linalg import lapack

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.jit import kernel, summing_kernel

_RIDGE = 1e-13
_MOST_STEPS, _PATIENCE = 2000, 300  # in all, and for the error to halve


class Mixer:
    """Mixes each step with earlier ones, so that their errors cancel.

    It reads the last point, step and move again at the next call, so they must not be overwritten.
    """

    def __init__(self, memory: int) -> None:
        self._memory, self._calls = memory, 0

    def next(self, x: Floats, step: Floats) -> Floats:
        """The next point, from any `x`."""
        if self._calls:
            self._move: Floats = x - self._point
        self._point: Floats = x
        return x + self.move(step)

    def move(self, step: Floats) -> Floats:
        """The next move, for a caller that has made the last one."""
        self._move = self._mixed(step) if self._calls else step
        self._step: Floats = step
        self._calls += 1
        return self._move

    def _mixed(self, step: Floats) -> Floats:
        memory = self._memory
        if self._calls == 1:
            self._gram, self._scales = np.zeros((memory, memory)), np.zeros(memory)
            # How the step, and the point that it leads to, changed from one call to the next.
            self._steps, self._ends = np.empty((2, memory, len(step)), step.dtype)
        known, slot = min(self._calls, memory), (self._calls - 1) % memory
        _record(step, self._step, self._move, self._steps[slot], self._ends[slot])
        overlaps = _fitted(self._steps[:known], step, slot, self._gram, self._scales)
        _, weights, failed = lapack.dposv(self._gram[:known, :known], overlaps)
        if failed:
            return step
        errors = (weights * self._scales[:known]).astype(step.dtype) @ self._ends[:known]
        return np.subtract(step, errors, out=errors)


@kernel
def _record(
    step: Floats, last_step: Floats, move: Floats, step_change: Floats, end_change: Floats
) -> None:
    for i in range(len(step)):
        change = step[i] - last_step[i]
        step_change[i], end_change[i] = change, move[i] + change


@summing_kernel
def _fitted(changes: Floats, step: Floats, slot: int, gram: Floats, scales: Floats) -> Floats:
    """Enter the newest change, scaled to length 1. Returns each change's product with the step."""
    overlaps, newest = np.empty(len(changes)), changes[slot]
    for k in range(len(changes)):
        change, with_newest, with_step = changes[k], 0.0, 0.0
        for i in range(len(step)):
            with_newest += np.float64(change[i]) * newest[i]
            with_step += np.float64(change[i]) * step[i]
        gram[slot, k], overlaps[k] = with_newest, with_step
    scales[slot] = gram[slot, slot] ** -0.5 if gram[slot, slot] > 0 else 0.0
    for k in range(len(changes)):
        gram[k, slot] = gram[slot, k] = gram[slot, k] * scales[slot] * scales[k]
        overlaps[k] *= scales[k]
    gram[slot, slot] = 1 + _RIDGE
    return overlaps


def settle(update: Callable[[Floats], Floats], x: Floats, tol: float) -> Floats | None:
    """Iterate until no entry moves by `tol`, mixing the steps. None if that never is."""
    mixer, best, fallback, plain = Mixer(8), np.inf, x, 0
    record, deadline = np.inf, _PATIENCE
    for number in range(_MOST_STEPS):
        y = update(x)
        error = float(np.abs(y - x).max())
        if error < tol:
            return y
        if error < record / 2:
            record, deadline = error, number + _PATIENCE
        elif number > deadline:
            return None
        if error < best:
            best, fallback = error, y
        elif (
            plain <= 0 and not error < 10 * best
        ):  # mixing led astray: take plain steps for a while
            mixer, x, best, plain = Mixer(8), fallback, np.inf, 5
            continue
        if not error < np.inf:
            return None
        x, plain = y if plain > 0 or error > 1e-2 else mixer.next(x, y - x), plain - 1
    return None
