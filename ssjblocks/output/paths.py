"""`plot`: paths over time, one panel for each variable."""

import math
import textwrap
from collections.abc import Iterable, Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Axes, as_count
from ssjblocks.errors import ModelError, suggest
from ssjblocks.output import style
from ssjblocks.output.timeline import Timeline
from ssjblocks.solvers.compiling.results import name_in_result
from ssjblocks.solvers.steady.steady_state import SteadyState
from ssjblocks.statistics.forecasts.result import Forecast

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot"]

_DEFAULT_PANELS = 12
_PANELS_PER_VARIABLE = 6


def plot(
    results: xr.Dataset | Forecast | Mapping[str, Any],
    variables: str | Iterable[str] | Mapping[str, str] | None = None,
    *,
    title: str | None = None,
    columns: int | None = None,
) -> "Figure":
    """Draw results over time, and return the matplotlib figure.

    A variable with a dimension gets a panel for each of up to six labels; with more, they share
    one as thin lines. Dated results are drawn at their dates, and a forecast as its mean.

    Args:
        results: one result, or several by the name that the legend shows.
        variables: names, or a mapping from names to panel titles. By default, the first twelve
            that move.
    """
    scenarios = _checked_scenarios(results)
    panels = panels_of(scenarios, variables)
    across = min(len(panels), 2 if len(panels) == 4 else 3 if len(panels) <= 9 else 4)
    across = across if columns is None else as_count(columns, "columns", 1)
    down = math.ceil(len(panels) / across)
    figure, boxes = style.new_figure(down, across, max(3.3 * across, 5.0), 2.4 * down + 0.7)
    handles, timeline = dict[str, Any](), Timeline(scenarios.values())
    for box, (heading, paths) in zip(boxes, panels, strict=False):
        handles |= _draw(box, heading, paths, list(scenarios), timeline)
    for box in boxes[len(panels) :]:
        box.remove()
    for box in boxes[max(len(panels) - across, 0) : len(panels)]:
        box.set_xlabel("period" * (timeline.calendar is None), fontsize=8)
    if list(scenarios) != [""]:
        style.shared_legend(figure, {name: handles[name] for name in scenarios if name in handles})
    if title:
        figure.suptitle(style.literal(title))
    return figure


def panels_of(
    scenarios: dict[str, xr.Dataset], variables: Any
) -> list[tuple[str, dict[str, xr.DataArray]]]:
    """Each panel's heading, and its paths by scenario in the order in which they are drawn."""
    panels = [
        panel
        for name, heading in panel_titles(scenarios, variables).items()
        for panel in _panels(scenarios, name, heading)
    ]
    return panels[:_DEFAULT_PANELS] if variables is None else panels


def _checked_scenarios(results: Any) -> dict[str, xr.Dataset]:
    named = {"": results} if isinstance(results, xr.Dataset | xr.DataArray | Forecast) else results
    if not isinstance(named, Mapping) or isinstance(named, SteadyState) or not named:
        raise ModelError("plot takes a result, or a dict of results by scenario name.")
    scenarios = {}
    for name, result in named.items():
        result = result.mean if isinstance(result, Forecast) else result
        if isinstance(result, xr.DataArray):
            if result.name in result.dims:
                raise ModelError(
                    f"cannot plot '{result.name}', which is an axis. A variable of that name is "
                    f"called '{result.name}_' in results."
                )
            result = result.to_dataset(name=result.name or "value")
        if not isinstance(result, xr.Dataset) or "t" not in result.dims:
            raise ModelError(f"cannot plot '{name}': it is not a result over time, with a 't'.")
        if not result.sizes["t"]:
            raise ModelError(f"cannot plot '{name}': it has no periods.")
        scenarios[str(name)] = result
    return scenarios


def panel_titles(scenarios: dict[str, xr.Dataset], variables: Any) -> dict[str, str]:
    known = {str(name): path for result in scenarios.values() for name, path in result.items()}
    if variables is None:
        sizes = {
            name: max(
                _movement(result, name) for result in scenarios.values() if name in result.data_vars
            )
            for name in known
        }
        # Targets and accounting checks hold only rounding error.
        floor = 1e-7 * max(sizes.values(), default=0.0)
        variables = [name for name in known if sizes[name] > floor] or list(known)

    def held(name: str) -> str:
        found = (name_in_result(result, name) for result in scenarios.values())
        return next((each for each in found if each in known), name)

    if isinstance(variables, Mapping):
        variables = {held(name): heading for name, heading in variables.items()}
    else:
        single = isinstance(variables, str) or not isinstance(variables, Iterable)
        names = map(held, map(str, [variables] if single else variables))
        variables = {name: style.heading(known[name]) if name in known else name for name in names}
    for name in variables:
        if name not in known:
            raise ModelError(f"cannot plot '{name}': no result holds it.{suggest(name, known)}")
    if not variables:
        raise ModelError("plot needs at least one variable.")
    return {name: str(heading) for name, heading in variables.items()}


def _movement(result: xr.Dataset, name: str) -> float:
    """How far a variable gets from the steady state or, in levels, from where it has been."""
    path = result[name].variable
    if "t" not in path.dims or path.dtype.kind not in "fiu":
        return 0.0
    if "deviation" not in (result.attrs | path.attrs).get("measure", ""):
        path = path - path.min("t")
    return float(np.nanmax(np.abs(path.values), initial=0.0))


def _panels(
    scenarios: dict[str, xr.Dataset], name: str, heading: str
) -> list[tuple[str, dict[str, xr.DataArray]]]:
    panels: dict[str, dict[str, xr.DataArray]] = {}
    for scenario, result in scenarios.items():
        if name not in result.data_vars:
            continue
        path = result[name].broadcast_like(result.t).transpose("t", ...)
        path.attrs = result.attrs | result[name].attrs
        axes = Axes.of(path).without("t")
        if axes.size > _PANELS_PER_VARIABLE:
            panels.setdefault(f"{heading}, each {' and '.join(axes.dims)}", {})[scenario] = path
            continue
        for label, at in zip(axes.element_names(heading), np.ndindex(axes.shape), strict=True):
            panels.setdefault(label, {})[scenario] = path[(slice(None), *at)]
    return list(panels.items())


def _draw(
    box: Any, heading: str, paths: dict[str, xr.DataArray], order: list[str], timeline: Timeline
) -> dict[str, Any]:
    handles = {}
    for scenario, path in paths.items():
        number = order.index(scenario)
        handles[scenario] = box.plot(
            timeline.places(path),
            path.values.reshape(path.sizes["t"], -1),
            color=style.COLOURS[number % len(style.COLOURS)],
            linestyle=style.LINES[number % len(style.LINES)],
            linewidth=1.8 if path.ndim == 1 else 0.7,
            marker="o" if path.sizes["t"] == 1 else "",
        )[0]
    units = dict.fromkeys(style.short_unit(path.attrs) for path in paths.values())
    if "level" not in units:
        box.axhline(0, color=style.GREY, linewidth=0.6, zorder=0)
    box.set_title(style.literal(textwrap.fill(heading, 36)), fontsize=10)
    box.set_ylabel(style.literal(" / ".join(units)), fontsize=8)
    timeline.mark(box, 6 if timeline.calendar is None else 4)
    return handles
