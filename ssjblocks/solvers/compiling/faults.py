"""Putting a solver's trouble into words that name blocks and variables."""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.functions import OPERATION_NAMES
from ssjblocks.kernels.graph import Graph
from ssjblocks.solvers.compiling.program import Program

_SYMBOLS = {ops.ADD: "+", ops.SUB: "-", ops.MUL: "*", ops.DIV: "/", ops.POW: "**"}
_HARDLY_COUNTS = 1e-3  # of the largest weight


def not_a_number(program: Program, graph: Graph, values: Floats, roots: Ints) -> str:
    """Say which operation first made one of `roots` NaN or infinite."""
    bad = ~np.isfinite(values)
    node = named = int(roots[bad[roots]].min())
    is_named = np.zeros(len(graph), bool)
    is_named[program.named] = True
    while faulty := [x for x in (graph.a[node], graph.b[node]) if x >= 0 and bad[x]]:
        node = int(faulty[0])
        named = node if is_named[node] else named
    return (
        f"{program.describe(named)} is not a number, as block '{program.block_of(node)}' "
        f"computes {operation_text(graph, values, node)}"
    )


def operation_text(graph: Graph, values: Floats, node: int) -> str:
    """Write a node's operation on its operands' values, as in "log(-0.2)"."""
    op = int(graph.op[node])
    operands = [f"{values[x]:.4g}" for x in (graph.a[node], graph.b[node]) if x >= 0]
    if op in _SYMBOLS:
        return f" {_SYMBOLS[op]} ".join(f"({x})" if x[0] == "-" else x for x in operands)
    return f"{OPERATION_NAMES[op]}({', '.join(operands)})" if operands else f"{values[node]}"


def leading(labels: list[str], weights: Floats, most: int = 6) -> list[str]:
    """The distinct labels with the largest weights, leaving out those that hardly count."""
    order = np.argsort(-weights, kind="stable")
    kept = [labels[i] for i in order if weights[i] > _HARDLY_COUNTS * weights[order[0]]]
    return list(dict.fromkeys(kept))[:most]
