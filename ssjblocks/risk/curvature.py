"""The second-order terms of some expressions, as weighted products of their operands' changes."""

from dataclasses import dataclass

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.derivatives import CURVED, slope
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import Var
from ssjblocks.errors import ModelError
from ssjblocks.kernels.graph import Differentiator, Graph, Slopes
from ssjblocks.solvers.compiling.faults import operation_text
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.linearisation import Linearisation

# The pairs of operands of the three second derivatives, and their shares in a Taylor series.
_LEFT, _RIGHT, _SHARES = [0, 0, 1], [0, 1, 1], np.array([0.5, 1.0, 0.5])


@dataclass(frozen=True)
class Curvature:
    """Root i gains `weights[i, k]` times the changes of `operands` `left[k]` and `right[k]`."""

    operands: Ints
    left: Ints
    right: Ints
    weights: sparse.csr_array

    @classmethod
    def of(cls, around: Linearisation, roots: Ints, shocked: Ints) -> "Curvature":
        program, graph = around.program, around.program.dynamic
        moves = np.append(graph.dependents(joined([program.loads.nodes, shocked])), False)
        nodes = np.flatnonzero(moves[:-1] & graph.operands(roots) & np.isin(graph.op, CURVED))
        sides = np.array([graph.a[nodes], graph.b[nodes]])
        bends = _second_derivatives(graph.op[nodes], around.values[sides]) * _SHARES[:, None]
        reach = _reach(graph, around.slopes, roots, nodes)
        is_felt = np.bincount(reach.indices, minlength=len(nodes)) > 0
        kind, at = np.nonzero((bends != 0) & moves[sides[_LEFT]] & moves[sides[_RIGHT]] & is_felt)
        for node in nodes[at[~np.isfinite(bends[kind, at])]].tolist():
            raise ModelError(
                f"block '{program.block_of(node)}' computes "
                f"{operation_text(graph, around.values, node)}, which has no second derivative. "
                "Rewrite the expression, or move the steady state off that point."
            )
        pairs = np.array([sides[_LEFT][kind, at], sides[_RIGHT][kind, at]])
        operands, places = np.unique(pairs.ravel(), return_inverse=True)
        weights = sparse.csr_array(reach[:, at].multiply(bends[kind, at]))
        return cls(operands, places[: len(at)], places[len(at) :], weights)

    def forms(self, changes: Floats) -> Floats:
        """Each root's symmetric quadratic form in `z`, if the operands change by `changes @ z`."""
        weights, size = self.weights, changes.shape[1]
        forms = np.zeros((weights.shape[0], size, size))
        for row in np.flatnonzero(np.diff(weights.indptr)).tolist():
            own = slice(weights.indptr[row], weights.indptr[row + 1])
            terms = weights.indices[own]
            half = changes[self.left[terms]].T * (0.5 * weights.data[own])
            product = half @ changes[self.right[terms]]
            np.add(product, product.T, out=forms[row])
        return forms

    def expected(self, changes: Floats) -> Floats:
        """The means of those forms, for a `z` of independent parts of size 1."""
        return self.weights @ (changes[self.left] * changes[self.right]).sum(axis=1)


def _second_derivatives(kinds: Ints, operands: Floats) -> Floats:
    """As (pair of operands, node): the slopes of each operation's slopes."""
    found = np.zeros((3, len(kinds)))
    for op in np.unique(kinds).tolist():
        own = np.flatnonzero(kinds == op)
        graph, constants, leaves, roots = _slopes_of(op, len(own))
        values = constants.copy()
        values[leaves] = operands[:, own].ravel()
        matrix = Differentiator(graph, roots, leaves, np.repeat([0, 1], len(own)), 2)
        rows = matrix.dense(graph.slopes(graph.evaluate(values))).reshape(2, len(own), 2)
        found[:, own] = rows[_LEFT, :, _RIGHT]
    return found


def _slopes_of(op: int, count: int) -> tuple[Graph, Floats, Ints, Ints]:
    """A graph of both slopes of `count` such operations, its constants, its leaves and roots."""
    recorder = Recorder()
    x, y = (Var(recorder, recorder.leaves(())) for _ in range(2))
    value = x.binary(op, y) if op <= ops.GATE else x.unary(op)
    roots = np.array([x.lift(slope(op, side, x, y, value)).nodes for side in range(2)])
    constants, starts = np.zeros(len(recorder)), len(recorder) * np.arange(count)
    constants[list(recorder.constants)] = list(recorder.constants.values())
    a, b = (
        np.where(each < 0, -1, each + starts[:, None]).ravel()
        for each in (np.array(recorder.a), np.array(recorder.b))
    )
    graph = Graph(np.tile(np.array(recorder.op), count), a, b)
    leaves = joined([starts + x.nodes, starts + y.nodes])
    return graph, np.tile(constants, count), leaves, (roots[:, None] + starts).ravel()


def _reach(graph: Graph, slopes: Slopes, roots: Ints, nodes: Ints) -> sparse.csr_array:
    """How the roots move if something is added to each of these nodes."""
    # Node n becomes three: what is added, the operation, and their sum, which others read.
    first = 3 * np.arange(len(graph))
    a, b = np.full((2, len(graph), 3), -1)
    da, db = np.ones((2, len(graph), 3))
    a[:, 1], b[:, 1] = 3 * graph.a + 2, 3 * graph.b + 2
    a[:, 2], b[:, 2] = first, first + 1
    da[:, 1], db[:, 1] = slopes.da, slopes.db
    tripled = Graph(np.repeat(graph.op, 3), a.ravel(), b.ravel())
    matrix = Differentiator(tripled, 3 * roots + 2, 3 * nodes)
    return matrix.sparse(Slopes(da.ravel(), db.ravel(), slopes.size))
