import pickle

import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks import blocks
from ssjblocks.dense.lottery import Lottery, forward_once

CHAIN, GRID = blocks.rouwenhorst(0.9, 0.6, 3), blocks.asset_grid(80, 60)
VALUES = {"r": 0.01, "income": 1.0, "beta": 0.97, "eis": 0.5}
TWO_ASSETS = {"r_b": 0.005, "r_a": 0.0125, "income": 0.5, "beta": 0.97, "eis": 0.5}
TWO_ASSETS |= {"chi_0": 0.25, "chi_1": 6.0, "chi_2": 2.0}


def plain_step(Va, e, a, r, income, beta, eis):
    cash, needed = (1 + r) * a + income * e, (beta * Va) ** -eis + a
    saved = np.array([np.interp(x, points, a) for x, points in zip(cash, needed, strict=True)])
    return {"Va": (1 + r) * (cash - saved) ** (-1 / eis), "a": saved, "c": cash - saved}


def plain(step=plain_step, chain=CHAIN, grid=GRID):
    return ssj.heterogeneous(
        exogenous={"e": chain},
        grids={"a": grid},
        backward={"Va": lambda e, a: (e + 0.05 * abs(a)) ** -2},
        outputs={"A": "a", "C": "c"},
        positive=["c"],
        name="savers",
    )(step)


def alone(block, values=VALUES):
    return ssj.steady_state(ssj.Model([block], values))


def test_a_step_in_numpy_gives_what_the_compiled_one_does():
    ours, theirs = alone(plain()), alone(blocks.one_asset_household(CHAIN, GRID))
    assert ours["A"] == pytest.approx(theirs["A"], rel=1e-8)
    assert ours["C"] == pytest.approx(1 + 0.01 * ours["A"], rel=1e-10)


@pytest.mark.parametrize(
    ("block", "values", "name"),
    [
        (plain(), VALUES, "r"),
        (plain(chain=lambda rho: blocks.rouwenhorst(rho, 0.6, 3)), VALUES | {"rho": 0.9}, "rho"),
        (
            blocks.labour_supply_household(CHAIN, GRID),
            VALUES | {"w": 1.0, "income": 0.1, "frisch": 0.5, "labour_weight": 1.0},
            "w",
        ),
        (
            blocks.two_asset_household(
                CHAIN,
                blocks.asset_grid(30, 15),
                blocks.asset_grid(500, 20),
                blocks.asset_grid(1, 10),
            ),
            TWO_ASSETS,
            "r_a",
        ),
    ],
    ids=["one asset", "moving chain", "labour", "two assets"],
)
def test_fake_news_jacobians_match_brute_force(block, values, name):
    ss = alone(block, values)
    found = ssj.jacobian(ss, name, T=20, block=block)
    for s in (0, 7):
        up, down = (ssj.nonlinear_response(ss, {name: [0] * s + [h]}, T=20) for h in (1e-6, -1e-6))
        for output in block.outputs:
            expected = (up[output] - down[output]).values / 2e-6
            np.testing.assert_allclose(
                found[output][:, s], expected, atol=1e-4 * abs(expected).max()
            )


def test_extra_income_is_all_spent_in_present_value():
    spent = ssj.jacobian(alone(plain()), "income", T=500, block="savers")["C"].values
    prices = 1.01 ** -np.arange(500)
    np.testing.assert_allclose(prices @ spent[:, :40], prices[:40], rtol=1e-6)


def test_distributions_add_up_to_the_outputs_at_rest_and_on_a_path():
    ss, shock = alone(plain()), {"income": [0.1]}
    rest, moving = ssj.distribution(ss), ssj.distribution(ss, shock, T=5)
    assert rest["mass"].dims == ("e", "a")
    np.testing.assert_allclose(rest["mass"].sum("a"), [0.25, 0.5, 0.25])
    assert blocks.wealth_statistics(rest)["mean"] == pytest.approx(ss["A"])
    path = ss.levels(ssj.nonlinear_response(ss, shock, T=5))
    np.testing.assert_allclose((moving["mass"] * moving["c"]).sum(["e", "a"]), path["C"])
    propensity = (blocks.marginal_propensities(rest, 0.01) * rest["mass"] * rest["e"]).sum()
    impact = ssj.jacobian(ss, "income", T=2, block="savers")["C"][0, 0]
    assert float(propensity) == pytest.approx(float(impact), rel=0.1)


def test_the_gini_of_one_owner_in_four_is_three_quarters():
    rest = ssj.distribution(alone(plain())).isel(e=[0], a=[0, 9])
    rest["mass"][:] = [0.75, 0.25]
    found = blocks.wealth_statistics(rest)
    assert [found["gini"], found["top_tenth"], found["constrained"]] == pytest.approx(
        [0.75, 0.4, 0.75]
    )


def test_renamed_copies_are_permanent_types_and_pickle():
    patient = plain().rename("patient", beta="beta_high", A="A_high", C="C_high")
    model = ssj.Model([plain(), patient], VALUES | {"beta_high": 0.975})
    ss = ssj.steady_state(pickle.loads(pickle.dumps(model)))
    assert ss["A_high"] == pytest.approx(alone(plain(), VALUES | {"beta": 0.975})["A"])
    assert ss["A"] == pytest.approx(alone(plain())["A"])
    with pytest.raises(ssj.ModelError, match="block="):
        ssj.distribution(ss)


def test_a_block_of_given_jacobians_responds_as_its_source():
    ss = alone(plain())
    matrix = ssj.jacobian(ss, "r", T=200, block="savers")["C"]
    copy = alone(ssj.jacobian_block("copy", {"C": {"r": matrix}}, ss), {"r": 0.01})
    shock = {"r": ssj.ar1(0.001, 0.5, start=3)}
    for solve in (ssj.linear_response, ssj.nonlinear_response):
        np.testing.assert_allclose(
            solve(copy, shock)["C"], ssj.linear_response(ss, shock)["C"], atol=1e-9
        )


@pytest.mark.parametrize(
    ("transform", "share", "first_row"),
    [
        (ssj.sticky_expectations, 0.0, [1, 1, 1, 1]),
        (ssj.sticky_expectations, 0.75, [1, 0.25, 0.25, 0.25]),
        (ssj.cognitive_discounting, 1.0, [1, 1, 1, 1]),
        (ssj.cognitive_discounting, 0.5, [1, 0.5, 0.25, 0.125]),
    ],
)
def test_inattention_mutes_news_and_keeps_the_budget(transform, share, first_row):
    full = ssj.jacobian(alone(plain()), "income", T=4, block="savers")["C"]
    ss = alone(transform(plain(), share))
    muted = ssj.jacobian(ss, "income", T=500, block="savers")["C"].values
    np.testing.assert_allclose(muted[0, :4], full[0] * first_row, rtol=1e-6)
    np.testing.assert_allclose(muted[:4, 0], full[:, 0], rtol=1e-5)
    prices = 1.01 ** -np.arange(500)
    np.testing.assert_allclose(prices @ muted[:, :20], prices[:20], rtol=1e-6)
    with pytest.raises(ssj.ModelError, match="linear_response"):
        ssj.nonlinear_response(ss, {"r": [0.01]})


@given(st.floats(-0.9, 0.99), st.floats(0.05, 1), st.integers(2, 9))
def test_rouwenhorst_has_the_moments_asked_for(rho, sd, states):
    chain = blocks.rouwenhorst(rho, sd, states)
    logs = np.log(chain.values) - chain.stationary @ np.log(chain.values)
    assert chain.stationary @ chain.values == pytest.approx(1)
    assert chain.stationary @ logs**2 == pytest.approx(sd**2)
    np.testing.assert_allclose(chain.transition @ logs, rho * logs, atol=1e-10)


def test_tauchen_tends_to_its_process():
    chain = blocks.tauchen(0.8, 0.3, 101, width=5)
    assert np.sqrt(
        np.cov(np.log(chain.values), aweights=chain.stationary.clip(0), ddof=0)
    ) == pytest.approx(0.3, rel=2e-3)


@given(st.integers(0, 1000), st.sampled_from([(9,), (4, 6)]))
def test_a_lottery_keeps_mass_and_means(seed, sizes):
    random = np.random.default_rng(seed)
    grids, mass = [np.sort(random.random(n)) for n in sizes], random.random((2, *sizes)).ravel()
    choices = [random.uniform(grid[0], grid[-1], (2, *sizes)) for grid in grids]
    after = Lottery(grids, choices).transposed(mass)
    np.testing.assert_allclose(forward_once(grids, choices, mass), after)
    for points, choice in zip(np.meshgrid(*grids, indexing="ij"), choices, strict=True):
        assert (after.reshape(choice.shape) * points).sum() == pytest.approx(choice.ravel() @ mass)


@pytest.mark.parametrize(
    ("options", "values", "message"),
    [
        ({"chain": ssj.Chain([1, 2], [[0.9, 0.2], [0.1, 0.8]])}, {}, "row 0 .* sums to 1.1"),
        ({"grid": GRID[::-1]}, {}, "must be sorted"),
        (
            {"step": lambda Va, a, r, income, beta, eis: {"Va": Va, "a": a, "c": Va}},
            {},
            r"shape \(60,\)",
        ),
        ({"step": lambda Va, r, income, beta, eis: Va}, {}, "dict with 'Va'"),
        ({"grid": GRID - 70}, {}, "'c' is negative"),
        ({"grid": GRID / 80}, {}, "top of the grid of 'a'"),
        ({}, {"beta": 0.999}, "too patient"),
    ],
)
def test_bad_input_names_the_block_and_the_cause(options, values, message):
    with pytest.raises(ssj.ModelError, match=f"in block 'savers'.*{message}"):
        alone(plain(**options), VALUES | values)


def test_a_pile_up_along_a_path_is_refused():
    with pytest.raises(ssj.SolveError, match=r"top of the grid of 'a' at t=\d"):
        ssj.nonlinear_response(alone(plain()), {"income": [60.0]})


def test_a_step_compiled_by_numba_gives_what_it_does_in_numpy():
    def step(Va, e, a, r, income, beta, eis):
        cash, saved = (1 + r) * a + income * e, np.empty(Va.shape)
        for k in range(len(e)):
            saved[k] = np.interp(cash[k], (beta * Va[k]) ** -eis + a, a)
        return {"Va": (1 + r) * (cash - saved) ** (-1 / eis), "a": saved, "c": cash - saved}

    ours, theirs = (alone(plain(each)) for each in (numba.njit(step), step))
    shock = {"r": [0.001]}
    assert ours["A"] == pytest.approx(theirs["A"], rel=1e-9)
    np.testing.assert_allclose(
        *(ssj.linear_response(ss, shock)["A"] for ss in (ours, theirs)), rtol=1e-5
    )
