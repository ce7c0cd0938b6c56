"""Firms, policy and markets for small models in which the household is swapped.

Rates are net: `r` is the real return paid today on last period's assets, and `pi` is inflation.
"""

import numpy as np

from ssjblocks import Input, Outputs, Var, block

__all__ = [
    "bond_economy",
    "capital_market",
    "debt_economy",
    "investing_firms",
    "real_rate",
    "representative_household",
    "rotemberg_prices",
    "two_agent_household",
    "unions_and_funds",
]


@block(unknowns={"K": 3.1428}, targets=["asset_market"])
def capital_market(K: Var, A: Var, w: Var, L: Var) -> Outputs:
    """Households own the capital, and all work the same hours."""
    income, asset_market = w * L, A - K
    return income, asset_market


@block(unknowns={"pi": 0.0}, targets=["price_setting"])
def rotemberg_prices(pi: Var, mc: Var, Y: Var, r: Var, kappa: Var, markup: Var) -> Outputs:
    """Firms pay `price_costs` for inflation `pi`, a net rate."""
    change = np.log(1 + pi)
    price_costs = markup / (markup - 1) / (2 * kappa) * change**2 * Y
    price_setting = kappa * (mc - 1 / markup) + (Y * change / (1 + r))(+1) / Y - change
    return price_costs, price_setting


@block(unknowns={"r": 0.005}, targets=["fisher"])
def real_rate(r: Var, pi: Var, phi_pi: Var, e_R: Input = 0.0) -> Outputs:
    """A Taylor rule sets the nominal rate `i`; `r` is the real return on last period's bonds."""
    i = r.ss + phi_pi * pi + e_R
    fisher = 1 + i(-1) - (1 + r) * (1 + pi)
    return i, fisher


@block(unknowns={"w": 1 / 1.2, "Y": 1.0}, targets=["asset_market", "labour_market"])
def bond_economy(
    w: Var, Y: Var, A: Var, L: Var, C: Var, r: Var, price_costs: Var, bonds: Var, Z: Input = 1.0
) -> Outputs:
    """Labour makes output; households get the dividends, less taxes for interest on the debt."""
    mc = w / Z
    income = Y - mc * Y - price_costs - r * bonds
    asset_market, labour_market, walras = A - bonds, L - Y / Z, Y - C - price_costs
    return mc, income, asset_market, labour_market, walras


@block(unknowns={"Y": 1.0, "K": 10.0}, targets=["investment_choice"])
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


@block(unknowns={"w": 0.66}, targets=["wage_setting", "asset_market"])
def unions_and_funds(
    w: Var,
    L: Var,
    Y: Var,
    C: Var,
    I: Var,
    A: Var,
    B: Var,
    pi: Var,
    r: Var,
    equity: Var,
    dividends: Var,
    marginal_utility: Var,
    adjustment_costs: Var,
    price_costs: Var,
    G: Var,
    bonds: Var,
    liquidity_cost: Var,
    beta: Var,
    frisch: Var,
    labour_weight: Var,
    wage_markup: Var,
    kappa_w: Var,
) -> Outputs:
    """Unions set wages, a wage tax balances the budget, and illiquid accounts hold the equity."""
    income = w * L - r * bonds - G
    change = np.log((1 + pi) * w / w(-1))
    gap = labour_weight * L ** (1 + 1 / frisch) - income * marginal_utility / wage_markup
    wage_setting = kappa_w * gap + beta * change(+1) - change
    r_b, r_a = r - liquidity_cost, r + (dividends + equity - (1 + r) * equity(-1)) / A(-1)
    asset_market = A + B - equity - bonds
    walras = Y - C - I - G - adjustment_costs - price_costs - liquidity_cost * B(-1)
    return income, r_b, r_a, wage_setting, asset_market, walras


@block(unknowns={"Y": 1.0}, targets=["asset_market"])
def debt_economy(
    Y: Var,
    A: Var,
    C: Var,
    r: Var,
    price_costs: Var,
    debt: Var,
    bonds: Var,
    repayment: Var,
    eis: Var,
    frisch: Var,
    labour_weight: Var,
    G: Input = 0.0,
    transfers: Input = 0.0,
    Z: Input = 1.0,
) -> Outputs:
    """All work the same hours, and taxes bring public `debt` back towards `bonds`."""
    mc = labour_weight * (Y / Z) ** (1 / frisch) * C ** (1 / eis) / Z
    tax = r * debt(-1) + G.ss + transfers.ss + repayment * (debt(-1) - bonds)
    debt = (1 + r) * debt(-1) + G + transfers - tax
    income = Y - price_costs - tax + transfers
    asset_market, walras = A - debt, Y - C - G - price_costs
    return mc, tax, debt, income, asset_market, walras


@block(name="household", unknowns={"A": 4.0}, targets=["euler"])
def representative_household(A: Var, r: Var, income: Var, beta: Var, eis: Var) -> Outputs:
    """One household insures all risk. It has the inputs and outputs of `one_asset_household`."""
    C = (1 + r) * A(-1) + income - A
    euler = 1 - beta * (1 + r(+1)) * (C / C(+1)) ** (1 / eis)
    return C, euler


@block(name="household", unknowns={"A": 4.0}, targets=["euler"])
def two_agent_household(
    A: Var, r: Var, income: Var, beta: Var, eis: Var, psi: Input = 0.25
) -> Outputs:
    """A share `psi` consumes its income, and the rest hold all the assets."""
    C_A, C_B = (1 + r) * A(-1) + (1 - psi) * income - A, psi * income
    C = C_A + C_B
    euler = 1 - beta * (1 + r(+1)) * (C_A / C_A(+1)) ** (1 / eis)
    return C_A, C_B, C, euler
