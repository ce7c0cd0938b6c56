"""The commands of perfect foresight."""

from dataclasses import replace

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.building import OBJECTIVE
from ssjblocks.dynare.commands.experiment import Experiment
from ssjblocks.dynare.commands.steady import Parts, solved
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Simulation, State
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.program import Program

_MOST_NUMBERS = 2e7
_OF_THE_OBJECTIVE = f"multiplier_{OBJECTIVE}"


def set_up(run: Context, statement: Statement) -> None:
    state = run.state
    if "datafile" in statement.options:
        raise ModelError("option 'datafile' is not supported here. Use a shocks block.")
    if not (periods := run.given.periods or state.options.count("periods", 0)):
        raise ModelError("the file sets no number of periods for perfect foresight. Pass T.")
    if state.history is not None and state.start is not None:
        raise ModelError("histval and endval cannot be used together. Give the end in initval.")
    closed = run.economy.closed_form(state)
    if state.options.is_on("endval_steady") or (closed and (closed.gap or run.given.model)):
        solved(run, state)
    else:
        run.economy.adopt(state, levels=True)
    model = run.economy.model(state)
    # Until a `steady` has found them, Dynare's multipliers are zero.
    zeros = dict.fromkeys(model.unknowns if run.contents.planner else (), 0.0)
    if _OF_THE_OBJECTIVE in zeros:  # Dynare has no such variable
        zeros[_OF_THE_OBJECTIVE] = -1.0
    before, after = zeros | (state.start or state.levels), zeros | state.levels
    experiment = Experiment(run, model, after)
    program = experiment.program
    if periods * (len(program.core) + len(program.inputs)) > _MOST_NUMBERS:
        raise ModelError(f"{periods:,} periods are too many for a model of this size.")
    require_memory(32 * periods * len(program.graph), f"{periods:,} periods", "Lower T.")
    if state.history is not None:
        before = {name: state.history.get((name, 0), 0.0) for name in before}
    ends = [experiment.column(before, state.history), experiment.column(after)]
    names = run.exogenous
    outer = np.array([[before[name], state.levels[name]] for name in names]).reshape(-1, 2)
    state.simulation = Simulation(
        lag=int(len(program.lagged) > 0),
        lead=int((program.loads.shifts > 0).any()),
        endogenous=np.repeat(ends, [1, periods + 1], axis=0).T,
        exogenous=_exogenous(run, outer, periods),
        outer=outer,
    )


def _exogenous(run: Context, outer: Floats, periods: int) -> Floats:
    state, names = run.state, run.exogenous
    paths = np.repeat(outer, [1, periods + 1], axis=1)
    for move in (move for move in state.moves if move.learnt_in == 1):
        if move.last > periods:
            raise move.span.fault(
                f"'{move.name}' is shocked in period {move.last}, but there are only {periods}."
            )
        move.apply(paths[names.index(move.name)], 0, (state.start or state.levels)[move.name])
    return paths


def _simulation(state: State) -> Simulation:
    if state.simulation is None:
        raise ModelError("the solver needs a perfect_foresight_setup before it.")
    return state.simulation


def _require_periods(run: Context, simulation: Simulation) -> None:
    periods = run.given.periods or run.state.options.count("periods", 0)
    if {simulation.periods, simulation.exogenous.shape[1] - 2} != {periods}:
        raise ModelError(f"oo_.endo_simul and oo_.exo_simul no longer fit the {periods} periods.")


def _experiment(run: Context, state: State) -> Experiment:
    return Experiment(
        run, run.economy.model(state, bounds=state.options.keeps_bounds), state.levels
    )


def solve(run: Context, statement: Statement) -> Parts:
    state, simulation = run.state, _simulation(run.state)
    if state.endings or any(move.learnt_in > 1 for move in state.moves):
        raise ModelError("learnt_in needs perfect_foresight_with_expectation_errors_solver.")
    _require_periods(run, simulation)
    experiment = _experiment(run, state)
    exogenous = _within_the_periods(run, experiment.program, statement)
    data, rows = experiment.path(simulation.endogenous, exogenous)
    simulation.endogenous[:, 1:-1] = rows
    return {"paths": experiment.dataset(data)}


def _within_the_periods(run: Context, program: Program, statement: Statement) -> Floats:
    """Dynare reads a shock's lead or lag from an auxiliary variable, which only the setup fills."""
    simulation = _simulation(run.state)
    exogenous = simulation.exogenous.copy()
    for row, name in enumerate(run.shocks):
        is_shifted = name in program.nodes and program.nodes[name][0] in program.tracked
        if is_shifted and (exogenous[row, [0, -1]] != simulation.outer[row]).any():
            exogenous[row, [0, -1]] = simulation.outer[row]
            run.note(
                statement.span,
                f"as in Dynare, what was set for '{name}' outside the simulated periods does not "
                "count. Use histval or endval.",
            )
    return exogenous


def simul(run: Context, statement: Statement) -> Parts:
    set_up(run, statement)
    return solve(run, statement)


def solve_with_errors(run: Context, statement: Statement) -> Parts:
    """Solve anew in each period that brings news, towards the steady state then expected."""
    simulation, names = _simulation(run.state), run.exogenous
    ahead = replace(run.state, levels=dict(run.state.levels))
    periods = simulation.periods
    expected = np.pad(simulation.exogenous, ((0, 0), (0, periods)), "edge")
    news = {move.learnt_in for move in (*ahead.endings, *ahead.moves)}
    dates = sorted({1, *(date for date in news if date <= periods)})
    parts, before = [], simulation.endogenous[:, 0]
    for date, until in zip(dates, [*dates[1:], periods + 1], strict=True):
        if date > 1:
            _learn(ahead, dict(zip(names, expected, strict=True)), date)
        solved(run, ahead)
        experiment = _experiment(run, ahead)
        is_constant = ahead.options.is_on("constant_simulation_length")
        length = periods if is_constant else periods - date + 1
        guess = np.repeat([before, experiment.column(ahead.levels)], [1, length + 1], axis=0).T
        data, rows = experiment.path(guess, expected[:, date - 1 : date + length + 1])
        parts.append(data[:, : until - date])
        before = rows[:, until - date - 1]
    return {"paths": experiment.dataset(np.hstack(parts))}


def _learn(state: State, paths: dict[str, Floats], date: int) -> None:
    """Change the expected paths, which start in period 0, and the terminal levels."""
    for move in (move for move in state.endings if move.learnt_in == date):
        level = np.array([state.levels[move.name]])
        move.apply(level, date)
        paths[move.name][date:] = state.levels[move.name] = float(level[0])
    for move in (move for move in state.moves if move.learnt_in == date):
        if move.first < date:
            raise move.span.fault(f"what is learnt in period {date} cannot change earlier ones.")
        if move.word == "times":  # of the terminal level as it is now expected
            move._replace(word="times initval").apply(paths[move.name], 0, state.levels[move.name])
        else:
            move.apply(paths[move.name], 0, (state.start or state.levels)[move.name])
