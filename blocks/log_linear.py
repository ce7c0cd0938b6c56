"""The agents of Smets and Wouters (2007), log-linear and in percent.

Equation numbers are those of their model appendix. Lower-case names are deviations.
"""

from ssjblocks import Outputs, Var, block

__all__ = [
    "linear_capital",
    "linear_flexible_markets",
    "linear_households",
    "linear_policy",
    "linear_prices",
    "linear_producers",
    "linear_wages",
]


@block(unknowns={"c": 0.0}, targets=["euler"])
def linear_households(
    c: Var,
    l: Var,
    rr: Var,
    b: Var,
    habit: Var,
    gamma: Var,
    sigma_c: Var,
    sigma_l: Var,
    wage_ratio: Var,
) -> Outputs:
    """Habits, and utility that is not separable in hours. Equations 55 and 56.

    `rr` is the real rate, and `required` the return that capital must earn.
    """
    h = habit / gamma
    sensitivity = (1 - h) / (sigma_c * (1 + h))
    work = (sigma_c - 1) * wage_ratio / (sigma_c * (1 + h)) * (l - l(+1))
    euler = c - (h * c(-1) + c(+1)) / (1 + h) - work + sensitivity * rr - b
    mrs = sigma_l * l + (c - h * c(-1)) / (1 - h)
    required = rr - b / sensitivity
    return mrs, required, euler


@block(unknowns={"i": 0.0, "q": 0.0}, targets=["investment_choice", "capital_demand"])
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
    """Investment, the value of capital and its accumulation. Equations 57-59."""
    stiffness, renewal = gamma**2 * S_adj, 1 - (1 - delta) / gamma
    investment_choice = i - (i(-1) + discount * i(+1) + q / stiffness) / (1 + discount) - efficiency
    capital_demand = q + required - (rental * rk(+1) + (1 - delta) * q(+1)) / (rental + 1 - delta)
    kbar = (1 - renewal) * kbar(-1) + renewal * (i + stiffness * efficiency)
    return kbar, investment_choice, capital_demand


@block(unknowns={"l": 0.0, "y": 0.0}, targets=["production", "goods_market"])
def linear_producers(
    l: Var,
    y: Var,
    w: Var,
    kbar: Var,
    c: Var,
    i: Var,
    a: Var,
    g: Var,
    alpha: Var,
    psi: Var,
    price_markup: Var,
    c_share: Var,
    i_share: Var,
) -> Outputs:
    """Factor demands, utilisation, production and its uses. Equations 46, 54, 60, 62 and 63."""
    rk = psi * (w + l - kbar(-1))
    u = (1 - psi) / psi * rk
    k = u + kbar(-1)
    mc = alpha * rk + (1 - alpha) * w - a
    production = y - price_markup * (alpha * k + (1 - alpha) * l + a)
    goods_market = c_share * c + i_share * i + g + alpha * u - y
    return rk, u, k, mc, production, goods_market


def _slope(stuck: Var, discount: Var, markup: Var, kimball: Var) -> Var:
    return (1 - stuck) * (1 - discount * stuck) / (stuck * (1 + (markup - 1) * kimball))


@block(unknowns={"pi": 0.0}, targets=["price_setting"])
def linear_prices(
    pi: Var,
    mc: Var,
    price_push: Var,
    xi_p: Var,
    iota_p: Var,
    price_markup: Var,
    kimball_p: Var,
    discount: Var,
) -> Outputs:
    """Calvo prices with indexation. Equation 53."""
    forces = (
        iota_p * pi(-1) + discount * pi(+1) + _slope(xi_p, discount, price_markup, kimball_p) * mc
    )
    price_setting = pi - forces / (1 + discount * iota_p) - price_push
    return price_setting


@block(unknowns={"w": 0.0}, targets=["wage_setting"])
def linear_wages(
    w: Var,
    pi: Var,
    mrs: Var,
    wage_push: Var,
    xi_w: Var,
    iota_w: Var,
    wage_markup: Var,
    kimball_w: Var,
    discount: Var,
) -> Outputs:
    """Calvo wages with indexation. Equation 61."""
    prices = iota_w * pi(-1) - (1 + discount * iota_w) * pi + discount * pi(+1)
    gap = _slope(xi_w, discount, wage_markup, kimball_w) * (mrs - w)
    wage_setting = w - (w(-1) + discount * w(+1) + prices + gap) / (1 + discount) - wage_push
    return wage_setting


@block(unknowns={"w": 0.0, "rr": 0.0}, targets=["price_setting", "wage_setting"])
def linear_flexible_markets(w: Var, rr: Var, mc: Var, mrs: Var) -> Outputs:
    """Constant markups, with the real rate free to clear the goods market. Section 5.2."""
    price_setting, wage_setting = mc, w - mrs
    return price_setting, wage_setting


@block
def linear_policy(
    r: Var, pi: Var, y: Var, y_flex: Var, policy: Var, rho_R: Var, r_pi: Var, r_y: Var, r_dy: Var
) -> Outputs:
    """The interest-rate rule. Equation 64."""
    gap = y - y_flex
    r = (
        rho_R * r(-1)
        + (1 - rho_R) * (r_pi * pi + r_y * gap)
        + r_dy * (gap - y(-1) + y_flex(-1))
        + policy
    )
    rr = r - pi(+1)
    return gap, r, rr
