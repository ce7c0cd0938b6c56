"""The method for models of equations alone, whose factors are exact for the infinite horizon."""

from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import SolveError
from ssjblocks.kernels import scaling
from ssjblocks.kernels.matrices import bands, factoring
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import Method, Request
from ssjblocks.solvers.first_order.stability import Determinacy

_LONGEST_MARGIN, _LONGEST_PROOF = 200_000, 2000
_LARGEST_PROBLEM = 2e7  # core variables times periods
_SINGLE_PRECISION_FROM = 30  # core variables
_ALWAYS_TRIED = 300  # a margin that is tried however large the model
_INACCURATE = 1e-7  # of the largest term of any equation


class Factored(Method):
    @property
    def determinacy(self) -> Determinacy:
        return self.around.determinacy

    def require_unique(self) -> None:
        _ = self.around.factors

    @property
    def foresight(self) -> float:  # type: ignore[override]
        return self.around.factors.foresight

    @property
    def has_unit_root(self) -> bool:  # type: ignore[override]
        return self.around.factors.persistence > 1 - 1e-6

    @property
    def unit(self) -> Floats:  # type: ignore[override]
        return self.around.banded.columns

    def push(self, moving: Ints) -> Floats:
        """`-M⁻¹B`, the effect of the `moving` leaves within a period."""
        return self.around.factors.impact_of(-self.around.exposure(moving))

    def responses(self, request: Request, roots: Ints) -> tuple[Floats, dict[str, float]]:
        around, moving, paths = self.around, request.forcing.moving, self.within(request)
        equations = around.program.equations
        found = around.report(moving, joined([roots, equations]), paths)
        residuals = scaling.peaks(found[len(roots) :], 0, request.periods)
        scaled = residuals * around.banded.rows
        if len(scaled) and scaled.max() > _INACCURATE * self._largest_term(moving, paths):
            worst = around.program.describe(equations[scaled.argmax()])
            raise SolveError(
                f"the linear solution is inaccurate: {worst} is off by "
                f"{residuals[scaled.argmax()]:.1e}. The model is nearly singular; see ssj.check."
            )
        return found[: len(roots)], {"residual": float(residuals.max(initial=0.0))}

    def within(self, request: Request) -> Floats:
        size, periods = self.size, request.periods
        paths = np.zeros((size + len(request.forcing.moving), periods + 2))
        paths[:size, 0] = request.before
        paths[:size, 1:] = self.continued(replace(request, periods=periods + 1))
        paths[size:, 1:] = request.forcing.path(periods + 1)
        return paths

    def continued(self, request: Request) -> Floats:
        y = self._foreseen(request.forcing, request.periods)
        return self.around.factors.forward(y, request.before, request.periods)

    def jacobians(self, leaves: Ints, roots: Ints, periods: int) -> Floats:
        return _jacobians(self.around, leaves, roots, periods)

    def horizons(self, request: Request) -> Iterator[int]:
        fading = self._fading_time(request)
        margin = min(max(fading // 2, 10), _ALWAYS_TRIED)
        while margin <= _ALWAYS_TRIED or (
            margin <= _LONGEST_MARGIN and margin * self.size <= _LARGEST_PROBLEM
        ):
            yield request.reach + margin
            margin = max(2 * margin, min(fading, 4 * margin))

    def least_horizon(self, request: Request) -> int:
        return request.reach + min(self._fading_time(request), _LONGEST_PROOF)

    def fading(self, request: Request, periods: int) -> float:
        factors = self.around.factors
        persistence = min(max(factors.persistence, request.forcing.persistence), 1.0)
        return max(factors.foresight * persistence, 0.1) ** periods

    def correction(self, residuals: Floats) -> Floats:
        return self.around.factors.solve(residuals)

    def rough_correction(self, residuals: Floats, scales: Floats) -> Floats:
        if self.size < _SINGLE_PRECISION_FROM:
            return super().rough_correction(residuals, scales)
        return self.around.factors.roughly(residuals, scales)

    @cached_property
    def rule(self) -> sparse.csr_array:
        factors = self.around.factors
        rule = sparse.coo_array(factors.transition)
        return sparse.csr_array((rule.data, (rule.row, factors.states[rule.col])), (self.size,) * 2)

    def carried(self, last: Floats) -> Floats:
        factors = self.around.factors
        return factors.transition @ last[factors.states]

    def beyond(self, forcing: Forcing, horizon: int) -> Floats:
        if not forcing.tails(horizon):
            return np.zeros(self.size)
        return np.sum([*self._tails(self.push(forcing.moving), forcing, horizon).values()], axis=0)

    def _foreseen(self, forcing: Forcing, periods: int) -> Floats:
        """What the shocks of each period and later add to it. Zeros at the end are left off."""
        settled = forcing.settled
        if not (settled or forcing.tails(settled)):
            return np.zeros((self.size, 0))
        push = self.push(forcing.moving)
        tails = self._tails(push, forcing, settled)
        ahead = np.zeros((self.size, max(settled + 1, periods if tails else 0)))
        ahead[:, :settled] = push @ forcing.path(settled)
        if tails:  # once every shock is geometric, so is all that agents make of the future
            decay = np.array(list(tails))[:, None] ** np.arange(ahead.shape[1] - settled)
            ahead[:, settled:] = np.column_stack(list(tails.values())) @ factoring.flushed(decay)
        self.around.factors.backward(ahead[:, : settled + 1])
        return ahead[:, :periods]

    def _tails(self, push: Floats, forcing: Forcing, period: int) -> dict[float, Floats]:
        factors = self.around.factors
        return {rho: factors.tail(rho, push @ z) for rho, z in forcing.tails(period).items()}

    def _fading_time(self, request: Request) -> int:
        """Roughly the periods in which the effect of a far-off error on today falls 10,000-fold."""
        return int(np.log(1e-4) / np.log(self.fading(request, 1)))

    def _largest_term(self, moving: Ints, paths: Floats) -> float:
        banded, sizes = self.around.banded, scaling.peaks(paths, 0, paths.shape[1])
        pushed = banded.rows * (np.abs(self.around.exposure(moving)) @ sizes[self.size :])
        return max((sizes[: self.size] / banded.columns).max(), pushed.max(), 1e-200)


def _jacobians(around: Linearisation, leaves: Ints, roots: Ints, periods: int) -> Floats:
    """The derivative of each root at t in each leaf at s, as (root, t, s, leaf).

    A shock one period later has the same effect one period later, plus that of the state which
    its first period of anticipation leaves behind. So each diagonal is a running sum.
    """
    factors, size, count = around.factors, len(around.levels), len(leaves)
    states = factors.states
    # The core at t = 0 for a shock at s, as (core, s, leaf).
    first = np.empty((size, periods, count))
    first[:, 0] = Factored(around).push(leaves)
    for s in range(1, periods):
        first[:, s] = factors.anticipation @ factors.foreseen(first[:, s - 1])
    second = (factors.transition @ first[states].reshape(len(states), periods * count)).reshape(
        first.shape
    )
    second[:, 1:] += first[:, :-1]

    # The tape looks one period each way, so unrelated cases lie side by side in threes.
    cases = np.zeros((size + count, periods, count, 3))
    cases[:size, ..., 1], cases[:size, ..., 2] = first, second
    cases[size:, 0, :, 1] = np.eye(count)
    result = np.empty((len(roots), periods, periods, count))
    impact = around.report(leaves, roots, cases.reshape(len(cases), -1))[:, ::3]
    result[:, 0] = impact.reshape(len(roots), periods, count)

    lagged = around.program.lagged
    effect, carry = (
        m[:, : len(lagged)] for m in period_map(around, leaves, roots, np.zeros(count))
    )
    left = first[lagged].reshape(len(lagged), periods * count)
    for t in range(1, periods):
        result[:, t] = (effect @ left).reshape(len(roots), periods, count)
        result[:, t, 1:] += result[:, t - 1, :-1]
        if len(roots) < left.shape[1]:
            effect = effect @ carry
        else:
            left = carry @ left
    return result


def period_map(
    around: Linearisation, leaves: Ints, roots: Ints, persistence: Floats
) -> tuple[Floats, Floats]:
    """The derivatives of the roots, and of the lagged variables, within one period.

    The columns are the lagged variables' last values, then a shock to each leaf that is expected
    to decay at its `persistence`. More variables are lagged than the factors have states where
    only a reported variable reads a lag.
    """
    factors, program = around.factors, around.program
    factors.require_accurate()
    pushes = Factored(around).push(leaves)
    for at in persistence.nonzero()[0]:
        pushes[:, at] = factors.tail(persistence[at], pushes[:, at])
    cases, carry = bands.three_periods(
        factors.transition, factors.states, program.lagged, pushes, persistence
    )
    effect = program.differentiator(roots, leaves, core=True).times(around.slopes, cases)
    if factoring.largest(effect) == np.inf:
        around.require_finite(effect, roots, joined([program.loads.nodes, leaves]))
    return effect, carry
