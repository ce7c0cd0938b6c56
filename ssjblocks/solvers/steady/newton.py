"""Newton's method for static systems, and following a solution as a system changes."""

from dataclasses import replace

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import percent
from ssjblocks.solvers.numerics import in_stages, length
from ssjblocks.solvers.steady.matrices import SPARSE_FROM
from ssjblocks.solvers.steady.system import Point, System

_ROUNDING, _DENSE_ROUNDING = 1e-16, 3e-14
# Errors from which dense blocks are solved in full, and below which a rough solve hides them.
_NEAR, _HIDDEN = 1e-6, 1e-9
_FAST = 0.35  # the share of its error that a good step leaves
_AS_EXPECTED, _SAFE_STRIDE = 0.02, 1 / 64  # a correction and a stride too small to hide a jump
_FOLDING = 5.0  # the speed at the end of a branch, over the mean speed along it
_NUDGE = 1e-6  # the share of the way from one system to another that gives the solution's slope


def newton(
    system: System, x: Floats, *, steps: int = 80, patience: int = 30, logs: bool = False
) -> Point:
    """Take damped Newton steps, halving each up to `patience` times, down to rounding error.

    With `logs`, unknowns move in proportion and so keep their signs.
    """
    first = replace(system, roughly=True) if system.externals else system
    point = _descend(first.at(x), steps, patience, logs)
    # An unknown below its floor is zero but for rounding, or really is tiny. Look closer.
    for _ in range(3):
        if system.externals or not _leans_on_a_floor(point):
            return point
        floor = point.system.floor
        x = np.where(np.abs(point.x) < 1e-9 * floor, 0.0, point.x)
        if replace(system, floor=0 * floor).at(x).error <= max(point.error, 1e-14):
            return system.at(x)
        point = _descend(replace(system, floor=1e-12 * floor).at(point.x), 12, patience, False)
    return _unless_vanishing(point) if _leans_on_a_floor(point) else point


def _leans_on_a_floor(point: Point) -> bool:
    is_below = (np.abs(point.x) < point.system.floor).any()
    return bool(point.solved and point.residual.any() and is_below)


def _unless_vanishing(point: Point) -> Point:
    """A ratio of vanishing unknowns has such slopes that any residual seems small beside them."""
    system = point.system
    if system.at(np.where(np.abs(point.x) < system.floor, 0.0, point.x)).solved:
        return point
    bare = replace(system, floor=0 * system.floor).at(point.x)
    return point if bare.solved else bare


def by_continuation(old: System, new: System, x: Floats) -> tuple[Point, float]:
    """Follow the solution `x` of one system to another. Also returns how far it got."""
    if new.externals:
        return _in_few_steps(old, new, x)
    point = new.at(x)
    if point.error == 0 or (point.solved and (point := newton(new, x)).solved):
        return point, 1.0
    done, stride = 0.0, 1.0
    here = old.at(x)
    slope = _tangent(here, old.towards(new, _NUDGE))
    while stride > 1e-6 + 1e-3 * done:
        share = min(done + stride, 1.0)
        expected = slope * (share - done)
        point = newton(old.towards(new, share), here.x + expected, steps=12, patience=2)
        # A correction as large as the step itself may have jumped to another solution.
        missed = np.abs((point.x - here.x - expected) / here.unit).max(initial=0.0)
        if not point.solved or missed > 0.5 * np.abs(expected / here.unit).max(initial=0.0) + 0.1:
            stride = (share - done) / 3
            continue
        if share == 1 and missed < _AS_EXPECTED:
            return point, 1.0
        # The system a little way back exists, whereas one beyond the end may not.
        onward = -_tangent(point, old.towards(new, share - _NUDGE))
        taken = share - done
        if taken > _SAFE_STRIDE and _is_a_jump(here, point, expected, onward * taken):
            stride = taken / 3
            continue
        if share == 1:
            return point, 1.0
        done, stride = share, 2 * stride
        here, slope = point, onward
    return (new.at(point.x) if point.solved else point), done


def doubts_of_a_fold(old: System, new: System, x: Floats, done: float, change: str) -> list[str]:
    """Continuation from `x` stopped at `done`. If its branch ends there, others lie apart."""
    if new.externals or not done:
        return []
    earlier = by_continuation(old, old.towards(new, 0.9 * done), x)[0]
    edge = by_continuation(earlier.system, old.towards(new, done), earlier.x)[0]
    speed = np.abs(_tangent(edge, old.towards(new, done - _NUDGE)))
    moved = np.abs(edge.x - x)
    steepens = (done * speed > _FOLDING * moved) & (moved > 0.01 * edge.unit)
    # On the way to a pole, steps may give out though the branch goes on.
    runs_off = moved > _FOLDING * np.abs(earlier.x - x)
    if not (steepens & ~runs_off).any():
        return []
    return [
        "this steady state solves the equations, but does not grow out of the last one, which "
        f"ends at {percent(done)} of {change}. Check that it makes sense."
    ]


def _is_a_jump(here: Point, there: Point, forward: Floats, backward: Floats) -> bool:
    """On one smooth branch, each unknown moves by about the mean of what the two tangents say."""
    moved = there.x - here.x
    allowed = 0.5 * np.abs([moved, forward, backward]).max(axis=0) * (forward * backward >= 0)
    allowed += 0.1 * here.unit
    return bool((np.abs(moved - (forward + backward) / 2) > allowed).any())


def _in_few_steps(old: System, new: System, x: Floats) -> tuple[Point, float]:
    """Continuation for dense blocks, each evaluation of which is itself a long iteration."""
    point: Point

    def attempt(share: float, done: float) -> bool:
        nonlocal point, x
        point = newton(old.towards(new, share), x, steps=20, patience=6)
        x = point.x if point.solved else x
        return point.solved

    done = in_stages(attempt, 1.0, 0.03)
    return point, done


def _tangent(here: Point, nudged: System) -> Floats:
    """Roughly how the solution moves along the way; only a first guess rests on it."""
    slope = -(1 / _NUDGE) * here.inverse()(nudged.residual(here.x) - here.residual)
    return np.where(np.isfinite(slope), slope, 0.0)


def _descend(point: Point, steps: int, patience: int, logs: bool) -> Point:
    system, near = point.system, None
    is_costly = len(point.x) >= SPARSE_FROM
    for number in range(steps):
        if system.roughly and point.error < _NEAR:
            system = replace(system, roughly=False)
            if point.error < _HIDDEN or not number:
                point = replace(system.at(point.x), secants=point.secants)
        if point.error == np.inf or point.error <= (0.0 if number else _ROUNDING):
            break
        if system.externals and point.error < _DENSE_ROUNDING:
            break
        # Near the solution the last slopes will do.
        if not (number and is_costly and point.error < 1e-8):
            inverse, near = point.inverse(), point
        step = -inverse(point.residual)
        longest = np.abs(step / point.unit).max(initial=0.0)
        if point.solved:
            if longest > 1e-4 or (last := system.at(point.x + step)).error > point.error / 2:
                break
            point = last.after(point) if system.externals else last
            if longest < 1e-9:
                break
            continue
        if not 0 < longest < np.inf:
            break
        share = min(1.0, 2 / longest) if logs else 1.0
        merit, reach = length(point.residual / point.scale), length(step / point.unit)
        for _ in range(patience if point.secants is None else 1):
            trial = _moved(point, share * step, logs)
            residual = system.residual(trial)
            # The second test does not depend on how the equations are scaled (Deuflhard's).
            if np.isfinite(residual).all() and (
                length(residual / point.scale) < (1 - 1e-4 * share) * merit
                or length(inverse(residual) / point.unit) < (1 - share / 2) * reach
            ):
                break
            share /= 2
        else:
            if point.secants is None:
                break
            point = replace(point, secants=None)
            continue
        earlier, point = point, system.at(trial)
        # Dense blocks' slopes are costly, and are mended for as long as that works well.
        if system.externals and length(residual / earlier.scale) < _FAST * merit:
            point = point.after(earlier)
    return replace(point, near=near) if system.externals else point


def _moved(point: Point, step: Floats, logs: bool) -> Floats:
    x = point.x
    if not logs:
        return x + step
    return np.where(np.abs(x) > point.system.floor, x * np.exp(step / x), x + step)
