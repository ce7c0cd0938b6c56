"""A dense block's place in a compiled model, and its steady states."""

from dataclasses import dataclass, field, replace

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
        for known in self._found:
            if known.tol <= tol and np.allclose(known.inputs, inputs, rtol=_SAME_INPUTS, atol=0):
                return known
        # Agents who save all they have are a fixed point at any inputs, so never start from them.
        sound = (known for known in self._found if known.fault is None)
        near = min(sound, key=lambda known: np.abs(known.inputs - inputs).sum(), default=None)
        found = self.block.rest(inputs, near, tol)
        try:
            self.block.require_sound(found)
        except SolveError as error:
            found = replace(found, fault=str(error))
        self._found = [found, *self._found][:_MOST_KEPT]
        return found

    def fill(self, values: Floats, *, roughly: bool = False, strictly: bool = True) -> None:
        """Put what the block computes among the values; NaN where it has no steady state."""
        values[self.computed] = np.nan
        if np.isfinite(values[self.inputs]).all():
            try:
                rest = self.rest(values, roughly=roughly)
                if strictly and rest.fault:
                    raise SolveError(rest.fault)
                values[self.computed] = rest.outputs
            except SolveError as error:
                self.failure = error

    def gross(self, values: Floats) -> Floats:
        """The size of the terms of each output, which may be far above their sum."""
        if not np.isfinite(values[self.computed]).all():
            return np.zeros(len(self.computed))
        return self.block.gross(self.rest(values, roughly=True))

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
