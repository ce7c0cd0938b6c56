"""Evaluating a parsed expression, on numbers or on a block's variables."""

import operator
from collections.abc import Callable, Container, Iterable
from typing import Any

import numpy as np
from scipy import special

from ssjblocks.core.expressions.var import Var
from ssjblocks.dynare.language.source import Span
from ssjblocks.errors import suggest

Lookup = Callable[[str, int], Any]

LONGEST_SHIFT, _DEEPEST = 1000, 250
CONSTANTS = {"inf": np.inf, "Inf": np.inf, "nan": np.nan, "NaN": np.nan}
OPERATORS: dict[str, Callable[..., Any]] = {
    "+": operator.add,
    "-": operator.sub,
    "*": operator.mul,
    "/": operator.truediv,
    "^": operator.pow,
    "==": operator.eq,
    "!=": operator.ne,
    "<": operator.lt,
    "<=": operator.le,
    ">": operator.gt,
    ">=": operator.ge,
}


def _shifted(x: Any, periods: int) -> Any:
    return x(periods) if isinstance(x, Var) else x


def _standard(x: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
    return (x - mean) / sd


def _normpdf(x: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
    return np.exp(-(_standard(x, mean, sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))


def _norminv(p: Any, mean: Any = 0.0, sd: Any = 1.0) -> Any:
    return mean + sd * special.ndtri(p)


# Each function, with the numbers of arguments that it takes.
FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
    **{
        name: (getattr(np, name), (1,))
        for name in (
            "exp",
            "log",
            "log10",
            "sqrt",
            "cbrt",
            "abs",
            "sign",
            "sin",
            "cos",
            "tan",
            "sinh",
            "cosh",
            "tanh",
        )
    },
    **{
        f"a{name}": (getattr(np, f"arc{name}"), (1,))
        for name in ("sin", "cos", "tan", "sinh", "cosh", "tanh")
    },
    **{"ln": (np.log, (1,)), "erf": (special.erf, (1,)), "erfc": (special.erfc, (1,))},
    **{"max": (np.maximum, (2,)), "min": (np.minimum, (2,))},
    "normcdf": (lambda *given: special.ndtr(_standard(*given)), (1, 3)),
    "normpdf": (_normpdf, (1, 3)),
    "norminv": (_norminv, (1, 3)),
    "logncdf": (lambda x, *rest: special.ndtr(_standard(np.log(x), *rest)), (1, 3)),
    "lognpdf": (lambda x, *rest: _normpdf(np.log(x), *rest) / x, (1, 3)),
    "logninv": (lambda *given: np.exp(_norminv(*given)), (1, 3)),
    "expcdf": (lambda x, mean=1.0: -np.expm1(-x / mean), (1, 2)),
    "exppdf": (lambda x, mean=1.0: np.exp(-x / mean) / mean, (1, 2)),
    "erfinv": (lambda x: special.ndtri((1 + x) / 2) / np.sqrt(2), (1,)),
    "log2": (lambda x: np.log(x) / np.log(2), (1,)),
    "log1p": (np.log1p, (1,)),
    "expm1": (np.expm1, (1,)),
    "power": (operator.pow, (2,)),
}
#: Those that read other periods. No file can spell the last three.
_OF_MODELS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = FUNCTIONS | {
    "steady_state": (lambda x: x.ss if isinstance(x, Var) else x, (1,)),
    "diff": (lambda x: x - _shifted(x, -1), (1,)),
    "expectation": (lambda at, x: _shifted(_shifted(x, -int(at)), int(at)), (2,)),
    "@initial": (lambda x: x.initial if isinstance(x, Var) else x, (1,)),
    # At a tie, these have the slope of their second argument.
    "@max": (lambda x, y: np.where(x > y, x, y), (2,)),
    "@min": (lambda x, y: np.where(x < y, x, y), (2,)),
}


def evaluate(expression: Any, known: Container[str], lookup: Lookup) -> Any:
    """The value of an expression that `require_readable` has checked."""
    if isinstance(expression, float):
        return np.float64(expression)
    if isinstance(expression, str):
        return lookup(expression, 0) if expression in known else np.float64(CONSTANTS[expression])
    kind, first, *rest = expression
    if kind == "call" and first in known:
        return lookup(first, int(rest[0]))
    if kind == "call":
        return _OF_MODELS[first.lower()][0](*[evaluate(item, known, lookup) for item in rest])
    result = evaluate(first, known, lookup)
    for sign, item in zip(rest[::2], rest[1::2], strict=True):
        result = OPERATORS[sign](result, evaluate(item, known, lookup))
        result = np.float64(result) if isinstance(result, np.bool_) else result
    return -result if kind == "negative" else result


def mentioned(expressions: Iterable[Any]) -> dict[str, None]:
    """Every name in these, those of functions too, in the order that they are written."""
    found: dict[str, None] = {}
    pending = list(expressions)[::-1]
    while pending:
        item = pending.pop()
        if isinstance(item, str):
            found[item] = None
        elif isinstance(item, tuple):
            pending += reversed(item[1::2] if item[0] == "chain" else item[1:])
    return found


def require_readable(expression: Any, known: Any, span: Span, externals: Container[str]) -> None:
    """Refuse what cannot be evaluated."""
    pending = [(expression, 0)]
    while pending:
        item, depth = pending.pop()
        if depth > _DEEPEST:
            raise span.fault("this expression nests too deeply; split it with # definitions.")
        if isinstance(item, str) and item not in known and item not in CONSTANTS:
            raise span.fault(
                f"'{item}' is not declared, or has no value here.{suggest(item, known)}", item
            )
        if isinstance(item, tuple):
            kind, *parts = item
            if kind == "call":
                name, *parts = parts
                if name not in externals:
                    _check_call(name, parts, known, span)
            pending += [
                (part, depth + 1) for part in reversed(parts[::2] if kind == "chain" else parts)
            ]


def _check_call(name: str, arguments: list[Any], known: Any, span: Span) -> None:
    if name not in known:
        if name.lower() not in _OF_MODELS:
            raise span.fault(
                f"'{name}' is neither declared nor a built-in "
                f"function.{suggest(name, [*known, *FUNCTIONS])} "
                "Declare a function of your own with external_function.",
                name,
            )
        if len(arguments) not in _OF_MODELS[name.lower()][1]:
            raise span.fault(f"'{name}' cannot take {len(arguments)} arguments.", name)
    if name in known or name.lower() == "expectation":
        shift = arguments[0]
        single = len(arguments) == 1 or name not in known
        if not (
            single
            and isinstance(shift, float)
            and shift.is_integer()
            and abs(shift) <= LONGEST_SHIFT
        ):
            raise span.fault(
                f"expected a lead or lag of '{name}', a whole number up to {LONGEST_SHIFT}.", name
            )
