"""Economic building blocks, one module for each agent.

They share the names and units of docs/glossary.md, so they fit together in any model.
"""

from ssjblocks.blocks.capital import capital_builders, capital_goods_producers, capital_rental
from ssjblocks.blocks.closed_economies import (
    bond_economy,
    capital_market,
    debt_economy,
    investing_firms,
    real_rate,
    representative_household,
    rotemberg_prices,
    two_agent_household,
    unions_and_funds,
)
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
from ssjblocks.blocks.incomplete_markets import (
    labour_supply_household,
    one_asset_household,
    two_asset_household,
)
from ssjblocks.blocks.inequality import (
    asset_grid,
    marginal_propensities,
    rouwenhorst,
    tauchen,
    wealth_statistics,
)
from ssjblocks.blocks.labels import glossary
from ssjblocks.blocks.log_linear import (
    linear_capital,
    linear_flexible_markets,
    linear_households,
    linear_policy,
    linear_prices,
    linear_producers,
    linear_wages,
)
from ssjblocks.blocks.manufacturers import rotemberg_manufacturers
from ssjblocks.blocks.markets import (
    final_prices,
    goods_markets,
    labour_market,
    national_accounts,
    walras_law,
)
from ssjblocks.blocks.medium_scale import (
    fixed_cost_producers,
    frictionless_markups,
    kimball_prices,
    kimball_wages,
    nonseparable_households,
)
from ssjblocks.blocks.monetary_policy import (
    average_inflation,
    core_inflation,
    lower_bound,
    output_gap,
    taylor_rule,
)
from ssjblocks.blocks.network import (
    bond_holders,
    flexible_prices,
    flexible_wages,
    indexed_calvo_prices,
    indexed_calvo_wages,
    network_producers,
    sectoral_demand,
    sectoral_labour,
    two_agent_households,
)
from ssjblocks.blocks.nominal_firms import (
    calvo_value_added,
    final_uses,
    hayashi_capital_firms,
    leontief_industries,
    single_industry,
)
from ssjblocks.blocks.nominal_households import (
    blanchard_households,
    calvo_wage_union,
    household_accounts,
    rule_of_thumb,
)
from ssjblocks.blocks.nominal_policy import (
    currency_peg,
    debt_rule,
    money_supply_rule,
    nominal_accounts,
    nominal_budget,
    price_level_rule,
)
from ssjblocks.blocks.processes import ar_process, arma_process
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
    "ar_process",
    "arma_process",
    "assemblers",
    "asset_grid",
    "asset_holders",
    "average_inflation",
    "balance_of_payments",
    "blanchard_households",
    "bond_economy",
    "bond_holders",
    "calvo_value_added",
    "calvo_wage_union",
    "capital_builders",
    "capital_goods_producers",
    "capital_market",
    "capital_owners",
    "capital_rental",
    "cobb_douglas_firm",
    "core_inflation",
    "currency_peg",
    "debt_economy",
    "debt_rule",
    "discounting",
    "entrepreneurs_and_banks",
    "export_demand",
    "final_prices",
    "final_uses",
    "fixed_cost_producers",
    "flexible_prices",
    "flexible_wages",
    "frictionless_markups",
    "glossary",
    "goods_markets",
    "government_budget",
    "hand_to_mouth",
    "hayashi_capital_firms",
    "household_accounts",
    "household_income",
    "household_totals",
    "income_split",
    "indexed_calvo_prices",
    "indexed_calvo_wages",
    "investing_firms",
    "is_curve",
    "kimball_prices",
    "kimball_wages",
    "labour_market",
    "labour_supply_household",
    "leontief_industries",
    "linear_capital",
    "linear_flexible_markets",
    "linear_households",
    "linear_policy",
    "linear_prices",
    "linear_producers",
    "linear_taylor_rule",
    "linear_wages",
    "lower_bound",
    "marginal_propensities",
    "monetary_union",
    "money_supply_rule",
    "national_accounts",
    "network_producers",
    "nominal_accounts",
    "nominal_budget",
    "nonseparable_households",
    "one_asset_household",
    "output_gap",
    "phillips_curve",
    "portfolio",
    "price_level_rule",
    "real_rate",
    "representative_household",
    "representative_saver",
    "rotemberg_distributors",
    "rotemberg_manufacturers",
    "rotemberg_prices",
    "rotemberg_unions",
    "rouwenhorst",
    "rule_of_thumb",
    "sectoral_demand",
    "sectoral_labour",
    "single_industry",
    "surplus_rule",
    "tauchen",
    "taxes",
    "taylor_rule",
    "two_agent_household",
    "two_agent_households",
    "two_asset_household",
    "unions_and_funds",
    "walras_law",
    "wealth_statistics",
]
