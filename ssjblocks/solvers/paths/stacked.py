"""The nonlinear equations of a path, stacked over a working horizon."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cached_property
from typing import Any, Protocol

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.dense import Rest
from ssjblocks.errors import SolveError
from ssjblocks.kernels.matrices import stacked_lu
from ssjblocks.kernels.stacking import along_path
from ssjblocks.solvers.compiling.faults import not_a_number
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import KEPT
from ssjblocks.solvers.paths.conditions import NO_HOLDS, Holds


class Ending(Protocol):
    """The core in the period after the horizon, from its last two periods as (variable, 2)."""

    def after(self, last: Floats) -> Floats: ...

    def slope(self, last: Floats) -> sparse.csr_array: ...


@dataclass(frozen=True, eq=False)
class Path:
    """The core's levels for t = 0, 1, ..., and the moves of the conditions' levers."""

    core: Floats
    moves: Floats


@dataclass(frozen=True, eq=False)
class Given:
    """All that is known of a path, in levels."""

    #: The core at t = -1.
    before: Floats
    moving: Ints
    #: The moving leaves, as (leaf, period).
    inputs: Floats
    holds: Holds = NO_HOLDS
    #: What is inside each dense block at t = 0.
    starts: tuple[Floats, ...] = ()
    #: What users call the first period.
    date: int = 0


@dataclass(frozen=True, eq=False)
class Framed(Path):
    """A path that lies within all that one problem's equations read, and so needs no copying."""

    #: The core and the moving leaves, from t = -1 to one past the horizon.
    frame: Floats
    given: Given


class Stacked:
    """`around` gives what does not move, and `.ss`. The goals of the holds are levels."""

    def __init__(self, around: Linearisation, given: Given, ending: Ending) -> None:
        self.around, self.given, self.ending = around, given, ending
        self.size, self.horizon = len(given.before), given.inputs.shape[1]
        self.roots = joined([around.program.equations, given.holds.roots])
        self.loads = around.program.loads_with(given.moving)
        self.tape = around.tape(given.moving, self.roots, linear=False)
        self._refusal = ""
        self._rooms: list[dict[Any, Floats]] = [{} for _ in given.starts]

    @cached_property
    def lever_at(self) -> tuple[Ints, Ints]:
        return np.searchsorted(self.given.moving, self.given.holds.levers), self.given.holds.periods

    def release(self) -> None:
        """Let go of the memory that dense blocks work in."""
        for room in self._rooms:
            room.clear()

    @cached_property
    def can_factor(self) -> bool:
        return stacked_lu.factors_fit(self.around.sparse_bands, self.horizon, KEPT)

    def framed(self, path: Path) -> Framed:
        if isinstance(path, Framed) and path.given is self.given:
            return path
        frame = self.blank()
        frame[: self.size, 1:-1] = path.core
        return self.closed(frame, path.moves)

    def blank(self) -> Floats:
        """A frame with nothing yet in the core from t = 0 on."""
        frame = np.empty((self.size + len(self.given.moving), self.horizon + 2))
        frame[: self.size, 0] = self.given.before
        frame[self.size :] = 0.0
        frame[self.size :, 1:-1] = self.given.inputs
        return frame

    def closed(self, frame: Floats, moves: Floats) -> Framed:
        """Add the period after the horizon, and the moves of the levers."""
        core = frame[: self.size]
        core[:, -1] = self.ending.after(core[:, -3:-1])
        if len(moves):
            frame[self.size :, 1:-1][self.lever_at] = self.given.inputs[self.lever_at] + moves
        return Framed(core[:, 1:-1], moves, frame, self.given)

    def residuals(self, path: Path) -> tuple[Floats, Floats]:
        """Those of the equations, as (equation, period), and those of the conditions."""
        program, holds, end = self.around.program, self.given.holds, self.around.values
        values = self.tape.run(self.framed(path).frame)
        self._refusal = ""
        for number, each in enumerate(program.externals):
            rows = program.rows_of(each)
            try:
                if np.isfinite(values).all():
                    values[rows] -= self._dense(path, number, 0)[0] - end[each.computed, None]
            except SolveError as error:
                values[rows] = np.nan
                self._refusal = str(error)
        return values[: self.size], holds.pick(values[self.size :]) - holds.goals

    def rounding(self) -> Floats:
        """What the rounding error of all equations at rest may leave in each, if that is known."""
        return np.zeros(self.size)

    def values_at(self, paths: Floats, period: int) -> Floats:
        """Every node's value in one period of a frame."""
        program, values, loads = self.around.program, self.around.values.copy(), self.loads
        values[loads.nodes] = paths[loads.rows, period + 1 + loads.shifts]
        return program.dynamic.evaluate(values)

    def insides(self, path: Path, periods: int) -> list[list[Any]]:
        """What is inside each dense block in the first periods."""
        return [self._dense(path, number, periods)[1] for number in range(len(self.given.starts))]

    def levels(self, path: Path, roots: Ints, periods: int) -> Floats:
        """The levels of `roots` in the first periods."""
        tape = self.around.tape(self.given.moving, roots, linear=False)
        return tape.run(self.framed(path).frame, periods)

    def reported(self, path: Path, roots: Ints, periods: int) -> Floats:
        levels = self.levels(path, roots, periods)
        if not np.isfinite(levels.sum()):
            fault = self._first_fault(path, roots, levels)
            raise SolveError(f"the path solves the targets, but cannot be reported. {fault}")
        return levels

    def worst_equation(self, path: Path, terms: Floats) -> str:
        """Name the residual that is largest beside its equation's `terms`."""
        program, residuals = self.around.program, self.residuals(path)[0]
        if not np.isfinite(residuals).all():
            return self._refusal or self._first_fault(path, program.equations, residuals)
        # The equations that only tie a shifted expression to its variable mean nothing to a
        # user. Making them hold moves their error into the model's own.
        own = len(program.residuals) or self.size
        for _ in range(3):
            path = Path(np.vstack([path.core[:own], path.core[own:] + residuals[own:]]), path.moves)
            if not np.isfinite(tied := self.residuals(path)[0]).all():
                break
            residuals = tied
        errors = np.abs(residuals[:own]) / terms[:own, None]
        row, period = np.unravel_index(errors.argmax(), errors.shape)
        return (
            f"The largest residual is {abs(residuals[row, period]):.1e}, in "
            f"{program.describe(int(program.equations[row]))} at t={self.given.date + period}."
        )

    def jacobian(self, path: Path) -> sparse.csr_array:
        """Equations and unknowns in order of time, with the conditions and their moves last."""
        around, holds, size, horizon = self.around, self.given.holds, self.size, self.horizon
        loads, paths = self.loads, self.framed(path).frame
        period, root, load, entries = along_path(
            around.program.dynamic, around.values, loads, self.roots, paths
        )
        count, extra = size * horizon, size * horizon + np.arange(len(holds))
        row_of = np.full((horizon, len(self.roots)), -1)
        row_of[:, :size] = np.arange(count).reshape(horizon, size)
        row_of[holds.periods, size + np.searchsorted(holds.roots, holds.nodes)] = extra
        # The period after the horizon gets columns too, which the ending then folds in.
        total = count + len(holds)
        column_of = np.full((horizon + 2, len(paths)), -1)
        column_of[1:-1, :size], column_of[-1, :size] = row_of[:, :size], total + np.arange(size)
        column_of[holds.periods + 1, size + self.lever_at[0]] = extra
        rows = row_of[period, root]
        columns = column_of[period + 1 + loads.shifts[load], loads.rows[load]]
        kept = (rows >= 0) & (columns >= 0) & np.isfinite(entries)
        matrix = sparse.csr_array(
            (entries[kept], (rows[kept], columns[kept])), (total, total + size)
        )
        rule = self.ending.slope(paths[:size, -3:-1]).tocoo()
        rule = sparse.csr_array((rule.data, (rule.row, count - 2 * size + rule.col)), (size, total))
        return matrix[:, :total] + matrix[:, total:] @ rule

    def solver(
        self, jacobian: sparse.csr_array, terms: Floats
    ) -> Callable[[Floats, Floats], Path] | None:
        """From residuals to the change that removes them; None if the Jacobian is singular."""
        scaled = sparse.csr_array(jacobian.multiply(1 / terms[:, None]))
        if (inverse := stacked_lu.factored(scaled, self.size, self.horizon)) is None:
            return None

        def solve(equations: Floats, conditions: Floats) -> Path:
            change, count = -inverse(by_time(equations, conditions) / terms), equations.size
            return Path(change[:count].reshape(self.horizon, self.size).T, change[count:])

        return solve

    def dense_arguments(self, path: Path, number: int) -> tuple[Floats, Rest, Floats]:
        """A dense block's start, the steady state that it heads to, and its inputs."""
        each = self.around.program.externals[number]
        inputs = self.levels(path, each.inputs, self.horizon)
        if not np.isfinite(inputs).all():
            raise SolveError(self._first_fault(path, each.inputs, inputs))
        return self.given.starts[number], each.rest(self.around.values), inputs

    def _dense(self, path: Path, number: int, periods: int) -> tuple[Floats, list[Any]]:
        block = self.around.program.externals[number].block
        return block.path(*self.dense_arguments(path, number), periods, self._rooms[number])

    def _first_fault(self, path: Path, roots: Ints, levels: Floats) -> str:
        """Say where and why the `levels` of `roots` first stop being numbers."""
        program, period = self.around.program, int(np.isfinite(levels).all(axis=0).argmin())
        values = self.values_at(self.framed(path).frame, period)
        when = f"At t={self.given.date + period}"
        if np.isfinite(values[roots]).all():
            node = roots[np.isfinite(levels[:, period]).argmin()]
            return f"{when}, {program.describe(node)} overflows."
        return f"{when}, {not_a_number(program, program.dynamic, values, roots)}."


def by_time(core: Floats, extra: Floats) -> Floats:
    """One vector, in the order of the stacked Jacobian."""
    return np.concatenate([core.T.ravel(), extra])
