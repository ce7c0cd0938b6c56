"""Households of every kind, and their accounts."""

from ssjblocks.blocks.households.accounts import (
    household_accounts,
    household_income,
    household_totals,
    pay_as_you_go,
    portfolio,
    savers_budget,
    savers_income,
    savers_portfolio,
    sectoral_labour,
    sums_over_heads,
    terms_per_head,
)
from ssjblocks.blocks.households.envelope import upper_envelope
from ssjblocks.blocks.households.generations import asset_holders, blanchard_households, discounting
from ssjblocks.blocks.households.grids import asset_grid, rouwenhorst, tauchen
from ssjblocks.blocks.households.incomplete_markets import (
    labour_supply_household,
    one_asset_household,
    two_asset_household,
)
from ssjblocks.blocks.households.life_cycle import life_cycle_household, life_cycle_workers
from ssjblocks.blocks.households.participation import participation_household
from ssjblocks.blocks.households.ricardian import (
    bond_holders,
    is_curve,
    linear_households,
    nonseparable_households,
    representative_household,
    representative_saver,
    ricardian_savers,
)
from ssjblocks.blocks.households.spenders import (
    hand_to_mouth,
    hand_to_mouth_income,
    hand_to_mouth_per_head,
    income_split,
    rule_of_thumb,
    two_agent_household,
    two_agent_households,
)
from ssjblocks.blocks.households.statistics import marginal_propensities, wealth_statistics

__all__ = [
    "asset_grid",
    "asset_holders",
    "blanchard_households",
    "bond_holders",
    "discounting",
    "hand_to_mouth",
    "hand_to_mouth_income",
    "hand_to_mouth_per_head",
    "household_accounts",
    "household_income",
    "household_totals",
    "income_split",
    "is_curve",
    "labour_supply_household",
    "life_cycle_household",
    "life_cycle_workers",
    "linear_households",
    "marginal_propensities",
    "nonseparable_households",
    "one_asset_household",
    "participation_household",
    "pay_as_you_go",
    "portfolio",
    "representative_household",
    "representative_saver",
    "ricardian_savers",
    "rouwenhorst",
    "rule_of_thumb",
    "savers_budget",
    "savers_income",
    "savers_portfolio",
    "sectoral_labour",
    "sums_over_heads",
    "tauchen",
    "terms_per_head",
    "two_agent_household",
    "two_agent_households",
    "two_asset_household",
    "upper_envelope",
    "wealth_statistics",
]
