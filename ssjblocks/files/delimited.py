"""Text as rows of cells, whatever parts them."""

import csv
import io
import re
from collections.abc import Iterator
from dataclasses import dataclass

from ssjblocks.errors import ModelError

_QUOTED = re.compile(r'"[^"\n]*"')
_WORD = re.compile(r'"[^"]*"|\S+')
_ALIGNED = re.compile(r" *\d{4}[-:\w/.]*(?: +(?:[-+.\deE]+|NA|NaN|#N/A))+ *")
_MARKUP = re.compile(r"\s*(?:<(?:\?xml|!doctype|html)|\[?\s*\{\s*\")", re.IGNORECASE)
_SAMPLE_LINES, _SAMPLE_CHARACTERS = 300, 2_000_000
_PADDING = 200  # delimiters in a row, which suggest that a spreadsheet saved unused columns


@dataclass(frozen=True)
class Delimited:
    name: str
    text: str
    delimiter: str
    #: Cells past this many are empty on every line.
    width: int | None = None

    @classmethod
    def of(cls, text: str, name: str, most: int) -> "Delimited":
        """`most` is the limit on cells, past which nothing is gained by a closer look."""
        if _MARKUP.match(text[:200]):
            raise ModelError(f"{name} holds HTML, XML or JSON. Save it as .xlsx or CSV.")
        first = text[:20].partition("\n")[0]
        if declared := re.fullmatch(r'"?sep=(.)"?', first, re.IGNORECASE):
            text, delimiter = text[len(first) :], declared[1]
        else:
            delimiter = _delimiter(text[:_SAMPLE_CHARACTERS])
        width = None
        if delimiter * _PADDING in text and text.count("\n") < most / _PADDING:
            used = (line.rstrip(delimiter).count(delimiter) for line in text.split("\n"))
            width = None if '"' in text else max(used) + 1
        return cls(name, text, delimiter, width)

    def size(self) -> int:
        lines = self.text.count("\n")
        if self.delimiter == " ":
            sample = self.text[-_SAMPLE_CHARACTERS:]
            return len(sample.split()) * len(self.text) // max(len(sample), 1)
        cells = self.text.count(self.delimiter) + lines
        return cells if self.width is None else min(cells, self.width * lines)

    def __iter__(self) -> Iterator[list[str]]:
        return self._aligned_rows() if self.delimiter == " " else self._rows()

    def _rows(self) -> Iterator[list[str]]:
        has_ended = False

        def lines() -> Iterator[str]:
            nonlocal has_ended
            yield from io.StringIO(self.text)
            has_ended = True

        reader = csv.reader(lines(), delimiter=self.delimiter, skipinitialspace=True)
        start = 1
        try:
            for row in reader:
                if has_ended and "\n" in row[-1].strip():
                    raise ModelError(f"{self.name}, line {start}: a quotation mark is not closed.")
                start = reader.line_num + 1
                yield row[: self.width]
        except csv.Error as error:
            raise ModelError(f"{self.name}, line {reader.line_num}: {error}.") from None

    def _aligned_rows(self) -> Iterator[list[str]]:
        """Columns parted by spaces. The prose above their names stays whole."""
        lines = self.text.split("\n")
        first = next((at for at, line in enumerate(lines) if _ALIGNED.fullmatch(line)), 0)
        header = next((at for at in reversed(range(first)) if lines[at].strip()), 0)
        yield from ([line] for line in lines[:header])
        yield from ([cell.strip('"') for cell in _WORD.findall(line)] for line in lines[header:])


def _delimiter(start: str) -> str:
    lines = [line for line in start.split("\n", _SAMPLE_LINES)[:_SAMPLE_LINES] if line.strip()]
    bare = [_QUOTED.sub("x", line) for line in lines]
    commas = {line.count(",") for line in bare}
    # Titles and notes may outnumber the lines of a short table.
    dated = [
        line for line, whole in zip(bare, lines, strict=True) if whole.lstrip('"')[:1].isdigit()
    ]
    for sample in (bare, dated):
        # A comma comes last, since it also marks decimals.
        for mark in "\t;|":
            is_in_a_label = len(commas) == 1 and commas != {0} and mark not in bare[0]
            if sum(mark in line for line in sample) > max(len(sample) / 2, 1) and not is_in_a_label:
                return mark
    aligned = sum(_ALIGNED.fullmatch(line[:2000]) is not None for line in lines)
    return " " if aligned > len(dated) / 2 else ","
