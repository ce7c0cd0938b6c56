"""Shocks: paths of inputs over the infinite horizon, as deviations from the steady state."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Axes, Floats, Ints, as_count, as_value, is_whole_number
from ssjblocks.core.calendar import Calendar, as_date, calendar_of, periods_of
from ssjblocks.core.capture import snapshot
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory

__all__ = ["Shock", "ar1", "permanent"]

_YEARS = range(1800, 2300)  # as the first label of a Series, these are no periods


@dataclass(frozen=True, eq=False)
class Term:
    """`size * rho ** (t - start)` from `start` on or, if `rho` is None, a finite path."""

    size: Any
    rho: float | None = None
    #: A period, or a date until it is laid out.
    start: Any = 0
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
        return " + ".join(map(_spelt, self.terms))


def ar1(size: Any, rho: float, start: Any = 0) -> Shock:
    """A shock of `size * rho ** (t - start)` from period `start` on, known at t = 0.

    For an input with a dimension, `size` may be a DataArray or a dict such as `{"Mining": 0.01}`.
    `start` may be a date, in a call that has dates.
    """
    persistence = as_value(rho, "a shock's persistence")
    if not isinstance(persistence, float) or not -1 < persistence <= 1:
        raise ModelError(f"a shock's persistence must be above -1 and at most 1, not {rho!r}.")
    first = start if as_date(start) else as_count(start, "a shock's start", 0)
    return Shock(Term(snapshot(size), persistence, first))


def permanent(size: Any, start: Any = 0) -> Shock:
    """A lasting change of `size` from period `start` on, known at t = 0."""
    return ar1(size, 1.0, start)


def as_shock(path: Any, *, kept: bool = False) -> Shock:
    """One that is `kept` beyond the present call must not follow changes to the user's list."""
    return path if isinstance(path, Shock) else Shock(Term(snapshot(path) if kept else path))


def laid_out(shock: Any, axes: Axes, what: str, calendar: Calendar = None) -> list[Term]:
    """Check a shock to a variable on `axes`, and give each term's size as (element, period)."""
    terms = []
    for term in as_shock(shock).terms:
        if term.start:
            term = replace(term, start=int(_ahead([term.start], calendar, what)[0]))
        if isinstance(term.size, Mapping) and (
            axes.dims or term.rho is not None or any(map(np.ndim, term.size.values()))
        ):
            parts = _by_label(term, axes, what, calendar)
        elif term.rho is None:
            parts = [replace(term, size=finite_path(term.size, axes, what, calendar))]
        else:
            size = axes.flatten(as_value(term.size, what), what)
            parts = [replace(term, size=size[:, None])]
        terms += [Term(part.size * term.factor, part.rho, part.start) for part in parts]
    return terms


def finite_path(
    path: Any, axes: Axes, what: str, calendar: Calendar = None, *, gaps: bool = False
) -> Floats:
    """Check a path over time, and return it as (element, period).

    One that has labels is placed by them. With `gaps`, NaN is allowed and fills the periods that
    they leave out; otherwise 0 does.
    """
    labels, values = _labels_and_values(path, axes, calendar)
    found = _in_order(values, axes, what)
    periods = np.arange(found.shape[1]) if labels is None else _ahead(labels, calendar, what)
    is_sound = (~np.isinf(found) if gaps else np.isfinite(found)).all(axis=0)
    if not is_sound.all():
        fault = "infinite" if gaps else "NaN or infinite"
        raise ModelError(f"{what} is {fault} at t={periods[is_sound.argmin()]}.")
    if labels is None:
        return found
    length = int(periods.max(initial=-1)) + 1
    require_memory(8 * axes.size * length, what, "Check its labels, which are periods or dates.")
    placed = np.full((axes.size, length), np.nan if gaps else 0.0)
    placed[:, periods] = found
    return placed


def paths_by_element(path: Any, axes: Axes, what: str, calendar: Calendar) -> dict[int, Floats]:
    """A path that some elements of a variable are to follow, with NaN where they are free."""
    if isinstance(path, Shock) or np.isscalar(path):
        raise ModelError(f"{what} must be a list, with one value for each period it is held.")
    if isinstance(path, Mapping) and axes.dims:
        return {
            label_position(label, axes, what): paths_by_element(own, Axes(), what, calendar)[0]
            for label, own in path.items()
        }
    return dict(enumerate(finite_path(path, axes, what, calendar, gaps=True)))


def _spelt(term: Term) -> str:
    text = repr(term.size) if term.rho is None else f"ar1({term.size}, {term.rho}, {term.start})"
    return text if term.factor == 1 else f"{term.factor} * {text}"


def _ahead(labels: Any, calendar: Calendar, what: str) -> Ints:
    periods = periods_of(labels, calendar, what)
    if periods.min(initial=0) < 0:
        first = "t=0" if calendar is None else calendar
        raise ModelError(f"{what} starts at {list(labels)[periods.argmin()]}, before {first}.")
    return periods


def _labels_and_values(path: Any, axes: Axes, calendar: Calendar) -> tuple[Any, Any]:
    """The labels of a path's periods, if it has any, and its values with time first."""
    if isinstance(path, Mapping):
        return list(path), list(path.values())
    if (
        isinstance(path, pd.DataFrame)
        and len(axes.dims) == 1
        and {*path.columns} == {*axes.labels[0]}
    ):
        path = path[list(axes.labels[0])]
    if isinstance(path, pd.Series | pd.DataFrame):
        labels = path.index.tolist()
        if labels and is_whole_number(labels[0]) and labels[0] in _YEARS and calendar is None:
            labels = list(map(str, labels))
        return labels, path.to_numpy(na_value=np.nan)
    if not isinstance(path, xr.DataArray):
        return None, path
    others = [dim for dim in path.dims if dim not in axes.dims]
    time = "t" if "t" in others else others[0] if len(others) == 1 else None
    if time is None or not (time == "t" or path.ndim == 1):
        return None, path
    labels = path.get_index(time).tolist()
    if calendar is not None and time == "t" and (own := calendar_of(path)) is not None:
        labels = [own + t for t in labels]
    elif time != "t" and not (labels and as_date(labels[0])):
        labels = None
    over_time = Axes((str(time), *axes.dims), (Axes.of(path).coords[str(time)], *axes.labels))
    return labels, over_time.spread(path.values, Axes.of(path))


def _in_order(path: Any, axes: Axes, what: str) -> Floats:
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


def _by_label(term: Term, axes: Axes, what: str, calendar: Calendar) -> list[Term]:
    parts = []
    for label, size in term.size.items():
        selected = np.zeros((axes.size, 1))
        selected[label_position(label, axes, what)] = 1.0
        own = size if term.rho is None else Shock(Term(size, term.rho, term.start))
        pieces = laid_out(own, Axes(), f"{what} at '{label}'", calendar)
        parts += [replace(piece, size=selected * piece.size) for piece in pieces]
    return parts
