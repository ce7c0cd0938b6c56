"""`estimated_params` as priors and starting values."""

import math
import re
from collections.abc import Callable, Mapping
from typing import Any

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
    **{
        "inv_gamma_pdf": "inverse_gamma",
        "inv_gamma1_pdf": "inverse_gamma",
        "inv_gamma2_pdf": "inverse_gamma_2",
    },
}
_SHIFTED = (
    "this shifted prior has the mean that is written. Dynare 5.3 adds the shift to that mean, so "
    "its posterior differs."
)
_HEAD = re.compile(r"(?i)(?:(stderr)\s+(\w+)|(corr)\s+(\w+)\s*,\s*(\w+)|(\w+))\s*,?")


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
                estimated.bounds[key] = [*fields, None, None][:2]
    except ModelError as error:
        estimated.fault = error
    if "use_calibration" in statement.options:
        estimated.calibration = present_values(state, estimated.rows)


SETTERS: dict[str, Callable[[Context, Statement], None]] = {
    f"estimated_params{ending}": _take for ending in ("", "_init", "_bounds", "_remove")
}


def _is_a_shifted_inverse_gamma(fields: list[Any]) -> bool:
    shapes = (at for at, field in enumerate(fields) if str(field).startswith("inv_gamma"))
    return any(any(fields[at + 3 : at + 4]) for at in shapes)


def _is_for_dynare_6(run: Context) -> bool:
    return any(
        each.word == "estimated_params_remove"
        or (each.word == "estimated_params" and "overwrite" in each.options)
        for each in leaves(run.contents.script)
        if isinstance(each, Statement)
    )


def priors_and_start(state: State) -> tuple[dict[str, Prior], dict[str, float]]:
    estimated, priors, start = state.estimated, {}, {}
    if estimated.fault:
        raise estimated.fault
    present = present_values(state, estimated.rows)
    for key, (fields, span) in estimated.rows.items():
        at = next((at for at, field in enumerate(fields) if isinstance(field, str)), len(fields))
        first, low, high = (fields[:at] + [None] * 3)[:3]
        low, high = estimated.bounds.get(key, (low, high))
        first = estimated.starts.get(key, estimated.calibration.get(key, first))
        least = 0.0 if key.startswith(("sd(", "error(")) and not fields[at:] else -math.inf
        ends = least if low is None else low, math.inf if high is None else high
        try:
            priors[key] = _prior(fields[at:], *ends, present.get(key) if first is None else first)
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
    for (one, other), value in sizes.correlations.items():
        sizes.covariances[one, other] = value * sizes.sd(one) * sizes.sd(other)


def _row(run: Context, span: Span) -> tuple[str, list[Any]]:
    head, contents = _HEAD.match(span.text), run.contents
    if head is None:
        raise span.fault("expected a parameter, stderr or corr.")
    name = head[2] or head[4] or head[6]
    contents.require_kind(name, ("parameters",) if head[6] else ("varexo", "var"), span)
    if head[5]:
        contents.require_kind(head[5], (contents.kinds[name],), span)
    kind = "sd" if contents.kinds[name] == "varexo" else "error"
    key = f"{kind}({name})" if head[1] else f"corr({name}, {head[5]})" if head[3] else name
    return key, [_field(run, field) for field in fields_of(span.after(head.end()))]


def _field(run: Context, span: Span) -> Any:
    if span.text.lower().endswith("_pdf"):
        return span.text.lower()
    return None if not span.text or math.isnan(value := run.number(span)) else value


def _prior(fields: list[Any], low: float, high: float, start: float | None) -> Prior:
    """With no shape, the prior is flat between the bounds, so its mode is the likelihood's."""
    if not fields and not math.isfinite(high - low):
        if start is None:
            raise ModelError("a value with no prior and no bounds needs a first value.")
        return Prior.flat(start, low, high)
    shape, mean, sd, third, fourth = (fields or ["uniform_pdf", None, None, low, high])[:5] + [
        None
    ] * (5 - len(fields or "12345"))
    if shape not in _SHAPES:
        raise ModelError(f"{shape} is not supported. Pass this prior to ssj.estimate yourself.")
    if shape == "uniform_pdf" and None not in (third, fourth):
        if not math.isfinite(fourth - third):
            raise ModelError("a uniform prior needs finite bounds.")
        mean, sd, third, fourth = (third + fourth) / 2, (fourth - third) / math.sqrt(12), None, None
    if shape == "normal_pdf":
        low, high = (
            max(low, -math.inf if third is None else third),
            min(high, math.inf if fourth is None else fourth),
        )
        third = None
    elif shape != "beta_pdf" and fourth not in (None, math.inf):
        raise ModelError(f"{shape} has no upper end to move.")
    end = fourth if shape == "beta_pdf" and fourth is not None else 1.0
    return Prior(_SHAPES[shape], mean, sd, low, high, third or 0.0, end)
