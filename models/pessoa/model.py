"""PESSOA's list of blocks."""

from typing import Any

from ssjblocks import Adapter, Model, ModelError, blocks
from ssjblocks.models.choices import require_choice
from ssjblocks.models.pessoa.values import CALIBRATED, CHOSEN, FINANCE, GUESS, SECTION_6, TABLE_2

__all__ = ["FISCAL_INSTRUMENTS", "pessoa"]

#: The instruments that can meet the fiscal rule, and the variable behind each.
FISCAL_INSTRUMENTS = {
    "labour_tax": "tau_L",
    "consumption_tax": "tau_C",
    "payroll_tax": "tau_SP",
    "capital_tax": "tau_K",
    "dividend_tax": "tau_D",
    "spending": "G",
    "transfers": "transfers",
}

BLOCKS = (
    blocks.asset_holders,
    blocks.hand_to_mouth,
    blocks.income_split,
    blocks.household_totals,
    blocks.household_income,
    blocks.portfolio,
    blocks.discounting,
    blocks.rotemberg_unions,
    blocks.capital_goods_producers,
    blocks.capital_rental,
    blocks.entrepreneurs_and_banks,
    blocks.rotemberg_manufacturers,
    blocks.assemblers,
    blocks.rotemberg_distributors,
    blocks.taxes,
    blocks.government_budget,
    blocks.surplus_rule,
    blocks.monetary_union,
    blocks.export_demand,
    blocks.balance_of_payments,
    blocks.final_prices,
    blocks.labour_market,
    blocks.goods_markets,
    blocks.national_accounts,
    blocks.walras_law,
)

_CALIBRATIONS = {"table_1": CALIBRATED, "section_6": SECTION_6}
_REBATES = {"lost": [], "rebated": [blocks.rebated_price_costs, blocks.rebated_utilisation]}

# A central bank that sets the rate itself lets the exchange rate float.
_ADAPTERS = {"central_bank": Adapter([blocks.interest_parity.declare(role=None)])}


def pessoa(
    financial_accelerator: bool = True,
    *,
    fiscal_instrument: str = "labour_tax",
    calibration: str = "table_1",
    convex_costs: str = "lost",
) -> Model:
    """Build PESSOA, quarterly and calibrated to Portugal. See docs/models/pessoa.md.

    Args:
        financial_accelerator: whether entrepreneurs and banks hold the capital. Without them it
            is `pessoa().replace("finance", blocks.capital_owners)`.
        fiscal_instrument: the key of `FISCAL_INSTRUMENTS` that meets the fiscal rule. The others
            are inputs.
        calibration: "table_1" matches that table's revenue, and "section_6" that section's unit
            elasticities of labour supply.
        convex_costs: manufacturers' price costs and utilisation's quadratic term are "lost", as in
            the paper, or "rebated" to households, which lets much larger shocks solve.
    """
    if isinstance(financial_accelerator, str):
        raise ModelError(f"financial_accelerator is True or False, not {financial_accelerator!r}.")
    require_choice(fiscal_instrument, FISCAL_INSTRUMENTS, "fiscal instrument")
    require_choice(calibration, _CALIBRATIONS, "calibration")
    require_choice(convex_costs, _REBATES, "treatment of convex costs")
    values = TABLE_2 | CHOSEN | FINANCE | _CALIBRATIONS[calibration]
    instrument = FISCAL_INSTRUMENTS[fiscal_instrument]
    unknowns = {instrument: values.pop(instrument)}
    # As an agent, the government takes its instrument along when it is replaced.
    government = Model(
        [b for b in BLOCKS if b.role == "government"], unknowns=unknowns, role="government"
    )
    at = BLOCKS.index(government.blocks[0])
    parts: list[Any] = [BLOCKS[:at], government, BLOCKS[at + len(government.blocks) :]]
    parts += _REBATES[convex_costs]
    labels = blocks.glossary()
    model = Model(parts, values, name="PESSOA", labels=labels, guess=GUESS, adapters=_ADAPTERS)
    if financial_accelerator:
        return model
    return model.replace(blocks.entrepreneurs_and_banks, blocks.capital_owners)
