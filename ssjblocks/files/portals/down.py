"""Tables whose dates run down: a column for each series, or a line for each figure."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import pairwise
from typing import Any

from ssjblocks.errors import listing
from ssjblocks.files.choice import columns_named
from ssjblocks.files.grid import Grid, key, label
from ssjblocks.files.portals import words
from ssjblocks.files.portals.axes import Down, find_column, no_dates
from ssjblocks.files.portals.body import Body, Column, find_body
from ssjblocks.files.portals.cells import Kind, is_figure
from ssjblocks.files.portals.stamps import stamp_of
from ssjblocks.files.portals.table import Dates, Series, Table, filled, require_whole_row
from ssjblocks.files.portals.words import says

_FAULTY_NUMBER = re.compile(r"[\W\d]*\d[\W\d]*|#[A-Z/0]+[!?]|[-+]?(?i:inf(inity)?)")
_LONGEST_FLAG = 5


@dataclass
class _Roles:
    values: list[Column] = field(default_factory=list)
    flags: list[Column] = field(default_factory=list)
    #: Those that may tell series apart.
    labels: list[Column] = field(default_factory=list)
    notes: list[Column] = field(default_factory=list)
    #: Whether one column has all the figures, and the others describe them.
    is_long: bool = False


def tables_down(grid: Grid, down: Down, where: Mapping[str, Any]) -> list[Table]:
    """One table, or several that stand side by side."""
    table = Table(grid)
    body = find_body(table, down)
    if body.neighbours:
        edges = [0, *body.neighbours, max(map(len, grid.rows))]
        return [each for a, b in pairwise(edges) for each in _between(grid, a, b, where)]
    table.index_name = body.names.get(body.edge)
    roles = _roles(table, body, where)
    last = max(column.at for column in roles.values)
    for r in () if _is_from_the_ecb(body) else body.dates:
        require_whole_row(grid, r, last)
    if not roles.is_long and _repeat(body):
        _fill_merged_labels(body, roles)
    if where:
        _choose(table, body, where)
    rows = list(body.dates)
    dates = table.read_dates(list(body.dates.values()), [(r, body.edge) for r in rows])
    keys = _keys(body, roles, dates, where)
    groups: dict[tuple[str, ...], list[int]] = {}
    for at, r in enumerate(rows):
        groups.setdefault(tuple(label(each.cells.get(r)) for each in keys), []).append(at)
    table.headings = [each.name for each in keys]
    table.lists_every_period = not (roles.is_long or where or len(groups) > 1)
    _add_series(table, roles.values, dates, groups)
    _note_the_rest(table, roles, keys, [[rows[at] for at in group] for group in groups.values()])
    return [table]


def _between(grid: Grid, start: int, stop: int, where: Mapping[str, Any]) -> list[Table]:
    kept = [r for r, row in enumerate(grid.rows) if filled(row[start:stop])]
    part = replace(
        grid,
        rows=[grid.rows[r][start:stop] for r in kept],
        lines=[grid.lines[r] for r in kept],
        shift=grid.shift + start,
    )
    if (down := find_column(part, needs_figures=False)) is None:
        raise no_dates(part)
    return tables_down(part, down, where)


def _is_from_the_ecb(body: Body) -> bool:
    """Its Data Portal ends each line at the last figure."""
    return [body.names.get(0), body.names.get(1)] == ["DATE", "TIME PERIOD"]


def _repeat(body: Body) -> bool:
    return len(set(body.dates.values())) < len(body.dates)


def _roles(table: Table, body: Body, where: Mapping[str, Any]) -> _Roles:
    grid, repeat = table.grid, _repeat(body)
    kinds = {column.at: column.kinds() for column in body.columns}
    texts = {c for c, count in kinds.items() if count[Kind.TEXT] > count[Kind.NUMBER]}
    value = _value_column(body, texts, repeat)
    roles = _Roles(is_long=value is not None)
    for column in body.columns:
        count, name = kinds[column.at], column.name
        is_text = count[Kind.TEXT] > 0 and count[Kind.NUMBER] == 0
        is_asked_for = any(columns_named([name], wanted) for wanted in where)
        tells_lines_apart = repeat and (column.at in texts or _is_a_code(column, body))
        is_a_note = says(words.NOTE, name) and (count[Kind.TEXT] or not count[Kind.NUMBER])
        if column is value:
            roles.values.append(column)
        elif not name and _counts_the_rows(column, body):
            continue
        elif not name and count[Kind.NUMBER]:
            row = next(r for r, cell in column.cells.items() if is_figure(cell))
            raise grid.fault(row, column.at, "this column has no name.")
        elif (value and says(words.FLAG, name)) or (not name and _are_flags(column, body)):
            roles.flags.append(column)
        elif (value and says(words.ATTRIBUTE, name)) or not (name or is_text):
            continue
        elif is_a_note or _is_a_count_of_days(column, body):
            roles.notes.append(column)
        elif value or is_asked_for or tells_lines_apart or (is_text and _are_words(column)):
            roles.labels.append(column)
        else:
            roles.values.append(column)
    _require_values(table, body, roles)
    return roles


def _value_column(body: Body, texts: set[int], repeat: bool) -> Column | None:
    """The one column with the figures of a long file. In "date, value, cpi" there is none."""
    named = [column for column in body.columns if says(words.VALUE, column.name)]
    if len(named := [column for column in named if column.cells] or named) == 0:
        return None
    value = named[0]
    if says(words.SDMX_VALUE, value.name):
        is_wide = sum(column.name == value.name for column in named) > 1
        return None if is_wide else value
    others = [
        column
        for column in body.columns
        if column.cells and column is not value and not says(words.ATTRIBUTE, column.name)
    ]
    numeric = [column for column in others if column.at not in texts]
    if repeat:
        is_long = all(2 * len(set(each.cells.values())) <= len(body.dates) for each in numeric)
        return value if others and is_long else None
    is_described = any(says(words.PLACE, x.name) or words.is_subject(x.name) for x in others)
    return value if is_described and not numeric else None


def _is_a_code(column: Column, body: Body) -> bool:
    """Whether a column of numbers stands for countries, sectors or the like."""
    if says(words.IDENTIFIER, column.name) or says(words.PLACE, column.name):
        return True
    codes = set(map(label, column.cells.values()))
    are_few = 0 < 2 * len(codes) <= len(column.cells) == len(body.dates)
    return column.at < body.edge and are_few and all(map(str.isdecimal, codes))


def _is_a_count_of_days(column: Column, body: Body) -> bool:
    """A spreadsheet's dates that lost their format, before dates that did not."""
    return column.at < body.edge and key(column.name) == "date"


def _counts_the_rows(column: Column, body: Body) -> bool:
    """R and pandas number the lines that they write."""
    numbers = set(map(label, column.cells.values()))
    is_whole = len(numbers) == len(body.dates) and all(map(str.isdecimal, numbers))
    return column.at < body.edge and is_whole


def _are_flags(column: Column, body: Body) -> bool:
    are_short = all(len(label(cell)) <= _LONGEST_FLAG for cell in column.cells.values())
    return column.at > body.edge and are_short


def _are_words(column: Column) -> bool:
    """Cells such as $1.5 or #DIV/0! were meant as figures, and are no notes."""
    cells = [cell for cell in column.cells.values() if not is_figure(cell)]
    return not all(_FAULTY_NUMBER.fullmatch(label(x)[:40]) and not stamp_of(x) for x in cells)


def _require_values(table: Table, body: Body, roles: _Roles) -> None:
    grid, seen = table.grid, set()
    for column in roles.values:
        if column.name in seen:
            raise grid.fault(body.header, column.at, f"column '{column.name}' appears twice.")
        seen.add(column.name)
    if roles.values:
        return
    for column in reversed(roles.labels):
        for r, cell in column.cells.items():
            if not is_figure(cell):
                text = f"'{label(cell)[:40]}' (column '{column.name}') is not a number."
                raise grid.fault(r, column.at, text)
    raise grid.fault(next(iter(body.dates)), body.edge, "these dates have no figures beside them.")


def _fill_merged_labels(body: Body, roles: _Roles) -> None:
    """A label to the left of the dates that is written once holds until the next."""
    for column in roles.labels:
        if column.at < body.edge and next(iter(body.dates)) in column.cells:
            last = None
            for r in body.dates:
                last = column.cells.setdefault(r, last)


def _choose(table: Table, body: Body, where: Mapping[str, Any]) -> None:
    columns = [Column(body.edge, body.dates, body.names.get(body.edge, "")), *body.columns]
    asked = [x for x in columns if any(columns_named([x.name], wanted) for wanted in where)]
    if not all(columns_named([column.name for column in asked], wanted) for wanted in where):
        table.chosen([column.name for column in columns], {}, where)  # says which it lacks
    lines = {r: [column.cells.get(r) for column in asked] for r in body.dates}
    kept = set(table.chosen([column.name for column in asked], lines, where))
    body.dates = {r: cell for r, cell in body.dates.items() if r in kept}
    for column in body.columns:
        column.cells = {r: cell for r, cell in column.cells.items() if r in kept}


def _keys(body: Body, roles: _Roles, dates: Dates, where: Mapping[str, Any]) -> list[Column]:
    """The columns that say which series a line belongs to."""
    rows, start = list(body.dates), roles.values[0].at
    repeat = len(set(dates.values)) < len(rows)
    is_sdmx = says(words.SDMX_VALUE, roles.values[0].name)
    usable = [
        column
        for column in roles.labels
        if column.cells and (roles.is_long or len(column.cells) == len(rows))
    ]

    def is_key(column: Column) -> bool:
        name = column.name
        if says(words.PLACE, name) or any(columns_named([name], wanted) for wanted in where):
            return True
        if not (repeat or roles.is_long):
            return False
        is_one_off = not roles.is_long and len(set(column.cells.values())) == len(rows)
        return words.is_subject(name) or (
            column.at < start and (repeat or is_sdmx) and not is_one_off
        )

    keys = [column for column in usable if is_key(column)]
    lines: list[Any] = [
        (date, *(each.cells.get(r) for each in keys))
        for r, date in zip(rows, dates.values, strict=True)
    ]
    for column in usable:
        if (distinct := len(set(lines))) == len(rows):
            break
        finer = [(line, column.cells.get(r)) for r, line in zip(rows, lines, strict=True)]
        is_one_off = len(set(column.cells.values())) == len(rows) > len(set(dates.values)) > 1
        if len(set(finer)) > distinct and not is_one_off:
            keys.append(column)
            lines = finer
    return sorted(keys, key=lambda column: column.at)


def _add_series(
    table: Table, values: list[Column], dates: Dates, groups: Mapping[tuple[str, ...], list[int]]
) -> None:
    table.require_room(len(groups) * len(values))
    homes = {}
    for keys, positions in groups.items():
        own = dates.at(positions)
        series = [Series(own, {}, keys, column.name) for column in values]
        table.series += series
        homes.update({r: (series, at) for at, (r, _) in enumerate(own.places)})
    for number, column in enumerate(values):
        for r in column.cells:
            series, at = homes[r]
            series[number].cells[at] = (r, column.at)


def _note_the_rest(
    table: Table, roles: _Roles, keys: list[Column], groups: list[list[int]]
) -> None:
    for column in roles.flags:
        for r, cell in column.cells.items():
            table.flag(label(cell), (r, column.at))

    def describes_its_series(column: Column) -> bool:
        return all(len({column.cells.get(r) for r in rows}) == 1 for rows in groups)

    used = {each.at for each in keys}
    is_panel = roles.is_long or len(groups) > 1
    left = [
        column.name or table.grid.letters(column.at)
        for column in (*roles.labels, *roles.notes)
        if column.cells
        and column.at not in used
        and not (is_panel and describes_its_series(column))
    ]
    if left:
        table.notes.append(f"Columns of notes or labels were left out: {listing(left)}.")
