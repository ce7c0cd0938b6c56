"""Who gains and who loses along a path, in groups of a heterogeneous block's agents."""

from collections.abc import Mapping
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
    from then on. So `t = 0` says who gains from the news.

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
    labels, usual = _means(before, by, count, [consumption])
    people = distribution(ss, {} if shocks is None else shocks, T, **path)
    names = [consumption, *["welfare"] * ("welfare" in people)]
    found = np.array(
        [_means(people.isel(t=t), by, count, names)[1] for t in range(people.sizes["t"])]
    )
    percent, dims = {"units": "percent"}, ("t", "group")
    variables = {
        "consumption": (dims, 100 * (found[:, 1] / usual[1] - 1), percent),
        **({"welfare": (dims, 100 * found[:, 2], percent)} if "welfare" in people else {}),
        "share": (dims, found[:, 0]),
    }
    attrs = {"measure": "percent deviations from the same group in the steady state", "by": by}
    return xr.Dataset(variables, {"t": people["t"].values, "group": labels}, attrs)


def _means(people: xr.Dataset, by: str, count: int, names: list[str]) -> tuple[list[Any], Floats]:
    """The groups' labels, and rows with their shares and their means of `names`."""
    mass = people["mass"] / people["mass"].sum()
    weighted = np.array(
        [mass.values, *((mass * people[name]).transpose(*mass.dims) for name in names)]
    )
    if by in mass.dims and f"{by}_next" not in people:
        axis = mass.dims.index(by)
        sums = (
            np.moveaxis(weighted, 1 + axis, 1)
            .reshape(len(weighted), mass.shape[axis], -1)
            .sum(axis=2)
        )
        labels = (
            people[by].values.tolist() if people[by].ndim == 1 else list(range(mass.shape[axis]))
        )
        if by == "age" and count < len(labels):
            bands = np.array_split(np.arange(len(labels)), count)
            sums = np.transpose([sums[:, band].sum(axis=1) for band in bands])
            labels = [f"{band[0]} to {band[-1]}" for band in bands]
    else:
        ranks = _ranking(people, by).broadcast_like(mass).transpose(*mass.dims).values.ravel()
        # Those who tie across the edge of two groups are shared between them.
        places = np.unique(ranks, return_inverse=True)[1]
        totals = [np.append(0.0, np.bincount(places, row.ravel()).cumsum()) for row in weighted]
        edges = np.linspace(0, 1, count + 1)
        sums = np.array(
            [np.diff(np.interp(edges * totals[0][-1], totals[0], row)) for row in totals]
        )
        labels = [f"{100 * low:.3g} to {100 * (low + 1 / count):.3g}%" for low in edges[:-1]]
    for empty in np.flatnonzero(sums[0] <= 0)[:1]:
        raise ModelError(f"nobody has the {by} {labels[empty]!r}. Group them otherwise.")
    return labels, np.vstack([sums[0], sums[1:] / sums[0]])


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
