"""First-order responses and determinacy."""

import warnings
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.errors import ModelWarning, SolveError, listing
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.recursions import linear_paths
from ssjblocks.solvers.first_order.stability import Determinacy
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths import dense_paths
from ssjblocks.solvers.paths.reports import PathReport
from ssjblocks.solvers.paths.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.solvers.steady.terminal import with_terminal_shift

__all__ = ["determinacy", "linear_response"]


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
    baseline = baseline_of(ss)
    scenario = Scenario.of(baseline, shocks, initial, conditions, linear=True)
    program, periods = baseline.program, as_count(T, "T", 1)
    report = PathReport(baseline, outputs)
    with threads_for(len(program.core)):
        if program.externals:
            data, horizon = dense_paths.linear_path(scenario, report.roots, periods)
            attrs = results.path_attrs("linear", iterations=1, horizon=horizon)
        else:
            data, _, residual = solve_linear(scenario, report.roots, periods)
            attrs = results.path_attrs("linear", iterations=1, residual=residual)
    return report.dataset(data, attrs)


@quietly
def determinacy(ss: SteadyState) -> Determinacy:
    """Report whether the model has one stable solution near `ss`, many, or none."""
    baseline = baseline_of(ss)
    with threads_for(len(baseline.program.core)):
        return (baseline.coupled if baseline.program.externals else baseline.around).determinacy


def solve_linear(scenario: Scenario, roots: Ints, periods: int) -> tuple[Floats, Floats, float]:
    """The deviations of `roots`, the core's from t = -1, and the largest residual."""
    baseline, holds, before = scenario.baseline, scenario.holds, scenario.before
    around, program = baseline.around, baseline.program
    _ = around.factors
    forcing: Forcing = with_terminal_shift(baseline, scenario.forcing)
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
