"""The stable solution of `A₋ x(-1) + A₀ x + A₊ x(+1) = 0`.

It is the rule `Y` in `sums @ x = Y x(-1)[states]`. Doubling finds it quickly; QZ decides the
cases that doubling cannot, and counts the roots.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import linalg, sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.matrices import bands, doubling, factoring
from ssjblocks.kernels.matrices.elimination import Inverse, independent_columns, inverse_of
from ssjblocks.kernels.matrices.sparse_rows import SparseRows

#: Roots up to this modulus count as stable, so that a unit root does.
STABLE = 1 + 1e-6
_ROUNDING, _NEARLY = 1e-12, 1e-9  # errors in a rule, beside its largest entry
_WEAK = 0.01  # an entry that leaves its variable all but open
_FEW = 50  # variables, below which a plain start costs less than a good one


class Quadratic:
    """`lag` and `lead` hold only the columns `states` and `forward` of A₋ and A₊.

    A₊ is also `enters @ sums`. An Euler equation reads several leads, but only one sum of them.
    """

    def __init__(
        self, lag: Floats, now: SparseRows, lead: Floats, states: Ints, forward: Ints, size: int
    ) -> None:
        self.lag, self.now, self.lead, self.states, self.forward = lag, now, lead, states, forward
        #: The number of variables.
        self.size = size
        self.enters, entries, columns, ends = bands.split_leads(lead, forward)
        self.sums = SparseRows(entries, columns, ends, np.arange(len(ends) - 1))

    @cached_property
    def causes(self) -> Floats:
        """The right-hand sides of each state's last value, and of each sum's next."""
        causes = np.concatenate([self.lag, self.enters], axis=1)
        return np.negative(causes, out=causes)

    def closed(self, rule: Floats) -> Floats:
        """A₀ + A₊G: the effect of today's values once tomorrow's follow `rule`."""
        return bands.close(self.now.dense(self.size), self.enters, rule, self.states)

    def part(self, rows: Ints, variables: Ints) -> "Quadratic":
        """Some equations, in some variables. Those are in order."""
        lagged, led = np.isin(self.states, variables), np.isin(self.forward, variables)
        now = sparse.csr_array(self.now[:3], (len(self.lag), self.size))
        return Quadratic(
            self.lag[rows].compress(lagged, axis=1),
            SparseRows.of_csr(now[rows][:, variables]),
            self.lead[rows].compress(led, axis=1),
            variables.searchsorted(self.states[lagged]),
            variables.searchsorted(self.forward[led]),
            len(variables),
        )

    def at(self, root: complex) -> NDArray[Any]:
        """A₋ + A₀ z + A₊ z², which is singular at a root z."""
        matrix = self.now.dense(self.size) * root
        matrix[:, self.states] += self.lag
        matrix[:, self.forward] += self.lead * root**2
        return matrix


class Solution(NamedTuple):
    """`x = transition @ x(-1)[states] + anticipation @ sums @ y(+1) + inverse @ r`."""

    #: That of the problem's matrix when it is `closed` by the rule.
    inverse: Inverse
    #: That matrix, if it was inverted whole.
    matrix: Floats | None
    transition: Floats
    anticipation: Floats
    #: Their rows for the states, and then their foreseen sums. `rule` is the one that they imply.
    carry: Floats
    feed: Floats
    rule: Floats
    look: Floats

    @classmethod
    def of(
        cls, problem: Quadratic, inverse: Inverse, effects: Floats, matrix: Floats | None = None
    ) -> "Solution":
        """`effects` has the transition and the anticipation side by side."""
        return cls(inverse, matrix, *bands.split_effects(effects, problem.states, *problem.sums))


def solved(problem: Quadratic) -> Solution | None:
    """A rule that holds to rounding error, and is the stable one if there is exactly one."""
    for start in _starts(problem):
        rule = _by_doubling(problem, start, under(problem, start, 1e-9))
        if rule is not None and (found := under(problem, rule)):
            if _holds(rule, found):
                return found
            rule = _polished(problem, rule, found)
            if rule is not None and (found := under(problem, rule)) and _holds(rule, found):
                return found
    return None


def under(problem: Quadratic, rule: Floats, worst: float = 1e-14) -> Solution | None:
    """None if the reciprocal condition number under this rule is below `worst`."""
    matrix = problem.closed(rule)
    inverse = inverse_of(matrix, worst) if len(matrix) else matrix
    if inverse is None:
        return None
    is_whole = isinstance(inverse, np.ndarray)
    return Solution.of(problem, inverse, inverse @ problem.causes, matrix if is_whole else None)


def _polished(problem: Quadratic, rule: Floats, found: Solution) -> Floats | None:
    """Mend the digits that a poor start lost. Newton's step does it if they are few."""
    defect = found.rule - rule
    if factoring.largest(defect) > _NEARLY * factoring.largest(rule):
        return _by_doubling(problem, rule, found)
    step = doubling.stein(found.look, defect, found.carry, _NEARLY**0.5)
    return None if step is None else rule + step


def _holds(rule: Floats, found: Solution) -> bool:
    # Rounding error grows with the root of the number of terms that are added.
    rounding = _ROUNDING * max(len(found.carry) / 25, 1) ** 0.5
    return factoring.largest(found.rule - rule) <= rounding * max(factoring.largest(found.rule), 1)


def _starts(problem: Quadratic) -> Iterator[Floats]:
    """A₀ alone is often singular, but not once tomorrow follows some rule."""
    rows, columns = shape = problem.enters.shape[1], len(problem.states)
    if problem.size < _FEW:
        yield np.zeros(shape)
    yield _matched_rule(problem)
    # Almost any rule will do, at the price of a few digits.
    yield factoring.patternless(rows, columns) / max(columns, 1) ** 0.5


def _matched_rule(problem: Quadratic) -> Floats:
    """A rule of a few ones, under which each equation has a variable of its own to determine.

    It ties the states that today's equations leave open to leads that the spare equations hold.
    """
    size, states, count = problem.size, problem.states, problem.enters.shape[1]
    kinds = np.zeros(size + count, np.int64)
    kinds[states], kinds[size:] = 1, 2
    matrix, is_used = problem.now.dense(size + count), np.zeros(size + count, bool)
    matrix[:, size:] = problem.enters
    is_used[independent_columns(matrix, kinds, _WEAK)] = True
    leads, open_states = is_used[size:].nonzero()[0], (~is_used[states]).nonzero()[0]
    rule = np.zeros((count, len(states)))
    rule[leads[: len(open_states)], open_states[: len(leads)]] = 1.0
    return rule


def _by_doubling(problem: Quadratic, rule: Floats, start: Solution | None) -> Floats | None:
    """Cyclic reduction, on the states and the sums alone, from the solution `start` under `rule`.

    What is foreseen is measured from what that rule foretells.
    """
    if start is None:
        return None
    if not rule.size:
        return rule
    floor = factoring.largest(rule)
    change = doubling.foreseen_rule(start.carry, start.feed, start.rule - rule, start.look, floor)
    return None if change is None else rule + change


@dataclass(frozen=True)
class Spectrum:
    """The roots in order of modulus, how many are stable, and the rule if those determine one."""

    roots: Floats
    stable: int
    rule: Floats | None


def by_qz(problem: Quadratic) -> Spectrum:
    states, forward = problem.states, problem.forward
    ns, nf = len(states), len(forward)
    if ns + nf == 0:
        return Spectrum(np.empty(0, complex), 0, np.empty((0, 0)))
    static = np.setdiff1d(np.arange(problem.size), np.union1d(states, forward))
    now, keep = problem.now.dense(problem.size), np.eye(problem.size)
    if len(static):
        keep = linalg.qr(now[:, static])[0][:, len(static) :].T
    now = keep @ now
    _, as_state, as_forward = np.intersect1d(states, forward, return_indices=True)
    present = now[:, forward]
    present[:, as_forward] = 0.0
    # later @ (states, next forward) = earlier @ (last states, forward)
    later = np.vstack([np.hstack([now[:, states], keep @ problem.lead]), np.eye(ns + nf)[as_state]])
    earlier = np.vstack(
        [-np.hstack([keep @ problem.lag, present]), np.eye(ns + nf)[ns + as_forward]]
    )

    def is_stable(alpha: Floats, beta: Floats) -> Floats:
        return np.abs(alpha) <= STABLE * np.abs(beta)  # type: ignore[return-value]

    try:
        _, _, alpha, beta, _, basis = linalg.ordqz(earlier, later, sort=is_stable)
    except ValueError:  # real 2 x 2 blocks can be too close to swap
        _, _, alpha, beta, _, basis = linalg.ordqz(earlier, later, is_stable, "complex")
    finite = np.abs(beta) > 1e-13 * np.abs(alpha)
    roots = np.where(finite, alpha / np.where(finite, beta, 1.0), np.inf)
    stable, rule = int(is_stable(alpha, beta).sum()), None
    if stable == ns and (not ns or linalg.svdvals(basis[:ns, :ns])[-1] > 1e-11):
        led = np.zeros(problem.lag.shape)
        led[forward] = np.linalg.solve(basis[:ns, :ns].T, basis[ns:, :ns].T).T.real
        rule = problem.sums @ led
    return Spectrum(roots[np.argsort(np.abs(roots), kind="stable")], stable, rule)
