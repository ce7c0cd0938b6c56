"""Compiled steps of the endogenous grid method. Arrays run over income first."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.arithmetic import kernel


@kernel
def power(x: float, exponent: float) -> float:
    """The usual elasticities need no general power, which is ten times slower."""
    if exponent == -1.0:
        return 1 / x
    if exponent == -2.0:
        return 1 / (x * x)
    if exponent == -0.5:
        return 1 / np.sqrt(x)
    return np.sqrt(x) if exponent == 0.5 else x**exponent


@kernel
def powers(x: Floats, exponent: float, out: Floats) -> None:
    """`power` for a whole array, with the choice made outside loops that then run in vectors."""
    if exponent == -1.0:
        for i in range(len(x)):
            out[i] = 1 / x[i]
    else:
        for i in range(len(x)):
            out[i] = power(x[i], exponent)


@kernel
def interpolate(known: Floats, values: Floats, wanted: Floats, out: Floats) -> None:
    """Linearly, and beyond both ends too. Both sets of points must rise."""
    # Unsigned indices spare a test for negative ones.
    at, last = np.uint64(1), np.uint64(len(known) - 1)
    for i in range(len(wanted)):
        while at < last and wanted[i] > known[at]:
            at += np.uint64(1)
        low = at - np.uint64(1)
        out[i] = values[low] + (wanted[i] - known[low]) * (values[at] - values[low]) / (
            known[at] - known[low]
        )


@kernel
def one_asset(
    Va: Floats, grid: Floats, skill: Floats, income: float, r: float, beta: float, eis: float
) -> tuple[Floats, Floats, Floats]:
    """Returns today's marginal value, saving and consumption."""
    value, saved, eaten = np.empty(Va.shape), np.empty(Va.shape), np.empty(Va.shape)
    cash, needed, impatience = np.empty(len(grid)), np.empty(len(grid)), power(beta, -eis)
    for e in range(len(skill)):
        powers(Va[e], -eis, needed)
        a, c, v, earned, limit = saved[e], eaten[e], value[e], income * skill[e, 0], grid[0]
        for i in range(len(grid)):
            needed[i] = impatience * needed[i] + grid[i]
            cash[i] = (1 + r) * grid[i] + earned
        interpolate(needed, grid, cash, a)
        for i in range(len(grid)):
            a[i] = limit if a[i] < limit else a[i]
            c[i] = cash[i] - a[i]
        powers(c, -1 / eis, v)
        for i in range(len(grid)):
            v[i] *= 1 + r
    return value, saved, eaten


@kernel
def with_labour(
    Va: Floats,
    grid: Floats,
    wage: Floats,
    income: Floats,
    r: float,
    beta: float,
    eis: float,
    frisch: float,
    weight: float,
) -> Floats:
    """Returns today's marginal value, saving, consumption and hours."""
    out, (eaten, worked, needed) = np.empty((4, *Va.shape)), np.empty((3, len(grid)))
    for e in range(len(wage)):
        for i in range(len(grid)):
            eaten[i], worked[i] = (
                power(beta * Va[e, i], -eis),
                power(wage[e] * beta * Va[e, i] / weight, frisch),
            )
            needed[i] = (eaten[i] + grid[i] - wage[e] * worked[i] - income[e]) / (1 + r)
        interpolate(needed, eaten, grid, out[2, e])
        interpolate(needed, worked, grid, out[3, e])
        for i in range(len(grid)):
            cash, c, n = (1 + r) * grid[i] + income[e], out[2, e, i], out[3, e, i]
            if cash + wage[e] * n - c < grid[0]:
                # At the limit, Newton's method on log marginal utility balances the budget.
                utility = beta * Va[e, 0]
                for _ in range(60):
                    c, n = power(utility, -eis), power(wage[e] * utility / weight, frisch)
                    step = (c - wage[e] * n - cash + grid[0]) / (eis * c + frisch * wage[e] * n)
                    if abs(step) < 1e-14:
                        break
                    utility *= np.exp(min(max(step, -1.0), 1.0))
                out[1, e, i] = grid[0]
            else:
                out[1, e, i] = cash + wage[e] * n - c
            out[0, e, i], out[2, e, i], out[3, e, i] = (1 + r) * power(c, -1 / eis), c, n
    return out


@kernel
def adjustment(chosen: float, held: float, chi: Floats) -> tuple[float, float, float]:
    """The cost of moving illiquid wealth from `held`, returns included, and its two derivatives."""
    rate = (chosen - held) / (held + chi[0])
    steep = rate if chi[2] == 2.0 else np.sign(rate) * abs(rate) ** (chi[2] - 1)
    cost = chi[1] / chi[2] * steep * (chosen - held)
    return cost, chi[1] * steep, -chi[1] * steep - (chi[2] - 1) * cost / (held + chi[0])


@kernel
def two_assets(
    Vb: Floats,
    Va: Floats,
    liquid: Floats,
    illiquid: Floats,
    tightness: Floats,
    income: Floats,
    r_b: float,
    r_a: float,
    beta: float,
    eis: float,
    chi: Floats,
) -> Floats:
    """Returns both marginal values, both choices, consumption and the adjustment cost.

    A choice of liquid wealth, or a `tightness` of its limit (falling to 0), gives the
    illiquid choice and consumption. The budget then says with what liquid wealth they are made.
    """
    limited, count = len(tightness), len(tightness) + len(liquid)
    out, (start, chosen) = np.empty((6, *Vb.shape)), np.empty((2, len(illiquid), count))
    ends, prices = np.empty((2, len(liquid))), np.empty((len(illiquid), len(illiquid)))
    for j in range(len(illiquid)):
        for k in range(len(illiquid)):
            prices[j, k] = 1 + adjustment(illiquid[k], (1 + r_a) * illiquid[j], chi)[1]
    for e in range(len(income)):
        for case in range(count):
            b, factor, k = max(case - limited, 0), 1 + tightness[case] if case < limited else 1.0, 0
            worth = Va[e, b] / (factor * Vb[e, b])
            for j in range(len(illiquid)):
                while k < len(illiquid) - 1 and worth[k] >= prices[j, k]:
                    k += 1
                low, share = max(k - 1, 0), 0.0
                if k > 0:
                    gain = worth[low] - prices[j, low]
                    share = gain / (gain - worth[k] + prices[j, k])
                a = illiquid[low] + share * (illiquid[k] - illiquid[low])
                c = power(
                    factor * beta * (Vb[e, b, low] + share * (Vb[e, b, k] - Vb[e, b, low])), -eis
                )
                held = (1 + r_a) * illiquid[j]
                spent = c + a + liquid[b] + adjustment(a, held, chi)[0]
                start[j, case], chosen[j, case] = (spent - held - income[e]) / (1 + r_b), a
        for j in range(len(illiquid)):
            interpolate(start[j, limited:], liquid, liquid, out[2, e, :, j])
            interpolate(start[j, limited:], chosen[j, limited:], liquid, ends[0])
            interpolate(start[j, :limited], chosen[j, :limited], liquid, ends[1])
            for i in range(len(liquid)):
                at_limit, held = out[2, e, i, j] <= liquid[0], (1 + r_a) * illiquid[j]
                b_next, a = (
                    liquid[0] if at_limit else out[2, e, i, j],
                    ends[1 if at_limit else 0, i],
                )
                cost, _, relief = adjustment(a, held, chi)
                c = income[e] + (1 + r_b) * liquid[i] + held - cost - a - b_next
                utility = power(c, -1 / eis)
                out[0, e, i, j], out[1, e, i, j] = (
                    (1 + r_b) * utility,
                    (1 + r_a) * (1 - relief) * utility,
                )
                out[2, e, i, j], out[3, e, i, j], out[4, e, i, j], out[5, e, i, j] = (
                    b_next,
                    a,
                    c,
                    cost,
                )
    return out
