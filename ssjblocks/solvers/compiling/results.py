"""Results as xarray Datasets."""

from collections.abc import Iterable, Mapping
from functools import cache, lru_cache
from typing import Any, NamedTuple
from weakref import WeakKeyDictionary

import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import warn
from ssjblocks.solvers.compiling.program import Program, remember

# What `attrs["measure"]` may say.
DEVIATIONS = "deviations from the initial steady state"
LEVELS = "levels"
PERCENT = "percent deviations from the initial steady state"
USUAL = "deviations from the initial steady state, in usual units"
DERIVATIVES = "derivatives at the steady state"

# The coordinates that a result may have, besides the model's own dimensions.
_COORDINATES = ("t", "s", "shock", "quantile", "input", "date")
# All that an xarray Variable consists of. While that holds, its constructor can be skipped.
_KNOWN_SLOTS = frozenset(["_dims", "_data", "_attrs", "_encoding"])
_LAYOUTS: WeakKeyDictionary[Program, dict[Any, "_Layout"]] = WeakKeyDictionary()


class _AskedAsShown(str):
    """A variable `t` that was asked for as `t_`, by a user who needs no warning of that."""


def chosen_outputs(program: Program, outputs: str | Iterable[str] | None) -> tuple[str, ...]:
    if outputs is None:
        return tuple(program.wiring.names)
    asked = (outputs,) if isinstance(outputs, str) else outputs
    names = tuple(dict.fromkeys(name_in_model(program, name) for name in asked))
    for name in names:
        program.wiring.require_name(name, "cannot report")
    return names


def name_in_model(program: Program, name: str) -> str:
    """The variable that some result shows under this name, such as `t` for `t_`."""
    if name not in program.axes:
        shocked = (f"{dim}_shocked" for dim in program.dims)
        for own, shown in _renamed(program, (*_COORDINATES, *shocked)).items():
            if shown == name:
                return _AskedAsShown(own)
    return name


def name_in_result(result: xr.Dataset, name: str) -> str:
    """Where a result holds a variable: `t_` for `t`, which is the time axis there."""
    if name in result.coords or name in result.dims:
        moved = [str(each) for each in result.data_vars if str(each).rstrip("_") == name]
        # A model that has a `t_` of its own keeps it, and its `t` becomes `t__`.
        return max(moved, key=len, default=name)
    return name


def warn_of_renaming(name: str, shown: str) -> None:
    if not isinstance(name, _AskedAsShown):
        warn(
            f"the variable '{name}' is called '{shown}' in this result, where '{name}' is an axis. "
            f"Read it as result['{shown}'], or rename it with model.rename({name}=...)."
        )


def shown_names(program: Program, taken: Iterable[str] = ()) -> dict[str, str]:
    """Each variable's name in results: xarray needs `t_` for a variable named like a dimension."""
    return {name: name for name in program.axes} | _renamed(program, taken)


def _renamed(program: Program, taken: Iterable[str]) -> dict[str, str]:
    reserved = {"t", *taken, *program.dims}
    shown = {name: name for name in reserved if name in program.axes}
    for name in shown:
        while shown[name] in reserved or shown[name] in program.axes:
            shown[name] += "_"
    return shown


def dataset(
    program: Program,
    names: tuple[str, ...],
    data: Floats,
    attrs: dict[str, Any],
    leading: Mapping[str, Any] | None = None,
    taken: Iterable[str] = (),
) -> xr.Dataset:
    """Label `data`, whose first axis runs over the elements of `names`.

    Its other axes are the dimensions `leading`, by default time alone, and come first in results.
    `taken` are the names of coordinates that the caller will add.
    """
    coords: dict[Any, Any] = {"t": range(data.shape[1])} if leading is None else dict(leading)
    layout = _layout(program, names, tuple(coords), tuple(taken), attrs["measure"])
    for name in layout.renamed:
        warn_of_renaming(names[names.index(name)], layout.renamed[name])
    by_element = data.transpose(*range(1, data.ndim), 0)
    is_quick = _slots(xr.Variable) == _KNOWN_SLOTS
    variables = {}
    for name, dims, place, shape, own in layout.variables:
        values = by_element[place].reshape(data.shape[1:] + shape) if shape else by_element[place]
        if is_quick:
            made = variables[name] = object.__new__(xr.Variable)
            made._dims, made._data, made._attrs, made._encoding = dims, values, own.copy(), None
        else:
            variables[name] = xr.Variable(dims, values, own.copy(), fastpath=True)
    indices = tuple(
        (dim, each if isinstance(each, range) else tuple(each))
        for dim, each in (coords | layout.coords).items()
    )
    return _assembled(variables, _frame(indices, repr(indices)), attrs)


class _Layout(NamedTuple):
    #: For each: its name, dimensions, place in the data, shape if it needs one, and attributes.
    variables: list[tuple[str, tuple[str, ...], tuple[Any, ...], tuple[int, ...], dict[str, str]]]
    coords: dict[str, Any]
    renamed: dict[str, str]


def _layout(
    program: Program,
    names: tuple[str, ...],
    outer: tuple[str, ...],
    taken: tuple[str, ...],
    measure: str,
) -> _Layout:
    known, key = _LAYOUTS.setdefault(program, {}), (names, outer, taken, measure)
    if (layout := known.get(key)) is not None:
        return layout
    renamed = _renamed(program, (*outer, *taken))
    layout = _Layout([], {}, {name: renamed[name] for name in names if name in renamed})
    labels, row = program.wiring.labels, 0
    for name in names:
        axes, own = program.axes[name], {"measure": measure}
        if name in labels:
            own["long_name"] = labels[name].description
        place = ..., slice(row, row + axes.size) if axes.dims else row
        shape = axes.shape if len(axes.dims) > 1 else ()
        layout.variables.append(
            (renamed.get(name, str(name)), outer + axes.dims, place, shape, own)
        )
        layout.coords.update(zip(axes.dims, axes.labels, strict=True))
        row += axes.size
    remember(known, key, layout, most=8)
    return layout


@lru_cache(maxsize=32)
def _frame(labels: tuple[tuple[str, Any], ...], _spelling: str) -> xr.Dataset:
    """Coordinates alone. Their spelling keeps labels such as 1 and 1.0 apart in the cache."""
    return xr.Dataset(coords={dim: list(each) for dim, each in labels})


def _assembled(
    variables: dict[str, xr.Variable], frame: xr.Dataset, attrs: dict[str, Any]
) -> xr.Dataset:
    """xarray's checks take longer than solving a small model, and these parts are known to fit."""
    try:
        coords, indexes = {}, {}
        for dim, index in frame._indexes.items():
            coords[dim], indexes[dim] = _own_axis(frame._variables[dim], index)
        parts = dict(frame._dims), dict(attrs), indexes
        return xr.Dataset._construct_direct(variables | coords, set(coords), *parts)
    except (AttributeError, TypeError):  # that shortcut is not public, so it may go
        return xr.Dataset(variables, frame.copy(deep=True).coords, attrs)


def _own_axis(coordinate: Any, index: Any) -> tuple[xr.Variable, Any]:
    """Copies with labels of their own, since a pandas index can be renamed in place."""
    labels = index.index
    is_plain = type(labels) is pd.Index
    labels = (
        labels._simple_new(labels._data.copy(), labels.name) if is_plain else labels.copy(deep=True)
    )
    coordinate, index = _clone(coordinate), _clone(index)
    coordinate._data, coordinate._attrs, coordinate._encoding = _clone(coordinate._data), None, None
    coordinate._data.array = index.index = labels
    return coordinate, index


def _clone(part: Any) -> Any:
    """A shallow copy that skips xarray's constructors, which would check the labels again."""
    kind: type = type(part)
    made: Any = object.__new__(kind)
    for name in _slots(kind):
        setattr(made, name, getattr(part, name))
    return made


@cache
def _slots(kind: type) -> frozenset[str]:
    names = (name for layer in kind.__mro__ for name in vars(layer).get("__slots__", ()))
    return frozenset(name for name in names if not name.startswith("__"))


def path_attrs(method: str, **figures: float) -> dict[str, Any]:
    return {"measure": DEVIATIONS, "method": method, **figures}
