"""What lies outside, with the markets that close the economy. All values are ours."""

from typing import Any

from ssjblocks import Model, blocks
from ssjblocks.models.agents.making import BETA, INFLATION, agent

_MARKETS = (blocks.labour_market, blocks.intermediate_market, blocks.final_market)
_GUESS = {"w": 2.8, "GDP": 2.0, "real_GDP": 2.0, "inflation": INFLATION}


def closed_economy(**values: Any) -> Model:
    """No trade and no foreign assets."""
    return agent("closed_economy", "world", [blocks.autarky, *_MARKETS], {}, _GUESS, values)


def small_open_economy(**values: Any) -> Model:
    """PESSOA's imports, exports and foreign bonds, with a premium that rises with foreign debt."""
    parts = [
        blocks.assemblers,
        blocks.export_demand,
        blocks.balance_of_payments.rename(risk_premium="country_premium"),
        blocks.interest_parity.rename(risk_premium="country_premium"),
        blocks.foreign_position,
        *_MARKETS,
    ]
    calibration = {
        "home_bias": 0.75,
        "xi_A": 1.5,
        "phi_A": 2.0,
        "xi_X": 1.5,
        "foreign_demand": 0.66,
    }
    calibration |= {"R_foreign": INFLATION / BETA, "inflation_foreign": INFLATION}
    calibration |= {"premium_slope": 0.005}
    guess = _GUESS | {"import_content": 0.25, "b_foreign": 0.0}
    guess |= {"country_premium": 1.0, "foreign_assets": 0.0, "foreign_payoff": 0.0}
    return agent("small_open_economy", "world", parts, calibration, guess, values)
