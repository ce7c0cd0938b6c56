"""The moments of simulated series, and of those that a band-pass filter leaves."""

from collections.abc import Callable

import numpy as np
import xarray as xr
from scipy import linalg

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.running.state import Options
from ssjblocks.errors import ModelError
from ssjblocks.statistics.state_space import StateSpace

_BAXTER_KING_LAGS = 12
_USUAL_BAND = (6, 32)
_MOST_FREQUENCIES = 100_000


def band_of(options: Options) -> list[float] | None:
    """The shortest and the longest cycle to keep."""
    if not options.is_on("bandpass_filter"):
        return None
    band = options.numbers("bandpass_filter", [1])
    if band == [1]:  # it is only switched on
        return list(_USUAL_BAND)
    if not (len(band) == 2 and 2 <= band[0] < band[1]):
        raise ModelError("bandpass_filter needs the shortest and the longest cycle, as in [6 32].")
    return band


def in_a_band(
    system: StateSpace, band: list[float], options: Options
) -> tuple[Floats, Floats, Floats]:
    """Covariances, autocovariances and each shock's variances, summed over Dynare's frequencies."""
    count = options.count("filtered_theoretical_moments_grid", options.count("hp_ngrid", 512, 2), 2)
    if count > _MOST_FREQUENCIES:
        raise ModelError(f"a filter's grid has a limit of {_MOST_FREQUENCIES:,} frequencies.")
    angles = 2 * np.pi * np.arange(count // 2 + 1) / count
    lags = np.arange(options.count("ar", 5)) + 1
    outputs = len(system.C)
    identity = np.eye(len(system.A))
    covariance = np.zeros((outputs, outputs))
    lagged = np.zeros((outputs, len(lags)))
    parts = 0 * system.D
    for angle in angles[(angles >= 2 * np.pi / band[1]) & (angles <= 2 * np.pi / band[0])]:
        gain = system.D + system.C @ np.linalg.solve(
            np.exp(1j * angle) * identity - system.A, system.B
        )
        weight = (1 if angle == np.pi else 2) / count
        covariance += weight * (gain @ gain.conj().T).real
        own = weight * np.abs(gain) ** 2
        parts += own
        lagged += np.outer(own.sum(axis=1), np.cos(angle * lags))
    return covariance, lagged, parts


def of_series(series: Floats, options: Options) -> tuple[Floats, Floats]:
    """The covariances and autocovariances of (period, series), after any filter."""
    cycles = _filter_of(options)(series)
    cycles, count = cycles - cycles.mean(axis=0), len(cycles)
    if count <= (lags := options.count("ar", 5)):
        raise ModelError("too few simulated periods are left for these moments. Raise periods.")
    lagged = [(cycles[lag:] * cycles[:-lag]).mean(axis=0) for lag in range(1, lags + 1)]
    return cycles.T @ cycles / count, np.reshape(lagged, (lags, series.shape[1])).T


def as_moments(names: tuple[str, ...], covariance: Floats, lagged: Floats) -> xr.Dataset:
    std = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    over = np.where(std > 0, 1 / std, 0.0)
    found = {
        "std": ("variable", std),
        "correlation": (("variable", "other"), covariance * np.outer(over, over)),
        "autocorrelation": (("variable", "lag"), lagged * over[:, None] ** 2),
    }
    return xr.Dataset(
        found, {"variable": [*names], "other": [*names], "lag": np.arange(lagged.shape[1]) + 1}
    )


def _filter_of(options: Options) -> Callable[[Floats], Floats]:
    if band := band_of(options):
        return lambda series: _baxter_king(series, band)
    if options.is_on("one_sided_hp_filter"):
        return lambda series: _one_sided(series, options.number("one_sided_hp_filter", 1600))
    if options.is_on("hp_filter"):
        return lambda series: _hodrick_prescott(series, options.number("hp_filter", 1600))
    return lambda series: series


def _hodrick_prescott(series: Floats, smoothing: float) -> Floats:
    if len(series) < 5:
        raise ModelError("too few simulated periods are left for a filter. Raise periods.")
    bands = np.zeros((3, len(series) - 2))
    bands[:] = [[1.0], [-4.0], [6 + 1 / smoothing]]
    pulls = linalg.solveh_banded(bands, np.diff(series, 2, axis=0), check_finite=False)
    return np.diff(np.pad(pulls, ((2, 2), (0, 0))), 2, axis=0)


def _one_sided(series: Floats, smoothing: float) -> Floats:
    """Each period's cycle from the data up to it, by the Kalman filter of a smooth trend."""
    step = np.array([[2.0, -1.0], [1.0, 0.0]])
    cycles = np.zeros(series.shape)
    state = series[1::-1].copy()
    spread = np.eye(2)
    for t in range(2, len(series)):
        state, spread = step @ state, step @ spread @ step.T + np.diag([1 / smoothing, 0.0])
        gain = spread[:, 0] / (spread[0, 0] + 1)
        state = state + np.outer(gain, series[t] - state[0])
        spread = spread - np.outer(gain, spread[0])
        cycles[t] = series[t] - state[0]
    return cycles


def _baxter_king(series: Floats, band: list[float]) -> Floats:
    lags = np.arange(-_BAXTER_KING_LAGS, _BAXTER_KING_LAGS + 1)
    fast, slow = (2 / length * np.sinc(2 * lags / length) for length in band)
    if len(series) < len(lags):
        raise ModelError("too few simulated periods are left for a filter. Raise periods.")
    weights = fast - slow - (fast - slow).mean()
    return np.lib.stride_tricks.sliding_window_view(series, len(lags), axis=0) @ weights
