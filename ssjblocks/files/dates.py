"""Dates as people write them, as a regular index of periods."""

import datetime
import re
from collections.abc import Callable, Sequence
from itertools import pairwise
from typing import Any

import pandas as pd

from ssjblocks.errors import ModelError
from ssjblocks.files.grid import label

Fault = Callable[[int, str], ModelError]

MONTHS = ("jan", "feb", "mar", "apr", "may", "jun", "jul", "aug", "sep", "oct", "nov", "dec")
_MONTH = rf"(?P<name>{'|'.join(MONTHS)})[a-z]*\.?"
_TIME = r"(?:[ t]\d\d?:\d\d.*)?"
_FORMS = [
    re.compile(form)
    for form in (
        r"(?P<y>\d{4})[-:/. ]?q ?(?P<q>[1-4])",
        r"q(?P<q>[1-4])[-/ ]?(?P<y>\d{4})",
        r"(?P<y>\d{4})[:.](?P<part>\d\d?)",
        r"(?P<y>\d{4})(?:[-: ]?m|[-/])(?P<m>\d\d?)",
        rf"(?P<y>\d{{4}})[-/.]?(?P<m>\d\d)[-/.]?(?P<d>\d\d){_TIME}",
        rf"(?P<y>\d{{4}})[-/.](?P<m>\d\d?)[-/.](?P<d>\d\d?){_TIME}",
        rf"(?P<a>\d\d?)[-/.](?P<b>\d\d?)[-/.](?P<y>\d{{4}}){_TIME}",
        rf"(?:(?P<d>\d\d?)[- ])?{_MONTH}[- ](?:(?P<day>\d\d?),? )?(?P<y>\d{{4}})",
        r"(?P<y>\d{4})",
    )
]
_FREQUENCIES = {1: "M", 3: "Q", 12: "Y"}


def is_date(cell: Any) -> bool:
    return _parts(cell) is not None


def periods(cells: Sequence[Any], fault: Fault) -> pd.PeriodIndex:
    """Months, quarters or years that run with no gap, forward or backward."""
    parts = []
    for at, cell in enumerate(cells):
        if (found := _parts(cell)) is None:
            raise fault(at, f"'{label(cell)}' is not a date such as 1966Q1, 1966:1 or 1966-01-31.")
        parts.append(found)
    quarterly = all(part.get("part", 1) <= 4 for part in parts)
    # Of day-first and month-first, the right one is that under which the dates differ by months.
    readings = [[month_count(part, key, quarterly) for part in parts] for key in "ab"]
    months = max(readings, key=lambda reading: (None not in reading, len(set(reading))))
    if None in months:
        raise fault(months.index(None), f"'{label(cells[months.index(None)])}' has no such month.")
    counts = [month for month in months if month is not None]
    steps = [b - a for a, b in pairwise(counts)]
    shortest = min((abs(step) for step in steps if step), default=3)
    size = stated_length(parts[0], quarterly) or shortest
    step = size if counts[-1] >= counts[0] else -size
    seen = {counts[0]}
    for at, taken in enumerate(steps, 1):
        this, last = label(cells[at]), label(cells[at - 1])
        if counts[at] in seen:
            raise fault(at, f"the period of '{this}' is repeated.")
        if taken != step or size not in _FREQUENCIES:
            raise fault(
                at,
                f"dates are skipped or out of order: '{this}' follows '{last}'. Give a missing "
                f"period a row with gaps.",
            )
        seen.add(counts[at])
    year, month = divmod(min(counts), 12)
    first = pd.Period(year=year, month=month + 1, freq="M").asfreq(_FREQUENCIES[size])
    index = pd.period_range(first, periods=len(counts))
    return index if step > 0 else index[::-1]


def stated_length(part: dict[str, int], quarterly: bool) -> int | None:
    """The months in a period, if its date says so by being a quarter or a bare year."""
    if "q" in part or ("part" in part and quarterly):
        return 3
    return 12 if len(part) == 1 else None


def parts_in(text: str, forms: Sequence[re.Pattern[str]] = _FORMS) -> dict[str, int] | None:
    """The numbers in a date in lower case, under the names that its form gives them."""
    found = next(filter(None, (form.fullmatch(text) for form in forms)), None)
    if found is None:
        return None
    groups = found.groupdict()
    name = groups.pop("name", None)
    parts = {key: int(value) for key, value in groups.items() if value is not None}
    if "day" in parts:
        parts["d"] = parts.pop("day")
    return parts | ({"m": MONTHS.index(name[:3]) + 1} if name else {})


def _parts(cell: Any) -> dict[str, int] | None:
    if isinstance(cell, datetime.date | pd.Period):
        return {"y": cell.year, "m": cell.month}
    return parts_in(label(cell).casefold())


def month_count(part: dict[str, int], key: str, quarterly: bool) -> int | None:
    """Months since year 0, or None if there is no such month."""
    quarter = part.get("q", part.get("part") if quarterly else None)
    month = (
        3 * quarter - 2
        if quarter is not None
        else part.get("m", part.get("part", part.get(key, 1)))
    )
    return 12 * part["y"] + month - 1 if 1 <= month <= 12 else None
