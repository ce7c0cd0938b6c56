"""A diagram of boxes and arrows as a matplotlib figure, in which one unit is one inch."""

import textwrap
from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Any

from ssjblocks.output import style
from ssjblocks.output.graphs.diagram import Arrow, Box, Diagram
from ssjblocks.output.graphs.layout import Edge, Point, Size, lay_out
from ssjblocks.output.graphs.links import Kind

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure
    from matplotlib.text import Text

#: With more arrows than this, only feedback and the arrows of loops are named.
_MOST_LABELS = 36
_MOST_NAMES, _MOST_NAMES_IN_FOCUS = 4, 12
_BOX_LETTERS, _LABEL_LETTERS = 26, 20
_BOX_FONT, _LABEL_FONT, _BOX_PAD = 8, 7, 0.45  # points, and a share of the font's size
_MARGIN, _TITLE, _NOTE_LINE, _NARROWEST = 0.2, 0.45, 0.16, 5.2  # inches
_LOOP_WIDTH, _HEAD = 0.24, 0.085  # inches

_INK = "#333333"
_COLOURS = {Kind.FLOW: "#888888", Kind.FEEDBACK: style.COLOURS[0], Kind.PIN: style.COLOURS[1]}
_MEANINGS = {
    Kind.FLOW: "computed variables",
    Kind.FEEDBACK: "feedback: unknowns, and variables that close a loop",
    Kind.PIN: "feedback: a target → the unknown that it pins down",
}


def draw(diagram: Diagram, title: str) -> "Figure":
    """Write all the text first, since the layout depends on how large it comes out."""
    figure, (panel,) = style.new_figure(1, 1, _NARROWEST, _NARROWEST)
    figure.set_layout_engine("none")
    panel.axis("off")
    has_focus = any(box.in_focus for box in diagram.boxes)
    boxes = {box: _write_box(panel, box) for box in diagram.boxes}
    labels = {
        arrow: _write_label(panel, arrow, _MOST_NAMES_IN_FOCUS if has_focus else _MOST_NAMES)
        for arrow in diagram.arrows
        if has_focus or _is_named(arrow, diagram)
    }
    own_loops = {arrow.source: arrow for arrow in diagram.arrows if arrow.is_own_loop}
    between = [arrow for arrow in diagram.arrows if not arrow.is_own_loop]

    rank = {box: position for position, box in enumerate(boxes)}
    sizes = [
        _box_size(text, labels[own_loops[box]] if box in own_loops else None)
        for box, text in boxes.items()
    ]
    edges = []
    for arrow in between:
        upper, lower = sorted(rank[box] for box in arrow.ends)
        edges.append(Edge(upper, lower, _size(labels[arrow]) if arrow in labels else Size()))
    layout = lay_out(sizes, edges)

    for (box, text), (x, y), size in zip(boxes.items(), layout.centres, sizes, strict=True):
        text.set_position((x, y))
        if box in own_loops:
            _draw_own_loop(panel, own_loops[box], labels[own_loops[box]], (x + size.width / 2, y))
    for arrow, route in zip(between, layout.routes, strict=True):
        is_upward = rank[arrow.source] > rank[arrow.reader]
        _draw_route(panel, arrow, route.points[::-1] if is_upward else route.points)
        if arrow in labels:
            labels[arrow].set_position(route.label)
    _frame(figure, panel, diagram, title, Size(layout.width, layout.height))
    return figure


def _is_named(arrow: Arrow, diagram: Diagram) -> bool:
    return len(diagram.arrows) <= _MOST_LABELS or arrow.on_loop or arrow.kind is not Kind.FLOW


def _write_box(panel: "Axes", box: Box) -> "Text":
    name = box.name.replace("_", " ")
    lines = textwrap.wrap(name.upper() if box.is_role else name, _BOX_LETTERS)
    if box.is_role:
        lines += [block.replace("_", " ") for block in box.blocks]
    if box.unknowns:
        unknowns = f"[{', '.join(box.unknowns)}]"
        lines += textwrap.wrap(unknowns, _BOX_LETTERS, max_lines=3, placeholder=" ...]")
    look = {
        "boxstyle": f"round,pad={_BOX_PAD}",
        "facecolor": "#DCEBF5" if box.has_targets else "#F4F4F4",
        "edgecolor": "black" if box.in_focus else style.GREY,
        "linewidth": 1.8 if box.in_focus else 0.8,
    }
    return _write(panel, lines, fontsize=_BOX_FONT, bbox=look, zorder=3, gid=box.name)


def _write_label(panel: "Axes", arrow: Arrow, most: int) -> "Text":
    names = list(arrow.carried)
    if len(names) > most:
        names[most - 1 :] = [f"+{len(names) - most + 1} more"]
    return _write(
        panel,
        _lines(names),
        fontsize=_LABEL_FONT,
        color=_INK if arrow.kind is Kind.FLOW else _COLOURS[arrow.kind],
        fontweight="bold" if arrow.kind is Kind.PIN else "normal",
        bbox={"facecolor": "white", "edgecolor": "none", "pad": 1.5},
        zorder=5,
        gid=_gid(arrow),
    )


def _lines(names: Sequence[str]) -> list[str]:
    """A list with commas, in short lines that never break a name."""
    lines = [names[0]]
    for name in names[1:]:
        lines[-1] += ","
        if len(lines[-1]) + len(name) < _LABEL_LETTERS:
            lines[-1] += f" {name}"
        else:
            lines.append(name)
    return lines


def _write(panel: "Axes", lines: Sequence[str], **look: Any) -> "Text":
    return panel.text(0, 0, style.literal("\n".join(lines)), ha="center", va="center", **look)


def _gid(arrow: Arrow) -> str:
    """Names an arrow and its label, for those who restyle the figure or its SVG file."""
    return f"{arrow.kind.value}: {arrow.source.name} -> {arrow.reader.name}"


def _size(text: "Text") -> Size:
    assert text.figure is not None
    extent = text.get_window_extent()
    return Size(extent.width / text.figure.dpi, extent.height / text.figure.dpi)


def _box_size(text: "Text", loop_label: "Text | None") -> Size:
    inner, padding = _size(text), 2 * _BOX_PAD * _BOX_FONT / 72
    size = Size(inner.width + padding, inner.height + padding)
    if loop_label is None:
        return size
    label = _size(loop_label)
    return size._replace(side_width=_LOOP_WIDTH + label.width, side_height=label.height)


def _draw_route(panel: "Axes", arrow: Arrow, points: list[Point]) -> None:
    """Leave and reach each point vertically, and end on a straight piece for the head."""
    points = [points[0], *(b for a, b in pairwise(points) if abs(a[1] - b[1]) > _HEAD / 100)]
    (x, y), before = points[-1], points[-2]
    if abs(y - before[1]) > _HEAD:
        points.insert(-1, (x, y + (_HEAD if before[1] > y else -_HEAD)))
    curve = [points[0]]
    for (x0, y0), (x1, y1) in pairwise(points):
        curve += [(x0, (y0 + y1) / 2), (x1, (y0 + y1) / 2), (x1, y1)]
    _draw_arrow(panel, arrow, curve)


def _draw_own_loop(panel: "Axes", arrow: Arrow, label: "Text", side: Point) -> None:
    x, y = side
    reach = x + 1.1 * _LOOP_WIDTH
    _draw_arrow(panel, arrow, [(x, y - 0.06), (reach, y - 0.2), (reach, y + 0.2), (x, y + 0.06)])
    label.set(position=(x + _LOOP_WIDTH, y), horizontalalignment="left")


def _draw_arrow(panel: "Axes", arrow: Arrow, curve: list[Point]) -> None:
    """`curve` is a start, and then two control points and an end for each cubic piece."""
    from matplotlib.patches import FancyArrowPatch, PathPatch
    from matplotlib.path import Path

    line = _line(arrow.kind, arrow.on_loop)
    path = Path(curve, [Path.MOVETO] + [Path.CURVE4] * (len(curve) - 1))
    panel.add_patch(PathPatch(path, fill=False, zorder=2, gid=_gid(arrow), **line))
    # A head of its own stays solid on a dashed line.
    head: dict[str, Any] = {"arrowstyle": "-|>", "mutation_scale": 11 if arrow.on_loop else 9}
    (x0, y0), (x1, y1) = curve[-2:]
    share = _HEAD / ((x1 - x0) ** 2 + (y1 - y0) ** 2) ** 0.5
    tail = (x1 + share * (x0 - x1), y1 + share * (y0 - y1))
    panel.add_patch(
        FancyArrowPatch(tail, (x1, y1), shrinkA=0, shrinkB=0, color=line["color"], zorder=4, **head)
    )


def _line(kind: Kind, on_loop: bool) -> dict[str, Any]:
    return {
        "color": _INK if on_loop and kind is Kind.FLOW else _COLOURS[kind],
        "linewidth": 1.7 if on_loop else 0.8,
        "linestyle": {Kind.FLOW: "-", Kind.FEEDBACK: (0, (4, 2)), Kind.PIN: (0, (2, 1.4))}[kind],
    }


def _frame(figure: "Figure", panel: "Axes", diagram: Diagram, title: str, inner: Size) -> None:
    """Fit the figure to the drawing, with the title above, and the key and notes below."""
    from matplotlib.lines import Line2D

    notes = ["Unknowns are in brackets, and blue boxes have targets."]
    if any(arrow.on_loop for arrow in diagram.arrows):
        notes.append("Thick arrows mark short loops from an unknown to its target and back.")
    if diagram.is_thinned:
        notes.append("An arrow is left out where a longer route leads to the same box.")
    used = {arrow.kind for arrow in diagram.arrows}
    if Kind.PIN in used:
        notes.append("Targets are solved jointly, so their pairing with unknowns is only a guide.")
    kinds = [kind for kind in Kind if kind in used] if used - {Kind.FLOW} else []

    heading = panel.set_title(style.literal(title), fontsize=11)
    width = max(inner.width, _size(heading).width, _NARROWEST) + 2 * _MARGIN
    notes_height = _NOTE_LINE * len(notes) + 0.1
    footer = notes_height + _NOTE_LINE * len(kinds)
    drawing = inner.height + 2 * _MARGIN
    height = footer + drawing + _TITLE
    figure.set_size_inches(width, height)
    panel.set_position((0, footer / height, 1, drawing / height))
    panel.set_xlim((inner.width - width) / 2, (inner.width + width) / 2)
    panel.set_ylim(-inner.height - _MARGIN, _MARGIN)
    figure.supxlabel("\n".join(notes), fontsize=8, y=0.1 / height)
    if kinds:
        figure.legend(
            [Line2D([], [], **_line(kind, kind is Kind.PIN)) for kind in kinds],
            [_MEANINGS[kind] for kind in kinds],
            loc="lower center",
            bbox_to_anchor=(0.5, notes_height / height),
            borderaxespad=0,
            borderpad=0,
            labelspacing=0.3,
            frameon=False,
            fontsize=8,
        )
