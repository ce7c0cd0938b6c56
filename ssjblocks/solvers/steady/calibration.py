"""Setting inputs so that the steady state hits given values."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Value
from ssjblocks.core.declarations import checked_numbers
from ssjblocks.core.model import Model, specification_of, with_guess
from ssjblocks.core.specification import Specification
from ssjblocks.errors import ModelError, SolveError, counted, listing, warn
from ssjblocks.solvers.compiling.faults import leading
from ssjblocks.solvers.compiling.program import Program, compile_model, joined
from ssjblocks.solvers.compiling.structure import require_sound, unbalanced_parts
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.anchors import anchored, random_walks
from ssjblocks.solvers.steady.newton import by_continuation
from ssjblocks.solvers.steady.roots import from_guess
from ssjblocks.solvers.steady.statics import (
    best_solution,
    floor_of,
    require_numbers,
    static_system,
    worst_static_equation,
)
from ssjblocks.solvers.steady.system import Point, System
from ssjblocks.solvers.steady.uniqueness import free_among, free_with_dense_blocks, if_singular

__all__ = ["calibrate"]


@quietly
def calibrate(model: Model, free: Mapping[str, Any], match: Mapping[str, Any]) -> Model:
    """Return the model with the `free` inputs set so that its steady state hits `match`.

    Args:
        free: the inputs to move, each with a first guess; or a list, to start at their values.
        match: the steady-state values that variables must take, as many as there are inputs.
    """
    wiring = specification_of(model).wiring
    if isinstance(free, list | tuple):
        free = {name: model.values.get(name, 1.0) for name in free}
    first, goals = checked_numbers(free, "guess"), checked_numbers(match, "goal")
    for name in first:
        wiring.require_input(name, "cannot calibrate")
    for name in goals:
        wiring.require_name(name, "cannot match")
    start = specification_of(model.update(first))
    program = compile_model(start)
    require_sound(program)
    plain = static_system(start, program)
    moved, matched = program.gather(first), program.gather(goals)
    system = System(
        program.graph,
        plain.given,
        joined([plain.unknowns, moved]),
        joined([plain.roots, matched]),
        np.concatenate([plain.goals, program.flatten(goals, goals, "goal")]),
        np.concatenate([plain.floor, floor_of(plain.given[moved])]),
        program.externals,
    )
    _require_reachable(program, system, first, goals)
    with threads_for(len(system.unknowns)):
        point = anchored(_calibrated(start, program, system), system.given[system.unknowns])
    if not point.solved:
        raise SolveError(
            f"no values of {listing(first)} were found that match {listing(goals)}. "
            f"{worst_static_equation(program, point)} Check that the goals can be reached, "
            "or give other first guesses."
        )
    require_numbers(program, point)
    _warn_of_open_inputs(program, point, goals)

    def solved(names: Iterable[str]) -> dict[str, Value]:
        return {n: program.axes[n].wrap(point.values[program.nodes[n]]) for n in names}

    return with_guess(
        model.update(solved(first)), solved([*model.unknowns, *program.dense_outputs])
    )


def _calibrated(spec: Specification, program: Program, system: System) -> Point:
    guess, count = system.given[system.unknowns], len(program.unknowns)
    with suppress(SolveError):  # at the guesses, agents' wealth may diverge until prices adjust
        if program.externals and (point := from_guess(system, guess)).solved:
            return point
    base = best_solution(spec, program).point
    if base.solved:
        guess[:count] = base.x
        met = replace(system, goals=base.values[system.roots])
        point, done = by_continuation(met, system, guess)
        if done == 1:
            return point
    return from_guess(system, guess)


def _warn_of_open_inputs(program: Program, point: Point, goals: Mapping[str, Value]) -> None:
    count = len(program.unknowns)
    if (singular := if_singular(point)) is not None:
        others = np.delete(np.arange(len(point.x)), random_walks(singular))
        free = free_among(singular, others)[count:]
    else:
        free = free_with_dense_blocks(point)[count:] if program.externals else np.zeros(0)
    if free.any():
        names = leading([program.label(node) for node in point.system.unknowns[count:]], free)
        warn(
            f"other values of {listing(names)} match {listing(goals)} just as well, so those found "
            "come from the first guesses. Replace a goal that follows from the others."
        )


def _require_reachable(
    program: Program, system: System, free: Mapping[str, Value], goals: Mapping[str, Value]
) -> None:
    inputs, matched = len(program.gather(free)), len(program.gather(goals))
    if inputs != matched:
        raise ModelError(
            f"calibrate has {counted(inputs, 'free input')} ({listing(free)}) for "
            f"{counted(matched, 'matched value')} ({listing(goals)}). They must be equal in "
            "number, counting each element of a dimension."
        )
    _, over = unbalanced_parts(system.graph.pattern(system.roots, system.unknowns))
    if len(over.rows):
        stuck = system.roots[over.rows[over.rows >= len(program.residuals)]]
        raise ModelError(
            f"the free inputs {listing(free)} cannot move {listing(map(program.label, stuck))} "
            "as asked. Free an input that each depends on."
        )
