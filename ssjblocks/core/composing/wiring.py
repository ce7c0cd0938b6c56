"""How a list of blocks fits together: who computes what, in which order, with loops cut."""

from collections import Counter, defaultdict
from collections.abc import Hashable, Iterable, Mapping, Sequence
from functools import cached_property
from typing import Any, TypeVar

import networkx as nx

from ssjblocks.core.block import Block
from ssjblocks.core.composing.meanings import Clash, clashes
from ssjblocks.core.composing.totals import Total, totals_of
from ssjblocks.core.labels import Label
from ssjblocks.errors import ModelError, listing, suggest

Node = TypeVar("Node", bound=Hashable)


class Wiring:
    """All of a model but its numbers. Models that differ only in values share one."""

    def __init__(
        self,
        blocks: Sequence[Block],
        unknowns: Iterable[str] = (),
        targets: Iterable[str] = (),
        labels: Mapping[str, Label] | None = None,
    ) -> None:
        self.blocks = tuple(blocks)
        #: Those of absent names are kept, for the blocks that a swap may bring.
        self.given_labels = dict(labels or {})
        self.own_unknowns = tuple(dict.fromkeys(unknowns))
        self.own_targets = tuple(dict.fromkeys(targets))
        self.totals = totals_of(self.blocks)
        #: The blocks, then the totals, which are computed like blocks.
        self.parts = (*self.blocks, *self.totals)
        self.by_name = {block.name: block for block in self.parts}
        self.producer = _producers(self.parts)
        self.readers: dict[str, list[str]] = {}
        for block in self.parts:
            for name in block.inputs:
                self.readers.setdefault(name, []).append(block.name)
        in_blocks = [name for block in self.blocks for name in block.unknowns]
        self.unknowns = tuple(dict.fromkeys([*in_blocks, *self.own_unknowns]))
        in_blocks = [name for block in self.blocks for name in block.targets]
        dropped = {name for block in self.blocks for name in block._declared.drops}
        declared = dict.fromkeys([*in_blocks, *self.own_targets])
        self.targets = tuple(name for name in declared if name not in dropped)
        solved = {*self.producer, *self.unknowns}
        self.inputs = tuple(name for name in self.readers if name not in solved)
        self._is_input = frozenset(self.inputs)
        self.names = dict.fromkeys([*self.producer, *self.unknowns, *self.inputs])
        self._check_declarations()
        #: The solvers' compiled forms of this wiring, by the dimensions of its values.
        self.compiled: dict[Hashable, Any] = {}

    @cached_property
    def labels(self) -> dict[str, Label]:
        labels = {
            name: Label(f"Condition of {self.producer[name]}", "residual") for name in self.targets
        }
        # The later wins: a block's own word over a renamed one, and the model's over all.
        for is_renamed in (True, False):
            for block in reversed(self.blocks):
                renamed = block._declared.renamed
                labels |= {k: v for k, v in block.labels.items() if (k in renamed) == is_renamed}
        labels |= self.given_labels
        return {name: labels[name] for name in self.names if name in labels}

    @cached_property
    def clashes(self) -> dict[Clash, str]:
        return clashes(self.blocks)

    @cached_property
    def roles(self) -> dict[str, tuple[str, ...]]:
        roles: dict[str, tuple[str, ...]] = {}
        for block in self.blocks:
            if block.role is not None:
                roles[block.role] = (*roles.get(block.role, ()), block.name)
        return roles

    @cached_property
    def identities(self) -> dict[str, str]:
        """Each name that must come out as zero, with the block that says so."""
        return {name: block.name for block in self.blocks for name in block.identities}

    @cached_property
    def positive(self) -> dict[str, str]:
        return {name: block.name for block in reversed(self.blocks) for name in block.positive}

    @cached_property
    def cuts(self) -> tuple[str, ...]:
        """Computed variables that are treated as unknowns, so that the blocks form no loop."""
        flow = nx.DiGraph()
        for name, producer in self.producer.items():
            for reader in self.readers.get(name, ()):
                flow.add_edge(("block", producer), name)
                flow.add_edge(name, ("block", reader))
        cut = break_cycles(flow, dict.fromkeys(self.producer, 1.0))
        return tuple(name for name in self.producer if name in cut)

    @cached_property
    def graph(self) -> nx.DiGraph:
        graph = nx.DiGraph()
        graph.add_nodes_from(self.by_name)
        carried = defaultdict(list)
        for name, producer in self.producer.items():
            if name not in self.cuts:
                for reader in self.readers.get(name, ()):
                    carried[producer, reader].append(name)
        for (producer, reader), names in carried.items():
            graph.add_edge(producer, reader, variables=tuple(names))
        return graph

    @cached_property
    def order(self) -> tuple[Block, ...]:
        return tuple(self.by_name[name] for name in nx.topological_sort(self.graph))

    def block_for(self, name: str) -> Block | None:
        """The block or total that computes a name, if any does."""
        return self.by_name[self.producer[name]] if name in self.producer else None

    def solves_for(self, name: str) -> bool:
        return name in self.unknowns or (name in self.producer and name in self.cuts)

    def require_name(self, name: str, use: str) -> None:
        """Refuse a name that the model does not have; `use` is as in "cannot report"."""
        if name not in self.names:
            raise ModelError(
                f"{use} '{name}': the model has no such name.{suggest(name, self.names)}"
            )

    def require_input(self, name: str, use: str, advice: str = "") -> None:
        """Refuse a name that is not one of the model's inputs."""
        if name in self._is_input:
            return
        if name not in self.names:
            raise ModelError(
                f"{use} '{name}': the model has no such name.{suggest(name, self.inputs)}"
            )
        if isinstance(total := self.block_for(name), Total):
            why = f"it is the total of {listing(total.inputs)}"
        elif name in self.producer:
            why = f"block '{self.producer[name]}' computes it"
        else:
            why = "it is an unknown that the model solves for"
        raise ModelError(f"{use} '{name}': {why}, so it is not an input.{advice}")

    def _check_declarations(self) -> None:
        faults = []
        for name in self.unknowns:
            if isinstance(total := self.block_for(name), Total):
                faults.append(
                    f"'{name}' is declared an unknown, but block '{total.terms[0].block}' adds to "
                    "it, which makes it a total. Rename one of the two."
                )
            elif name in self.producer:
                faults.append(
                    f"'{name}' is declared an unknown, but block '{self.producer[name]}' computes "
                    "it. Drop the declaration: the model cuts loops by itself."
                )
            elif name not in self.readers:
                faults.append(f"no block reads unknown '{name}'.{suggest(name, self.readers)}")
        faults += [
            f"no block computes target '{name}'.{suggest(name, self.producer)}"
            for name in self.targets
            if name not in self.producer
        ]
        if faults:
            raise ModelError("\n".join(faults))


def break_cycles(graph: nx.DiGraph, cost: Mapping[Node, float]) -> set[Node]:
    """Choose few of the nodes in `cost` whose removal leaves the graph acyclic.

    The smallest such set is NP-hard to find; this takes the busiest node of each cycle greedily.
    """
    graph = graph.copy()
    rank = {node: position for position, node in enumerate(graph)}
    chosen = {node for node, _ in nx.selfloop_edges(graph)}
    # A block that reads its own output forces that cut, which may break longer loops too.
    chosen |= {a for a, b in graph.edges if a in cost and b not in cost and graph.has_edge(b, a)}
    graph.remove_nodes_from(chosen)
    pending = [graph]
    while pending:
        part = pending.pop()
        for members in nx.strongly_connected_components(part):
            if len(members) == 1:
                continue
            loop = nx.DiGraph(part.subgraph(members))
            scores = {
                node: (_traffic(loop, node, cost) / cost[node], -rank[node])
                for node in members
                if node in cost
            }
            busiest = max(scores, key=scores.__getitem__)
            chosen.add(busiest)
            loop.remove_node(busiest)
            pending.append(loop)
    return chosen


def _traffic(loop: nx.DiGraph, node: Hashable, removable: Mapping[Any, float]) -> float:
    """Estimate the cycles through a node; a block's share is split among its outputs."""
    inflow = sum(
        1 if source in removable else loop.in_degree(source) / loop.out_degree(source) ** 2
        for source in loop.predecessors(node)
    )
    return round(inflow * loop.out_degree(node), 9)


def _producers(blocks: Sequence[Block]) -> dict[str, str]:
    sources = defaultdict(list)
    for block in blocks:
        for name in block.outputs:
            sources[name].append(block.name)
    faults = [
        f"'{name}' is computed by blocks {listing(names)}. Rename one output or remove a block."
        for name, names in sources.items()
        if len(names) > 1
    ]
    faults += [
        f"{times} blocks are named '{name}'. Give each its own name with block.rename."
        for name, times in Counter(block.name for block in blocks).items()
        if times > 1
    ]
    if faults:
        raise ModelError("\n".join(faults))
    return {name: names[0] for name, names in sources.items()}
