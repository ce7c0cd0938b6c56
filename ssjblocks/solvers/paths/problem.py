"""A path that heads to a steady state, whose Jacobian guides every step towards it."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from random import Random

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import scaling
from ssjblocks.solvers.first_order.choice import method_towards
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import Method, Request
from ssjblocks.solvers.numerics import has_size
from ssjblocks.solvers.paths.accuracy import could_be_rounding
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.stacked import Path, Stacked

_NOISE, _ROUNDED = 1e-15, 1e-12
_OUTGROWN = 100


@dataclass(frozen=True, eq=False)
class Residual:
    equations: Floats
    conditions: Floats
    #: The largest in each period, as a share of its equation's terms.
    by_period: Floats
    #: The largest of those; infinite if any is not a number.
    error: float


@dataclass(frozen=True, eq=False)
class _Returning:
    """The ending of a path that goes on to a steady state as the method's rule has it."""

    method: Method
    levels: Floats
    beyond: Floats

    def after(self, last: Floats) -> Floats:
        return self.levels + self.method.carried(last[:, 1] - self.levels) + self.beyond

    def slope(self, last: Floats) -> sparse.csr_array:
        rule = self.method.rule
        return sparse.csr_array(sparse.hstack([sparse.csr_array(rule.shape), rule]))


def passing_part(scenario: Scenario, method: Method, periods: int) -> Request:
    """What dies out of a scenario, as seen from the steady state that the method belongs to."""
    before = scenario.before + (scenario.baseline.around.levels - method.around.levels)
    return Request(scenario.forcing.passing(), before, periods, scenario.starts)


class PathProblem(Stacked):
    """Its unknowns are one vector: scaled deviations from the steady state `end`, and moves."""

    def __init__(
        self,
        scenario: Scenario,
        end: Linearisation,
        horizon: int,
        shorter: "PathProblem | None" = None,
    ) -> None:
        self.scenario, holds = scenario, scenario.holds
        self.method = method = method_towards(scenario.baseline.around, end)
        self._request = passing_part(scenario, method, horizon)
        ending = _Returning(method, end.levels, method.beyond(self._request.forcing, horizon))
        super().__init__(end, scenario.given(horizon), ending)
        self._leverage: Floats = shorter._leverage if shorter else holds.leverage(method)
        #: The size against which each core variable's error is judged.
        self.unit: Floats = shorter.unit if shorter else _unit(end.sizes, self.linear.core)
        self._move_unit: Floats = (
            shorter._move_unit
            if shorter
            else _unit(end.values[holds.levers], self.linear.moves[:, None])
        )
        if shorter and "floor" in vars(shorter):
            self.floor = shorter.floor
        self.terms = self._terms()
        #: Whether it has needed Newton's method. Steps are then in double precision.
        self.is_hard = False
        #: Whether the search may have reached a solution on another branch.
        self.may_stray = False

    def remeasured(self, vector: Floats, error: float) -> Floats | None:
        """If the path so outgrew the units that its error may be rounding, take its own for them.

        A variable that rests at zero may be large on a path, and yet not move to first order.
        """
        path = self.unpack(vector)
        unit = np.maximum(self.unit, np.abs(path.core).max(axis=1))
        grown = (unit / self.unit).max(initial=1.0)
        if not (grown > _OUTGROWN and error < _ROUNDED * grown):
            return None
        if not could_be_rounding(self, path, self.terms):  # a search that has run off grows too
            return None
        self.unit = unit
        self.terms = self._terms()
        vars(self).pop("floor", None)
        return self.pack(path)

    def _terms(self) -> Floats:
        """The size of each equation's terms."""
        end, given = self.around, self.given
        pushed = np.abs(end.exposure(given.moving)) @ np.abs(given.inputs).max(axis=1)
        # Terms that cancel leave no slope, but they do leave their rounding error.
        gross = end.slopes.size[end.program.equations]
        return np.fmax(end.terms(self.unit) + pushed, np.where(gross < np.inf, gross, 0.0))

    @cached_property
    def linear(self) -> Path:
        """The first-order solution."""
        method, holds, request = self.method, self.given.holds, self._request
        paths, moves = method.within(request), np.zeros(0)
        if len(holds):
            reached = holds.pick(method.around.report(self.given.moving, holds.roots, paths))
            moves = self._leverage @ (holds.goals - self.around.values[holds.nodes] - reached)
            paths = method.within(replace(request, forcing=request.forcing + holds.forcing(moves)))
        return Path(paths[: self.size, 1:-1] + self.around.levels[:, None], moves)

    @cached_property
    def floor(self) -> Floats:
        """How far rounding error in the equations moves each variable, in its own unit."""
        noise = scaling.rescale(_signs(self.size, self.horizon).astype(float), _NOISE * self.terms)
        return np.abs(self._correction(noise)).max(axis=1).astype(float)

    @property
    def left_to_first_order(self) -> float:
        """How `unfinished` the linear solution is."""
        left = np.abs(self.linear.core[:, -1] - self.around.levels) / self.unit
        return float(left.max(initial=0.0))

    def left(self, vector: Floats) -> Floats:
        """How far from the steady state the horizon cuts each variable's path off."""
        return np.abs(self._parts(vector)[0][:, -1])

    def unfinished(self, vector: Floats) -> float:
        return float(self.left(vector).max(initial=0.0))

    def cut_off_error(self, vector: Floats, margin: int) -> float:
        """Roughly what the first-order ending does to the periods this far before it, if known."""
        if self.method.foresight >= 1 or self.method.has_unit_root:
            return 0.0
        return self.unfinished(vector) ** 2 * self.method.foresight**margin

    def pack(self, path: Path) -> Floats:
        """The vector of a path, continued to first order if it ends before the horizon."""
        known = min(path.core.shape[1], self.horizon)
        vector = np.empty(self.size * self.horizon + len(path.moves))
        core, moves = self._parts(vector)
        np.subtract(path.core[:, :known], self.around.levels[:, None], out=core[:, :known])
        if known < self.horizon:
            rest = self._request.forcing.advanced(known)
            more = Request(rest, core[:, known - 1], self.horizon - known)
            core[:, known:] = self.method.continued(more)
        scaling.rescale(core, 1 / self.unit)
        moves[:] = path.moves / self._move_unit
        return vector

    def unpack(self, vector: Floats) -> Path:
        (core, moves), levels = self._parts(vector), np.empty((self.size, self.horizon))
        scaling.to_levels(core, self.unit, self.around.levels, levels, 0)
        return Path(levels, moves * self._move_unit)

    def residual(self, vector: Floats) -> Residual:
        core, moves = self._parts(vector)
        scaling.to_levels(core, self.unit, self.around.levels, self._paths, 1)
        equations, missed = self.residuals(Path(self.core, moves * self._move_unit))
        self.method.add_foreseen(equations, core[:, -1] * self.unit)
        errors = scaling.largest_by_period(equations, 1 / self.terms, np.zeros(self.size))
        if len(missed):
            errors[0] = np.abs(missed / (1 + np.abs(self.given.holds.goals))).max(initial=errors[0])
        error = float(errors.max())
        return Residual(equations, missed, errors, error if error < np.inf else np.inf)

    def largest_by_period(self, step: Floats, *, above_floor: bool = False) -> Floats:
        """The largest entry of a step in each period; the conditions' moves count as the first."""
        core, moves = self._parts(step)
        allowed = self.floor if above_floor else np.zeros(self.size)
        largest = scaling.largest_by_period(core, np.ones(self.size), allowed)
        largest[0] = np.abs(moves).max(initial=largest[0])
        return largest

    def step(self, residual: Residual) -> Floats:
        """The Newton step under the steady state's Jacobian."""
        if len(residual.conditions):
            return self._solve(residual.equations, residual.conditions)
        return self._correction(residual.equations).ravel()

    def factor(self, vector: Floats) -> Callable[[Residual], Floats] | None:
        """Newton steps under the Jacobian along this very path; None if it is singular."""
        jacobian = self.jacobian(self.unpack(vector))
        if (solve := self.solver(jacobian, abs(jacobian).sum(axis=1) + 1e-300)) is None:
            return None
        return lambda residual: self._scaled(solve(residual.equations, residual.conditions))

    def step_slope(self, vector: Floats, direction: Floats) -> Floats:
        """The exact derivative of `step` at `vector`, in a direction."""
        paths, way = self.filled(self.unpack(vector)), self._unscaled(direction)
        change = np.zeros_like(paths)
        change[: self.size, 1:-1] = way.core
        change[: self.size, -1] = self.method.carried(way.core[:, -1])
        change[self.size :, 1:-1][self.lever_at] = way.moves
        values = self.tape.tangent(paths, change)
        return self._solve(values[: self.size], self.given.holds.pick(values[self.size :]))

    def _correction(self, residuals: Floats) -> Floats:
        """The scaled change in the core that removes these residuals."""
        if self.is_hard:
            return self.method.correction(residuals) / -self.unit[:, None]
        return self.method.rough_correction(residuals, -1 / self.unit)

    def _parts(self, vector: Floats) -> tuple[Floats, Floats]:
        count = self.size * self.horizon
        return vector[:count].reshape(self.size, self.horizon), vector[count:]

    def _scaled(self, change: Path, sign: float = 1.0) -> Floats:
        vector = np.empty(change.core.size + len(change.moves))
        core, moves = self._parts(vector)
        np.multiply(change.core, sign / self.unit[:, None], out=core)
        np.multiply(change.moves, sign / self._move_unit, out=moves)
        return vector

    def _unscaled(self, vector: Floats) -> Path:
        core, moves = self._parts(vector)
        return Path(core * self.unit[:, None], moves * self._move_unit)

    def _solve(self, residuals: Floats, missed: Floats) -> Floats:
        """The change that removes these residuals under the steady state's Jacobian."""
        method, holds, moving = self.method, self.given.holds, self.given.moving
        change, moves = method.correction(residuals), missed
        if len(holds):
            paths = np.zeros((self.size + len(moving), holds.length + 2))
            paths[: self.size, 1:] = change[:, : holds.length + 1]
            moved = holds.pick(method.around.report(moving, holds.roots, paths))
            moves = self._leverage @ (missed - moved)
            inputs = np.zeros_like(self.given.inputs)
            inputs[self.lever_at] = moves
            change -= method.correction(method.pushed(moving, inputs))
        return self._scaled(Path(change, moves), -1.0)


def _signs(size: int, periods: int) -> Floats:
    """Random, but for a part that each row keeps: near a steady state, periods round alike."""
    bits = np.unpackbits(np.frombuffer(Random(0).randbytes(size * periods // 8 + 1), np.uint8))
    signs = 2 * bits[: size * periods].reshape(size, periods).astype(np.float32) - 1
    return signs + np.float32(0.2) * signs[:, -1:]


def _unit(levels: Floats, paths: Floats) -> Floats:
    """A variable's own size; one that rests at zero is measured in its own units at least."""
    size = np.maximum(np.abs(levels), np.abs(paths).max(axis=1, initial=0.0))
    return np.where(has_size(levels), size, np.maximum(size, 1.0))
