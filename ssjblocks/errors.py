"""The error family, and the phrases that its messages share."""

import difflib
from collections.abc import Iterable

__all__ = ["DeterminacyError", "ModelError", "ModelWarning", "SolveError"]


class ModelError(Exception):
    """A model, or a request made of it, cannot be used as it stands."""


class SolveError(ModelError):
    """No steady state or path was found."""


class DeterminacyError(ModelError):
    """The model has many stable solutions, or none."""


class ModelWarning(UserWarning):
    """A result was computed, but rests on something that its user should know."""


def suggest(name: object, known: Iterable[object]) -> str:
    """Return " Did you mean 'x'?" for the nearest known name, or "" if none is near."""
    wanted = str(name)
    names = sorted({str(other) for other in known} - {wanted})
    near = [other for other in names if other.lower() == wanted.lower()]
    near = near or difflib.get_close_matches(wanted, names, n=1, cutoff=0.6)
    return f" Did you mean '{near[0]}'?" if near else ""


def listing(items: Iterable[object], *, quote: bool = True, most: int = 12) -> str:
    """Join items as in "'a', 'b' and 'c'", counting those past `most`."""
    words = [f"'{item}'" if quote else str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def counted(number: int, noun: str) -> str:
    """Return "1 root" or "2 roots"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
