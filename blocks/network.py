"""Households and firms of a production network, along a dimension `sector`.

Equation numbers are those of the BIS model notes on artificial intelligence.
"""

import numpy as np

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import calvo_dispersion, calvo_reset, calvo_sum, ces_index, ces_price

__all__ = [
    "bond_holders",
    "flexible_prices",
    "flexible_wages",
    "indexed_calvo_prices",
    "indexed_calvo_wages",
    "network_producers",
    "sectoral_demand",
    "sectoral_labour",
    "two_agent_households",
]


@block(unknowns={"C_A": 0.6})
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

    Equations 16 and 22-25. The goods markets pin down savers' consumption.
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


@block(unknowns={"inflation": 1.0}, targets=["euler"])
def bond_holders(inflation: Var, R: Var, sdf: Var, risk_premium: Input = 1.0) -> Outputs:
    """Savers are content to hold nominal bonds. Equation 17."""
    euler = sdf * risk_premium * R / inflation(+1) - 1
    return euler


@block
def sectoral_labour(
    n: Var, w: Var, omega_ns: Var, xi: Var, sigma_l: Var, labour_weight: Var
) -> Outputs:
    """Hours in different sectors are imperfect substitutes to households. Equations 10, 72, 82."""
    pressure = (n / omega_ns) ** (1 / xi)
    N = (pressure * n).sum() ** (xi / (1 + xi))
    W = (omega_ns * w ** (1 + xi)).sum() ** (1 / (1 + xi))
    disutility = labour_weight * N ** (sigma_l - 1 / xi) * pressure
    wage_bill = (w * n).sum()
    return N, W, disutility, wage_bill


@block(unknowns={"w": 1.0}, targets=["wage_setting"], dims={"w": "sector"})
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
    """Each sector's unions reset some wages and index the rest. Equations 31 and 34-36."""
    wage_inflation = inflation * w / w(-1)
    drift, discount = wage_inflation(-1) ** chi_w / wage_inflation, beta * theta_w
    costs, wage_costs = calvo_sum(
        wage_costs, disutility * n, discount, drift, -epsilon_w * (1 + 1 / xi)
    )
    gains, wage_gains = calvo_sum(wage_gains, lambda_all * w * n, discount, drift, 1 - epsilon_w)
    wage_setting = calvo_reset(theta_w, epsilon_w, drift) ** (1 + epsilon_w / xi) - costs / gains
    return wage_inflation, wage_costs, wage_gains, wage_setting


@block(unknowns={"w": 1.0}, targets=["wage_setting"], dims={"w": "sector"})
def flexible_wages(w: Var, disutility: Var, lambda_all: Var) -> Outputs:
    """Each wage is the marginal rate of substitution. Equation 63."""
    wage_setting = 1 - disutility / (lambda_all * w)
    return wage_setting


@block(
    unknowns={"y": 1.0, "rent": 0.04},
    targets=["capital_market"],
    dims=dict.fromkeys(["y", "rent", "a", "a_labour", "a_capital"], "sector"),
)
def network_producers(
    y: Var,
    rent: Var,
    p: Var,
    w: Var,
    K_used: Var,
    omega_x: Var,
    omega_y: Var,
    omega_nd: Var,
    xi_inputs: Var,
    xi_gross: Var,
    xi_Y: Var,
    a: Input = 1.0,
    a_labour: Input = 1.0,
    a_capital: Input = 1.0,
    wedge: Input = 1.0,
    price_dispersion: Input = 1.0,
) -> Outputs:
    """Nested CES production from labour, capital and every sector's goods.

    Equations 41-47 and 140-142. `omega_x` has suppliers in one dimension and users in `sector`.
    Capital's owners get `r_K`, the rent over the `wedge`.
    """
    p_x = ces_index(omega_x, p.rename(sector="supplier"), xi_inputs, "supplier")
    wage, user_cost = w / a_labour, rent / a_capital
    p_va = ces_price(omega_nd, wage, user_cost, xi_Y)
    unit_cost = ces_price(omega_y, p_va, p_x, xi_gross)
    mc = unit_cost / (a * p)

    activity = price_dispersion * y / a
    y_va = omega_y * (unit_cost / p_va) ** xi_gross * activity
    x = (1 - omega_y) * (unit_cost / p_x) ** xi_gross * activity
    n = omega_nd * (p_va / wage) ** xi_Y * y_va / a_labour
    capital_market = (1 - omega_nd) * (p_va / user_cost) ** xi_Y * y_va / (a_capital * K_used) - 1
    r_K = rent / wedge
    # Equation 47 summed over users, with the powers taken outside the sum.
    orders = (omega_x * (p_x**xi_inputs * x)).sum("sector").rename(supplier="sector")
    sold_as_inputs = p**-xi_inputs * orders
    return p_x, p_va, mc, y_va, x, n, r_K, sold_as_inputs, capital_market


@block(unknowns={"p": 1.0}, targets=["price_setting"], dims={"p": "sector", "markup": "sector"})
def indexed_calvo_prices(
    p: Var,
    price_costs: Var,
    price_gains: Var,
    price_dispersion: Var,
    mc: Var,
    y: Var,
    lambda_all: Var,
    inflation: Var,
    beta: Var,
    epsilon_p: Var,
    theta_p: Var,
    chi_p: Var,
    markup: Input = 1.0,
) -> Outputs:
    """Each sector resets some prices and indexes the rest. Equations 48 and 51-53.

    `markup` is what is left of it after the subsidy.
    """
    sector_inflation = inflation * p / p(-1)
    drift, discount = sector_inflation(-1) ** chi_p / sector_inflation, beta * theta_p
    sales, reset = lambda_all * p * y, calvo_reset(theta_p, epsilon_p, drift)
    costs, price_costs = calvo_sum(price_costs, markup * mc * sales, discount, drift, -epsilon_p)
    gains, price_gains = calvo_sum(price_gains, sales, discount, drift, 1 - epsilon_p)
    price_dispersion = calvo_dispersion(price_dispersion, theta_p, epsilon_p, reset, drift)
    price_setting = reset - costs / gains
    return sector_inflation, price_costs, price_gains, price_dispersion, price_setting


@block(unknowns={"p": 1.0}, targets=["price_setting"], dims={"p": "sector"})
def flexible_prices(p: Var, mc: Var) -> Outputs:
    """Each price is marginal cost. Equation 62."""
    price_setting = 1 - mc
    return price_setting


@block(targets=["goods_market", "numeraire"])
def sectoral_demand(
    p: Var,
    y: Var,
    sold_as_inputs: Var,
    C: Var,
    I_J: Var,
    G: Var,
    omega_c: Var,
    omega_i: Var,
    omega_g: Var,
    xi_sectors: Var,
) -> Outputs:
    """Consumption, investment and government are CES bundles, and each sector's market clears.

    Equations 6-9, 15, 58, 59 and 90. Weights are scaled to add up to 1, so any can be shocked.
    """

    def bundle(weights: Var, amount: Var) -> tuple[Var, Var]:
        shares = weights / weights.sum()
        price = ces_index(shares, p, xi_sectors, "sector")
        return price, shares * p**-xi_sectors * (price**xi_sectors * amount)

    I = I_J.sum()
    (p_C, consumed), (p_I, invested), (p_G, procured) = map(
        bundle, (omega_c, omega_i, omega_g), (C, I, G)
    )
    final_sales = consumed + invested + procured
    goods_market = (final_sales + sold_as_inputs) / y - 1
    numeraire = p_C - 1
    GDP = (p.initial * final_sales).sum()
    return I, p_I, p_G, consumed, invested, procured, GDP, goods_market, numeraire
