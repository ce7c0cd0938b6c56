"""Sparse maps over an agent's states, as compressed rows: `starts`, `index` and `weight`."""

from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.jit import kernel

_FADED = 1e-80  # of the largest squared length so far; tinier numbers would soon be slow


@kernel
def _gather(starts: Any, index: Any, weight: Floats, x: Floats, out: Floats) -> None:
    k, one, two = np.uint64(0), np.uint64(1), np.uint64(2)
    for i in range(len(out)):
        end, total = np.uint64(starts[i + 1]), 0.0
        while k + one < end:
            total += weight[k] * x[index[k]] + weight[k + one] * x[index[k + one]]
            k += two
        if k < end:
            total += weight[k] * x[index[k]]
            k += one
        out[i] = total


@kernel
def _scatter(starts: Any, index: Any, weight: Floats, x: Floats, out: Floats) -> None:
    k, one = np.uint64(0), np.uint64(1)
    for i in range(len(x)):
        end, amount = np.uint64(starts[i + 1]), x[i]
        while k < end:
            out[index[k]] += weight[k] * amount
            k += one


@kernel
def gather(starts: Any, index: Any, weight: Floats, cases: Floats, out: Floats) -> None:
    for case in range(len(cases)):
        _gather(starts, index, weight, cases[case], out[case])


@kernel
def scatter(starts: Any, index: Any, weight: Floats, cases: Floats, out: Floats) -> None:
    """The transpose of `gather`, added to `out`."""
    for case in range(len(cases)):
        _scatter(starts, index, weight, cases[case], out[case])


@kernel
def onward(
    starts: Any, index: Any, weight: Floats, transposed: Floats, mass: Floats, periods: int
) -> Floats:
    """The mass after some periods, each a draw and then a move."""
    drawn, mass = np.empty(len(mass)), mass.copy()
    for _ in range(periods):
        np.dot(transposed, mass.reshape(len(transposed), -1), drawn.reshape(len(transposed), -1))
        mass.fill(0.0)
        _scatter(starts, index, weight, drawn, mass)
    return mass


@kernel
def sweep(
    starts: Any,
    index: Any,
    weight: Floats,
    transition: Floats,
    first: Floats,
    probes: Floats,
    dates: Ints,
    rows: Floats,
    sums: Floats,
) -> None:
    """Apply the map and then the transition, again and again, to `first` as (part, draw, rest).

    `rows` gets the vectors of some dates, and `sums` every date's products with the `probes`.
    """
    parts, gathered, kept, peak = first.copy(), np.empty(first.shape), 0, 0.0
    x = parts.ravel()
    for date in range(len(sums)):
        for at in range(len(probes)):
            sums[date, at] = np.dot(probes[at], x)
        if dates[kept] == date:
            row, size = rows[kept], np.dot(x, x)
            for i in range(len(x)):
                row[i] = x[i]
            kept, peak = kept + 1, max(peak, size)
            if size <= _FADED * peak:
                break
        _gather(starts, index, weight, x, gathered.ravel())
        for at in range(len(first)):
            np.dot(transition, gathered[at], parts[at])
