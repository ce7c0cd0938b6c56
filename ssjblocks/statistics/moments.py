"""Second moments of a linearised model, and random paths."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr
from scipy import linalg

from ssjblocks.core.arrays import Floats, as_count, as_value
from ssjblocks.errors import ModelError
from ssjblocks.kernels.kalman import stationary_covariance
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.state_space import (
    Correlation,
    Innovations,
    ShockSizes,
    StateSpace,
    element_names,
    moving_outputs,
)

__all__ = ["moments", "stochastic_simulation"]

_FREQUENCIES = 1024
#: What NumPy spends on each small array, of which a recursion keeps one for every period.
BYTES_PER_ROW = 128


@quietly
def moments(
    ss: SteadyState,
    shock_sd: ShockSizes,
    *,
    outputs: str | Iterable[str] | None = None,
    correlation: Correlation = None,
    lags: int = 5,
    horizons: Sequence[int] = (1, 4, 8, 40),
    hp_lambda: float | None = None,
) -> xr.Dataset:
    """Exact first-order moments, in each variable's own units.

    Args:
        shock_sd: each random input's standard deviation, or `ssj.ar1(sd, rho)` if it persists.
        correlation: between innovations, by pairs of names. Variance that correlated shocks share
            is credited to the one that comes first in `shock_sd`.
        horizons: forecast horizons for `forecast_error_share`; 1 is the period of impact.
        hp_lambda: report the moments of Hodrick-Prescott cycles, with this smoothing.

    Returns:
        `std`, `unit_root`, `correlation`, `autocorrelation`, `variance_share` and
        `forecast_error_share`. A variable with a unit root has an infinite `std`, and its other
        unconditional moments are missing. One that does not move has zeros.
    """
    baseline = baseline_of(ss)
    program, lags = baseline.program, as_count(lags, "lags", 0)
    horizons = [as_count(horizon, "a horizon", 1) for horizon in horizons]
    shocks, names = (
        Innovations.of(program, shock_sd, correlation),
        moving_outputs(program, shock_sd, outputs),
    )
    _require_room(len(program.gather(names)), len(shocks.sd), lags, max(horizons, default=1))
    with threads_for(len(program.core)):
        whole = StateSpace.of(baseline, shocks, program.gather(names))
        stationary, unit_root = whole.stationary_part()
        covariance, parts, lagged = (
            _unfiltered(stationary, lags)
            if hp_lambda is None
            else _filtered(whole, lags, hp_lambda)
        )
        errors = _forecast_errors(whole, horizons)
    variance = parts.sum(axis=1)
    # What is left of a variable that cannot move is rounding error in the terms that make it.
    terms = program.graph.slopes(baseline.values).size[program.gather(names)]
    variance[variance < (1e-13 * terms * shocks.sd.max()) ** 2] = 0.0
    endless = unit_root & (hp_lambda is None)
    over = np.where(endless, np.nan, np.where(variance > 0, 1 / variance, 0.0))
    total, labels = errors.sum(axis=2, keepdims=True), element_names(program, names)
    found = {
        "std": ("variable", np.where(endless, np.inf, np.sqrt(variance))),
        "unit_root": ("variable", unit_root),
        "correlation": (("variable", "other"), covariance * np.sqrt(np.outer(over, over))),
        "autocorrelation": (("variable", "lag"), lagged * over[:, None]),
        "variance_share": (("variable", "shock"), parts * over[:, None]),
        "forecast_error_share": (
            ("variable", "horizon", "shock"),
            errors / np.where(total > 0, total, 1),
        ),
    }
    coords = {
        "variable": labels,
        "other": labels,
        "shock": shocks.names,
        "lag": np.arange(1, lags + 1),
        "horizon": horizons,
    }
    return xr.Dataset(
        found, coords, {"filter": "none" if hp_lambda is None else f"HP({hp_lambda:g})"}
    )


@quietly
def stochastic_simulation(
    ss: SteadyState,
    shock_sd: ShockSizes,
    T: int = 200,
    *,
    seed: int = 0,
    outputs: str | Iterable[str] | None = None,
    correlation: Correlation = None,
    burn_in: int = 500,
) -> xr.Dataset:
    """A first-order path under normal innovations, which began `burn_in` periods before."""
    baseline = baseline_of(ss)
    program, periods, skipped = (
        baseline.program,
        as_count(T, "T", 1),
        as_count(burn_in, "burn_in", 0),
    )
    shocks, names = (
        Innovations.of(program, shock_sd, correlation),
        moving_outputs(program, shock_sd, outputs),
    )
    roots = program.gather(names)
    require_memory(
        (skipped + periods) * (8 * len(shocks.sd) + 16 * len(roots) + BYTES_PER_ROW),
        f"a simulation of {skipped + periods:,} periods",
        "Lower T or burn_in, or choose outputs=.",
    )
    system = StateSpace.of(baseline, shocks, roots)
    draws = np.random.default_rng(as_count(seed, "seed", 0)).standard_normal(
        (skipped + periods, len(shocks.sd))
    )
    data = system.run(draws, np.zeros(len(system.A)))[skipped:].T
    return results.dataset(
        program, names, data, results.path_attrs("linear, with random shocks", seed=seed)
    )


def _require_room(outputs: int, shocks: int, lags: int, horizon: int) -> None:
    require_memory(
        24 * outputs**2, f"the correlations of {outputs:,} variables", "Choose outputs=."
    )
    require_memory(
        16 * (outputs + 1) * lags, f"autocorrelations at {lags:,} lags", "Ask for fewer lags."
    )
    require_memory(
        horizon * (8 * shocks * (shocks + 2 * outputs) + BYTES_PER_ROW),
        f"forecast errors {horizon:,} periods ahead",
        "Ask for shorter horizons.",
    )


def _unfiltered(system: StateSpace, lags: int) -> tuple[Floats, Floats, Floats]:
    """Covariances, each shock's part of each variance, and autocovariances."""
    A, B, C, D = system.A, system.B, system.C, system.D
    parts, states = D**2, np.zeros_like(A)
    for shock, push in enumerate(B.T if len(A) else ()):
        own, _ = stationary_covariance(A, np.outer(push, push))
        parts[:, shock] += np.maximum(((C @ own) * C).sum(axis=1), 0.0)
        states += own
    lagged, carried = np.zeros((len(C), lags)), A @ states @ C.T + B @ D.T
    for lag in range(lags):
        lagged[:, lag], carried = (C * carried.T).sum(axis=1), A @ carried
    return C @ states @ C.T + D @ D.T, parts, lagged


def _filtered(system: StateSpace, lags: int, smoothing: float) -> tuple[Floats, Floats, Floats]:
    """The same for HP cycles, by integrating the spectrum times the filter's squared gain."""
    if not isinstance(as_value(smoothing, "hp_lambda"), float) or smoothing <= 0:
        raise ModelError(f"hp_lambda must be positive, such as 1600, not {smoothing!r}.")
    size, form, B, C = len(system.A), system.A, system.B, system.C
    if size:
        form, basis = linalg.schur(system.A, "complex")
        B, C = basis.conj().T @ B, C @ basis
    frequencies = np.pi * (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
    stiffness = 4 * smoothing * (1 - np.cos(frequencies)) ** 2
    covariance, parts, lagged = (
        np.zeros((len(C), len(C))),
        np.zeros(system.D.shape),
        np.zeros((len(C), lags)),
    )
    for frequency, gain in zip(frequencies, stiffness / (1 + stiffness), strict=True):
        response = system.D + 0j
        if size:
            response += C @ linalg.solve_triangular(np.exp(1j * frequency) * np.eye(size) - form, B)
        response *= gain / np.sqrt(_FREQUENCIES)
        power = np.abs(response) ** 2
        covariance += (response @ response.conj().T).real
        parts += power
        lagged += np.outer(power.sum(axis=1), np.cos(frequency * np.arange(1, lags + 1)))
    return covariance, parts, lagged


def _forecast_errors(system: StateSpace, horizons: list[int]) -> Floats:
    """Each shock's part of the forecast errors' variance, as (variable, horizon, shock)."""
    count = system.D.shape[1]
    impulses = np.zeros((max(horizons, default=1), count, count))
    impulses[0] = np.eye(count)
    squares = np.cumsum(system.run(impulses, np.zeros(system.B.shape)) ** 2, axis=0)
    return squares[np.array(horizons, int) - 1].transpose(1, 0, 2)
