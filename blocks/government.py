"""Taxes, budgets and fiscal rules."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import (
    moving_average,
)
from ssjblocks.blocks.labels import shipped

__all__ = [
    "constant_debt",
    "debt_rule",
    "government_budget",
    "nominal_budget",
    "outlay_yield",
    "surplus_rule",
    "tax_cuts",
    "tax_yield",
    "taxes",
]


@shipped("government", totals={"revenue": "unlisted_revenue"})
def taxes(
    C: Var,
    p_C: Var,
    wage_bill: Var,
    profit_Z: Var,
    profit_K: Var,
    deduction_I: Var,
    profit_F: Var,
    rer: Var,
    tau_C: Input = 0.0,
    tau_L: Input = 0.0,
    tau_SP: Input = 0.0,
    tau_K: Input = 0.0,
    tau_D: Input = 0.0,
    foreign_grants: Input = 0.0,
    unlisted_revenue: Input = 0.0,
) -> Outputs:
    """Revenue from five taxes and from abroad. Almeida et al. (2013), equations 186-196 and 234.

    `cyclical_revenue` is what today's rates raise beyond their yield on steady-state bases.
    """
    base_C = p_C * C
    base_K = (profit_Z + profit_K - deduction_I).sum()
    base_D = profit_F.sum()

    revenue_C = tau_C * base_C
    revenue_L = tau_L * wage_bill
    revenue_SP = tau_SP * wage_bill
    revenue_K = tau_K * base_K
    revenue_D = tau_D * base_D
    collected = revenue_C + revenue_L + revenue_SP + revenue_K + revenue_D
    revenue = collected + rer * foreign_grants + np.sum(unlisted_revenue)

    structural = (
        tau_C * base_C.ss + (tau_L + tau_SP) * wage_bill.ss + tau_K * base_K.ss + tau_D * base_D.ss
    )
    cyclical_revenue = collected - structural
    return revenue_C, revenue_L, revenue_SP, revenue_K, revenue_D, revenue, cyclical_revenue


@shipped(
    "government",
    totals={"expenditure": "unlisted_expenditure"},
    offers={"bonds_issued": "b_gov", "lump_sums": "transfers", "final_demand": "G"},
)
def government_budget(
    b_gov: Var,
    revenue: Var,
    G: Var,
    p_G: Var,
    transfers: Var,
    R: Var,
    inflation: Var,
    targeted_transfers: Input = 0.0,
    growth: Input = 1.0,
    unlisted_expenditure: Input = 0.0,
) -> Outputs:
    """One-period nominal debt covers the deficit, interest included.

    Almeida et al. (2013), equation 198.
    """
    inherited = b_gov(-1) / (inflation * growth)
    outlays = p_G * G + transfers + targeted_transfers + np.sum(unlisted_expenditure)
    expenditure = outlays + (R(-1) - 1) * inherited
    surplus = revenue - expenditure
    b_gov = inherited - surplus
    return expenditure, surplus, b_gov


@shipped("government", targets=["fiscal_rule"])
def surplus_rule(
    surplus: Var,
    cyclical_revenue: Var,
    b_gov: Var,
    GDP: Var,
    potential_GDP: Var,
    inflation: Var,
    debt_target: Var,
    d_revenue: Var,
    d_debt: Var,
    d_gap: Var,
    ma_weight_GDP: Var,
    surplus_shock: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """The surplus responds to revenue, debt and the output gap.

    Almeida et al. (2013), equation 200. The model names the instrument that meets the rule, by
    making it an unknown. The target surplus is the one that holds debt at `debt_target` times
    annual GDP.
    """
    debt_ratio = 4 * debt_target
    wanted = (
        debt_ratio * (1 / (inflation.ss * growth.ss) - 1)
        + d_revenue * cyclical_revenue / GDP
        + d_debt * (b_gov / GDP - debt_ratio)
        + d_gap * np.log(GDP / potential_GDP)
        + surplus_shock
    )
    fiscal_rule = surplus / GDP - wanted
    potential_GDP = moving_average(potential_GDP, GDP, ma_weight_GDP)
    return potential_GDP, fiscal_rule


@shipped("government", "money", totals=["revenue_M"])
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
    """Taxes, spending, debt and public capital. Schuster (2019), equations 11.1-11.9.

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


@shipped("government", "money", generic=["B_gov", "GDP"])
def debt_rule(
    B_gov: Var, GDP: Var, planned: Var, budget_yield: Var, debt_target: Var, d_debt: Var
) -> Outputs:
    """An instrument leaves its plan by enough to raise `d_debt` of last period's excess debt.

    `budget_yield` is what one unit of it adds to the balance, over GDP. Rename `instrument` to the
    tax or outlay that it is. This rule is ours.
    """
    instrument = planned + d_debt * ((B_gov / GDP)(-1) - 4 * debt_target) / budget_yield
    return instrument


@shipped("government", adds={"revenue": "-revenue_forgone", "lump_sums": "tax_cut"})
def tax_cuts(tax_cut: Input = 0.0) -> Outputs:
    """A cut in lump-sum taxes, equal per head."""
    revenue_forgone = tax_cut
    return revenue_forgone


@shipped("government", generic=["GDP"])
def tax_yield(tax_base: Var, GDP: Var) -> Outputs:
    """What a tax rate on this base adds to the balance, over GDP, for `debt_rule`."""
    budget_yield = tax_base.sum() / GDP
    return budget_yield


@shipped("government", generic=["GDP"])
def outlay_yield(GDP: Var) -> Outputs:
    """What a unit of spending or transfers adds to the balance, over GDP, for `debt_rule`."""
    budget_yield = -1 / GDP
    return budget_yield


@shipped("government", targets=["fiscal_rule"], generic=["GDP"])
def constant_debt(b_gov: Var, GDP: Var, debt_target: Var) -> Outputs:
    """Real debt stays at `debt_target` times initial annual GDP. Make an instrument an unknown."""
    fiscal_rule = b_gov / GDP.initial - 4 * debt_target
    return fiscal_rule
