"""Expressions of Dynare's macro language."""

import math
from collections.abc import Callable
from functools import cache, reduce
from itertools import product
from statistics import NormalDist
from typing import Any

from ssjblocks.dynare.language.expressions import OPERATORS

LONGEST = 100_000
MOST_STEPS = 1_000_000
_ITEMS_PER_STEP = 8

_GRAMMAR = r"""
?value: either
definition: NAME ["(" names ")"] ["=" value]
loop: pattern "in" span ["when" value]
?pattern: NAME | "(" names ")"
names: NAME ("," NAME)*
?either: both | either OR both -> binary
?both: test | both AND test -> binary
?test: span | test COMPARE span -> binary | test "in" span -> member
?span: set | set ":" set [":" set]
?set: common | set UNION common -> binary
?common: sum | common MEET sum -> binary
?sum: term | sum SIGN term -> binary
?term: signed | term TIMES signed -> binary
?signed: power | SIGN signed -> unary | NOT signed -> unary | "(" CAST ")" signed -> cast
?power: item | item POWER signed -> binary
?item: NUMBER -> number | STRING -> string | NAME -> name | "(" value ")"
    | "(" value ("," value)+ ")" -> tuple | "[" (value ("," value)*)? "]" -> array
    | "[" value "for" loop "]" -> mapped | "[" value "when" value "]" -> filtered
    | NAME "(" value ("," value)* ")" -> call | item "[" value ("," value)* "]" -> index
OR.2: "||"
AND.2: "&&"
NOT: "!"
POWER: "^"
COMPARE: /[=!<>]=|[<>]/
UNION: "|"
MEET: "&"
SIGN: /[+-]/
TIMES: /[*\/]/
CAST.2: /(bool|real|string|array|tuple)(?=\s*\))/
NAME: /[A-Za-z_]\w*/
NUMBER: /(\d+\.?\d*|\.\d+)([eE][+-]?\d+)?/
STRING: /"[^"]*"/
%ignore /\s+|\/\/.*|%.*|\/\*.*?\*\//
"""
# Python's own power of a negative number may be complex.
_OPERATORS: dict[str, Callable[..., Any]] = OPERATORS | {"^": math.pow}
_FUNCTIONS: dict[str, Callable[..., Any]] = {
    **{
        name: getattr(math, name)
        for name in (
            "exp",
            "log",
            "log10",
            "sqrt",
            "floor",
            "ceil",
            "trunc",
            "sin",
            "cos",
            "tan",
            "asin",
            "acos",
            "atan",
            "cbrt",
            "erf",
            "erfc",
            "lgamma",
            "gamma",
        )
    },
    "length": len,
    "sum": sum,
    "min": min,
    "max": max,
    "abs": abs,
    "mod": math.fmod,
    "ln": math.log,
    "round": lambda x: math.copysign(math.floor(abs(x) + 0.5), x),
    "sign": lambda x: (x > 0) - (x < 0),
    "normcdf": lambda x, mean=0.0, sd=1.0: math.erfc((mean - x) / sd / math.sqrt(2)) / 2,
    "normpdf": lambda x, mean=0.0, sd=1.0: NormalDist(mean, sd).pdf(x),
    "isempty": lambda x: len(x) == 0,
    **{
        f"is{name}": lambda x, kind=kind: isinstance(x, kind)
        for name, kind in (
            ("boolean", bool),
            ("real", float),
            ("string", str),
            ("tuple", tuple),
            ("array", list),
        )
    },
}


@cache
def parser() -> Any:
    from lark import Lark

    return Lark(_GRAMMAR, parser="lalr", start=["value", "definition", "loop"])


def as_text(value: Any) -> str:
    if isinstance(value, list | tuple):
        items = ", ".join(map(as_text, value))
        return f"[{items}]" if isinstance(value, list) else f"({items})"
    if isinstance(value, str):
        return value
    return str(value).lower() if isinstance(value, bool) else f"{value:.15g}"


class Macros:
    """The macro variables. A faulty expression raises one of Python's own errors."""

    def __init__(self) -> None:
        self.variables: dict[str, Any] = {"true": True, "false": False}
        self.functions: dict[str, tuple[list[str], Any]] = {}
        self._steps = 0

    def spend(self, steps: int) -> None:
        self._steps += steps
        if self._steps > MOST_STEPS:
            raise ValueError(f"the macros take more than the limit of {MOST_STEPS:,} steps")

    def value(self, tree: Any) -> Any:
        result = getattr(self, f"_{tree.data}")(*tree.children)
        self.spend(
            1 + (_weight(result) if tree.data not in ("name", "index") else 0) // _ITEMS_PER_STEP
        )
        return float(result) if type(result) is int else result

    def rounds(self, pattern: Any, items: Any, condition: Any) -> Any:
        """Bind the loop's names to each item that meets its condition, and yield it."""
        names = (
            [str(pattern)]
            if isinstance(pattern, str)
            else [str(getattr(n, "children", [n])[0]) for n in pattern.children]
        )
        listed = self.value(items)
        if not isinstance(listed, list):
            raise TypeError("a loop needs an array")
        for item in listed:
            self.spend(1)
            self.variables.update(zip(names, [item] if len(names) == 1 else item, strict=True))
            if condition is None or self.value(condition):
                yield item

    def _number(self, text: str) -> float:
        return float(text)

    def _string(self, text: str) -> str:
        return str(text[1:-1])

    def _name(self, name: str) -> Any:
        if name not in self.variables:
            raise ValueError(f"macro variable '{name}' is not defined")
        return self.variables[name]

    def _array(self, *items: Any) -> list[Any]:
        return list(map(self.value, items))

    def _tuple(self, *items: Any) -> tuple[Any, ...]:
        return tuple(map(self.value, items))

    def _mapped(self, item: Any, loop: Any) -> list[Any]:
        return [self.value(item) for _ in self.rounds(*loop.children)]

    def _filtered(self, member: Any, condition: Any) -> list[Any]:
        if member.data != "member":
            raise ValueError("expected [name in array when condition]")
        return list(self.rounds(member.children[0], member.children[1], condition))

    def _span(self, *ends: Any) -> list[float]:
        first, *middle, last = (self.value(end) for end in ends if end is not None)
        step = middle[0] if middle else 1.0
        count = math.floor((last - first) / step + 1e-10) + 1
        _require_short(count)
        return [first + step * n for n in range(count)]

    def _member(self, item: Any, items: Any) -> bool:
        listed = self.value(items)
        self.spend(len(listed) // _ITEMS_PER_STEP)
        return self.value(item) in listed

    def _index(self, items: Any, *indices: Any) -> Any:
        listed = self.value(items)
        each = self._array(*indices)
        places = [place for at in each for place in (at if isinstance(at, list) else [at])]
        at = places if each[1:] else each[0]
        if any(place != int(place) or not 1 <= place <= len(listed) for place in places):
            raise ValueError(f"index {as_text(at)} is out of range")
        picked = [listed[int(place) - 1] for place in places]
        self.spend(_weight(picked) // _ITEMS_PER_STEP)
        if isinstance(listed, str):
            return "".join(picked)
        return picked if isinstance(at, list) else picked[0]

    def _unary(self, sign: str, item: Any) -> Any:
        value = self.value(item)
        if sign == "!":
            return not value
        return -value if sign == "-" else +value

    def _cast(self, kind: str, item: Any) -> Any:
        value = self.value(item)
        if kind in ("array", "tuple"):
            items = value if isinstance(value, list | tuple) else [value]
            return list(items) if kind == "array" else tuple(items)
        if kind == "string":
            return as_text(value)
        return float(value) if kind == "real" else value not in (0, "false", "0")

    def _binary(self, left: Any, sign: str, right: Any) -> Any:
        a = self.value(left)
        if sign == "&&":
            return bool(a and self.value(right))
        if sign == "||":
            return bool(a or self.value(right))
        b = self.value(right)
        if isinstance(a, list) and isinstance(b, list) and sign in ("-", "&", "|", "*"):
            self.spend(len(a) * len(b) // _ITEMS_PER_STEP)
            return _of_arrays(a, sign, b)
        if isinstance(a, list) and sign == "^":
            self.spend(int(b))
            return reduce(_product, [a] * int(b))
        if sign == "*" and not all(isinstance(x, float | bool) for x in (a, b)):
            raise TypeError("only numbers, or two arrays, can be multiplied")
        return _OPERATORS[sign](a, b)

    def _call(self, name: str, *items: Any) -> Any:
        if name == "defined":
            return str(items[0].children[0]) in self.variables
        arguments = self._array(*items)
        if name not in self.functions:
            if name not in _FUNCTIONS:
                raise ValueError(f"there is no macro function '{name}'")
            return _FUNCTIONS[name](*arguments)
        names, body = self.functions[name]
        outer = self.variables
        self.variables = self.variables | dict(zip(names, arguments, strict=True))
        try:
            return self.value(body)
        finally:
            self.variables = outer


def _of_arrays(first: list[Any], sign: str, second: list[Any]) -> list[Any]:
    if sign == "*":
        return _product(first, second)
    if sign == "|":
        return first + [item for item in second if item not in first]
    if sign == "&":
        return [item for item in first if item in second]
    return [item for item in first if item not in second]


def _product(first: list[Any], second: list[Any]) -> list[Any]:
    _require_short(_weight(first) * len(second))
    pairs = product(first, second)
    return [tuple(y for x in pair for y in (x if isinstance(x, tuple) else [x])) for pair in pairs]


def _weight(value: Any) -> int:
    if isinstance(value, str):
        total = len(value)
    elif isinstance(value, list | tuple):
        total = 0
        for item in value:
            _require_short(total := total + 1 + _weight(item))
    else:
        return 0
    _require_short(total)
    return total


def _require_short(length: int) -> None:
    if length > LONGEST:
        raise ValueError(f"a macro value is longer than the limit of {LONGEST:,}")
