"""Permanent types: one block's agents in fixed shares, with inputs that may differ among them."""

import copy
from collections.abc import Iterator, Mapping, Sequence
from contextlib import contextmanager
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Axes, Floats, Ints, as_value
from ssjblocks.core.block import Block, naming_block
from ssjblocks.core.dense import DenseBlock, Rest, Table, stacked_tables
from ssjblocks.core.expressions.var import Var, stack
from ssjblocks.dense.states import SUM_TOLERANCE
from ssjblocks.errors import ModelError, SolveError, listing

__all__ = ["permanent_types"]


def permanent_types(block: Block, shares: Mapping[Any, float] | xr.DataArray) -> Block:
    """The block for a population of types that never change, in these shares.

    Any input may then have their dimension. Each output `A` is a mean over all types, and
    `A_by_type` has the mean of each.

    Args:
        shares: a dict, for a dimension called `type`, or a DataArray over any one dimension.
    """
    if not isinstance(block, DenseBlock) or isinstance(block, Types):
        raise ModelError(
            "only a heterogeneous block that has none yet takes permanent types. An equation block "
            "takes inputs with a dimension as it is."
        )
    with naming_block(block.name):
        if isinstance(shares, Mapping):
            shares = xr.DataArray(np.array([*shares.values()], float), {"type": [*shares]})
        checked = None
        if isinstance(shares, xr.DataArray):
            checked = as_value(shares, "the shares of the types")
        if not isinstance(checked, xr.DataArray) or checked.ndim != 1:
            raise ModelError(
                'types need shares by label, as in {"patient": 0.4, "impatient": 0.6}.'
            )
        if not (checked > 0).all() or abs(float(checked.sum()) - 1) > SUM_TOLERANCE:
            raise ModelError(f"the types' shares must be positive and sum to 1: {checked.values}.")
    return Types(block, checked)


class Types(DenseBlock):
    """Its outputs are the means, and then each one's values by type."""

    def __init__(self, block: DenseBlock, shares: xr.DataArray) -> None:
        vars(self).update(vars(block), _same_as=None)
        self.one, self.shares, self._dim = block, shares, str(shares.dims[0])
        by = f"_by_{self._dim}"
        self._outputs = block._outputs | {own + by: now + by for own, now in block._outputs.items()}
        #: Where each type finds each input. A model's own copy of the block knows that.
        self._places: Ints = np.zeros((0, 0), np.int64)
        self.has_distribution = block.has_distribution

    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        rests = []
        for at, label in enumerate(self._labels):
            own, last = inputs[self._places[at]], near.inside[at] if near else None
            with self._naming_type(label):
                is_known = last and last.tol <= tol and np.array_equal(own, last.inputs)
                rests.append(last if last and is_known else self._one.rest(own, last, tol))
        outputs = self._joined([each.outputs for each in rests])
        return Rest(inputs, outputs, rests, max(each.tol for each in rests))

    def gross(self, rest: Rest) -> Floats:
        return self._joined([self._one.gross(each) for each in rest.inside])

    def require_sound(self, rest: Rest) -> None:
        for label, each in zip(self._labels, rest.inside, strict=True):
            with self._naming_type(label):
                self._one.require_sound(each)

    def require_unique(self, rest: Rest) -> None:
        for each in rest.inside:
            self._one.require_unique(each)

    def units(self, rest: Rest) -> Floats:
        units = np.full(len(rest.inputs), np.inf)
        np.minimum.at(units, self._places, [self._one.units(each) for each in rest.inside])
        return units

    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        by_type = np.zeros((len(rest.inside), len(self.one.outputs), len(inputs), periods, periods))
        for places, each, out in zip(self._places.tolist(), rest.inside, by_type, strict=True):
            if rows := [row for row, place in enumerate(inputs) if place in places]:
                own = [places.index(inputs[row]) for row in rows]
                out[:, rows] = self._one.jacobians(each, own, periods).swapaxes(0, 1)
                rest.kinks.update(places[at] for at in each.kinks)
        return self._joined(by_type).swapaxes(0, 1)

    def path(
        self, start: Floats, end: Rest, inputs: Floats, keep: int, room: dict[Any, Floats]
    ) -> tuple[Floats, list[Any]]:
        found = []
        for label, own, each, places in zip(
            self._labels, start, end.inside, self._places, strict=True
        ):
            with self._naming_type(label):
                found.append(self._one.path(own, each, inputs[places], keep, room))
        insides = zip(*(kept for _, kept in found), strict=True)
        return self._joined([outputs for outputs, _ in found]), list(insides)

    def start_of(self, inside: Any) -> Floats:
        parts = (each.inside if isinstance(each, Rest) else each for each in inside)
        return np.array([self._one.start_of(part) for part in parts])

    def drift(self, start: Floats, rest: Rest, periods: int) -> Floats:
        return self._joined([self._one.drift(*each, periods) for each in self._each(start, rest)])

    def holdings(self, start: Floats, rest: Rest) -> Floats:
        return self._joined([self._one.holdings(*each) for each in self._each(start, rest)])

    @property
    def stocks(self) -> dict[str, str | None]:
        own = {now: own for own, now in self.one._outputs.items()}
        found = {}
        for by in ("", f"_by_{self._dim}"):
            for held, left in self.one.stocks.items():
                found[self._outputs[own[held] + by]] = left and self._outputs[own[left] + by]
        return found

    def start_from(self, mass: xr.DataArray, rest: Rest) -> Floats:
        if self._dim not in mass.coords or set(mass[self._dim].values.ravel()) != {*self._labels}:
            raise ModelError(
                f"in block '{self.name}': the initial distribution needs the dimension "
                f"'{self._dim}', with the labels {listing(self._labels)}."
            )
        found = []
        for label, share, each in zip(self._labels, self.shares.values, rest.inside, strict=True):
            try:
                found.append(self._one.start_from(mass.sel({self._dim: label}) / share, each))
            except ModelError as error:
                note = f"That is for '{label}', over its share of {share:g}, which cannot change."
                raise ModelError(f"{error} {note}") from None
        return np.array(found)

    def table(self, rest: Rest) -> Table:
        return self._one_table([self._one.table(each) for each in rest.inside])

    def tables(
        self, start: Floats, ends: tuple[Rest, Rest], inputs: Floats, keep: int
    ) -> list[Table]:
        parts = zip(start, ends[0].inside, ends[1].inside, self._places, strict=True)
        each = [self._one.tables(own, (old, new), inputs[at], keep) for own, old, new, at in parts]
        return [self._one_table(period) for period in zip(*each, strict=True)]

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        dim, axes = self._dim, Axes.of(self.shares)
        for name, value in inputs.items():
            if value.dims not in ((), (dim,)):
                raise ModelError(f"input '{name}' may have the types' dimension, '{dim}', only.")
        # Every variable of a model has its labels in one order, which the shares then take.
        order = next((value.axes for value in inputs.values() if value.dims), axes)
        labels = order.labels[0]
        laid_out = copy.copy(self)
        laid_out.shares = xr.DataArray(order.spread(self.shares, axes), {dim: list(labels)})
        flat: list[Var] = []
        columns = []
        for value in inputs.values():
            if value.dims:
                columns.append(len(flat) + np.arange(len(labels)))
                flat += [value.sel(**{dim: label}) for label in labels]
            else:
                columns.append(np.full(len(labels), len(flat)))
                flat.append(value)
        laid_out._places = np.transpose(columns)
        count = len(self.one.outputs)
        outputs = laid_out._recorded(flat, count * (1 + len(labels)))
        rest = iter(outputs[count:])
        by_type = [stack({label: next(rest) for label in labels}, dim) for _ in range(count)]
        return dict(zip(self._outputs, outputs[:count] + by_type, strict=True))

    @property
    def _one(self) -> DenseBlock:
        return self.one if self.one.name == self.name else self.one.rename(self.name)

    @property
    def _labels(self) -> tuple[Any, ...]:
        return Axes.of(self.shares).labels[0]

    def _each(self, start: Floats, rest: Rest) -> Iterator[tuple[Floats, Rest]]:
        return zip(start, rest.inside, strict=True)

    def _joined(self, by_type: Any) -> Floats:
        """From (type, output, ...) to the block's own outputs."""
        by_type = np.asarray(by_type)
        each = by_type.swapaxes(0, 1).reshape(-1, *by_type.shape[2:])
        return np.concatenate([np.tensordot(self.shares.values, by_type, 1), each])

    def _one_table(self, tables: Sequence[Table]) -> Table:
        weighted = [
            table | {"mass": (table["mass"][0], share * table["mass"][1])}
            for table, share in zip(tables, self.shares.values, strict=True)
        ]
        return stacked_tables(weighted, self._dim, self._labels)

    @contextmanager
    def _naming_type(self, label: Any) -> Iterator[None]:
        try:
            yield
        except SolveError as error:
            raise SolveError(f"{error} That is for the {self._dim} '{label}'.") from None
