"""Perfect foresight over a file's own finite horizon, as Dynare runs it."""

from collections.abc import Iterable
from copy import copy

import numpy as np
import xarray as xr

from ssjblocks.core import ops
from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Levels, Move, Options, Simulation
from ssjblocks.dynare.running.steady import Parts, solved
from ssjblocks.errors import ModelError, SolveError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.lags import Lags
from ssjblocks.solvers.compiling.program import Program, compile_model
from ssjblocks.solvers.compiling.structure import require_sound
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.paths.finite_horizon import Fixed, between_given_ends
from ssjblocks.solvers.paths.iteration import MAX_ITER, TOLERANCE, Budget
from ssjblocks.solvers.paths.stacked import Given, Path, Stacked
from ssjblocks.solvers.steady.statics import static_system

_MOST_NUMBERS = 2e7


def set_up(run: Context, statement: Statement) -> None:
    state, contents = run.state, run.contents
    if "datafile" in statement.options:
        raise ModelError(
            "option 'datafile' is not supported here. Write the paths in a shocks block."
        )
    if not (periods := run.given.periods or state.options.count("periods", 0)):
        raise ModelError(
            "the file sets no number of periods for a perfect-foresight simulation. Pass T."
        )
    if state.history is not None and state.start is not None:
        raise ModelError("histval and endval cannot be used together. Give the end in initval.")
    model = run.economy.model(state)
    program = compile_model(specification_of(model))
    if periods * (len(program.core) + len(program.inputs)) > _MOST_NUMBERS:
        raise ModelError(f"{periods:,} periods are too many for a model of this size.")
    require_memory(32 * periods * len(program.graph), f"{periods:,} periods", "Lower T.")
    if (closed := run.economy.closed_form(state)) and (closed.gap or run.given.model):
        solved(run, state)
    else:
        run.economy.adopt(state, levels=True)
    if state.options.is_on("endval_steady"):
        solved(run, state)
    before = dict(state.start or state.levels)
    if contents.planner:  # until a `steady` has found them, Dynare's multipliers are zero
        for levels in (before, state.levels):
            levels.update({name: 0.0 for name in model.unknowns if name not in levels})
    if state.history is not None:
        before = {name: state.history.get((name, 0), 0.0) for name in before}
    lag, lead = int(bool(len(program.lagged))), int((program.loads.shifts > 0).any())

    def laid_out(names: list[str]) -> Floats:
        ends = [[levels[name] for name in names] for levels in (before, state.levels)]
        return np.repeat(ends, [lag, periods + lead], axis=0)

    names = run.shocks + contents.foreseen
    exogenous = laid_out(names)
    for move in (move for move in state.moves if move.learnt_in == 1):
        if move.last > periods or move.first + lag < 1:
            raise move.span.fault(
                f"'{move.name}' is shocked in periods {move.first}:{move.last}, but there are "
                f"only {periods}."
            )
        apply(
            move, exogenous[:, names.index(move.name)], 1 - lag, (state.start or before)[move.name]
        )
    state.simulation = Simulation(
        periods, lag, lead, laid_out(run.variables).T, exogenous, before, state.history
    )


def apply(move: Move, path: Floats, first_period: int = 1, initial: float = 0.0) -> None:
    part = path[move.first - first_period : move.last - first_period + 1]
    amounts = move.amounts[: len(part)]
    if move.word == "add":
        part += amounts
    elif move.word in ("multiply", "times"):
        part *= amounts
    else:
        part[:] = amounts * (initial if move.word == "times initval" else 1.0)


def solve(run: Context, statement: Statement) -> Parts:
    state = run.state
    if (simulation := state.simulation) is None:
        raise ModelError("the solver needs a perfect_foresight_setup before it.")
    if state.endings or any(move.learnt_in > 1 for move in state.moves):
        raise ModelError("learnt_in needs perfect_foresight_with_expectation_errors_solver.")
    model = run.economy.model(state, bounds=state.options.keeps_bounds)
    experiment, inside = (
        _Experiment(run, model),
        slice(simulation.lag, simulation.lag + simulation.periods),
    )
    rows = np.vstack([simulation.endogenous, simulation.exogenous.T])
    data = experiment.path(
        experiment.start(simulation, rows),
        rows[:, inside],
        _column(experiment.names, rows, -simulation.lead),
    )[0]
    simulation.endogenous[:, inside] = experiment.variables(data, simulation.endogenous[:, inside])
    return {"paths": experiment.dataset(data)}


def simul(run: Context, statement: Statement) -> Parts:
    set_up(run, statement)
    return solve(run, statement)


def solve_with_errors(run: Context, statement: Statement) -> Parts:
    """Solve anew in each period that brings news, towards the steady state then expected."""
    state = run.state
    if (simulation := state.simulation) is None:
        raise ModelError("the solver needs its set-up before it.")
    periods, news = simulation.periods, [*state.endings, *state.moves]
    ahead = copy(state)
    ahead.levels = dict(state.levels)
    names = run.variables + run.shocks + run.contents.foreseen
    rows = np.vstack([simulation.endogenous, simulation.exogenous.T])
    expected = np.pad(rows[:, simulation.lag :][:, :periods], ((0, 0), (0, periods)))
    expected[:, periods:] = [[ahead.levels[name]] for name in names]
    parts, before = [], None
    dates = sorted({1, *(move.learnt_in for move in news if move.learnt_in <= periods)})
    for date, until in zip(dates, [*dates[1:], periods + 1], strict=True):
        for move in (move for move in news if move.learnt_in == date > 1):
            path = expected[names.index(move.name)]
            if any(move is each for each in state.endings):
                apply(move, level := np.array([ahead.levels[move.name]]), date)
                path[date - 1 :] = ahead.levels[move.name] = float(level[0])
            elif move.word == "times":
                apply(move._replace(word="times initval"), path, 1, ahead.levels[move.name])
            else:
                apply(move, path, 1, simulation.before[move.name])
        solved(run, ahead)
        experiment = _Experiment(
            run, run.economy.model(ahead, bounds=state.options.keeps_bounds), ahead.levels
        )
        length = (
            periods if state.options.is_on("constant_simulation_length") else periods - date + 1
        )
        expected[: len(run.variables)] = [[ahead.levels[name]] for name in run.variables]
        before = experiment.start(simulation, rows) if before is None else before
        data, core = experiment.path(before, expected[:, date - 1 :][:, :length], {})
        parts.append(data[:, : until - date])
        before = core[:, until - date - 1]
    return {"paths": experiment.dataset(np.hstack(parts))}


def _column(names: list[str], rows: Floats, at: int) -> Levels:
    return dict(zip(names, rows[:, at].tolist(), strict=True)) if at else {}


def node_values(model: Model, program: Program, levels: Levels) -> Floats:
    values = static_system(specification_of(model), program).given
    for name, level in levels.items():
        if name in program.nodes:
            values[program.nodes[name]] = level
    return program.graph.evaluate(values)


def with_history(
    program: Program,
    core: Floats,
    history: dict[tuple[str, int], float],
    names: Iterable[str],
    latest: int = 0,
) -> Floats:
    """The core at t = -1, from periods up to `latest`. What `histval` leaves out was zero."""
    core, known = core.copy(), set(names)
    for row in program.lagged:
        node, period = program.tracked[row], 0
        while program.graph.op[node] == ops.LAG:
            node, period = program.graph.a[node], period - 1
        if (name := program.label(node)) in known and period <= latest:
            core[row] = history.get((name, period), 0.0)
    return core


class _Experiment:
    """Its `rows` are the file's variables and then its exogenous ones, over periods."""

    def __init__(self, run: Context, model: Model, levels: Levels | None = None) -> None:
        self._run, self._model, self._levels = run, model, levels or run.state.levels
        self._program = program = compile_model(specification_of(model))
        require_sound(program)
        self.names = run.variables + run.shocks + run.contents.foreseen
        self._values = node_values(model, program, self._levels)
        # Along a path only the dynamic equation counts, whatever the static one is.
        for block in model.blocks:
            if getattr(block, "has_offset", False):
                self._values[program.graph.b[program.nodes[block.outputs[0]]]] = 0.0
        self._iterations, self._residual = 0, 0.0

    def start(self, simulation: Simulation, rows: Floats) -> Floats:
        program, before = self._program, simulation.before
        first = dict(zip(self.names, rows[:, 0].tolist(), strict=True)) if simulation.lag else {}
        is_edited = any(
            first.get(name, before[name]) != before[name] for name in self._run.variables
        )
        if is_edited and len(Lags.of(program).hidden):
            raise ModelError(
                "with lags beyond one period, oo_.endo_simul cannot give the start. Use histval."
            )
        core = node_values(self._model, program, before | first)[program.core]
        if simulation.history is None:
            return core
        return with_history(program, core, simulation.history, self.names, latest=-1)

    def path(self, before: Floats, rows: Floats, last: Levels) -> tuple[Floats, Floats]:
        """The named levels and the core. `rows` hold the exogenous paths, and a guess."""
        program, size, periods = self._program, len(self._program.core), rows.shape[1]
        nodes = np.concatenate([program.core, program.inputs])
        end = node_values(self._model, program, self._levels | last)
        paths, place = (
            np.repeat(self._values[nodes, None], periods, axis=1),
            {int(node): at for at, node in enumerate(nodes)},
        )
        for name, row in zip(self.names, rows, strict=True):
            if name in program.nodes and (at := place.get(int(program.nodes[name][0]))) is not None:
                paths[at] = row
        given, budget = Given(before, program.inputs, paths[size:]), Budget(TOLERANCE, MAX_ITER)
        ending = Fixed(end[program.core], self._kept())
        problem = Stacked(Linearisation(program, self._values), given, ending)
        found = between_given_ends(
            problem, Path(paths[:size], np.zeros(0)), end[program.inputs], budget
        )
        data = problem.levels(found, program.named, periods)
        if not np.isfinite(data).all():
            row, period = np.argwhere(~np.isfinite(data))[0]
            raise SolveError(
                f"{program.describe(program.named[row])} is not a number at t={period}."
            )
        self._iterations = budget.used
        self._residual = float(np.abs(problem.residuals(found)[0]).max(initial=0.0))
        return data, found.core

    def variables(self, data: Floats, old: Floats) -> Floats:
        program = self._program
        row = {int(node): at for at, node in enumerate(program.named)}
        pairs = zip(self._run.variables, old, strict=True)
        return np.array(
            [data[row[int(program.nodes[x][0])]] if x in program.nodes else own for x, own in pairs]
        )

    def dataset(self, data: Floats) -> xr.Dataset:
        figures = {"iterations": self._iterations, "residual": self._residual}
        attrs = results.path_attrs("nonlinear, over a finite horizon", **figures)
        names = tuple(self._program.wiring.names)
        return results.dataset(self._program, names, data, attrs | {"measure": results.LEVELS})

    def _kept(self) -> Floats | float:
        """With `differentiate_forward_vars`, a variable ends by no longer changing."""
        options, program = Options(self._run.contents.model_options), self._program
        if "differentiate_forward_vars" not in options:
            return 0.0
        chosen = options.names("differentiate_forward_vars") or self._run.variables
        labels = (program.label(node).partition("(")[0] for node in program.tracked.tolist())
        return np.array([label in chosen for label in labels], float)
