"""An expression graph as arrays, with its values and derivatives at a point."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.kernels import arithmetic, traversal
from ssjblocks.kernels.matrices.sparse_rows import SparseRows

_HUBS_FROM, _HUB_READERS = 600, 3  # nodes that move, and those that read one


@dataclass(frozen=True)
class Slopes:
    """Each node's derivative in its two operands, and the size of its terms."""

    da: Floats
    db: Floats
    size: Floats


@dataclass(frozen=True)
class Graph:
    """Nodes `op(a, b)`, each numbered after its operands. A missing operand is -1."""

    op: Ints
    a: Ints
    b: Ints

    def __len__(self) -> int:
        return len(self.op)

    def evaluate(self, values: Floats) -> Floats:
        """Compute, in place, all values from those of the leaves."""
        arithmetic.evaluate(self.op, self.a, self.b, values)
        return values

    def slopes(self, values: Floats, leaf_size: Floats | None = None) -> Slopes:
        size = np.abs(values) if leaf_size is None else leaf_size
        slopes = Slopes(np.zeros(len(self)), np.zeros(len(self)), size)
        arithmetic.differentiate(self.op, self.a, self.b, values, slopes.da, slopes.db, size)
        return slopes

    def with_leaves(self, nodes: Ints) -> "Graph":
        """The same graph, but with these nodes given from outside."""
        op, a, b = self.op.copy(), self.a.copy(), self.b.copy()
        op[nodes], a[nodes], b[nodes] = ops.LEAF, -1, -1
        return Graph(op, a, b)

    def with_sides(self, nodes: Ints, is_first: Bools | bool) -> "Graph":
        """The same graph, but each of these maxima and minima always takes one of its operands."""
        op, a, b = self.op.copy(), self.a.copy(), self.b.copy()
        op[nodes], a[nodes], b[nodes] = ops.COPY, np.where(is_first, a[nodes], b[nodes]), -1
        return Graph(op, a, b)

    def with_gaps(self, nodes: Ints) -> "Graph":
        """The same graph, then a new leaf for each of these nodes, then each node less its leaf."""
        count, leaves = len(nodes), len(self) + np.arange(len(nodes))
        op = np.append(self.op, np.repeat([ops.LEAF, ops.SUB], count))
        none = np.full(count, -1)
        return Graph(op, np.hstack([self.a, none, nodes]), np.hstack([self.b, none, leaves]))

    @property
    def bounds(self) -> Ints:
        """The maxima and minima."""
        return np.flatnonzero((self.op == ops.MAX) | (self.op == ops.MIN))

    def dependents(self, nodes: Ints) -> Bools:
        marked = self._mask(nodes)
        traversal.mark_dependents(self.a, self.b, marked)
        return marked

    def operands(self, nodes: Ints) -> Bools:
        """Mark these nodes and all that they read, directly or not."""
        marked = self._mask(nodes)
        traversal.mark_operands(self.a, self.b, marked)
        return marked

    def renumbered(self, number: Ints, kept: Ints) -> "Graph":
        """The nodes `kept`, in that order, where `number` gives each old node's new place."""
        number = np.append(number, -1)
        return Graph(self.op[kept], number[self.a[kept]], number[self.b[kept]])

    def depth_first_numbers(self) -> Ints:
        """A valid numbering of an acyclic graph that is not yet in order."""
        number = np.full(len(self), -1)
        traversal.number_depth_first(self.a, self.b, number, np.empty(len(self), np.int64))
        return number

    def between(self, sources: Ints, roots: Ints) -> tuple["Graph", Ints, Ints]:
        """The part that leads from `sources` to `roots`; what else it reads become leaves.

        Also returns the old number of each new node, and the new number of each old one.
        """
        inside = self.dependents(sources) & self.operands(roots)
        wanted = np.append(inside, False)
        for nodes in (self.a[inside], self.b[inside], sources, roots):
            wanted[nodes] = True
        kept = np.flatnonzero(wanted[:-1])
        number = np.cumsum(wanted[:-1]) - 1
        part = self.renumbered(number, kept).with_leaves(np.flatnonzero(~inside[kept]))
        return part, kept, number

    def pattern(self, roots: Ints, leaves: Ints) -> sparse.csr_array:
        """Which roots read which leaves, whatever the values."""
        ones = np.ones(len(self))
        matrix = Differentiator(self, roots, leaves).sparse(Slopes(ones, ones, ones))
        matrix.data[:] = 1.0
        return matrix

    def _mask(self, nodes: Ints) -> Bools:
        marked = np.zeros(len(self), bool)
        marked[nodes] = True
        return marked


class Differentiator:
    """The Jacobian of some nodes in others, prepared once for use at many points.

    Several leaves may share one of `columns`; by default each has its own.
    """

    def __init__(
        self, graph: Graph, roots: Ints, leaves: Ints, columns: Ints | None = None, width: int = 0
    ) -> None:
        self._graph, self._roots = graph, np.ascontiguousarray(roots)
        self._leaves = leaves
        self._columns = np.arange(len(leaves)) if columns is None else columns
        self.shape = (len(roots), len(leaves) if columns is None else width)
        self._is_shared = columns is not None and len(np.unique(columns)) < len(columns)
        self._numbers = np.arange(len(roots))
        self._capacity = max(16 * len(roots), 3 * len(graph)) + 1024

    @cached_property
    def _moving(self) -> Bools:
        return self._graph.dependents(self._leaves)

    @cached_property
    def _column(self) -> Ints:
        column = np.full(len(self._graph), -1)
        column[self._leaves] = self._columns
        return column

    @cached_property
    def _hubs(self) -> Ints:
        """Nodes that many others read, such as the price indices of a dense network."""
        if np.count_nonzero(self._moving) < _HUBS_FROM:
            return self._roots[:0]
        graph = self._graph
        inside = self._moving & graph.operands(self._roots) & (self._column < 0)
        operands = np.concatenate([graph.a[inside], graph.b[inside]])
        readers = np.bincount(operands[operands >= 0], minlength=len(graph))
        return np.flatnonzero(inside & (readers >= _HUB_READERS))

    def rows(self, slopes: Slopes) -> SparseRows:
        """Each row has a column once at most, but not in order."""
        return SparseRows.of_csr(self.sparse(slopes)) if self._is_shared else self._rows(slopes)

    def sparse(self, slopes: Slopes) -> sparse.csr_array:
        matrix = sparse.csr_array(self._rows(slopes)[:3], shape=self.shape)
        matrix.sum_duplicates()
        return matrix

    def dense(self, slopes: Slopes) -> Floats:
        return self._rows(slopes).dense(self.shape[1])

    def times(self, slopes: Slopes, right: Floats) -> Floats:
        return self._rows(slopes) @ right

    def _rows(self, slopes: Slopes) -> SparseRows:
        graph = self._graph
        if self.shape[1] == len(self._leaves) == 1:
            found = traversal.slopes_in(self._leaves[0], graph.a, graph.b, slopes.da, slopes.db)
            return SparseRows.of(found[self._roots, None])
        while True:
            room = self._capacity
            entries, columns, ends, count = traversal.gradients(
                *(graph.a, graph.b, slopes.da, slopes.db, self._moving, self._column),
                *(self._hubs, self._roots, room),
            )
            self._capacity = count + count // 8 + 1024
            if count <= room:
                return SparseRows(entries, columns, ends, self._numbers)
