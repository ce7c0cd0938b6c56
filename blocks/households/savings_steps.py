"""Compiled steps of the endogenous grid method. Arrays run over income first."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.jit import inlined, kernel
from ssjblocks.kernels.policies import interpolate

#: The least consumption, as a share of a grid's length.
CRUMB = 1e-9
_SPECK = 1e-3  # of a crumb, and too little to upset a budget


@kernel
def power(x: float, exponent: float) -> float:
    """The usual elasticities need no general power, which is ten times slower."""
    if exponent == -1.0:
        return 1 / x
    if exponent == -2.0:
        return 1 / (x * x)
    if exponent == -0.5:
        return 1 / np.sqrt(x)
    if exponent == 1.0:
        return x
    return np.sqrt(x) if exponent == 0.5 else x**exponent


@inlined
def powers(x: Floats, exponent: float, out: Floats) -> None:
    """`power` for a whole array, with the choice made outside loops that then run in vectors."""
    if exponent == -1.0:
        for i in range(len(x)):
            out[i] = 1 / x[i]
    elif exponent == -2.0:
        for i in range(len(x)):
            out[i] = 1 / (x[i] * x[i])
    elif exponent == -0.5:
        for i in range(len(x)):
            out[i] = 1 / np.sqrt(x[i])
    else:
        for i in range(len(x)):
            out[i] = power(x[i], exponent)


@kernel
def one_asset(
    Va: Floats, grid: Floats, income: Floats, limits: Floats, r: float, beta: float, eis: float
) -> tuple[Floats, Floats, Floats]:
    """Returns today's marginal value, saving and consumption."""
    value, saved, eaten = np.empty(Va.shape), np.empty(Va.shape), np.empty(Va.shape)
    cash, needed, impatience = np.empty(len(grid)), np.empty(len(grid)), power(beta, -eis)
    for e in range(len(income)):
        powers(Va[e], -eis, needed)
        a, c, v, earned, limit = saved[e], eaten[e], value[e], income[e], limits[e]
        for i in range(len(grid)):
            needed[i] = impatience * needed[i] + grid[i]
            cash[i] = (1 + r) * grid[i] + earned
        if Va[e, 0] == 0:  # there is no future to save for
            a.fill(limit)
        else:
            interpolate(needed, grid, cash, a)
        for i in range(len(grid)):
            a[i] = limit if a[i] < limit else a[i]
            c[i] = cash[i] - a[i]
        _within_means(grid, limit, a, c)
        powers(c, -1 / eis, v)
        for i in range(len(grid)):
            v[i] *= 1 + r
    return value, saved, eaten


@kernel
def _within_means(grid: Floats, limit: float, a: Floats, c: Floats) -> None:
    """Those who are too far below the limit to reach it save all but a crumb."""
    crumb = CRUMB * (grid[-1] - grid[0])
    for i in range(len(grid)):
        if grid[i] >= limit:
            # With no wealth and no income nothing is consumed, which agents take care to avoid.
            c[i] = crumb * _SPECK if abs(c[i]) < crumb * _SPECK else c[i]
            break
        if c[i] < crumb:
            a[i], c[i] = a[i] + c[i] - crumb, crumb


@kernel
def with_labour(
    Va: Floats,
    grid: Floats,
    wage: Floats,
    income: Floats,
    limits: Floats,
    r: float,
    beta: float,
    eis: float,
    frisch: float,
    weight: float,
) -> tuple[Floats, Floats, Floats, Floats]:
    """Returns today's marginal value, saving, consumption and hours."""
    value, saved = np.empty(Va.shape), np.empty(Va.shape)
    consumed, hours = np.empty(Va.shape), np.empty(Va.shape)
    eaten, worked, needed = np.empty((3, len(grid)))
    for e in range(len(wage)):
        a, c, n, w = saved[e], consumed[e], hours[e], wage[e]
        for i in range(len(grid)):
            eaten[i] = power(beta * Va[e, i], -eis)
            worked[i] = power(w * beta * Va[e, i] / weight, frisch)
            needed[i] = (eaten[i] + grid[i] - w * worked[i] - income[e]) / (1 + r)
        interpolate(needed, eaten, grid, c)
        interpolate(needed, worked, grid, n)
        utility = beta * Va[e, 0] if Va[e, 0] > 0 else 1.0
        for i in range(len(grid)):
            cash = (1 + r) * grid[i] + income[e]
            a[i] = cash + w * n[i] - c[i]
            if Va[e, 0] == 0 or a[i] < limits[e]:
                a[i] = limits[e]
                c[i], n[i], utility = _hand_to_mouth(cash - a[i], w, eis, frisch, weight, utility)
        _within_means(grid, limits[e], a, c)
        for i in range(len(grid)):
            value[e, i] = (1 + r) * power(c[i], -1 / eis)
    return value, saved, consumed, hours


@kernel
def _hand_to_mouth(
    cash: float, wage: float, eis: float, frisch: float, weight: float, utility: float
) -> tuple[float, float, float]:
    """Consumption and hours that balance the budget, by Newton's method on log marginal utility."""
    c, n = cash, 0.0
    for _ in range(0 if wage == 0 else 200):
        c, n = power(utility, -eis), power(wage * utility / weight, frisch)
        step = (c - wage * n - cash) / (eis * c + frisch * wage * n)
        if abs(step) < 1e-8:  # what is left of it errs by its square
            return c * (1 - eis * step), n * (1 + frisch * step), utility
        utility *= np.exp(min(max(step, -1.0), 1.0))
    return c, n, utility


@kernel
def adjustment(chosen: float, held: float, chi: Floats) -> tuple[float, float, float]:
    """The cost of moving illiquid wealth from `held`, returns included, and its two derivatives."""
    rate = (chosen - held) / (held + chi[0])
    steep = rate if chi[2] == 2.0 else np.sign(rate) * abs(rate) ** (chi[2] - 1)
    cost = chi[1] / chi[2] * steep * (chosen - held)
    return cost, chi[1] * steep, -chi[1] * steep - (chi[2] - 1) * cost / (held + chi[0])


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
    limit: float | None = None,
) -> list[Floats]:
    """Returns both marginal values, both choices, consumption and the adjustment cost."""
    allowed = liquid
    if limit is not None and limit > liquid[0]:
        at = int(np.searchsorted(liquid, limit + 1e-12 * (liquid[-1] - liquid[0])))
        share = (limit - liquid[at - 1]) / (liquid[at] - liquid[at - 1])
        allowed, Vb, Va = (
            np.append(limit, liquid[at:]),
            Vb[:, at - 1 :].copy(),
            Va[:, at - 1 :].copy(),
        )
        for values in (Vb, Va):
            values[:, 0] += share * (values[:, 1] - values[:, 0])
    held, shape = (1 + r_a) * illiquid, (len(income), len(liquid), len(illiquid))
    out = [np.empty(shape) for _ in range(6)]
    grids = liquid, allowed, illiquid, tightness
    _portfolios(Vb, Va, *grids, held, income, r_b, beta, eis, chi, out[2], out[3])
    _outcomes(liquid, held, income, allowed[0], r_b, r_a, eis, chi, *out)
    return out


@kernel
def _portfolios(
    Vb: Floats,
    Va: Floats,
    liquid: Floats,
    allowed: Floats,
    illiquid: Floats,
    tightness: Floats,
    held: Floats,
    income: Floats,
    r_b: float,
    beta: float,
    eis: float,
    chi: Floats,
    b_next: Floats,
    a_next: Floats,
) -> None:
    """A liquid choice, or a `tightness` of its limit (falling to 0), gives the illiquid choice and
    consumption. The budget then says with what liquid wealth they are made.
    """
    limited, size, discounted = len(tightness), len(illiquid), 1 / (1 + r_b)
    start, chosen = np.empty((2, limited + len(allowed), size))
    prices, (marginal, eaten, costs, spare) = _prices(illiquid, held, chi), np.empty((4, size))
    for e in range(len(income)):
        # From the loosest case to the tightest that anyone is in.
        for case in range(len(start) - 1, -1, -1):
            b, factor = max(case - limited, 0), 1 + tightness[case] if case < limited else 1.0
            a, first = chosen[case], start[case]
            _illiquid_choices(Vb[e, b], Va[e, b], factor, prices, illiquid, a, marginal, spare)
            powers(marginal, -eis, eaten)
            _costs(a, held, chi, costs, spare)
            scale, owed, left = power(factor * beta, -eis), allowed[b] - income[e], 0
            for j in range(size):
                first[j] = (scale * eaten[j] + a[j] + costs[j] + owed - held[j]) * discounted
                left += first[j] >= liquid[0]
            if case < limited - 1 and not left:
                break
        _on_the_grid(
            start[case:], chosen[case:], liquid, allowed, b_next[e], a_next[e], illiquid[0]
        )


@kernel
def _prices(grid: Floats, held: Floats, chi: Floats) -> Floats:
    """What one more unit in the account costs, as (what is held, what is chosen)."""
    prices = np.empty((len(held), len(grid)))
    for j in range(len(held)):
        row, slope = prices[j], chi[1] / (held[j] + chi[0])
        if chi[2] == 2.0:
            for k in range(len(grid)):
                row[k] = 1 + slope * (grid[k] - held[j])
        else:
            for k in range(len(grid)):
                row[k] = 1 + adjustment(grid[k], held[j], chi)[1]
    return prices


@inlined
def _illiquid_choices(
    Vb: Floats,
    Va: Floats,
    factor: float,
    prices: Floats,
    grid: Floats,
    chosen: Floats,
    marginal: Floats,
    worth: Floats,
) -> None:
    """Where the account's worth meets its price, and the liquid `marginal` value there."""
    one, k, last = np.uint64(1), np.uint64(0), np.uint64(len(grid) - 1)
    for j in range(len(grid)):
        worth[j] = Va[j] / (factor * Vb[j])
    for j in range(last + one):
        while k < last and worth[k] >= prices[j, k]:
            k += one
        if k == 0:
            chosen[j], marginal[j] = grid[0], Vb[0]
            continue
        low = k - one
        gain = worth[low] - prices[j, low]
        share = gain / (gain - worth[k] + prices[j, k]) if worth[k] < prices[j, k] else 1.0
        chosen[j] = grid[low] + share * (grid[k] - grid[low])
        marginal[j] = Vb[low] + share * (Vb[k] - Vb[low])


@kernel
def _on_the_grid(
    start: Floats,
    chosen: Floats,
    liquid: Floats,
    allowed: Floats,
    b: Floats,
    a: Floats,
    least: float,
) -> None:
    """The choices at each liquid grid point. The last cases are those off the limit."""
    one, last = np.uint64(1), np.uint64(len(start) - 1)
    limited = np.uint64(len(start) - len(allowed))
    for j in range(np.uint64(start.shape[1])):
        free, bound, edge = limited + one, one, start[limited, j]
        for i in range(np.uint64(len(liquid))):
            if liquid[i] > edge:
                while free < last and liquid[i] > start[free, j]:
                    free += one
                at, low, high = free, allowed[free - limited - one], allowed[free - limited]
            else:
                while bound + one < limited and liquid[i] > start[bound, j]:
                    bound += one
                at, low, high = bound, allowed[0], allowed[0]
            below = at - one
            share = (liquid[i] - start[below, j]) / (start[at, j] - start[below, j])
            b[i, j] = low + share * (high - low)
            a[i, j] = max(chosen[below, j] + share * (chosen[at, j] - chosen[below, j]), least)


@inlined
def _costs(chosen: Floats, held: Floats, chi: Floats, costs: Floats, reliefs: Floats) -> None:
    """`adjustment` for a whole row. The quadratic case runs in vectors."""
    floor, weight = chi[0], chi[1]
    if chi[2] == 2.0:
        for j in range(len(held)):
            rate = (chosen[j] - held[j]) / (held[j] + floor)
            costs[j] = weight / 2 * rate * (chosen[j] - held[j])
            reliefs[j] = -weight * rate * (1 + rate / 2)
    else:
        for j in range(len(held)):
            costs[j], _, reliefs[j] = adjustment(chosen[j], held[j], chi)


@kernel
def _outcomes(
    liquid: Floats,
    held: Floats,
    income: Floats,
    limit: float,
    r_b: float,
    r_a: float,
    eis: float,
    chi: Floats,
    Vb: Floats,
    Va: Floats,
    b_next: Floats,
    a_next: Floats,
    eaten: Floats,
    costs: Floats,
) -> None:
    relief, utility = np.empty((2, len(held)))
    crumb = CRUMB * (liquid[-1] - liquid[0])
    for e in range(len(income)):
        for i in range(len(liquid)):
            a, b, c, cost = a_next[e, i], b_next[e, i], eaten[e, i], costs[e, i]
            _costs(a, held, chi, cost, relief)
            cash = income[e] + (1 + r_b) * liquid[i]
            for j in range(len(held)):
                c[j] = cash + held[j] - cost[j] - a[j] - b[j]
            for j in range(len(held) if liquid[i] < limit else 0):
                if c[j] < crumb:
                    b[j], c[j] = b[j] + c[j] - crumb, crumb
            powers(c, -1 / eis, utility)
            of_liquid, of_illiquid = Vb[e, i], Va[e, i]
            for j in range(len(held)):
                of_liquid[j] = (1 + r_b) * utility[j]
                of_illiquid[j] = (1 + r_a) * (1 - relief[j]) * utility[j]
