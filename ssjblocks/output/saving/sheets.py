"""Tables as a workbook or a CSV file, in which text stays text."""

import csv
import math
import re
from collections.abc import Sequence
from typing import Any

from ssjblocks.errors import ModelError
from ssjblocks.files.results import as_text
from ssjblocks.files.writing import PathLike, written_whole
from ssjblocks.output.saving.tables import Table

FORMAT_VERSION = 1

# Excel's limits.
_COLUMNS, _ROWS, _TITLE, _LETTERS = 16_384, 1_048_576, 31, 32_767
_NOT_IN_XML = re.compile("[\x00-\x08\x0b\x0c\x0e-\x1f\ud800-\udfff\ufffe\uffff]")


def write_csv(tables: Sequence[Table], path: PathLike, with_names: bool) -> None:
    """One header for all, and a first column that names the scenario if they have names."""
    keys = dict.fromkeys(key.name for table in tables for key in table.keys)
    header = list(keys | dict.fromkeys(column.name for table in tables for column in table.columns))
    with (
        written_whole(path) as draft,
        draft.open("w", newline="", encoding="utf-8", errors="replace") as file,
    ):
        writer = csv.writer(file)
        writer.writerow(["scenario"] * with_names + [as_text(name) for name in header])
        for table in tables:
            found = _by_name(table)
            for row in range(len(table.keys[0].values)):
                cells = [found[name][row] if name in found else None for name in header]
                writer.writerow(map(_in_csv, [table.name, *cells] if with_names else cells))


def write_workbook(tables: Sequence[Table], path: PathLike) -> None:
    """Each sheet has three rows of headings: names, labels and units."""
    from openpyxl import Workbook
    from openpyxl.cell import WriteOnlyCell
    from openpyxl.packaging.custom import IntProperty
    from openpyxl.styles import Alignment, Font
    from openpyxl.utils import get_column_letter

    for table in tables:
        if len(table.keys) + len(table.columns) > _COLUMNS or len(table.keys[0].values) + 3 > _ROWS:
            raise ModelError(
                f"'{table.name}' is too large for a sheet. Save less of it, or as .nc."
            )
    book = Workbook(write_only=True)
    titles = set[str]()
    bold = Font(bold=True)
    wrapped = Alignment(wrap_text=True, vertical="top")
    book.custom_doc_props.append(IntProperty("ssjblocks_format_version", FORMAT_VERSION))

    def cell(value: Any, **look: Any) -> Any:
        if _is_missing(value):
            return None
        if isinstance(value, int) or (isinstance(value, float) and not math.isinf(value)):
            return value
        text = WriteOnlyCell(sheet, _NOT_IN_XML.sub("\ufffd", str(value))[:_LETTERS] or None)
        text.data_type = "s"
        for name, style in look.items():
            setattr(text, name, style)
        return text

    with written_whole(path) as draft:
        for table in tables:
            sheet = book.create_sheet(_title(table.name, titles))
            columns = [*table.keys, *table.columns]
            sheet.freeze_panes = f"{get_column_letter(len(table.keys) + 1)}4"
            for at in range(len(columns)):
                sheet.column_dimensions[get_column_letter(at + 1)].width = (
                    11 if at < len(table.keys) else 16
                )
            sheet.append([cell(column.name, font=bold) for column in columns])
            # A sheet's title may have been cut short, so the scenario's whole name stands here.
            labels = [table.name, *(column.label for column in columns[1:])]
            sheet.append([cell(label, alignment=wrapped) for label in labels])
            sheet.append([cell(column.unit, alignment=wrapped) for column in columns])
            for row in zip(*(column.values for column in columns), strict=True):
                sheet.append([cell(value) for value in row])
        book.save(draft)


def _is_missing(value: Any) -> bool:
    return value is None or (isinstance(value, float) and math.isnan(value))


def _in_csv(value: Any) -> Any:
    if isinstance(value, str):
        return as_text(value)
    return value if value == value else None  # NaN and NaT differ from themselves


def _by_name(table: Table) -> dict[str, Any]:
    found = {column.name: column.values for column in (*table.keys, *table.columns)}
    if len(found) < len(table.keys) + len(table.columns):
        raise ModelError(f"two columns of '{table.name}' would have one name. Rename a variable.")
    return found


def _title(name: str, taken: set[str]) -> str:
    """A name that Excel takes for a sheet, and that no other has."""
    plain = re.sub(r"[\\/*?:\[\]\s]", " ", _NOT_IN_XML.sub(" ", name)).strip(" '") or "result"
    title, number = plain[:_TITLE].rstrip(" '"), 1
    while title.casefold() in (*taken, "history"):
        number += 1
        title = f"{plain[: _TITLE - 1 - len(str(number))]} {number}"
    taken.add(title.casefold())
    return title
