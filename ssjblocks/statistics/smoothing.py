"""What the data say of the shocks and the unobserved variables, and of what comes next."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.core.calendar import FIRST_DATE, dated
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.past import CENTRE, WithHistory
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.filtering.reporting import Report
from ssjblocks.statistics.filtering.sample import Options, Sample
from ssjblocks.statistics.forecasts.projection import Projection
from ssjblocks.statistics.moments import BYTES_PER_ROW
from ssjblocks.statistics.state_space import Correlation, ShockSizes

__all__ = ["Smoothed", "smooth"]


@dataclass(frozen=True)
class Smoothed(WithHistory):
    """Expectations given all the data, as deviations from the steady state.

    `t` counts the data's periods from 0, and the coordinate `date` holds their labels.
    Indexing by name gives one of `variables`. As `initial=`, it starts a path where the data end.

    Attributes:
        shocks: each innovation, in its input's units.
        variables: every variable.
        decomposition: the same, split by `shock`; "initial state" is what came before the data.
        forecast: the periods after the data, by `quantile`. `ssj.forecast` does more.
    """

    shocks: xr.Dataset
    variables: xr.Dataset
    decomposition: xr.Dataset
    forecast: xr.Dataset
    log_likelihood: float

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.variables[results.name_in_result(self.variables, name)]

    @property
    def history(self) -> xr.Dataset:  # type: ignore[override]
        return self.variables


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
    **options: Any,
) -> Smoothed:
    """Run the Kalman smoother, and forecast `horizon` periods.

    The other `options` are those of `log_likelihood`.
    """
    baseline = baseline_of(ss)
    ahead = as_count(horizon, "horizon", 1)
    if not all(0 < quantile < 1 for quantile in quantiles):
        raise ModelError(f"quantiles must lie between 0 and 1, not {quantiles!r}.")
    options |= {"measurement_error": measurement_error, "correlation": correlation}
    sample = Sample.of(baseline, shock_sd, data, Options.of(options))
    report = Report(baseline, sample, shock_sd, outputs)
    observed = sample.observed
    count = len(sample.shocks.sd)
    rows, periods = len(observed.names) + len(report.roots), len(observed.levels)
    require_memory(
        ahead * (16 * (rows * len(quantiles) + count**2) + BYTES_PER_ROW),
        f"a forecast of {ahead:,} periods",
        "Lower horizon, or choose outputs=.",
    )
    require_memory(
        16 * periods * (count + 1) * (rows + count),
        "the decomposition of every variable by shock",
        "Choose outputs=.",
    )
    with threads_for(len(baseline.program.core)):
        kalman, system = report.filter()
        found = kalman.run()
        innovations, start = kalman.smoothed(found)
        parts = system.run_by_shock(innovations, start)
        later = Projection.free(system, found, sample.loadings(periods, ahead))
    bands = later.mean[:, :, None] + later.std[:, :, None] * ndtri(quantiles)
    t, calendar = np.arange(periods), observed.calendar

    def with_dates(result: xr.Dataset) -> xr.Dataset:
        result = result.assign_coords(date=("t", [str(date) for date in observed.dates]))
        return result if calendar is None else result.assign_attrs({FIRST_DATE: str(calendar)})

    def labelled(paths: Floats, **dims: Any) -> xr.Dataset:
        return report.dataset(paths, results.path_attrs("Kalman smoother"), dims)

    variables = labelled(parts.sum(axis=2), t=t)
    for name, shown in zip(report.names, variables.data_vars, strict=True):
        variables.variables[shown].attrs[CENTRE] = baseline.values[baseline.program.nodes[name]]
    return Smoothed(
        with_dates(report.shocks(innovations, t)),
        with_dates(report.as_history(variables, parts.sum(axis=2))),
        with_dates(labelled(parts, t=t, shock=[*sample.shocks.names, "initial state"])),
        dated(labelled(bands, t=periods + np.arange(ahead), quantile=list(quantiles)), calendar),
        found.log_likelihood,
    )
