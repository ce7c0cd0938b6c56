"""Running compiled work, which holds no lock, on several cores."""

import contextvars
from collections.abc import Callable, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

import numba

Result = TypeVar("Result")

_THREADS_PAY_FROM = 200_000  # numbers worked on in each case


def side_by_side(work: Callable[[Any], Result], cases: Sequence[Any], size: int) -> list[Result]:
    """Work runs on as many threads as numba may use, if its `size` repays them."""
    threads = min(len(cases), getattr(numba.config, "NUMBA_NUM_THREADS", 1))
    if threads < 2 or size < _THREADS_PAY_FROM:
        return [work(case) for case in cases]
    with ThreadPoolExecutor(threads) as pool:
        jobs = [pool.submit(contextvars.copy_context().run, work, case) for case in cases]
        return [job.result() for job in jobs]
