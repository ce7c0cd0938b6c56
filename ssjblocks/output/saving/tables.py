"""Any result as one table, for people to read."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Axes
from ssjblocks.errors import ModelError
from ssjblocks.policy.rules import OptimalRule
from ssjblocks.risk.solution import SecondOrder
from ssjblocks.solvers.steady.steady_state import SteadyState
from ssjblocks.statistics.estimation import Estimate
from ssjblocks.statistics.forecasts.result import BANDS, Forecast
from ssjblocks.statistics.identification import Identification
from ssjblocks.statistics.smoothing import Smoothed


@dataclass(frozen=True)
class Column:
    name: str
    values: Any
    label: str = ""
    unit: str = ""


@dataclass
class Table:
    name: str
    #: The columns that say which row is which, and the others.
    keys: list[Column]
    columns: list[Column] = field(default_factory=list)


def table_of(name: str, result: Any) -> Table:
    result = as_plain(result)
    if isinstance(result, Forecast):
        return _of_a_forecast(name, result)
    if isinstance(result, Smoothed):
        table = _over_time(name, result.variables)
        table.columns += _columns(result.shocks, " (innovation)")
        return table
    result = result.summary() if isinstance(result, Estimate) else result
    if isinstance(result, Identification):
        result = pd.Series(result.standard_errors, name="standard error")
    if isinstance(result, pd.Series):
        result = result.to_frame()
    if isinstance(result, pd.DataFrame):
        is_dated = isinstance(result.index, pd.PeriodIndex | pd.DatetimeIndex)
        labels = [each if isinstance(each, int) else str(each) for each in result.index.tolist()]
        key = Column(str(result.index.name or ("date" if is_dated else "name")), labels)
        return Table(name, [key], [Column(str(own), path.tolist()) for own, path in result.items()])
    dataset = as_dataset(result)
    return _over_time(name, dataset) if "t" in dataset.dims else _of_values(name, dataset)


def as_plain(result: Any) -> Any:
    """A table in place of a result that holds a model or a solution."""
    if isinstance(result, OptimalRule):
        return pd.Series({**result.values, "(loss)": result.loss}, name="value").to_frame()
    return result.summary() if isinstance(result, SecondOrder) else result


def as_dataset(result: Any) -> xr.Dataset:
    if isinstance(result, SteadyState):
        labels = result.model.labels
        variables = {name: xr.DataArray(result[name]) for name in result}
        taken = {dim for values in variables.values() for dim in values.dims}
        for name in labels.keys() & variables.keys():
            variables[name].attrs = {
                "long_name": labels[name].description,
                "units": labels[name].unit,
            }
        return xr.Dataset(
            {name + "_" * (name in taken): x for name, x in variables.items()},
            attrs={"measure": "levels"},
        )
    if isinstance(result, xr.DataArray):
        return result.to_dataset(
            name="value" if result.name in (None, *result.coords) else result.name
        )
    if not isinstance(result, xr.Dataset):
        raise ModelError(f"cannot save a {type(result).__name__}: it is not a result.")
    return result


def _over_time(name: str, result: xr.Dataset) -> Table:
    keys = [
        Column(key, result[key].values.tolist())
        for key in ("date", "t")
        if key in result.coords or key in result.dims
    ]
    return Table(name, keys, _columns(result))


def _columns(result: xr.Dataset, suffix: str = "", before: int = 0) -> list[Column]:
    """One for each element of each variable, after some empty rows."""
    found = []
    for name, variable in result.data_vars.items():
        path = variable if "t" in variable.dims else variable.expand_dims(t=result.sizes["t"])
        rows = path.transpose(..., "t").values.reshape(-1, result.sizes["t"]).tolist()
        labels = Axes.of(path).without("t").element_names(str(name))
        about = _about(result, variable)
        found += [
            Column(label + suffix, [None] * before + row, *about)
            for label, row in zip(labels, rows, strict=True)
        ]
    return found


def _of_values(name: str, result: xr.Dataset) -> Table:
    """A row for each number, where there is no time to lay them out by."""
    labels, values, about = [], [], []
    for own, variable in result.data_vars.items():
        labels += Axes.of(variable).element_names(str(own))
        values += np.ravel(variable.values).tolist()
        about += [_about(result, variable)] * variable.size
    words = [Column(key, [each[at] for each in about]) for at, key in enumerate(("label", "unit"))]
    return Table(name, [Column("name", labels)], [Column("value", values), *words])


def _about(result: xr.Dataset, variable: xr.DataArray) -> tuple[str, str]:
    attrs = result.attrs | variable.attrs
    units, measure = str(attrs.get("units", "")), str(attrs.get("measure", ""))
    unit = measure if units in ("", "level") else units
    return str(variable.attrs.get("long_name", "")), unit


def _of_a_forecast(name: str, forecast: Forecast) -> Table:
    """History and then the mean, with the bands and the shocks beside the latter."""
    past, table = _over_time(name, forecast.history), _over_time(name, forecast.mean)
    before, ahead = forecast.history.sizes["t"], forecast.mean.sizes["t"]
    for earlier, later in zip(
        [*past.keys, *past.columns], [*table.keys, *table.columns], strict=True
    ):
        later.values[:0] = earlier.values
    table.keys.append(Column("part", ["history"] * before + ["forecast"] * ahead))
    table.columns += _columns(forecast.std, " (std)", before)
    for chance in (chance for chance in BANDS if chance != 0.5):
        table.columns += _columns(forecast.quantile(chance), f" ({chance:.0%})", before)
    table.columns += _columns(forecast.shocks, " (innovation)", before)
    return table
