"""Numbers as people type them: decimal commas, thousands separators and all."""

import math
import re
from collections.abc import Collection, Sequence
from numbers import Real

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
    if decimal not in (None, *_PATTERNS):
        raise ModelError(f"decimal must be '.' or ',', not {decimal!r}.")
    numbers, texts = np.full(len(cells), np.nan), {}
    for at, (row, column) in enumerate(cells):
        cell = grid.cell(row, column)
        if isinstance(cell, Real) and not isinstance(cell, bool) and math.isfinite(cell):
            numbers[at] = cell
        elif cell is not None and str(cell).casefold() not in gaps:
            texts[at] = str(cell)
    marks = [decimal] if decimal else list(_PATTERNS)
    read = {mark: np.array([parse(text, mark) for text in texts.values()]) for mark in marks}
    positions = list(texts)

    def fault(found: Floats, text: str) -> ModelError:
        at = positions[int(np.argmax(found))]
        return grid.fault(*cells[at], f"'{texts[at][:40]}' ({names[at]}) {text}")

    failed = {mark: np.isnan(values) for mark, values in read.items()}
    best = min(marks, key=lambda mark: int(failed[mark].sum()))
    if (hopeless := np.logical_and.reduce(list(failed.values()))).any():
        raise fault(hopeless, "is not a number.")
    if failed[best].any():
        raise fault(failed[best], f"does not use the decimal mark '{best}' of the other cells.")
    both_fit = len(marks) == 2 and not failed[","].any() and not failed["."].any()
    # Where commas part the cells, a point is the decimal mark.
    if both_fit and grid.delimiter != "," and (differ := read["."] != read[","]).any():
        raise fault(differ, "could hold thousands or decimals. Pass decimal='.' or decimal=','.")
    numbers[positions] = read[best]
    return numbers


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
