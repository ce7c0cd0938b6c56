"""What is to be made best: a period's utility, in any form that users give it, and its discount."""

from collections.abc import Callable, Iterable, Mapping
from inspect import signature
from typing import Any

from ssjblocks.core.arrays import as_value
from ssjblocks.core.block import Block, EquationBlock
from ssjblocks.core.model import Model, specification_of, with_more
from ssjblocks.errors import ModelError, listing

Objective = str | Block | Callable[..., Any]

_FOR_AN_EXPRESSION = " For an expression, pass a function of the model's names."


def with_objective(model: Model, objective: Objective) -> tuple[Model, str]:
    """The model with a variable that holds the objective, and that variable's name."""
    wiring = specification_of(model).wiring
    if isinstance(objective, str):
        try:
            wiring.require_name(objective, "cannot take as the objective")
        except ModelError as error:
            advice = "" if objective.isidentifier() else _FOR_AN_EXPRESSION
            raise ModelError(f"{error}{advice}") from None
        return model, objective
    if not isinstance(objective, Block):
        if not callable(objective):
            raise ModelError(f"the objective is a name, a block or a function, not {objective!r}.")
        name = unused_name("objective", [*wiring.names, *wiring.by_name])
        objective = EquationBlock(_returning(name, objective), name)
    if len(objective.outputs) != 1:
        raise ModelError(
            f"block '{objective.name}' computes {listing(objective.outputs)}. Add it to the model, "
            "and name the one that is the objective."
        )
    if objective not in model.blocks:
        model = with_more(model, [objective])
    return model, objective.outputs[0]


def unused_name(name: str, taken: Iterable[str]) -> str:
    taken = set(taken)
    while name in taken:
        name += "_"
    return name


def _returning(name: str, function: Callable[..., Any]) -> Callable[..., Mapping[str, Any]]:
    def named(**inputs: Any) -> Mapping[str, Any]:
        return {name: function(**inputs)}

    vars(named)["__signature__"] = signature(function)
    return named


def discount_value(values: Mapping[str, Any], discount: Any, can_be_one: bool = True) -> float:
    is_named = isinstance(discount, str)
    if is_named and discount not in values:
        raise ModelError(f"the discount factor '{discount}' is not a value of the model.")
    value = as_value(values[discount] if is_named else discount, "the discount factor")
    if not isinstance(value, float) or not 0 < value <= 1 or (value == 1 and not can_be_one):
        raise ModelError(
            f"the discount factor must be one number in (0, 1{']' if can_be_one else ')'}, not "
            f"{value!r}."
        )
    return value
