"""The error family, and the phrases that its messages share."""

import difflib
import inspect
import warnings
from collections.abc import Iterable

__all__ = ["DeterminacyError", "ModelError", "ModelWarning", "SolveError"]

_LOWER = "alpha beta gamma delta epsilon zeta eta theta iota kappa lambda mu nu xi pi rho sigma tau"
_OTHER = "upsilon phi varphi chi psi omega Gamma Delta Theta Lambda Xi Pi Sigma Phi Psi Omega"
GREEK = frozenset(f"{_LOWER} {_OTHER}".split())
_CLOSE = 0.66


class ModelError(Exception):
    """A model, or a request made of it, cannot be used as it stands."""


class SolveError(ModelError):
    """No steady state or path was found."""


class DeterminacyError(ModelError):
    """The model has many stable solutions, or none."""


class ModelWarning(UserWarning):
    """A result was computed, but rests on something that its user should know."""


def warn(message: str) -> None:
    """Give a `ModelWarning` that points at the user's own line."""
    frame, level = inspect.currentframe(), 1
    while frame and frame.f_globals.get("__name__", "").startswith("ssjblocks."):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, ModelWarning, stacklevel=level)


def suggest(name: object, known: Iterable[object]) -> str:
    """Return " Did you mean 'x'?" for the nearest known name, or "" if none is near."""
    near = nearest(name, known)
    return f" Did you mean '{near}'?" if near else ""


def nearest(name: object, known: Iterable[object], closeness: float = _CLOSE) -> str | None:
    """The known name that this one may be a slip for."""
    wanted = str(name)
    names = sorted({str(other) for other in known} - {wanted})
    near = [other for other in names if other.lower() == wanted.lower()]
    others = [other for other in names if not _is_another_symbol(wanted, other)]
    return next(iter(near or difflib.get_close_matches(wanted, others, 1, closeness)), None)


def _is_another_symbol(name: str, other: str) -> bool:
    """`beta` and `zeta`, or `tau_C` and `tau_L`, look alike, but neither is a slip."""
    differing = set(name.split("_")) ^ set(other.split("_"))
    return bool(differing) and all(len(word) == 1 or word in GREEK for word in differing)


def listing(items: Iterable[object], *, quote: bool = True, most: int = 12) -> str:
    """Join items as in "'a', 'b' and 'c'", counting those past `most`."""
    words = [f"'{item}'" if quote else str(item) for item in items]
    if len(words) > most:
        words = [*words[:most], f"{len(words) - most} more"]
    if len(words) < 2:
        return words[0] if words else "none"
    return f"{', '.join(words[:-1])} and {words[-1]}"


def percent(share: float) -> str:
    """Of a share below 1, which is rounded neither to 0% nor to 100%."""
    return f"{100 * min(share, 0.99):.2g}%"


def counted(number: int, noun: str) -> str:
    """Return "1 root" or "2 roots"."""
    return f"{number} {noun}{'' if number == 1 else 's'}"
