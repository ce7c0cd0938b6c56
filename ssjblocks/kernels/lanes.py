"""A run of `WIDTH` numbers that a kernel adds and multiplies as one, in vector registers.

The compiler does not vectorise a loop this short. It does fit these runs to the registers of any
processor. They work only inside kernels, and check no bounds.
"""

import operator
from typing import Any

from llvmlite import ir
from numba import types
from numba.extending import lower_builtin, models, register_model, type_callable

from ssjblocks.kernels.arithmetic import machine_code

WIDTH = 8

_VECTOR = ir.VectorType(ir.DoubleType(), WIDTH)
_INSTRUCTIONS = {
    operator.add: "fadd",
    operator.sub: "fsub",
    operator.mul: "fmul",
    operator.truediv: "fdiv",
}


class _Lanes(types.Type):
    pass


_LANES = _Lanes("Lanes")


@register_model(_Lanes)
class _InRegisters(models.PrimitiveModel):
    def __init__(self, manager: Any, lanes: _Lanes) -> None:
        super().__init__(manager, lanes, _VECTOR)


@machine_code
def load(_: Any, array: Any, run: Any) -> Any:
    """The run with this number, counting through all axes of an array."""

    def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
        return builder.load(_address(context, builder, array, given), align=8)

    return (_LANES(array, types.int64), write) if _has_runs(array) else None


@machine_code
def store(_: Any, array: Any, run: Any, lanes: Any) -> Any:
    def write(context: Any, builder: Any, _: Any, given: Any) -> None:
        builder.store(given[2], _address(context, builder, array, given), align=8)

    return (types.void(array, types.int64, _LANES), write) if _has_runs(array) else None


@machine_code
def repeated(_: Any, number: Any) -> Any:
    def write(_: Any, builder: Any, __: Any, given: Any) -> Any:
        lanes = ir.Constant(_VECTOR, None)
        for lane in range(WIDTH):
            lanes = builder.insert_element(lanes, given[0], ir.IntType(32)(lane))
        return lanes

    return _LANES(types.float64), write


def _has_runs(array: Any) -> bool:
    return bool(array.layout == "C" and array.dtype == types.float64)


def _address(context: Any, builder: Any, array: Any, given: Any) -> Any:
    data = context.make_array(array)(context, builder, given[0]).data
    first = builder.gep(data, [builder.mul(given[1], given[1].type(WIDTH))])
    return builder.bitcast(first, _VECTOR.as_pointer())


def _define(operation: Any, instruction: str) -> None:
    @type_callable(operation)
    def result(_: Any) -> Any:
        return lambda left, right: _LANES if left == right == _LANES else None

    @lower_builtin(operation, _Lanes, _Lanes)
    def write(_: Any, builder: Any, __: Any, given: Any) -> Any:
        return getattr(builder, instruction)(*given, flags=("contract",))


for _operation, _instruction in _INSTRUCTIONS.items():
    _define(_operation, _instruction)
