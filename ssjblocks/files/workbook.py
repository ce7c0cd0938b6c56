"""The cells of an .xlsx file, at a cost that grows with the cells in use.

openpyxl's reader visits empty cells, cannot tell a sheet's size before it has parsed it, and
stops at styles that it does not know. Only its rules for dates are used here.
"""

import datetime
import io
import posixpath
import re
import zipfile
from collections.abc import Iterator
from functools import cache, cached_property
from typing import Any
from xml.etree import ElementTree
from xml.etree.ElementTree import Element

from ssjblocks.errors import ModelError

#: Stands for a formula whose result was not saved.
UNSAVED = object()

_LAST_ROW, _LAST_COLUMN = 2**20, 2**14
_PREFIX = re.compile(rb"<(\w+:)?sheetData")
_LITERAL = re.compile(r'"[^"]*"|[\\_*].')


class Percent(float):
    """A number in a percent format: 0.004, which the sheet shows as 0.4%."""


class Workbook:
    def __init__(self, archive: zipfile.ZipFile, name: str) -> None:
        self.archive, self.name = archive, name
        main = next(path for _, kind, path in self._links("") if kind == "officeDocument")
        links = list(self._links(main))
        self._parts = {kind: path for _, kind, path in links}
        paths = {link: path for link, kind, path in links if kind == "worksheet"}
        book = self._tree(main)
        settings = book.find("{*}workbookPr")
        self._from_1904 = settings is not None and settings.get("date1904") in ("1", "true")
        #: Each sheet's path in the archive, by its title.
        self.paths: dict[str, str] = {}
        self.visible: list[str] = []
        for sheet in book.iterfind("{*}sheets/{*}sheet"):
            link = next(value for field, value in sheet.items() if field.endswith("}id"))
            if link in paths:
                self.paths[sheet.attrib["name"]] = paths[link]
                if sheet.get("state", "visible") == "visible":
                    self.visible.append(sheet.attrib["name"])

    def content(self, title: str) -> bytes:
        return self._read(self.paths[title])

    def rows(self, content: bytes, room: int) -> list[list[Any]]:
        """A sheet's rows, each up to its last value. They may span `room` cells in all."""
        rows: list[list[Any]] = []
        line = 0
        for _, element in ElementTree.iterparse(io.BytesIO(_without_empty_cells(content))):
            if not element.tag.endswith("}row"):
                continue
            line = int(float(element.get("r", line + 1)))
            if not len(rows) < line <= _LAST_ROW:
                raise ValueError(f"row {line} is out of place")
            if row := self._row(element):
                room -= len(row) + line - len(rows)
                if room < 0:
                    raise ModelError(
                        f"{self.name} spreads its cells past the limit: row {line} is "
                        f"{len(row):,} columns wide. Clear the cells far from the table."
                    )
                rows += [[]] * (line - 1 - len(rows))
                rows.append(row)
            element.clear()
        return rows

    def _row(self, element: Element) -> list[Any]:
        space = element.tag.removesuffix("row")
        row: list[Any] = []
        column = -1
        for cell in element:
            place = cell.get("r")
            column = _column(place.rstrip("0123456789")) if place else column + 1
            if (value := self._value(cell, space)) is not None:
                row += [None] * (column + 1 - len(row))
                row[column] = value
        return row

    def _value(self, cell: Element, space: str) -> Any:
        kind = cell.get("t", "n")
        text = cell.findtext(space + "v")
        if kind == "inlineStr":
            return _text(cell.find(space + "is"), space)
        if not text:
            is_saved = kind == "str" and text is not None
            return None if is_saved or cell.find(space + "f") is None else UNSAVED
        if kind == "s":
            return self._strings[int(text)]
        if kind == "n":
            return self._number(text, self._formats.get(cell.get("s", "0")))
        if kind == "d":
            return datetime.datetime.fromisoformat(text) if "-" in text else text
        return text == "1" if kind == "b" else text

    def _number(self, text: str, style: str | None) -> Any:
        number = int(text) if text.isdigit() and len(text) < 19 else float(text)
        if style == "date":
            from openpyxl.utils.datetime import MAC_EPOCH, WINDOWS_EPOCH, from_excel

            try:
                return from_excel(number, MAC_EPOCH if self._from_1904 else WINDOWS_EPOCH)
            except (OverflowError, ValueError):
                return "#VALUE!"
        return Percent(number) if style == "percent" else number

    @cached_property
    def _strings(self) -> list[str | None]:
        table = self._tree(self._parts["sharedStrings"])
        return [_text(item, item.tag.removesuffix("si")) for item in table]

    @cached_property
    def _formats(self) -> dict[str, str]:
        """The styles that show a "date" or a "percent", by their number."""
        from openpyxl.styles.numbers import BUILTIN_FORMATS, is_date_format

        if self._parts.get("styles") not in self.archive.namelist():
            return {}
        styles = self._tree(self._parts["styles"])
        codes = BUILTIN_FORMATS | {
            int(each.attrib["numFmtId"]): each.get("formatCode", "")
            for each in styles.iterfind("{*}numFmts/{*}numFmt")
        }
        formats = {}
        for number, style in enumerate(styles.iterfind("{*}cellXfs/{*}xf")):
            code = codes.get(int(style.get("numFmtId", 0)), "")
            if is_date_format(code):
                formats[str(number)] = "date"
            elif "%" in _LITERAL.sub("", code):
                formats[str(number)] = "percent"
        return formats

    def _links(self, part: str) -> Iterator[tuple[str, str, str]]:
        """The id, kind and path of each part that this one refers to."""
        folder, file = posixpath.split(part)
        for link in self._tree(posixpath.join(folder, "_rels", f"{file}.rels")):
            path = posixpath.normpath(posixpath.join(folder, link.attrib["Target"]))
            yield link.attrib["Id"], posixpath.basename(link.attrib["Type"]), path.lstrip("/")

    def _tree(self, path: str) -> Element:
        return ElementTree.fromstring(self._read(path))

    def _read(self, path: str) -> bytes:
        content = self.archive.read(path)
        if content.startswith((b"\xff\xfe", b"\xfe\xff")):
            content = re.sub(r"^<\?xml.*?\?>", "", content.decode("utf-16")).encode()
        if b"<!DOCTYPE" in content:
            raise ValueError("it declares a document type, which no spreadsheet does")
        return content


def cells_in_use(content: bytes) -> int:
    """How many cells of a sheet hold something, without parsing it."""
    return content.count(b"</%bc>" % _prefix(content))


def _prefix(content: bytes) -> bytes:
    found = _PREFIX.search(content)
    return (found and found[1]) or b""


def _without_empty_cells(content: bytes) -> bytes:
    """Cells and rows that have only a style can go, if all the others state their place."""
    for tag in (b"<%b%b" % (_prefix(content), name) for name in (b"c", b"row")):
        placed = tag + b' r="'
        if content.count(placed) == content.count(tag + b" ") and tag + b">" not in content:
            content = re.sub(placed + rb"[^<>]*/>", b"", content)
    return content


@cache
def _column(letters: str) -> int:
    number = 0
    for letter in letters[:4].upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    if not 0 < number <= _LAST_COLUMN:
        raise ValueError(f"there is no column {letters[:4]}")
    return number - 1


def _text(item: Element | None, space: str) -> str | None:
    """Plain text, or the runs of formatted text joined."""
    if item is None:
        return None
    runs = [item, *item.findall(space + "r")]
    return "".join(run.findtext(space + "t") or "" for run in runs).replace("_x000D_", " ") or None
