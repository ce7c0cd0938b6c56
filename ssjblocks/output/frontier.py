"""The figure of a policy frontier."""

from collections.abc import Mapping
from typing import TYPE_CHECKING, Any

import numpy as np
import xarray as xr

from ssjblocks.errors import ModelError
from ssjblocks.output import style

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_frontier"]


def plot_frontier(
    frontiers: xr.Dataset | Mapping[str, xr.Dataset], *, title: str | None = None
) -> "Figure":
    """A result of `ssj.policy_frontier`, or several by name, with the rule as a point."""
    named: Any = frontiers
    if isinstance(frontiers, xr.Dataset):
        named = {frontiers.attrs.get("regime", "frontier"): frontiers}
    if not isinstance(named, Mapping) or not named or not all(map(_is_frontier, named.values())):
        raise ModelError("plot_frontier takes a result of ssj.policy_frontier, or a dict of them.")
    first = next(iter(named.values()))
    goals = list(first.data_vars)
    if any(set(each.data_vars) != set(goals) for each in named.values()):
        raise ModelError("these frontiers lie between different goals.")
    figure, (panel,) = style.new_figure(1, 1, 5.6, 4.2)
    handles = {}
    rules: dict[tuple[float, ...], tuple[str, str]] = {}
    for at, (name, frontier) in enumerate(named.items()):
        colour = style.COLOURS[at % len(style.COLOURS)]
        x, y = (np.sqrt(frontier[goal].values) for goal in goals)
        handles[str(name)] = panel.plot(x, y, "o-", color=colour, markersize=3)[0]
        point = tuple(float(f"{frontier[goal].attrs['under_rule'] ** 0.5:.4g}") for goal in goals)
        rules.setdefault(point, (name, colour))
    for point, (name, colour) in rules.items():
        label, colour = ("the rule", "black") if len(rules) == 1 else (f"{name}: rule", colour)
        handles[label] = panel.plot(*point, "D", color=colour)[0]
    across, up = (style.literal(style.heading(first[goal])) for goal in goals)
    panel.set_xlabel(across, fontsize=9)
    panel.set_ylabel(up, fontsize=9)
    panel.set_xlim(left=0)
    panel.set_ylim(bottom=0)
    panel.set_title(style.literal(title or "Roots of discounted sums of squares"), fontsize=10)
    style.shared_legend(figure, handles)
    return figure


def _is_frontier(result: Any) -> bool:
    is_pair = isinstance(result, xr.Dataset) and len(result.data_vars) == 2
    return is_pair and all("under_rule" in each.attrs for each in result.data_vars.values())
