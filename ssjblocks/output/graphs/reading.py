"""Which inputs each output of a block reads, and when. It needs no values."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from ssjblocks.core.block import Block, EquationBlock
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import Var

_STEADY = (ops.INITIAL, ops.TERMINAL)


class Reading(NamedTuple):
    #: The inputs that each output reads in any period, and those that it reads in its own.
    ever: Mapping[str, tuple[str, ...]]
    now: Mapping[str, tuple[str, ...]]
    #: The outputs whose past values enter the block's own equations.
    lagged: tuple[str, ...] = ()


def read_block(block: Block) -> Reading:
    """Look inside a block of plain equations. In any other, every output reads every input."""
    if not isinstance(block, EquationBlock):
        everything = dict.fromkeys(block.outputs, block.inputs)
        return Reading(everything, everything)
    recorder = Recorder()
    inputs = {name: Var(recorder, recorder.leaves(()), provisional=True) for name in block.inputs}
    outputs = {name: _nodes(var) for name, var in block.trace(recorder, inputs).items()}

    def reads(stop_at: tuple[int, ...]) -> dict[str, tuple[str, ...]]:
        reached = {name: _operands(recorder, nodes, stop_at) for name, nodes in outputs.items()}
        return {
            output: tuple(name for name, var in inputs.items() if var.nodes in nodes)
            for output, nodes in reached.items()
        }

    lags = {node for node, op in enumerate(recorder.op) if op == ops.LAG}
    # An output that only passes on an input or a constant has no past of its own.
    past = {node for node in _operands(recorder, lags, _STEADY) if recorder.op[node] != ops.LEAF}
    lagged = tuple(name for name, nodes in outputs.items() if nodes & past)
    return Reading(reads(_STEADY), reads((*_STEADY, ops.LAG, ops.LEAD)), lagged)


def _nodes(var: Var) -> set[int]:
    return set(np.ravel(var.nodes).tolist())


def _operands(recorder: Recorder, nodes: set[int], stop_at: tuple[int, ...]) -> set[int]:
    """These nodes and all that they read, without looking behind the operations in `stop_at`."""
    found = set()
    pending = list(nodes)
    while pending:
        node = pending.pop()
        if node >= 0 and node not in found:
            found.add(node)
            if recorder.op[node] not in stop_at:
                pending += [recorder.a[node], recorder.b[node]]
    return found
