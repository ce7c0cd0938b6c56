"""How the values that the paper does not list were found. `pessoa()` uses the stored results."""

from typing import Any

import ssjblocks as ssj
from ssjblocks import Outputs, Var, blocks
from ssjblocks.models.choices import require_choice
from ssjblocks.models.pessoa.model import BLOCKS
from ssjblocks.models.pessoa.ratios import TABLE_1, table_1
from ssjblocks.models.pessoa.values import CHOSEN, GUESS, TABLE_2

__all__ = ["calibrate_economy", "calibrate_finance"]

#: The rows of Table 1 that are matched, in the model without the accelerator.
TARGET_ROWS = (
    "spending_ratio",
    "investment_ratio",
    "exports_ratio",
    "imports_ratio",
    "capital_ratio",
    "capital_ratio_T",
    "capital_ratio_N",
    "revenue_ratio",
    "foreign_asset_ratio",
)

# Added to the table's figures. It has one set of capital ratios for both versions, which differ
# by twice the offset. Investment at the top of its rounding keeps distributors' profits small.
_OFFSETS = {
    "capital_ratio": -0.007,
    "capital_ratio_T": -0.007,
    "capital_ratio_N": -0.007,
    "investment_ratio": 0.004,
}

_FIRST_GUESSES = {
    "G": 1.3,
    "transfers": 1.0,
    "transfer_tilt": 2.0,
    "foreign_demand": 2.4,
    "foreign_grants": 0.3,
    "home_bias_C": 0.5,
    "nontradable_bias_C": 0.4,
    "fixed_T": 0.2,
    "fixed_N": 0.4,
    "fixed_share": 0.4,
}
_RESULTS = (
    "G",
    "transfers",
    "transfer_tilt",
    "foreign_demand",
    "foreign_grants",
    "home_bias",
    "nontradable_bias",
    "fixed_Z",
    "fixed_F",
)


def calibrate_finance(
    leverage: float = 1.0, default_rate: float = 0.02, annual_premium: float = 1.04
) -> dict[str, float]:
    """Find the riskiness, monitoring cost and payout that give Table 3's targets.

    `default_rate` is quarterly, and `annual_premium` is the gross return on capital over the
    gross interest rate. The rest of the economy plays no part.
    """
    R, inflation = TABLE_2["R_foreign"], TABLE_2["inflation_foreign"]
    ret_K = R * annual_premium**0.25 / inflation
    free = {"sigma_E": 0.3, "mu_E": 0.1, "payout_E": 0.02}
    model = ssj.Model(
        [blocks.entrepreneurs_and_banks],
        {"K": 1.0, "p_K": 1.0, "R": R, "inflation": inflation, "growth": TABLE_2["growth"]} | free,
        unknowns={"ret_K": ret_K},
        guess={"income_E_ma": 0.01, "net_worth_ma": 0.5},
    )
    match = {"leverage": leverage, "default_rate": default_rate, "ret_K": ret_K}
    found = ssj.calibrate(model, free=free, match=match).values
    return {name: float(found[name]) for name in free}


def calibrate_economy(
    changes: dict[str, Any] | None = None, *, calibration: str = "table_1"
) -> dict[str, Any]:
    """Find the contents, fixed costs, spending and transfers that give Table 1's `TARGET_ROWS`.

    `changes` overrides values of Table 2. The result can be passed to `pessoa().update`. Under
    "section_6", both types' labour supply has an elasticity of 1, `beta` is free within its
    rounding, and revenue is not a target.
    """
    require_choice(calibration, ("table_1", "section_6"), "calibration")
    model = ssj.Model(
        [*BLOCKS, _arrays, _foreign_unit, _labour_supply, ssj.block(table_1)],
        TABLE_2 | CHOSEN | _FIRST_GUESSES | (changes or {}),
        unknowns={"tau_L": 0.4},
        guess=GUESS | {"b_foreign": -10.0},
    ).replace(blocks.entrepreneurs_and_banks, blocks.capital_owners)
    match = {
        name: TABLE_1[name].without_accelerator + _OFFSETS.get(name, 0.0) for name in TARGET_ROWS
    }
    match |= {"import_price_ratio": 1.0}
    free = dict(_FIRST_GUESSES)
    results = list(_RESULTS)
    if calibration == "section_6":
        del match["revenue_ratio"]
        match |= {"elasticity_A": 1.0, "elasticity_B": 1.0}
        free["beta"] = TABLE_2["beta"]
        results.append("beta")
    ss = ssj.steady_state(ssj.calibrate(model, free=free, match=match))
    return {name: ss[name] for name in results}


@ssj.block
def _arrays(
    home_bias_C: Var,
    nontradable_bias_C: Var,
    fixed_T: Var,
    fixed_N: Var,
    fixed_share: Var,
    markup_F: Var,
    Y_F: Var,
) -> Outputs:
    """Table 1 pins down only total contents, so those of three final goods are assumed."""
    home_bias = ssj.stack({"C": home_bias_C, "I": 0.42, "G": 0.47, "X": 0.57}, "good")
    nontradable_bias = ssj.stack({"C": nontradable_bias_C, "I": 0.35, "G": 0.8, "X": 0.15}, "good")
    fixed_Z = ssj.stack({"T": fixed_T, "N": fixed_N}, "sector")
    fixed_F = fixed_share * (1 - 1 / markup_F) * Y_F
    return home_bias, nontradable_bias, fixed_Z, fixed_F


@ssj.block
def _foreign_unit(rer: Var, p_Z: Var) -> Outputs:
    """Foreign goods are measured so that they cost as much as domestic tradables."""
    import_price_ratio = rer / p_Z.sel(sector="T")
    return import_price_ratio


@ssj.block
def _labour_supply(L_A: Var, L_B: Var, psi: Var) -> Outputs:
    """The elasticities of hours to the net wage, at given consumption."""
    elasticity_A, elasticity_B = (1 - psi) / L_A - 1, psi / L_B - 1
    return elasticity_A, elasticity_B
