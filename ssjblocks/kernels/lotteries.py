"""Moving a distribution along policies that fall between grid points."""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.jit import kernel, summing_kernel

_NOBODY = 1e-24


@kernel
def _cell(grid: Floats, x: float, at: np.uint64) -> np.uint64:
    """The grid point below `x`, sought from the last one. Unsigned indices spare a sign test."""
    one = np.uint64(1)
    if x < grid[1]:
        return np.uint64(0)
    while x < grid[at]:
        at -= one
    while at + one + one < np.uint64(len(grid)) and x >= grid[at + one]:
        at += one
    return at


@kernel
def locate(grid: Floats, points: Floats, below: Ints, share: Floats) -> None:
    """The grid point below each point, and the share of the way to the next; not kept in [0, 1]."""
    at = np.uint64(0)
    for i in range(len(points)):
        at = _cell(grid, points[i], at)
        below[i], share[i] = at, (points[i] - grid[at]) / (grid[at + np.uint64(1)] - grid[at])


@kernel
def move(grid: Floats, choices: Floats, mass: Floats, out: Floats) -> None:
    """Split each point's mass between the two grid points around its choice."""
    size, one, steep = np.uint64(len(grid)), np.uint64(1), 1 / (grid[1:] - grid[:-1])
    for row in range(len(mass) // len(grid)):
        first, at = np.uint64(row) * size, np.uint64(0)
        for i in range(first, first + size):
            at = _cell(grid, choices[i], at)
            up = mass[i] * min(max((choices[i] - grid[at]) * steep[at], 0.0), 1.0)
            out[first + at] += mass[i] - up
            out[first + at + one] += up


@kernel
def move_on_two(
    outer: Floats, inner: Floats, across: Floats, along: Floats, mass: Floats, out: Floats
) -> None:
    """`move` for the choices `across` the outer grid and `along` the inner one."""
    width, one = np.uint64(len(inner)), np.uint64(1)
    size = np.uint64(len(outer)) * width
    steep_outer, steep_inner = 1 / (outer[1:] - outer[:-1]), 1 / (inner[1:] - inner[:-1])
    for row in range(len(mass) // (len(outer) * len(inner))):
        first, b, a = np.uint64(row) * size, np.uint64(0), np.uint64(0)
        for i in range(first, first + size):
            if abs(mass[i]) < _NOBODY:  # as in about half of the states
                continue
            b, a = _cell(outer, across[i], b), _cell(inner, along[i], a)
            high = mass[i] * min(max((across[i] - outer[b]) * steep_outer[b], 0.0), 1.0)
            share = min(max((along[i] - inner[a]) * steep_inner[a], 0.0), 1.0)
            corner, low = first + b * width + a, mass[i] - high
            out[corner] += low * (1 - share)
            out[corner + one] += low * share
            out[corner + width] += high * (1 - share)
            out[corner + width + one] += high * share


@summing_kernel
def strays(choices: Floats, mass: Floats, bottom: float, top: float) -> tuple[float, float]:
    """How far choices fall short of `bottom` in all, and the mass that reaches `top`."""
    short = piled = 0.0
    for i in range(len(mass)):
        choice, amount = choices[i], mass[i]
        short += amount * (bottom - choice) if choice < bottom else 0.0
        piled += amount if choice >= top else 0.0
    return short, piled
