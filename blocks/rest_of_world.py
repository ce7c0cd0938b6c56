"""A small economy's links abroad. Equation numbers are those of Almeida et al. (2013)."""

from ssjblocks import Input, Outputs, Var, block

__all__ = ["balance_of_payments", "export_demand", "monetary_union"]


@block(unknowns={"rer": 1.0})
def monetary_union(
    rer: Var,
    R_foreign: Var,
    inflation_foreign: Var,
    risk_premium: Input = 1.0,
    devaluation: Input = 1.0,
) -> Outputs:
    """Interest parity and the real exchange rate under a peg. Equations 13 and 202.

    The real exchange rate is pinned down by the domestic price level.
    """
    R = R_foreign * risk_premium * devaluation(+1)
    inflation = inflation_foreign * devaluation * rer(-1) / rer
    return R, inflation


@block
def export_demand(p_X: Var, rer: Var, foreign_demand: Var, xi_X: Var) -> Outputs:
    """Foreign distributors' demand for the export good. Equation 205."""
    X = foreign_demand * (p_X / rer) ** -xi_X
    return X


@block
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
    """Net foreign assets, in foreign goods. Equation 207."""
    inherited = (rer * b_foreign)(-1) * devaluation / (inflation * growth)
    foreign_payoff = (R_foreign * risk_premium)(-1) * inherited
    trade_balance = p_X * X - rer * M
    current_account = (
        trade_balance + rer * (foreign_grants + remittances) + foreign_payoff - inherited
    )
    b_foreign = (inherited + current_account) / rer
    return foreign_payoff, trade_balance, current_account, b_foreign
