"""`Baseline`: a steady state as solvers see it."""

from functools import cached_property

import numpy as np

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.solvers.compiling.program import Program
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

    @cached_property
    def around(self) -> Linearisation:
        return Linearisation(self.program, self.values)

    @cached_property
    def is_zero(self) -> Bools:
        return np.abs(self.values) <= _ZERO * self.program.graph.slopes(self.values).size
