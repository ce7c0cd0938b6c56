"""A figure as a portal writes it: `0.3 p`, `0.4%`, or `:` for a gap."""

import math
import re
from enum import Enum
from functools import lru_cache
from typing import Any, NamedTuple

from ssjblocks.files.numbers import is_number, parse

GAPS = {"na", "n/a", "n.a.", "n.a", "nan", "#n/a", "#na", "<na>", "null", "none", "nd", "n.d."}
GAPS |= {".", "..", "...", "\u2026", ":", "-", "--", "---", "\u2013", "\u2014", "(na)"}

_WORDS = r"(?i:prov(?:isional)?|prel(?:im(?:inary)?)?|est(?:imated?)?|rev(?:ised)?|forecast)\.?"
# Eurostat's letters come in this order, which "eur" and "pc" do not. "bn" is more likely billions.
_LETTERS = r"(?!bn)(?=[a-z])b?c?d?e?f?i?n?p?r?s?u?z?"
#: What may follow a figure or a date.
FLAG = (
    rf" ?[(\[][A-Za-z][A-Za-z,. ]{{0,14}}[)\]]| ?[*†‡]+| ?[¹²³⁴]+\)?| ?{_WORDS}"
    rf"| {_LETTERS}(?:@[A-Z])?| @[A-Z]| [ABEFPR]|[eprEPR]"
)
_FLAGGED = re.compile(
    rf"(?P<figure>.*?[\d%.:])(?P<flag>{FLAG})|(?P<gap>:) ?(?P<why>[a-zA-Z@]{{1,4}})"
)
_FLAG_FIRST = re.compile(r"(?P<flag>\([A-Za-z]\)|[BEP] ) ?(?P<figure>.+)")
_PLAIN = re.compile(r"-?\d+(?:\.\d+)?", re.ASCII)
_LONGEST = 80


class Kind(Enum):
    NUMBER = 1
    GAP = 2
    TEXT = 3


class Figure(NamedTuple):
    kind: Kind
    #: Without its flag and its percent sign.
    text: str
    flag: str = ""
    is_percent: bool = False


def kind_of(cell: Any) -> Kind:
    if cell is None:
        return Kind.GAP
    return Kind.NUMBER if is_plain(cell) else figure_in(str(cell)).kind


def is_plain(cell: Any) -> bool:
    """Whether a cell is a number with nothing around it."""
    return _PLAIN.fullmatch(cell) is not None if isinstance(cell, str) else is_number(cell)


def is_figure(cell: Any) -> bool:
    """Whether a cell holds a number, or says that there is none."""
    return cell is not None and kind_of(cell) is not Kind.TEXT


@lru_cache(maxsize=4096)
def figure_in(text: str) -> Figure:
    whole = _unflagged(text, "")
    if whole.kind is not Kind.TEXT or len(text) > _LONGEST:
        return whole
    if found := _FLAGGED.fullmatch(text) or _FLAG_FIRST.fullmatch(text):
        flag = found["flag"] or found["why"]
        rest = _unflagged(found["figure"] or found["gap"], flag.strip(" ()[]"))
        return whole if rest.kind is Kind.TEXT else rest
    return whole


def _unflagged(text: str, flag: str) -> Figure:
    if text.casefold() in GAPS:
        return Figure(Kind.GAP, text, flag)
    number = re.sub(r" ?%(?=\)?$)", "", text).replace("\u2013", "-")
    if all(math.isnan(parse(number, mark)) for mark in ".,"):
        return Figure(Kind.TEXT, text)
    return Figure(Kind.NUMBER, number, flag, "%" in text)
