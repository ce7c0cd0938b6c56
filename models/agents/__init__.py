"""Agents: groups of blocks with a role, a quarterly calibration and first guesses.

Any list with one agent for each role is a model. Each agent's keywords set its values.
See docs/composing.md.
"""

from collections.abc import Callable

from ssjblocks import Model
from ssjblocks.models.agents.capital import (
    capital_owners,
    capital_producers,
    entrepreneurs_and_banks,
)
from ssjblocks.models.agents.households import (
    hand_to_mouth_households,
    incomplete_markets_households,
    life_cycle_households,
    overlapping_generations,
    ricardian_households,
)
from ssjblocks.models.agents.policy import (
    INSTRUMENTS,
    balanced_budget,
    currency_peg,
    debt_rule,
    taylor_rule,
)
from ssjblocks.models.agents.sellers import (
    calvo_manufacturers,
    calvo_unions,
    competitive_distributors,
    flexible_manufacturers,
    flexible_wages,
    rotemberg_distributors,
    rotemberg_manufacturers,
    rotemberg_unions,
)
from ssjblocks.models.agents.world import closed_economy, small_open_economy

__all__ = [
    "BY_ROLE",
    "INSTRUMENTS",
    "balanced_budget",
    "calvo_manufacturers",
    "calvo_unions",
    "capital_owners",
    "capital_producers",
    "closed_economy",
    "competitive_distributors",
    "currency_peg",
    "debt_rule",
    "entrepreneurs_and_banks",
    "flexible_manufacturers",
    "flexible_wages",
    "hand_to_mouth_households",
    "incomplete_markets_households",
    "life_cycle_households",
    "overlapping_generations",
    "ricardian_households",
    "rotemberg_distributors",
    "rotemberg_manufacturers",
    "rotemberg_unions",
    "small_open_economy",
    "taylor_rule",
]

#: The agents of each role. `economy` starts from the first, and with no hand-to-mouth households.
BY_ROLE: dict[str, tuple[Callable[..., Model], ...]] = {
    "households": (ricardian_households, overlapping_generations, incomplete_markets_households),
    "hand_to_mouth": (hand_to_mouth_households,),
    "unions": (calvo_unions, rotemberg_unions, flexible_wages),
    "manufacturers": (calvo_manufacturers, rotemberg_manufacturers, flexible_manufacturers),
    "distributors": (competitive_distributors, rotemberg_distributors),
    "capital": (capital_producers,),
    "finance": (capital_owners, entrepreneurs_and_banks),
    "government": (debt_rule, balanced_budget),
    "central_bank": (taylor_rule, currency_peg),
    "world": (closed_economy, small_open_economy),
}
