"""Lotteries that split each choice between the grid points around it, so as to keep its mean."""

from collections.abc import Sequence

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import lotteries


class Lottery:
    """Masses and values are flat. A `transition` acts on their exogenous states."""

    def __init__(self, grids: Sequence[Floats], policies: Sequence[Floats]) -> None:
        size, cell = policies[0].size, int(np.prod([len(grid) for grid in grids]))
        corner, offsets = np.repeat(np.arange(0, size, cell), cell), np.zeros(1, np.int64)
        self._grids, self._located = grids, []
        for grid, policy in zip(grids, policies, strict=True):
            below, share, cell = np.empty(size, np.int64), np.empty(size), cell // len(grid)
            lotteries.locate(grid, policy.ravel(), below, share)
            corner += cell * below
            offsets = (offsets[:, None] + (0, cell)).ravel()
            self._located.append((below, share))
        # Unsigned indices spare the kernels a test for negative ones.
        self._cells = corner.astype(np.uint32), offsets.astype(np.uint32)
        shares = (np.minimum(np.maximum(share, 0.0), 1.0) for _, share in self._located)
        self._sides = [np.array([1 - share, share]) for share in shares]
        self._weights = _product(self._sides)

    def forward(self, mass: Floats) -> Floats:
        out = np.zeros(mass.size)
        lotteries.scatter(mass.ravel(), *self._cells, self._weights, out)
        return out

    def onward(self, transition: Floats, mass: Floats, periods: int) -> Floats:
        """The mass after some periods, each a draw and then a choice."""
        return lotteries.onward(
            np.ascontiguousarray(transition.T), mass, *self._cells, self._weights, periods
        )

    def effects(self, transition: Floats, mass: Floats, values: Floats, out: np.ndarray) -> None:
        """Fill row k with the derivatives of the mean of `values`, k + 1 periods on, in choices."""
        slopes = []
        for at, (grid, (below, share)) in enumerate(zip(self._grids, self._located, strict=True)):
            slope = mass * ((share >= 0) & (share <= 1)) / np.diff(grid)[below]
            slopes.append(
                _product([*self._sides[:at], np.array([-slope, slope]), *self._sides[at + 1 :]])
            )
        lotteries.effects(
            np.ascontiguousarray(transition),
            values,
            *self._cells,
            self._weights,
            np.array(slopes),
            out,
        )


def forward_once(
    grids: Sequence[Floats], policies: Sequence[Floats], mass: Floats
) -> tuple[Floats, float]:
    """The mass after choices that are made only once, and how much of it hits a grid's top."""
    if len(grids) == 1:
        out = np.zeros(mass.size)
        return out, lotteries.move(grids[0], policies[0].ravel(), mass, out)
    top = max(
        float((policy.ravel() >= grid[-1]) @ mass)
        for grid, policy in zip(grids, policies, strict=True)
    )
    return Lottery(grids, policies).forward(mass), top


def _product(sides: list[Floats]) -> Floats:
    return sides[0] if len(sides) == 1 else (sides[0][:, None] * sides[1]).reshape(4, -1)
