"""Reading what MATLAB and Octave save: .mat files of versions 5 to 7, and Octave's text."""

import re
import struct
import zlib
from collections.abc import Iterator
from math import prod
from pathlib import Path
from typing import Any

import numpy as np

from ssjblocks.dynare.matlab.values import MOST_ITEMS, CellRow, Unknown, tidied
from ssjblocks.files.text import read_bytes

MEGABYTES = 50
_DEEPEST, _MOST_ARRAYS = 20, 100_000
TABLES = (".txt", ".dat", ".csv")
_HEADER = 128
_TYPES = {
    1: "i1",
    2: "u1",
    3: "i2",
    4: "u2",
    5: "i4",
    6: "u4",
    7: "f4",
    9: "f8",
    12: "i8",
    13: "u8",
    16: "u1",
    17: "u2",
    18: "u4",
}
_COMPRESSED = 15  # a type of element
_CELL, _STRUCTURE, _TEXT = 1, 2, 4  # classes of array
_NUMBERS = range(6, 16)
_COMPLEX = 0x800  # among an array's flags
_OTHER = Unknown("it is no plain matrix, text or structure")


def read_mat(path: Path) -> dict[str, Any]:
    data = read_bytes(path, MEGABYTES)
    try:
        if data.startswith((b"# Created by Octave", b"# name:")):
            return _of_octave(data.decode("utf-8", "replace"))
        if data[_HEADER - 4 : _HEADER] != b"\x00\x01IM":
            raise ValueError("it is not of versions 5 to 7. Save it with -v7")
        return dict(_Reader().variables(memoryview(data)[_HEADER:]))
    except (
        ValueError,
        LookupError,
        StopIteration,
        RuntimeError,
        struct.error,
        zlib.error,
    ) as error:
        reason = error if isinstance(error, ValueError) else "it is damaged"
        raise ValueError(f"cannot read '{path.name}': {reason}") from None


def read_table(path: Path) -> dict[str, Any]:
    """Rows of numbers as text, which `load` names after the file."""
    lines = read_bytes(path, MEGABYTES / 10).decode("utf-8-sig", "replace").splitlines()
    rows = (re.split(r"[\s,;]+", line.partition("%")[0].strip(" \t,;")) for line in lines)
    try:
        return {path.stem: tidied(np.array([row for row in rows if row != [""]], float))}
    except ValueError:
        raise ValueError(f"'{path.name}' holds more than rows of numbers") from None


def _of_octave(text: str) -> dict[str, Any]:
    found: dict[str, Any] = {}
    for entry in re.split(r"^# name: ", text, flags=re.M)[1:]:
        name, kind, *lines = entry.splitlines()
        if kind.endswith(("struct", "cell")):  # its parts would pass for variables
            raise ValueError("it holds a structure as text. Save it with -v7")
        rows = [line.replace("NA", "nan").split() for line in lines if line.strip()[:1] not in "#"]
        is_plain = kind in ("# type: scalar", "# type: matrix") and "# ndims" not in entry
        found[name] = tidied(np.array(rows, float)) if is_plain else _OTHER
    return found


class _Reader:
    def __init__(self) -> None:
        self._room, self._arrays = MEGABYTES * 2**20, 0

    def variables(self, data: memoryview) -> Iterator[tuple[str, Any]]:
        for kind, content in _elements(data):
            if kind == _COMPRESSED:
                unpacked = zlib.decompressobj().decompress(content, self._room + 1)
                self._room -= len(unpacked)
                if self._room < 0:
                    raise ValueError(f"it unpacks beyond the limit of {MEGABYTES} MB")
                _, content = next(_elements(memoryview(unpacked)))
            yield self._array(content, 0)

    def _array(self, content: memoryview, depth: int) -> tuple[str, Any]:
        self._arrays += 1
        if self._arrays > _MOST_ARRAYS:
            raise ValueError(f"it holds more than the limit of {_MOST_ARRAYS:,} arrays")
        if not len(content):
            return "", np.zeros((0, 0))
        parts = _elements(content)
        flags = _numbers(*next(parts)).astype(np.int64)
        sizes = _numbers(*next(parts)).astype(np.int64)
        name = bytes(next(parts)[1]).decode("latin-1")
        kind = flags[0] & 0xFF
        shape = sizes.tolist()
        if len(shape) != 2 or prod(shape) > MOST_ITEMS or flags[0] & _COMPLEX or depth > _DEEPEST:
            return name, _OTHER
        if int(kind) in _NUMBERS:
            return name, tidied(_numbers(*next(parts)).astype(float).reshape(shape, order="F"))
        if kind == _TEXT and shape[0] == 1:
            return name, "".join(map(chr, _numbers(*next(parts)).astype(np.uint16).tolist()))
        if kind == _CELL:
            cells = [self._array(part, depth + 1)[1] for _, part in parts]
            return name, CellRow(cells) if shape[0] == 1 else cells
        if kind != _STRUCTURE or shape != [1, 1]:
            return name, _OTHER
        width = int(_numbers(*next(parts))[0])
        text = bytes(next(parts)[1]).decode("latin-1")
        fields = (text[at : at + width].partition("\0")[0] for at in range(0, len(text), width))
        return name, {field: self._array(next(parts)[1], depth + 1)[1] for field in fields}


def _elements(data: memoryview) -> Iterator[tuple[int, memoryview]]:
    at = 0
    while at < len(data):
        kind, size = struct.unpack_from("<II", data, at)
        if kind >> 16:  # a small one shares its eight bytes with its tag
            yield kind & 0xFFFF, data[at + 4 : at + 4 + (kind >> 16)]
            at += 8
        elif at + 8 + size > len(data):
            raise ValueError("it is cut short")
        else:
            yield kind, data[at + 8 : at + 8 + size]
            at += 8 + size + (0 if kind == _COMPRESSED else -size % 8)


def _numbers(kind: int, content: memoryview) -> np.ndarray:
    return np.frombuffer(content, f"<{_TYPES[kind]}")
