"""Dates as periods `t`. A calendar is the date of t = 0, or None where there are no dates."""

import datetime
import re
from collections import Counter
from collections.abc import Iterable
from typing import Any, TypeAlias, TypeVar

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Ints, is_whole_number
from ssjblocks.errors import ModelError

Calendar: TypeAlias = pd.Period | None
Result = TypeVar("Result", xr.Dataset, xr.DataArray)

#: The attribute of a result that holds its calendar.
FIRST_DATE = "date_of_t0"
_DATE = re.compile(r"[12]\d{3}(-?[Qq][1-4]|-\d\d(-\d\d(/[\d-]{10})?)?)?")


def as_date(label: Any) -> pd.Period | None:
    """The period that a label names; a point in time is its day."""
    if isinstance(label, pd.Period):
        return label
    try:
        if isinstance(label, datetime.date | np.datetime64):
            return pd.Period(pd.Timestamp(label), "D")
        text = str(label).removesuffix(" 00:00:00")
        return pd.Period(text) if _DATE.fullmatch(text) else None
    except ValueError:
        return None


def checked_calendar(first_date: Any) -> Calendar:
    if first_date is None:
        return None
    date = as_date(first_date)
    if date is None or (date.freqstr == "D" and not isinstance(first_date, pd.Period)):
        raise ModelError(f'first_date must be a period, such as "2027Q1", not {first_date!r}.')
    return date


def periods_of(labels: Iterable[Any], calendar: Calendar, what: str) -> Ints:
    """Each label's period. A whole number is one already, unless it is a year."""
    listed = list(labels)
    found = np.array([_period_of(label, calendar, what) for label in listed], np.int64)
    if len(set(found.tolist())) < len(found):
        times = Counter(found.tolist())
        twice = next(label for label, t in zip(listed, found, strict=True) if times[t] > 1)
        raise ModelError(f"{what} has more than one value for the period of {twice}.")
    return found


def calendar_of(result: xr.Dataset | xr.DataArray) -> Calendar:
    if "t" not in result.coords:
        return None
    if "date" in result.coords and result["date"].size and result["t"].dtype.kind in "iu":
        date = as_date(result["date"].values.ravel().tolist()[0])
        if date is not None and (date.freqstr != "D" or FIRST_DATE not in result.attrs):
            return date - int(result["t"].values.flat[0])
    return as_date(result.attrs.get(FIRST_DATE))


def dated(result: Result, calendar: Calendar) -> Result:
    """The result with the coordinate `date` along `t`."""
    if calendar is None:
        return result
    dates = [str(calendar + t) for t in result["t"].values.tolist()]
    return result.assign_coords(date=("t", dates)).assign_attrs({FIRST_DATE: str(calendar)})


def _period_of(label: Any, calendar: Calendar, what: str) -> int:
    if isinstance(label, float) and label.is_integer():
        label = int(label)
    date = as_date(label)
    if is_whole_number(label) and not (date and calendar and date.freq == calendar.freq):
        return int(label)
    if date is None:
        raise ModelError(f"{what} has the label {label!r}, which is neither a period t nor a date.")
    if calendar is None:
        raise ModelError(
            f"{what} is dated {date}, but nothing says which date t=0 is. Start from dated data, "
            'or pass first_date, as in first_date="2027Q1".'
        )
    if date.freqstr != "D" and date.freq != calendar.freq:
        raise ModelError(
            f"{what} is dated {date}, which is not of the frequency of {calendar} "
            f"({date.freqstr} against {calendar.freqstr})."
        )
    return int(date.asfreq(calendar.freq).ordinal - calendar.ordinal)
