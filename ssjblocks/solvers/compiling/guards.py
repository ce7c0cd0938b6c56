"""Watching the identities and signs that blocks declare, in steady states and along paths."""

from collections.abc import Iterator
from weakref import WeakKeyDictionary

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.compiling.program import Program, joined

# An identity holds if it is below this share of the terms that it is computed from.
_EQUATIONS, _DENSE_BLOCKS = 1e-9, 1e-7
_KNOWN: WeakKeyDictionary[Program, "Guards"] = WeakKeyDictionary()


class Guards:
    """What a program must satisfy beyond its targets. A path reports `nodes` to be judged."""

    @classmethod
    def of(cls, program: Program) -> "Guards":
        if program not in _KNOWN:
            _KNOWN[program] = cls(program)
        return _KNOWN[program]

    def __init__(self, program: Program) -> None:
        wiring, loads = program.wiring, program.loads
        self._graph = program.dynamic
        self._tolerance = _DENSE_BLOCKS if program.externals else _EQUATIONS
        self.identities = program.gather(wiring.identities)
        self._positive = program.gather(wiring.positive)
        self._titles = [
            f"'{element}' of block '{block}'"
            for name, block in (*wiring.identities.items(), *wiring.positive.items())
            for element in program.axes[name].element_names(name)
        ]
        is_read = self._graph.operands(self.identities)
        shifted, inputs = is_read[loads.nodes], program.inputs[is_read[program.inputs]]
        #: The leaves that the identities read, and the nodes whose paths they follow.
        self._leaves = joined([loads.nodes[shifted], inputs])
        self._followed = joined([program.core[loads.rows[shifted]], inputs])
        self.nodes: Ints = joined([self.identities, self._positive, self._followed])

    def broken_at_rest(self, values: Floats) -> list[str]:
        if not len(self.nodes):
            return []
        still = np.zeros((len(self.nodes), 1))
        return [f"in the steady state, {text}" for text, _ in self._broken(values, still, 0.0)]

    def may_be_broken(self, sizes: Floats, deviations: Floats) -> bool:
        """A quick look at the deviations of the `identities` alone, given each node's size."""
        if not len(self.identities):
            return False
        terms = sizes[self.identities]
        largest = np.abs(deviations).reshape(len(terms), -1).max(axis=1)
        return bool((largest > self._tolerance * terms).any())

    def broken_along(
        self, values: Floats, deviations: Floats, tol: float = 0.0, *, signs: bool = True
    ) -> list[str]:
        """`deviations` of `nodes` from the steady state `values`, solved to within `tol`."""
        if not len(self.nodes):
            return []
        return [f"at t={t}, {text}" for text, t in self._broken(values, deviations, tol, signs)]

    def _broken(
        self, values: Floats, deviations: Floats, tol: float, signs: bool = True
    ) -> Iterator[tuple[str, int]]:
        count = len(self.identities)
        guarded = count + len(self._positive)
        levels = values[self.nodes[:guarded], None] + deviations[:guarded]
        if count:
            sizes = np.abs(values)
            sizes[self._leaves] += np.abs(deviations[guarded:]).max(axis=1)
            terms = self._graph.slopes(values, sizes).size[self.identities]
            errors = np.abs(levels[:count])
            for row in np.flatnonzero(errors.max(axis=1) > max(self._tolerance, 10 * tol) * terms):
                t = int(errors[row].argmax())
                text = (
                    f"the identity {self._titles[row]} is {levels[row, t]:.3g} and not 0. "
                    "Look for a payment that only one side counts."
                )
                yield text, t
        if not signs:
            return
        for row in count + np.flatnonzero(levels[count:].min(axis=1) <= 0):
            t = int(np.argmax(levels[row] <= 0))
            yield f"{self._titles[row]} is {levels[row, t]:.3g}, but must be positive.", t
