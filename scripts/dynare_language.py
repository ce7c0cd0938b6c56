"""Writes docs/dynare-language.md from the table that the reader uses."""

import textwrap
from pathlib import Path

from ssjblocks.dynare.language import table
from ssjblocks.dynare.language.expressions import FUNCTIONS
from ssjblocks.dynare.matlab.functions import BUILT_IN

PAGE = Path(__file__).parents[1] / "docs" / "dynare-language.md"


def names(*groups):
    return ", ".join(f"`{name}`" for group in groups for name in " ".join(group).split())


def rows(heading, pairs):
    return "\n".join([f"| {heading} |", "|---|---|", *(f"| {a} | {b} |" for a, b in pairs)])


def refused(heading, advice):
    return rows(f"{heading} | What to do", ((names([k]), v) for k, v in advice.items()))


def parts():
    yield "# What is honoured, ignored and refused"
    yield (
        "This page is made from the table that [the reader of Dynare files](dynare.md) uses. A "
        "statement or an option that it does not name is refused. A `*` stands for any letters."
    )
    yield "## Statements"
    yield f"**Declarations:** {names(table.DECLARATIONS, table.DECLARING_BLOCKS)}."
    yield f"**Settings:** {names(table.SETTINGS, table.SETTING_BLOCKS)}."
    yield f"**Commands:** {names(table.COMMANDS)}."
    yield (
        "**Ignored, as they only print, draw or save:** "
        f"{names(table.HARMLESS_STATEMENTS, table.HARMLESS_BLOCKS)}. So are priors written as "
        "`x.prior(...)`, which Dynare's `estimation` does not read."
    )
    left_out = names(table.LEFT_OUT_STATEMENTS)
    yield f"**Left out with a warning, as they change no other result:** {left_out}."
    yield refused("Refused", table.REFUSED_STATEMENTS | table.REFUSED_BLOCKS)
    yield "## Options"
    yield "A line such as `options_.irf = 20` counts as the option of that name."
    yield rows("Of | Honoured", ((k, names([v])) for k, v in table.OPTIONS.items()))
    yield (
        "Some are honoured in part, and the rest is refused. `nobs` takes one number, "
        "`parameter_set` cannot be the prior's mode, and `lik_init` is 1, 3 or, with a "
        "`presample` and no lag of an observed variable, 2. A prior cannot be `weibull_pdf`, and "
        "`options_` cannot be assigned as a whole."
    )
    yield rows("Why | Ignored", ((k, names([v])) for k, v in table.HARMLESS_OPTIONS.items()))
    yield f"**Left out with a warning, as they only add results:** {names(table.LEFT_OUT_OPTIONS)}."
    yield refused("Refused", table.REFUSED_OPTIONS)
    yield (
        "In a file's first line, `-D` and `-I` are honoured, and these are ignored: "
        f"{names(table.HARMLESS_FIRST_LINE)}."
    )
    yield "## Functions"
    yield f"**In equations:** {names(sorted(FUNCTIONS))}, `steady_state`, `diff` and `expectation`."
    yield f"**Outside the model, also:** {names(sorted(BUILT_IN.keys() - FUNCTIONS.keys()))}."
    yield f"**MATLAB's commands that are skipped:** {names(table.HARMLESS_MATLAB)}."


def text():
    wrapped = (x if x.startswith("|") else textwrap.fill(x, 110) for x in parts())
    return "\n\n".join(wrapped) + "\n"


if __name__ == "__main__":
    PAGE.write_text(text(), "utf-8")
