"""The factored general-equilibrium Jacobian, and solves with it over the infinite horizon.

`A₋L + A₀ + A₊L⁻¹ = (M + A₊L⁻¹)(I - GL)` with `M = A₀ + A₊G`. So the equations
`A₋ x(-1) + A₀ x + A₊ x(+1) = r` become one sweep backward in time and one forward:
`y = M⁻¹ r + F y(+1)` and `x = G x(-1) + y`.
"""

from functools import cached_property

import numpy as np
from scipy.linalg.lapack import dgetrf, dgetrs

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import SolveError
from ssjblocks.kernels.matrices import factoring
from ssjblocks.kernels.matrices.elimination import in_single_precision
from ssjblocks.kernels.matrices.sparse_rows import compact
from ssjblocks.kernels.matrices.sweeps import Recurrence
from ssjblocks.solvers.compiling.program import remember
from ssjblocks.solvers.first_order import quadratic
from ssjblocks.solvers.first_order.parts import solved_by_parts
from ssjblocks.solvers.first_order.quadratic import STABLE, Quadratic, Solution
from ssjblocks.solvers.first_order.units import DWARFED, natural_units
from ssjblocks.solvers.numerics import units_of

_LARGE = 150
_CANCELLING, _GROWTH_STEPS = 3e3, 30  # variances then err by about 1e-7


class Banded:
    """The Jacobian's three bands, rescaled so that the model's units do not matter."""

    def __init__(self, bands: Floats, levels: Floats) -> None:
        size = len(bands)
        #: (equation, last / present / next, variable)
        self.bands = bands.reshape(size, 3, size)
        self.rows, self.columns, widest = np.empty(size), np.empty(size), np.zeros((3, size))
        units = units_of(levels)
        factoring.equilibrate(self.bands, units, self.rows, self.columns, widest)
        if (DWARFED * self.columns > units).any():
            units, widest = natural_units(self.sizes, levels), 0 * widest
            factoring.equilibrate(self.bands, units, self.rows, self.columns, widest)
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
        if found and (factors := Factors(self, found)).is_stable():
            return factors
        if self.dependence is not None:
            return None
        found = quadratic.under(self.scaled, self.spectrum.rule)
        if found and (factors := Factors(self, found)).is_stable():
            return factors
        return None


class Factors:
    """G's columns as `transition`, and `F y` as `anticipation @ foreseen(y)`."""

    def __init__(self, banded: Banded, found: Solution) -> None:
        self._problem, self._scaled = banded.scaled, found
        self._columns, self._rows = banded.columns[:, None], banded.rows[:, None]
        self.states = banded.scaled.states
        self.transition = found.transition * (self._columns / banded.columns[self.states])
        #: What the foreseen values become, a period earlier.
        self.look = banded.scaled.foreseen(found.anticipation)
        self._tails: dict[float, tuple[Floats, Floats]] = {}

    @cached_property
    def anticipation(self) -> Floats:
        return self._scaled.anticipation * self._columns

    def foreseen(self, y: Floats) -> Floats:
        """All that today's equations read of tomorrow's `y`, in sizes of about 1."""
        forward = self._problem.forward
        return self._problem.leads.of(y[forward] / self._columns[forward])

    @cached_property
    def persistence(self) -> float:
        """The rate at which the slowest state dies out."""
        return quadratic.decay_rate(self._scaled.transition[self.states])

    @cached_property
    def foresight(self) -> float:
        """The rate at which the future loses its hold on the present."""
        return quadratic.decay_rate(self.look)

    def is_stable(self) -> bool:
        return self.persistence <= STABLE and self.foresight < 1 / STABLE

    def require_accurate(self) -> None:
        """Refuse states that are handed on as tiny differences of huge terms.

        The spectral radius of the terms' sizes shows that in any units. It is rarely above 3.
        """
        sizes = np.abs(self._scaled.transition[self.states])
        grown = sizes.sum(axis=1)
        if grown.max(initial=0.0) < _CANCELLING:
            return
        for _ in range(_GROWTH_STEPS):
            grown = sizes @ grown / _CANCELLING
        if not grown.max() < 1:
            raise SolveError(
                "the model is nearly singular: it all but fails the rank condition, so rounding "
                "error would swamp the result. Move its values off this point; see ssj.check."
            )

    def impact_of(self, residuals: Floats) -> Floats:
        """`M⁻¹ r`."""
        return self._scaled.inverse @ (residuals * self._rows) * self._columns

    def tail(self, rho: float, push: Floats) -> Floats:
        """Today's `y` when `M⁻¹ r` is `push * rho ** t` from today on."""
        if not (rho and len(self.look)):
            return push
        if (lu := self._tails.get(rho)) is None:
            lu = dgetrf(np.eye(len(self.look)) - rho * self.look)[:2]
            remember(self._tails, rho, lu, most=4)
        return push + rho * (self.anticipation @ dgetrs(*lu, self.foreseen(push[:, None]))[0][:, 0])

    def backward(self, push: Floats) -> Floats:
        """Turn `M⁻¹ r` into `y`, in place. The last column must already hold its period's `y`."""
        if push.shape[1] > 1:
            ahead = self._exact.look.backward(self.foreseen(push))
            push += self._exact.anticipation @ ahead * self._columns
        return push

    def forward(self, y: Floats, before: Floats) -> Floats:
        """Turn `y` into `x`, in place, given `x` at t = -1."""
        units = self._columns[self.states]
        first = before[self.states] / units[:, 0]
        behind = self._exact.carry.forward(y[self.states] / units, first)
        y += self._exact.transition @ behind * self._columns
        return y

    def roughly(self, residuals: Floats) -> Floats:
        """The path that causes these residuals. A large model's is in single precision."""
        scaled, sweeps = residuals * self._rows, self._exact
        if len(scaled) <= _LARGE:
            return np.multiply(path := sweeps.solve(scaled), self._columns, out=path)
        size = factoring.largest(scaled) + 1e-300
        return self._rough.solve(factoring.single(scaled / size)) * (size * self._columns)

    @cached_property
    def _exact(self) -> "_Sweeps":
        return _Sweeps(self._problem, self._scaled)

    @cached_property
    def _rough(self) -> "_Sweeps":
        found = self._scaled
        parts = map(in_single_precision, (found.inverse, found.transition, found.anticipation))
        return _Sweeps(self._problem, Solution(found.rule, *parts))


class _Sweeps:
    """A solution's matrices, each in the form that is the fastest over many periods."""

    def __init__(self, problem: Quadratic, found: Solution) -> None:
        self._problem, self._inverse = problem, found.inverse
        self.transition, self.anticipation = compact(found.transition), compact(found.anticipation)
        self.carry = Recurrence(found.transition[problem.states])
        self.look = Recurrence(self._foreseen(found.anticipation))

    def solve(self, residuals: Floats) -> Floats:
        x = self._inverse @ residuals
        x += self.anticipation @ self.look.backward(self._foreseen(x))
        x += self.transition @ self.carry.forward(x[self._problem.states])
        return x

    def _foreseen(self, x: Floats) -> Floats:
        return self._problem.foreseen(x).astype(x.dtype, copy=False)
