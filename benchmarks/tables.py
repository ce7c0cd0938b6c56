"""Printing the manual's tables."""

from collections.abc import Iterable, Sequence


def table(header: Sequence[str], rows: Iterable[Sequence[object]], digits: int = 2) -> None:
    """As Markdown. Text stays as it is, and anything else is a number."""
    for row in [header, ["---"] * len(header), *rows]:
        cells = (each if isinstance(each, str) else f"{float(each):z.{digits}f}" for each in row)
        print("| " + " | ".join(cells) + " |")
    print()
