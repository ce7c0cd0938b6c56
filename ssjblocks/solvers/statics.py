"""A model's steady-state equations, and the order in which starts for them are tried."""

from dataclasses import dataclass, replace

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model
from ssjblocks.errors import ModelError, SolveError
from ssjblocks.solvers.diagnosis import not_a_number
from ssjblocks.solvers.newton import by_continuation
from ssjblocks.solvers.program import Program, compile_model, joined
from ssjblocks.solvers.roots import from_guess
from ssjblocks.solvers.system import Point, System


@dataclass(frozen=True)
class Solution:
    """What a model remembers. One found from a caller's guess may not be the model's own."""

    program: Program
    point: Point
    guessed: bool


def require_model(model: object) -> None:
    if not isinstance(model, Model):
        raise ModelError(f"expected a model, as made by ssj.Model, not {model!r}.")


def static_system(model: Model, program: Program) -> System:
    given = program.constants.copy()
    given[program.inputs] = program.flatten(model._values, model.inputs, "value")
    guesses = model._guesses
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


def best_point(model: Model, program: Program) -> Point:
    """Solve from the last solution, from where the guesses fit, or from the guesses alone."""
    last, inputs = model._last, program.flatten(model._values, model.inputs, "value")
    start = None
    if last is not None and last.program is program:
        if (last.point.values[program.inputs] != inputs).any():
            start = last.point
        elif not last.guessed:
            return last.point
    elif origin := _origin(model, program):
        start = _from_guesses(origin, program, static_system(origin, program))
    if start is not None and start.solved:
        given = start.system.given.copy()
        given[program.inputs] = inputs
        point, done = by_continuation(start.system, replace(start.system, given=given), start.x)
        if done == 1:
            return point
    return _from_guesses(model, program, static_system(model, program))


def _origin(model: Model, program: Program) -> Model | None:
    """The model at the values that its guesses were made for, if it has the same shape."""
    values = {k: v for k, v in (model._origin or {}).items() if k in model._values}
    if all(value is model._values[name] for name, value in values.items()):
        return None
    try:
        origin = model.update(values)
        return origin if compile_model(origin) is program else None
    except ModelError:
        return None


def _from_guesses(model: Model, program: Program, system: System) -> Point:
    guess = system.given[system.unknowns]
    # A loop variable with no guess starts where its own equation puts it, given the others.
    blind = joined(program.nodes[name] for name in program.torn if name not in model._guesses)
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


def require_numbers(program: Program, point: Point) -> None:
    if not np.isfinite(point.values[program.named]).all():
        fault = not_a_number(program, program.graph, point.values, program.named)
        raise SolveError(f"no steady state found: where the targets hold, {fault}.")


def floor_of(guess: Floats) -> Floats:
    return 1e-3 * np.where(guess == 0, 1.0, np.minimum(np.abs(guess), 1.0))
