"""`steady` and `check`."""

from typing import Any

from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import State
from ssjblocks.errors import SolveError
from ssjblocks.solvers.responses.linear import determinacy
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state

Parts = dict[str, Any]

_MOST_STEPS = 100


def steady(run: Context, statement: Statement) -> Parts:
    return {"steady_state": steady_state(settle(run, statement).model)}


def settle(run: Context, statement: Statement) -> SteadyState:
    """Find the steady state, and make it the state's levels."""
    state = run.state
    if state.homotopy and state.options.is_on("homotopy_mode"):
        _follow_the_homotopy(run)
    elif state.homotopy:
        run.note(statement.span, "as in Dynare 5, homotopy_setup counts only with a homotopy_mode.")
    return solved(run, state)


def solved(run: Context, state: State) -> SteadyState:
    try:
        ss = run.economy.steady_state(state, bounds=state.options.solves_with_bounds)
    finally:
        run.economy.adopt(state, levels=False)
    names = [name for name in (*run.variables, *ss.model.unknowns) if name in ss]
    state.levels.update({name: x for name in names if isinstance(x := ss[name], float)})
    state.is_steady, state.failure = True, None
    return ss


def _follow_the_homotopy(run: Context) -> None:
    state = run.state
    homes = {
        name: state.parameters if name in state.parameters else state.levels
        for name in state.homotopy
    }
    # With one number, a value moves from where it stands.
    ends = {name: [homes[name][name], *given][-2:] for name, given in state.homotopy.items()}
    steps = min(state.options.count("homotopy_steps", 1, 1), _MOST_STEPS)
    for step in range(steps + 1):
        for name, (first, last) in ends.items():
            homes[name][name] = last if step == steps else first + (last - first) * step / steps
        try:
            solved(run, state)
        except SolveError as error:
            raise SolveError(f"at step {step} of {steps} of the homotopy, {error}") from None


def check(run: Context, statement: Statement) -> Parts:
    return {"determinacy": determinacy(steady_state(run.economy.linear_model(run.state)))}
