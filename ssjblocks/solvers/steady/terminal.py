"""The steady state that a permanent shock leads to: exactly, and to first order."""

from dataclasses import replace

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import SolveError, listing, percent, warn
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.solvers.compiling.faults import leading, not_a_number
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import remember
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.newton import by_continuation, doubts_of_a_fold, newton
from ssjblocks.solvers.steady.roots import from_guess
from ssjblocks.solvers.steady.statics import worst_static_equation
from ssjblocks.solvers.steady.system import Point, System

_SMALL = 1e-5
_ADVICE = "Make the change smaller or temporary, or let a rule absorb it."


def terminal(baseline: Baseline, forcing: Forcing) -> Linearisation:
    """The model around the steady state that it heads to."""
    lasting = forcing.final != 0
    if not lasting.any():
        return baseline.around
    nodes, change = forcing.moving[lasting], forcing.final[lasting]
    key = nodes.tobytes() + change.tobytes()
    if (found := baseline.terminals.get(key)) is None:
        found = _after_change(baseline, forcing, nodes, change)
        remember(baseline.terminals, key, found)
    for message in found[1]:
        warn(message)
    return found[0]


def _after_change(
    baseline: Baseline, forcing: Forcing, nodes: Ints, change: Floats
) -> tuple[Linearisation, list[str]]:
    """The new steady state, and any doubts of it."""
    doubts = []
    program, old = baseline.program, _terminal_system(baseline)
    given = old.given.copy()
    given[nodes] += change
    new = replace(old, given=given)
    point, done = by_continuation(old, new, baseline.point.x)
    if done < 1:
        point = from_guess(new, baseline.point.x)
        if not point.solved:
            edge = by_continuation(old, old.towards(new, done), baseline.point.x)[0]
            raise SolveError(
                f"{_no_steady_state(baseline, forcing)} There is one up to {percent(done)} of its "
                f"size{_fastest(baseline, edge, new) if done else ''}. "
                f"{worst_static_equation(program, point)} {_ADVICE}"
            )
        doubts = doubts_of_a_fold(old, new, baseline.point.x, done, "the permanent change")
    if not np.isfinite(point.values[program.named]).all():
        fault = not_a_number(program, old.graph, point.values, program.named)
        raise SolveError(f"{_no_steady_state(baseline, forcing)} There, {fault}. {_ADVICE}")
    return Linearisation(program, point.values), doubts


def steady_state_near(baseline: Baseline, forcing: Forcing, core: Floats) -> Linearisation | None:
    """A steady state near these levels of the core, once the shocks that last have come."""
    system = _terminal_system(baseline)
    given = system.given.copy()
    given[forcing.moving] += forcing.final
    point = newton(replace(system, given=given), core[: len(system.unknowns)])
    if not point.solved or not np.isfinite(point.values[baseline.program.named]).all():
        return None
    return Linearisation(baseline.program, point.values)


def as_baseline(baseline: Baseline, end: Linearisation) -> Baseline:
    """A steady state that paths lead to, as the start of others. `.initial` stays where it was."""
    system = replace(_terminal_system(baseline), given=end.values)
    pinned_at = baseline.values if baseline.pinned_at is None else baseline.pinned_at
    return Baseline(baseline.program, system.at(end.values[system.unknowns]), pinned_at)


def with_terminal_shift(baseline: Baseline, forcing: Forcing) -> Forcing:
    """Add how far each `x.ss` moves, to first order, with the shocks that last."""
    program = baseline.program
    if not len(program.terminal) or not forcing.final.any():
        return forcing
    if program.externals:
        return forcing + _by_difference(baseline, forcing)
    system = _terminal_system(baseline)
    point = system.at(baseline.point.x)
    lasting = forcing.final != 0
    leaves = np.concatenate([system.unknowns, forcing.moving[lasting]])
    slopes = Differentiator(system.graph, system.roots, leaves).sparse(point.slopes)
    change = np.concatenate([np.zeros(len(point.x)), forcing.final[lasting]])
    change[: len(point.x)] = -point.inverse()(slopes @ change)
    gross = abs(slopes) @ np.abs(change) / point.scale
    left = np.abs(slopes @ change) / point.scale
    if not (left <= 1e-8 * gross.max(initial=0.0)).all():
        equation = program.describe(system.roots[left.argmax()])
        raise SolveError(
            f"{_no_steady_state(baseline, forcing)} {equation} cannot hold in one, and the model "
            f"reads it through .ss. {_ADVICE}"
        )
    shift = Differentiator(system.graph, program.terminal, leaves).sparse(point.slopes) @ change
    return forcing + Forcing((Piece(program.terminal, shift[:, None], 1.0),))


def _by_difference(baseline: Baseline, forcing: Forcing) -> Forcing:
    """Dense blocks have no exact slopes across steady states."""
    nodes, sizes = baseline.program.terminal, np.abs(baseline.values[forcing.moving])
    small = _SMALL / np.abs(forcing.final / np.where(sizes > 0, sizes, 0.1)).max()
    # An input that rests at zero says nothing of its units, but its effect does.
    for _ in range(4):
        effect = _largest_change(baseline, terminal(baseline, forcing.scaled(small)).values)
        if effect < 10 * _SMALL and (effect > _SMALL / 10 or small >= 1):
            break
        small = min(small * _SMALL / max(effect, 1e-12), 1.0)
    up, down = (
        terminal(baseline, forcing.scaled(share)).values[nodes] for share in (small, -small)
    )
    return Forcing((Piece(nodes, (up - down)[:, None] / (2 * small), 1.0),))


def _largest_change(baseline: Baseline, values: Floats) -> float:
    """As a share, among the dense blocks' inputs and the unknowns that do not rest at zero."""
    point, change = baseline.point, np.abs(values - baseline.values)
    is_sized = np.abs(point.x) > point.system.floor
    shares = [(change[point.system.unknowns] / point.unit)[is_sized]]
    for each in baseline.program.externals:
        shares.append(change[each.inputs] / each.sizes(baseline.values))
    return float(np.concatenate(shares).max(initial=0.0))


def _terminal_system(baseline: Baseline) -> System:
    point = baseline.point
    graph = baseline.program.terminal_graph
    return replace(point.system, graph=graph, given=point.values, _prepared=[])


def _no_steady_state(baseline: Baseline, forcing: Forcing) -> str:
    names = listing(map(baseline.program.label, forcing.moving[forcing.final != 0]))
    return f"the permanent change in {names} leads to no new steady state."


def _fastest(baseline: Baseline, edge: Point, beyond: System) -> str:
    """Name the unknowns that give way at the last steady state found."""
    if beyond.externals:
        return ""
    speed = np.abs(edge.inverse()(beyond.residual(edge.x)) / edge.unit)
    if not np.isfinite(speed).all() or not speed.any():
        return ""
    names = leading([baseline.program.label(node) for node in beyond.unknowns], speed, 4)
    return f", where {listing(names)} move{'s' if len(names) == 1 else ''} fastest"
