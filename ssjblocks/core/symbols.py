"""Names and text as LaTeX, which neither TeX nor a notebook reads as commands."""

import re
import unicodedata

from ssjblocks.errors import GREEK

_SIGNS = {
    "\\": r"\backslash ",
    "^": r"\wedge ",
    "~": r"\sim ",
    "<": "<",
    ">": ">",
    "|": r"\vert ",
    '"': "''",
}


def symbol(name: str) -> str:
    """`tau_L` is a tau with an upper index, as the lower one is kept for time."""
    head, _, tail = name.partition("_")
    if head and tail and "_" not in tail and (len(head) == 1 or head in GREEK):
        return f"{_word(head)}^{{{_word(tail)}}}"
    return _word(name)


def in_mathematics(words: object) -> str:
    return "".join(_character(c, r"\ ", "{}", r"\text{{{}}}") for c in str(words))


def in_text(words: object) -> str:
    return "".join(_character(c, " ", "${}$", "{}") for c in str(words))


def width(latex: str) -> int:
    """Roughly how many characters it takes on the page."""
    plain = re.sub(r"\\(left|right|mathit|mathrm|frac|text|bar)|[{}^_]|\\,", "", latex)
    return len(re.sub(r"\\[a-zA-Z]+", "x", plain))


def _word(word: str) -> str:
    if word in GREEK:
        return "\\" + word
    return word if re.fullmatch("[A-Za-z]|[0-9]+", word) else rf"\mathit{{{in_mathematics(word)}}}"


def _character(c: str, space: str, sign: str, accented: str) -> str:
    if c in "#$%&_{}":
        return "\\" + c
    if c in _SIGNS:
        return sign.format(_SIGNS[c])
    if c.isspace():
        return space
    if c.isascii() and c.isprintable():
        return c
    words = unicodedata.name(c, "").lower().replace("lamda", "lambda").split()
    if (
        words[:1] == ["greek"]
        and (letter := words[-1].title() if c.isupper() else words[-1]) in GREEK
    ):
        return sign.format(f"\\{letter} ")
    if "À" <= c <= "ÿ" and len(unicodedata.normalize("NFD", c)) == 2:
        return accented.format(c)
    return f"(U+{ord(c):04X})"  # pdflatex has no such letter
