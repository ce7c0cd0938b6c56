"""The figure of who gains."""

from typing import TYPE_CHECKING

import numpy as np
import xarray as xr

from ssjblocks.errors import ModelError
from ssjblocks.output import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_gains"]

_MOST_LABELS = 10


def plot_gains(gains: xr.Dataset, *, title: str | None = None) -> "Figure":
    """A result of `ssj.who_gains`: each group's consumption, and its welfare at the start."""
    from matplotlib import colormaps

    if (
        not isinstance(gains, xr.Dataset)
        or "consumption" not in gains
        or {*gains.dims} != {"t", "group"}
    ):
        raise ModelError("plot_gains takes a result of ssj.who_gains, over t and group.")
    count, has_welfare = gains.sizes["group"], "welfare" in gains
    figure, panels = style.new_figure(1, 1 + has_welfare, 4.6 * (1 + has_welfare), 3.5)
    labels = [
        f"{each:.3g}" if isinstance(each, float) else str(each)
        for each in gains["group"].values.tolist()
    ]
    colours = colormaps["viridis"](np.linspace(0, 0.9, count))
    by = str(gains.attrs.get("by", "group"))
    paths = gains["consumption"].transpose("group", "t")
    shown = range(0, count, -(-count // _MOST_LABELS))
    lines = [
        panels[0].plot(gains["t"], path, color=colour)[0]
        for path, colour in zip(paths, colours, strict=True)
    ]
    panels[0].set_title(style.literal(f"Consumption by {by}"), fontsize=10)
    panels[0].locator_params(axis="x", integer=True)
    panels[0].set_xlabel("period", fontsize=8)
    panels[0].set_ylabel("percent", fontsize=8)
    if has_welfare:
        panels[1].bar(range(count), gains["welfare"].isel(t=0), color=colours)
        panels[1].set_xticks(
            shown, [style.literal(labels[at]) for at in shown], rotation=45 * (len(shown) > 6)
        )
        panels[1].set_title(
            style.literal(f"Welfare at t = {int(gains['t'][0])} by {by}"), fontsize=10
        )
        panels[1].set_ylabel("percent of consumption, for life", fontsize=8)
    for panel in panels:
        panel.axhline(0, color=style.GREY, linewidth=0.6)
    style.shared_legend(figure, {labels[at]: lines[at] for at in shown})
    if title:
        figure.suptitle(style.literal(title), fontsize=11)
    return figure
