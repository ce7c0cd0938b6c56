"""A model to first order around one steady state: its bands, factors and tapes, made once."""

from functools import cached_property
from typing import Any

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.errors import DeterminacyError, ModelError
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.kernels.matrices import factoring
from ssjblocks.kernels.matrices.sparse_rows import SparseRows, add_product
from ssjblocks.kernels.tape import Tape
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.faults import operation_text
from ssjblocks.solvers.compiling.program import NO_NODES, Program, joined, remember
from ssjblocks.solvers.first_order.factors import Banded, Factors
from ssjblocks.solvers.first_order.stability import Determinacy, assess
from ssjblocks.solvers.first_order.units import has_tiny_units, natural_units
from ssjblocks.solvers.numerics import has_size

_TINY_LEVEL = 1e-5  # it may be all but zero, and so no measure of a variable's moves
_BYTES_PER_ENTRY = 100  # measured, over the square of the core's size


class Linearisation:
    """Paths here are arrays of (core variables, then `moving` leaves) by (t = -1, 0, ..., last)."""

    def __init__(self, program: Program, values: Floats) -> None:
        self.program, self.values = program, values
        self.slopes = program.dynamic.slopes(values)
        self.levels = values[program.core]
        self._tapes: dict[tuple[bytes, bytes, bool], Tape] = {}
        self._exposures: dict[bytes, Floats] = {}
        #: How its Jacobian is inverted, once that has been chosen.
        self.method: Any = None

    @cached_property
    def sizes(self) -> Floats:
        """Of the core at rest. A dense block's output is as large as the terms that it adds."""
        sizes = np.abs(self.values)
        for each in self.program.externals:
            sizes[each.outputs] = each.gross(self.values)
        return sizes[self.program.core]

    @cached_property
    def jacobian(self) -> SparseRows:
        """The equations' derivatives in the core's last, present and next values."""
        program = self.program
        rows = program.differentiator(program.equations, NO_NODES, core=True).rows(self.slopes)
        if factoring.largest(rows.entries[None]) == np.inf:
            sums = rows @ np.ones((3 * len(self.levels), 1))
            self.require_finite(sums, program.equations, program.loads.nodes)
        return rows

    @cached_property
    def sparse_bands(self) -> list[sparse.csr_array]:
        size = len(self.levels)
        whole = sparse.csr_array(self.jacobian[:3], (size, 3 * size)).sorted_indices()
        return [whole[:, shift * size : (shift + 1) * size] for shift in range(3)]

    @cached_property
    def units(self) -> Floats:
        """The core's, in which its slopes are of like size."""
        lag, now, lead = map(abs, self.sparse_bands)
        is_tiny = has_size(self.levels) & (np.abs(self.levels) < _TINY_LEVEL)
        return natural_units(lag + now + lead, None if is_tiny.any() else self.levels)

    @cached_property
    def banded(self) -> Banded:
        size = len(self.levels)
        what = f"factoring a model of {size:,} unknowns, with one for each period of a lead or lag,"
        require_memory(
            dense_bytes(size), what, "Write long lags as recursions, or use fewer sectors."
        )
        is_misleading = has_tiny_units(self.jacobian, self.levels)
        return Banded(self.jacobian, None if is_misleading else self.levels)

    def terms(self, unit: Floats) -> Floats:
        """The size of each equation's first-order terms, if the core moves by `unit`."""
        sizes = self.jacobian._replace(entries=np.abs(self.jacobian.entries))
        return (sizes @ np.concatenate([unit, unit, unit])[:, None])[:, 0]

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
        factors = self.banded.factor()
        is_doubtful = factors.is_lopsided if factors else not self.banded.has_wrong_count
        if not is_doubtful:
            return factors
        # The levels may be no measure of the variables' moves, so let the slopes supply the units.
        by_slopes = Banded(self.jacobian, None)
        if (better := by_slopes.factor()) is None or better.is_lopsided:
            return factors
        self.banded = by_slopes
        return better

    def exposure(self, moving: Ints) -> Floats:
        """B, the equations' derivatives in the `moving` leaves."""
        key, program = moving.tobytes(), self.program
        if key not in self._exposures:
            found = program.differentiator(program.equations, moving, core=False).dense(self.slopes)
            self.require_finite(found, program.equations, moving)
            remember(self._exposures, key, found)
        return self._exposures[key]

    def tape(self, moving: Ints, roots: Ints, *, linear: bool) -> Tape:
        key = (moving.tobytes(), roots.tobytes(), linear)
        if key not in self._tapes:
            program = self.program
            loads = program.loads_with(moving)
            slopes = self.slopes if linear else None
            remember(self._tapes, key, Tape(program.dynamic, self.values, loads, roots, slopes))
        return self._tapes[key]

    def report(self, moving: Ints, roots: Ints, paths: Floats) -> Floats:
        """The first-order deviations of `roots`, given those of the core and the moving leaves."""
        # One tape serves all shocks, whose direct effects are few.
        result = self.tape(NO_NODES, roots, linear=True).run(paths)
        if len(moving):
            direct = self.program.differentiator(roots, moving, core=False).rows(self.slopes)
            add_product(*direct, np.ascontiguousarray(paths[len(self.levels) :, 1:-1]), result)
        self.require_finite(result, roots, joined([self.program.loads.nodes, moving]))
        return result

    def kinks(self, moving: Ints, roots: Ints) -> list[str]:
        """The operations on the way to `roots` that sit exactly on a kink or a step."""
        graph, values = self.program.dynamic, self.values
        ties = self.program.kinks
        others = graph.b[ties]  # an absolute value or a sign has none, and turns at zero
        ties = ties[values[graph.a[ties]] == np.where(others < 0, 0.0, values[others])]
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
        if factoring.largest(rows) < np.inf:
            return
        program, graph, slopes = self.program, self.program.dynamic, self.slopes
        root = roots[[int(np.argmin(np.isfinite(rows).all(axis=1)))]]
        moves = np.append(graph.dependents(leaves), False)
        steep = (~np.isfinite(slopes.da) & moves[graph.a]) | (
            ~np.isfinite(slopes.db) & moves[graph.b]
        )
        cause = "its response overflows"
        if (at_fault := steep & graph.operands(root)).any():
            node = int(at_fault.argmax())
            text = operation_text(graph, self.values, node)
            cause = f"block '{program.block_of(node)}' computes {text}, whose slope is not finite"
        raise ModelError(
            f"{program.describe(root[0])} has no derivative at the steady state: {cause}. "
            "Rewrite the expression, or move the steady state off that point."
        )


def dense_bytes(size: int) -> int:
    return _BYTES_PER_ENTRY * size**2
