"""The factored general-equilibrium Jacobian, and solves with it over the infinite horizon.

`A₋L + A₀ + A₊L⁻¹ = (M + A₊L⁻¹)(I - GL)` with `M = A₀ + A₊G`. So the equations
`A₋ x(-1) + A₀ x + A₊ x(+1) = r` become one sweep backward in time and one forward:
`y = M⁻¹ r + F y(+1)` and `x = G x(-1) + y`.
"""

from collections.abc import Mapping
from functools import cached_property

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import factoring
from ssjblocks.kernels.sweeps import accumulate
from ssjblocks.solvers.first_order import quadratic
from ssjblocks.solvers.first_order.quadratic import STABLE, Quadratic

_LARGE = 300


class Banded:
    """The Jacobian's three bands, rescaled so that the model's units do not matter."""

    def __init__(self, bands: Floats, levels: Floats) -> None:
        size = len(bands)
        #: (equation, last / present / next, variable)
        self.bands = bands.reshape(size, 3, size)
        self.rows, self.columns, widest = np.empty(size), np.empty(size), np.zeros((3, size))
        factoring.equilibrate(self.bands, levels, self.rows, self.columns, widest)
        states, forward = widest[0].nonzero()[0], widest[2].nonzero()[0]
        lag, now, lead = (
            factoring.scaled_band(
                self.bands, band, self.rows, self.columns, kept, np.empty((size, len(kept)))
            )
            for band, kept in enumerate((states, np.arange(size), forward))
        )
        self.scaled = Quadratic(lag, now, lead, states, forward)

    @cached_property
    def sizes(self) -> Floats:
        return np.abs(self.bands).sum(axis=1)

    @cached_property
    def spectrum(self) -> quadratic.Spectrum:
        return quadratic.by_qz(self.scaled)

    @cached_property
    def dependence(self) -> tuple[Floats, Floats] | None:
        """If some equations say the same at every date, the weights of equations and variables."""
        # A regular system is singular only at its roots, and this point is none of them.
        matrix = self.scaled.at(0.6173 + 0.8391j)
        if not matrix.size:
            return None
        left, sizes, right = np.linalg.svd(matrix)
        null = sizes < 1e-13 * max(sizes[0], 1.0)
        if not null.any():
            return None
        return np.abs(left[:, null]).max(axis=1), np.abs(right[null]).max(axis=0)

    def factor(self) -> "Factors | None":
        """Factor the Jacobian; None unless it has exactly one stable solution."""
        rule = self._first_rule()
        for refined in (False, True):
            if rule is None or (factors := self._under(rule)) is None:
                break
            drift = factoring.largest(factors.scaled_rule - rule)
            if drift <= 1e-12 * max(factoring.largest(rule), 1.0) and factors.is_stable():
                return factors
            if not refined:
                rule = quadratic.by_doubling(self.scaled, rule, factors.scaled_impact)
        factors = self._under(self.spectrum.rule) if self.dependence is None else None
        return factors if factors and factors.is_stable() else None

    def _under(self, rule: Floats | None) -> "Factors | None":
        solve = None if rule is None else quadratic.inverse(self.scaled.closed(rule))
        return None if solve is None else Factors(self, solve)

    def _first_rule(self) -> Floats | None:
        problem, rule = self.scaled, None
        rows, columns = shape = (len(problem.forward), len(problem.states))
        if problem.now.any(axis=1).all():
            rule = quadratic.by_doubling(problem, np.zeros(shape))
        if rule is None:
            # A₀ alone is often singular; with almost any rule for tomorrow, it is not.
            scattered = np.sin(np.arange(1, rows * columns + 1) ** 2.0) / max(columns, 1) ** 0.5
            rule = quadratic.by_doubling(problem, scattered.reshape(shape))
        return rule


class Factors:
    """`M⁻¹` as `impact`, G's columns as `transition` and F's as `anticipation`."""

    def __init__(self, banded: Banded, solve: Floats) -> None:
        problem, columns = banded.scaled, banded.columns
        self.states, self.forward = states, forward = problem.states, problem.forward
        self._columns, self._lead, self.scaled_impact = columns, -problem.lead, solve
        transition = solve @ -problem.lag
        self.scaled_rule = transition[forward]
        self._scaled_loops = transition[states], solve[forward] @ self._lead
        self.impact = solve * (columns[:, None] * banded.rows)
        self.transition = transition * (columns[:, None] / columns[states])

    @cached_property
    def anticipation(self) -> Floats:
        return (
            self.scaled_impact @ self._lead * (self._columns[:, None] / self._columns[self.forward])
        )

    @cached_property
    def _carry(self) -> Floats:
        return np.ascontiguousarray(self.transition[self.states].T)

    @cached_property
    def _look(self) -> Floats:
        return np.ascontiguousarray(self.anticipation[self.forward].T)

    @cached_property
    def persistence(self) -> float:
        """The rate at which the slowest state dies out."""
        return quadratic.decay_rate(self._scaled_loops[0])

    @cached_property
    def foresight(self) -> float:
        """The rate at which the future loses its hold on the present."""
        return quadratic.decay_rate(self._scaled_loops[1])

    def is_stable(self) -> bool:
        return self.persistence <= STABLE and self.foresight < 1 / STABLE

    def impact_of(self, residuals: Floats) -> Floats:
        """`M⁻¹ r`, which takes less work if few equations have a residual."""
        if self.impact.size < _LARGE**2:
            return self.impact @ residuals
        rows = np.flatnonzero(residuals.any(axis=1))
        return self.impact[:, rows] @ residuals[rows]

    def roughly(self, residuals: Floats) -> Floats:
        """The path that causes these residuals, to no fewer than five digits."""
        return self.sweep(self.impact @ residuals)

    def tail(self, pushes: Mapping[float, Floats]) -> Floats:
        """Today's `y` when `M⁻¹ r` is, from today on, a sum of `push * rho ** t`."""
        total = np.zeros(len(self.impact))
        for rho, push in pushes.items():
            total += push
            if rho and len(self.forward):
                ahead = np.eye(len(self.forward)) - rho * self._look.T
                total += rho * self.anticipation @ np.linalg.solve(ahead, push[self.forward])
        return total

    def sweep(self, push: Floats, before: Floats | None = None) -> Floats:
        """Turn `M⁻¹ r` into `x`, in place, given `x` at t = -1.

        The last column must hold that period's `y`, which sums up all the future beyond it.
        """
        ahead = np.ascontiguousarray(push[self.forward].T[::-1])
        accumulate(self._look, ahead)
        push[:, :-1] += self.anticipation @ np.ascontiguousarray(ahead[-2::-1]).T
        behind = np.empty((push.shape[1], len(self.states)))
        behind[0] = 0.0 if before is None else before[self.states]
        behind[1:] = push[self.states, :-1].T
        accumulate(self._carry, behind)
        push += self.transition @ behind.T
        return push
