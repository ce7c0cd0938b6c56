"""The nonlinear equations of one scenario, stacked over a working horizon."""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.diagnosis import not_a_number
from ssjblocks.solvers.first_order import linear_paths
from ssjblocks.solvers.forcing import Forcing, Piece
from ssjblocks.solvers.program import joined
from ssjblocks.solvers.scenario import Scenario
from ssjblocks.solvers.terminal import terminal


@dataclass(frozen=True, eq=False)
class Path:
    """The core's levels for t = 0, 1, ..., and the moves of the conditions' levers."""

    core: Floats
    moves: Floats


class PathProblem:
    """Its unknowns are one vector: scaled deviations from the terminal steady state, and moves.

    The period after the horizon lies on that steady state's stable manifold.
    """

    def __init__(self, scenario: Scenario, horizon: int) -> None:
        self.scenario, self.horizon = scenario, horizon
        self.around = around = terminal(scenario.ss, scenario.forcing)
        start, forcing, holds = scenario.ss._linearisation, scenario.forcing, scenario.holds
        self._size, self._moving = size, moving = len(around.levels), forcing.moving
        self._tape = around.tape(
            moving, joined([around.program.equations, holds.roots]), linear=False
        )
        # What is left of the shocks once the lasting part is taken as the new steady state.
        self._passing = forcing + Forcing((Piece(moving, -forcing.final[:, None], 1.0),))
        self._before = start.levels + scenario.before - around.levels
        self._inputs = start.values[moving, None] + forcing.path(horizon)
        self._paths = np.zeros((size + len(moving), horizon + 2))
        self._paths[:size, 0] = start.levels + scenario.before
        self._paths[size:, 1:-1] = self._inputs
        exposure, self._push = around.exposure(moving)
        tails = self._passing.tails(horizon)
        self._beyond = around.factors.tail({r: self._push @ z for r, z in tails.items() if r != 1})

        self._goals = start.values[holds.nodes] + holds.goals
        self._lever_at = (forcing.rows(holds.levers), holds.periods)
        self._leverage = holds.leverage(around) if len(holds) else np.zeros((0, 0))
        self.linear = self._linear_solution()
        #: The size against which each core variable's error is judged.
        self.unit = _unit(around.levels, self.linear.core)
        self._move_unit = _unit(around.values[holds.levers], self.linear.moves[:, None])
        terms = np.abs(around.banded.bands).sum(axis=1) @ self.unit
        terms += np.abs(exposure) @ np.abs(self._inputs).max(axis=1)
        self._terms = np.concatenate([terms, np.ones(len(holds.roots))])[:, None]

    def pack(self, path: Path) -> Floats:
        """The vector of a path, continued to first order if it ends before the horizon."""
        levels, known = self.around.levels[:, None], min(path.core.shape[1], self.horizon)
        core = np.empty((self._size, self.horizon))
        core[:, :known] = path.core[:, :known] - levels
        if known < self.horizon:
            rest = self._passing.advanced(known)
            more = linear_paths(self.around, rest, core[:, known - 1], self.horizon - known)
            core[:, known:] = more[: self._size, 1:-1]
        core /= self.unit[:, None]
        return np.concatenate([core.ravel(), path.moves / self._move_unit])

    def unpack(self, vector: Floats) -> Path:
        core, moves = self._split(vector)
        return Path(core * self.unit[:, None] + self.around.levels[:, None], moves)

    def step(self, vector: Floats) -> tuple[Floats, float]:
        """The Newton step under the steady state's Jacobian, and the largest relative residual."""
        values = self._tape.run(self._filled(vector))
        missed = self.scenario.holds.pick(values[self._size :]) - self._goals
        residuals = values[: self._size]
        error = (np.abs(residuals).max(axis=1) / self._terms[: self._size, 0]).max(initial=0.0)
        error = np.abs(missed / (1 + np.abs(self._goals))).max(initial=error)
        if not error < np.inf:
            return vector, np.inf
        return self._solve(residuals, missed), float(error)

    def step_slope(self, vector: Floats, direction: Floats) -> Floats:
        """The exact derivative of `step` at `vector`, in a direction."""
        change = np.zeros_like(self._paths)
        core, moves = self._split(direction)
        change[: self._size, 1:-1] = core * self.unit[:, None]
        change[: self._size, -1] = self._carried(change[: self._size, -2])
        change[self._size :, 1:-1][self._lever_at] = moves
        values = self._tape.tangent(self._filled(vector), change)
        return self._solve(values[: self._size], self.scenario.holds.pick(values[self._size :]))

    def report(self, vector: Floats, roots: Ints, periods: int) -> Floats:
        """The levels of `roots` in the first periods."""
        paths = np.ascontiguousarray(self._filled(vector)[:, : periods + 2])
        return self.around.tape(self._moving, roots, linear=False).run(paths)

    def worst_equation(self, vector: Floats) -> str:
        program, equations = self.around.program, self.around.program.equations
        residuals = np.abs(self.report(vector, equations, self.horizon))
        if not np.isfinite(residuals).all():
            return self.first_fault(vector, equations, residuals)
        row, period = np.unravel_index(
            (residuals / self._terms[: self._size]).argmax(), residuals.shape
        )
        return (
            f"The largest residual is {residuals[row, period]:.1e}, in "
            f"{program.describe(equations[row])} at t={period}."
        )

    def first_fault(self, vector: Floats, roots: Ints, levels: Floats) -> str:
        """Say where and why the `levels` of `roots` first stop being numbers."""
        program, period = self.around.program, int(np.isfinite(levels).all(axis=0).argmin())
        loads = program.loads.extended(self._moving, self._size)
        values = self.around.values.copy()
        values[loads.nodes] = self._filled(vector)[loads.rows, period + 1 + loads.shifts]
        program.dynamic.evaluate(values)
        if np.isfinite(values[roots]).all():
            node = roots[np.isfinite(levels[:, period]).argmin()]
            return f"At t={period}, {program.describe(node)} overflows."
        return f"At t={period}, {not_a_number(program, program.dynamic, values, roots)}."

    def _split(self, vector: Floats) -> tuple[Floats, Floats]:
        count = self._size * self.horizon
        return vector[:count].reshape(self._size, self.horizon), vector[count:] * self._move_unit

    def _filled(self, vector: Floats) -> Floats:
        core, moves = self._split(vector)
        paths, levels = self._paths[: self._size], self.around.levels
        np.multiply(core, self.unit[:, None], out=paths[:, 1:-1])
        paths[:, -1] = self._carried(paths[:, -2]) + self._beyond
        paths[:, 1:] += levels[:, None]
        self._paths[self._size :, 1:-1][self._lever_at] = self._inputs[self._lever_at] + moves
        return self._paths

    def _carried(self, last: Floats) -> Floats:
        factors = self.around.factors
        return factors.transition @ last[factors.states]

    def _solve(self, residuals: Floats, missed: Floats) -> Floats:
        """The change that removes these residuals under the steady state's Jacobian."""
        factors, holds = self.around.factors, self.scenario.holds
        change, moves = factors.sweep(factors.impact @ residuals), missed
        if len(holds):
            paths = np.zeros((len(self._paths), holds.length + 2))
            paths[: self._size, 1:] = change[:, : holds.length + 1]
            moved = holds.pick(self.around.report(self._moving, holds.roots, paths))
            moves = self._leverage @ (missed - moved)
            inputs = np.zeros_like(self._inputs)
            inputs[self._lever_at] = moves
            change += factors.sweep(self._push @ inputs)
        change /= -self.unit[:, None]
        if not len(holds):
            return change.ravel()
        return np.concatenate([change.ravel(), -moves / self._move_unit])

    def _linear_solution(self) -> Path:
        around, holds, moves = self.around, self.scenario.holds, np.zeros(0)
        paths = linear_paths(around, self._passing, self._before, self.horizon)
        if len(holds):
            reached = holds.pick(around.report(self._moving, holds.roots, paths))
            moves = self._leverage @ (self._goals - around.values[holds.nodes] - reached)
            held = self._passing + holds.forcing(moves)
            paths = linear_paths(around, held, self._before, self.horizon)
        return Path(paths[: self._size, 1:-1] + around.levels[:, None], moves)


def _unit(levels: Floats, paths: Floats) -> Floats:
    """A variable's own size; one that rests at zero is measured in its own units at least."""
    size = np.maximum(np.abs(levels), np.abs(paths).max(axis=1, initial=0.0))
    return np.where(np.abs(levels) > 1e-10, size, np.maximum(size, 1.0))
