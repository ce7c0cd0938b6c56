"""Makers of final goods, from manufacturers' goods and imports.

PESSOA's buy from the sectors labelled "T" (tradable) and "N" (non-tradable).
"""

from ssjblocks import Input, Outputs, Var, stack
from ssjblocks.blocks.forms import (
    adjustment_cost,
    ces,
    ces_index,
    ces_price,
    price_growth,
    rotemberg_condition,
)
from ssjblocks.blocks.labels import shipped

__all__ = [
    "assemblers",
    "final_uses",
    "one_good_distributors",
    "rotemberg_distributors",
    "sectoral_demand",
]


@shipped(
    "distributors",
    unknowns={"import_content": 0.5},
    targets=["assembly"],
    dims={"import_content": "good"},
)
def assemblers(
    import_content: Var, p_Z: Var, rer: Var, home_bias: Var, xi_A: Var, phi_A: Var
) -> Outputs:
    """First stage: domestic tradables and imports per assembled unit, at least cost.

    Almeida et al. (2013), equations 156-166. Changing the import content wastes some of the
    imports.
    """
    change = import_content / import_content(-1)
    damping = 1 + (change - 1) ** 2
    Gamma_A = adjustment_cost(phi_A, change) / damping
    iota = 1 - Gamma_A - phi_A * (change - 1) * change / damping**2

    effective = import_content * (1 - Gamma_A)
    mc_A = rer / iota * (effective / (1 - home_bias)) ** (1 / xi_A)
    p_T = p_Z.sel(sector="T") if p_Z.dims or p_Z.provisional else p_Z
    tradable_content = home_bias * (p_T / mc_A) ** -xi_A
    assembly = ces(home_bias, tradable_content, effective, xi_A) - 1
    return mc_A, tradable_content, assembly


@shipped(
    "distributors",
    unknowns={"p_F": 1.0, "Y_F": 0.5},
    targets=["pricing_F"],
    dims={"p_F": "good", "Y_F": "good"},
    offers={"dividends": "d_F", "intermediate_demand": "Z_demand"},
)
def rotemberg_distributors(
    p_F: Var,
    Y_F: Var,
    mc_A: Var,
    tradable_content: Var,
    import_content: Var,
    p_Z: Var,
    rer: Var,
    inflation: Var,
    sdf: Var,
    nontradable_bias: Var,
    xi_F: Var,
    markup_F: Var,
    phi_PF: Var,
    fixed_F: Input = 0.0,
    tau_D: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """Second stage: add non-tradables, and pay to change the growth rate of the price.

    Almeida et al. (2013), equations 170-184. Output is pinned down by the market for each final
    good.
    """
    p_N = p_Z.sel(sector="N")
    mc_F = ces_price(nontradable_bias, p_N, mc_A, xi_F)
    Y_A = (1 - nontradable_bias) * (mc_A / mc_F) ** -xi_F * Y_F
    Z_N = nontradable_bias * (p_N / mc_F) ** -xi_F * Y_F
    Z_T = tradable_content * Y_A
    M_F = import_content * Y_A
    Z_demand = stack({"T": Z_T.sum(), "N": Z_N.sum()}, "sector")

    inflation_F = price_growth(p_F, inflation)
    acceleration = inflation_F / inflation_F(-1)
    base = (1 - tau_D) * p_F * Y_F
    pricing_F = rotemberg_condition(mc_F / p_F, markup_F, phi_PF, acceleration, base, sdf, growth)

    Y_net = Y_F * (1 - adjustment_cost(phi_PF, acceleration)) - fixed_F
    # Outlays, not mc_A * Y_A: the two differ while the import content is changing.
    profit_F = p_F * Y_net - p_Z.sel(sector="T") * Z_T - rer * M_F - p_N * Z_N
    d_F = (1 - tau_D) * profit_F
    return mc_F, Y_A, Z_T, Z_N, M_F, Z_demand, inflation_F, Y_net, profit_F, d_F, pricing_F


# Weights must add up to 1, and trade needs an open economy's accounts.
@shipped("distributors", "money", unchecked=["omega", "import_share", "foreign_demand"])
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

    Schuster (2019), equations 10.3-10.5, and appendix A. `omega` and `import_share` may vary by
    `use`.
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


@shipped("distributors", "network", targets=["goods_market", "numeraire"])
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

    BIS notes, equations 6-9, 15, 58, 59 and 90. Weights are scaled to add up to 1, so any can be
    shocked.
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


@shipped(
    "distributors",
    unknowns={"Y_F": 1.0},
    offers={
        "dividends": "d_F",
        "intermediate_demand": "Z_demand",
        "final_supply": "Y_net",
        "M": "M_F",
    },
    positive=["Y_F"],
)
def one_good_distributors(
    Y_F: Var,
    mc_A: Var,
    tradable_content: Var,
    import_content: Var,
    p_Z: Var,
    rer: Var,
    inflation: Var,
    waste_F: Input = 1.0,
    tau_C: Input = 0.0,
    tau_D: Input = 0.0,
) -> Outputs:
    """Sell the assembled good for every final use, at a price that another block sets.

    They make `waste_F` units for each that they sell. Consumption costs 1 after tax.
    """
    p_F = p_C = p_I = p_G = p_X = 1 / (1 + tau_C)
    inflation_F = price_growth(p_F, inflation)
    cost_share_F = mc_A / p_F
    Z_demand = tradable_content * Y_F
    M_F = import_content * Y_F
    Y_net = Y_F / waste_F
    sales_F = p_F * Y_net
    profit_F = sales_F - p_Z * Z_demand - rer * M_F
    d_F = (1 - tau_D) * profit_F
    return (
        p_F,
        p_C,
        p_I,
        p_G,
        p_X,
        inflation_F,
        cost_share_F,
        Z_demand,
        M_F,
        Y_net,
        sales_F,
        profit_F,
        d_F,
    )
