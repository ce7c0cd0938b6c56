"""`State`: all that Dynare's statements change as they run."""

import math
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.language.source import Span
from ssjblocks.errors import ModelError

MOST_PERIODS = 1_000_000
_MOST_NUMBERS = 10_000

Levels = dict[str, float]
Pair = tuple[str, str]


class Move(NamedTuple):
    """What a shocks block does to one variable in some periods, which count from 1."""

    name: str
    first: int
    last: int
    #: "values", "add", "multiply" or "scales"; or from mshocks, "times" or "times initval".
    word: str
    amounts: Floats
    span: Span
    learnt_in: int = 1

    def apply(self, path: Floats, first_period: int = 1, initial: float = 0.0) -> None:
        """Change a path that starts in `first_period`. Periods beyond its end are left out."""
        if self.first < first_period:
            raise self.span.fault(f"the periods of '{self.name}' must count from {first_period}.")
        part = path[self.first - first_period : self.last - first_period + 1]
        amounts = self.amounts[: len(part)]
        if self.word == "add":
            part += amounts
        elif self.word in ("multiply", "times"):
            part *= amounts
        else:
            part[:] = amounts * (initial if self.word == "times initval" else 1.0)


@dataclass
class Covariances:
    """Of the shocks, and of the measurement errors of any variables."""

    variances: dict[str, float] = field(default_factory=dict)
    covariances: dict[Pair, float] = field(default_factory=dict)
    #: Those that were given as such. Only they stay as they are when a size is estimated.
    correlations: dict[Pair, float] = field(default_factory=dict)

    def sd(self, name: str) -> float:
        return math.sqrt(self.variances.get(name, 0.0))

    @property
    def implied(self) -> dict[Pair, float]:
        """The correlations that the covariances come to."""
        sizes = {pair: self.sd(pair[0]) * self.sd(pair[1]) for pair in self.covariances}
        return {pair: self.covariances[pair] / size for pair, size in sizes.items() if size}

    def correlate(self, correlations: dict[Pair, float]) -> None:
        """Set these, and the covariances that they come to at the present sizes."""
        self.correlations |= correlations
        for (one, other), value in correlations.items():
            self.covariances[one, other] = value * self.sd(one) * self.sd(other)

    def matrix(self, names: list[str]) -> Floats:
        found = np.diag([self.variances.get(name, 0.0) for name in names])
        for pair, value in self.covariances.items():
            if set(pair) <= set(names):
                i, j = map(names.index, pair)
                found[i, j] = found[j, i] = value
        return found

    def set_matrix(self, names: list[str], matrix: Floats) -> None:
        if matrix.shape != (len(names),) * 2 or not (matrix.diagonal() >= 0).all():
            raise ValueError(f"expected a covariance matrix of {len(names)} shocks")
        for i, name in enumerate(names):
            self.variances[name] = float(matrix[i, i])
            for j, other in enumerate(names[:i]):
                self.covariances.pop(pair := pair_of(name, other), None)
                if value := float(matrix[j, i] or matrix[i, j]):
                    self.covariances[pair] = value


def pair_of(one: str, other: str) -> Pair:
    return min(one, other), max(one, other)


@dataclass
class Estimated:
    """The blocks on estimation, by the names that `ssj.estimate` takes."""

    rows: dict[str, tuple[list[Any], Span]] = field(default_factory=dict)
    starts: dict[str, float] = field(default_factory=dict)
    bounds: dict[str, list[Any]] = field(default_factory=dict)
    #: The values that stood when `use_calibration` was asked for.
    calibration: dict[str, float] = field(default_factory=dict)
    #: Why they could not be read. That matters only to an estimation.
    fault: ModelError | None = None


@dataclass
class Simulation:
    """What `perfect_foresight_setup` lays out, as (row, period), with a period beyond each end."""

    #: Whether the model reads those two periods, which Dynare's own arrays hold only then.
    lag: int
    lead: int
    endogenous: Floats
    exogenous: Floats
    #: The exogenous rows beyond each end, before any shock was put there.
    outer: Floats

    @property
    def periods(self) -> int:
        return self.endogenous.shape[1] - 2

    def as_dynares(self, part: str) -> Floats:
        """`oo_.endo_simul`, or `oo_.exo_simul` transposed."""
        rows = getattr(self, part)
        return rows[:, 1 - self.lag : rows.shape[1] - 1 + self.lead]

    def set_from_dynares(self, part: str, rows: Floats) -> None:
        if len(rows) != len(getattr(self, part)) or not rows.size:
            raise ValueError("this must keep the variables that perfect_foresight_setup gave it")
        setattr(self, part, np.pad(rows, ((0, 0), (1 - self.lag, 1 - self.lead)), "edge"))


class Options(dict[str, str]):
    """As text. A flag that is on may be empty. They stay set for later commands."""

    def is_on(self, name: str) -> bool:
        return self.get(name, "0").lower() not in ("0", "false")

    def numbers(self, name: str, default: list[float]) -> list[float]:
        """A list such as `[1 4 8]` or `[1:4]`."""
        found: list[float] = []
        text = self.get(name, "").strip("[]").replace(",", " ")
        for item in text.replace(" :", ":").replace(": ", ":").split():
            try:
                first, *last = map(float, item.split(":"))
                span = range(int(first), int(last[0]) + 1) if last else [first]
            except (ValueError, OverflowError):
                raise ModelError(
                    f"option '{name}' must be plain numbers, not '{self[name]}'."
                ) from None
            if len(span) + len(found) > _MOST_NUMBERS:
                raise ModelError(
                    f"option '{name}' has more than the limit of {_MOST_NUMBERS:,} numbers."
                )
            found += map(float, span)
        return found or default

    def number(self, name: str, default: float) -> float:
        first, *others = self.numbers(name, [default])
        if others or not math.isfinite(first):
            raise ModelError(f"option '{name}' must be one number, not '{self[name]}'.")
        return first

    def count(self, name: str, default: int, least: int = 0) -> int:
        value = float(self.number(name, default))
        if not value.is_integer() or not least <= value <= MOST_PERIODS:
            raise ModelError(
                f"option '{name}' must be a whole number from {least} to {MOST_PERIODS:,}."
            )
        return int(value)

    def text(self, name: str, default: str = "") -> str:
        return self.get(name, default).strip("'\"")

    def names(self, name: str) -> list[str]:
        return self.get(name, "").strip("()").replace(",", " ").split()

    @property
    def solves_with_bounds(self) -> bool:
        """Whether the steady state's solver is one that reads mcp tags."""
        return self.get("solve_algo") in ("10", "11")

    @property
    def keeps_bounds(self) -> bool:
        """Whether the perfect-foresight solver is."""
        is_spelt_out = self.solves_with_bounds and self.get("stack_solve_algo") == "7"
        return self.is_on("lmmcp") or is_spelt_out


@dataclass
class State:
    #: Those with no value are NaN.
    parameters: dict[str, float]
    #: Of all variables: the steady state, or the guess of it, or the terminal condition.
    levels: Levels
    #: What they were when `endval` came.
    start: Levels | None = None
    #: From `histval`, by name and period. Period 0 is the last before the simulation.
    history: dict[tuple[str, int], float] | None = None
    #: Whether a `steady` has found the levels, which are then a better guess than any.
    is_steady: bool = False
    #: Why the last `steady` failed, in a pass that goes on regardless.
    failure: ModelError | None = None
    #: Why an `endval` or a `histval` could not be worked out, which matters to a command only.
    unread: ModelError | None = None
    #: Whether the levels are those of an `endval`.
    is_terminal: bool = False
    options: Options = field(default_factory=Options)
    sizes: Covariances = field(default_factory=Covariances)
    moves: list[Move] = field(default_factory=list)
    surprises: list[Move] = field(default_factory=list)
    #: Those that stood at the last `occbin_setup`.
    surprises_set_up: list[Move] | None = None
    #: The terminal values that are learnt later.
    endings: list[Move] = field(default_factory=list)
    scales: list[Move] = field(default_factory=list)
    conditions: list[Move] = field(default_factory=list)
    #: For each name, any first value and the last.
    homotopy: dict[str, list[float]] = field(default_factory=dict)
    estimated: Estimated = field(default_factory=Estimated)
    trends: dict[str, Span] = field(default_factory=dict)
    #: The estimates so far, by the name of their `parameter_set`.
    estimates: dict[str, dict[str, float]] = field(default_factory=dict)
    weights: dict[Any, float] = field(default_factory=dict)
    free: list[str] = field(default_factory=list)
    free_bounds: dict[str, tuple[float, ...]] = field(default_factory=dict)
    simulation: Simulation | None = None
    #: The parameters and levels behind the last decision rules, which a `forecast` uses.
    solved_at: tuple[dict[str, float], Levels] | None = None
    #: What the last `stoch_simul` leaves in `oo_`.
    reports: dict[str, Any] = field(default_factory=dict)
