"""The report on whether a linearised model has exactly one stable solution."""

from dataclasses import dataclass
from typing import Literal

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import counted, listing
from ssjblocks.solvers.compiling.faults import leading
from ssjblocks.solvers.compiling.program import Program
from ssjblocks.solvers.first_order.factors import Banded

__all__ = ["Determinacy"]

Status = Literal["unique", "indeterminate", "explosive"]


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


def assess(program: Program, banded: Banded, factored: bool) -> Determinacy:
    states = len(banded.scaled.states)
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
    count = f"{counted(stable, 'stable root')} for {counted(states, 'state')}"
    if factored:
        message = f"the model has a unique stable solution: {count}."
        return Determinacy("unique", roots, stable, states, message)
    offending = roots[min(stable, states) : max(stable, states)]
    status: Status = "indeterminate" if stable > states else "explosive"
    if stable == states:
        # The count is right by accident: an explosive state offsets an undetermined jump.
        offending = roots[max(stable - 1, 0) : stable + 1]
        count += ", but they do not belong to the states (the rank condition fails)"
    variables = _named(labels, np.max([_loadings(banded, root) for root in offending], axis=0))
    advice = (
        "Look for a policy rule that reacts too weakly, or a stock written with a lead."
        if status == "indeterminate"
        else "Look for a stock that nothing stabilises, or a choice written with a lag."
    )
    moduli = listing((f"{abs(root):.6g}" for root in offending), quote=False, most=6)
    message = (
        f"the model is {status}: it has {count}. The offending roots, of modulus {moduli}, "
        f"load on {listing(variables)}. {advice}"
    )
    return Determinacy(status, roots, stable, states, message, tuple(offending.tolist()), variables)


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
    named = [label for label in ranked if not label.startswith("an expression in")]
    return tuple((named or ranked)[:6])
