"""Sparse maps in which each row reads a few columns: `index` and `weight` are (entry, row)."""

from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.arithmetic import kernel

_FADED = 1e-80  # of the largest squared length so far; tinier numbers would soon be slow


@kernel
def _gather(index: Any, weight: Floats, x: Floats, out: Floats) -> None:
    out.fill(0.0)
    for k in range(0, len(index) - 1, 2):
        low, high, below, above = index[k], index[k + 1], weight[k], weight[k + 1]
        for i in range(len(out)):
            out[i] += below[i] * x[low[i]] + above[i] * x[high[i]]
    if len(index) % 2:
        low, below = index[-1], weight[-1]
        for i in range(len(out)):
            out[i] += below[i] * x[low[i]]


@kernel
def _scatter(index: Any, weight: Floats, x: Floats, out: Floats) -> None:
    for k in range(len(index)):
        to, share = index[k], weight[k]
        for i in range(len(x)):
            out[to[i]] += share[i] * x[i]


@kernel
def gather(index: Any, weight: Floats, cases: Floats, out: Floats) -> None:
    for case in range(len(cases)):
        _gather(index, weight, cases[case], out[case])


@kernel
def scatter(index: Any, weight: Floats, cases: Floats, out: Floats) -> None:
    """The transpose of `gather`, added to `out`."""
    for case in range(len(cases)):
        _scatter(index, weight, cases[case], out[case])


@kernel
def pack(index: Any, weight: Floats) -> int:
    """Move each row's entries that are not zero to its front. Returns the most that any has."""
    counts = np.zeros(index.shape[1], np.int64)
    for k in range(len(index)):
        for i in range(len(counts)):
            entry = weight[k, i]
            if entry != 0:
                weight[k, i] = 0.0
                index[counts[i], i], weight[counts[i], i] = index[k, i], entry
                counts[i] += 1
    return int(counts.max())


@kernel
def onward(index: Any, weight: Floats, transposed: Floats, mass: Floats, periods: int) -> Floats:
    """The mass after some periods, each a draw and then a move."""
    drawn, mass = np.empty(len(mass)), mass.copy()
    for _ in range(periods):
        np.dot(transposed, mass.reshape(len(transposed), -1), drawn.reshape(len(transposed), -1))
        mass.fill(0.0)
        _scatter(index, weight, drawn, mass)
    return mass


@kernel
def sweep(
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
        _gather(index, weight, x, gathered.ravel())
        for at in range(len(first)):
            np.dot(transition, gathered[at], parts[at])
