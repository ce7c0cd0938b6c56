"""Reading time series."""

from collections.abc import Mapping
from typing import Any

import pandas as pd

from ssjblocks.errors import ModelError, warn
from ssjblocks.files.portals.frequencies import frame_of, months_in
from ssjblocks.files.portals.names import name_series
from ssjblocks.files.portals.sheets import read_tables

__all__ = ["read_data"]


def read_data(
    source: Any,
    *,
    where: Mapping[str, Any] | None = None,
    frequency: str | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> pd.DataFrame:
    """Read series from CSV, xlsx or a DataFrame, as people save them and as portals serve them.

    Dates may run down or across, and a long file has a line for each figure. The result is a
    DataFrame over periods, oldest first, with NaN for gaps. One `ModelWarning` lists the flags,
    and whatever was left out.

    Args:
        where: which lines to read, as in `{"geo": "PT"}` or `{"geo": ["PT", "ES"]}`.
        frequency: "M", "Q" or "Y". Picks that frequency from a file that has several, and averages
            the series that have only shorter periods.
        sheet, decimal, encoding: needed only where the file leaves them in doubt.
    """
    if where is not None and not isinstance(where, Mapping):
        raise ModelError('where maps columns to values, as in {"geo": "PT"}.')
    where, length = where or {}, months_in(frequency)
    name, tables = read_tables(source, sheet, encoding, where, joins=length is not None)
    for table in tables:
        name_series(table, where)
    frame, remarks = frame_of(name, tables, [table.numbers(decimal) for table in tables], length)
    if remarks := [text for table in tables for text in table.remarks()] + remarks:
        warn(f"{name}: {' '.join(dict.fromkeys(remarks))}")
    return frame
