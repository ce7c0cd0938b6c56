"""`estimated_params` as priors and starting values."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

from ssjblocks.dynare.language.contents import Contents
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.statements import Statement, leaves
from ssjblocks.dynare.language.syntax import WORD, fields_of
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.settings import set_parameter
from ssjblocks.dynare.running.state import Estimated, State, pair_of
from ssjblocks.errors import ModelError
from ssjblocks.statistics.priors import Prior

_SHAPES = {
    **{f"{name}_pdf": name for name in ("normal", "beta", "gamma", "uniform")},
    "inv_gamma_pdf": "inverse_gamma",
    "inv_gamma1_pdf": "inverse_gamma",
    "inv_gamma2_pdf": "inverse_gamma_2",
}
_SHIFTED = (
    "this shifted prior has the mean that is written. Dynare 5.3 adds the shift to that mean, so "
    "its posterior differs."
)
_HEAD = re.compile(
    r"(?i)(?:stderr\s+(?P<sized>\w+)|corr\s+(?P<one>\w+)\s*,\s*(?P<other>\w+)|(?P<parameter>\w+))"
    r"\s*,?"
)


def _take(run: Context, statement: Statement) -> None:
    state, word = run.state, statement.word
    if word == "estimated_params" and (state.estimated.rows or state.estimated.fault):
        if "overwrite" in statement.options:
            state.estimated = Estimated()
        elif not _is_for_dynare_6(run):
            state.estimated = Estimated()
            run.note(
                statement.span,
                "as in Dynare 5, this block replaces the last. Dynare 6 adds them up.",
            )
    estimated = state.estimated
    try:
        for span in statement.body:
            key, fields = _row(run, span)
            if word == "estimated_params":
                estimated.rows[key] = fields, span
                if _is_a_shifted_inverse_gamma(fields):
                    run.note(span, _SHIFTED)
            elif word == "estimated_params_remove":
                estimated.rows.pop(key, None)
            elif word == "estimated_params_init":
                estimated.starts[key] = fields[0]
            else:
                estimated.bounds[key] = _padded(fields, 2)
    except ModelError as error:
        estimated.fault = error
    if "use_calibration" in statement.options:
        estimated.calibration = present_values(state, estimated.rows)


SETTERS: dict[str, Callable[[Context, Statement], None]] = {
    f"estimated_params{ending}": _take for ending in ("", "_init", "_bounds", "_remove")
}


def _padded(fields: list[Any], count: int) -> list[Any]:
    """The first `count` fields, with None for those that are left out."""
    return [*fields, *[None] * count][:count]


def _parted(fields: list[Any]) -> tuple[list[Any], list[Any]]:
    """A row's first value and bounds, and its prior, which starts with the name of a shape."""
    at = next((at for at, field in enumerate(fields) if isinstance(field, str)), len(fields))
    return fields[:at], fields[at:]


def _is_a_shifted_inverse_gamma(fields: list[Any]) -> bool:
    shape, _, _, origin = _padded(_parted(fields)[1], 4)
    return str(shape).startswith("inv_gamma") and bool(origin)


def _is_for_dynare_6(run: Context) -> bool:
    return any(
        each.word == "estimated_params_remove"
        or (each.word == "estimated_params" and "overwrite" in each.options)
        for each in leaves(run.contents.script)
        if isinstance(each, Statement)
    )


def priors_and_start(state: State) -> tuple[dict[str, Prior], dict[str, float]]:
    estimated = state.estimated
    if estimated.fault:
        raise estimated.fault
    present = present_values(state, estimated.rows)
    priors, start = {}, {}
    for key, (fields, span) in estimated.rows.items():
        numbers, stated = _parted(fields)
        first, low, high = _padded(numbers, 3)
        low, high = estimated.bounds.get(key, (low, high))
        first = estimated.starts.get(key, estimated.calibration.get(key, first))
        if low is None:
            is_a_size = key.startswith(("sd(", "error("))
            low = 0.0 if is_a_size and not stated else -math.inf
        if high is None:
            high = math.inf
        try:
            if stated:
                priors[key] = _prior(stated, low, high)
            else:
                priors[key] = _flat(low, high, present.get(key) if first is None else first)
        except ModelError as error:
            raise span.fault(str(error)) from None
        start[key] = priors[key].mean if first is None else first
    return priors, start


def present_values(state: State, keys: Any) -> dict[str, float]:
    """What the state has for estimated values, where it has anything."""
    found = {}
    for key in keys:
        kind, *names = WORD.findall(key)
        if not names:
            found[key] = state.parameters[key]
        elif kind == "corr":
            found[key] = state.sizes.implied.get(pair_of(*names), 0.0)
        elif names[0] in state.sizes.variances:
            found[key] = state.sizes.sd(names[0])
    return {key: value for key, value in found.items() if not math.isnan(value)}


def set_values(run: Context, values: Mapping[str, float]) -> None:
    """Correlations stay as they are, and so do covariances that were given as such."""
    sizes = run.state.sizes
    for key, value in values.items():
        kind, *names = WORD.findall(key)
        if not names:
            set_parameter(run, key, value)
        elif kind == "corr":
            sizes.correlations[pair_of(*names)] = value
        else:
            sizes.variances[names[0]] = value**2
    sizes.correlate(sizes.correlations)


def _row(run: Context, span: Span) -> tuple[str, list[Any]]:
    if (head := _HEAD.match(span.text)) is None:
        raise span.fault("expected a parameter, stderr or corr.")
    key = _key(run.contents, head, span)
    return key, [_field(run, field) for field in fields_of(span.after(head.end()))]


def _key(contents: Contents, head: re.Match[str], span: Span) -> str:
    """What a row estimates, under the name that `ssj.estimate` takes."""
    if name := head["parameter"]:
        contents.require_kind(name, ("parameters",), span)
        return name
    name = head["sized"] or head["one"]
    contents.require_kind(name, ("varexo", "var"), span)
    if other := head["other"]:
        contents.require_kind(other, (contents.kinds[name],), span)
        return f"corr({name}, {other})"
    return f"sd({name})" if contents.kinds[name] == "varexo" else f"error({name})"


def _field(run: Context, span: Span) -> Any:
    if span.text.lower().endswith("_pdf"):
        return span.text.lower()
    return None if not span.text or math.isnan(value := run.number(span)) else value


def _prior(fields: list[Any], low: float, high: float) -> Prior:
    """`origin` and `end` say where the shape lies, while `low` and `high` only cut it off."""
    shape, mean, sd, origin, end = _padded(fields, 5)
    if shape not in _SHAPES:
        raise ModelError(f"{shape} is not supported. Pass this prior to ssj.estimate yourself.")
    family = _SHAPES[shape]
    if family == "uniform" and None not in (origin, end):
        return _uniform(origin, end, low, high)
    if family == "normal":  # it has no ends to move, so these cut it off too
        low = low if origin is None else max(low, origin)
        high = high if end is None else min(high, end)
        return Prior(family, mean, sd, low, high)
    if family == "beta":
        return Prior(family, mean, sd, low, high, origin or 0.0, 1.0 if end is None else end)
    if end not in (None, math.inf):
        raise ModelError(f"{shape} has no upper end to move.")
    return Prior(family, mean, sd, low, high, origin or 0.0)


def _flat(low: float, high: float, start: float | None) -> Prior:
    """With no shape, the prior is flat between the bounds, so its mode is the likelihood's."""
    if math.isfinite(high - low):
        return _uniform(low, high, low, high)
    if start is None:
        raise ModelError("a value with no prior and no bounds needs a first value.")
    return Prior.flat(start, low, high)


def _uniform(origin: float, end: float, low: float, high: float) -> Prior:
    if not math.isfinite(end - origin):
        raise ModelError("a uniform prior needs finite bounds.")
    return Prior("uniform", (origin + end) / 2, (end - origin) / math.sqrt(12), low, high)
