"""Solving static systems from rough guesses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import SolveError
from ssjblocks.solvers.compiling.structure import Part, ordered_parts
from ssjblocks.solvers.numerics import length
from ssjblocks.solvers.steady.anchors import evident_walks
from ssjblocks.solvers.steady.matrices import damped_solver
from ssjblocks.solvers.steady.newton import by_continuation, newton
from ssjblocks.solvers.steady.system import Point, System

_RESTARTS = 10
_RESCALINGS = 36  # of a guess each way, with three to a factor of ten
_MOST_DAMPING = 1e6


def from_guess(system: System, guess: Floats) -> Point:
    """Solve the smallest subsystems in order, then the whole. Returns the best point found."""
    if system.externals:
        return _with_dense_blocks(system, guess)
    if system.at(guess).solved and (point := newton(system, guess)).solved:
        return point
    pattern = _generic_pattern(system, guess)
    stages = ordered_parts(pattern)
    sizes = [len(part.rows) for parts in stages for part in parts]
    if sum(sizes) < len(guess) and (walks := evident_walks(system, pattern)).any():
        # Some unknowns must keep their guesses, and it should be these.
        others = sparse.csr_array(pattern.multiply(~walks) != 0)
        if (point := _in_order(system, guess, ordered_parts(others))).solved:
            return point
    best = _in_order(system, guess, stages)
    if best.solved or sizes == [len(guess)]:
        return best
    # The order can mislead where a kink or a unit root hides a link between equations.
    whole = _persistently(system, best.x, restarts=2)
    return whole if whole.solved else best


def _in_order(system: System, guess: Floats, stages: list[list[Part]]) -> Point:
    x = guess.copy()
    for parts in stages:
        if (stuck := _solve_stage(system, x, parts)) is not None:
            return replace(system.at(x), stuck=stuck)
    if not (point := system.at(x)).solved:
        return point
    return newton(system, x)


def _with_dense_blocks(system: System, guess: Floats) -> Point:
    """Newton steps, with each block's outputs starting at what it computes, else as guessed."""
    start, failure = _computed(system, guess)
    if failure is not None:
        # Agents may leave their grid at the guess, and yet stay on it at the solution.
        lenient = replace(system, strictly=False)
        start, fatal = _computed(lenient, guess)
        if fatal or not (point := newton(lenient, start, steps=40, patience=10)).solved:
            raise SolveError(
                f"no steady state found: at the guess, {failure} Another guess may serve too."
            )
        start, failure = _computed(system, point.x)
        if failure is not None:
            raise SolveError(f"no steady state found: where the targets hold, {failure}")
    point = newton(system, start, steps=40, patience=10)
    if not point.solved and (other := newton(system, guess, steps=40, patience=10)).solved:
        return other
    return point


def _computed(system: System, x: Floats) -> tuple[Floats, SolveError | None]:
    """The unknowns with each dense block's own outputs, and why one has none."""
    values = replace(system, roughly=True).values(x)
    for each in system.externals:
        if np.isnan(values[each.computed]).any() and each.failure:
            return x, each.failure
        values[each.outputs] = values[each.computed]
    return values[system.unknowns], None


def _solve_stage(system: System, x: Floats, parts: list[Part]) -> int | None:
    """Solve independent parts in place, at once if that is easy. Returns a failing equation."""
    if len(parts) > 1:
        rows = np.concatenate([part.rows for part in parts])
        columns = np.concatenate([part.columns for part in parts])
        together = newton(system.part(rows, columns, x), x[columns], steps=15, patience=1)
        if together.solved and not _ran_off(together, x[columns]) and not _collapsed(together):
            x[columns] = together.x
            return None
    for part in parts:
        point = _persistently(system.part(part.rows, part.columns, x), x[part.columns], _RESTARTS)
        x[part.columns] = point.x
        if not point.solved:
            return int(part.rows[point.errors.argmax()])
    return None


def _persistently(system: System, guess: Floats, restarts: int) -> Point:
    best, last_resort = system.at(guess), None
    scale = np.where(np.isfinite(best.scale), best.scale, 1.0)
    for point in _attempts(system, guess, restarts):
        if point.solved and not _ran_off(point, guess):
            if not _collapsed(point):
                return point
            last_resort = last_resort or point
        # Far away, small residuals say nothing of what is wrong.
        nearby = (np.abs(point.x) < 30 * np.maximum(np.abs(guess), 1)).all()
        closer = length(point.residual / scale) < length(best.residual / scale)
        if nearby and closer and not point.solved:
            best = point
    return last_resort or replace(best, stuck=int(best.errors.argmax()))


def _ran_off(point: Point, guess: Floats) -> bool:
    """Whether the residuals vanish only because an unknown is on its way to infinity."""
    grown = np.abs(point.x) > 3 * np.maximum(np.abs(guess), 1)
    return bool(grown.any() and (point.influence()[grown] < 1e-9).any())


def _collapsed(point: Point) -> bool:
    """Whether this is a solution like Solow's with no capital, where a slope is infinite."""
    vanished = np.abs(point.x) < 1e-30
    if not vanished.any():
        return False
    system = point.system
    there = system.at(np.where(vanished, 0.0, point.x))
    return not np.isfinite(system.jacobian.sparse(there.slopes).data).all()


def _attempts(system: System, guess: Floats, restarts: int) -> Iterator[Point]:
    random = np.random.default_rng(0)
    start = guess if np.isfinite(system.residual(guess)).all() else None
    for number in range(restarts + 1):
        x = start if number == 0 else _near(system, guess, number, random)
        if x is not None:
            # Proportional steps come first: economic levels seldom cross zero on their way.
            yield newton(system, x, logs=True, steps=40)
            yield newton(system, x, steps=60)
        if x is not None and number == 0:
            # On the flat side of a kink there is no slope to follow, so try each side alone.
            for side in _one_sided(system):
                yield newton(system, newton(side, x, steps=30).x, steps=30)
        if x is not None and number < 2:
            yield newton(system, _levenberg_marquardt(system, x), steps=20)
            shifted = replace(system, goals=system.goals + system.residual(x))
            point, done = by_continuation(shifted, system, x)
            if done == 1:
                yield point
        if number == 2 and restarts > 2:
            yield from _in_other_units(system, guess)


def _in_other_units(system: System, guess: Floats) -> Iterator[Point]:
    """A guess may be in the wrong units, with a pole between it and the solution."""
    powers = range(-_RESCALINGS, _RESCALINGS + 1)
    scaled = [system.at(guess * 10.0 ** (power / 3)) for power in powers]
    errors = np.array([np.inf, *(length(point.errors) for point in scaled), np.inf])
    dips = np.flatnonzero((errors[1:-1] <= errors[:-2]) & (errors[1:-1] < errors[2:]))
    for dip in sorted(dips.tolist(), key=lambda at: abs(powers[at]))[:4]:
        for point in scaled[max(dip - 1, 0) : dip + 2]:
            yield newton(system, point.x, logs=True, steps=25, patience=8)


def _one_sided(system: System) -> Iterator[System]:
    """The system with every maximum and minimum fixed at its first operand, then its second."""
    graph = system.graph
    for is_first in (True, False) if len(graph.bounds) else ():
        yield replace(system, graph=graph.with_sides(graph.bounds, is_first), _prepared=[])


def _near(system: System, guess: Floats, number: int, random: np.random.Generator) -> Floats | None:
    """The best of some points around the guess, further out as `number` grows."""
    draws = []
    for _ in range(30):
        noise = 0.1 * 1.5**number * random.standard_normal((3, len(guess)))
        x = guess * np.exp(noise[0] + noise[2, 0])
        draws.append(system.at(x + np.where((guess == 0) | (number % 3 == 0), noise[1], 0.0)))
    if number % 3 == 1 and not any(np.isfinite(point.error) for point in draws):
        draws = [system.at(np.abs(point.x)) for point in draws]
    best = min(draws, key=lambda point: length(point.errors))
    return best.x if np.isfinite(best.error) else None


def _levenberg_marquardt(system: System, x: Floats) -> Floats:
    """Go downhill on the squared residuals, which needs no regular Jacobian."""
    point, damping = system.at(x), 1e-2
    for _ in range(100 if len(x) < 500 else 25):
        if point.error < 1e-9 or damping > _MOST_DAMPING:
            break
        matrix, residual = point.scaled_jacobian(), point.residual / point.scale
        while damping <= _MOST_DAMPING:
            step = damped_solver(matrix, damping)(-residual)
            trial = system.at(point.x + point.unit * step)
            if length(trial.residual / point.scale) < length(residual):
                point, damping = trial, max(damping / 5, 1e-12)
                break
            damping *= 4
    return point.x


def _generic_pattern(system: System, guess: Floats) -> sparse.csr_array:
    """Which equation reads which unknown, once shifts that cancel, as in K / K(-1), are gone."""
    noise = np.random.default_rng(0).uniform(0.005, 0.015, len(guess))
    point = system.at(guess + noise * np.maximum(np.abs(guess), system.floor))
    bounds = system.graph.bounds
    point.slopes.da[bounds], point.slopes.db[bounds] = 0.4, 0.6
    pattern = system.jacobian.sparse(point.slopes)
    pattern.data[:] = 1.0
    return pattern
