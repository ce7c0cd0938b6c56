"""Under risk, a named variable is known in its own period: one that reads a lead is an expectation.

With perfect foresight, and to first order, that makes no difference.
"""

import numpy as np

from ssjblocks.core import ops
from ssjblocks.core.arrays import Bools, Ints
from ssjblocks.errors import listing, warn
from ssjblocks.solvers.compiling.program import Program, joined


def named_nodes(program: Program) -> Ints:
    return joined([program.named, *program.definitions.values()])


def lead_nodes(program: Program) -> Ints:
    return program.loads.nodes[program.loads.shifts > 0]


def warn_of_lost_covariances(program: Program) -> None:
    """A user's discount factor that is returned, then times a payoff, has lost its risk."""
    graph, known = program.dynamic, program.dynamic.with_leaves(named_nodes(program))
    is_open = np.append(known.dependents(lead_nodes(program)), False)
    suspects = []
    for name, block in program.wiring.producer.items():
        if name in program.wiring.targets or not program.wiring.by_name[block]._is_users_own:
            continue
        nodes = program.nodes_of(name)
        is_expected = is_open[graph.a[nodes[-1]]] | is_open[graph.b[nodes[-1]]]
        if is_expected.any() and _multiplies(program, nodes[:, is_expected].ravel(), is_open):
            suspects.append(name)
    if suspects:
        warn(
            f"{listing(suspects)} reads next period, so it is an expectation, and its covariance "
            "with the future values that it multiplies is lost. For a discount factor, write the "
            "product in one block, or compute the realised factor and use its lead, as in m(+1)."
        )


def _multiplies(program: Program, nodes: Ints, is_open: Bools) -> bool:
    graph, known = program.dynamic, np.zeros(len(program.dynamic), bool)
    known[named_nodes(program)] = True
    while len(nodes):
        first = np.isin(graph.a, nodes) & np.isin(graph.op, (ops.MUL, ops.DIV))
        second = np.isin(graph.b, nodes) & (graph.op == ops.MUL)
        if is_open[graph.b[first]].any() or is_open[graph.a[second]].any():
            return True
        nodes = np.flatnonzero((first | second) & ~known)
    return False
