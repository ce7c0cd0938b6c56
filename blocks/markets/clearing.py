"""Market clearing.

Where there are several final goods, they are labelled "C", "I", "G" and "X".
"""

from ssjblocks import Input, Outputs, Var, stack
from ssjblocks.blocks.forms import price_growth
from ssjblocks.blocks.labels import shipped

__all__ = [
    "asset_clearing",
    "final_market",
    "final_prices",
    "goods_markets",
    "intermediate_market",
    "labour_market",
    "walras_law",
]


@shipped("markets", targets=["numeraire"])
def final_prices(p_F: Var, tau_C: Input = 0.0) -> Outputs:
    """Prices are relative to that of consumption after tax. Almeida et al. (2013), equation 4."""
    p_C = p_F.sel(good="C")
    p_I = p_F.sel(good="I")
    p_G = p_F.sel(good="G")
    p_X = p_F.sel(good="X")
    numeraire = (1 + tau_C) * p_C - 1
    return p_C, p_I, p_G, p_X, numeraire


@shipped("markets", unknowns={"w": 1.0}, targets=["labour_clearing"], positive=["w"])
def labour_market(w: Var, L: Var, U: Var) -> Outputs:
    """The household wage makes the hours supplied equal those that unions use.

    Almeida et al. (2013), equation 215.
    """
    labour_clearing = L - U
    return labour_clearing


@shipped("markets", targets=["intermediate_clearing", "final_clearing"], totals=["rebates"])
def goods_markets(
    Z_net: Var,
    Z_demand: Var,
    utilisation_cost: Var,
    output_lost: Var,
    p_Z: Var,
    Y_net: Var,
    C: Var,
    I_J: Var,
    Gamma_I: Var,
    G: Var,
    X: Var,
    rebates: Input = 0.0,
) -> Outputs:
    """Output net of fixed and adjustment costs meets demand.

    Almeida et al. (2013), equations 217 and 219. `rebates` are costs that are paid to households,
    and so use up no goods.
    """
    intermediate_clearing = Z_net - (utilisation_cost + output_lost - rebates) / p_Z - Z_demand
    final_clearing = Y_net - stack({"C": C, "I": (I_J + Gamma_I).sum(), "G": G, "X": X}, "good")
    return intermediate_clearing, final_clearing


@shipped("markets", identities=["walras"])
def walras_law(
    C: Var, L: Var, w: Var, income: Var, assets: Var, fw: Var, tau_L: Input = 0.0
) -> Outputs:
    """The households' budget residual: no solver uses it, so it checks every other account.

    Hand-to-mouth households spend exactly their income, so this is the residual of the asset
    holders' equation 6. Written in totals, it outlives a change of households.
    """
    walras = C + assets - fw - (1 - tau_L) * w * L - income
    return walras


@shipped("markets", targets=["asset_market"])
def asset_clearing(savings: Var, assets: Var) -> Outputs:
    """Savers want to hold the bonds that there are."""
    asset_market = savings - assets
    return asset_market


@shipped(
    "markets",
    targets=["intermediate_clearing"],
    totals=["intermediate_supply", "intermediate_demand"],
)
def intermediate_market(intermediate_supply: Var, intermediate_demand: Var) -> Outputs:
    """All manufactured goods that are sold are bought."""
    intermediate_clearing = intermediate_supply.sum() - intermediate_demand.sum()
    return intermediate_clearing


@shipped(
    "markets",
    unknowns={"inflation": 1.0},
    totals=["final_supply", "C", "I", "final_demand", "resource_costs", "M"],
    identities=["walras"],
    positive=["C", "I"],
)
def final_market(
    final_supply: Var,
    C: Var,
    I: Var,
    final_demand: Var,
    resource_costs: Var,
    M: Var,
    p_F: Var,
    rer: Var,
    inflation: Var,
    growth: Input = 1.0,
) -> Outputs:
    """GDP, and the market for one final good. No solver clears it, so it checks every budget.

    `final_demand` is all but consumption and investment. `resource_costs` are not part of GDP.
    """
    others = I + final_demand.sum()
    walras = p_F * (final_supply.sum() - C - others) - resource_costs.sum()
    GDP = C + p_F * others - rer * M
    real_GDP = C + p_F.initial * others - rer.initial * M
    nominal_growth = price_growth(GDP, inflation * growth)
    return GDP, real_GDP, nominal_growth, walras
