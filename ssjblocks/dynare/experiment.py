"""A file's own perfect-foresight experiment, over its own finite horizon, as Dynare runs it."""

import numpy as np
import xarray as xr

from ssjblocks.core import ops
from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.building import assign, closed_form
from ssjblocks.dynare.contents import Contents, number_of
from ssjblocks.errors import ModelError, SolveError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.program import Program, compile_model
from ssjblocks.solvers.compiling.structure import require_sound
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.paths.finite_horizon import Fixed, between_given_ends
from ssjblocks.solvers.paths.iteration import MAX_ITER, TOLERANCE, Budget
from ssjblocks.solvers.paths.stacked import Given, Path, Stacked
from ssjblocks.solvers.steady.statics import static_system
from ssjblocks.solvers.steady.steady_state import steady_state

Levels = dict[str, float]


def run_experiment(contents: Contents, model: Model, periods: int) -> xr.Dataset:
    program = compile_model(specification_of(model))
    require_sound(program)
    if periods * (len(program.core) + len(program.inputs)) > 2e7:
        raise ModelError(f"{periods:,} periods are too many for a model of this size.")
    require_memory(32 * periods * len(program.graph), f"{periods:,} periods", "Lower T.")
    first, last, history = _ends(contents, model)
    start, end = _values(model, program, first), _values(model, program, last)
    rows = np.concatenate([program.core, program.inputs])
    paths = np.repeat(end[rows, None], periods + 2, axis=1)
    paths[:, 0] = start[rows]
    if history is not None:
        _set_history(program, paths, history, contents)
    for name, begin, finish, levels, span in contents.paths:
        if finish > periods:
            raise span.fault(
                f"'{name}' is shocked in period {finish}, but there are only {periods}."
            )
        if name in model.inputs:
            row = len(program.core) + int(
                np.flatnonzero(program.inputs == program.nodes[name][0])[0]
            )
            paths[row, begin : finish + 1] = levels
    size, budget = len(program.core), Budget(TOLERANCE, MAX_ITER)
    given = Given(paths[:size, 0], program.inputs, paths[size:, 1:-1])
    problem = Stacked(Linearisation(program, end), given, Fixed(paths[:size, -1]))
    guess = Path(paths[:size, 1:-1], np.zeros(0))
    path = between_given_ends(problem, guess, paths[size:, -1], budget)
    data = problem.levels(path, program.named, periods)
    residual = float(np.abs(problem.residuals(path)[0]).max(initial=0.0))
    if not np.isfinite(data).all():
        row, period = np.argwhere(~np.isfinite(data))[0]
        raise SolveError(f"{program.describe(program.named[row])} is not a number at t={period}.")
    attrs = results.path_attrs(
        "nonlinear, over a finite horizon", iterations=budget.used, residual=residual
    )
    return results.dataset(
        program, tuple(program.wiring.names), data, attrs | {"measure": results.LEVELS}
    )


def _ends(
    contents: Contents, model: Model
) -> tuple[Levels, Levels, dict[tuple[str, int], float] | None]:
    """The levels before the first period and after the last, and those of any `histval`."""
    exogenous = [name for name in contents.names("varexo") if name in model.inputs]
    levels = dict.fromkeys(contents.names("var") + contents.names("varexo"), 0.0)
    first, history = None, None
    for word, assignments, numbers in contents.settings:
        if word == "steady":
            guess = closed_form(contents, levels)
            ss = steady_state(
                model.update({name: levels[name] for name in exogenous}),
                {
                    name: guess[name]
                    for name in contents.names("var")
                    if name in model.unknowns and np.isfinite(guess[name])
                },
            )
            levels |= {name: float(ss[name]) for name in contents.names("var") if name in ss}
        elif word == "histval":
            history = {
                (a.name, a.period): number_of(a.expression, numbers | levels, a.span)
                for a in assignments
            }
        else:
            first = dict(levels) if word == "endval" else None
            assign(assignments, levels, numbers)
    return first or levels, levels, history


def _values(model: Model, program: Program, levels: Levels) -> Floats:
    values = static_system(specification_of(model), program).given
    for name, level in levels.items():
        if name in program.nodes:
            values[program.nodes[name]] = level
    return program.graph.evaluate(values)


def _set_history(
    program: Program, paths: Floats, history: dict[tuple[str, int], float], contents: Contents
) -> None:
    """What `histval` leaves out was zero."""
    for row in program.lagged:
        node, period = program.tracked[row], 0
        while program.graph.op[node] == ops.LAG:
            node, period = program.graph.a[node], period - 1
        if contents.kinds.get(name := program.label(node)) in ("var", "varexo"):
            paths[row, 0] = history.get((name, period), 0.0)
