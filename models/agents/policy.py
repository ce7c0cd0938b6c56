"""Governments and central banks. All values are ours."""

from typing import Any

from ssjblocks import Block, Model, blocks
from ssjblocks.models.agents.making import BETA, INFLATION, agent
from ssjblocks.models.choices import require_choice

#: What may keep debt in check, and the variable behind each.
INSTRUMENTS = {
    "transfers": "transfers",
    "labour_tax": "tau_L",
    "consumption_tax": "tau_C",
    "payroll_tax": "tau_SP",
    "capital_tax": "tau_K",
    "spending": "G",
}
_BASES = {"tau_L": "wage_bill", "tau_SP": "wage_bill", "tau_C": "C", "tau_K": "profit_K"}
_BUDGET = {"G": 0.38, "tau_L": 0.3, "transfers": 0.0, "debt_target": 0.6}


def debt_rule(instrument: str = "transfers", **values: Any) -> Model:
    """Borrows, and each quarter raises a share `repayment` of the excess debt with its instrument.

    Args:
        instrument: a key of `INSTRUMENTS`, or its variable. Negative transfers are a lump-sum tax.
    """
    name = _variable(instrument)
    return _government("debt_rule", name, debt_rule_blocks(name), {"repayment": 0.03}, values)


def balanced_budget(instrument: str = "transfers", **values: Any) -> Model:
    """Keeps real debt constant, so that its instrument pays for everything at once."""
    name = _variable(instrument)
    return _government("balanced_budget", name, [blocks.constant_debt], {}, values)


def taylor_rule(**values: Any) -> Model:
    """Reacts to inflation, and to output over its long-run level."""
    parts = [blocks.taylor_rule, blocks.neutral_rate, blocks.output_ratio.rename(GDP="real_GDP")]
    calibration = {"rho_R": 0.8, "phi_pi": 1.5, "phi_gap": 0.05, "inflation_target": INFLATION}
    guess = {"R": INFLATION / BETA, "R_neutral": 1 / BETA, "gap": 1.0}
    return agent("taylor_rule", "central_bank", parts, calibration, guess, values)


def currency_peg(**values: Any) -> Model:
    """Holds the exchange rate fixed. It needs an open economy."""
    guess = {"R": INFLATION / BETA}
    return agent("currency_peg", "central_bank", [blocks.exchange_rate_peg], {}, guess, values)


def debt_rule_blocks(instrument: str) -> list[Block]:
    """Schuster's rule, around the level of the instrument that holds debt at its target."""
    rule = blocks.debt_rule.rename(
        "debt_feedback", B_gov="b_gov", d_debt="repayment", instrument=instrument
    )
    plan = blocks.long_run_value.rename("fiscal_plan", x=instrument, trend="planned")
    plan = plan.declare(labels={"planned": ("Long-run level of the fiscal instrument", "number")})
    if instrument in _BASES:
        return [rule, plan, blocks.tax_yield.rename(tax_base=_BASES[instrument])]
    return [rule, plan, blocks.outlay_yield]


def _variable(instrument: str) -> str:
    if instrument not in INSTRUMENTS.values():
        require_choice(instrument, INSTRUMENTS, "fiscal instrument")
    return INSTRUMENTS.get(instrument, instrument)


def _government(
    name: str, instrument: str, rule: list[Block], own: dict[str, float], values: Any
) -> Model:
    calibration = _BUDGET | own
    start = calibration.pop(instrument, 0.0)
    parts = [blocks.taxes, blocks.tax_cuts, blocks.government_budget]
    if not any(instrument in part.outputs for part in rule):
        at = next(n for n, part in enumerate(parts) if instrument in part.inputs)
        parts[at] = parts[at].declare(unknowns={instrument: start})
    guess = {instrument: start, "b_gov": 4.8, "GDP": 2.0}
    return agent(name, "government", [*parts, *rule], calibration, guess, values)
