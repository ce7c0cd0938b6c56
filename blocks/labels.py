"""The description and unit of each name that the library's blocks use, and declaring them."""

import tomllib
from collections.abc import Callable, Iterable
from functools import cache
from importlib.resources import files
from typing import Any

from ssjblocks import Block, Label, ModelError, block
from ssjblocks.errors import listing

__all__ = ["glossary"]


def glossary(*vocabularies: str) -> dict[str, Label]:
    """Labels for `ssj.Model(..., labels=)`: the common ones, overridden by these vocabularies'.

    They are "money", "network", "processes", "log_linear", "closed" and "three_equations".
    """
    known, labels = _vocabularies(), dict[str, Label]()
    for name in ("common", *vocabularies):
        if name not in known:
            raise ModelError(f"there is no vocabulary '{name}'. Choose from {listing(known)}.")
        labels |= known[name]
    return labels


def shipped(
    role: str | None, *vocabularies: str, generic: Iterable[str] = (), **declared: Any
) -> Callable[[Callable[..., Any]], Block]:
    """`ssj.block`, with a role and the glossary's meanings. `generic` names may mean anything."""

    def decorate(function: Callable[..., Any]) -> Block:
        made = block(function, role=role, **declared)
        return described(made, *vocabularies, generic=[*generic, *made.labels])

    return decorate


def described(part: Block, *vocabularies: str, generic: Iterable[str] = ()) -> Block:
    """The block with the glossary's meaning for each of its names, as after a renaming."""
    known = glossary(*vocabularies)
    # A block has no view of its own on a total that it only makes an offer to.
    names = [name for name in (*part.inputs, *part.outputs) if name not in generic]
    return part.declare(labels={name: known[name] for name in names if name in known})


@cache
def _vocabularies() -> dict[str, dict[str, Label]]:
    tables = tomllib.loads(files(__package__).joinpath("labels.toml").read_text("utf-8"))
    return {
        title: {
            name: Label(text, unit) for unit, names in table.items() for name, text in names.items()
        }
        for title, table in tables.items()
    }
