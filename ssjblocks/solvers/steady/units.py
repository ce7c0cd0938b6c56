"""Expressing a result in levels, in percent or in usual units, around a steady state."""

from typing import Any, TypeVar

import numpy as np
import xarray as xr

from ssjblocks.core.labels import USUAL_SCALES
from ssjblocks.errors import ModelError, suggest
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.steady.baseline import Baseline

Result = TypeVar("Result", xr.Dataset, xr.DataArray)

_PERCENT = "percent of the steady state"
_POINTS = "percentage points (100 x the deviation, as the steady state is zero)"


def converted(baseline: Baseline, result: Result, measure: str) -> Result:
    if isinstance(result, xr.DataArray):
        return converted(baseline, result.to_dataset(name=result.name or ""), measure)[result.name]
    if not isinstance(result, xr.Dataset):
        raise ModelError(f"expected a result, which is an xarray Dataset, not {result!r}.")
    program = baseline.program
    variables = {}
    for shown, variable in result.data_vars.variables.items():
        name = results.name_in_model(program, str(shown))
        if name not in program.nodes:
            raise ModelError(
                f"the result has '{shown}', which is not a name of this steady state's model."
                + suggest(shown, results.shown_names(program).values())
            )
        had = variable.attrs.get("measure", result.attrs.get("measure", results.DEVIATIONS))
        if had == measure:
            variables[shown] = variable
        elif had in (results.DEVIATIONS, results.LEVELS):
            nodes = _nodes_like(baseline, name, result, shown)
            data, units = _measured(baseline, name, nodes, variable.values, had, measure)
            attrs = variable.attrs | {"measure": measure, "units": units}
            variables[shown] = xr.Variable(variable.dims, data, attrs)
        else:
            raise ModelError(f"'{shown}' is in {had}. Pass the result as the solver gave it.")
    return xr.Dataset(variables, result.coords, result.attrs | {"measure": measure})


def _nodes_like(baseline: Baseline, name: str, result: xr.Dataset, shown: Any) -> Any:
    """A variable's nodes, shaped as it is in a result, which may hold only some labels."""
    nodes, axes = baseline.program.nodes[name], baseline.program.axes[name]
    if not axes.dims:
        return nodes[0]
    labels = {dim: result[dim].variable for dim in axes.dims if dim in result.coords}
    if len(labels) < len(axes.dims):
        raise ModelError(f"'{shown}' has lost one of its dimensions, {axes.dims}.")
    variable = result.variables[shown]
    chosen = xr.DataArray(axes.wrap(nodes.astype(float))).sel(labels).variable
    return chosen.set_dims(dict(variable.sizes)).transpose(*variable.dims).values.astype(int)


def _measured(
    baseline: Baseline, name: str, nodes: Any, data: Any, had: str, measure: str
) -> tuple[Any, str]:
    """Data that `had` one measure in another, with their units."""
    level, zero = baseline.values[nodes], baseline.is_zero[nodes]
    if measure == results.LEVELS:
        return data + level, "level"
    deviation = data - level if had == results.LEVELS else data
    label = baseline.program.wiring.labels.get(name)
    if measure == results.USUAL and label and label.unit in USUAL_SCALES:
        factor, units = USUAL_SCALES[label.unit]
        return factor * deviation, units
    units = _POINTS if np.all(zero) else _PERCENT
    if np.any(zero) and not np.all(zero):
        units = f"{_PERCENT}; where that is zero, percentage points (100 x the deviation)"
    return 100 * deviation / np.where(zero, 1.0, np.abs(level)), units
