"""The factored general-equilibrium Jacobian, and solves with it over the infinite horizon.

`A₋L + A₀ + A₊L⁻¹ = (M + A₊L⁻¹)(I - GL)` with `M = A₀ + A₊G`. So the equations
`A₋ x(-1) + A₀ x + A₊ x(+1) = r` become one sweep backward in time and one forward:
`y = M⁻¹ r + F y(+1)` and `x = G x(-1) + y`.
"""

from functools import cached_property
from typing import Any

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import factoring
from ssjblocks.kernels.sweeps import accumulate
from ssjblocks.solvers.compiling.program import remember
from ssjblocks.solvers.first_order import quadratic
from ssjblocks.solvers.first_order.parts import solved_by_parts
from ssjblocks.solvers.first_order.quadratic import STABLE, Quadratic

_LARGE = 150
_FLUSH = np.float32(1e-10)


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
        return np.abs(self.bands[:, 0]) + np.abs(self.bands[:, 1]) + np.abs(self.bands[:, 2])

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
        found = solved_by_parts(self.scaled)
        if found and (factors := Factors(self, found.inverse)).is_stable():
            return factors
        if self.dependence is not None:
            return None
        found = quadratic.under(self.scaled, self.spectrum.rule)
        if found and (factors := Factors(self, found.inverse)).is_stable():
            return factors
        return None


class Factors:
    """`M⁻¹` as `impact`, G's columns as `transition` and F's as `anticipation`."""

    def __init__(self, banded: Banded, solve: Floats) -> None:
        problem, columns = banded.scaled, banded.columns
        self.states, self.forward = problem.states, problem.forward
        self._columns, self._rows, self._scaled_impact = columns, banded.rows, solve
        self._scaled = (
            factoring.times_sparse(solve, problem.lag, -1.0),
            factoring.times_sparse(solve, problem.lead, -1.0),
        )
        self.transition = self._scaled[0] * (columns[:, None] / columns[self.states])
        self._tails: dict[float, tuple[Floats, Floats]] = {}

    @cached_property
    def anticipation(self) -> Floats:
        return self._scaled[1] * (self._columns[:, None] / self._columns[self.forward])

    @cached_property
    def persistence(self) -> float:
        """The rate at which the slowest state dies out."""
        return quadratic.decay_rate(self._scaled[0][self.states])

    @cached_property
    def foresight(self) -> float:
        """The rate at which the future loses its hold on the present."""
        return quadratic.decay_rate(self._scaled[1][self.forward])

    def is_stable(self) -> bool:
        return self.persistence <= STABLE and self.foresight < 1 / STABLE

    def impact_of(self, residuals: Floats) -> Floats:
        """`M⁻¹ r`, which takes less work if few equations have a residual."""
        rows = np.flatnonzero(residuals.any(axis=1)) if len(residuals) > _LARGE else slice(None)
        scaled = self._scaled_impact[:, rows] @ (residuals[rows] * self._rows[rows, None])
        return scaled * self._columns[:, None]

    def roughly(self, residuals: Floats) -> Floats:
        """The path that causes these residuals. A large model's is in single precision."""
        impact, sweeps = self._rough
        scaled = residuals * self._rows[:, None]
        if impact.dtype != np.float32:
            return sweeps.forward(sweeps.backward(impact @ scaled)) * self._columns[:, None]
        size = factoring.largest(scaled) + 1e-300
        path = sweeps.forward(sweeps.backward(impact @ _single(scaled / size)))
        return path * (size * self._columns[:, None])

    def tail(self, rho: float, push: Floats) -> Floats:
        """Today's `y` when `M⁻¹ r` is `push * rho ** t` from today on."""
        if not (rho and len(self.forward)):
            return push
        if (lu := self._tails.get(rho)) is None:
            ahead = np.eye(len(self.forward)) - rho * self.anticipation[self.forward]
            lu = dgetrf(ahead)[:2]
            remember(self._tails, rho, lu, most=4)
        return push + rho * (self.anticipation @ dgetrs(*lu, push[self.forward])[0])

    @cached_property
    def sweeps(self) -> "_Sweeps":
        return _Sweeps(self.transition, self.anticipation, self.states, self.forward)

    @cached_property
    def _rough(self) -> tuple[Floats, "_Sweeps"]:
        matrices = [self._scaled_impact, *self._scaled]
        if len(self._columns) > _LARGE:
            matrices = [_single(matrix) for matrix in matrices]
        return matrices[0], _Sweeps(matrices[1], matrices[2], self.states, self.forward)


class _Sweeps:
    def __init__(
        self, transition: Floats, anticipation: Floats, states: Ints, forward: Ints
    ) -> None:
        self._transition, self._anticipation = transition, anticipation
        self._states, self._forward = states, forward
        self._carry = np.ascontiguousarray(transition[states].T)
        self._look = np.ascontiguousarray(anticipation[forward].T)

    def backward(self, push: Floats) -> Floats:
        """Turn `M⁻¹ r` into `y`, in place. The last column must already hold its period's `y`."""
        if push.shape[1] > 1:
            ahead = np.ascontiguousarray(push[self._forward].T[::-1])
            accumulate(self._look, ahead)
            push[:, :-1] += self._anticipation @ np.ascontiguousarray(ahead[-2::-1]).T
        return push

    def forward(self, y: Floats, before: Floats | None = None) -> Floats:
        """Turn `y` into `x`, in place, given `x` at t = -1."""
        behind = np.empty((y.shape[1], len(self._states)), y.dtype)
        behind[0] = 0.0 if before is None else before[self._states]
        behind[1:] = y[self._states, :-1].T
        accumulate(self._carry, behind)
        y += self._transition @ behind.T
        return y


def _single(matrix: Floats) -> Floats:
    """In single precision, without the entries whose products would be subnormal, and so slow."""
    single: Any = matrix.astype(np.float32)
    single += _FLUSH
    single -= _FLUSH
    return single
