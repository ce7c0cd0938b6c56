import numpy as np
import pytest
import xarray as xr
from matplotlib import pyplot
from small_households import CHAIN, GRID, KINDS, SAVING, alone, assert_near, household, mean

import ssjblocks as ssj
from ssjblocks import blocks, models

BOOM = {"Z": ssj.ar1(0.01, 0.8)}
SOLVERS = [ssj.linear_response, ssj.nonlinear_response]


@pytest.fixture(scope="module")
def real():
    return ssj.steady_state(models.krusell_smith(60))


def poorer(ss, share=0.9):
    people = ssj.distribution(ss)
    return people.assign_coords(a=share * people["a"])


@pytest.mark.parametrize(
    "solve", [*SOLVERS, lambda ss, initial: ssj.simulate(ss, {}, initial=initial)]
)
def test_a_start_must_add_up(real, solve):
    for initial in ({"K": 0.9 * real["K"]}, {"household": poorer(real)}):
        with pytest.raises(ssj.ModelError, match=r"do not add up.*'asset_market'.*K = "):
            solve(real, initial=initial)
    path = solve(real, initial={"K": 0.9 * real["K"], "household": poorer(real)})
    assert abs(path["Y"] - path["C"] - path["I"]).max() < 1e-7
    assert float(path["K"][0]) < -0.08 * real["K"]


def test_public_debt_too_must_be_held_by_someone():
    ss = ssj.steady_state(models.fiscal_new_keynesian("heterogeneous"))
    with pytest.raises(ssj.ModelError, match="do not add up"):
        ssj.linear_response(ss, initial={"debt": 1.98})
    start = {"debt": 1.98, "household": poorer(ss, 0.99)}
    assert abs(ssj.nonlinear_response(ss, initial=start)["walras"]).max() < 1e-7


def test_a_small_start_is_the_same_to_first_order(real):
    start = {"K": 0.9999 * real["K"], "household": poorer(real, 0.9999)}
    assert_near(*(solve(real, initial=start)["C"] for solve in SOLVERS), 1e-3)


@pytest.mark.parametrize("kind", KINDS)
def test_a_path_goes_on_from_any_of_its_periods(kind):
    ss = alone(*household(kind))
    shock = 0.01 * 0.8 ** np.arange(30)
    whole, people = (
        ssj.nonlinear_response(ss, {"eis": shock}),
        ssj.distribution(ss, {"eis": shock}, 5),
    )
    assert_near(mean(people, "c") - ss["C"], whole["C"][:5], 1e-6)
    start = {"household": people.isel(t=4)}
    rest = ssj.nonlinear_response(ss, {"eis": shock[4:]}, 36, initial=start)
    assert_near(rest["C"], whole["C"][4:], 1e-6)


def test_a_shock_to_the_first_draw_acts_on_a_given_distribution():
    def jobs(finding):
        return ssj.Chain([0.4, 1.0], [[1 - finding, finding], [0.05, 0.95]])

    ss = alone(blocks.one_asset_household(jobs, GRID), SAVING, income=1.0, finding=0.5)
    idle = ssj.distribution(ss)["mass"].sum("e") * xr.DataArray([0.2, 0.8], {"e": [0.4, 1.0]})
    for shocks, share in (({}, 0.2), ({"finding": [0.1]}, 0.2 - 0.1 / 3)):
        people = ssj.distribution(ss, shocks, 1, initial={"household": idle[:, ::-1]})
        assert float(people["mass"].sel(e=0.4).sum()) == pytest.approx(share)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        (lambda people: 2 * people["mass"], "mass of 2"),
        (lambda people: people["mass"].sum("e"), "states are 'e' and 'a'"),
        (lambda people: people.assign_coords(a=people["a"] - 1), "off the grid"),
        (lambda people: people["mass"] - 0.01, "negative"),
        (lambda people: 3.0, "starts from a distribution"),
    ],
)
def test_a_bad_distribution_is_named(real, change, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.nonlinear_response(real, initial={"household": change(ssj.distribution(real))})


def test_distributions_follow_conditions_and_surprises(real):
    held = ssj.Condition("C", [0.002] * 3, using="Z")
    assert_near(
        mean(ssj.distribution(real, T=3, conditions=held), "c") - real["C"], [0.002] * 3, 1e-5
    )
    news = {1: BOOM, 4: {"Z": [-0.02]}}
    expected = ssj.simulate(real, news, T=8)["C"]
    for people in (ssj.distribution(real, news, 8), ssj.distribution(real, T=8, surprises=news)):
        assert_near(mean(people, "c") - real["C"], expected, 1e-5)
        assert abs(people["welfare"][0]).max() < 1e-8


def test_each_period_has_its_own_incomes(real):
    people = ssj.distribution(real, {"sd_e": ssj.ar1(0.1, 0.7)}, T=4)
    people["logs"], people["squares"] = np.log(people["e"]), np.log(people["e"]) ** 2
    spread = np.sqrt(mean(people, "squares") - mean(people, "logs") ** 2)
    np.testing.assert_allclose(spread, 0.5 + 0.1 * 0.7 ** np.arange(4))


@pytest.mark.parametrize(
    ("kind", "name", "weight"),
    [
        ("one asset", "income", "e"),
        ("hours", "lump_sum", None),
        ("two assets", "income", "e"),
        ("workers", "lump_sum", None),
        ("types", "income", "e"),
    ],
)
def test_propensities_add_up_to_the_response_to_a_windfall(kind, name, weight):
    ss = alone(*household(kind))
    people = ssj.distribution(ss)
    people["spent"] = blocks.marginal_propensities(people, 0.01) * people.get(weight, 1.0)
    expected = ssj.jacobian(ss, name, 1, "C", "household")["C"].item()
    assert float(mean(people, "spent")) == pytest.approx(expected, rel=1e-5)


def test_propensities_count_those_who_stop_working():
    ss = alone(*household("participation"))
    people = ssj.distribution(ss)
    people["spent"] = people["mpc"] * people["a"]
    expected = ssj.jacobian(ss, "r", 1, "C", "household")["C"].item()
    assert float(mean(people, "spent")) == pytest.approx(expected, rel=1e-5)


@pytest.mark.parametrize("kind", ["one asset", "hours"])
def test_propensities_read_off_the_grid_are_close_to_the_exact_ones(kind):
    people = ssj.distribution(alone(*household(kind, blocks.asset_grid(80, 400))))
    people["rough"] = blocks.marginal_propensities(people.drop_vars("mpc"), 0.01)
    assert float(mean(people, "rough")) == pytest.approx(float(mean(people, "mpc")), rel=0.02)


def test_statistics_go_by_period_and_add_up_accounts():
    ss = alone(*household("two assets"))
    people = ssj.distribution(ss, {"income": [0.1]}, T=4)
    found = blocks.wealth_statistics(people, ["b", "a"])
    path = ss.levels(ssj.nonlinear_response(ss, {"income": [0.1]}, T=3))
    np.testing.assert_allclose(found["mean"][1:], path["A"] + path["B"])
    last = people.isel(t=3)
    wealth, mass = (last["b"] + last["a"]).values.ravel(), last["mass"].sum("e").values.ravel()
    gini = mass @ np.abs(wealth[:, None] - wealth) @ mass / (2 * mass @ wealth)
    assert float(found["gini"][3]) == pytest.approx(gini)


@pytest.mark.parametrize("eis", [1.0, 0.5, 1.5])
@pytest.mark.parametrize("ages", [False, True])
def test_those_who_never_save_gain_what_their_income_does(eis, ages):
    block, name = household("one asset")[0], "income"
    if ages:
        block, name = blocks.life_cycle_household(CHAIN, GRID, [1, 1, 1], [0.9, 0.8, 0]), "w"
    ss = alone(block, SAVING, eis=eis, r=-0.9, **{name: 1.0})
    gains = ssj.who_gains(ss, {name: ssj.permanent(0.2)}, 3, by="age" if ages else "income")
    np.testing.assert_allclose(gains[["consumption", "welfare"]].to_array(), 20, rtol=1e-6)


@pytest.mark.parametrize("kind", ["one asset", "hours", "participation", "ages"])
def test_a_small_gift_is_worth_its_marginal_utility(kind):
    ss = alone(*household(kind, blocks.asset_grid(80, 600)), eis=1.0)
    people = ssj.distribution(ss, {"r": [1e-5]}, 1).isel(t=0)
    life = 1 / (1 - 0.96)
    if kind == "ages":
        people = people.sel(age=10)
        life = 1 + 0.96 * 0.9
    people["right"] = 1e-5 * people["a"] / people["c"] / life
    assert float(mean(people, "welfare")) == pytest.approx(float(mean(people, "right")), rel=0.01)


def test_groups_add_up_and_are_plotted(real):
    gains, rest = ssj.who_gains(real, BOOM, 6), ssj.distribution(real)
    np.testing.assert_allclose(gains["share"], 0.2)
    everyone = ssj.who_gains(real, BOOM, 6, groups=1).isel(group=0)
    assert_near(
        everyone["consumption"], real.percent(ssj.nonlinear_response(real, BOOM, 6))["C"], 1e-6
    )
    assert_near(gains["welfare"].mean("group"), everyone["welfare"], 1e-9)
    assert list(ssj.who_gains(real, BOOM, 1, by="e")["group"]) == list(rest["e"])
    bars = ssj.plot_gains(gains).axes[1].patches
    np.testing.assert_allclose([bar.get_height() for bar in bars], gains["welfare"][0])
    pyplot.close("all")
    with pytest.raises(ssj.ModelError, match="cannot group by 'age'"):
        ssj.who_gains(real, BOOM, by="age")


def test_households_that_leave_the_borrowing_limit_make_no_group_a_loser():
    ss = alone(blocks.one_asset_household(CHAIN, GRID), SAVING, income=1.0, r=-0.04)
    people = ssj.distribution(ss)
    assert people["mass"].isel(a=0).sum() > 0.2
    assert ssj.who_gains(ss, {"income": ssj.ar1(0.01, 0.6)}, 4)["consumption"].min() > 0


def jobs(separation):
    return ssj.Chain([0.4, 1.0], [[0.5, 0.5], [separation, 1 - separation]])


def test_more_separations_never_lower_unemployment_from_any_start():
    ss = alone(blocks.one_asset_household(jobs, GRID), SAVING, income=1.0, separation=0.05)
    wealth = ssj.distribution(ss)["mass"].sum("e")

    def idle(share, change):
        start = {"household": wealth * xr.DataArray([share, 1 - share], {"e": [0.4, 1.0]})}
        people = ssj.distribution(ss, {"separation": [change]}, 1, initial=start)
        return float(people["mass"].sel(e=0.4).sum())

    assert [idle(1.0, 0.2), idle(0.0, 0.2)] == pytest.approx([1.0, 0.2])
    with pytest.raises(ssj.SolveError, match="more agents from a state"):
        idle(0.0, -0.04)


def test_welfare_counts_the_first_draw():
    ss = alone(blocks.one_asset_household(jobs, GRID), SAVING, income=1.0, separation=0.05, eis=1.0)
    people = ssj.distribution(ss, {"separation": [0.001]}, 300)
    people["utility"], rest = np.log(people["c"]), ssj.distribution(ss)
    change = mean(people, "utility") - (rest["mass"] * np.log(rest["c"])).sum()
    expected = 0.04 * change.values @ 0.96 ** np.arange(300)
    assert float(mean(people, "welfare")[0]) == pytest.approx(expected, rel=0.01)


def test_a_windfall_that_the_model_pays_is_still_paid():
    @ssj.heterogeneous(
        exogenous={"e": CHAIN},
        grids={"a": GRID},
        backward={"Va": lambda e, a: 1 / (e + 0.05 * a)},
        outputs={"A": "a", "C": "c"},
        consumer=ssj.Consumer(windfall="transfer"),
    )
    def savers(Va, e, a, transfer):
        saved = ssj.interpolate(1.01 * a + e + transfer, 1 / (0.96 * Va) + a, a)
        c = 1.01 * a + e + transfer - saved
        return {"Va": 1.01 / c, "a": saved, "c": c}

    ss = alone(savers, {"transfer": 0.3})
    assert ss["C"] == pytest.approx(1.3 + 0.01 * ss["A"])
    expected = ssj.jacobian(ss, "transfer", 1, "C", "savers")["C"].item()
    assert float(mean(ssj.distribution(ss), "mpc")) == pytest.approx(expected, rel=1e-5)


def test_wealth_given_to_newborns_counts_among_the_stocks():
    ss = alone(*household("ages"))
    people = ssj.distribution(ss)
    start = {"household": people.assign_coords(a=np.minimum(people["a"] + 0.1, 80))}
    assert ssj.nonlinear_response(ss, initial=start | {"A": ss["A"] + 0.1})["C"][0] > 0
    with pytest.raises(ssj.ModelError, match="do not add up"):
        ssj.nonlinear_response(ss, initial=start | {"A": ss["A"]})


def test_a_limit_far_from_any_grid_point_is_warned_of():
    def constrained(grid):
        people = ssj.distribution(alone(*household("one asset", grid), borrowing_limit=0.0))
        return blocks.wealth_statistics(people)["constrained"]

    with pytest.warns(ssj.ModelWarning, match="too few count as constrained"):
        constrained(blocks.asset_grid(80, 50, -2))
    around = blocks.asset_grid(80, 70, -2, limit=0)
    assert constrained(around) == pytest.approx(constrained(GRID), rel=0.1)


def test_an_economy_starts_with_less_debt_and_less_wealth():
    ss = ssj.steady_state(models.economy(models.agents.incomplete_markets_households(points=30)))
    start = {"household": poorer(ss), "b_gov": 0.9 * ss["b_gov"], "assets": 0.9 * ss["assets"]}
    assert abs(ssj.nonlinear_response(ss, initial=start)["walras"]).max() < 1e-7
