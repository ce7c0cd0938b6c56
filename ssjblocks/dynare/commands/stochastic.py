"""`stoch_simul`, and `osr`, which ends in one."""

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.commands import cycles
from ssjblocks.dynare.commands.linear import Linear
from ssjblocks.dynare.commands.steady import Parts
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.settings import set_parameter
from ssjblocks.dynare.running.state import Options
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.policy.rules import optimal_rule
from ssjblocks.risk.pruned import Moments
from ssjblocks.risk.rule import Rule
from ssjblocks.solvers.compiling.lags import Lags
from ssjblocks.solvers.responses.linear import determinacy
from ssjblocks.statistics.moments import BYTES_PER_ROW, moments


def order_of(run: Context) -> int:
    options = run.state.options
    if "linear" in run.contents.model_options or options.is_on("linear"):
        return 1
    if (order := options.count("order", 2, 1)) > 2:
        raise ModelError(f"order={order} is not supported. Use order 1 or 2.")
    return order


def stoch_simul(run: Context, statement: Statement) -> Parts:
    options, order = run.state.options, order_of(run)
    linear = Linear(run, statement)
    policy = _policy(linear)
    second = Rule.of(linear.baseline, linear.shocks, linear.roots) if order == 2 else None
    if second and not (second.forms.any() or second.constants.any()):
        second = None
    if second and linear.is_in_logs:
        raise ModelError("loglinear works only at order=1.")
    if second:
        policy.insert(1, "risk correction", second.constants[second.states :])
    parts = {"steady_state": linear.ss, "determinacy": determinacy(linear.ss), "policy": policy}
    simulated = None
    if periods := options.count("periods", 0):
        simulated = _simulated(run, linear, second, periods)
        parts["simulation"] = linear.dataset(
            simulated, are_levels=True, method="with random shocks"
        )
    if not options.is_on("nomoments"):
        parts["moments"] = _moments(linear, second, simulated, options)
    if length := options.count("irf", 40):
        parts["irfs"] = _responses(linear, second, options, length)
    _leave_reports(run, linear, parts)
    return parts


def osr(run: Context, statement: Statement) -> Parts:
    state = run.state
    if not state.free or not state.weights:
        raise ModelError("osr needs osr_params and optim_weights before it.")
    linear = Linear(run, statement)
    rule = optimal_rule(
        linear.ss,
        linear.sizes,
        loss=state.weights,
        free={name: state.parameters[name] for name in state.free},
        bounds=state.free_bounds,
        correlation=linear.correlation,
    )
    for name, value in rule.values.items():
        set_parameter(run, name, value)
    return {"rule": rule} | stoch_simul(run, statement)


def _policy(linear: Linear) -> pd.DataFrame:
    """The first-order decision rules, with a row for each variable."""
    system, program = linear.system, linear.program
    states = [_lagged(label) for label in Lags.of(program).labels]
    levels = linear.baseline.around.levels[program.lagged]
    on_states = system.C * np.where(linear.is_in_logs & (levels > 0), levels, 1.0)
    columns = ["steady state", *states, *linear.shocks.names]
    table = np.column_stack([linear.centre, on_states, system.D])
    is_idle = np.abs(on_states).max(axis=0) == 0
    return pd.DataFrame(table, [*linear.names], columns).drop(columns=np.array(states)[is_idle])


def _lagged(label: str) -> str:
    return f"{label.replace('(-1)', '')}({-1 - label.count('(-1)')})"


def _responses(linear: Linear, second: Rule | None, options: Options, periods: int) -> xr.Dataset:
    """To each orthogonalised shock. At second order, they are the mean over all other shocks."""
    shocks = linear.shocks
    wanted = options.names("irf_shocks") or shocks.names
    for name in wanted:
        if name not in shocks.names:
            raise ModelError(f"irf_shocks names '{name}', which is not declared with varexo.")
    chosen = [at for at, name in enumerate(shocks.names) if name in wanted and shocks.sd[at] > 0]
    loading = np.diag(shocks.sd) if options.is_on("diagonal_only") else shocks.loading
    impulses, factor = loading[:, chosen], 1.0
    if options.is_on("relative_irf"):
        impulses = impulses / loading.diagonal()[chosen] / 100
        factor = 1e4 if second is None else 100
    needed = 24 * periods * len(chosen) * sum(linear.system.C.shape)
    require_memory(needed, f"responses over {periods:,} periods", "Lower irf.")
    data = np.zeros((len(linear.names), periods, len(chosen)))
    if second is None and chosen:
        data = linear.system.loaded(impulses).responses(periods)
    elif second:
        calm = second.run(np.zeros((periods, len(impulses))))
        for at, impulse in enumerate(impulses.T):
            data[:, :, at] = second.run(np.outer(np.eye(1, periods), impulse)) - calm
    method = "second order, pruned" if second else "linear"
    return linear.dataset(
        factor * data, are_levels=False, method=method, shock=[shocks.names[at] for at in chosen]
    )


def _simulated(run: Context, linear: Linear, second: Rule | None, periods: int) -> Floats:
    system = linear.system
    needed = periods * (32 * (sum(system.C.shape) + system.D.shape[1]) + BYTES_PER_ROW)
    require_memory(needed, f"a simulation of {periods:,} periods", "Lower periods.")
    drawn = (
        np.random.default_rng(0).standard_normal((periods, system.D.shape[1]))
        @ linear.shocks.loading.T
    )
    if second is None:
        return system.run(drawn, linear.start).T
    if run.state.history is not None:
        raise ModelError("a second-order simulation cannot start from histval. Use order=1.")
    return second.run(drawn)


def _moments(
    linear: Linear, second: Rule | None, simulated: Floats | None, options: Options
) -> xr.Dataset:
    if simulated is not None:
        if simulated.shape[1] <= (drop := options.count("drop", 100)):
            raise ModelError(f"periods must exceed drop, which is {drop}.")
        series = simulated[:, drop:].T
        found = cycles.as_moments(linear.names, *cycles.of_series(series, options))
        return found.assign(mean=("variable", linear.centre + series.mean(axis=0))).assign_attrs(
            method="simulated"
        )
    if options.is_on("one_sided_hp_filter"):
        raise ModelError("one_sided_hp_filter needs simulated moments. Give periods.")
    horizons = [int(x) for x in options.numbers("conditional_variance_decomposition", [])]
    smoothing = options.number("hp_filter", 1600) if options.is_on("hp_filter") else None
    found = moments(
        linear.ss,
        linear.sizes,
        outputs=linear.names,
        correlation=linear.correlation,
        lags=options.count("ar", 5),
        horizons=horizons or [1],
        hp_lambda=smoothing,
    )
    found["std"] = found["std"] * linear.scale
    found = found if horizons else found.drop_dims("horizon")
    if band := cycles.band_of(options):
        covariance, lagged, parts = cycles.in_a_band(
            linear.system.loaded(linear.shocks.loading), band, options
        )
        found.update(cycles.as_moments(linear.names, covariance, lagged))
        found["variance_share"] = (
            ("variable", "shock"),
            parts / (parts.sum(axis=1, keepdims=True) + 1e-300),
        )
        found.attrs["filter"] = f"band-pass({band[0]:g}, {band[1]:g})"
    mean = linear.centre
    if second:
        pruned = Moments(second, linear.shocks.loading)
        mean = np.where(pruned.drifts, np.nan, mean + pruned.mean)
        if options.is_on("pruning"):
            if smoothing or band:
                raise ModelError("the moments of a pruned system take no filter. Give periods.")
            # Its other moments would differ from those of first order too.
            std = np.where(pruned.drifts, np.inf, np.sqrt(pruned.variance))
            found = found[["unit_root"]].assign(std=("variable", std))
    return found.assign(mean=("variable", np.where(found["unit_root"], np.nan, mean))).assign_attrs(
        method="theoretical"
    )


def _leave_reports(run: Context, linear: Linear, parts: Parts) -> None:
    """What later MATLAB may read in `oo_`."""
    levels = np.array([[linear.ss[name]] for name in run.variables if name in linear.ss], float)
    reports = run.state.reports = {"dr": {"ys": np.log(levels) if linear.is_in_logs else levels}}
    if "irfs" in parts:
        irfs = parts["irfs"]
        reports["irfs"] = {
            f"{name}_{shock}": path[None]
            for name, variable in zip(linear.names, irfs.data_vars.variables.values(), strict=True)
            for shock, path in zip(irfs["shock"].values, variable.values.T, strict=True)
        }
    if "correlation" in (found := parts.get("moments", ())):
        std = found["std"].values
        reports |= {
            "mean": found["mean"].values[:, None],
            "var": found["correlation"].values * np.outer(std, std),
        }
