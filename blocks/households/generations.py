"""Overlapping generations, who may die in any period."""

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.labels import shipped

__all__ = ["asset_holders", "blanchard_households", "discounting"]


@shipped(
    "households",
    unknowns={"C_A": 0.5},
    targets=["consumption_function"],
    offers={"C": "C_A", "L": "L_A"},
    positive=["C_A", "L_A"],
)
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

    Almeida et al. (2013), equations 11, 18, 27, 31, 34, 42 and 44. `j` is the growth of a
    survivor's consumption.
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


@shipped("households")
def discounting(R: Var, inflation: Var, theta: Var) -> Outputs:
    """The real rate, and the discount factor of firms whose owners may die.

    Almeida et al. (2013), equations 21, 24.
    """
    R_real = R / inflation(+1)
    sdf = theta / R_real
    return R_real, sdf


@shipped(
    "households", "money", unknowns={"C_A": 0.4}, targets=["consumption_function"], positive=["C_A"]
)
def blanchard_households(
    C_A: Var,
    H: Var,
    Lambda: Var,
    Delta: Var,
    wealth: Var,
    earnings: Var,
    P_C: Var,
    R: Var,
    beta: Var,
    theta: Var,
    sigma_c: Var,
    habit: Var,
    psi: Var,
    money_weight: Var,
    tau_R: Input = 0.0,
) -> Outputs:
    """Mortal savers with external habits consume out of their wealth, and hold money.

    Schuster (2019), equations 5.17 and 9.26-9.33, for all savers together.
    """
    R_W = 1 + (R - 1) * (1 - tau_R)
    excess_A = C_A - habit * theta * C_A(-1)
    money = (1 - psi) * money_weight * P_C * R_W / (R_W - 1) * (excess_A / (1 - psi)) ** sigma_c
    seigniorage = money - money(-1)

    H = (1 - psi) * earnings - seigniorage + theta * H(+1) / R_W
    Delta = P_C + habit * theta * Delta(+1) / R_W
    sigma = 1 / sigma_c
    Lambda = Delta * P_C**-sigma + beta**sigma * R_W ** (sigma - 1) * theta * Lambda(+1)
    free_wealth = wealth + H - Delta * habit * theta * C_A(-1)
    consumption_function = excess_A - free_wealth / (Lambda * P_C**sigma)
    return R_W, excess_A, money, seigniorage, H, Delta, Lambda, consumption_function
