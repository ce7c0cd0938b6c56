"""Who gains and who loses along a path, in groups of a heterogeneous block's agents."""

from collections.abc import Mapping
from itertools import pairwise
from math import prod
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.analysis.distributions import distribution
from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.errors import ModelError, listing
from ssjblocks.solvers.steady.steady_state import SteadyState

__all__ = ["who_gains"]

_MOST_GROUPS = 1000


def who_gains(
    ss: SteadyState,
    shocks: Mapping[Any, Any] | None = None,
    T: int = 40,
    *,
    by: str = "wealth",
    groups: int = 5,
    consumption: str = "c",
    **path: Any,
) -> xr.Dataset:
    """Each group's `consumption` and `welfare` against the steady state, in percent, over `t`.

    The groups are formed anew in each period, and `share` is their size. Welfare is the mean rise
    in steady-state consumption, for life, that would be worth as much to a member as the path is
    from then on. So `t = 0` says who gains from the news. A group by wealth keeps its ranks within
    each of the other states, such as income, so that its mix of members does not change.

    Args:
        by: "wealth" or "income", in groups of equal size; "age", in bands of equal width; or any
            other name of the block's distribution, such as "type".
        consumption: the result of the block's step that is consumed.
        path: `block`, `initial`, `conditions` or `surprises`, as for `ssj.distribution`.
    """
    count, before = as_count(groups, "groups", 1), distribution(ss, block=path.get("block"))
    if count > _MOST_GROUPS:
        raise ModelError(f"groups may be at most {_MOST_GROUPS:,}, not {count:,}.")
    if consumption not in before:
        raise ModelError(f"the block has no result '{consumption}'. Name it with consumption=.")
    labels, usual = _means(before, before, by, count, [consumption])
    people = distribution(ss, {} if shocks is None else shocks, T, **path)
    names = [consumption, *["welfare"] * ("welfare" in people)]
    found = np.array(
        [_means(people.isel(t=t), before, by, count, names)[1] for t in range(people.sizes["t"])]
    )
    percent, dims = {"units": "percent"}, ("t", "group")
    variables = {
        "consumption": (dims, 100 * (found[:, 1] / usual[1] - 1), percent),
        **({"welfare": (dims, 100 * found[:, 2], percent)} if "welfare" in people else {}),
        "share": (dims, found[:, 0]),
    }
    attrs = {"measure": "percent deviations from the same group in the steady state", "by": by}
    return xr.Dataset(variables, {"t": people["t"].values, "group": labels}, attrs)


def _means(
    people: xr.Dataset, at_rest: xr.Dataset, by: str, count: int, names: list[str]
) -> tuple[list[Any], Floats]:
    """The groups' labels, and rows with their shares and their means of `names`."""
    if by in people["mass"].dims and f"{by}_next" not in people:
        labels, sums = _by_label(people, by, count, names)
    else:
        edges = np.linspace(0, 1, count + 1)
        labels = [f"{100 * low:.3g} to {100 * high:.3g}%" for low, high in pairwise(edges)]
        cuts = _cuts(_cumulated(at_rest, by, [])[0], edges)
        sums = _between(cuts, _cumulated(people, by, names))
    for empty in np.flatnonzero(sums[0] <= 0)[:1]:
        raise ModelError(f"nobody has the {by} {labels[empty]!r}. Group them otherwise.")
    return labels, np.vstack([sums[0], sums[1:] / sums[0]])


def _weighted(people: xr.Dataset, names: list[str]) -> Floats:
    """The mass, and then each name times the mass."""
    mass = people["mass"] / people["mass"].sum()
    return np.array([mass, *((mass * people[name]).transpose(*mass.dims) for name in names)])


def _by_label(
    people: xr.Dataset, by: str, count: int, names: list[str]
) -> tuple[list[Any], Floats]:
    weighted, size = _weighted(people, names), people.sizes[by]
    along = np.moveaxis(weighted, 1 + people["mass"].dims.index(by), 1)
    sums = along.reshape(len(weighted), size, -1).sum(axis=2)
    if by == "age" and count < size:
        bands = np.array_split(np.arange(size), count)
        labels = [f"{band[0]} to {band[-1]}" for band in bands]
        return labels, np.transpose([sums[:, band].sum(axis=1) for band in bands])
    return people[by].values.tolist() if people[by].ndim == 1 else list(range(size)), sums


def _cumulated(people: xr.Dataset, by: str, names: list[str]) -> Floats:
    """Running sums up the ranking, as (row, cell, rank).

    For wealth, a cell is one value of the states that are not chosen. Otherwise there is one.
    """
    mass = people["mass"]
    ranks = _ranking(people, by).broadcast_like(mass).transpose(*mass.dims).values.ravel()
    places = np.unique(ranks, return_inverse=True)[1]
    is_by_choice = by == "wealth" or f"{by}_next" in people
    shape = [
        n if is_by_choice and f"{dim}_next" not in people else 1 for dim, n in mass.sizes.items()
    ]
    cells = np.broadcast_to(np.arange(prod(shape)).reshape(shape), mass.shape).ravel()
    sums = np.zeros((1 + len(names), prod(shape), places.max() + 2))
    for row, values in zip(sums, _weighted(people, names), strict=True):
        np.add.at(row, (cells, places + 1), values.ravel())
    return sums.cumsum(axis=2)


def _cuts(mass: Floats, edges: Floats) -> Floats:
    """The share of each cell that lies below each edge. Those who tie across one are shared."""
    ranks = np.arange(mass.shape[1])
    at = np.interp(edges, mass.sum(axis=0), ranks)
    cuts = np.array([np.interp(at, ranks, cell) / cell[-1] if cell[-1] else edges for cell in mass])
    cuts[:, 0], cuts[:, -1] = 0.0, 1.0
    return cuts


def _between(cuts: Floats, cumulated: Floats) -> Floats:
    sums = np.zeros((len(cumulated), cuts.shape[1]))
    for own, (mass, *rows) in zip(cuts, cumulated.swapaxes(0, 1), strict=True):
        sums += [np.interp(own * mass[-1], mass, row) for row in (mass, *rows)]
    return np.diff(sums)


def _ranking(people: xr.Dataset, by: str) -> xr.DataArray:
    dims = [str(dim) for dim in people["mass"].dims]
    if by in people.variables:
        return people[by]
    if by == "wealth":
        return sum((people[dim] for dim in dims if f"{dim}_next" in people), xr.DataArray(0.0))
    if by == "income" and "earnings" in people:
        return people["earnings"]
    if by == "income" and "e" in dims:
        return people["e"]
    known = listing(map(str, people.variables), most=20)
    hint = " For income, let the step return 'earnings'." * (by == "income")
    raise ModelError(f"cannot group by '{by}'. Choose \"wealth\" or one of {known}.{hint}")
