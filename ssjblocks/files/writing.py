"""Writing files whole or not at all."""

import os
import re
import shutil
import uuid
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from urllib.parse import quote

from ssjblocks.errors import ModelError

PathLike = str | os.PathLike[str]


def require_writable(path: PathLike) -> Path:
    """Check a destination, so that a mistake in it does not cost a long computation."""
    try:
        target = Path(path).expanduser().resolve()
        is_folder = target.is_dir()
    except (OSError, RuntimeError) as error:  # a name too long, a loop of links, an unknown ~user
        reason = str(getattr(error, "strerror", None) or error).rstrip(".")
        raise ModelError(f"cannot write '{path}': {reason}.") from error
    if is_folder:
        raise ModelError(f"cannot write '{path}': it is a folder.")
    if not target.parent.is_dir():
        raise ModelError(f"cannot write '{path}': there is no folder '{Path(path).parent}'.")
    if not os.access(target.parent, os.W_OK) or (
        target.exists() and not os.access(target, os.W_OK)
    ):
        raise ModelError(f"cannot write '{path}': permission denied.")
    return target


@contextmanager
def written_whole(path: PathLike) -> Iterator[Path]:
    """Give a draft path to write to, which takes the place of `path` only if all goes well."""
    target = require_writable(path)
    draft = target.with_name(f".{uuid.uuid4().hex[:12]}{target.suffix}")
    try:
        yield draft
        if target.exists():
            shutil.copymode(target, draft)
        with draft.open("rb+") as file:
            os.fsync(file.fileno())
        os.replace(draft, target)
    except OSError as error:
        raise ModelError(f"cannot write '{path}': {error.strerror or error}.") from error
    finally:
        draft.unlink(missing_ok=True)


def stored_name(name: str) -> str:
    """A name that netCDF takes: with a slash, a percent sign or a control code as in a URL."""
    return re.sub(
        r"[/%\x00-\x1f]|^[\s.]|\s$|^$",
        lambda found: quote(found[0], safe="").replace(".", "%2E") or "%",
        name,
    )
