"""Lotteries that split each choice between the grid points around it, so as to keep its mean."""

from collections.abc import Sequence
from math import prod

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dense.stencil import Stencil, even_parts
from ssjblocks.kernels import lotteries


class Lottery(Stencil):
    """As a map, it gives each agent the expected value of where its choice leads."""

    def __init__(self, grids: Sequence[Floats], policies: Sequence[Floats]) -> None:
        size, cell = policies[0].size, prod(map(len, grids))
        corner = np.repeat(np.arange(0, size, cell), cell)
        offsets = np.zeros(1, np.int64)
        self._grids = grids
        self._shares = []
        #: For each grid, the point below each choice.
        self.below = []
        for grid, policy in zip(grids, policies, strict=True):
            below, share = np.empty(size, np.int64), np.empty(size)
            cell //= len(grid)
            lotteries.locate(grid, _flat(policy), below, share)
            corner += cell * below
            offsets = (offsets[:, None] + (0, cell)).ravel()
            self.below.append(below)
            self._shares.append(share)
        inside = (np.minimum(np.maximum(share, 0.0), 1.0) for share in self._shares)
        self._sides = [np.array([1 - share, share]) for share in inside]
        self._corners = corner + offsets[:, None]
        super().__init__(*even_parts(self._corners, _product(self._sides)))

    def slopes(self, mass: Floats) -> list[Stencil]:
        """For each grid, the map whose transpose turns changes of choices into changes of mass."""
        found = []
        for at, (grid, below) in enumerate(zip(self._grids, self.below, strict=True)):
            share = self._shares[at]
            slope = mass * ((share >= 0) & (share <= 1)) / np.diff(grid)[below]
            sides = [*self._sides[:at], np.array([-slope, slope]), *self._sides[at + 1 :]]
            found.append(Stencil.even(self._corners, _product(sides)))
        return found


def forward_once(grids: Sequence[Floats], policies: Sequence[Floats], mass: Floats) -> Floats:
    """The mass after choices that are made only once."""
    out = np.zeros(mass.size)
    move = lotteries.move if len(grids) == 1 else lotteries.move_on_two
    move(*grids, *map(_flat, policies), mass, out)
    return out


def shares_at(grid: Floats, level: float) -> Floats:
    """The distribution over a grid of those who all hold one level."""
    return forward_once([grid], [np.full(len(grid), level)], np.eye(1, len(grid))[0])


def _flat(policy: Floats) -> Floats:
    return np.asarray(policy, float).ravel()


def _product(sides: list[Floats]) -> Floats:
    return sides[0] if len(sides) == 1 else (sides[0][:, None] * sides[1]).reshape(4, -1)
