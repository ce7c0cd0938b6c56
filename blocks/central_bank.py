"""Monetary rules and pegs, and the measures of inflation and activity that they react to."""

from typing import Any

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import (
    price_growth,
)
from ssjblocks.blocks.labels import shipped
from ssjblocks.blocks.world import parities

__all__ = [
    "average_inflation",
    "core_inflation",
    "currency_peg",
    "exchange_rate_peg",
    "linear_policy",
    "linear_taylor_rule",
    "lower_bound",
    "monetary_union",
    "money_supply_rule",
    "neutral_rate",
    "output_gap",
    "output_ratio",
    "price_level_rule",
    "real_bonds",
    "real_rate",
    "taylor_rule",
]


@shipped("central_bank")
def taylor_rule(
    R: Var,
    R_neutral: Var,
    inflation: Var,
    gap: Var,
    rho_R: Var,
    phi_pi: Var,
    phi_gap: Var,
    phi_growth: Input = 0.0,
    inflation_target: Input = 1.0,
    e_R: Input = 0.0,
) -> Outputs:
    """A smoothed rule in gross inflation and a ratio of output, around the neutral real rate."""
    wanted = R_neutral * inflation_target * (inflation / inflation_target) ** phi_pi * gap**phi_gap
    R = R(-1) ** rho_R * wanted ** (1 - rho_R) * (gap / gap(-1)) ** phi_growth * np.exp(e_R)
    return R


@shipped("central_bank")
def lower_bound(R_wanted: Any, R_floor: Input = 1.0) -> Outputs:
    """The gross rate cannot fall below a floor. Rename the rule's `R` to `R_wanted`."""
    R = np.maximum(R_wanted, R_floor)
    return R


@shipped("central_bank", generic=["GDP"])
def output_gap(GDP: Var, GDP_flex: Var) -> Outputs:
    """GDP over its level with flexible prices and wages."""
    gap = GDP / GDP_flex
    return gap


@shipped("central_bank", "network")
def average_inflation(inflation: Var) -> Outputs:
    """Inflation over the last year, and its quarterly average over the last two."""
    year_ended_inflation = inflation * inflation(-1) * inflation(-2) * inflation(-3)
    mean_inflation = (year_ended_inflation * year_ended_inflation(-4)) ** (1 / 8)
    return year_ended_inflation, mean_inflation


@shipped("central_bank", "network")
def core_inflation(inflation: Var, p: Var, consumed: Var, in_core: Var) -> Outputs:
    """Inflation of the initial consumption basket's goods for which `in_core` is 1."""
    price = (in_core * consumed.initial * p).sum()
    core = price_growth(price, inflation)
    return core


@shipped("central_bank", unknowns={"rer": 1.0})
def monetary_union(
    rer: Var,
    R_foreign: Var,
    inflation_foreign: Var,
    risk_premium: Input = 1.0,
    devaluation: Input = 1.0,
) -> Outputs:
    """Interest parity and the real exchange rate under a peg.

    Almeida et al. (2013), equations 13 and 202. The real exchange rate is pinned down by the
    domestic price level.
    """
    R, inflation = parities(rer, R_foreign, inflation_foreign, risk_premium, devaluation)
    return R, inflation


@shipped("central_bank", "money")
def currency_peg(
    B_foreign: Var,
    R: Var,
    trade_balance: Var,
    value_added: Var,
    R_foreign: Var,
    premium_slope: Var,
    foreign_asset_target: Input = 0.0,
) -> Outputs:
    """The foreign interest rate, scaled up as foreign assets fall.

    Schuster (2019), equations 10.7 and 12.2.
    """
    D_foreign = (R * B_foreign)(-1)
    B_foreign = D_foreign + trade_balance
    excess = D_foreign / value_added - foreign_asset_target
    R = 1 + (R_foreign - 1) * np.exp(-premium_slope * excess)
    return D_foreign, B_foreign, R


@shipped("central_bank", "money", unknowns={"R": 1.01}, targets=["money_market"])
def money_supply_rule(R: Var, money: Var, money_supply: Var) -> Outputs:
    """The interest rate makes households hold the money supplied.

    Schuster (2019), equation 12.3.
    """
    money_market = money / money_supply - 1
    return money_market


@shipped("central_bank", "money", unknowns={"R": 1.01}, targets=["interest_rule"])
def price_level_rule(
    R: Var,
    inflation: Var,
    P: Var,
    rho_R: Var,
    phi_pi: Var,
    phi_P: Var,
    P_target: Input = 1.0,
    e_R: Input = 0.0,
) -> Outputs:
    """A Taylor rule with a little weight on the price level, which anchors it.

    Schuster (2019), equation 12.4.
    """
    wanted = R.ss + phi_pi * (inflation - 1) + phi_P * (P / P_target - 1)
    interest_rule = R - rho_R * R(-1) - (1 - rho_R) * wanted - e_R
    return interest_rule


@shipped("central_bank", "closed", unknowns={"r": 0.005}, targets=["fisher"])
def real_rate(r: Var, pi: Var, phi_pi: Var, e_R: Input = 0.0) -> Outputs:
    """A Taylor rule sets the nominal rate `i`; `r` is the real return on last period's bonds."""
    i = r.ss + phi_pi * pi + e_R
    fisher = 1 + i(-1) - (1 + r) * (1 + pi)
    return i, fisher


@shipped("central_bank", "processes", "log_linear")
def linear_policy(
    r: Var, pi: Var, y: Var, y_flex: Var, policy: Var, rho_R: Var, r_pi: Var, r_y: Var, r_dy: Var
) -> Outputs:
    """The interest-rate rule. Smets and Wouters (2007), equation 64."""
    gap = y - y_flex
    r = (
        rho_R * r(-1)
        + (1 - rho_R) * (r_pi * pi + r_y * gap)
        + r_dy * (gap - y(-1) + y_flex(-1))
        + policy
    )
    rr = r - pi(+1)
    return gap, r, rr


@shipped("central_bank", "closed", "three_equations")
def linear_taylor_rule(pi: Var, y: Var, phi_pi: Var, phi_y: Var, e_R: Input = 0.0) -> Outputs:
    """The nominal rate responds to inflation and the output gap."""
    i = phi_pi * pi + phi_y * y + e_R
    return i


@shipped("central_bank", generic=["GDP"])
def output_ratio(GDP: Var) -> Outputs:
    """GDP over its long-run level, for a rule that has no flexible-price twin to compare with."""
    gap = GDP / GDP.ss
    return gap


@shipped("central_bank")
def neutral_rate(R: Var, inflation: Var) -> Outputs:
    """The real rate of the long run. A rule that aims at it hits its inflation target there."""
    R_neutral = (R / inflation).ss
    return R_neutral


@shipped("central_bank", unknowns={"R": 1.01}, targets=["peg"])
def exchange_rate_peg(
    R: Var, R_foreign: Var, devaluation: Var, realignment: Input = 1.0
) -> Outputs:
    """The interest rate is whatever holds the exchange rate fixed, but for a `realignment`."""
    peg = devaluation / realignment - 1
    rate_differential = R / R_foreign
    return rate_differential, peg


@shipped("central_bank")
def real_bonds(sdf: Var) -> Outputs:
    """With flexible prices, inflation plays no part, and bonds pay the real rate."""
    inflation, R = 1.0, 1 / sdf
    return inflation, R
