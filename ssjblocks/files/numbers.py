"""Numbers as people type them: decimal commas, thousands separators and all."""

import math
import re
from collections.abc import Callable, Collection, Sequence
from numbers import Real
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelError
from ssjblocks.files.grid import Grid


def _pattern(decimal: str, thousands: str) -> re.Pattern[str]:
    whole = rf"(?:\d+|[1-9]\d{{0,2}}(?P<mark>[{thousands} '\u2019])\d{{3}}(?:(?P=mark)\d{{3}})*)"
    return re.compile(
        rf"[+-]?(?:{whole}(?:[{decimal}]\d*)?|[{decimal}]\d+)(?:[eE][+-]?\d+)?", re.ASCII
    )


_PATTERNS = {".": _pattern(".", ","), ",": _pattern(",", ".")}


def read_numbers(
    grid: Grid,
    cells: Sequence[tuple[int, int]],
    gaps: Collection[str],
    decimal: str | None,
    names: Sequence[str],
) -> Floats:
    """The numbers in these cells; NaN where one is empty or holds a word in `gaps`.

    One convention must fit them all. `names` says what each cell is, for messages.
    """

    def fault(at: int, text: str) -> ModelError:
        return grid.fault(*cells[at], f"'{str(grid.cell(*cells[at]))[:40]}' ({names[at]}) {text}")

    # Where commas part the cells, a point is the decimal mark.
    contents = [grid.cell(*place) for place in cells]
    return numbers_in(contents, gaps, decimal, fault, prefers_point=grid.delimiter == ",")


def numbers_in(
    cells: Sequence[Any],
    gaps: Collection[str],
    decimal: str | None,
    fault: Callable[[int, str], ModelError],
    prefers_point: bool,
) -> Floats:
    """As `read_numbers`, for the cells themselves. `prefers_point` settles what 1.234 is."""
    if decimal not in (None, *_PATTERNS):
        raise ModelError(f"decimal must be '.' or ',', not {decimal!r}.")
    numbers, texts = np.full(len(cells), np.nan), {}
    for at, cell in enumerate(cells):
        if not isinstance(cell, str) and is_number(cell) and math.isfinite(cell):
            numbers[at] = cell
        elif cell is not None and str(cell).casefold() not in gaps:
            texts[at] = str(cell)
    positions = list(texts)

    read = {}
    for mark in [decimal] if decimal else _PATTERNS:
        read[mark] = np.array([parse(text, mark) for text in texts.values()])
        if prefers_point and not np.isnan(read[mark]).any():
            numbers[positions] = read[mark]
            return numbers

    def first(found: Floats, text: str) -> ModelError:
        return fault(positions[int(np.argmax(found))], text)

    failed = {mark: np.isnan(values) for mark, values in read.items()}
    best = min(read, key=lambda mark: int(failed[mark].sum()))
    if (hopeless := np.logical_and.reduce(list(failed.values()))).any():
        raise first(hopeless, "is not a number.")
    if failed[best].any():
        raise first(failed[best], f"does not use the decimal mark '{best}' of the other cells.")
    both_fit = len(read) == 2 and not failed[","].any() and not failed["."].any()
    if both_fit and (differ := read["."] != read[","]).any():
        raise first(differ, "could hold thousands or decimals. Pass decimal='.' or decimal=','.")
    numbers[positions] = read[best]
    return numbers


def is_number(cell: Any) -> bool:
    """Whether a cell was saved as a number, and not as text."""
    return isinstance(cell, float | int | Real) and not isinstance(cell, bool)


def parse(text: str, decimal: str) -> float:
    """The number that the text is under one decimal mark, or NaN."""
    text = text.replace("\u2212", "-")
    if text.startswith("(") and text.endswith(")"):
        text = f"-{text[1:-1]}"
    found = _PATTERNS[decimal].fullmatch(text)
    if found is None:
        return math.nan
    number = float(text.replace(found["mark"] or "_", "").replace(decimal, "."))
    return number if math.isfinite(number) else math.nan
