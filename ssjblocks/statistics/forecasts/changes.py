"""Why a forecast differs from that of the last round."""

from itertools import pairwise

import pandas as pd
import xarray as xr

from ssjblocks.core.calendar import calendar_of
from ssjblocks.errors import ModelError
from ssjblocks.statistics.forecasts.result import Forecast

__all__ = ["why_changed"]

_CAUSES = ["model", "revised data", "new data", "judgement"]


def why_changed(old: Forecast, new: Forecast) -> xr.Dataset:
    """The change in the mean, over the periods that both forecast, split along `cause`.

    The causes add up exactly, and are taken in turn: the "model" with its values, on the old data;
    "revised data", for the values that the old round had; "new data"; and "judgement", which is
    what the given paths add now less what they added then.

    Args:
        old: it may come from `ssj.load`. Data with no dates must start in the same period.
    """
    if not (isinstance(old, Forecast) and isinstance(new, Forecast)):
        raise ModelError("why_changed takes two results of ssj.forecast, the older first.")
    if new._rerun is None:
        raise ModelError("the newer forecast has lost its model by being stored. Make it again.")
    later = _periods_between(old, new)
    count = min(old.mean.sizes["t"] - later, new.mean.sizes["t"])
    names = [name for name in new.mean.data_vars if name in old.mean.data_vars]
    if count < 1 or not names:
        raise ModelError("the two forecasts have no period or no variable in common.")
    shared = new.mean[names].isel(t=slice(count))

    def common(result: xr.Dataset, first: int) -> xr.Dataset:
        part = result[names].isel(t=slice(first, first + count)).reset_coords(drop=True)
        return part.assign_coords(t=shared["t"].values)

    earlier = old.data.reindex(columns=new.data.columns)
    had = earlier.reindex(new.data.index).notna()
    try:  # a series that has been dropped is a change in the data
        as_before = new._rerun(old.data.combine_first(earlier), later + count)
    except ModelError:  # unless the model cannot take it any more
        as_before = new._rerun(earlier, later + count)
    steps = [
        common(old.unconditional, later),
        common(as_before, later),
        common(new._rerun(new.data.where(had), count), 0),
        common(new.unconditional, 0),
    ]
    parts = [after - before for before, after in pairwise(steps)]
    parts.append((common(new.mean, 0) - steps[-1]) - (common(old.mean, later) - steps[0]))
    result = xr.concat(parts, pd.Index(_CAUSES, name="cause", dtype=object)).transpose(
        "t", "cause", ...
    )
    attrs = {"measure": "changes in levels since the last forecast"}
    for name in names:
        result[name].attrs = shared[name].attrs | attrs
    return result.assign_coords(shared.coords).assign_attrs(shared.attrs | attrs)


def _periods_between(old: Forecast, new: Forecast) -> int:
    first, second = calendar_of(old.mean), calendar_of(new.mean)
    if first is None and second is None:
        later = len(new.data) - len(old.data)
    elif first is None or second is None or first.freq != second.freq:
        raise ModelError("the two forecasts need dates of one frequency, or none.")
    else:
        later = second.ordinal - first.ordinal
    if later < 0:
        raise ModelError("the first forecast has later data than the second. Swap the two.")
    return int(later)
