from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import by_sector, gap, growth, keynesian, solved

import ssjblocks as ssj
from ssjblocks.solvers.paths.problem import PathProblem

BOTH = pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(growth())


@BOTH
def test_a_start_on_a_path_continues_it(ss, respond):
    whole = respond(ss, {"Z": ssj.ar1(0.2, 0.9)}, T=30)
    start = {"K": ss["K"] + whole.K[9].item()}
    rest = respond(ss, {"Z": ssj.ar1(0.2 * 0.9**10, 0.9)}, T=20, initial=start)
    assert gap(whole.isel(t=slice(10, None)).assign_coords(t=rest.t), rest) < 1e-9


def test_a_start_sets_lagged_expressions_but_not_other_variables():
    def stocks(K, z=1.0):
        K = 0.5 * K(-1) + z
        value = 3 * K
        return {
            "K": K,
            "value": value,
            "square": (K**2)(-1),
            "old": value(-1),
            "two": K(-2),
            "news": z(-1),
        }

    ss = solved(stocks)
    path = ss.levels(ssj.nonlinear_response(ss, T=2, initial={"K": 4.0, "z": 7.0}))
    assert path[["K", "square", "old", "two", "news"]].to_array().values.tolist() == [
        [3, 2.5], [16, 9], [6, 9], [2, 4], [7, 1]
    ]  # fmt: skip
    assert ssj.linear_response(ss, initial={"K": 4.0}).square[0] == 8


def test_a_start_may_name_some_labels():
    ss = solved(lambda K, z: {"K": 0.5 * K(-1) + z}, {"z": by_sector(1, 2)})
    assert ssj.linear_response(ss, initial={"K": {"mine": 6.0}}).K[0].values.tolist() == [0, 1]


@BOTH
@pytest.mark.parametrize(
    ("initial", "message"),
    [
        ({"C": 2.0}, "'C'.*not a state.*states are 'K'"),
        ({"k": 2.0}, "Did you mean 'K'"),
        ({"K": np.nan}, "'K' is NaN"),
    ],
)
def test_a_faulty_start_is_refused(ss, respond, initial, message):
    with pytest.raises(ssj.ModelError, match=message):
        respond(ss, initial=initial)


@BOTH
def test_conditions_hold_and_the_inputs_found_reproduce_the_path(ss, respond):
    conditions = [
        ssj.Condition("C", [0.1, 0.2, 0.1], using="beta"),
        ssj.Condition("Y", np.full(6, 0.3), using="Z"),
    ]
    others = {"delta": ssj.permanent(0.005, start=2)}
    held = respond(ss, others | {"Z": ssj.ar1(0.1, 0.9)}, T=400, conditions=conditions)
    np.testing.assert_allclose(held.C[:3], [0.1, 0.2, 0.1], atol=1e-11)
    np.testing.assert_allclose(held.Y[:6], 0.3, atol=1e-11)
    np.testing.assert_allclose(held.Z[6:9], 0.1 * 0.9 ** np.arange(6, 9))
    assert not held.beta[3:].any()
    assert gap(respond(ss, others | {"Z": held.Z, "beta": held.beta}, T=40), held) < 1e-8
    assert (
        gap(respond(ss, others | {"Z": ssj.ar1(0.1, 0.9)}, T=2, conditions=conditions), held) < 1e-8
    )


def test_a_large_condition_solves(ss):
    held = ssj.nonlinear_response(ss, conditions=[ssj.Condition("Y", [40.0] * 8, using="Z")])
    np.testing.assert_allclose(held.Y[:8], 40.0, rtol=1e-10)


@BOTH
def test_an_interest_rate_peg_follows_the_backward_recursion(respond):
    peg = ssj.Condition("i", [-0.001] * 8, using="e_i")
    path = respond(ssj.steady_state(keynesian()), conditions=peg, T=8)
    y = pi = 0.0
    for t in reversed(range(8)):
        y += 0.001 + pi
        pi = 0.99 * pi + 0.01 * y
        assert (path.y[t].item(), path.pi[t].item()) == pytest.approx((y, pi), rel=1e-9)


def test_conditions_along_a_dimension():
    ss = solved(lambda z, e=0.0: {"y": z**2 + z.sum() + e}, {"z": by_sector(1, 2, 3)})
    held = ssj.nonlinear_response(ss, T=2, conditions=[ssj.Condition("y", {"mine": [6.0]}, "z")])
    np.testing.assert_allclose(held.z, [[0, 1, 0], [0, 0, 0]], atol=1e-11)
    held = ssj.linear_response(ss, T=1, conditions=[ssj.Condition("y", {"shop": [2.0]}, "e")])
    assert held.e.item() == pytest.approx(2)
    with pytest.raises(ssj.ModelError, match="more conditions than inputs"):
        ssj.linear_response(ss, conditions=[ssj.Condition("y", [1.0], "e")])


@BOTH
@pytest.mark.parametrize(
    ("conditions", "message"),
    [
        ([("Y", [0.1], "beta")], "'beta' cannot move 'Y' at t=0"),
        ([("Y", [0.1], "Z"), ("C", [0.1], "Z")], "more conditions than inputs: 'Z'"),
        ([("C", [0.1], "Z"), ("C", [0.1], "beta")], "'C' is held twice"),
        ([("C", [0.1], "Y")], "'Y': block 'firm' computes it"),
        ([("c", [0.1], "Z")], "Did you mean 'C'"),
        ([("C", [np.nan], "Z")], "'C' is NaN"),
        ([("C", ssj.ar1(0.1, 0.5), "Z")], "must be a list"),
    ],
)
def test_a_faulty_condition_is_refused(ss, respond, conditions, message):
    with pytest.raises(ssj.ModelError, match=message):
        respond(ss, conditions=[ssj.Condition(*each) for each in conditions])


def test_a_permanent_change_with_no_steady_state_says_so():
    ss = solved(
        lambda x, z=1.0: {"f": x * x(-1) ** 0.5 + 1 / x - 3 * z}, unknowns={"x": 2.0}, targets="f"
    )
    with pytest.raises(ssj.SolveError, match=r"'z' leads to no new steady state.*69%.*'x' moves"):
        ssj.nonlinear_response(ss, {"z": ssj.permanent(-0.5)})
    walk = solved(lambda x, z=0.0: {"x": x(-1) + z})
    for respond in (ssj.linear_response, ssj.nonlinear_response):
        np.testing.assert_allclose(respond(walk, {"z": ssj.permanent(1.0)}, T=3).x, [1, 2, 3])


@pytest.mark.parametrize("nonlinear", [False, True])
def test_a_stimulus_first_believed_permanent(ss, nonlinear):
    respond = ssj.nonlinear_response if nonlinear else ssj.linear_response
    news = {0: {"Z": ssj.permanent(0.2)}, 8: {"Z": ssj.permanent(-0.2)}, 99: {"Z": [1.0]}}
    path = ssj.simulate(ss, news, T=30, nonlinear=nonlinear)
    assert gap(respond(ss, news[0], T=8), path) < 1e-9
    after = respond(ss, T=22, initial={"K": ss["K"] + path.K[7].item()})
    assert gap(after, path.isel(t=slice(8, None)).assign_coords(t=after.t)) < 1e-9


@given(st.dictionaries(st.integers(0, 11), st.floats(-0.1, 0.1), max_size=6))
def test_linear_surprises_add_up(ss, sizes):
    def shock(size):
        return {"Z": ssj.ar1(size, 0.8, start=2) + np.array([0, size])}

    unit = ssj.linear_response(ss, shock(1.0), T=12).C
    path = ssj.simulate(ss, {t: shock(size) for t, size in sizes.items()}, T=12, nonlinear=False)
    expected = sum(size * unit.shift(t=t, fill_value=0) for t, size in sizes.items())
    np.testing.assert_allclose(path.C, expected, atol=1e-13)


@pytest.mark.parametrize("nonlinear", [False, True])
def test_a_surprise_proves_the_last_forecast_wrong(nonlinear):
    ss = solved(lambda z=0.0: {"error": z - z(+1)(-1), "goal": z.ss})
    news = {1: {"z": [0, 1.0, 1.0]}, 3: {"z": ssj.permanent(5.0)}}
    path = ssj.simulate(ss, news, T=5, nonlinear=nonlinear)
    assert path.error.values.tolist() == [0, 0, 0, 5, 0]
    assert path.goal.values.tolist() == [0, 0, 0, 5, 5]


def test_forty_surprises_evaluate_the_equations_less_often_than_forty_paths(ss):
    sizes = np.random.default_rng(0).normal(0, 0.02, 40)
    news = {t: {"Z": ssj.ar1(size, 0.9)} for t, size in enumerate(sizes)}
    residual = PathProblem.residual
    with patch.object(PathProblem, "residual", autospec=True, side_effect=residual) as spy:
        for shock in news.values():
            ssj.nonlinear_response(ss, shock)
        alone = spy.call_count
        ssj.simulate(ss, news)
    assert 40 < spy.call_count - alone < alone


def test_faulty_surprises_are_refused_and_a_failure_is_dated(ss):
    with pytest.raises(ssj.ModelError, match="by date"):
        ssj.simulate(ss, {"Z": [0.1]})
    with pytest.raises(ssj.ModelError, match="date of a surprise"):
        ssj.simulate(ss, {-1: {"Z": [0.1]}})
    square = solved(lambda x, z=1.0: {"f": x**2 - z}, unknowns={"x": 1.0}, targets="f")
    with pytest.raises(ssj.SolveError, match=r"news at t=5.*'f'.*at t=7"):
        ssj.simulate(square, {5: {"z": [0, 0, -2.0]}})


def test_reusing_work_between_dates_costs_no_accuracy(ss):
    sizes = np.random.default_rng(1).normal(0, 0.03, 25)
    path = ssj.simulate(ss, {t: {"Z": ssj.ar1(size, 0.98)} for t, size in enumerate(sizes)}, T=25)
    K = ss["K"]
    for t in range(25):
        alone = ssj.nonlinear_response(ss, {"Z": ssj.ar1(path.Z[t], 0.98)}, T=1, initial={"K": K})
        K = ss["K"] + alone.K.item()
        assert path.K[t].item() == pytest.approx(alone.K.item(), abs=1e-8)
