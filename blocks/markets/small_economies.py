"""All that surrounds the household in a small model, so that only the household is swapped.

Rates are net: `r` is the real return paid today on last period's assets, and `pi` is inflation.
"""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.labels import glossary, shipped

__all__ = ["bond_economy", "capital_market", "debt_economy", "unions_and_funds"]


def _debt_service(bonds: Var, r: Var) -> Var:
    return (1 + r) * bonds(-1) - bonds


@shipped("markets", "closed", unknowns={"K": 3.1428}, targets=["asset_market"])
def capital_market(K: Var, A: Var, w: Var, L: Var) -> Outputs:
    """Households own the capital, and all work the same hours."""
    income, asset_market = w * L, A - K
    return income, asset_market


@shipped(
    "markets",
    "closed",
    unknowns={"w": 1 / 1.2, "Y": 1.0},
    targets=["asset_market", "labour_market"],
    identities=["walras"],
    labels={"income": glossary()["income"]},
)
def bond_economy(
    w: Var, Y: Var, A: Var, L: Var, C: Var, r: Var, price_costs: Var, bonds: Var, Z: Input = 1.0
) -> Outputs:
    """Labour makes output; households get the dividends, less taxes for interest on the debt."""
    mc = w / Z
    income = Y - mc * Y - price_costs - _debt_service(bonds, r)
    asset_market, labour_market, walras = A - bonds, L - Y / Z, Y - C - price_costs
    return mc, income, asset_market, labour_market, walras


@shipped(
    "markets",
    "closed",
    unknowns={"w": 0.66},
    targets=["wage_setting", "asset_market"],
    identities=["walras"],
)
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
    income = w * L - _debt_service(bonds, r) - G
    change = np.log((1 + pi) * w / w(-1))
    gap = labour_weight * L ** (1 + 1 / frisch) - income * marginal_utility / wage_markup
    wage_setting = kappa_w * gap + beta * change(+1) - change
    r_b, r_a = r - liquidity_cost, r + (dividends + equity - (1 + r) * equity(-1)) / A(-1)
    asset_market = A + B - equity - bonds
    walras = Y - C - I - G - adjustment_costs - price_costs - liquidity_cost * B(-1)
    return income, r_b, r_a, wage_setting, asset_market, walras


@shipped("markets", "closed", unknowns={"Y": 1.0}, targets=["asset_market"], identities=["walras"])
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
