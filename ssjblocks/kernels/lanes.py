"""Runs of numbers that a kernel adds and multiplies as one, in vector registers.

The compiler does not vectorise a short loop, nor keep a sum in registers from one loop to the
next. It does fit these runs to any processor. They work only inside kernels, and check no bounds.
"""

import operator
from typing import Any

import numpy as np
from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.jit import kernel, machine_code

#: Bytes: a line of the processor's cache, and enough lines to keep its arithmetic busy.
LINE, TILE = 64, 256

_INSTRUCTIONS = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class _Lanes(types.Type):
    def __init__(self, number: Any, count: int) -> None:
        self.number, self.count = number, count
        super().__init__(f"Lanes({number}, {count})")


@register_model(_Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        number = manager.lookup(lanes.number).get_value_type()
        super().__init__(manager, lanes, ir.VectorType(number, lanes.count))


@kernel
def aligned(height: int, width: int, kind: Any) -> Floats:
    """An empty matrix that starts on a line. A run that straddles two takes twice as long."""
    room = np.empty(height * width + LINE, kind)
    first = (LINE - np.int64(room.ctypes.data) % LINE) // room.itemsize
    return room[first : first + height * width].reshape(height, width)


@kernel
def workspace(height: int, periods: int, like: Floats) -> Floats:
    """Empty rows of at least these periods. An odd number of lines spreads them over the cache."""
    per_line = LINE // like.itemsize
    return aligned(height, (-(-periods // per_line) | 1) * per_line, like.dtype)


@kernel
def padded(height: int, width: int, like: Floats) -> Floats:
    """Zeros, in rows that are rounded up to whole lines in either precision."""
    per_line = LINE // 4
    matrix = aligned(height, -(-width // per_line) * per_line, like.dtype)
    matrix[:] = 0.0
    return matrix


@kernel
def widened(matrix: Floats, height: int) -> Floats:
    """A `padded` copy."""
    wide = padded(height, matrix.shape[1], matrix)
    for i in range(len(matrix)):
        for j in range(matrix.shape[1]):
            wide[i, j] = matrix[i, j]
    return wide


@machine_code
def tile(_: Any, array: Any) -> Any:
    """A tile of zeros, of an array's kind of number."""
    return _zeros(array, 8 * TILE // array.dtype.bitwidth)


@machine_code
def line(_: Any, array: Any) -> Any:
    return _zeros(array, 8 * LINE // array.dtype.bitwidth)


@machine_code
def single(_: Any, array: Any) -> Any:
    return _zeros(array, 1)


@machine_code
def count(_: Any, lanes: Any) -> Any:
    return types.int64(lanes), lambda *_: ir.IntType(64)(lanes.count)


@machine_code
def load(_: Any, array: Any, at: Any, like: Any) -> Any:
    """The run from this entry on, counting through all axes of an array."""

    def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, array, given), align=4)

    return (like(array, types.int64, like), write) if _holds(array, like) else None


@machine_code
def store(_: Any, array: Any, at: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, _: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, array, given), align=4)

    return (types.void(array, types.int64, lanes), write) if _holds(array, lanes) else None


@machine_code
def are_within(_: Any, lanes: Any, bound: Any) -> Any:
    """Whether all are numbers, and smaller in size than the bound."""

    def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
        limit = _spread(context, builder, given[1], bound, lanes)
        sizes = builder.fmul(given[0], given[0]), builder.fmul(limit, limit)
        flags = builder.bitcast(builder.fcmp_ordered("<", *sizes), ir.IntType(lanes.count))
        return builder.icmp_signed("==", flags, flags.type(-1))

    return types.boolean(lanes, bound), write


def _zeros(array: Any, length: int) -> Any:
    lanes = _Lanes(array.dtype, length)
    return lanes(array), lambda context, *_: ir.Constant(context.get_value_type(lanes), None)


def _holds(array: Any, lanes: _Lanes) -> bool:
    return bool(array.layout == "C" and array.dtype == lanes.number)


def _address(context: Any, builder: Any, array: Any, given: Any) -> Any:
    data = context.make_array(array)(context, builder, given[0]).data
    return builder.bitcast(builder.gep(data, [given[1]]), given[2].type.as_pointer())


def _spread(context: Any, builder: Any, value: Any, kind: Any, lanes: _Lanes) -> Any:
    """A run as it is, or one number in every lane."""
    if kind == lanes:
        return value
    empty = ir.Constant(context.get_value_type(lanes), None)
    number = context.cast(builder, value, kind, lanes.number)
    first = builder.insert_element(empty, number, ir.IntType(32)(0))
    return builder.shuffle_vector(first, empty, ir.VectorType(ir.IntType(32), lanes.count)(None))


def _result(left: Any, right: Any) -> _Lanes | None:
    runs = {kind for kind in (left, right) if not isinstance(kind, types.Float)}
    return run if len(runs) == 1 and isinstance(run := runs.pop(), _Lanes) else None


def _define(operation: Any, instruction: str) -> None:
    type_callable(operation)(lambda _: _result)

    @lower_builtin(operation, _Lanes, _Lanes)
    @lower_builtin(operation, _Lanes, types.Float)
    @lower_builtin(operation, types.Float, _Lanes)
    def write(context: Any, builder: Any, signature: Any, given: Any) -> Any:
        pairs = zip(given, signature.args, strict=True)
        runs = [_spread(context, builder, *pair, signature.return_type) for pair in pairs]
        return getattr(builder, instruction)(*runs)


for _operation, _instruction in _INSTRUCTIONS.items():
    _define(_operation, _instruction)
