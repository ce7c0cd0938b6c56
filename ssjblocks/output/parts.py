"""Figures of one variable over time: its parts, and its uncertainty."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ssjblocks.core.calendar import calendar_of
from ssjblocks.errors import ModelError, suggest
from ssjblocks.output import style
from ssjblocks.output.timeline import Timeline
from ssjblocks.solvers.compiling.results import DEVIATIONS, LEVELS, name_in_result
from ssjblocks.statistics.forecasts.result import BANDS, Forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_decomposition", "plot_fan"]

_LEAST_HISTORY = 20


def plot_decomposition(parts: xr.DataArray, *, title: str | None = None) -> "Figure":
    """Stacked bars and their total, for a result of `decompose`, `smooth` or `why_changed`."""
    parts = _over_time(parts, 2)
    figure, (panel,) = style.new_figure(1, 1, 7.5, 3.9)
    t = parts.t.values
    above, below = np.zeros((2, len(t)))
    handles: dict[str, Any] = {}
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
    _label(panel, parts, Timeline([parts]), 8, title)
    style.shared_legend(figure, handles)
    return figure


def plot_fan(
    forecast: Forecast | xr.DataArray,
    history: str | list[str] | xr.DataArray | None = None,
    *,
    title: str | None = None,
    compare: Mapping[str, Any] | None = None,
) -> "Figure":
    """A forecast's bands after the path that led to it, as in `plot_fan(forecast, "inflation")`.

    Args:
        forecast: a `Forecast`, or one variable over `t` and `quantile`.
        history: for a `Forecast`, the variables to draw; by default, those of its data. Otherwise
            the path before it.
        compare: other forecasts or paths by name, each drawn as a line at its own dates.
    """
    if compare is not None and not isinstance(compare, Mapping):
        raise ModelError('compare goes by name, as in {"baseline": baseline}.')
    fans = _fans(forecast, history)
    across = min(len(fans), 2 if len(fans) == 4 else 3)
    down = -(-len(fans) // across)
    size = (7.5, 3.6) if len(fans) == 1 else (3.9 * across, 2.6 * down + 0.6)
    figure, panels = style.new_figure(down, across, *size)
    handles: dict[str, Any] = {}
    for panel, (label, (bands, past)) in zip(panels, fans.items(), strict=False):
        others = {
            str(name): _compared(name, each, label, bands) for name, each in (compare or {}).items()
        }
        timeline = Timeline([*([] if past is None else [past]), bands, *others.values()])
        handles |= _draw_fan(panel, timeline, bands, past, others)
        _label(
            panel, bands, timeline, 8 if len(fans) == 1 else 5, title if len(fans) == 1 else None
        )
    for panel in panels[len(fans) :]:
        panel.remove()
    if title and len(fans) > 1:
        figure.suptitle(style.literal(title))
    style.shared_legend(figure, handles)
    return figure


def _fans(forecast: Any, history: Any) -> dict[str, tuple[xr.DataArray, xr.DataArray | None]]:
    if not isinstance(forecast, Forecast):
        if "quantile" not in _over_time(forecast, 2).dims:
            raise ModelError("a fan chart needs a Forecast, or the dimension 'quantile'.")
        past = None if history is None else _over_time(history, 1)
        return {str(forecast.name): (_over_time(forecast, 2).sortby("quantile"), past)}
    names = (
        [history]
        if isinstance(history, str)
        else list(forecast.data if history is None else history)
    )
    if not names:
        raise ModelError("plot_fan needs at least one variable.")
    shown = max(2 * forecast.mean.sizes["t"], _LEAST_HISTORY)
    fans: dict[str, tuple[xr.DataArray, xr.DataArray | None]] = {}
    for label in map(str, names):
        past = _element(forecast.history, label).isel(t=slice(-shown, None))
        fans[label] = _element(forecast.quantile(BANDS, label.partition("[")[0]), label), past
    return fans


def _element(result: xr.Dataset, label: str) -> xr.DataArray:
    """A variable, or one element of it such as "y[Mining]"."""
    name, _, inside = label.partition("[")
    if (name := name_in_result(result, name)) not in result.data_vars:
        raise ModelError(
            f"cannot plot '{name}': a result lacks it.{suggest(name, map(str, result))}"
        )
    path = result[name].assign_attrs(result.attrs | result[name].attrs)
    own = [dim for dim in path.dims if dim not in ("t", "quantile")]
    for at in np.ndindex(*(path.sizes[dim] for dim in own)):
        element = path.isel(dict(zip(own, at, strict=True)))
        if ", ".join(str(element[dim].item()) for dim in own) == inside.removesuffix("]"):
            return element.rename(label if own else name)
    raise ModelError(f"cannot plot '{label}'. Name one element of it, as in \"{name}[label]\".")


def _compared(name: str, other: Any, label: str, bands: xr.DataArray) -> xr.DataArray:
    other = other.mean if isinstance(other, Forecast) else other
    path = _over_time(_element(other, label) if isinstance(other, xr.Dataset) else other, 1)
    own = path.attrs.get("measure")
    wanted = bands.attrs.get("measure")
    if own and wanted and own != wanted:
        advice = " Convert it with ss.levels." * ((own, wanted) == (DEVIATIONS, LEVELS))
        raise ModelError(f"'{name}' is in {own}, but the forecast in {wanted}.{advice}")
    # A path from t = 0 that has no dates starts where the forecast does.
    if calendar_of(path) is None and path["t"].values[0] == 0:
        path = path.assign_coords(t=path["t"].values + bands["t"].values[0])
    return path


def _draw_fan(
    panel: Any,
    timeline: Timeline,
    forecast: xr.DataArray,
    history: xr.DataArray | None,
    others: dict[str, xr.DataArray],
) -> dict[str, Any]:
    t = timeline.places(forecast)
    levels = forecast["quantile"].values
    bands = forecast.values.T
    handles = {}
    if history is not None:
        handles["history"] = panel.plot(
            timeline.places(history), history.values, color="black", linewidth=1.4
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
    for number, (name, path) in enumerate(others.items()):
        colour, dashes = style.COLOURS[1 + number % 5], style.LINES[1 + number % 3]
        handles[name] = panel.plot(timeline.places(path), path.values, dashes, color=colour)[0]
    return handles


def _over_time(values: Any, count: int) -> xr.DataArray:
    if "t" not in style.require_dims(values, count).dims:
        raise ModelError("this plot takes a path over time, with the dimension 't'.")
    return values.transpose("t", ...)


def _label(
    panel: Any, values: xr.DataArray, timeline: Timeline, ticks: int, title: str | None
) -> None:
    timeline.mark(panel, ticks)
    if timeline.calendar is None:
        panel.set_xlabel("period", fontsize=8)
    panel.set_ylabel(style.literal(style.short_unit(values.attrs)), fontsize=8)
    panel.set_title(style.literal(title or style.heading(values)), fontsize=10)
