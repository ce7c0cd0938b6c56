"""Results as xarray Datasets."""

from collections.abc import Iterable, Mapping
from functools import lru_cache
from typing import Any

import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.compiling.program import Program

# What `attrs["measure"]` may say.
DEVIATIONS = "deviations from the initial steady state"
LEVELS = "levels"
PERCENT = "percent deviations from the initial steady state"
USUAL = "deviations from the initial steady state, in usual units"
DERIVATIVES = "derivatives at the steady state"


def chosen_outputs(program: Program, outputs: str | Iterable[str] | None) -> tuple[str, ...]:
    if outputs is None:
        return tuple(program.wiring.names)
    names = (outputs,) if isinstance(outputs, str) else tuple(dict.fromkeys(outputs))
    for name in names:
        program.wiring.require_name(name, "cannot report")
    return names


def shown_names(program: Program, taken: Iterable[str] = ()) -> dict[str, str]:
    """Each variable's name in results: xarray needs `t_` for a variable named like a dimension."""
    reserved = {"t", *taken, *program.dims}
    shown = {name: name for name in program.axes}
    for name in reserved & shown.keys():
        while shown[name] in reserved or shown[name] in program.axes:
            shown[name] += "_"
    return shown


def dataset(
    program: Program,
    names: tuple[str, ...],
    data: Floats,
    attrs: dict[str, Any],
    leading: Mapping[str, Any] | None = None,
) -> xr.Dataset:
    """Label `data`, whose first axis runs over the elements of `names`.

    Its other axes are the dimensions `leading`, by default time alone, and come first in results.
    """
    coords = dict(leading or {"t": range(data.shape[1])})
    outer, shown = tuple(coords), shown_names(program, coords)
    labels, plain = program.wiring.labels, {"measure": attrs["measure"]}
    variables, row = {}, 0
    for name in names:
        axes = program.axes[name]
        if axes.dims:
            values = data[row : row + axes.size].transpose(*range(1, data.ndim), 0)
            values = values.reshape(data.shape[1:] + axes.shape)
            coords |= axes.coords
            row += axes.size
        else:
            values = data[row]
            row += 1
        own = plain | {"long_name": labels[name].description} if name in labels else plain
        variables[shown[name]] = xr.Variable(outer + axes.dims, values, own, fastpath=True)
    indices = tuple(
        (dim, each if isinstance(each, range) else tuple(each)) for dim, each in coords.items()
    )
    return _assembled(variables, _frame(indices, repr(indices)), attrs)


@lru_cache(maxsize=32)
def _frame(labels: tuple[tuple[str, Any], ...], _spelling: str) -> xr.Dataset:
    """Coordinates alone. Their spelling keeps labels such as 1 and 1.0 apart in the cache."""
    return xr.Dataset(coords={dim: list(each) for dim, each in labels})


def _assembled(
    variables: dict[str, xr.Variable], frame: xr.Dataset, attrs: dict[str, Any]
) -> xr.Dataset:
    """xarray's checks take longer than solving a small model, and these parts are known to fit."""
    try:
        # A pandas index can be renamed in place, so each result gets its own.
        indexes = {dim: index.copy(deep=True) for dim, index in frame._indexes.items()}
        coords = {dim: index.create_variables()[dim] for dim, index in indexes.items()}
        parts = dict(frame._dims), dict(attrs), indexes
        return xr.Dataset._construct_direct(variables | coords, set(coords), *parts)
    except (AttributeError, TypeError):  # that shortcut is not public, so it may go
        return xr.Dataset(variables, frame.copy(deep=True).coords, attrs)


def path_attrs(method: str, **figures: float) -> dict[str, Any]:
    return {"measure": DEVIATIONS, "method": method, **figures}
