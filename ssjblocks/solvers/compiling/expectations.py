"""Under risk, a named variable is known in its own period: one that reads a lead is an expectation.

With perfect foresight, and to first order, that makes no difference.
"""

import numpy as np

from ssjblocks.core.arrays import Bools, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.errors import listing, warn
from ssjblocks.solvers.compiling.program import Program, joined


def named_nodes(program: Program) -> Ints:
    return joined([program.named, *program.definitions.values()])


def lead_nodes(program: Program) -> Ints:
    return program.loads.nodes[program.loads.shifts > 0]


def warn_of_lost_covariances(program: Program) -> None:
    """A discount factor that is returned, then times a payoff, has lost its risk.

    Shipped blocks are written so among themselves, and a user's block may not mean to be.
    """
    graph, wiring = program.dynamic, program.wiring
    if not any(block._is_users_own for block in wiring.blocks):
        return
    known = graph.with_leaves(named_nodes(program))
    is_open = np.append(known.dependents(lead_nodes(program)), False)  # -1 is a missing operand
    suspects = []
    for name, producer in wiring.producer.items():
        nodes = program.nodes_of(name)
        is_expected = is_open[graph.a[nodes[-1]]] | is_open[graph.b[nodes[-1]]]
        if name in wiring.targets or not is_expected.any():
            continue
        products = _products(program, nodes[:, is_expected].ravel(), is_open)
        readers = set(map(program.block_of, products))
        if readers and any(wiring.by_name[each]._is_users_own for each in (producer, *readers)):
            suspects.append(name)
    if suspects:
        warn(
            f"{listing(suspects)} reads next period, so it is an expectation, and its covariance "
            "with the future values that it multiplies is lost. For a discount factor, write the "
            "product in one block, or compute the realised factor and use its lead, as in m(+1)."
        )


def _products(program: Program, nodes: Ints, is_open: Bools) -> list[int]:
    """Where these nodes, or multiples of them, multiply something that is not yet known."""
    graph = program.dynamic
    known = np.zeros(len(graph), bool)
    known[named_nodes(program)] = True
    found = []
    while len(nodes):
        first = np.isin(graph.a, nodes) & np.isin(graph.op, (ops.MUL, ops.DIV))
        second = np.isin(graph.b, nodes) & (graph.op == ops.MUL)
        found += np.flatnonzero((first & is_open[graph.b]) | (second & is_open[graph.a])).tolist()
        nodes = np.flatnonzero((first | second) & ~known)
    return found
