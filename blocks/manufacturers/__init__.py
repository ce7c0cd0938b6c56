"""Firms that produce, and how they set prices."""

from ssjblocks.blocks.manufacturers.industries import (
    leontief_industries,
    network_producers,
    single_industry,
)
from ssjblocks.blocks.manufacturers.pricing import (
    flexible_prices,
    frictionless_markups,
    indexed_calvo_prices,
    kimball_prices,
    linear_flexible_markets,
    linear_prices,
    markup_pricing,
    phillips_curve,
    rebated_price_costs,
    rotemberg_prices,
    rotemberg_pricing,
)
from ssjblocks.blocks.manufacturers.production import (
    calvo_value_added,
    ces_manufacturers,
    cobb_douglas_firm,
    fixed_cost_producers,
    investing_firms,
    linear_producers,
    rotemberg_manufacturers,
)

__all__ = [
    "calvo_value_added",
    "ces_manufacturers",
    "cobb_douglas_firm",
    "fixed_cost_producers",
    "flexible_prices",
    "frictionless_markups",
    "indexed_calvo_prices",
    "investing_firms",
    "kimball_prices",
    "leontief_industries",
    "linear_flexible_markets",
    "linear_prices",
    "linear_producers",
    "markup_pricing",
    "network_producers",
    "phillips_curve",
    "rebated_price_costs",
    "rotemberg_manufacturers",
    "rotemberg_prices",
    "rotemberg_pricing",
    "single_industry",
]
