"""A model to first order around one steady state: its bands, factors and tapes, made once."""

import math
import os
from functools import cached_property

import numpy as np

from ssjblocks.core import ops
from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import DeterminacyError, ModelError
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.kernels.tape import Tape
from ssjblocks.solvers.compiling.faults import operation_text
from ssjblocks.solvers.compiling.program import NO_NODES, Program, joined, remember
from ssjblocks.solvers.first_order.factors import Banded, Factors
from ssjblocks.solvers.first_order.stability import Determinacy, assess

_BYTES_PER_ENTRY = 100  # measured, over the square of the core's size


class Linearisation:
    """Paths here are arrays of (core variables, then `moving` leaves) by (t = -1, 0, ..., last)."""

    def __init__(self, program: Program, values: Floats) -> None:
        self.program, self.values = program, values
        self.slopes = program.dynamic.slopes(values)
        self.levels = values[program.core]
        self._tapes: dict[tuple[bytes, bytes, bool], Tape] = {}
        self._pushes: dict[bytes, tuple[Floats, Floats]] = {}

    @cached_property
    def banded(self) -> Banded:
        _require_memory(len(self.levels))
        bands = self.program.differentiator(self.program.equations, NO_NODES, core=True).dense(
            self.slopes
        )
        self.require_finite(bands, self.program.equations, self.program.loads.nodes)
        return Banded(bands, self.levels)

    @property
    def factors(self) -> Factors:
        if self._factors is None:
            raise DeterminacyError(self.determinacy.message)
        return self._factors

    @cached_property
    def determinacy(self) -> Determinacy:
        return assess(self.program, self.banded, self._factors is not None)

    @cached_property
    def _factors(self) -> Factors | None:
        return self.banded.factor()

    def exposure(self, moving: Ints) -> tuple[Floats, Floats]:
        """B, the equations' derivatives in the `moving` leaves, and their push `-M⁻¹B`."""
        key = moving.tobytes()
        if key not in self._pushes:
            program = self.program
            exposure = program.differentiator(program.equations, moving, core=False).dense(
                self.slopes
            )
            self.require_finite(exposure, program.equations, moving)
            remember(self._pushes, key, (exposure, self.factors.impact @ -exposure))
        return self._pushes[key]

    def tape(self, moving: Ints, roots: Ints, *, linear: bool) -> Tape:
        key = (moving.tobytes(), roots.tobytes(), linear)
        if key not in self._tapes:
            program = self.program
            loads = program.loads.extended(moving, len(program.core))
            slopes = self.slopes if linear else None
            remember(self._tapes, key, Tape(program.dynamic, self.values, loads, roots, slopes))
        return self._tapes[key]

    def report(self, moving: Ints, roots: Ints, paths: Floats) -> Floats:
        """The first-order deviations of `roots`, given those of the core and the moving leaves."""
        result = self.tape(moving, roots, linear=True).run(paths)
        self.require_finite(result, roots, joined([self.program.loads.nodes, moving]))
        return result

    def kinks(self, moving: Ints, roots: Ints) -> list[str]:
        """The operations on the way to `roots` that sit exactly on a kink or a step."""
        graph, values = self.program.dynamic, self.values
        ties = np.flatnonzero((graph.op >= ops.MAX) & (graph.op <= ops.LESS_EQUAL))
        ties = ties[values[graph.a[ties]] == values[graph.b[ties]]]
        zeros = np.flatnonzero((graph.op == ops.ABS) | (graph.op == ops.SIGN))
        ties = joined([ties, zeros[values[graph.a[zeros]] == 0]])
        if len(ties):
            moves = graph.dependents(joined([self.program.loads.nodes, moving]))
            felt = Differentiator(graph, roots, ties).sparse(self.slopes).indices
            steps = (
                np.isin(graph.op[ties], (ops.LESS, ops.LESS_EQUAL)) & graph.operands(roots)[ties]
            )
            ties = ties[moves[ties] & (steps | np.isin(np.arange(len(ties)), felt))]
        return [
            f"{operation_text(graph, values, node)} in block '{self.program.block_of(node)}'"
            for node in ties.tolist()
        ]

    def require_finite(self, rows: Floats, roots: Ints, leaves: Ints) -> None:
        """Refuse derivatives of `roots` that are not numbers, naming the operation at fault."""
        if math.isfinite(rows.sum()):
            return
        program, graph, slopes = self.program, self.program.dynamic, self.slopes
        root = roots[[int(np.argmin(np.isfinite(rows).all(axis=1)))]]
        moves = np.append(graph.dependents(leaves), False)
        steep = (~np.isfinite(slopes.da) & moves[graph.a]) | (
            ~np.isfinite(slopes.db) & moves[graph.b]
        )
        cause = "its response overflows"
        for node in np.flatnonzero(steep & graph.operands(root))[:1].tolist():
            text = operation_text(graph, self.values, node)
            cause = f"block '{program.block_of(node)}' computes {text}, whose slope is not finite"
        raise ModelError(
            f"{program.describe(root[0])} has no derivative at the steady state: {cause}. "
            "Rewrite the expression, or move the steady state off that point."
        )


def _require_memory(size: int) -> None:
    """Refuse at once what the system would kill after minutes."""
    needed = _BYTES_PER_ENTRY * size**2
    if (
        needed > 1e9
        and hasattr(os, "sysconf")
        and needed > os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE")
    ):
        raise ModelError(
            f"factoring this model takes about {needed / 1e9:.0f} GB, more than this machine has: "
            "its "
            f"unknowns, with one more for each period of a lead or lag, number {size:,}. Write "
            "long "
            "distributed lags as recursions, or use fewer sectors."
        )
