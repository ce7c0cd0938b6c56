"""A result as plain JSON and Datasets that netCDF takes, and back.

Nothing in an outline is run: it can name only the kinds of result that are listed here.
"""

import dataclasses
import datetime
from collections.abc import Callable, Iterable, Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.shocks import Shock, Term
from ssjblocks.errors import ModelError
from ssjblocks.files.writing import stored_name
from ssjblocks.output.saving.tables import as_dataset, as_plain
from ssjblocks.solvers.steady.steady_state import SteadyState
from ssjblocks.statistics.estimation import Estimate
from ssjblocks.statistics.forecasts.result import Forecast
from ssjblocks.statistics.identification import Identification
from ssjblocks.statistics.priors import Prior
from ssjblocks.statistics.smoothing import Smoothed

_RECORDS: dict[str, Any] = {
    kind.__name__: kind for kind in (Forecast, Smoothed, Estimate, Identification, Prior, Term)
}
_CODE = ("model", "_rerun")  # fields that only a pickle could hold
_PLAIN_ATTRS = ("long_name", "measure", "method")  # for other programs to see


class Packer:
    def __init__(self) -> None:
        self.groups: dict[str, xr.Dataset] = {}

    def packed(self, value: Any, place: str = "") -> Any:
        """Plain values stay as they are, and any other becomes `{kind: contents}`."""
        match value := as_plain(value):
            case np.generic() | np.ndarray() if value.dtype.kind != "O":
                numbers = value.astype(np.int64) if value.dtype.kind in "mM" else value
                return {"array": [numbers.tolist(), value.dtype.str]}
            case None | str() | int() | float():
                return value
            case xr.Dataset() | SteadyState():
                return {"dataset": self._dataset(as_dataset(value), place)}
            case xr.DataArray():
                return {
                    "variable": [self.packed(as_dataset(value), place), self.packed(value.name)]
                }
            case pd.DataFrame():
                columns = [path.to_numpy() for _, path in value.items()]
                return {"frame": self._each([value.index, value.columns, *columns])}
            case pd.Series():
                return {"series": self._each([value.to_numpy(), value.index, value.name])}
            case pd.Index():
                return {"index": self._each([value.tolist(), list(value.names)])}
            case pd.Period():
                return {"period": [value.ordinal, value.freqstr]}
            case datetime.date():
                return {"time": value.isoformat()}
            case Shock():
                return {"shock": self._each(value.terms, place)}
            case Mapping():
                return {"dict": self._by_name(value.items(), place)}
            case np.ndarray():
                return {"objects": [self._each(value.ravel()), value.shape]}
            case list() | tuple():
                return {"list" if isinstance(value, list) else "tuple": self._each(value, place)}
        if type(value) not in _RECORDS.values():
            raise ModelError(f"cannot save a {type(value).__name__}: it is not a result.")
        names = (field.name for field in dataclasses.fields(_RECORDS[type(value).__name__]))
        fields = ((name, None if name in _CODE else getattr(value, name)) for name in names)
        return {"record": [type(value).__name__, self._by_name(fields, place)]}

    def _each(self, values: Iterable[Any], place: str = "") -> list[Any]:
        return [self.packed(value, f"{place}/{at}") for at, value in enumerate(values)]

    def _by_name(self, items: Iterable[tuple[Any, Any]], place: str) -> list[Any]:
        return [
            [self.packed(key), self.packed(value, f"{place}/{stored_name(str(key))}")]
            for key, value in items
        ]

    def _dataset(self, dataset: xr.Dataset, place: str) -> list[Any]:
        while place in self.groups:
            place += "_"
        stored = self.groups[place] = xr.Dataset(attrs=_plain(dataset.attrs))
        variables: dict[str, Any] = {}
        coords: dict[str, Any] = {}
        outlines = []
        for name, variable in dataset.variables.items():
            values, is_coord = variable.values, name in dataset.coords
            # netCDF has no place for mixed labels, nor for a table that is named like a dimension.
            is_text = values.dtype.kind in "OU" and all(
                isinstance(x, str) and x.isprintable() for x in values.flat
            )
            fits = (is_text or values.dtype.kind in "fiub") and (
                name not in dataset.dims or variable.dims == (name,)
            )
            if fits:
                dims = [stored_name(str(dim)) for dim in variable.dims]
                (coords if is_coord else variables)[stored_name(str(name))] = (
                    dims,
                    values,
                    _plain(variable.attrs),
                )
            parts = (
                name,
                variable.dims,
                is_coord,
                variable.attrs,
                values.dtype.str,
                None if fits else values,
            )
            outlines.append(self._each(parts, f"{place}/attrs"))
        stored.update(xr.Dataset(variables, coords))
        return [place, outlines, self.packed(dataset.attrs, f"{place}/attrs")]


class Unpacker:
    def __init__(self, group: Callable[[str], xr.Dataset]) -> None:
        self._group = group

    def unpacked(self, outline: Any) -> Any:
        if not isinstance(outline, dict):
            return outline
        ((kind, parts),) = outline.items()
        match kind:
            case "array":
                return np.array(parts[0]).astype(parts[1])[()]
            case "dataset":
                return self._dataset(*parts)
            case "variable":
                (only,) = self.unpacked(parts[0]).values()
                return only.rename(self.unpacked(parts[1]))
            case "frame":
                index, names, *columns = self._each(parts)
                return pd.DataFrame(dict(enumerate(columns)), index).set_axis(names, axis=1)
            case "series":
                values, index, name = self._each(parts)
                return pd.Series(values, index, name=name)
            case "index":
                labels, names = self._each(parts)
                return pd.Index(labels).set_names(names)
            case "period":
                return pd.Period(ordinal=parts[0], freq=parts[1])
            case "time":
                return pd.Timestamp(parts)
            case "shock":
                return Shock(*self._each(parts))
            case "dict":
                return dict(map(self._each, parts))
            case "objects":
                return np.fromiter(self._each(parts[0]), object).reshape(parts[1])
            case "list" | "tuple":
                return self._each(parts) if kind == "list" else tuple(self._each(parts))
            case "record":
                return _RECORDS[parts[0]](**dict(map(self._each, parts[1])))
        raise ValueError(f"it holds a '{kind}'")

    def _each(self, outlines: list[Any]) -> list[Any]:
        return [self.unpacked(each) for each in outlines]

    def _dataset(self, place: str, outlines: list[Any], attrs: Any) -> xr.Dataset:
        stored = self._group(place)
        variables: dict[str, Any] = {}
        coords: dict[str, Any] = {}
        for name, dims, is_coord, own, kind, values in map(self._each, outlines):
            if values is None:
                values = stored.variables[stored_name(str(name))].values.astype(kind)
            (coords if is_coord else variables)[name] = dims, values, own
        return xr.Dataset(variables, coords, self.unpacked(attrs))


def _plain(attrs: Mapping[Any, Any]) -> dict[str, str]:
    return {key: str(attrs[key]) for key in _PLAIN_ATTRS if str(attrs.get(key, "\0")).isprintable()}
