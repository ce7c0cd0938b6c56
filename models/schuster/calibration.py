"""Our calibration: the note gives none. The steady state follows from it in closed form.

Value added is 1, and so are the wage and every price before tax.
"""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from ssjblocks import IOTable, ModelError
from ssjblocks.blocks.forms import ces_price
from ssjblocks.core.arrays import as_value
from ssjblocks.errors import listing, suggest

CHOSEN = {
    **{"theta": 0.995, "psi": 0.3, "sigma_c": 2.0, "sigma_l": 1.0, "habit": 0.6, "habit_L": 0.3},
    **{"wage_markup": 1.2, "theta_w": 0.75, "price_markup": 1.2, "theta_p": 0.75, "xi_Y": 0.8},
    **{"delta": 0.02, "delta_2": 0.05, "phi_K": 15.0, "delta_G": 0.015, "sigma_G": 0.05},
    **{"tau_C": 0.18, "tau_L": 0.25, "tau_SP": 0.2, "tau_K": 0.2, "tau_U": 0.05, "tau_R": 0.25},
    **{"G": 0.21, "I_G": 0.035, "debt_target": 0.6, "d_debt": 0.03, "targeted_transfers": 0.0},
}
REGIME_VALUES: dict[str, dict[str, float]] = {
    "peg": {"R_foreign": 1.01, "premium_slope": 0.025, "xi_M": 1.2, "xi_X": 1.5},
    "money": {},
    "taylor": {"rho_R": 0.8, "phi_pi": 1.5, "phi_P": 0.01},
}
USES = ["C", "I", "G", "I_G"]
_IMPORT_SHARES = xr.DataArray([0.35, 0.45, 0.1, 0.25], {"use": USES})
_INPUT_IMPORT_SHARE = 0.2
#: What the calibration aims at: the gross interest rate, and three ratios to value added.
TARGETS = {"R": 1.01, "labour_costs": 0.62, "pure_profit": 0.04, "money": 0.4}


def calibrated(
    regime: str, table: IOTable | None, parameters: Mapping[str, float]
) -> tuple[dict[str, Any], ...]:
    """The model's values, guesses at its steady state, and each instrument's budget yield."""
    v: dict[str, Any] = _chosen(regime, table is not None, parameters)
    try:
        with np.errstate(all="ignore"):
            guess, yields = _fit(v, regime, table)
        numbers = np.concatenate([np.ravel(each) for each in (*v.values(), *guess.values())])
    except (ZeroDivisionError, OverflowError, ValueError):
        numbers, guess = np.array([np.nan]), {}
    levels = [guess.get(name, 0.0) for name in ("C_A", "K", "P_K")] + [v.get("beta", 0.0)]
    if np.iscomplexobj(numbers) or not np.isfinite(numbers).all() or min(map(np.min, levels)) <= 0:
        raise ModelError(
            f"no economy with positive consumption and capital has these values of "
            f"{listing(parameters)}."
        )
    return {name: value for name, value in v.items() if name not in TARGETS}, guess, yields


def _chosen(regime: str, has_table: bool, parameters: Mapping[str, float]) -> dict[str, float]:
    if not isinstance(parameters, Mapping):
        raise ModelError("parameters must be a mapping from names to values.")
    known = CHOSEN | REGIME_VALUES[regime] | TARGETS | ({"xi_sectors": 0.9} if has_table else {})
    given: dict[str, Any] = {}
    for name, value in parameters.items():
        if name not in known:
            raise ModelError(
                f"Schuster's model cannot be calibrated at a given '{name}'.{suggest(name, known)} "
                "To set it and leave the rest alone, use model.update."
            )
        given[name] = as_value(value, f"parameter '{name}'")
        if not isinstance(given[name], float):
            raise ModelError(f"parameter '{name}' must be one number.")
    if regime == "peg":  # with no foreign assets, the rate is the foreign one
        rates = {given[name] for name in ("R", "R_foreign") if name in given} or {known["R"]}
        if len(rates) > 1:
            raise ModelError("under the peg, R and R_foreign must be the same.")
        given |= dict.fromkeys(("R", "R_foreign"), rates.pop())
    return known | given


def _fit(v: dict[str, Any], regime: str, table: IOTable | None) -> tuple[dict[str, Any], ...]:
    """Add the calibrated values to `v`. Returns the guesses and the budget yields."""
    R, labour_costs, pure_profit = v["R"], v["labour_costs"], v["pure_profit"]
    P_K = (R - 1 + v["delta"] * (1 - v["tau_K"])) / (1 - v["tau_K"])
    rent, wage = (1 + v["tau_U"]) * P_K, 1 + v["tau_SP"]
    K, L = (1 - labour_costs - pure_profit) / rent, labour_costs / wage
    I = v["delta"] * K
    C = 1 - I - v["G"] - v["I_G"]
    GDP = 1 + v["tau_C"] * C

    amounts = xr.DataArray([C, I, v["G"], v["I_G"]], {"use": USES})
    Y_net, labour = _value_added(v, amounts, table, is_open=regime == "peg")
    costs = (1 - pure_profit) * Y_net
    K_J, L_J, K_G = (1 - labour) * costs / rent, labour * costs / wage, v["I_G"] / v["delta_G"]
    v["alpha"] = alpha = 1 / (1 + L_J / K_J * (wage / rent) ** v["xi_Y"])
    unit_cost = 0 * alpha + ces_price(*map(np.asarray, (alpha, rent, wage, v["xi_Y"])))
    v["A"] = v["price_markup"] * unit_cost / K_G ** v["sigma_G"]
    v["fixed_Y"] = v["price_markup"] * costs - Y_net

    B_gov = 4 * v["debt_target"] * GDP
    wealth = R * (K + B_gov + (1 - v["tau_K"]) * pure_profit / (R - 1))
    C_A = _fit_households(v, C, L, wealth)
    if regime == "money":
        v["money_supply"] = v["money"]
    guess = {"C_A": C_A, "W": 1.0, "P_K": P_K, "R": R, "Y_net": Y_net, "I_J": v["delta"] * K_J}
    guess |= {"K": K_J, "K_G": K_G, "B_gov": B_gov, "P_Y": 1.0}
    guess |= {"B_foreign": 0.0} if regime == "peg" else {}
    bases = {
        **{"tau_C": C, "tau_L": L, "tau_SP": L, "tau_U": P_K * K, "tau_R": (R - 1) * wealth / R},
        **{"tau_K": (P_K - v["delta"]) * K + pure_profit, "G": -1, "transfers": -1},
    }
    return guess, {name: base / GDP for name, base in bases.items()}


def _value_added(
    v: dict[str, Any], amounts: xr.DataArray, table: IOTable | None, is_open: bool
) -> tuple[Any, Any]:
    """Set trade and industries' shares; return their value added and labour's share of costs."""
    labour = v["labour_costs"] / (1 - v["pure_profit"])
    if table is None:
        if is_open:
            v["import_share"] = _IMPORT_SHARES
            v["foreign_demand"] = float((_IMPORT_SHARES * amounts).sum())
        return 1.0, labour

    # The table has one government column, so public investment is made like private.
    bought = table.final_shares.sel(use=["consumption", "investment", "government", "investment"])
    bought = bought.assign_coords(use=USES)
    omega = (bought / bought.sum("sector")).fillna(table.final_shares.sum("use"))
    shares, final = table.input_shares, omega * amounts
    F = final.sum("use")
    F.values = np.linalg.solve(
        np.eye(F.size) - shares.transpose("supplier", "sector").values, F.values
    )
    v |= {"omega": omega, "input_shares": shares}
    v["value_added_share"] = 1 - shares.sum("supplier")
    if is_open:
        # Each good is exported as much as it is imported, which leaves the table's outputs alone.
        inputs = _INPUT_IMPORT_SHARE * (F - final.sum("use"))
        v["foreign_demand"] = (_IMPORT_SHARES * final).sum("use") + inputs
        v |= {
            "import_share": _IMPORT_SHARES,
            "input_import_share": _INPUT_IMPORT_SHARE,
            "xi_inputs": v["xi_M"],
        }
    Y_net = v["value_added_share"] * F
    odds = logit(table.labour_share.clip(0.01, 0.99))
    from scipy.optimize import brentq  # slow to import, and seldom needed

    shift = brentq(lambda x: float((expit(odds + x) * Y_net).sum()) - labour, -20, 20, xtol=1e-15)
    return Y_net, expit(odds + shift)


def _fit_households(v: dict[str, Any], C: float, L: float, wealth: float) -> float:
    """Set the values at which households hold `wealth`, consume `C` and work `L`."""
    R_W, P_C, savers = 1 + (v["R"] - 1) * (1 - v["tau_R"]), 1 + v["tau_C"], 1 - v["psi"]
    theta, carried = v["theta"], v["habit"] * v["theta"]
    interest = (1 - 1 / R_W) * wealth
    earnings = P_C * C - interest - v["targeted_transfers"]
    v["transfers"] = earnings - (1 - v["tau_L"]) * L
    C_A = (savers * earnings + interest) / P_C

    H, Delta = savers * earnings / (1 - theta / R_W), P_C / (1 - carried / R_W)
    kept = 1 - Delta * (1 - carried) * C_A / (wealth + H - Delta * carried * C_A)
    v["beta"] = (kept * R_W / theta) ** v["sigma_c"] / R_W
    reward = ((1 - carried) * C) ** -v["sigma_c"] * (1 - v["tau_L"]) / P_C
    v["labour_weight"] = reward / (v["wage_markup"] * ((1 - v["habit_L"]) * L) ** v["sigma_l"])
    demand = savers * P_C * R_W / (R_W - 1) * ((1 - carried) * C_A / savers) ** v["sigma_c"]
    v["money_weight"] = v["money"] / demand
    return C_A
