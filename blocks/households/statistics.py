"""Statistics of a result of `ssj.distribution`, in a steady state or for each period of a path."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks import ModelError
from ssjblocks.errors import listing, warn

__all__ = ["marginal_propensities", "wealth_statistics"]

_COARSE = 0.02  # of mean consumption


def marginal_propensities(
    policies: xr.Dataset, r: Any = None, state: str | None = None
) -> xr.DataArray:
    """The share of a small windfall that is consumed at once.

    It is exact for the ready-made households, and for any block with an `ssj.Consumer`. For
    another, it is read off the slope of `c` between grid points.

    Args:
        r: the return on `state`, for such a block. Along a path, give its levels.
        state: the account that the windfall is paid into; by default, the first grid.
    """
    grids = _grids(policies, [] if state is None else [state])
    state = state or grids[0]
    _warn_of_a_coarse_limit(policies, state)
    if "mpc" in policies and state == grids[0]:
        return policies["mpc"]
    if r is None or "c" not in policies or "probability" in policies:
        raise ModelError(
            "this needs the return r, a result 'c' and no discrete choice. Or give the block an "
            "ssj.Consumer with a windfall, which makes it exact."
        )
    if "t" in policies.dims and "t" not in getattr(r, "dims", ()):
        warn("one return r is used for every period. If it moves, pass its path in levels.")
    eaten, saved = (policies[name].differentiate(state) for name in ("c", f"{state}_next"))
    # At the limit nothing is saved, and the rest is split as it is just above it.
    is_bound = policies[f"{state}_next"] <= _limit(policies, state)
    return (eaten / (1 + r - saved.where(is_bound, 0.0))).rename("mpc")


def wealth_statistics(policies: xr.Dataset, state: str | Sequence[str] = "a") -> Any:
    """The mean, median, Gini coefficient, top tenth's share and constrained share of wealth held.

    Returns a dict of numbers, or for a path a Dataset over `t`. A part of a distribution, such as
    one type, is taken as a whole population.

    Args:
        state: a grid, or several to add up, as in `["b", "a"]`. The limit is that of the first.
    """
    states = [state] if isinstance(state, str) else list(state)
    _grids(policies, states)
    _warn_of_a_coarse_limit(policies, states[0])
    is_tighter = bool((_limit(policies, states[0]) > policies[states[0]].min()).any())
    if "t" not in policies.dims:
        return _of_one_period(policies, states, is_tighter)
    rows = [
        _of_one_period(policies.isel(t=t), states, is_tighter) for t in range(policies.sizes["t"])
    ]
    return xr.Dataset(
        {key: ("t", [row[key] for row in rows]) for key in rows[0]}, {"t": policies["t"]}
    )


def _of_one_period(policies: xr.Dataset, states: list[str], is_tighter: bool) -> dict[str, float]:
    if not (total := float(policies["mass"].sum())) > 0:
        raise ModelError("nobody is in this part of the distribution.")
    shares, first = policies["mass"] / total, states[0]
    held = shares.sum([dim for dim in shares.dims if dim not in states])
    levels = sum((policies[state] for state in states), xr.zeros_like(held)).transpose(*held.dims)
    order = np.argsort(levels.values, axis=None)
    mass, wealth = held.values.ravel()[order], levels.values.ravel()[order]
    people, owned = np.cumsum(np.append(0, mass)), np.cumsum(np.append(0, mass * wealth))
    found = {"mean": float(owned[-1]), "median": float(wealth[np.searchsorted(people[1:], 0.5)])}
    if owned[-1] > 1e-12 * (mass @ np.abs(wealth)):
        found["gini"] = float(1 - mass @ (owned[1:] + owned[:-1]) / owned[-1])
        found["top_tenth"] = float(1 - np.interp(0.9, people, owned) / owned[-1])
    elif "t" in policies.coords:
        raise ModelError(f"wealth is not positive at t={int(policies['t'])}, so it has no shares.")
    else:
        warn("mean wealth is not positive, so it has no Gini coefficient and no top share.")
    # Those who choose a limit between two grid points then hold one or the other.
    position = policies[f"{first}_next" if is_tighter else first]
    return found | {"constrained": float((shares * (position <= _limit(policies, first))).sum())}


def _warn_of_a_coarse_limit(policies: xr.Dataset, state: str) -> None:
    """Those who choose a limit between two grid points are split, and some of them set free."""
    grid, limits = policies[state].values, np.ravel(_limit(policies, state))
    above = np.clip(np.searchsorted(grid, limits), 0, len(grid) - 1)
    gaps = np.minimum(grid[above] - limits, limits - grid[np.maximum(above - 1, 0)])
    mass = policies["mass"]
    if "c" in policies and gaps.max() > _COARSE * float((mass * policies["c"]).sum() / mass.sum()):
        warn(
            f"the limit lies {gaps.max():.2g} from the nearest grid point of '{state}', so too few "
            "count as constrained. Use more points, or asset_grid(..., limit=)."
        )


def _limit(policies: xr.Dataset, state: str) -> xr.DataArray:
    return policies.get(f"{state}_limit", policies[state].min())


def _grids(policies: xr.Dataset, wanted: Sequence[str]) -> list[str]:
    if not isinstance(policies, xr.Dataset) or "mass" not in policies:
        raise ModelError(f"expected a result of ssj.distribution, not {type(policies).__name__}.")
    grids = [str(dim) for dim in policies["mass"].dims if f"{dim}_next" in policies]
    for state in (state for state in wanted if state not in grids):
        raise ModelError(f"'{state}' is no grid of this distribution, which has {listing(grids)}.")
    if not grids:
        raise ModelError("this part of a distribution has lost its grids.")
    return grids
