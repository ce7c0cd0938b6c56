"""The growing expression graph that blocks write to while they are traced."""

from array import array
from math import prod
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.memory import require_memory

Nodes = int | Ints

# The least that compiling spends on each node, in the graph's several copies and numberings.
_BYTES_PER_NODE = 150


class Recorder:
    """Scalar nodes `op(a, b)`, numbered in the order written. A missing operand is -1."""

    def __init__(self) -> None:
        self.op, self.a, self.b = array("q"), array("q"), array("q")
        self.constants: dict[int, float] = {}
        self.missed_dimension = False
        #: Each dense block, with the nodes that tie it to the graph.
        self.dense: list[tuple[Any, ...]] = []
        self._constant_nodes: dict[float, int] = {}
        self._timed: dict[tuple[int, int], int] = {}
        self._shared: dict[tuple[Any, ...], Nodes] = {}
        self._shares = True
        #: The first node of each expression that the present block has written more than once.
        self.repeated: set[int] = set()

    def __len__(self) -> int:
        return len(self.op)

    def start_block(self, shares: bool = True) -> None:
        """Share no arithmetic with earlier blocks, so that each node has one owner to name."""
        self._shared, self._shares, self.repeated = {}, shares, set()

    def require_room(self, more: int) -> None:
        require_memory(
            _BYTES_PER_NODE * (len(self) + more),
            f"an expression with {more:,} elements",
            "Use fewer labels, or sum over one dimension before bringing in the next.",
        )

    def leaves(self, shape: tuple[int, ...]) -> Nodes:
        if shape:
            self.require_room(prod(shape))
        return self.append(ops.LEAF, np.full(shape, -1) if shape else -1)

    def constant(self, value: float) -> int:
        node = self._constant_nodes.get(value)
        if node is None:
            node = self._constant_nodes[value] = int(self.leaves(()))
            self.constants[node] = value
        return node

    def constant_array(self, values: Floats) -> Ints:
        return np.array([self.constant(x) for x in values.ravel().tolist()]).reshape(values.shape)

    def apply(self, op: int, a: Nodes, b: Nodes = -1) -> Nodes:
        """Write `op` for each element, or find the same expression already written."""
        if not isinstance(a, int):
            self.require_room(a.size)
        key = (op, a, b) if isinstance(a, int) else (op, a.shape, a.tobytes(), _bytes(b))
        nodes = self._shared.get(key)
        if nodes is None or not self._shares:
            nodes = self._shared[key] = self.append(op, a, b)
        else:
            self.repeated.update([nodes] if isinstance(nodes, int) else nodes.flat[:1].tolist())
        return nodes

    def noted(self, nodes: Nodes, action: str, detail: Any) -> Nodes:
        """Marks a sum, choice or renaming along dimensions that the nodes lack. For typesetting."""
        return nodes

    def timed(self, op: int, nodes: Nodes) -> Nodes:
        """Write a one-period shift or a steady-state read, once for each node in the model."""
        if not isinstance(nodes, int):
            each = [self.timed(op, node) for node in nodes.ravel().tolist()]
            return np.array(each).reshape(nodes.shape)
        if nodes in self.constants or self.op[nodes] == ops.INITIAL:
            return nodes
        if op == ops.LEAD and self.op[nodes] == ops.LAG:
            # The reverse does not cancel: last period's forecast of today may have been wrong.
            return self.a[nodes]
        if (op, nodes) not in self._timed:
            self._timed[op, nodes] = int(self.append(op, nodes))
        return self._timed[op, nodes]

    def append(self, op: int, a: Nodes, b: Nodes = -1) -> Nodes:
        """Write new nodes, whether or not the same ones exist."""
        first = len(self.op)
        if isinstance(a, int):
            self.op.append(op)
            self.a.append(a)
            self.b.append(int(b))
            return first
        self.op.frombytes(np.full(a.size, op, np.int64).tobytes())
        self.a.frombytes(a.astype(np.int64).tobytes())
        self.b.frombytes(np.broadcast_to(b, a.shape).astype(np.int64).tobytes())
        return np.arange(first, first + a.size).reshape(a.shape)


def _bytes(nodes: Nodes) -> int | bytes:
    return nodes if isinstance(nodes, int) else nodes.tobytes()
