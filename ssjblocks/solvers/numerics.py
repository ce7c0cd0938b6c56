"""What all solvers share: the settings that they run under, and going step by step."""

import math
import re
from collections.abc import Callable, Iterator
from contextlib import AbstractContextManager, contextmanager, nullcontext
from functools import cache, wraps
from typing import Any, ParamSpec, TypeVar

import numpy as np

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.errors import ModelError
from ssjblocks.interrupts import interruptible
from ssjblocks.memory import keep_freed_memory

Arguments = ParamSpec("Arguments")
Result = TypeVar("Result")

_THREADS_PAY_FROM, _TWO_POOLS_PAY_FROM = 600, 1500
_NEVER_THREADED = 10_000  # entries
_SCIPYS_OWN = re.compile(r"scipy(\.libs|/\.dylibs)")
_ZERO_LEVEL = 1e-10

keep_freed_memory()


def quietly(solver: Callable[Arguments, Result]) -> Callable[Arguments, Result]:
    """Silence NumPy's warnings: trial points may overflow, and results are checked instead.

    Ctrl-C ends in `KeyboardInterrupt`, and a lack of memory that was not foreseen in `ModelError`.
    """

    @wraps(solver)
    def wrapped(*args: Arguments.args, **kwargs: Arguments.kwargs) -> Result:
        try:
            with np.errstate(all="ignore"):
                return solver(*args, **kwargs)
        except MemoryError as error:
            raise ModelError(
                f"there is not enough memory for {solver.__name__}. Ask for fewer periods or "
                "outputs, or use a smaller model."
            ) from error

    return interruptible(wrapped)


def threads_for(size: int, periods: float = np.inf) -> AbstractContextManager[None]:
    """Keep BLAS on one thread for small matrices, where waking more costs more than it saves."""
    return nullcontext() if size * max(size, periods) < _NEVER_THREADED else _fewer_threads(size)


@contextmanager
def _fewer_threads(size: int) -> Iterator[None]:
    """SciPy may bring a second BLAS. The idle threads of each then spin on the other's cores."""
    libraries = _blas_libraries() if size < _TWO_POOLS_PAY_FROM else []
    if size >= _THREADS_PAY_FROM:
        libraries = [each for each in libraries if _SCIPYS_OWN.search(each.filepath)]
    busy = [(library, count) for library in libraries if (count := library.get_num_threads()) > 1]
    for library, _ in busy:
        library.set_num_threads(1)
    try:
        yield
    finally:
        for library, count in busy:
            library.set_num_threads(count)


@cache
def _blas_libraries() -> list[Any]:
    from threadpoolctl import ThreadpoolController

    return ThreadpoolController().select(user_api="blas").lib_controllers


def length(vector: Floats) -> float:
    """The Euclidean norm; infinite if it is not a number."""
    norm = math.sqrt(vector @ vector)
    return norm if norm == norm else np.inf


def has_size(levels: Floats) -> Bools:
    """Which variables rest away from zero, so that their levels can measure their moves."""
    return np.abs(levels) > _ZERO_LEVEL


def units_of(levels: Floats) -> Floats:
    """The size of each variable at rest, or 1 for one that rests at zero."""
    return np.where(has_size(levels), np.abs(levels), 1.0)


def in_stages(
    attempt: Callable[[float, float], bool],
    stride: float,
    smallest: float,
    must_stop: Callable[[], bool] = lambda: False,
    at_the_ends: tuple[float, float] = (1.0, 1.0),
) -> float:
    """Call `attempt(share, done)` for a growing share of a problem. Returns how far that got.

    Near either end, strides may be smaller than `smallest`, down to `at_the_ends`.
    """
    done, (first, last) = 0.0, at_the_ends
    while done < 1 and not must_stop():
        if stride < min(smallest, max(first, done / 8), max(last, (1 - done) / 8)):
            break
        share = min(done + stride, 1.0)
        if attempt(share, done):
            done, stride = share, 1.5 * (share - done)
        else:
            stride = (share - done) / 2
    return done
