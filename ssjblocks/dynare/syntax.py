"""The grammar of Dynare's statements, and cutting a file into them.

An expression is a float, a name, or a tuple: ("call", name, *arguments), ("negative", x),
("vector", *items) or ("chain", first, operator, operand, ...), which is read from the left.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from ssjblocks.dynare.source import Source, Span

_GRAMMAR = r"""
?expression: relation | relation (EQUALITY relation)+ -> chain
?relation: sum | sum (ORDER sum)+ -> chain
?sum: term | term (SIGN term)+ -> chain
?term: signed | signed (TIMES signed)+ -> chain
?signed: power | SIGN+ power -> signs
?power: item | item (POWER exponent)+ -> chain
?exponent: item | SIGN+ item -> signs
?item: NUMBER -> number | NAME -> name | "(" expression ")"
    | NAME "(" expression ("," expression)* ")" -> call
    | NAME "(" expression ")" "(" expression ")" -> expectation
    | "[" expression (("," | ";") expression)* "]" -> vector
equation: [tags] expression ["=" expression] -> all
tags: _TAGS tag ("," tag)* "]" -> mapping
tag: NAME ["=" STRING] -> all
assignment: NAME ["(" expression ")"] "=" expression -> all
declarations: (declared ","?)* -> all
declared: NAME [TEX] [attributes] -> all
attributes: "(" tag ("," tag)* ")" -> mapping
fields: [expression] ("," [expression])* -> all
values: (value ","?)+ -> all
?value: NUMBER -> number | NAME -> name | "(" expression ")" | SIGN value -> signs
_TAGS.2: /\[(?=\s*[A-Za-z_]\w*\s*(=\s*['"]|\]|,\s*[A-Za-z_]))/
EQUALITY: /[=!]=/
ORDER: /[<>]=?/
SIGN: /[+-]/
TIMES: /\.?[*\/]/
POWER: /\.?\^/
NAME: /[A-Za-z_][A-Za-z0-9_]*/
NUMBER: /([0-9]+\.?[0-9]*|\.[0-9]+)([eEdD][+-]?[0-9]+)?/
STRING: /'[^']*'|"[^"]*"/
TEX: /\$[^$]*\$/
%ignore /\s+/
"""
# A quote that follows a value is MATLAB's transpose.
_QUOTED = r"""(?<![\w)\]}'.])'[^'\n]*'|"[^"\n]*"|\$[^$\n]*\$"""
_NOISE = re.compile(
    rf"({_QUOTED})|/\*.*?(?:\*/|\Z)"
    r"|^[ \t]*%\{[ \t]*\n.*?(?:^[ \t]*%\}|\Z)|//[^\n]*|%[^\n]*|\.\.\.[^\n]*\n",
    re.S | re.M,
)
_MARKS = re.compile(rf"{_QUOTED}|[][(){{}};,\n]")
_GAP = re.compile(r"[\s;,]*")
WORD = re.compile(r"[A-Za-z_]\w*")


class _Builder:
    def number(self, items: list[Any]) -> float:
        return float(items[0].lower().replace("d", "e"))

    def name(self, items: list[Any]) -> str:
        return str(items[0])

    def chain(self, items: list[Any]) -> Any:
        return ("chain", *(item.lstrip(".") if at % 2 else item for at, item in enumerate(items)))

    def signs(self, items: list[Any]) -> Any:
        *signs, item = items
        if signs.count("-") % 2 == 0:
            return item
        return -item if isinstance(item, float) else ("negative", item)

    def call(self, items: list[Any]) -> Any:
        return ("call", str(items[0]), *items[1:])

    expectation = call

    def vector(self, items: list[Any]) -> Any:
        return ("vector", *items)

    def all(self, items: list[Any]) -> list[Any]:
        return items

    def mapping(self, items: list[Any]) -> dict[str, str]:
        return {str(key): (text or "")[1:-1] for key, text in items}


@cache
def parser() -> Any:
    from lark import Lark

    rules = ["expression", "equation", "assignment", "declarations", "fields", "values"]
    return Lark(_GRAMMAR, parser="lalr", start=rules, transformer=_Builder())


def parse(span: Span, rule: str) -> Any:
    return span.parse(parser(), rule)


def options_of(span: Span) -> tuple[dict[str, str], Span]:
    """The options in brackets that the span starts with, as text, and what follows them."""
    opening = re.match(r"\s*\(", span.text)
    if opening is None:
        return {}, span
    options, depth, start = {}, 0, opening.end()
    for mark in _MARKS.finditer(span.text):
        depth += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
        if (depth == 1 and mark[0] == ",") or (depth == 0 and mark[0] == ")"):
            name, _, value = span.text[start : mark.start()].partition("=")
            options[name.strip().lower()], start = value.strip(), mark.end()
            if depth == 0:
                return options, span.after(start)
    raise span.fault("found the end of the statement, but expected ')'.", len(span.text))


class Statements:
    """Hands out a file's statements, with comments blanked so that positions stay true."""

    def __init__(self, source: Source) -> None:
        self._source, self._at = source, 0
        self._text = _NOISE.sub(
            lambda found: found[1] or " " * len(found[0]), "\n".join(source.lines)
        )

    def next(self, is_matlab: Callable[[str], bool] = lambda _: False) -> Span | None:
        """The next statement. One whose first word is MATLAB's also ends with its line."""
        text = self._text
        start = _GAP.match(text, self._at).end()  # type: ignore[union-attr]
        if start == len(text):
            return None
        word = WORD.match(text, start)
        matlab, depth, end = is_matlab(word[0] if word else ""), 0, None
        for mark in _MARKS.finditer(text, start):
            depth += (mark[0] in ("(", "[", "{")) - (mark[0] in (")", "]", "}"))
            if (mark[0] in (";", ",", "\n") and depth <= 0) if matlab else mark[0] == ";":
                end = mark.start()
                break
        if end is None and not matlab:
            raise Span(self._source, start, "").fault("this statement never ends: expected ';'.")
        self._at = len(text) if end is None else end
        return Span(self._source, start, text[start : self._at].rstrip())

    def until_end(self, opening: Span, is_matlab: bool = False) -> list[Span]:
        body: list[Span] = []
        while (span := self.next(lambda _: is_matlab)) is not None:
            if span.text.lower() == "end":
                return body
            body.append(span)
        raise opening.fault("this block is never closed: expected 'end;'.")
