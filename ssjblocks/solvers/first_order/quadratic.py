"""The stable solution of `A₋ x(-1) + A₀ x + A₊ x(+1) = 0`.

It is the matrix `Y` in `x[forward] = Y x(-1)[states]`. Doubling finds it quickly; QZ decides the
cases that doubling cannot, and counts the roots.
"""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import factoring

#: Roots up to this modulus count as stable, so that a unit root does.
STABLE = 1 + 1e-6


@dataclass(frozen=True)
class Quadratic:
    """`lag` and `lead` hold only the columns `states` and `forward` of A₋ and A₊."""

    lag: Floats
    now: Floats
    lead: Floats
    states: Ints
    forward: Ints

    def closed(self, rule: Floats) -> Floats:
        """A₀ + A₊G: the effect of today's values once tomorrow's follow `rule`."""
        matrix = self.now.copy()
        matrix[:, self.states] += self.lead @ rule
        return matrix

    def at(self, root: complex) -> NDArray[Any]:
        """A₋ + A₀ z + A₊ z², which is singular at a root z."""
        matrix = self.now * root
        matrix[:, self.states] += self.lag
        matrix[:, self.forward] += self.lead * root**2
        return matrix


def inverse(matrix: Floats, worst: float = 1e-14) -> Floats | None:
    """Invert a matrix, unless its reciprocal condition number is below `worst`."""
    if not matrix.size:
        return matrix
    result, regular = factoring.inverted(matrix, worst)
    return result if regular else None


def by_doubling(problem: Quadratic, start: Floats, solve: Floats | None = None) -> Floats | None:
    """Cyclic reduction, on the states and forward variables alone, around the rule `start`.

    Two periods' maps from (last states, next forward) to (states, forward) merge into one for
    both, so k rounds look 2^k periods ahead. `solve` is the inverse under `start`, if known.
    """
    states, forward = problem.states, problem.forward
    if solve is None:
        solve = inverse(problem.closed(start) if start.any() else problem.now, 1e-9)
    if solve is None:
        return None
    if not start.size:
        return start
    behind, ahead = -solve.take(states, 0), -solve.take(forward, 0)
    react = ahead @ problem.lag - start
    maps = behind @ problem.lag, behind @ problem.lead, react, ahead @ problem.lead
    return react + start if factoring.double(*maps, factoring.largest(start)) else None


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
        rule = np.linalg.solve(basis[:ns, :ns].T, basis[ns:, :ns].T).T.real
    return Spectrum(roots[np.argsort(np.abs(roots), kind="stable")], stable, rule)


def decay_rate(matrix: Floats) -> float:
    """The spectral radius or, when that is clearly below 1, a cheap upper estimate of it."""
    bound = factoring.decay_bound(matrix)
    return bound if bound >= 0 else float(np.abs(np.linalg.eigvals(matrix)).max())
