"""A Jacobian's three bands, whose columns are the core's last, present and next values."""

import math

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.jit import kernel
from ssjblocks.kernels.matrices.factoring import flushed
from ssjblocks.kernels.matrices.sparse_rows import add_product


@kernel
def _reciprocal(size: float) -> float:
    """The nearest power of two to 1 / size, which rescales with no rounding."""
    return math.ldexp(1.0, -math.frexp(size)[1])


@kernel
def equilibrate(
    entries: Floats, columns: Ints, ends: Ints, units: Floats
) -> tuple[Floats, Floats, float]:
    """Scales for the equations and the variables, and the largest ratio of scale to unit."""
    size, excess = len(units), 0.0
    rows, scales = np.zeros(size), np.zeros(size)
    for i in range(size):
        for at in range(ends[i], ends[i + 1]):
            rows[i] = max(rows[i], abs(entries[at]) * units[columns[at] % size])
        rows[i] = _reciprocal(rows[i])
        for at in range(ends[i], ends[i + 1]):
            j = columns[at] % size
            scales[j] = max(scales[j], abs(entries[at]) * rows[i])
    for j in range(size):
        scales[j] = _reciprocal(scales[j])
        excess = max(excess, scales[j] / units[j])
    return rows, scales, excess


@kernel
def scaled_band(
    entries: Floats, columns: Ints, ends: Ints, rows: Floats, scales: Floats, band: int
) -> tuple[Floats, Ints, Ints]:
    """One band, as sparse rows over the variables."""
    size, count = len(rows), 0
    scaled, variables = np.empty(len(entries)), np.empty(len(entries), np.int64)
    own_ends = np.zeros(size + 1, np.int64)
    for i in range(size):
        for at in range(ends[i], ends[i + 1]):
            j = columns[at] - band * size
            if 0 <= j < size and entries[at] != 0.0:
                scaled[count], variables[count] = entries[at] * rows[i] * scales[j], j
                count += 1
        own_ends[i + 1] = count
    return scaled[:count], variables[:count], own_ends


@kernel
def outer_band(
    entries: Floats, columns: Ints, ends: Ints, rows: Floats, scales: Floats, band: int
) -> tuple[Floats, Ints]:
    """The columns of a band that are not empty, and their variables."""
    entries, columns, ends = scaled_band(entries, columns, ends, rows, scales, band)
    place, variables, count = np.zeros(len(rows), np.int64), np.empty(len(rows), np.int64), 0
    for j in columns:
        place[j] = 1
    for j in range(len(rows)):
        if place[j]:
            place[j], variables[count] = count, j
            count += 1
    matrix = np.zeros((len(rows), count))
    for i in range(len(rows)):
        for at in range(ends[i], ends[i + 1]):
            matrix[i, place[columns[at]]] = entries[at]
    return matrix, variables[:count]


@kernel
def close(matrix: Floats, enters: Floats, rule: Floats, states: Ints) -> Floats:
    """Add `enters @ rule` to the columns of the states. `enters` is mostly zeros."""
    for i in range(len(matrix)):
        for k in range(len(rule)):
            if enters[i, k] != 0.0:
                for j in range(len(states)):
                    matrix[i, states[j]] += enters[i, k] * rule[k, j]
    return matrix


@kernel
def split_leads(lead: Floats, forward: Ints) -> tuple[Floats, Floats, Ints, Ints]:
    """The band of leads as `enters @ sums`, with `sums` as sparse rows over all the variables.

    There is one sum for each equation that reads leads, or for each lead if those are fewer.
    """
    (size, width), readers, count = lead.shape, 0, 0
    entries, columns = np.empty(lead.size), np.empty(lead.size, np.int64)
    ends, equations = np.zeros(size + 1, np.int64), np.empty(size, np.int64)
    for i in range(size):
        for j in range(width):
            if lead[i, j] != 0.0:
                entries[count], columns[count] = lead[i, j], forward[j]
                count += 1
        if count > ends[readers]:
            equations[readers], ends[readers + 1] = i, count
            readers += 1
    if readers >= width:
        return lead, np.ones(width), forward, np.arange(width + 1)
    enters = np.zeros((size, readers))
    for k in range(readers):
        enters[equations[k], k] = 1.0
    return enters, entries[:count].copy(), columns[:count].copy(), ends[: readers + 1]


@kernel
def split_effects(
    effects: Floats, states: Ints, entries: Floats, columns: Ints, ends: Ints, rows: Ints
) -> tuple[Floats, Floats, Floats, Floats, Floats, Floats]:
    """The states' columns and the others: of all rows, of the states', and of the sparse sums."""
    sums, count = np.zeros((len(rows), effects.shape[1])), len(states)
    add_product(entries, columns, ends, rows, flushed(effects), sums)
    return _split(effects, count) + _split(_rows(effects, states), count) + _split(sums, count)


@kernel
def _split(matrix: Floats, count: int) -> tuple[Floats, Floats]:
    left, right = np.empty((len(matrix), count)), np.empty((len(matrix), matrix.shape[1] - count))
    for i in range(len(matrix)):
        for j in range(count):
            left[i, j] = matrix[i, j]
        for j in range(right.shape[1]):
            right[i, j] = matrix[i, np.uint64(count + j)]
    return left, right


@kernel
def three_periods(
    transition: Floats, states: Ints, lagged: Ints, pushes: Floats, persistence: Floats
) -> tuple[Floats, Floats]:
    """The core's last, present and next values and the shocks, then the lagged variables alone.

    There is a case for the last value of each lagged variable, and then one for each shock.
    """
    size, count, shocks = len(transition), len(lagged), len(persistence)
    cases, state = np.zeros((3 * size + shocks, count + shocks)), 0
    now, after = cases[size : 2 * size], cases[2 * size : 3 * size]
    for case in range(count):
        cases[lagged[case], case] = 1.0
        if state < len(states) and states[state] == lagged[case]:
            for i in range(size):
                now[i, case] = transition[i, state]
            state += 1
    for shock in range(shocks):
        cases[3 * size + shock, count + shock] = 1.0
        for i in range(size):
            now[i, count + shock] = pushes[i, shock]
    np.dot(transition, _rows(now, states), after)
    for i in range(size):
        for shock in range(shocks):
            after[i, count + shock] += persistence[shock] * pushes[i, shock]
    return cases, _rows(now, lagged)


@kernel
def _rows(matrix: Floats, rows: Ints) -> Floats:
    chosen = np.empty((len(rows), matrix.shape[1]))
    for i in range(len(rows)):
        for j in range(matrix.shape[1]):
            chosen[i, j] = matrix[rows[i], j]
    return chosen
