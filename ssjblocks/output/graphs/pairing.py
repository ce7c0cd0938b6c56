"""Which target pins down which unknown. The solvers pair nothing: this is to help a reader."""

from collections import defaultdict
from collections.abc import Mapping

import networkx as nx
import numpy as np
from scipy.optimize import linear_sum_assignment

from ssjblocks.core.block import Block
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.output.graphs.reading import Reading

# What counts against a pair, from the gravest down. Each outweighs those after it.
_UNREACHABLE, _OTHER_BLOCK, _OTHER_ROLE, _OTHER_PERIOD = 1e12, 1e9, 1e7, 1e5
_LOOSE_TIE, _STEP = 1e3, 1.0


def pair_unknowns(wiring: Wiring, readings: Mapping[str, Reading]) -> dict[str, str]:
    """The target of each unknown for which one is left.

    A block's targets go to its own unknowns first, and then to those of its role. One that is
    left over goes to an unknown that moves it, of the agent on which its block relies most.
    """
    steps = nx.DiGraph()
    steps.add_nodes_from(wiring.unknowns)
    for reading in readings.values():
        steps.add_edges_from((name, out) for out, names in reading.ever.items() for name in names)
    owners = [wiring.by_name[wiring.producer[target]] for target in wiring.targets]
    reliance = {owner.name: _reliance(wiring, owner) for owner in owners}

    costs = np.full((len(wiring.unknowns), len(wiring.targets)), _UNREACHABLE)
    for row, unknown in enumerate(wiring.unknowns):
        routes = nx.single_source_shortest_path(steps, unknown)
        declarers = [block for block in wiring.blocks if unknown in block.unknowns]
        for column, (target, owner) in enumerate(zip(wiring.targets, owners, strict=True)):
            if unknown in owner.unknowns:
                is_read_now = unknown in readings[owner.name].now[target]
                costs[row, column] = 0.0 if is_read_now else _OTHER_PERIOD
            elif target in routes:
                # One of the model's own unknowns counts with the block through which it acts.
                first_reader = wiring.by_name[wiring.producer[routes[target][1]]]
                agents = {_agent(block) for block in declarers or [first_reader]}
                tie = sum(reliance[owner.name].get(agent, 0.0) for agent in agents)
                costs[row, column] = (
                    _OTHER_BLOCK
                    + (0.0 if _agent(owner) in agents else _OTHER_ROLE)
                    + _LOOSE_TIE * (1 - tie)
                    + _STEP * len(routes[target])
                )
    return {
        wiring.unknowns[row]: wiring.targets[column]
        for row, column in zip(*linear_sum_assignment(costs), strict=True)
        if costs[row, column] < _UNREACHABLE
    }


def _agent(block: Block) -> str:
    return block.role or block.name


def _reliance(wiring: Wiring, block: Block) -> dict[str, float]:
    """Each agent's share in what a block reads from other blocks."""
    declarer = {name: other for other in wiring.blocks for name in other.unknowns}
    weights: dict[str, float] = defaultdict(float)
    for name in block.inputs:
        is_computed = name in wiring.producer
        source = wiring.by_name[wiring.producer[name]] if is_computed else declarer.get(name)
        if source is not None and source.name != block.name:
            # What many blocks read, such as inflation, is a weak tie to any one of them.
            weights[_agent(source)] += 1 / len(wiring.readers[name])
    return {agent: weight / sum(weights.values()) for agent, weight in weights.items()}
