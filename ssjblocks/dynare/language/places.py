"""Which other files a .mod file may name."""

from collections.abc import Iterable, Sequence
from pathlib import Path

MEGABYTES = 10


def beside(
    folder: Path, name: str, endings: Sequence[str] = ("",), *, elsewhere: Iterable[str] = ()
) -> Path | None:
    """The ordinary file of this name, with the first ending that exists.

    It must lie in the model's folder or below it, unless its own ending is among `elsewhere`.
    """
    for ending in endings:
        try:
            path = folder / (name.replace("\\", "/") + ending)
            if not path.is_file():
                continue
            real = path.resolve()
        except (OSError, ValueError):
            continue
        if real.is_relative_to(folder.resolve()) or real.suffix.lower() in elsewhere:
            return path
        raise ValueError(f"'{name}' lies outside the model's folder. Copy it there")
    return None
