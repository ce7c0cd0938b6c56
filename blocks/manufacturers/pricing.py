"""How firms set their prices."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import (
    KIMBALL_OUTPUTS,
    adjustment_cost,
    calvo_dispersion,
    calvo_reset,
    calvo_slope,
    calvo_sum,
    kimball,
    price_growth,
    rotemberg_condition,
)
from ssjblocks.blocks.labels import shipped

__all__ = [
    "flexible_prices",
    "frictionless_markups",
    "indexed_calvo_prices",
    "kimball_prices",
    "linear_flexible_markets",
    "linear_prices",
    "markup_pricing",
    "phillips_curve",
    "rebated_price_costs",
    "rotemberg_prices",
    "rotemberg_pricing",
]


@shipped(
    "manufacturers", unknowns={"price_reset": 1.0}, targets=["price_setting", "price_aggregation"]
)
def kimball_prices(
    price_reset: Var,
    price_index: Var,
    price_mean: Var,
    price_spread: Var,
    price_gains: Var,
    price_costs: Var,
    price_sales: Var,
    inflation: Var,
    mc: Var,
    Y: Var,
    sdf: Var,
    theta_p: Var,
    chi_p: Var,
    price_markup: Var,
    kimball_p: Input = 0.0,
    inflation_target: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """Indexed Calvo prices; with `kimball_p` = 0, demand is Dixit-Stiglitz.

    Smets and Wouters (2007), equations 32 and 33.
    """
    drift = inflation(-1) ** chi_p * inflation_target ** (1 - chi_p) / inflation
    carried = (price_index, price_mean, price_spread, price_gains, price_costs, price_sales)
    found = kimball(
        price_reset, carried, drift, mc, Y, theta_p, sdf * growth, price_markup, kimball_p
    )
    return {f"price_{name}": value for name, value in zip(KIMBALL_OUTPUTS, found, strict=True)}


@shipped(
    "manufacturers",
    "network",
    unknowns={"p": 1.0},
    targets=["price_setting"],
    dims={"p": "sector", "markup": "sector"},
)
def indexed_calvo_prices(
    p: Var,
    price_costs: Var,
    price_gains: Var,
    price_dispersion: Var,
    mc: Var,
    y: Var,
    lambda_all: Var,
    inflation: Var,
    beta: Var,
    epsilon_p: Var,
    theta_p: Var,
    chi_p: Var,
    markup: Input = 1.0,
) -> Outputs:
    """Each sector resets some prices and indexes the rest. BIS notes, equations 48 and 51-53.

    `markup` is what is left of it after the subsidy.
    """
    sector_inflation = price_growth(p, inflation)
    drift, discount = sector_inflation(-1) ** chi_p / sector_inflation, beta * theta_p
    sales, reset = lambda_all * p * y, calvo_reset(theta_p, epsilon_p, drift)
    costs, price_costs = calvo_sum(price_costs, markup * mc * sales, discount, drift, -epsilon_p)
    gains, price_gains = calvo_sum(price_gains, sales, discount, drift, 1 - epsilon_p)
    price_dispersion = calvo_dispersion(price_dispersion, theta_p, epsilon_p, reset, drift)
    price_setting = reset - costs / gains
    return sector_inflation, price_costs, price_gains, price_dispersion, price_setting


@shipped(
    "manufacturers", "network", unknowns={"p": 1.0}, targets=["price_setting"], dims={"p": "sector"}
)
def flexible_prices(p: Var, mc: Var) -> Outputs:
    """Each price is marginal cost. BIS notes, equation 62."""
    price_setting = 1 - mc
    return price_setting


@shipped("manufacturers", targets=["price_setting"])
def frictionless_markups(w: Var, mc: Var, sdf: Var, price_markup: Var, wage_markup: Var) -> Outputs:
    """Flexible prices and wages at their initial markups, and no inflation.

    Smets and Wouters (2007), section 1.6.
    """
    v = wage_markup.initial * w
    price_setting = price_markup.initial * mc - 1
    inflation, R = 1.0, 1 / sdf
    return v, inflation, R, price_setting


@shipped("manufacturers", "closed", unknowns={"pi": 0.0}, targets=["price_setting"])
def rotemberg_prices(pi: Var, mc: Var, Y: Var, r: Var, kappa: Var, markup: Var) -> Outputs:
    """Firms pay `price_costs` for inflation `pi`, a net rate."""
    change = np.log(1 + pi)
    price_costs = markup / (markup - 1) / (2 * kappa) * change**2 * Y
    price_setting = kappa * (mc - 1 / markup) + (Y * change / (1 + r))(+1) / Y - change
    return price_costs, price_setting


@shipped(
    "manufacturers", "processes", "log_linear", unknowns={"pi": 0.0}, targets=["price_setting"]
)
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
    """Calvo prices with indexation. Smets and Wouters (2007), equation 53."""
    forces = (
        iota_p * pi(-1)
        + discount * pi(+1)
        + calvo_slope(xi_p, discount, price_markup, kimball_p) * mc
    )
    price_setting = pi - forces / (1 + discount * iota_p) - price_push
    return price_setting


@shipped(
    "manufacturers",
    "processes",
    "log_linear",
    unknowns={"w": 0.0, "rr": 0.0},
    targets=["price_setting", "wage_setting"],
)
def linear_flexible_markets(w: Var, rr: Var, mc: Var, mrs: Var) -> Outputs:
    """Constant markups, with the real rate free to clear the goods market.

    Smets and Wouters (2007), section 5.2.
    """
    price_setting, wage_setting = mc, w - mrs
    return price_setting, wage_setting


@shipped("manufacturers", "closed", "three_equations", unknowns={"pi": 0.0}, targets=["supply"])
def phillips_curve(pi: Var, y: Var, beta: Var, kappa: Var, cost_push: Input = 0.0) -> Outputs:
    """Inflation is the present value of output gaps and cost-push shocks."""
    supply = pi - beta * pi(+1) - kappa * y - cost_push
    return supply


@shipped("manufacturers", targets=["pricing_Z"])
def rotemberg_pricing(
    inflation_Z: Var,
    mc: Var,
    sales_Z: Var,
    sdf: Var,
    markup_Z: Var,
    phi_PZ: Var,
    chi_p: Input = 0.0,
    tau_K: Input = 0.0,
    growth: Input = 1.0,
) -> Outputs:
    """A seller loses output when its price grows faster or slower than is usual.

    What is usual has a weight `chi_p` on last period's growth, and the rest on the long run. With
    a weight of 1 this is the pricing of PESSOA's unions, manufacturers and distributors. The
    loss is reported as `price_dispersion`, since it plays that part under Calvo pricing.
    """
    surprise = inflation_Z / (inflation_Z(-1) ** chi_p * inflation_Z.ss ** (1 - chi_p))
    price_dispersion = 1 / (1 - adjustment_cost(phi_PZ, surprise))
    base = (1 - tau_K) * price_dispersion * sales_Z
    pricing_Z = rotemberg_condition(mc, markup_Z, phi_PZ, surprise, base, sdf, growth)
    return price_dispersion, pricing_Z


@shipped("manufacturers", targets=["pricing_Z"])
def markup_pricing(mc: Var, markup_Z: Input = 1.0) -> Outputs:
    """A seller sets its price freely, at a markup over marginal cost."""
    pricing_Z = markup_Z * mc - 1
    return pricing_Z


@shipped("manufacturers", adds={"rebates": "price_rebate", "dividends": "price_rebate"})
def rebated_price_costs(Z: Var, p_Z: Var, inflation_Z: Var, phi_PZ: Var) -> Outputs:
    """What `rotemberg_manufacturers` pay to change their prices goes to households."""
    price_rebate = p_Z * Z * adjustment_cost(phi_PZ, inflation_Z / inflation_Z(-1))
    return price_rebate
