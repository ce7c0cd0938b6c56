"""Heterogeneous agents, defined by one step of their backward iteration."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import replace
from typing import Any

import xarray as xr

from ssjblocks.core.arrays import Floats, as_value
from ssjblocks.core.block import Block, naming_block
from ssjblocks.core.declarations import as_names, require_among
from ssjblocks.core.dense import DenseBlock, Rest, Table, summed_along_diagonals
from ssjblocks.dense import starts, tables
from ssjblocks.dense.called import Called
from ssjblocks.dense.populations.cohorts import Cohorts
from ssjblocks.dense.populations.dynasties import Dynasties
from ssjblocks.dense.populations.nudges import natural_units
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.problem import LEFT, Problem
from ssjblocks.dense.space import Space
from ssjblocks.dense.states import Ages, Chain, Choice, Consumer
from ssjblocks.dense.types import permanent_types
from ssjblocks.errors import ModelError

__all__ = ["heterogeneous"]

_Called = Called  # the name under which stored models know it


def heterogeneous(
    *,
    exogenous: Mapping[str, Chain | Callable[..., Chain]],
    grids: Mapping[str, Any],
    backward: Mapping[str, Callable[..., Any]] | Iterable[str],
    outputs: Mapping[str, str],
    positive: Sequence[str] = (),
    name: str | None = None,
    choices: Mapping[str, Choice] | None = None,
    ages: Ages | None = None,
    types: Mapping[Any, float] | xr.DataArray | None = None,
    limits: Mapping[str, str] | None = None,
    consumer: Consumer | None = None,
    **declared: Any,
) -> Callable[[Callable[..., Any]], Block]:
    """Make a block of one backward step, written in NumPy or numba.

    Arrays run over any ages, the exogenous states, any discrete choice, and then the grids. The
    step's arguments are, by name: each `backward` variable's expected value next period, given
    today's states and choices; the states, shaped to broadcast; and the block's inputs. It returns
    a dict with today's `backward` variables, a choice for each grid under its name, and anything
    else.

    Args:
        exogenous: each state's `Chain`, or a function of inputs that gives it.
        grids: one or two endogenous states.
        backward: for each variable, a function of states and inputs that gives a first guess. With
            `ages`, their names are enough.
        outputs: each output, with the result that it is the mean of: `{"C": "c"}`. With `ages`,
            `"a_left"` is the part of the choice of `a` that those who die leave.
        positive: results, such as consumption, that must stay above zero.
        choices: a discrete `Choice`, by name. The step solves the problem for each option.
        ages: the step may then ask for `age` and `survival`. It is called for one age or for all,
            and its backward variables are those of survivors, or 0 at the last age.
        types: the shares of permanent types, as for `ssj.permanent_types`.
        limits: for a grid, the step's input that is the lowest choice allowed. Its default is the
            grid's bottom.
        consumer: what lets `ssj.distribution` report `mpc` and `welfare`.
        declared: `role`, `adds`, `labels` and the like, as for `ssj.block`.
    """

    def decorate(step: Callable[..., Any]) -> Block:
        title = name or step.__name__
        with naming_block(title):
            if len(grids) not in (1, 2) or not (exogenous and backward and outputs):
                raise ModelError(
                    "it needs one or two grids, an exogenous state, a backward variable and an "
                    "output."
                )
            space = Space(exogenous, grids, choices or {}, ages)
            problem = Problem(
                title, space, Called(step), _guesses(backward, space), (), [*outputs.values()]
            )
            problem.positive, problem.limits = as_names(positive), dict(limits or {})
            problem.consumer = _checked_consumer(consumer, problem)
            problem.inputs, defaults = _inputs(problem)
        block = Agents(problem, outputs, defaults)
        block.__doc__ = step.__doc__
        return (block if types is None else permanent_types(block, types)).declare(**declared)

    return decorate


class Agents(DenseBlock):
    has_distribution = True

    def __init__(self, problem: Problem, outputs: Iterable[str], defaults: dict[str, Any]) -> None:
        super().__init__(problem.name, problem.inputs, outputs, defaults=defaults)
        self._problem = problem

    @property
    def _population(self) -> Population:
        problem = self._problem
        problem = problem if problem.name == self.name else replace(problem, name=self.name)
        return Dynasties(problem) if problem.space.ages is None else Cohorts(problem)

    def rest(self, inputs: Floats, near: Rest | None, tol: float) -> Rest:
        return self._population.rest(inputs, near.inside if near else None, tol)

    def gross(self, rest: Rest) -> Floats:
        return self._population.problem.gross(rest.inside)

    def require_sound(self, rest: Rest) -> None:
        self._population.problem.require_room(
            rest.inside, "in the steady state", rest.inside.mass.sum()
        )

    def require_unique(self, rest: Rest) -> None:
        self._population.require_unique(rest.inside)

    def units(self, rest: Rest) -> Floats:
        return natural_units(self._population, rest)

    def jacobians(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        return summed_along_diagonals(self._population.news(rest, inputs, periods))

    def path(
        self, start: Floats, end: Rest, inputs: Floats, keep: int, room: dict[Any, Floats]
    ) -> tuple[Floats, list[Any]]:
        return self._population.path(start, end, inputs, keep, room)

    def start_of(self, inside: Any) -> Floats:
        return self._population.start_of(inside)

    def drift(self, start: Floats, rest: Rest, periods: int) -> Floats:
        return self._population.drift(start, rest.inside, periods) - rest.outputs[:, None]

    def start_from(self, mass: xr.DataArray, rest: Rest) -> Floats:
        with naming_block(self.name):
            return starts.start_from(self._population, mass, rest.inside)

    def holdings(self, start: Floats, rest: Rest) -> Floats:
        return starts.holdings(self._population, start, rest.inside)

    @property
    def stocks(self) -> dict[str, str | None]:
        named = list(zip(self._problem.means, self.outputs, strict=True))
        return {
            name: dict(named).get(key + LEFT) if self._problem.space.ages else None
            for key, name in named
            if key in self._problem.space.grids
        }

    def table(self, rest: Rest) -> Table:
        return tables.table(self._population.problem, rest.inside)

    def tables(
        self, start: Floats, ends: tuple[Rest, Rest], inputs: Floats, keep: int
    ) -> list[Table]:
        return tables.along_a_path(self._population, start, ends, inputs, keep)

    def __setstate__(self, state: dict[str, Any]) -> None:
        if "_problem" not in state:  # stored when the block held these parts itself
            space = Space(state.pop("_chains"), state.pop("_grids"), {}, None)
            parts = state.pop("_step"), state.pop("_guesses"), list(state["_inputs"])
            problem = Problem(state["_name"], space, *parts, state.pop("_means"))
            state["_problem"] = replace(problem, positive=state.pop("_positive"))
        vars(self).update(state)


def _guesses(backward: Any, space: Space) -> dict[str, Called | None]:
    for name, choice in space.choices.items():
        if choice.value not in backward:
            raise ModelError(
                f"the value of '{name}', '{choice.value}', must be a backward variable."
            )
    if space.ages is not None:
        return dict.fromkeys(as_names(backward))
    if not isinstance(backward, Mapping):
        raise ModelError("without ages, each backward variable needs a function that guesses it.")
    return {key: Called(guess) for key, guess in backward.items()}


def _checked_consumer(consumer: Consumer | None, problem: Problem) -> Consumer | None:
    if consumer is None:
        return None
    if not isinstance(consumer, Consumer):
        raise ModelError(f"consumer must be an ssj.Consumer, not {type(consumer).__name__}.")
    require_among(as_names(consumer.windfall), [*problem.step.arguments], "windfall", "arguments")
    return replace(consumer, utility=consumer.utility and Called(consumer.utility))


def _inputs(problem: Problem) -> tuple[list[str], dict[str, Any]]:
    """Whatever its functions ask for that is no state, with the defaults that they give."""
    space, consumer = problem.space, problem.consumer
    called = [problem.step, *filter(None, problem.guesses.values()), *space.functions]
    taken = [*space.names, *problem.guesses, consumer and consumer.hidden]
    asked = [*(name for each in called for name in each.arguments), *space.inputs]
    inputs = [name for name in dict.fromkeys(asked) if name not in taken]
    require_among(problem.limits, [*space.grids], "limited state", "grids")
    require_among(problem.limits.values(), inputs, "limit", "inputs")
    if consumer and consumer.utility:
        require_among([consumer.discount], inputs, "discount factor", "inputs")
    defaults = {limit: space.grids[key][0] for key, limit in problem.limits.items()}
    defaults |= {consumer.windfall: 0.0} if consumer and consumer.windfall else {}
    for each in reversed(called):
        defaults |= {key: value for key, value in each.arguments.items() if value is not None}
    return inputs, {
        k: as_value(defaults[k], f"the default of '{k}'") for k in inputs if k in defaults
    }
