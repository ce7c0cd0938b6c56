import pickle

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.linalg import block_diag
from scipy.special import expit
from small_households import (
    AGES,
    CHAIN,
    GRID,
    KINDS,
    PROFILE,
    SAVING,
    TYPES,
    WORK,
    alone,
    assert_near,
    by_type,
    household,
    mean,
    survival,
)

import ssjblocks as ssj
from ssjblocks import blocks
from ssjblocks.models import agents, economy

CERTAIN = ssj.Chain([1.0], [[1.0]])


def test_a_life_with_no_risk_follows_its_euler_equation_and_spends_its_wealth():
    profile, chances = np.array([3.0, 1.0, 0.5, 0.1]), np.array([0.99, 0.95, 0.9, 0.0])
    block = blocks.life_cycle_household(CERTAIN, GRID, profile, chances)
    people = ssj.distribution(alone(block, SAVING, w=1.0))
    eaten = ((people["mass"] * people["c"]).sum(["e", "a"]) / people["mass"].sum(["e", "a"])).values
    growth = np.append(1, np.cumprod((0.96 * 1.01 * chances[:-1]) ** 0.5))
    prices = 1.01 ** -np.arange(4)
    np.testing.assert_allclose(eaten, growth * (prices @ profile) / (prices @ growth), rtol=1e-3)


def test_the_oldest_split_their_cash_with_their_heirs():
    people = ssj.distribution(alone(*household("ages"))).sel(age=AGES[-1]).isel(a=slice(20, 40))
    np.testing.assert_allclose(people["a_next"] + 0.5, (0.96 * 2.0) ** 0.5 * people["c"])


def test_with_no_saving_the_share_at_work_is_a_logit():
    block, values = household("participation")
    ss = alone(block, values, beta=1e-6, eis=1.0, entry_cost=0.0)
    gain = np.log(CHAIN.values / WORK["benefit"]) - WORK["disutility"]
    assert ss["N"] == pytest.approx(CHAIN.stationary @ expit(gain / WORK["taste_scale"]))


def test_an_entry_cost_makes_work_last():
    people = ssj.distribution(alone(*household("participation")))
    odds = np.log(people["probability"].sel(n=1) / people["probability"].sel(n=0))
    np.testing.assert_allclose(odds.diff("last_n"), WORK["entry_cost"] / WORK["taste_scale"])


@settings(max_examples=15)
@given(st.integers(0, 1000))
def test_the_upper_envelope_is_the_best_of_a_search(seed):
    random, grid = np.random.default_rng(seed), np.linspace(0, 5, 1500)
    waves, phase = random.uniform(5, 7), random.uniform(0, 6)
    later = np.log(1 + grid) + 0.02 * np.sin(waves * grid + phase)
    slope = 1 / (1 + grid) + 0.02 * waves * np.cos(waves * grid + phase)
    cash = 0.1 + grid
    saved = blocks.upper_envelope(cash, grid, slope, eis=1.0)
    value = np.log(cash - saved) + np.interp(saved, grid, later)
    searched = (np.log(np.maximum(cash[:, None] - grid, 1e-300)) + later).max(axis=1)
    best = (np.log(np.maximum(cash[:, None] - grid, 1e-300)) + later).argmax(axis=1)
    is_near_one = np.convolve(np.diff(best) > 10, np.ones(4))[1:-1] > 0  # a jump
    assert 0 < is_near_one.mean() < 0.02
    np.testing.assert_allclose(value[~is_near_one], searched[~is_near_one], atol=1e-5)


@given(st.integers(0, 1000))
def test_interpolate_is_numpys_for_each_row(seed):
    wanted, known, values = np.random.default_rng(seed).normal(size=(3, 4, 6))
    known.sort()
    expected = [np.interp(*row) for row in zip(wanted, known, values, strict=True)]
    np.testing.assert_allclose(ssj.interpolate(wanted, known, values), expected)


@pytest.mark.parametrize("order", [[0, 1], [1, 0]])
def test_types_are_separate_households_in_any_order(order):
    block, values = household("types")
    ss = alone(block, values, beta=values["beta"][order])
    each = [alone(*household("one asset"), beta=beta) for beta in (0.93, 0.97)]
    np.testing.assert_allclose(ss["A_by_type"].sel(type=[*TYPES]), [one["A"] for one in each])
    assert ss["A"] == pytest.approx(0.3 * each[0]["A"] + 0.7 * each[1]["A"])
    path = ssj.nonlinear_response(ss, {"beta": {"hasty": [0.01]}})
    assert_near(path["C"], 0.3 * ssj.nonlinear_response(each[0], {"beta": [0.01]})["C"], 1e-7)
    np.testing.assert_allclose(ssj.distribution(ss)["mass"].sel(type="hasty").sum(), 0.3)


def test_types_may_have_their_own_income_risk_and_inattention():
    block = blocks.one_asset_household(lambda sd: blocks.rouwenhorst(0.9, sd, 3), GRID)
    block = ssj.cognitive_discounting(ssj.permanent_types(block, TYPES), 0.5)
    ss = alone(block, SAVING, income=1.0, sd=by_type(0.2, 0.6))
    assert ssj.distribution(ss)["e"].dims == ("type", "e")
    parts = ssj.decompose(ss, {"r": [0, 0.01], "sd": [0.01]}, "C")
    assert list(parts["input"]) == ["r", "sd"]


@pytest.mark.parametrize("kind", KINDS)
def test_every_household_pickles(kind):
    ss = alone(*household(kind))
    assert pickle.loads(pickle.dumps(ss))["C"] == pytest.approx(ss["C"], rel=1e-9)


@pytest.mark.parametrize("kind", KINDS)
def test_a_limit_on_a_longer_grid_is_that_of_a_grid_that_ends_there(kind):
    block, values = household(kind)
    name = "b" if kind == "two assets" else "a"
    short = alone(block, values)
    own = ssj.distribution(short)[name].values
    longer = np.append([-3.0, -1.0], own)
    if kind == "two assets":
        block = blocks.two_asset_household(CHAIN, longer, blocks.asset_grid(500, 20), GRID[:12])
    else:
        block = household(kind, longer)[0]
    assert alone(block, values, borrowing_limit=0.0)["C"] == pytest.approx(short["C"], rel=1e-9)


def test_a_credit_crunch_must_leave_time_to_repay():
    ss = alone(*household("one asset", -2.0), borrowing_limit=-1.5)
    slowly = ssj.permanent(1.0) + ssj.ar1(-0.95, 0.95)
    path = ss.levels(ssj.nonlinear_response(ss, {"borrowing_limit": slowly}))
    np.testing.assert_allclose(path["C"][1:] + path["A"][1:], 1 + 1.01 * path["A"][:-1].values)
    with pytest.raises(ssj.SolveError, match="cannot get 'a' back up to its limit"):
        ssj.nonlinear_response(ss, {"borrowing_limit": ssj.permanent(1.0)})
    with pytest.raises(ssj.SolveError, match="Extend the grid beyond the limit"):
        alone(*household("one asset"), borrowing_limit=-0.1)


def test_a_choice_below_the_grid_is_refused():
    @ssj.heterogeneous(
        exogenous={"e": CHAIN},
        grids={"a": GRID},
        backward={"V": lambda a: 1 + a},
        outputs={"A": "a"},
    )
    def spenders(V, e, a, debt):
        return {"V": 1 + 0 * V, "a": 0.5 * a + 0.1 * e - debt}

    with pytest.raises(ssj.SolveError, match=r"spenders.*below the bottom.*forgive"):
        alone(spenders, {"debt": 0.06})
    with pytest.raises(ssj.SolveError, match=r"below the bottom of its grid at t=2"):
        ssj.nonlinear_response(alone(spenders, {"debt": 0.0}), {"debt": [0, 0, 0.5]})


def test_groups_that_never_mix_are_refused():
    chain = ssj.Chain(np.append(1.0, CHAIN.values), block_diag(1.0, CHAIN.transition))
    with pytest.raises(ssj.ModelError, match=r"never leave, \[0\] and \[1, 2, 3\]"):
        alone(blocks.one_asset_household(chain, GRID), SAVING, income=1.0)
    with pytest.raises(ssj.ModelError, match="permanent_types"):
        _ = chain.stationary

    @ssj.heterogeneous(
        exogenous={"e": CHAIN},
        grids={"a": np.arange(10.0)},
        backward={"V": lambda a: 1 + a},
        outputs={"A": "a"},
    )
    def trapped(V, e, a, rich):
        return {"V": 1 + 0 * V, "a": np.where(a < 4, 0.0, rich) + 0.3 * e}

    with pytest.raises(ssj.ModelError, match="2 groups that never mix"):
        alone(trapped, {"rich": 6.0})


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (lambda: blocks.life_cycle_household(CHAIN, GRID, [1, 1], [0.9, 0.9]), "0 at the last"),
        (lambda: blocks.life_cycle_household(CHAIN, GRID, [1, 1], [1.1, 0]), "1.1 at age 0"),
        (lambda: blocks.life_cycle_household(CHAIN, GRID, [1], [0.9, 0]), "1 numbers, for 2"),
        (
            lambda: blocks.life_cycle_household(CHAIN, GRID, PROFILE, lambda x: survival(x)),
            "births=",
        ),
        (lambda: alone(*household("participation"), taste_scale=0.0), "positive scale"),
        (lambda: ssj.permanent_types(household("hours")[0], {"a": 0.5, "b": 0.6}), "sum to 1"),
        (lambda: alone(*household("hours"), beta=by_type(0.9, 0.95)), "permanent_types"),
        (lambda: alone(*household("types"), r=xr.DataArray([0.01], {"x": [1]})), "'type', only"),
    ],
)
def test_bad_input_is_named(make, message):
    with pytest.raises(ssj.ModelError, match=message):
        make()


def test_longer_lives_keep_the_budget_and_end_at_the_new_steady_state():
    ss = alone(*household("ages"))
    change = {"frailty": ssj.permanent(-0.005)}
    path, people = ss.levels(ssj.nonlinear_response(ss, change)), ssj.distribution(ss, change)
    brought = np.append(ss["A"] - ss["bequests"], (path["A"] - path["bequests"])[:-1])
    np.testing.assert_allclose(path["A"] + path["C"], 1.01 * brought + mean(people, "earnings"))
    assert float(path["A"][-1]) == pytest.approx(alone(*household("ages"), frailty=0.005)["A"])
    living = [1 + np.cumprod(survival(frailty)).sum() for frailty in (0.01, 0.005)]
    assert float(people["mass"][-1].sum()) == pytest.approx(living[1] / living[0])


def test_life_cycle_households_fit_an_economy():
    parts = agents.life_cycle_households(points=12), agents.hand_to_mouth_households()
    ss = ssj.steady_state(economy(*parts, agents.entrepreneurs_and_banks()))
    path = ssj.nonlinear_response(ss, {"G": ssj.ar1(0.01, 0.8)})
    assert float(path["real_GDP"][0]) > 0
    assert abs(path["walras"]).max() < 1e-8 * ss["real_GDP"]


def test_an_economy_whose_saving_jumps_has_a_path_close_to_its_linear_one():
    @ssj.block(unknowns={"K": 3.2}, targets="market")
    def firm(K, A, N, Z=1.0):
        r, w = Z * 0.2 * (K(-1) / N) ** -0.8 - 0.05, Z * 0.8 * (K(-1) / N) ** 0.2
        market = A - K
        return r, w, market

    block = blocks.participation_household(CHAIN, 80 * np.linspace(0, 1, 200) ** 2)
    values = {"beta": 0.93, "eis": 1.0, "benefit": 0.32, "disutility": 0.92, "taste_scale": 0.01}
    ss, shock = ssj.steady_state(ssj.Model([block, firm], values, guess={"N": 0.7})), {"Z": [0.005]}
    assert (ssj.distribution(ss)["c"].diff("a") < -0.01).any()
    assert_near(ssj.nonlinear_response(ss, shock)["K"], ssj.linear_response(ss, shock)["K"], 0.03)


def test_no_income_in_some_states_is_the_limit_of_very_little():
    def retirees(pension):
        block = blocks.life_cycle_household(CHAIN, GRID, PROFILE, survival, pension * (AGES >= 8))
        return alone(block, SAVING, w=1.0)["A"]

    assert retirees(0.0) == pytest.approx(retirees(1e-7), rel=1e-5)
    none, little = (alone(*household("participation"), benefit=each) for each in (0.0, 1e-6))
    assert none["A"] == pytest.approx(little["A"], rel=1e-4)


def test_a_slope_that_is_infinite_is_warned_of():
    ss = alone(*household("ages"), bequest_weight=0.0, bequest_shift=0.0)
    with pytest.warns(ssj.ModelWarning, match="kink, at 'bequest_weight' in block 'household'"):
        ssj.linear_response(ss, {"bequest_weight": [1e-6]})
