"""Numbers that remember how they were computed, so that MATLAB's formulas can become a block."""

import math
from collections.abc import Iterable
from typing import Any

import numpy as np

from ssjblocks.dynare.language.expressions import FUNCTIONS, OPERATORS, mentioned

Steps = list[tuple[str, Any]]

# MATLAB's max and min pass over what is not a number.
_PAST_NAN = {"max": np.fmax, "min": np.fmin}


class Tape:
    """Steps in the model's own expressions. Their names are ones that no file can spell."""

    def __init__(self, prefix: str = "#") -> None:
        self._prefix = prefix
        self.steps: Steps = []
        #: What the branches taken rest on. Each is 1 for as long as they stay the same.
        self.guards: list[Any] = []

    def record(self, expression: Any, value: float) -> "Traced":
        self.steps.append((f"{self._prefix}{len(self.steps)}", expression))
        return Traced(self, self.steps[-1][0], value)

    def behind(self, expressions: Iterable[Any]) -> Steps:
        """The steps that these need."""
        needed, kept = mentioned(expressions), []
        for name, expression in reversed(self.steps):
            if name in needed:
                needed |= mentioned([expression])
                kept.append((name, expression))
        return kept[::-1]


class Traced:
    def __init__(self, tape: Tape, expression: Any, value: float) -> None:
        self.tape = tape
        self.expression = expression
        self.value = np.float64(value)

    # NumPy multiplies and sums matrices of objects through these.
    def __add__(self, other: Any) -> Any:
        return applied("+", self, other)

    def __mul__(self, other: Any) -> Any:
        return applied("*", self, other)

    __radd__, __rmul__ = __add__, __mul__


def function_of(operation: str) -> Any:
    return OPERATORS.get(operation) or _PAST_NAN.get(operation) or FUNCTIONS[operation][0]


def applied(operation: str, *operands: Any) -> Any:
    """An operator or a function of the model's language, on single numbers."""
    is_sign = operation in OPERATORS
    value = np.float64(function_of(operation)(*map(present, operands)))
    tape = next((each.tape for each in operands if isinstance(each, Traced)), None)
    if tape is None:
        return value
    parts = list(map(expression_of, operands))
    written = ("chain", parts[0], operation, parts[1]) if is_sign else ("call", operation, *parts)
    return tape.record(written, value)


def expression_of(number: Any) -> Any:
    return number.expression if isinstance(number, Traced) else float(number)


def present(number: Any) -> np.float64:
    return number.value if isinstance(number, Traced) else np.float64(number)


def settled(number: Any) -> np.float64:
    """The present value, on which all that follows is noted to rest."""
    if isinstance(number, Traced) and not math.isnan(number.value):
        number.tape.guards.append(("chain", number.expression, "==", float(number.value)))
    return present(number)
