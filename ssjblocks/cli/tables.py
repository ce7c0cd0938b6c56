"""The tables that the command prints."""

from collections.abc import Mapping, Sequence

import xarray as xr

from ssjblocks.files.results import columns
from ssjblocks.output.style import short_unit


def print_ratios(versions: Mapping[str, Mapping[str, float]]) -> None:
    rows = [["Key ratios", *versions]]
    for label in next(iter(versions.values())):
        rows.append([label, *(f"{ratios[label]:.3f}" for ratios in versions.values())])
    _print(rows)
    print()


def print_paths(title: str, result: xr.Dataset) -> None:
    last = result.sizes["t"] - 1
    periods = sorted({t for t in (0, 1, 2, 4, 8, 20, last) if t <= last})
    dates = (
        result["date"].values if "date" in result.coords else [f"t={t}" for t in range(last + 1)]
    )
    rows = [[title, *(str(dates[t]) for t in periods), "unit"]]
    for name, variable in result.data_vars.items():
        for label, path in columns(result[[name]]).items():
            rows.append([label, *(f"{path[t]:.4g}" for t in periods), short_unit(variable.attrs)])
    print()
    _print(rows)


def _print(rows: Sequence[Sequence[str]]) -> None:
    widths = [max(map(len, column)) for column in zip(*rows, strict=True)]
    for first, *others in rows:
        cells = (cell.rjust(width) for cell, width in zip(others, widths[1:], strict=True))
        print("  ".join([first.ljust(widths[0]), *cells]))
