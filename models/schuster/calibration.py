"""Our calibration: the note gives none. The steady state follows from it in closed form.

Value added is 1, and so are the wage and every price before tax.
"""

from typing import Any

import numpy as np
import xarray as xr
from scipy.special import expit, logit

from ssjblocks import IOTable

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
_R, _LABOUR_COSTS, _PURE_PROFIT, _MONEY = 1.01, 0.62, 0.04, 0.4


def calibrated(regime: str, table: IOTable | None) -> tuple[dict[str, Any], ...]:
    """The model's values, guesses at its steady state, and each instrument's budget yield."""
    v: dict[str, Any] = CHOSEN | REGIME_VALUES[regime]
    P_K = (_R - 1 + v["delta"] * (1 - v["tau_K"])) / (1 - v["tau_K"])
    rent, wage = (1 + v["tau_U"]) * P_K, 1 + v["tau_SP"]
    K, L = (1 - _LABOUR_COSTS - _PURE_PROFIT) / rent, _LABOUR_COSTS / wage
    I = v["delta"] * K
    C = 1 - I - v["G"] - v["I_G"]
    GDP = 1 + v["tau_C"] * C

    amounts = xr.DataArray([C, I, v["G"], v["I_G"]], {"use": USES})
    Y_net, labour = _value_added(v, amounts, table, is_open=regime == "peg")
    costs = (1 - _PURE_PROFIT) * Y_net
    K_J, L_J, K_G = (1 - labour) * costs / rent, labour * costs / wage, v["I_G"] / v["delta_G"]
    v["alpha"] = alpha = 1 / (1 + L_J / K_J * (wage / rent) ** v["xi_Y"])
    power = 1 - v["xi_Y"]
    unit_cost = (alpha * rent**power + (1 - alpha) * wage**power) ** (1 / power)
    v["A"] = v["price_markup"] * unit_cost / K_G ** v["sigma_G"]
    v["fixed_Y"] = v["price_markup"] * costs - Y_net

    B_gov = 4 * v["debt_target"] * GDP
    wealth = _R * (K + B_gov + (1 - v["tau_K"]) * _PURE_PROFIT / (_R - 1))
    C_A = _fit_households(v, C, L, wealth)
    if regime == "money":
        v["money_supply"] = _MONEY
    guess = {"C_A": C_A, "W": 1.0, "P_K": P_K, "R": _R, "Y_net": Y_net, "I_J": v["delta"] * K_J}
    guess |= {"K": K_J, "K_G": K_G, "B_gov": B_gov, "P_Y": 1.0}
    guess |= {"B_foreign": 0.0} if regime == "peg" else {}
    bases = {
        **{"tau_C": C, "tau_L": L, "tau_SP": L, "tau_U": P_K * K, "tau_R": (_R - 1) * wealth / _R},
        **{"tau_K": (P_K - v["delta"]) * K + _PURE_PROFIT, "G": -1, "transfers": -1},
    }
    return v, guess, {name: base / GDP for name, base in bases.items()}


def _value_added(
    v: dict[str, Any], amounts: xr.DataArray, table: IOTable | None, is_open: bool
) -> tuple[Any, Any]:
    """Set trade and industries' shares; return their value added and labour's share of costs."""
    labour = _LABOUR_COSTS / (1 - _PURE_PROFIT)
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
    v |= {"omega": omega, "input_shares": shares, "xi_sectors": 0.9}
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
    R_W, P_C, savers = 1 + (_R - 1) * (1 - v["tau_R"]), 1 + v["tau_C"], 1 - v["psi"]
    theta, carried = v["theta"], v["habit"] * v["theta"]
    interest = (1 - 1 / R_W) * wealth
    earnings = P_C * C - interest
    v["transfers"] = earnings - (1 - v["tau_L"]) * L
    C_A = (savers * earnings + interest) / P_C

    H, Delta = savers * earnings / (1 - theta / R_W), P_C / (1 - carried / R_W)
    kept = 1 - Delta * (1 - carried) * C_A / (wealth + H - Delta * carried * C_A)
    v["beta"] = (kept * R_W / theta) ** v["sigma_c"] / R_W
    reward = ((1 - carried) * C) ** -v["sigma_c"] * (1 - v["tau_L"]) / P_C
    v["labour_weight"] = reward / (v["wage_markup"] * ((1 - v["habit_L"]) * L) ** v["sigma_l"])
    demand = savers * P_C * R_W / (R_W - 1) * ((1 - carried) * C_A / savers) ** v["sigma_c"]
    v["money_weight"] = _MONEY / demand
    return C_A
