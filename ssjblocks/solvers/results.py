"""Results as xarray Datasets."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.program import Program

# What `attrs["measure"]` may say.
DEVIATIONS = "deviations from the initial steady state"
LEVELS = "levels"
PERCENT = "percent deviations from the initial steady state"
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
    coords = dict(leading or {"t": np.arange(data.shape[1])})
    outer, shown = tuple(coords), shown_names(program, coords)
    own = {"measure": attrs["measure"]}
    variables, row = {}, 0
    for name in names:
        axes = program.axes[name]
        if axes.dims:
            values = np.moveaxis(data[row : row + axes.size], 0, -1)
            values = values.reshape(data.shape[1:] + axes.shape)
            coords |= {dim: list(labels) for dim, labels in axes.coords.items()}
            row += axes.size
        else:
            values = data[row]
            row += 1
        variables[shown[name]] = xr.Variable(outer + axes.dims, values, own, fastpath=True)
    return xr.Dataset(variables, coords, attrs)


def path_attrs(method: str, **figures: float) -> dict[str, Any]:
    return {"measure": DEVIATIONS, "method": method, **figures}
