"""Whole economies made of agents: one, or two that trade. See docs/composing.md."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssjblocks import Adapter, Block, Model, ModelError, Outputs, Var, blocks, twin
from ssjblocks.blocks.labels import shipped
from ssjblocks.errors import listing
from ssjblocks.models import agents

__all__ = ["economy", "two_economies"]

_OPTIONAL = ("hand_to_mouth",)
_STAR = "_star"
_ABROAD = {
    role + _STAR: Adapter(names={"growth": "growth"}, suffix=_STAR) for role in agents.BY_ROLE
}


def economy(*chosen: Model | Block | Iterable[Model | Block], **values: Any) -> Model:
    """A quarterly economy of the first agent of each role, with these in their place.

    An agent with another role, or a block with none, is added. Keywords set values.
    """
    cast: dict[str, Any] = {}
    others: list[Model | Block] = []
    for part in _flattened(chosen):
        if part.role in cast:
            raise ModelError(
                f"'{cast[part.role].name}' and '{part.name}' both have the role '{part.role}'. "
                "Choose one; to have both, add the second to the economy afterwards."
            )
        if part.role in agents.BY_ROLE:
            cast[part.role] = part
        else:
            others.append(part)
    filled = [
        cast[role] if role in cast else makers[0]()
        for role, makers in agents.BY_ROLE.items()
        if role in cast or role not in _OPTIONAL
    ]
    model = Model(filled, name="Economy")
    if "devaluation" in model.inputs and "devaluation" not in model.values:
        raise ModelError(
            "a currency peg needs an open economy. Pass agents.small_open_economy() too."
        )
    model = model.add(others) if others else model
    return model.update(values) if values else model


def two_economies(
    home: Model | None = None, foreign: Model | None = None, *, union: bool = False, **values: Any
) -> Model:
    """Link two economies through trade and bonds. The foreign one's names end in `_star`.

    Args:
        home, foreign: economies made of agents; by default, `economy()`. Their `world` is replaced.
        union: whether they share a currency. The foreign central bank then sets the rate for both,
            from their average inflation and output gap, and its shock is `e_R`.
        values: any values of the linked model, such as `home_bias` and `home_bias_star`.
    """
    first, second = (_opened(economy() if each is None else each) for each in (home, foreign))
    if first.values.get("growth") != second.values.get("growth"):
        raise ModelError("the two economies need one trend: give them the same growth.")
    if union:
        first = first.replace("central_bank", agents.currency_peg())
    if "peg" in second.targets and "peg" in first.targets:
        raise ModelError("no central bank would set an interest rate. Give the foreign one a rule.")
    second = second.remove(
        "export_demand", "balance_of_payments", "interest_parity", "foreign_position"
    )
    if "peg" in second.targets:
        raise ModelError("only the home economy can peg. Pass the two in the other order.")
    abroad = twin(second, _STAR, separate=True)
    abroad = abroad.rename(growth_star="growth") if "growth_star" in abroad.inputs else abroad
    trade = blocks.bilateral_trade
    link = Model(
        [trade.declare(takes_over=trade.outputs)], role="world", guess={"X": 0.66, "X_star": 0.66}
    )
    model = Model(
        [first.remove("export_demand"), abroad, link], name="Two economies", adapters=_ABROAD
    )
    model = _with_one_central_bank(model) if union else model
    return model.update(values) if values else model


@shipped("central_bank_star")
def union_averages(
    inflation: Var,
    inflation_star: Var,
    real_GDP: Var,
    real_GDP_star: Var,
    GDP: Var,
    GDP_star: Var,
    rer: Var,
    p_F_star: Var,
) -> Outputs:
    """Inflation and the output gap of a currency union, weighted by initial GDP."""
    weight = (GDP / (GDP + GDP_star * rer / p_F_star)).initial
    union_inflation = inflation**weight * inflation_star ** (1 - weight)
    union_gap = (real_GDP / real_GDP.ss) ** weight * (real_GDP_star / real_GDP_star.ss) ** (
        1 - weight
    )
    return union_inflation, union_gap


def _with_one_central_bank(model: Model) -> Model:
    rule = next(
        part for part in model.blocks if "R_star" in part.outputs or "R_star" in part.unknowns
    )
    names = {"inflation_star": "union_inflation", "gap_star": "union_gap", "e_R_star": "e_R"}
    shared = rule.rename(**{old: new for old, new in names.items() if old in rule.inputs})
    return model.replace(rule, [shared, union_averages])


def _opened(model: Model) -> Model:
    if not isinstance(model, Model) or "final_market" not in model.roles.get("world", ()):
        raise ModelError(
            f"expected an economy made of agents, as from models.economy(), not {model!r}."
        )
    if "export_demand" in model.roles["world"]:
        return model
    return model.replace("world", agents.small_open_economy())


def _flattened(parts: Iterable[Any]) -> list[Model | Block]:
    flat: list[Model | Block] = []
    for part in parts:
        if isinstance(part, Model | Block):
            flat.append(part)
        elif isinstance(part, Iterable) and not isinstance(part, str | Mapping):
            flat += _flattened(part)
        elif callable(part) and (name := getattr(part, "__name__", "")) in agents.__all__:
            raise ModelError(f"call the agent to make it, as in agents.{name}().")
        else:
            raise ModelError(
                f"expected an agent for one of the roles {listing(agents.BY_ROLE)}, not {part!r}."
            )
    return flat
