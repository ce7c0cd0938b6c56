"""Steady states: a solved model's values, and finding them."""

from collections.abc import Iterator, Mapping
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Value
from ssjblocks.core.declarations import checked_numbers
from ssjblocks.core.model import Model, specification_of, with_guess
from ssjblocks.core.specification import Specification
from ssjblocks.errors import ModelError, SolveError, suggest, warn
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.guards import Guards
from ssjblocks.solvers.compiling.program import Program, compile_model
from ssjblocks.solvers.compiling.structure import require_sound
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.display import steady_state_html
from ssjblocks.solvers.steady.statics import (
    best_solution,
    require_numbers,
    worst_static_equation,
)
from ssjblocks.solvers.steady.uniqueness import doubts_of_uniqueness
from ssjblocks.solvers.steady.units import Result, converted

__all__ = ["SteadyState", "steady_state"]


class UnknownName(ModelError, KeyError):
    def __str__(self) -> str:
        return str(self.args[0])


class SteadyState(Mapping[str, Value]):
    """Every name of a model, with its steady-state value: a float or a DataArray."""

    def __init__(self, model: Model, baseline: Baseline) -> None:
        self._model, self._baseline = model, baseline

    @property
    def model(self) -> Model:
        return self._model

    @property
    def residual(self) -> float:
        """The largest absolute residual of any equation."""
        return float(np.abs(self._baseline.point.residual).max(initial=0.0))

    def levels(self, result: Result) -> Result:
        """Add the steady state to a result's deviations."""
        return converted(self._baseline, result, results.LEVELS)

    def percent(self, result: Result) -> Result:
        """Express a result in percent of the absolute steady state, so that up stays up.

        Where the steady state is zero, this gives 100 times the deviation. Each variable's
        `attrs["units"]` says which.
        """
        return converted(self._baseline, result, results.PERCENT)

    def usual_units(self, result: Result) -> Result:
        """Like `percent`, but with rates in annualised points and shares in points, by `Label`."""
        return converted(self._baseline, result, results.USUAL)

    def __getitem__(self, name: str) -> Value:
        program = self._baseline.program
        if name not in program.nodes:
            raise UnknownName(f"the model has no name '{name}'.{suggest(name, program.nodes)}")
        return program.axes[name].wrap(self._baseline.values[program.nodes[name]], name)

    def __contains__(self, name: object) -> bool:
        return name in self._baseline.program.nodes

    def __iter__(self) -> Iterator[str]:
        return iter(self._baseline.program.nodes)

    def __len__(self) -> int:
        return len(self._baseline.program.nodes)

    def __repr__(self) -> str:
        width = max(map(len, self))
        shown = (
            (name, np.array2string(np.ravel(value), precision=6, threshold=6).strip("[]").strip())
            for name, value in self.items()
        )
        title = f"SteadyState of '{self.model.name}'" if self.model.name else "SteadyState"
        return "\n".join([title, *(f"  {name:<{width}}  {text}" for name, text in shown)])

    def _repr_html_(self) -> str:
        title = f"Steady state of {self.model.name or 'the model'}"
        return steady_state_html(self._baseline, title)

    def __getstate__(self) -> dict[str, Any]:
        return {"model": self.model, "solution": {name: self[name] for name in self.model.unknowns}}

    def __setstate__(self, state: dict[str, Any]) -> None:
        solved = steady_state(state["model"], state["solution"])
        self.__dict__.update(solved.__dict__)


@quietly
def steady_state(model: Model, guess: Mapping[str, Any] | None = None) -> SteadyState:
    """Find the constant values at which every target is zero.

    After `model.update`, the solver follows the last solution to the new values. A unit root allows
    many steady states, and a level that follows a random walk keeps its guess. If a variable is
    free for another reason, a `ModelWarning` names it.

    Args:
        guess: first guesses for any variables, in place of the model's own. An earlier
            `SteadyState` will do. They stay with the result's `model`, and not with this one.
    """
    model = _with_checked_guess(model, guess)
    spec = specification_of(model)
    program = compile_model(spec)
    with threads_for(len(program.unknowns), np.inf if program.externals else 1):
        baseline = _solved(spec, program)
        solution = spec.last
        if not solution.is_examined:
            broken = Guards.of(program).broken_at_rest(baseline.values)
            solution.warnings += doubts_of_uniqueness(baseline) + broken
            solution.is_examined = True
    for message in solution.warnings:
        warn(message)
    return SteadyState(model, baseline)


def solve_steady_state(model: Model, guess: Mapping[str, Any] | None) -> SteadyState:
    """`steady_state`, for a caller that looks at the model's guards itself."""
    model = _with_checked_guess(model, guess)
    spec = specification_of(model)
    program = compile_model(spec)
    with threads_for(len(program.unknowns), np.inf if program.externals else 1):
        return SteadyState(model, _solved(spec, program))


def _with_checked_guess(model: Model, guess: Mapping[str, Any] | None) -> Model:
    spec = specification_of(model)
    if guess is not None:
        if isinstance(guess, SteadyState):
            guess = {name: guess[name] for name in model.unknowns if name in guess}
        guess = checked_numbers(guess, "guess")
        for name in guess:
            spec.wiring.require_name(name, "cannot take a guess for")
    # A caller's guess makes a model of its own, so that it changes no later call.
    return with_guess(model, guess) if guess else model


def _solved(spec: Specification, program: Program) -> Baseline:
    require_sound(program)
    solution = best_solution(spec, program)
    point = solution.point
    if not point.solved:
        raise SolveError(
            f"no steady state found. {worst_static_equation(program, point)} "
            "Check that the values allow one, or pass guess= nearer to it."
        )
    if solution is not spec.last:
        require_numbers(program, point)
        spec.last = solution
    return Baseline(program, point)


def baseline_of(ss: object) -> Baseline:
    """The inside of a steady state, for the rest of the package. It refuses anything else."""
    if not isinstance(ss, SteadyState):
        advice = " Solve it first with ssj.steady_state(model)." if isinstance(ss, Model) else ""
        raise ModelError(f"expected a steady state, not {type(ss).__name__}.{advice}")
    return ss._baseline
