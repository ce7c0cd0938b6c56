"""Households. Equation numbers are those of Almeida et al. (2013)."""

from ssjblocks import Input, Outputs, Var, block

__all__ = [
    "asset_holders",
    "discounting",
    "hand_to_mouth",
    "household_income",
    "household_totals",
    "income_split",
    "portfolio",
]


@block(unknowns={"C_A": 0.5}, targets=["consumption_function"])
def asset_holders(
    C_A: Var,
    hw_L: Var,
    hw_K: Var,
    Theta: Var,
    fw: Var,
    income_A: Var,
    w: Var,
    R_real: Var,
    beta: Var,
    theta: Var,
    chi: Var,
    sigma_c: Var,
    eta_A: Var,
    habit: Var,
    psi: Var,
    tau_L: Input = 0.0,
    growth: Input = 1.0,
    population: Input = 1.0,
) -> Outputs:
    """Blanchard-Yaari generations consume a share `1 / Theta` of human and financial wealth.

    Equations 11, 18, 27, 31, 34, 42 and 44. `j` is the growth of a survivor's consumption.
    """
    size = population * (1 - psi)
    net_wage = (1 - tau_L) * w
    L_A = size - (1 - eta_A) / eta_A * C_A / net_wage

    curvature = 1 - 1 / sigma_c
    j = (
        (growth * C_A / C_A(-1)) ** (habit * eta_A * curvature)
        * (chi * (growth * net_wage)(+1) / net_wage) ** ((1 - eta_A) * curvature)
        * (beta * R_real) ** (1 / sigma_c)
    )
    Theta = 1 / eta_A + theta * j / R_real * Theta(+1)
    hw_L = size * net_wage + theta * chi / R_real * (growth * hw_L)(+1)
    hw_K = income_A + theta / R_real * (growth * hw_K)(+1)
    consumption_function = C_A - (hw_L + hw_K + fw) / Theta
    return L_A, j, Theta, hw_L, hw_K, consumption_function


@block
def hand_to_mouth(
    w: Var,
    psi: Var,
    eta_B: Var,
    income_B: Input = 0.0,
    tau_L: Input = 0.0,
    population: Input = 1.0,
) -> Outputs:
    """A share `psi` of households divides each period's full income between goods and leisure.

    Equations 48 and 51, solved for consumption and hours.
    """
    size = population * psi
    net_wage = (1 - tau_L) * w
    C_B = eta_B * (size * net_wage + income_B)
    L_B = size - (1 - eta_B) / eta_B * C_B / net_wage
    return C_B, L_B


@block
def income_split(
    income: Var,
    d_U: Var,
    transfers: Var,
    rer: Var,
    psi: Var,
    transfer_tilt: Input = 1.0,
    targeted_transfers: Input = 0.0,
    remittances: Input = 0.0,
) -> Outputs:
    """Divides non-wage income between the two types; firms belong to asset holders.

    Union dividends and remittances are equal per head. A hand-to-mouth household gets
    `transfer_tilt` times an asset holder's government transfer.
    """
    transfer_share = psi * transfer_tilt / (psi * transfer_tilt + 1 - psi)
    income_B = psi * (d_U + rer * remittances) + transfer_share * transfers + targeted_transfers
    income_A = income - income_B
    return transfer_share, income_A, income_B


@block
def household_totals(C_A: Var, C_B: Var, L_A: Var, L_B: Var) -> Outputs:
    """Consumption and labour supply of both types. Equations 209 and 211."""
    C = C_A + C_B
    L = L_A + L_B
    return C, L


@block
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
) -> Outputs:
    """All that households receive apart from wages and interest. Equations 34 and 51."""
    dividends = d_Z.sum() + d_F.sum() + d_K.sum() + capital_income.sum()
    income = dividends + d_U + transfers + targeted_transfers + rer * remittances
    return dividends, income


@block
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
    """The bonds that households hold, and what last period's pay today. Equation 37."""
    domestic = b_gov + loans.sum()
    assets = domestic + rer * b_foreign
    fw = (R * domestic)(-1) / (inflation * growth) + foreign_payoff
    return assets, fw


@block
def discounting(R: Var, inflation: Var, theta: Var) -> Outputs:
    """The real rate, and the discount factor of firms whose owners may die. Equations 21, 24."""
    R_real = R / inflation(+1)
    sdf = theta / R_real
    return R_real, sdf
