"""Functional forms that several agents share. They are plain functions, not blocks."""

from typing import Any

import numpy as np

from ssjblocks import Var

__all__ = [
    "KIMBALL_OUTPUTS",
    "adjustment_cost",
    "calvo_dispersion",
    "calvo_reset",
    "calvo_slope",
    "calvo_sum",
    "ces",
    "ces_index",
    "ces_price",
    "kimball",
    "marginal_adjustment_cost",
    "moving_average",
    "price_growth",
    "rotemberg_condition",
    "wage_in_utility",
]

#: What `kimball` returns, each after "price_" or "wage_".
KIMBALL_OUTPUTS = (
    *("index", "mean", "spread", "gains", "costs", "sales"),
    *("dispersion", "setting", "aggregation"),
)
# Closer to an elasticity of 1, the general formula loses more digits than Cobb-Douglas's is off.
_COBB_DOUGLAS = 1e-8


def ces(share: Var, a: Var, b: Var, elasticity: Var) -> Any:
    """CES bundle with weight `share` on `a`."""
    return ces_price(share, a / share, b / (1 - share), 1 / elasticity)


def ces_price(share: Any, p_a: Any, p_b: Any, elasticity: Any) -> Any:
    """Least cost of one unit of the `ces` bundle. A share may be zero."""
    power = 1 - elasticity
    general = (share * p_a**power + (1 - share) * p_b**power) ** (1 / power)
    return np.where(abs(power) < _COBB_DOUGLAS, p_a**share * p_b ** (1 - share), general)


def ces_index(shares: Any, prices: Any, elasticity: Any, dim: str) -> Any:
    """Least cost of a CES bundle of the goods along `dim`, whose shares add up to 1.

    A model without that dimension has one good, and its price is the index.
    """
    power = 1 - elasticity
    along = [dim] if dim in shares.dims + prices.dims else []
    general = (shares * prices**power).sum(along) ** (1 / power)
    limit = np.exp((shares * np.log(prices)).sum(along))
    return np.where(abs(power) < _COBB_DOUGLAS, limit, general)


def calvo_reset(stuck: Var, elasticity: Var, drift: Var) -> Var:
    """The relative price of those who reset, given the share `stuck` who cannot.

    `drift` is the factor by which a stuck price changes relative to the index in this period.
    """
    return ((1 - stuck * drift ** (1 - elasticity)) / (1 - stuck)) ** (1 / (1 - elasticity))


def calvo_dispersion(dispersion: Var, stuck: Var, power: Var, reset: Var, drift: Var) -> Var:
    """The average relative price to the power `-power`."""
    return (1 - stuck) * reset**-power + stuck * drift**-power * dispersion(-1)


def calvo_sum(
    carried: Var, flow: Var, discount: Var, drift: Var, power: Var | int
) -> tuple[Var, Var]:
    """The present value of a flow that moves with a stuck relative price to this power.

    Also returns `carried`, the same for a price set last period, which the block must output.
    """
    total = flow + discount * carried(+1)
    return total, drift**power * total


def calvo_slope(stuck: Any, discount: Any, markup: Any, curvature: Any) -> Any:
    """The slope of the Phillips curve. Kimball's `curvature` of demand flattens it."""
    return (1 - stuck) * (1 - discount * stuck) / (stuck * (1 + (markup - 1) * curvature))


def adjustment_cost(phi: Var, ratio: Var) -> Var:
    """Quadratic cost, per unit of its base, of moving `ratio` away from 1."""
    return phi / 2 * (ratio - 1) ** 2


def marginal_adjustment_cost(phi: Var, ratio: Var, base: Var, sdf: Var, growth: Var) -> Var:
    """Present cost, per unit of `base`, of raising today's choice by one log point.

    The choice raises today's `ratio` and lowers tomorrow's. `base` is the after-tax value that
    `adjustment_cost` multiplies, and the agent takes it as given.
    """
    flow = phi * (ratio - 1) * ratio * base
    return (flow - sdf * (growth * flow)(+1)) / base


def moving_average(average: Var, x: Var, weight: Var) -> Var:
    """Average of past values of `x`, with weights that decay at the rate `weight`."""
    return (weight * average + (1 - weight) * x)(-1)


def kimball(
    reset: Var,
    carried: tuple[Var, ...],
    drift: Var,
    cost: Var,
    sales: Var,
    stuck: Var,
    sdf: Var,
    markup: Var,
    curvature: Var,
) -> tuple[Var, ...]:
    """Calvo pricing when demand is `((p / index) ** -e + eta) / (1 + eta)`.

    Returns the six `carried` variables, total demand per unit of the bundle, and two targets.
    """
    index, mean, spread, gains, costs, linear = carried
    elasticity = markup / (markup - 1)
    eta, e = -curvature / elasticity, elasticity - curvature
    index = ((1 - stuck) * reset ** (1 - e) + stuck * (drift * index(-1)) ** (1 - e)) ** (
        1 / (1 - e)
    )
    mean = (1 - stuck) * reset + stuck * drift * mean(-1)
    spread = (1 - stuck) * reset**-e + stuck * drift**-e * spread(-1)

    gain, gains = calvo_sum(gains, sales * index**e, stuck * sdf, drift, 1 - e)
    loss, costs = calvo_sum(costs, sales * index**e * cost, stuck * sdf, drift, -e)
    flat, linear = calvo_sum(linear, sales, stuck * sdf, drift, 1)
    optimal = ((1 - e) * reset ** (1 - e) * gain + e * reset**-e * loss + eta * reset * flat) / flat
    dispersion, zero_profit = (
        (index**e * spread + eta) / (1 + eta),
        (index + eta * mean) / (1 + eta) - 1,
    )
    return index, mean, spread, gains, costs, linear, dispersion, optimal, zero_profit


def rotemberg_condition(
    cost_share: Var, markup: Var, phi: Var, ratio: Var, base: Var, sdf: Var, growth: Var
) -> Var:
    """Zero at the best price, for a seller who pays `adjustment_cost(phi, ratio)` of `base`."""
    marginal = marginal_adjustment_cost(phi, ratio, base, sdf, growth)
    return markup * cost_share - 1 - (markup - 1) * marginal


def price_growth(price: Var, inflation: Var) -> Var:
    """The growth in money of a price that is given relative to consumption."""
    return inflation * price / price(-1)


def wage_in_utility(W: Var, C: Var, P_C: Var, tau_L: Var, habit: Var, sigma_c: Var) -> Var:
    """The utility that an hour's net wage buys."""
    return (C - habit * C(-1)) ** -sigma_c * (1 - tau_L) * W / P_C
