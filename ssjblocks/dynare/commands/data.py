"""The data that a file's options name."""

import re
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.calendar import as_date
from ssjblocks.dynare.language.places import beside
from ssjblocks.dynare.language.table import refusal_of
from ssjblocks.dynare.matlab import values
from ssjblocks.dynare.matlab.interpreter import Interpreter, read_script
from ssjblocks.dynare.matlab.stored import read_mat
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Options
from ssjblocks.errors import ModelError, listing, warn
from ssjblocks.files.grid import Grid, label, read_grid
from ssjblocks.files.series import read_data

_ENDINGS = (".m", ".mat", ".xlsx", ".csv")


def sample_of(run: Context) -> tuple[pd.DataFrame, int]:
    """The observed series over the sample, and the number of its first row."""
    frame = _frame(run)
    options = run.state.options
    observed = run.contents.observed
    if missing := [name for name in observed if name not in frame]:
        raise ModelError(f"the data lack {listing(missing)}, which varobs names.")
    first = _first_row(frame, options)
    frame = frame[observed].iloc[first - 1 :]
    if (count := options.count("nobs", max(len(frame), 1), 1)) > len(frame):
        warn(f"nobs asks for {count} periods, but the data have only {len(frame)}.")
    return frame.iloc[:count], first


def _first_row(frame: pd.DataFrame, options: Options) -> int:
    if not re.fullmatch(r"\d+([QqMm]\d+|[YyAa])", text := options.text("first_obs")):
        return options.count("first_obs", 1, 1)
    if (date := as_date(text.rstrip("YyAa"))) not in (dates := list(frame.index)):
        raise ModelError(f"first_obs is {text}, which is not a date of the data.")
    return dates.index(date) + 1


def _frame(run: Context) -> pd.DataFrame:
    given, options = run.given.data, run.state.options
    if isinstance(given, str | Path):
        return _read(run, Path(given).expanduser())
    if given is not None:
        return given.to_dataframe() if isinstance(given, xr.Dataset) else pd.DataFrame(given)
    if "series" in options:
        raise ModelError(str(refusal_of("series", "")))
    name = options.text("datafile", options.get("file", ""))
    endings = ("",) if name.lower().endswith(_ENDINGS) else _ENDINGS
    path = beside(run.contents.path.parent, name, endings, elsewhere=_ENDINGS) if name else None
    if path is None:
        raise ModelError(
            f"there is no data file '{name}' to read. Pass one, as in run(data=frame)."
        )
    return _read(run, path)


def _read(run: Context, path: Path) -> pd.DataFrame:
    if path.suffix.lower() == ".mat":
        found = read_mat(path)
    elif path.suffix.lower() == ".m":
        interpreter = Interpreter(run.economy.files, {}, {})
        interpreter.run_alone(read_script(path))
        found = interpreter.workspace.variables
    else:
        return _table(run, path)
    series = {name: found[name] for name in run.contents.observed if name in found}
    for name, value in series.items():
        if isinstance(value, values.Unknown | str | list | dict):
            reason = getattr(value, "reason", "it holds no numbers")
            raise ModelError(f"'{name}' in {path.name} cannot be worked out here: {reason}")
    return pd.DataFrame({name: values.numbers(value).ravel("F") for name, value in series.items()})


def _table(run: Context, path: Path) -> pd.DataFrame:
    """A dated one as `read_data` takes it, or else names in a row with figures under them."""
    options = run.state.options
    sheet, cells = options.text("xls_sheet") or None, options.text("xls_range")
    grid = read_grid(path, sheet)
    rows, columns = _within(grid, cells)
    names = {label(grid.cell(rows[0], column)): column for column in columns} if rows else {}
    is_plain = set(run.contents.observed) <= names.keys()
    if not cells and not (is_plain and label(grid.cell(0, 0)) in run.contents.kinds):
        try:
            return read_data(path, sheet=sheet)
        except ModelError:
            if not is_plain:
                raise
    series = {name: names[name] for name in run.contents.observed if name in names}
    # A line with nothing in it is a period with no figures.
    lines = [grid.lines[row] for row in rows]
    figures = {x: [_figure(grid, row, at) for row in rows[1:]] for x, at in series.items()}
    periods = range(lines[0] + 1, lines[-1] + 1) if lines else []
    return pd.DataFrame(figures, lines[1:]).reindex(periods).reset_index(drop=True)


def _within(grid: Grid, cells: str) -> tuple[list[int], list[int]]:
    rows, columns = list(range(len(grid.rows))), list(range(max(map(len, grid.rows))))
    if not cells:
        return rows, columns
    if (found := re.fullmatch(r"([A-Z]+)(\d+):([A-Z]+)(\d+)", cells.upper())) is None:
        raise ModelError(f"xls_range must be like B1:D200, not '{cells}'.")
    # Columns run by the number of their letters first, so that Z comes before AA.
    left, right = ((len(found[at]), found[at]) for at in (1, 3))
    return (
        [row for row in rows if int(found[2]) <= grid.lines[row] <= int(found[4])],
        [at for at in columns if left <= (len(grid.letters(at)), grid.letters(at)) <= right],
    )


def _figure(grid: Grid, row: int, column: int) -> float:
    cell: Any = grid.cell(row, column)
    try:
        return np.nan if cell in (None, "NA") else float(cell)
    except (TypeError, ValueError):
        raise grid.fault(row, column, f"expected a number, not '{cell}'.") from None
