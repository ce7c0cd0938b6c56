"""The model's values, from a table or from a user's mapping, and guesses at its steady state."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks import IOTable, ModelError
from ssjblocks.blocks.forms import ces_price
from ssjblocks.core.arrays import Axes, as_value
from ssjblocks.errors import listing, suggest
from ssjblocks.models.multisector.stickiness import stickiness

# The values of the authors' toolbox, but for epsilon_p, which a linear model does not need.
BEHAVIOUR = {
    **{"beta": 0.995, "habit": 0.7, "nu": 2.0, "xi": 2.0, "omega_r": 0.99},
    **{"eta": 0.9, "zeta": 0.95, "varphi": 0.25, "psi": 0.4},
    **{"delta": 0.02, "S_adj": 3.0, "utilisation": 0.5},
    **{"epsilon_w": 5.0, "theta_w": 0.75, "chi_w": 0.2, "epsilon_p": 5.0, "chi_p": 0.2},
    **{"rho_r": 0.5, "phi_pi": 1.5, "phi_gap": 0.125},
}
_WEIGHTS = {"omega_c": "consumption", "omega_i": "investment", "omega_g": "government"}
_BY_SECTOR = (*_WEIGHTS, "omega_ns", "omega_nd", "omega_y", "a", "theta_p", "chi_p")
_STRUCTURE = (
    *_WEIGHTS,
    "omega_ns",
    "omega_nd",
    "omega_y",
    "omega_x",
    "a",
    "wedge",
    "A_N",
    "G",
    "transfer",
)
_SMALLEST_FACTOR_SHARE = 1e-6


def is_complete(parameters: Mapping[str, Any]) -> bool:
    return "sector" in parameters and "omega_x" in parameters


def from_parameters(parameters: Mapping[str, Any]) -> dict[str, Any]:
    if missing := [name for name in (*_STRUCTURE, "theta_p") if name not in parameters]:
        raise ModelError(f"parameters lacks {listing(missing)}.")
    v = _labelled(BEHAVIOUR | dict(parameters), list(parameters["sector"]))
    totals = v["omega_x"].sum("supplier")
    unused = (totals == 0) & (v["omega_y"] == 1)
    _require(
        unused | (abs(totals - 1) < 1e-8),
        "the weights omega_x of suppliers (rows) must add up to 1",
    )
    _require((v["omega_nd"] > 0) & (v["omega_nd"] < 1), "omega_nd must lie between 0 and 1")
    v["omega_x"] = v["omega_x"].where(~unused, 1 / totals.size)
    return v


def from_table(table: IOTable, parameters: Mapping[str, Any]) -> dict[str, Any]:
    """Values at which GDP, prices and wages are 1, and the table's shares hold exactly."""
    given = _labelled(parameters, list(table.sectors))
    v = _labelled(BEHAVIOUR | {"theta_p": stickiness(table)}, list(table.sectors)) | given
    final, y, inputs = table.final_shares, table.output, table.input_shares
    totals = final.sum("sector")
    C, I, v["G"] = totals.values.tolist()
    if not (C > 0 and I > 0):
        raise ModelError("the multi-sector model needs a table with consumption and investment.")
    for name, use in _WEIGHTS.items():
        v[name] = (final / totals).sel(use=use, drop=True).fillna(1 / y.size)
    bought = inputs.sum("supplier")
    v["omega_x"] = (inputs / bought).fillna(1 / y.size)

    added = (1 - bought) * y
    n = added * table.labour_share.clip(_SMALLEST_FACTOR_SHARE, 1 - _SMALLEST_FACTOR_SHARE)
    rent = float((added - n).sum()) * v["delta"] / I
    v["wedge"] = rent / (1 / v["beta"] - 1 + v["delta"])
    v["omega_nd"] = n / (n + (added - n) * rent ** (v["zeta"] - 1))
    p_va = _price(v["omega_nd"], 1.0, rent, v["zeta"])
    v["omega_y"] = added / (added + bought * y * p_va ** (1 - v["varphi"]))
    v["a"] = _price(v["omega_y"], p_va, 1.0, v["varphi"])

    hours = float(n.sum())
    v["omega_ns"], v["transfer"] = n / hours, C - hours
    v["A_N"] = (1 - v["beta"] * v["habit"]) / ((1 - v["habit"]) * C) / hours ** v["nu"]
    return v | given


def first_guess(v: Mapping[str, Any]) -> dict[str, Any]:
    """The steady state if every price and GDP are 1, as they are for calibrated values."""
    rent = v["wedge"] * (1 / v["beta"] - 1 + v["delta"])
    p_va = _first_price(v["omega_y"], v["a"], 1.0, v["varphi"])
    w = _first_price(v["omega_nd"], p_va, rent, v["zeta"])
    added = v["omega_y"] * (v["a"] / p_va) ** v["varphi"] / v["a"]
    capital = (1 - v["omega_nd"]) * (p_va / rent) ** v["zeta"] * added
    inputs = (v["omega_x"] * (1 - p_va * added)).transpose("supplier", "sector").values
    # What is not invested or bought by the government is consumed.
    invested = np.outer(v["omega_i"] - v["omega_c"], v["delta"] * capital)
    rest = v["omega_c"] * (1 - v["G"]) + v["omega_g"] * v["G"]
    y = rest.copy(data=np.linalg.solve(np.eye(rest.size) - inputs - invested, rest.values)).clip(
        1e-12
    )
    k = capital * y
    C = max(1 - v["G"] - float((v["delta"] * k).sum()), 0.05)
    return {"y": y, "w": w, "k": k, "z": v["delta"] * k, "rent": rent, "C_A": C, "R": 1 / v["beta"]}


def _price(share: xr.DataArray, p_a: Any, p_b: Any, elasticity: Any) -> xr.DataArray:
    with np.errstate(all="ignore"):
        arrays = (np.asarray(x, float) for x in (share, p_a, p_b, elasticity))
        return share.copy(data=ces_price(*arrays))


def _first_price(share: xr.DataArray, index: Any, p_b: Any, elasticity: Any) -> xr.DataArray:
    """Invert `ces_price` for its first price, or give 1 where no price will do."""
    price = _price(1 / share, index, p_b, elasticity)
    return price.where(np.isfinite(price) & (price > 0), 1.0)


def _labelled(parameters: Mapping[str, Any], sectors: list[str]) -> dict[str, Any]:
    known, values = [*BEHAVIOUR, *_STRUCTURE, "theta_p"], {}
    for name, value in parameters.items():
        if name == "sector":
            continue
        if name not in known:
            raise ModelError(
                f"the multi-sector model has no parameter '{name}'.{suggest(name, known)}"
            )
        dims = ("supplier", "sector") if name == "omega_x" else ("sector",)
        axes, what = Axes(dims, (tuple(sectors),) * len(dims)), f"parameter '{name}'"
        if isinstance(value, list | tuple | np.ndarray):
            if (shape := np.array(value, object).shape) != axes.shape:
                raise ModelError(f"{what} has shape {shape}, but there are {len(sectors)} sectors.")
            value = xr.DataArray(np.array(value), dict.fromkeys(dims, sectors))
        values[name] = value = as_value(value, what)
        if name in _BY_SECTOR or not isinstance(value, float):
            values[name] = axes.wrap(axes.flatten(value, what))
    return values


def _require(holds: xr.DataArray, rule: str) -> None:
    if not holds.all():
        raise ModelError(f"{rule}, but not so for {listing(holds.sector.values[~holds.values])}.")
