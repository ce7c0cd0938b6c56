"""An agent's states: Markov chains and grids, and one period's choices over them."""

from dataclasses import dataclass
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelError

__all__ = ["Chain"]

Setting = tuple[dict[str, Any], Floats]


@dataclass(frozen=True, eq=False)
class Chain:
    """A Markov chain: `transition[i, j]` is the chance of going from `values[i]` to `values[j]`."""

    values: Any
    transition: Any

    def checked(self, name: str) -> "Chain":
        values, matrix = np.array(self.values, float), np.array(self.transition, float)
        if values.ndim != 1 or matrix.shape != (len(values),) * 2:
            raise ModelError(
                f"the transition matrix of '{name}' has shape {matrix.shape}, for values of shape "
                f"{values.shape}."
            )
        sums = matrix.sum(axis=1)
        for row in np.flatnonzero(~(np.abs(sums - 1) < 1e-10) | (matrix < 0).any(axis=1))[:1]:
            raise ModelError(
                f"row {row} of the transition matrix of '{name}' sums to {sums[row]:.10g}. Each "
                "row must "
                "sum to 1, with no negative entry; is the matrix transposed?"
            )
        return Chain(values, matrix)

    @property
    def stationary(self) -> Floats:
        size = len(self.values)
        system = np.vstack([np.transpose(self.transition) - np.eye(size), np.ones(size)])
        return np.linalg.lstsq(system, np.eye(size + 1)[-1], rcond=None)[0].astype(float)


def checked_grid(grid: Any, name: str) -> Floats:
    points = np.array(grid, float)
    if (
        points.ndim != 1
        or len(points) < 2
        or not (np.diff(points) > 0).all()
        or not np.isfinite(points).all()
    ):
        raise ModelError(
            f"the grid of '{name}' must be sorted: two or more numbers, each above the last."
        )
    return points


@dataclass(slots=True)
class Period:
    """One period's choices. `expected` is its values as seen before its states are drawn."""

    results: dict[str, Floats]
    expected: Floats
    #: The step's arguments, and the transition into this period.
    setting: Setting
    #: The distribution after the draw, and the one that is handed on.
    mass: Any = None
    after: Any = None


def drawn(transition: Floats, mass: Floats) -> Floats:
    """The flat distribution after the exogenous states are drawn."""
    return (transition.T @ mass.reshape(len(transition), -1)).ravel()
