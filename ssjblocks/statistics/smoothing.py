"""What the data say of the shocks and the unobserved variables, and of what comes next."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.likelihood import Filter
from ssjblocks.statistics.moments import BYTES_PER_ROW
from ssjblocks.statistics.observations import Observations
from ssjblocks.statistics.state_space import (
    Correlation,
    Innovations,
    ShockSizes,
    StateSpace,
    moving_outputs,
)

__all__ = ["Smoothed", "smooth"]


@dataclass(frozen=True)
class Smoothed:
    """Expectations given all the data, as deviations from the steady state.

    `t` counts the data's periods from 0, and the coordinate `date` holds their labels.
    Indexing by name gives one of `variables`.

    Attributes:
        shocks: each innovation, in its input's units.
        variables: every variable.
        decomposition: the same, split by `shock`; "initial state" is what came before the data.
        forecast: the periods after the data, by `quantile`. Parameters are taken as known.
    """

    shocks: xr.Dataset
    variables: xr.Dataset
    decomposition: xr.Dataset
    forecast: xr.Dataset
    log_likelihood: float

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.variables[results.name_in_result(self.variables, name)]


@quietly
def smooth(
    ss: SteadyState,
    shock_sd: ShockSizes,
    data: Any,
    *,
    outputs: str | Iterable[str] | None = None,
    measurement_error: Mapping[str, float] | None = None,
    correlation: Correlation = None,
    horizon: int = 12,
    quantiles: Sequence[float] = (0.05, 0.16, 0.5, 0.84, 0.95),
) -> Smoothed:
    """Run the Kalman smoother, and forecast `horizon` periods. See `log_likelihood`."""
    baseline = baseline_of(ss)
    program, observed, ahead = (
        baseline.program,
        Observations.of(data),
        as_count(horizon, "horizon", 1),
    )
    if not all(0 < quantile < 1 for quantile in quantiles):
        raise ModelError(f"quantiles must lie between 0 and 1, not {quantiles!r}.")
    shocks, names = (
        Innovations.of(program, shock_sd, correlation),
        moving_outputs(program, shock_sd, outputs),
    )
    errors, skip = observed.error_variances(measurement_error), len(observed.names)
    rows = skip + len(program.gather(names))
    require_memory(
        ahead * (16 * rows * len(quantiles) + BYTES_PER_ROW),
        f"a forecast of {ahead:,} periods",
        "Lower horizon, or choose outputs=.",
    )
    require_memory(
        16 * len(observed.dates) * (len(shocks.sd) + 1) * (rows + len(shocks.sd)),
        "the decomposition of every variable by shock",
        "Choose outputs=.",
    )
    with threads_for(len(program.core)):
        kalman = Filter.of(baseline, shocks, observed, errors, program.gather(names))
        total, weights, gains, mean, covariance = kalman.run()
        drawn, start = _backward(kalman, weights, gains)
        innovations = drawn @ shocks.loading.T
        # One case for each shock alone, and a last one for the initial state alone.
        apart = np.linalg.pinv(shocks.loading) * innovations[:, None, :]
        starts = np.column_stack([np.zeros(kalman.system.B.shape), start])
        parts = kalman.system.run(np.pad(apart, ((0, 0), (0, 0), (0, 1))), starts)[:, skip:]
        bands = _forecast(kalman.system, mean, covariance, ahead, ndtri(quantiles))[:, skip:]

    t, attrs = np.arange(len(drawn)), results.path_attrs("Kalman smoother")
    dates = {"date": ("t", [str(date) for date in observed.dates])}

    def labelled(paths: Floats, **dims: Any) -> xr.Dataset:
        return results.dataset(program, names, np.moveaxis(paths, 1, 0), attrs, dims, dates)

    shown = results.shown_names(program, dates)
    by_name = {
        shown.get(name, name): ("t", path)
        for name, path in zip(shocks.names, innovations.T, strict=True)
    }
    return Smoothed(
        xr.Dataset(by_name, {"t": t} | dates),
        labelled(parts.sum(axis=2), t=t).assign_coords(dates),
        labelled(parts, t=t, shock=[*shocks.names, "initial state"]).assign_coords(dates),
        labelled(bands, t=len(t) + np.arange(ahead), quantile=list(quantiles)),
        total,
    )


def _backward(kalman: Filter, weights: Floats, gains: Floats) -> tuple[Floats, Floats]:
    """Koopman's disturbance smoother: the standardised innovations, and the first state."""
    system, count = kalman.system, weights.shape[1]
    drawn, pull = np.empty((len(weights), system.B.shape[1])), np.zeros(len(system.A))
    for t in reversed(range(len(weights))):
        surprise = weights[t] - gains[t].T @ pull
        drawn[t] = system.D[:count].T @ surprise + system.B.T @ pull
        pull = system.C[:count].T @ surprise + system.A.T @ pull
    return drawn, kalman.start @ pull


def _forecast(
    system: StateSpace, mean: Floats, covariance: Floats, periods: int, scores: Floats
) -> Floats:
    A, B, C, D, rows = system.A, system.B, system.C, system.D, []
    for _ in range(periods):
        variance = ((C @ covariance) * C).sum(axis=1) + (D**2).sum(axis=1)
        rows.append((C @ mean)[:, None] + np.outer(np.sqrt(np.maximum(variance, 0.0)), scores))
        mean, covariance = A @ mean, A @ covariance @ A.T + B @ B.T
    return np.array(rows)
