"""The rows of a table whose dates run down, and the one date that each of them has."""

import re
from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from ssjblocks.errors import listing
from ssjblocks.files.grid import key, label
from ssjblocks.files.portals import words
from ssjblocks.files.portals.axes import ROWS, Down, letter_of
from ssjblocks.files.portals.cells import Kind, is_figure, is_plain, kind_of
from ssjblocks.files.portals.headers import COMMENT, find_header
from ssjblocks.files.portals.stamps import (
    Date,
    dates_if_any,
    part_of_year,
    resembles_a_date,
    stamp_of,
    why_no_date,
    with_parts,
)
from ssjblocks.files.portals.table import Table, filled
from ssjblocks.files.portals.words import says

_SUMMARY = re.compile(r"(total|sum|average|mean|median|min|max|std|count|change|growth)\b.*")


@dataclass
class Column:
    at: int
    #: The filled cells, by row.
    cells: dict[int, Any] = field(default_factory=dict)
    name: str = ""

    def kinds(self) -> Counter[Kind]:
        return Counter(map(kind_of, self.cells.values()))


@dataclass
class Body:
    header: int
    names: dict[int, str]
    #: The column of the dates, and each row's.
    edge: int
    dates: dict[int, Any]
    #: All the other columns that have a name or a cell.
    columns: list[Column]
    #: Those at which another table starts, with dates of its own.
    neighbours: list[int]


def find_body(table: Table, down: Down) -> Body:
    grid = table.grid
    edge = down.column
    first = down.rows[0]
    while first and stamp_of(grid.cell(first - 1, edge)):
        first -= 1
    found: dict[int, Column] = {}
    for r in range(first, len(grid.rows)):
        for c, cell in enumerate(grid.rows[r]):
            if cell is not None:
                (found.get(c) or found.setdefault(c, Column(c))).cells[r] = cell
    own = found.pop(edge)
    dated = {r for r, cell in own.cells.items() if stamp_of(cell)}
    needed = sorted(c for c, column in found.items() if _has_figures(column, dated))
    header, names = find_header(table, first, edge, [c for c in needed if c > edge] or needed)
    for c, name in names.items():
        (own if c == edge else found.setdefault(c, Column(c))).name = name

    body = Body(header, names, edge, own.cells, [found[c] for c in sorted(found)], [])
    _join_parts(body)
    _settle_other_dates(body)
    if not body.neighbours:
        _keep_dated_rows(table, body, first, needed)
    return body


def _has_figures(column: Column, rows: set[int]) -> bool:
    return any(r in rows and kind_of(cell) is Kind.NUMBER for r, cell in column.cells.items())


def _join_parts(body: Body) -> None:
    """Join years with the quarters or months, and any days, that have their own columns."""
    years = [stamp for stamp in map(stamp_of, body.dates.values()) if stamp]
    if any(len(stamp.parts) > 1 for stamp in years):
        return
    repeat = len({stamp.parts["y"] for stamp in years}) < len(years)
    letters = [(column, _letter(body, column, repeat)) for column in body.columns]
    # Months say more than quarters, and "M" comes first.
    found = min((each for each in letters if each[1]), key=lambda each: each[1], default=None)
    if found is None:
        return
    body.dates = with_parts(body.dates, found[0].cells, found[1])
    body.columns = [column for column, letter in letters if not letter]
    days = next((column for column in body.columns if says(words.DAY, column.name)), None)
    if days and found[1] == "M":
        body.columns.remove(days)
        for r in body.dates.keys() & days.cells.keys():
            body.dates[r] = f"{body.dates[r]}D{label(days.cells[r]):0>2}"


def _letter(body: Body, column: Column, years_repeat: bool) -> str:
    """Whether a column holds quarters, "Q", or months, "M"; if neither, ""."""
    cells = list(column.cells.values())[:ROWS]
    endings = [ending for ending in map(part_of_year, cells) if ending]
    is_period = says(words.TIME, column.name)
    if 2 * len(endings) > len(cells) and (is_period or abs(column.at - body.edge) == 1):
        return endings[0][0]
    texts = [label(cell).removesuffix(".0") for cell in cells]
    counts = [int(text) for text in texts if text.isdecimal() and len(text) < 3]
    if 2 * len(counts) <= len(cells):
        return ""
    if letter := letter_of(column.name):
        return letter
    if not years_repeat and len(body.dates) >= len(column.cells):
        return ""
    if key(column.name) in ("q", "m"):
        return column.name.upper()
    return {4: "Q", 12: "M"}.get(max(counts), "") if is_period else ""


def _settle_other_dates(body: Body) -> None:
    """A second column of dates may say the same in other words, or start another table."""
    has_passed_figures = False
    for column in list(body.columns):
        if not _holds_dates(body, column):
            has_passed_figures |= column.at > body.edge and any(
                map(is_plain, column.cells.values())
            )
            continue
        rows = [r for r, cell in column.cells.items() if stamp_of(cell)]
        own, other = _dates_in(body.dates, rows), _dates_in(column.cells, rows)
        if own and other and all(map(_overlap, own, other)):
            body.columns.remove(column)
            is_whole = len(rows) == sum(stamp_of(cell) is not None for cell in body.dates.values())
            if is_whole and _detail(other) > _detail(own):
                body.dates = body.dates | {r: column.cells[r] for r in rows}
        elif has_passed_figures and _heads_a_table(body, column):
            body.neighbours.append(column.at)


def _holds_dates(body: Body, column: Column) -> bool:
    cells = list(column.cells.values())[:ROWS]
    if not cells or not stamp_of(cells[0]) or says(words.STAMP, column.name):
        return False
    if 2 * sum(stamp_of(cell) is not None for cell in cells) <= len(cells):
        return False
    if not all(map(is_figure, cells)):
        return True
    if column.name and column.name == body.names.get(body.edge):
        return True
    # After the dates, a column called "year" is a series like any other.
    is_a_variable = key(column.name) == "year" and column.at > body.edge
    dates = _dates_in(column.cells, list(column.cells)[:1])
    own = _dates_in(body.dates, list(column.cells)[:1])
    starts_alike = bool(dates and own and _overlap(dates[0], own[0]))
    is_named = says(words.TIME, column.name) and not is_a_variable
    return is_named and starts_alike


def _heads_a_table(body: Body, column: Column) -> bool:
    is_named = not column.name or says(words.TIME, column.name) or "date" in key(column.name)
    after = next((other for other in body.columns if other.at > column.at), None)
    return is_named and after is not None and any(map(is_figure, after.cells.values()))


def _dates_in(cells: Mapping[int, Any], rows: list[int]) -> list[Date] | None:
    return dates_if_any([cells.get(r) for r in rows])


def _overlap(one: Date, other: Date) -> bool:
    if one.day and other.day:
        return one == other
    length = max(one.length, other.length, 1)
    return one.month // length == other.month // length


def _detail(dates: list[Date]) -> tuple[int, bool]:
    """2019Q1 says more than 2019, and more than 2019-03-31."""
    return len(set(dates)), not any(date.day for date in dates)


def _keep_dated_rows(table: Table, body: Body, first: int, needed: list[int]) -> None:
    """Drop notes. A row with no date is refused if it has figures, or named if it may matter."""
    grid, edge = table.grid, body.edge
    dates = {r: cell for r, cell in body.dates.items() if stamp_of(cell)}
    last = max(dates, default=first)
    values = set(needed)
    doubtful = []
    for r in range(first, len(grid.rows)):
        if r in dates or grid.rows[r] == grid.rows[body.header]:
            continue
        cells = filled(grid.rows[r])
        start = next(iter(cells.values()))
        corner = body.dates.get(r)
        beside = [cell for c, cell in cells.items() if c in values]
        has_figures = any(map(is_figure, beside))
        is_remark = COMMENT.match(label(start)) or (r > last and _SUMMARY.fullmatch(key(start)))
        if (has_figures and not is_remark) or (beside and label(corner)[:4].isdecimal()):
            raise grid.fault(r, edge, why_no_date(corner))
        starts_with_a_date = label(start)[:4].isdecimal() or resembles_a_date(label(start)[:10])
        is_heading = r < last and beside and not is_remark
        if starts_with_a_date or is_heading or (has_figures and not _is_a_note(start)):
            doubtful.append(f"{grid.lines[r]} ('{label(start)[:30]}')")
    if doubtful:
        table.notes.append(
            f"Rows were left out as notes: {listing(doubtful, quote=False, most=5)}."
        )
    body.dates = dates
    for column in body.columns:
        column.cells = {r: cell for r, cell in column.cells.items() if r in dates}


def _is_a_note(start: Any) -> bool:
    return COMMENT.match(label(start)) is not None and not resembles_a_date(start)
