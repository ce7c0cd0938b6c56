"""One time axis for several paths, which go by their dates where they have them."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from ssjblocks.core.calendar import calendar_of
from ssjblocks.errors import ModelError
from ssjblocks.output import style

_ROUND_STEPS = {"Q": (1, 2, 4, 8, 12, 20, 40, 80), "M": (1, 3, 6, 12, 24, 60, 120, 240)}


class Timeline:
    """Places count from the first dated path's t = 0. A path with no dates keeps its `t`."""

    def __init__(self, paths: Iterable[xr.DataArray | xr.Dataset]) -> None:
        calendars = [each for each in map(calendar_of, paths) if each is not None]
        if len({each.freq for each in calendars}) > 1:
            raise ModelError("these results have dates of different frequencies.")
        self.calendar = calendars[0] if calendars else None

    def places(self, path: xr.DataArray) -> Any:
        own = calendar_of(path)
        shift = 0 if own is None or self.calendar is None else own.ordinal - self.calendar.ordinal
        return path["t"].values + shift

    def mark(self, panel: Any, most: int) -> None:
        """Put up to `most` ticks under what has been drawn."""
        if self.calendar is None:
            panel.locator_params(axis="x", nbins=most, integer=True, min_n_ticks=1)
            return
        low, high = (round(end) for end in panel.dataLim.intervalx)
        steps = (*_ROUND_STEPS.get(self.calendar.freqstr[0], (1, 2, 5, 10, 20)), high - low + 1)
        step = next(step for step in steps if high - low < step * most)
        epoch = (
            type(self.calendar)("2000-01-01", self.calendar.freq).ordinal - self.calendar.ordinal
        )
        ticks = [t for t in range(low, high + 1) if (t - epoch) % step == 0]
        panel.set_xticks(ticks, [style.literal(self.calendar + t) for t in ticks])
