"""The derivative of each operation, as an expression of the same graph."""

import math
from collections.abc import Callable
from typing import Any

import numpy as np

from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.var import Var

_ERF_SLOPE, _NORMAL_PEAK = 2 / math.sqrt(math.pi), 1 / math.sqrt(2 * math.pi)

Rule = Callable[[Any, Any, Any], Any]


def slope(op: int, side: int, x: Var, y: Var | None, value: Var) -> Var | float:
    """The derivative of `value = op(x, y)` in x (side 0) or y. On a kink, the mean of both."""
    rules = _RULES.get(op, ())
    return rules[side](x, y, value) if side < len(rules) else 0.0


def _share(x: Var, y: Var) -> Var:
    return (x > y) + 0.5 * (x == y)


def _one(x: Var, y: Var, v: Var) -> float:
    return 1.0


# Comparisons, SIGN and FLOOR are flat, and so have no rule.
_RULES: dict[int, tuple[Rule, ...]] = {
    ops.COPY: (_one,),
    ops.ADD: (_one, _one),
    ops.SUB: (_one, lambda x, y, v: -1.0),
    ops.MUL: (lambda x, y, v: y, lambda x, y, v: x),
    ops.DIV: (lambda x, y, v: 1 / y, lambda x, y, v: -v / y),
    ops.POW: (
        lambda x, y, v: y.binary(ops.GATE, y * x ** (y - 1)),
        lambda x, y, v: v.binary(ops.GATE, v * np.log(x)),
    ),
    ops.MAX: (lambda x, y, v: _share(x, y), lambda x, y, v: _share(y, x)),
    ops.MIN: (lambda x, y, v: _share(y, x), lambda x, y, v: _share(x, y)),
    ops.GATE: (lambda x, y, v: 0.0, lambda x, y, v: x != 0),
    ops.EXP: (lambda x, y, v: v,),
    ops.LOG: (lambda x, y, v: 1 / x,),
    ops.EXPM1: (lambda x, y, v: np.exp(x),),
    ops.LOG1P: (lambda x, y, v: 1 / (1 + x),),
    ops.SQRT: (lambda x, y, v: 0.5 / v,),
    ops.ABS: (lambda x, y, v: np.sign(x),),
    ops.SIN: (lambda x, y, v: np.cos(x),),
    ops.COS: (lambda x, y, v: -np.sin(x),),
    ops.TAN: (lambda x, y, v: 1 + v * v,),
    ops.ARCSIN: (lambda x, y, v: 1 / np.sqrt(1 - x * x),),
    ops.ARCCOS: (lambda x, y, v: -1 / np.sqrt(1 - x * x),),
    ops.ARCTAN: (lambda x, y, v: 1 / (1 + x * x),),
    ops.SINH: (lambda x, y, v: np.cosh(x),),
    ops.COSH: (lambda x, y, v: np.sinh(x),),
    ops.TANH: (lambda x, y, v: 1 / np.cosh(x) ** 2,),
    ops.ERF: (lambda x, y, v: _ERF_SLOPE * np.exp(-x * x),),
    ops.ERFC: (lambda x, y, v: -_ERF_SLOPE * np.exp(-x * x),),
    ops.NDTR: (lambda x, y, v: _NORMAL_PEAK * np.exp(-0.5 * x * x),),
    ops.NDTRI: (lambda x, y, v: np.exp(0.5 * v * v) / _NORMAL_PEAK,),
}
#: The operations that have a second derivative other than zero.
CURVED = tuple(
    op
    for op in _RULES
    if op not in (ops.COPY, ops.ADD, ops.SUB, ops.MAX, ops.MIN, ops.GATE, ops.ABS)
)
