"""How sticky each industry's prices are, by the toolbox's three groups."""

import re

from ssjblocks import IOTable
from ssjblocks.models.multisector.us import broad_sector

_FLEXIBLE, _BETWEEN, _STICKY = 0.25, 0.65, 0.8
_BY_US_SECTOR = {
    **dict.fromkeys(["Agriculture", "Mining"], _FLEXIBLE),
    **dict.fromkeys(["Utilities", "Manufacturing", "Wholesale", "Retail", "Transport"], _BETWEEN),
}
_BY_SECTION = dict.fromkeys("AB", _FLEXIBLE) | dict.fromkeys("CDEGH", _BETWEEN)
# The last division of ISIC revision 4 in each run of sections.
_BY_DIVISION = {9: _FLEXIBLE, 39: _BETWEEN, 43: _STICKY, 53: _BETWEEN, 99: _STICKY}
# The same for the running numbers of the OECD's 45 industries.
_BY_NUMBER = {5: _FLEXIBLE, 24: _BETWEEN, 25: _STICKY, 31: _BETWEEN, 45: _STICKY}
_SECTION = re.compile(r"(?:CPA_)?([A-U])(\d\d.*|[_T][A-U])?")
_DIVISION = re.compile(r"D(\d\d)(T\d\d)?")


def stickiness(table: IOTable) -> list[float]:
    """The chance that a price stays. A code is read only if all follow one classification."""
    codes = table.codes
    if len(codes) > 40 and all(code.isdigit() and 0 < int(code) <= 45 for code in codes):
        if table.sectors[0].casefold().startswith("agriculture"):
            return [_up_to(_BY_NUMBER, int(code)) for code in codes]
    elif all(divisions := [_DIVISION.fullmatch(code) for code in codes]):
        return [_up_to(_BY_DIVISION, int(found[1])) for found in divisions if found]
    elif all(sections := [_SECTION.fullmatch(code) for code in codes]) and any(
        found and found[2] for found in sections
    ):
        return [_BY_SECTION.get(found[1], _STICKY) for found in sections if found]
    return [_BY_US_SECTOR.get(broad_sector(code) or "", _STICKY) for code in codes]


def _up_to(bounds: dict[int, float], number: int) -> float:
    return next(value for last, value in bounds.items() if number <= last)
