"""Opening users' files, and decoding their text."""

import codecs
import os
from pathlib import Path

from ssjblocks.errors import ModelError, suggest
from ssjblocks.files.writing import PathLike

_MARKS = (
    (codecs.BOM_UTF32_LE, "utf-32"),
    (codecs.BOM_UTF32_BE, "utf-32"),
    (codecs.BOM_UTF16_LE, "utf-16"),
    (codecs.BOM_UTF16_BE, "utf-16"),
    (codecs.BOM_UTF8, "utf-8-sig"),
)


def read_bytes(path: PathLike, megabytes: float) -> bytes:
    limit = int(megabytes * 2**20)
    try:
        with Path(path).expanduser().open("rb") as file:
            is_too_large = os.fstat(file.fileno()).st_size > limit
            data = b"" if is_too_large else file.read(limit + 1)
    except TypeError:
        raise ModelError(f"expected the path of a file, not {type(path).__name__}.") from None
    except FileNotFoundError:
        near = suggest(Path(path).name, (other.name for other in Path(path).parent.glob("*")))
        raise ModelError(f"there is no file '{path}'.{near}") from None
    except (OSError, ValueError) as error:
        raise ModelError(f"cannot read '{path}': {getattr(error, 'strerror', error)}.") from None
    if is_too_large or len(data) > limit:
        raise ModelError(f"'{path}' is larger than the limit of {megabytes:g} MB.")
    return data


def decode(data: bytes, name: str, encoding: str | None = None) -> tuple[str, bool]:
    """The text, with plain line ends, and whether its encoding had to be guessed."""
    encoding = encoding or next((e for mark, e in _MARKS if data.startswith(mark)), None)
    sample = data[:2000]
    if encoding is None and sample.count(0) > len(sample) // 4:
        encoding = "utf-16-le" if sample[1::2].count(0) > sample[::2].count(0) else "utf-16-be"
    guessed = False
    try:
        text = data.decode(encoding or "utf-8")
    except LookupError:
        raise ModelError(f"there is no encoding '{encoding}'.") from None
    except UnicodeError as error:
        if encoding:
            raise ModelError(f"'{name}' is not valid {encoding} text: {error}.") from None
        text, guessed = data.decode("cp1252", "replace"), True
    if "\0" in text.rstrip("\0"):
        raise ModelError(f"'{name}' is not a text file.")
    text = text.lstrip("\ufeff").rstrip("\0\x1a")
    return text.replace("\r\n", "\n").replace("\r", "\n"), guessed
