"""Solving with a matrix that is mostly zeros, for many right-hand sides at once.

Gaussian elimination goes on while the matrix stays sparse. What is then left is inverted whole.
"""

from functools import lru_cache
from typing import NamedTuple, Protocol

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import kernel
from ssjblocks.kernels.matrices import factoring
from ssjblocks.kernels.matrices.sparse_rows import DENSE_FROM, SparseRows, add_product

_LEAST_PIVOT = 0.25  # of the largest entry in its row or its column
#: The rows from which elimination repays a few solves, and the many of a path.
_PAYS_FROM, PAYS_ON_PATHS = 100, 30
_PROBES = 8
_CLOSED = 2**60  # the count of a row or a column that is done with


class Eliminated(NamedTuple):
    """An inverse in steps. Step k takes the equation `rows[k]` for the variable `columns[k]`."""

    rows: Ints
    columns: Ints
    reciprocals: Floats
    lower: SparseRows
    #: The inverse of what was not eliminated.
    rest: Floats
    upper: SparseRows

    def __matmul__(self, right: Floats) -> Floats:
        out = _placed(np.ascontiguousarray(right), self.rows, self.columns, self.reciprocals)
        add_product(*self.lower, out, out)
        if len(self.rest):
            last = self.columns[-len(self.rest) :]
            out[last] = self.rest @ out[last]
        add_product(*self.upper, out, out)
        return out


class Inverse(Protocol):
    def __matmul__(self, right: Floats, /) -> Floats: ...


def inverse_of(matrix: Floats, worst: float) -> Inverse | None:
    """None if the reciprocal condition number is below `worst`. The matrix may be overwritten."""
    if len(matrix) < _PAYS_FROM:
        inverse, is_regular = factoring.inverted(matrix, worst)
        return inverse if is_regular else None
    scale, found = factoring.largest(matrix), eliminated(matrix, worst)
    if found and factoring.largest(found @ _probes(len(matrix))) * scale < 1 / worst:
        return found
    return None


def eliminated(matrix: Floats, worst: float = 1e-300) -> Eliminated | None:
    """None if the matrix, which is overwritten, is plainly singular."""
    size = len(matrix)
    rows, columns, steps, *held = _eliminate(matrix, np.zeros(size, np.int64), 0.0, _PAYS_FROM)
    if min(len(rows), len(columns)) < size:
        return None
    rest = matrix[:0, :0]
    if steps < size:
        rest, is_regular = factoring.inverted(matrix[np.ix_(rows[steps:], columns[steps:])], worst)
        if not is_regular:
            return None
    reciprocals, *lower = _triangle(matrix, *held, rows, columns, steps, False)
    _, *upper = _triangle(matrix, *held, rows, columns, steps, True)
    return Eliminated(rows, columns, reciprocals, SparseRows(*lower), rest, SparseRows(*upper))


def independent_columns(matrix: Floats, kinds: Ints, least: float) -> Ints:
    """As many as there are, of the lowest kinds that will do. The matrix is overwritten."""
    _, columns, steps, *_ = _eliminate(matrix, kinds, least, _CLOSED)
    return columns[:steps]


@lru_cache(maxsize=4)
def _probes(size: int) -> Floats:
    """A nearly singular matrix blows up some right-hand side of a few that have no pattern."""
    return factoring.patternless(size, _PROBES)


@kernel
def _placed(right: Floats, rows: Ints, columns: Ints, scales: Floats) -> Floats:
    out = lanes.aligned(len(right), right.shape[1], right.dtype)
    for k in range(len(rows)):
        source, target, scale = right[rows[k]], out[columns[k]], scales[k]
        for j in range(len(source)):
            target[j] = scale * source[j]
    return out


@kernel
def _triangle(
    work: Floats, across: Ints, widths: Ints, rows: Ints, columns: Ints, steps: int, is_upper: bool
) -> tuple[Floats, Floats, Ints, Ints, Ints]:
    """The pivots' reciprocals, then what one half of a solve adds, as rows among the variables."""
    size, room = len(rows), 0
    step_of, reciprocals = np.empty(size, np.int64), np.empty(size)
    for k in range(size):
        step_of[columns[k]] = k
        reciprocals[k] = 1 / work[rows[k], columns[k]] if k < steps else 1.0
        room += widths[k]
    entries, read = np.empty(room), np.empty(room, np.int64)
    ends, targets = np.zeros(size + 1, np.int64), np.empty(size, np.int64)
    count = filled = 0
    for turn in range(steps if is_upper else size):
        k = steps - 1 - turn if is_upper else turn
        for at in range(widths[rows[k]]):
            j = across[rows[k], at]
            if (step_of[j] > k if is_upper else step_of[j] < min(k, steps)) and work[rows[k], j]:
                entries[count] = -work[rows[k], j] * (1.0 if is_upper else reciprocals[k])
                read[count] = j
                count += 1
        if count > ends[filled]:
            targets[filled], ends[filled + 1] = columns[k], count
            filled += 1
    return reciprocals, entries[:count], read[:count], ends[: filled + 1], targets[:filled]


@kernel
def _sparsest(counts: Ints) -> int:
    fewest = _CLOSED
    for i in range(len(counts)):
        fewest = min(fewest, counts[i])
    for i in range(len(counts)):
        if counts[i] == fewest:
            return i
    return 0


@kernel
def _pivot_in(line: Floats, places: Ints, counts: Ints, least: float) -> int:
    """Of the entries that are large enough, the one whose crossing line is the sparsest; or -1."""
    for at in places:
        if counts[at] < _CLOSED:
            least = max(least, _LEAST_PIVOT * abs(line[at]))
    best, fewest = -1, _CLOSED
    for at in places:
        if counts[at] < fewest and abs(line[at]) >= least > 0:
            best, fewest = at, counts[at]
    return best


@kernel
def _strongest(line: Floats, places: Ints, counts: Ints, kinds: Ints, least: float) -> int:
    """The largest entry of the lowest kind. What it leaves open is then well apart from it."""
    best, rank = -1, (_CLOSED, 0.0)
    for at in places:
        own = kinds[at], -abs(line[at])
        if counts[at] < _CLOSED and abs(line[at]) >= least and own < rank:
            best, rank = at, own
    return best


@kernel
def _eliminate(
    work: Floats, kinds: Ints, least: float, least_rest: int
) -> tuple[Ints, Ints, int, np.ndarray, Ints]:
    """Eliminate in place by Markowitz's rule. Columns whose kind is not 0 come last.

    A line with no entry above `least` is dropped. It stops where `least_rest` rows or more are
    left, and dense. Returns the pivots' rows and columns followed by those that are left, the
    number of pivots, and the columns in which each row has entries, with their number.
    """
    height, width = work.shape
    across, down = np.empty((height, width), np.int32), np.empty((width, height), np.int32)
    widths, heights = np.zeros(height, np.int64), np.zeros(width, np.int64)
    is_listed, total = np.zeros((height, width), np.bool_), 0
    for i in range(height):
        for j in range(width):
            if work[i, j] != 0.0:
                across[i, widths[i]], down[j, heights[j]], is_listed[i, j] = j, i, True
                widths[i] += 1
                heights[j] += 1
                total += 1
    # These count only the entries that are still open.
    in_row, in_column = widths.copy(), heights.copy()
    for j in range(width):
        in_column[j] += kinds[j] * (height + 1)
    rows, columns = np.empty(height, np.int64), np.empty(width, np.int64)
    reached, steps = np.empty(width, np.uint64), 0
    while steps < height:
        row, column = _sparsest(in_row), _sparsest(in_column)
        if in_row[row] == _CLOSED or in_column[column] == _CLOSED:
            break
        of_row = _pivot_in(work[row], across[row, : widths[row]], in_column, least)
        of_column = _pivot_in(work[:, column], down[column, : heights[column]], in_row, least)
        if of_row < 0:
            in_row[row] = _CLOSED
        if of_column < 0:
            in_column[column] = _CLOSED
        if min(of_row, of_column) < 0:
            continue
        by_row = (in_row[row] - 1) * (in_column[of_row] - 1)
        by_column = (in_row[of_column] - 1) * (in_column[column] - 1)
        if kinds[column]:
            column = _strongest(work[row], across[row, : widths[row]], in_column, kinds, least)
        elif by_row <= by_column and not kinds[of_row]:
            column = of_row
        else:
            row = of_column
        removed, left = in_row[row] + in_column[column] - 1, height - steps
        if left >= least_rest and min(total / left, removed / 2) > DENSE_FROM * left:
            break
        rows[steps], columns[steps] = row, column
        in_row[row] = in_column[column] = _CLOSED
        steps += 1
        total -= removed
        count = 0
        for j in across[row, : widths[row]]:
            if in_column[j] < _CLOSED:
                work[row, j] /= work[row, column]
                in_column[j] -= 1
                reached[count] = j
                count += work[row, j] != 0.0
        for i in down[column, : heights[column]]:
            if in_row[i] == _CLOSED:
                continue
            in_row[i] -= 1
            factor = work[i, column]
            for at in range(count if factor else 0):
                j = reached[at]
                work[i, j] -= factor * work[row, j]
                if not is_listed[i, j]:
                    across[i, widths[i]], down[j, heights[j]], is_listed[i, j] = j, i, True
                    widths[i] += 1
                    heights[j] += 1
                    in_row[i] += 1
                    in_column[j] += 1
                    total += 1
    return (
        _with_open(rows, steps, in_row),
        _with_open(columns, steps, in_column),
        steps,
        across,
        widths,
    )


@kernel
def _with_open(lines: Ints, count: int, counts: Ints) -> Ints:
    for i in range(len(counts)):
        if counts[i] < _CLOSED:
            lines[count] = i
            count += 1
    return lines[:count]
