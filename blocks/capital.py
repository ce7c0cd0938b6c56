"""Making and renting out capital. Equation numbers are those of Almeida et al. (2013).

`K` is the stock chosen in a period, over that period's trend. The paper's stock at the start of
the period is `K(-1) / growth`.
"""

from ssjblocks import Input, Outputs, Var, block
from ssjblocks.blocks.forms import adjustment_cost, marginal_adjustment_cost

__all__ = ["capital_builders", "capital_goods_producers", "capital_rental"]


@block(unknowns={"I_J": 0.1}, dims={"I_J": "sector", "zeta_I": "sector"})
def capital_goods_producers(
    I_J: Var,
    K: Var,
    p_I: Var,
    sdf: Var,
    delta: Var,
    phi_I: Var,
    zeta_I: Input = 1.0,
    deductible: Input = 0.0,
    tau_K: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """Turn investment goods into capital, paying to change the pace of investment.

    Equations 67, 70, 73 and 76, or 230 when the cost is `deductible` from the capital tax.
    Investment is pinned down by the `capital_demand` target of whoever holds the capital.
    """
    K = (1 - delta) * K(-1) / growth + zeta_I * I_J
    pace = I_J / I_J(-1)
    Gamma_I = adjustment_cost(phi_I, pace) * I_J

    borne = 1 - deductible * tau_K
    marginal = marginal_adjustment_cost(phi_I, pace, borne * p_I * I_J, sdf, growth)
    p_K = p_I * (1 + borne * marginal) / zeta_I
    d_K = p_K * zeta_I * I_J - p_I * (I_J + borne * Gamma_I)
    deduction_I = deductible * p_I * Gamma_I
    return K, Gamma_I, p_K, d_K, deduction_I


@block(unknowns={"u": 1.0}, targets=["utilisation_choice"], dims={"u": "sector"})
def capital_rental(
    u: Var,
    K: Var,
    r_K: Var,
    p_K: Var,
    delta: Var,
    sigma_a: Var,
    tau_K: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """Capital's owner chooses how hard to run it, and earns the gross real return `ret_K`.

    Equations 79, 81, 84, 86, 91, 104 and 232.
    """
    # Scaling the cost by the initial rental rate keeps u at 1 whoever owns the capital.
    phi_a = r_K.initial
    a = phi_a * (u - 1) * (1 + sigma_a / 2 * (u - 1))
    utilisation_choice = r_K / phi_a - 1 - sigma_a * (u - 1)

    installed = K(-1) / growth
    K_used = u * installed
    utilisation_cost = a * installed
    net_rent = r_K * u - a - delta * p_K
    profit_K = net_rent * installed
    ret_K = ((1 - tau_K) * net_rent + p_K) / p_K(-1)
    return K_used, utilisation_cost, profit_K, ret_K, utilisation_choice


@block(
    unknowns={"I_J": 0.1, "p_K": 1.0},
    targets=["investment_choice"],
    dims=dict.fromkeys(["I_J", "p_K", "zeta_I"], "sector"),
)
def capital_builders(
    I_J: Var,
    p_K: Var,
    K: Var,
    sdf: Var,
    delta: Var,
    S_adj: Var,
    p_I: Input = 1.0,
    zeta_I: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """Like `capital_goods_producers`, but changing the pace of investment wastes some of it.

    The form of Smets and Wouters (2007) and of the BIS notes' equations 3 and 19. `S_adj` is the
    cost's second derivative in the growth of investment, trend included.
    """
    pace, curvature = I_J / I_J(-1), S_adj * growth**2
    kept = 1 - adjustment_cost(curvature, pace)
    K = (1 - delta) * K(-1) / growth + zeta_I * kept * I_J
    waste = p_K * zeta_I * curvature * (pace - 1) * pace
    investment_choice = p_K * zeta_I * kept - waste + sdf * (growth * pace * waste)(+1) - p_I
    return K, investment_choice
