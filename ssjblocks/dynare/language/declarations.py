"""The statements that say what the model is."""

import re
from typing import Any

from ssjblocks.dynare.language.contents import Constraint, Contents, Definition, Equation, Trend
from ssjblocks.dynare.language.expressions import mentioned
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.language.syntax import WORD, bracketed, fields_of, parse

_KINDS = {
    **{"var": "var", "varexo": "varexo", "varexo_det": "varexo", "parameters": "parameters"},
    **dict.fromkeys(("trend_var", "log_trend_var"), "trend_var"),
}
_TRENDS = ("deflator", "log_deflator", "growth_factor", "log_growth_factor")


def declare(contents: Contents, statement: Statement) -> None:
    (_DECLARERS.get(statement.word) or _names)(contents, statement)


def _declared(statement: Statement) -> list[str]:
    return [str(name) for name, _, _ in parse(statement.rest, "declarations")]


def _names(contents: Contents, statement: Statement) -> None:
    word, span, options = statement.word, statement.rest, statement.options
    trend = next((option for option in _TRENDS if option in options), None)
    if _KINDS[word] == "trend_var" and trend is None:
        raise span.fault(f"{word} needs a growth factor.")
    for token, _, attributes in parse(span, "declarations"):
        name = str(token)
        if contents.kinds.setdefault(name, _KINDS[word]) != _KINDS[word]:
            raise span.fault(f"'{name}' is already declared with {contents.kinds[name]}.", name)
        if attributes and "long_name" in attributes:
            contents.long_names[name] = attributes["long_name"]
        if word == "varexo_det":
            contents.foreseen.append(name)
        if trend:
            expression = parse(options[trend], "expression")
            contents.trends[name] = Trend(expression, options[trend], trend.startswith("log"))
        if "log" in options:
            contents.kinds[f"LOG_{name}"] = "var"
            residual = ("chain", f"LOG_{name}", "-", ("call", "log", name))
            contents.equations.append(Equation(residual, {"log": name}, span))


def _variables(contents: Contents, statement: Statement) -> None:
    for name in _declared(statement):
        contents.require_kind(name, ("var",), statement.rest)
        if statement.word == "predetermined_variables":
            contents.predetermined.add(name)
        elif name not in contents.observed:
            contents.observed.append(name)


def _change_type(contents: Contents, statement: Statement) -> None:
    inside, rest = bracketed(statement.rest)
    if inside is None or inside.text not in ("var", "varexo", "varexo_det", "parameters"):
        raise statement.rest.fault("expected (var), (varexo), (varexo_det) or (parameters).")
    for name in WORD.findall(rest.text):
        contents.require_kind(name, ("var", "varexo", "parameters"), rest)
        contents.kinds[name] = _KINDS[inside.text]
        contents.foreseen = [each for each in contents.foreseen if each != name]
        if inside.text == "varexo_det":
            contents.foreseen.append(name)


def _var_remove(contents: Contents, statement: Statement) -> None:
    for name in _declared(statement):
        contents.require_kind(name, ("var", "varexo", "parameters"), statement.rest)
        del contents.kinds[name]


def _external_function(contents: Contents, statement: Statement) -> None:
    if "name" not in statement.options:
        raise statement.span.fault("external_function needs a name.")
    contents.externals[statement.options["name"].text.strip("'\"")] = statement.span


def _planner_objective(contents: Contents, statement: Statement) -> None:
    contents.objective = Definition(parse(statement.rest, "expression"), statement.rest)


def _model(contents: Contents, statement: Statement) -> None:
    contents.model_options |= statement.option_texts
    for span in statement.body:
        if span.text.startswith("#"):
            name, expression = parse(span.after(1), "assignment")
            if name in contents.kinds or name in contents.locals:
                raise span.fault(f"'{name}' is already declared.", name)
            contents.locals[str(name)] = Definition(expression, span)
            continue
        text, *bound = re.split(r"⟂|_\|_", span.text, maxsplit=1)
        tags, left, right = parse(span.part(0, len(text)), "equation")
        residual = left if right is None else ("chain", left, "-", right)
        tags = (tags or {}) | ({"mcp": bound[0]} if bound else {})
        contents.equations.append(Equation(residual, tags, span, left))


def _taken_out(contents: Contents, statement: Statement) -> list[Equation]:
    """Remove the equations that the statement's tags pick."""
    inside, _ = bracketed(statement.rest)
    if inside is None:
        raise statement.rest.fault("expected the tags of equations, in brackets.")
    removed = []
    for field in fields_of(inside):
        pairs = re.findall(r"(?:(\w+)\s*=\s*)?'([^']*)'", field.text)
        wanted = {(tag or "name", value) for tag, value in pairs}
        found = [each for each in contents.equations if wanted and wanted <= _tags(each).items()]
        if not found:
            raise field.fault(f"no equation has the tag {field.text}.")
        removed += found
        contents.equations = [each for each in contents.equations if each not in found]
    return removed


def _tags(equation: Equation) -> dict[str, Any]:
    """An equation with no name goes by the variable on its left."""
    return {"name": equation.left} | equation.tags


def _model_replace(contents: Contents, statement: Statement) -> None:
    _taken_out(contents, statement)
    _model(contents, statement)


def _model_remove(contents: Contents, statement: Statement) -> None:
    removed = _taken_out(contents, statement)
    expressions = [each.residual for each in contents.equations]
    used = mentioned([*expressions, *(each.expression for each in contents.locals.values())])
    for equation in removed:
        own = {name for name in mentioned([equation.left]) if contents.kinds.get(name) == "var"}
        own = {equation.tags["endogenous"]} if "endogenous" in equation.tags else own
        if len(own) != 1:
            raise equation.span.fault("to be removed, it needs an endogenous tag.")
        contents.require_kind(name := own.pop(), ("var",), equation.span)
        del contents.kinds[name]
        if name in used:
            contents.kinds[name] = "varexo"


def _steady_state_model(contents: Contents, statement: Statement) -> None:
    contents.steady_state += statement.body


def _occbin_constraints(contents: Contents, statement: Statement) -> None:
    conditions: dict[str, dict[str, Definition]] = {}
    for span in statement.body:
        if named := re.match(r"name\s*'(\w+)'$", span.text):
            conditions[named[1]] = {}
            continue
        found = re.match(r"(bind|relax|error_bind|error_relax)\b", span.text)
        if found is None or not conditions:
            raise span.fault("expected name 'NAME', and then bind and relax.")
        rest = span.after(found.end())
        latest = [*conditions.values()][-1]
        latest[found[1]] = Definition(parse(rest, "expression"), rest)
    for name, own in conditions.items():
        if "bind" not in own:
            raise statement.span.fault(f"constraint '{name}' needs a condition for bind.")
        contents.constraints[name] = Constraint(own["bind"], own.get("relax"))


_DECLARERS = {
    "varobs": _variables,
    "predetermined_variables": _variables,
    "change_type": _change_type,
    "var_remove": _var_remove,
    "external_function": _external_function,
    "planner_objective": _planner_objective,
    "model": _model,
    "model_options": _model,
    "model_replace": _model_replace,
    "model_remove": _model_remove,
    "steady_state_model": _steady_state_model,
    "occbin_constraints": _occbin_constraints,
}
