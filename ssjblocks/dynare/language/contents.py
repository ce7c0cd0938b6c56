"""What a .mod file declares. Dynare reads all of this before it runs any statement."""

from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, NamedTuple

from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.statements import Node, Statement

#: The parameter that Dynare makes of a planner's discount factor.
DISCOUNT = "optimal_policy_discount_factor"


class Definition(NamedTuple):
    expression: Any
    span: Span


class Equation(NamedTuple):
    residual: Any
    tags: dict[str, str]
    span: Span
    left: Any = None


class Trend(NamedTuple):
    """A trend's growth, or a variable's deflator. One in logs adds, and any other multiplies."""

    expression: Any
    span: Span
    is_in_logs: bool


class Constraint(NamedTuple):
    """When one of OccBin's regimes starts, and when it ends."""

    bind: Definition
    relax: Definition | None


@dataclass
class Contents:
    path: Path
    #: Each declared name's kind: "var", "varexo", "parameters" or "trend_var".
    kinds: dict[str, str] = field(default_factory=dict)
    long_names: dict[str, str] = field(default_factory=dict)
    predetermined: set[str] = field(default_factory=set)
    #: Those of the "varexo" that were declared with varexo_det.
    foreseen: list[str] = field(default_factory=list)
    #: Trend variables and deflated ones.
    trends: dict[str, Trend] = field(default_factory=dict)
    externals: dict[str, Span] = field(default_factory=dict)
    locals: dict[str, Definition] = field(default_factory=dict)
    equations: list[Equation] = field(default_factory=list)
    model_options: dict[str, str] = field(default_factory=dict)
    steady_state: list[Span] = field(default_factory=list)
    constraints: dict[str, Constraint] = field(default_factory=dict)
    objective: Definition | None = None
    #: The statement that hands policy to a planner.
    planner: Statement | None = None
    observed: list[str] = field(default_factory=list)
    #: The statements to run, and the MATLAB after the last command, which can change nothing.
    script: list[Node] = field(default_factory=list)
    afterwards: list[Span] = field(default_factory=list)
    #: Where Dynare's way may surprise, to be given as warnings.
    notes: list[str] = field(default_factory=list)

    def names(self, kind: str) -> list[str]:
        return [name for name, own in self.kinds.items() if own == kind]

    @property
    def shocks(self) -> list[str]:
        """The random ones, in the order that their covariance matrix has."""
        return [name for name in self.names("varexo") if name not in self.foreseen]

    def require_kind(self, name: str, kinds: tuple[str, ...], span: Span) -> None:
        if self.kinds.get(name) not in kinds:
            raise span.fault(f"'{name}' is not declared with {' or '.join(kinds)}.", name)
