"""What the models' functions share: checks of their options, and a renaming."""

from collections.abc import Iterable

from ssjblocks import IOTable, ModelError, read_io_table
from ssjblocks.errors import listing, suggest

#: For a goods market that takes no account of destroyed net worth, which then goes to households.
NET_WORTH_TRANSFER = {"destruction_E": "transfer_E", "output_lost": "net_worth_transferred"}


def require_choice(choice: object, known: Iterable[str], what: str) -> None:
    known = list(known)
    if choice not in known:
        raise ModelError(
            f"there is no {what} {choice!r}.{suggest(choice, known)} "
            f"Choose one of {listing(known)}."
        )


def as_table(table: object) -> IOTable:
    return table if isinstance(table, IOTable) else read_io_table(table)
