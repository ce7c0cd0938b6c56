"""The participation household as a `StageBlock` of `sequence-jacobian`."""

import numba
import numpy as np
from sequence_jacobian import grids
from sequence_jacobian.blocks.stage_block import StageBlock
from sequence_jacobian.blocks.support.stages import Continuous1D, ExogenousMaker, LogitChoice

VALUES = {"r": 0.02, "w": 1.0, "beta": 0.95, "benefit": 0.25, "disutility": 0.8}
VALUES |= {"taste_scale": 0.03}
GRID = 30 * np.linspace(0, 1, 500) ** 2


@numba.njit
def envelope(cash, needed, grid, later):
    value, saved = np.full(cash.shape, -np.inf), np.zeros(cash.shape)
    for row in range(len(cash)):
        have, need, i = cash[row], needed[row], 0
        for k in range(-1, len(grid)):
            low, high = max(k, 0), min(k + 1, len(grid) - 1)
            start = -np.inf if k < 0 else min(need[low], need[high])
            end = np.inf if low == len(grid) - 1 else max(need[low], need[high])
            while i > 0 and have[i - 1] >= start:
                i -= 1
            while i < len(grid) and have[i] <= end:
                share = 0.0 if low == high else (have[i] - need[low]) / (need[high] - need[low])
                a = grid[low] + share * (grid[high] - grid[low])
                if have[i] >= start and a < have[i]:
                    worth = np.log(have[i] - a) + later[row, low]
                    worth += share * (later[row, high] - later[row, low])
                    if worth > value[row, i]:
                        value[row, i], saved[row, i] = worth, a
                i += 1
    return value, saved


def saving(V, Va, a_grid, e_grid, r, w, beta, benefit):
    works = np.arange(2.0)[:, None, None]
    cash = (1 + r) * a_grid + np.where(works, w * e_grid[:, None], benefit)
    rows = [each.reshape(-1, len(a_grid)) for each in (cash, 1 / (beta * Va) + a_grid, beta * V)]
    V, a = (each.reshape(cash.shape) for each in envelope(rows[0], rows[1], a_grid, rows[2]))
    c = cash - a
    Va = (1 + r) / c
    n = works + 0 * c
    return V, Va, a, c, n


def effort(V, disutility):
    flow = -disutility * np.arange(2.0)[:, None, None, None] + np.zeros(V.shape)
    return flow


def first_guess(a_grid, e_grid):
    c = np.ones((2, 1, 1)) * (0.5 * e_grid[:, None] + 0.05 * a_grid)
    V, Va = np.log(c) / 0.05, 1 / c
    return V, Va


def household():
    """The block, and its steady state."""
    stages = [
        ExogenousMaker("Pi", 1, "income"),
        LogitChoice("V", "Va", 0, "taste_scale", effort, "work"),
        Continuous1D(["V", "Va"], "a", saving, "saving"),
    ]
    block = StageBlock(stages, first_guess, name="household")
    e_grid, _, transition = grids.markov_rouwenhorst(0.9, 0.3, 3)
    return block, block.steady_state(VALUES | {"a_grid": GRID, "e_grid": e_grid, "Pi": transition})
