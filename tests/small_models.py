"""Small models that the engine's tests share."""

import numpy as np
import xarray as xr

import ssjblocks as ssj


@ssj.block
def firm(K, Z=1.0, alpha=0.33, delta=0.025):
    Y = Z * K(-1) ** alpha
    r = alpha * Y / K(-1) - delta
    return Y, r


@ssj.block(unknowns={"K": 30.0}, targets=["euler"])
def household(K, Y, r, delta, beta=0.99):
    C = Y + (1 - delta) * K(-1) - K
    euler = 1 / C - beta * (1 + r(+1)) / C(+1)
    return C, euler


def growth(**values):
    return ssj.Model([firm, household], values)


def growth_capital(Z=1.0, alpha=0.33, delta=0.025, beta=0.99):
    return (alpha * Z / (1 / beta - 1 + delta)) ** (1 / (1 - alpha))


@ssj.block(unknowns={"y": 0.0, "pi": 0.0}, targets=["demand", "supply"])
def economy(y, pi, i, natural=0.01, cost=0.0, beta=0.99, kappa=0.01):
    demand = y - y(+1) + (i - pi(+1) - natural)
    supply = pi - beta * pi(+1) - kappa * y - cost
    return demand, supply


@ssj.block
def rule(pi, phi=1.5, e_i=0.0):
    i = 0.01 + phi * pi + e_i
    return i


def keynesian(**values):
    return ssj.Model([economy, rule], values)


def by_sector(*numbers, labels=None):
    labels = labels or ["farm", "mine", "shop", "bank"][: len(numbers)]
    return xr.DataArray(np.array(numbers, float), coords={"sector": labels})


def solved(function, values=None, **declared):
    """The steady state of a model of one block."""
    return ssj.steady_state(ssj.Model([ssj.block(function, **declared)], values))


def gap(a, b):
    """The largest difference between two results, over the periods that both have."""
    return max(float(abs(a[name] - b[name]).max()) for name in a)
