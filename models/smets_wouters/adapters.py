"""What the model in levels needs around other households. All of it is ours.

Its own households are Ricardian, so it has no use for budgets, profits or public debt.
"""

from ssjblocks import Adapter, Input, Outputs, Var, blocks
from ssjblocks.blocks.labels import described, shipped
from ssjblocks.models.agents.policy import debt_rule_blocks

#: A quarter of households, who work and consume about as much as the others.
HAND_TO_MOUTH = {"psi": 0.25, "population": 3.0, "eta_B": 0.5}


@shipped(None, adds={"dividends": ["d_Z", "d_K"], "revenue": ["revenue_L", "revenue_K"]})
def profits_and_taxes(
    Y: Var,
    I: Var,
    K: Var,
    K_used: Var,
    p_K: Var,
    r_K: Var,
    wage_bill: Var,
    profit_K: Var,
    delta: Var,
    growth: Var,
    tau_L: Input = 0.0,
    tau_K: Input = 0.0,
) -> Outputs:
    """What firms and the builders of capital pay out, and what taxes on factors raise."""
    d_Z = Y - wage_bill - r_K * K_used
    d_K = p_K * (K - (1 - delta) * K(-1) / growth) - I
    revenue_L = tau_L * wage_bill
    revenue_K = tau_K * profit_K
    GDP, p_G = Y, 1.0
    return d_Z, d_K, revenue_L, revenue_K, GDP, p_G


@shipped(None, unknowns={"sdf": 0.99}, drops=["goods_market"], identities=["walras"])
def asset_market_closure(sdf: Var, goods_market: Var, Y: Var) -> Outputs:
    """The asset market clears in place of the goods market, and firms discount at its rate."""
    R_neutral = 1 / sdf.ss
    walras = -goods_market * Y
    return R_neutral, walras


_GOVERNMENT = [blocks.tax_cuts, blocks.government_budget, *debt_rule_blocks("transfers")]

ADAPTERS = {
    "hand_to_mouth": Adapter([blocks.union_accounts], defaults=HAND_TO_MOUTH),
    "households": Adapter(
        [
            blocks.union_accounts,
            profits_and_taxes,
            asset_market_closure,
            *(described(block).declare(role=None) for block in _GOVERNMENT),
        ],
        # The estimated `beta` belongs to the model's own households.
        names={"sdf": "sdf_A", "beta": "patience"},
        unknowns={"w": 0.55},
        defaults={"population": HAND_TO_MOUTH["population"], "debt_target": 0.6, "repayment": 0.05},
        guess={"transfers": -0.3, "b_gov": 3.6, "GDP": 1.5, "C": 0.9, "L": 1.2},
    ),
}
