"""Evaluating a parsed expression, on numbers or on a block's variables."""

import operator
from collections.abc import Callable, Container, Iterator
from typing import Any

import numpy as np
from scipy import special

from ssjblocks.core.var import Var
from ssjblocks.dynare.source import Span
from ssjblocks.errors import suggest

Lookup = Callable[[str, int], Any]

_LONGEST_SHIFT, _LONGEST_VECTOR = 1000, 100_000
_CONSTANTS = {"inf": np.inf, "Inf": np.inf, "nan": np.nan, "NaN": np.nan}
_OPERATORS: dict[str, Callable[..., Any]] = {
    **{
        "+": operator.add,
        "-": operator.sub,
        "*": operator.mul,
        "/": operator.truediv,
        "^": operator.pow,
    },
    **{
        "==": operator.eq,
        "!=": operator.ne,
        "<": operator.lt,
        "<=": operator.le,
        ">": operator.gt,
        ">=": operator.ge,
    },
}


def _shifted(x: Any, periods: int) -> Any:
    return x(periods) if isinstance(x, Var) else x


def _filled(value: float) -> Callable[..., Any]:
    def make(rows: float, columns: float) -> Any:
        if min(rows, columns) != 1 or rows * columns > _LONGEST_VECTOR:
            raise ValueError(f"only vectors of up to {_LONGEST_VECTOR:,} numbers can be made")
        return np.full(int(rows * columns), value)

    return make


# Each function, with the numbers of arguments that it takes.
_FUNCTIONS: dict[str, tuple[Callable[..., Any], tuple[int, ...]]] = {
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
    "normcdf": (lambda x, mean=0.0, sd=1.0: special.ndtr((x - mean) / sd), (1, 3)),
    "normpdf": (
        lambda x, mean=0.0, sd=1.0: (
            np.exp(-(((x - mean) / sd) ** 2) / 2) / (sd * np.sqrt(2 * np.pi))
        ),
        (1, 3),
    ),
    "norminv": (lambda p, mean=0.0, sd=1.0: mean + sd * special.ndtri(p), (1, 3)),
    "steady_state": (lambda x: x.ss if isinstance(x, Var) else x, (1,)),
    "diff": (lambda x: x - _shifted(x, -1), (1,)),
    "expectation": (lambda at, x: _shifted(_shifted(x, -int(at)), int(at)), (2,)),
}
_MATLAB: dict[str, Any] = {
    "ones": (_filled(1.0), (2,)),
    "zeros": (_filled(0.0), (2,)),
    "cumprod": (np.cumprod, (1,)),
    "cumsum": (np.cumsum, (1,)),
}


def evaluate(expression: Any, known: Container[str], lookup: Lookup) -> Any:
    """The value of an expression that `names_in` has checked."""
    if isinstance(expression, float):
        return np.float64(expression)
    if isinstance(expression, str):
        return lookup(expression, 0) if expression in known else np.float64(_CONSTANTS[expression])
    kind, first, *rest = expression
    if kind == "call" and first in known:
        return lookup(first, int(rest[0]))
    if kind == "call":
        function, _ = _FUNCTIONS.get(first.lower()) or _MATLAB[first]
        return function(*[evaluate(item, known, lookup) for item in rest])
    result = evaluate(first, known, lookup)
    if kind == "vector":
        vector = np.hstack([result, *(evaluate(item, known, lookup) for item in rest)])
        if vector.size > _LONGEST_VECTOR:
            raise ValueError(f"a vector is longer than the limit of {_LONGEST_VECTOR:,}")
        return vector
    for sign, item in zip(rest[::2], rest[1::2], strict=True):
        result = _OPERATORS[sign](result, evaluate(item, known, lookup))
        result = np.float64(result) if isinstance(result, np.bool_) else result
    return -result if kind == "negative" else result


def names_in(expression: Any, known: Any, span: Span, matlab: bool = False) -> list[str]:
    """The known names that an expression reads. Anything that cannot be evaluated is refused."""
    return list(
        dict.fromkeys(
            _names(expression, known, span, _FUNCTIONS | _MATLAB if matlab else _FUNCTIONS)
        )
    )


def _names(expression: Any, known: Any, span: Span, functions: dict[str, Any]) -> Iterator[str]:
    pending = [(expression, 0)]
    while pending:
        item, depth = pending.pop()
        if depth > 250:
            raise span.fault("this expression nests too deeply; split it with # definitions.")
        if isinstance(item, str):
            if item in known:
                yield item
            elif item not in _CONSTANTS:
                raise span.fault(
                    f"'{item}' is not declared, or has no value here.{suggest(item, known)}", item
                )
        elif isinstance(item, tuple):
            kind, *parts = item
            if kind == "call":
                name, *parts = parts
                _check_call(name, parts, known, span, functions)
                parts = [name] if name in known else parts
            elif kind == "vector" and "ones" not in functions:
                raise span.fault("square brackets cannot stand in this expression.")
            pending += [
                (part, depth + 1) for part in reversed(parts[::2] if kind == "chain" else parts)
            ]


def _check_call(
    name: str, arguments: list[Any], known: Any, span: Span, functions: dict[str, Any]
) -> None:
    if name in known and "ones" in functions:
        raise span.fault(f"'{name}' cannot be indexed or shifted here.", name)
    if name not in known:
        if name.lower() not in _FUNCTIONS and name not in functions:
            raise span.fault(
                f"'{name}' is neither declared nor a built-in "
                f"function.{suggest(name, [*known, *functions])} "
                "Write an external function out in the file, or as a Python block.",
                name,
            )
        if len(arguments) not in functions[name.lower()][1]:
            raise span.fault(f"'{name}' cannot take {len(arguments)} arguments.", name)
    if name in known or name.lower() == "expectation":
        shift = arguments[0]
        single = len(arguments) == 1 or name not in known
        if not (
            single
            and isinstance(shift, float)
            and shift.is_integer()
            and abs(shift) <= _LONGEST_SHIFT
        ):
            raise span.fault(
                f"expected a lead or lag of '{name}', a whole number up to {_LONGEST_SHIFT}.", name
            )
