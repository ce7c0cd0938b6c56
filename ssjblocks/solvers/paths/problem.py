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
from ssjblocks.solvers.numerics import has_size, units_of
from ssjblocks.solvers.paths.accuracy import could_be_rounding
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.stacked import Framed, Path, Stacked

_NOISE, _ROUNDED = 1e-15, 1e-12
_OUTGROWN = 100
_LEEWAY = 100  # slopes give a unit only roughly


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
    """A step is one vector: the changes in the core and then in the moves, each in its unit."""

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
        self.unit: Floats = shorter.unit if shorter else self._unit_on(self.linear)
        self._move_unit: Floats = shorter._move_unit if shorter else self._unit_of_moves()
        #: The size of each equation's terms.
        self.terms: Floats = shorter.terms if shorter else self._terms()
        if shorter and shorter.has_met_rounding:
            self.floor = shorter.floor
        #: Whether it has needed Newton's method. Steps are then in double precision.
        self.is_hard = False
        #: Whether the search may have reached a solution on another branch.
        self.may_stray = False

    def remeasure(self, path: Framed, error: float) -> bool:
        """If the path so outgrew the units that its error may be rounding, take its own for them.

        A variable that rests at zero may be large on a path, and yet not move to first order.
        """
        unit = np.maximum(self.unit, self._peaks(path))
        grown = (unit / self.unit).max(initial=1.0)
        if not (grown > _OUTGROWN and error < _ROUNDED * grown):
            return False
        if not could_be_rounding(self, path, self.terms):  # a search that has run off grows too
            return False
        self._measure_by(unit)
        return True

    def tighten(self, path: Framed) -> bool:
        """If the first-order guess so overshot that the units hide errors, take the path's own."""
        if not (self.unit > _OUTGROWN * units_of(self.around.sizes)).any():
            return False
        unit = np.minimum(self.unit, self._unit_on(path))
        if not (self.unit > _OUTGROWN * unit).any():
            return False
        self._measure_by(unit)
        return True

    def _measure_by(self, unit: Floats) -> None:
        self.unit = unit
        self.terms = self._terms()
        vars(self).pop("floor", None)

    def _unit_on(self, path: Framed) -> Floats:
        least = np.minimum(_LEEWAY * self.method.unit, 1.0)
        return _unit(self.around.sizes, self._peaks(path), least)

    def _peaks(self, path: Framed) -> Floats:
        return scaling.peaks(path.frame[: self.size], 1, self.horizon + 1)

    def _unit_of_moves(self) -> Floats:
        moves, levers = self.linear.moves, self.given.holds.levers
        return _unit(self.around.values[levers], np.abs(moves)) if len(moves) else moves

    def _terms(self) -> Floats:
        end, given = self.around, self.given
        pushed = np.abs(end.exposure(given.moving)) @ np.abs(given.inputs).max(axis=1)
        return np.fmax(end.terms(self.unit) + pushed, self._gross())

    def _gross(self) -> Floats:
        """The terms at rest. Those that cancel leave no slope, but they do leave rounding error."""
        gross = self.around.slopes.size[self.around.program.equations]
        return np.where(gross < np.inf, gross, 0.0)

    @cached_property
    def linear(self) -> Framed:
        """The first-order solution."""
        method, holds, request = self.method, self.given.holds, self._request
        paths, moves = method.within(request), np.zeros(0)
        if len(holds):
            reached = holds.pick(method.around.report(self.given.moving, holds.roots, paths))
            moves = self._leverage @ (holds.goals - self.around.values[holds.nodes] - reached)
            paths = method.within(replace(request, forcing=request.forcing + holds.forcing(moves)))
        frame = self.blank()
        np.add(paths[: self.size, 1:], self.around.levels[:, None], out=frame[: self.size, 1:])
        return self.closed(frame, moves)

    @cached_property
    def floor(self) -> Floats:
        """How far rounding error in the equations moves each variable, in its own unit."""
        return self._floor(self.terms)

    def rounding(self) -> Floats:
        return self.around.terms(10 * self._floor(self._gross()) * self.unit)

    def _floor(self, terms: Floats) -> Floats:
        noise = _signs(self.size, self.horizon) * (_NOISE * terms)[:, None]
        return scaling.peaks(self.correction(noise), 0, self.horizon)

    @property
    def has_met_rounding(self) -> bool:
        return "floor" in vars(self)

    def left(self, path: Path) -> Floats:
        """How far from the steady state the horizon cuts each variable's path off, in its unit."""
        return np.abs(path.core[:, -1] - self.around.levels) / self.unit

    def unfinished(self, path: Path) -> float:
        return float(self.left(path).max(initial=0.0))

    def cut_off_error(self, unfinished: float, margin: int) -> float:
        """Roughly what the first-order ending does to the periods this far before it, if known."""
        if self.method.foresight >= 1 or self.method.has_unit_root:
            return 0.0
        return unfinished**2 * self.method.foresight**margin

    def continued(self, path: Path) -> Framed:
        """A path cut to the horizon, or continued to first order up to it."""
        known, levels = path.core.shape[1], self.around.levels
        if known >= self.horizon:
            is_whole = known == self.horizon
            return self.framed(path if is_whole else Path(path.core[:, : self.horizon], path.moves))
        frame = self.blank()
        core = frame[: self.size, 1:-1]
        core[:, :known] = path.core
        rest = self._request.forcing.advanced(known)
        more = self.method.continued(
            Request(rest, core[:, known - 1] - levels, self.horizon - known)
        )
        np.add(more, levels[:, None], out=core[:, known:])
        return self.closed(frame, path.moves)

    def moved(self, path: Framed, step: Floats) -> Framed:
        core, moves = self._parts(step)
        moves = path.moves + moves * self._move_unit if len(moves) else path.moves
        return self.closed(scaling.moved(path.frame, core, self.unit), moves)

    def residual(self, path: Framed) -> Residual:
        equations, missed = self.residuals(path)
        if self.given.starts:
            self.method.add_foreseen(equations, path.core[:, -1] - self.around.levels)
        errors = scaling.largest_by_period(equations, self.terms, None)
        if len(missed):
            errors[0] = np.abs(missed / (1 + np.abs(self.given.holds.goals))).max(initial=errors[0])
        error = float(errors.max())
        return Residual(equations, missed, errors, error if error < np.inf else np.inf)

    def largest_by_period(self, step: Floats, *, above_floor: bool = False) -> Floats:
        """The largest entry of a step in each period; the conditions' moves count as the first."""
        core, moves = self._parts(step)
        largest = scaling.largest_by_period(core, None, self.floor if above_floor else None)
        if len(moves):
            largest[0] = np.abs(moves).max(initial=largest[0])
        return largest

    def step(self, residual: Residual) -> Floats:
        """The Newton step under the steady state's Jacobian."""
        if len(residual.conditions):
            return self._solve(residual.equations, residual.conditions)
        return self.correction(residual.equations).ravel()

    def factor(self, path: Path) -> Callable[[Residual], Floats] | None:
        """Newton steps under the Jacobian along this very path; None if it is singular."""
        jacobian = self.jacobian(path)
        if (solve := self.solver(jacobian, abs(jacobian).sum(axis=1) + 1e-300)) is None:
            return None
        return lambda residual: self._scaled(solve(residual.equations, residual.conditions))

    def step_slope(self, path: Framed, direction: Floats) -> Floats:
        """The exact derivative of `step` on a path, in a direction."""
        paths, way = path.frame, self._unscaled(direction)
        change = np.zeros_like(paths)
        change[: self.size, 1:-1] = way.core
        change[: self.size, -1] = self.method.carried(way.core[:, -1])
        change[self.size :, 1:-1][self.lever_at] = way.moves
        values = self.tape.tangent(paths, change)
        return self._solve(values[: self.size], self.given.holds.pick(values[self.size :]))

    def correction(self, residuals: Floats) -> Floats:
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


def _unit(levels: Floats, peaks: Floats, least: Floats | float = 1.0) -> Floats:
    """A variable's own size. One that rests at zero, and may not move, has the size `least`."""
    size = np.maximum(np.abs(levels), peaks)
    return np.where(has_size(levels), size, np.maximum(size, least))
