"""Figures of one variable over time: its parts, and its uncertainty."""

from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ssjblocks.errors import ModelError
from ssjblocks.output import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_decomposition", "plot_fan"]


def plot_decomposition(parts: xr.DataArray, *, title: str | None = None) -> "Figure":
    """Stacked bars and their total, for a result of `decompose` or a historical decomposition."""
    parts = _over_time(parts, 2)
    figure, (panel,) = style.new_figure(1, 1, 7.5, 3.9)
    t, handles, (above, below) = parts.t.values, dict[str, Any](), np.zeros((2, parts.sizes["t"]))
    palette = [*style.COLOURS[:-1], "#F0E442", style.GREY]
    for number, (label, part) in enumerate(
        zip(parts.get_index(parts.dims[1]), parts.values.T, strict=True)
    ):
        look: Any = {
            "color": palette[number % len(palette)],
            "hatch": ("", "////", "....")[number // len(palette) % 3],
        }
        handles[str(label)] = panel.bar(
            t, part, 0.9, bottom=np.where(part > 0, above, below), **look
        )
        above, below = above + np.maximum(part, 0), below + np.minimum(part, 0)
    handles["total"] = panel.plot(t, above + below, color="black", linewidth=1.4)[0]
    panel.use_sticky_edges = False
    return _finished(figure, panel, parts, handles, title)


def plot_fan(
    forecast: xr.DataArray, history: xr.DataArray | None = None, *, title: str | None = None
) -> "Figure":
    """Bands between the matching `quantile`s of a forecast, after the path that led to it."""
    forecast = _over_time(forecast, 2)
    if "quantile" not in forecast.dims:
        raise ModelError(
            "a fan chart needs the dimension 'quantile', as in ssj.smooth(...).forecast."
        )
    forecast = forecast.sortby("quantile")
    figure, (panel,) = style.new_figure(1, 1, 7.5, 3.6)
    t, levels, bands, handles = (
        forecast.t.values,
        forecast["quantile"].values,
        forecast.values.T,
        dict[str, Any](),
    )
    if history is not None:
        history = _over_time(history, 1)
        handles["history"] = panel.plot(
            history.t.values, history.values, color="black", linewidth=1.4
        )[0]
    for low in range(len(levels) // 2):
        shade: Any = {"color": style.COLOURS[0], "alpha": 0.15 + 0.12 * low, "linewidth": 0}
        handles[f"{levels[low]:.0%} to {levels[-1 - low]:.0%}"] = panel.fill_between(
            t, bands[low], bands[-1 - low], **shade
        )
    if len(levels) % 2:
        middle = len(levels) // 2
        name = "median" if levels[middle] == 0.5 else f"{levels[middle]:.0%}"
        handles[name] = panel.plot(t, bands[middle], color=style.COLOURS[0], linewidth=1.8)[0]
    return _finished(figure, panel, forecast, handles, title, history)


def _over_time(values: Any, count: int) -> xr.DataArray:
    if "t" not in style.require_dims(values, count).dims:
        raise ModelError("this plot takes a path over time, with the dimension 't'.")
    return values.transpose("t", ...)


def _finished(
    figure: "Figure",
    panel: Any,
    values: xr.DataArray,
    handles: dict[str, Any],
    title: str | None,
    history: xr.DataArray | None = None,
) -> "Figure":
    dated = values if history is None else history
    if "date" in dated.coords:
        step = max(dated.sizes["t"] // 7, 1)
        panel.set_xticks(
            dated.t.values[::step], [style.literal(date) for date in dated["date"].values[::step]]
        )
    else:
        panel.set_xlabel("period", fontsize=8)
    panel.set_ylabel(style.literal(style.short_unit(values.attrs)), fontsize=8)
    panel.set_title(style.literal(title or style.heading(values)), fontsize=10)
    style.shared_legend(figure, handles)
    return figure
