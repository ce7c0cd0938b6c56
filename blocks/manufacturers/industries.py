"""Industries that buy each other's goods, along a dimension `sector`."""

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import ces_index, ces_price
from ssjblocks.blocks.labels import shipped

__all__ = ["leontief_industries", "network_producers", "single_industry"]


@shipped(
    "manufacturers",
    "network",
    unknowns={"y": 1.0, "rent": 0.04},
    targets=["capital_market"],
    dims=dict.fromkeys(["y", "rent", "a", "a_labour", "a_capital", "tau_Y"], "sector"),
    positive=["p"],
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
    tau_Y: Input = 0.0,
) -> Outputs:
    """Nested CES production from labour, capital and every sector's goods.

    BIS notes, equations 41-47 and 140-142. `omega_x` has suppliers in one dimension and users in
    `sector`. Capital's owners get `r_K`, the rent over the `wedge`. The toolbox's tax `tau_Y` falls
    on all of a sector's costs, and savers get its revenue.
    """
    p_x = ces_index(omega_x, p.rename(sector="supplier"), xi_inputs, "supplier")
    wage, user_cost = w / a_labour, rent / a_capital
    p_va = ces_price(omega_nd, wage, user_cost, xi_Y)
    unit_cost = ces_price(omega_y, p_va, p_x, xi_gross)
    mc = (1 + tau_Y) * unit_cost / (a * p)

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


@shipped(
    "manufacturers",
    "money",
    unknowns={"P_h": 1.0},
    targets=["goods_market", "zero_profit"],
    unchecked=["input_import_share"],
    dims={"P_h": "sector"},
)
def leontief_industries(
    P_h: Var,
    P_Y: Var,
    Y_net: Var,
    home_demand: Var,
    input_shares: Var,
    value_added_share: Var,
    input_import_share: Input = 0.0,
    xi_inputs: Input = 1.0,
    P_m: Input = 1.0,
    tau_M: Input = 0.0,
    tau_M_imports: Input = 0.0,
) -> Outputs:
    """Each industry adds other industries' goods to its value added, in fixed proportions.

    Schuster (2019), equations A.1-A.5. `input_shares` has suppliers in one dimension and users in
    `sector`.
    """
    F = Y_net / value_added_share
    P = (P_h * F).sum() / F.sum()
    home, foreign = (p.rename(sector="supplier") for p in (P_h, P_m + 0 * P_h))
    P_input = ces_price(
        input_import_share, (1 + tau_M_imports) * foreign, (1 + tau_M) * home, xi_inputs
    )
    zero_profit = ((input_shares * P_input).sum("supplier") + value_added_share * P_Y) / P_h - 1

    bought = input_shares * F
    at_home = (1 - input_import_share) * (P_input / ((1 + tau_M) * home)) ** xi_inputs * bought
    abroad = input_import_share * (P_input / ((1 + tau_M_imports) * foreign)) ** xi_inputs * bought
    revenue_M = (tau_M * home * at_home + tau_M_imports * foreign * abroad).sum()
    input_imports = abroad.sum("sector").rename(supplier="sector")
    goods_market = (home_demand + at_home.sum("sector").rename(supplier="sector")) / F - 1
    return F, P, revenue_M, input_imports, goods_market, zero_profit


@shipped("manufacturers", "money", targets=["goods_market"])
def single_industry(P_Y: Var, Y_net: Var, home_demand: Var) -> Outputs:
    """Value added is itself the final good. Schuster (2019), equation 14.1."""
    P_h = P = P_Y
    goods_market = home_demand - Y_net
    return P_h, P, goods_market
