"""Economic building blocks, one module for each agent.

They share the names and units of docs/glossary.md, so they fit together in any model.
"""

from ssjblocks.blocks.capital import capital_goods_producers, capital_rental
from ssjblocks.blocks.distributors import assemblers, rotemberg_distributors
from ssjblocks.blocks.finance import capital_owners, entrepreneurs_and_banks
from ssjblocks.blocks.government import government_budget, surplus_rule, taxes
from ssjblocks.blocks.households import (
    asset_holders,
    discounting,
    hand_to_mouth,
    household_income,
    household_totals,
    income_split,
    portfolio,
)
from ssjblocks.blocks.manufacturers import rotemberg_manufacturers
from ssjblocks.blocks.markets import (
    final_prices,
    goods_markets,
    labour_market,
    national_accounts,
    walras_law,
)
from ssjblocks.blocks.rest_of_world import balance_of_payments, export_demand, monetary_union
from ssjblocks.blocks.textbook import (
    cobb_douglas_firm,
    is_curve,
    linear_taylor_rule,
    phillips_curve,
    representative_saver,
)
from ssjblocks.blocks.unions import rotemberg_unions

__all__ = [
    "assemblers",
    "asset_holders",
    "balance_of_payments",
    "capital_goods_producers",
    "capital_owners",
    "capital_rental",
    "cobb_douglas_firm",
    "discounting",
    "entrepreneurs_and_banks",
    "export_demand",
    "final_prices",
    "goods_markets",
    "government_budget",
    "hand_to_mouth",
    "household_income",
    "household_totals",
    "income_split",
    "is_curve",
    "labour_market",
    "linear_taylor_rule",
    "monetary_union",
    "national_accounts",
    "phillips_curve",
    "portfolio",
    "representative_saver",
    "rotemberg_distributors",
    "rotemberg_manufacturers",
    "rotemberg_unions",
    "surplus_rule",
    "taxes",
    "walras_law",
]
