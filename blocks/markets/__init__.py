"""Market clearing and the national accounts."""

from ssjblocks.blocks.markets.accounts import (
    national_accounts,
    nominal_accounts,
    real_rate_and_markups,
)
from ssjblocks.blocks.markets.clearing import (
    asset_clearing,
    final_market,
    final_prices,
    goods_markets,
    intermediate_market,
    labour_market,
    walras_law,
)
from ssjblocks.blocks.markets.small_economies import (
    bond_economy,
    capital_market,
    debt_economy,
    unions_and_funds,
)

__all__ = [
    "asset_clearing",
    "bond_economy",
    "capital_market",
    "debt_economy",
    "final_market",
    "final_prices",
    "goods_markets",
    "intermediate_market",
    "labour_market",
    "national_accounts",
    "nominal_accounts",
    "real_rate_and_markups",
    "unions_and_funds",
    "walras_law",
]
