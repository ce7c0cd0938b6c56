"""Income chains and asset grids for heterogeneous households."""

from functools import reduce

import numpy as np
from scipy.special import ndtr

from ssjblocks import Chain, ModelError
from ssjblocks.memory import require_memory

__all__ = ["asset_grid", "rouwenhorst", "tauchen"]


def rouwenhorst(rho: float, sd: float, states: int) -> Chain:
    """Income with mean 1, whose log has exactly this persistence and standard deviation.

    The state counts the coins that show heads, each of which stays as it is with one chance.
    """
    coins, stay = _require_process(rho, sd, states) - 1, (1 + rho) / 2
    rows = [
        reduce(np.convolve, [[1 - stay, stay]] * k + [[stay, 1 - stay]] * (coins - k), np.ones(1))
        for k in range(states)
    ]
    return _with_mean_one(np.linspace(-1, 1, states) * sd * np.sqrt(coins), np.array(rows))


def tauchen(rho: float, sd: float, states: int, width: float = 3.0) -> Chain:
    """Income with mean 1, from a log AR(1) on points within `width` standard deviations."""
    logs = np.linspace(-1, 1, _require_process(rho, sd, states)) * width * sd
    edges = np.concatenate([[-np.inf], (logs[1:] + logs[:-1]) / 2, [np.inf]])
    return _with_mean_one(
        logs, np.diff(ndtr((edges - rho * logs[:, None]) / (sd * np.sqrt(1 - rho**2))))
    )


def asset_grid(
    top: float, points: int, bottom: float = 0.0, limit: float | None = None
) -> np.ndarray:
    """Points that crowd near the borrowing limit: evenly spaced in log(distance + 1/4).

    Args:
        limit: a point that they crowd around from both sides; by default, the bottom.
    """
    require_memory(16 * points, f"a grid of {points:,} points", "Use fewer.")
    if limit is None or limit == bottom:
        return bottom + np.expm1(np.linspace(0, np.log1p(4 * (top - bottom)), points)) / 4
    if not bottom < limit < top:
        raise ModelError(f"a grid's limit must lie between its bottom and its top, not {limit!r}.")
    down, up = np.log1p(4 * (limit - bottom)), np.log1p(4 * (top - limit))
    below = min(max(round(points * down / (down + up)), 1), points - 2)
    lower = limit - asset_grid(limit - bottom, below + 1)[:0:-1]
    return np.concatenate([[bottom], lower[1:], asset_grid(top, points - below, limit)])


def _require_process(rho: float, sd: float, states: int) -> int:
    if not (abs(rho) < 1 and sd > 0 and states >= 2):
        raise ModelError("an income chain needs |rho| < 1, sd > 0 and two or more states.")
    require_memory(32 * states**2, f"a chain of {states:,} states", "Use fewer.")
    return states


def _with_mean_one(logs: np.ndarray, transition: np.ndarray) -> Chain:
    return Chain(np.exp(logs) / (Chain(logs, transition).stationary @ np.exp(logs)), transition)
