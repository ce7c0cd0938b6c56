"""The sheet that has the dates, and its tables."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

from ssjblocks.errors import ModelError, listing
from ssjblocks.files.choice import LARGER, Choice, columns_named
from ssjblocks.files.grid import Grid, clean, filled_rows, require_results
from ssjblocks.files.pages import MOST_CELLS, Page, read_pages, require_size
from ssjblocks.files.portals.across import table_across
from ssjblocks.files.portals.axes import ROWS, Across, Down, find_column, find_dates, no_dates
from ssjblocks.files.portals.down import tables_down
from ssjblocks.files.portals.table import NoSuchLines, Table

# The portals' sheets about the data, which list periods too.
_ABOUT = re.compile(
    r"structure|readme.*|.*meta ?data.*|footnotes.*|flags.*|overview", re.IGNORECASE
)
# FRED gives each frequency a sheet or a file.
_BY_FREQUENCY = re.compile(r"(daily|(bi)?weekly|monthly|quarterly|(semi)?annual)(?![a-z]).*", re.I)
_TITLES = 20  # rows above a header
_SEVERAL_KEYS = re.compile(r"(\w+(?:,\w+)+)\\\w+")


@dataclass(frozen=True)
class _Dated:
    page: Page
    grid: Grid
    dates: Down | Across

    def tables(self, where: Mapping[str, Any]) -> list[Table]:
        require_results(self.page)
        if isinstance(self.dates, Down):
            return tables_down(self.grid, self.dates, where)
        return [table_across(self.grid, self.dates, where)]


def read_tables(
    source: Any, sheet: str | None, encoding: str | None, where: Mapping[str, Any], joins: bool
) -> tuple[str, list[Table]]:
    """A name for messages, and the tables. With `joins`, a sheet for each frequency is read."""
    name, pages = read_pages(source, sheet, encoding, LARGER if where else 1)
    about = [page for page in pages if _ABOUT.fullmatch(page.title)]
    others = [page for page in pages if not _ABOUT.fullmatch(page.title)]
    found = _with_dates(others, where) or _with_dates(about, where)
    if not found:
        return name, _last_try(name, pages, where)
    by_frequency = all(_BY_FREQUENCY.fullmatch(each.page.title) for each in found)
    if len(found) == 1 or (joins and by_frequency):
        return name, [table for each in found for table in each.tables(where)]
    if where:
        picked = _picked(found, where)
        if len(picked) == 1:
            return name, picked[0][1]
        found = [each for each, _ in picked]
    advice = ', or join them with frequency="Q"' if by_frequency else ""
    raise ModelError(
        f"{name} has dates on sheets {listing(each.page.title for each in found)}. Choose one "
        f"with sheet={advice}."
    )


def _with_dates(pages: list[Page], where: Mapping[str, Any]) -> list[_Dated]:
    grids = [(page, _grid(page, where)) for page in pages]
    found = [_Dated(page, grid, dates) for page, grid in grids if (dates := find_dates(grid))]
    # One date on a sheet of notes is no rival to a run of them.
    return [each for each in found if each.dates.count > 1] or found


def _picked(found: list[_Dated], where: Mapping[str, Any]) -> list[tuple[_Dated, list[Table]]]:
    picked, faults = [], []
    for each in found:
        try:
            picked.append((each, each.tables(where)))
        except NoSuchLines as fault:
            faults.append(fault)
    if not picked:
        raise faults[0]
    return picked


def _last_try(name: str, pages: list[Page], where: Mapping[str, Any]) -> list[Table]:
    """Dates with no figures beside them are read if they have only gaps, or else explained."""
    for page in pages:
        require_results(page)
    grids = [grid for page in pages if (grid := _grid(page, where)).rows]
    if not grids:
        raise ModelError(f"{name} is empty.")
    grid = max(grids, key=lambda each: len(each.rows))
    if (down := find_column(grid, needs_figures=False)) and (down.is_named or down.is_leftmost):
        return tables_down(grid, down, where)
    raise no_dates(grid)


def _grid(page: Page, where: Mapping[str, Any]) -> Grid:
    rows = iter(page.rows)
    top = list(islice(rows, _TITLES))
    corners = (_SEVERAL_KEYS.fullmatch(str(row[0]).strip()) if row else None for row in top)
    at, keys = next(((at, x[1].split(",")) for at, x in enumerate(corners) if x), (0, []))
    lines: Iterable[list[Any]] = chain(top, rows)
    if keys:
        below = (_with_keys_apart(row, len(keys)) for row in chain(top[at + 1 :], rows))
        lines = chain([[]] * at, [[*keys, *top[at][1:]]], below)
    if page.size > MOST_CELLS:
        lines = _sifted(page.name, iter(lines), where)
    return replace(filled_rows(page.name, lines, page.delimiter), shift=min(1 - len(keys), 0))


def _with_keys_apart(row: list[Any], count: int) -> list[Any]:
    """Eurostat writes all of a series' keys in its first cell."""
    if not row:
        return row
    keys = ("" if row[0] is None else str(row[0])).split(",", count - 1)
    return [*keys, *[None] * (count - len(keys)), *row[1:]]


def _sifted(name: str, rows: Iterator[list[Any]], where: Mapping[str, Any]) -> Iterator[list[Any]]:
    """A file past the usual limit, with the lines that `where` rules out emptied as they come."""
    top = list(islice(rows, ROWS))
    header = max(top, key=lambda row: sum(bool(columns_named(row, column)) for column in where))
    choice = Choice.of(name, header, where)
    yield from top
    size, is_kept = sum(map(len, top)), True
    asked = [at for places, _ in choice.conditions for at in places]
    for row in rows:
        # A line with no label of its own goes with the one above.
        if any(at < len(row) and clean(row[at]) is not None for at in asked):
            is_kept = choice.keeps(row)
        size += len(row) * is_kept
        require_size(size, f"what where= picks of {name}")
        yield row if is_kept else []
