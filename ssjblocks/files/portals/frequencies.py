"""Dated figures of any frequency, as one frame over months, quarters or years."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import ModelError, listing
from ssjblocks.files.grid import label
from ssjblocks.files.pages import MOST_CELLS
from ssjblocks.files.portals.table import Dates, Series, Table

# Frequencies go by the months in a period, and days count as 0.
_DAYS = 0
_LETTERS = {1: "M", 3: "Q", 12: "Y"}
_WORDS = {_DAYS: "daily or weekly", 1: "monthly", 3: "quarterly", 6: "half-yearly", 12: "annual"}
_NAMED = {
    "m": 1,
    "monthly": 1,
    "q": 3,
    "quarterly": 3,
    "y": 12,
    "a": 12,
    "annual": 12,
    "yearly": 12,
}
_EPOCH = 12 * 1970
_LONGEST_STEP = 20  # days, between the figures of a daily or weekly series
_HOLIDAYS = 4  # days
_MOST_RESULTS = 10 * MOST_CELLS


@dataclass(frozen=True)
class _Calendar:
    """Dates whose frequency is settled."""

    table: Table
    dates: Dates
    months: Ints
    days: Ints
    lengths: Ints

    def fault(self, at: int, text: str) -> ModelError:
        return self.table.grid.fault(*self.dates.places[at], text)

    def shown(self, at: int) -> str:
        return label(self.dates.cells[at]).removesuffix(" 00:00:00")


@dataclass(frozen=True)
class _Run:
    """The figures that a series has at one frequency."""

    calendar: _Calendar
    length: int
    positions: Ints
    values: Floats

    @property
    def months(self) -> Ints:
        return self.calendar.months[self.positions]

    def spacing(self) -> int:
        """The months between its figures: FRED lists quarterly series among monthly dates."""
        return max(self.length, _length_for(_common_step(self.months)))


@dataclass
class _Remarks:
    coarser: list[str] = field(default_factory=list)
    sparse: list[str] = field(default_factory=list)
    incomplete: set[int] = field(default_factory=set)
    partial: set[int] = field(default_factory=set)


def months_in(frequency: Any) -> int | None:
    """The length of the period that a user asks for."""
    if frequency is None:
        return None
    if str(frequency).lower() not in _NAMED:
        raise ModelError(f'frequency must be "M", "Q" or "Y", not {frequency!r}.')
    return _NAMED[str(frequency).lower()]


def frame_of(
    name: str, tables: Sequence[Table], numbers: Sequence[list[Floats]], asked: int | None
) -> tuple[pd.DataFrame, list[str]]:
    """The series over periods of `asked` months, or of their own length; and what to tell."""
    calendars = {dates: each for table in tables for dates, each in _calendars(table, asked)}
    runs: dict[str, dict[int, _Run]] = {}
    for table, values in zip(tables, numbers, strict=True):
        for series, figures in zip(table.series, values, strict=True):
            _add_runs(runs.setdefault(series.name, {}), series, calendars[series.dates], figures)
    length = asked or _only_length(list(calendars.values()), runs)
    for calendar in calendars.values():
        if asked is None and calendar.table.lists_every_period:
            _require_no_skips(calendar, length)
    if not any(np.any(calendar.lengths <= length) for calendar in calendars.values()):
        found = {_WORDS[int(x)] for each in calendars.values() for x in np.unique(each.lengths)}
        raise ModelError(
            f"{name} has {listing(sorted(found), quote=False)} data, which cannot be made "
            f"{_WORDS[length]}."
        )

    remarks = _Remarks()
    columns, sources = {}, {length}
    for series_name, own in runs.items():
        usable = [each for each in own if each <= length]
        if usable:
            run = own[max(usable)]
            sources.add(run.length)
            columns[series_name] = _at_length(run, length, remarks)
            if asked is None and _is_sparse(run):
                remarks.sparse.append(series_name)
        elif own:
            remarks.coarser.append(series_name)
        else:
            columns[series_name] = np.zeros(0, int), np.zeros(0)
    listed = _listed(list(calendars.values()), sources, length)
    first, count = int(listed[0]), int(listed[-1] - listed[0]) + 1
    if count * len(columns) > _MOST_RESULTS:
        raise ModelError(
            f"{name} has {len(columns):,} series from {_period(first, length)} to "
            f"{_period(int(listed[-1]), length)}, past the limit of {_MOST_RESULTS:,} figures."
        )
    levels = np.full((count, len(columns)), np.nan)
    for at, (periods, figures) in enumerate(columns.values()):
        levels[periods - first, at] = figures
    index = pd.period_range(_period(first, length), periods=count, name=tables[0].index_name)
    absent = np.setdiff1d(np.arange(first, first + count), listed).tolist()
    return pd.DataFrame(levels, index, list(columns)), _told(remarks, absent, length)


def _calendars(table: Table, asked: int | None) -> Iterator[tuple[Dates, _Calendar]]:
    arrays = {
        dates: np.array(dates.values, int).T.copy()
        for dates in dict.fromkeys(series.dates for series in table.series)
    }
    daily = {dates for dates, array in arrays.items() if _is_daily(*array[:, array[2] == 0][:2])}
    open_ones = [array[:, array[2] == 0] for dates, array in arrays.items() if dates not in daily]
    guess = _guessed_length(open_ones)
    for dates, (months, days, lengths) in arrays.items():
        is_open = lengths == 0
        if dates not in daily:
            stated = _stated_length(months, days, lengths) if is_open.any() else None
            lengths[is_open] = stated or min(guess, asked or guess)
        else:
            lengths[is_open & (days == 0)] = 1
        calendar = _Calendar(table, dates, months, days, lengths)
        _require_no_repeats(calendar)
        yield dates, calendar


def _day_numbers(months: Ints, days: Ints | int) -> Ints:
    return (months - _EPOCH).astype("datetime64[M]").astype("datetime64[D]").astype(int) + days


def _is_daily(months: Ints, days: Ints) -> bool:
    if np.count_nonzero(days) < 2:
        return False
    steps = np.diff(np.unique(_day_numbers(months[days > 0], days[days > 0])))
    return len(steps) > 0 and bool(np.median(steps) < _LONGEST_STEP)


def _common_step(months: Ints) -> int:
    return int(np.gcd.reduce(months - months[:1]))


def _length_for(step: int) -> int:
    return next(length for length in (12, 3, 1) if step % length == 0) if step else 0


def _guessed_length(arrays: list[Ints]) -> int:
    """What dates such as 2019-01-01 stand for, by the steps between them."""
    if not arrays:
        return 1
    months, days, _ = np.concatenate(arrays, axis=1)
    step = math.gcd(*(_common_step(array[0]) for array in arrays)) or _common_step(months)
    return _length_for(step) or (3 if days.any() else 1)


def _stated_length(months: Ints, days: Ints, lengths: Ints) -> int | None:
    """The frequency of a column in which a spreadsheet turned some periods into days."""
    stated = np.unique(lengths[lengths > 0])
    if len(stated) != 1 or not days[lengths == 0].all():
        return None
    return int(stated[0]) if len(np.unique(months // stated[0])) == len(months) else None


def _require_no_repeats(calendar: _Calendar) -> None:
    seen: dict[tuple[int, int, int], int] = {}
    dates = zip(
        calendar.months.tolist(), calendar.days.tolist(), calendar.lengths.tolist(), strict=True
    )
    for at, (month, day, length) in enumerate(dates):
        first = seen.setdefault((length, month // length, 0) if length else (0, month, day), at)
        if first != at:
            place = calendar.table.grid.place(*calendar.dates.places[first])
            advice = ' A column of quarters or months needs the heading "quarter" or "month".'
            raise calendar.fault(
                at,
                f"the period of '{calendar.shown(at)}' is repeated, and no column of labels tells "
                f"it from {place}.{advice if length == 12 else ''}",
            )


def _require_no_skips(calendar: _Calendar, length: int) -> None:
    positions = np.flatnonzero(calendar.lengths == length)
    periods = calendar.months // length
    for before, after in pairwise(positions[np.argsort(periods[positions])].tolist()):
        if periods[after] - periods[before] > 1:
            last, this = sorted((before, after))
            raise calendar.fault(
                this,
                f"dates are skipped: '{calendar.shown(this)}' follows '{calendar.shown(last)}'. "
                f'Give a missing period a row with gaps, or pass frequency="{_LETTERS[length]}".',
            )


def _add_runs(runs: dict[int, _Run], series: Series, calendar: _Calendar, figures: Floats) -> None:
    known = ~np.isnan(figures)
    positions, figures = np.fromiter(series.cells, int)[known], figures[known]
    lengths = calendar.lengths[positions]
    for length in set(lengths.tolist()):
        if length in runs:
            raise calendar.fault(0, f"the series '{series.name}' appears twice.")
        runs[length] = _Run(
            calendar, length, positions[lengths == length], figures[lengths == length]
        )


def _only_length(calendars: list[_Calendar], runs: dict[str, dict[int, _Run]]) -> int:
    """The one frequency that the figures have, if a model can have it."""
    examples: dict[int, tuple[_Calendar, int]] = {}
    for own in runs.values():
        for length, run in own.items():
            examples.setdefault(length, (run.calendar, int(run.positions[0])))
    examples = examples or {int(calendars[0].lengths[0]): (calendars[0], 0)}
    length = max(examples)
    calendar, at = examples[min(examples)]
    if len(examples) > 1:
        kinds = [f"{_WORDS[x]} ('{each.shown(n)}')" for x, (each, n) in sorted(examples.items())]
        letter = "Q" if 3 in examples or length < 3 else "Y"
        raise calendar.fault(
            at,
            f"the data mix frequencies: {listing(kinds, quote=False)}. Choose one, as with "
            f'frequency="{letter}", which averages the series that have only shorter periods.',
        )
    if length not in _LETTERS:
        letters = '"Y"' if length else '"M", "Q" or "Y"'
        raise calendar.fault(
            at,
            f"the data are {_WORDS[length]}, from '{calendar.shown(at)}', and a model needs "
            f"months, quarters or years. Pass frequency={letters} to average them.",
        )
    return length


def _is_sparse(run: _Run) -> bool:
    if len(run.values) < 3:
        return False
    spacing = run.spacing()
    return spacing > run.length and bool(np.ptp(run.months) == spacing * (len(run.values) - 1))


def _at_length(run: _Run, length: int, remarks: _Remarks) -> tuple[Ints, Floats]:
    """The periods of `length` months in which a series has figures, and their averages."""
    if run.length == length:
        return run.months // length, run.values
    periods, within, counts = np.unique(
        run.months // length, return_inverse=True, return_counts=True
    )
    means = np.bincount(within, run.values) / counts
    if run.length == _DAYS:
        remarks.partial.update(_partly_covered(run, periods, length))
        return periods, means
    is_whole = counts * run.spacing() >= length
    remarks.incomplete.update(periods[~is_whole].tolist())
    return periods[is_whole], means[is_whole]


def _partly_covered(run: _Run, periods: Ints, length: int) -> list[int]:
    """The first and the last period, if the days start late or end early in them."""
    days = np.sort(_day_numbers(run.months, run.calendar.days[run.positions]))
    step = float(np.median(np.diff(days))) if len(days) > 1 else 1
    start, end = _day_numbers(np.array([periods[0], periods[-1] + 1]) * length, 1)
    missed = {int(periods[0]): days[0] - start}
    missed[int(periods[-1])] = max(missed.get(int(periods[-1]), 0), end - 1 - days[-1])
    return [period for period, count in missed.items() if count >= step + _HOLIDAYS]


def _listed(calendars: list[_Calendar], sources: set[int], length: int) -> Ints:
    """The periods that the file has a date for, at the frequencies in use."""
    months = np.concatenate([calendar.months for calendar in calendars])
    lengths = np.concatenate([calendar.lengths for calendar in calendars])
    used = np.isin(lengths, list(sources))
    return np.unique(months[used if used.any() else lengths <= length] // length)


def _period(number: int, length: int) -> pd.Period:
    return pd.Period(ordinal=number - _EPOCH // length, freq=_LETTERS[length])


def _told(remarks: _Remarks, absent: list[int], length: int) -> list[str]:
    def periods(numbers: Any) -> str:
        shown = [_period(number, length) for number in sorted(numbers)[:5]]
        more = [f"{len(numbers) - 5:,} more"] * (len(numbers) > 5)
        return listing([*shown, *more], quote=False)

    longer = "Q" if length == 1 else "Y"
    texts = [
        (absent, f"Periods that the file does not list are gaps: {periods(absent)}."),
        (
            remarks.incomplete,
            f"Averages that lack a figure are gaps: {periods(remarks.incomplete)}.",
        ),
        (remarks.partial, f"The days cover only a part of {periods(remarks.partial)}."),
        (
            remarks.coarser,
            f"Series of a lower frequency were left out: {listing(remarks.coarser)}.",
        ),
        (
            remarks.sparse,
            f"The data mix frequencies: the dates are {_WORDS[length]}, but "
            f"{listing(remarks.sparse)} came less often, with gaps between. Pass "
            f'frequency="{longer}" to average the others, or frequency="{_LETTERS[length]}" to '
            f"keep the gaps.",
        ),
    ]
    return [text for found, text in texts if found]
