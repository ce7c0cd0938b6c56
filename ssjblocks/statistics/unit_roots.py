"""Splitting a state space into a part that dies out and a part that lasts."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.statistics.state_space import UNIT_ROOT, StateSpace

_GONE, _ROUNDING = 1e-14, 1e-9


@dataclass(frozen=True)
class Split:
    stationary: StateSpace
    #: From the states of `stationary` to the original ones.
    embedding: Floats
    #: The directions of the original states that last, as columns.
    lasting: Floats
    #: Whether each shock moves each output for good, as (output, shock).
    drifts: Bools
    #: The size of each original state.
    scale: Floats

    @classmethod
    def of(cls, system: StateSpace) -> "Split":
        size = len(system.A)
        scale = state_sizes(system)
        stays = np.zeros(system.D.shape, bool)
        if not size or np.abs(np.linalg.eigvals(system.A)).max() < UNIT_ROOT:
            return cls(system, np.eye(size), np.zeros((size, 0)), stays, scale)
        scaled = system.A * scale / scale[:, None]
        balanced, (more, _) = linalg.matrix_balance(scaled, permute=False, separate=True)
        form, basis, k = linalg.schur(balanced, sort=lambda re, im: np.hypot(re, im) < UNIT_ROOT)
        B, basis = basis.T @ (system.B / (scale * more)[:, None]), (scale * more)[:, None] * basis
        link = np.zeros((k, size - k))
        if 0 < k < size:
            link = linalg.solve_sylvester(form[:k, :k], -form[k:, k:], -form[:k, k:])
        part = StateSpace(
            form[:k, :k].copy(), B[:k] - link @ B[k:], system.C @ basis[:, :k], system.D
        )
        slowest = np.abs(np.linalg.eigvals(part.A)).max(initial=0.5) if k else 0.5
        drifts = _still_moved(system, size + np.log(_GONE) / np.log(slowest), size - k)
        return cls(part, basis[:, :k], basis[:, k:] + basis[:, :k] @ link, drifts, scale)


def state_sizes(system: StateSpace) -> Floats:
    """Each state's spread some time after a start at rest; 1 for one that no shock moves."""
    covariance, power = system.B @ system.B.T, system.A
    for _ in range(max(4, len(power).bit_length() - 2)):
        covariance, power = covariance + power @ covariance @ power.T, power @ power
    sizes = np.sqrt(np.maximum(np.diag(covariance), 0.0))
    return np.where(sizes > 0, sizes, 1.0)


def _still_moved(system: StateSpace, periods: float, roots: int) -> Bools:
    """Whether responses are more than rounding error, once all that dies out is gone."""
    power = system.A
    for _ in range(int(np.log2(periods)) + 1):
        power = power @ power
    early = np.abs(system.responses(len(power) + 1)).max(axis=1)
    state, gross = power @ system.B, np.abs(power) @ np.abs(system.B)
    moved = np.zeros(system.D.shape, bool)
    for _ in range(roots):
        moved |= np.abs(system.C @ state) > _ROUNDING * (np.abs(system.C) @ gross + early)
        state, gross = system.A @ state, np.maximum(np.abs(system.A @ state), gross)
    return moved
