"""Who holds the capital stock, and how they pay for it.

The two holders replace each other. Both read the stock `K`, its price `p_K` and its realised
return `ret_K`; both give `loans`, `capital_income`, `output_lost` and the target `capital_demand`,
for which the rest of the model supplies one unknown (investment, or the price of capital).
"""

import numpy as np
from scipy.special import ndtr

from ssjblocks import Input, Outputs, Var
from ssjblocks.blocks.forms import (
    moving_average,
)
from ssjblocks.blocks.labels import shipped

__all__ = ["capital_owners", "entrepreneurs_and_banks"]

_BY_SECTOR = ["z_bar", "leverage", "sigma_E", "mu_E", "payout_E", "destruction_E"]
_OFFERS = {"dividends": "capital_income", "bonds_issued": "loans", "resource_costs": "output_lost"}


@shipped(
    "finance",
    unknowns={"z_bar": -2.0, "leverage": 1.0},
    targets=["capital_demand", "bank_zero_profit", "balance_sheet"],
    dims=dict.fromkeys(_BY_SECTOR, "sector"),
    offers=_OFFERS,
    positive=["net_worth"],
)
def entrepreneurs_and_banks(
    z_bar: Var,
    leverage: Var,
    income_E_ma: Var,
    net_worth_ma: Var,
    K: Var,
    p_K: Var,
    ret_K: Var,
    R: Var,
    inflation: Var,
    sigma_E: Var,
    mu_E: Var,
    payout_E: Var,
    theta_E: Input = 0.0,
    ma_weight_E: Input = 0.0,
    destruction_E: Input = 0.0,
    p_Z: Input = 1.0,
    growth: Input = 1.0,
) -> Outputs:
    """Entrepreneurs buy capital with net worth and risky loans; banks break even every period.

    Almeida et al. (2013), equations 89, 99, 102, 103, 108-114 and 120-124. Each entrepreneur's
    capital is multiplied by a lognormal draw with mean 1, and those below `omega_bar` default.
    Banks pay a share `mu_E` of a defaulter's assets to households for monitoring.
    """
    value = p_K * K
    net_worth = value / (1 + leverage)
    loans = value - net_worth

    omega_bar = np.exp(z_bar * sigma_E - sigma_E**2 / 2)
    default_rate = ndtr(z_bar)
    G = ndtr(z_bar - sigma_E)
    Gamma = G + omega_bar * (1 - default_rate)
    dG = np.exp(-(z_bar**2) / 2) / (np.sqrt(2 * np.pi) * sigma_E)
    bank_share = Gamma - mu_E * G

    # Equation 99 over its multiplier, which has a pole where banks' receipts peak.
    inverse_multiplier = 1 - mu_E * dG / (1 - default_rate)
    nominal_return = ret_K * inflation
    capital_demand = (((1 - Gamma) * inverse_multiplier + bank_share) * nominal_return)(+1) / R - 1

    payoff = ret_K * value(-1) / growth
    owed = (R * loans)(-1) / (inflation * growth)
    bank_zero_profit = bank_share - owed / payoff
    monitoring = mu_E * G * payoff

    earnings = payoff - monitoring - owed
    d_E = p_Z * (income_E_ma + theta_E * (net_worth - net_worth_ma))
    output_lost = p_Z * destruction_E
    balance_sheet = (net_worth + d_E + output_lost - earnings) / value
    income_E_ma = moving_average(income_E_ma, payout_E * earnings / p_Z, ma_weight_E)
    net_worth_ma = moving_average(net_worth_ma, net_worth, ma_weight_E)
    capital_income = d_E + monitoring

    R_loan = (omega_bar * nominal_return)(+1) * value / loans
    spread = R_loan**4 - R**4
    return (
        net_worth,
        loans,
        omega_bar,
        default_rate,
        R_loan,
        spread,
        monitoring,
        d_E,
        income_E_ma,
        net_worth_ma,
        capital_income,
        output_lost,
        capital_demand,
        bank_zero_profit,
        balance_sheet,
    )


@shipped("finance", targets=["capital_demand"], offers=_OFFERS)
def capital_owners(K: Var, p_K: Var, ret_K: Var, sdf: Var, growth: Input = 1.0) -> Outputs:
    """Capital goods producers keep the capital and finance it from their own cash flow.

    Almeida et al. (2013), section 4: equation 228, and 226 as the sum of `capital_income` and the
    producers' `d_K`. They now pay the capital tax, so their adjustment costs become deductible (230
    and 234).
    """
    capital_demand = sdf * ret_K(+1) - 1
    value = p_K * K
    capital_income = ret_K * value(-1) / growth - value
    loans = 0 * value
    output_lost = 0 * value
    deductible = 1.0
    return capital_demand, capital_income, loans, output_lost, deductible
