"""Data, checked against a model."""

from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise
from typing import Any
from weakref import WeakValueDictionary

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.calendar import Calendar, calendar_of
from ssjblocks.errors import ModelError, suggest
from ssjblocks.files.dates import is_date, periods
from ssjblocks.files.results import columns
from ssjblocks.kernels.matrices.factoring import largest
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.program import Program

#: Indices that have been checked. They cannot change.
_REGULAR: WeakValueDictionary[int, pd.Index] = WeakValueDictionary()


@dataclass(frozen=True)
class Observations:
    """Levels as (period, series), NaN where missing."""

    names: list[str]
    levels: Floats
    dates: Any
    complete: bool

    @classmethod
    def of(cls, data: Any) -> "Observations":
        if isinstance(data, Observations):
            return data
        frame = _as_frame(data)
        names = list(map(str, frame.columns.tolist()))
        if not names or not len(frame) or len(set(names)) < len(names):
            raise ModelError("the data need one or more periods, and series with different names.")
        try:
            if (levels := frame.to_numpy()).dtype != float:
                levels = frame.to_numpy(float, na_value=np.nan)
            levels = np.array(levels, order="C")
        except (TypeError, ValueError):
            text = next(name for name in frame if not pd.api.types.is_numeric_dtype(frame[name]))
            raise ModelError(
                f"column '{text}' of the data holds text. Read it with ssj.read_data."
            ) from None
        complete = largest(levels) < np.inf
        if not complete and (endless := np.argwhere(np.isinf(levels))).size:
            raise ModelError(
                f"'{names[endless[0, 1]]}' is infinite at {frame.index[endless[0, 0]]}."
            )
        if _REGULAR.get(id(frame.index)) is not frame.index:
            _require_regular(frame.index)
            _REGULAR[id(frame.index)] = frame.index
        return cls(names, levels, frame.index, complete)

    def nodes(self, program: Program) -> Ints:
        if program.scalars.issuperset(self.names):
            return program.gather(self.names)
        return np.array(
            [node_of(program, name, f"column '{name}' of the data") for name in self.names]
        )

    def position(self, name: str, what: str) -> int:
        if name not in self.names:
            raise ModelError(f"'{name}' has {what}, but no data.{suggest(name, self.names)}")
        return self.names.index(name)

    @cached_property
    def calendar(self) -> Calendar:
        """The date of the first period."""
        if isinstance(self.dates, pd.PeriodIndex):
            return self.dates[0]
        if not is_date(self.dates[0]):
            return None
        return _as_periods(self.dates)[0]

    def counted(self, path: Any) -> Any:
        """A Series that shares the data's own index of numbers, on the periods 0, 1, 2, ..."""
        is_numbered = self.calendar is None and self.dates.dtype.kind in "iu"
        if isinstance(path, pd.Series) and is_numbered and path.index.dtype.kind in "iu":
            return path.set_axis(path.index - self.dates[0])
        return path

    def frame(self) -> pd.DataFrame:
        count = len(self.levels)
        index = None if self.calendar is None else pd.period_range(self.calendar, periods=count)
        return pd.DataFrame(self.levels.copy(), index, self.names)


def node_of(program: Program, shown: str, what: str) -> int:
    """The node of a variable, or of one element such as "y[Mining]"."""
    label = results.name_in_model(program, str(shown))
    if label in program.nodes and not program.axes[label].dims:
        return int(program.nodes[label][0])
    name = label if label in program.nodes else label.partition("[")[0]
    known = program.axes[name].element_names(name) if name in program.nodes else []
    if label not in known:
        raise ModelError(f"{what} matches no variable.{suggest(label, known or program.nodes)}")
    return int(program.nodes[name][known.index(label)])


def _as_frame(data: Any) -> pd.DataFrame:
    if isinstance(data, xr.Dataset):
        if data.attrs.get("measure", results.LEVELS) != results.LEVELS:
            raise ModelError("the data must be in levels. Convert a result with ss.levels.")
        time = "t" if "t" in data.dims else next(iter(data.dims), "t")
        data = data if time == "t" else data.rename({time: "t"})
        index = data.get_index("t")
        if (calendar := calendar_of(data)) is not None:
            index = pd.PeriodIndex([calendar + t for t in index.tolist()])
        return pd.DataFrame(columns(data), index)
    if isinstance(data, pd.Series) and data.name is not None:
        data = data.to_frame()
    if not isinstance(data, pd.DataFrame):
        raise ModelError(
            f"the data must be a DataFrame or a Dataset, not {type(data).__name__}. See "
            f"ssj.read_data."
        )
    if isinstance(data.index, pd.MultiIndex) and (dates := _years_and_parts(data.index)):
        return data.set_axis(pd.PeriodIndex(dates))
    if (
        isinstance(data.index, pd.RangeIndex)
        and data.size
        and data.to_numpy().dtype.kind != "f"
        and isinstance(first := data.iat[0, 0], str | pd.Timestamp | pd.Period)
        and is_date(first)
    ):
        return data.set_index(data.columns[0])
    return data


def _as_periods(index: pd.Index) -> pd.PeriodIndex:
    return periods(index.tolist(), lambda _, text: ModelError(f"in the data, {text}"))


def _years_and_parts(index: pd.MultiIndex) -> list[pd.Period]:
    """The periods of an index of years with their quarters or months; none for any other."""
    if index.nlevels != 2 or not len(index) or any(kind.kind not in "iu" for kind in index.dtypes):
        return []
    years, parts = (index.get_level_values(level) for level in range(2))
    if not (1000 <= years.min() <= years.max() < 3000 and 1 <= parts.min() <= parts.max() <= 12):
        return []
    if parts.max() <= 4:
        return [pd.Period(year=year, quarter=part, freq="Q") for year, part in index]
    return [pd.Period(year=year, month=part, freq="M") for year, part in index]


def _require_regular(index: pd.Index) -> None:
    if isinstance(index, pd.RangeIndex) and index.step == 1:
        return
    if isinstance(index, pd.PeriodIndex) or index.dtype.kind in "iu":
        steps = np.diff(index.asi8 if isinstance(index, pd.PeriodIndex) else index.to_numpy())
    elif is_date(index[0]):
        steps = np.diff(_as_periods(index).asi8)
    elif isinstance(index, pd.MultiIndex) or index.dtype.kind == "f":
        steps = np.array([earlier < later for earlier, later in pairwise(index)], int)
    else:
        return
    if (steps != 1).any():
        at = int((steps != 1).argmax())
        raise ModelError(
            f"the data's periods are skipped, repeated or out of order: {index[at + 1]} follows "
            f"{index[at]}. Give a missing period a row of NaN."
        )
