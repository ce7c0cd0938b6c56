"""Tables for notebooks, in which all text stays text."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np

#: The classes that keep a notebook from typesetting an element's text.
NO_MATHEMATICS = "tex2jax_ignore mathjax_ignore"
_CAPTION = "caption-side: top; text-align: left; color: inherit"


class Html(str):
    """Markup of ours, whose text is already escaped."""


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        shown = "".join(f'<{tag} style="text-align: left">{escaped(c)}</{tag}>' for c in cells)
        return f"<tr>{shown}</tr>"

    title = f'<caption style="{_CAPTION}">{escaped(caption)}</caption>' if caption else ""
    head = f"<thead>{row(header, 'th')}</thead>" if header else ""
    body = "\n".join(row(cells, "td") for cells in rows)
    return (
        f'<table class="{NO_MATHEMATICS}" style="margin-left: 0">{title}{head}\n'
        f"<tbody>{body}</tbody></table>"
    )


def folded(summary: str, inside: Html) -> Html:
    return Html(f"<details><summary>{escaped(summary)}</summary>{inside}</details>")


def brief(value: Any) -> str:
    """A value's numbers, or its first and last few."""
    numbers = [f"{x:.6g}" for x in np.ravel(value)]
    return ", ".join(numbers if len(numbers) <= 6 else [*numbers[:3], "...", *numbers[-2:]])


def escaped(text: object) -> Html:
    if isinstance(text, Html):
        return text
    # An empty line would end the HTML inside Markdown.
    one_line = html.escape(" ".join(str(text).splitlines()))
    # Some front ends typeset what lies between two dollar signs of one element.
    return Html(one_line.replace("$", "<span>$</span>"))
