"""`to_latex`: a model's appendix."""

from ssjblocks.core.model import Model, specification_of
from ssjblocks.core.showing.symbols import in_text, symbol
from ssjblocks.core.showing.tables import brief
from ssjblocks.files.writing import PathLike, written_whole

__all__ = ["to_latex"]

_PREAMBLE = r"""\documentclass[10pt]{article}
\usepackage[margin=2cm]{geometry}
\usepackage{amsmath,longtable}
\allowdisplaybreaks
\begin{document}"""
_NOTATION = (
    r"A name alone is its value in period $t$; $\mathrm{ss}$ marks the steady state that a path "
    r"heads to, and $\mathrm{initial}$ the one that it left. Equations hold for each element of "
    r"a dimension. Each $\Xi$ abbreviates a term within one block."
)


def to_latex(model: Model, path: PathLike | None = None, *, document: bool = True) -> str:
    """Each block's equations, then each name's meaning and value. Also written to `path`.

    Args:
        document: whether it stands alone. If not, it needs the packages amsmath and longtable.
    """
    wiring = specification_of(model).wiring
    lines = [rf"\section*{{{in_text(model.name or 'The model')}}}", _NOTATION]
    for block in wiring.parts:
        if rows := block._equations():
            lines += ["", rf"\subsection*{{{in_text(block.name)}}}", in_text(block.summary)]
            lines += [
                r"\begin{align*}",
                " \\\\\n".join("{}" + row for row in rows),
                r"\end{align*}",
            ]
    lines += ["", r"\subsection*{Names}", r"\begin{longtable}{lp{5.5cm}p{3.2cm}p{4cm}}"]
    lines.append(r"Symbol & Meaning & Unit & Value \\ \hline \endhead")
    for name in (name for name in wiring.names if name not in model.targets):
        value = brief(model.values[name]) if name in model.values else ""
        cells = map(in_text, (*model.labels.get(name, ("", "")), value))
        lines.append(" & ".join([f"${symbol(name)}$", *cells]) + r" \\")
    lines.append(r"\end{longtable}")
    text = "\n".join([_PREAMBLE, *lines, r"\end{document}"] if document else lines) + "\n"
    if path is not None:
        with written_whole(path) as draft:
            draft.write_text(text, "utf-8")
    return text
