"""Text that remembers where it came from, and parsing it."""

import re
from bisect import bisect_right
from dataclasses import dataclass
from functools import cached_property
from itertools import accumulate
from typing import Any

from ssjblocks.errors import ModelError, listing

DEEPEST = 100
_WORDS = {
    "$END": "the end of the statement",
    "NAME": "a name",
    "NUMBER": "a number",
    "STRING": "text in quotes",
}


@dataclass(frozen=True, eq=False, repr=False)
class Source:
    """Lines after macro expansion, each with its file and line number."""

    lines: list[str]
    origins: list[tuple[str, int]]

    @classmethod
    def of(cls, text: str, file: str) -> "Source":
        lines = text.split("\n")
        return cls(lines, [(file, number + 1) for number in range(len(lines))])

    @cached_property
    def _starts(self) -> list[int]:
        return [0, *accumulate(len(line) + 1 for line in self.lines)]

    def place(self, offset: int) -> str:
        row = min(bisect_right(self._starts, offset), len(self.lines)) - 1
        file, line = self.origins[row]
        return f"{file}, line {line}, column {offset - self._starts[row] + 1}"


@dataclass(frozen=True)
class Span:
    """A statement, or part of one."""

    source: Source
    start: int
    text: str

    def fault(self, message: str, at: int | str = 0) -> ModelError:
        """An error at an offset, or where a word first stands."""
        if isinstance(at, str):
            found = re.search(rf"\b{re.escape(at)}\b", self.text)
            at = found.start() if found else 0
        return ModelError(f"{self.source.place(self.start + at)}: {message}")

    def after(self, length: int) -> "Span":
        return Span(self.source, self.start + length, self.text[length:])

    def part(self, start: int, end: int) -> "Span":
        """Without the blanks around it."""
        text = self.text[start:end]
        return Span(self.source, self.start + end - len(text.lstrip()), text.strip())

    @property
    def place(self) -> str:
        return self.source.place(self.start)

    def parse(self, parser: Any, rule: str) -> Any:
        from lark import UnexpectedInput

        depth = 0
        for bracket in re.finditer(r"[][()]", self.text):
            depth += 1 if bracket[0] in "([" else -1
            if depth > DEEPEST:
                raise self.fault(f"brackets nest beyond the limit of {DEEPEST}.", bracket.start())
        try:
            return parser.parse(self.text, start=rule)
        except UnexpectedInput as error:
            token = getattr(error, "token", None)
            ended = token is not None and token.type == "$END"
            at = len(self.text.rstrip()) if ended else error.pos_in_stream or 0
            names = (
                getattr(error, "accepts", None)
                or getattr(error, "expected", None)
                or getattr(error, "allowed", ())
            )
            wanted = listing(
                sorted({_in_words(parser, name) for name in names or ()}), quote=False, most=20
            )
            found = "nothing" if ended else f"'{token or self.text[at]}'"
            raise self.fault(
                f"found {found}, but expected {wanted.replace(' and ', ' or ')}.", at
            ) from None


def _in_words(parser: Any, terminal: str) -> str:
    if terminal in _WORDS:
        return _WORDS[terminal]
    pattern = parser.get_terminal(terminal).pattern
    if pattern.type == "str":
        return f"'{pattern.value}'"
    return "a TeX name" if terminal == "TEX" else "an operator"
