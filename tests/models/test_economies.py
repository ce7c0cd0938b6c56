"""The economics of composed economies, against results that hold whatever the numbers."""

from functools import cache
from itertools import combinations as pairs_of

import numpy as np
import pytest
from all_economies import combinations, examined
from hypothesis import given, settings
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.models import agents, economy, two_economies

REAL = ["real_GDP", "C", "I", "L"]
FLEXIBLE = ("flexible_wages", "flexible_manufacturers")
OPEN = ("small_open_economy",)


@cache
def solved(*names):
    return ssj.steady_state(economy(getattr(agents, name)() for name in names))


def response(ss, name, size, rho=0.5, solve=ssj.nonlinear_response):
    return ss.percent(solve(ss, {name: ssj.ar1(size, rho)}))


def largest(path, names=REAL):
    return max(float(abs(path[name]).max()) for name in names)


def covering_every_pair():
    """Few economies, chosen greedily, in which any two agents meet."""

    def pairs(names):
        has_spenders = "hand_to_mouth_households" in names
        return set(pairs_of(names if has_spenders else (*names, "no hand-to-mouth"), 2))

    left = {names: pairs(names) for names in combinations()}
    while any(left.values()):
        best = max(left, key=lambda names: len(left[names]))
        yield best
        left = {names: each - pairs(best) for names, each in left.items()}


def test_there_are_1296_economies():
    assert len(set(combinations())) == 1296


@pytest.mark.parametrize(
    "names", list(covering_every_pair()), ids=lambda n: "-".join(x[:4] for x in n)
)
def test_any_two_agents_make_a_plausible_economy_whose_accounts_add_up(names):
    assert examined(names)["failure"] == ""


@settings(max_examples=5)
@given(st.randoms())
def test_the_order_of_agents_changes_nothing(random):
    cast = [makers[-1]() for role, makers in agents.BY_ROLE.items() if role != "households"]
    cast.append(agents.overlapping_generations())
    expected = response(ssj.steady_state(economy(cast)), "G", 0.02)
    random.shuffle(cast)
    path = response(ssj.steady_state(ssj.Model(cast)), "G", 0.02)
    assert largest(path - expected) < 1e-8


@pytest.mark.parametrize("role", sorted(agents.BY_ROLE.keys() - {"central_bank"}))
def test_a_swap_gives_the_economy_that_the_list_gives(role):
    for old, new in pairs_of(agents.BY_ROLE[role], 2):
        for first, second in ((old, new), (new, old)):
            assert economy(first()).replace(role, second()).values == economy(second()).values


def test_hand_to_mouth_households_take_their_share_away_when_they_leave():
    model = economy(agents.hand_to_mouth_households(psi=0.4)).remove("hand_to_mouth")
    assert ssj.steady_state(model)["real_GDP"] == pytest.approx(solved()["real_GDP"], rel=1e-12)


@pytest.mark.parametrize("households", agents.BY_ROLE["households"])
def test_a_larger_population_scales_the_economy(households):
    model = economy(households(), agents.hand_to_mouth_households())
    small, large = (ssj.steady_state(model.update(population=n, G=0.38 * n)) for n in (1, 3))
    assert large["real_GDP"] == pytest.approx(3 * small["real_GDP"], rel=1e-8)
    assert largest(response(small, "A", 0.01) - response(large, "A", 0.01)) < 1e-5


def test_the_steady_state_is_the_growth_models():
    ss = solved()
    rental = 1 / 0.995 - 1 + 0.025
    assert ss["K"] / ss["GDP"] == pytest.approx(0.3 / 1.15 / rental, rel=1e-12)
    assert ss["wage_bill"] / ss["GDP"] == pytest.approx(0.7 / 1.15, rel=1e-12)
    assert ss["inflation"] ** 4 == pytest.approx(1.02, rel=1e-12)
    assert ss["b_gov"] / (4 * ss["GDP"]) == pytest.approx(0.6, rel=1e-12)


@pytest.mark.parametrize("others", [(), ("entrepreneurs_and_banks", *OPEN, "currency_peg")])
def test_ricardian_households_save_a_tax_cut(others):
    path = response(solved(*others), "tax_cut", 0.02)
    assert largest(path) < 1e-9 < 0.3 < path["b_gov"][0]


@pytest.mark.parametrize(
    "name", ["hand_to_mouth_households", "overlapping_generations", "incomplete_markets_households"]
)
def test_other_households_spend_a_tax_cut_unless_it_is_paid_for_at_once(name):
    assert response(solved(name), "tax_cut", 0.02)["C"][0] > 1e-3
    assert largest(response(solved(name, "balanced_budget"), "tax_cut", 0.02)) < 1e-6


def test_money_is_neutral_only_when_all_is_flexible():
    path = response(solved(*FLEXIBLE), "e_R", 0.0025)
    assert largest(path) < 1e-9 < 0.1 < -path["inflation"][0]
    for sticky in (FLEXIBLE[:1], FLEXIBLE[1:], (*FLEXIBLE, "rotemberg_distributors")):
        assert response(solved(*sticky), "e_R", 0.0025)["real_GDP"][0] < -0.05


@pytest.mark.parametrize("others", [(), ("hand_to_mouth_households", *OPEN)])
@pytest.mark.parametrize("name", ["rotemberg_unions", "rotemberg_manufacturers"])
def test_rotemberg_equals_calvo_to_first_order_only(name, others):
    def difference(solve):
        calvo, rotemberg = solved(*others), solved(name, *others)
        return largest(
            response(calvo, "A", 0.03, 0.9, solve) - response(rotemberg, "A", 0.03, 0.9, solve)
        )

    assert difference(ssj.linear_response) < 1e-9 < 1e-4 < difference(ssj.nonlinear_response)


def test_prices_follow_the_textbook_phillips_curve():
    path = response(solved(), "G", 0.02, solve=ssj.linear_response)
    pi, slope = path["inflation"].values, 0.25 * (1 - 0.995 * 0.75) / 0.75
    np.testing.assert_allclose(pi[:-1], 0.995 * pi[1:] + slope * path["mc"][:-1], atol=1e-11)


def test_the_accelerator_deepens_the_fall_in_investment():
    plain = response(solved(), "e_R", 0.0025)
    banks = response(solved("entrepreneurs_and_banks"), "e_R", 0.0025)
    assert banks["I"].min() < 1.2 * plain["I"].min() < 0
    assert banks["net_worth"][0] < 0 < banks["spread"][0]


def test_a_float_shields_output_from_foreign_rates_and_a_peg_makes_spending_potent():
    floating, pegged = solved(*OPEN), solved(*OPEN, "currency_peg")
    held, free = (response(ss, "R_foreign", 0.0025, 0.8) for ss in (pegged, floating))
    assert largest(held, ["devaluation"]) < 1e-10 < 0.1 < free["devaluation"][0]
    assert held["real_GDP"][0] < 0 < free["real_GDP"][0]
    held, free = (response(ss, "G", 0.02)["real_GDP"][0] for ss in (pegged, floating))
    assert held > free > 0


@pytest.mark.parametrize("government", agents.BY_ROLE["government"])
@pytest.mark.parametrize("instrument", agents.INSTRUMENTS)
def test_each_instrument_pays_for_a_tax_cut(government, instrument):
    ss = ssj.steady_state(economy(government(instrument), agents.hand_to_mouth_households()))
    path = ssj.nonlinear_response(ss, {"tax_cut": [0.002]}, T=1000)
    sign = -1 if instrument in ("transfers", "spending") else 1
    assert sign * path[agents.INSTRUMENTS[instrument]].sum() > 0
    assert abs(path["b_gov"][-1]) < 1e-5


def test_an_agents_values_may_lie_far_from_its_calibration():
    ss = ssj.steady_state(economy(agents.incomplete_markets_households(beta=0.996, points=60)))
    assert ss["R_real"] < 1 / 0.996


def test_trend_growth_keeps_the_accounts():
    cast = [makers[-1]() for role, makers in agents.BY_ROLE.items() if role != "households"]
    assert ssj.check(economy(cast, growth=1.003, tau_C=0.2, tau_K=0.1, tau_D=0.1, tau_SP=0.1)).ok


@ssj.block(adds={"revenue": "levy", "lump_sums": "-levy"})
def poll_tax(poll=0.0):
    levy = poll
    return levy


@ssj.block(
    adds={
        "labour_demand": "hours_S",
        "capital_hired": "K_S",
        "intermediate_supply": "Z_S",
        "dividends": "d_S",
    }
)
def workshops(v, r_K, p_Z, tau_SP, scale_S=0.1):
    hours_S, K_S = 0.1 * scale_S * p_Z / v, 2 * scale_S * p_Z / r_K / 10
    Z_S = (hours_S * K_S) ** 0.4 / 2
    d_S = p_Z * Z_S - (1 + tau_SP) * v * hours_S - r_K * K_S
    return hours_S, K_S, Z_S, d_S


def test_a_users_tax_works_as_the_shipped_one_does():
    ss = ssj.steady_state(economy(agents.hand_to_mouth_households(), poll_tax))
    assert largest(response(ss, "poll", -0.02) - response(ss, "tax_cut", 0.02)) < 1e-9


def test_a_second_kind_of_firm_joins_and_a_forgotten_payment_is_found():
    assert ssj.check(economy(workshops)).ok
    adds = {total: parts for total, parts in workshops.adds.items() if total != "dividends"}
    assert "identity 'walras'" in ssj.check(economy(workshops.declare(adds=adds))).problems[0]


@pytest.mark.parametrize("union", [False, True])
def test_the_worlds_accounts_add_up(union):
    home = economy(agents.hand_to_mouth_households(), agents.entrepreneurs_and_banks(), tau_C=0.1)
    foreign = economy(agents.overlapping_generations(), agents.rotemberg_distributors(), tau_C=0.2)
    ss = ssj.steady_state(two_economies(home, foreign, union=union))
    shocks = {"G_star": [0.03], "tau_C_star": ssj.ar1(0.02, 0.8), "A": ssj.ar1(0.02, 0.9)}
    path = ss.levels(ssj.nonlinear_response(ss, shocks))
    assert ssj.check(ss).ok
    assert largest(path, ["walras", "walras_star"]) < 1e-12
    in_home_units = path["rer"] / path["p_F_star"]
    np.testing.assert_allclose(path["trade_balance"], -in_home_units * path["trade_balance_star"])
    abroad = path["savings_star"] - path["bonds_issued_star"]
    np.testing.assert_allclose(path["savings"] - path["bonds_issued"], -in_home_units * abroad)
    assert (float(np.ptp(path["devaluation"].values)) < 1e-12) == union


def test_two_like_economies_with_like_shocks_are_one_closed_economy():
    closed = response(solved(), "G", 0.02)
    for union in (False, True):
        ss = ssj.steady_state(two_economies(union=union))
        both = ssj.nonlinear_response(ss, dict.fromkeys(["G", "G_star"], ssj.ar1(0.02, 0.5)))
        assert largest(ss.percent(both) - closed) < 1e-8


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: economy(agents.currency_peg()), "needs an open economy"),
        (lambda: economy(agents.calvo_unions(), agents.flexible_wages()), "both have the role"),
        (lambda: economy(agents.calvo_unions), r"agents\.calvo_unions\(\)"),
        (lambda: economy("unions"), "expected an agent"),
        (lambda: agents.calvo_unions(theta_ww=0.5), "Did you mean 'theta_w'"),
        (lambda: agents.debt_rule(transfers=0.1), "determines that itself"),
        (lambda: agents.debt_rule("labor_tax"), "Did you mean 'labour_tax'"),
        (lambda: two_economies(economy(growth=1.01)), "one trend"),
        (lambda: two_economies(ssj.models.rbc()), "made of agents"),
    ],
)
def test_a_faulty_request_is_refused(make, message):
    with pytest.raises(ssj.ModelError, match=message):
        make()


def test_a_swap_by_a_foreign_role_lands_abroad():
    cast = agents.hand_to_mouth_households(psi=0.4), agents.entrepreneurs_and_banks()
    swapped = (
        two_economies(growth=1.002)
        .replace("hand_to_mouth_star", cast[0])
        .replace("finance_star", cast[1])
    )
    built = two_economies(economy(), economy(cast), growth=1.002)
    assert swapped.values == built.values
    assert swapped.totals == built.totals


def test_economies_of_unequal_size_are_alike_per_head():
    sizes = {"population_star": 4.0, "G_star": 4 * 0.38, "home_bias_star": 12 / 13}
    ss = ssj.steady_state(two_economies(**sizes))
    assert (ss["rer"], ss["C_star"]) == pytest.approx((1, 4 * ss["C"]), rel=1e-10)


def test_agents_written_from_the_contract_alone_fit():
    @ssj.block(role="unions", adds={"lump_sums": "d_U"})
    def own_unions(w, labour_demand, tau_L, mu=1.25):
        v, U = mu * w, labour_demand
        return {"v": v, "U": U, "wage_bill": v * U, "d_U": (1 - tau_L) * (v - w) * U}

    own = response(ssj.steady_state(economy(own_unions)), "G", 0.02)
    assert largest(own - response(solved("flexible_wages"), "G", 0.02)) < 1e-9
    bank = ssj.block(lambda inflation, beta: {"R": inflation**2 / beta}, role="central_bank")
    assert ssj.check(two_economies(economy(), economy(bank), union=True)).ok


def test_a_share_of_no_hand_to_mouth_households_changes_nothing():
    none = ssj.steady_state(economy(agents.hand_to_mouth_households(psi=0.0)))
    assert largest(response(none, "G", 0.02) - response(solved(), "G", 0.02)) < 1e-9


def test_a_flexible_economy_that_balances_its_budget_on_spenders_needs_little_debt():
    model = solved("hand_to_mouth_households", *FLEXIBLE, "balanced_budget").model
    for debt, status in ((0.6, "explosive"), (0.2, "unique")):
        assert ssj.determinacy(ssj.steady_state(model.update(debt_target=debt))).status == status
