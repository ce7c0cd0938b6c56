"""A CSV file, a spreadsheet or a DataFrame as a grid of cells, with no layout assumed."""

import csv
import io
import unicodedata
import warnings
import zipfile
from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ssjblocks.errors import ModelError, listing, suggest, warn
from ssjblocks.files.text import decode, read_bytes

MOST_CELLS = 1_500_000
_MEGABYTES, _UNPACKED_MEGABYTES = 40, 100


@dataclass(frozen=True)
class Grid:
    """Cells are None, trimmed text, numbers or dates. Rows with nothing in them are left out."""

    name: str
    rows: list[list[Any]]
    #: Each row's number in the source.
    lines: list[int]
    delimiter: str | None = None
    #: False if it was rearranged, so that a cell's place says nothing.
    is_as_saved: bool = True

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def fault(self, row: int, column: int, text: str) -> ModelError:
        if not self.is_as_saved:
            return ModelError(f"{self.name}: {text}")
        letters, number = "", column + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(65 + letter) + letters
        return ModelError(f"{self.name}, cell {letters}{self.lines[row]}: {text}")


def read_grid(source: Any, sheet: str | None = None, encoding: str | None = None) -> Grid:
    return grid_of(*raw_rows(source, sheet, encoding))


def raw_rows(
    source: Any, sheet: str | None, encoding: str | None, larger: int = 1
) -> tuple[str, Iterable[list[Any]], str | None]:
    """A name for messages, the rows, and any delimiter. Limits are `larger` times the usual."""
    delimiter, most = None, larger * MOST_CELLS
    rows: Iterable[list[Any]]
    if isinstance(source, pd.DataFrame):
        name, rows = "the DataFrame", _frame_rows(source, most)
    else:
        name, data = f"'{source}'", read_bytes(source, larger * _MEGABYTES)
        if data.startswith(b"\xd0\xcf\x11\xe0"):
            raise ModelError(f"{name} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
        if data.startswith(b"PK\x03\x04"):
            rows = _workbook_rows(data, name, sheet, larger)
        else:
            text, guessed = decode(data, str(source), encoding)
            if guessed:
                message = f"{name} is not UTF-8, and was read as Windows-1252. See encoding=."
                warn(message)
            rows, delimiter = _text_rows(text, name, most)
    return name, rows, delimiter


def grid_of(name: str, rows: Iterable[list[Any]], delimiter: str | None) -> Grid:
    cleaned = ((line, [clean(cell) for cell in row]) for line, row in enumerate(rows, 1))
    kept = [(line, row) for line, row in cleaned if any(cell is not None for cell in row)]
    if not kept:
        raise ModelError(f"{name} is empty.")
    return Grid(name, [row for _, row in kept], [line for line, _ in kept], delimiter)


def label(cell: Any) -> str:
    """A cell as a name: a code saved as 211.0 is "211"."""
    if isinstance(cell, float) and cell.is_integer():
        return str(int(cell))
    return "" if cell is None else str(cell)


def key(cell: Any) -> str:
    """A name as it is compared, whatever its case and spacing."""
    return " ".join(label(cell).split()).casefold()


def clean(cell: Any) -> Any:
    if isinstance(cell, str):
        if not cell.isascii():
            cell = unicodedata.normalize("NFC", cell).replace("\u200b", "").replace("\ufeff", "")
        return " ".join(cell.split()) or None
    return None if cell is None or cell is pd.NA or cell != cell else cell


def _require_size(cells: int, name: str, most: int) -> None:
    if cells > most:
        raise ModelError(f"{name} has more than the limit of {most:,} cells.")


def _frame_rows(frame: pd.DataFrame, most: int) -> list[list[Any]]:
    _require_size(frame.size, "the DataFrame", most)
    unlabelled = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    frame = frame if unlabelled else frame.reset_index(allow_duplicates=True)
    headers = [list(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]
    return [*headers, *frame.astype(object).to_numpy().tolist()]


def _text_rows(text: str, name: str, most: int) -> tuple[Iterator[list[str]], str]:
    first, _, rest = text.partition("\n")
    declared = first.strip('"').lower().startswith("sep=") and len(first.strip('"')) == 5
    sample = [line for line in text[:2_000_000].split("\n")[:300] if line.strip()]
    # A comma comes last, since it also marks decimals.
    common = (d for d in "\t;|" if sum(d in line for line in sample) > max(len(sample) / 2, 1))
    delimiter = first.strip('"')[4] if declared else next(common, ",")
    _require_size(text.count(delimiter) + text.count("\n"), name, most)
    lines = io.StringIO("\n" + rest if declared else text)
    reader = csv.reader(lines, delimiter=delimiter, skipinitialspace=True)

    def rows() -> Iterator[list[str]]:
        try:
            yield from reader
        except csv.Error as error:
            raise ModelError(f"{name}, line {reader.line_num}: {error}.") from None

    return rows(), delimiter


def _workbook_rows(data: bytes, name: str, sheet: str | None, larger: int) -> list[list[Any]]:
    megabytes, most = larger * _UNPACKED_MEGABYTES, larger * MOST_CELLS
    try:
        unpacked = sum(part.file_size for part in zipfile.ZipFile(io.BytesIO(data)).infolist())
        if unpacked > megabytes * 2**20:
            raise ModelError(f"{name} unpacks to more than the limit of {megabytes} MB.")
        rows = _sheet_rows(data, name, sheet, most, results=False)
        formulas = [
            (r, c) for r, row in enumerate(rows) for c, cell in enumerate(row) if _is_formula(cell)
        ]
        if formulas:
            rows = _sheet_rows(data, name, sheet, most, results=True)
    except ModelError:
        raise
    except Exception as error:  # a damaged workbook fails in many ways, in several libraries
        raise ModelError(f"{name} is not a readable .xlsx file: {error}.") from None
    for r, c in formulas:
        if rows[r][c] is None:
            text = "a formula has no saved result. Open the file in a spreadsheet and save it."
            raise Grid(name, [], [r + 1]).fault(0, c, text)
    return rows


def _is_formula(cell: Any) -> bool:
    return cell.startswith("=") if isinstance(cell, str) else "Formula" in type(cell).__name__


def _sheet_rows(
    data: bytes, name: str, sheet: str | None, most: int, results: bool
) -> list[list[Any]]:
    from openpyxl import load_workbook

    with warnings.catch_warnings():
        warnings.simplefilter("ignore")  # about styles, which are not read
        book = load_workbook(io.BytesIO(data), read_only=True, data_only=results)
        if sheet is not None and sheet not in book.sheetnames:
            raise ModelError(f"{name} has no sheet '{sheet}'.{suggest(sheet, book.sheetnames)}")
        filled, cells = {}, 0
        for page in book.worksheets:
            if page.title == sheet or (sheet is None and page.sheet_state == "visible"):
                page.reset_dimensions()
                rows = []
                for row in page.values:
                    rows.append(list(row))
                    _require_size(cells := cells + len(row), name, most)
                # A sheet of notes has one column.
                if sum(sum(cell is not None for cell in row) > 1 for row in rows) > 1:
                    filled[page.title] = rows
    if len(filled) > 1:
        raise ModelError(f"{name} has tables on sheets {listing(filled)}. Choose one with sheet=.")
    return next(iter(filled.values()), [])
