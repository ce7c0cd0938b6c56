"""What a model's graph shows: its boxes from top to bottom, and the arrows worth drawing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, replace
from itertools import pairwise
from typing import NamedTuple

import networkx as nx

from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.output.graphs.links import Kind, Links

#: Up to this many arrows between boxes, none is left out.
_FEW_ARROWS = 12


@dataclass(frozen=True)
class Box:
    """One block, or all the blocks of a role."""

    name: str
    is_role: bool
    blocks: tuple[str, ...]
    unknowns: tuple[str, ...]
    has_targets: bool
    in_focus: bool


@dataclass(frozen=True)
class Arrow:
    source: Box
    reader: Box
    kind: Kind
    carried: tuple[str, ...]
    #: Whether it is part of a short loop between an unknown and the target that pins it down.
    on_loop: bool = False

    @property
    def ends(self) -> tuple[Box, Box]:
        return self.source, self.reader

    @property
    def is_own_loop(self) -> bool:
        return self.source == self.reader


class Diagram(NamedTuple):
    boxes: list[Box]
    arrows: list[Arrow]
    #: Whether arrows were left out for which a longer route stands.
    is_thinned: bool


def diagram_of(wiring: Wiring, by_role: bool, feedback: bool, focus: Sequence[str]) -> Diagram:
    """`focus` names the blocks to concentrate on, and is empty for the whole model."""
    links = Links(wiring)
    boxes = _boxes(wiring, links, by_role, focus)
    arrows = _arrows(links, boxes, feedback)
    arrows = _with_loops_marked(arrows, wiring, bool(focus))
    if focus:
        arrows = [a for a in arrows if a.on_loop or a.source.in_focus or a.reader.in_focus]
        touched = {box for arrow in arrows for box in arrow.ends}
        boxes = [box for box in boxes if box.in_focus or box in touched]
    boxes = _top_to_bottom(boxes, arrows)
    is_small = sum(not arrow.is_own_loop for arrow in arrows) <= _FEW_ARROWS
    shown = arrows if focus or is_small else _thinned(boxes, arrows)
    return Diagram(boxes, shown, len(shown) < len(arrows))


def _boxes(wiring: Wiring, links: Links, by_role: bool, focus: Sequence[str]) -> list[Box]:
    members = defaultdict(list)
    for block in wiring.blocks:
        role = block.role if by_role else None
        members[role or block.name, role is not None].append(block.name)
    return [
        Box(
            name,
            is_role,
            tuple(blocks),
            unknowns=tuple(unknown for unknown, home in links.home.items() if home in blocks),
            has_targets=any(map(links.has_target, blocks)),
            in_focus=any(block in focus for block in blocks),
        )
        for (name, is_role), blocks in members.items()
    ]


def _arrows(links: Links, boxes: list[Box], feedback: bool) -> list[Arrow]:
    """One arrow for all the variables that a box sends to another, and one for its pins."""
    box_of = {block: box for box in boxes for block in box.blocks}
    bundles = defaultdict(list)
    for link in links.all:
        source, reader = box_of[link.source], box_of[link.reader]
        is_inside_a_role = source == reader and link.source != link.reader
        if not is_inside_a_role and (feedback or link.kind is Kind.FLOW):
            bundles[source, reader, link.kind is Kind.PIN].append(link)
    arrows = []
    for (source, reader, _), bundle in bundles.items():
        kinds = {link.kind for link in bundle}
        kind = Kind.FLOW if Kind.FLOW in kinds else kinds.pop()
        carried = tuple(dict.fromkeys(link.text for link in bundle))
        arrows.append(Arrow(source, reader, kind, carried))
    return arrows


def _with_loops_marked(arrows: list[Arrow], wiring: Wiring, has_focus: bool) -> list[Arrow]:
    """Mark the short loops from an unknown to its target and back, with the target's own loop."""
    carriers = {arrow.ends: arrow for arrow in arrows if arrow.kind is not Kind.PIN}
    role = {box: wiring.by_name[box.blocks[0]].role for arrow in arrows for box in arrow.ends}
    marked: set[Arrow | None] = set()
    for pin in (arrow for arrow in arrows if arrow.kind is Kind.PIN):
        end, start = pin.ends
        if has_focus and not (start.in_focus or end.in_focus):
            continue
        # An agent may answer through a second block, as capital does with its price and return.
        fellows = [box for box in role if role[box] and role[box] == role[start]]
        routes = [(start, end), *((start, box, end) for box in fellows if box not in pin.ends)]
        for route in routes:
            if all(step in carriers for step in pairwise(route)):
                marked |= {pin, carriers.get((end, end)), *map(carriers.get, pairwise(route))}
    return [replace(arrow, on_loop=arrow in marked) for arrow in arrows]


def _top_to_bottom(boxes: list[Box], arrows: list[Arrow]) -> list[Box]:
    """An order in which pins point up, and as much as possible of the rest points down."""
    downward = nx.DiGraph()
    downward.add_nodes_from(boxes)

    def priority(arrow: Arrow) -> tuple[bool, ...]:
        return arrow.kind is Kind.PIN, arrow.on_loop, arrow.kind is Kind.FLOW

    for arrow in sorted(arrows, key=lambda a: (priority(a), len(a.carried)), reverse=True):
        upper, lower = arrow.ends[::-1] if arrow.kind is Kind.PIN else arrow.ends
        if not nx.has_path(downward, lower, upper):
            downward.add_edge(upper, lower)
    return list(nx.lexicographical_topological_sort(downward, key=boxes.index))


def _thinned(boxes: list[Box], arrows: list[Arrow]) -> list[Arrow]:
    """Leave out arrows for which a longer route stands, the longest first, but never a loop's."""
    rank = {box: position for position, box in enumerate(boxes)}
    variables = [a for a in arrows if a.kind is not Kind.PIN and not a.is_own_loop]
    down = nx.DiGraph(a.ends for a in variables if rank[a.source] < rank[a.reader])
    skeleton = nx.transitive_reduction(down)
    up = [a for a in variables if rank[a.source] > rank[a.reader]]
    shown = nx.DiGraph(skeleton)
    shown.add_edges_from(a.ends for a in variables if a.on_loop)
    shown.add_edges_from(a.ends for a in up)
    for arrow in sorted(up, key=lambda a: rank[a.reader] - rank[a.source]):
        if not arrow.on_loop:
            shown.remove_edge(*arrow.ends)
            if not nx.has_path(shown, *arrow.ends):
                shown.add_edge(*arrow.ends)
    return [a for a in arrows if a.kind is Kind.PIN or a.is_own_loop or shown.has_edge(*a.ends)]
