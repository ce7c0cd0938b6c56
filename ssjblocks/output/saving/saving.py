"""`save` and `load`."""

from collections.abc import Mapping
from pathlib import Path
from typing import Any

from ssjblocks.errors import ModelError, listing
from ssjblocks.files.writing import PathLike, require_writable
from ssjblocks.output.saving import netcdf, sheets
from ssjblocks.output.saving.tables import table_of
from ssjblocks.solvers.steady.steady_state import SteadyState

__all__ = ["load", "save"]

ENDINGS = (".xlsx", ".csv", ".nc")


def save(results: Any, path: PathLike) -> None:
    """Write a result, or a dict of them by scenario, as `.xlsx`, `.csv` or `.nc`.

    A workbook has a sheet for each scenario. Only a `.nc` file holds all of a result, and `load`
    reads it back. A file that exists is replaced only once the new one is complete.
    """
    if not isinstance(path, str | Path) and not hasattr(path, "__fspath__"):
        raise ModelError("save takes the results first, and then the path of a file.")
    if (ending := Path(path).suffix.lower()) not in ENDINGS:
        raise ModelError(f"cannot write '{path}': its name must end in one of {listing(ENDINGS)}.")
    require_writable(path)
    is_many = (
        isinstance(results, Mapping)
        and not isinstance(results, SteadyState)
        and not hasattr(results, "data_vars")
    )
    if is_many and not results:
        raise ModelError("there are no results to save.")
    if ending == ".nc":
        netcdf.write(results, path)
        return
    named = results.items() if is_many else [("result", results)]
    tables = [table_of(str(name), result) for name, result in named]
    if ending == ".xlsx":
        sheets.write_workbook(tables, path)
    else:
        sheets.write_csv(tables, path, with_names=is_many)


def load(path: PathLike) -> Any:
    """What `save` wrote to a `.nc` file. Any other netCDF file of results comes as a Dataset.

    No file holds a model, so a steady state comes back as a Dataset, and an `Estimate` with none.
    """
    if Path(str(path)).suffix.lower() in ENDINGS[:2]:
        raise ModelError(f"'{path}' holds only tables. Save as .nc what you want to load whole.")
    return netcdf.read(path)
