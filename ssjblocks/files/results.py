"""Results as CSV and netCDF files."""

import csv
from collections.abc import Mapping

import xarray as xr

from ssjblocks.core.arrays import Axes
from ssjblocks.files.writing import PathLike, written_whole


def columns(result: xr.Dataset) -> dict[str, list[float]]:
    """One list over time for each element of each variable, named as in "Y[Mining]"."""
    found: dict[str, list[float]] = {}
    for name, variable in result.data_vars.items():
        paths = variable.transpose(..., "t").values.reshape(-1, result.sizes["t"])
        labels = Axes.of(variable).without("t").element_names(str(name))
        found.update(zip(labels, paths.tolist(), strict=True))
    return found


def write_csv(scenarios: Mapping[str, xr.Dataset], path: PathLike) -> None:
    """One row for each period; with several scenarios, a first column names them."""
    tables = {name: columns(result) for name, result in scenarios.items()}
    header = list(dict.fromkeys(label for table in tables.values() for label in table))
    skipped = 0 if len(scenarios) > 1 else 1
    with written_whole(path) as draft, draft.open("w", newline="", encoding="utf-8") as file:
        writer = csv.writer(file)
        writer.writerow(["scenario", "t", *map(as_text, header)][skipped:])
        for name, table in tables.items():
            for row, t in enumerate(scenarios[name].t.values.tolist()):
                cells = [table[label][row] if label in table else "" for label in header]
                writer.writerow([as_text(name), t, *cells][skipped:])


def write_netcdf(scenarios: Mapping[str, xr.Dataset], path: PathLike) -> None:
    """One scenario as it is; several along a dimension `scenario`."""
    result, *others = scenarios.values()
    if others:
        result = xr.concat(
            list(scenarios.values()),
            "scenario",
            data_vars="all",
            join="outer",
            combine_attrs="drop_conflicts",
        ).assign_coords(scenario=list(scenarios))
    with written_whole(path) as draft:
        result.to_netcdf(draft, engine="scipy")


def as_text(label: str) -> str:
    """Keep a spreadsheet from reading a name as a formula."""
    return f"'{label}" if label.lstrip().startswith(("=", "+", "-", "@")) else label
