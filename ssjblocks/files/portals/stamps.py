"""Dates as portals write them: flagged, in two cells, or of any frequency."""

import datetime
import re
from collections.abc import Mapping, Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import pandas as pd

from ssjblocks.errors import ModelError
from ssjblocks.files.dates import MONTHS, Fault, month_count, parts_in, stated_length
from ssjblocks.files.grid import key, label
from ssjblocks.files.portals.cells import FLAG

_Y = r"(?P<y>\d{4})"
_MONTH = (
    r"(?P<name>jan(?:uary)?|feb(?:ruary)?|mar(?:ch)?|apr(?:il)?|may|june?|july?|aug(?:ust)?"
    r"|sep(?:t|tember)?|oct(?:ober)?|nov(?:ember)?|dec(?:ember)?)\.?"
)
_QUARTER = r"(?:[qtk]|quarter|qtr|quartal|trimestre)"
_FORMS = [
    re.compile(form)
    for form in (
        rf"{_Y}[-_/ ]*{_QUARTER} ?0?(?P<q>[1-4])",
        rf"{_QUARTER} ?(?P<q>[1-4])[-_/,. ]*{_Y}",
        rf"(?P<q>[1-4])(?:st|nd|rd|th|\.)? ?{_QUARTER}[-/, ]*{_Y}",
        rf"{_Y}[-/ ]?(?P<q>[1-4])q",
        rf"{_Y}[-/ ]?{_MONTH}(?:[- ]?(?P<d>\d\d))?",
        rf"(?P<d>\d\d?)?{_MONTH}{_Y}",
        rf"m?(?P<m>\d\d?)[-/. ]{_Y}",
        rf"{_Y}(?P<m>\d\d)",
        rf"{_Y}m(?P<m>\d\d)d(?P<d>\d\d)",
        rf"{_Y}[- ]?[sh](?P<half>[12])",
        rf"[sh](?P<half>[12])[- ]{_Y}",
        rf"{_Y}[- ]?w(?P<week>\d\d?)",
        rf"{_Y}(?:y|-?a1?)",
        r"(?:yr|x)(?P<y>(?:19|20)\d\d)",
        rf"{_Y}\.(?P<fraction>00?|25|50|75)",
    )
]
_ROMAN = {"i": 1, "ii": 2, "iii": 3, "iv": 4}
_IN_ROMAN = re.compile(r"(\d{4})[-:. ](iv|i{1,3})")
# As in "2019 [YR2019]" and "2019-Q1: 2019-Q1".
_REPEAT = re.compile(r" ?\[(?:yr)?\d{4}\w*\]$|(?<=\S{4}): ?\S*\d{4}\S*$")
_FLAGGED = re.compile(rf"(?P<date>.+?)(?P<flag>{FLAG}| ?\(\d\)| \d\))")
_PART = re.compile(rf"{_QUARTER} ?0?(?P<q>[1-4])|(?P<n>[1-4])(?:st|nd|rd|th|\.)? ?{_QUARTER}")
_MONTH_PART = re.compile(rf"m(?P<m>\d\d?)|{_MONTH}")
_SHORT_YEAR = re.compile(
    rf"\d\d?[-/.]\d\d?[-/.]\d\d|(?:\d\d?[- ])?{_MONTH}[- ]\d\d|\d\d[- ]?q[1-4]|q?[1-4]q?[- ]\d\d"
)
_DATE_LIKE = re.compile(
    r"(?<![\d.])(?:\d{4}\W?[qm]\d|q\d\W?\d{4}|\d{4}[-:]\d\d?\b|\d+[-/.]\d+[-/.]\d+)", re.IGNORECASE
)
_LENGTHS = {"Y": 12, "A": 12, "Q": 3, "M": 1}
_LONGEST = 60
#: Bare numbers outside these years are more likely codes or figures.
FIRST_YEAR, _LAST_YEAR = 1500, 2200


class Date(NamedTuple):
    #: Months since year 0.
    month: int
    #: 0 unless it is a calendar date.
    day: int
    #: How many months the period has; 0 where only its neighbours can tell.
    length: int


class Stamp(NamedTuple):
    """A date as it is written. Its column tells whether 1966:1 is a month or a quarter."""

    parts: dict[str, int]
    flag: str = ""


def stamp_of(cell: Any) -> Stamp | None:
    if isinstance(cell, pd.Period) and cell.freqstr[0] in _LENGTHS:
        return Stamp({"y": cell.year, "m": cell.month, "length": _LENGTHS[cell.freqstr[0]]})
    if isinstance(cell, datetime.date | pd.Period):
        return Stamp({"y": cell.year, "m": cell.month, "d": cell.day})
    text = label(cell)
    return _stamp_in(text) if 4 <= len(text) <= _LONGEST else None


def resembles_a_date(cell: Any) -> bool:
    return stamp_of(cell) is not None or _DATE_LIKE.search(label(cell)[:_LONGEST]) is not None


def is_a_year(cell: Any) -> bool:
    """Whether a number is one of the years that data are about."""
    stamp = stamp_of(cell)
    return (
        stamp is not None and len(stamp.parts) == 1 and FIRST_YEAR <= stamp.parts["y"] <= _LAST_YEAR
    )


def why_no_date(cell: Any) -> str:
    text = label(cell)[:_LONGEST]
    if not text:
        return "these figures have no date."
    if _SHORT_YEAR.fullmatch(key(text)):
        return f"'{text}' has a year of two digits, which leaves its century open. Write all four."
    advice = ""
    if re.fullmatch(r"[1-6]\d{4}", text):
        advice = " If it is a spreadsheet's count of days, format the column as dates."
    return f"'{text}' is not a date such as 1966Q1, 1966:1 or 1966-01-31.{advice}"


def read_dates(cells: Sequence[Any], fault: Fault) -> list[Date]:
    """The dates of one row or column, in any order."""
    first: dict[Any, int] = {}
    for at, cell in enumerate(cells):
        first.setdefault(cell, at)
    parts = []
    for cell, at in first.items():
        if (stamp := stamp_of(cell)) is None:
            raise fault(at, why_no_date(cell))
        parts.append(stamp.parts)
    if any(part.get("fraction") in (25, 75) for part in parts):
        parts = list(map(_from_fraction, parts))
    quarterly = all(part.get("part", 1) <= 4 for part in parts)
    # Of day-first and month-first, the right one is that under which the dates differ by months.
    readings = [[_date(part, month, quarterly) for part in parts] for month in "ab"]
    best = max(readings, key=lambda dates: (None not in dates, len({d and d.month for d in dates})))
    if None in best:
        cell = list(first)[best.index(None)]
        raise fault(first[cell], f"'{label(cell)}' has no such month.")
    known = {cell: date for cell, date in zip(first, best, strict=True) if date}
    is_daily = len({date.month for date in known.values()}) < len(set(best))
    if is_daily and readings[0] != readings[1] and None not in readings[0] + readings[1]:
        raise fault(0, "daily dates could have the day or the month first. Write 1966-01-31.")
    return [known[cell] for cell in cells]


def dates_if_any(cells: Sequence[Any]) -> list[Date] | None:
    try:
        return read_dates(cells, lambda _, text: ModelError(text))
    except ModelError:
        return None


def part_of_year(cell: Any) -> str | None:
    """The ending, such as "Q2" or "M07", of a cell that names a quarter or a month."""
    text = key(cell)
    if text in _ROMAN:
        return f"Q{_ROMAN[text]}"
    if found := _PART.fullmatch(text):
        return f"Q{found['q'] or found['n']}"
    if found := _MONTH_PART.fullmatch(text):
        return f"M{int(found['m'] or MONTHS.index(found['name'][:3]) + 1):02}"
    return None


def with_parts(years: Mapping[int, Any], parts: Mapping[int, Any], letter: str) -> dict[int, Any]:
    """Years joined with the quarters or months beside them, which `letter` tells apart if bare.

    A year that is written once holds until the next.
    """
    dates, year = {}, None
    for at in sorted(years.keys() | parts.keys()):
        stamp = stamp_of(years.get(at))
        if at in years:
            year = stamp and stamp.parts["y"]
        text = label(parts.get(at)).removesuffix(".0")
        flag = stamp.flag if stamp else ""
        if not part_of_year(text) and (flagged := _FLAGGED.fullmatch(text[:_LONGEST])):
            text, flag = flagged["date"], flagged["flag"].strip(" ()[]")
        ending = part_of_year(text) or (f"{letter}{int(text):02}" if text.isdecimal() else None)
        if year and ending:
            dates[at] = f"{year:04}{ending}" + (
                f" ({flag})" if flag.isalpha() else "*" * bool(flag)
            )
        elif at in years:
            dates[at] = f"{year} {label(parts[at])}" if year and at in parts else years[at]
    return dates


@lru_cache(maxsize=16384)
def _stamp_in(text: str) -> Stamp | None:
    if not re.search(r"\d{4}", text):
        return None
    if parts := _parts(text):
        return Stamp(parts)
    if (found := _FLAGGED.fullmatch(text)) and (parts := _parts(found["date"])):
        return Stamp(parts, found["flag"].strip(" ()[]"))
    return None


def _parts(text: str) -> dict[str, int] | None:
    text = _REPEAT.sub("", text.casefold().replace("\u2013", "-"))
    text = _IN_ROMAN.sub(_in_arabic, text) if _IN_ROMAN.fullmatch(text) else text
    parts = parts_in(text, _FORMS) or parts_in(text)
    if parts is None or not 1 <= parts.get("m", parts.get("part", 1)) <= 12:
        return None
    if parts.get("fraction") == 0:
        return {"y": parts["y"]}
    if "week" in parts:
        try:
            thursday = datetime.date.fromisocalendar(parts["y"], parts["week"], 4)
        except ValueError:
            return None
        return {"y": thursday.year, "m": thursday.month, "d": thursday.day}
    return parts if parts.get("d", 1) <= 31 else None


def _in_arabic(found: re.Match[str]) -> str:
    return f"{found[1]}q{_ROMAN[found[2]]}"


def _from_fraction(part: dict[str, int]) -> dict[str, int]:
    """1966, 1966.25, 1966.5 and 1966.75 are quarters."""
    if len(part) > 1 and "fraction" not in part and part.get("part") != 5:
        return part
    return {"y": part["y"], "q": 3 if "part" in part else part.get("fraction", 0) // 25 + 1}


def _date(part: dict[str, int], month: str, quarterly: bool) -> Date | None:
    if "half" in part:
        return Date(12 * part["y"] + 6 * (part["half"] - 1), 0, 6)
    if (count := month_count(part, month, quarterly)) is None or "fraction" in part:
        return None
    if length := stated_length(part, quarterly):
        return Date(count, 0, length)
    return Date(
        count, part.get("d", part.get("b" if month == "a" else "a", 0)), part.get("length", 0)
    )
