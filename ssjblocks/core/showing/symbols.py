"""Names and text as LaTeX, which neither TeX nor a notebook reads as commands."""

import math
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
_ACCENTS = {"bar": ("bar", "overline"), "hat": ("hat", "widehat"), "tilde": ("tilde", "widetilde")}
_CONSTANTS = {
    r"\mathrm{\pi}": math.pi,
    r"(2\pi)": 2 * math.pi,
    r"\sqrt{2}": math.sqrt(2),
    r"\sqrt{\pi}": math.sqrt(math.pi),
    r"\sqrt{2\pi}": math.sqrt(2 * math.pi),
    r"\tfrac{1}{\sqrt{2\pi}}": 1 / math.sqrt(2 * math.pi),
    r"\log(2)": math.log(2),
    r"\log(2\pi)": math.log(2 * math.pi),
    r"\mathrm{e}": math.e,
    r"\tfrac{1}{3}": 1 / 3,
    r"\tfrac{2}{3}": 2 / 3,
}


def symbol(name: str) -> str:
    """`tau_L` is a tau with an upper index, as the lower one is kept for time."""
    head, *tails = name.split("_")
    is_letter = len(head) == 1 or head in GREEK
    if not head or not all(tails):
        return _word(name)
    letter = _word(head)
    if accents := [tail for tail in tails if tail in _ACCENTS]:
        tails.remove(accents[0])
        narrow, wide = _ACCENTS[accents[0]]
        letter = rf"\{narrow if is_letter else wide}{{{letter}}}"
    if tails == ["star"]:
        return f"{letter}^{{*}}"
    if len(tails) == 1 and is_letter:
        could_be_a_power = tails[0].isdigit() or tails[0] == "t"
        return (
            f"{letter}^{{({tails[0]})}}" if could_be_a_power else f"{letter}^{{{_word(tails[0])}}}"
        )
    return _word(name) if tails else letter


def constant(value: float) -> str | None:
    """A number's usual name, where its digits would hide it."""
    known = (
        text for text, exact in _CONSTANTS.items() if math.isclose(value, exact, rel_tol=1e-14)
    )
    return next(known, None)


def in_mathematics(words: object) -> str:
    return "".join(_character(c, r"\ ", "{}", r"\text{{{}}}") for c in str(words))


def in_text(words: object) -> str:
    return "".join(_character(c, " ", "${}$", "{}") for c in str(words))


def width(latex: str) -> int:
    """Roughly how many characters it takes on the page."""
    plain = re.sub(
        r"\\(left|right|mathit|mathrm|frac|text|bar|hat|tilde|overline|wide\w+)|[{}^_]|\\,",
        "",
        latex,
    )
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
