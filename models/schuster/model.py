"""Schuster's list of blocks."""

from collections.abc import Mapping
from typing import Any

from ssjblocks import Adapter, Model, ModelError, blocks
from ssjblocks.models.choices import NET_WORTH_TRANSFER, as_table, require_choice
from ssjblocks.models.schuster.calibration import calibrated

__all__ = ["FISCAL_INSTRUMENTS", "key_ratios", "schuster"]

#: The instruments that can stabilise debt, and the variable behind each.
FISCAL_INSTRUMENTS = {
    "transfers": "transfers",
    "labour_tax": "tau_L",
    "consumption_tax": "tau_C",
    "payroll_tax": "tau_SP",
    "profit_tax": "tau_K",
    "capital_use_tax": "tau_U",
    "interest_tax": "tau_R",
    "spending": "G",
}

_REGIMES = {
    "peg": blocks.currency_peg,
    "money": blocks.money_supply_rule,
    "taylor": blocks.price_level_rule,
}

_UNIONS = {"printed": blocks.calvo_wage_union, "exact": blocks.exact_wage_union}

# Savers own all claims on capital, so what entrepreneurs lose of their net worth, savers get.
_ADAPTERS = {"finance": Adapter([blocks.hayashi_returns], names=NET_WORTH_TRANSFER)}


def schuster(
    regime: str = "peg",
    *,
    fiscal_instrument: str = "transfers",
    table: Any = None,
    parameters: Mapping[str, float] | None = None,
    wage_setting: str = "printed",
) -> Model:
    """Build Schuster's model, quarterly and with our calibration. See docs/models/schuster.md.

    Args:
        regime: "peg" is a small open economy; "money" and "taylor" are closed ones.
        fiscal_instrument: the key of `FISCAL_INSTRUMENTS` that stabilises debt. Its planned value
            stays an input, named as in `transfers_planned`.
        table: an `IOTable`, or what `ssj.read_io_table` reads, for the industries of appendix A.
        parameters: values, or ratios to aim at, in place of ours. The model is calibrated again
            at them, which `update` does not do.
        wage_setting: the union follows the sums as "printed" in (5.8)-(5.10), or the "exact" (5.5).
    """
    require_choice(regime, _REGIMES, "regime")
    require_choice(fiscal_instrument, FISCAL_INSTRUMENTS, "fiscal instrument")
    require_choice(wage_setting, _UNIONS, "wage setting")
    table = None if table is None else as_table(table)
    values, guess, yields = calibrated(regime, table, {} if parameters is None else parameters)
    if wage_setting == "exact" and values["habit_L"] and values["sigma_l"] != 1:
        raise ModelError("the exact wage condition needs a sigma_l of 1, or a habit_L of 0.")
    instrument = FISCAL_INSTRUMENTS[fiscal_instrument]
    planned = f"{instrument}_planned"
    guess[instrument] = values[planned] = values.pop(instrument)
    values["budget_yield"] = yields[instrument]
    parts = [
        blocks.blanchard_households,
        blocks.rule_of_thumb,
        _UNIONS[wage_setting],
        blocks.household_accounts,
        blocks.hayashi_capital_firms,
        blocks.calvo_value_added,
        blocks.final_uses,
        blocks.single_industry if table is None else blocks.leontief_industries,
        blocks.nominal_budget,
        blocks.debt_rule.rename(instrument=instrument, planned=planned),
        _REGIMES[regime],
        blocks.nominal_accounts,
        blocks.real_rate_and_markups,
    ]
    return Model(
        parts,
        values,
        name="Schuster",
        labels=blocks.glossary("money"),
        guess=guess,
        adapters=_ADAPTERS,
    )


def key_ratios(ss: Mapping[str, Any]) -> dict[str, float]:
    """Flows over GDP, and stocks over annual GDP, in a steady state of Schuster's model."""
    amounts = {
        "Private consumption": ss["P_C"] * ss["C"],
        "Public consumption": ss["P_G"] * ss["G"],
        "Private investment": ss["P_I"] * ss["I"],
        "Public investment": ss["P_IG"] * ss["I_G"],
        "Exports": ss["X"],
        "Labour costs": (1 + ss["tau_SP"]) * ss["wage_bill"],
        "Revenue": ss["revenue"],
        "Transfers": ss["P"] * ss["transfers"],
        "Public debt": ss["B_gov"] / 4,
        "Households' wealth": ss["wealth"] / 4,
    }
    return {label: float(amount / ss["GDP"]) for label, amount in amounts.items()}
