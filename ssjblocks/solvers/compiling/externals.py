"""A dense block's place in a compiled model, and its steady states."""

from dataclasses import dataclass, field

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.dense import DenseBlock, Rest
from ssjblocks.errors import SolveError

_EXACT, _ROUGH = 2e-12, 2e-8
_SAME_INPUTS = 2e-15  # a share that is only rounding error
_STEP = 1e-5  # of an input's size
_MOST_KEPT = 6  # steady states


@dataclass(eq=False)
class External:
    """The nodes of its inputs, its outputs, what it computes for them, and their equations."""

    block: DenseBlock
    inputs: Ints
    outputs: Ints
    computed: Ints
    residuals: Ints
    #: Why it had no steady state the last time that it had none.
    failure: SolveError | None = field(default=None, init=False)
    _found: list[Rest] = field(default_factory=list, init=False)
    _units: Floats | None = field(default=None, init=False)

    def rest(self, values: Floats, *, roughly: bool = False) -> Rest:
        inputs, tol = values[self.inputs], _ROUGH if roughly else _EXACT
        near = min(self._found, key=lambda rest: np.abs(rest.inputs - inputs).sum(), default=None)
        if near is not None and np.allclose(near.inputs, inputs, rtol=_SAME_INPUTS, atol=0):
            if near.tol <= tol:
                return near
            self._found = [rest for rest in self._found if rest is not near]
        found = self.block.rest(inputs, near, tol)
        self._found = [*self._found, found][-_MOST_KEPT:]
        return found

    def fill(self, values: Floats, *, roughly: bool = False) -> None:
        """Put what the block computes among the values; NaN where it has no steady state."""
        values[self.computed] = np.nan
        if np.isfinite(values[self.inputs]).all():
            try:
                rest = self.rest(values, roughly=roughly)
                self.block.require_sound(rest)
                values[self.computed] = rest.outputs
            except SolveError as error:
                self.failure = error

    def sizes(self, values: Floats) -> Floats:
        """The size of each input, against which a step in it is judged."""
        if self._units is None:
            self._units = self.block.units(self.rest(values, roughly=True))
        return np.maximum(np.abs(values[self.inputs]), 0.1 * self._units)

    def slope(self, values: Floats, direction: Floats) -> Floats:
        """How the steady state's outputs move along a direction of the inputs, by a difference."""
        rest = self.rest(values, roughly=True)
        step = _STEP / np.abs(direction / self.sizes(values)).max()
        try:
            moved = self.block.rest(rest.inputs + step * direction, rest, _ROUGH)
        except SolveError:  # at a bound, such as a probability of 1
            step = -step
            moved = self.block.rest(rest.inputs + step * direction, rest, _ROUGH)
        return (moved.outputs - rest.outputs) / step
