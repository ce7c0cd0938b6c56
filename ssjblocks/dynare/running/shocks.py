"""The blocks that give shocks' sizes, and paths over periods."""

import re
from collections.abc import Callable, Iterator

import numpy as np

from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.language.syntax import bracketed
from ssjblocks.dynare.matlab.evaluation import blaming
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Covariances, Move, Pair, pair_of

_LINE = re.compile(
    r"(?i)(?P<head>var|corr)\s+(?P<name>\w+)\s*(?:,\s*(?P<other>\w+)\s*)?(?P<equals>=|$)"
    r"|(?P<sequel>stderr|periods|values|add|multiply|scales)\b"
)
_RANGE = re.compile(r"[\s,]*(\d{1,6})(?:\s*:\s*(\d{1,6}))?(?![\w.])")
_ITEM = re.compile(r"[\s,]*([-+\s]*(?:(?:\d+\.?\d*|\.\d+)(?:[eEdD][-+]?\d+)?|\w+|(?=\()))")


def learnt_in(statement: Statement) -> int:
    date = statement.options.get("learnt_in")
    if date is not None and not re.fullmatch(r"[1-9]\d{0,5}", date.text):
        raise date.fault("learnt_in must be a period, from 1 on.")
    return int(date.text) if date else 1


def _shocks(run: Context, statement: Statement) -> None:
    state = run.state
    options = statement.options
    date = learnt_in(statement)
    is_surprise = "surprise" in options
    if "overwrite" in options and is_surprise:
        state.surprises = []
    elif "overwrite" in options:
        state.moves = [move for move in state.moves if move.learnt_in != date]
        if date == 1 and statement.word == "shocks":
            state.sizes = Covariances()
    for move in _moves(run, statement, ("varexo",)):
        if statement.word == "mshocks":
            move = move._replace(
                word="times initval" if "relative_to_initval" in options else "times"
            )
        (state.surprises if is_surprise else state.moves).append(move._replace(learnt_in=date))


def _heteroskedastic_shocks(run: Context, statement: Statement) -> None:
    earlier = [] if "overwrite" in statement.options else run.state.scales
    run.state.scales = [*earlier, *_moves(run, statement, ("varexo",))]


def _conditional_forecast_paths(run: Context, statement: Statement) -> None:
    run.state.conditions = list(_moves(run, statement, ("var",)))


def _moves(run: Context, statement: Statement, kinds: tuple[str, ...]) -> Iterator[Move]:
    """The block's paths. Its sizes are set on the way, and its correlations last."""
    name = ""
    ranges = []
    sizes = run.state.sizes
    correlations: dict[Pair, float] = {}
    for span in statement.body:
        found = _LINE.match(span.text)
        if found is None or (found["sequel"] and not name):
            raise span.fault("expected var, corr, stderr, periods or values.")
        word = (found["head"] or found["sequel"]).lower()
        rest = span.after(found.end())
        for each in filter(None, found.group("name", "other")):
            run.contents.require_kind(each, ("varexo", "var"), span)
        name = found["name"] or name
        if word == "periods":
            ranges = _ranges(rest)
        elif word not in ("var", "corr", "stderr"):
            run.contents.require_kind(name, kinds, span)
            yield from _path(run, name, word, ranges, rest)
        elif found["other"]:
            pairs = correlations if word == "corr" else sizes.covariances
            pairs[pair_of(name, found["other"])] = run.number(rest)
        elif word == "stderr" or found["equals"]:
            variance = np.float64(run.number(rest)) ** (2 if word == "stderr" else 1)
            if word == "corr" or not 0 <= variance < np.inf:
                raise rest.fault(f"this is not a possible size for '{name}'.")
            sizes.variances[name] = float(variance)
    sizes.correlate(correlations)


def _ranges(span: Span) -> list[tuple[int, int]]:
    ranges, at = [], 0
    while found := _RANGE.match(span.text, at):
        ranges.append((int(found[1]), int(found[2] or found[1])))
        at = found.end()
    if at < len(span.text) or not ranges:
        raise span.fault("expected periods below a million, such as 1, 3:5.", at)
    return ranges


def _items(span: Span) -> Iterator[Span]:
    """Numbers, names and expressions in brackets, each with any sign."""
    at = 0
    while at < len(span.text):
        if (found := _ITEM.match(span.text, at)) is None:
            raise span.fault("expected a number, or an expression in brackets.", at)
        at = found.end()
        if not found[1].strip("+- \t\n"):
            at = len(span.text) - len(bracketed(span.after(at))[1].text)
        yield span.part(found.start(1), at)


def _path(
    run: Context, name: str, word: str, ranges: list[tuple[int, int]], span: Span
) -> Iterator[Move]:
    values = list(map(run.vector, _items(span)))
    if len(values) != len(ranges):
        raise span.fault(f"'{name}' has {len(ranges)} ranges of periods, but {len(values)} values.")
    for (first, last), amounts in zip(ranges, values, strict=True):
        if first > last or amounts.size not in (1, last - first + 1):
            raise span.fault(f"the values of '{name}' do not fit periods {first}:{last}.")
        if not np.isfinite(amounts).all():
            raise span.fault(f"the values of '{name}' are not all numbers.")
        yield Move(name, first, last, word, amounts, span)


def _sigma_e(run: Context, statement: Statement) -> None:
    """Its rows are those of a triangle, upper or lower."""
    span, count = statement.rest, len(run.shocks)
    inside = span.part(span.text.find("[") + 1, span.text.rfind("]"))
    lines = (inside.part(*found.span()) for found in re.finditer(r"[^;]+", inside.text))
    rows = [[run.number(item) for item in _items(line)] for line in lines if line.text]
    lengths = list(map(len, rows))
    matrix = np.zeros((count, count))
    if sorted(lengths) != list(range(1, count + 1)):
        raise span.fault(f"expected a triangle of the covariances of {count} shocks.")
    with blaming(span):
        triangle = np.tril_indices if lengths[0] == 1 else np.triu_indices
        matrix[triangle(count)] = [each for row in rows for each in row]
        run.state.sizes.set_matrix(run.shocks, matrix)


SETTERS: dict[str, Callable[[Context, Statement], None]] = {
    "shocks": _shocks,
    "mshocks": _shocks,
    "heteroskedastic_shocks": _heteroskedastic_shocks,
    "conditional_forecast_paths": _conditional_forecast_paths,
    "sigma_e": _sigma_e,
}
