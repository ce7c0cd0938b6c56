"""Functional forms that several agents share. They are plain functions, not blocks."""

from ssjblocks import Var

__all__ = ["adjustment_cost", "ces", "ces_price", "marginal_adjustment_cost", "moving_average"]


def ces(share: Var, a: Var, b: Var, elasticity: Var) -> Var:
    """CES bundle with weight `share` on `a`. The elasticity must not be exactly 1."""
    rho = 1 - 1 / elasticity
    return (share ** (1 - rho) * a**rho + (1 - share) ** (1 - rho) * b**rho) ** (1 / rho)


def ces_price(share: Var, p_a: Var, p_b: Var, elasticity: Var) -> Var:
    """Least cost of one unit of the `ces` bundle."""
    power = 1 - elasticity
    return (share * p_a**power + (1 - share) * p_b**power) ** (1 / power)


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
