"""The government, the three monetary regimes and the accounts, in money terms.

Equation numbers are those of Schuster (2019).
"""

import numpy as np

from ssjblocks import Input, Outputs, Var, block

__all__ = [
    "currency_peg",
    "debt_rule",
    "money_supply_rule",
    "nominal_accounts",
    "nominal_budget",
    "price_level_rule",
]


@block
def nominal_budget(
    B_gov: Var,
    K_G: Var,
    C: Var,
    G: Var,
    I_G: Var,
    P: Var,
    P_C: Var,
    P_G: Var,
    P_IG: Var,
    P_K: Var,
    R: Var,
    K_used: Var,
    wage_bill: Var,
    profit_K: Var,
    profit_Y: Var,
    subsidies: Var,
    revenue_R: Var,
    seigniorage: Var,
    delta_G: Var,
    revenue_M: Input = 0.0,
    transfers: Input = 0.0,
    targeted_transfers: Input = 0.0,
    tau_C: Input = 0.0,
    tau_L: Input = 0.0,
    tau_SP: Input = 0.0,
    tau_K: Input = 0.0,
    tau_U: Input = 0.0,
) -> Outputs:
    """Taxes, spending, debt and public capital. Equations 11.1-11.9.

    `B_gov` is the debt issued in a period, and `D_gov` what is owed at its start.
    """
    revenue_C = tau_C / (1 + tau_C) * P_C * C
    revenue_K = tau_K * (profit_K + profit_Y).sum()
    revenue_U = (tau_U * P_K * K_used).sum()
    on_wages = (tau_L + tau_SP) * wage_bill
    revenue = revenue_C + revenue_K + revenue_U + on_wages + revenue_R + revenue_M + seigniorage
    expenditure = P_G * G + P_IG * I_G + subsidies.sum() + P * (transfers + targeted_transfers)
    primary_balance = revenue - expenditure
    D_gov = (R * B_gov)(-1)
    B_gov = D_gov - primary_balance
    K_G = (1 - delta_G) * K_G(-1) + I_G
    return revenue_C, revenue_K, revenue_U, revenue, expenditure, primary_balance, D_gov, B_gov, K_G


@block
def debt_rule(
    B_gov: Var, GDP: Var, planned: Var, budget_yield: Var, debt_target: Var, d_debt: Var
) -> Outputs:
    """An instrument leaves its plan by enough to raise `d_debt` of last period's excess debt.

    `budget_yield` is what one unit of it adds to the balance, over GDP. Rename `instrument` to the
    tax or outlay that it is. This rule is ours.
    """
    instrument = planned + d_debt * ((B_gov / GDP)(-1) - 4 * debt_target) / budget_yield
    return instrument


@block
def nominal_accounts(
    C: Var,
    G: Var,
    I_G: Var,
    I_J: Var,
    Gamma_I: Var,
    exports: Var,
    final_imports: Var,
    Y_net: Var,
    K_used: Var,
    P_C: Var,
    P_G: Var,
    P_IG: Var,
    P_I: Var,
    P_h: Var,
    P_Y: Var,
    P_K: Var,
    P: Var,
    wage_bill: Var,
    profit_Y: Var,
    revenue_C: Var,
    revenue_U: Var,
    revenue_M: Input = 0.0,
    input_imports: Input = 0.0,
    P_m: Input = 1.0,
    tau_SP: Input = 0.0,
) -> Outputs:
    """Trade, and GDP by expenditure, by production and by income. Equations 10.6 and 10.8-10.10."""
    imports = final_imports + input_imports
    I, X, M = (I_J + Gamma_I).sum(), exports.sum(), imports.sum()
    trade_balance = (P_h * exports - P_m * imports).sum()
    GDP = P_C * C + P_G * G + P_I * I + P_IG * I_G + trade_balance
    at_home = P_C.initial * C + P_G.initial * G + P_I.initial * I + P_IG.initial * I_G
    real_GDP = at_home + (P_h.initial * exports - P_m.initial * imports).sum()
    value_added = (P_Y * Y_net).sum()
    GDP_production = value_added + revenue_C + revenue_M
    factor_costs = (1 + tau_SP) * wage_bill + (P_K * K_used).sum() + revenue_U
    GDP_income = factor_costs + profit_Y.sum() + revenue_C + revenue_M
    inflation = P / P(-1)
    return I, X, M, trade_balance, GDP, real_GDP, value_added, GDP_production, GDP_income, inflation


@block
def currency_peg(
    B_foreign: Var,
    R: Var,
    trade_balance: Var,
    value_added: Var,
    R_foreign: Var,
    premium_slope: Var,
    foreign_asset_target: Input = 0.0,
) -> Outputs:
    """The foreign interest rate, scaled up as foreign assets fall. Equations 10.7 and 12.2."""
    D_foreign = (R * B_foreign)(-1)
    B_foreign = D_foreign + trade_balance
    excess = D_foreign / value_added - foreign_asset_target
    R = 1 + (R_foreign - 1) * np.exp(-premium_slope * excess)
    return D_foreign, B_foreign, R


@block(unknowns={"R": 1.01}, targets=["money_market"])
def money_supply_rule(R: Var, money: Var, money_supply: Var) -> Outputs:
    """The interest rate makes households hold the money supplied. Equation 12.3."""
    money_market = money / money_supply - 1
    return money_market


@block(unknowns={"R": 1.01}, targets=["interest_rule"])
def price_level_rule(
    R: Var,
    inflation: Var,
    P: Var,
    rho_R: Var,
    phi_pi: Var,
    phi_P: Var,
    P_target: Input = 1.0,
    e_R: Input = 0.0,
) -> Outputs:
    """A Taylor rule with a little weight on the price level, which anchors it. Equation 12.4."""
    wanted = R.ss + phi_pi * (inflation - 1) + phi_P * (P / P_target - 1)
    interest_rule = R - rho_R * R(-1) - (1 - rho_R) * wanted - e_R
    return interest_rule
