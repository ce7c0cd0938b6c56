"""Saving where the value of wealth is not concave, as it is not before a discrete choice."""

from typing import Any

import numpy as np

from ssjblocks import ModelError
from ssjblocks.blocks.households.savings_steps import power, powers
from ssjblocks.core.arrays import Floats
from ssjblocks.dense.tools import as_rows, interpolate
from ssjblocks.kernels.jit import kernel

__all__ = ["upper_envelope"]

_STEEP = 10.0  # saving per unit of cash, above which a rise counts as a jump
_CELLS = 2.0  # over which a jump is spread
_NO_WISH = 1e100  # consumption at which a marginal value is as good as 0


def upper_envelope(
    cash: Any, grid: Any, slopes: Any, eis: float, limit: float | None = None
) -> Floats:
    """The saving that is best for power utility, among all roots of the Euler equation.

    Where the endogenous grid folds back, saving jumps at the cash at which both sides are equally
    good. A grid point stands for the agents around it, so the points next to a jump take part of
    it. Aggregates then move continuously with prices, and equilibria exist.

    Args:
        cash: what each state has to spend or save. It must rise along the last axis.
        slopes: the discounted expected marginal value of each point of the `grid`.
        limit: the lowest choice allowed; by default, the grid's bottom.
    """
    points, shape = (
        np.array(grid, float).ravel(),
        np.broadcast_shapes(np.shape(cash), np.shape(slopes)),
    )
    have, worth = (as_rows(each, shape[:-1]) for each in (cash, slopes))
    if have.shape != worth.shape or shape[-1] != len(points):
        raise ModelError("upper_envelope takes arrays whose last axis runs over the grid.")
    if (have[:, 1:] < have[:, :-1]).any():
        raise ModelError("upper_envelope needs cash that rises along the last axis.")
    eaten = np.empty(worth.shape)
    powers(worth.ravel(), -eis, eaten.ravel())
    np.minimum(eaten, _NO_WISH, out=eaten)
    if limit is not None and limit > points[0]:
        allowed = np.append(limit, points[points > limit + 1e-12 * (points[-1] - points[0])])
        points, eaten = allowed, interpolate(allowed, points, eaten)
    saved = np.empty(have.shape)
    _choose(have, points, eaten, float(eis), saved)
    return saved.reshape(shape)


@kernel
def _choose(cash: Floats, grid: Floats, eaten: Floats, eis: float, saved: Floats) -> None:
    for row in range(len(cash)):
        have, out, needed = cash[row], saved[row], _unfolded(grid, eaten[row], eis)
        at = 1
        for i in range(len(have)):
            while at < len(grid) - 1 and have[i] > needed[at]:
                at += 1
            out[i] = grid[at - 1] + (grid[at] - grid[at - 1]) * _passed(have[i], needed, at)
        for at in range(1, len(grid)):
            rise, run = grid[at] - grid[at - 1], needed[at] - needed[at - 1]
            if rise > _STEEP * run:
                _spread(have, needed, at, rise, out)


@kernel
def _passed(cash: float, needed: Floats, at: int) -> float:
    """How much of the way from one grid point to the next this cash goes."""
    if cash <= needed[at - 1]:
        return 0.0
    return 1.0 if cash >= needed[at] else (cash - needed[at - 1]) / (needed[at] - needed[at - 1])


@kernel
def _spread(cash: Floats, needed: Floats, at: int, rise: float, saved: Floats) -> None:
    """Share out the part of a rise in saving that is a jump."""
    middle, run = (needed[at] + needed[at - 1]) / 2, needed[at] - needed[at - 1]
    for i in range(len(cash)):
        cell = (cash[min(i + 1, len(cash) - 1)] - cash[max(i - 1, 0)]) / 2
        share = 0.5 + (cash[i] - middle) / (_CELLS * max(cell, rise))
        if 0 < share < 1:
            saved[i] += (rise - _STEEP * run) * (share - _passed(cash[i], needed, at))


@kernel
def _unfolded(grid: Floats, eaten: Floats, eis: float) -> Floats:
    """The cash at which saving reaches each grid point. Points that it jumps over share a level."""
    needed = eaten + grid
    levels, starts, top = np.empty(len(grid)), np.empty(len(grid) + 1, np.int64), 0
    for i in range(len(grid)):
        levels[top], starts[top] = needed[i], i
        while top > 0 and levels[top] < levels[top - 1]:
            top -= 1
            levels[top] = _indifferent(grid, eaten, eis, starts[top], i, levels[top + 1])
        top += 1
    starts[top] = len(grid)
    for run in range(top):
        for i in range(starts[run], starts[run + 1]):
            needed[i] = levels[run]
    return needed


@kernel
def _indifferent(
    grid: Floats, eaten: Floats, eis: float, first: int, last: int, cash: float
) -> float:
    """The cash at which saving across these points costs as much utility as it brings.

    The net cost is convex and falls with cash, so Newton's method rises to it from too little.
    """
    for _ in range(100):
        cost = slope = 0.0
        for i in range(first, last + 1):
            width, c = grid[min(i + 1, len(grid) - 1)] - grid[max(i - 1, 0)], cash - grid[i]
            marginal = power(c, -1 / eis)
            cost += width * (marginal - power(eaten[i], -1 / eis))
            slope += width * marginal / (eis * c)
        cash += cost / slope
        if not cost / slope > 1e-9 * (cash - grid[last]):
            break
    return cash
