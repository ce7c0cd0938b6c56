"""Solving with a matrix that is mostly zeros, for many right-hand sides at once.

Gaussian elimination goes on while the matrix stays sparse. What is then left is inverted whole.
"""

from dataclasses import dataclass, replace
from typing import Any, Protocol

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import scaling
from ssjblocks.kernels.arithmetic import kernel
from ssjblocks.kernels.matrices import factoring
from ssjblocks.kernels.matrices.sparse_rows import DENSE_FROM, SparseRows, add_product, is_sparse

_LEAST_PIVOT = 0.25  # of the largest entry in its row or its column
_PAYS_FROM, _PROBES = 100, 4


@dataclass(frozen=True)
class Eliminated:
    """An inverse in steps. Step k takes the equation `rows[k]` for the variable `columns[k]`."""

    rows: Ints
    columns: Ints
    reciprocals: Floats
    lower: SparseRows
    #: The inverse of what was not eliminated.
    rest: Floats
    upper: SparseRows

    def __matmul__(self, right: Floats) -> Floats:
        out = np.empty(right.shape, self.rest.dtype)
        _place(np.ascontiguousarray(right), self.rows, self.columns, self.reciprocals, out)
        add_product(*self.lower, out, out)
        last = self.columns[len(self.upper.rows) :]
        out[last] = self.rest @ out[last]
        add_product(*self.upper, out, out)
        return out

    def in_single_precision(self) -> "Eliminated":
        lower, rest, upper = map(in_single_precision, (self.lower, self.rest, self.upper))
        return replace(self, lower=lower, rest=rest, upper=upper)


class Inverse(Protocol):
    def __matmul__(self, right: Floats, /) -> Floats: ...


def in_single_precision(matrix: Any) -> Any:
    """An array, or anything that multiplies one."""
    if isinstance(matrix, np.ndarray):
        return scaling.single(np.ascontiguousarray(matrix), np.ones(len(matrix)))
    if isinstance(matrix, SparseRows):
        return matrix._replace(entries=in_single_precision(matrix.entries[None])[0])
    return matrix.in_single_precision()


def inverse_of(matrix: Floats, worst: float) -> Inverse | None:
    """None if the reciprocal condition number is below `worst`. The matrix may be overwritten."""
    if len(matrix) < _PAYS_FROM or not is_sparse(matrix):
        inverse, is_regular = factoring.inverted(matrix, worst)
        return inverse if is_regular else None
    size, scale = len(matrix), factoring.largest(matrix)
    rows, columns = np.arange(size), np.arange(size)
    steps = _eliminate(matrix, rows, columns, np.zeros((3, size), np.int64))
    if steps < 0:
        return None
    ordered = _reordered(matrix, rows, columns)
    rest, is_regular = factoring.inverted(ordered[steps:, steps:].copy(), worst)
    reciprocals = np.append(1 / ordered.diagonal()[:steps], np.ones(size - steps))
    places = np.arange(size)
    lower = SparseRows.between(ordered, places, 0 * places, np.minimum(places, steps))
    upper = SparseRows.between(ordered, places[:steps][::-1].copy(), places + 1, 0 * places + size)
    lower.entries[:] *= np.repeat(reciprocals, np.diff(lower.ends))
    lower, upper = (
        SparseRows(-each.entries, columns[each.columns], each.ends, columns[each.rows])
        for each in (lower, upper)
    )
    found = Eliminated(rows, columns, reciprocals, lower, rest, upper)
    # A nearly singular matrix blows up some right-hand side of a few that have no pattern.
    probes = factoring.patternless(size, _PROBES)
    return found if is_regular and factoring.largest(found @ probes) * scale < 1 / worst else None


@kernel
def _reordered(matrix: Floats, rows: Ints, columns: Ints) -> Floats:
    ordered = np.empty(matrix.shape)
    for i in range(len(rows)):
        source, target = matrix[rows[i]], ordered[i]
        for j in range(len(columns)):
            target[j] = source[columns[j]]
    return ordered


@kernel
def _place(right: Floats, rows: Ints, columns: Ints, scales: Floats, out: Floats) -> None:
    for k in range(len(rows)):
        source, target, scale = right[rows[k]], out[columns[k]], scales[k]
        for j in range(len(source)):
            target[j] = scale * source[j]


@kernel
def _sparsest(places: Ints, counts: Ints) -> int:
    best = 0
    for at in range(len(places)):
        best = at if counts[places[at]] < counts[places[best]] else best
    return best


@kernel
def _pivot_in(line: Floats, places: Ints, counts: Ints) -> int:
    """Of the entries that are large enough, the one whose crossing line is the sparsest; or -1."""
    least, best = 0.0, -1
    for at in range(len(places)):
        least = max(least, _LEAST_PIVOT * abs(line[places[at]]))
    for at in range(len(places)):
        is_sparser = best < 0 or counts[places[at]] < counts[places[best]]
        if is_sparser and abs(line[places[at]]) >= least > 0:
            best = at
    return best


@kernel
def _eliminate(work: Floats, rows: Ints, columns: Ints, room: Ints) -> int:
    """Eliminate in place, by Markowitz's rule. Returns the steps taken, or -1 if it is singular."""
    size, total = len(work), 0
    in_row, in_column, entries = room[0], room[1], room[2]
    for i in range(size):
        count = 0
        for j in range(size):
            count += work[i, j] != 0.0
            in_column[j] += work[i, j] != 0.0
        in_row[i] = count
        total += count
    for k in range(size - 1):
        open_rows, open_columns = rows[k:], columns[k:]
        i, j = _sparsest(open_rows, in_row), _sparsest(open_columns, in_column)
        across = _pivot_in(work.T[:, open_rows[i]], open_columns, in_column)
        down = _pivot_in(work[:, open_columns[j]], open_rows, in_row)
        if across < 0 or down < 0:
            return -1
        by_row = (in_row[open_rows[i]] - 1) * (in_column[open_columns[across]] - 1)
        by_column = (in_row[open_rows[down]] - 1) * (in_column[open_columns[j]] - 1)
        i, j = (i, across) if by_row <= by_column else (down, j)
        row, column = open_rows[i], open_columns[j]
        removed = in_row[row] + in_column[column] - 1
        if total > DENSE_FROM * (size - k) ** 2 and removed > 2 * DENSE_FROM * (size - k):
            return k
        open_rows[i], open_rows[0] = open_rows[0], row
        open_columns[j], open_columns[0] = open_columns[0], column
        total -= removed
        count = 0
        for other in open_columns[1:]:
            if work[row, other] != 0.0:
                work[row, other] /= work[row, column]
                in_column[other] -= 1
                entries[count] = other
                count += 1
        for below in open_rows[1:]:
            factor = work[below, column]
            if factor != 0.0:
                in_row[below] -= 1
                for at in range(count):
                    before = work[below, entries[at]]
                    work[below, entries[at]] = after = before - factor * work[row, entries[at]]
                    filled = int(after != 0.0) - int(before != 0.0)
                    in_row[below] += filled
                    in_column[entries[at]] += filled
                    total += filled
    return size - 1
