"""The key ratios of the paper's Table 1."""

import inspect
from collections.abc import Mapping
from typing import Any, NamedTuple

__all__ = ["TABLE_1", "key_ratios"]


class Row(NamedTuple):
    """A row of Table 1, and the paper's model figures with and without the accelerator."""

    label: str
    with_accelerator: float
    without_accelerator: float


TABLE_1 = {
    "consumption_ratio": Row("Private consumption", 0.60, 0.60),
    "spending_ratio": Row("Government consumption", 0.23, 0.23),
    "investment_ratio": Row("Private investment", 0.21, 0.21),
    "exports_ratio": Row("Exports", 0.29, 0.29),
    "imports_ratio": Row("Imports", 0.33, 0.33),
    "labour_share": Row("Labour income share", 0.57, 0.57),
    "labour_share_T": Row("Labour income share, tradables", 0.55, 0.55),
    "labour_share_N": Row("Labour income share, non-tradables", 0.59, 0.59),
    "capital_ratio": Row("Capital", 2.33, 2.33),
    "capital_ratio_T": Row("Capital, tradables", 2.51, 2.51),
    "capital_ratio_N": Row("Capital, non-tradables", 2.21, 2.21),
    "debt_ratio": Row("Public debt", 0.60, 0.60),
    "surplus_ratio": Row("Fiscal surplus", -0.02, -0.02),
    "revenue_ratio": Row("Total revenues", 0.43, 0.43),
    "expenditure_ratio": Row("Total expenditure", 0.46, 0.46),
    "foreign_asset_ratio": Row("Net foreign assets", -1.29, -0.34),
    "current_account_ratio": Row("Current and capital accounts", -0.05, -0.01),
    "trade_balance_ratio": Row("Trade balance", -0.04, -0.04),
}


def key_ratios(ss: Mapping[str, Any]) -> dict[str, float]:
    """Table 1's rows, by label, in a steady state of PESSOA.

    Flows are over GDP and bonds over annual GDP. Labour costs and the value of capital are over
    manufacturers' value added, which is annual for capital.
    """
    found = table_1(*(ss[name] for name in inspect.signature(table_1).parameters))
    return {row.label: float(found[name]) for name, row in TABLE_1.items()}


def table_1(
    GDP: Any,
    C: Any,
    G: Any,
    I: Any,
    X: Any,
    M: Any,
    p_G: Any,
    p_I: Any,
    p_X: Any,
    rer: Any,
    p_Z: Any,
    Z_net: Any,
    labour_cost: Any,
    p_K: Any,
    K: Any,
    b_gov: Any,
    surplus: Any,
    revenue: Any,
    expenditure: Any,
    b_foreign: Any,
    current_account: Any,
    trade_balance: Any,
) -> dict[str, Any]:
    """The ratios from steady-state numbers or, as a block of the calibration, from variables."""
    value_added = p_Z * Z_net
    labour_share = labour_cost / value_added
    capital_ratio = p_K * K / (4 * value_added)
    return {
        "consumption_ratio": C / GDP,
        "spending_ratio": p_G * G / GDP,
        "investment_ratio": p_I * I / GDP,
        "exports_ratio": p_X * X / GDP,
        "imports_ratio": rer * M / GDP,
        "labour_share": labour_cost.sum() / value_added.sum(),
        "labour_share_T": labour_share.sel(sector="T"),
        "labour_share_N": labour_share.sel(sector="N"),
        "capital_ratio": (p_K * K).sum() / (4 * value_added.sum()),
        "capital_ratio_T": capital_ratio.sel(sector="T"),
        "capital_ratio_N": capital_ratio.sel(sector="N"),
        "debt_ratio": b_gov / (4 * GDP),
        "surplus_ratio": surplus / GDP,
        "revenue_ratio": revenue / GDP,
        "expenditure_ratio": expenditure / GDP,
        "foreign_asset_ratio": rer * b_foreign / (4 * GDP),
        "current_account_ratio": current_account / GDP,
        "trade_balance_ratio": trade_balance / GDP,
    }
