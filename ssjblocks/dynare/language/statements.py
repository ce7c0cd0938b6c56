"""A file as a tree: Dynare's statements and MATLAB's, within MATLAB's loops and branches."""

import re
from collections.abc import Iterable, Iterator
from dataclasses import dataclass, field

from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.table import refusal_of
from ssjblocks.errors import ModelError

DEEPEST_BLOCKS = 40
_KEYWORD = re.compile(
    r"(if|elseif|else|for|parfor|while|switch|case|otherwise|try|catch|function"
    r"|end(?:if|for|while|switch|function|_try_catch)?)\b(?!\s*=[^=])"
)
_OPENS = ("if", "for", "parfor", "while", "switch", "try", "function")
_CONTINUES = {"elseif": "if", "else": "if", "case": "switch", "otherwise": "switch", "catch": "try"}


@dataclass(frozen=True)
class Statement:
    """One of Dynare's. Its `rest` follows its word and its options."""

    word: str
    span: Span
    rest: Span
    options: dict[str, Span] = field(default_factory=dict)
    body: list[Span] = field(default_factory=list)
    #: Why it could not be read. That matters only once it is reached.
    fault: ModelError | None = None
    #: Whether it is written as a call in MATLAB, and so resets no option.
    is_a_call: bool = False

    @property
    def option_texts(self) -> dict[str, str]:
        return {name: value.text for name, value in self.options.items()}

    def require_known_options(self) -> None:
        for name, value in self.options.items():
            if refusal := refusal_of(name, value.text):
                raise self.span.fault(refusal, name)


@dataclass(frozen=True)
class Branch:
    word: str
    #: What follows the word, such as a condition.
    head: Span
    body: list["Node"] = field(default_factory=list)


@dataclass(frozen=True)
class Control:
    """A block of MATLAB, from its `if`, `for` or the like to its `end`."""

    span: Span
    branches: list[Branch]


#: A span by itself is a statement of MATLAB.
Node = Statement | Span | Control


def nested(items: Iterable[Statement | Span], last: int | None = None) -> list[Node]:
    """The tree, up to the end of the block that holds the `last` item.

    A block that is left open ends with the file, and a fault of nesting becomes a statement.
    """
    top: list[Node] = []
    stack: list[Control] = []
    for number, item in enumerate(items):
        if last is not None and number > last and not stack:
            break
        try:
            rest: Statement | Span | None = item
            while rest is not None:
                rest = _placed(rest, top, stack)
        except ModelError as error:
            span = item if isinstance(item, Span) else item.span
            return [*top, Statement("", span, span, fault=error)]
    return top


def leaves(nodes: Iterable[Node]) -> Iterator[Statement | Span]:
    for node in nodes:
        if isinstance(node, Control):
            yield from (leaf for branch in node.branches for leaf in leaves(branch.body))
        else:
            yield node


def _placed(item: Statement | Span, top: list[Node], stack: list[Control]) -> Span | None:
    """Put an item into the tree. Returns any statement that shares a keyword's line."""
    found = _KEYWORD.match(item.text) if isinstance(item, Span) else None
    if found is not None and found[1] == "function":
        stack.clear()
    body = stack[-1].branches[-1].body if stack else top
    if found is None or not isinstance(item, Span):
        body.append(item)
        return None
    word, head = found[1], item.part(found.end(), len(item.text))
    if word in _OPENS:
        if len(stack) == DEEPEST_BLOCKS:
            raise item.fault(f"MATLAB's blocks nest beyond the limit of {DEEPEST_BLOCKS}.")
        stack.append(Control(item, [Branch(word, head)]))
        body.append(stack[-1])
    elif not stack or _CONTINUES.get(word) not in (None, stack[-1].branches[0].word):
        raise item.fault(f"this '{word}' matches no open block.")
    elif word in _CONTINUES:
        stack[-1].branches.append(Branch(word, head))
    else:
        stack.pop()
    takes_no_head = word in ("else", "otherwise", "try") or word.startswith("end")
    return head if takes_no_head and head.text else None
