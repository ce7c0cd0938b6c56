"""Labour unions. Equation numbers are those of Almeida et al. (2013)."""

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import adjustment_cost, marginal_adjustment_cost

__all__ = ["rotemberg_unions"]


@block(unknowns={"v": 1.0}, targets=["wage_setting"])
def rotemberg_unions(
    v: Var,
    w: Var,
    hours_hired: Var,
    inflation: Var,
    sdf: Var,
    wage_markup: Var,
    phi_U: Var,
    tau_L: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """Unions mark up the household wage and pay to change its growth rate.

    Equations 56-63 and 213. The cost is in hours, valued at the union wage `v`.
    """
    wage_inflation = inflation * growth * v / v(-1)
    acceleration = wage_inflation / wage_inflation(-1)
    U = hours_hired.sum() / (1 - adjustment_cost(phi_U, acceleration))
    wage_bill = v * hours_hired.sum()
    d_U = (1 - tau_L) * (wage_bill - w * U)

    marginal = marginal_adjustment_cost(phi_U, acceleration, (1 - tau_L) * v * U, sdf, growth)
    wage_setting = wage_markup * w / v - 1 - (wage_markup - 1) * marginal
    return wage_inflation, U, wage_bill, d_U, wage_setting
