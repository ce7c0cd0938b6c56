"""`Var`, what a block's arguments are while it is traced."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Any, NoReturn

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import SCALAR, Axes, as_value, is_whole_number
from ssjblocks.core.expressions import functions, ops
from ssjblocks.core.expressions.recorder import Nodes, Recorder
from ssjblocks.errors import ModelError, listing, suggest

__all__ = ["Input", "Outputs", "Var", "stack"]

_LONGEST_SHIFT = 10_000


def _operator(op: int, *, swap: bool = False) -> Callable[["Var", Any], "Var"]:
    def method(self: "Var", other: Any) -> "Var":
        return self.lift(other).binary(op, self) if swap else self.binary(op, other)

    return method


class Var:
    """A variable or an expression, over all periods and any named dimensions.

    `x(-1)` and `x(+1)` shift it in time. Arithmetic and NumPy functions give new expressions,
    and broadcast by dimension name.
    """

    __slots__ = ("axes", "nodes", "provisional", "recorder")

    def __init__(
        self, recorder: Recorder, nodes: Nodes, axes: Axes = SCALAR, provisional: bool = False
    ) -> None:
        self.recorder = recorder
        self.nodes: Nodes = nodes if axes.dims else int(nodes)
        self.axes = axes
        # While a loop's dimensions are being worked out, one that is missing is no error yet.
        self.provisional = provisional

    def __call__(self, shift: int) -> "Var":
        if not is_whole_number(shift):
            raise ModelError(
                f"a time shift must be a whole number, as in x(-1), not {shift!r}. "
                "Is a * missing before the bracket?"
            )
        if abs(shift) > _LONGEST_SHIFT:
            raise ModelError(f"a time shift of {shift} exceeds {_LONGEST_SHIFT} periods.")
        if self.dims:
            self.recorder.require_room(abs(int(shift)) * self.axes.size)
        nodes = self.nodes
        for _ in range(abs(shift)):
            nodes = self.recorder.timed(ops.LEAD if shift > 0 else ops.LAG, nodes)
        return self._like(nodes, self.axes)

    @property
    def ss(self) -> "Var":
        """The steady state that the path heads to."""
        return self._like(self.recorder.timed(ops.TERMINAL, self.nodes), self.axes)

    @property
    def initial(self) -> "Var":
        """The steady state that the path left."""
        return self._like(self.recorder.timed(ops.INITIAL, self.nodes), self.axes)

    @property
    def dims(self) -> tuple[str, ...]:
        return self.axes.dims

    def sum(self, dim: str | Iterable[str] | None = None) -> "Var":
        """Add up along the given dimensions, or along all."""
        return self._reduce(ops.ADD, dim)

    def prod(self, dim: str | Iterable[str] | None = None) -> "Var":
        return self._reduce(ops.MUL, dim)

    def max(self, dim: str | Iterable[str] | None = None) -> "Var":
        return self._reduce(ops.MAX, dim)

    def min(self, dim: str | Iterable[str] | None = None) -> "Var":
        return self._reduce(ops.MIN, dim)

    def mean(self, dim: str | Iterable[str] | None = None) -> "Var":
        if self.provisional and not self.dims:
            return self._like(self.recorder.noted(self.sum(dim).nodes, "mean", dim), self.axes)
        total = self.sum(dim)
        return total / (self.axes.size / total.axes.size)

    def sel(self, **labels: Any) -> "Var":
        """Pick one label, or a list of them, along each dimension named."""
        axes, nodes = self.axes, np.asarray(self.nodes)
        for dim in self._present(labels):
            axis, wanted = axes.dims.index(dim), labels[dim]
            if isinstance(wanted, list):
                nodes = nodes.take([axes.position(dim, label) for label in wanted], axis)
                axes = Axes(axes.dims, tuple((axes.coords | {dim: tuple(wanted)}).values()))
            else:
                nodes, axes = nodes.take(axes.position(dim, wanted), axis), axes.without(dim)
        if absent := [label for dim, label in labels.items() if dim not in self.dims]:
            return self._like(
                self.recorder.noted(nodes if axes.dims else int(nodes), "sel", absent), axes
            )
        return self._like(nodes, axes)

    def rename(self, **names: str) -> "Var":
        """Rename dimensions, as in `p.rename(sector="supplier")`."""
        self._present(names)
        dims = tuple(names.get(dim, dim) for dim in self.dims)
        if len(set(dims)) < len(dims):
            raise ModelError(f"renaming {listing(self.dims)} gives one dimension twice.")
        absent = [new for dim, new in names.items() if dim not in self.dims]
        nodes = self.recorder.noted(self.nodes, "sel", absent) if absent else self.nodes
        return self._like(nodes, Axes(dims, self.axes.labels))

    def lift(self, other: Any) -> "Var":
        """Turn a number or a DataArray into an expression of the same graph."""
        if isinstance(other, Var):
            if other.recorder is not self.recorder:
                raise ModelError("it uses a variable kept from another model. Pass it as an input.")
            return other
        if isinstance(other, int | float | np.number | np.bool_) and other == other:
            return Var(self.recorder, self.recorder.constant(float(other)))
        if isinstance(other, np.ndarray) and other.ndim:
            raise ModelError(
                "an array with no named dimension meets a variable. Pass it as an input whose "
                "value is an xarray.DataArray, or write the variable first, as in x * weights."
            )
        value = as_value(other, "a constant")
        return Var(self.recorder, self.recorder.constant_array(np.asarray(value)), Axes.of(value))

    def unary(self, op: int) -> "Var":
        return self._like(self.recorder.apply(op, self.nodes), self.axes)

    def binary(self, op: int, operand: Any) -> "Var":
        other = self.lift(operand)
        axes, a, b = self.axes, self.nodes, other.nodes
        if axes is not other.axes and axes != other.axes:
            axes = axes.union(other.axes)
            a, b = axes.spread(a, self.axes), axes.spread(b, other.axes)
        nodes = self.recorder.apply(op, a, b)
        return Var(self.recorder, nodes, axes, self.provisional or other.provisional)

    __add__, __radd__ = _operator(ops.ADD), _operator(ops.ADD, swap=True)
    __sub__, __rsub__ = _operator(ops.SUB), _operator(ops.SUB, swap=True)
    __mul__, __rmul__ = _operator(ops.MUL), _operator(ops.MUL, swap=True)
    __truediv__, __rtruediv__ = _operator(ops.DIV), _operator(ops.DIV, swap=True)
    __pow__, __rpow__ = _operator(ops.POW), _operator(ops.POW, swap=True)
    __lt__, __gt__ = _operator(ops.LESS), _operator(ops.LESS, swap=True)
    __le__, __ge__ = _operator(ops.LESS_EQUAL), _operator(ops.LESS_EQUAL, swap=True)

    def __eq__(self, other: object) -> "Var":  # type: ignore[override]
        return self.binary(ops.EQUAL, other)

    def __ne__(self, other: object) -> "Var":  # type: ignore[override]
        return ~(self == other)

    def __and__(self, other: Any) -> "Var":
        return (self != 0) * (self.lift(other) != 0)

    def __or__(self, other: Any) -> "Var":
        return ~(~self * ~self.lift(other))

    def __invert__(self) -> "Var":
        return self == 0

    def __neg__(self) -> "Var":
        return 0.0 - self

    def __pos__(self) -> "Var":
        return self

    def __abs__(self) -> "Var":
        return self.unary(ops.ABS)

    def __bool__(self) -> NoReturn:
        raise ModelError(
            "Python's if, and, or, max and min cannot act on a variable, which has a value in "
            "every period. Use np.where(condition, a, b), &, |, np.maximum or np.minimum."
        )

    def __float__(self) -> NoReturn:
        raise ModelError(
            "a variable cannot become a plain number. Use NumPy's functions, such as np.exp, "
            "in place of the math module's."
        )

    def __getitem__(self, index: object) -> NoReturn:
        raise ModelError('a variable takes no []. Write x(-1) for a lag, or x.sel(sector="name").')

    def __array_ufunc__(self, ufunc: Any, method: str, *inputs: Any, **options: Any) -> "Var":
        if method != "__call__" or options:
            raise ModelError(f"np.{ufunc.__name__} takes only its plain arguments in a block.")
        return functions.elementwise(ufunc.__name__)(*map(self.lift, inputs))

    def __array_function__(self, function: Any, _: Any, inputs: Any, options: Any) -> "Var":
        name = function.__name__
        if options or (name in functions.REDUCTIONS and len(inputs) > 1):
            raise ModelError(
                f'np.{name} takes no options in a block. Name dimensions, as in x.sum("sector").'
            )
        if name in functions.REDUCTIONS:
            return getattr(self, name)()
        if name == "clip":
            inputs = functions.fill_open_bounds(*inputs)
        return functions.elementwise(name)(*map(self.lift, inputs))

    def __repr__(self) -> str:
        return f"<Var over {listing(self.dims)}>" if self.dims else "<Var>"

    def _like(self, nodes: Nodes, axes: Axes) -> "Var":
        return Var(self.recorder, nodes, axes, self.provisional)

    def _present(self, dims: Iterable[str]) -> list[str]:
        for dim in dims:
            if dim not in self.dims and not self.provisional:
                raise ModelError(
                    f"an expression has no dimension '{dim}'; it has {listing(self.dims)}."
                    f"{suggest(dim, self.dims)} A variable gets a dimension from a value or a "
                    "guess given as an xarray.DataArray."
                )
            self.recorder.missed_dimension |= dim not in self.dims
        return [dim for dim in dims if dim in self.dims]

    def _reduce(self, op: int, dim: str | Iterable[str] | None) -> "Var":
        dims = self.dims if dim is None else [dim] if isinstance(dim, str) else list(dim)
        axes, nodes = self.axes, np.asarray(self.nodes)
        for name in self._present(dims):
            nodes = np.moveaxis(nodes, axes.dims.index(name), 0)
            while len(nodes) > 1:
                half = len(nodes) // 2
                pairs = self.recorder.apply(op, nodes[:half], nodes[half : 2 * half])
                nodes = np.concatenate([pairs, nodes[2 * half :]])
            nodes, axes = nodes[0], axes.without(name)
        if self.provisional and not (dims and set(dims) <= set(self.dims)):
            action = {ops.ADD: "sum", ops.MUL: "prod", ops.MAX: "max", ops.MIN: "min"}[op]
            return self._like(
                self.recorder.noted(nodes if axes.dims else int(nodes), action, dims), axes
            )
        return self._like(nodes, axes)


#: Annotates an argument that has a numeric default, as in `Z: Input = 1.0`.
Input = Any
#: Annotates what a block returns. NumPy's stubs hide that `np.exp` of a `Var` is a `Var`.
Outputs = Any


def stack(parts: Mapping[Any, Var | float | xr.DataArray], dim: str) -> Var:
    """Build a dimension from pieces: `stack({"T": Y_T, "N": Y_N}, "sector")`."""
    first = next((part for part in parts.values() if isinstance(part, Var)), None)
    if first is None:
        raise ModelError("stack needs a variable among its parts; use a DataArray for numbers.")
    pieces: Sequence[Var] = [first.lift(part) for part in parts.values()]
    inner = SCALAR
    for piece in pieces:
        inner = inner.union(piece.axes)
    if dim in inner.dims:
        raise ModelError(f"stack cannot add dimension '{dim}', which a part already has.")
    nodes = np.stack([inner.spread(piece.nodes, piece.axes) for piece in pieces])
    axes = Axes((dim, *inner.dims), (tuple(parts), *inner.labels))
    return Var(first.recorder, nodes, axes, any(piece.provisional for piece in pieces))


def placeholders(recorder: Recorder, names: Iterable[str]) -> dict[str, Var]:
    """Inputs with which to trace a block by itself, before any dimensions are known."""
    return {name: Var(recorder, recorder.leaves(()), provisional=True) for name in names}
