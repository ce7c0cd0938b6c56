"""A CSV file, a spreadsheet or a DataFrame as a grid of cells, with no layout assumed."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ssjblocks.errors import ModelError, listing
from ssjblocks.files.pages import Page, read_pages
from ssjblocks.files.workbook import UNSAVED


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
    #: How far to the right a column stands in the source.
    shift: int = 0

    def cell(self, row: int, column: int) -> Any:
        cells = self.rows[row]
        return cells[column] if column < len(cells) else None

    def letters(self, column: int) -> str:
        letters, number = "", max(column + self.shift, 0) + 1
        while number:
            number, letter = divmod(number - 1, 26)
            letters = chr(65 + letter) + letters
        return letters

    def place(self, row: int, column: int) -> str:
        return f"cell {self.letters(column)}{self.lines[row]}"

    def fault(self, row: int, column: int, text: str) -> ModelError:
        if not self.is_as_saved:
            return ModelError(f"{self.name}: {text}")
        return ModelError(f"{self.name}, {self.place(row, column)}: {text}")


def read_grid(source: Any, sheet: str | None = None, encoding: str | None = None) -> Grid:
    return grid_of(*raw_rows(source, sheet, encoding))


def raw_rows(
    source: Any, sheet: str | None, encoding: str | None, larger: int = 1
) -> tuple[str, Iterable[list[Any]], str | None]:
    """A name for messages, the rows, and any delimiter. Limits are `larger` times the usual."""
    name, pages = read_pages(source, sheet, encoding, larger)
    if len(pages) > 1:
        pages = [page for page in pages if _has_a_table(page)]
    if len(pages) > 1:
        titles = listing(page.title for page in pages)
        raise ModelError(f"{name} has tables on sheets {titles}. Choose one with sheet=.")
    if not pages:
        raise ModelError(f"{name} is empty.")
    require_results(pages[0])
    return name, pages[0].rows, pages[0].delimiter


def require_results(page: Page) -> None:
    """Refuse a sheet with a formula that was never calculated."""
    for line, row in enumerate(page.rows if page.is_sheet else (), 1):
        if UNSAVED in row:
            text = "a formula has no saved result. Open the file in a spreadsheet and save it."
            raise Grid(page.name, [], [line]).fault(0, row.index(UNSAVED), text)


def grid_of(name: str, rows: Iterable[list[Any]], delimiter: str | None) -> Grid:
    grid = filled_rows(name, rows, delimiter)
    if not grid.rows:
        raise ModelError(f"{name} is empty.")
    return grid


def filled_rows(name: str, rows: Iterable[list[Any]], delimiter: str | None) -> Grid:
    grid = Grid(name, [], [], delimiter)
    for line, row in enumerate(rows, 1):
        if row and any(cell is not None for cell in map(clean, row)):
            grid.rows.append([None if cell is None else clean(cell) for cell in row])
            grid.lines.append(line)
    return grid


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


def _has_a_table(page: Page) -> bool:
    """A sheet of notes has one column."""
    return sum(sum(cell not in (None, "") for cell in row) > 1 for row in page.rows if row) > 1
