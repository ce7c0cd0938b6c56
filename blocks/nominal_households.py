"""Households and their union, in money terms. Equation numbers are those of Schuster (2019)."""

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import calvo_dispersion, calvo_reset, calvo_sum

__all__ = ["blanchard_households", "calvo_wage_union", "household_accounts", "rule_of_thumb"]


@block(unknowns={"C_A": 0.4}, targets=["consumption_function"])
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

    Equations 5.17 and 9.26-9.33, for all savers together.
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


@block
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
    """A share `psi` of households spends the `earnings` that all get. Equations 4.14 and 9.33."""
    earnings = (1 - tau_L) * wage_bill + P * transfers
    C_B = (psi * earnings + P * targeted_transfers) / P_C
    C = C_A + C_B
    return earnings, C_B, C


@block(unknowns={"W": 1.0}, targets=["wage_setting"])
def calvo_wage_union(
    W: Var,
    hours_hired: Var,
    wage_dispersion: Var,
    wage_costs: Var,
    wage_gains: Var,
    C: Var,
    P_C: Var,
    beta: Var,
    theta: Var,
    habit: Var,
    sigma_c: Var,
    sigma_l: Var,
    habit_L: Var,
    labour_weight: Var,
    wage_markup: Var,
    theta_w: Var,
    tau_L: Input = 0.0,
) -> Outputs:
    """The union resets a share `1 - theta_w` of wages, at the average household's marginal utility.

    Equations 3.4, 5.2, 5.7-5.10, 9.19 and 9.21, with the sums divided by a power of `W`.
    """
    hours, elasticity = hours_hired.sum(), wage_markup / (wage_markup - 1)
    drift = W(-1) / W
    reset = calvo_reset(theta_w, elasticity, drift)
    wage_dispersion = calvo_dispersion(wage_dispersion, theta_w, elasticity, reset, drift)
    L = wage_dispersion * hours
    wage_bill = W * hours

    marginal_utility = (C - habit * theta * C(-1)) ** -sigma_c
    effort = labour_weight * (reset**-elasticity * hours - habit_L * L(-1)) ** sigma_l
    reward = marginal_utility * (1 - tau_L) * W / P_C
    costs, wage_costs = calvo_sum(wage_costs, effort * hours, beta * theta_w, drift, -elasticity)
    gains, wage_gains = calvo_sum(wage_gains, reward * hours, beta * theta_w, drift, 1 - elasticity)
    wage_setting = reset - wage_markup * costs / gains
    return wage_dispersion, L, wage_bill, wage_costs, wage_gains, wage_setting


@block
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
    """Savers own all assets, at today's values. Equations 9.34, 14.2 and 14.7.

    `walras` is what they save beyond the value of the assets on offer. No solver uses it.
    """
    wealth = V_capital.sum() + V_producers.sum() + D_gov + D_foreign
    saving = wealth + (1 - psi) * earnings - P_C * C_A - seigniorage
    revenue_R = (1 - R_W / R) * saving
    walras = saving - revenue_R - wealth(+1) / R
    return wealth, saving, revenue_R, walras
