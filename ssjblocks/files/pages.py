"""What a source holds: the sheets of a workbook, the files of an archive, or one table."""

import gzip
import io
import zipfile
import zlib
from collections.abc import Collection, Iterable
from dataclasses import dataclass
from typing import Any

import pandas as pd

from ssjblocks.errors import ModelError, listing, suggest, warn
from ssjblocks.files.delimited import Delimited
from ssjblocks.files.text import decode, read_bytes
from ssjblocks.files.workbook import Workbook, cells_in_use

MOST_CELLS = 1_500_000
_MEGABYTES, _UNPACKED_MEGABYTES = 40, 100
_SPREAD = 3  # times the limit, for the cells in use and the empty ones before them
_TEXT_FILES = (".csv", ".tsv", ".txt")


@dataclass(frozen=True)
class Page:
    #: For messages.
    name: str
    rows: Iterable[list[Any]]
    size: int
    title: str = ""
    delimiter: str | None = None
    is_sheet: bool = False


def read_pages(
    source: Any, sheet: str | None, encoding: str | None, larger: int = 1
) -> tuple[str, list[Page]]:
    """A name for messages, and the page `sheet` or all. Limits are `larger` times the usual."""
    most = larger * MOST_CELLS
    if isinstance(source, pd.DataFrame):
        require_size(source.size, "the DataFrame", most)
        return "the DataFrame", [Page("the DataFrame", _frame_rows(source), source.size)]
    name, data = f"'{source}'", read_bytes(source, larger * _MEGABYTES)
    if data.startswith(b"\xd0\xcf\x11\xe0"):
        raise ModelError(f"{name} is an old or encrypted Excel file. Save it as .xlsx or CSV.")
    if data.startswith(b"PK\x03\x04"):
        return name, _archive_pages(data, name, sheet, encoding, larger)
    if data.startswith(b"\x1f\x8b"):
        data = _gunzipped(data, name, larger * _MEGABYTES)
    return name, [_text_page(data, name, "", encoding, most)]


def require_size(cells: int, name: str, most: int = MOST_CELLS) -> None:
    if cells > most:
        raise ModelError(f"{name} has more than the limit of {most:,} cells.")


def _frame_rows(frame: pd.DataFrame) -> list[list[Any]]:
    unlabelled = isinstance(frame.index, pd.RangeIndex) and frame.index.name is None
    frame = frame if unlabelled else frame.reset_index(allow_duplicates=True)
    headers = [list(frame.columns.get_level_values(n)) for n in range(frame.columns.nlevels)]
    return [*headers, *frame.astype(object).to_numpy().tolist()]


def _text_page(data: bytes, name: str, title: str, encoding: str | None, most: int) -> Page:
    text, guessed = decode(data, name[1:-1], encoding)
    if guessed:
        warn(f"{name} is not UTF-8, and was read as Windows-1252. See encoding=.")
    rows = Delimited.of(text, name, most)
    require_size(size := rows.size(), name, most)
    return Page(name, rows, size, title, rows.delimiter)


def _gunzipped(data: bytes, name: str, megabytes: int) -> bytes:
    try:
        data = gzip.GzipFile(fileobj=io.BytesIO(data)).read(megabytes * 2**20 + 1)
    except (OSError, EOFError, zlib.error) as error:
        raise ModelError(f"{name} is not a readable .gz file: {error}.") from None
    _require_unpacked(len(data), name, megabytes)
    return data


def _require_unpacked(size: int, name: str, megabytes: int) -> None:
    if size > megabytes * 2**20:
        raise ModelError(f"{name} unpacks to more than the limit of {megabytes} MB.")


def _archive_pages(
    data: bytes, name: str, sheet: str | None, encoding: str | None, larger: int
) -> list[Page]:
    most = larger * MOST_CELLS
    try:
        archive = zipfile.ZipFile(io.BytesIO(data))
        unpacked = sum(part.file_size for part in archive.infolist())
        _require_unpacked(unpacked, name, larger * _UNPACKED_MEGABYTES)
        if "_rels/.rels" in archive.namelist():
            return _sheets(Workbook(archive, name), sheet, most)
        return _text_files(archive, name, sheet, encoding, most)
    except (ModelError, Warning):
        raise
    except Exception as error:  # a damaged archive fails in many ways, in several libraries
        raise ModelError(f"{name} is not a readable .xlsx or .zip file: {error}.") from None


def _sheets(book: Workbook, sheet: str | None, most: int) -> list[Page]:
    titles = book.visible if sheet is None else [_named(book.name, sheet, book.paths)]
    contents = {title: book.content(title) for title in titles}
    sizes = {title: cells_in_use(content) for title, content in contents.items()}
    require_size(sum(sizes.values()), book.name, most)
    pages, room = [], _SPREAD * most
    for title, content in contents.items():
        rows = book.rows(content, room)
        room -= len(rows) + sum(map(len, rows))
        name = f"{book.name}, sheet '{title}'" if len(titles) > 1 else book.name
        pages.append(Page(name, rows, sizes[title], title, is_sheet=True))
    return pages


def _text_files(
    archive: zipfile.ZipFile, name: str, sheet: str | None, encoding: str | None, most: int
) -> list[Page]:
    files = [
        file
        for file in archive.namelist()
        if file.lower().endswith(_TEXT_FILES) and not file.startswith("__MACOSX")
    ]
    if not files:
        raise ModelError(f"{name} is no .xlsx file, and holds no CSV. Save it as one of the two.")
    pages = [
        _text_page(archive.read(file), f"{name}, file '{file}'", file, encoding, most)
        for file in (files if sheet is None else [_named(name, sheet, files)])
    ]
    require_size(sum(page.size for page in pages), name, most)
    return pages


def _named(name: str, sheet: str, titles: Collection[str]) -> str:
    if not isinstance(sheet, str) or sheet not in titles:
        advice = suggest(sheet, titles) or f" It has {listing(titles)}."
        raise ModelError(f"{name} has no sheet '{sheet}'.{advice}")
    return sheet
