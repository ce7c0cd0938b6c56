"""Those who make capital, and those who hold it."""

from typing import Any

from ssjblocks import Model, blocks
from ssjblocks.models.agents.making import agent
from ssjblocks.models.pessoa.values import FINANCE


def capital_producers(**values: Any) -> Model:
    """PESSOA's makers of capital and its rental market, with values of ours."""
    parts = [blocks.capital_goods_producers, blocks.installation_costs, blocks.capital_rental]
    calibration = {"delta": 0.025, "phi_I": 4.0, "sigma_a": 1.0}
    guess = {"I_J": 0.4, "K": 16.0, "p_K": 1.0, "r_K": 0.032, "K_used": 16.0, "ret_K": 1.007}
    return agent("capital_producers", "capital", parts, calibration, guess, values)


def capital_owners(**values: Any) -> Model:
    """Households own the capital, and there is no financial friction."""
    return agent("capital_owners", "finance", [blocks.capital_owners], {}, {}, values)


def entrepreneurs_and_banks(**values: Any) -> Model:
    """PESSOA's financial accelerator, with the values that we fitted to its Table 3."""
    parts = [blocks.entrepreneurs_and_banks]
    return agent("entrepreneurs_and_banks", "finance", parts, FINANCE, {}, values)
