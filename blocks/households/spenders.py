"""Households that spend what they earn, alone or in one block with those who save."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.labels import shipped

__all__ = [
    "hand_to_mouth",
    "hand_to_mouth_income",
    "hand_to_mouth_per_head",
    "income_split",
    "rule_of_thumb",
    "two_agent_household",
    "two_agent_households",
]


@shipped(
    "hand_to_mouth",
    offers={"C": "C_B", "L": "L_B", "non_savers": "psi", "non_savers_income": "income_B"},
)
def hand_to_mouth(
    w: Var,
    psi: Var,
    eta_B: Var,
    income_B: Input = 0.0,
    tau_L: Input = 0.0,
    population: Input = 1.0,
) -> Outputs:
    """A share `psi` of households divides each period's full income between goods and leisure.

    Almeida et al. (2013), equations 48 and 51, solved for consumption and hours.
    """
    size = population * psi
    net_wage = (1 - tau_L) * w
    C_B = eta_B * (size * net_wage + income_B)
    L_B = size - (1 - eta_B) / eta_B * C_B / net_wage
    return C_B, L_B


@shipped("households", totals={"lump_sums": "unlisted_lump_sums"})
def income_split(
    income: Var,
    d_U: Var,
    transfers: Var,
    rer: Var,
    psi: Var,
    transfer_tilt: Input = 1.0,
    targeted_transfers: Input = 0.0,
    remittances: Input = 0.0,
    unlisted_lump_sums: Input = 0.0,
) -> Outputs:
    """Divides non-wage income between the two types; firms belong to asset holders.

    Union dividends and remittances are equal per head. A hand-to-mouth household gets
    `transfer_tilt` times an asset holder's government transfer.
    """
    transfer_share = psi * transfer_tilt / (psi * transfer_tilt + 1 - psi)
    per_head = d_U + rer * remittances + np.sum(unlisted_lump_sums)
    income_B = psi * per_head + transfer_share * transfers + targeted_transfers
    income_A = income - income_B
    return transfer_share, income_A, income_B


@shipped("hand_to_mouth", "money", positive=["C"])
def rule_of_thumb(
    C_A: Var,
    wage_bill: Var,
    P: Var,
    P_C: Var,
    psi: Var,
    tau_L: Input = 0.0,
    transfers: Input = 0.0,
    targeted_transfers: Input = 0.0,
) -> Outputs:
    """A share `psi` of households spends the `earnings` that all get.

    Schuster (2019), equations 4.14 and 9.33.
    """
    earnings = (1 - tau_L) * wage_bill + P * transfers
    C_B = (psi * earnings + P * targeted_transfers) / P_C
    C = C_A + C_B
    return earnings, C_B, C


@shipped("households", "network", unknowns={"C_A": 0.6}, positive=["C"])
def two_agent_households(
    C_A: Var,
    wage_bill: Var,
    saver_share: Var,
    beta: Var,
    habit: Var,
    transfer: Input = 0.0,
    xi_c: Input = 0.0,
) -> Outputs:
    """Savers and hand-to-mouth households, per head, with log utility and internal habits.

    BIS notes, equations 16 and 22-25. The goods markets pin down savers' consumption.
    """

    def marginal_utility(consumption: Var) -> Var:
        today = np.exp(xi_c) / (consumption - habit * consumption(-1))
        return today - beta * habit * today(+1)

    C_B = wage_bill + transfer
    C = saver_share * C_A + (1 - saver_share) * C_B
    lambda_A = marginal_utility(C_A)
    lambda_all = saver_share * lambda_A + (1 - saver_share) * marginal_utility(C_B)
    sdf = beta * lambda_A(+1) / lambda_A
    R_neutral = 1 / beta
    return C_B, C, lambda_A, lambda_all, sdf, R_neutral


@shipped(
    "households", "closed", name="household", unknowns={"A": 4.0}, targets=["euler"], positive=["C"]
)
def two_agent_household(
    A: Var, r: Var, income: Var, beta: Var, eis: Var, psi: Input = 0.25
) -> Outputs:
    """A share `psi` consumes its income, and the rest hold all the assets."""
    C_A, C_B = (1 + r) * A(-1) + (1 - psi) * income - A, psi * income
    C = C_A + C_B
    euler = 1 - beta * (1 + r(+1)) * (C_A / C_A(+1)) ** (1 / eis)
    return C_A, C_B, C, euler


@shipped("hand_to_mouth", totals=["lump_sums"])
def hand_to_mouth_income(psi: Var, lump_sums: Var, targeted_transfers: Input = 0.0) -> Outputs:
    """Hand-to-mouth households get their share of all lump sums, and transfers meant for them."""
    income_B = psi * lump_sums.sum() + targeted_transfers
    return income_B


@shipped("hand_to_mouth", positive=["C_B_each", "L_B_each"])
def hand_to_mouth_per_head(C_B: Var, L_B: Var, psi: Input, population: Input = 1.0) -> Outputs:
    """What one such household consumes and works; 1 if there are none."""
    C_B_each, L_B_each = (np.where(psi == 0, 1.0, x / (population * psi)) for x in (C_B, L_B))
    return C_B_each, L_B_each
