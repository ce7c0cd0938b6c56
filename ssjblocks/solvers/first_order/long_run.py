"""Where a first-order path heads, which with a unit root depends on the way there."""

import numpy as np

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.errors import SolveError, listing, warn
from ssjblocks.solvers.compiling.program import NO_NODES, Program
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.factored import Factored
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import Request

_MOST_DOUBLINGS = 26
_SETTLED = 1e-12


def limits(around: Linearisation, request: Request, roots: Ints) -> Floats:
    """The deviations that `roots` tend to; NaN for those that drift or cycle for ever."""
    method, factors, forcing = Factored(around), around.factors, request.forcing
    size, start = method.size, max(forcing.settled, 1)
    core = method.within(Request(forcing, request.before, start))[:size, start]
    # From `start` on, one matrix moves the states and the size of each geometric shock.
    tails = forcing.tails(start)
    rates, count = np.array(list(tails)), len(factors.states)
    push = method.push(forcing.moving)
    step = np.zeros((size + len(forcing.moving), count + len(tails)))
    step[:size, :count] = factors.transition
    for column, (rho, inputs) in enumerate(tails.items(), count):
        step[:, column] = np.concatenate([factors.tail(rho, push @ inputs), inputs])
    onward = np.vstack([step[factors.states], np.diag(np.append(np.zeros(count), rates))[count:]])

    def seen_from(state: Floats) -> Floats:
        states = np.column_stack([np.linalg.matrix_power(onward, n) @ state for n in range(4)])
        return around.report(forcing.moving, roots, step @ states)

    state, power = np.append(core[factors.states], np.ones(len(tails))), onward
    seen, found = seen_from(state), np.full(len(roots), np.nan)
    peak = np.abs(seen).max(axis=1)
    # Rounding error in a root is on the scale of the variables that it is made of.
    scale = np.abs(state[:count]).max(initial=0.0) + np.abs(step[:, count:]).max(initial=0.0)
    for doublings in range(_MOST_DOUBLINGS):
        state, power, earlier = power @ state, power @ power, seen
        seen = seen_from(state)
        peak = np.maximum(peak, np.abs(seen).max(axis=1))
        has_settled = np.ptp(np.hstack([seen, earlier]), axis=1) <= _SETTLED * (peak + scale)
        # A long lag can keep a root still for a while, but for no longer than there are states.
        if 2**doublings > count:
            found = np.where(has_settled & np.isnan(found), seen[:, 0], found)
            if not np.isnan(found).any():
                break
    return found


def drifting_ends(around: Linearisation) -> list[str]:
    """Each `.ss` that a passing shock can move, through a unit root."""
    program = around.program
    if not (len(program.headings) and method_of(around).has_unit_root):
        return []
    nodes = program.headings[can_drift(around, program.graph.a[program.headings])]
    return list(dict.fromkeys(map(program.label, nodes)))


def moving_ends(around: Linearisation) -> Ints:
    """The `.ss` nodes that follow a path. Dynare's do only if no unit root moves them."""
    program = around.program
    settles = ~can_drift(around, program.graph.a[program.terminal])
    return program.terminal[settles | np.isin(program.terminal, program.headings)]


def no_end_to_read(program: Program, nodes: Ints) -> SolveError:
    names = listing(dict.fromkeys(map(program.label, nodes)))
    return SolveError(
        f"the model reads {names}, but with its unit root the path heads to no one steady "
        "state. Read .initial, or a parameter, in its place."
    )


def warn_of_held_ends(around: Linearisation) -> None:
    if names := drifting_ends(around):
        warn(
            f"a unit root lets shocks move {listing(names)}, which this call holds at the initial "
            "steady state. Responses and simulate let it move. To hold it there too, read .initial."
        )


def can_drift(around: Linearisation, roots: Ints) -> Bools:
    """Which of `roots` a unit root moves."""
    factors, unit = around.factors, around.banded.columns[:, None]
    carry = factors.transition[factors.states]
    values, vectors = np.linalg.eig(carry)
    vectors = vectors[:, np.abs(np.abs(values) - 1) < 1e-5]
    modes = np.hstack([vectors.real, vectors.imag])
    modes /= np.abs(factors.transition @ modes / unit).max(axis=0, initial=0.0) + 1e-300
    mode = modes @ np.random.default_rng(0).uniform(0.5, 1.5, modes.shape[1])
    path = factors.transition @ np.column_stack([mode, carry @ mode, carry @ carry @ mode])
    noise = 1e-7 * np.abs(around.report(NO_NODES, roots, unit * np.ones(3))[:, 0])
    effect = np.abs(around.report(NO_NODES, roots, path)[:, 0])
    return effect > noise + 1e-9 * around.slopes.size[roots] + 1e-14
