"""Data with what a user assumes of them: errors, trends, a presample and changing shock sizes."""

from collections.abc import Mapping
from dataclasses import dataclass, field, fields
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Axes, Floats, as_count, as_value
from ssjblocks.core.calendar import periods_of
from ssjblocks.core.shocks import finite_path
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.statistics.filtering.observations import Observations
from ssjblocks.statistics.state_space import Correlation, Innovations, ShockSizes, mixing_of


@dataclass(frozen=True)
class Options:
    """The keywords of `log_likelihood`, which the calls that build on it pass on."""

    measurement_error: Mapping[str, float] | None = None
    correlation: Correlation = None
    presample: int = 0
    first_variance: float | None = None
    trends: Mapping[str, Any] | None = None
    shock_scale: Mapping[str, Any] | None = None
    trend_start: Any = None

    def __post_init__(self) -> None:
        for name in ("measurement_error", "correlation", "trends", "shock_scale"):
            if (value := getattr(self, name)) is not None and not hasattr(value, "items"):
                raise ModelError(f"{name} goes by name, in a dict, and is not {value!r}.")

    @classmethod
    def of(cls, given: Mapping[str, Any]) -> "Options":
        known = [each.name for each in fields(cls)]
        for name in given:
            if name not in known:
                raise ModelError(
                    f"there is no option '{name}'.{suggest(name, known)} Those of the likelihood "
                    f"are {listing(known)}."
                )
        return cls(**given)


@dataclass(frozen=True, eq=False)
class Sample:
    observed: Observations
    shocks: Innovations
    #: The measurement errors in terms of independent ones of size 1.
    errors: Floats
    presample: int
    first_variance: float | None
    #: Each series' trend a period.
    slopes: Floats
    #: Each shock's multiple of its size, as (period, shock), for as long as any is not 1.
    scales: Floats = field(repr=False)
    #: The steps of the trends that the first period has.
    first_step: int = 1

    @classmethod
    def of(cls, baseline: Baseline, shock_sd: ShockSizes, data: Any, options: Options) -> "Sample":
        observed, pairs = Observations.of(data), options.correlation or {}
        of_errors = {
            pair: value
            for pair, value in pairs.items()
            if isinstance(pair, tuple)
            and all(name in observed.names and name not in shock_sd for name in pair)
        }
        of_shocks = {pair: value for pair, value in pairs.items() if pair not in of_errors}
        shocks = Innovations.of(baseline.program, shock_sd, of_shocks)
        presample = as_count(options.presample, "presample", 0)
        wide = options.first_variance
        if presample >= len(observed.levels):
            raise ModelError(f"a presample of {presample} leaves none of the data's periods.")
        if wide is not None and not (isinstance(wide, int | float) and wide > 0):
            raise ModelError(f"first_variance must be a positive number, not {wide!r}.")
        return cls(
            observed,
            shocks,
            _errors(observed, options.measurement_error or {}, of_errors),
            presample,
            wide,
            _slopes(baseline, observed, {} if options.trends is None else options.trends),
            _scales(observed, shocks, {} if options.shock_scale is None else options.shock_scale),
            _first_step(observed, options.trend_start),
        )

    def trend(self, periods: Any) -> Floats:
        """As (period, series)."""
        return np.outer(np.add(periods, self.first_step), self.slopes)

    def loadings(self, first: int, count: int) -> Floats:
        """The innovations in terms of independent ones of size 1, for some periods."""
        scales = np.ones((count, len(self.shocks.sd)))
        given = self.scales[first : first + count]
        scales[: len(given)] = given
        return scales[:, :, None] * self.shocks.loading


def with_trend_start(options: Mapping[str, Any], observed: Observations) -> dict[str, Any]:
    """Tie any trends to these data's dates, so that they stay put when the sample changes."""
    if options.get("trends") and options.get("trend_start") is None and observed.calendar:
        return {**options, "trend_start": str(observed.calendar)}
    return dict(options)


def _first_step(observed: Observations, start: Any) -> int:
    return 1 if start is None else 1 - int(periods_of([start], observed.calendar, "trend_start")[0])


def _errors(observed: Observations, sizes: Mapping[str, float], pairs: Correlation) -> Floats:
    if not (sizes or pairs):
        return np.zeros((len(observed.names), 0))
    sd = np.zeros(len(observed.names))
    for name, size in sizes.items():
        value = as_value(size, f"the measurement error of '{name}'")
        if not isinstance(value, float) or value < 0:
            raise ModelError(f"the measurement error of '{name}' must be a standard deviation.")
        sd[observed.position(name, "a measurement error")] = value
    if (mixing := mixing_of(tuple(observed.names), pairs)) is None:
        return np.diag(sd)[:, sd > 0]
    for name in (name for pair in pairs or () for name in pair if name not in sizes):
        raise ModelError(f"cannot correlate '{name}', which has no measurement error.")
    return sd[:, None] * mixing


def _slopes(baseline: Baseline, observed: Observations, trends: Mapping[str, Any]) -> Floats:
    slopes = np.zeros(len(observed.names))
    for name, slope in trends.items():
        if isinstance(slope, str):
            baseline.program.wiring.require_name(slope, "a trend cannot be")
            slope = baseline.program.axes[slope].wrap(
                baseline.values[baseline.program.nodes[slope]]
            )
        if not isinstance(value := as_value(slope, f"the trend of '{name}'"), float):
            raise ModelError(f"the trend of '{name}' must be one number, or the name of one.")
        slopes[observed.position(name, "a trend")] = value
    return slopes


def _scales(observed: Observations, shocks: Innovations, given: Mapping[str, Any]) -> Floats:
    if not len(given):
        return np.zeros((0, len(shocks.sd)))
    paths = {}
    for name, path in given.items():
        what = f"the scale of '{name}'"
        columns = [
            at for at, own in enumerate(shocks.names) if name in (own, own.partition("[")[0])
        ]
        if not columns:
            raise ModelError(
                f"'{name}' has a scale, but is not in shock_sd.{suggest(name, shocks.names)}"
            )
        scale = finite_path(observed.counted(path), Axes(), what, observed.calendar, gaps=True)[0]
        if (scale < 0).any():
            raise ModelError(f"{what} is negative.")
        if isinstance(path, list | tuple | np.ndarray) and len(scale) < len(observed.levels):
            raise ModelError(f"{what} has {len(scale)} periods, but the data have more.")
        paths.update(dict.fromkeys(columns, np.nan_to_num(scale, nan=1.0)))
    scales = np.ones((max(map(len, paths.values()), default=0), len(shocks.sd)))
    for at, scale in paths.items():
        scales[: len(scale), at] = scale
    return scales
