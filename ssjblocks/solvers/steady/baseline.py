"""`Baseline`: a steady state as solvers see it."""

from dataclasses import replace
from functools import cached_property

import numpy as np

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.solvers.compiling.program import Program, remember
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.steady.system import Point

# A value this small beside the terms that it is computed from is zero but for rounding.
_ZERO = 1e-11


class Baseline:
    """The value of every node of a program, and what has been worked out around them."""

    def __init__(self, program: Program, point: Point, pinned_at: Floats | None = None) -> None:
        self.program, self.point, self.values = program, point, point.values
        #: The values of the earlier steady state that `.initial` refers to, if there is one.
        self.pinned_at = pinned_at
        #: The steady states that permanent shocks lead to, once found, with any doubts of them.
        self.terminals: dict[bytes, tuple[Linearisation, list[str]]] = {}
        self._held: dict[bytes, Baseline] = {}

    def holding(self, rows: Ints, columns: Ints) -> "Baseline":
        """The same steady state, of a model in which some equations hold these variables there."""
        if (held := self._held.get(key := columns.tobytes())) is None:
            program = self.program.holding(rows, columns)
            given = np.hstack([self.values, self.around.levels[columns], np.zeros(len(rows))])
            system = replace(
                self.point.system,
                graph=program.terminal_graph,
                given=given,
                roots=program.residuals,
                _prepared=[],
            )
            held = Baseline(program, system.at(self.point.x), self.pinned_at)
            remember(self._held, key, held, most=2)
        return held

    @cached_property
    def around(self) -> Linearisation:
        return Linearisation(self.program, self.values)

    @cached_property
    def is_zero(self) -> Bools:
        return np.abs(self.values) <= _ZERO * self.program.graph.slopes(self.values).size
