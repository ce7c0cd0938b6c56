"""`forecast` and `conditional_forecast`."""

from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.commands.estimation import Smoother, use_parameter_set
from ssjblocks.dynare.commands.linear import Linear
from ssjblocks.dynare.commands.steady import Parts
from ssjblocks.dynare.commands.stochastic import order_of
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Options
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.responses.linear import solve_linear

_NO_EFFECT = 1e-10  # of the largest impact of any shock on a given variable


def forecast(run: Context, statement: Statement) -> Parts:
    options = run.state.options
    horizon = options.count("periods", 0) or 5
    coverage = options.number("conf_sig", 0.9)
    with _as_last_solved(run, statement):
        linear = Linear(run, statement)
        return linear.forecast(linear.start, horizon, coverage, _foreseen(run, linear, horizon))


@contextmanager
def _as_last_solved(run: Context, statement: Statement) -> Iterator[None]:
    """Dynare's `forecast` does not solve the model again."""
    state = run.state
    parameters, levels = state.solved_at or (state.parameters, state.levels)
    changed = [k for k, x in parameters.items() if x != state.parameters[k] and not np.isnan(x)]
    changed += [name for name in run.shocks if levels[name] != state.levels[name]]
    if not changed:
        yield
        return
    run.note(
        statement.span,
        f"as in Dynare, this forecast uses the last decision rules, and so ignores the change in "
        f"{listing(changed)}. Put a stoch_simul before it.",
    )
    present_parameters, present_levels = dict(state.parameters), dict(state.levels)
    state.parameters.update(parameters)
    state.levels.update(levels)
    try:
        yield
    finally:
        state.parameters.update(present_parameters)
        state.levels.update(present_levels)


def _foreseen(run: Context, linear: Linear, horizon: int) -> Floats | float:
    """The effect of the paths of `varexo_det`."""
    state = run.state
    if not (moves := [move for move in state.moves if move.name in run.contents.foreseen]):
        return 0.0
    if order_of(run) > 1:
        raise ModelError("a forecast with varexo_det is supported at order=1 only.")
    paths = {
        move.name: np.full(max(x.last for x in moves), state.levels[move.name]) for move in moves
    }
    for move in moves:
        move.apply(paths[move.name])
    shocks = {name: path - state.levels[name] for name, path in paths.items()}
    scenario = Scenario.of(linear.baseline, shocks, None, (), linear=True)
    return linear.scale[:, None] * solve_linear(scenario, linear.roots, horizon)[0]


def conditional_forecast(run: Context, statement: Statement) -> Parts:
    """In each period, the controlled shocks take the values that meet the paths, as surprises."""
    own = Options(statement.option_texts)
    use_parameter_set(run, own.get("parameter_set"))
    horizon = own.count("periods", 40, 1)
    coverage = own.number("conf_sig", 0.8)
    whole = replace(statement, rest=Span(statement.span.source, 0, ""))
    if own.get("parameter_set") == "calibration":
        linear = Linear(run, whole)
        start, trends = linear.start, np.zeros((len(linear.names), horizon))
    else:
        smoother = Smoother(run, whole)
        linear, start = smoother.linear, smoother.last
        trends = smoother.trends(range(smoother.periods, smoother.periods + horizon))
    held = list(dict.fromkeys(move.name for move in run.state.conditions))
    using = own.names("controlled_varexo")
    if not held or len(held) != len(using) or not set(using) <= set(run.shocks):
        raise ModelError(
            f"controlled_varexo must name one shock for each of the paths of {listing(held)}."
        )
    require_memory(
        32 * horizon * len(linear.names), f"a forecast of {horizon:,} periods", "Lower periods."
    )
    goals = np.full((len(held), horizon), np.nan)
    for move in run.state.conditions:
        move.apply(goals[held.index(move.name)])
    rows = np.array([linear.names.index(x) for x in held])
    columns = np.array([run.shocks.index(x) for x in using])
    mean, std, shocks = _projected(
        linear, start, goals - linear.centre[rows, None] - trends[rows], rows, columns
    )
    moved = {name: ("t", path) for name, path in zip(using, shocks[columns], strict=True)}
    return linear.banded(mean + trends, std, coverage) | {
        "unconditional": linear.forecast(start, horizon, coverage, trends)["forecast"],
        "shocks": xr.Dataset(moved, {"t": range(horizon)}),
    }


def _projected(
    linear: Linear, state: Floats, goals: Floats, rows: np.ndarray, columns: np.ndarray
) -> tuple[Floats, Floats, Floats]:
    """Means, spreads and shocks. As in Dynare, a controlled shock is never drawn."""
    A, B, C, D = (getattr(linear.system, name) for name in "ABCD")
    loading = linear.shocks.loading.copy()
    covariance = np.zeros(A.shape)
    loading[columns] = 0.0
    means, variances, shocks = [], [], []
    for goal in goals.T:
        is_held, meeting = ~np.isnan(goal), np.zeros(D.T.shape)
        if is_held.any():
            leverage = D[np.ix_(rows[is_held], columns[is_held])]
            impacts = np.abs(D[rows[is_held]]).max(axis=1)[:, None] + 1e-300
            if np.linalg.matrix_rank(leverage / impacts, _NO_EFFECT) < len(leverage):
                raise ModelError("the controlled shocks cannot move the given variables on impact.")
            meeting[np.ix_(columns[is_held], rows[is_held])] = np.linalg.inv(leverage)
        shocks.append(meeting[:, rows] @ np.nan_to_num(goal) - meeting @ C @ state)
        means.append(C @ state + D @ shocks[-1])
        state = A @ state + B @ shocks[-1]
        on_state, drawn = -meeting @ C, loading - meeting @ D @ loading
        seen, carried = C + D @ on_state, A + B @ on_state
        variances.append(((seen @ covariance) * seen).sum(axis=1) + ((D @ drawn) ** 2).sum(axis=1))
        covariance = carried @ covariance @ carried.T + B @ drawn @ drawn.T @ B.T
    return (
        np.transpose(means),
        np.sqrt(np.maximum(np.transpose(variances), 0.0)),
        np.transpose(shocks),
    )
