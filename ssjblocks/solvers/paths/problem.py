"""The nonlinear equations of one scenario, stacked over a working horizon."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.stacking import along_path
from ssjblocks.solvers.compiling.faults import not_a_number
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.recursions import linear_paths
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.steady.terminal import terminal

_LARGEST_BAND = 6e7  # core variables squared, times periods


@dataclass(frozen=True, eq=False)
class Path:
    """The core's levels for t = 0, 1, ..., and the moves of the conditions' levers."""

    core: Floats
    moves: Floats


@dataclass(frozen=True, eq=False)
class Residual:
    equations: Floats
    conditions: Floats
    #: The largest in each period, as a share of its equation's terms.
    by_period: Floats
    #: The largest of those; infinite if any is not a number.
    error: float


class PathProblem:
    """Its unknowns are one vector: scaled deviations from the terminal steady state, and moves.

    The period after the horizon lies on that steady state's stable manifold.
    """

    def __init__(self, scenario: Scenario, horizon: int) -> None:
        self.scenario, self.horizon = scenario, horizon
        self.around = around = terminal(scenario.baseline, scenario.forcing)
        start, forcing, holds = scenario.baseline.around, scenario.forcing, scenario.holds
        self._size, self._moving = size, moving = len(around.levels), forcing.moving
        self._roots = joined([around.program.equations, holds.roots])
        self._tape = around.tape(moving, self._roots, linear=False)
        self._passing = forcing.passing()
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
        self._terms = np.abs(around.banded.bands).sum(axis=1) @ self.unit
        self._terms += np.abs(exposure) @ np.abs(self._inputs).max(axis=1)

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

    def residual(self, vector: Floats) -> Residual:
        values = self._tape.run(self._filled(vector))
        missed = self.scenario.holds.pick(values[self._size :]) - self._goals
        equations = values[: self._size]
        errors = (np.abs(equations) / self._terms[:, None]).max(axis=0, initial=0.0)
        errors[0] = np.abs(missed / (1 + np.abs(self._goals))).max(initial=errors[0])
        error = float(errors.max())
        return Residual(equations, missed, errors, error if error < np.inf else np.inf)

    def largest_by_period(self, step: Floats) -> Floats:
        """The largest entry of a step in each period; the conditions' moves count as the first."""
        core, moves = self._split(np.abs(step))
        largest = core.max(axis=0, initial=0.0)
        largest[0] = (moves / self._move_unit).max(initial=largest[0])
        return largest

    def step(self, residual: Residual) -> Floats:
        """The Newton step under the steady state's Jacobian."""
        return self._solve(residual.equations, residual.conditions)

    @property
    def can_factor(self) -> bool:
        return self._size**2 * self.horizon <= _LARGEST_BAND

    def factor(self, vector: Floats) -> Callable[[Residual], Floats] | None:
        """Newton steps under the banded Jacobian along this very path; None if it is singular."""
        matrix, count = self._stacked_jacobian(vector), self._size * self.horizon
        rows = 1 / (abs(matrix).sum(axis=1) + 1e-300)
        try:
            factors = splu(sparse.csc_matrix(matrix.multiply(rows[:, None])))
        except RuntimeError:
            return None

        def step(residual: Residual) -> Floats:
            flat = np.concatenate([residual.equations.T.ravel(), residual.conditions])
            change = -factors.solve(rows * flat)
            core = change[:count].reshape(self.horizon, self._size).T / self.unit[:, None]
            return np.concatenate([core.ravel(), change[count:] / self._move_unit])

        return step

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
        residuals = self.report(vector, equations, self.horizon)
        if not np.isfinite(residuals).all():
            return self.first_fault(vector, equations, residuals)
        # The equations that only tie a shifted expression to its variable mean nothing to a
        # user. Making them hold moves their error into the model's own.
        own, vector = len(program.residuals) or self._size, vector.copy()
        for _ in range(3):
            self._split(vector)[0][own:] += residuals[own:] / self.unit[own:, None]
            if not np.isfinite(tied := self.report(vector, equations, self.horizon)).all():
                break
            residuals = tied
        errors = np.abs(residuals[:own]) / self._terms[:own, None]
        row, period = np.unravel_index(errors.argmax(), errors.shape)
        return (
            f"The largest residual is {abs(residuals[row, period]):.1e}, in "
            f"{program.describe(int(equations[row]))} at t={self.scenario.date + period}."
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
            return f"At t={self.scenario.date + period}, {program.describe(node)} overflows."
        fault = not_a_number(program, program.dynamic, values, roots)
        return f"At t={self.scenario.date + period}, {fault}."

    def _stacked_jacobian(self, vector: Floats) -> sparse.csr_array:
        """Equations and unknowns in order of time, with the conditions and their moves last."""
        around, holds, size, horizon = self.around, self.scenario.holds, self._size, self.horizon
        loads = around.program.loads.extended(self._moving, size)
        period, root, load, entries = along_path(
            around.program.dynamic, around.values, loads, self._roots, self._filled(vector)
        )
        count, extra = size * horizon, size * horizon + np.arange(len(holds))
        row_of = np.full((horizon, len(self._roots)), -1)
        row_of[:, :size] = np.arange(count).reshape(horizon, size)
        row_of[holds.periods, size + np.searchsorted(holds.roots, holds.nodes)] = extra
        # The period after the horizon gets columns too, which the terminal rule then folds in.
        total = count + len(holds)
        column_of = np.full((horizon + 2, len(self._paths)), -1)
        column_of[1:-1, :size], column_of[-1, :size] = row_of[:, :size], total + np.arange(size)
        column_of[holds.periods + 1, size + self._lever_at[0]] = extra
        rows = row_of[period, root]
        columns = column_of[period + 1 + loads.shifts[load], loads.rows[load]]
        kept = (rows >= 0) & (columns >= 0) & np.isfinite(entries)
        matrix = sparse.csr_array(
            (entries[kept], (rows[kept], columns[kept])), (total, total + size)
        )
        rule = sparse.coo_array(around.factors.transition)
        last = count - size + around.factors.states[rule.col]
        rule = sparse.csr_array((rule.data, (rule.row, last)), (size, total))
        return matrix[:, :total] + matrix[:, total:] @ rule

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
