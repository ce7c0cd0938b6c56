"""Shocks: paths of inputs over the infinite horizon, as deviations from the steady state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Axes, Floats, as_count, as_value
from ssjblocks.core.capture import snapshot
from ssjblocks.errors import ModelError, listing

__all__ = ["Shock", "ar1", "permanent"]


@dataclass(frozen=True, eq=False)
class Term:
    """`size * rho ** (t - start)` from `start` on or, if `rho` is None, a finite path."""

    size: Any
    rho: float | None = None
    start: int = 0
    factor: float = 1.0


class Shock:
    """A path made by `ar1` or `permanent`. Shocks add to each other and to lists, and scale."""

    __array_ufunc__ = None  # makes `array + shock` come here

    def __init__(self, *terms: Term) -> None:
        self.terms = terms

    def __add__(self, other: Any) -> "Shock":
        if isinstance(other, int) and other == 0:  # the start of sum()
            return self
        return Shock(*self.terms, *as_shock(other, kept=True).terms)

    __radd__ = __add__

    def __mul__(self, factor: float) -> "Shock":
        number = as_value(factor, "a shock's factor")
        if not isinstance(number, float):
            raise ModelError("a shock scales by one number; give a DataArray as its size instead.")
        return Shock(*(replace(term, factor=term.factor * number) for term in self.terms))

    __rmul__ = __mul__

    def __truediv__(self, divisor: float) -> "Shock":
        return self * (1 / divisor)

    def __neg__(self) -> "Shock":
        return self * -1.0

    def __sub__(self, other: Any) -> "Shock":
        return self + -as_shock(other, kept=True)

    def __rsub__(self, other: Any) -> "Shock":
        return -self + other

    def __repr__(self) -> str:
        return " + ".join(
            ("" if term.factor == 1 else f"{term.factor} * ")
            + (
                repr(term.size)
                if term.rho is None
                else f"ar1({term.size}, {term.rho}, {term.start})"
            )
            for term in self.terms
        )


def ar1(size: Any, rho: float, start: int = 0) -> Shock:
    """A shock of `size * rho ** (t - start)` from period `start` on, known at t = 0.

    For an input with a dimension, `size` may be a DataArray or a dict such as `{"Mining": 0.01}`.
    """
    persistence = as_value(rho, "a shock's persistence")
    if not isinstance(persistence, float) or not -1 < persistence <= 1:
        raise ModelError(f"a shock's persistence must be above -1 and at most 1, not {rho!r}.")
    return Shock(Term(snapshot(size), persistence, as_count(start, "a shock's start", 0)))


def permanent(size: Any, start: int = 0) -> Shock:
    """A lasting change of `size` from period `start` on, known at t = 0."""
    return ar1(size, 1.0, start)


def as_shock(path: Any, *, kept: bool = False) -> Shock:
    """One that is `kept` beyond the present call must not follow changes to the user's list."""
    return path if isinstance(path, Shock) else Shock(Term(snapshot(path) if kept else path))


def laid_out(shock: Any, axes: Axes, what: str) -> list[Term]:
    """Check a shock to a variable on `axes`, and give each term's size as (element, period)."""
    terms = []
    for term in as_shock(shock).terms:
        if isinstance(term.size, Mapping):
            parts = _by_label(term, axes, what)
        elif term.rho is None:
            parts = [replace(term, size=finite_path(term.size, axes, what))]
        else:
            size = axes.flatten(as_value(term.size, what), what)
            parts = [replace(term, size=size[:, None])]
        terms += [Term(part.size * term.factor, part.rho, part.start) for part in parts]
    return terms


def finite_path(path: Any, axes: Axes, what: str) -> Floats:
    """Check a list or an array over time, and return it as (element, period)."""
    if isinstance(path, xr.DataArray) and "t" in path.dims:
        periods = tuple(range(path.sizes["t"]))
        if Axes.of(path).coords["t"] != periods:
            raise ModelError(f"{what} must run over t = 0, 1, 2, ... with no gap.")
        if not periods:
            return np.zeros((axes.size, 0))
        over_time = Axes((*axes.dims, "t"), (*axes.labels, periods))
        return over_time.flatten(as_value(path, what), what).reshape(axes.size, -1)
    if isinstance(path, xr.DataArray) and set(path.dims) & set(axes.dims):
        raise ModelError(f"{what} needs a dimension 't', or use it as the size of ssj.ar1.")
    try:
        if np.iscomplexobj(path):
            raise TypeError
        data = np.array(path, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(f"{what} must be a list of numbers, ssj.ar1 or ssj.permanent.") from None
    if data.ndim == 0:
        raise ModelError(
            f"{what} is one number, which could mean several paths. Write [{path}] for one period, "
            f"ssj.ar1({path}, rho) or ssj.permanent({path})."
        )
    if data.ndim > 1 and data.shape[1:] != axes.shape:
        raise ModelError(
            f"{what} has shape {data.shape}, but needs one row per period, each of shape "
            f"{axes.shape} for dimensions {listing(axes.dims)}."
        )
    if not np.isfinite(data).all():
        raise ModelError(f"{what} is NaN or infinite at t={np.argwhere(~np.isfinite(data))[0, 0]}.")
    data = data.reshape(len(data), axes.size if data.ndim > 1 else 1)
    return np.broadcast_to(data.T, (axes.size, len(data)))


def label_position(label: Any, axes: Axes, what: str) -> int:
    """Find a label, or a tuple with one for each dimension, in storage order."""
    labels = label if isinstance(label, tuple) and len(axes.dims) > 1 else (label,)
    if len(labels) != len(axes.dims):
        raise ModelError(
            f"{what} has label {label!r}, but the variable's dimensions are {listing(axes.dims)}."
        )
    try:
        at = [axes.position(dim, each) for dim, each in zip(axes.dims, labels, strict=True)]
    except ModelError as error:
        raise ModelError(f"{what}: {error}") from None
    return int(np.ravel_multi_index(at, axes.shape))


def _by_label(term: Term, axes: Axes, what: str) -> list[Term]:
    parts = []
    for label, size in term.size.items():
        selected = np.zeros((axes.size, 1))
        selected[label_position(label, axes, what)] = 1.0
        own = size if term.rho is None else Shock(Term(size, term.rho, term.start))
        pieces = laid_out(own, Axes(), f"{what} at '{label}'")
        parts += [replace(piece, size=selected * piece.size) for piece in pieces]
    return parts
