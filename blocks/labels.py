"""The description and unit of each name that the library's blocks use."""

import tomllib
from functools import cache
from importlib.resources import files

from ssjblocks import Label, ModelError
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


@cache
def _vocabularies() -> dict[str, dict[str, Label]]:
    tables = tomllib.loads(files(__package__).joinpath("labels.toml").read_text("utf-8"))
    return {
        title: {
            name: Label(text, unit) for unit, names in table.items() for name, text in names.items()
        }
        for title, table in tables.items()
    }
