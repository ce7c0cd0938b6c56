"""Unions, which buy hours from households and set the wage that firms pay."""

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import (
    KIMBALL_OUTPUTS,
    adjustment_cost,
    calvo_dispersion,
    calvo_reset,
    calvo_slope,
    calvo_sum,
    kimball,
    price_growth,
    rotemberg_condition,
    wage_in_utility,
)
from ssjblocks.blocks.labels import shipped

__all__ = [
    "calvo_wage_union",
    "exact_wage_union",
    "flexible_wages",
    "indexed_calvo_wages",
    "kimball_wages",
    "linear_wages",
    "rotemberg_unions",
    "union_accounts",
]


def _takings(v: Var, w: Var, sold: Var, bought: Var, tau_L: Var) -> tuple[Var, Var]:
    """The wage bill, and what is left of it after paying households and the labour tax."""
    wage_bill = v * sold
    return wage_bill, (1 - tau_L) * (wage_bill - w * bought)


def _hours_worked(
    hours: Var, dispersion: Var, drift: Var, stuck: Var, elasticity: Var
) -> tuple[Var, Var, Var]:
    """The relative reset wage, the dispersion of wages, and the hours that it takes."""
    reset = calvo_reset(stuck, elasticity, drift)
    dispersion = calvo_dispersion(dispersion, stuck, elasticity, reset, drift)
    return reset, dispersion, dispersion * hours


@shipped("unions", unknowns={"v": 1.0}, targets=["wage_setting"], offers={"lump_sums": "d_U"})
def rotemberg_unions(
    v: Var,
    w: Var,
    hours_hired: Var,
    inflation: Var,
    sdf: Var,
    wage_markup: Var,
    phi_U: Var,
    tau_L: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """Unions mark up the household wage and pay to change its growth rate.

    Almeida et al. (2013), equations 56-63 and 213. The cost is in hours, valued at the union wage
    `v`.
    """
    wage_inflation = price_growth(v, inflation * growth)
    acceleration = wage_inflation / wage_inflation(-1)
    U = hours_hired.sum() / (1 - adjustment_cost(phi_U, acceleration))
    wage_bill, d_U = _takings(v, w, hours_hired.sum(), U, tau_L)

    base = (1 - tau_L) * v * U
    wage_setting = rotemberg_condition(w / v, wage_markup, phi_U, acceleration, base, sdf, growth)
    return wage_inflation, U, wage_bill, d_U, wage_setting


@shipped(
    "unions", unknowns={"wage_reset": 1.0, "v": 0.8}, targets=["wage_setting", "wage_aggregation"]
)
def kimball_wages(
    wage_reset: Var,
    v: Var,
    wage_index: Var,
    wage_mean: Var,
    wage_spread: Var,
    wage_gains: Var,
    wage_costs: Var,
    wage_sales: Var,
    w: Var,
    hours_hired: Var,
    inflation: Var,
    sdf: Var,
    theta_w: Var,
    chi_w: Var,
    wage_markup: Var,
    kimball_w: Input = 0.0,
    inflation_target: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """Unions buy hours at `w` and sell them at an indexed Calvo wage `v`.

    Smets and Wouters (2007), equations 20 and 21.
    """
    drift = inflation(-1) ** chi_w * inflation_target ** (1 - chi_w) * v(-1) / (inflation * v)
    carried = (wage_index, wage_mean, wage_spread, wage_gains, wage_costs, wage_sales)
    found = kimball(
        wage_reset,
        carried,
        drift,
        w / v,
        v * hours_hired,
        theta_w,
        sdf * growth,
        wage_markup,
        kimball_w,
    )
    return {f"wage_{name}": value for name, value in zip(KIMBALL_OUTPUTS, found, strict=True)}


@shipped("unions", "network", unknowns={"w": 1.0}, targets=["wage_setting"], dims={"w": "sector"})
def indexed_calvo_wages(
    w: Var,
    wage_costs: Var,
    wage_gains: Var,
    n: Var,
    disutility: Var,
    lambda_all: Var,
    inflation: Var,
    beta: Var,
    xi: Var,
    epsilon_w: Var,
    theta_w: Var,
    chi_w: Var,
) -> Outputs:
    """Each sector's unions reset some wages and index the rest.

    BIS notes, equations 31 and 34-36.
    """
    wage_inflation = price_growth(w, inflation)
    drift, discount = wage_inflation(-1) ** chi_w / wage_inflation, beta * theta_w
    costs, wage_costs = calvo_sum(
        wage_costs, disutility * n, discount, drift, -epsilon_w * (1 + 1 / xi)
    )
    gains, wage_gains = calvo_sum(wage_gains, lambda_all * w * n, discount, drift, 1 - epsilon_w)
    wage_setting = calvo_reset(theta_w, epsilon_w, drift) ** (1 + epsilon_w / xi) - costs / gains
    return wage_inflation, wage_costs, wage_gains, wage_setting


@shipped("unions", "network", unknowns={"w": 1.0}, targets=["wage_setting"], dims={"w": "sector"})
def flexible_wages(w: Var, disutility: Var, lambda_all: Var) -> Outputs:
    """Each wage is the marginal rate of substitution. BIS notes, equation 63."""
    wage_setting = 1 - disutility / (lambda_all * w)
    return wage_setting


@shipped("unions", "money", unknowns={"W": 1.0}, targets=["wage_setting"])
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

    Schuster (2019), equations 3.4, 5.2, 5.7-5.10, 9.19 and 9.21, with the sums divided by a power
    of `W`.
    """
    hours, elasticity, drift = hours_hired.sum(), wage_markup / (wage_markup - 1), W(-1) / W
    reset, wage_dispersion, L = _hours_worked(hours, wage_dispersion, drift, theta_w, elasticity)
    wage_bill = W * hours

    effort = labour_weight * (reset**-elasticity * hours - habit_L * L(-1)) ** sigma_l
    reward = wage_in_utility(W, C, P_C, tau_L, habit * theta, sigma_c)
    costs, wage_costs = calvo_sum(wage_costs, effort * hours, beta * theta_w, drift, -elasticity)
    gains, wage_gains = calvo_sum(wage_gains, reward * hours, beta * theta_w, drift, 1 - elasticity)
    wage_setting = reset - wage_markup * costs / gains
    return wage_dispersion, L, wage_bill, wage_costs, wage_gains, wage_setting


@shipped(
    "unions",
    "money",
    unknowns={"W": 1.0},
    targets=["wage_setting"],
    identities=["habit_needs_unit_sigma_l"],
    unchecked=["sigma_l", "habit_L"],
)
def exact_wage_union(
    W: Var,
    hours_hired: Var,
    wage_dispersion: Var,
    wage_costs: Var,
    wage_habits: Var,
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
    """Like `calvo_wage_union`, but future hours are those demanded at the wage set today.

    Schuster (2019), equation 5.5. It is recursive if `sigma_l` is 1, or if `habit_L` is 0.
    """
    hours, elasticity, drift = hours_hired.sum(), wage_markup / (wage_markup - 1), W(-1) / W
    reset, wage_dispersion, L = _hours_worked(hours, wage_dispersion, drift, theta_w, elasticity)
    wage_bill = W * hours

    reward, discount = wage_in_utility(W, C, P_C, tau_L, habit * theta, sigma_c), beta * theta_w
    effort, eased = labour_weight * hours**sigma_l, labour_weight * habit_L * L(-1)
    costs, wage_costs = calvo_sum(
        wage_costs, effort * hours, discount, drift, -elasticity * (1 + sigma_l)
    )
    habits, wage_habits = calvo_sum(wage_habits, eased * hours, discount, drift, -elasticity)
    gains, wage_gains = calvo_sum(wage_gains, reward * hours, discount, drift, 1 - elasticity)
    wage_setting = reset - wage_markup * (reset ** (-elasticity * sigma_l) * costs - habits) / gains
    habit_needs_unit_sigma_l = habit_L * (sigma_l - 1)
    return (
        wage_dispersion,
        L,
        wage_bill,
        wage_costs,
        wage_habits,
        wage_gains,
        wage_setting,
        habit_needs_unit_sigma_l,
    )


@shipped("unions", "processes", "log_linear", unknowns={"w": 0.0}, targets=["wage_setting"])
def linear_wages(
    w: Var,
    pi: Var,
    mrs: Var,
    wage_push: Var,
    xi_w: Var,
    iota_w: Var,
    wage_markup: Var,
    kimball_w: Var,
    discount: Var,
) -> Outputs:
    """Calvo wages with indexation. Smets and Wouters (2007), equation 61."""
    prices = iota_w * pi(-1) - (1 + discount * iota_w) * pi + discount * pi(+1)
    gap = calvo_slope(xi_w, discount, wage_markup, kimball_w) * (mrs - w)
    wage_setting = w - (w(-1) + discount * w(+1) + prices + gap) / (1 + discount) - wage_push
    return wage_setting


@shipped("unions", totals=["labour_demand"], offers={"lump_sums": "d_U"})
def union_accounts(
    v: Var,
    w: Var,
    labour_demand: Var,
    inflation: Var,
    wage_dispersion: Input = 1.0,
    tau_L: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """The hours, sales and profit of `rotemberg_unions`, for any way of setting the wage `v`.

    Unions take `wage_dispersion` hours from households for each hour that they sell.
    """
    wage_inflation = price_growth(v, inflation * growth)
    hours_sold = labour_demand.sum()
    U = wage_dispersion * hours_sold
    wage_bill, d_U = _takings(v, w, hours_sold, U, tau_L)
    cost_share_U = w / v
    return wage_inflation, hours_sold, U, wage_bill, d_U, cost_share_U
