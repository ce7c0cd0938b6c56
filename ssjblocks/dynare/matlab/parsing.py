"""MATLAB's expressions as trees.

A tree is a tuple that starts with its kind. A "chain" is its first operand and then pairs of an
operator and an operand, read from the left.
"""

import re
from functools import lru_cache
from typing import Any, NamedTuple

from ssjblocks.dynare.language.source import DEEPEST, Span

Tree = tuple[Any, ...]

_TOKEN = re.compile(
    r"(?P<space>[ \t\r]*)(?:"
    r"(?P<number>(?:\d+(?:\.(?![*/\\^'])\d*)?|\.\d+)(?:[eEdD][+-]?\d+)?)"
    r"|(?P<name>[A-Za-z_]\w*)"
    r"""|(?P<text>(?<![\w)\]}'.])'(?:[^'\n]|'')*'|"[^"\n]*")"""
    r"|(?P<sign>\.[*/\\^']|[=~!<>]=|&&|\|\||.))",
    re.S | re.A,
)
_LEVELS = ("||", "&&", "|", "&", "== ~= != < <= > >=", ":", "+ -", "* / \\ .* ./ .\\", "", "^ .^")
_BINDING = {sign: level for level, signs in enumerate(_LEVELS) for sign in signs.split()}
_UNARY = _BINDING["^"] - 1
_CLOSING = {"(": ")", "[": "]", "{": "}"}


class _Token(NamedTuple):
    kind: str
    text: str
    at: int
    is_spaced: bool


class Assignment(NamedTuple):
    """A statement. One with no targets is only a call, or a value to show."""

    targets: list[Tree | None]
    value: Tree


def expression(span: Span) -> Tree:
    parser = _Parser(span)
    tree = parser.expression()
    parser.expect("")
    return tree


def leading(span: Span) -> tuple[Tree, Span]:
    """A condition, and any statement that follows it on its line."""
    parser = _Parser(span)
    return parser.expression(), span.part(parser.next.at, len(span.text))


@lru_cache(maxsize=4096)
def statement(span: Span) -> Assignment:
    parser = _Parser(span)
    first = parser.expression()
    if not parser.take("="):
        parser.expect("")
        return Assignment([], first)
    value = parser.expression()
    parser.expect("")
    if first[0] != "matrix":
        return Assignment([first], value)
    return Assignment([None if x[0] == "ignored" else x for row in first[1] for x in row], value)


class _Parser:
    def __init__(self, span: Span) -> None:
        self._span = span
        self._at = 0
        self._depth = 0
        self._tokens = [
            _Token(kind, found[kind], found.start(kind), bool(found["space"]))
            for found in _TOKEN.finditer(span.text.rstrip())
            if (kind := found.lastgroup or "")
        ]
        self._tokens += [_Token("end", "", len(span.text), False)] * 2
        #: Within square or curly brackets, blanks and line ends separate items.
        self._is_in_a_list = False

    @property
    def next(self) -> _Token:
        while self._tokens[self._at].text == "\n" and not self._is_in_a_list:
            self._at += 1
        return self._tokens[self._at]

    def take(self, *signs: str) -> bool:
        found = self.next.text in signs
        self._at += found
        return found

    def expect(self, sign: str) -> None:
        if self.next.text != sign:
            raise self._unexpected(f"'{sign}'" if sign else "an operator or the statement's end")
        self._at += bool(sign)

    def expression(self, least: int = 0) -> Tree:
        self._depth += 1
        if self._depth > DEEPEST:
            raise self._span.fault(f"this nests beyond the limit of {DEEPEST}.", self.next.at)
        parts: list[Any] = [self._signed(least)]
        while _BINDING.get(sign := self.next.text, -1) >= least and not self._starts_an_item():
            self._at += 1
            operand = self.expression(_BINDING[sign] + 1)
            if sign == ":":
                last = [self.expression(_BINDING[sign] + 1)] if self.take(":") else []
                parts = [("range", _chained(parts), operand, *last)]
            else:
                parts += [sign, operand]
        self._depth -= 1
        return _chained(parts)

    def _starts_an_item(self) -> bool:
        """`[1 -2]` has two items, and `[1 - 2]` has one."""
        is_attached = not self._tokens[self._at + 1].is_spaced
        return self._is_in_a_list and self.next.text in "+-" and self.next.is_spaced and is_attached

    def _signed(self, least: int) -> Tree:
        sign = self.next.text
        if not self.take("+", "-", "~", "!"):
            return self._with_suffixes(self._item())
        if self.next.text in (",", "]"):
            return ("ignored",)
        return ("unary", sign, self.expression(max(least, _UNARY)))

    def _with_suffixes(self, tree: Tree) -> Tree:
        for _ in range(DEEPEST):
            sign = self.next.text
            if self._is_in_a_list and self.next.is_spaced:
                return tree
            if self.take("'", ".'"):
                tree = ("transposed", tree)
            elif self.take("(", "{"):
                tree = ("index" if sign == "(" else "cell", tree, self._arguments(_CLOSING[sign]))
            elif not self.take("."):
                return tree
            elif self.next.kind == "name":
                tree = ("field", tree, ("text", self.next.text))
                self._at += 1
            else:
                tree = ("field", tree, self._item())
        raise self._span.fault(f"this nests beyond the limit of {DEEPEST}.", self.next.at)

    def _item(self) -> Tree:
        kind, text, _, _ = self.next
        if kind in ("sign", "end") and text not in _CLOSING:
            raise self._unexpected("a number, a name or a bracket")
        self._at += 1
        if kind == "number":
            return (kind, float(text.lower().replace("d", "e")))
        if kind != "sign":
            return (kind, text if kind == "name" else text[1:-1].replace("''", "'"))
        if text != "(":
            return ("matrix" if text == "[" else "cells", self._rows(_CLOSING[text]))
        outer = self._is_in_a_list
        self._is_in_a_list = False
        tree = self.expression()
        self.expect(")")
        self._is_in_a_list = outer
        return tree

    def _arguments(self, closing: str) -> list[Tree]:
        outer = self._is_in_a_list
        self._is_in_a_list = False
        arguments: list[Tree] = []
        while not self.take(closing):
            if arguments:
                self.expect(",")
            arguments.append(("all",) if self.take(":") else self.expression())
        self._is_in_a_list = outer
        return arguments

    def _rows(self, closing: str) -> list[list[Tree]]:
        outer = self._is_in_a_list
        self._is_in_a_list = True
        rows: list[list[Tree]] = [[]]
        while not self.take(closing):
            if self.take(";", "\n"):
                rows.append([])
            elif not self.take(","):
                rows[-1].append(self.expression())
        self._is_in_a_list = outer
        return [row for row in rows if row]

    def _unexpected(self, wanted: str) -> Exception:
        found = f"'{self.next.text[:20]}'" if self.next.text else "nothing"
        return self._span.fault(f"found {found}, but expected {wanted}.", self.next.at)


def _chained(parts: list[Any]) -> Tree:
    return ("chain", *parts) if parts[1:] else parts[0]
