"""Which of the rows above a table's first date holds the names of its columns."""

import re
from collections.abc import Sequence

from ssjblocks.errors import listing
from ssjblocks.files.grid import Grid, label
from ssjblocks.files.portals import words
from ssjblocks.files.portals.cells import Kind, is_figure, kind_of
from ssjblocks.files.portals.stamps import resembles_a_date, stamp_of, why_no_date
from ssjblocks.files.portals.table import Table, filled
from ssjblocks.files.portals.words import says

_MOST_ROWS = 30
_SERIES_KEY = re.compile(r"[A-Z]\w*(\.\w+){3,}")  # as the ECB's
COMMENT = re.compile("#|note|source", re.IGNORECASE)


def find_header(
    table: Table, first: int, edge: int, needed: Sequence[int]
) -> tuple[int, dict[int, str]]:
    """The row of names and each column's name, for the data from row `first`.

    The dates are in column `edge`, and the figures in the columns `needed`.
    """
    grid = table.grid
    rows = _rows_of_text(table, first, edge, set(needed))
    if not rows:
        text = "the dates start here, but the table needs a row of names above them."
        raise grid.fault(first, edge, text)
    rows = _without_units(grid, rows, edge, needed)
    whole = [r for r in rows if _names_all(grid, r, needed)]
    near = [r for r in whole if _is_beside(grid, rows, r)]
    marked = [r for r in near if _is_marked(grid, r, edge)] or [
        r for r in near if needed and _SERIES_KEY.fullmatch(label(grid.cell(r, needed[0])))
    ]
    header = marked[0] if marked else rows[0]
    names = {c: label(cell) for c, cell in filled(grid.rows[header]).items()}
    if header not in whole:
        names |= _stacked(grid, rows, needed)
    elif not marked and len(whole) > 1 and _could_be_names(grid, whole[1], header, edge, needed):
        table.notes.append(
            f"The names were taken from row {grid.lines[header]}, not row {grid.lines[whole[1]]}. "
            f'Write "date" above the dates in the row that has them.'
        )
    for r in range(first):
        corner = grid.cell(r, edge)
        if filled(grid.rows[r][:edge]):  # as in "Last updated, 2024-06-28"
            continue
        is_alone = len(filled(grid.rows[r])) == 1
        if stamp_of(corner) or (not is_alone and resembles_a_date(label(corner)[:10])):
            table.notes.append(
                f"'{label(corner)}' ({grid.place(r, edge)}) was taken for a heading."
            )
    return header, names


def _rows_of_text(table: Table, first: int, edge: int, needed: set[int]) -> list[int]:
    """The rows that could hold names, nearest first. Others that hold numbers get a word."""
    grid = table.grid
    above = range(first - 1, max(first - 1 - _MOST_ROWS, -1), -1)
    rows = [
        r for r in above if filled(grid.rows[r]).keys() & needed or (r == first - 1 and not needed)
    ]
    skipped: list[int] = []
    for r in rows:
        corner = grid.cell(r, edge)
        cells = [cell for c, cell in filled(grid.rows[r]).items() if c in needed]
        has_numbers = any(kind_of(cell) is Kind.NUMBER for cell in cells)
        are_figures = all(map(is_figure, cells))
        if _is_marked(grid, r, edge) and not says(words.NAMES_ROW, corner):
            break
        if (
            (has_numbers or are_figures)
            and resembles_a_date(corner)
            and not COMMENT.match(label(corner))
        ):
            raise grid.fault(r, edge, why_no_date(corner))
        if not are_figures or r == rows[-1]:
            continue
        is_by_the_data = r == first - 1 - len(skipped)
        if has_numbers and is_by_the_data and not re.fullmatch(r"\D+", label(corner)):
            if grid.lines[r] - grid.lines[rows[len(skipped) + 1]] > 1 and corner is None:
                break  # numbers as names, under a title
            raise grid.fault(r, edge, why_no_date(corner))
        if is_by_the_data:
            skipped.append(r)
    if labels := [label(grid.cell(r, edge)) for r in skipped[::-1] if grid.cell(r, edge)]:
        table.notes.append(
            f"Rows above the dates were left out, and not applied: {listing(labels)}."
        )
    return [r for r in rows if r not in skipped]


def _without_units(grid: Grid, rows: list[int], edge: int, needed: Sequence[int]) -> list[int]:
    kept = []
    for at, r in enumerate(rows):
        corner = grid.cell(r, edge)
        texts = [label(cell) for c in needed if (cell := grid.cell(r, c)) is not None]
        higher = [above for above in rows[at + 1 :] if _is_beside(grid, rows[at:], above)]
        if says(words.TIME, corner) and not says(words.OTHER_ROW, corner):
            # Series may be called USD or index, so only another header can overrule this one.
            higher = [x for x in higher if grid.cell(x, edge) is None or _is_marked(grid, x, edge)]
        elif len(needed) == 1:
            # A title with a comma in it also has two cells.
            higher = [x for x in higher if _is_marked(grid, x, edge) or _is_a_word(grid, x, edge)]
        has_rival = any(_names_all(grid, above, needed) for above in higher)
        if not (says(words.OTHER_ROW, corner) or (has_rival and words.are_units(texts))):
            kept.append(r)
    return kept or rows


def _is_marked(grid: Grid, row: int, edge: int) -> bool:
    """Whether the cell above the dates says that this is the row of names."""
    corner = grid.cell(row, edge)
    return says(words.TIME, corner) or says(words.NAMES_ROW, corner)


def _is_a_word(grid: Grid, row: int, column: int) -> bool:
    return " " not in label(grid.cell(row, column))


def _is_beside(grid: Grid, rows: list[int], row: int) -> bool:
    """Whether no empty line parts a row from the nearest of `rows`."""
    return grid.lines[rows[0]] - grid.lines[row] == rows[0] - row


def _names_all(grid: Grid, row: int, needed: Sequence[int]) -> bool:
    return len({label(grid.cell(row, c)) for c in needed} - {""}) == len(needed)


def _could_be_names(grid: Grid, row: int, header: int, edge: int, needed: Sequence[int]) -> bool:
    is_a_title = grid.cell(row, edge) is not None and len(needed) == 1
    return _is_beside(grid, [header], row) and not is_a_title


def _stacked(grid: Grid, rows: list[int], needed: Sequence[int]) -> dict[int, str]:
    """Names made of several rows, in which a heading spans the empty cells to its right."""
    parts = {c: [label(grid.cell(rows[0], c))] for c in needed}
    for r in rows[1:]:
        if not _is_beside(grid, rows, r) or grid.cell(r, needed[0]) is None:
            break
        if _names_all(grid, r, needed) and not all(part[-1] for part in parts.values()):
            return {c: label(grid.cell(r, c)) for c in needed}
        heading = ""
        for c in needed:
            heading = label(grid.cell(r, c)) or heading
            parts[c].insert(0, heading if parts[c][-1] else "")
        names = {c: "_".join(filter(None, part)) for c, part in parts.items()}
        if len(set(names.values()) - {""}) == len(needed):
            return names
    return {}
