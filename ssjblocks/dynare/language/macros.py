"""Expanding `@#` directives and `@{}`, before anything else is read, as Dynare does."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

from ssjblocks.dynare.language import macro_values
from ssjblocks.dynare.language.macro_values import Macros, as_text
from ssjblocks.dynare.language.places import MEGABYTES, beside
from ssjblocks.dynare.language.source import Source, Span
from ssjblocks.dynare.language.table import HARMLESS_FIRST_LINE, is_among
from ssjblocks.errors import ModelError
from ssjblocks.files.text import decode, read_bytes

# Outside the model's folder, only these are included.
_MODEL_FILES = (".mod", ".inc", ".dyn")
_FIRST_LINE = re.compile(r"\s*//\s*--\+\s*options:([^\n]*?)\+--")
_DEEPEST = 40
_DIRECTIVE = re.compile(r"\s*@#\s*(\w*)")
_OPENS = {"if": "endif", "ifdef": "endif", "ifndef": "endif", "for": "endfor"}


@dataclass
class _Line:
    text: str
    origin: tuple[str, int]
    word: str | None = None
    #: For a line that opens a block: each branch's directive, and its lines.
    branches: list[tuple["_Line", list["_Line"]]] = field(default_factory=list)
    trees: dict[int, Any] = field(default_factory=dict)

    @cached_property
    def span(self) -> Span:
        return Span(Source([self.text], [self.origin]), 0, self.text)

    def tree(self, rule: str, start: int | None = None, end: int | None = None) -> Any:
        start = _DIRECTIVE.match(self.text).end() if start is None else start  # type: ignore[union-attr]
        if start not in self.trees:
            self.trees[start] = Span(self.span.source, start, self.text[start:end]).parse(
                macro_values.parser(), rule
            )
        return self.trees[start]


def expand(path: Path, defines: Mapping[str, Any] | None) -> Source:
    expander = _Expander(path.parent)
    text = _text_of(path)
    expander.take_options(text, str(path))
    for name, value in (defines or {}).items():
        expander.macros.variables[name] = _as_macro_value(value, name)
    expander.include(path, text)
    return Source(expander.lines or [""], expander.origins or [(str(path), 1)])


def _text_of(path: Path) -> str:
    data = read_bytes(path, MEGABYTES)
    try:
        text, _ = decode(data, str(path))
    except ModelError:
        line = data.partition(b"\0")[0].count(b"\n") + 1
        raise ModelError(f"{path}, line {line}: this is not a text file.") from None
    if text.count("\n") > (most := macro_values.MOST_STEPS // 2):
        raise ModelError(f"'{path}' has more than the limit of {most:,} lines.")
    return text


def _as_macro_value(value: Any, name: str) -> Any:
    if isinstance(value, list | tuple | range):
        return [_as_macro_value(item, name) for item in value]
    if not isinstance(value, str | int | float):
        raise ModelError(
            f"macro variable '{name}' must be a number, text or a list, not {value!r}."
        )
    return value if isinstance(value, str | bool) else float(value)


class _Expander:
    def __init__(self, folder: Path) -> None:
        self.macros = Macros()
        self._folders = [Path()]
        self._size = 0
        self._depth = 0
        self._home = folder
        self.lines: list[str] = []
        self.origins: list[tuple[str, int]] = []
        self._open: list[Path] = []

    def take_options(self, text: str, file: str) -> None:
        """Dynare's command-line options may stand in the first line."""
        found = _FIRST_LINE.match(text)
        for option in re.findall(r'(?:[^\s,"[]|"[^"]*"|\[[^]]*\])+', found[1] if found else ""):
            if option.startswith("-D"):
                self._run([_Line(f"@#define {option[2:]}", (file, 1), "define")])
            elif option.startswith("-I"):
                self._folders.append(Path(option[2:]))
            elif not is_among(option.partition("=")[0], HARMLESS_FIRST_LINE):
                raise ModelError(f"{file}, line 1: option '{option}' is not supported. Remove it.")

    def include(self, path: Path, text: str) -> None:
        self._grow(len(text) // 2 + 1000)
        self._open.append(path.resolve())
        self._run(_nested(text, str(path)))
        self._open.pop()

    def _grow(self, characters: int) -> None:
        self._size += characters
        if self._size > 2 * MEGABYTES * 2**20:
            raise ValueError(f"the file expands beyond the limit of {2 * MEGABYTES} MB")

    def _run(self, lines: list[_Line]) -> None:
        self._depth += 1
        for line in lines:
            self._guarded(line, self._directive if line.word is not None else self._emit)
        self._depth -= 1

    def _guarded(self, line: _Line, action: Callable[[_Line], Any]) -> Any:
        try:
            self.macros.spend(1)
            if self._depth > _DEEPEST:
                raise RecursionError
            return action(line)
        except RecursionError:
            raise line.span.fault(
                f"macros nest too deeply; the limit is {_DEEPEST} blocks."
            ) from None
        except (
            ArithmeticError,
            AttributeError,
            LookupError,
            OSError,
            TypeError,
            ValueError,
        ) as error:
            raise line.span.fault(f"{error}.") from None

    def _emit(self, line: _Line) -> None:
        def substitute(found: re.Match[str]) -> str:
            text = as_text(self.macros.value(line.tree("value", *found.span(1))))
            self._grow(len(text))
            return text

        self._grow(len(line.text) + 40)
        self.lines.append(re.sub(r"@\{([^{}]*)\}", substitute, line.text))
        self.origins.append(line.origin)

    def _holds(self, line: _Line) -> bool:
        if line.word in ("ifdef", "ifndef"):
            name = str(line.tree("definition").children[0])
            is_defined = name in self.macros.variables or name in self.macros.functions
            return is_defined if line.word == "ifdef" else not is_defined
        return line.word == "else" or bool(self.macros.value(line.tree("value")))

    def _directive(self, line: _Line) -> None:
        macros = self.macros
        if line.word == "for":
            for _ in macros.rounds(*line.tree("loop").children):
                self._run(line.branches[0][1])
        elif line.branches:
            self._run(
                next((body for head, body in line.branches if self._guarded(head, self._holds)), [])
            )
        elif line.word == "define":
            name, arguments, body = line.tree("definition").children
            if arguments is not None:
                macros.functions[str(name)] = list(map(str, arguments.children)), body
            else:
                macros.variables[str(name)] = 1.0 if body is None else macros.value(body)
        elif line.word == "include":
            path = self._included(self._argument(line))
            self.include(path, _text_of(path))
        elif line.word == "includepath":
            self._folders.append(Path(self._argument(line)))
        elif line.word == "error":
            raise ValueError(f"the file stops itself: {self._argument(line)}")
        elif line.word not in ("echo", "echomacrovars", "line"):
            raise ValueError(f"there is no directive @#{line.word}")

    def _argument(self, line: _Line) -> str:
        return as_text(self.macros.value(line.tree("value")))

    def _included(self, name: str) -> Path:
        for folder in (*self._folders, self._open[-1].parent):
            if path := beside(self._home, str(folder / name), elsewhere=_MODEL_FILES):
                if path.resolve() in self._open:
                    raise ValueError(f"'{name}' includes itself, in a cycle")
                return path
        raise ValueError(f"there is no file '{name}' to include")


def _nested(text: str, file: str) -> list[_Line]:
    top: list[_Line] = []
    stack: list[_Line] = []
    rows = enumerate(text.split("\n"), 1)
    for number, row in rows:
        found = _DIRECTIVE.match(row)
        while found and row.rstrip().endswith("\\\\"):
            row = row.rstrip()[:-2] + next(rows, (0, ""))[1]
        line = _Line(row, (file, number), found[1].lower() if found else None)
        closing = _OPENS[stack[-1].word or ""] if stack else None
        if line.word in ("else", "elseif", "endif", "endfor"):
            if closing != ("endfor" if line.word == "endfor" else "endif"):
                raise line.span.fault(f"@#{line.word} matches no open block.")
            if line.word == closing:
                stack.pop()
            else:
                stack[-1].branches.append((line, []))
            continue
        (stack[-1].branches[-1][1] if stack else top).append(line)
        if line.word in _OPENS:
            line.branches.append((line, []))
            stack.append(line)
    if stack:
        raise stack[-1].span.fault(
            f"@#{stack[-1].word} is never closed by @#{_OPENS[stack[-1].word or '']}."
        )
    return top
