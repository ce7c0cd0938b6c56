"""PESSOA's numbers, quarterly. Only `TABLE_2` is the paper's; the rest are ours."""

from typing import Any

import xarray as xr


def by_sector(T: float, N: float) -> xr.DataArray:
    return xr.DataArray([T, N], coords={"sector": ["T", "N"]})


def by_good(C: float, I: float, G: float, X: float) -> xr.DataArray:
    return xr.DataArray([C, I, G, X], coords={"good": ["C", "I", "G", "X"]})


#: The paper's Table 2, and the debt target of its section 6.
TABLE_2: dict[str, Any] = {
    "R_foreign": 1.045**0.25,
    "growth": 1.02**0.25,
    "inflation_foreign": 1.02**0.25,
    "risk_premium": 1.0,
    "xi_X": 2.5,
    "beta": 0.996,
    "sigma_c": 2.0,
    "theta": 1 - 0.04 / 4,
    "chi": 1 - 0.04 / 4,
    "habit": 0.7,
    "eta_A": 0.73,
    "eta_B": 0.65,
    "psi": 0.4,
    "wage_markup": 1.25,
    "phi_U": 125.0,
    "xi_Z": 0.99,
    "markup_Z": by_sector(1.10, 1.20),
    "phi_UJ": 5.0,
    "phi_PZ": 125.0,
    "alpha_U": by_sector(0.56, 0.60),
    "delta": 0.09 / 4,
    "phi_I": 10.0,
    "xi_A": 1.5,
    "xi_F": 0.5,
    "markup_F": by_good(1.05, 1.05, 1.05, 1.03),
    "phi_A": 2.0,
    "phi_PF": by_good(125.0, 125.0, 400.0, 125.0),
    "tau_C": 0.31,
    "tau_K": 0.17,
    "tau_D": 0.15,
    "tau_SP": 0.19,
    "d_revenue": 0.0,
    "d_debt": 0.0,
    "d_gap": 0.5,
    "debt_target": 0.6,
}

#: Ours: the paper gives no values, and no steady-state ratio depends on them.
CHOSEN: dict[str, Any] = {
    "sigma_a": 1.0,
    "theta_E": 0.05,
    "ma_weight_E": 0.95,
    "ma_weight_GDP": 0.875,
}

#: Ours: what `calibrate_finance` returns.
FINANCE: dict[str, Any] = {
    "sigma_E": 0.3159757126,
    "mu_E": 0.1112711042,
    "payout_E": 0.01848157646,
}

#: Ours: what `calibrate_economy` returns, and the labour tax that then meets the fiscal rule.
CALIBRATED: dict[str, Any] = {
    "G": 1.390075684,
    "transfers": 1.02506915,
    "transfer_tilt": 1.757812943,
    "foreign_demand": 2.615108147,
    "foreign_grants": 0.3338167169,
    "home_bias": by_good(0.4939826663, 0.42, 0.47, 0.57),
    "nontradable_bias": by_good(0.3881713821, 0.35, 0.8, 0.15),
    "fixed_Z": by_sector(0.213014868, 0.429659693),
    "fixed_F": by_good(0.1057729486, 0.05032021766, 0.04749568996, 0.04458111056),
    "tau_L": 0.3310602844,
}

#: Ours: the same for `calibration="section_6"`.
SECTION_6: dict[str, Any] = CALIBRATED | {
    "beta": 0.9957644304,
    "G": 1.516020331,
    "transfers": 0.8629472485,
    "transfer_tilt": 1.007276028,
    "foreign_demand": 2.852044075,
    "foreign_grants": 0.3640614217,
    "fixed_Z": by_sector(0.2323145958, 0.4685880327),
    "fixed_F": by_good(0.1153562662, 0.05487936658, 0.05179892897, 0.04862028073),
    "tau_L": 0.2228636597,
}

#: The steady state with the accelerator, rounded, as the solver's first guess.
GUESS: dict[str, Any] = {
    "rer": 0.651,
    "p_F": by_good(0.763, 0.755, 0.857, 0.697),
    "p_Z": by_sector(0.643, 0.862),
    "v": 4.6,
    "w": 3.68,
    "U_J": by_sector(0.182, 0.28),
    "I_J": by_sector(0.647, 0.844),
    "K": by_sector(23.7, 30.9),
    "Y_F": by_good(3.2, 1.54, 1.44, 2.25),
    "import_content": by_good(0.501, 0.575, 0.525, 0.425),
    "C_A": 2.02,
    "hw_L": 70.4,
    "hw_K": 116.0,
    "Theta": 95.1,
    "b_gov": 12.5,
    "b_foreign": -41.6,
    "potential_GDP": 5.22,
    "income_E_ma": by_sector(0.262, 0.255),
    "net_worth_ma": by_sector(8.94, 11.7),
}
