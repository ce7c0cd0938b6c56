"""Tables whose dates run across, with a row for each series."""

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

from ssjblocks.errors import listing
from ssjblocks.files.grid import Grid, label
from ssjblocks.files.portals import words
from ssjblocks.files.portals.axes import Across, dates_across
from ssjblocks.files.portals.cells import Kind, is_figure, is_plain, kind_of
from ssjblocks.files.portals.headers import COMMENT
from ssjblocks.files.portals.stamps import resembles_a_date, stamp_of, why_no_date
from ssjblocks.files.portals.table import Series, Table, filled, require_whole_row
from ssjblocks.files.portals.words import says

_MOST_TITLES = 30
_LONGEST_LABEL = 32


@dataclass
class _Block:
    """A row of dates, and the series under it. A sheet may stack several."""

    across: Across
    #: The names of the columns that are not dates.
    headings: dict[int, str]
    #: Each series' keys, by its row.
    rows: dict[int, dict[str, str]] = field(default_factory=dict)
    #: The same for rows that have a label and nothing else.
    bare: dict[int, dict[str, str]] = field(default_factory=dict)
    #: The labels of the last of them, by column.
    labels: dict[int, str] = field(default_factory=dict)

    @cached_property
    def edge(self) -> int:
        """The first column of dates."""
        return min(self.across.dates)


@dataclass
class _Titles:
    """Rows such as "Unit of measure, Percent" hold for the series below them."""

    keys: dict[str, str] = field(default_factory=dict)
    #: A line of text, which counts only if series come next.
    section: str | None = None

    def add(self, texts: list[str], is_on_top: bool) -> None:
        heading, _, text = texts[0].partition(": ")
        if len(texts) > 1:
            heading, text = texts[0].rstrip(":"), texts[1]
        self.section = None if text else heading
        # Under a table, a new pair of cells is the legend of its flags.
        may_be_new = (is_on_top or len(texts) == 1) and len(self.keys) < _MOST_TITLES
        if text and (heading in self.keys or may_be_new):
            self.keys[heading] = text

    def current(self) -> dict[str, str]:
        if self.section:
            self.keys[words.SECTION] = self.section
        return self.keys


def table_across(grid: Grid, across: Across, where: Mapping[str, Any]) -> Table:
    table = Table(grid)
    blocks = _blocks(grid, across)
    keys = {r: line for block in blocks for r, line in block.rows.items()}
    if not keys:
        raise grid.fault(across.row, min(across.dates), "these dates have no figures under them.")
    headings = list(dict.fromkeys(heading for line in keys.values() for heading in line))
    lines = {r: tuple(line.get(heading, "") for heading in headings) for r, line in keys.items()}
    if where:
        lines = {r: lines[r] for r in table.chosen(headings, lines, where)}
    table.require_room(len(lines))
    table.headings = headings
    for block in blocks:
        _add_series(table, block, {r: lines[r] for r in block.rows if r in lines})
    _tell_twins_apart(table, list(lines))
    return table


def _blocks(grid: Grid, main: Across) -> list[_Block]:
    blocks: list[_Block] = []
    titles = _Titles()
    corner = next(iter(filled(grid.rows[main.row]).values()))
    resume = 0
    for r, row in enumerate(grid.rows):
        if r < resume:
            continue
        cells, block = filled(row), blocks[-1] if blocks else None
        if across := main if r == main.row else _another_header(grid, r, cells, corner):
            resume = r + across.height
            headings = {c: label(x) for c, x in cells.items() if c not in across.dates}
            blocks.append(_Block(across, headings))
        elif block and _is_series(block, cells):
            block.rows[r] = titles.current() | _labels(grid, block, cells)
        elif block and r == resume and _names_the_labels(block, cells):
            block.headings |= {c: label(x) for c, x in cells.items() if c < block.edge}
        else:
            titles.add(list(map(label, cells.values())), is_on_top=block is None)
            if block and _is_a_bare_label(grid, block, r, cells):
                block.bare[r] = titles.keys | _labels(grid, block, cells)
    for block in blocks:
        # Bare labels head sections if other labels repeat. If not, they are series with no figures.
        own = {tuple(grid.rows[r][: block.edge]) for r in (*block.rows, *block.bare)}
        if len(own) == len(block.rows) + len(block.bare):
            block.rows = dict(sorted((block.rows | block.bare).items()))
    return blocks


def _is_a_bare_label(grid: Grid, block: _Block, row: int, cells: dict[int, Any]) -> bool:
    text = label(cells.get(block.edge - 1))
    is_prose = len(text) > _LONGEST_LABEL or ":" in text or "©" in text or COMMENT.match(text)
    is_first = row == block.across.row + block.across.height
    is_in_the_table = is_first or row - 1 in block.rows or row - 1 in block.bare
    is_adjacent = grid.lines[row] - grid.lines[row - 1] == 1
    return (
        len(cells) == 1 and text[:1].isalnum() and not is_prose and is_in_the_table and is_adjacent
    )


def _another_header(grid: Grid, row: int, cells: dict[int, Any], corner: Any) -> Across | None:
    """Dates that start another table: they are no numbers, or follow the same first heading."""
    is_like_main = next(iter(cells.values())) == corner
    if not is_like_main and (len(cells) < 3 or is_plain(cells[max(cells)])):
        return None
    across = dates_across(grid, row)
    if across is None or (not is_like_main and any(map(is_figure, across.dates.values()))):
        return None
    return across if across.count > 1 or is_like_main else None


def _is_series(block: _Block, cells: dict[int, Any]) -> bool:
    beside = [cell for c, cell in cells.items() if c >= block.edge]
    if len(beside) == len(cells) and not any(kind_of(cell) is Kind.NUMBER for cell in beside):
        return False  # units under the dates
    if any(map(is_figure, beside)):
        return True
    # Words in the place of figures are refused later. A row with every label has only gaps.
    under_dates = sum(c in block.across.dates for c in cells)
    has_every_label = (
        not beside
        and len(cells) > 1
        and not words.are_units(list(map(label, cells.values())))
        and cells.keys() == {c for c in block.headings if c < block.edge}
    )
    return (under_dates > 1 and bool(block.rows)) or (
        has_every_label and (bool(block.rows) or not _names_the_labels(block, cells))
    )


def _names_the_labels(block: _Block, cells: dict[int, Any]) -> bool:
    """Eurostat and the OECD put "TIME" beside the dates, and "GEO" in the row below."""
    corner = [text for c, text in block.headings.items() if c < block.edge]
    is_section = ": " in label(next(iter(cells.values())))
    return not is_section and any(says(words.TIME, text) for text in corner)


def _labels(grid: Grid, block: _Block, cells: dict[int, Any]) -> dict[str, str]:
    own = {c: label(cell).lstrip("· ") for c, cell in cells.items() if c < block.edge}
    # A merged cell is saved in its first row alone.
    start = min(own, default=0)
    block.labels = {c: text for c, text in block.labels.items() if c < start} | own
    keys: dict[str, str] = {}
    for c, text in block.labels.items():
        heading = block.headings.get(c, "")
        keys[heading if heading and heading not in keys else f"column {grid.letters(c)}"] = text
    return keys


def _add_series(table: Table, block: _Block, lines: Mapping[int, tuple[str, ...]]) -> None:
    grid, across = table.grid, block.across
    if not lines:
        return
    dates = table.read_dates(list(across.dates.values()), [(across.row, c) for c in across.dates])
    rows = {r: {c: x for c, x in filled(grid.rows[r]).items() if c >= block.edge} for r in lines}
    positions = _positions(table, block, rows)
    last = max(across.dates)
    for r, cells in rows.items():
        if cells:
            require_whole_row(grid, r, last)
        own = {positions[c]: (r, c) for c in cells if c in positions}
        table.series.append(Series(dates, own, lines[r]))
        for c, cell in cells.items():
            if c not in positions and c not in block.headings and not is_figure(cell):
                table.flag(label(cell), (r, c))


def _positions(table: Table, block: _Block, rows: Mapping[int, dict[int, Any]]) -> dict[int, int]:
    """For each column of figures, which date it has. Flags may stand before it or after it."""
    grid, across = table.grid, block.across
    used = {c for cells in rows.values() for c in cells}
    numeric: dict[int, int] = {}
    for r, cells in rows.items():
        numeric |= {
            c: r for c, x in cells.items() if c not in numeric and kind_of(x) is Kind.NUMBER
        }
    positions = {}
    for at, c in enumerate(across.dates):
        is_spanned = c + 1 not in across.dates and c + 1 not in block.headings
        positions[c + 1 if is_spanned and c + 1 in numeric and c not in numeric else c] = at
    left = []
    for c in sorted((used | block.headings.keys()) - positions.keys()):
        heading = block.headings.get(c)
        if c in numeric and heading is None:
            raise grid.fault(numeric[c], c, why_no_date(None))
        if c in numeric and resembles_a_date(heading) and not stamp_of(heading):
            raise grid.fault(across.row, c, why_no_date(heading))
        if heading and (c in used or (c < block.edge and _is_misspelt(heading))):
            if c < block.edge:
                raise grid.fault(across.row, c, why_no_date(heading))
            left.append(heading)
    if left:
        table.notes.append(f"Columns that are not dates were left out: {listing(left)}.")
    return positions


def _is_misspelt(heading: str) -> bool:
    """A first date that cannot be read would otherwise pass for the name of a label."""
    return heading[:4].isdecimal() and "=" not in heading and len(heading) < 16


def _tell_twins_apart(table: Table, rows: list[int]) -> None:
    counts = Counter(each.keys for each in table.series)
    if len(counts) == len(table.series):
        return
    twins = []
    table.headings.append("row")
    for each, r in zip(table.series, rows, strict=True):
        is_twin = counts[each.keys] > 1
        each.keys = (*each.keys, f"row {table.grid.lines[r]}" if is_twin else "")
        twins += [table.grid.lines[r]] * is_twin
    table.notes.append(
        f"Rows {listing(twins, quote=False, most=6)} share their labels with another, so their "
        f"names have the row's number."
    )
