"""`plot_graph`: a model's blocks, in layers from top to bottom."""

import textwrap
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import networkx as nx
import numpy as np

from ssjblocks.core.model import Model
from ssjblocks.output import style
from ssjblocks.solvers.statics import require_model

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_graph"]

_WIDEST_LAYER, _FEW_EDGES = 6, 12
_BOX, _PASSAGE, _DROP = 1.85, 0.25, 1.05  # inches


def plot_graph(model: Model, *, title: str | None = None) -> "Figure":
    """Draw which block feeds which, and the unknowns that each brings.

    In a small graph, arrows name what they carry. In a large one, an arrow is left out where a
    longer route leads to the same block.
    """
    require_model(model)
    graph = model.graph
    small = graph.number_of_edges() <= _FEW_EDGES
    shown = graph if small else nx.transitive_reduction(graph)
    layers, routes = _layers(shown)
    places, across = _places(layers, routes)
    figure, (panel,) = style.new_figure(1, 1, max(across, 4.0), _DROP * len(layers) + 0.7)
    panel.set(
        xlim=(-max(across, 4.0) / 2, max(across, 4.0) / 2),
        ylim=(-_DROP * (len(layers) - 0.5), _DROP / 2),
    )
    panel.axis("off")
    boxes = {
        block.name: _box(panel, places[block.name], model, block) for block in model._wiring.parts
    }
    for (source, target), route in routes.items():
        points = [places[node] for node in route]
        for start, end in pairwise(range(len(points))):
            last = end == len(points) - 1
            arrow = {
                "arrowstyle": "-|>" if last else "-",
                "color": "#777777",
                "linewidth": 0.8,
                "shrinkA": 0,
                "shrinkB": 0,
            }
            ends = {
                "patchA": None if start else boxes[source],
                "patchB": boxes[target] if last else None,
            }
            panel.annotate("", points[end], points[start], arrowprops=arrow | ends, zorder=4)
        if small:
            carried = textwrap.fill(", ".join(graph.edges[source, target]["variables"]), 24)
            white = {"facecolor": "white", "edgecolor": "none", "pad": 1}
            x, y = np.mean(points[:2], axis=0)
            panel.text(
                x,
                y,
                style.literal(carried),
                fontsize=7,
                ha="center",
                va="center",
                bbox=white,
                zorder=5,
            )
    panel.set_title(style.literal(title or model.name or ""), fontsize=11)
    note = "Unknowns are in brackets, and blue blocks have targets."
    if shown.number_of_edges() < graph.number_of_edges():
        note += "\nAn arrow is left out where a longer route leads to the same block."
    figure.supxlabel(note, fontsize=8)
    return figure


def _box(panel: Any, place: tuple[float, float], model: Model, block: Any) -> Any:
    solved = [name for name in model.unknowns if name in block.unknowns or name in block.outputs]
    lines = textwrap.wrap(block.name.replace("_", " "), 24, max_lines=2)
    lines += (
        textwrap.wrap(f"[{', '.join(solved)}]", 26, max_lines=2, placeholder=" ...]")
        if solved
        else []
    )
    look = {
        "boxstyle": "round,pad=0.35",
        "facecolor": "#DCEBF5" if block.targets else "#F4F4F4",
        "edgecolor": style.COLOURS[0],
    }
    return panel.text(
        *place,
        style.literal("\n".join(lines)),
        fontsize=8,
        ha="center",
        va="center",
        bbox=look,
        zorder=3,
    ).get_bbox_patch()


def _layers(graph: nx.DiGraph) -> tuple[list[list[Any]], dict[tuple[str, str], list[Any]]]:
    """Each layer's blocks, and each edge's route, with a passage through each layer it crosses."""
    depth: dict[str, int] = {}
    layers: list[list[Any]] = []
    for node in nx.topological_sort(graph):
        at = max((depth[source] + 1 for source in graph.predecessors(node)), default=0)
        while at < len(layers) and len(layers[at]) >= _WIDEST_LAYER:
            at += 1
        layers += [[]] if at == len(layers) else []
        layers[at].append(node)
        depth[node] = at
    routes = {}
    for source, target in graph.edges:
        passages = [(source, target, at) for at in range(depth[source] + 1, depth[target])]
        for passage in passages:
            layers[passage[2]].append(passage)
        routes[source, target] = [source, *passages, target]
    return layers, routes


def _places(
    layers: list[list[Any]], routes: dict[Any, list[Any]]
) -> tuple[dict[Any, tuple[float, float]], float]:
    """Sort each layer by where its neighbours lie, down and up again, so that few edges cross."""
    links = nx.DiGraph(pair for route in routes.values() for pair in pairwise(route))
    links.add_nodes_from(node for layer in layers for node in layer)
    places: dict[Any, tuple[float, float]] = {}
    widest = 0.0
    for sweep in range(13):
        neighbours = links.successors if sweep % 2 else links.predecessors
        for at, layer in list(enumerate(layers))[:: -1 if sweep % 2 else 1]:
            if sweep:
                layer.sort(
                    key=lambda node: np.mean(
                        [places[other][0] for other in neighbours(node)] or [places[node][0]]
                    )
                )
            widths = np.array([_BOX if isinstance(node, str) else _PASSAGE for node in layer])
            centres = widths.cumsum() - widths / 2 - widths.sum() / 2
            places |= {
                node: (x, -_DROP * at) for node, x in zip(layer, centres.tolist(), strict=True)
            }
            widest = max(widest, widths.sum())
    return places, widest
