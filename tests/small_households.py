"""Small households of every kind, for the tests of dense blocks."""

import numpy as np
import xarray as xr

import ssjblocks as ssj
from ssjblocks import blocks

CHAIN, GRID = blocks.rouwenhorst(0.9, 0.5, 3), blocks.asset_grid(80, 50)
AGES = np.arange(12)
PROFILE, PENSION = (AGES < 8) * (0.7 + 0.08 * AGES), 0.4 * (AGES >= 8)
TYPES = {"hasty": 0.3, "patient": 0.7}
SAVING = {"r": 0.01, "beta": 0.96, "eis": 0.5}
HOURS = {"w": 1.0, "frisch": 0.5, "labour_weight": 1.0}
WORK = {"w": 1.0, "benefit": 0.25, "disutility": 0.8, "taste_scale": 0.15, "entry_cost": 0.2}
PORTFOLIO = {"r_b": 0.005, "r_a": 0.0125, "income": 0.5, "beta": 0.97, "eis": 0.5}
PORTFOLIO |= {"chi_0": 0.25, "chi_1": 6.0, "chi_2": 2.0}


def survival(frailty=0.01):
    return np.append(1 - frailty * AGES[:-1], 0.0)


def by_type(*values):
    return xr.DataArray(list(values), {"type": list(TYPES)})


def household(kind, bottom=0.0):
    """A block and its values. `bottom` is where its grid starts, or the whole grid."""
    grid = bottom if np.ndim(bottom) else GRID + bottom
    if kind == "hours":
        return blocks.labour_supply_household(CHAIN, grid), SAVING | HOURS | {"income": 0.1}
    if kind == "two assets":
        grids = blocks.asset_grid(30, 15, bottom), blocks.asset_grid(500, 20), GRID[:12]
        return blocks.two_asset_household(CHAIN, *grids), PORTFOLIO
    if kind == "ages":
        block = blocks.life_cycle_household(CHAIN, grid, PROFILE, survival, PENSION)
        return block, SAVING | {"w": 1.0, "bequest_weight": 2.0, "bequest_shift": 0.5}
    if kind == "workers":
        block = blocks.life_cycle_workers(CHAIN, grid, PROFILE, survival)
        return block, SAVING | HOURS | {"pension": 0.4}
    if kind == "participation":
        return blocks.participation_household(CHAIN, grid), SAVING | WORK
    block, values = blocks.one_asset_household(CHAIN, grid), SAVING | {"income": 1.0}
    if kind == "types":
        return ssj.permanent_types(block, TYPES), values | {"beta": by_type(0.93, 0.97)}
    return block, values


def alone(block, values, **changes):
    return ssj.steady_state(ssj.Model([block], values | changes))


def mean(people, name):
    mass = people["mass"]
    return (mass * people[name]).sum([dim for dim in mass.dims if dim != "t"])


def assert_near(found, expected, share):
    np.testing.assert_allclose(found, expected, 0, share * np.abs(np.asarray(expected)).max())


def assert_is_brute_force(ss, name, dates=(0, 6), step=1e-6, share=1e-5):
    block = ss.model.blocks[0]
    found = ssj.jacobian(ss, name, T=20, block=block)
    for s in dates:
        up, down = (ssj.nonlinear_response(ss, {name: [0] * s + [h]}, T=20) for h in (step, -step))
        for output in block.outputs:
            expected = (up[output] - down[output]).values / (2 * step)
            allowed = share * max(np.abs(expected).max(), 1e-3)
            np.testing.assert_allclose(found[output].isel(s=s), expected, 0, allowed)


KINDS = ["one asset", "hours", "two assets", "ages", "workers", "participation", "types"]
