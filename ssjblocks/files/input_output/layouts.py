"""Long files and tables of several countries, as the grid of one national table."""

import re
from collections.abc import Iterable, Iterator, Mapping
from dataclasses import dataclass, replace
from itertools import chain, islice
from typing import Any

import numpy as np

from ssjblocks.errors import ModelError, listing
from ssjblocks.files.choice import LARGER, Choice
from ssjblocks.files.grid import Grid, clean, grid_of, key, label, raw_rows, read_grid
from ssjblocks.files.input_output.labels import kind_by_code, kind_by_words
from ssjblocks.files.numbers import parse, read_numbers

NOT_AVAILABLE = {":", ".."}
#: What counts as zero.
GAPS = {"---", "--", "-", "\u2013", "\u2014", *NOT_AVAILABLE}

_VALUE = re.compile(r"(obs_?)?val(ues?)?|amount|flow")
_ROW = re.compile(r"(rows?|from|supplier|prod_na|prd_ava|product|commodity)(_.*|ii|pi)?")
_COLUMN = re.compile(r"(col(umn)?s?|to|user|ind_?use|prd_use|industry)(_.*|ii|pi)?")
_COUNTRY = re.compile(r"geo|cou|country|ref_area|location")
_SELLER, _BUYER = re.compile(r"c_orig|refarea"), re.compile(r"c_dest|counterpart_?area")
_OWNED = re.compile(r"([A-Z][A-Z0-9]{1,4})[_.](.+)")
# The OECD's inter-country tables split these two by kind of firm.
_PARTS = {"MX1": "MEX", "MX2": "MEX", "CN1": "CHN", "CN2": "CHN"}
_NO_COUNTRY = ("W2", "DOM")  # Eurostat's prefixes of value added
_TOP = 12


def national_grid(
    source: Any,
    sheet: str | None,
    encoding: str | None,
    decimal: str | None,
    country: str | None,
    where: Mapping[str, Any] | None,
) -> Grid:
    if not isinstance(where or {}, Mapping) or not isinstance(country or "", str):
        raise ModelError('country is a code such as "JPN", and where maps columns to values.')
    if country is None and not where:
        grid = read_grid(source, sheet, encoding)
        if _long_header(grid.rows[:_TOP]) is None:
            return grid
        name = grid.name
        rows = iter(grid.rows)
        delimiter = grid.delimiter
    else:
        name, every, delimiter = raw_rows(source, sheet, encoding, LARGER)
        rows = (row for row in every if any(clean(cell) is not None for cell in row))
    top = [[clean(cell) for cell in row] for row in islice(rows, _TOP)]
    if (long := _long_header(top)) is not None:
        at, header = long
        choice = {key(column): value for column, value in (where or {}).items()}
        if country and (column := next(filter(_COUNTRY.fullmatch, header), None)):
            choice[column], country = country, None
        top = _pivoted(name, header, chain(top[at:], rows), choice)
        rows = iter(())
        if country is None:
            return replace(grid_of(name, top, delimiter), is_as_saved=False)
    elif where:
        raise ModelError(
            f"{name} is not a long file of (row, column, value), so where= cannot apply."
        )
    return _one_country(Grid(name, [], [], delimiter, False), top, rows, str(country), decimal)


def _long_header(top: list[list[Any]]) -> tuple[int, list[str]] | None:
    """Where the lines of a long file start, and its columns' names; None for any other table."""
    for at, row in enumerate(top[:-1]):
        names = [key(cell) for cell in row]
        if 3 <= len(names) <= 40 and any(map(_VALUE.fullmatch, names)):
            return at + 1, names
    if len(top) < 4 or any(len(row) != 3 for row in top):
        return None
    if all(_is_figure(row[1]) for row in top[1:]) and len({row[0] for row in top}) == len(top):
        return None
    return int(not _is_figure(top[0][2])), ["row", "column", "value"]


def _is_figure(cell: Any) -> bool:
    return cell is None or any(np.isfinite(parse(str(cell), mark)) for mark in ".,")


def _pivoted(
    name: str, header: list[str], lines: Iterable[list[Any]], choice: Mapping[str, Any]
) -> list[list[Any]]:
    records = _chosen(name, header, lines, choice)
    value = next(at for at, column in enumerate(header) if _VALUE.fullmatch(column))
    variety = [len({key(record[at]) for record in records}) for at in range(len(header))]
    # A column that differs on every line is a running number.
    others = [at for at in range(len(header)) if at != value and variety[at] < max(len(records), 4)]
    if len(others) < 2:
        raise ModelError(f"{name} has a column of values, but none for their rows and columns.")
    named = [[at for at in others if words.fullmatch(header[at])] for words in (_ROW, _COLUMN)]
    if all(named):
        down, across = (max(found, key=variety.__getitem__) for found in named)
    else:
        down, across = sorted(sorted(others, key=lambda at: -variety[at])[:2])
        in_rows, in_columns = (_has_value_added(r[at] for r in records) for at in (down, across))
        if in_columns and not in_rows:
            down, across = across, down

    owners = [[at for at in others if words.fullmatch(header[at])] for words in (_SELLER, _BUYER)]
    for record in records if all(owners) else ():
        for at, owner in ((down, owners[0][0]), (across, owners[1][0])):
            record[at] = f"{label(record[owner])}_{label(record[at])}"
    table: dict[str, dict[str, list[Any]]] = {}
    for record in records:
        row, column = label(record[down]), label(record[across])
        if (first := table.setdefault(row, {}).setdefault(column, record)) is not record:
            differing = [header[at] for at in others if first[at] != record[at]]
            advice = f" They differ in {listing(differing)}: choose with where=." * bool(differing)
            raise ModelError(f"{name} has two lines for row '{row}', column '{column}'.{advice}")
    columns = list(dict.fromkeys(label(record[across]) for record in records))
    return [["", *columns]] + [
        [row, *(cells[column][value] if column in cells else None for column in columns)]
        for row, cells in table.items()
    ]


def _chosen(
    name: str, header: list[str], lines: Iterable[list[Any]], choice: Mapping[str, Any]
) -> list[list[Any]]:
    wanted = Choice.of(name, header, choice)
    records = []
    for line in lines:
        padded = [*line, *[None] * (len(header) - len(line))]
        if wanted.keeps(padded):
            record = [clean(cell) for cell in padded]
            if any(cell is not None for cell in record[len(header) :]):
                raise ModelError(
                    f"{name} has a line with too many cells: {listing(map(label, record))}."
                )
            if sum(cell is not None for cell in record) > 1:  # one cell is a note
                records.append(record)
    if not records:
        raise ModelError(f"{name} has no line{f' with {dict(choice)}' if choice else ''}.")
    return records


def _has_value_added(labels: Iterable[Any]) -> bool:
    names = set(map(label, labels))
    kinds = {kind_by_code(x, True) or kind_by_words(x, True) for x in names}
    return bool(kinds & {"compensation", "labour", "value added"})


@dataclass(frozen=True)
class _Headings:
    """Each column's country, or "", and its label; and where a row's stand."""

    columns: list[tuple[str, str]]
    first_row: int
    #: The column of a row's label, and of its country unless that is a prefix.
    label_at: int
    country_at: int | None = None

    @classmethod
    def of(cls, top: list[list[Any]], country: str) -> "_Headings | None":
        for at, row in enumerate(top[:_TOP]):
            split = [_split(label(cell)) for cell in row]
            if sum(owner == country for owner, _ in split) > 1:
                return cls(split, at + 1, 0)
            if country in map(_country, row) and (found := cls._in_two_rows(top, at)):
                return found
        return None

    @classmethod
    def _in_two_rows(cls, top: list[list[Any]], at: int) -> "_Headings | None":
        # A merged cell is saved in its first column alone.
        padded = [*top[at], *[None] * (max(map(len, top)) - len(top[at]))]
        owners = [_country(cell) for cell in padded]
        for column in range(1, len(owners)):
            owners[column] = owners[column] or owners[column - 1]
        start = next((c for c, x in enumerate(owners) if x and owners.count(x) > 2), None)
        if start is None:
            return None
        for first in range(at + 1, len(top)):
            margin = [label(cell) for cell in top[first][:start]]
            if owners[start] not in map(_country, margin):
                continue
            for names in (
                [label(cell) for cell in row] for row in top[:first] if row is not top[at]
            ):
                if len(names) > start and names[start] and names[start] in margin:
                    pairs = [
                        (o if owners.count(o) > 1 else "", x)
                        for o, x in zip(owners, names, strict=False)
                    ]
                    country_at = list(map(_country, margin)).index(owners[start])
                    return cls(
                        [("", "")] * start + pairs[start:],
                        first,
                        margin.index(names[start]),
                        country_at,
                    )
        return None

    def of_row(self, row: list[Any], countries: set[str]) -> tuple[str, str]:
        name = label(clean(row[self.label_at]))
        owner, rest = (
            _split(name) if self.country_at is None else (_country(row[self.country_at]), name)
        )
        if not rest and self.country_at is not None:
            return "", label(clean(row[self.country_at]))
        return (owner, rest) if owner in countries else ("", rest if owner in _NO_COUNTRY else name)


def _country(cell: Any) -> str:
    code = label(clean(cell)).upper()
    return _PARTS.get(code, code)


def _is_total(column: str) -> bool:
    return key(column) in ("total", "tot", "out", "output", "go")


def _split(name: str) -> tuple[str, str]:
    return (_country(found[1]), found[2]) if (found := _OWNED.fullmatch(name)) else ("", name)


def _one_country(
    blank: Grid, top: list[list[Any]], rest: Iterator[list[Any]], country: str, decimal: str | None
) -> Grid:
    """Imported inputs join home ones, and all that other countries buy is exports."""
    country = _country(country)
    if (headings := _Headings.of(top, country)) is None:
        owners = [_split(label(cell))[0] for row in top[:3] for cell in row]
        known = [owner for owner in dict.fromkeys(owners) if owner and owners.count(owner) > 1]
        raise ModelError(
            f"{blank.name} has no columns of the country '{country}', such as {country}_A01."
            + f" It has {listing(known, most=12)}." * bool(known)
        )
    columns = [("" if _is_total(name) else owner, name) for owner, name in headings.columns]
    countries = {owner for owner, _ in columns} - {""}
    own = [at for at, (owner, _) in enumerate(columns) if owner == country]
    if not own:
        raise ModelError(f"{blank.name} has no columns of the country '{country}'.")
    every = [at for at, (_, name) in enumerate(columns) if name and at > headings.label_at]
    labels, kept = [], []
    for row in chain(top[headings.first_row :], rest):
        if len(row) <= own[-1] and not any(map(clean, row[1:])):  # a note
            continue
        labels.append(headings.of_row(row, countries))
        if headings.country_at is not None and clean(row[headings.country_at]) is None:
            is_industry = (country, labels[-1][1]) in columns and len(labels) > 1
            labels[-1] = (labels[-2][0] if is_industry else "", labels[-1][1])
        if blank.delimiter and len(row) <= own[-1]:
            raise ModelError(f"{blank.name}: row '{labels[-1][1]}' ends too early.")
        places = every if labels[-1][0] == country else own
        kept.append({at: clean(row[at]) for at in places if at < len(row)})

    grid = replace(blank, rows=[list(row.values()) for row in kept])
    places_read = [(r, at) for r, row in enumerate(kept) for at in row]
    names = [
        f"row '{' '.join(labels[r])}', column '{' '.join(columns[at])}'" for r, at in places_read
    ]
    cells = [(r, c) for r, row in enumerate(kept) for c in range(len(row))]
    figures = np.nan_to_num(read_numbers(grid, cells, GAPS, decimal, names))

    uses = list(dict.fromkeys(columns[at][1] for at in own))
    totals = [columns[at][1] for at in every if not columns[at][0]]
    across = {name: at for at, name in enumerate([*uses, "Exports", "Imports", *totals])}
    table = {name: np.zeros(len(across)) for _, name in labels}
    for (r, at), figure in zip(places_read, figures.tolist(), strict=True):
        (seller, name), (buyer, use) = labels[r], columns[at]
        table[name][across[use if buyer in (country, "") else "Exports"]] += figure
        if seller not in (country, ""):
            table[name][across["Imports"]] -= figure
    rows: list[Any] = [
        ["", *across],
        *([name, *row.round(8).tolist()] for name, row in table.items()),
    ]
    return replace(grid_of(blank.name, rows, None), is_as_saved=False)
