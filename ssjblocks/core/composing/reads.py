"""What a block's equations do with its inputs, found by tracing it alone."""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.block import Block
from ssjblocks.core.dense import DenseBlock
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import placeholders


@dataclass(frozen=True)
class Reads:
    #: The inputs that are read with a lead or a lag.
    shifted: frozenset[str]
    #: For each output, the inputs whose paths move it. One read only through `.initial` does not.
    movers: dict[str, frozenset[str]]


def reads_of(block: Block) -> Reads:
    if isinstance(block, DenseBlock):
        return Reads(frozenset(), dict.fromkeys(block.outputs, frozenset(block.inputs)))
    recorder = Recorder()
    leaves = placeholders(recorder, block.inputs)
    outputs = block.trace(recorder, leaves)
    names = {int(leaf.nodes): name for name, leaf in leaves.items()}
    behind: list[frozenset[str]] = []  # for each node, the inputs that move it
    shifted: set[str] = set()
    for node, (op, a, b) in enumerate(zip(recorder.op, recorder.a, recorder.b, strict=True)):
        operands = [] if op == ops.INITIAL else [behind[each] for each in (a, b) if each >= 0]
        behind.append(frozenset([names[node]] if node in names else ()).union(*operands))
        if op in (ops.LAG, ops.LEAD) and a in names:
            shifted.add(names[a])
    movers = {
        name: frozenset[str]().union(*(behind[node] for node in np.ravel(output.nodes)))
        for name, output in outputs.items()
    }
    return Reads(frozenset(shifted), movers)
