"""How much memory there is, so that work that cannot fit is refused before it starts."""

import os
import sys
from collections.abc import Iterator
from contextlib import suppress
from functools import cache
from pathlib import Path, PurePosixPath

from ssjblocks.errors import ModelError

# Any process that has loaded NumPy can find this much more, so nothing is looked up for it.
_ALWAYS_FITS = 2**24
_KEPT_BLOCK = 30 * 2**20
_OWN_GROUPS = Path("/proc/self/cgroup")
_GROUPS = Path("/sys/fs/cgroup")
_UNITS = ("MB", "GB", "TB", "PB")


def available_bytes() -> int:
    """The least of the machine's memory, a container's limit and the limit on addresses."""
    return min(_machine_bytes(), _address_space())


def require_memory(needed_bytes: float, what: str, advice: str) -> None:
    """Refuse work that cannot fit, as in "`what` would need about 80 GB of memory. `advice`"."""
    if needed_bytes > _ALWAYS_FITS and needed_bytes > (available := available_bytes()):
        raise ModelError(
            f"{what} would need about {_in_words(needed_bytes)} of memory, and this process can "
            f"have {_in_words(available)}. {advice}"
        )


def keep_freed_memory() -> None:
    """Have the C library reuse the memory that a solve frees, and not ask the system for it again.

    That asking can take a third of a solve. glibc keeps twice the largest block that has been
    freed, if that is under 32 MB. This one is never touched, and so costs nothing.
    """
    with suppress(MemoryError):
        bytes(_KEPT_BLOCK)


def _in_words(size: float) -> str:
    # A user's integer may be too large to be a float.
    amount = min(size, sys.float_info.max) / 1e6
    for unit in _UNITS[:-1]:
        if amount < 999.5:
            return f"{amount:.3g} {unit}"
        amount /= 1000
    return f"{amount:.3g} {_UNITS[-1]}"


@cache
def _machine_bytes() -> int:
    return min([_physical_bytes(), *_container_limits()])


def _physical_bytes() -> int:
    if sys.platform == "win32":
        return _windows_bytes()
    with suppress(AttributeError, OSError, ValueError):
        if (pages := os.sysconf("SC_PHYS_PAGES")) > 0:
            return pages * os.sysconf("SC_PAGE_SIZE")
    return sys.maxsize


def _windows_bytes() -> int:
    import ctypes

    class Status(ctypes.Structure):
        """Windows' MEMORYSTATUSEX."""

        _fields_ = (
            ("length", ctypes.c_uint32),
            ("load", ctypes.c_uint32),
            ("physical", ctypes.c_uint64),
            ("others", ctypes.c_uint64 * 6),
        )

    status = Status(length=ctypes.sizeof(Status))
    system = vars(ctypes)["windll"].kernel32
    return status.physical if system.GlobalMemoryStatusEx(ctypes.pointer(status)) else sys.maxsize


def _container_limits() -> Iterator[int]:
    """The limits of the process's control group and of those above it, in versions 1 and 2."""
    # Inside a container the process's own group is mounted as the root, whatever it is called.
    groups = {"": "/", "memory": "/"}
    for line in _text_of(_OWN_GROUPS).splitlines():
        controllers, _, group = line.partition(":")[2].partition(":")
        groups |= dict.fromkeys(controllers.split(","), group)
    for controller, file in (("", "memory.max"), ("memory", "memory.limit_in_bytes")):
        own = PurePosixPath(groups[controller].lstrip("/"))
        for folder in (own, *own.parents):
            if (limit := _text_of(_GROUPS / controller / folder / file)).isdigit():
                yield int(limit)


def _text_of(path: Path) -> str:
    try:
        return path.read_text("utf-8", "replace").strip()
    except OSError:
        return ""


def _address_space() -> int:
    """It is not cached, since a program may lower its own limit."""
    if sys.platform == "win32":
        return sys.maxsize
    import resource

    limit = resource.getrlimit(resource.RLIMIT_AS)[0]
    return limit if limit > 0 else sys.maxsize
