"""What households receive, hold and supply in all."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.labels import shipped

__all__ = [
    "household_accounts",
    "household_income",
    "household_totals",
    "pay_as_you_go",
    "portfolio",
    "savers_budget",
    "savers_income",
    "savers_portfolio",
    "sectoral_labour",
    "sums_over_heads",
    "terms_per_head",
]


def _payoff(bonds: Var, R: Var, inflation: Var, growth: Var) -> Var:
    return (R * bonds)(-1) / (inflation * growth)


@shipped(
    "households", totals={"dividends": "unlisted_dividends", "lump_sums": "unlisted_lump_sums"}
)
def household_income(
    d_Z: Var,
    d_F: Var,
    d_K: Var,
    d_U: Var,
    capital_income: Var,
    transfers: Var,
    rer: Var,
    targeted_transfers: Input = 0.0,
    remittances: Input = 0.0,
    unlisted_dividends: Input = 0.0,
    unlisted_lump_sums: Input = 0.0,
) -> Outputs:
    """All that households receive apart from wages and interest.

    Almeida et al. (2013), equations 34 and 51.
    """
    dividends = (
        d_Z.sum() + d_F.sum() + d_K.sum() + capital_income.sum() + np.sum(unlisted_dividends)
    )
    per_head = d_U + rer * remittances + np.sum(unlisted_lump_sums)
    income = dividends + per_head + transfers + targeted_transfers
    return dividends, income


@shipped("households")
def portfolio(
    b_gov: Var,
    loans: Var,
    b_foreign: Var,
    foreign_payoff: Var,
    rer: Var,
    R: Var,
    inflation: Var,
    growth: Input = 1.0,
) -> Outputs:
    """The bonds that households hold, and what last period's pay today.

    Almeida et al. (2013), equation 37.
    """
    domestic = b_gov + loans.sum()
    assets = domestic + rer * b_foreign
    fw = _payoff(domestic, R, inflation, growth) + foreign_payoff
    return assets, fw


@shipped("households", positive=["C", "L"])
def household_totals(C_A: Var, C_B: Var, L_A: Var, L_B: Var) -> Outputs:
    """Consumption and labour supply of both types. Almeida et al. (2013), equations 209 and 211."""
    C = C_A + C_B
    L = L_A + L_B
    return C, L


@shipped("households", "money", totals=["D_foreign"], identities=["walras"])
def household_accounts(
    V_capital: Var,
    V_producers: Var,
    D_gov: Var,
    earnings: Var,
    seigniorage: Var,
    C_A: Var,
    P_C: Var,
    R: Var,
    R_W: Var,
    psi: Var,
    D_foreign: Input = 0.0,
) -> Outputs:
    """Savers own all assets, at today's values. Schuster (2019), equations 9.34, 14.2 and 14.7.

    `walras` is what they save beyond the value of the assets on offer. No solver uses it.
    """
    wealth = V_capital.sum() + V_producers.sum() + D_gov + D_foreign
    saving = wealth + (1 - psi) * earnings - P_C * C_A - seigniorage
    revenue_R = (1 - R_W / R) * saving
    walras = saving - revenue_R - wealth(+1) / R
    return wealth, saving, revenue_R, walras


@shipped("households", "network")
def sectoral_labour(
    n: Var, w: Var, omega_ns: Var, xi: Var, sigma_l: Var, labour_weight: Var
) -> Outputs:
    """Hours in different sectors are imperfect substitutes to households.

    BIS notes, equations 10, 72, 82.
    """
    pressure = (n / omega_ns) ** (1 / xi)
    N = (pressure * n).sum() ** (xi / (1 + xi))
    W = (omega_ns * w ** (1 + xi)).sum() ** (1 / (1 + xi))
    disutility = labour_weight * N ** (sigma_l - 1 / xi) * pressure
    wage_bill = (w * n).sum()
    return N, W, disutility, wage_bill


@shipped("households", totals=["dividends", "lump_sums", "non_savers_income"])
def savers_income(
    dividends: Var, lump_sums: Var, non_savers_income: Var, targeted_transfers: Input = 0.0
) -> Outputs:
    """Savers own the firms, and get all non-wage income that does not go to other households."""
    income = dividends.sum() + lump_sums.sum() + targeted_transfers
    income_A = income - non_savers_income.sum()
    return income, income_A


@shipped("households", totals=["bonds_issued", "foreign_assets", "foreign_payoff"])
def savers_portfolio(
    bonds_issued: Var,
    foreign_assets: Var,
    foreign_payoff: Var,
    R: Var,
    inflation: Var,
    growth: Input = 1.0,
) -> Outputs:
    """Like `portfolio`, for whoever issues one-period nominal bonds."""
    domestic = bonds_issued.sum()
    assets = domestic + foreign_assets
    fw = _payoff(domestic, R, inflation, growth) + foreign_payoff
    return assets, fw


@shipped("households")
def savers_budget(
    C_A: Var, L_A: Var, w: Var, income_A: Var, fw: Var, tau_L: Input = 0.0
) -> Outputs:
    """Savers put by what they do not consume."""
    savings = fw + (1 - tau_L) * w * L_A + income_A - C_A
    return savings


@shipped("households", totals=["non_savers", "lump_sums"])
def terms_per_head(
    w: Var,
    income_A: Var,
    lump_sums: Var,
    assets: Var,
    fw: Var,
    non_savers: Var,
    tau_L: Input = 0.0,
    population: Input = 1.0,
) -> Outputs:
    """What a saver faces, in units of the initial wage, so that one asset grid suits any economy.

    Each holds the economy's portfolio, and earns its return `r` net of growth.
    """
    savers = population * (1 - non_savers)
    r = fw / (savers * (assets / savers)(-1)) - 1
    wage_each = (1 - tau_L) * w / w.initial
    lump_sum_each = lump_sums.sum() / (population * w.initial)
    income_each = income_A / (savers * w.initial) - lump_sum_each
    return savers, r, wage_each, lump_sum_each, income_each


@shipped("households", adds={"C": "C_A", "L": "L_A"}, positive=["C_A", "L_A"])
def sums_over_heads(assets_each: Var, C_each: Var, L_each: Var, savers: Var, w: Var) -> Outputs:
    """Turns means in the units of `terms_per_head` into totals."""
    savings = savers * w.initial * assets_each
    C_A = savers * w.initial * C_each
    L_A = savers * L_each
    return savings, C_A, L_A


@shipped("households", positive=["net_wage_each"])
def pay_as_you_go(
    wage_each: Var,
    income_each: Var,
    lump_sum_each: Var,
    bequests_each: Var,
    L_each: Var,
    living: Var,
    retired: Var,
    r: Var,
    replacement: Var,
) -> Outputs:
    """Workers pay the pensions, and the living share bequests and all other income equally.

    A pension is a share of what a person of working age earns on average, after contributions.
    """
    contribution = replacement * retired / (living - retired + replacement * retired)
    net_wage_each = (1 - contribution) * wage_each
    pension_each = replacement * net_wage_each * L_each / (living - retired)
    unearned_each = (income_each + lump_sum_each + (1 + r) * bequests_each(-1)) / living
    return pension_each, contribution, net_wage_each, unearned_each
