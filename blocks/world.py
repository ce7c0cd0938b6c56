"""An economy's links abroad."""

import numpy as np

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.labels import shipped

__all__ = [
    "autarky",
    "balance_of_payments",
    "bilateral_trade",
    "export_demand",
    "foreign_position",
    "interest_parity",
]


def parities(
    rer: Var, R_foreign: Var, inflation_foreign: Var, risk_premium: Var, devaluation: Var
) -> tuple[Var, Var]:
    """The interest rate and the inflation that go with a path of the two exchange rates."""
    R = R_foreign * risk_premium * devaluation(+1)
    inflation = inflation_foreign * devaluation * rer(-1) / rer
    return R, inflation


@shipped("world", offers={"final_demand": "X"})
def export_demand(p_X: Var, rer: Var, foreign_demand: Var, xi_X: Var) -> Outputs:
    """Foreign distributors' demand for the export good. Almeida et al. (2013), equation 205."""
    X = foreign_demand * (p_X / rer) ** -xi_X
    return X


@shipped("world")
def balance_of_payments(
    b_foreign: Var,
    X: Var,
    M: Var,
    p_X: Var,
    rer: Var,
    inflation: Var,
    R_foreign: Var,
    foreign_grants: Input = 0.0,
    remittances: Input = 0.0,
    risk_premium: Input = 1.0,
    devaluation: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """Net foreign assets, in foreign goods. Almeida et al. (2013), equation 207."""
    inherited = (rer * b_foreign)(-1) * devaluation / (inflation * growth)
    foreign_payoff = (R_foreign * risk_premium)(-1) * inherited
    trade_balance = p_X * X - rer * M
    current_account = (
        trade_balance + rer * (foreign_grants + remittances) + foreign_payoff - inherited
    )
    b_foreign = (inherited + current_account) / rer
    return foreign_payoff, trade_balance, current_account, b_foreign


@shipped(
    "world",
    unknowns={"rer": 1.0, "devaluation": 1.0, "inflation": 1.0},
    targets=["uncovered_parity", "exchange_rate"],
    positive=["rer"],
)
def interest_parity(
    rer: Var,
    devaluation: Var,
    inflation: Var,
    R: Var,
    R_foreign: Var,
    inflation_foreign: Var,
    risk_premium: Input = 1.0,
) -> Outputs:
    """The equations of `monetary_union` as conditions, so that the exchange rate may float."""
    required, implied = parities(rer, R_foreign, inflation_foreign, risk_premium, devaluation)
    uncovered_parity = required / R - 1
    exchange_rate = implied / inflation - 1
    return uncovered_parity, exchange_rate


@shipped("world", offers={"lump_sums": "remittances_received"})
def foreign_position(
    b_foreign: Var,
    rer: Var,
    GDP: Var,
    premium_slope: Var,
    risk_premium: Input = 1.0,
    remittances: Input = 0.0,
) -> Outputs:
    """The premium on foreign bonds rises with foreign debt, which keeps that debt from drifting.

    A debt of one year's GDP adds `premium_slope` to the quarterly interest rate.
    """
    foreign_assets = rer * b_foreign
    country_premium = risk_premium * np.exp(-premium_slope * foreign_assets / (4 * GDP))
    remittances_received = rer * remittances
    return foreign_assets, country_premium, remittances_received


@shipped("world")
def autarky(p_Z: Var) -> Outputs:
    """With no trade, the assembled good is the manufacturers' own, and no grants arrive."""
    mc_A, tradable_content, import_content = p_Z, 1.0, 0.0
    rer, foreign_grants = 1.0, 0.0
    return mc_A, tradable_content, import_content, rer, foreign_grants


@shipped("world", adds={"final_demand": "X", "final_demand_star": "X_star"})
def bilateral_trade(
    M: Var,
    M_star: Var,
    p_F: Var,
    p_F_star: Var,
    rer: Var,
    b_foreign: Var,
    foreign_payoff: Var,
    R_star: Var,
    inflation_F_star: Var,
) -> Outputs:
    """Makes an economy whose names end in `_star` the whole rest of the world of another.

    Each exports what the other imports. Bonds between them are in the second one's money.
    """
    X, X_star = M_star, M
    R_foreign, inflation_foreign = R_star, inflation_F_star
    rer_star = p_F * p_F_star / rer
    foreign_assets_star = -p_F_star * b_foreign
    foreign_payoff_star = -p_F_star * foreign_payoff / rer
    trade_balance_star = p_F_star * X_star - rer_star * M_star
    foreign_grants, foreign_grants_star, remittances = 0.0, 0.0, 0.0
    return (
        X,
        X_star,
        R_foreign,
        inflation_foreign,
        rer_star,
        foreign_assets_star,
        foreign_payoff_star,
        trade_balance_star,
        foreign_grants,
        foreign_grants_star,
        remittances,
    )
