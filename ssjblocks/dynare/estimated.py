"""`estimated_params` as priors and starting values."""

import math
import re
from typing import Any

from ssjblocks.dynare.contents import Contents, number_of
from ssjblocks.dynare.source import Span
from ssjblocks.dynare.syntax import parse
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
_HEAD = re.compile(r"(?i)(?:(stderr)\s+(\w+)|(corr)\s+(\w+)\s*,\s*(\w+)|(\w+))\s*,?")


def priors_and_start(contents: Contents) -> tuple[dict[str, Prior], dict[str, float]]:
    rows: dict[str, tuple[list[Any], Span]] = {}
    bounds, start, calibrated = {}, {}, False
    for word, options, body in contents.estimated:
        calibrated |= "use_calibration" in options
        for span in body:
            if word == "observation_trends":
                raise span.fault(
                    "observation_trends is not supported. Put the trend in an equation."
                )
            key, fields = _row(span, contents)
            if word == "estimated_params":
                rows[key] = fields, span
            elif word == "estimated_params_init":
                start[key] = fields[0]
            else:
                bounds[key] = (fields + [None] * 2)[:2]
    priors = {}
    for key, (fields, span) in rows.items():
        at = next((at for at, field in enumerate(fields) if isinstance(field, str)), len(fields))
        first, low, high = (fields[:at] + [None] * 3)[:3]
        low, high = bounds.get(key, (low, high))
        known = contents.numbers.get(key, contents.deviations.get(key.partition("(")[2][:-1]))
        start.setdefault(key, known if first is None and calibrated else first)
        least = 0.0 if key.startswith(("sd(", "error(")) and not fields[at:] else -math.inf
        ends = least if low is None else low, math.inf if high is None else high
        try:
            priors[key] = _prior(fields[at:], *ends, known if start[key] is None else start[key])
        except ModelError as error:
            raise span.fault(str(error)) from None
    return priors, {key: value for key, value in start.items() if value is not None}


def _row(span: Span, contents: Contents) -> tuple[str, list[Any]]:
    head = _HEAD.match(span.text)
    if head is None:
        raise span.fault("expected a parameter, stderr or corr.")
    name = head[2] or head[4] or head[6]
    contents.require_kind(name, ("parameters",) if head[6] else ("varexo", "var"), span)
    kind = "sd" if contents.kinds[name] == "varexo" else "error"
    key = f"{kind}({name})" if head[1] else f"corr({name}, {head[5]})" if head[3] else name
    fields = [
        field
        if field is None
        else field.lower()
        if str(field).lower().endswith("_pdf")
        else number_of(field, contents.numbers, span)
        for field in parse(span.after(head.end()), "fields")
    ]
    return key, fields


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
