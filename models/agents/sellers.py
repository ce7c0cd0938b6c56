"""Unions, manufacturers and distributors: each a block of accounts and a way of setting a price.

All values are ours. Agents of one role share a steady state, and the two sticky ones a slope.
"""

from typing import Any

from ssjblocks import Block, Model, blocks
from ssjblocks.models.agents.making import INFLATION, agent, matched_cost

_STUCK, _WAGE_MARKUP, _PRICE_MARKUP, _RETAIL_MARKUP = 0.75, 1.25, 1.15, 1.05

# The pricing blocks are written in the manufacturers' names.
_UNIONS_NAMES = {
    **{"inflation_Z": "wage_inflation", "mc": "cost_share_U", "sales_Z": "wage_bill"},
    **{"markup_Z": "wage_markup", "phi_PZ": "phi_U", "chi_p": "chi_w", "tau_K": "tau_L"},
    **{"price_dispersion": "wage_dispersion", "pricing_Z": "wage_setting"},
}
_DISTRIBUTORS_NAMES = {
    **{"inflation_Z": "inflation_F", "mc": "cost_share_F", "sales_Z": "sales_F"},
    **{"markup_Z": "markup_F", "phi_PZ": "phi_PF", "chi_p": "chi_F", "tau_K": "tau_D"},
    **{"price_dispersion": "waste_F", "pricing_Z": "pricing_F"},
}


def calvo_unions(**values: Any) -> Model:
    """A share `theta_w` of money wages is stuck, and indexed by `chi_w` to past price inflation."""
    parts = [
        _union_accounts(),
        blocks.kimball_wages.rename(hours_hired="hours_sold", inflation_target="wage_trend"),
        blocks.long_run_value.rename("trend_for_wages", x="inflation", trend="wage_trend"),
    ]
    calibration = {"theta_w": _STUCK, "chi_w": 0.0}
    return _unions("calvo_unions", parts, calibration, _calvo_guess("wage"), values)


def rotemberg_unions(**values: Any) -> Model:
    """Unions pay `phi_U` to change the money wage, indexed by `chi_w` to its own past growth."""
    parts = [_union_accounts(), _as_seller(blocks.rotemberg_pricing, "wage_costs", _UNIONS_NAMES)]
    calibration = {"phi_U": matched_cost(_STUCK, _WAGE_MARKUP)}
    return _unions("rotemberg_unions", parts, calibration, {"wage_dispersion": 1.0}, values)


def flexible_wages(**values: Any) -> Model:
    """The wage is always a markup over what households ask."""
    parts = [_union_accounts(), _as_seller(blocks.markup_pricing, "wage_markups", _UNIONS_NAMES)]
    return _unions("flexible_wages", parts, {}, {}, values)


def calvo_manufacturers(**values: Any) -> Model:
    """A share `theta_p` of prices is stuck, and indexed by `chi_p` to their past inflation."""
    prices = blocks.kimball_prices.declare(dims={"price_reset": "sector"}).rename(
        inflation="inflation_Z",
        Y="sales_Z",
        price_markup="markup_Z",
        inflation_target="price_trend",
    )
    parts = [
        blocks.ces_manufacturers,
        prices,
        blocks.long_run_value.rename("trend_for_prices", x="inflation", trend="price_trend"),
    ]
    calibration = {"theta_p": _STUCK, "chi_p": 0.0}
    return _manufacturers("calvo_manufacturers", parts, calibration, _calvo_guess("price"), values)


def rotemberg_manufacturers(**values: Any) -> Model:
    """Manufacturers pay `phi_PZ` to change their price, indexed by `chi_p` to its past growth."""
    parts = [blocks.ces_manufacturers, blocks.rotemberg_pricing]
    calibration = {"phi_PZ": matched_cost(_STUCK, _PRICE_MARKUP)}
    return _manufacturers(
        "rotemberg_manufacturers", parts, calibration, {"price_dispersion": 1.0}, values
    )


def flexible_manufacturers(**values: Any) -> Model:
    """The price is always a markup over marginal cost."""
    parts = [blocks.ces_manufacturers, blocks.markup_pricing]
    return _manufacturers("flexible_manufacturers", parts, {}, {}, values)


def competitive_distributors(**values: Any) -> Model:
    """The final good sells at its marginal cost, so import prices pass through at once."""
    names = _DISTRIBUTORS_NAMES | {"markup_Z": "retail_margin"}
    parts = [blocks.one_good_distributors, _as_seller(blocks.markup_pricing, "competition", names)]
    return agent("competitive_distributors", "distributors", parts, {}, {"Y_F": 2.2}, values)


def rotemberg_distributors(**values: Any) -> Model:
    """Distributors add a markup, and pay `phi_PF` to change the price of the final good."""
    pricing = _as_seller(blocks.rotemberg_pricing, "retail_pricing", _DISTRIBUTORS_NAMES)
    calibration = {"markup_F": _RETAIL_MARKUP, "phi_PF": matched_cost(0.5, _RETAIL_MARKUP)}
    parts, guess = [blocks.one_good_distributors, pricing], {"Y_F": 2.2, "waste_F": 1.0}
    return agent("rotemberg_distributors", "distributors", parts, calibration, guess, values)


def _union_accounts() -> Block:
    return blocks.union_accounts.declare(unknowns={"v": 1.0})


def _unions(
    name: str, parts: list[Block], own: dict[str, float], guess: dict[str, float], values: Any
) -> Model:
    guess = guess | {"v": 3.5, "w": 2.8, "labour_demand": 0.33, "wage_inflation": INFLATION}
    return agent(name, "unions", parts, own | {"wage_markup": _WAGE_MARKUP}, guess, values)


def _manufacturers(
    name: str, parts: list[Block], own: dict[str, float], guess: dict[str, float], values: Any
) -> Model:
    calibration = own | {"alpha_U": 0.7, "xi_Z": 1.0, "markup_Z": _PRICE_MARKUP}
    return agent(name, "manufacturers", parts, calibration, guess | {"U_J": 0.33}, values)


def _as_seller(pricing: Block, name: str, names: dict[str, str]) -> Block:
    return pricing.rename(name, **{old: new for old, new in names.items() if old in pricing.names})


def _calvo_guess(kind: str) -> dict[str, float]:
    """Relative prices are 1 at rest, and present values a few quarters' sales."""
    ones = dict.fromkeys(
        [f"{kind}_{each}" for each in ("index", "mean", "spread", "dispersion")], 1.0
    )
    return ones | dict.fromkeys([f"{kind}_{each}" for each in ("gains", "costs", "sales")], 7.0)
