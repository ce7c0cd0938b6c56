"""The exact Gaussian likelihood of a linearised model."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.filtering.kalman import Filter
from ssjblocks.statistics.filtering.sample import Options, Sample
from ssjblocks.statistics.state_space import Correlation, ShockSizes

__all__ = ["log_likelihood"]


@quietly
def log_likelihood(
    ss: SteadyState,
    shock_sd: ShockSizes,
    data: Any,
    *,
    measurement_error: Mapping[str, float] | None = None,
    correlation: Correlation = None,
    presample: int = 0,
    first_variance: float | None = None,
    trends: Mapping[str, Any] | None = None,
    shock_scale: Mapping[str, Any] | None = None,
    trend_start: Any = None,
) -> float:
    """The log density of the data, with the first state drawn from its stationary distribution.

    If an observed series has a unit root, nothing is assumed of where that started, and the density
    is that of the data given the first values, which show it.

    Args:
        data: a DataFrame or Dataset of levels, named as the variables are. NaN is a gap.
        measurement_error: standard deviations of noise in some series.
        correlation: by pairs of shocks, or by pairs of series for their measurement errors.
        presample: the first periods, which inform the filter but are left out of the density.
        first_variance: each state starts independently with this variance instead. Infinity keeps
            the stationary start, but assumes nothing even of unit roots that no shock moves.
        trends: for some series, what they gain each period beside the model's variable: a number,
            or the name of one in the model.
        shock_scale: for some shocks, a multiple of their size in some periods, as in
            `{"e": {"2020Q2": 10}}`. A Series, or a list over all periods, will do too.
        trend_start: the date at which the trends have made one step; by default, the data's first.
    """
    baseline = baseline_of(ss)
    options = Options(
        measurement_error, correlation, presample, first_variance, trends, shock_scale, trend_start
    )
    sample, program = Sample.of(baseline, shock_sd, data, options), baseline.program
    with threads_for(
        len(program.core), np.inf if program.externals else len(sample.observed.levels)
    ):
        return Filter(baseline, sample).log_likelihood()
