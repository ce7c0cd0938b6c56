"""Levels that drift for good, but that the rest of the model does not read, as a price level.

The rest is solved with them held still, and so has a steady state to head to. They then follow.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.errors import SolveError
from ssjblocks.solvers.compiling.program import Program, joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.long_run import no_end_to_read
from ssjblocks.solvers.paths.conditions import NO_HOLDS
from ssjblocks.solvers.paths.finite_horizon import Fixed, by_nearer_problems, newton
from ssjblocks.solvers.paths.iteration import Budget
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.solved import Solved
from ssjblocks.solvers.paths.stacked import Given, Path, Stacked
from ssjblocks.solvers.steady.system import TOLERANCE
from ssjblocks.solvers.steady.terminal import terminal

_UNIT_ROOT = 1e-9


@dataclass(frozen=True, eq=False)
class Passengers:
    """The drifting levels and all that read them, as core `variables` with their `equations`."""

    program: Program
    equations: Ints
    variables: Ints
    #: The scenario in which the levels are held still.
    held: Scenario

    @classmethod
    def of(cls, scenario: Scenario) -> "Passengers | None":
        """None unless some such level has no steady state after the shocks that last."""
        around, program = scenario.baseline.around, scenario.baseline.program
        lag, now, _ = around.sparse_bands
        reads = _reads(program, scenario.holds.roots)
        # Each variable with its equation.
        levels: dict[int, int] = {}
        riders: dict[int, int] = {}
        for equation, variable in reversed(_peeled(reads, len(program.core))):
            slope = now[equation, variable]
            if abs(slope + lag[equation, variable]) < _UNIT_ROOT * abs(slope):
                levels[variable] = equation
            if variable in levels or not riders.keys().isdisjoint(reads[equation]):
                riders[variable] = equation
        if not levels:
            return None
        rows, columns = np.array(list(levels.values())), np.array(list(levels))
        held = replace(scenario, baseline=scenario.baseline.holding(rows, columns))
        if not (drifts := _drift(held, program.equations[rows])).any():
            return None
        moves = program.dynamic.dependents(
            program.loads.nodes[np.isin(program.loads.rows, columns[drifts])]
        )
        if (is_open := moves[program.graph.a[program.headings]]).any():
            raise no_end_to_read(program, program.headings[is_open])
        return cls(program, np.array(list(riders.values())), np.array(list(riders)), held)

    @property
    def lookahead(self) -> int:
        """The periods that they need of the rest, beyond those that are reported."""
        loads = self.program.loads
        return int(np.isin(loads.rows[loads.shifts > 0], self.variables).sum())

    def following(self, rest: Solved, periods: int, budget: Budget) -> Solved:
        """Add their first periods to the path of the rest."""
        program, problem = self.program, rest.problem
        around = Linearisation(program, problem.around.values[: len(program.graph)].copy())
        frame, size = problem.framed(rest.path).frame, problem.size
        known = periods + self.lookahead
        inputs = frame[size:, 1 : known + 1]
        given = replace(problem.given, inputs=inputs, holds=NO_HOLDS, starts=())
        own = _Following(around, given, frame[:size, known + 1], self)
        guess = Path(frame[:size, 1 : known + 1], np.zeros(0))
        if (path := newton(own, guess, budget)) is None:
            path, done = by_nearer_problems(own, lambda _: own, guess, budget)
            if done < 1:
                raise SolveError(f"no path found. {own.worst_equation(path, np.ones(size))}")
        core = rest.path.core.copy()
        core[self.variables] = path.core[self.variables, -1:]
        core[:, :known] = path.core
        whole = Stacked(around, problem.given, problem.ending)
        residuals = own.residuals(path)[0][:, :periods]
        if rest.residuals is not None:
            residuals += rest.residuals[:, :periods]
        return Solved(whole, Path(core, rest.path.moves), residuals=residuals)


class _Following(Stacked):
    """The passengers' equations alone, with the path of the rest given."""

    def __init__(self, around: Linearisation, given: Given, after: Floats, who: Passengers) -> None:
        kept = np.zeros(len(after))
        kept[who.variables] = 1.0
        super().__init__(around, given, Fixed(after, kept))
        self._equations, self._variables = who.equations, who.variables

    def residuals(self, path: Path) -> tuple[Floats, Floats]:
        own = np.zeros((self.size, self.horizon))
        own[self._equations] = self.tape.run(self.framed(path).frame)[self._equations]
        return own, np.zeros(0)

    def solver(
        self, jacobian: sparse.csr_array, terms: Floats
    ) -> Callable[[Floats, Floats], Path] | None:
        """Every other equation just keeps one of the other variables where it is."""
        places = np.arange(self.size * self.horizon).reshape(self.horizon, self.size)
        rows = np.delete(places, self._equations, axis=1).ravel()
        columns = np.delete(places, self._variables, axis=1).ravel()
        own = np.ones(places.size)
        own[rows] = 0.0
        kept = sparse.csr_array((terms[rows], (rows, columns)), jacobian.shape)
        return super().solver(sparse.diags(own) @ jacobian + kept, terms)


def _reads(program: Program, watched: Ints) -> list[dict[int, set[int]]]:
    """The shifts at which each equation reads each variable, then the other readers of the core."""
    loads, dense = program.loads, (each.inputs for each in program.externals)
    roots = joined([program.equations, watched, *dense])
    pattern = program.dynamic.pattern(roots, loads.nodes).tocoo()
    reads: list[dict[int, set[int]]] = [{} for _ in roots]
    for root, load in zip(pattern.row.tolist(), pattern.col.tolist(), strict=True):
        reads[root].setdefault(int(loads.rows[load]), set()).add(int(loads.shifts[load]))
    return reads


def _peeled(reads: list[dict[int, set[int]]], size: int) -> list[tuple[int, int]]:
    """Take away, again and again, an equation that sets a variable which no other reads."""
    readers: list[set[int]] = [set() for _ in range(size)]
    for root, variables in enumerate(reads):
        for variable in variables:
            readers[variable].add(root)
    peeled, waiting = [], list(range(size))
    while waiting:
        if len(readers[variable := waiting.pop()]) != 1:
            continue
        (root,) = readers[variable]
        if root < size and max(reads[root][variable]) == 0:
            peeled.append((root, variable))
            for other in reads[root]:
                readers[other].discard(root)
                waiting.append(other)
    return peeled


def _drift(held: Scenario, equations: Ints) -> Bools:
    """Which of the levels' own equations fail where the rest comes to rest."""
    try:
        end = terminal(held.baseline, held.forcing)
    except SolveError:  # another level drifts too, or the rest has no path
        return np.ones(len(equations), bool)
    return ~(np.abs(end.values[equations]) <= TOLERANCE * end.slopes.size[equations])
