"""The steady state that a file states: in `steady_state_model`, or in a `_steadystate.m` file."""

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssjblocks.dynare.language.contents import Contents
from ssjblocks.dynare.language.expressions import mentioned
from ssjblocks.dynare.language.source import Source, Span
from ssjblocks.dynare.matlab import parsing, values
from ssjblocks.dynare.matlab.evaluation import Field, Linked, NotKnown, Stop, blaming
from ssjblocks.dynare.matlab.interpreter import Files, Interpreter
from ssjblocks.dynare.matlab.tracing import Steps, Tape, Traced, expression_of, present
from ssjblocks.errors import ModelError, SolveError

_GUESSED = "?"
FROM_PYTHON = (
    "Pass first guesses, and the parameters that it sets, from Python instead: "
    'ssj.read_dynare(path, guess={"k": 10.0}, values={"psi": 1.8}).'
)


@dataclass(frozen=True)
class ClosedForm:
    tape: Tape
    #: Every variable, and the parameters that it sets, as numbers or as traced ones.
    stated: dict[str, Any]
    #: Why some variables are only guessed, if they are.
    gap: str | None = None

    @property
    def numbers(self) -> dict[str, float]:
        return {name: float(present(value)) for name, value in self.stated.items()}

    def steps(self, outputs: Mapping[str, str]) -> Steps:
        """Those that compute each output from a stated name. A branch that turns spoils them."""
        guards = list(dict.fromkeys(self.tape.guards))
        spoilt = [x for each in guards for x in ("+", ("chain", 0.0, "*", ("call", "log", each)))]
        ends = {
            f"#{own}": ("chain", expression_of(self.stated[name]), *spoilt)
            for own, name in outputs.items()
        }
        return [
            *self.tape.behind(ends.values()),
            *ends.items(),
            *((own, f"#{own}") for own in outputs),
        ]


def names_structure(contents: Contents, others: Mapping[str, Field]) -> Linked:
    """Dynare's `M_`, with the model's names and counts."""
    lists = {
        "endo": contents.names("var"),
        "exo": contents.shocks,
        "param": contents.names("parameters"),
    }
    lists |= {"orig_endo": lists["endo"], "exo_det": contents.foreseen}
    fixed: dict[str, Any] = {f"{kind}_names": names for kind, names in lists.items()}
    fixed |= {f"{kind}_nbr": float(len(names)) for kind, names in lists.items()}
    fixed["fname"] = contents.path.stem
    fields = {name: Field(lambda value=value: value) for name, value in fixed.items()}  # type: ignore[misc]
    return Linked("M_", (fields | dict(others)).get)


def column_of(numbers: dict[str, Any], names: list[str]) -> Field:
    """Some of a dict's entries, as a vector that MATLAB can read and set."""

    def write(vector: Any) -> None:
        items = values.matrix(vector).ravel().tolist()
        if len(items) != len(names):
            raise ValueError(f"expected {len(names)} numbers, not {len(items)}")
        numbers.update(zip(names, items, strict=True))

    return Field(lambda: values.tidied(np.array([numbers[x] for x in names])[:, None]), write)


def parameter_calls(parameters: dict[str, Any]) -> dict[str, Callable[..., list[Any]]]:
    def get(name: str) -> list[Any]:
        if name not in parameters:
            raise ValueError(f"'{name}' is not declared with parameters")
        return [parameters[name]]

    def put(name: str, value: Any) -> list[Any]:
        get(name)
        parameters[name] = value if isinstance(value, Traced) else values.number(value)
        return []

    return {"get_param_by_name": get, "set_param_value": put}


def of_block(
    contents: Contents,
    files: Files,
    numbers: Mapping[str, float],
    helpers: Mapping[str, Any],
) -> ClosedForm:
    """`numbers` are the parameters and the present levels."""
    tape, gap = Tape(), None
    workspace = Interpreter(files, {}, {}).workspace
    workspace.variables.update({**helpers, **_leaves(contents, numbers, tape)})
    for span in contents.steady_state:
        with blaming(span):
            targets, value = parsing.statement(span)
            if not targets or any(target is None or target[0] != "name" for target in targets):
                raise ValueError("expected name = value")
            found = _helped(workspace, value, len(targets))
            if found is None:
                gap = gap or f"{span.place}: this calls a function that cannot be worked out here"
                found = [tape.record(_GUESSED, _first_argument(workspace, value))] * len(targets)
            for target, new in zip(targets, found, strict=True):
                new = new if isinstance(new, Traced) else values.number(new)
                workspace.assign(target or (), new)
    closed = _finished(contents, tape, workspace.variables, gap)
    calibrated = [name for name in closed.stated if contents.kinds[name] == "parameters"]
    steps = tape.behind(expression_of(closed.stated[name]) for name in calibrated)
    if _GUESSED in mentioned(expression for _, expression in steps):
        raise Stop(f"{gap}, and parameters depend on it. {FROM_PYTHON}")
    return closed


def of_script(
    contents: Contents, files: Files, numbers: Mapping[str, float], script: list[Any]
) -> ClosedForm:
    tape = Tape()
    known = _leaves(contents, numbers, tape)
    variables, names = contents.names("var"), contents.names("parameters")
    parameters = {name: known[name] for name in names}
    exogenous = column_of(known, contents.shocks + contents.foreseen).read()
    shared = {
        "M_": names_structure(contents, {"params": column_of(parameters, names)}),
        "oo_": Linked("oo_", {"exo_steady_state": Field(lambda: exogenous)}.get),
        "options_": Linked("options_", lambda _: None),
    }
    name = f"{contents.path.stem}_steadystate.m"
    try:
        with blaming(Span(Source.of("", name), 0, "")):
            given = column_of(known, variables).read(), exogenous, shared["M_"], shared["options_"]
            outputs = Interpreter(files, shared, parameter_calls(parameters)).call(script, *given)
            for output in outputs:
                if isinstance(output, values.Unknown):
                    raise ValueError(output.reason)
            levels, *others, has_failed = outputs
            known.update(
                zip(variables, values.matrix(levels).ravel()[: len(variables)], strict=True)
            )
            known.update(
                zip(names, values.matrix(others[0]).ravel(), strict=True) if others else parameters
            )
            has_failed = values.is_true(has_failed)
    except ModelError as error:
        raise Stop(
            f"{name} is more than plain assignments, and is never run: {error} {FROM_PYTHON}"
        ) from None
    if has_failed:
        raise SolveError(f"{name} says that these values have no steady state.")
    return _finished(contents, tape, known, None)


def _leaves(contents: Contents, numbers: Mapping[str, float], tape: Tape) -> dict[str, Any]:
    return {
        name: numbers[name] if kind == "var" else Traced(tape, name, numbers[name])
        for name, kind in contents.kinds.items()
        if kind != "trend_var"
    }


def _finished(
    contents: Contents, tape: Tape, known: Mapping[str, Any], gap: str | None
) -> ClosedForm:
    stated = {name: known[name] for name in contents.names("var")}
    for name in contents.names("parameters"):
        value = known[name]
        is_unset = not isinstance(value, Traced) and math.isnan(value)
        if expression_of(value) != name and not is_unset:
            stated[name] = value
    return ClosedForm(tape, stated, gap)


def _helped(workspace: Any, tree: parsing.Tree, count: int) -> list[Any] | None:
    """None if it calls one of the user's functions, which is missing or more than arithmetic."""
    try:
        found = list(workspace.outputs(tree, count))
    except Stop:
        raise
    except (NotKnown, ModelError) as error:
        is_the_users = tree[0] == "index" and tree[1][0] == "name" and workspace.find(tree[1][1])
        if is_the_users or getattr(error, "is_called", True):
            return None
        raise
    return None if any(isinstance(each, values.Unknown) for each in found) else found


def _first_argument(workspace: Any, tree: parsing.Tree) -> float:
    """Such a function most often starts a search there."""
    try:
        return float(present(workspace.value(tree[2][0]))) if tree[0] == "index" else 1.0
    except (LookupError, TypeError, ValueError):
        return 1.0
