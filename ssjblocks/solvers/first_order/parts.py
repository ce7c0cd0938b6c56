"""Factoring a large model part by part, where one part, such as a twin, reads no other."""

from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels.matrices import doubling
from ssjblocks.kernels.matrices.elimination import Inverse
from ssjblocks.kernels.matrices.sparse_rows import SparseRows, compact
from ssjblocks.solvers.compiling.structure import Loops
from ssjblocks.solvers.first_order import quadratic
from ssjblocks.solvers.first_order.quadratic import Quadratic, Solution

_PAYS_FROM = 200  # variables
_LEAST_SHARE = 0.15


class _Part(NamedTuple):
    equations: Ints
    variables: Ints
    inverse: Inverse


class _InTurn(NamedTuple):
    """The inverse of a matrix whose first part reads no variable of the second."""

    first: _Part
    second: _Part
    #: What the first part does to the second's equations: directly, and through its states.
    link: Floats | SparseRows
    states: Ints
    enters: Floats | SparseRows
    foreseen: Floats

    def __matmul__(self, right: Floats) -> Floats:
        out, first, second = np.empty_like(right), self.first, self.second
        out[first.variables] = own = first.inverse @ right[first.equations]
        felt = self.link @ own + self.enters @ (self.foreseen @ own[self.states])
        out[second.variables] = second.inverse @ (right[second.equations] - felt)
        return out


def solved_by_parts(problem: Quadratic) -> Solution | None:
    """The same as `quadratic.solved`. Work grows with the cube of size, so two halves take less."""
    halves = _halves(problem) if problem.size >= _PAYS_FROM else None
    return (halves and _joined(problem, *halves)) or quadratic.solved(problem)


def _halves(problem: Quadratic) -> tuple[Ints, Bools] | None:
    """Each variable's own equation, and which variables make up a part that reads no others."""
    shape = problem.size, problem.size
    pattern = abs(sparse.csr_matrix(problem.now[:3], shape, copy=True))
    for band, variables in ((problem.lag, problem.states), (problem.lead, problem.forward)):
        entries, columns, ends, _ = SparseRows.of(band)
        pattern += sparse.csr_matrix((np.abs(entries), variables[columns], ends), shape)
    if (found := Loops.of(pattern)) is None:
        return None
    equations, loops = found.equations, found.of_columns
    reads, size = pattern[equations], len(equations)
    for loop in np.argsort(-np.bincount(loops))[:3]:
        is_first = np.zeros(size, bool)
        is_first[csgraph.breadth_first_order(reads, np.argmax(loops == loop))[0]] = True
        if _LEAST_SHARE < is_first.mean() < 1 - _LEAST_SHARE:
            return equations, is_first
    return None


def _joined(problem: Quadratic, equations: Ints, is_first: Bools) -> Solution | None:
    """Solve each part alone, then for what the first one's states do to the second."""
    first, second = np.flatnonzero(is_first), np.flatnonzero(~is_first)
    one, two = problem.part(equations[first], first), problem.part(equations[second], second)
    if not ((alone := solved_by_parts(one)) and (other := solved_by_parts(two))):
        return None
    link = problem.part(equations[second], first)
    direct = compact(link.closed(link.sums @ alone.transition))
    pushed = other.inverse @ -(link.lag + direct @ alone.transition)
    if (across := doubling.stein(other.look, two.sums @ pushed, alone.carry)) is None:
        return None

    transition, states = np.zeros(problem.lag.shape), is_first[problem.states]
    transition[np.ix_(first, states)] = alone.transition
    transition[np.ix_(second, ~states)] = other.transition
    transition[np.ix_(second, states)] = pushed + other.anticipation @ (across @ alone.carry)
    inverse = _InTurn(
        _Part(equations[first], first, alone.inverse),
        _Part(equations[second], second, other.inverse),
        *(direct, one.states, compact(two.enters), across),
    )
    return Solution.of(problem, inverse, np.hstack([transition, inverse @ -problem.enters]))
