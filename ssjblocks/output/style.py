"""What all figures share."""

import re
from typing import TYPE_CHECKING, Any

import xarray as xr

from ssjblocks.errors import ModelError, counted, listing

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

# Okabe and Ito's colours, which stay apart under colour blindness.
COLOURS = ("#0072B2", "#D55E00", "#009E73", "#CC79A7", "#E69F00", "#56B4E9", "#000000")
LINES = ("-", "--", "-.", ":")
GREY = "#999999"


def new_figure(
    rows: int, columns: int, width: float, height: float
) -> tuple["Figure", list["Axes"]]:
    """A figure that `plt.show()` and notebooks display, with its panels in reading order."""
    from matplotlib import pyplot

    figure, panels = pyplot.subplots(
        rows, columns, figsize=(width, height), squeeze=False, layout="constrained"
    )
    for panel in panels.flat:
        panel.spines[["top", "right"]].set_visible(False)
        panel.tick_params(labelsize=8)
    return figure, list(panels.flat)


def literal(text: object) -> str:
    """Keep matplotlib from reading a user's text as mathematics."""
    return str(text).replace("$", r"\$")


def shared_legend(figure: "Figure", handles: dict[str, Any]) -> None:
    """One legend below the panels, in as many columns as fit."""
    longest = max(map(len, handles))
    fit = max(int(figure.get_figwidth() / (0.075 * longest + 0.7)), 1)
    # Older matplotlib drops labels that start with an underscore, so they are set afterwards.
    legend = figure.legend(
        list(handles.values()),
        [" "] * len(handles),
        loc="outside lower center",
        ncols=min(fit, len(handles)),
        frameon=False,
        fontsize=9,
    )
    for text, label in zip(legend.get_texts(), handles, strict=True):
        text.set_text(literal(label))


def short_unit(attrs: dict[Any, Any]) -> str:
    """An axis label from a variable's `units`."""
    if attrs.get("measure") == "levels":
        return "level"
    if str(attrs.get("measure")).startswith("changes"):
        return "change"
    units = str(attrs.get("units", "deviation" if "deviation" in attrs.get("measure", "") else ""))
    if units.startswith("percentage points"):
        return "points"
    if units.startswith("percent"):
        return "percent or points" if "points" in units else "percent"
    return units


def require_dims(values: Any, count: int) -> xr.DataArray:
    if not isinstance(values, xr.DataArray) or values.ndim != count:
        has = f"has {listing(values.dims)}" if isinstance(values, xr.DataArray) else "is not one"
        raise ModelError(
            f"this plot takes a DataArray with {counted(count, 'dimension')}, but this {has}. "
            "Pick a variable, and use .sel for the other dimensions."
        )
    return values


def _words(text: str) -> list[str]:
    return re.findall(r"[^\W_]+", text.lower())


def heading(values: xr.DataArray) -> str:
    """A variable's description, if it has one, and its name."""
    name, description = str(values.name or ""), values.attrs.get("long_name")
    if description and _words(description) != _words(name):
        return f"{description} ({name})"
    return description or name
