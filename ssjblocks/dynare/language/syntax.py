"""The grammar of Dynare's equations and declarations, and cutting a file into statements.

An expression is a float, a name, or a tuple: ("call", name, *arguments), ("negative", x) or
("chain", first, operator, operand, ...), which is read from the left.
"""

import re
from collections.abc import Callable
from functools import cache
from typing import Any

from ssjblocks.dynare.language.source import Source, Span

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
equation: [tags] expression ["=" expression] -> all
tags: "[" tag ("," tag)* "]" -> mapping
tag: NAME ["=" STRING] -> all
assignment: NAME "=" expression -> all
declarations: (declared ","?)* -> all
declared: NAME [TEX] [attributes] -> all
attributes: "(" tag ("," tag)* ")" -> mapping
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
_STRING = r"""(?<![\w)\]}'.])'(?:[^'\n]|'')*'|"[^"\n]*\""""
_QUOTED = rf"{_STRING}|\$[^$\n]*\$"
_LINE_NOISE = r"%[^\n]*|\.\.\.[^\n]*\n"
#: MATLAB's comment of several lines, which is none in a .mod file.
BLOCK_COMMENT = r"^[ \t]*%\{[ \t]*\n.*?(?:^[ \t]*%\}|\Z)"
_NOISE = re.compile(rf"({_QUOTED})|/\*.*?(?:\*/|\Z)|//[^\n]*|{_LINE_NOISE}", re.S | re.M)
_MATLAB_NOISE = re.compile(rf"({_STRING})|{BLOCK_COMMENT}|#[^\n]*|{_LINE_NOISE}", re.S | re.M)
_MARKS = re.compile(rf"{_QUOTED}|[][(){{}};,\n]")
_GAP = re.compile(r"[\s;,]*")
_SEMICOLON = re.compile(r"\s*;")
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

    def all(self, items: list[Any]) -> list[Any]:
        return items

    def mapping(self, items: list[Any]) -> dict[str, str]:
        return {str(key): (text or "")[1:-1] for key, text in items}


@cache
def parser() -> Any:
    from lark import Lark

    rules = ["expression", "equation", "assignment", "declarations"]
    return Lark(_GRAMMAR, parser="lalr", start=rules, transformer=_Builder())


def parse(span: Span, rule: str) -> Any:
    return span.parse(parser(), rule)


def _nesting(mark: str) -> int:
    return (mark in ("(", "[", "{")) - (mark in (")", "]", "}"))


def fields_of(span: Span) -> list[Span]:
    """The parts between the commas that no bracket holds."""
    fields, depth, start = [], 0, 0
    for mark in _MARKS.finditer(span.text):
        depth += _nesting(mark[0])
        if mark[0] == "," and not depth:
            fields.append(span.part(start, mark.start()))
            start = mark.end()
    return [*fields, span.part(start, len(span.text))]


def bracketed(span: Span) -> tuple[Span | None, Span]:
    """What is inside the brackets that the span starts with, if it does, and what follows."""
    opening, depth = re.match(r"\s*\(", span.text), 0
    if opening is None:
        return None, span
    for mark in _MARKS.finditer(span.text):
        depth += _nesting(mark[0])
        if not depth and mark[0] == ")":
            return span.part(opening.end(), mark.start()), span.after(mark.end())
    raise span.fault("found the end of the statement, but expected ')'.", len(span.text))


def options_of(span: Span) -> tuple[dict[str, Span], Span]:
    """The options in the brackets that the span starts with, and what follows them."""
    inside, rest = bracketed(span)
    options = {}
    for field in fields_of(inside) if inside and inside.text else ():
        name, equals, _ = field.text.partition("=")
        value = options[name.strip().lower()] = field.part(len(name + equals), len(field.text))
        if another := re.match(r"""[^'"(\[]*\s(?=\w+\s*=)""", value.text):
            raise value.fault("expected a comma between two options.", another.end())
    return options, rest


class Statements:
    """Hands out a file's statements, with comments blanked so that positions stay true."""

    def __init__(self, source: Source, *, is_matlab: bool = False) -> None:
        self._source, self._at = source, 0
        noise = _MATLAB_NOISE if is_matlab else _NOISE
        self._text = noise.sub(
            lambda found: found[1] or " " * len(found[0]), "\n".join(source.lines)
        )
        #: Once a statement is MATLAB, so is the rest of its line.
        self._matlab_until = len(self._text) if is_matlab else -1
        self.was_matlab = False

    def next(self, is_matlab: Callable[[str], bool] = lambda _: False) -> Span | None:
        """The next statement. One whose first word is MATLAB's also ends with its line."""
        text = self._text
        start = _GAP.match(text, self._at).end()  # type: ignore[union-attr]
        if start == len(text):
            return None
        word = WORD.match(text, start)
        matlab = self.was_matlab = start < self._matlab_until or is_matlab(word[0] if word else "")
        depth, end = 0, None
        for mark in _MARKS.finditer(text, start):
            depth += _nesting(mark[0])
            ends_matlab = mark[0] in (";", ",", "\n") and depth <= 0
            if ends_matlab if matlab else mark[0] == ";":
                end = mark.start()
                break
        if end is None and not matlab:
            raise Span(self._source, start, "").fault("this statement never ends: expected ';'.")
        self._at = len(text) if end is None else end
        if matlab and self._at > self._matlab_until:
            line_end = text.find("\n", self._at)
            self._matlab_until = len(text) if line_end < 0 else line_end
        return Span(self._source, start, text[start : self._at].rstrip())

    def until_end(self, opening: Span) -> list[Span]:
        body: list[Span] = []
        while (span := self.next()) is not None:
            if span.text.lower() == "end":
                return body
            body.append(span)
        raise opening.fault("this block is never closed: expected 'end;'.")

    def verbatim(self, opening: Span) -> list[Span]:
        """MATLAB up to the first `end;`. Its own blocks must close without a semicolon."""
        body: list[Span] = []
        while (span := self.next(lambda _: True)) is not None:
            if span.text.lower() == "end" and _SEMICOLON.match(self._text, self._at):
                self._matlab_until = -1
                return body
            body.append(span)
        raise opening.fault("this block is never closed: expected 'end;'.")

    def row_list(self, start: Span) -> Span:
        """The statement with the rest of a matrix, whose rows end in semicolons too."""
        closing = self._text.find("]", start.start)
        if closing < 0:
            raise start.fault("this matrix is never closed: expected ']'.")
        self._at = max(self._at, closing + 1)
        return Span(self._source, start.start, self._text[start.start : self._at])
