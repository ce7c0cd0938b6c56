"""Which values the data could tell apart, from the information in their means and spectrum."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import linalg
from scipy.sparse.csgraph import connected_components

from ssjblocks.core.arrays import Floats
from ssjblocks.core.declarations import as_names
from ssjblocks.core.model import Model
from ssjblocks.errors import ModelError, counted, listing
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, steady_state
from ssjblocks.statistics.filtering.observations import Observations
from ssjblocks.statistics.filtering.sample import Options, Sample
from ssjblocks.statistics.posterior import Parameters
from ssjblocks.statistics.state_space import ShockSizes, StateSpace
from ssjblocks.statistics.unit_roots import Split

__all__ = ["Identification", "identification"]

_FREQUENCIES = 128
_STEP = 1e-5  # of a value
# An effect of a step that is only rounding error, and the least share of one that is its own.
_NONE, _ITS_OWN = 1e-10, 1e-5
_INVOLVED = 1e-3  # the least part that a value has in a direction that the data do not see


@dataclass(frozen=True, repr=False)
class Identification:
    """What `identification` found.

    Attributes:
        unidentified: groups of names. A name alone does not move the data, and those in a group can
            offset each other.
        standard_errors: what the data's length would give with no prior; infinite for those.
    """

    unidentified: tuple[tuple[str, ...], ...]
    standard_errors: dict[str, float]

    @property
    def ok(self) -> bool:
        return not self.unidentified

    def __repr__(self) -> str:
        lines = [
            listing(group) + (" can offset each other." if group[1:] else " has no effect.")
            for group in self.unidentified
        ] or [f"The data can identify the {counted(len(self.standard_errors), 'value')}."]
        width = max(map(len, self.standard_errors))
        errors = [f"  {name:<{width}}  {error:.3g}" for name, error in self.standard_errors.items()]
        return "\n".join([*lines, "Standard errors to expect:", *errors])


@quietly
def identification(
    model: Model | SteadyState,
    priors: Mapping[str, Any] | Iterable[str],
    data: Any,
    *,
    shock_sd: ShockSizes | None = None,
    start: Mapping[str, float] | None = None,
    **options: Any,
) -> Identification:
    """Whether these series could tell small changes in the estimated values apart.

    It takes the arguments of `estimate`, and a list of names will do for `priors`. Only the data's
    dates and gaps matter. The test is local: at `start`, or else at the model's own values, or
    else at the priors' means.
    """
    model = model.model if isinstance(model, SteadyState) else model
    names = list(as_names(priors))
    observed = Observations.of(data)
    parameters = Parameters(model, names, shock_sd, options)
    means = (
        {k: prior.mean for k, prior in priors.items() if prior}
        if isinstance(priors, Mapping)
        else {}
    )
    x = parameters.vector(means | parameters.present() | dict(start or {}))
    periods = max(np.isfinite(observed.levels).any(axis=1).sum(), 2)
    with threads_for(len(model.outputs)):
        spectra = _Spectra(parameters, observed, x, int(periods))
        columns, steps = zip(*(spectra.slope(at) for at in range(len(x))), strict=True)
    sizes = np.linalg.norm(columns, axis=1)
    moves = sizes > _NONE * np.sqrt(periods)
    scaled = np.transpose(columns) / np.where(moves, sizes, np.inf)
    _, strengths, ways = linalg.svd(
        np.vstack([scaled, np.zeros((len(x), len(x)))]), full_matrices=False
    )
    is_seen = strengths > _ITS_OWN
    free = np.abs(ways[~is_seen].T @ ways[~is_seen]) > _INVOLVED**2
    group = connected_components(free)[1]
    is_free = free.diagonal()
    groups = (
        tuple(np.array(names)[group == each].tolist()) for each in dict.fromkeys(group[is_free])
    )
    errors = (
        np.linalg.norm(ways[is_seen] / strengths[is_seen, None], axis=0) * np.abs(steps) / sizes
    )
    return Identification(
        tuple(groups), dict(zip(names, np.where(is_free, np.inf, errors).tolist(), strict=True))
    )


class _Spectra:
    """The series' spectrum and means, scaled so that squared changes are Fisher's information."""

    def __init__(
        self, parameters: Parameters, observed: Observations, x: Floats, periods: int
    ) -> None:
        self._parameters, self._observed, self._x, self._periods = parameters, observed, x, periods
        # The first frequency is the lowest that the sample can see, and stands for the mean.
        self._angles = np.pi * np.append(
            1 / periods, (np.arange(_FREQUENCIES) + 0.5) / _FREQUENCIES
        )
        spectrum, self._means = self._at(x)
        patterns, counts = np.unique(np.isfinite(observed.levels), axis=0, return_counts=True)
        #: For each set of series that is observed together, weighted by how often that is.
        self._whiteners = [
            (_whitener(spectrum, seen), count)
            for seen, count in zip(patterns, counts, strict=True)
            if seen.any()
        ]
        self._centre = self._features(x)

    def slope(self, at: int) -> tuple[Floats, float]:
        """The change that a small step in one value causes, and that step."""
        step = _STEP * (abs(self._x[at]) or 1.0)
        for _ in range(4):
            change = self._change(at, step)
            size = np.linalg.norm(change) / np.sqrt(self._periods)
            # A value of 0 says nothing of its units, but its effect does.
            if self._x[at] or size < 1e-14 or 1e-2 * _STEP < size < 1e2 * _STEP:
                break
            step *= _STEP / size
        return change, step

    def _change(self, at: int, step: float) -> Floats:
        def moved(steps: int) -> Floats:
            return self._features(self._x + steps * step * np.eye(len(self._x))[at])

        def from_one_side(side: int) -> Floats:
            return side * (2 * moved(side) - moved(2 * side) / 2 - 1.5 * self._centre)

        with suppress(ModelError):  # on the edge of what solves, only one side exists
            return (moved(1) - moved(-1)) / 2
        with suppress(ModelError):
            return from_one_side(1)
        return from_one_side(-1)

    def _features(self, x: Floats) -> Floats:
        spectrum, means = self._at(x)
        parts = [np.zeros(1, complex)]
        for whiten, count in self._whiteners:
            white = (whiten @ spectrum @ whiten.conj().swapaxes(1, 2))[1:]
            levels = whiten[0] @ (means - self._means)
            parts.append(np.sqrt(count) * np.append(white / np.sqrt(2 * _FREQUENCIES), levels))
        return np.concatenate(parts).view(float)

    def _at(self, x: Floats) -> tuple[np.ndarray, Floats]:
        """The spectrum as (frequency, series, series), and each series' mean level and trend."""
        model, sizes, options = self._parameters.settings(x)
        baseline = baseline_of(steady_state(model))
        sample = Sample.of(baseline, sizes, self._observed, Options(**options))
        nodes = self._observed.nodes(baseline.program)
        system = StateSpace.of(baseline, sample.shocks, nodes)
        responses = np.zeros((len(self._angles), *system.D.shape), complex) + system.D
        if len(system.A):
            form, basis = linalg.schur(system.A, "complex")
            B, C = basis.conj().T @ system.B, system.C @ basis
            for response, z in zip(responses, np.exp(1j * self._angles), strict=True):
                response += C @ linalg.solve_triangular(
                    z * np.eye(len(form)) - form, B, check_finite=False
                )
        spectrum = responses @ responses.conj().swapaxes(1, 2) + sample.errors @ sample.errors.T
        trend = sample.slopes * self._periods
        # A series with a unit root starts anywhere, so its level says nothing.
        drifts = Split.of(system).drifts.any(axis=1)
        level = np.where(drifts, 0.0, baseline.values[nodes] + trend / 2)
        return spectrum, np.column_stack([level, trend / np.sqrt(12)])


def _whitener(spectrum: np.ndarray, seen: np.ndarray) -> np.ndarray:
    """At each frequency, the combinations of the series `seen` that are independent, of size 1."""
    own = spectrum[:, seen][:, :, seen]
    scale = np.sqrt(np.einsum("wii->wi", own).real) + 1e-300
    sizes, ways = np.linalg.eigh(own / scale[:, :, None] / scale[:, None])
    rows = (ways / np.sqrt(np.maximum(sizes, 1e-5))[:, None]).conj().swapaxes(1, 2)
    return (rows / scale[:, None]) @ np.eye(len(seen))[seen]
