import numpy as np
import pytest

import ssjblocks as ssj
from ssjblocks.models.multisector import us_table
from ssjblocks.models.schuster import FISCAL_INSTRUMENTS, schuster

REGIMES = ["peg", "money", "taylor"]
EVERYTHING = {
    "G": ssj.ar1(0.03, 0.8) + ssj.permanent(0.005, start=6),
    "I_G": ssj.ar1(0.01, 0.9),
    "A": ssj.ar1(-0.002, 0.9, start=2),
    "targeted_transfers": [0.02, 0.01],
    "lump_subsidy": ssj.ar1(0.02, 0.95),
    "investment_subsidy": [0.03] * 4,
    **{name: ssj.ar1(0.02, 0.9) for name in ("tau_C", "tau_L", "tau_SP", "tau_U", "tau_R")},
    "tau_K": ssj.permanent(0.02),
}


def levels(model, shocks):
    ss = ssj.steady_state(model)
    return ss, ss.levels(ssj.nonlinear_response(ss, shocks, T=80))


@pytest.fixture(scope="module", params=REGIMES)
def path(request):
    return levels(schuster(request.param), EVERYTHING)[1]


def assert_equal(a, b):
    assert abs(a - b).max() < 1e-8


@pytest.mark.parametrize("regime", REGIMES)
def test_the_steady_state_is_the_closed_form_of_section_13(regime):
    ss = ssj.steady_state(schuster(regime))
    for name in ("P", "W", "u", "Y_net", "price_dispersion", "wage_dispersion"):
        assert ss[name] == pytest.approx(1, abs=1e-10)
    assert ss["R"] == pytest.approx(1.01, abs=1e-12)
    assert ss["B_gov"] == pytest.approx(2.4 * ss["GDP"])
    assert ss["P_Y"] == pytest.approx(ss["price_markup"] * ss["MC"])
    carried, cost = ss["habit"] * ss["theta"], ss["Lambda"] * ss["P_C"] ** (1 / ss["sigma_c"])
    corrected = (ss["wealth"] + ss["H"]) / cost / (1 - carried + ss["Delta"] * carried / cost)
    assert ss["C_A"] == pytest.approx(corrected)


def test_walras_law_and_the_three_approaches_to_gdp(path):
    assert np.ptp(path.GDP.values) > 0.01
    assert_equal(path.walras, 0)
    assert_equal(path.GDP, path.GDP_production)
    assert_equal(path.GDP, path.GDP_income)


def test_walras_catches_a_leak():
    leaky = schuster().replace(
        "rule_of_thumb", ssj.blocks.rule_of_thumb.rename(targeted_transfers="gift")
    )
    with pytest.warns(ssj.ModelWarning, match="at t=0, the identity 'walras'"):
        path = levels(leaky, {"gift": [0.01]})[1]
    assert abs(path.walras[0]) == pytest.approx(0.01, rel=0.1)


def test_hayashis_theorem(path):
    assert path.V_rents[0] > 0.1
    assert_equal(path.q * path.K.shift(t=1), path.V_capital - path.V_rents)


def test_the_aggregate_euler_equation_9_35(path):
    p, after = path, path.shift(t=-1)
    inherited = after.wealth - after.Delta * p.habit * p.theta * p.C_A
    turnover = (1 - p.theta) / p.theta * inherited / (after.Lambda * after.P_C ** (1 / p.sigma_c))
    growth = (p.beta * p.R_W * p.P_C / after.P_C) ** (1 / p.sigma_c)
    assert_equal(after.excess_A + turnover, growth * p.excess_A)


def test_prices_follow_the_printed_recursions(path):
    # Equations 8.12-8.14, 9.13 and 9.15, run backward from the last period's sums.
    P, last = path.P.values, path.isel(t=-1)
    costs, gains = float(last.price_costs * P[-2] ** 6), float(last.price_gains * P[-2] ** 5)
    for t in range(len(P) - 2, 0, -1):
        now = path.isel(t=t)
        costs = float(now.MC * now.Y * P[t] ** 6 + 0.75 * costs / now.R)
        gains = float(now.Y * P[t] ** 6 + 0.75 * gains / now.R)
        reset = 1.2 * costs / gains
        assert P[t] ** -5 == pytest.approx(0.25 * reset**-5 + 0.75 * P[t - 1] ** -5, rel=1e-9)
        spread = (
            0.25 * (reset / P[t]) ** -6
            + 0.75 * (P[t - 1] / P[t]) ** -6 * path.price_dispersion[t - 1]
        )
        assert now.price_dispersion == pytest.approx(spread.item(), rel=1e-9)


@pytest.mark.parametrize("regime", REGIMES)
def test_ricardian_equivalence_holds_only_if_all_save_and_live_for_ever(regime):
    shock, model = {"transfers_planned": [0.05] * 4}, schuster(regime)
    ss, path = levels(model.update({"psi": 0.0, "theta": 1.0, "beta": 1 / 1.0075}), shock)
    assert path.B_gov[3] > ss["B_gov"] + 0.15
    for name in ("C", "I", "P", "real_GDP"):
        assert_equal(path[name], ss[name])
    ss, path = levels(model.update({"psi": 0.0}), shock)
    assert path.C[0] > ss["C"] + 1e-5


@pytest.mark.parametrize("regime", REGIMES)
def test_the_plain_euler_equation_9_37_is_the_limit_case(regime):
    limit = {"psi": 0.0, "theta": 1.0, "habit": 0.0, "beta": 1 / 1.0075}
    shocks = {name: EVERYTHING[name] for name in ("G", "tau_C", "tau_R")}
    _, p = levels(schuster(regime).update(limit), shocks)
    assert_equal(p.C.shift(t=-1), (p.beta * p.R_W * p.P_C / p.P_C.shift(t=-1)) ** 0.5 * p.C)


@pytest.mark.parametrize(
    ("regime", "anchor"), [("money", "money_supply"), ("peg", "P_m"), ("taylor", "P_target")]
)
def test_money_is_neutral_in_the_long_run_only(regime, anchor):
    ss = ssj.steady_state(schuster(regime))
    shock = {anchor: ssj.permanent(0.05 * ss[anchor])}
    path = ss.percent(
        ssj.nonlinear_response(ss, shock, T=3000, outputs=["P", "W", "real_GDP", "C", "K"])
    )
    assert path.real_GDP[0] > 0.1
    np.testing.assert_allclose(path.isel(t=-1).to_array(), [5, 5, 0, 0, 0], atol=1e-6)


@pytest.mark.parametrize("regime", REGIMES)
@pytest.mark.parametrize("instrument", FISCAL_INSTRUMENTS)
def test_each_instrument_stabilises_debt(regime, instrument):
    ss, path = levels(
        schuster(regime, fiscal_instrument=instrument), {"targeted_transfers": [0.02]}
    )
    assert ss["P"] == pytest.approx(1)
    assert (
        abs(path[FISCAL_INSTRUMENTS[instrument]] - ss[FISCAL_INSTRUMENTS[instrument]]).max() > 1e-4
    )
    assert_equal(path.walras, 0)


def test_cobb_douglas_is_the_limit_of_ces():
    def output(elasticity):
        ss, path = levels(
            schuster().update({"xi_Y": elasticity, "xi_M": elasticity}), {"G": [0.02]}
        )
        return path.real_GDP[0].item() / ss["real_GDP"]

    assert output(1.0) == pytest.approx((output(1.0001) + output(0.9999)) / 2, abs=1e-8)


def test_a_wrong_regime_is_refused():
    with pytest.raises(ssj.ModelError, match="Did you mean 'taylor'"):
        schuster("tailor")


@pytest.mark.parametrize("regime", REGIMES)
def test_one_industry_without_intermediates_is_the_one_sector_model(regime):
    uses = {"consumption": [6], "investment": [3], "government": [1]}
    table = ssj.IOTable(["all"], [[0]], {"labour": [7], "capital": [3]}, uses)
    plain, one = (levels(schuster(regime, table=t), EVERYTHING)[1] for t in (None, table))
    for name in ("GDP", "real_GDP", "C", "P", "K", "W", "R", "B_gov"):
        assert_equal(plain[name], one[name])


@pytest.mark.parametrize("regime", REGIMES)
def test_the_accounts_add_up_with_industries(regime):
    table = us_table().aggregate({"Services": us_table().sectors[5:]})
    shocks = EVERYTHING | {
        "A": ssj.ar1({"Mining": -0.03}, 0.9),
        "tau_M": [0.02],
        "lump_subsidy": [0.0],
    }
    ss, path = levels(schuster(regime, table=table), shocks)
    np.testing.assert_allclose(ss["P_h"], 1)
    assert np.ptp(path.P_h[3].values) > 0.01
    assert_equal(path.walras, 0)
    assert_equal(path.GDP, path.GDP_production)
    assert_equal(path.GDP, path.GDP_income)


@pytest.mark.parametrize("regime", ["peg", "money", "taylor"])
@pytest.mark.parametrize(
    "parameters",
    [{"xi_Y": 1.0}, {"psi": 0.5, "tau_K": 0.3, "targeted_transfers": 0.02}, {"R": 1.005}],
)
def test_other_parameters_keep_the_ratios(regime, parameters):
    ss = ssj.steady_state(schuster(regime, parameters=parameters))
    assert [ss[name] for name in parameters] == pytest.approx(list(parameters.values()))
    found = [ss[name] for name in ("value_added", "P", "W", "money", "profit_Y")]
    assert found == pytest.approx([1, 1, 1, 0.4, 0.04])
    assert ss["B_gov"] == pytest.approx(2.4 * ss["GDP"])
    assert (ss["actual_price_markup"], ss["actual_wage_markup"]) == pytest.approx((1.2, 1.2))
    assert ss["R_real"] == pytest.approx(ss["R"])


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"parameters": {"beta": 0.99}}, "'beta'.*update"),
        ({"parameters": {"G": 0.95}}, "no economy.*'G'"),
        ({"parameters": {"delta_G": 0.0}}, "no economy"),
        ({"parameters": {"sigma_l": 2.0}, "wage_setting": "exact"}, "sigma_l of 1"),
    ],
)
def test_values_that_cannot_be_calibrated_are_refused(options, message):
    with pytest.raises(ssj.ModelError, match=message):
        schuster(**options)


@pytest.mark.parametrize("parameters", [{}, {"sigma_l": 2.5, "habit_L": 0.0}])
def test_the_exact_union_meets_equation_5_5_term_by_term(parameters):
    ss = ssj.steady_state(schuster("taylor", parameters=parameters, wage_setting="exact"))
    x = ss.levels(ssj.nonlinear_response(ss, {"G": ssj.ar1(0.03, 0.8)}, T=150))
    W, hours, e, stuck = x.W.values, x.hours_hired.values, 6.0, ss["theta_w"]
    reset = ((W[0] ** (1 - e) - stuck) / (1 - stuck)) ** (1 / (1 - e))
    last_L, last_C = (x[name].shift(t=1, fill_value=ss[name]).values for name in ("L", "C"))
    demanded = (W / reset) ** e * hours
    utility = (x.C.values - ss["habit"] * ss["theta"] * last_C) ** -ss["sigma_c"]
    gain = (e - 1) * utility * (1 - ss["tau_L"]) / x.P_C.values * demanded
    effort = ss["labour_weight"] * (demanded - ss["habit_L"] * last_L) ** ss["sigma_l"]
    weights = (ss["beta"] * stuck) ** np.arange(150)
    assert weights @ gain == pytest.approx(weights @ (e * effort * demanded / reset), rel=1e-9)
