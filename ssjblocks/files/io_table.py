"""`IOTable`: an input-output table, and the shares that it implies for a closed economy."""

from collections.abc import Iterable, Iterator, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.grid import key

__all__ = ["IOTable"]

MOST_SECTORS = 1000
FACTORS = ("labour", "capital", "taxes")
USES = ("consumption", "investment", "government", "exports", "imports")
_NO_OUTPUT = 1e-14  # of GDP


class IOTable:
    """A use table's figures, as published. docs/input-output-tables.md says how shares follow.

    Args:
        sectors: the industries' names.
        flows: what each industry (column) buys from each (row).
        value_added: each industry's "labour", "capital" and, optionally, "taxes".
        final_demand: each industry's sales to any of "consumption", "investment", "government",
            "exports" and "imports".
        codes: other names for the industries, which `aggregate` also accepts.
    """

    def __init__(
        self,
        sectors: Iterable[str],
        flows: Any,
        value_added: Mapping[str, Any],
        final_demand: Mapping[str, Any],
        codes: Iterable[str] | None = None,
    ) -> None:
        self.sectors = tuple(map(str, sectors))
        self.codes = self.sectors if codes is None else tuple(codes)
        size = len(self.sectors)
        labels = list(self.sectors)
        if not 0 < size <= MOST_SECTORS or len(set(labels)) < size:
            raise ModelError(
                f"a table needs from 1 to {MOST_SECTORS:,} industries, all named differently."
            )
        self.flows = xr.DataArray(
            _numbers(flows, (size, size), "flows"), {"supplier": labels, "sector": labels}
        )
        self.value_added = xr.DataArray(
            _rows(value_added, FACTORS, size), {"factor": list(FACTORS), "sector": labels}
        )
        self.final_demand = xr.DataArray(
            _rows(final_demand, USES, size), {"use": list(USES), "sector": labels}
        )
        self._check()

    @property
    def costs(self) -> xr.DataArray:
        """Each industry's intermediate inputs plus its value added."""
        return self.flows.clip(0).sum("supplier") + self.value_added.sum("factor")

    @property
    def input_shares(self) -> xr.DataArray:
        """Each supplier's share of each industry's costs."""
        return self.flows.clip(0) / self.costs

    @property
    def labour_share(self) -> xr.DataArray:
        """Labour's share of each industry's payments to labour and capital."""
        paid = self.value_added.sel(factor=["labour", "capital"]).clip(0)
        return paid.sel(factor="labour", drop=True) / paid.sum("factor")

    @property
    def final_shares(self) -> xr.DataArray:
        """Each industry's sales to each domestic final use, over all of them."""
        domestic = self.final_demand.sel(use=list(USES[:3])).clip(0)
        return domestic / domestic.sum()

    @property
    def output(self) -> xr.DataArray:
        """The gross output, over GDP, with which a closed economy meets that final demand."""
        demand = self.final_shares.sum("use")
        leontief = np.eye(demand.size) - self.input_shares.values
        return demand.copy(data=np.linalg.solve(leontief, demand.values))

    def aggregate(self, mapping: Mapping[Any, Any]) -> "IOTable":
        """Add industries up, given `{old: new}` or `{new: [old, ...]}`. The others stay."""
        known = {
            key(name): at for names in (self.codes, self.sectors) for at, name in enumerate(names)
        }
        group: dict[int, str] = {}
        for old, new in _pairs(mapping):
            if key(old) not in known:
                near = suggest(old, self.sectors + self.codes)
                raise ModelError(f"the table has no industry '{old}'.{near}")
            if (first := group.setdefault(known[key(old)], str(new))) != str(new):
                raise ModelError(f"industry '{old}' is put in both '{first}' and '{new}'.")
        groups = [group.get(at, name) for at, name in enumerate(self.sectors)]
        names = list(dict.fromkeys(groups))
        add = (np.array(groups)[:, None] == np.array(names)).astype(float)
        return IOTable(
            names,
            add.T @ self.flows.values @ add,
            dict(zip(FACTORS, self.value_added.values @ add, strict=True)),
            dict(zip(USES, self.final_demand.values @ add, strict=True)),
        )

    def __repr__(self) -> str:
        return f"<IOTable of {len(self.sectors)} industries: {listing(self.sectors, most=6)}>"

    def _check(self) -> None:
        added, names = self.value_added.values, np.array(self.sectors)
        bought = self.flows.values.clip(0).sum(axis=0)
        if (idle := (bought == 0) & ~added.any(axis=0)).any():
            raise ModelError(
                f"industry {listing(names[idle])} has no output. Drop it from the table."
            )
        if (losing := (added.sum(axis=0) <= 0) | (added[:2].max(axis=0) <= 0)).any():
            raise ModelError(
                f"the network is unproductive: industry {listing(names[losing])} uses up at least "
                "as much as it makes, or pays nothing to labour and capital."
            )
        if not (self.final_demand.values[:3] > 0).any():
            raise ModelError("the table has no consumption, investment or government demand.")
        if (unsold := self.output.values < _NO_OUTPUT).any():
            raise ModelError(
                f"industry {listing(names[unsold])} has no output in a closed economy: no domestic "
                "final use needs its goods. Merge it with another industry."
            )


def _pairs(mapping: Mapping[Any, Any]) -> Iterator[tuple[Any, Any]]:
    """Each old industry with its new one, whichever way round they are given."""
    for left, right in mapping.items():
        if np.isscalar(right):
            yield left, right
        else:
            yield from ((old, left) for old in right)


def _numbers(values: Any, shape: tuple[int, ...], what: str) -> Floats:
    try:
        numbers = np.array(values, dtype=float)
    except (TypeError, ValueError):
        numbers = np.empty(0)
    if numbers.shape != shape or not np.isfinite(numbers).all():
        raise ModelError(f"'{what}' must be finite numbers of shape {shape}.")
    numbers.flags.writeable = False
    return numbers


def _rows(given: Mapping[str, Any], names: tuple[str, ...], size: int) -> Floats:
    for name in given:
        if name not in names:
            raise ModelError(f"'{name}' is not one of {listing(names)}.{suggest(name, names)}")
    rows = [_numbers(given.get(name, np.zeros(size)), (size,), name) for name in names]
    return _numbers(rows, (len(names), size), "rows")
