"""Putting a solver's trouble into words that name blocks and variables."""

import numpy as np

from ssjblocks.core import ops
from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import listing
from ssjblocks.kernels.graph import Graph
from ssjblocks.solvers.program import Program
from ssjblocks.solvers.system import Point

_SYMBOLS = {ops.ADD: "+", ops.SUB: "-", ops.MUL: "*", ops.DIV: "/", ops.POW: "**"}
_FUNCTIONS = {code: name.lower() for name, code in vars(ops).items() if name.isupper()}


def worst_static_equation(program: Program, point: Point) -> str:
    system = point.system
    # An equation that the solver never reached should not take the blame for the one before it.
    row = point.stuck if point.stuck is not None else int(point.errors.argmax())
    if not np.isfinite(point.residual[row]):
        if failures := [each.failure for each in program.externals if each.failure]:
            return f"The search stopped {failures[0]}"
        fault = not_a_number(program, system.graph, point.values, system.roots[[row]])
        return f"At the guess and at every start near it, {fault}."
    read = system.unknowns[system.graph.operands(system.roots[[row]])[system.unknowns]]
    where = [f"{program.label(node)} = {point.values[node]:.4g}" for node in read]
    return (
        f"The largest residual is {abs(point.residual[row]):.1e}, in "
        f"{program.describe(system.roots[row])}"
        + (f", at {listing(where, quote=False, most=6)}." if where else ".")
    )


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
    return f"{_FUNCTIONS[op]}({', '.join(operands)})" if operands else f"{values[node]}"


def leading(labels: list[str], weights: Floats, most: int = 6) -> list[str]:
    """The distinct labels with the largest weights, leaving out those that hardly count."""
    order = np.argsort(-weights, kind="stable")
    kept = [labels[i] for i in order if weights[i] > 1e-3 * weights[order[0]]]
    return list(dict.fromkeys(kept))[:most]
