"""The report on whether a linearised model has exactly one stable solution."""

from collections.abc import Callable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Literal

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import counted, listing
from ssjblocks.solvers.compiling.faults import leading
from ssjblocks.solvers.compiling.program import UNNAMED, Program
from ssjblocks.solvers.first_order.factors import Banded

__all__ = ["Determinacy"]

Status = Literal["unique", "indeterminate", "explosive"]

_COSTLY_ROOTS, _NAMED = 150, 6  # states, and the offending roots that a message names
_RANK_FAILS = ", but they do not belong to the states (the rank condition fails)"
_ADVICE = {
    "indeterminate": "Look for a policy rule that reacts too weakly, or a stock with a lead.",
    "explosive": (
        "Look for a stock that nothing stabilises, a choice written with a lag, or a level with a "
        "trend, which must be divided out."
    ),
}


@dataclass(frozen=True, eq=False, repr=False)
class Determinacy:
    """Blanchard and Kahn's count. A unit root counts as stable.

    Attributes:
        status: "unique", "indeterminate" (many stable solutions) or "explosive" (none).
        roots: the complex roots, in order of modulus.
        stable: how many roots are stable.
        states: how many must be: the number of lagged variables and expressions.
        offending: the roots on the wrong side of the unit circle.
        variables: the variables that load most on those roots.
        collinear: equations that repeat one another, if any; there are then no roots.
        message: all this in words.
    """

    status: Status
    roots: Floats
    stable: int
    states: int
    message: str
    offending: tuple[complex, ...] = ()
    variables: tuple[str, ...] = ()
    collinear: tuple[str, ...] = ()

    def __repr__(self) -> str:
        return self.message

    def _copy(self) -> "Determinacy":
        return replace(self, roots=self.roots.copy())


def for_a_user(verdict: Determinacy) -> Determinacy:
    """A copy that shares no array with the solver's own."""
    return verdict._copy()


def assess(program: Program, banded: Banded, factored: bool) -> Determinacy:
    states = len(banded.scaled.states)
    if factored and states >= _COSTLY_ROOTS:
        return _unique_with_roots_on_demand(lambda: banded, states)
    labels = [program.label(node) for node in program.tracked]
    if not factored and banded.dependence is not None:
        rows, columns = banded.dependence
        equations = leading([program.describe(node) for node in program.equations], rows, 12)
        variables = _named(labels, columns)
        verb = "are collinear" if len(equations) > 1 else "does not move with any unknown"
        message = (
            f"the model is indeterminate: at the steady state, {listing(equations, quote=False)} "
            f"{verb}, which leaves {listing(variables)} undetermined. Replace an equation that "
            "the others imply, such as the last market under Walras' law."
        )
        empty = np.empty(0, complex)
        return Determinacy(
            "indeterminate", empty, 0, states, message, (), variables, tuple(equations)
        )

    roots, stable = banded.spectrum.roots, banded.spectrum.stable
    count = _count(stable, states)
    if factored:
        return Determinacy("unique", roots, stable, states, _unique(stable, states))
    offending = roots[min(stable, states) : max(stable, states)]
    status: Status = "indeterminate" if stable > states else "explosive"
    if stable == states:
        # The count is right by accident: an explosive state offsets an undetermined jump.
        offending = roots[max(stable - 1, 0) : stable + 1]
        count += _RANK_FAILS
    loadings = [_loadings(banded, root) for root in offending[:_NAMED]]
    variables = _named(labels, np.max(loadings, axis=0))
    moduli = listing((f"{abs(root):.6g}" for root in offending), quote=False, most=_NAMED)
    message = (
        f"the model is {status}: it has {count}. The offending roots, of modulus {moduli}, "
        f"load on {listing(variables)}. {_ADVICE[status]}"
    )
    return Determinacy(status, roots, stable, states, message, tuple(offending.tolist()), variables)


class _RootsOnDemand(Determinacy):
    """A verdict that needed no roots. They cost the cube of the model's size, if asked for."""

    def __init__(self, banded: Callable[[], Banded] | None = None, **fields: object) -> None:
        """`dataclasses.replace` gives the roots among the fields, and no `banded`."""
        vars(self).update(fields, _banded=banded)

    @cached_property
    def roots(self) -> Floats:
        return vars(self)["_banded"]().spectrum.roots.copy()

    def _copy(self) -> Determinacy:
        fields = {name: value for name, value in vars(self).items() if name != "roots"}
        return _RootsOnDemand(fields.pop("_banded"), **fields)

    def __reduce__(self) -> tuple[object, ...]:
        return Determinacy, (self.status, self.roots, self.stable, self.states, self.message)


def by_winding(
    program: Program, banded: Callable[[], Banded], states: int, windings: Ints, culprits: Ints
) -> Determinacy:
    """`windings` are the stable roots to spare in each loop of equations."""
    stable = states + int(windings.sum())
    if not windings.any():
        return _unique_with_roots_on_demand(banded, states)
    status: Status = "indeterminate" if stable > states else "explosive"
    labels = [program.label(node) for node in program.tracked[culprits]]
    variables = _named(labels, np.ones(len(labels)))
    count = _count(stable, states)
    message = (
        f"the model is {status}: it has {count}. Look near {listing(variables)}. {_ADVICE[status]}"
    )
    return _RootsOnDemand(
        banded, status=status, message=message, variables=variables, stable=stable, states=states
    )


def _unique_with_roots_on_demand(banded: Callable[[], Banded], states: int) -> Determinacy:
    message = _unique(states, states)
    return _RootsOnDemand(banded, status="unique", message=message, stable=states, states=states)


def _count(stable: int, states: int) -> str:
    return f"{counted(stable, 'stable root')} for {counted(states, 'state')}"


def _unique(stable: int, states: int) -> str:
    return f"the model has a unique stable solution: {_count(stable, states)}."


def _loadings(banded: Banded, root: complex) -> Floats:
    """The size of each variable in the solution that grows at the rate `root`."""
    problem = banded.scaled
    # Zero and infinity are roots of every static variable too, so approach them instead.
    near = complex(1e4 if not np.isfinite(root) else root if abs(root) > 1e-4 else 1e-4)
    mode = np.abs(np.linalg.svd(problem.at(near))[2][-1])
    return mode / mode.max()


def _named(labels: list[str], weights: Floats) -> tuple[str, ...]:
    """The leading variables, preferring those that have a name."""
    ranked = leading(labels, weights, len(labels))
    named = [label for label in ranked if not label.startswith(UNNAMED)]
    return tuple((named or ranked)[:6])
