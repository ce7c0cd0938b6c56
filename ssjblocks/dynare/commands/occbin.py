"""OccBin's piecewise-linear paths (Guerrieri and Iacoviello, 2015)."""

from functools import cache
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.dynare.building import switch_name
from ssjblocks.dynare.commands.linear import Linear
from ssjblocks.dynare.commands.steady import Parts
from ssjblocks.dynare.language.contents import Definition
from ssjblocks.dynare.language.expressions import evaluate, require_readable
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.running.context import Context
from ssjblocks.errors import ModelError, SolveError, listing
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.program import NO_NODES

_GUESSES, _LONGEST = 100, 5000


def occbin_solver(run: Context, statement: Statement) -> Parts:
    state, constraints = run.state, run.contents.constraints
    if not constraints or not state.surprises:
        raise ModelError("occbin_solver needs occbin_constraints and shocks(surprise) before it.")
    if state.options.is_on("loglinear"):
        raise ModelError("OccBin's paths are in levels. Leave out loglinear.")
    linear = Linear(run, statement)
    surprises = state.surprises if state.surprises_set_up is None else state.surprises_set_up
    if list(map(id, surprises)) != list(map(id, state.surprises)):
        run.note(statement.span, "as in Dynare, shocks after the last occbin_setup do not count.")
    shocks = np.zeros((len(run.shocks), max((move.last for move in surprises), default=1)))
    for move in surprises:
        move.apply(shocks[run.shocks.index(move.name)])
    periods = max(state.options.count("simul_periods", 100, 1), shocks.shape[1])
    ahead = max(state.options.count("simul_check_ahead_periods", 200, 1), periods)
    if ahead > _LONGEST:
        raise ModelError(f"OccBin's paths have a limit of {_LONGEST:,} periods.")
    regimes = _Regimes(run, linear)
    core = np.zeros((regimes.size, periods + ahead + 1))
    binding = np.zeros((len(constraints), periods + ahead), bool)
    for t in np.flatnonzero(shocks.any(axis=0)).tolist():
        found = regimes.settled(core[:, t], shocks[:, t], binding[:, t : t + ahead], t)
        core[:, t + 1 : t + 1 + ahead], binding[:, t : t + ahead] = found
    rows = [regimes.rows[name] for name in linear.names]
    drawn = np.pad(shocks, ((0, 0), (0, periods - shocks.shape[1]))).T
    binds = {name: ("t", row[:periods]) for name, row in zip(constraints, binding, strict=True)}
    return {
        "paths": linear.dataset(
            core[rows, 1 : periods + 1], are_levels=True, method="piecewise linear"
        ),
        "linear": linear.dataset(
            linear.system.run(drawn, np.zeros(len(linear.system.A))).T, are_levels=True
        ),
        "binding": xr.Dataset(binds, {"t": range(periods)}),
    }


class _Regimes:
    """Every regime is linearised around the steady state of the one in which nothing binds."""

    def __init__(self, run: Context, linear: Linear) -> None:
        self._linear, self._constraints, program = linear, run.contents.constraints, linear.program
        self.size = len(program.core)
        factors = linear.baseline.around.factors
        self.rows = {program.label(node): row for row, node in enumerate(program.unknowns.tolist())}
        self._rule = np.zeros((self.size, self.size))
        self._rule[:, factors.states] = factors.transition
        self._equations = cache(self._linearised)
        for constraint in self._constraints.values():
            for condition in filter(None, constraint):
                require_readable(condition.expression, linear.ss, condition.span, ())

    def settled(
        self, before: Floats, shock: Floats, guess: Bools, date: int
    ) -> tuple[Floats, Bools]:
        """The path that is expected after a surprise, and when each constraint binds on it."""
        tried: set[bytes] = set()
        while guess.tobytes() not in tried and len(tried) < _GUESSES:
            tried.add(guess.tobytes())
            path = self._path(before, shock, guess)
            starts = np.array([self._holds(each.bind, path) for each in self._constraints.values()])
            ends = [
                self._holds(x.relax, path) if x.relax else ~own
                for x, own in zip(self._constraints.values(), starts, strict=True)
            ]
            wanted = np.where(guess, ~np.array(ends), starts)
            if (wanted == guess).all() and not guess[:, -1].any():
                return path, guess
            guess = wanted
        raise SolveError(
            f"after the shock of period {date + 1}, the periods in which "
            f"{listing(self._constraints)} binds do not settle. Try a smaller shock, or a larger "
            "simul_check_ahead_periods."
        )

    def _linearised(self, regime: tuple[bool, ...]) -> tuple[Floats, ...]:
        """The three bands, the slopes in the shocks, and the residuals at the steady state."""
        linear, program = self._linear, self._linear.program
        values = linear.baseline.values.copy()
        values[program.gather(map(switch_name, self._constraints))] = regime
        slopes = program.dynamic.slopes(values := program.graph.evaluate(values))
        bands = program.differentiator(program.equations, NO_NODES, core=True).dense(slopes)
        exposure = program.differentiator(program.equations, linear.shocks.leaves, core=False)
        return (*np.split(bands, 3, axis=1), exposure.dense(slopes), values[program.equations])

    def _path(self, before: Floats, shock: Floats, binding: Bools) -> Floats:
        last = int(np.flatnonzero(binding.any(axis=0)).max(initial=0))
        require_memory(
            8 * (last + 1) * self.size**2, "so long a time at a bound", "Use a smaller shock."
        )
        rules = [(self._rule, np.zeros(self.size))]
        for t in range(last, -1, -1):
            lag, now, lead, exposure, missed = self._equations(tuple(binding[:, t].tolist()))
            push = missed + lead @ rules[-1][1] + (0.0 if t else exposure @ shock)
            found = np.linalg.solve(now + lead @ rules[-1][0], -np.column_stack([lag, push]))
            rules.append((found[:, :-1], found[:, -1]))
        path = np.empty((self.size, binding.shape[1]))
        for t in range(binding.shape[1]):
            rule, constant = rules[max(last + 1 - t, 0)]
            path[:, t] = before = rule @ before + constant
        return path

    def _holds(self, condition: Definition, path: Floats) -> Bools:
        ss = self._linear.ss

        def lookup(name: str, shift: int) -> Any:
            if shift:
                raise condition.span.fault("a constraint cannot read leads or lags.", name)
            return np.float64(ss[name]) + (path[self.rows[name]] if name in self.rows else 0.0)

        found = evaluate(_at_rest(condition.expression, ss), ss, lookup)
        return np.broadcast_to(np.asarray(found) != 0, path.shape[1])


def _at_rest(expression: Any, ss: Any) -> Any:
    """With a number in place of each `steady_state(...)`."""
    if not isinstance(expression, tuple):
        return expression
    if expression[0] == "call" and expression[1].lower() == "steady_state":
        return float(evaluate(expression[2], ss, lambda name, _: np.float64(ss[name])))
    return tuple(_at_rest(part, ss) for part in expression)
