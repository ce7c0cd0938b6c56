"""The agents of Smets and Wouters (2007) in levels, divided by the trend.

Equation numbers are those of their model appendix.
"""

import numpy as np

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import calvo_sum

__all__ = [
    "fixed_cost_producers",
    "frictionless_markups",
    "kimball_prices",
    "kimball_wages",
    "nonseparable_households",
]


@block(unknowns={"C_A": 0.8, "L_A": 1.3})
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

    Equations 34 and 35. `w` is the wage at which they work `L_A`. A share `psi` of households may
    be of another type, whose consumption and hours are added.
    """
    excess, hours = (C_A - habit / growth * C_A(-1)) / (1 - psi), L_A / (1 - psi)
    lambda_A = np.exp((sigma_c - 1) / (1 + sigma_l) * hours ** (1 + sigma_l)) * excess**-sigma_c
    R_neutral = growth**sigma_c / beta
    sdf = lambda_A(+1) / (lambda_A * R_neutral)
    w = excess * hours**sigma_l
    C, L = C_A + C_B, L_A + L_B
    return lambda_A, R_neutral, sdf, w, C, L


@block(targets=["goods_market"])
def fixed_cost_producers(
    L: Var,
    v: Var,
    K_used: Var,
    C: Var,
    I_J: Var,
    G: Var,
    utilisation_cost: Var,
    output_lost: Var,
    alpha: Var,
    price_markup: Var,
    A: Input = 1.0,
    price_dispersion: Input = 1.0,
    wage_dispersion: Input = 1.0,
) -> Outputs:
    """Cobb-Douglas firms whose fixed costs take all steady-state profit. Equations 26-29."""
    hours_hired = L / wage_dispersion
    gross = A * K_used**alpha * hours_hired ** (1 - alpha)
    Y = (gross - (1 - 1 / price_markup.initial) * gross.initial) / price_dispersion
    mc = v * hours_hired / ((1 - alpha) * gross)
    r_K = alpha * mc * gross / K_used
    I = I_J
    goods_market = (C + I + G + utilisation_cost + output_lost) / Y - 1
    return hours_hired, Y, I, mc, r_K, goods_market


def _kimball(
    reset: Var,
    carried: tuple[Var, ...],
    drift: Var,
    cost: Var,
    sales: Var,
    stuck: Var,
    sdf: Var,
    markup: Var,
    curvature: Var,
) -> tuple[Var, ...]:
    """Calvo pricing when demand is `((p / index) ** -e + eta) / (1 + eta)`.

    Returns the six `carried` variables, total demand per unit of the bundle, and two targets.
    """
    index, mean, spread, gains, costs, linear = carried
    elasticity = markup / (markup - 1)
    eta, e = -curvature / elasticity, elasticity - curvature
    index = ((1 - stuck) * reset ** (1 - e) + stuck * (drift * index(-1)) ** (1 - e)) ** (
        1 / (1 - e)
    )
    mean = (1 - stuck) * reset + stuck * drift * mean(-1)
    spread = (1 - stuck) * reset**-e + stuck * drift**-e * spread(-1)

    gain, gains = calvo_sum(gains, sales * index**e, stuck * sdf, drift, 1 - e)
    loss, costs = calvo_sum(costs, sales * index**e * cost, stuck * sdf, drift, -e)
    flat, linear = calvo_sum(linear, sales, stuck * sdf, drift, 1)
    optimal = ((1 - e) * reset ** (1 - e) * gain + e * reset**-e * loss + eta * reset * flat) / flat
    dispersion, zero_profit = (
        (index**e * spread + eta) / (1 + eta),
        (index + eta * mean) / (1 + eta) - 1,
    )
    return index, mean, spread, gains, costs, linear, dispersion, optimal, zero_profit


_CARRIED = ("index", "mean", "spread", "gains", "costs", "sales")
_OUTPUTS = (*_CARRIED, "dispersion", "setting", "aggregation")


@block(unknowns={"price_reset": 1.0}, targets=["price_setting", "price_aggregation"])
def kimball_prices(
    price_reset: Var,
    price_index: Var,
    price_mean: Var,
    price_spread: Var,
    price_gains: Var,
    price_costs: Var,
    price_sales: Var,
    inflation: Var,
    mc: Var,
    Y: Var,
    sdf: Var,
    theta_p: Var,
    chi_p: Var,
    price_markup: Var,
    kimball_p: Input = 0.0,
    inflation_target: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """Indexed Calvo prices; with `kimball_p` = 0, demand is Dixit-Stiglitz. Equations 32 and 33."""
    drift = inflation(-1) ** chi_p * inflation_target ** (1 - chi_p) / inflation
    carried = (price_index, price_mean, price_spread, price_gains, price_costs, price_sales)
    found = _kimball(
        price_reset, carried, drift, mc, Y, theta_p, sdf * growth, price_markup, kimball_p
    )
    return {f"price_{name}": value for name, value in zip(_OUTPUTS, found, strict=True)}


@block(unknowns={"wage_reset": 1.0, "v": 0.8}, targets=["wage_setting", "wage_aggregation"])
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
    """Unions buy hours at `w` and sell them at an indexed Calvo wage `v`. Equations 20 and 21."""
    drift = inflation(-1) ** chi_w * inflation_target ** (1 - chi_w) * v(-1) / (inflation * v)
    carried = (wage_index, wage_mean, wage_spread, wage_gains, wage_costs, wage_sales)
    found = _kimball(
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
    return {f"wage_{name}": value for name, value in zip(_OUTPUTS, found, strict=True)}


@block(targets=["price_setting"])
def frictionless_markups(w: Var, mc: Var, sdf: Var, price_markup: Var, wage_markup: Var) -> Outputs:
    """Flexible prices and wages at their initial markups, and no inflation. Section 1.6."""
    v = wage_markup.initial * w
    price_setting = price_markup.initial * mc - 1
    inflation, R = 1.0, 1 / sdf
    return v, inflation, R, price_setting
