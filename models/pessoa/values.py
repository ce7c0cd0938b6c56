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
    "theta_E": 0.025,
    "ma_weight_E": 0.75,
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
    "G": 1.261476907,
    "transfers": 0.9616876558,
    "transfer_tilt": 4.789322529,
    "foreign_demand": 2.373179082,
    "remittances": 0.229939718,
    "foreign_grants": 0.07299492389,
    "home_bias": by_good(0.4810064006, 0.42, 0.47, 0.57),
    "nontradable_bias": by_good(0.3829120516, 0.35, 0.8, 0.15),
    "fixed_Z": by_sector(0.1896951804, 0.3826229302),
    "fixed_F": by_good(0.05578355632, 0.02582837882, 0.02484295863, 0.02344854608),
    "tau_L": 0.4239345599,
}

#: The steady state with the accelerator, rounded, as the solver's first guess.
GUESS: dict[str, Any] = {
    "rer": 0.654,
    "p_F": by_good(0.763, 0.757, 0.858, 0.699),
    "p_Z": by_sector(0.644, 0.862),
    "v": 4.6,
    "w": 3.68,
    "U_J": by_sector(0.163, 0.25),
    "I_J": by_sector(0.579, 0.753),
    "K": by_sector(21.2, 27.6),
    "Y_F": by_good(2.9, 1.36, 1.29, 2.03),
    "import_content": by_good(0.513, 0.574, 0.524, 0.424),
    "C_A": 1.73,
    "hw_L": 60.6,
    "hw_K": 98.0,
    "Theta": 95.1,
    "b_gov": 11.4,
    "b_foreign": -37.2,
    "potential_GDP": 4.77,
    "income_E_ma": by_sector(0.235, 0.228),
    "net_worth_ma": by_sector(8.02, 10.4),
}
