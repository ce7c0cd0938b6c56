"""The stable solution of `A₋ x(-1) + A₀ x + A₊ x(+1) = 0`.

It is the rule `Y` in `sums @ x = Y x(-1)[states]`. Doubling finds it quickly; QZ decides the
cases that doubling cannot, and counts the roots.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.matrices import bands, factoring
from ssjblocks.kernels.matrices.elimination import Inverse, independent_columns, inverse_of
from ssjblocks.kernels.matrices.sparse_rows import SparseRows

#: Roots up to this modulus count as stable, so that a unit root does.
STABLE = 1 + 1e-6
_ROUNDING, _NEARLY = 1e-12, 1e-9  # errors in a rule, beside its largest entry
_FEW = 50  # variables, below which a plain start costs less than a good one


class Quadratic:
    """`lag` and `lead` hold only the columns `states` and `forward` of A₋ and A₊.

    A₊ is also `enters @ sums`. An Euler equation reads several leads, but only one sum of them.
    """

    def __init__(self, lag: Floats, now: Floats, lead: Floats, states: Ints, forward: Ints) -> None:
        self.lag, self.now, self.lead, self.states, self.forward = lag, now, lead, states, forward
        self.enters, entries, columns, ends = bands.split_leads(lead, forward)
        self.sums = SparseRows(entries, columns, ends, np.arange(len(ends) - 1))

    def closed(self, rule: Floats) -> Floats:
        """A₀ + A₊G: the effect of today's values once tomorrow's follow `rule`."""
        return factoring.closed(self.now, self.enters, rule, self.states)

    def part(self, rows: Ints, variables: Ints) -> "Quadratic":
        """Some equations, in some variables. Those are in order."""
        lagged, led = np.isin(self.states, variables), np.isin(self.forward, variables)
        return Quadratic(
            self.lag[np.ix_(rows, lagged)],
            self.now[np.ix_(rows, variables)],
            self.lead[np.ix_(rows, led)],
            variables.searchsorted(self.states[lagged]),
            variables.searchsorted(self.forward[led]),
        )

    def at(self, root: complex) -> NDArray[Any]:
        """A₋ + A₀ z + A₊ z², which is singular at a root z."""
        matrix = self.now * root
        matrix[:, self.states] += self.lag
        matrix[:, self.forward] += self.lead * root**2
        return matrix


class Solution:
    """`x = transition @ x(-1)[states] + anticipation @ sums @ y(+1) + inverse @ r`.

    `inverse` is that of the problem's matrix when it is `closed` by the rule.
    """

    def __init__(self, problem: Quadratic, inverse: Inverse, transition: Floats) -> None:
        self.inverse, self.transition = inverse, transition
        self.anticipation = factoring.flushed(inverse @ -problem.enters)
        #: What the states become a period later, and the foreseen sums a period earlier.
        self.carry = transition.take(problem.states, axis=0)
        self.look = problem.sums @ self.anticipation
        #: What the foreseen sums do to the states.
        self.feed = self.anticipation.take(problem.states, axis=0)
        #: The rule that the transition implies.
        self.rule = problem.sums @ transition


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
    inverse = inverse_of(problem.closed(rule), worst) if len(problem.now) else problem.now
    if inverse is None:
        return None
    return Solution(problem, inverse, factoring.flushed(inverse @ -problem.lag))


def _polished(problem: Quadratic, rule: Floats, found: Solution) -> Floats | None:
    """Mend the digits that a poor start lost. Newton's step does it if they are few."""
    defect = found.rule - rule
    if factoring.largest(defect) > _NEARLY * factoring.largest(rule):
        return _by_doubling(problem, rule, found)
    step = factoring.stein(found.look, defect, found.carry, _NEARLY**0.5)
    return None if step is None else rule + step


def _holds(rule: Floats, found: Solution) -> bool:
    # Rounding error grows with the root of the number of terms that are added.
    rounding = _ROUNDING * max(len(found.carry) / 25, 1) ** 0.5
    return factoring.largest(found.rule - rule) <= rounding * max(factoring.largest(found.rule), 1)


def _starts(problem: Quadratic) -> Iterator[Floats]:
    """A₀ alone is often singular, but not once tomorrow follows some rule."""
    rows, columns = shape = problem.enters.shape[1], len(problem.states)
    if len(problem.now) < _FEW:
        yield np.zeros(shape)
    yield _matched_rule(problem)
    # Almost any rule will do, at the price of a few digits.
    yield factoring.patternless(rows, columns) / max(columns, 1) ** 0.5


def _matched_rule(problem: Quadratic) -> Floats:
    """A rule of a few ones, under which each equation has a variable of its own to determine.

    It ties the states that today's equations leave open to leads that the spare equations hold.
    """
    size, states, count = len(problem.now), problem.states, problem.enters.shape[1]
    kinds = np.zeros(size + count, np.int64)
    kinds[states], kinds[size:] = 1, 2
    is_used = np.zeros(size + count, bool)
    is_used[independent_columns(np.concatenate([problem.now, problem.enters], axis=1), kinds)] = True
    leads, open_states = is_used[size:].nonzero()[0], (~is_used[states]).nonzero()[0]
    rule = np.zeros((count, len(states)))
    rule[leads[: len(open_states)], open_states[: len(leads)]] = 1.0
    return rule


def _by_doubling(problem: Quadratic, rule: Floats, start: Solution | None) -> Floats | None:
    """Cyclic reduction, on the states and the sums alone, from the solution `start` under `rule`.

    Two periods' maps from (last states, next sums) to (states, sums) merge into one for both, so
    k rounds look 2^k periods ahead.
    """
    if start is None:
        return None
    if not rule.size:
        return rule
    better = factoring.doubled(start.carry, start.feed, start.rule, start.look, rule)
    return better if better.size else None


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
    static = np.setdiff1d(np.arange(len(problem.now)), np.union1d(states, forward))
    keep = np.eye(len(problem.now))
    if len(static):
        keep = linalg.qr(problem.now[:, static])[0][:, len(static) :].T
    now = keep @ problem.now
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
