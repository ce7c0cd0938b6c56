"""Reading a .mod file into its declarations and the statements to run."""

import re
from dataclasses import replace
from pathlib import Path

from ssjblocks.dynare.language import table
from ssjblocks.dynare.language.contents import DISCOUNT, Contents
from ssjblocks.dynare.language.declarations import declare
from ssjblocks.dynare.language.source import Source, Span
from ssjblocks.dynare.language.statements import Statement, leaves, nested
from ssjblocks.dynare.language.syntax import BLOCK_COMMENT, WORD, Statements, bracketed, options_of
from ssjblocks.errors import ModelError

_BLOCKS = (*table.DECLARING_BLOCKS, *table.SETTING_BLOCKS, *table.HARMLESS_BLOCKS)
_HONOURED = {*table.DECLARATIONS, *table.SETTINGS, *table.COMMANDS, *_BLOCKS}
_OTHERS = (
    *table.HARMLESS_STATEMENTS,
    *table.LEFT_OUT_STATEMENTS,
    *table.REFUSED_STATEMENTS,
    *table.REFUSED_BLOCKS,
)
# What follows their word may start with a bracket, and holds no options.
_NO_OPTIONS = (
    "planner_objective",
    "change_type",
    "model_replace",
    "model_remove",
    "load_params_and_steady_state",
)
_PLANNERS = ("ramsey_model", "ramsey_policy", "discretionary_policy")
# Dynare 5.3 stores these priors, and its estimation does not read them.
_STORED = re.compile(r"(\w+|(std|corr)\s*\([\w\s,]*\))(\.\w+)?\.(prior|options|subsamples)\s*\(")
# Loops often call Dynare's own functions in place of its commands.
_CALLED = re.compile(
    r"(?:(?:\[[\w\s,~]*\]|\w+)\s*=\s*)?(stoch_simul|steady|perfect_foresight_s(?:etup|olver))"
    r"\s*(?:\((?:\s*(?:M_|options_|oo_|var_list_|\[\]|\{\})\s*,?)*\))?"
)


def read_contents(source: Source, path: Path) -> Contents:
    """A fault after the first experiment is kept for the call that gets that far."""
    reader = _Reader(source, path)
    contents, items = reader.contents, reader.items
    try:
        while (span := reader.statements.next(reader.is_matlab)) is not None:
            reader.read(span)
    except ModelError as error:
        if not reader.has_experiment:
            raise
        whole = Span(source, 0, "")
        items.append(Statement("", whole, whole, fault=error))
    computing = [at for at, item in enumerate(items) if _computes(item)]
    contents.script = nested(items, computing[-1] if reader.has_experiment else None)
    end = max((_start(leaf) for leaf in leaves(contents.script)), default=0)
    later = (item for item in items if isinstance(item, Span) and item.start > end)
    contents.afterwards = [item for item in later if not item.text.startswith("end")]
    _note_block_comments(contents, source)
    return contents


def _start(item: Statement | Span) -> int:
    return item.start if isinstance(item, Span) else item.span.start


def _computes(item: Statement | Span) -> bool:
    return isinstance(item, Statement) and bool(
        item.fault or table.is_among(item.word, [*table.COMMANDS, *table.LEFT_OUT_STATEMENTS])
    )


def _note_block_comments(contents: Contents, source: Source) -> None:
    for found in re.finditer(BLOCK_COMMENT, "\n".join(source.lines), re.S | re.M):
        if re.search(r"^[ \t]*[^%/\s]", found[0], re.M):
            contents.notes.append(
                f"{source.place(found.start())}: %{{ ... %}} is no comment in a .mod file, so the "
                "lines between count, as in Dynare. Use /* ... */."
            )


class _Reader:
    def __init__(self, source: Source, path: Path) -> None:
        self.statements = Statements(source)
        self.contents = Contents(path)
        self.items: list[Statement | Span] = []
        self.has_experiment = False

    def is_matlab(self, word: str) -> bool:
        return not (_is_dynares(word) or word in self.contents.kinds or word in ("std", "corr"))

    def read(self, span: Span) -> None:
        found = WORD.match(span.text)
        name = found[0] if found else ""
        rest = span.after(len(name))
        if self.statements.was_matlab:
            self._matlab(span)
        elif _STORED.match(span.text):
            return
        elif name.lower() == "sigma_e" and name not in self.contents.kinds:
            span = self.statements.row_list(span)
            self.items.append(Statement("sigma_e", span, span.after(len(name))))
        elif name in self.contents.kinds and (is_set := re.match(r"\s*=", rest.text)):
            self.items.append(Statement("=", span, rest.after(is_set.end())))
        elif not _is_dynares(name) or re.match(r"\s*[=.]", rest.text):
            self._matlab(span)
        else:
            self._dynare(name.lower(), span, rest)

    def _matlab(self, span: Span) -> None:
        if called := _CALLED.fullmatch(span.text):
            self.has_experiment |= called[1] in table.EXPERIMENTS
            self.items.append(Statement(called[1], span, span.part(0, 0), is_a_call=True))
        else:
            self.items.append(span)

    def _dynare(self, word: str, span: Span, rest: Span) -> None:
        options, rest = ({}, rest) if word in _NO_OPTIONS else options_of(rest)
        statement = Statement(word, span, rest, options)
        if word == "verbatim":
            for each in self.statements.verbatim(span):
                self._matlab(each)
            return
        if word in _BLOCKS or table.advice_on(word, table.REFUSED_BLOCKS):
            if (extra := bracketed(rest)[1]).text.strip():
                raise extra.fault(f"expected ';' after {word}.")
            statement = replace(statement, body=self.statements.until_end(span))
        if advice := table.advice_on(word, table.REFUSED_STATEMENTS | table.REFUSED_BLOCKS):
            fault = span.fault(f"{word} is not supported. {advice}")
            self.items.append(replace(statement, fault=fault))
        elif word in (*table.DECLARATIONS, *table.DECLARING_BLOCKS):
            statement.require_known_options()
            declare(self.contents, statement)
        elif not table.is_among(word, [*table.HARMLESS_STATEMENTS, *table.HARMLESS_BLOCKS]):
            self.items.append(statement)
            self.has_experiment |= word in table.EXPERIMENTS
        if word in _PLANNERS and self.contents.planner is None:
            self.contents.planner = statement
            self.contents.kinds.setdefault(DISCOUNT, "parameters")


def _is_dynares(word: str) -> bool:
    return word.lower() in _HONOURED or table.is_among(word.lower(), _OTHERS)
