"""The statements that set values, conditions and weights."""

import re
from collections.abc import Callable

import numpy as np

from ssjblocks.dynare.language.contents import DISCOUNT
from ssjblocks.dynare.language.expressions import LONGEST_SHIFT
from ssjblocks.dynare.language.places import MEGABYTES, beside
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.language.syntax import WORD, fields_of
from ssjblocks.dynare.matlab.evaluation import blaming
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.shocks import learnt_in
from ssjblocks.dynare.running.state import Move
from ssjblocks.files.text import decode, read_bytes

_ASSIGNMENT = re.compile(r"(\w+)\s*(?:\(\s*([-+]?\s*\d{1,9})\s*\))?\s*([+*]?)=(?!=)")
_CHANGES = {"": "values", "+": "add", "*": "multiply"}


def assign(run: Context, statement: Statement) -> None:
    name = statement.span.text.partition("=")[0].strip()
    value = run.number(statement.rest)
    if run.contents.kinds.get(name) != "parameters":
        run.matlab.workspace.variables[name] = value
        run.note(statement.span, f"'{name}' is no parameter, so this sets nothing in the model.")
    else:
        set_parameter(run, name, value)


def set_parameter(run: Context, name: str, value: float) -> None:
    value = run.given.values.get(name, value)
    run.state.parameters[name] = run.matlab.workspace.variables[name] = value


def _assignments(run: Context, statement: Statement) -> list[tuple[str, int, str, Span]]:
    """Each line's name, its period in `histval`, the sign before its `=`, and its value."""
    lines, is_history = [], statement.word == "histval"
    for span in statement.body:
        found = _ASSIGNMENT.match(span.text)
        period = int(found[2].replace(" ", "")) if found and found[2] else 0
        if not found or bool(found[2]) != is_history or not -LONGEST_SHIFT <= period <= 0:
            raise span.fault(
                "expected name(period) = value in histval, with a period up to 0, and name = value "
                "elsewhere."
            )
        if found[1] in run.contents.kinds:
            run.contents.require_kind(found[1], ("var", "varexo"), span)
            lines.append((found[1], period, found[3], span.after(found.end())))
        else:
            run.note(
                span, f"'{found[1]}' is not declared. As under Dynare's nostrict, it is left out."
            )
    return lines


def _levels(run: Context, statement: Statement) -> None:
    state, date = run.state, learnt_in(statement)
    if statement.word == "endval" and date == 1:
        state.start = dict(state.levels)
    state.is_terminal = statement.word == "endval"
    for name, _, sign, value in _assignments(run, statement):
        if date > 1:
            run.contents.require_kind(name, ("varexo",), value)
            state.endings.append(
                Move(name, date, date, _CHANGES[sign], np.array([run.number(value)]), value, date)
            )
        elif sign:
            raise value.fault(f"{sign}= needs a learnt_in after the first period.")
        else:
            state.levels[name] = run.number(value)


def _histval(run: Context, statement: Statement) -> None:
    lines = _assignments(run, statement)
    run.state.history = {(name, period): run.number(value) for name, period, _, value in lines}


def _named_numbers(run: Context, span: Span, kinds: tuple[str, ...]) -> tuple[str, list[float]]:
    name, *numbers = fields_of(span)
    run.contents.require_kind(name.text, kinds, span)
    if len(numbers) not in (1, 2):
        raise span.fault("expected a name, and then one number or two.")
    return name.text, list(map(run.number, numbers))


def _homotopy_setup(run: Context, statement: Statement) -> None:
    kinds = ("parameters", "varexo")
    run.state.homotopy = dict(_named_numbers(run, span, kinds) for span in statement.body)


def _observation_trends(run: Context, statement: Statement) -> None:
    for span in statement.body:
        found = WORD.match(span.text)
        run.contents.require_kind(name := found[0] if found else "", ("var",), span)
        run.state.trends[name] = span.after(len(name))


def _optim_weights(run: Context, statement: Statement) -> None:
    run.state.weights = {}
    for span in statement.body:
        if (found := re.match(r"(\w+)(?:\s*,\s*(\w+))?", span.text)) is None:
            raise span.fault("expected a variable or two, and then a weight.")
        names = tuple(dict.fromkeys(filter(None, found.groups())))
        for name in names:
            run.contents.require_kind(name, ("var",), span)
            run.state.weights.setdefault(name, 0.0)
        run.state.weights[names if names[1:] else names[0]] = run.number(span.after(found.end()))


def _osr_params(run: Context, statement: Statement) -> None:
    run.state.free = WORD.findall(statement.rest.text)
    for name in run.state.free:
        run.contents.require_kind(name, ("parameters",), statement.rest)


def _osr_params_bounds(run: Context, statement: Statement) -> None:
    rows = (_named_numbers(run, span, ("parameters",)) for span in statement.body)
    run.state.free_bounds = {name: tuple(ends) for name, ends in rows}


def _periods(run: Context, statement: Statement) -> None:
    run.state.options["periods"] = statement.rest.text.strip(" =")


def take_options(run: Context, statement: Statement) -> None:
    run.state.options.update(statement.option_texts)
    if discount := statement.options.get("planner_discount"):
        set_parameter(run, DISCOUNT, run.number(discount))


def _occbin_setup(run: Context, statement: Statement) -> None:
    take_options(run, statement)
    run.state.surprises_set_up = list(run.state.surprises)


def _unit_root_vars(run: Context, statement: Statement) -> None:
    run.state.options.update(diffuse_filter="1", nocheck="1")


def _load_params_and_steady_state(run: Context, statement: Statement) -> None:
    name, state = statement.rest.text.strip("()'\" "), run.state
    with blaming(statement.span):
        if (path := beside(run.contents.path.parent, name)) is None:
            raise ValueError(f"there is no file '{name}'")
        words = decode(read_bytes(path, MEGABYTES), name)[0].split()
        for word, number in zip(words[::2], words[1::2], strict=True):
            if word in state.parameters:
                set_parameter(run, word, float(number))
            elif word in state.levels:
                state.levels[word] = float(number)


SETTERS: dict[str, Callable[[Context, Statement], None]] = {
    "=": assign,
    "initval": _levels,
    "endval": _levels,
    "histval": _histval,
    "homotopy_setup": _homotopy_setup,
    "observation_trends": _observation_trends,
    "optim_weights": _optim_weights,
    "osr_params": _osr_params,
    "osr_params_bounds": _osr_params_bounds,
    "periods": _periods,
    "load_params_and_steady_state": _load_params_and_steady_state,
    "occbin_setup": _occbin_setup,
    "unit_root_vars": _unit_root_vars,
    **dict.fromkeys(("ramsey_model", "data"), take_options),
}
