"""Firms, in money terms, with or without industries. Equations are those of Schuster (2019)."""

from ssjblocks import Input, Outputs, Var, block, stack
from ssjblocks.blocks.forms import calvo_dispersion, calvo_reset, calvo_sum, ces_index, ces_price

__all__ = [
    "calvo_value_added",
    "final_uses",
    "hayashi_capital_firms",
    "leontief_industries",
    "single_industry",
]


@block(
    unknowns={"I_J": 0.2, "P_K": 0.03},
    targets=["investment_choice", "capital_market"],
    dims=dict.fromkeys(["I_J", "P_K", "lump_subsidy"], "sector"),
)
def hayashi_capital_firms(
    I_J: Var,
    P_K: Var,
    K: Var,
    V_capital: Var,
    V_rents: Var,
    K_used: Var,
    P_I: Var,
    P: Var,
    R: Var,
    delta: Var,
    delta_2: Var,
    phi_K: Var,
    tau_K: Input = 0.0,
    investment_subsidy: Input = 0.0,
    lump_subsidy: Input = 0.0,
) -> Outputs:
    """Own the capital, rent it out at `P_K`, and choose investment and utilisation.

    Equations 7.1-7.8. `q` is the value of a unit of the capital that the period starts with.
    """
    rate = I_J / K(-1)
    Gamma_I = phi_K / 2 * K(-1) * (rate - delta) ** 2
    installed_price = P_I * (1 - investment_subsidy + phi_K * (rate - delta))

    # Section 13's choice, which makes utilisation 1 in the initial steady state.
    delta_1 = (R - 1 + delta * (1 - tau_K / (1 - investment_subsidy))).initial
    u = 1 + ((1 - tau_K) * P_K / installed_price - delta_1) / delta_2
    depreciation = delta + delta_1 * (u - 1) + delta_2 / 2 * (u - 1) ** 2
    capital_market = K_used / (u * K(-1)) - 1

    profit_K = (P_K * u - P_I * delta) * K(-1)
    subsidies = P * lump_subsidy + investment_subsidy * P_I * I_J
    d_K = P_K * u * K(-1) - P_I * (I_J + Gamma_I) - tau_K * profit_K + subsidies
    saved_costs = P_I * phi_K / 2 * (rate**2 - delta**2)
    q = (
        (1 - tau_K) * P_K * u
        + saved_costs
        + P_I * delta * tau_K
        + installed_price * (1 - depreciation)
    )
    investment_choice = q(+1) / (R * installed_price) - 1
    V_capital = d_K + V_capital(+1) / R
    V_rents = P * lump_subsidy + V_rents(+1) / R
    K = (1 - depreciation) * K(-1) + I_J
    return (
        K,
        u,
        q,
        Gamma_I,
        profit_K,
        subsidies,
        d_K,
        V_capital,
        V_rents,
        investment_choice,
        capital_market,
    )


@block(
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

    Equations 8.5, 8.6, 8.12-8.14, 9.4, 9.5, 9.9, 9.13, 9.15 and 11.10.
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


@block
def final_uses(
    C: Var,
    I_J: Var,
    Gamma_I: Var,
    G: Var,
    I_G: Var,
    P_h: Var,
    omega: Input = 1.0,
    xi_sectors: Input = 1.0,
    import_share: Input = 0.0,
    xi_M: Input = 1.0,
    foreign_demand: Input = 0.0,
    xi_X: Input = 1.0,
    P_m: Input = 1.0,
    tau_C: Input = 0.0,
) -> Outputs:
    """Each final use is a CES bundle of industries' goods, each made at home or imported.

    Equations 10.3-10.5, and appendix A. `omega` and `import_share` may vary by `use`.
    """
    amount = stack({"C": C, "I": (I_J + Gamma_I).sum(), "G": G, "I_G": I_G}, "use")
    P_good = ces_price(import_share, P_m, P_h, xi_M) + 0 * amount
    P_use = ces_index(omega, P_good, xi_sectors, "sector")
    goods = omega * (P_use / P_good) ** xi_sectors * amount
    exports = foreign_demand * (P_h / P_m) ** -xi_X
    home_demand = ((1 - import_share) * (P_good / P_h) ** xi_M * goods).sum("use") + exports
    final_imports = (import_share * (P_good / P_m) ** xi_M * goods).sum("use")

    P_C = (1 + tau_C) * P_use.sel(use="C")
    P_I, P_G, P_IG = (P_use.sel(use=name) for name in ("I", "G", "I_G"))
    return P_C, P_I, P_G, P_IG, exports, home_demand, final_imports


@block(targets=["goods_market"])
def single_industry(P_Y: Var, Y_net: Var, home_demand: Var) -> Outputs:
    """Value added is itself the final good. Equation 14.1."""
    P_h = P = P_Y
    goods_market = home_demand - Y_net
    return P_h, P, goods_market


@block(unknowns={"P_h": 1.0}, targets=["goods_market", "zero_profit"], dims={"P_h": "sector"})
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

    Equations A.1-A.5. `input_shares` has suppliers in one dimension and users in `sector`.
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
