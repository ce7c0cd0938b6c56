"""`Forecast`: means, bands and history."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr
from scipy.special import ndtr, ndtri

from ssjblocks.core.arrays import Floats
from ssjblocks.core.declarations import as_names
from ssjblocks.core.showing.tables import html_table
from ssjblocks.errors import ModelError, counted, suggest
from ssjblocks.files.results import columns
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.past import WithHistory

__all__ = ["Forecast"]

#: The quantiles that figures and tables show.
BANDS = (0.05, 0.16, 0.5, 0.84, 0.95)
_BISECTIONS = 36
_ROWS_SHOWN = 40


@dataclass(frozen=True, repr=False, eq=False)
class Forecast(WithHistory):
    """A forecast in levels, without measurement error. `t = 0` is the first period after the data.

    Indexing by name gives one of `mean`. As `initial=`, it starts a path where `history` ends.

    Attributes:
        mean, std: of every variable.
        shocks: the innovations that meet the given paths, in their inputs' units.
        history: the smoothed variables over the data's periods, up to `t = -1`.
        unconditional: the mean without the given paths.
        data: what it was made from.
        draws: with uncertain values, `mean` and `std` for each, along `draw` and `moment`.
    """

    mean: xr.Dataset
    std: xr.Dataset
    shocks: xr.Dataset
    history: xr.Dataset
    unconditional: xr.Dataset
    data: pd.DataFrame
    draws: xr.Dataset | None = None
    #: Gives `unconditional` for other data and a horizon. A forecast that was stored has none.
    _rerun: Callable[[pd.DataFrame, int], xr.Dataset] | None = field(default=None, compare=False)

    def quantile(
        self, q: float | Sequence[float], outputs: str | Sequence[str] | None = None
    ) -> xr.Dataset:
        """The level that each variable stays below with chance `q`. A list adds a dimension."""
        try:
            chances = np.array(q, float)
        except (TypeError, ValueError):
            chances = np.array(np.nan)
        if chances.ndim > 1 or not chances.size or not ((chances > 0) & (chances < 1)).all():
            raise ModelError(f"quantiles must lie between 0 and 1, not {q!r}.")
        names = [results.name_in_result(self.mean, name) for name in as_names(outputs)]
        for name in names:
            if name not in self.mean.data_vars:
                raise ModelError(
                    f"the forecast has no '{name}'.{suggest(name, map(str, self.mean))}"
                )
        mean, each = self.mean[names] if names else self.mean, []
        for chance in chances.ravel().tolist():
            levels = {name: self._quantile(str(name), chance) for name in mean.data_vars}
            each.append(mean.copy(data=levels))
        if not chances.ndim:
            return each[0]
        together = xr.concat(each, "quantile", coords="minimal", compat="override", join="override")
        return together.assign_coords(quantile=chances).transpose("t", ...)

    def __getitem__(self, name: str) -> xr.DataArray:
        return self.mean[results.name_in_result(self.mean, name)]

    def __getstate__(self) -> dict[str, Any]:
        return vars(self) | {"_rerun": None}

    def __repr__(self) -> str:
        return f"<{self._title}, of {counted(len(self.mean.data_vars), 'variable')}>"

    def _repr_html_(self) -> str:
        dates = self.mean.get("date", self.mean["t"]).values.tolist()
        paths = columns(self.mean)
        order = dict.fromkeys([*(name for name in self.data if name in paths), *paths])
        rows = [(name, *(f"{x:.4g}" for x in paths[name])) for name in [*order][:_ROWS_SHOWN]]
        return html_table(f"{self._title}: means", ["", *map(str, dates)], rows)

    @property
    def _title(self) -> str:
        if "date" not in self.mean.coords:
            return f"Forecast for {counted(self.mean.sizes['t'], 'period')}"
        return "Forecast for {} to {}".format(*self.mean["date"].values[[0, -1]])

    def _quantile(self, name: str, chance: float) -> Floats:
        if self.draws is None:
            return self.mean[name].values + ndtri(chance) * self.std[name].values
        means, stds = self.draws[name].transpose("moment", "draw", ...).values
        weights, each = self.draws["weight"].values, means + ndtri(chance) * stds
        # A mixture's quantile lies among those of its parts.
        low = each.min(axis=0)
        high = each.max(axis=0)
        for _ in range(_BISECTIONS):
            middle = (low + high) / 2
            is_low = np.tensordot(weights, ndtr((middle - means) / (stds + 1e-300)), 1) < chance
            low, high = np.where(is_low, middle, low), np.where(is_low, high, middle)
        return (low + high) / 2
