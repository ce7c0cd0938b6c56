"""A model's steady-state equations, and the order in which starts for them are tried."""

from dataclasses import dataclass, field, replace

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.specification import Specification
from ssjblocks.errors import ModelError, SolveError, listing
from ssjblocks.solvers.compiling.faults import not_a_number
from ssjblocks.solvers.compiling.program import UNNAMED, Program, compile_model, joined
from ssjblocks.solvers.steady.anchors import anchored
from ssjblocks.solvers.steady.newton import by_continuation, doubts_of_a_fold
from ssjblocks.solvers.steady.roots import from_guess
from ssjblocks.solvers.steady.system import Point, System


@dataclass
class Solution:
    """What a model remembers."""

    program: Program
    point: Point
    warnings: list[str] = field(default_factory=list)
    #: Whether they include those on its uniqueness and its guards.
    is_examined: bool = False


def static_system(spec: Specification, program: Program) -> System:
    given = program.constants.copy()
    given[program.inputs] = program.flatten(spec.values, spec.wiring.inputs, "value")
    guesses = spec.guesses
    names = (*program.wiring.unknowns, *program.torn, *program.dense_outputs)
    guess = program.flatten({name: guesses.get(name, 1.0) for name in names}, names, "guess")
    given[program.unknowns] = guess
    goals = np.zeros(len(program.residuals))
    return System(
        program.graph,
        given,
        program.unknowns,
        program.residuals,
        goals,
        floor_of(guess),
        program.externals,
    )


def best_solution(spec: Specification, program: Program) -> Solution:
    """Solve from the last solution, from where the guesses fit, or from the guesses alone."""
    last, inputs = spec.last, program.flatten(spec.values, spec.wiring.inputs, "value")
    start = None
    if last is not None and last.program is program:
        if last.point.values[program.inputs].tobytes() == inputs.tobytes():
            return last
        start = last.point
    elif origin := _origin(spec, program):
        start = _from_guesses(origin, program, static_system(origin, program))
    if start is None or not start.solved:
        return Solution(program, _from_guesses(spec, program, static_system(spec, program)))
    given = start.system.given.copy()
    given[program.inputs] = inputs
    new = replace(start.system, given=given)
    point, done = by_continuation(start.system, new, start.x)
    if done == 1:
        if not (program.externals or point.is_regular):
            point = anchored(point, static_system(spec, program).given[program.unknowns])
        return Solution(program, point)
    found = Solution(program, _from_guesses(spec, program, static_system(spec, program)))
    if found.point.solved and last is not None and start is last.point:
        found.warnings = doubts_of_a_fold(start.system, new, start.x, done, "the update")
    return found


def _origin(spec: Specification, program: Program) -> Specification | None:
    """The model at the values that its guesses were made for, if it has the same shape."""
    values = {k: v for k, v in (spec.origin or {}).items() if k in spec.values}
    if all(value is spec.values[name] for name, value in values.items()):
        return None
    try:
        origin = spec.updated(values)
        return origin if compile_model(origin) is program else None
    except ModelError:
        return None


def _from_guesses(spec: Specification, program: Program, system: System) -> Point:
    return anchored(_searched(spec, program, system), system.given[system.unknowns])


def _searched(spec: Specification, program: Program, system: System) -> Point:
    guess = system.given[system.unknowns]
    # A loop variable with no guess starts where its own equation puts it, given the others.
    blind = joined(program.nodes[name] for name in program.torn if name not in spec.guesses)
    own = np.flatnonzero(np.isin(system.unknowns, blind))
    if len(own) and program.externals:
        guess[own] = from_guess(replace(system, externals=()).part(own, own, guess), guess[own]).x
    elif 0 < len(own) < len(guess):
        loops = from_guess(system.part(own, own, guess), guess[own])
        if loops.solved:
            informed = guess.copy()
            informed[own] = loops.x
            if (point := from_guess(system, informed)).solved:
                return point
    return from_guess(system, guess)


def worst_static_equation(program: Program, point: Point) -> str:
    system = point.system
    # An equation that the solver never reached should not take the blame for the one before it.
    row = point.stuck if point.stuck is not None else int(point.errors.argmax())
    if not np.isfinite(point.residual[row]):
        if failures := [each.failure for each in program.externals if each.failure]:
            return f"The search stopped {failures[0]}"
        fault = not_a_number(program, system.graph, point.values, system.roots[[row]])
        return f"At the guess and at every start near it, {fault}."
    read = system.unknowns[system.graph.operands(system.roots[[row]])[system.unknowns]]
    if any(system.roots[row] in each.residuals for each in program.externals):
        read = system.unknowns  # a dense block reads its inputs outside the graph
    levels = {program.label(node): point.values[node] for node in read}
    where = [f"{name} = {x:.4g}" for name, x in levels.items() if not name.startswith(UNNAMED)]
    return (
        f"The largest residual is {abs(point.residual[row]):.1e}, in "
        f"{program.describe(system.roots[row])}"
        + (f", at {listing(where, quote=False, most=6)}." if where else ".")
    )


def require_numbers(program: Program, point: Point) -> None:
    if not np.isfinite(point.values[program.named]).all():
        fault = not_a_number(program, program.graph, point.values, program.named)
        raise SolveError(f"no steady state found: where the targets hold, {fault}.")
    for each in program.externals:
        each.block.require_unique(each.rest(point.values))


def floor_of(guess: Floats) -> Floats:
    return 1e-3 * np.where(guess == 0, 1.0, np.minimum(np.abs(guess), 1.0))
