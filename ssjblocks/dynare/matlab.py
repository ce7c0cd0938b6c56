"""MATLAB lines: a few are worked out, harmless ones are skipped, and the rest refused."""

import re

from ssjblocks.dynare.contents import Contents, number_of, value_of
from ssjblocks.dynare.source import Span
from ssjblocks.dynare.syntax import parse
from ssjblocks.errors import ModelError

_HARMLESS = re.compile(
    r"(close|clc|clf|format|warning|disp|display|fprintf|figure|subplot|plot|title|legend|hold|grid"
    r"|axis|[xy]label|[xy]lim|print|saveas|save|tic|toc|addpath|mkdir|rng|randn|pkg|more|diary|pause"
    r"|set_dynare_seed|dynare_version)\b(?!\s*=)"
)
_HARMLESS_OPTION = re.compile(
    r"options_\.(\w*(tol|maxit|graph|print|verbos|debug|TeX|plot)\w*|\w+\.(maxit|[fx])|qz_\w+|solve_algo"
    r"|stack_solve_algo|irf|order|ar|drop|nocorr|nomoments|nofunctions|hp_filter|mh_\w+|mode_\w+|console_mode)\s*="
)


def read_matlab(span: Span, contents: Contents) -> None:
    text, numbers = span.text, contents.numbers
    if setting := re.fullmatch(r"set_param_value\(\s*['\"](\w+)['\"]\s*,(.*)\)", text, re.S):
        contents.require_kind(setting[1], ("parameters",), span)
        value = Span(span.source, span.start + setting.start(2), setting[2])
        numbers[setting[1]] = number_of(parse(value, "expression"), numbers, value)
        return
    helper = re.match(
        r"(?!(?:M_|oo_|options_|ys0_|ex0_|estim_params_)\b)([A-Za-z]\w*)\s*([.({][^=]*)?=(?!=)",
        text,
    )
    clears = re.match(r"clear(vars)?\b", text) and not numbers
    # Code that calls these can change the model from inside an assignment.
    reaches_in = re.search(r"\b(load|eval|evalin|assignin|feval|run|set_param_value)\s*\(", text)
    if helper and not reaches_in and not _HARMLESS.match(text):
        try:
            if helper[2]:
                raise span.fault("only whole variables can be assigned.")
            numbers[helper[1]] = value_of(
                parse(span.after(helper.end()), "expression"), numbers, span
            )
            return
        except ModelError as error:
            numbers[helper[1]] = error
    elif reaches_in or not (
        clears or text in numbers or _HARMLESS.match(text) or _HARMLESS_OPTION.match(text)
    ):
        raise span.fault(
            f"'{text.splitlines()[0][:40]}' is not a statement that can be read here, and as "
            f"MATLAB "
            "code it could change the result. Write its effect as plain assignments, or remove it "
            "and pass the values with model.update."
        )
    contents.skipped.append(span)
