"""Factoring a large model part by part, where one part, such as a twin, reads no other."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels import factoring
from ssjblocks.kernels.sparse_rows import compact
from ssjblocks.solvers.compiling.structure import Loops
from ssjblocks.solvers.first_order import quadratic
from ssjblocks.solvers.first_order.quadratic import Quadratic, Solution

_PAYS_FROM = 200  # variables
_LEAST_SHARE = 0.15
_MOST_DOUBLINGS = 40


def solved_by_parts(problem: Quadratic) -> Solution | None:
    """The same as `quadratic.solved`. Work grows with the cube of size, so two halves take less."""
    halves = _halves(problem) if len(problem.now) >= _PAYS_FROM else None
    return (halves and _joined(problem, *halves)) or quadratic.solved(problem)


def _halves(problem: Quadratic) -> tuple[Ints, Bools] | None:
    """Each variable's own equation, and which variables make up a part that reads no others."""
    is_read = problem.now != 0
    is_read[:, problem.states] |= problem.lag != 0
    is_read[:, problem.forward] |= problem.lead != 0
    pattern = sparse.csr_matrix(is_read)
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
    link, moved = problem.part(equations[second], first), alone.transition
    carry = moved[one.states]
    felt = compact(link.now) @ moved + compact(link.lead) @ (moved[one.forward] @ carry)
    pushed = other.inverse @ -(link.lag + felt)
    ahead = _summed(two.foreseen(other.anticipation), two.foreseen(pushed), carry)
    if ahead is None:
        return None
    transition, states = np.zeros(problem.lag.shape), is_first[problem.states]
    transition[np.ix_(first, states)], transition[np.ix_(second, ~states)] = moved, other.transition
    transition[np.ix_(second, states)] = pushed + other.anticipation @ (ahead @ carry)
    return quadratic.under(problem, problem.foreseen(transition))


def _summed(left: Floats, middle: Floats, right: Floats) -> Floats | None:
    """The sum of `left**k @ middle @ right**k`, by doubling; None unless it settles."""
    for _ in range(_MOST_DOUBLINGS):
        middle = middle + left @ middle @ right
        if factoring.largest(left) * factoring.largest(right) * len(right) < 1e-8:
            return middle if np.isfinite(middle).all() else None
        left, right = factoring.flushed(left @ left), factoring.flushed(right @ right)
    return None
