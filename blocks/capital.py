"""Making and renting out capital.

`K` is the stock chosen in a period, over that period's trend, so the stock at the start of the
period is `K(-1) / growth`.
"""

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import adjustment_cost, marginal_adjustment_cost
from ssjblocks.blocks.labels import shipped

__all__ = [
    "capital_builders",
    "capital_goods_producers",
    "capital_rental",
    "hayashi_capital_firms",
    "hayashi_returns",
    "installation_costs",
    "linear_capital",
    "rebated_utilisation",
]


def _installed_price(P_I: Var, rate: Var, delta: Var, phi_K: Var, subsidy: Var) -> Var:
    return P_I * (1 - subsidy + phi_K * (rate - delta))


@shipped(
    "capital",
    unknowns={"I_J": 0.1},
    dims={"I_J": "sector", "zeta_I": "sector"},
    offers={"dividends": "d_K", "I": "I_J"},
    positive=["K", "p_K"],
)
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

    Almeida et al. (2013), equations 67, 70, 73 and 76, or 230 when the cost is `deductible` from
    the capital tax. Investment is pinned down by the `capital_demand` target of whoever holds the
    capital.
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


@shipped(
    "capital",
    unknowns={"u": 1.0},
    targets=["utilisation_choice"],
    dims={"u": "sector"},
    offers={"resource_costs": "utilisation_cost"},
)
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

    Almeida et al. (2013), equations 79, 81, 84, 86, 91, 104 and 232.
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


@shipped(
    "capital",
    unknowns={"I_J": 0.1, "p_K": 1.0},
    targets=["investment_choice"],
    dims=dict.fromkeys(["I_J", "p_K", "zeta_I"], "sector"),
    offers={"I": "I_J"},
    positive=["K", "p_K"],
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


@shipped(
    "capital",
    "money",
    unknowns={"I_J": 0.2, "P_K": 0.03},
    targets=["investment_choice", "capital_market"],
    dims=dict.fromkeys(["I_J", "P_K", "lump_subsidy"], "sector"),
    positive=["K"],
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
    capital_premium: Input = 0.0,
) -> Outputs:
    """Own the capital, rent it out at `P_K`, and choose investment and utilisation.

    Schuster (2019), equations 7.1-7.8. `q` is the value of a unit of the capital that the period
    starts with.
    """
    rate = I_J / K(-1)
    Gamma_I = phi_K / 2 * K(-1) * (rate - delta) ** 2
    installed_price = _installed_price(P_I, rate, delta, phi_K, investment_subsidy)

    # Section 13's choice, which makes utilisation 1 in the initial steady state.
    delta_1 = (R + capital_premium - 1 + delta * (1 - tau_K / (1 - investment_subsidy))).initial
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


@shipped(
    "capital",
    "processes",
    "log_linear",
    unknowns={"i": 0.0, "q": 0.0},
    targets=["investment_choice", "capital_demand"],
)
def linear_capital(
    i: Var,
    q: Var,
    kbar: Var,
    rk: Var,
    required: Var,
    efficiency: Var,
    S_adj: Var,
    delta: Var,
    gamma: Var,
    discount: Var,
    rental: Var,
) -> Outputs:
    """Investment, the value of capital and its accumulation.

    Smets and Wouters (2007), equations 57-59.
    """
    stiffness, renewal = gamma**2 * S_adj, 1 - (1 - delta) / gamma
    investment_choice = i - (i(-1) + discount * i(+1) + q / stiffness) / (1 + discount) - efficiency
    capital_demand = q + required - (rental * rk(+1) + (1 - delta) * q(+1)) / (rental + 1 - delta)
    kbar = (1 - renewal) * kbar(-1) + renewal * (i + stiffness * efficiency)
    return kbar, investment_choice, capital_demand


@shipped("finance", "money", drops=["investment_choice"])
def hayashi_returns(
    investment_choice: Var,
    q: Var,
    K: Var,
    I_J: Var,
    P_I: Var,
    P: Var,
    R: Var,
    inflation: Var,
    delta: Var,
    phi_K: Var,
    investment_subsidy: Input = 0.0,
) -> Outputs:
    """The real price and return of the capital of `hayashi_capital_firms`, for another to finance.

    That holder's demand replaces their condition for investment, which then measures its premium.
    """
    price = _installed_price(P_I, I_J / K(-1), delta, phi_K, investment_subsidy)
    p_K = price / P
    ret_K = q / (price(-1) * inflation)
    sdf = inflation(+1) / R
    capital_premium = R * investment_choice
    return p_K, ret_K, sdf, capital_premium


@shipped("capital", adds={"resource_costs": "installation_cost"})
def installation_costs(Gamma_I: Var, p_I: Var) -> Outputs:
    """The value of the goods that `capital_goods_producers` use up in changing investment."""
    installation_cost = p_I * Gamma_I
    return installation_cost


@shipped("capital", adds={"rebates": "utilisation_rebate", "dividends": "utilisation_rebate"})
def rebated_utilisation(u: Var, K: Var, r_K: Var, sigma_a: Var, growth: Input = 1.0) -> Outputs:
    """The quadratic part of the cost in `capital_rental` goes to households."""
    utilisation_rebate = r_K.initial * adjustment_cost(sigma_a, u) * K(-1) / growth
    return utilisation_rebate
