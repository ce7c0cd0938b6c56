"""The national accounts."""

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import wage_in_utility
from ssjblocks.blocks.labels import shipped

__all__ = ["national_accounts", "nominal_accounts", "real_rate_and_markups"]


@shipped("markets")
def national_accounts(
    C: Var, G: Var, I_J: Var, X: Var, M_F: Var, p_G: Var, p_I: Var, p_X: Var, rer: Var
) -> Outputs:
    """GDP by expenditure, at current and at initial relative prices.

    Almeida et al. (2013), equations 221 and 223.
    """
    I = I_J.sum()
    M = M_F.sum()
    GDP = C + p_G * G + p_I * I + p_X * X - rer * M
    real_GDP = C + p_G.initial * G + p_I.initial * I + p_X.initial * X - rer.initial * M
    return I, M, GDP, real_GDP


@shipped("markets", "money", totals=["input_imports"])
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
    """Trade, and GDP by expenditure, by production and by income.

    Schuster (2019), equations 10.6 and 10.8-10.10.
    """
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


@shipped("markets", "money")
def real_rate_and_markups(
    R: Var,
    P_C: Var,
    P_Y: Var,
    MC: Var,
    W: Var,
    C: Var,
    L: Var,
    theta: Var,
    habit: Var,
    sigma_c: Var,
    sigma_l: Var,
    habit_L: Var,
    labour_weight: Var,
    tau_L: Input = 0.0,
) -> Outputs:
    """The real rate in consumer prices, and the average markups that sticky prices leave.

    The wage's is over the marginal rate of substitution at average hours and consumption.
    """
    R_real = R * P_C / P_C(+1)
    actual_price_markup = P_Y / MC
    effort = labour_weight * (L - habit_L * L(-1)) ** sigma_l
    actual_wage_markup = wage_in_utility(W, C, P_C, tau_L, habit * theta, sigma_c) / effort
    return R_real, actual_price_markup, actual_wage_markup
