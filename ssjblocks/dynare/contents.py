"""What a .mod file says, statement by statement."""

from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ssjblocks.dynare.expressions import evaluate, names_in
from ssjblocks.dynare.source import Span


class Assignment(NamedTuple):
    name: str
    expression: Any
    span: Span
    #: In `histval`, the period: 0 is the last before the simulation.
    period: int = 0


class Equation(NamedTuple):
    residual: Any
    tags: dict[str, str]
    span: Span


@dataclass
class Contents:
    #: Each declared name's kind: "var", "varexo" or "parameters".
    kinds: dict[str, str] = field(default_factory=dict)
    long_names: dict[str, str] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    #: Parameters and MATLAB helpers. A helper that could not be worked out holds the error.
    numbers: dict[str, Any] = field(default_factory=dict)
    locals: dict[str, Assignment] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    steady_state: list[Assignment] = field(default_factory=list)
    #: "initval", "endval", "histval" and "steady" in order, with the numbers known by then.
    settings: list[tuple[str, list[Assignment], dict[str, Any]]] = field(default_factory=list)
    deviations: dict[str, float] = field(default_factory=dict)
    #: ("var" | "corr", value) for each pair of shocks.
    pairs: dict[tuple[str, str], tuple[str, float]] = field(default_factory=dict)
    #: Deterministic shocks: the name, the first and last periods, and the levels.
    paths: list[tuple[str, int, int, Any, Span]] = field(default_factory=list)
    observed: list[str] = field(default_factory=list)
    #: The blocks about estimation, read only if one is asked for.
    estimated: list[tuple[str, dict[str, str], list[Span]]] = field(default_factory=list)
    command: str | None = None
    options: dict[str, str] = field(default_factory=dict)
    reported: list[str] = field(default_factory=list)
    skipped: list[Span] = field(default_factory=list)

    def names(self, kind: str) -> list[str]:
        return [name for name, own in self.kinds.items() if own == kind]

    def require_kind(self, name: str, kinds: tuple[str, ...], span: Span) -> None:
        if self.kinds.get(name) not in kinds:
            raise span.fault(f"'{name}' is not declared with {' or '.join(kinds)}.", name)


def value_of(expression: Any, numbers: dict[str, Any], span: Span) -> Any:
    """A number, or a vector made by MATLAB's `ones`, `cumprod` and the like."""
    known = {"pi": np.pi} | numbers if "pi" in span.text and "pi" not in numbers else numbers
    for name in names_in(expression, known, span, matlab=True):
        if isinstance(known[name], Exception):
            raise span.fault(
                f"'{name}' comes from MATLAB code that cannot be run here ({known[name]}) Write "
                f"its value in the file.",
                name,
            )
    try:
        return evaluate(expression, known, lambda name, _: known[name] * np.float64(1))
    except (ValueError, TypeError, OverflowError) as error:
        raise span.fault(f"{error}.") from None


def number_of(expression: Any, numbers: dict[str, Any], span: Span) -> float:
    value = value_of(expression, numbers, span)
    if np.size(value) != 1:
        raise span.fault("expected one number, not a vector.")
    return float(np.ravel(value)[0])
