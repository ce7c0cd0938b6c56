"""Reading time series."""

import math
import re
from itertools import product
from typing import Any

import pandas as pd

from ssjblocks.errors import ModelError
from ssjblocks.files.dates import is_date, periods
from ssjblocks.files.grid import Grid, label, read_grid
from ssjblocks.files.numbers import parse, read_numbers

__all__ = ["read_data"]

_GAPS = {"na", "n/a", "n.a.", "nan", "#n/a", ".", "..", "null"}


def read_data(
    source: Any,
    *,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read series from CSV, xlsx or a DataFrame: dates in the first column, names above the rest.

    Returns a DataFrame over periods, oldest first, with NaN for gaps. The options are needed only
    where the file leaves them in doubt.
    """
    grid = read_grid(source, sheet, encoding)
    dated = [
        (r, c)
        for r, row in enumerate(grid.rows[:50])
        for c in range(min(len(row), 4))
        if r
        and is_date(row[c])
        and not any(cell is not None for cell in row[:c])
        and _holds_data(grid, r, c)
    ]
    if not dated:
        raise ModelError(
            f"{grid.name} needs a row of names, then dates such as 1966Q1 in its first column."
        )
    first, edge = dated[0]
    while first > 1 and _holds_data(grid, first - 1, edge):  # its date is faulty, and is reported
        first -= 1
    rows = [
        r
        for r in range(first, len(grid.rows))
        if is_date(grid.cell(r, edge)) or _holds_data(grid, r, edge)
    ]
    index = periods(
        [grid.cell(r, edge) for r in rows], lambda at, text: grid.fault(rows[at], edge, text)
    )
    header, names = first - 1, {}
    for c in range(edge + 1, max(len(grid.rows[r]) for r in (header, *rows))):
        name = label(grid.cell(header, c))
        if name in names:
            raise grid.fault(header, c, f"column '{name}' appears twice.")
        if name:
            names[name] = c
        elif filled := [r for r in rows if grid.cell(r, c) is not None]:
            raise grid.fault(filled[0], c, "this column has no name.")
    for r in rows if grid.delimiter else ():
        if len(grid.rows[r]) <= max(names.values()):
            raise grid.fault(
                r, len(grid.rows[r]), "the row ends too early. Leave a gap empty, or write NA."
            )
    cells = list(product(rows, names.values()))
    numbers = read_numbers(
        grid, cells, _GAPS, decimal, [f"column '{name}'" for name in names] * len(rows)
    )
    index.name = label(grid.cell(header, edge)) or None
    return pd.DataFrame(numbers.reshape(len(rows), -1), index, list(names)).sort_index()


def _holds_data(grid: Grid, row: int, edge: int) -> bool:
    """Whether a row has a number or a gap beside its first cell, and is not a note."""
    if re.match("#|note|source", label(grid.cell(row, edge)).casefold()):
        return False
    texts = [label(cell) for cell in grid.rows[row][edge + 1 :] if cell is not None]
    if not texts:
        return (
            is_date(grid.cell(row, edge))
            and row > 0
            and len(grid.rows[row - 1]) > edge + 1
            and grid.cell(row - 1, edge + 1) is not None
        )
    return any(
        text.casefold() in _GAPS or not all(math.isnan(parse(text, mark)) for mark in ".,")
        for text in texts
    )
