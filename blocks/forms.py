"""Functional forms that several agents share. They are plain functions, not blocks."""

from typing import Any

import numpy as np

from ssjblocks import Var

__all__ = [
    "adjustment_cost",
    "calvo_dispersion",
    "calvo_reset",
    "calvo_sum",
    "ces",
    "ces_index",
    "ces_price",
    "marginal_adjustment_cost",
    "moving_average",
]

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
