"""Checking the options of a model's function."""

from collections.abc import Iterable

from ssjblocks import IOTable, ModelError, read_io_table
from ssjblocks.errors import listing, suggest


def require_choice(choice: object, known: Iterable[str], what: str) -> None:
    known = list(known)
    if choice not in known:
        raise ModelError(
            f"there is no {what} {choice!r}.{suggest(choice, known)} "
            f"Choose one of {listing(known)}."
        )


def as_table(table: object) -> IOTable:
    return table if isinstance(table, IOTable) else read_io_table(table)
