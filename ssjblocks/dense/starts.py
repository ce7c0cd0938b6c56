"""Starting from a distribution that a user gives."""

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.dense.lottery import shares_at
from ssjblocks.dense.period import Period
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.tables import LAST
from ssjblocks.errors import ModelError, listing

_ROUNDING = 1e-8


def start_from(population: Population, given: xr.DataArray, steady: Period) -> Floats:
    """The start that leads to this mass at t = 0, unless a shock changes that period's draw."""
    space, setting = population.problem.space, steady.setting
    for key in space.choices:
        if LAST + key in given.dims:
            given = (given.sum(key) if key in given.dims else given).rename({LAST + key: key})
    if set(given.dims) != set(space.dims):
        hint = " Choose one period with .isel(t=...)." if "t" in given.dims else ""
        raise ModelError(
            f"the initial distribution runs over {listing(given.dims)}, but the block's states "
            f"are {listing(space.dims)}.{hint}"
        )
    given = given.transpose(*space.dims)
    mass = np.array(given.values, float)
    if not (mass >= -_ROUNDING * abs(mass).max()).all() or not 0 < mass.sum() < np.inf:
        raise ModelError("the initial distribution has a mass that is negative or not a number.")
    if space.ages is None and abs(mass.sum() - 1) > _ROUNDING:
        raise ModelError(f"the initial distribution has a mass of {mass.sum():.9g}, and not 1.")
    for axis, dim in enumerate(space.dims):
        own = setting.known[dim].ravel()
        points = given[dim].values if dim in given.coords else None
        if dim in space.grids and points is not None:
            mass = _on_the_grid(mass, axis, np.array(points, float), own, dim)
        elif mass.shape[axis] != len(own):
            raise ModelError(
                f"the initial distribution has {mass.shape[axis]} values of '{dim}', but the "
                f"block has {len(own)}."
            )
        elif points is not None and len(set(own)) == len(own) and set(points) == set(own):
            mass = mass.take([list(points).index(value) for value in own], axis)
    change = (mass.ravel() - steady.entering).reshape(-1, len(setting.transition), setting.row_size)
    before = (
        steady.after.reshape(change.shape) + np.linalg.pinv(setting.transition.T, 1e-6) @ change
    )
    # Where no draw could have given this mass, the nearest one that could stands in.
    possible, total = np.maximum(before, 0.0), np.maximum(before.sum(axis=1, keepdims=True), 0.0)
    after = (possible * total / (possible.sum(axis=1, keepdims=True) + 1e-300)).ravel()
    return np.array([after, mass.ravel() - population.entering(after, setting)])


def holdings(population: Population, start: Floats, steady: Period) -> Floats:
    """For each output that sums a grid's choices, what the agents of t = 0 bring in; else 0."""
    problem, setting = population.problem, steady.setting
    mass = (population.entering(start[0], setting) + start[1]).reshape(setting.shape)
    held = {key: (mass * setting.known[key]).sum() for key in problem.space.grids}
    return np.array([held.get(key, 0.0) for key in problem.means])


def _on_the_grid(mass: Floats, axis: int, points: Floats, grid: Floats, name: str) -> Floats:
    """Split the mass of each point between the grid points around it, which keeps its mean."""
    if np.array_equal(points, grid):
        return mass
    mass = np.moveaxis(mass, axis, -1)
    is_off = ~((points >= grid[0]) & (points <= grid[-1]))
    if (share := mass[..., is_off].sum() / mass.sum()) > _ROUNDING:
        raise ModelError(
            f"{100 * share:.2g}% of the initial distribution is off the grid of '{name}', which "
            f"runs from {grid[0]:g} to {grid[-1]:g}."
        )
    moved = np.zeros((*mass.shape[:-1], len(grid)))
    for at, point in enumerate(np.clip(points, grid[0], grid[-1])):
        moved += mass[..., at, None] * shares_at(grid, point)
    return np.moveaxis(moved, -1, axis)
