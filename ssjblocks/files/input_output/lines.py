"""Finding the rows and columns of an input-output table in a grid, and what each one is."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

from ssjblocks.errors import ModelError, suggest, warn
from ssjblocks.files.grid import Grid, key, label
from ssjblocks.files.input_output.labels import (
    IGNORE,
    INCLUDES,
    ROLES,
    can_be_an_industry,
    industry_key,
    kind_by_code,
    kind_by_words,
    origin,
)

#: The kind of a line that is no industry and has no meaning, which is harmless if it is empty.
UNKNOWN = "unknown"
_MANY = 3  # labels that differ, which are then no slips of the pen


@dataclass(frozen=True)
class Line:
    """A row or a column: where it is, its name, and its code if it has both."""

    at: int
    name: str
    code: str
    is_row: bool
    #: The row or column that holds its label.
    margin: int

    def __str__(self) -> str:
        return f"{'row' if self.is_row else 'column'} '{self.name}'"

    def fault(self, grid: Grid, text: str) -> ModelError:
        place = (self.at, self.margin) if self.is_row else (self.margin, self.at)
        return grid.fault(*place, f"{self} {text}")


@dataclass(frozen=True)
class Industry:
    #: One, or one for home products and one for imported ones.
    rows: tuple[Line, ...]
    column: Line

    @property
    def code(self) -> str:
        is_prefixed = key(self.rows[0].code) != key(self.column.code) and not self.is_numbered
        return self.column.code.partition(":")[0] if is_prefixed else self.rows[0].code

    @property
    def name(self) -> str:
        named = (line.name for line in (self.rows[0], self.column) if line.name != line.code)
        described = (
            self.column.code.partition(":")[2].strip() if self.code != self.rows[0].code else ""
        )
        return next(named, described or self.code)

    @property
    def is_numbered(self) -> bool:
        return self.rows[0].code.isdigit()


def labelled_lines(grid: Grid) -> tuple[list[Line], list[Line]]:
    """The rows and columns. Their labels lie in the row and column that share the most.

    Names may stand just after those codes, or codes just before those names.
    """
    margin = min(next(c for c, cell in enumerate(row) if cell is not None) for row in grid.rows)
    pairs = product(range(min(len(grid.rows), 30)), range(margin, margin + 3))
    labels = {at: _shared(grid, *at) for at in pairs}
    scores = {at: len(found) for at, found in labels.items()}
    # Figures can repeat by chance, so words count first, unless far more codes are shared.
    words = {at: sum(any(map(str.isalpha, x)) for x in labels[at]) for at in labels}
    if max(words.values()) < 3 < max(scores.values()) / 2:
        words = dict.fromkeys(words, 0)
    first, left = header, edge = max(labels, key=lambda at: (words[at], scores[at]))
    if not scores[header, edge]:
        raise ModelError(
            f"{grid.name} has no header row that names the same industries as its first column."
        )
    if scores.get((header - 1, edge - 1), 0) > 0.8 * scores[header, edge]:
        first, left = header - 1, edge - 1
    else:
        header += _are_names([grid.cell(header + 1, c) for c in range(edge + 2, edge + 9)])
        edge += _are_names(
            [grid.cell(r, edge + 1) for r in range(len(grid.rows))[header + 1 :][:8]]
        )

    def line(at: int, name: Any, code: Any, is_row: bool) -> Line:
        names = label(name) or label(code), label(code) or label(name)
        return Line(at, *names, is_row, edge if is_row else header)

    # A row with nothing beside its label is a note, unless it is an industry's.
    named = {key(cell) for cell in (*grid.rows[first], *grid.rows[header])} - {""}
    rows = [
        line(r, grid.cell(r, edge), grid.cell(r, left), True)
        for r in range(header + 1, len(grid.rows))
        if any(cell is not None for cell in grid.rows[r][edge + 1 :])
        or key(grid.cell(r, left)) in named
    ]
    is_note = re.compile(r"#|note|source|\d\. ").match
    rows = [row for row in rows if not is_note(key(row.name)) or key(row.name) in named]
    columns = [
        line(c, grid.cell(header, c), grid.cell(first, c), False)
        for c in range(edge + 1, max(map(len, grid.rows)))
        if grid.cell(first, c) is not None or any(grid.cell(row.at, c) is not None for row in rows)
    ]
    return rows, columns


def _shared(grid: Grid, header: int, edge: int) -> set[str]:
    below = {industry_key(grid.cell(r, edge)) for r in range(header + 1, len(grid.rows))}
    return (below & {industry_key(cell) for cell in grid.rows[header][edge + 1 :]}) - {""}


def _are_names(cells: list[Any]) -> bool:
    filled = [label(cell) for cell in cells if cell is not None]
    return sum(bool(re.search(r"[^\W\d_]{2}", cell)) for cell in filled) > len(filled) / 2


def find_industries(
    rows: list[Line], columns: list[Line], roles: Mapping[str, str]
) -> list[Industry]:
    """The rows that have a column of the same name or code, each with the first such column."""
    candidates = [
        row
        for row in rows
        if can_be_an_industry(row.name)
        and can_be_an_industry(row.code)
        and not {key(row.name), key(row.code)} & roles.keys()
    ]
    exact = {key(column.code): column for column in reversed(columns)}
    loose = {
        industry_key(column.code): column
        for column in reversed(columns)
        if not kind_by_code(column.code, False)
    }
    found: dict[Line, dict[str, Line]] = {}
    for row in candidates:
        column = exact.get(key(row.code))
        if column is None and not kind_by_code(row.code, True):
            column = loose.get(industry_key(row.code))
        if column is not None:
            found.setdefault(column, {}).setdefault(origin(row.code), row)
    if paired := _in_order(candidates, columns, found):
        return paired
    return [
        Industry((by_origin["ttl"],) if "ttl" in by_origin else tuple(by_origin.values()), column)
        for column, by_origin in found.items()
    ]


def _in_order(
    rows: list[Line], columns: list[Line], matched: Mapping[Line, Mapping[str, Line]]
) -> list[Industry]:
    """Products that are named otherwise than their industries, but stand in the same order."""
    places = {
        (rows.index(row), columns.index(c)) for c, some in matched.items() for row in some.values()
    }
    if not places or any(down != across for down, across in places):
        return []
    # The industries end where the first total or final use stands.
    last = max(places)[0] + 1
    while last < min(len(rows), len(columns)) and not (
        kind_by_code(columns[last].code, False)
        or kind_by_words(columns[last].name, False) in ("total", *INCLUDES)
        or kind_by_words(rows[last].name, True) not in (None, IGNORE)
    ):
        last += 1
    pairs = list(zip(rows[:last], columns[:last], strict=True))
    unlike = [(row, column) for row, column in pairs if column not in matched]
    akin = sum(bool(_stems(row.name) & _stems(column.name)) for row, column in unlike)
    if len(unlike) < _MANY or 2 * akin <= len(unlike):
        return []
    warn(
        f"{len(unlike)} products are matched with industries by their order alone, such as "
        f"'{unlike[0][0].name}' with '{unlike[0][1].name}'."
    )
    return [Industry((row,), column) for row, column in pairs]


def _stems(name: str) -> set[str]:
    return {word[:5] for word in re.findall(r"[^\W\d_]{4,}", key(name))}


def kinds_of(
    grid: Grid, lines: list[Line], taken: list[Line], roles: Mapping[str, str]
) -> dict[Line, str]:
    """The kind of each line that is not `taken` by an industry."""
    found = {}
    seen = set()
    places = [line.at for line in taken] or [0]
    own, names = set(taken), {key(line.name) for line in taken}
    codes = {industry_key(line.code) for line in taken}
    for line in (line for line in lines if line not in own):
        name = key(line.name)
        given = roles.get(key(line.name)) or roles.get(key(line.code))
        kind = kind_by_code(line.code, line.is_row)
        if kind is None and origin(line.code) and industry_key(line.code) in codes:
            kind = IGNORE if name not in names or line.name != line.code else None
        if kind is None and (guess := kind_by_words(line.name, line.is_row)):
            # Among the industries, an unmatched label is more likely a misspelt one.
            is_among = grid.is_as_saved and min(places) < line.at < max(places)
            kind = None if is_among and (guess in ROLES or guess == "dropped") else guess
        if given and given != IGNORE and (given in ("labour", "capital", "taxes")) != line.is_row:
            given = kind = None
        kind = f"given {given}" if given else kind or UNKNOWN
        if (kind.removeprefix("given ") in ROLES and name in seen) or (
            kind == UNKNOWN and name in names
        ):
            raise line.fault(grid, "appears twice.")
        seen.add(name)
        found[line] = kind
    return found


def unknown_line(grid: Grid, line: Line, others: list[Line]) -> ModelError:
    text = "column, and is not value added" if line.is_row else "row, and is not a final use"
    advice = "If it is, say so with roles=."
    if re.match(r"[A-Z]{2,3}_.", line.code) and not origin(line.code) and grid.is_as_saved:
        advice += " For a table of several countries, pass country=."
    hint = suggest(line.name, (other.name for other in others))
    return line.fault(grid, f"matches no {text}.{hint} {advice}")
