"""Reading choices off an endogenous grid."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.arithmetic import kernel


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
def interpolate_rows(known: Floats, values: Floats, wanted: Floats, out: Floats) -> bool:
    """Hold the values beyond both ends. Returns whether the `known` points rise in every row."""
    for row in range(len(known)):
        x, y, at = known[row], values[row], 1
        for k in range(1, len(x)):
            if x[k] < x[k - 1]:
                return False
        for i in range(wanted.shape[1]):
            point = wanted[row, i]
            if point <= x[0] or point >= x[-1]:
                out[row, i] = y[0] if point <= x[0] else y[-1]
                continue
            while point < x[at - 1]:
                at -= 1
            while point > x[at]:
                at += 1
            out[row, i] = y[at - 1] + (point - x[at - 1]) * (y[at] - y[at - 1]) / (
                x[at] - x[at - 1]
            )
    return True


@kernel
def offers(cash: Floats, needed: Floats, grid: Floats, later: Floats, found: Floats) -> int:
    """List each state's candidates in `found`, as (choice or later value, layer, row, state).

    Every stretch of `needed`, rising or falling, makes an offer to the cash that it spans, and each
    end of the grid to the cash beyond it. Returns the layers needed, which may be more than fit.
    """
    most, last = 0, len(grid) - 1
    for row in range(len(cash)):
        have, need, worth = cash[row], needed[row], later[row]
        counts, first = np.zeros(len(have), np.int64), 0
        for k in range(-1, last + 1):
            low, high = max(k, 0), min(k + 1, last)
            start = -np.inf if k < 0 else min(need[low], need[high])
            end = np.inf if k == last else max(need[low], need[high])
            while first > 0 and have[first - 1] >= start:
                first -= 1
            while first < len(have) and have[first] < start:
                first += 1
            i = first
            while i < len(have) and have[i] <= end:
                span = need[high] - need[low]
                share = (have[i] - need[low]) / span if abs(span) > 0 else 0.0
                if counts[i] < found.shape[1]:
                    found[0, counts[i], row, i] = grid[low] + share * (grid[high] - grid[low])
                    found[1, counts[i], row, i] = worth[low] + share * (worth[high] - worth[low])
                counts[i] += 1
                most = max(most, counts[i])
                i += 1
    return most
