"""The NumPy and SciPy functions that blocks may call, as operations on expressions."""

import math
import operator
from collections.abc import Callable
from typing import Any

from ssjblocks.core.expressions import ops
from ssjblocks.errors import ModelError, suggest

REDUCTIONS = ("sum", "prod", "mean", "max", "min")
#: What messages and typeset equations call each operation.
OPERATION_NAMES = {code: name.lower() for name, code in vars(ops).items() if name.isupper()}

_EXPREL_SERIES_WITHIN = 1e-2
_OFF_A_TIE = 1e-300  # a comparison that ties at a steady state is reported as a kink


def elementwise(name: str) -> Callable[..., Any]:
    """Find the function of expressions that stands for NumPy's or SciPy's `name`."""
    if name not in _FUNCTIONS:
        raise ModelError(
            f"'{name}' is not among the functions that can be differentiated."
            f"{suggest(name, _FUNCTIONS)} These are: {', '.join(sorted(_FUNCTIONS))}."
        )
    return _FUNCTIONS[name]


def fill_open_bounds(x: Any, low: Any = None, high: Any = None) -> tuple[Any, Any, Any]:
    return x, -math.inf if low is None else low, math.inf if high is None else high


def _where(condition: Any, yes: Any, no: Any) -> Any:
    # Gates, not products: NaN in the branch that is not taken must not spread.
    return condition.binary(ops.GATE, yes) + (~condition).binary(ops.GATE, no)


def _exprel(x: Any) -> Any:
    series = 1 + x * (1 / 2 + x * (1 / 6 + x * (1 / 24 + x * (1 / 120 + x / 720))))
    return _where(abs(x) < _EXPREL_SERIES_WITHIN, series, x.unary(ops.EXPM1) / x)


def _logaddexp(x: Any, y: Any) -> Any:
    # Either order gives the same smooth function, which `max` and `abs` would kink at x = y.
    is_first = x - y > _OFF_A_TIE
    high, low = _where(is_first, x, y), _where(is_first, y, x)
    return high + (low - high).unary(ops.EXP).unary(ops.LOG1P)


_ONE_OPERAND = (
    *("exp", "log", "expm1", "log1p", "sqrt", "sign", "floor", "sin", "cos", "tan"),
    *("arcsin", "arccos", "arctan", "sinh", "cosh", "tanh", "erf", "erfc", "ndtr", "ndtri"),
)

_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{name: operator.methodcaller("unary", getattr(ops, name.upper())) for name in _ONE_OPERAND},
    "add": operator.add,
    "subtract": operator.sub,
    "multiply": operator.mul,
    "divide": operator.truediv,
    "power": operator.pow,
    "float_power": operator.pow,
    "negative": operator.neg,
    "positive": operator.pos,
    "absolute": abs,
    "fabs": abs,
    "less": operator.lt,
    "less_equal": operator.le,
    "greater": operator.gt,
    "greater_equal": operator.ge,
    "equal": operator.eq,
    "not_equal": operator.ne,
    "logical_and": operator.and_,
    "bitwise_and": operator.and_,
    "logical_or": operator.or_,
    "bitwise_or": operator.or_,
    "logical_not": operator.invert,
    "maximum": lambda x, y: x.binary(ops.MAX, y),
    "minimum": lambda x, y: x.binary(ops.MIN, y),
    "clip": lambda x, low, high: x.binary(ops.MAX, low).binary(ops.MIN, high),
    "where": _where,
    "square": lambda x: x * x,
    "reciprocal": lambda x: 1 / x,
    "cbrt": lambda x: x.unary(ops.SIGN) * abs(x) ** (1 / 3),
    "hypot": lambda x, y: (x * x + y * y).unary(ops.SQRT),
    "ceil": lambda x: -(-x).unary(ops.FLOOR),
    "exp2": lambda x: 2.0**x,
    "log2": lambda x: x.unary(ops.LOG) / math.log(2),
    "log10": lambda x: x.unary(ops.LOG) / math.log(10),
    "logaddexp": _logaddexp,
    "arcsinh": lambda x: (x + (x * x + 1).unary(ops.SQRT)).unary(ops.LOG),
    "arccosh": lambda x: (x + (x * x - 1).unary(ops.SQRT)).unary(ops.LOG),
    "arctanh": lambda x: (x.unary(ops.LOG1P) - (-x).unary(ops.LOG1P)) / 2,
    "expit": lambda x: (1 + (x / 2).unary(ops.TANH)) / 2,
    "logit": lambda x: (x / (1 - x)).unary(ops.LOG),
    "exprel": _exprel,
}
