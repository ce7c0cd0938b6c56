"""Second moments of a linearised model, and random paths."""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Bools, Floats, Ints, as_count, as_value
from ssjblocks.errors import ModelError
from ssjblocks.kernels.kalman import stationary_covariance
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.rounding import noise
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.state_space import (
    Correlation,
    Innovations,
    ShockSizes,
    StateSpace,
    element_names,
    moving_outputs,
)
from ssjblocks.statistics.unit_roots import Split

__all__ = ["moments", "stochastic_simulation"]

_PERIODS = 64  # over which the size of a response is taken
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
    against: str | Iterable[str] = (),
) -> xr.Dataset:
    """Exact first-order moments, in each variable's own units.

    Args:
        shock_sd: each random input's standard deviation, or `ssj.ar1(sd, rho)` if it persists.
        correlation: between innovations, by pairs of names. Variance that correlated shocks share
            is credited to the one that comes first in `shock_sd`.
        horizons: forecast horizons for `forecast_error_share`; 1 is the period of impact.
        hp_lambda: report the moments of Hodrick-Prescott cycles, with this smoothing.
        against: variables for `cross_correlation`: that of each variable `shift` periods later with
            each of these now, for up to `lags` periods either way.

    Returns:
        `std`, `unit_root`, `correlation`, `autocorrelation`, `variance_share` and
        `forecast_error_share`. A variable with a unit root has an infinite `std`, and its other
        unconditional moments are missing. One that does not move has zeros.
    """
    baseline = baseline_of(ss)
    program, lags = baseline.program, as_count(lags, "lags", 0)
    horizons = [as_count(horizon, "a horizon", 1) for horizon in horizons]
    shocks = Innovations.of(program, shock_sd, correlation)
    names = moving_outputs(program, shock_sd, outputs)
    references = results.chosen_outputs(program, against)
    names = tuple(dict.fromkeys([*names, *references]))
    labels = element_names(program, names)
    roots = program.gather(names)
    chosen = [labels.index(label) for label in element_names(program, references)]
    _require_room(
        len(roots), len(shocks.sd), lags * (1 + 2 * len(chosen)), max(horizons, default=1)
    )
    with threads_for(len(program.core)):
        whole, moves = _with_what_moves(baseline, shocks, roots)
        split = Split.of(whole)
        unit_root = (split.drifts & moves).any(axis=1)
        total = _Sums(len(roots), lags, chosen)
        for shock in range(len(shocks.sd)):
            own = _of_one_shock(split.stationary, shock, moves[:, shock])
            if hp_lambda is not None:
                cycle = _filtered(_of_one_shock(whole, shock, moves[:, shock]), hp_lambda)
                own = cycle if not split.lasting.size else total.stationary(cycle)
            total.add(own)
        errors = _forecast_errors(whole, horizons) * moves[:, None]
    parts = np.transpose(total.parts)
    variance = parts.sum(axis=1)
    endless = unit_root if hp_lambda is None else total.endless
    over = np.where(endless, np.nan, np.where(variance > 0, 1 / variance, 0.0))
    scales = np.sqrt(over)
    all_errors = errors.sum(axis=2, keepdims=True)
    found = {
        "std": ("variable", np.where(endless, np.inf, np.sqrt(variance))),
        "unit_root": ("variable", unit_root),
        "correlation": (("variable", "other"), total.covariance * np.outer(scales, scales)),
        "autocorrelation": (("variable", "lag"), total.lagged * over[:, None]),
        "variance_share": (("variable", "shock"), parts * over[:, None]),
        "forecast_error_share": (
            ("variable", "horizon", "shock"),
            errors / np.where(all_errors > 0, all_errors, 1),
        ),
    }
    coords = {
        "variable": labels,
        "other": labels,
        "shock": shocks.names,
        "lag": np.arange(1, lags + 1),
        "horizon": horizons,
    }
    if chosen:
        crossed = total.crossed * np.outer(scales, scales[chosen])[:, :, None]
        found["cross_correlation"] = ("variable", "against", "shift"), crossed
        coords |= {"against": [labels[at] for at in chosen], "shift": np.arange(-lags, lags + 1)}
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
    program = baseline.program
    periods = as_count(T, "T", 1)
    skipped = as_count(burn_in, "burn_in", 0)
    shocks = Innovations.of(program, shock_sd, correlation)
    names = moving_outputs(program, shock_sd, outputs)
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


def _with_what_moves(
    baseline: Baseline, shocks: Innovations, roots: Ints
) -> tuple[StateSpace, Bools]:
    """The state space, and whether each shock moves each root by more than rounding error."""
    if baseline.program.externals:  # theirs is fitted to responses from which that is gone
        system = StateSpace.of(baseline, shocks, roots)
        return system, np.ones(system.D.shape, bool)
    units = StateSpace.of_innovations(baseline, shocks, joined([roots, baseline.program.core]))
    sizes, inner = np.split(
        np.abs(units.responses(_PERIODS + len(units.A))).max(axis=1), [len(roots)]
    )
    is_real = sizes > noise(baseline.around, shocks.leaves, inner, roots)
    system = replace(units, C=units.C[: len(roots)], D=units.D[: len(roots)]).loaded(shocks.loading)
    return system, is_real @ (shocks.loading != 0)


def _of_one_shock(system: StateSpace, shock: int, moves: Bools) -> StateSpace:
    C, D = system.C * moves[:, None], system.D[:, [shock]] * moves[:, None]
    return StateSpace(system.A, system.B[:, [shock]], C, D)


class _Sums:
    """Second moments, added up over independent shocks."""

    def __init__(self, outputs: int, lags: int, against: list[int]) -> None:
        self._against, self._lags = against, lags
        self.covariance, self.lagged = np.zeros((outputs, outputs)), np.zeros((outputs, lags))
        self.crossed = np.zeros((outputs, len(against), 2 * lags + 1))
        self.parts: list[Floats] = []
        self.endless = np.zeros(outputs, bool)

    def stationary(self, system: StateSpace) -> StateSpace:
        split = Split.of(system)
        self.endless |= split.drifts[:, 0]
        return split.stationary

    def add(self, system: StateSpace) -> None:
        A, B, C, D, against = system.A, system.B, system.C, system.D, self._against
        states = stationary_covariance(np.ascontiguousarray(A), B @ B.T)[0] if len(A) else A
        shared = states @ C.T
        own, carried = C @ shared + D @ D.T, A @ shared + B @ D.T
        self.covariance += own
        self.parts.append(np.maximum(own.diagonal(), 0.0))
        self.crossed[:, :, self._lags] += own[:, against]
        for lag in range(self._lags):
            self.lagged[:, lag] += (C * carried.T).sum(axis=1)
            self.crossed[:, :, self._lags + lag + 1] += C @ carried[:, against]
            self.crossed[:, :, self._lags - lag - 1] += (C[against] @ carried).T
            carried = A @ carried


def _filtered(system: StateSpace, smoothing: float) -> StateSpace:
    """A system of one shock whose outputs have the second moments of their HP cycles.

    The filter's gain is that of `(1 - L)**2 / ((1 - r L) (1 - r' L))` twice, times `abs(r)**2`.
    """
    if not isinstance(as_value(smoothing, "hp_lambda"), float) or smoothing <= 0:
        raise ModelError(f"hp_lambda must be positive, such as 1600, not {smoothing!r}.")
    root = min(np.roots([1, 1j / np.sqrt(smoothing) - 2, 1]), key=abs)
    turn = np.array([[root.real, -root.imag], [root.imag, root.real]])
    # The residue at the root, of a filter that starts at `abs(root)`.
    residue = abs(root) * (root - 1) ** 2 / (1j * root.imag)
    out = np.array([[residue.real, -residue.imag]])
    gain = abs(root)
    for _ in range(2):
        A, B, C, D = system.A, system.B, system.C, system.D
        larger = np.block([[A, B @ out], [np.zeros((2, len(A))), turn]])
        system = StateSpace(
            larger, np.vstack([gain * B, [[1.0], [0.0]]]), np.hstack([C, D @ out]), gain * D
        )
    return system


def _forecast_errors(system: StateSpace, horizons: list[int]) -> Floats:
    """Each shock's part of the forecast errors' variance, as (variable, horizon, shock)."""
    count = system.D.shape[1]
    impulses = np.zeros((max(horizons, default=1), count, count))
    impulses[0] = np.eye(count)
    squares = np.cumsum(system.run(impulses, np.zeros(system.B.shape)) ** 2, axis=0)
    return squares[np.array(horizons, int) - 1].transpose(1, 0, 2)
