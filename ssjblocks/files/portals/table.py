"""The series that a layout was found to hold, before their cells are read as numbers."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.choice import Choice, is_among, values_of
from ssjblocks.files.grid import Grid, key, label
from ssjblocks.files.numbers import numbers_in
from ssjblocks.files.portals.cells import GAPS, Kind, figure_in, is_plain
from ssjblocks.files.portals.stamps import Date, read_dates, stamp_of
from ssjblocks.files.workbook import Percent

Place = tuple[int, int]

_MOST_SERIES = 50_000
_NORMAL = {"a", "normal value", "normal value (a)", "a: normal value", "a:normal value", "normal"}


class NoSuchLines(ModelError):
    """`where=` picks nothing here, though it may on another sheet."""


@dataclass(eq=False)
class Dates:
    """The dates that one or more series share, and where they stand."""

    values: list[Date]
    cells: list[Any]
    places: list[Place]

    def at(self, positions: Sequence[int]) -> "Dates":
        return Dates(
            [self.values[at] for at in positions],
            [self.cells[at] for at in positions],
            [self.places[at] for at in positions],
        )


@dataclass(eq=False)
class Series:
    dates: Dates
    #: The filled cells, by their position among the dates.
    cells: dict[int, Place]
    #: One for each of the table's headings.
    keys: tuple[str, ...] = ()
    name: str = ""


@dataclass
class Table:
    grid: Grid
    series: list[Series] = field(default_factory=list)
    #: The names of the keys that tell its series apart.
    headings: list[str] = field(default_factory=list)
    index_name: str | None = None
    #: Whether a period with no row is a slip. Long files and chosen years leave periods out.
    lists_every_period: bool = False
    notes: list[str] = field(default_factory=list)
    flags: dict[str, list[Place]] = field(default_factory=dict)

    def read_dates(self, cells: list[Any], places: list[Place]) -> Dates:
        values = read_dates(cells, lambda at, text: self.grid.fault(*places[at], text))
        for cell, place in zip(cells, places, strict=True):
            if isinstance(cell, str) and (stamp := stamp_of(cell)):
                self.flag(stamp.flag, place)
        return Dates(values, cells, places)

    def require_room(self, series: int) -> None:
        if series > _MOST_SERIES:
            raise ModelError(
                f"{self.grid.name} has {series:,} series; the limit is {_MOST_SERIES:,}. Choose "
                f"some with where=."
            )

    def flag(self, flag: str, place: Place) -> None:
        if flag and flag.casefold() not in _NORMAL:
            self.flags.setdefault(flag[:30], []).append(place)

    def chosen(
        self, header: Sequence[str], lines: Mapping[int, Sequence[Any]], where: Mapping[str, Any]
    ) -> list[int]:
        """Which of these lines `where` picks. Every value that it asks for must be there."""
        try:
            choice = Choice.of(self.grid.name, header, where)
        except ModelError as error:
            raise NoSuchLines(str(error)) from None
        for (column, wanted), (places, _) in zip(where.items(), choice.conditions, strict=True):
            known = list(dict.fromkeys(label(line[at]) for line in lines.values() for at in places))
            for value in values_of(wanted):
                if not any(is_among(cell, {key(value)}) for cell in known):
                    raise NoSuchLines(
                        f"{self.grid.name} has no line whose '{column}' is '{value}'. It has "
                        f"{listing(known)}.{suggest(value, known[:1000])}"
                    )
        if not (kept := [at for at, line in lines.items() if choice.keeps(line)]):
            raise NoSuchLines(f"{self.grid.name} has no line with {dict(where)}.")
        return kept

    def numbers(self, decimal: str | None) -> list[Floats]:
        """For each series, the numbers in its cells."""
        grid = self.grid
        places = [place for each in self.series for place in each.cells.values()]
        ends = np.cumsum([len(each.cells) for each in self.series])
        cells = [grid.rows[r][c] for r, c in places]
        formatted = [at for at, cell in enumerate(cells) if isinstance(cell, Percent)]
        is_percent = np.zeros(len(cells), bool)
        for at in formatted:
            cells[at], is_percent[at] = float(f"{100 * cells[at]:.15g}"), True
        for at, cell in enumerate(cells):
            if not is_plain(cell):
                kind, cells[at], flag, is_percent[at] = figure_in(str(cell))
                self.flag(flag if kind is Kind.NUMBER else "", places[at])

        def fault(at: int, text: str) -> ModelError:
            name = self.series[np.searchsorted(ends, at, side="right")].name
            shown = label(grid.cell(*places[at]))[:40]
            return grid.fault(*places[at], f"'{shown}' (column '{name}') {text}")

        # Eurostat's files with several keys in a cell, like FRED's text files, have points.
        has_points = grid.delimiter in (",", " ") or grid.shift < 0
        numbers = np.split(numbers_in(cells, GAPS, decimal, fault, has_points), ends[:-1])
        if formatted:
            first, shown = grid.place(*places[formatted[0]]), f"{cells[formatted[0]]:g}"
            self.notes.append(
                f"Cells in a percent format were read as they are shown: {shown}% in {first} is "
                f"{shown}."
            )
        self._note_stray_percent_signs(numbers, np.split(is_percent, ends[:-1]))
        return numbers

    def remarks(self) -> list[str]:
        """All that the user should be told."""
        flags = [
            f"'{flag}' ({self.grid.place(*min(places))}"
            + (f" and {len(places) - 1:,} more)" if len(places) > 1 else ")")
            for flag, places in self.flags.items()
        ]
        text = f"Flagged figures were read like the others: {listing(flags, quote=False, most=8)}."
        return [text] * bool(flags) + self.notes

    def _note_stray_percent_signs(self, numbers: list[Floats], signs: list[Any]) -> None:
        mixed = [
            each.name
            for each, values, has_sign in zip(self.series, numbers, signs, strict=True)
            if has_sign.any() and np.nan_to_num(values[~has_sign]).any()
        ]
        if mixed:
            self.notes.append(f"Only some figures of {listing(mixed)} have a % sign. 0.4% is 0.4.")


def filled(row: Sequence[Any]) -> dict[int, Any]:
    return {c: cell for c, cell in enumerate(row) if cell is not None}


def require_whole_row(grid: Grid, row: int, last: int) -> None:
    """A line of text that stops before the column `last` may have been cut off."""
    if grid.delimiter and len(grid.rows[row]) <= last:
        text = "the row ends too early. Leave a gap empty, or write NA."
        raise grid.fault(row, len(grid.rows[row]), text)
