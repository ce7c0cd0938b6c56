"""The ways in which a kernel is compiled."""

from collections.abc import Callable
from typing import Any

from numba import njit
from numba.extending import intrinsic


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, and cache on disk if there is anywhere to write."""
    options |= {"error_model": "numpy", "nogil": True, "no_cfunc_wrapper": True}
    try:
        return njit(function, cache=True, **options)
    except RuntimeError:
        return njit(function, **options)


def fused_kernel(function: Callable[..., Any]) -> Any:
    """One that may multiply and add in one step. That is faster, but `a*b - a*b` may not be 0."""
    return kernel(function, fastmath={"contract"})


def inlined(function: Callable[..., Any]) -> Any:
    """A helper of an inner loop, where handing arrays to a call would cost more than its work."""
    return kernel(function, inline="always")


def leaf_kernel(function: Callable[..., Any], **options: Any) -> Any:
    """One that makes no arrays, and so need not count references to those that it is handed."""
    return kernel(function, _nrt=False, forceinline=True, **options)


def machine_code(function: Callable[..., Any]) -> Any:
    """A step that numba has no call for. Given types, it returns a signature and a code writer."""
    return intrinsic(function)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """One that may also add in any order, so that a sum runs in vectors."""
    return kernel(function, fastmath={"contract", "reassoc"})
