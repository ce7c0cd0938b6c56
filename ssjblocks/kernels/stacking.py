"""The Jacobian of a graph in every period of a path."""

import numpy as np

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels.arithmetic import differentiate, evaluate, kernel
from ssjblocks.kernels.graph import Graph
from ssjblocks.kernels.tape import Loads
from ssjblocks.kernels.traversal import gradients


def along_path(
    graph: Graph, values: Floats, loads: Loads, roots: Ints, paths: Floats
) -> tuple[Ints, Ints, Ints, Floats]:
    """The period, root, load and value of each nonzero derivative of `roots` in the loads."""
    periods, size = paths.shape[1] - 2, len(graph)
    column = np.full(size, -1)
    column[loads.nodes] = np.arange(len(loads.nodes))
    capacity = periods * graph.pattern(roots, loads.nodes).nnz
    row_ends = np.zeros((periods, len(roots) + 1), np.int64)
    columns, entries = np.empty(capacity, np.int64), np.empty(capacity)
    leaves = np.ascontiguousarray(
        paths[loads.rows, np.arange(1, periods + 1)[:, None] + loads.shifts]
    )
    count = _each_period(
        *(graph.op, graph.a, graph.b, values.copy(), *np.zeros((3, size)), loads.nodes, leaves),
        *(graph.dependents(loads.nodes), column, roots, np.zeros((size, 2))),
        *(np.zeros(size // 32 + 1, bool), row_ends, columns, entries),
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
    da: Floats,
    db: Floats,
    size: Floats,
    nodes: Ints,
    leaves: Floats,
    moving: Bools,
    column: Ints,
    roots: Ints,
    work: Floats,
    touched: Bools,
    row_ends: Ints,
    columns: Ints,
    entries: Floats,
) -> int:
    count = 0
    for t in range(len(leaves)):
        for leaf in range(len(nodes)):
            v[nodes[leaf]] = leaves[t, leaf]
        evaluate(op, a, b, v)
        differentiate(op, a, b, v, da, db, size)
        count += gradients(
            a, b, da, db, moving, column, roots, work, touched,
            row_ends[t], columns[count:], entries[count:],
        )  # fmt: skip
    return count
