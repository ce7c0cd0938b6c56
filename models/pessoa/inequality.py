"""PESSOA with uninsurable income risk in place of its two types of household."""

from ssjblocks import Input, Model, Outputs, Var, blocks, calibrate, steady_state
from ssjblocks.blocks.labels import shipped

__all__ = ["with_incomplete_markets"]

_TWO_TYPES = ("asset_holders", "hand_to_mouth", "income_split", "household_totals")


@shipped("households", unknowns={"r": 0.0011035}, targets=["portfolio_return"])
def household_terms(r: Var, fw: Var, wealth: Var, w: Var, tau_L: Input = 0.0) -> Outputs:
    """Each household holds the economy's portfolio, and earns its return net of trend growth."""
    portfolio_return = (1 + r) * wealth(-1) - fw
    net_wage = (1 - tau_L) * w
    return portfolio_return, net_wage


def with_incomplete_markets(model: Model, points: int = 200) -> Model:
    """A version of PESSOA after one `replace` of its households, with the same steady state.

    The household's values are ours: its `patience` and `labour_weight` keep wealth and hours.
    """
    ss = steady_state(model)
    chain = blocks.rouwenhorst(0.966, 0.5, 7)
    grid = blocks.asset_grid(600, points)
    # In PESSOA, `A` is productivity and `beta` belongs to generations that die.
    household = blocks.labour_supply_household(chain, grid).rename(
        w="net_wage", beta="patience", A="wealth"
    )
    prices = {
        "r": ss["fw"] / ss["assets"] - 1,
        "net_wage": (1 - ss["tau_L"]) * ss["w"],
        "income": ss["income"],
    }
    tastes, free = {"eis": 1.0, "frisch": 0.5}, {"patience": 0.987, "labour_weight": 3.8}
    alone = calibrate(
        Model([household], prices | tastes | free), free, {"wealth": ss["assets"], "L": ss["L"]}
    )
    values = tastes | {name: alone.values[name] for name in free}
    kept = [block for block in model.blocks if block.name not in _TWO_TYPES]
    names = {name for block in kept for name in (*block.inputs, *block.outputs)}
    guess = {name: ss[name] for name in ss if name in names and name not in model.inputs}
    return model.replace(
        _TWO_TYPES,
        [household, household_terms],
        values,
        guess | {"wealth": ss["assets"], "r": prices["r"]},
    )
