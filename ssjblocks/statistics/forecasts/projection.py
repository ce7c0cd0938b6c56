"""The distribution of a state space's next periods, given the data and some future values."""

from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.statistics.filtering.kalman import Filtered
from ssjblocks.statistics.state_space import StateSpace

# Shares of a given variable's own spread: an effect that is none, and a miss that counts.
_NO_EFFECT, _MISSED = 1e-9, 1e-7


@dataclass(frozen=True)
class Given:
    """Output `rows[i]` deviates by `goals[i]` in `periods[i]`."""

    rows: Ints
    periods: Ints
    goals: Floats
    #: The shocks that may move. If None, all may, and so may the state that the data end in.
    using: Bools | None = None
    #: If the moves are announced, the effect of one shock in one period, as (period, output).
    announced: Callable[[int, int], Floats] | None = None


class Unreachable(Exception):
    def __init__(self, condition: int) -> None:
        self.condition = condition


@dataclass(frozen=True)
class Projection:
    #: As (period, output), and the innovations' means as (period, shock).
    mean: Floats
    std: Floats
    shocks: Floats
    #: The slope in the last state of the given values' log density.
    pull: Floats

    @classmethod
    def free(cls, system: StateSpace, found: Filtered, loadings: Floats) -> "Projection":
        shocks = np.zeros(loadings.shape[:2])
        std = _spreading(system, found.covariance, loadings)
        return cls(system.run(shocks, found.mean), std, shocks, 0 * found.mean)

    @classmethod
    def given(
        cls, system: StateSpace, found: Filtered, loadings: Floats, given: Given
    ) -> "Projection":
        """The most likely moves that meet the given values. Such moves offset surprises too."""
        if not len(given.goals):
            return cls.free(system, found, loadings)
        size = len(system.A)
        held = int(given.periods.max()) + 1
        count = loadings.shape[1]
        # The causes are the last state, then the innovations of each period that matters.
        effects = _effects(system, given, held)
        random = linalg.block_diag(_factor(found.covariance), *loadings[:held])
        moves = random if given.using is None else _moves(size, loadings[:held], given.using)
        unit = _sizes(system, given, found.covariance, loadings[0])
        offsets = _inverse(effects @ moves, unit)
        missed = given.goals - effects[:, :size] @ found.mean
        shocks, pull = np.zeros(loadings.shape[:2]), np.zeros(size)
        if given.announced is None:
            moved = moves @ _meeting(effects @ moves, offsets, missed, unit)
            shocks[:held] = moved[size:].reshape(held, count)
            mean = system.run(shocks, found.mean + moved[:size])
            if given.using is None:
                pull = effects[:, :size].T @ (offsets.T @ (offsets @ missed))
        else:
            movers = np.flatnonzero(moves[size:].any(axis=1))
            paths = np.zeros((len(loadings), len(system.C), len(movers)))
            for at, mover in enumerate(movers.tolist()):
                paths[:, :, at] = given.announced(mover % count, mover // count)
            reach = paths[given.periods, given.rows] @ moves[size + movers]
            moved = moves[size:] @ _meeting(reach, _inverse(reach, unit), missed, unit)
            mean = system.run(shocks, found.mean) + paths @ moved[movers]
            shocks[:held] = moved.reshape(held, count)
        random = random - moves @ (offsets @ (effects @ random))
        state, std = random[:size], np.empty(mean.shape)
        for t, drawn in enumerate(random[size:].reshape(held, count, -1)):
            std[t] = np.linalg.norm(system.C @ state + system.D @ drawn, axis=1)
            state = system.A @ state + system.B @ drawn
        std[held:] = _spreading(system, state @ state.T, loadings[held:])
        return cls(mean, std, shocks, pull)


def _spreading(system: StateSpace, covariance: Floats, loadings: Floats) -> Floats:
    """The outputs' standard deviations from a state with this covariance on."""
    A = system.A
    C = system.C
    variances = np.empty((len(loadings), len(system.C)))
    for t, loading in enumerate(loadings):
        B, D = system.B @ loading, system.D @ loading
        variances[t] = ((C @ covariance) * C).sum(axis=1) + (D * D).sum(axis=1)
        covariance = A @ covariance @ A.T + B @ B.T
    return np.sqrt(np.maximum(variances, 0.0))


def _effects(system: StateSpace, given: Given, held: int) -> Floats:
    """Of each cause on each given value."""
    size, count = system.B.shape
    effects = np.zeros((len(given.rows), size + held * count))
    reads = np.zeros((len(given.rows), size))
    for t in reversed(range(held)):
        now, own = given.periods == t, effects[:, size + t * count :][:, :count]
        own[:], reads = reads @ system.B, reads @ system.A
        own[now], reads[now] = system.D[given.rows[now]], system.C[given.rows[now]]
    effects[:, :size] = reads
    return effects


def _moves(size: int, loadings: Floats, using: Bools) -> Floats:
    """The causes, in terms of independent moves of the shocks in use."""
    each = np.zeros((*loadings.shape[:2], using.sum()))
    for own, loading in zip(each, loadings, strict=True):
        own[using] = _factor(loading[using] @ loading[using].T)
    later = linalg.block_diag(*each)
    return np.vstack([np.zeros((size, later.shape[1])), later])


def _factor(covariance: Floats) -> Floats:
    scale = np.sqrt(np.maximum(covariance.diagonal(), 0.0))
    safe = np.where(scale > 0, scale, 1.0)
    # Rounding error in a state that is known exactly is not a covariance, and may look like none.
    sizes, ways = np.linalg.eigh(np.clip(covariance / safe / safe[:, None], -1.0, 1.0))
    return scale[:, None] * ways * np.sqrt(np.maximum(sizes, 0.0))


def _sizes(system: StateSpace, given: Given, covariance: Floats, loading: Floats) -> Floats:
    """How far each given variable spreads in a few periods."""
    rows, places = np.unique(given.rows, return_inverse=True)
    own = StateSpace(system.A, system.B, system.C[rows], system.D[rows])
    spread = _spreading(own, covariance, np.repeat(loading[None], 6, axis=0)).max(axis=0)
    return spread[places] + 1e-300


def _inverse(effects: Floats, unit: Floats) -> Floats:
    """From wanted changes in the given values to the least moves that come nearest to them."""
    left, sizes, right = np.linalg.svd(effects / unit[:, None], full_matrices=False)
    kept = sizes > _NO_EFFECT
    return right[kept].T @ (left[:, kept] / sizes[kept]).T / unit


def _meeting(effects: Floats, inverse: Floats, missed: Floats, unit: Floats) -> Floats:
    moves = inverse @ missed
    left = np.abs(effects @ moves - missed) / (unit + np.abs(missed))
    if not left.max() < _MISSED:
        raise Unreachable(int(np.argmax(np.nan_to_num(left, nan=np.inf))))
    return moves
