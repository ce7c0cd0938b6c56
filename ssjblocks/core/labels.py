"""Descriptions and units of names."""

from collections.abc import Mapping
from typing import Any, NamedTuple

from ssjblocks.errors import ModelError

__all__ = ["Label"]

_ANNUALISED = "annualised points"
#: For the units not read in percent of the steady state: a factor on deviations, and the result.
USUAL_SCALES = {
    "gross quarterly rate": (400.0, _ANNUALISED),
    "quarterly rate": (400.0, _ANNUALISED),
    "percent a quarter": (4.0, _ANNUALISED),
    "annual rate": (100.0, "points"),
    "fraction": (100.0, "points"),
    "percent": (1.0, "percent"),
    "number": (1.0, "deviation"),
    "residual": (1.0, "deviation"),
}


class Label(NamedTuple):
    """What a name means, and its unit.

    `ss.usual_units` knows the units "gross quarterly rate", "quarterly rate", "percent a quarter",
    "annual rate", "fraction", "percent", "number" and "residual". Any other is a level.
    """

    description: str
    unit: str = ""


def checked_labels(labels: Mapping[str, Any] | None) -> dict[str, Label]:
    checked = {}
    for name, label in (labels or {}).items():
        if not isinstance(label, Label):
            parts = (label,) if isinstance(label, str) else label
            if not isinstance(parts, tuple | list) or len(parts) not in (1, 2):
                raise ModelError(
                    f"the label of '{name}' must be a description, or that and a unit."
                )
            label = Label(*map(str, parts))
        checked[name] = label
    return checked
