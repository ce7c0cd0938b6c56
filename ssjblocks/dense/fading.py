"""Long sequences of arrays over all states, each a linear map of the one before.

Such a sequence soon loses its detail, so the arrays of a few dates span all the others. A short
random projection of every date's array finds the weights, and shows whether they are exact enough.
"""

import os
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass
from functools import lru_cache

import numba
import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.dense.period import Period
from ssjblocks.dense.problem import Problem
from ssjblocks.dense.stencil import Stencil
from ssjblocks.kernels.stencils import sweep

_BUCKETS = 163  # a prime, so that the rows of a grid do not fall into the same ones
_EVERY_DATE_UNTIL, _SPACING = 30, 1.08
_SPANNED, _NEEDLESS = 1e-8, 1e-10  # of an array's length
_NEGLIGIBLE = 1e-4  # of the longest array: shorter ones are judged against this
_THREADS_PAY_FROM = 200_000  # states times periods


@dataclass(frozen=True)
class Fading:
    """The array of date `k` is `mixing[k] @ rows`."""

    rows: Floats
    mixing: Floats

    @classmethod
    def of(
        cls,
        problem: Problem,
        steady: Period,
        length: int,
        step: Callable[[Floats], Floats],
        first: Floats,
        weights: Floats,
    ) -> "Fading":
        """From `first`, as (part, state), each date takes a `step` and then an expectation."""
        if not first.any() or not length:
            return cls(np.zeros((0, first.size)), np.zeros((length, 0)))
        signs = (_signs(first.size).reshape(first.shape) * weights).ravel()

        def swept(dates: Ints) -> tuple[Floats, Floats]:
            problem.require_memory(
                3 * len(dates) * first.size, f"Jacobians over {length:,} periods"
            )
            rows, sketch = np.zeros((len(dates), first.size)), np.zeros((length, _BUCKETS))
            if isinstance(step, Stencil):
                maps = step.index, step.weight, steady.setting.transition
                sweep(*maps, first, signs, dates, rows, sketch)
                return rows, sketch
            rows[0] = first.ravel()
            for date in range(1, length):
                rows[date] = steady.setting.expectation(step(rows[date - 1]))
            return rows, sketch

        if isinstance(step, Stencil) and len(dates := _spaced(length)) < length:
            rows, sketch = swept(dates)
            if found := _spanning(sketch, dates):
                return cls(rows[found[0]], found[1])
        return cls(swept(np.arange(length))[0], np.eye(length))


def all_at_once(jobs: Sequence[Callable[[], Fading]], compiled: bool, work: int) -> list[Fading]:
    """Compiled sweeps run on as many threads as numba may use."""
    threads = min(len(jobs), numba.config.NUMBA_NUM_THREADS, os.cpu_count() or 1)  # type: ignore[attr-defined]
    if not compiled or threads == 1 or work < _THREADS_PAY_FROM:
        return [job() for job in jobs]
    with ThreadPoolExecutor(threads) as pool:
        return list(pool.map(lambda job: job(), jobs[::-1]))[::-1]  # the longest come last


def _spaced(length: int) -> Ints:
    count = max(int(np.log(length / _EVERY_DATE_UNTIL) / np.log(_SPACING)), 0) + 2
    later = np.geomspace(_EVERY_DATE_UNTIL, length, count).astype(int) - 1
    return np.union1d(np.arange(_EVERY_DATE_UNTIL), np.append(later, length - 1)).astype(np.int64)


def _spanning(sketch: Floats, dates: Ints) -> tuple[Ints, Floats] | None:
    """Some of the `dates`, by position, and their weights in every date; None if none will do."""
    lengths = np.linalg.norm(sketch, axis=1)
    lengths += _NEGLIGIBLE * lengths.max()
    if not 0 < lengths.max() < np.inf:
        return None
    scaled = sketch / lengths[:, None]
    basis, triangle, order = linalg.qr(
        scaled[dates].T, mode="economic", pivoting=True, check_finite=False
    )
    rank = int((np.abs(np.diag(triangle)) > _NEEDLESS).sum())
    parts, chosen = scaled @ basis[:, :rank], order[:rank]
    if np.linalg.norm(scaled - parts @ basis[:, :rank].T, axis=1).max() > _SPANNED:
        return None
    mixing = linalg.solve_triangular(triangle[:rank, :rank], parts.T, check_finite=False).T
    return chosen, mixing * lengths[:, None] / lengths[dates[chosen]]


@lru_cache(maxsize=4)
def _signs(size: int) -> Floats:
    return np.random.default_rng(0).choice([-1.0, 1.0], size)
