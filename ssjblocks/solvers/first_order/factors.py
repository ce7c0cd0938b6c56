"""The factored general-equilibrium Jacobian, and solves with it over the infinite horizon.

`A₋L + A₀ + A₊L⁻¹ = (M + A₊L⁻¹)(I - GL)` with `M = A₀ + A₊G`. So the equations
`A₋ x(-1) + A₀ x + A₊ x(+1) = r` become one sweep backward in time and one forward:
`y = M⁻¹ r + F y(+1)` and `x = G x(-1) + y`.
"""

from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import sparse
from scipy.linalg.lapack import dgetrf, dgetrs

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import SolveError
from ssjblocks.kernels import scaling
from ssjblocks.kernels.lanes import workspace
from ssjblocks.kernels.matrices import bands, factoring
from ssjblocks.kernels.matrices.decay import decay_rate
from ssjblocks.kernels.matrices.elimination import PAYS_ON_PATHS, Inverse, eliminated
from ssjblocks.kernels.matrices.sparse_rows import SparseRows, add_product, compact
from ssjblocks.kernels.matrices.sweeps import Recurrence
from ssjblocks.solvers.compiling.program import remember
from ssjblocks.solvers.first_order import quadratic
from ssjblocks.solvers.first_order.parts import solved_by_parts
from ssjblocks.solvers.first_order.quadratic import STABLE, Quadratic, Solution
from ssjblocks.solvers.first_order.units import DWARFED, natural_units
from ssjblocks.solvers.numerics import units_of

_LOPSIDED = 1e4
_MANY_STATES = 100  # from which it pays to leave out those that stay at rest
_LIFT = 2.0**30  # it raises the smallest residuals clear of what single precision flushes
_CANCELLING, _GROWTH_STEPS = 3e3, 30  # variances then err by about 1e-7


class Banded:
    """The Jacobian's three bands, rescaled so that the model's units do not matter."""

    def __init__(self, slopes: SparseRows, levels: Floats | None) -> None:
        """`slopes` are in the core's last, present and next values. `levels` suggest its units."""
        given, size, excess = slopes[:3], len(slopes.rows), np.inf
        if levels is not None:
            self.rows, self.columns, excess = bands.equilibrate(*given, units_of(levels))
        if DWARFED * excess > 1:
            sizes = (np.abs(slopes.entries), slopes.columns % size, slopes.ends)
            units = natural_units(sparse.csr_array(sizes, (size, size)), levels)
            self.rows, self.columns, _ = bands.equilibrate(*given, units)
        lag, states = bands.outer_band(*given, self.rows, self.columns, 0)
        entries, columns, ends = bands.scaled_band(*given, self.rows, self.columns, 1)
        now = SparseRows(entries, columns, ends, slopes.rows)
        lead, forward = bands.outer_band(*given, self.rows, self.columns, 2)
        self.scaled = Quadratic(lag, now, lead, states, forward, size)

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

    @property
    def has_wrong_count(self) -> bool:
        """Whether the stable roots are too few or too many, which rounding error seldom causes."""
        return self.dependence is None and self.spectrum.stable != len(self.scaled.states)

    def factor(self) -> "Factors | None":
        """Factor the Jacobian; None unless it has exactly one stable solution."""
        found = solved_by_parts(self.scaled)
        if found and (factors := Factors(self, found)).is_stable():
            return factors
        if self.dependence is not None or self.spectrum.rule is None:
            return None
        found = quadratic.under(self.scaled, self.spectrum.rule)
        if found and (factors := Factors(self, found)).is_stable():
            return factors
        return None


class Factors:
    """G's columns as `transition`, and `F y` as `anticipation @ foreseen(y)`."""

    def __init__(self, banded: Banded, found: Solution) -> None:
        self._problem, self._scaled = banded.scaled, found
        self._columns, self._rows = banded.columns, banded.rows
        self.states = banded.scaled.states
        self.transition = found.transition / self._columns[self.states]
        scaling.rescale(self.transition, self._columns)
        #: What the foreseen values become, a period earlier.
        self.look = found.look
        #: The rate at which the slowest state dies out.
        self.persistence = decay_rate(found.carry)
        #: The rate at which the future loses its hold on the present.
        self.foresight = decay_rate(found.look)
        self._tails: dict[float, tuple[Floats, Floats]] = {}

    @cached_property
    def anticipation(self) -> Floats:
        return self._scaled.anticipation * self._columns[:, None]

    def foreseen(self, y: Floats) -> Floats:
        """All that today's equations read of tomorrow's `y`, in sizes of about 1."""
        return self._sums @ y

    def is_stable(self) -> bool:
        return self.persistence <= STABLE and self.foresight < 1 / STABLE

    @property
    def is_lopsided(self) -> bool:
        """Whether some variable moves by far more than its unit when another moves by its own."""
        found = self._scaled
        return max(map(factoring.largest, (found.transition, found.anticipation))) > _LOPSIDED

    def require_accurate(self) -> None:
        """Refuse states that are handed on as tiny differences of huge terms.

        The spectral radius of the terms' sizes shows that in any units. It is rarely above 3.
        """
        if factoring.largest(self._scaled.carry) * len(self.states) < _CANCELLING:
            return
        sizes = np.abs(self._scaled.carry)
        grown = sizes.sum(axis=1)
        if grown.max() < _CANCELLING:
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
        scaled = scaling.rescale(residuals.copy(), self._rows)
        return scaling.rescale(self._scaled.inverse @ scaled, self._columns)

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
        if push[:, 1:].any():
            push += self.anticipation @ self._look.backward(self.foreseen(push), push.shape[1])
        return push

    def forward(self, y: Floats, before: Floats, periods: int) -> Floats:
        """`x` from t = 0, given it at t = -1 and `y` for as long as that is not zero."""
        states, scales = self.states, 1 / self._columns[self.states]
        pushes = scaling.copy_scaled(y[states], scales, workspace(len(states), periods + 1, scales))
        behind = self._carry.forward(pushes, periods + 1, before[states] * scales)
        if len(states) < _MANY_STATES:
            x = scaling.rescale(self._scaled.transition @ behind[:, :periods], self._columns)
            x[:, : y.shape[1]] += y
            return x
        others, by_state = self._beyond_states
        x, moves = np.empty((len(before), periods)), behind.any(axis=1)
        x[others] = (behind[moves, :periods].T @ by_state.compress(moves, axis=0)).T
        x[:, : y.shape[1]][others] += y[others]
        x[states] = behind[:, 1 : periods + 1] * self._columns[states, None]
        return x

    def solve(self, residuals: Floats) -> Floats:
        """The path that causes these residuals."""
        return self._exact.solve(residuals, self._rows, self._columns)

    def roughly(self, residuals: Floats, scales: Floats) -> Floats:
        """The same in single precision, with each variable's path multiplied by its scale."""
        return self._rough.solve(residuals, _LIFT * self._rows, scales * self._columns / _LIFT)

    @cached_property
    def _sums(self) -> SparseRows:
        sums = self._problem.sums
        return sums._replace(entries=sums.entries / self._columns[sums.columns])

    @cached_property
    def _beyond_states(self) -> tuple[Ints, Floats]:
        """The other variables, and what each scaled state does to them, as a row."""
        others = np.delete(np.arange(len(self._columns)), self.states)
        effects = scaling.rescale(self._scaled.transition[others], self._columns[others])
        return others, np.ascontiguousarray(effects.T)

    @cached_property
    def _carry(self) -> Recurrence:
        return Recurrence.of(self._scaled.carry)

    @cached_property
    def _look(self) -> Recurrence:
        return Recurrence.of(self.look)

    @cached_property
    def _exact(self) -> "_Sweeps":
        problem, found = self._problem, self._scaled
        inverse = found.inverse
        if found.matrix is not None and len(found.matrix) >= PAYS_ON_PATHS:
            inverse = eliminated(found.matrix.copy()) or inverse
        return _Sweeps(
            inverse,
            problem.states,
            problem.sums,
            self._look,
            compact(found.feed),
            self._carry,
            SparseRows.to_add(-problem.enters),
            SparseRows.to_add(-problem.lag),
        )

    @cached_property
    def _rough(self) -> "_Sweeps":
        return scaling.in_single_precision(self._exact)


class _Sweeps(NamedTuple):
    """A solution's matrices, each in the form that is the fastest over many periods.

    Only the foreseen sums and the states are swept. The sparse bands then take them to the rest.
    """

    inverse: Inverse
    states: Ints
    sums: SparseRows
    look: Recurrence
    feed: Floats | SparseRows
    carry: Recurrence
    less_enters: SparseRows
    less_lag: SparseRows

    def solve(self, residuals: Floats, rows: Floats, columns: Floats) -> Floats:
        """With the residuals multiplied by `rows`, and the path by `columns`."""
        (size, periods), like = residuals.shape, self.sums.entries
        left = scaling.copy_scaled(residuals, rows, workspace(size, periods, like))
        impact = self.inverse @ left
        ahead = self.look.backward(self.sums @ impact, periods)
        add_product(*self.less_enters, ahead, left)
        pushes = impact.take(self.states, axis=0)
        pushes += self.feed @ ahead
        add_product(*self.less_lag, self.carry.forward(pushes, periods), left)
        out = np.empty(residuals.shape, like.dtype)
        return scaling.copy_scaled(self.inverse @ left, columns, out)
