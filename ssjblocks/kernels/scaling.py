"""Passes over paths as (variable, period), each of which would take NumPy several."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.arithmetic import kernel


@kernel
def to_levels(deviations: Floats, units: Floats, levels: Floats, paths: Floats) -> None:
    """Write `levels + units * deviations` into `paths`, which start one period earlier."""
    for i in range(len(deviations)):
        source, target = deviations[i], paths[i, 1:]
        for t in range(len(source)):
            target[t] = source[t] * units[i] + levels[i]


@kernel
def largest_by_period(paths: Floats, scales: Floats, allowed: Floats) -> Floats:
    """The most by which a scaled size exceeds what its row is `allowed`. NaN counts as infinite."""
    largest = np.zeros(paths.shape[1])
    for i in range(len(paths)):
        row, scale, excused = paths[i], scales[i], allowed[i]
        for t in range(len(row)):
            size = abs(row[t]) * scale - excused
            size = size if size == size else np.inf
            largest[t] = size if size > largest[t] else largest[t]
    return largest
