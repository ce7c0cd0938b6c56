"""The lines of a long file that `where=` picks."""

import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.grid import key

#: Times the usual limits, for a file of which only some lines are kept.
LARGER = 15

# As in "GEO (Labels)", "geo\TIME_PERIOD" and "REF_AREA: Reference area".
_QUALIFIER = re.compile(r" ?\((?:labels|codes)\)$|[\\/]time.*|:.*")


@dataclass(frozen=True)
class Choice:
    #: For each condition, the columns of that name and the values that meet it.
    conditions: list[tuple[list[int], set[str]]]

    @classmethod
    def of(cls, name: str, header: Sequence[Any], where: Mapping[str, Any]) -> "Choice":
        conditions = []
        for column, wanted in where.items():
            if not (places := columns_named(header, column)):
                known = [heading for heading in dict.fromkeys(map(key, header)) if heading]
                advice = suggest(key(column), known) or f" It has {listing(known)}."
                raise ModelError(f"{name} has no column '{column}'.{advice}")
            conditions.append((places, set(map(key, values_of(wanted)))))
        return cls(conditions)

    def keeps(self, line: Sequence[Any]) -> bool:
        return all(
            any(at < len(line) and is_among(line[at], values) for at in places)
            for places, values in self.conditions
        )


def columns_named(header: Sequence[Any], column: str) -> list[int]:
    return [at for at, cell in enumerate(header) if key(column) in (key(cell), plain_heading(cell))]


def plain_heading(cell: Any) -> str:
    return _QUALIFIER.sub("", key(cell))


def values_of(wanted: Any) -> list[Any]:
    return (
        list(wanted) if isinstance(wanted, Iterable) and not isinstance(wanted, str) else [wanted]
    )


def is_among(cell: Any, values: set[str]) -> bool:
    """A cell such as "PT: Portugal" answers to its code and to its label."""
    text = key(cell)
    return text in values or (":" in text and any(x.strip() in values for x in text.split(":", 1)))
