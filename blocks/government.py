"""Taxes, the budget and the fiscal rule. Equation numbers are those of Almeida et al. (2013)."""

import numpy as np

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import moving_average

__all__ = ["government_budget", "surplus_rule", "taxes"]


@block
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
) -> Outputs:
    """Revenue from five taxes and from abroad. Equations 186-196 and 234.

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
    revenue = collected + rer * foreign_grants

    structural = (
        tau_C * base_C.ss + (tau_L + tau_SP) * wage_bill.ss + tau_K * base_K.ss + tau_D * base_D.ss
    )
    cyclical_revenue = collected - structural
    return revenue_C, revenue_L, revenue_SP, revenue_K, revenue_D, revenue, cyclical_revenue


@block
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
) -> Outputs:
    """One-period nominal debt covers the deficit, interest included. Equation 198."""
    inherited = b_gov(-1) / (inflation * growth)
    expenditure = p_G * G + transfers + targeted_transfers + (R(-1) - 1) * inherited
    surplus = revenue - expenditure
    b_gov = inherited - surplus
    return expenditure, surplus, b_gov


@block(targets=["fiscal_rule"])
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
    """The surplus responds to revenue, debt and the output gap. Equation 200.

    The model names the instrument that meets the rule, by making it an unknown. The target surplus
    is the one that holds debt at `debt_target` times annual GDP.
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
