"""First-order responses, Jacobians and determinacy."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.core.block import Block
from ssjblocks.core.model import Model
from ssjblocks.errors import ModelError, ModelWarning, SolveError, listing, suggest
from ssjblocks.solvers import dense_paths, results
from ssjblocks.solvers.first_order import jacobian_array, linear_paths
from ssjblocks.solvers.forcing import Forcing
from ssjblocks.solvers.linearisation import Linearisation
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.program import joined
from ssjblocks.solvers.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.stability import Determinacy
from ssjblocks.solvers.steady_state import SteadyState, require_steady_state, steady_state
from ssjblocks.solvers.terminal import with_terminal_shift

__all__ = ["determinacy", "jacobian", "linear_response"]

_LARGEST_JACOBIAN = 1e9  # numbers, or 8 GB
_OWN = " (computed)"


@quietly
def linear_response(
    ss: SteadyState,
    shocks: Shocks | None = None,
    T: int = 40,
    *,
    outputs: str | Iterable[str] | None = None,
    initial: Mapping[str, Any] | None = None,
    conditions: Conditions = (),
) -> xr.Dataset:
    """First-order paths for t = 0 .. T-1, as deviations from the steady state.

    They are exact for the infinite horizon: `T` only says how much is reported.

    Args:
        shocks: inputs' deviations, all known at t = 0: lists, `ar1` or `permanent`.
        outputs: the variables to report; by default, all.
        initial: states' levels at t = -1.
        conditions: variables to hold on given paths.
    """
    scenario = Scenario.of(ss, shocks, initial, conditions, linear=True)
    program, periods = ss._program, as_count(T, "T", 1)
    names = results.chosen_outputs(program, outputs)
    with threads_for(len(program.core)):
        if program.externals:
            data, _, _, horizon = dense_paths.linear_path(scenario, program.gather(names), periods)
            attrs = results.path_attrs("linear", iterations=1, horizon=horizon)
        else:
            data, _, residual = solve_linear(scenario, program.gather(names), periods)
            attrs = results.path_attrs("linear", iterations=1, residual=residual)
    return results.dataset(program, names, data, attrs)


@quietly
def jacobian(
    ss: SteadyState,
    input: str,
    T: int = 300,
    outputs: str | Iterable[str] | None = None,
    block: str | Block | None = None,
) -> xr.Dataset:
    """The derivative of each output at date `t` in `input` at date `s`, known from t = 0.

    These are general-equilibrium Jacobians or, with `block`, that block's own, all its other
    arguments held fixed. A dimension of the input comes last, as in `sector_shocked`.
    """
    require_steady_state(ss)
    periods = as_count(T, "T", 1)
    if not isinstance(input, str):
        raise ModelError(f"jacobian takes the name of one input, not {input!r}.")
    if block is not None:
        return _own_jacobian(ss, next(ss.model._choose(block)), input, periods, outputs)
    program, around = ss._program, ss._linearisation
    program.wiring.require_input(input, "cannot shock", " For a block's own Jacobian, pass block=.")
    names = results.chosen_outputs(program, outputs)
    if outputs is None:
        names = tuple(name for name in names if name == input or name not in ss.model.values)
    roots, leaves, axes = program.gather(names), program.nodes[input], program.axes[input]
    if (numbers := len(roots) * periods**2 * len(leaves)) > _LARGEST_JACOBIAN:
        raise ModelError(
            f"these Jacobians would take {numbers * 8e-9:.0f} GB. Choose outputs=, or a smaller T."
        )
    warn_of_kinks(around, leaves, roots)
    with threads_for(len(program.core)):
        if program.externals:
            data = dense_paths.jacobian_array(ss, leaves, roots, periods)
        else:
            data = jacobian_array(around, leaves, roots, periods)
    shocked = {f"{dim}_shocked": list(labels) for dim, labels in axes.coords.items()}
    dims = {"t": range(periods), "s": range(periods)} | shocked
    data = data.reshape(data.shape[:3] + axes.shape)
    attrs = {"measure": results.DERIVATIVES, "input": input}
    result = results.dataset(program, names, data, attrs, dims)
    return result.transpose("t", "s", ..., *shocked) if shocked else result


@quietly
def determinacy(ss: SteadyState) -> Determinacy:
    """Report whether the model has one stable solution near `ss`, many, or none."""
    require_steady_state(ss)
    with threads_for(len(ss._program.core)):
        return (ss._coupled if ss._program.externals else ss._linearisation).determinacy


def solve_linear(scenario: Scenario, roots: Ints, periods: int) -> tuple[Floats, Floats, float]:
    """The deviations of `roots`, the core's from t = -1, and the largest residual."""
    ss, holds, before = scenario.ss, scenario.holds, scenario.before
    around, program = ss._linearisation, ss._program
    _ = around.factors
    forcing: Forcing = with_terminal_shift(ss, scenario.forcing)
    moving = forcing.moving
    warn_of_kinks(around, moving, roots)
    if len(holds):
        unheld = linear_paths(around, forcing, before, holds.length)
        missed = holds.goals - holds.pick(around.report(moving, holds.roots, unheld))
        forcing += holds.forcing(holds.leverage(around) @ missed)
    paths = linear_paths(around, forcing, before, periods)
    data = around.report(moving, joined([roots, program.equations]), paths)
    residuals = np.abs(data[len(roots) :]).max(axis=1)
    scaled = residuals * around.banded.rows
    if len(scaled) and scaled.max() > 1e-7 * _largest_term(around, moving, paths):
        worst = scaled.argmax()
        raise SolveError(
            f"the linear solution is inaccurate: {program.describe(program.equations[worst])} is "
            f"off by {residuals[worst]:.1e}. The model is nearly singular; see ssj.check."
        )
    return data[: len(roots)], paths[: len(before)], float(residuals.max(initial=0.0))


def _largest_term(around: Linearisation, moving: Ints, paths: Floats) -> float:
    banded, sizes = around.banded, np.abs(paths).max(axis=1)
    core, inputs = sizes[: len(banded.rows)], sizes[len(banded.rows) :]
    pushed = banded.rows * (np.abs(around.exposure(moving)[0]) @ inputs)
    return max((core / banded.columns).max(), pushed.max(), 1e-200)


def warn_of_kinks(around: Linearisation, moving: Ints, roots: Ints) -> None:
    if kinks := around.kinks(moving, joined([roots, around.program.equations])):
        warnings.warn(
            f"the steady state lies on a kink, at {listing(kinks, quote=False)}. First-order "
            "results do not hold on both sides of it; use nonlinear_response.",
            ModelWarning,
            stacklevel=5,
        )


def _own_jacobian(
    ss: SteadyState, block: Block, input: str, periods: int, outputs: str | Iterable[str] | None
) -> xr.Dataset:
    wanted = (
        block.outputs
        if outputs is None
        else [outputs]
        if isinstance(outputs, str)
        else list(outputs)
    )
    for names, known, verb in (([input], block.inputs, "read"), (wanted, block.outputs, "compute")):
        for name in names:
            if name not in known:
                raise ModelError(
                    f"block '{block.name}' does not {verb} '{name}'.{suggest(name, known)}"
                )
    for each in ss._program.externals:
        if each.block.name == block.name:
            rows = [at for at, name in enumerate(block._inputs.values()) if name == input]
            found = each.block.jacobians(each.rest(ss._point.values), rows, periods).sum(axis=0)
            attrs = {"measure": results.DERIVATIVES, "input": input, "block": block.name}
            dims = dict.fromkeys("ts", range(periods))
            return results.dataset(ss._program, block.outputs, found, attrs, dims)[list(wanted)]
    alone = steady_state(Model([block.detached(_OWN)], {name: ss[name] for name in block.inputs}))
    result = jacobian(alone, input, periods, [name + _OWN for name in wanted])
    shown = results.shown_names(ss._program, map(str, result.dims))
    return result.rename_vars({name + _OWN: shown[name] for name in wanted}).assign_attrs(
        block=block.name
    )
