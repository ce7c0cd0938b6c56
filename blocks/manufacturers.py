"""Makers of intermediate goods. Equation numbers are those of Almeida et al. (2013)."""

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import adjustment_cost, ces, marginal_adjustment_cost

__all__ = ["rotemberg_manufacturers"]


@block(
    unknowns={"p_Z": 1.0, "U_J": 0.3},
    targets=["pricing_Z"],
    dims={"p_Z": "sector", "U_J": "sector", "A": "sector"},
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

    Equations 129-150. Hours are pinned down by the market for their good.
    """
    Z = ces(alpha_U, A * U_J, K_used, xi_Z)
    F_U = A * (alpha_U * Z / (A * U_J)) ** (1 / xi_Z)
    F_K = ((1 - alpha_U) * Z / K_used) ** (1 / xi_Z)

    hiring = U_J / U_J(-1)
    hours_hired = U_J * (1 + adjustment_cost(phi_UJ, hiring))
    hourly_cost = (1 + tau_SP) * v
    payroll = (1 - tau_K) * hourly_cost * U_J
    mc_Z = hourly_cost * (1 + marginal_adjustment_cost(phi_UJ, hiring, payroll, sdf, growth)) / F_U
    r_K = mc_Z * F_K

    inflation_Z = inflation * p_Z / p_Z(-1)
    acceleration = inflation_Z / inflation_Z(-1)
    marginal = marginal_adjustment_cost(phi_PZ, acceleration, (1 - tau_K) * p_Z * Z, sdf, growth)
    pricing_Z = markup_Z * mc_Z / p_Z - 1 - (markup_Z - 1) * marginal

    Z_net = Z * (1 - adjustment_cost(phi_PZ, acceleration)) - fixed_Z
    labour_cost = hourly_cost * hours_hired
    profit_Z = p_Z * Z_net - r_K * K_used - labour_cost
    d_Z = (1 - tau_K) * profit_Z
    return Z, Z_net, hours_hired, labour_cost, mc_Z, r_K, inflation_Z, profit_Z, d_Z, pricing_Z
