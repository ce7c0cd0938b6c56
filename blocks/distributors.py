"""Makers of final goods, in two stages. Equation numbers are those of Almeida et al. (2013).

They buy from the sectors labelled "T" (tradable) and "N" (non-tradable).
"""

from ssjblocks import Input, Outputs, Var, block, stack
from ssjblocks.blocks.forms import adjustment_cost, ces, ces_price, marginal_adjustment_cost

__all__ = ["assemblers", "rotemberg_distributors"]


@block(unknowns={"import_content": 0.5}, targets=["assembly"], dims={"import_content": "good"})
def assemblers(
    import_content: Var, p_Z: Var, rer: Var, home_bias: Var, xi_A: Var, phi_A: Var
) -> Outputs:
    """First stage: domestic tradables and imports per assembled unit, at least cost.

    Equations 156-166. Changing the import content wastes some of the imports.
    """
    change = import_content / import_content(-1)
    damping = 1 + (change - 1) ** 2
    Gamma_A = adjustment_cost(phi_A, change) / damping
    iota = 1 - Gamma_A - phi_A * (change - 1) * change / damping**2

    effective = import_content * (1 - Gamma_A)
    mc_A = rer / iota * (effective / (1 - home_bias)) ** (1 / xi_A)
    tradable_content = home_bias * (p_Z.sel(sector="T") / mc_A) ** -xi_A
    assembly = ces(home_bias, tradable_content, effective, xi_A) - 1
    return mc_A, tradable_content, assembly


@block(
    unknowns={"p_F": 1.0, "Y_F": 0.5}, targets=["pricing_F"], dims={"p_F": "good", "Y_F": "good"}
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

    Equations 170-184. Output is pinned down by the market for each final good.
    """
    p_N = p_Z.sel(sector="N")
    mc_F = ces_price(nontradable_bias, p_N, mc_A, xi_F)
    Y_A = (1 - nontradable_bias) * (mc_A / mc_F) ** -xi_F * Y_F
    Z_N = nontradable_bias * (p_N / mc_F) ** -xi_F * Y_F
    Z_T = tradable_content * Y_A
    M_F = import_content * Y_A
    Z_demand = stack({"T": Z_T.sum(), "N": Z_N.sum()}, "sector")

    inflation_F = inflation * p_F / p_F(-1)
    acceleration = inflation_F / inflation_F(-1)
    marginal = marginal_adjustment_cost(phi_PF, acceleration, (1 - tau_D) * p_F * Y_F, sdf, growth)
    pricing_F = markup_F * mc_F / p_F - 1 - (markup_F - 1) * marginal

    Y_net = Y_F * (1 - adjustment_cost(phi_PF, acceleration)) - fixed_F
    # Outlays, not mc_A * Y_A: the two differ while the import content is changing.
    profit_F = p_F * Y_net - p_Z.sel(sector="T") * Z_T - rer * M_F - p_N * Z_N
    d_F = (1 - tau_D) * profit_F
    return mc_F, Y_A, Z_T, Z_N, M_F, Z_demand, inflation_F, Y_net, profit_F, d_F, pricing_F
