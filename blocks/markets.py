"""Market clearing and the national accounts. Equation numbers are those of Almeida et al. (2013).

Final goods are labelled "C", "I", "G" and "X".
"""

from ssjblocks import Input, Outputs, Var, block, stack

__all__ = ["final_prices", "goods_markets", "labour_market", "national_accounts", "walras_law"]


@block(targets=["numeraire"])
def final_prices(p_F: Var, tau_C: Input = 0.0) -> Outputs:
    """Prices are relative to that of consumption after tax. Equation 4."""
    p_C = p_F.sel(good="C")
    p_I = p_F.sel(good="I")
    p_G = p_F.sel(good="G")
    p_X = p_F.sel(good="X")
    numeraire = (1 + tau_C) * p_C - 1
    return p_C, p_I, p_G, p_X, numeraire


@block(unknowns={"w": 1.0}, targets=["labour_clearing"])
def labour_market(w: Var, L: Var, U: Var) -> Outputs:
    """The household wage makes the hours supplied equal those that unions use. Equation 215."""
    labour_clearing = L - U
    return labour_clearing


@block(targets=["intermediate_clearing", "final_clearing"])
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
) -> Outputs:
    """Output net of fixed and adjustment costs meets demand. Equations 217 and 219."""
    intermediate_clearing = Z_net - (utilisation_cost + output_lost) / p_Z - Z_demand
    final_clearing = Y_net - stack({"C": C, "I": (I_J + Gamma_I).sum(), "G": G, "X": X}, "good")
    return intermediate_clearing, final_clearing


@block
def national_accounts(
    C: Var, G: Var, I_J: Var, X: Var, M_F: Var, p_G: Var, p_I: Var, p_X: Var, rer: Var
) -> Outputs:
    """GDP by expenditure, at current and at initial relative prices. Equations 221 and 223."""
    I = I_J.sum()
    M = M_F.sum()
    GDP = C + p_G * G + p_I * I + p_X * X - rer * M
    real_GDP = C + p_G.initial * G + p_I.initial * I + p_X.initial * X - rer.initial * M
    return I, M, GDP, real_GDP


@block
def walras_law(
    C: Var, L: Var, w: Var, income: Var, assets: Var, fw: Var, tau_L: Input = 0.0
) -> Outputs:
    """The households' budget residual: no solver uses it, so it checks every other account.

    Hand-to-mouth households spend exactly their income, so this is the residual of the asset
    holders' equation 6. Written in totals, it outlives a change of households.
    """
    walras = C + assets - fw - (1 - tau_L) * w * L - income
    return walras
