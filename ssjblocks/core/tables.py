"""Tables for notebooks, in which all text stays text."""

import html
from collections.abc import Iterable, Sequence
from typing import Any

import numpy as np


def html_table(caption: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    def row(cells: Sequence[object], tag: str) -> str:
        return (
            "<tr>"
            + "".join(f'<{tag} style="text-align: left">{escaped(c)}</{tag}>' for c in cells)
            + "</tr>"
        )

    body = "\n".join(row(cells, "td") for cells in rows)
    return (
        f'<table class="tex2jax_ignore mathjax_ignore"><caption>{escaped(caption)}</caption>\n'
        f"<thead>{row(header, 'th')}</thead>\n<tbody>{body}</tbody></table>"
    )


def brief(value: Any) -> str:
    """A value's numbers, or its first and last few."""
    numbers = [f"{x:.6g}" for x in np.ravel(value)]
    return ", ".join(numbers if len(numbers) <= 6 else [*numbers[:3], "...", *numbers[-2:]])


def escaped(text: object) -> str:
    # Some front ends typeset what lies between two dollar signs of one element.
    return html.escape(str(text)).replace("$", "<span>$</span>")
