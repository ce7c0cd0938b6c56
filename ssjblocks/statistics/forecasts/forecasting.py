"""`forecast`: what comes after the data, with judgement and with uncertain values."""

from collections.abc import Iterable
from functools import partial
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.core.calendar import dated
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.past import TREND
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, steady_state
from ssjblocks.statistics.estimation import Estimate
from ssjblocks.statistics.filtering.observations import Observations
from ssjblocks.statistics.filtering.reporting import Report
from ssjblocks.statistics.filtering.sample import Options, Sample, with_trend_start
from ssjblocks.statistics.forecasts.judgement import Judgement, announced_effect
from ssjblocks.statistics.forecasts.projection import Given, Projection, Unreachable
from ssjblocks.statistics.forecasts.result import Forecast
from ssjblocks.statistics.posterior import Parameters
from ssjblocks.statistics.state_space import ShockSizes

__all__ = ["forecast"]

Setting = tuple[SteadyState, ShockSizes, dict[str, Any]]

_MOST_GIVEN_PERIODS = 400


@quietly
def forecast(
    ss: SteadyState | Estimate,
    shock_sd: Any = None,
    data: Any = None,
    horizon: int = 12,
    *,
    given: Any = None,
    using: str | Iterable[str] | None = None,
    anticipated: bool = False,
    outputs: str | Iterable[str] | None = None,
    draws: int = 1000,
    **options: Any,
) -> Forecast:
    """The first-order forecast of the `horizon` periods after the last row of the data.

    Args:
        ss: a steady state, or an `Estimate`. That brings its own `shock_sd` and options, as in
            `forecast(fit, data)`, and if it has draws, the bands include uncertain values.
        given: levels for any variables: a dated Series, or a list from the first forecast period in
            which NaN is free. All shocks then take their most likely values, and the past is
            revised, as if these were exact future data.
        using: the only shocks that may move. The past then stays as the data have it.
        anticipated: whether the moves are announced in the first period, and not surprises.
        draws: the most draws of an `Estimate` to use, evenly spread. With 0 it uses the mode.
        options: those of `log_likelihood`, such as `measurement_error`.
    """
    if isinstance(ss, Estimate) and isinstance(shock_sd, pd.DataFrame | xr.Dataset):
        # In `forecast(fit, data, horizon)`, each argument stands one place early.
        if data is not None:
            horizon = data
        shock_sd, data = None, shock_sd
    Options.of(options)
    chosen = outputs if outputs is None or isinstance(outputs, str) else list(outputs)
    if isinstance(shock_sd, pd.DataFrame):
        raise ModelError("forecast takes the steady state, then shock_sd, and then the data.")
    observed = Observations.of(data)
    ahead = as_count(horizon, "horizon", 1)
    options = with_trend_start((getattr(ss, "options", None) or {}) | options, observed)
    job = _Job(ss, shock_sd, options, chosen, as_count(draws, "draws", 0))
    program = baseline_of(job.centre[0]).program
    judgement = Judgement.of(program, observed, given, using, anticipated, ahead)
    with threads_for(len(program.core)):
        return job.forecast(observed, ahead, judgement)


class _Job:
    """A model with its shocks and options: at one set of values, or at many."""

    def __init__(
        self, source: Any, shock_sd: Any, options: dict[str, Any], outputs: Any, draws: int
    ) -> None:
        self._outputs = outputs
        self._values = np.zeros((0, 0))
        self._weights = np.ones(1)
        self.centre: Setting = source, shock_sd, options
        if not isinstance(source, Estimate):
            return
        if source.model is None:
            raise ModelError(
                "a loaded estimate has no model. Give it one, as in "
                "dataclasses.replace(fit, model=model), "
                "or resume its run with ssj.estimate."
            )
        sizes = source.shock_sd if shock_sd is None else shock_sd
        self._parameters = Parameters(source.model, [*source.priors], sizes, options)
        self.centre = self._at(np.array([*source.mode.values()]))
        found = np.transpose([source.posterior[name].values.ravel() for name in source.priors])
        if len(found) and draws:
            found = found[np.linspace(0, len(found) - 1, min(draws, len(found))).astype(int)]
            self._values, counts = np.unique(found, axis=0, return_counts=True)
            self._weights = counts / counts.sum()

    def forecast(self, observed: Observations, horizon: int, judgement: Judgement) -> Forecast:
        centre = _Run(self.centre, observed, self._outputs, horizon, judgement)
        report = centre.report
        count = len(self._weights)
        weights = self._weights
        numbers = 4 * count * horizon * len(report.roots)
        require_memory(
            8 * numbers, f"forecasts for {count:,} draws", "Lower draws, or choose outputs=."
        )
        runs = (
            _Run(self._at(x), observed, self._outputs, horizon, judgement) for x in self._values
        )
        each = [run.outcome() for run in runs] if len(self._values) else [centre.outcome()]
        means, stds, free, shocks = (np.array(part) for part in zip(*each, strict=True))
        mean = np.tensordot(weights, means, 1)
        std = np.sqrt(np.tensordot(weights, stds**2 + (means - mean) ** 2, 1))
        t, draws = np.arange(horizon), None
        if len(self._values):
            both = np.transpose([means, stds], (2, 3, 1, 0))
            draws = centre.labelled(both, t=t, draw=range(count), moment=["mean", "std"])
            draws = draws.assign_coords(weight=("draw", weights))
        return Forecast(
            centre.labelled(mean, t=t),
            centre.labelled(std, "standard deviations", t=t),
            dated(report.shocks(np.tensordot(weights, shocks, 1), t), judgement.calendar),
            centre.history(),
            centre.labelled(np.tensordot(weights, free, 1), t=t),
            observed.frame(),
            draws,
            self._unconditional,
        )

    @quietly
    def _unconditional(self, data: pd.DataFrame, horizon: int) -> xr.Dataset:
        observed, program = Observations.of(data), baseline_of(self.centre[0]).program
        with threads_for(len(program.core)):
            return self.forecast(
                observed, horizon, Judgement.of(program, observed, None, None, False, horizon)
            ).mean

    def _at(self, values: Floats) -> Setting:
        model, sizes, options = self._parameters.settings(values)
        return steady_state(model), sizes, options


class _Run:
    """The filter and the forecast at one set of values."""

    def __init__(
        self,
        setting: Setting,
        observed: Observations,
        outputs: Any,
        horizon: int,
        judgement: Judgement,
    ) -> None:
        ss, shock_sd, options = setting
        baseline = baseline_of(ss)
        self._horizon = horizon
        self._calendar = judgement.calendar
        sample = Sample.of(baseline, shock_sd, observed, Options(**options))
        report = self.report = Report(baseline, sample, shock_sd, outputs, judgement.nodes)
        held, done = int(judgement.periods.max(initial=-1)) + 1, len(observed.levels)
        if held > max(horizon, _MOST_GIVEN_PERIODS):
            raise ModelError(f"a given path goes on for {held:,} periods. Check its dates.")
        periods = max(horizon, held)
        count = len(sample.shocks.sd)
        numbers = periods * (8 * len(report.roots) + count**2 + 32) + 6 * (held * count) ** 2
        require_memory(8 * numbers, f"a forecast of {periods:,} periods", "Lower horizon.")
        self._kalman, self._system = report.filter()
        self._found = self._kalman.run()
        loadings = sample.loadings(done, periods)
        self._kalman.require_known(self._found)
        self._slopes = (report.roots[:, None] == observed.nodes(baseline.program)) @ sample.slopes
        rows = len(report.roots) - len(judgement.nodes) + np.arange(len(judgement.nodes))
        goals = judgement.levels - self._centres(np.arange(periods))[judgement.periods, rows]
        effect = partial(announced_effect, report, periods) if judgement.anticipated else None
        given = Given(rows, judgement.periods, goals, judgement.movers(sample.shocks), effect)
        try:
            self._later = Projection.given(self._system, self._found, loadings, given)
        except Unreachable as error:
            raise judgement.unreachable(baseline.program, error.condition) from None

    def outcome(self) -> tuple[Floats, Floats, Floats, Floats]:
        """The means, the standard deviations, the means with nothing given, and the shocks."""
        later, horizon = self._later, self._horizon
        centres, shocks = self._centres(np.arange(horizon)), later.shocks[:horizon]
        free = self._system.run(0 * shocks, self._found.mean)
        return centres + later.mean[:horizon], later.std[:horizon], centres + free, shocks

    def history(self) -> xr.Dataset:
        deviations = self._system.run(*self._kalman.smoothed(self._found, self._later.pull))
        t = np.arange(-len(deviations), 0)
        result = self.labelled(deviations + self._centres(t), t=t)
        trends, row = np.array([self._slopes, self._slopes * self._steps(0)]), 0
        for name in result.data_vars:
            variable = result.variables[name]
            if (own := trends[:, row : row + variable.size // len(t)]).any():
                variable.attrs[TREND] = own.ravel()
            row += own.shape[1]
        return self.report.as_history(result, deviations)

    def labelled(self, paths: Floats, measure: str = results.LEVELS, **dims: Any) -> xr.Dataset:
        result = self.report.dataset(paths, {"measure": measure, "method": "forecast"}, dims)
        labels = self.report.baseline.program.wiring.labels
        for name, shown in zip(self.report.names, result.data_vars, strict=True):
            if name in labels and labels[name].unit:
                result.variables[shown].attrs["units"] = labels[name].unit
        return dated(result, self._calendar)

    def _centres(self, t: Any) -> Floats:
        """The steady state and any trend, as (period, root)."""
        trends = np.outer(self._steps(t), self._slopes)
        return self.report.baseline.values[self.report.roots] + trends

    def _steps(self, t: Any) -> Any:
        return t + len(self.report.sample.observed.levels) + self.report.sample.first_step
