"""The steady state that a permanent shock leads to: exactly, and to first order."""

from dataclasses import replace

import numpy as np

from ssjblocks.errors import DeterminacyError, SolveError, listing
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.solvers.diagnosis import leading, not_a_number, worst_static_equation
from ssjblocks.solvers.forcing import Forcing, Piece
from ssjblocks.solvers.linearisation import Linearisation
from ssjblocks.solvers.newton import by_continuation
from ssjblocks.solvers.program import remember
from ssjblocks.solvers.roots import from_guess
from ssjblocks.solvers.steady_state import SteadyState
from ssjblocks.solvers.system import Point, System

_ADVICE = "Make the change smaller or temporary, or let a rule absorb it."


def terminal(ss: SteadyState, forcing: Forcing) -> Linearisation:
    """The model around the steady state that it heads to."""
    lasting = forcing.final != 0
    if not lasting.any():
        return ss._linearisation
    nodes, change = forcing.moving[lasting], forcing.final[lasting]
    key = nodes.tobytes() + change.tobytes()
    if key in ss._terminals:
        return ss._terminals[key]
    program, old = ss._program, _terminal_system(ss)
    given = old.given.copy()
    given[nodes] += change
    new = replace(old, given=given)
    point, done = by_continuation(old, new, ss._point.x)
    if done < 1:
        edge = by_continuation(old, old.towards(new, done), ss._point.x)[0]
        point = from_guess(new, ss._point.x)
        if not point.solved:
            raise SolveError(
                f"{_no_steady_state(ss, forcing)} There is one up to {done:.0%} of its size"
                f"{_fastest(ss, edge, new) if done else ''}. "
                f"{worst_static_equation(program, point)} {_ADVICE}"
            )
    if not np.isfinite(point.values[program.named]).all():
        fault = not_a_number(program, old.graph, point.values, program.named)
        raise SolveError(f"{_no_steady_state(ss, forcing)} There, {fault}. {_ADVICE}")
    around = Linearisation(program, point.values)
    try:
        _ = program.externals or around.factors
    except DeterminacyError as error:
        raise DeterminacyError(f"at the steady state after the permanent change, {error}") from None
    remember(ss._terminals, key, around)
    return around


def with_terminal_shift(ss: SteadyState, forcing: Forcing) -> Forcing:
    """Add how far each `x.ss` moves, to first order, with the shocks that last."""
    program = ss._program
    if not len(program.terminal) or not forcing.final.any():
        return forcing
    system = _terminal_system(ss)
    point = system.at(ss._point.x)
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
            f"{_no_steady_state(ss, forcing)} {equation} cannot hold in one, and the model "
            f"reads it through .ss. {_ADVICE}"
        )
    shift = Differentiator(system.graph, program.terminal, leaves).sparse(point.slopes) @ change
    return forcing + Forcing((Piece(program.terminal, shift[:, None], 1.0),))


def _terminal_system(ss: SteadyState) -> System:
    point = ss._point
    graph = ss._program.terminal_graph
    return replace(point.system, graph=graph, given=point.values, _prepared=[])


def _no_steady_state(ss: SteadyState, forcing: Forcing) -> str:
    names = listing(map(ss._program.label, forcing.moving[forcing.final != 0]))
    return f"the permanent change in {names} leads to no new steady state."


def _fastest(ss: SteadyState, edge: Point, beyond: System) -> str:
    """Name the unknowns that give way at the last steady state found."""
    if beyond.externals:
        return ""
    speed = np.abs(edge.inverse()(beyond.residual(edge.x)) / edge.unit)
    if not np.isfinite(speed).all() or not speed.any():
        return ""
    names = leading([ss._program.label(node) for node in beyond.unknowns], speed, 4)
    return f", where {listing(names)} move{'s' if len(names) == 1 else ''} fastest"
