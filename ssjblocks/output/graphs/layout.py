"""Where boxes, arrows and labels go, in layers from top to bottom. All lengths are in inches.

Rows of boxes alternate with rows of labels. An arrow has a slot of its own in every row that it
crosses, and bends only between rows, so it never runs over a box or another arrow's label.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from itertools import combinations, pairwise
from random import Random
from statistics import fmean
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.optimize import linprog

Point = tuple[float, float]

_WIDEST_LAYER = 6
_BOX_GAP, _ARROW_GAP = 0.3, 0.16
_SHORTEST_BEND, _LONGEST_BEND, _BEND_PER_INCH = 0.2, 0.7, 0.16
_STARTS, _SWEEPS = 12, 8
#: An inch of width counts as much as this many inches by which arrows move sideways.
_COST_OF_WIDTH = 4.0


class Size(NamedTuple):
    width: float = 0.0
    height: float = 0.0
    #: The room that is kept free on the right.
    side_width: float = 0.0
    side_height: float = 0.0


class Edge(NamedTuple):
    """Joins two boxes, by their positions in the list, where `upper` comes before `lower`."""

    upper: int
    lower: int
    label: Size


class Route(NamedTuple):
    #: From top to bottom. The route is straight between points that lie above one another.
    points: list[Point]
    label: Point


class Layout(NamedTuple):
    centres: list[Point]
    routes: list[Route]
    width: float
    height: float


@dataclass(eq=False)
class _Slot:
    """The place in a row of a box, a label or a passing arrow."""

    size: Size
    row: int
    is_box: bool = False
    x: float = 0.0
    above: list["_Slot"] = field(default_factory=list)
    below: list["_Slot"] = field(default_factory=list)


def lay_out(sizes: Sequence[Size], edges: Sequence[Edge]) -> Layout:
    """The top left corner is the origin, so heights are negative."""
    if not sizes:
        return Layout([], [], 0.0, 0.0)
    layers = _layers(len(sizes), edges)
    boxes = [_Slot(size, 2 * at, is_box=True) for size, at in zip(sizes, layers, strict=True)]
    chains = [_chain(boxes[edge.upper], boxes[edge.lower], edge.label) for edge in edges]
    rows: list[list[_Slot]] = [[] for _ in range(2 * max(layers) + 1)]
    for slot in [*boxes, *(slot for chain in chains for slot in chain[1:-1])]:
        rows[slot.row].append(slot)
    rows = _untangled(rows)
    for row in rows:
        _number(row)
    width = _spread(rows)
    spans = _spans(rows)
    centres = [(box.x, fmean(spans[box.row])) for box in boxes]
    return Layout(centres, [_route(chain, spans) for chain in chains], width, -spans[-1][1])


def _layers(count: int, edges: Sequence[Edge]) -> list[int]:
    """Each box's layer, so that arrows are as short as the width of a layer allows."""
    wanted = [0] * count
    if edges:
        lengths = np.zeros((len(edges), count))
        for row, edge in enumerate(edges):
            lengths[row, [edge.upper, edge.lower]] = -1, 1
        # Among equally short layouts, the slight cost of depth picks the highest.
        costs = lengths.sum(axis=0) + 0.1 / count
        wanted = linprog(costs, -lengths, -np.ones(len(edges))).x.round().astype(int).tolist()
    joined = {box for edge in edges for box in (edge.upper, edge.lower)}
    layers: dict[int, int] = {}
    for box in sorted(range(count), key=lambda box: (box not in joined, wanted[box])):
        at = max([wanted[box], *(layers[edge.upper] + 1 for edge in edges if edge.lower == box)])
        while list(layers.values()).count(at) >= _WIDEST_LAYER:
            at += 1
        layers[box] = at
    return [layers[box] for box in range(count)]


def _chain(upper: _Slot, lower: _Slot, label: Size) -> list[_Slot]:
    """An arrow's slots, from box to box. The first after the upper box holds the label."""
    passages = [_Slot(Size(), row) for row in range(upper.row + 2, lower.row)]
    chain = [upper, _Slot(label, upper.row + 1), *passages, lower]
    for first, second in pairwise(chain):
        first.below.append(second)
        second.above.append(first)
    return chain


def _untangled(rows: list[list[_Slot]]) -> list[list[_Slot]]:
    """Sort each row by where its neighbours lie, down and up again, and keep the best order."""
    shuffle = Random(0).shuffle
    best, fewest = [row.copy() for row in rows], float("inf")
    for _ in range(_STARTS):
        for row in rows:
            _number(row)
        for sweep in range(_SWEEPS):
            is_upward = sweep % 2 == 1
            for row in rows[::-1] if is_upward else rows:
                row.sort(key=lambda s: _mean_x((s.below if is_upward else s.above) or [s]))
                _number(row)
            for row in rows:
                _swap_neighbours(row)
            if (crossings := sum(map(_crossings_below, rows))) < fewest:
                best, fewest = [row.copy() for row in rows], crossings
            if not fewest:
                return best
        for row in rows:
            shuffle(row)
    return best


def _number(row: list[_Slot]) -> None:
    for position, slot in enumerate(row):
        slot.x = (position + 0.5) / len(row)


def _mean_x(slots: list[_Slot]) -> float:
    return sum(slot.x for slot in slots) / len(slots)


def _crossed(left: list[_Slot], right: list[_Slot]) -> int:
    return sum(a.x > b.x for a in left for b in right)


def _crossings_below(row: list[_Slot]) -> int:
    return sum(_crossed(left.below, right.below) for left, right in combinations(row, 2))


def _swap_neighbours(row: list[_Slot]) -> None:
    def crossings(left: _Slot, right: _Slot) -> int:
        return _crossed(left.above, right.above) + _crossed(left.below, right.below)

    for at in range(len(row) - 1):
        left, right = row[at : at + 2]
        if crossings(right, left) < crossings(left, right):
            row[at : at + 2] = right, left
    _number(row)


def _spread(rows: list[list[_Slot]]) -> float:
    """Keep each row's order and make arrows as straight as can be. Returns the whole width.

    A linear programme in each slot's place, each piece of arrow's move sideways, and the width.
    """
    slots = [slot for row in rows for slot in row]
    place = {slot: column for column, slot in enumerate(slots)}
    pieces = [(upper, lower) for upper in slots for lower in upper.below]
    width = len(slots) + len(pieces)
    costs = [0.0] * len(slots) + [_stiffness(*piece) for piece in pieces] + [_COST_OF_WIDTH]
    # Each says that one variable, less some others, is at least a number.
    rules: list[tuple[dict[int, int], float]] = []
    for row in filter(None, rows):
        first, last = row[0], row[-1]
        rules.append(({place[first]: 1}, first.size.width / 2))
        rules += [({place[b]: 1, place[a]: -1}, _distance(a, b)) for a, b in pairwise(row)]
        rules.append(({width: 1, place[last]: -1}, last.size.width / 2 + last.size.side_width))
    for move, (upper, lower) in enumerate(pieces, len(slots)):
        offset = _port(upper, upper.below, lower) - _port(lower, lower.above, upper)
        for sign in (1, -1):
            rules.append(({move: 1, place[upper]: -sign, place[lower]: sign}, sign * offset))
    matrix = sparse.lil_array((len(rules), len(costs)))
    for at, (terms, _) in enumerate(rules):
        for column, factor in terms.items():
            matrix[at, column] = factor
    solution = linprog(costs, -matrix.tocsr(), [-least for _, least in rules]).x.tolist()
    for slot in slots:
        slot.x = solution[place[slot]]
    return solution[width]


def _stiffness(upper: _Slot, lower: _Slot) -> float:
    """An arrow should bend where it meets a box, and not on its way."""
    return 1.0 if upper.is_box or lower.is_box else 3.0


def _distance(left: _Slot, right: _Slot) -> float:
    gap = _BOX_GAP if left.is_box and right.is_box else _ARROW_GAP
    return (left.size.width + right.size.width) / 2 + left.size.side_width + gap


def _spans(rows: list[list[_Slot]]) -> list[tuple[float, float]]:
    """The top and bottom of each row. Arrows that move far sideways get more room to bend."""
    spans, top = [], 0.0
    for row in rows:
        heights = [max(slot.size.height, slot.size.side_height) for slot in row]
        bottom = top - max(heights, default=0.0)
        spans.append((top, bottom))
        sideways = max((abs(slot.x - other.x) for slot in row for other in slot.below), default=0)
        top = bottom - min(max(_BEND_PER_INCH * sideways, _SHORTEST_BEND), _LONGEST_BEND)
    return spans


def _route(chain: list[_Slot], spans: list[tuple[float, float]]) -> Route:
    upper, *between, lower = chain
    start = upper.x + _port(upper, upper.below, between[0])
    end = lower.x + _port(lower, lower.above, between[-1])
    points = [(start, fmean(spans[upper.row]) - upper.size.height / 2)]
    points += [(start, spans[upper.row][1])]
    points += [(slot.x, y) for slot in between for y in spans[slot.row]]
    points += [(end, spans[lower.row][0])]
    points += [(end, fmean(spans[lower.row]) + lower.size.height / 2)]
    return Route(points, (between[0].x, fmean(spans[between[0].row])))


def _port(box: _Slot, neighbours: list[_Slot], own: _Slot) -> float:
    """How far from a box's middle an arrow meets it. Each has its share of the edge, in order."""
    position = sorted(neighbours, key=lambda slot: slot.x).index(own)
    return box.size.width * ((position + 0.5) / len(neighbours) - 0.5) * 0.9
