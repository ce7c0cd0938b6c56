"""Reading choices off an endogenous grid."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.jit import kernel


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
