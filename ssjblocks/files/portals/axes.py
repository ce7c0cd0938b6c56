"""Where a table's dates are: down a column, or across a row."""

from collections.abc import Mapping
from dataclasses import dataclass
from itertools import islice, pairwise
from typing import Any

from ssjblocks.errors import ModelError
from ssjblocks.files.grid import Grid
from ssjblocks.files.portals import words
from ssjblocks.files.portals.cells import is_figure, is_plain
from ssjblocks.files.portals.stamps import (
    FIRST_YEAR,
    dates_if_any,
    is_a_year,
    part_of_year,
    stamp_of,
    why_no_date,
    with_parts,
)
from ssjblocks.files.portals.table import filled
from ssjblocks.files.portals.words import says

# The part of a grid that is searched.
ROWS, _COLUMNS = 300, 150
_HEADER_ROWS = 60


@dataclass(frozen=True)
class Down:
    column: int
    #: The searched rows that have a date in it.
    rows: list[int]
    is_named: bool
    is_leftmost: bool
    #: Whether they could be figures, as 2019 and 2019.1 could.
    are_numbers: bool

    @property
    def count(self) -> int:
        return len(self.rows)


@dataclass(frozen=True)
class Across:
    row: int
    #: By column.
    dates: dict[int, Any]
    #: 2 where quarters or months stand under their years.
    height: int

    @property
    def count(self) -> int:
        return len(self.dates)


def find_dates(grid: Grid) -> Down | Across | None:
    """The dates that have figures beside them or under them."""
    down = find_column(grid)
    across = _find_row(grid)
    if down is None or across is None:
        return down or across
    is_sure = (
        down.is_named or down.is_leftmost or (across.row in down.rows and not down.are_numbers)
    )
    is_enough = down.count > 1 or across.count == 1 or down.rows[0] > across.row
    is_enough |= down.is_leftmost and not down.are_numbers
    return down if is_sure and is_enough else across


def find_column(grid: Grid, needs_figures: bool = True) -> Down | None:
    rows = ((r, filled(row[:_COLUMNS])) for r, row in enumerate(grid.rows))
    columns: dict[int, dict[int, Any]] = {}
    for r, cells in islice((each for each in rows if len(each[1]) > 1), ROWS):
        figures = {c for c, cell in cells.items() if is_figure(cell)}
        for c, cell in cells.items():
            if len(figures) > (c in figures) or not needs_figures:
                columns.setdefault(c, {})[r] = cell
    found = [down for c in sorted(columns) if (down := _as_dates(grid, c, columns[c]))]

    def doubts(down: Down) -> tuple[bool, bool]:
        heading = grid.cell(max(down.rows[0] - 1, 0), down.column)
        may_be_a_series = down.are_numbers and heading is not None and not _is_a_run(grid, down)
        is_likely = down.is_named or (down.is_leftmost and not may_be_a_series)
        return says(words.STAMP, heading), not is_likely

    return min(found, key=doubts, default=None)


def dates_across(grid: Grid, row: int) -> Across | None:
    """The dates that a row holds to the right of its labels, if it is mostly dates."""
    cells = filled(grid.rows[row])
    corner = next(iter(cells.values()))
    if says(words.STAMP, corner) and len(cells) == 2:
        return None
    is_named = any(says(words.TIME, cell) for cell in islice(cells.values(), 4))
    dates = {
        c: cell
        for c, cell in cells.items()
        if stamp_of(cell) and (is_named or not is_plain(cell) or is_a_year(cell))
    }
    if not dates or (edge := min(dates)) == 0:
        return None
    if 2 * len(dates) < sum(c >= edge for c in cells):
        return None
    below = grid.rows[row + 1] if row + 1 < len(grid.rows) else []
    parts = {c: cell for c, cell in filled(below).items() if c >= edge}
    letter = next(filter(None, map(letter_of, below[:edge])), "")
    are_parts = letter or 2 * sum(map(bool, map(part_of_year, parts.values()))) > len(parts)
    if parts and are_parts and all(map(is_a_year, dates.values())):
        return Across(row, with_parts(dates, parts, letter), 2)
    return Across(row, dates, 1)


def letter_of(heading: Any) -> str:
    """The letter for the bare numbers under a heading such as "quarter", or ""."""
    return "Q" if says(words.QUARTER, heading) else "M" if says(words.MONTH, heading) else ""


def no_dates(grid: Grid) -> ModelError:
    """Why a grid has no dates, as nearly as can be told."""
    for r, row in enumerate(grid.rows[: min(_HEADER_ROWS, len(grid.rows) - 1)]):
        for c, cell in enumerate(row[:_COLUMNS]):
            below = grid.cell(r + 1, c)
            if below is not None and says(words.TIME, cell) and not stamp_of(below):
                return grid.fault(r + 1, c, why_no_date(below))
    return ModelError(
        f"{grid.name} needs a row of names, then dates such as 1966Q1 down a column with figures "
        f"beside them. Or it may have dates across a row, and a name before each row of figures."
    )


def _find_row(grid: Grid) -> Across | None:
    rows = range(min(len(grid.rows), _HEADER_ROWS))
    found = filter(None, (dates_across(grid, r) for r in rows))
    best = max(found, key=lambda across: across.count, default=None)
    if best is None:
        return None
    edge = min(best.dates)
    if best.count == 1 and _is_under_a_heading(grid, best.row, edge):
        return None
    below = islice(grid.rows, best.row + best.height, None)
    has_series = any(filled(row[:edge]) and any(map(is_figure, row[edge:])) for row in below)
    return best if has_series else None


def _is_under_a_heading(grid: Grid, row: int, column: int) -> bool:
    """A lone year there is a figure, unless its own row says otherwise."""
    is_adjacent = row > 0 and grid.lines[row] - grid.lines[row - 1] == 1
    is_named = any(says(words.TIME, cell) for cell in grid.rows[row][:column])
    return is_adjacent and grid.cell(row - 1, column) is not None and not is_named


def _as_dates(grid: Grid, column: int, cells: Mapping[int, Any]) -> Down | None:
    rows = [r for r, cell in cells.items() if stamp_of(cell)]
    if not rows:
        return None
    above = range(rows[0] - 1, -1, -1)
    headings = (cell for r in above if (cell := grid.cell(r, column)) and not stamp_of(cell))
    is_named = any(says(words.TIME, cell) for cell in islice(headings, 4))
    is_leftmost = 2 * sum(not filled(grid.rows[r][:column]) for r in rows) > len(rows)
    are_numbers = all(is_figure(cells[r]) for r in rows)
    # One faulty date, or several, must not hide the column.
    least = 0.6 if are_numbers or not (is_named or is_leftmost) else 0.2
    if len(rows) < least * sum(r >= rows[0] for r in cells) - (is_named and is_leftmost):
        return None
    if are_numbers and not (is_named or is_leftmost or _run_by_year([cells[r] for r in rows])):
        return None
    down = Down(column, rows, is_named, is_leftmost, are_numbers)
    has_dates_above = rows[0] > 0 and dates_across(grid, rows[0] - 1) is not None
    are_codes = all(is_plain(cells[r]) for r in rows) and not any(is_a_year(cells[r]) for r in rows)
    if has_dates_above and not is_named and are_codes and not _is_a_run(grid, down):
        return None
    return down


def _is_a_run(grid: Grid, down: Down) -> bool:
    """Whether the cells are one period apart, with nothing between them."""
    if down.count < 2 or down.rows[-1] - down.rows[0] >= down.count:
        return False
    dates = dates_if_any([grid.cell(r, down.column) for r in down.rows]) or []
    steps = {abs(b.month - a.month) for a, b in pairwise(dates)}
    # Codes such as 1001 and 1002 run too.
    is_plausible = all(date.month >= 12 * FIRST_YEAR for date in dates)
    return is_plausible and steps in ({1}, {3}, {12}) and len(set(dates)) == len(dates)


def _run_by_year(cells: list[Any]) -> bool:
    if not all(map(is_a_year, cells)):
        return False
    years = {stamp.parts["y"] for stamp in map(stamp_of, cells) if stamp}
    return 1 < len(years) == max(years) - min(years) + 1
