"""Short distinct names for series, from the keys in which they differ."""

import re
from collections.abc import Mapping, Sequence
from typing import Any

from ssjblocks.files.choice import columns_named
from ssjblocks.files.portals import words
from ssjblocks.files.portals.table import Dates, Table
from ssjblocks.files.portals.words import says

#: The months in a period, by the first letter of a frequency. 0 leaves it to the dates.
_LENGTHS = {"a": 12, "y": 12, "s": 6, "h": 6, "q": 3, "m": 1, "w": 0, "d": 0, "b": 0}
_CODE = re.compile(r"([A-Z0-9_][\w.-]*): ?\S.*")


def name_series(table: Table, where: Mapping[str, Any]) -> None:
    """Name each series. Those that differ in their frequency alone share a name."""
    frequencies = _apply_frequencies(table)
    lines = list(dict.fromkeys(each.keys for each in table.series))
    columns = {
        at: _codes([line[at] for line in lines])
        for at in range(len(table.headings))
        if at not in frequencies
    }
    has_several_columns = len({each.name for each in table.series}) > 1
    used = _distinguishing(table.headings, columns)
    own = table.series[0].name
    if not used and not has_several_columns and (not own or says(words.VALUE, own)):
        used = _describing(table.headings, columns, where)
    parts = [tuple(columns[at][n] for at in used) for n in range(len(lines))]
    names = ["_".join(filter(None, part)) for part in parts]
    if len(set(names)) < len(set(parts)):
        names = [" | ".join(part) for part in parts]
    named = dict(zip(lines, names, strict=True))
    for each in table.series:
        name = named[each.keys]
        ending = each.name if has_several_columns or not name else ""
        each.name = "_".join(filter(None, (name, ending))) or "value"


def _apply_frequencies(table: Table) -> list[int]:
    """The keys that state a frequency. Where it varies, it says what 2019-01-01 stands for."""
    found = [
        at
        for at, heading in enumerate(table.headings)
        if says(words.FREQUENCY, heading)
        and all(each.keys[at][:1].lower() in _LENGTHS for each in table.series)
    ]
    if found and len({each.keys[found[0]] for each in table.series}) > 1:
        stated: dict[tuple[Dates, int], Dates] = {}
        for each in table.series:
            old, length = each.dates, _LENGTHS[each.keys[found[0]][0].lower()]
            if (old, length) not in stated:
                values = [date._replace(length=date.length or length) for date in old.values]
                stated[old, length] = Dates(values, old.cells, old.places)
            each.dates = stated[old, length]
    return found


def _codes(texts: list[str]) -> list[str]:
    """Of "PT: Portugal", the code."""
    codes = [found[1] for found in map(_CODE.fullmatch, texts) if found]
    return codes if len(codes) == len(texts) and len(set(codes)) == len(set(texts)) else texts


def _distinguishing(headings: Sequence[str], columns: Mapping[int, list[str]]) -> list[int]:
    """The keys that vary, less those that the others make needless."""

    def variety(keys: list[int]) -> int:
        return len(set(zip(*(columns[at] for at in keys), strict=True)))

    def clumsiness(at: int) -> tuple[bool, bool, bool, int, str]:
        heading, texts = headings[at], columns[at]
        says_little = says(words.UNIT, heading) or all(map(str.isdecimal, texts))
        return heading == words.SECTION, says_little, "" in texts, sum(map(len, texts)), heading

    used = [at for at, texts in columns.items() if len(set(texts)) > 1]
    count = variety(used)
    for at in sorted(used, key=clumsiness, reverse=True):
        if variety(others := [other for other in used if other != at]) == count:
            used = others
    return used


def _describing(
    headings: Sequence[str], columns: Mapping[int, list[str]], where: Mapping[str, Any]
) -> list[int]:
    """The keys to call a lone series by: those that chose it, or one that says what it is."""
    known = [at for at, texts in columns.items() if texts[0]]
    asked = [next((at for at in columns_named(headings, x) if at in known), None) for x in where]
    if chosen := sorted(at for at in asked if at is not None):
        return chosen
    for subject in (*words.SUBJECTS, words.PLACE):
        if found := [at for at in known if says(subject, headings[at])]:
            return found[:1]
    return known[-1:]
