"""Reading an input-output table, in the layouts that statistical offices publish."""

import re
from collections.abc import Mapping
from itertools import product
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Bools, Floats, as_value
from ssjblocks.errors import ModelError, listing, suggest, warn
from ssjblocks.files.grid import Grid, key
from ssjblocks.files.input_output.labels import IGNORE
from ssjblocks.files.input_output.layouts import GAPS, NOT_AVAILABLE, national_grid
from ssjblocks.files.input_output.lines import (
    UNKNOWN,
    Industry,
    Line,
    find_industries,
    kinds_of,
    labelled_lines,
    unknown_line,
)
from ssjblocks.files.input_output.totals import (
    Margin,
    Rounding,
    check_costs,
    check_sales,
    subtotals,
)
from ssjblocks.files.io_table import FACTORS, MOST_SECTORS, USES, IOTable
from ssjblocks.files.numbers import read_numbers

__all__ = ["read_io_table"]

DEFAULT_LABOUR_SHARE = 0.6
_MOST_NEGATIVE = 0.01  # of a buyer's costs, for one flow


def read_io_table(
    source: Any,
    mapping: Mapping[Any, Any] | None = None,
    *,
    roles: Mapping[str, str] | None = None,
    sheet: str | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
    labour_share: float | Mapping[str, float] | None = None,
    country: str | None = None,
    where: Mapping[str, Any] | None = None,
) -> IOTable:
    """Read a use table, with suppliers in rows or as (row, column, value) lines.

    The source is CSV, xlsx or a DataFrame. The reading must match any totals that the table has.

    Args:
        mapping: industries to add up, as for `IOTable.aggregate`.
        roles: what rows or columns are, where their labels do not say: `{"Löhne": "labour"}`.
            The role "ignore" skips one.
        sheet, decimal, encoding: needed only where the file leaves them in doubt.
        labour_share: for a table that does not split value added: one share, or each industry's.
        country: the code of one country in a table of several.
        where: which lines of a long file to read, as in `{"TIME_PERIOD": 2019}`.
    """
    if not isinstance(roles or {}, Mapping):
        raise ModelError('roles go by label, as in {"Löhne": "labour"}.')
    roles = {key(name): role for name, role in (roles or {}).items()}
    for role in set(roles.values()) - {*FACTORS, *USES, IGNORE}:
        known = listing([*FACTORS, *USES, IGNORE])
        raise ModelError(f"there is no role '{role}'; choose from {known}.")
    grid = national_grid(source, sheet, encoding, decimal, country, where)
    industries, flows, rows, columns = _parts(grid, roles, decimal)
    rows.count_once()
    columns.count_once()
    if not columns.with_role("consumption"):
        raise ModelError(f"{grid.name} has no consumption column. Name one with roles=.")

    bought = flows.sum(axis=0)
    added = _value_added(rows, bought, industries, labour_share)
    final = {use: columns.sum(columns.with_role(use)) for use in USES}
    check_costs(rows, bought, added)
    check_sales(columns, flows.sum(axis=1), final)
    if not rows.of("output", "total", "intermediate") and _has_unknown_flows(grid, industries):
        warn(f"{grid.name} has figures that are not available, and no totals. They count as zero.")
    costs = np.abs(flows).sum(axis=0) + sum(map(np.abs, added.values()))
    for r, c in np.argwhere(flows < -_MOST_NEGATIVE * costs)[:1]:
        text = f"'{industries[c].name}' buys a negative amount from '{industries[r].name}'."
        raise grid.fault(industries[r].rows[0].at, industries[c].column.at, text)

    kept = _not_empty(industries, costs > 0)
    table = IOTable(
        np.array([each.name for each in industries])[kept],
        flows[np.ix_(kept, kept)],
        {name: figures[kept] for name, figures in added.items()},
        {name: figures[kept] for name, figures in final.items()},
        [each.code for each, is_kept in zip(industries, kept, strict=True) if is_kept],
    )
    dropped = {key(x) for each in np.array(industries)[~kept] for x in (each.name, each.code)}
    return table if mapping is None else table.aggregate(_without(mapping, dropped))


def _parts(
    grid: Grid, roles: Mapping[str, str], decimal: str | None
) -> tuple[list[Industry], Floats, Margin, Margin]:
    """The industries, their purchases from each other, and the other rows and columns."""
    all_rows, all_columns = labelled_lines(grid)
    labels = {key(text) for line in (*all_rows, *all_columns) for text in (line.name, line.code)}
    for name in roles.keys() - labels:
        warn(f"roles= names '{name}', which is no row or column.{suggest(name, labels)}")
    industries = find_industries(all_rows, all_columns, roles)
    if len(industries) > MOST_SECTORS:
        count = len(industries)
        raise ModelError(f"{grid.name} has {count:,} industries; the limit is {MOST_SECTORS:,}.")
    sellers = [row for each in industries for row in each.rows]
    buyers = [each.column for each in industries]
    row_kinds = kinds_of(grid, all_rows, sellers, roles)
    column_kinds = kinds_of(grid, all_columns, buyers, roles)
    for kinds, across, others in (
        (row_kinds, buyers, all_columns),
        (column_kinds, sellers, all_rows),
    ):
        for line, kind in list(kinds.items()):
            cells = [grid.cell(*_place(line, other)) for other in across]
            if kind == UNKNOWN and not _is_empty(cells):
                raise unknown_line(grid, line, others)
            if kind in (UNKNOWN, IGNORE) or (kind == "given ignore" and not _are_figures(cells)):
                del kinds[line]

    size = len(industries)
    numbers = _numbers(grid, sellers, buyers, row_kinds, column_kinds, decimal)
    owner = np.repeat(np.arange(size), [len(each.rows) for each in industries])
    sales = np.zeros((size, numbers.shape[1]))
    np.add.at(sales, owner, numbers[: len(sellers)])
    costs = np.vstack([sales[:, :size], numbers[len(sellers) :, :size]])
    rounding = Rounding.of(numbers)
    sums = set(subtotals(sales, rounding)) & set(subtotals(costs.T, rounding))
    kept = [at for at in range(size) if at not in sums]
    industries = [industries[at] for at in kept]

    def margin(kinds: dict[Line, str], figures: Floats) -> Margin:
        by_line = dict(zip(kinds, figures[:, kept], strict=True))
        return Margin(grid, kinds, by_line, [each.name for each in industries], rounding)

    margins = margin(row_kinds, costs[size:]), margin(column_kinds, sales[:, size:].T)
    return industries, sales[np.ix_(kept, kept)], *margins


def _numbers(
    grid: Grid,
    sellers: list[Line],
    buyers: list[Line],
    rows: Mapping[Line, str],
    columns: Mapping[Line, str],
    decimal: str | None,
) -> Floats:
    """All the figures but the corner where the other rows meet the other columns."""
    down, across = [*sellers, *rows], [*buyers, *columns]
    needed = [line for line in across if columns.get(line) not in ("total", "given ignore")]
    for row in down:
        last = max((line.at for line in (buyers if row in rows else needed)), default=0)
        if grid.delimiter and len(grid.rows[row.at]) <= last:
            raise grid.fault(row.at, len(grid.rows[row.at]), f"{row} ends too early.")
    is_read = np.ones((len(down), len(across)), bool)
    is_read[len(sellers) :, len(buyers) :] = False
    pairs = [pair for pair, read in zip(product(down, across), is_read.flat, strict=True) if read]
    cells = [(row.at, column.at) for row, column in pairs]
    numbers = np.zeros(is_read.shape)
    numbers[is_read] = read_numbers(grid, cells, GAPS, decimal, [f"{r}, {c}" for r, c in pairs])
    return np.nan_to_num(numbers)


def _has_unknown_flows(grid: Grid, industries: list[Industry]) -> bool:
    pairs = product([row for each in industries for row in each.rows], industries)
    return any(grid.cell(row.at, buyer.column.at) in NOT_AVAILABLE for row, buyer in pairs)


def _place(line: Line, other: Line) -> tuple[int, int]:
    return (line.at, other.at) if line.is_row else (other.at, line.at)


def _is_empty(cells: list[Any]) -> bool:
    """Zeros, or the words of a footnote."""
    return not any(cell is not None and re.search("[1-9]", str(cell)) for cell in cells)


def _are_figures(cells: list[Any]) -> bool:
    return not any(isinstance(cell, str) and any(map(str.isalpha, cell)) for cell in cells)


def _value_added(
    rows: Margin, bought: Floats, industries: list[Industry], labour_share: Any
) -> dict[str, Floats]:
    """Each factor's income. What the table does not list is the rest of its total."""
    added = {factor: rows.sum(rows.with_role(factor)) for factor in FACTORS}
    lacking = [factor for factor in FACTORS[:2] if not rows.with_role(factor)]
    if labour_share is not None and len(lacking) < 2:
        raise ModelError(f"{rows.grid.name} splits value added itself, so pass no labour_share.")
    if not lacking:
        return added
    if totals := rows.of("value added"):
        rest = rows.figures[totals[0]] + rows.taxes_on_products() - sum(added.values())
    elif totals := rows.of("output"):
        rest = rows.figures[totals[0]] - bought - rows.sum(rows.of("dropped")) - sum(added.values())
    else:
        raise ModelError(f"{rows.grid.name} has no {lacking[0]} row. Name one with roles=.")
    if len(lacking) == 1:
        return added | {lacking[0]: rest}
    if labour_share is None:
        labour_share = DEFAULT_LABOUR_SHARE
        warn(
            f"{rows.grid.name} does not split value added, so labour is given {labour_share:.0%} "
            "of it in every industry. Pass labour_share= to choose."
        )
    shares = _shares(labour_share, industries, rest != 0)
    return added | {"labour": shares * rest, "capital": (1 - shares) * rest}


def _shares(given: Any, industries: list[Industry], is_needed: Bools) -> Floats:
    if hasattr(given, "items"):
        places = {key(x): at for at, each in enumerate(industries) for x in (each.code, each.name)}
        shares = np.where(is_needed, np.nan, 0.0)
        for name, share in given.items():
            if key(name) not in places:
                hint = suggest(str(name), (each.name for each in industries))
                raise ModelError(f"labour_share names '{name}', which is no industry.{hint}")
            shares[places[key(name)]] = _share(share)
        if lacking := [industries[at].name for at in np.flatnonzero(np.isnan(shares))]:
            raise ModelError(f"labour_share lacks {listing(lacking)}.")
        return shares
    return np.full(len(industries), _share(given))


def _share(given: Any) -> float:
    share = as_value(given, "labour_share")
    if not isinstance(share, float) or not 0 <= share <= 1:
        raise ModelError(f"labour_share must lie between 0 and 1, not {given!r}.")
    return share


def _not_empty(industries: list[Industry], has_costs: Bools) -> Bools:
    if not has_costs.all():
        names = listing(industries[at].name for at in np.flatnonzero(~has_costs))
        warn(f"industry {names} has no output, and is dropped with any sales of its product.")
    return has_costs


def _without(mapping: Mapping[Any, Any], dropped: set[str]) -> dict[Any, Any]:
    """A mapping for the whole classification may name industries that this table lacks."""
    return {
        left: right if np.isscalar(right) else [old for old in right if key(old) not in dropped]
        for left, right in mapping.items()
        if not (np.isscalar(right) and key(left) in dropped)
    }
