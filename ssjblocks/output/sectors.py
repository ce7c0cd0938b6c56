"""Figures across many labels: ranked bars and heat maps."""

import textwrap
from collections.abc import Mapping
from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Axes
from ssjblocks.output import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_heatmap", "plot_ranked"]


def plot_ranked(
    values: xr.DataArray | Mapping[str, xr.DataArray], *, title: str | None = None
) -> "Figure":
    """Bars for each label of one dimension, ranked; several scenarios go by the first's order."""
    scenarios = dict(values) if isinstance(values, Mapping) else {"": values}
    first = style.require_dims(next(iter(scenarios.values()), None), 1)
    axes = Axes.of(first)
    order = np.argsort(first.values)
    figure, (panel,) = style.new_figure(1, 1, 7.0, 1.2 + (0.12 + 0.1 * len(scenarios)) * first.size)
    thickness, handles = 0.8 / len(scenarios), {}
    for number, (name, each) in enumerate(scenarios.items()):
        lengths = axes.spread(style.require_dims(each, 1), Axes.of(each))[order]
        places = np.arange(first.size) + 0.4 - thickness * (number + 0.5)
        colour = style.COLOURS[number % len(style.COLOURS)]
        handles[str(name)] = panel.barh(places, lengths, thickness, color=colour)
    panel.set_yticks(range(first.size), [_short(axes.labels[0][at]) for at in order])
    panel.set_ylim(-0.7, first.size - 0.3)
    panel.axvline(0, color=style.GREY, linewidth=0.6)
    panel.set_xlabel(style.literal(style.short_unit(first.attrs)), fontsize=8)
    panel.set_title(style.literal(title or style.heading(first)), fontsize=10)
    if list(scenarios) != [""]:
        style.shared_legend(figure, handles)
    return figure


def plot_heatmap(values: xr.DataArray, *, title: str | None = None) -> "Figure":
    """Colours over two dimensions, such as sectors and time, or a Jacobian's `t` and `s`."""
    values = style.require_dims(values, 2)
    if values.dims[0] == "t" and values.dims[1] != "s":
        values = values.T
    down, across = (values.get_index(dim) for dim in values.dims)
    named = [index.dtype.kind not in "iu" for index in (down, across)]
    width = max(7.0, 3.5 + 0.16 * len(across) * named[1])
    figure, (panel,) = style.new_figure(
        1, 1, width, 1.3 + 1.2 * named[1] + (0.19 * len(down) if named[0] else 4)
    )
    reach = float(np.nanmax(np.abs(values.values))) or 1.0
    image = panel.imshow(values.values, cmap="RdBu_r", vmin=-reach, vmax=reach, aspect="auto")
    for axis, index, is_named in zip(
        (panel.yaxis, panel.xaxis), (down, across), named, strict=True
    ):
        step = 1 if is_named else max(len(index) // 8, 1)
        axis.set_ticks(range(0, len(index), step), [_short(label) for label in index[::step]])
        axis.set_label_text(style.literal(index.name), fontsize=8)
    panel.tick_params(axis="x", labelrotation=90 * named[1])
    panel.set_title(style.literal(title or style.heading(values)), fontsize=10)
    figure.colorbar(image).set_label(style.literal(style.short_unit(values.attrs)), fontsize=8)
    return figure


def _short(label: object) -> str:
    text = f"{label:g}" if isinstance(label, float) else str(label)
    return style.literal(textwrap.shorten(text, 48, placeholder="...") if len(text) > 48 else text)
