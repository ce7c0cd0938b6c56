"""Factoring a large model part by part, where one part, such as a twin, reads no other."""

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels import factoring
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
    link = problem.part(equations[second], first)
    moved = factoring.times_sparse(alone.inverse, one.lag, -1.0)
    carry, felt = moved[one.states], sparse.csr_array(link.closed(alone.rule))
    ahead = other.inverse[two.forward]
    look = factoring.times_sparse(ahead, two.lead, -1.0)
    across = _summed(look, -(ahead @ (link.lag + felt @ moved)), carry)
    if across is None:
        return None

    rule = np.zeros((len(problem.forward), len(problem.states)))
    inverse = np.zeros_like(problem.now)
    forward, states = is_first[problem.forward], is_first[problem.states]
    rule[np.ix_(forward, states)], rule[np.ix_(~forward, ~states)] = alone.rule, other.rule
    rule[np.ix_(~forward, states)] = across
    pushed = felt @ alone.inverse + sparse.csr_array(two.lead) @ (
        across @ alone.inverse[one.states]
    )
    inverse[np.ix_(first, equations[first])] = alone.inverse
    inverse[np.ix_(second, equations[second])] = other.inverse
    inverse[np.ix_(second, equations[first])] = -(other.inverse @ pushed)
    return Solution(rule, inverse)


def _summed(left: Floats, middle: Floats, right: Floats) -> Floats | None:
    """The sum of `left**k @ middle @ right**k`, by doubling; None unless it settles."""
    for _ in range(_MOST_DOUBLINGS):
        middle = middle + left @ middle @ right
        if factoring.largest(left) * factoring.largest(right) * len(right) < 1e-8:
            return middle if np.isfinite(middle).all() else None
        left, right = factoring.flushed(left @ left), factoring.flushed(right @ right)
    return None
