"""Array type names, and labelled axes."""

from dataclasses import dataclass
from functools import cached_property
from itertools import product
from math import isfinite, prod
from typing import Any, TypeGuard

import numpy as np
import xarray as xr
from numpy.typing import NDArray

from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.memory import require_memory

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]
Labels = tuple[Any, ...]
Value = float | xr.DataArray


@dataclass(frozen=True)
class Axes:
    """The named dimensions of a variable, and the labels along each."""

    dims: tuple[str, ...] = ()
    labels: tuple[Labels, ...] = ()

    @classmethod
    def of(cls, value: object) -> "Axes":
        """Read the axes of a DataArray; anything else has none."""
        if not isinstance(value, xr.DataArray):
            return SCALAR
        labels = tuple(tuple(value.get_index(dim).tolist()) for dim in value.dims)
        return cls(tuple(map(str, value.dims)), labels)

    @cached_property
    def shape(self) -> tuple[int, ...]:
        return tuple(map(len, self.labels))

    @cached_property
    def size(self) -> int:
        return prod(self.shape)

    @property
    def coords(self) -> dict[str, Labels]:
        return dict(zip(self.dims, self.labels, strict=True))

    def without(self, dim: str) -> "Axes":
        kept = {name: labels for name, labels in self.coords.items() if name != dim}
        return Axes(tuple(kept), tuple(kept.values()))

    def union(self, other: "Axes") -> "Axes":
        """The axes that both broadcast to."""
        merged = other.coords | self.coords
        dims = tuple(dict.fromkeys(self.dims + other.dims))
        return Axes(dims, tuple(merged[dim] for dim in dims))

    def position(self, dim: str, label: object) -> int:
        labels = self.coords[dim]
        if label not in labels:
            raise ModelError(
                f"dimension '{dim}' has no label '{label}'; it has {listing(labels)}."
                + suggest(label, labels)
            )
        return labels.index(label)

    def element_names(self, name: str) -> list[str]:
        """Name each element, as in "Y[Mining]", in storage order."""
        return [name + suffix for suffix in self._suffixes] if self.dims else [name]

    @cached_property
    def _suffixes(self) -> list[str]:
        return [f"[{', '.join(map(str, at))}]" for at in product(*self.labels)]

    def spread(self, data: Any, source: "Axes") -> NDArray[Any]:
        """Broadcast data on `source` to these axes, matching dimensions and labels by name."""
        array = np.asarray(data)
        if source == self:
            return array
        coords = self.coords
        for axis, (dim, labels) in enumerate(source.coords.items()):
            if dim not in coords:
                has = f"only {listing(self.dims)}" if self.dims else "none"
                raise ModelError(f"dimension '{dim}' does not fit, as the variable has {has}.")
            if labels == coords[dim]:
                continue
            if set(labels) != set(coords[dim]):
                raise ModelError(
                    f"dimension '{dim}' is mismatched: it has labels {listing(coords[dim])} "
                    f"in one place and {listing(labels)} in another."
                )
            array = array.take([labels.index(label) for label in coords[dim]], axis)
        array = array.transpose([source.dims.index(d) for d in self.dims if d in source.dims])
        shape = [len(labels) if dim in source.dims else 1 for dim, labels in coords.items()]
        return np.broadcast_to(array.reshape(shape), self.shape)

    def flatten(self, value: Value, what: str) -> Floats:
        """Lay a value out in storage order; `what` names it in errors."""
        if not self.dims and isinstance(value, float):
            return np.array([value])
        try:
            return self.spread(value, Axes.of(value)).astype(float).ravel()
        except ModelError as error:
            raise ModelError(f"{what}: {error}") from None

    def wrap(self, data: Floats, name: str | None = None) -> Value:
        """Turn elements in storage order into a float or a DataArray."""
        if not self.dims:
            return float(data[0])
        coords = {dim: list(labels) for dim, labels in self.coords.items()}
        return xr.DataArray(data.reshape(self.shape).copy(), coords, self.dims, name=name)


SCALAR = Axes()


def as_value(value: object, what: str) -> Value:
    """Check a user's value, and return it as a float or a read-only DataArray."""
    if type(value) is float and isfinite(value):
        return value
    if isinstance(value, xr.DataArray):  # a broadcast or lazy one takes no memory until it is read
        require_memory(16 * value.size, what, "Use fewer labels.")
    try:
        if value is None or isinstance(value, str | bytes) or np.iscomplexobj(value):  # type: ignore[arg-type]
            raise TypeError
        data = np.array(value, dtype=float)
    except (TypeError, ValueError):
        raise ModelError(
            f"{what} must be a number or an xarray.DataArray, not {value!r}."
        ) from None
    axes = Axes.of(value)
    if data.ndim != len(axes.dims):
        raise ModelError(
            f"{what} is an array with no named dimension. Give it as an xarray.DataArray; "
            "a path over time is a shock, not a value."
        )
    for dim, labels in axes.coords.items():
        if not labels or len(set(labels)) < len(labels):
            raise ModelError(f"{what} needs one or more labels along '{dim}', all different.")
    if not np.isfinite(data).all():
        at = int(np.argmin(np.isfinite(data)))
        where = f" at {axes.element_names('')[at]}" if axes.dims else ""
        raise ModelError(f"{what} is {'NaN' if np.isnan(data.flat[at]) else 'infinite'}{where}.")
    checked = axes.wrap(data.ravel())
    if isinstance(checked, xr.DataArray):
        checked.values.flags.writeable = False
    return checked


def is_whole_number(value: object) -> TypeGuard[int]:
    return isinstance(value, int | np.integer) and not isinstance(value, bool)


def as_count(value: object, what: str, least: int) -> int:
    """Check a whole number of periods or iterations."""
    if not is_whole_number(value) or value < least:
        raise ModelError(f"{what} must be a whole number of at least {least}, not {value!r}.")
    return int(value)
