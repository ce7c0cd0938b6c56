"""The exact Gaussian likelihood of a linearised model."""

import math
from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import ModelError, counted, listing
from ssjblocks.kernels import kalman
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.observations import Observations
from ssjblocks.statistics.state_space import Correlation, Innovations, ShockSizes, StateSpace

__all__ = ["log_likelihood"]


@quietly
def log_likelihood(
    ss: SteadyState,
    shock_sd: ShockSizes,
    data: Any,
    *,
    measurement_error: Mapping[str, float] | None = None,
    correlation: Correlation = None,
) -> float:
    """The log density of all the data, with the first state drawn from its stationary distribution.

    Args:
        data: a DataFrame or Dataset of levels, named as the variables are. NaN is a gap.
        measurement_error: standard deviations of independent noise in some series.
    """
    baseline = baseline_of(ss)
    observed = Observations.of(data)
    shocks = Innovations.of(baseline.program, shock_sd, correlation)
    with threads_for(len(baseline.program.core)):
        return Filter.of(
            baseline, shocks, observed, observed.error_variances(measurement_error)
        ).log_likelihood()


@dataclass(frozen=True)
class Filter:
    """A state space whose first outputs are the observed series, set up for the kernels."""

    system: StateSpace
    observed: Observations
    #: The data's deviations from the steady state.
    data: Floats
    stacked: Floats
    noise: Floats
    start: Floats
    #: Whether there are exactly as many shocks and measurement errors as series.
    square: bool

    @classmethod
    def of(
        cls,
        baseline: Baseline,
        shocks: Innovations,
        observed: Observations,
        errors: Floats,
        others: Ints | None = None,
    ) -> "Filter":
        nodes = observed.nodes(baseline.program)
        count, sources = len(nodes), np.count_nonzero(shocks.sd) + np.count_nonzero(errors)
        if count > sources:
            raise ModelError(
                f"there are more series than shocks: {count} ({listing(observed.names)}) for "
                f"{counted(int(sources), 'shock')}, so the likelihood is singular. Drop a series, "
                "add a shock, or pass measurement_error."
            )
        system = StateSpace.of(
            baseline, shocks, nodes if others is None else np.concatenate([nodes, others])
        )
        if not len(system.A):  # the kernels need a state, even one that stays at zero
            system = replace(system, A=np.zeros((1, 1)), B=0 * system.D[:1], C=0 * system.D[:, :1])
        start, stationary = kalman.stationary_covariance(system.A, system.B @ system.B.T)
        if not stationary:
            start = _start_beside_unit_roots(system, observed)
        pushes = np.concatenate([system.B, system.D[:count]])
        noise = pushes @ pushes.T
        noise.ravel()[len(start) * (len(noise) + 1) :: len(noise) + 1] += errors
        data = observed.levels - baseline.values[nodes]
        return cls(
            system,
            observed,
            data,
            np.concatenate([system.A, system.C[:count]]),
            noise,
            start,
            count == sources,
        )

    def log_likelihood(self) -> float:
        if not self.observed.complete:
            return self.run()[0]
        parts = self.stacked, self.noise, self.start, self.data
        if self.square and math.isfinite(total := kalman.filter_invertible(*parts)):
            return total
        total, singular = kalman.filter_complete(*parts)
        # Near a singularity, the slower filter is the more accurate judge.
        return total if singular < 0 and np.isfinite(total) else self.run()[0]

    def run(self) -> tuple[float, Floats, Floats, Floats, Floats]:
        """The likelihood, each period's `F⁻¹ v` and gain, and the last state's moments."""
        periods, count = self.data.shape
        weights, gains = np.zeros((periods, count)), np.zeros((periods, len(self.start), count))
        total, singular, mean, covariance = kalman.filter_with_gaps(
            self.stacked, self.noise, self.start, self.data, weights, gains
        )
        if singular >= 0:
            raise ModelError(
                f"the likelihood is singular: the model predicts '{self.observed.names[singular]}' "
                "exactly from the past and the other series. Drop it, or give it a "
                "measurement_error."
            )
        return total, weights, gains, mean, covariance


def _start_beside_unit_roots(system: StateSpace, observed: Observations) -> Floats:
    """The states' covariance without the drifting part, which starts at the steady state."""
    size, count = len(system.A), len(observed.names)
    with_states = replace(system, C=np.vstack([system.C[:count], np.eye(size)]))
    stationary, drifts = with_states.stationary_part()
    if drifts[:count].any():
        raise ModelError(
            f"{listing(np.array(observed.names)[drifts[:count]])} has a unit root, so it has no "
            "stationary distribution to start from. Observe its growth rate instead."
        )
    if not len(stationary.A):
        return np.zeros((size, size))
    covariance, _ = kalman.stationary_covariance(stationary.A, stationary.B @ stationary.B.T)
    return stationary.C[count:] @ covariance @ stationary.C[count:].T
