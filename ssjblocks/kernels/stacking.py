"""The Jacobian of a graph in every period of a path."""

import numpy as np

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels.arithmetic import differentiate, evaluate
from ssjblocks.kernels.graph import Graph
from ssjblocks.kernels.jit import kernel
from ssjblocks.kernels.tape import Loads
from ssjblocks.kernels.traversal import gradients


def along_path(
    graph: Graph, values: Floats, loads: Loads, roots: Ints, paths: Floats
) -> tuple[Ints, Ints, Ints, Floats]:
    """The period, root, load and value of each nonzero derivative of `roots` in the loads."""
    periods, size = paths.shape[1] - 2, len(graph)
    column = np.full(size, -1)
    column[loads.nodes] = np.arange(len(loads.nodes))
    room = graph.pattern(roots, loads.nodes).nnz
    row_ends = np.zeros((periods, len(roots) + 1), np.int64)
    columns, entries = np.empty(periods * room, np.int64), np.empty(periods * room)
    leaves = np.ascontiguousarray(
        paths[loads.rows, np.arange(1, periods + 1)[:, None] + loads.shifts]
    )
    count = _each_period(
        *(graph.op, graph.a, graph.b, values.copy(), loads.nodes, leaves),
        *(graph.dependents(loads.nodes), column, roots, row_ends, columns, entries),
    )
    period, root = np.divmod(
        np.repeat(np.arange(periods * len(roots)), np.diff(row_ends).ravel()), len(roots)
    )
    return period, root, columns[:count], entries[:count]


@kernel
def _each_period(
    op: Ints,
    a: Ints,
    b: Ints,
    v: Floats,
    nodes: Ints,
    leaves: Floats,
    moving: Bools,
    column: Ints,
    roots: Ints,
    row_ends: Ints,
    columns: Ints,
    entries: Floats,
) -> int:
    da, db, size = np.zeros(len(v)), np.zeros(len(v)), np.zeros(len(v))
    count, room = 0, len(entries) // len(leaves)
    for t in range(len(leaves)):
        for leaf in range(len(nodes)):
            v[nodes[leaf]] = leaves[t, leaf]
        evaluate(op, a, b, v)
        differentiate(op, a, b, v, da, db, size)
        slopes, places, ends, _ = gradients(a, b, da, db, moving, column, roots[:0], roots, room)
        for row in range(len(ends)):
            row_ends[t, row] = ends[row]
        for at in range(len(slopes)):
            columns[count], entries[count] = places[at], slopes[at]
            count += 1
    return count
