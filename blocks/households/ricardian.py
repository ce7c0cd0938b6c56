"""Households that live for ever and insure all risk."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.labels import shipped

__all__ = [
    "bond_holders",
    "is_curve",
    "linear_households",
    "nonseparable_households",
    "representative_household",
    "representative_saver",
    "ricardian_savers",
]


def _above_habit(consumption: Var, habit: Var, growth: Var) -> Var:
    return consumption - habit / growth * consumption(-1)


def _patience(
    excess: Var, effort: Var, beta: Var, sigma_c: Var, sigma_l: Var, growth: Var
) -> tuple[Var, Var, Var]:
    """Marginal utility, the real rate that keeps it on trend, and the discount factor."""
    marginal = np.exp((sigma_c - 1) / (1 + sigma_l) * effort) * excess**-sigma_c
    neutral = growth**sigma_c / beta
    return marginal, neutral, marginal(+1) / (marginal * neutral)


@shipped("households", unknowns={"C_A": 0.8, "L_A": 1.3}, positive=["C_A", "L_A"])
def nonseparable_households(
    C_A: Var,
    L_A: Var,
    beta: Var,
    habit: Var,
    sigma_c: Var,
    sigma_l: Var,
    growth: Input = 1.0,
    psi: Input = 0.0,
    C_B: Input = 0.0,
    L_B: Input = 0.0,
) -> Outputs:
    """Savers with external habits, to whom consumption and hours are complements.

    Smets and Wouters (2007), equations 34 and 35. `w` is the wage at which they work `L_A`. A share
    `psi` of households may be of another type, whose consumption and hours are added.
    """
    excess, hours = _above_habit(C_A, habit, growth) / (1 - psi), L_A / (1 - psi)
    w = excess * hours**sigma_l
    lambda_A, R_neutral, sdf = _patience(
        excess, hours ** (1 + sigma_l), beta, sigma_c, sigma_l, growth
    )
    C, L = C_A + C_B, L_A + L_B
    return lambda_A, R_neutral, sdf, w, C, L


@shipped(
    "households",
    unknowns={"C_A": 0.8, "L_A": 0.3},
    targets=["labour_supply"],
    totals=["non_savers"],
    adds={"C": "C_A", "L": "L_A"},
    positive=["C_A", "L_A"],
)
def ricardian_savers(
    C_A: Var,
    L_A: Var,
    w: Var,
    non_savers: Var,
    beta: Var,
    habit: Var,
    sigma_c: Var,
    sigma_l: Var,
    labour_weight: Var,
    tau_L: Input = 0.0,
    population: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """The preferences of `nonseparable_households`, for savers who take a taxed wage as given."""
    size = population * (1 - non_savers)
    excess, hours = _above_habit(C_A, habit, growth) / size, L_A / size
    effort = labour_weight * hours ** (1 + sigma_l)
    labour_supply = excess * effort / ((1 - tau_L) * w * hours) - 1
    lambda_A, _, sdf = _patience(excess, effort, beta, sigma_c, sigma_l, growth)
    return lambda_A, sdf, labour_supply


@shipped("markets", "network", unknowns={"inflation": 1.0}, targets=["euler"])
def bond_holders(inflation: Var, R: Var, sdf: Var, risk_premium: Input = 1.0) -> Outputs:
    """Savers are content to hold nominal bonds. BIS notes, equation 17."""
    euler = sdf * risk_premium * R / inflation(+1) - 1
    return euler


@shipped(
    "households",
    "closed",
    unknowns={"K": 30.0, "L": 1.0},
    targets=["euler", "labour_supply"],
    positive=["C", "K", "L"],
)
def representative_saver(
    K: Var,
    L: Var,
    w: Var,
    r: Var,
    beta: Var,
    sigma_c: Var,
    sigma_l: Var,
    labour_weight: Var,
    G: Input = 0.0,
) -> Outputs:
    """A household works, saves in capital, and pays a lump-sum tax for public consumption."""
    C = w * L + (1 + r) * K(-1) - K - G
    euler = 1 - beta * (1 + r(+1)) * (C / C(+1)) ** sigma_c
    labour_supply = labour_weight * L**sigma_l * C**sigma_c / w - 1
    return C, euler, labour_supply


@shipped(
    "households", "closed", name="household", unknowns={"A": 4.0}, targets=["euler"], positive=["C"]
)
def representative_household(A: Var, r: Var, income: Var, beta: Var, eis: Var) -> Outputs:
    """One household insures all risk. It has the inputs and outputs of `one_asset_household`."""
    C = (1 + r) * A(-1) + income - A
    euler = 1 - beta * (1 + r(+1)) * (C / C(+1)) ** (1 / eis)
    return C, euler


@shipped("households", "processes", "log_linear", unknowns={"c": 0.0}, targets=["euler"])
def linear_households(
    c: Var,
    l: Var,
    rr: Var,
    b: Var,
    habit: Var,
    gamma: Var,
    sigma_c: Var,
    sigma_l: Var,
    wage_ratio: Var,
) -> Outputs:
    """Habits, and utility that is not separable in hours.

    Smets and Wouters (2007), equations 55 and 56. `rr` is the real rate, and `required` the return
    that capital must earn.
    """
    h = habit / gamma
    sensitivity = (1 - h) / (sigma_c * (1 + h))
    work = (sigma_c - 1) * wage_ratio / (sigma_c * (1 + h)) * (l - l(+1))
    euler = c - (h * c(-1) + c(+1)) / (1 + h) - work + sensitivity * rr - b
    mrs = sigma_l * l + (c - h * c(-1)) / (1 - h)
    required = rr - b / sensitivity
    return mrs, required, euler


@shipped("households", "closed", "three_equations", unknowns={"y": 0.0}, targets=["demand"])
def is_curve(y: Var, i: Var, pi: Var, sigma_c: Var, r_natural: Input = 0.0) -> Outputs:
    """The output gap is the sum of future real rates' shortfalls from the natural rate."""
    r = i - pi(+1)
    demand = y - y(+1) + (r - r_natural) / sigma_c
    return r, demand
