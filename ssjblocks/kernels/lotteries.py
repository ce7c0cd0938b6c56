"""Moving a distribution along policies that fall between grid points."""

from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import kernel


@kernel
def locate(grid: Floats, points: Floats, below: Ints, share: Floats) -> None:
    """The grid point below each point, and the share of the way to the next; not kept in [0, 1]."""
    at = 0
    for i in range(len(points)):
        x = points[i]
        if x < grid[at] and x < grid[1]:
            at = 0
        while at > 0 and x < grid[at]:
            at -= 1
        while at < len(grid) - 2 and x >= grid[at + 1]:
            at += 1
        below[i], share[i] = at, (x - grid[at]) / (grid[at + 1] - grid[at])


@kernel
def move(grid: Floats, choices: Floats, mass: Floats, out: Floats) -> float:
    """`locate` and `scatter` in one pass, for one grid. Returns the mass that reaches its top."""
    top, size, one = 0.0, np.uint64(len(grid)), np.uint64(1)
    for row in range(len(mass) // len(grid)):
        first, at = np.uint64(row) * size, np.uint64(0)
        for i in range(first, first + size):
            x = choices[i]
            while at > 0 and x < grid[at]:
                at -= one
            while at + one + one < size and x >= grid[at + one]:
                at += one
            share = min(max((x - grid[at]) / (grid[at + one] - grid[at]), 0.0), 1.0)
            out[first + at] += mass[i] * (1 - share)
            out[first + at + one] += mass[i] * share
            if x >= grid[size - one]:
                top += mass[i]
    return top


@kernel
def scatter(mass: Floats, corner: Any, offsets: Any, weights: Floats, out: Floats) -> None:
    """Send each point's mass to the corners of its cell."""
    for k in range(len(offsets)):
        shifted, row = out[offsets[k] :], weights[k]
        for i in range(len(mass)):
            shifted[corner[i]] += row[i] * mass[i]


@kernel
def onward(
    transposed: Floats, mass: Floats, corner: Any, offsets: Any, weights: Floats, periods: int
) -> Floats:
    drawn, mass = np.empty(len(mass)), mass.copy()
    for _ in range(periods):
        np.dot(transposed, mass.reshape(len(transposed), -1), drawn.reshape(len(transposed), -1))
        mass.fill(0.0)
        scatter(drawn, corner, offsets, weights, mass)
    return mass


@kernel
def gather(values: Floats, corner: Any, offsets: Any, weights: Floats, out: Floats) -> None:
    """The transpose of `scatter`: each point's expected value."""
    for k in range(0, len(offsets), 2):
        low, high, below, above = (
            values[offsets[k] :],
            values[offsets[k + 1] :],
            weights[k],
            weights[k + 1],
        )
        for i in range(len(out)):
            out[i] = (out[i] if k else 0.0) + below[i] * low[corner[i]] + above[i] * high[corner[i]]


@kernel
def effects(
    transition: Floats,
    values: Floats,
    corner: Any,
    offsets: Any,
    weights: Floats,
    slopes: Floats,
    out: np.ndarray,
) -> None:
    """Take expectations a period further for each row of `out`, which gets their slopes."""
    size, values = len(values), values.copy()
    ahead, slope = np.empty(size), np.empty(size)
    for t in range(len(out)):
        np.dot(transition, values.reshape(len(transition), -1), ahead.reshape(len(transition), -1))
        gather(ahead, corner, offsets, weights, values)
        for grid in range(len(slopes)):
            gather(ahead, corner, offsets, slopes[grid], slope)
            row = out[t, grid * size :]
            for i in range(size):
                row[i] = slope[i]


@kernel
def difference(new: Floats, old: Floats, out: np.ndarray) -> None:
    """NumPy is slow to subtract into an array of lower precision."""
    for i in range(len(out)):
        out[i] = new[i] - old[i]
