"""The Kalman filter of a model and its data, by whichever method is both fast and accurate."""

import math
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import ModelError, counted, listing
from ssjblocks.kernels import kalman
from ssjblocks.solvers.compiling.program import NO_NODES, joined
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.statistics.filtering.careful import (
    Belief,
    CarefulFilter,
    Singular,
    stationary_spread,
)
from ssjblocks.statistics.filtering.sample import Sample
from ssjblocks.statistics.state_space import StateSpace
from ssjblocks.statistics.unit_roots import Split, state_sizes

# Below this share of the terms that make it, the usual filter loses a forecast error's variance.
_SAFE = 1e-7
_UNSEEN = 1e-8


@dataclass(frozen=True)
class Filtered:
    """The likelihood, the last state's moments, and what the smoother needs."""

    log_likelihood: float
    mean: Floats
    covariance: Floats
    #: It covers the first periods, if any needed it. The arrays cover the others.
    careful: CarefulFilter | None
    weights: Floats
    gains: Floats


class Filter:
    """`system` has the observed series, then the `others`, and takes innovations as they are."""

    def __init__(self, baseline: Baseline, sample: Sample, others: Ints = NO_NODES) -> None:
        self.sample = sample
        shocks = sample.shocks
        nodes = sample.observed.nodes(baseline.program)
        self._sources = _sources(sample)
        system = StateSpace.of_innovations(baseline, shocks, joined([nodes, others]))
        if not len(system.A):  # the kernels need a state, even one that stays at zero
            system = replace(system, A=np.zeros((1, 1)), B=0 * system.D[:1], C=0 * system.D[:, :1])
        self.system, self._count = system, len(nodes)
        self._data = sample.observed.levels - baseline.values[nodes]
        if np.count_nonzero(sample.slopes):
            self._data -= sample.trend(np.arange(len(self._data)))
        self._stacked = np.concatenate([system.A, system.C[: len(nodes)]])
        self._impact = np.concatenate([system.B, system.D[: len(nodes)]])
        self._noise = self._noise_of(shocks.loading)
        #: The first state's covariance, unless it has unit roots.
        self._start: Floats | None = None
        size, wide = len(system.A), sample.first_variance
        if wide is None or wide == math.inf:
            start, is_found = kalman.stationary_covariance(
                self._stacked[:size], self._noise[:size, :size].copy()
            )
            self._start = start if is_found else None
        else:
            self._start = wide * np.eye(size)

    def log_likelihood(self) -> float:
        sample, start, data = self.sample, self._start, self._data
        if start is None or not sample.observed.complete or len(sample.scales):
            return self.run().log_likelihood
        parts, skip = (self._stacked, self._noise, start), sample.presample
        if self._sources == self._count:
            total = kalman.filter_invertible(*parts, data)
            if skip:
                total -= kalman.filter_invertible(*parts, data[:skip])
            if math.isfinite(total):
                return total
        if sample.first_variance is None:
            total = kalman.filter_complete(*parts, self._floors(start), data, skip)
            if math.isfinite(total):
                return total
        return self.run().log_likelihood

    def run(self) -> Filtered:
        if self._start is not None and (found := self._fast(None, self._start)):
            return found
        careful = self._careful()
        periods = len(self._data)
        while True:
            done = len(careful.densities)
            is_ready = not careful.belief.unknown.size or done == periods
            spread = careful.belief.spread
            if is_ready and (found := self._fast(careful, spread @ spread.T)):
                return found
            until = done + 1 if careful.belief.unknown.size else min(2 * done + 1, periods)
            for t in range(done, until):
                try:
                    careful.step(self._pushes(self.sample.loadings(t, 1)[0]), self._data[t])
                except Singular as error:
                    raise self._singular(error.series, t) from None

    def smoothed(self, found: Filtered, pull: Floats | None = None) -> tuple[Floats, Floats]:
        """Koopman's smoother: the innovations, and the state before the first period.

        `pull` is the slope in the last state of the log density of anything known about later ones.
        """
        self.require_known(found)
        A, B = self.system.A, self.system.B
        C, D = self.system.C[: self._count], self.system.D[: self._count]
        loadings = self.sample.loadings(0, len(self._data))
        done = len(self._data) - len(found.weights)
        drawn = np.empty(loadings.shape[:2])
        pull = np.zeros(len(A)) if pull is None else pull
        for t in reversed(range(len(found.weights))):
            surprise = found.weights[t] - found.gains[t].T @ pull
            drawn[done + t] = (D.T @ surprise + B.T @ pull) @ loadings[done + t]
            pull = C.T @ surprise + A.T @ pull
        if found.careful is None:
            first = np.asarray(self._start) @ pull
        else:
            count = loadings.shape[-1]
            early, first = found.careful.smoothed(pull, count + self.sample.errors.shape[1])
            drawn[:done] = early[:, :count]
        return np.einsum("tij,tj->ti", loadings, drawn), first

    def require_known(self, found: Filtered) -> None:
        if found.careful and found.careful.belief.unknown.size:
            raise ModelError(
                "the data are too few to say where the series with unit roots started. Add periods."
            )

    def _fast(self, careful: CarefulFilter | None, covariance: Floats) -> Filtered | None:
        """The usual filter from where the careful one stands; None if it would lose digits."""
        densities, sample = careful.densities if careful else [], self.sample
        data = self._data[len(densities) :]
        skip = max(sample.presample - len(densities), 0)
        mean = careful.belief.mean.copy() if careful else np.zeros(len(covariance))
        weights, gains = np.zeros(data.shape), np.zeros((len(data), len(mean), self._count))
        floors = self._floors(covariance)
        if careful or sample.first_variance is not None:
            floors += (1e2 * _UNSEEN * self._sizes) ** 2
        noises, which = self._noises
        total, mean, covariance = kalman.filter_with_gaps(
            self._stacked,
            noises,
            which[len(densities) :],
            mean,
            covariance,
            floors,
            data,
            skip,
            weights,
            gains,
        )
        total += sum(densities[sample.presample :])
        if math.isnan(total):
            return None
        return Filtered(total, mean, covariance, careful, weights, gains)

    def _careful(self) -> CarefulFilter:
        split = Split.of(self._loaded)
        size = len(self.system.A)
        wide = self.sample.first_variance
        if wide is not None and wide < math.inf:
            spread, unknown = math.sqrt(wide) * np.eye(size), np.zeros((size, 0))
        else:
            spread = split.embedding @ stationary_spread(split.stationary.A, split.stationary.B)
            has_data = np.asarray(~np.isnan(self._data).all(axis=0))
            is_diffuse = wide is not None or split.drifts[has_data].any()
            unknown = self._seen(split, has_data) if is_diffuse else np.zeros((size, 0))
        first = Belief(np.zeros(size), spread, unknown)
        return CarefulFilter(self._stacked, first, self._sizes, split.scale)

    def _seen(self, split: Split, has_data: np.ndarray) -> Floats:
        """The lasting directions that the data show. The others start at the steady state."""
        if not split.lasting.size:
            return split.lasting
        basis = split.scale[:, None] * np.linalg.qr(split.lasting / split.scale[:, None])[0]
        rows, moved = [], basis
        for _ in range(basis.shape[1]):
            rows.append((self._loaded.C @ moved / (self._sizes[:, None] + 1e-300))[has_data])
            moved = self.system.A @ moved
        _, sizes, ways = linalg.svd(
            np.vstack([*rows, np.zeros(basis.shape[1])]), full_matrices=False
        )
        return basis @ ways[sizes > 10 * _UNSEEN].T

    @cached_property
    def _loaded(self) -> StateSpace:
        system, count = self.system, self._count
        return replace(system, C=system.C[:count], D=system.D[:count]).loaded(
            self.sample.shocks.loading
        )

    @cached_property
    def _sizes(self) -> Floats:
        """The terms of each series, at the states' usual sizes."""
        own = np.linalg.norm(self._pushes(self.sample.shocks.loading)[-self._count :], axis=1)
        return np.abs(self._loaded.C) @ state_sizes(self._loaded) + own

    @cached_property
    def _noises(self) -> tuple[Floats, Ints]:
        """The distinct covariances of what is new in a period, and which one each period has."""
        which = np.zeros(len(self._data), np.int64)
        scales = self.sample.scales[: len(self._data)]
        if not len(scales):
            return self._noise[None], which
        distinct, places = np.unique(scales, axis=0, return_inverse=True)
        which[: len(scales)] = 1 + places.ravel()
        others = (self._noise_of(each[:, None] * self.sample.shocks.loading) for each in distinct)
        return np.array([self._noise, *others]), which

    def _pushes(self, loading: Floats) -> Floats:
        """The effect of independent shocks and errors of size 1 on the states and the series."""
        pushes, errors = self._impact @ loading, self.sample.errors
        if not errors.size:
            return pushes
        return np.hstack(
            [pushes, np.vstack([np.zeros((len(self.system.A), errors.shape[1])), errors])]
        )

    def _noise_of(self, loading: Floats) -> Floats:
        pushes = self._pushes(loading)
        return pushes @ pushes.T

    def _floors(self, covariance: Floats) -> Floats:
        terms = self._stacked[-self._count :] ** 2 @ covariance.diagonal()
        return _SAFE * (terms + self._noise.diagonal()[-self._count :])

    def _singular(self, series: int, period: int) -> ModelError:
        observed = self.sample.observed
        return ModelError(
            f"the likelihood is singular: the model predicts '{observed.names[series]}' exactly "
            f"from the past and the other series, at {observed.dates[period]}. Drop it, or give it "
            "a measurement_error."
        )


def _sources(sample: Sample) -> int:
    """The shocks and measurement errors, which must be as many as any one period's series."""
    observed = sample.observed
    sources = int(np.count_nonzero(sample.shocks.sd))
    if sample.errors.size:
        sources += int(np.count_nonzero(sample.errors.any(axis=1)))
    if len(observed.names) > sources:
        is_seen = ~np.isnan(observed.levels)
        fullest = is_seen.sum(axis=1).argmax()
        seen = np.array(observed.names)[is_seen[fullest]]
        if len(seen) > sources:
            raise ModelError(
                f"there are more series than shocks: {len(seen)} ({listing(seen)}) for "
                f"{counted(sources, 'shock')}, so the likelihood is singular. Drop a series, add a "
                "shock, or pass measurement_error."
            )
    return sources
