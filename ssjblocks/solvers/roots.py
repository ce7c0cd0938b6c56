"""Solving static systems: from a nearby solution, or from rough guesses."""

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import linalg, sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.structure import Part, ordered_parts
from ssjblocks.solvers.system import Point, System

_ROUNDING = 4e-16
_RESTARTS = 12


def from_guess(system: System, guess: Floats) -> Point:
    """Solve the smallest subsystems in order, then the whole. Returns the best point found."""
    start = system.at(guess)
    if start.solved:
        return newton(system, guess)
    x, stages = guess.copy(), ordered_parts(_generic_pattern(system, guess))
    stuck = None
    for parts in stages:
        if (stuck := _solve_stage(system, x, parts)) is not None:
            break
    best = replace(system.at(x), stuck=stuck)
    if best.solved:
        return newton(system, x)
    if len(stages) == 1 and [len(part.rows) for part in stages[0]] == [len(x)]:
        return best
    # The order can mislead where a kink or a unit root hides a link between equations.
    whole = _persistently(system, x, restarts=_RESTARTS // 4)
    return whole if whole.solved else best


def by_continuation(old: System, new: System, x: Floats) -> tuple[Point, float]:
    """Follow the solution `x` of one system to another. Also returns how far it got."""
    done, step, slope = 0.0, 1.0, np.zeros_like(x)
    while True:
        share = min(done + step, 1.0)
        point = newton(old.towards(new, share), x + slope * (share - done), steps=12, patience=2)
        if point.solved:
            slope, x, done, step = (point.x - x) / (share - done), point.x, share, 2 * step
        else:
            step = (share - done) / 3
        if done == 1 or step < 1e-3:
            return point, done


def newton(
    system: System, x: Floats, *, steps: int = 80, patience: int = 30, logs: bool = False
) -> Point:
    """Take damped Newton steps, halving each up to `patience` times, down to rounding error.

    With `logs`, unknowns move in proportion and so keep their signs.
    """
    point, adrift = system.at(x), 0
    for _ in range(steps):
        if point.error <= _ROUNDING or point.error == np.inf:
            break
        inverse = point.inverse()
        step = -inverse(point.residual)
        length = np.abs(step / point.unit).max(initial=0.0)
        if point.solved:
            if length > 1e-4 or (last := system.at(point.x + step)).error > point.error / 2:
                break
            point = last
            continue
        # Small residuals with large steps: they shrink only because an unknown runs to infinity.
        adrift = adrift + 1 if point.error < 1e-7 and length > 1e-2 else 0
        if adrift == 4 or not 0 < length < np.inf:
            break
        share = min(1.0, 2 / length) if logs else 1.0
        merit, reach = _norm(point.residual / point.scale), _norm(step / point.unit)
        for _ in range(patience):
            trial = _moved(point, share * step, logs)
            residual = system.residual(trial)
            if np.isfinite(residual).all() and (
                _norm(residual / point.scale) < (1 - 1e-4 * share) * merit
                or _norm(inverse(residual) / point.unit) < (1 - share / 2) * reach
            ):
                break
            share /= 2
        else:
            break
        point = system.at(trial)
    return _with_exact_zeros(point) if point.solved else point


def _moved(point: Point, step: Floats, logs: bool) -> Floats:
    x = point.x
    if not logs:
        return x + step
    return np.where(np.abs(x) > point.system.floor, x * np.exp(step / x), x + step)


def _with_exact_zeros(point: Point) -> Point:
    """Replace rounding error by zero, where the equations hold as well there."""
    tiny = (np.abs(point.x) < 1e-9 * point.system.floor) & (point.x != 0)
    if not tiny.any():
        return point
    x = np.where(tiny, 0.0, point.x)
    # With no floor, an unknown that really is tiny cannot pass for zero.
    exact = replace(point.system, floor=np.zeros(len(x))).at(x)
    return point.system.at(x) if exact.error <= max(point.error, 1e-14) else point


def _solve_stage(system: System, x: Floats, parts: list[Part]) -> int | None:
    """Solve independent parts in place, at once if that is easy. Returns a failing equation."""
    if len(parts) > 1:
        rows = np.concatenate([part.rows for part in parts])
        columns = np.concatenate([part.columns for part in parts])
        together = newton(system.part(rows, columns, x), x[columns], steps=15, patience=1)
        if together.solved:
            x[columns] = together.x
            return None
    for part in parts:
        point = _persistently(system.part(part.rows, part.columns, x), x[part.columns], _RESTARTS)
        x[part.columns] = point.x
        if not point.solved:
            return int(part.rows[point.errors.argmax()])
    return None


def _persistently(system: System, guess: Floats, restarts: int) -> Point:
    best = system.at(guess)
    for point in _attempts(system, guess, restarts):
        if point.solved:
            return point
        # A point that ran off has small residuals that say nothing of what is wrong.
        nearby = (np.abs(point.x) < 1e3 * np.maximum(np.abs(guess), 1)).all()
        if nearby and _norm(point.errors) < _norm(best.errors):
            best = point
    return best


def _attempts(system: System, guess: Floats, restarts: int) -> Iterator[Point]:
    for number, x in enumerate(_starts(system, guess, restarts)):
        # Proportional steps come first: economic levels seldom cross zero on the way to a root.
        yield newton(system, x, logs=True, steps=40)
        yield newton(system, x)
        if number < 3:
            yield newton(system, _levenberg_marquardt(system, x), steps=20)
            shifted = replace(system, goals=system.goals + system.residual(x))
            point, done = by_continuation(shifted, system, x)
            if done == 1:
                yield point


def _starts(system: System, guess: Floats, count: int) -> Iterator[Floats]:
    """The guess, then seeded points ever further from it, at which the equations are numbers."""
    random = np.random.default_rng(0)
    if np.isfinite(system.residual(guess)).all():
        yield guess
    for number in range(count):
        spread, draws = 0.1 * 1.4**number, []
        for _ in range(40):
            noise = spread * random.standard_normal((3, len(guess)))
            x = guess * np.exp(noise[0] + noise[2, 0])
            x += np.where((guess == 0) | (number % 3 == 2), noise[1], 0.0)
            draws.append(system.at(x))
        best = min(draws, key=lambda point: _norm(point.errors))
        if np.isfinite(best.error):
            yield best.x


def _levenberg_marquardt(system: System, x: Floats) -> Floats:
    """Go downhill on the squared residuals, which needs no regular Jacobian."""
    point, damping = system.at(x), 1e-2
    for _ in range(150 if len(x) < 500 else 25):
        if point.error < 1e-9 or damping > 1e6:
            break
        matrix, residual = point.scaled_jacobian(), point.residual / point.scale
        normal, downhill = (matrix.T @ matrix).toarray(), -(matrix.T @ residual)
        while damping <= 1e6:
            factors = linalg.cho_factor(normal + damping * np.eye(len(x)), check_finite=False)
            step = linalg.cho_solve(factors, downhill, check_finite=False)
            trial = system.at(point.x + point.unit * step)
            if _norm(trial.residual / point.scale) < _norm(residual):
                point, damping = trial, max(damping / 5, 1e-12)
                break
            damping *= 4
    return point.x


def _generic_pattern(system: System, guess: Floats) -> sparse.csr_array:
    """Which equation reads which unknown, once shifts that cancel, as in K / K(-1), are gone."""
    noise = np.random.default_rng(0).uniform(0.005, 0.015, len(guess))
    point = system.at(guess + noise * np.maximum(np.abs(guess), system.floor))
    pattern = system.jacobian.sparse(point.slopes)
    pattern.data[:] = 1.0
    return pattern


def _norm(vector: Floats) -> float:
    length = float(np.sqrt(vector @ vector))
    return length if length == length else np.inf
