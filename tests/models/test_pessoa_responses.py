"""PESSOA's responses: the accounts add up, large shocks solve and the accelerator accelerates."""

from functools import cache

import numpy as np
import pytest

import ssjblocks as ssj
from ssjblocks import blocks
from ssjblocks.models.pessoa import FISCAL_INSTRUMENTS, calibrate_finance, pessoa

# The appendix's list of shocks in its order, then the other inputs that enter a budget.
SHOCKS = [
    ("population", 0.01),
    ("psi", 0.02),
    ("markup_F", {"C": 0.02}),
    ("markup_Z", {"N": 0.03}),
    ("markup_F", {"I": 0.02, "G": 0.01, "X": 0.02}),
    ("wage_markup", 0.05),
    ("risk_premium", 0.005),
    ("zeta_I", 0.05),
    ("A", {"T": 0.02}),
    ("G", 0.05),
    ("transfers", 0.05),
    ("tau_C", 0.02),
    ("tau_SP", 0.02),
    ("tau_K", 0.05),
    ("tau_D", 0.05),
    ("inflation_foreign", 0.005),
    ("targeted_transfers", 0.05),
    ("surplus_shock", 0.01),
    ("remittances", 0.05),
    ("foreign_grants", 0.05),
    ("devaluation", 0.005),
    ("growth", 0.002),
    ("delta", 0.005),
]
FINANCIAL_SHOCKS = [("sigma_E", 0.05), ("mu_E", 0.05), ("payout_E", 0.005), ("destruction_E", 0.02)]
CASES = [(True, *shock) for shock in SHOCKS + FINANCIAL_SHOCKS]
CASES += [(False, *shock) for shock in SHOCKS]


@cache
def steady(accelerator=True, instrument="labour_tax"):
    return ssj.steady_state(pessoa(accelerator, fiscal_instrument=instrument))


def walras(ss, path):
    return float(abs(ss["walras"] + path["walras"]).max()) / ss["GDP"]


@pytest.mark.parametrize(("accelerator", "name", "size"), CASES)
def test_every_shock_moves_gdp_and_obeys_walras_law(accelerator, name, size):
    ss = steady(accelerator)
    path = ssj.nonlinear_response(ss, {name: ssj.ar1(size, 0.7)}, T=60)
    assert abs(path["real_GDP"]).max() > 1e-5 * ss["GDP"]
    assert walras(ss, path) < 1e-8


def test_walras_law_catches_a_payment_that_nobody_receives():
    leaky = blocks.household_income.rename(d_K="nothing")
    ss = ssj.steady_state(pessoa().replace("household_income", leaky, {"nothing": 0.0}))
    with pytest.warns(ssj.ModelWarning, match="identity 'walras' of block 'walras_law'"):
        path = ssj.nonlinear_response(ss, {"risk_premium": ssj.ar1(0.005, 0.7)})
    assert walras(ss, path) > 1e-4


@pytest.mark.parametrize("accelerator", [True, False])
@pytest.mark.parametrize("instrument", FISCAL_INSTRUMENTS)
def test_each_instrument_pays_for_a_lower_debt_target(accelerator, instrument):
    ss = steady(accelerator, instrument)
    assert ssj.determinacy(ss).status == "unique"
    path = ssj.nonlinear_response(ss, {"debt_target": ssj.permanent(-0.01)}, T=1500)
    sign = -1 if instrument in ("spending", "transfers") else 1
    assert sign * path[FISCAL_INSTRUMENTS[instrument]][:20].mean() > 0
    end = ss.levels(path).isel(t=-1)
    assert float(end["b_gov"] / (4 * end["GDP"])) == pytest.approx(0.59, abs=1e-5)
    assert walras(ss, path) < 1e-8


@pytest.mark.parametrize("accelerator", [True, False])
@pytest.mark.parametrize("name", ["G", "wage_markup"])
def test_large_permanent_reforms_solve_and_raise_consumption(accelerator, name):
    ss = steady(accelerator)
    size = -0.05 * ss["GDP"] / ss["p_G"] if name == "G" else -0.10
    path = ssj.nonlinear_response(ss, {name: ssj.permanent(size)}, T=200)
    assert path["C"][-1] > 0.01 * ss["C"]
    assert path["tau_L"][-1] < 0
    assert walras(ss, path) < 1e-8


def test_the_labour_tax_has_room_to_pay_for_lasting_spending():
    ss = steady()
    path = ssj.nonlinear_response(ss, {"G": ssj.permanent(0.01 * ss["GDP"] / ss["p_G"])})
    assert (path["tau_L"] > 0).all()
    assert walras(ss, path) < 1e-8


@pytest.mark.parametrize("persistence", [0.9, 0.95])
def test_riskiness_up_by_half_raises_the_spread_and_lowers_net_worth_and_investment(persistence):
    ss = steady()
    path = ssj.nonlinear_response(ss, {"sigma_E": ssj.ar1(ss["sigma_E"] / 2, persistence)}, T=12)
    assert (path["spread"] > 0).all()
    assert (path["net_worth"] < 0).all()
    assert (path["I"] < 0).all()
    assert walras(ss, path) < 1e-8


def test_the_accelerator_deepens_the_fall_in_investment_after_a_risk_premium_shock():
    shock = {"risk_premium": ssj.ar1(0.0025, 0.8)}
    banks, no_banks = (
        ss.percent(ssj.linear_response(ss, shock)) for ss in (steady(True), steady(False))
    )
    assert banks["I"].min() < no_banks["I"].min() < 0
    assert banks["spread"][0].min() > 0


def test_a_rise_in_foreign_prices_ends_up_in_domestic_prices():
    ss = steady()
    path = ssj.linear_response(ss, {"inflation_foreign": [0.01]}, T=3000)
    assert path["inflation"][0] < 0.005
    assert float(path["inflation"].sum()) == pytest.approx(0.01, rel=1e-5)


def test_real_gdp_is_at_initial_prices_after_a_permanent_shock():
    ss = steady()
    x = ss.levels(ssj.nonlinear_response(ss, {"A": ssj.permanent({"T": 0.05})}))
    domestic = x["C"] + ss["p_G"] * x["G"] + ss["p_I"] * x["I"]
    np.testing.assert_allclose(x["real_GDP"], domestic + ss["p_X"] * x["X"] - ss["rer"] * x["M"])


def test_the_capital_and_finance_blocks_run_in_a_closed_economy_with_one_good():
    @ssj.block(unknowns={"R": 1.01}, targets=["euler"])
    def economy(R, K_used, I_J, Gamma_I, utilisation_cost, output_lost, beta):
        Y = K_used**0.3
        r_K = 0.3 * Y / K_used
        C = Y - I_J - Gamma_I - utilisation_cost - output_lost
        sdf = beta * C / C(+1)
        euler = sdf * R - 1
        return Y, r_K, C, sdf, euler

    parts = [blocks.capital_goods_producers, blocks.capital_rental, blocks.entrepreneurs_and_banks]
    values = {"beta": 0.99, "delta": 0.025, "phi_I": 2, "sigma_a": 1, "p_I": 1, "inflation": 1}
    guess = {"K": 15.0, "I_J": 0.4, "net_worth_ma": 7.0, "income_E_ma": 0.2}
    ss = ssj.steady_state(ssj.Model([economy, *parts], values | calibrate_finance(), guess=guess))
    x = ss.levels(ssj.nonlinear_response(ss, {"sigma_E": ssj.ar1(0.05, 0.9)}))
    assert x["spread"].dims == ("t",)
    assert x["spread"][0] > ss["spread"]
    assert x["I_J"][0] < ss["I_J"]
    income = 0.7 * x["Y"] + x["d_K"] + x["capital_income"] + (x["R"] * x["loans"]).shift(t=1)
    np.testing.assert_allclose((x["C"] + x["loans"])[1:], income[1:], atol=1e-8)
