"""Firms that make goods of labour and capital."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import (
    adjustment_cost,
    calvo_dispersion,
    calvo_reset,
    calvo_sum,
    ces,
    ces_price,
    marginal_adjustment_cost,
    price_growth,
    rotemberg_condition,
)
from ssjblocks.blocks.labels import shipped

__all__ = [
    "calvo_value_added",
    "ces_manufacturers",
    "cobb_douglas_firm",
    "fixed_cost_producers",
    "investing_firms",
    "linear_producers",
    "rotemberg_manufacturers",
]

_OFFERS = {"dividends": "d_Z", "labour_demand": "hours_hired", "intermediate_supply": "Z_net"}


def _ces_production(
    hours: Var,
    capital: Var,
    hourly_cost: Var,
    sdf: Var,
    alpha_U: Var,
    xi_Z: Var,
    phi_UJ: Var,
    A: Var,
    tau_K: Var,
    growth: Var,
) -> tuple[Var, Var, Var, Var]:
    """Output, hours hired with the cost of changing them, marginal cost and the rental rate."""
    output = ces(alpha_U, A * hours, capital, xi_Z)
    F_U = A * (alpha_U * output / (A * hours)) ** (1 / xi_Z)
    F_K = ((1 - alpha_U) * output / capital) ** (1 / xi_Z)

    hiring = hours / hours(-1)
    hired = hours * (1 + adjustment_cost(phi_UJ, hiring))
    payroll = (1 - tau_K) * hourly_cost * hours
    cost = hourly_cost * (1 + marginal_adjustment_cost(phi_UJ, hiring, payroll, sdf, growth)) / F_U
    return output, hired, cost, cost * F_K


def _profit(sales: Var, rent: Var, labour_cost: Var, tau_K: Var) -> tuple[Var, Var]:
    """Before and after tax."""
    profit = sales - rent - labour_cost
    return profit, (1 - tau_K) * profit


@shipped(
    "manufacturers",
    unknowns={"p_Z": 1.0, "U_J": 0.3},
    targets=["pricing_Z"],
    dims={"p_Z": "sector", "U_J": "sector", "A": "sector"},
    offers=_OFFERS,
    positive=["p_Z", "U_J"],
)
def rotemberg_manufacturers(
    p_Z: Var,
    U_J: Var,
    K_used: Var,
    v: Var,
    inflation: Var,
    sdf: Var,
    alpha_U: Var,
    xi_Z: Var,
    markup_Z: Var,
    phi_PZ: Var,
    phi_UJ: Var,
    A: Input = 1.0,
    fixed_Z: Input = 0.0,
    tau_SP: Input = 0.0,
    tau_K: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """CES producers who pay to change their hours and the growth rate of their price.

    Almeida et al. (2013), equations 129-150. Hours are pinned down by the market for their good.
    """
    hourly_cost = (1 + tau_SP) * v
    Z, hours_hired, mc_Z, r_K = _ces_production(
        U_J, K_used, hourly_cost, sdf, alpha_U, xi_Z, phi_UJ, A, tau_K, growth
    )
    inflation_Z = price_growth(p_Z, inflation)
    acceleration = inflation_Z / inflation_Z(-1)
    base = (1 - tau_K) * p_Z * Z
    pricing_Z = rotemberg_condition(mc_Z / p_Z, markup_Z, phi_PZ, acceleration, base, sdf, growth)

    Z_net = Z * (1 - adjustment_cost(phi_PZ, acceleration)) - fixed_Z
    labour_cost = hourly_cost * hours_hired
    profit_Z, d_Z = _profit(p_Z * Z_net, r_K * K_used, labour_cost, tau_K)
    return Z, Z_net, hours_hired, labour_cost, mc_Z, r_K, inflation_Z, profit_Z, d_Z, pricing_Z


@shipped(
    "manufacturers",
    unknowns={"p_Z": 1.0, "U_J": 0.3},
    dims={"p_Z": "sector", "U_J": "sector", "A": "sector"},
    totals=["capital_hired"],
    offers=_OFFERS,
    positive=["p_Z", "U_J"],
)
def ces_manufacturers(
    p_Z: Var,
    U_J: Var,
    K_used: Var,
    capital_hired: Var,
    v: Var,
    inflation: Var,
    sdf: Var,
    alpha_U: Var,
    xi_Z: Var,
    phi_UJ: Input = 0.0,
    price_dispersion: Input = 1.0,
    A: Input = 1.0,
    fixed_Z: Input = 0.0,
    tau_SP: Input = 0.0,
    tau_K: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """The production and profit of `rotemberg_manufacturers`, for any way of setting the price.

    They make `price_dispersion` units for each that they sell, with the capital that no other
    firm has hired.
    """
    hourly_cost, capital = (1 + tau_SP) * v, K_used - capital_hired
    Z, hours_hired, mc_Z, r_K = _ces_production(
        U_J, capital, hourly_cost, sdf, alpha_U, xi_Z, phi_UJ, A, tau_K, growth
    )
    inflation_Z = price_growth(p_Z, inflation)
    mc = mc_Z / p_Z
    sales_Z = p_Z * Z / price_dispersion
    Z_net = Z / price_dispersion - fixed_Z
    labour_cost = hourly_cost * hours_hired
    profit_Z, d_Z = _profit(p_Z * Z_net, r_K * capital, labour_cost, tau_K)
    return Z, Z_net, hours_hired, labour_cost, mc_Z, mc, r_K, inflation_Z, sales_Z, profit_Z, d_Z


@shipped(
    "manufacturers",
    targets=["goods_market"],
    offers={"labour_demand": "hours_hired"},
    totals={"resource_costs": "unlisted_costs", "final_demand": "unlisted_demand"},
    positive=["Y"],
)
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
    unlisted_costs: Input = 0.0,
    unlisted_demand: Input = 0.0,
) -> Outputs:
    """Cobb-Douglas firms whose fixed costs take all steady-state profit.

    Smets and Wouters (2007), equations 26-29.
    """
    hours_hired = L / wage_dispersion
    gross = A * K_used**alpha * hours_hired ** (1 - alpha)
    Y = (gross - (1 - 1 / price_markup.initial) * gross.initial) / price_dispersion
    mc = v * hours_hired / ((1 - alpha) * gross)
    r_K = alpha * mc * gross / K_used
    I = I_J
    others = np.sum(unlisted_costs) + np.sum(unlisted_demand)
    goods_market = (C + I + G + utilisation_cost + output_lost + others) / Y - 1
    return hours_hired, Y, I, mc, r_K, goods_market


@shipped(
    "manufacturers",
    "money",
    unknowns={"P_Y": 1.0, "Y_net": 1.0},
    targets=["price_setting"],
    dims=dict.fromkeys(["P_Y", "Y_net", "A"], "sector"),
)
def calvo_value_added(
    P_Y: Var,
    Y_net: Var,
    price_dispersion: Var,
    price_costs: Var,
    price_gains: Var,
    V_producers: Var,
    W: Var,
    P_K: Var,
    K_G: Var,
    R: Var,
    alpha: Var,
    xi_Y: Var,
    sigma_G: Var,
    price_markup: Var,
    theta_p: Var,
    A: Input = 1.0,
    fixed_Y: Input = 0.0,
    tau_SP: Input = 0.0,
    tau_U: Input = 0.0,
    tau_K: Input = 0.0,
) -> Outputs:
    """Monopolistic CES producers with fixed costs, of whom a share `1 - theta_p` reset their price.

    Schuster (2019), equations 8.5, 8.6, 8.12-8.14, 9.4, 9.5, 9.9, 9.13, 9.15 and 11.10.
    """
    elasticity = price_markup / (price_markup - 1)
    drift = P_Y(-1) / P_Y
    reset = calvo_reset(theta_p, elasticity, drift)
    price_dispersion = calvo_dispersion(price_dispersion, theta_p, elasticity, reset, drift)

    tfp = A * K_G(-1) ** sigma_G
    rent, wage = (1 + tau_U) * P_K, (1 + tau_SP) * W
    unit_cost = ces_price(alpha, rent, wage, xi_Y)
    Y = Y_net + fixed_Y
    K_used = alpha * (unit_cost / rent) ** xi_Y * price_dispersion * Y / tfp
    hours_hired = (1 - alpha) * (unit_cost / wage) ** xi_Y * price_dispersion * Y / tfp

    MC = unit_cost / tfp
    costs, price_costs = calvo_sum(price_costs, MC * Y, theta_p / R, drift, -elasticity)
    gains, price_gains = calvo_sum(price_gains, P_Y * Y, theta_p / R, drift, 1 - elasticity)
    price_setting = reset - price_markup * costs / gains

    profit_Y = P_Y * Y_net - wage * hours_hired - rent * K_used
    V_producers = (1 - tau_K) * profit_Y + V_producers(+1) / R
    return (
        Y,
        K_used,
        hours_hired,
        MC,
        price_dispersion,
        price_costs,
        price_gains,
        profit_Y,
        V_producers,
        price_setting,
    )


@shipped("manufacturers", "closed")
def cobb_douglas_firm(K: Var, L: Var, alpha: Var, delta: Var, Z: Input = 1.0) -> Outputs:
    """A competitive firm pays last period's capital and today's hours their marginal products."""
    Y = Z * K(-1) ** alpha * L ** (1 - alpha)
    w = (1 - alpha) * Y / L
    r = alpha * Y / K(-1) - delta
    I = K - (1 - delta) * K(-1)
    return Y, w, r, I


@shipped(
    "manufacturers",
    "closed",
    unknowns={"Y": 1.0, "K": 10.0},
    targets=["investment_choice"],
    positive=["Y", "K"],
)
def investing_firms(
    Y: Var,
    K: Var,
    equity: Var,
    w: Var,
    r: Var,
    price_costs: Var,
    Z: Var,
    alpha: Var,
    delta: Var,
    investment_elasticity: Var,
) -> Outputs:
    """Firms own the capital, pay to change it, and hand what is left to their shareholders."""
    L = (Y / (Z * K(-1) ** alpha)) ** (1 / (1 - alpha))
    mc = w * L / ((1 - alpha) * Y)
    pace, ease = K / K(-1) - 1, delta * investment_elasticity
    q, rate = 1 + pace / ease, pace + delta + pace**2 / (2 * ease)
    investment_choice = ((alpha * mc * Y / K(-1) - rate + (1 + pace) * q) / (1 + r))(+1) - q
    I = rate * K(-1)
    dividends = Y - w * L - I - price_costs
    equity = ((dividends + equity) / (1 + r))(+1)
    return L, mc, q, I, dividends, equity, investment_choice


@shipped(
    "manufacturers",
    "processes",
    "log_linear",
    unknowns={"l": 0.0, "y": 0.0},
    targets=["production", "goods_market"],
)
def linear_producers(
    l: Var,
    y: Var,
    w: Var,
    kbar: Var,
    c: Var,
    i: Var,
    a: Var,
    g: Var,
    alpha: Var,
    psi: Var,
    price_markup: Var,
    c_share: Var,
    i_share: Var,
) -> Outputs:
    """Factor demands, utilisation, production and its uses.

    Smets and Wouters (2007), equations 46, 54, 60, 62 and 63.
    """
    rk = psi * (w + l - kbar(-1))
    u = (1 - psi) / psi * rk
    k = u + kbar(-1)
    mc = alpha * rk + (1 - alpha) * w - a
    production = y - price_markup * (alpha * k + (1 - alpha) * l + a)
    goods_market = c_share * c + i_share * i + g + alpha * u - y
    return rk, u, k, mc, production, goods_market
