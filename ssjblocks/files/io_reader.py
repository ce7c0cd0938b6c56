"""Finding an input-output table in a grid of cells."""

import re
from collections.abc import Mapping
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np

from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.grid import Grid, key, label, read_grid
from ssjblocks.files.io_table import FACTORS, MOST_SECTORS, USES, IOTable
from ssjblocks.files.numbers import read_numbers

__all__ = ["read_io_table"]

_ZEROS = {"---", "--", "-", "\u2013", "\u2014"}
_IGNORE = "ignore"
_NEVER_A_SECTOR = r"^(total\b|totals$|sum$|imports$|exports$)"
# The first pattern that a label matches says what it is.
_COLUMN_ROLES = {
    _IGNORE: r"^(total|sum$|(gross )?output$)",
    "exports": r"^(net )?exports?\b",
    "imports": r"^imports?\b",
    "government": r"government|^federal|^state and local|^public|^g$",
    "investment": r"investment|capital formation|^gfcf$|^i$",
    "consumption": r"consumption|household|inventor|^c$",
}
_ROW_ROLES = {
    _IGNORE: r"^(total|sum$|(gross )?(output|value added)$|scrap|(noncomparable )?imports)",
    "taxes": r"tax|subsid",
    "labour": r"compensation|wage|salar|labou?r",
    "capital": r"surplus|capital|profit|mixed income",
}


@dataclass(frozen=True)
class _Line:
    """A row or a column: where it is, its name, and its code if it has both."""

    at: int
    name: str
    code: str


def read_io_table(
    source: Any,
    mapping: Mapping[Any, Any] | None = None,
    *,
    roles: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> IOTable:
    """Read a use table, with suppliers in rows, from CSV, xlsx or a DataFrame.

    Args:
        mapping: industries to add up, as for `IOTable.aggregate`.
        roles: what rows or columns are, where their labels do not say: `{"Löhne": "labour"}`.
            The role "ignore" skips one.
        sheet, decimal, encoding: needed only where the file leaves them in doubt.
    """
    roles = {key(name): role for name, role in (roles or {}).items()}
    for role in set(roles.values()) - {*FACTORS, *USES, _IGNORE}:
        raise ModelError(
            f"there is no role '{role}'; choose from {listing([*FACTORS, *USES, _IGNORE])}."
        )
    grid = read_grid(source, sheet, encoding)
    header, edge, rows, columns = _labelled_lines(grid)
    sectors = _sectors(rows, columns, roles)
    if len(sectors) > MOST_SECTORS:
        raise ModelError(
            f"{grid.name} has {len(sectors):,} industries; the limit is {MOST_SECTORS:,}."
        )
    row_roles = _roles(grid, rows, [row for row, _ in sectors], columns, roles, (None, edge))
    column_roles = _roles(
        grid, columns, [column for _, column in sectors], rows, roles, (header, None)
    )
    for needed, found in (
        ("labour", row_roles),
        ("capital", row_roles),
        ("consumption", column_roles),
    ):
        if needed not in found.values():
            raise ModelError(
                f"{grid.name} has no {needed} {'row' if found is row_roles else 'column'}. "
                "Name one with roles=."
            )

    down, across = (
        [*(row for row, _ in sectors), *row_roles],
        [*(c for _, c in sectors), *column_roles],
    )
    size = len(sectors)
    for number, row in enumerate(down):
        last = max(column.at for column in (across if number < size else across[:size]))
        if grid.delimiter and len(grid.rows[row.at]) <= last:
            raise grid.fault(row.at, len(grid.rows[row.at]), f"row '{row.name}' ends too early.")
    pairs = list(product(down, across))
    cells = [(row.at, column.at) for row, column in pairs]
    names = [f"row '{row.name}', column '{column.name}'" for row, column in pairs]
    numbers = np.nan_to_num(read_numbers(grid, cells, _ZEROS, decimal, names)).reshape(
        len(down), -1
    )
    costs = np.abs(numbers[:, :size]).sum(axis=0)
    for r, c in np.argwhere(numbers[:size, :size] < -0.01 * costs)[:1]:
        raise grid.fault(
            down[r].at,
            across[c].at,
            f"'{across[c].name}' buys a negative amount from '{down[r].name}'.",
        )
    added = {
        f: numbers[size:, :size][[r == f for r in row_roles.values()]].sum(axis=0) for f in FACTORS
    }
    final = {
        u: numbers[:size, size:].T[[r == u for r in column_roles.values()]].sum(axis=0)
        for u in USES
    }
    table = IOTable(
        [row.name for row in down[:size]],
        numbers[:size, :size],
        added,
        final,
        [row.code for row in down[:size]],
    )
    return table if mapping is None else table.aggregate(mapping)


def _labelled_lines(grid: Grid) -> tuple[int, int, list[_Line], list[_Line]]:
    """The row and the column that hold names, and the lines that they label.

    They are the pair that shares the most labels. Codes may stand just before the names.
    """
    margin = min(next(c for c, cell in enumerate(row) if cell is not None) for row in grid.rows)

    def shared(header: int, edge: int) -> set[str]:
        below = {key(grid.cell(r, edge)) for r in range(header + 1, len(grid.rows))}
        return (below & {key(cell) for cell in grid.rows[header][edge + 1 :]}) - {""}

    pairs = product(range(min(len(grid.rows), 30)), range(margin, margin + 3))
    labels = {at: shared(*at) for at in pairs}
    scores = {at: len(found) for at, found in labels.items()}
    # Figures can repeat by chance, so words count first.
    words = {at: (sum(any(map(str.isalpha, x)) for x in labels[at]), scores[at]) for at in labels}
    first, left = header, edge = max(words, key=words.__getitem__)
    if not scores[header, edge]:
        raise ModelError(
            f"{grid.name} has no header row that names the same industries as its first column."
        )
    if scores.get((header + 1, edge + 1), 0) > 0.8 * scores[header, edge] and _is_text(
        grid, header + 1, edge + 1
    ):
        header, edge = header + 1, edge + 1
    elif scores.get((header - 1, edge - 1), 0) > 0.8 * scores[header, edge]:
        first, left = header - 1, edge - 1

    def line(at: int, name: Any, code: Any) -> _Line:
        return _Line(at, label(name) or label(code), label(code) or label(name))

    # A row with nothing beside its label is a note, unless it is an industry's.
    named = {key(cell) for cell in grid.rows[header]}
    rows = [
        line(r, grid.cell(r, edge), grid.cell(r, left))
        for r in range(header + 1, len(grid.rows))
        if any(cell is not None for cell in grid.rows[r][edge + 1 :])
        or key(grid.cell(r, edge)) in named - {""}
    ]
    rows = [
        row
        for row in rows
        if not re.match(r"(#|note|source|\d\. )", key(row.name)) or key(row.name) in named
    ]
    columns = [
        line(c, grid.cell(header, c), grid.cell(first, c))
        for c in range(edge + 1, max(map(len, grid.rows)))
        if grid.cell(header, c) is not None or any(grid.cell(row.at, c) is not None for row in rows)
    ]
    return header, edge, rows, columns


def _is_text(grid: Grid, row: int, edge: int) -> bool:
    return any(re.search("[a-zA-Z]{2}", label(cell)) for cell in grid.rows[row][edge + 1 :])


def _sectors(
    rows: list[_Line], columns: list[_Line], roles: Mapping[str, str]
) -> list[tuple[_Line, _Line]]:
    """The rows that have a column of the same name, each with the first such column."""
    open_columns = {key(column.code): column for column in reversed(columns)}
    return [
        (row, open_columns.pop(key(row.code)))
        for row in rows
        if key(row.code) in open_columns
        and row.name
        and key(row.name) not in roles
        and not re.search(_NEVER_A_SECTOR, key(row.name))
    ]


def _roles(
    grid: Grid,
    lines: list[_Line],
    sectors: list[_Line],
    others: list[_Line],
    roles: Mapping[str, str],
    place: tuple[int | None, int | None],
) -> dict[_Line, str]:
    """What each line that is not an industry holds. `place` is where its label stands."""
    is_row, found, seen = place[0] is None, {}, set()
    patterns, last = (
        _ROW_ROLES if is_row else _COLUMN_ROLES,
        max((line.at for line in sectors), default=-1),
    )
    kind, other_kind = ("row", "column") if is_row else ("column", "row")
    taken = set(sectors)
    for line in (line for line in lines if line not in taken):
        name = key(line.name)
        guessed = next((role for role, words in patterns.items() if re.search(words, name)), None)
        # Among the industries, an unmatched label is more likely a misspelt one than a total.
        role = (
            roles.get(name)
            or roles.get(key(line.code))
            or (
                guessed if line.at > last or guessed == _IGNORE or line.at < sectors[0].at else None
            )
        )
        at = (line.at if place[0] is None else place[0], line.at if place[1] is None else place[1])
        if role != _IGNORE and (
            name in seen or (role not in patterns and any(key(s.name) == name for s in sectors))
        ):
            raise grid.fault(*at, f"{kind} '{line.name}' appears twice.")
        if role not in patterns:
            raise grid.fault(
                *at,
                f"{kind} '{line.name}' matches no {other_kind}, and is not "
                f"{'value added' if is_row else 'a final use'}."
                f"{suggest(line.name, (other.name for other in others))} "
                "If it is, say so with roles=.",
            )
        seen.add(name)
        if role != _IGNORE:
            found[line] = role
    return found
