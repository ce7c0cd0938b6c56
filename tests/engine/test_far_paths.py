"""Paths so far out that the equations have other solutions, or seem to have none."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq
from small_households import household

import ssjblocks as ssj
from ssjblocks.solvers.first_order.fourier import Fourier
from ssjblocks.solvers.steady.steady_state import baseline_of

PEAK = 1.0  # where `hump` turns down, at a height of e**2


def hump(x):
    """It rises so fast that a first-order guess lands beyond its peak."""
    return x * np.exp(5 * x - 3 * x**2)


def humped(unit=1.0):
    @ssj.block(unknowns={"x": unit}, targets=["gap"])
    def market(x, e=0.0):
        gap = hump(x / unit - 1) - 0.5 * hump(x(-1) / unit - 1) - e
        return gap

    return ssj.steady_state(ssj.Model([market]))


@given(st.floats(0.2, 7.2), st.sampled_from([1, 2, 30]), st.sampled_from([1e-3, 1.0, 1e4]))
def test_the_path_is_the_one_that_grows_out_of_the_steady_state(size, T, unit):
    found = ssj.nonlinear_response(humped(unit), {"e": [size]}, T)
    heights = size * 0.5 ** np.arange(T)
    expected = [brentq(lambda x, h=h: hump(x) - h, 0, PEAK, xtol=1e-15) for h in heights]
    np.testing.assert_allclose(found.x / unit, expected, atol=1e-9)


def test_a_path_on_another_branch_is_returned_with_a_warning():
    @ssj.block(unknowns={"x": 0.0}, targets=["gap"])
    def market(x, e=0.0):
        gap = x - x**3 - e
        return gap

    ss = ssj.steady_state(ssj.Model([market]))
    # The near branch ends at e = 2 / 27**0.5, which is 6.4% of this shock.
    with pytest.warns(ssj.ModelWarning, match=r"does not grow out of the steady state.* 6\.[0-4]%"):
        found = ssj.nonlinear_response(ss, {"e": [6.0]}, 2)
    np.testing.assert_allclose(found.x, [-2.0, 0.0], atol=1e-9)


@pytest.mark.parametrize("T", [1, 5, 60])
def test_a_short_report_does_not_cut_a_far_path_off(T):
    @ssj.block(unknowns={"a": 0.0, "c": 1.0}, targets=["process", "euler"])
    def economy(a, c, e=0.0):
        process = a - 0.97 * a(-1) - e
        euler = np.log(c) - 0.5 * np.log(c(+1)) + a
        return process, euler

    # To first order, c is below zero for 60 periods.
    ss = ssj.steady_state(ssj.Model([economy]))
    found = ssj.nonlinear_response(ss, {"e": [3.0]}, T)
    expected = np.exp(-3.0 * 0.97 ** np.arange(T) / (1 - 0.5 * 0.97))
    np.testing.assert_allclose(found.c + 1, expected, rtol=1e-7)


@pytest.mark.parametrize("size", [0.5, 1.1, 1.9, 3.6])
def test_a_lasting_shock_leads_to_the_steady_state_on_the_same_branch(size):
    expected = brentq(lambda x: hump(x) - 2 * size, 0, PEAK, xtol=1e-15)
    ss = humped()
    assert ssj.long_run(ss, {"e": size})["x"] == pytest.approx(1 + expected)
    assert ssj.steady_state(ss.model.update(e=size))["x"] == pytest.approx(1 + expected)


@pytest.mark.parametrize("size", [0.6, 1.2, 1.65])
def test_a_search_that_runs_off_is_not_taken_for_a_large_path(size):
    """Far beyond the hump the equation is flat, and its residual is tiny beside so large an x."""
    found = ssj.nonlinear_response(humped(), {"e": [size]}, 1)
    assert hump(found.x.item()) == pytest.approx(size)


def test_a_condition_may_lead_beyond_the_peak_with_no_warning():
    held = ssj.Condition("x", [1.5], using="e")
    found = ssj.nonlinear_response(humped(), None, 1, conditions=held)
    assert found.e.item() == pytest.approx(hump(1.5))


@ssj.block(unknowns={"tau": 0.1}, targets="budget")
def laffer(tau, g=0.081):
    """Revenue peaks at 4/27, with a rate of a third. It rises again at rates above 1."""
    budget = tau * (1 - tau) ** 2 - g
    return budget


@pytest.mark.parametrize(
    "call",
    [
        lambda ss: ssj.long_run(ss, {"g": 0.1}),
        lambda ss: ssj.steady_state(ss.model.update(g=0.181)),
        lambda ss: ssj.nonlinear_response(ss, {"g": ssj.permanent(0.1)}),
    ],
)
def test_a_steady_state_beyond_the_end_of_its_branch_always_warns(call):
    ss = ssj.steady_state(ssj.Model([laffer]))
    for _ in range(2):
        with pytest.warns(ssj.ModelWarning, match="does not grow out of the last one.* 67%"):
            call(ss)


def test_another_branch_with_the_same_slope_is_not_returned_in_silence():
    with pytest.warns(ssj.ModelWarning, match="does not grow out.* (29|30|31)%"):
        ssj.nonlinear_response(ssj.steady_state(ssj.Model([laffer])), {"g": [0.219]})


@ssj.block(
    unknowns={"c": 0.91, "y": 0.91, "p": 1.0, "R": 1.0101},
    targets=["euler", "goods", "prices", "rule"],
)
def rotemberg(c, y, p, R, e=0.0):
    euler = 0.99 * R / p(+1) * c / c(+1) - 1
    goods = y - c - 30 * (p - 1) ** 2 * y
    ahead = 0.99 * 60 * (p(+1) - 1) * p(+1) * y(+1) / y * c / c(+1)
    prices = 60 * (p - 1) * p + 5 - 6 * c * y - ahead
    rule = R - R(-1) ** 0.7 * (p**1.5 / 0.99) ** 0.3 * np.exp(e)
    return euler, goods, prices, rule


@pytest.mark.parametrize("T", [1, 5, 20])
def test_a_shock_past_the_end_of_the_branch_never_passes_in_silence(T):
    """The usual path ends at a shock of about -0.0526. Warnings are errors in these tests."""
    ss = ssj.steady_state(ssj.Model([rotemberg]))
    with pytest.raises((ssj.SolveError, ssj.ModelWarning), match=r"4[5-7]% of"):
        ssj.nonlinear_response(ss, {"e": ssj.ar1(-0.112, 0.5)}, T)


@ssj.block(unknowns={"b": 1.0, "q": 1.0}, targets=["budget", "pricing"])
def fiscal_limit(b, q, g=0.0, beta=0.99):
    """The surplus has a cap, so debt above 3 explodes."""
    budget = b - 1.02 * b(-1) - g + np.minimum(0.06, 0.02 + 0.2 * (b(-1) - 1))
    pricing = q - beta * q(+1) - (1 - beta) * (1 - np.clip(b - 10, 0, 0.5))
    return budget, pricing


@pytest.mark.parametrize("T", [1, 40, 400])
def test_exploding_debt_that_prices_foresee_is_refused(T):
    ss = ssj.steady_state(ssj.Model([fiscal_limit]))
    with pytest.raises(ssj.SolveError, match=r"no path found that comes back.*'b' is"):
        ssj.nonlinear_response(ss, {"g": [2.1]}, T)


@pytest.mark.parametrize("T", [1, 40])
def test_exploding_debt_that_nobody_foresees_warns(T):
    ss = ssj.steady_state(ssj.Model([fiscal_limit], {"beta": 0.0}))
    with pytest.warns(ssj.ModelWarning, match="does not come back.*'b' is"):
        found = ssj.nonlinear_response(ss, {"g": [2.1]}, T)
    np.testing.assert_allclose(found.b + 1, 3 + 0.1 * 1.02 ** np.arange(T))


def test_debt_just_short_of_its_limit_comes_back_with_no_warning():
    found = ssj.nonlinear_response(ssj.steady_state(ssj.Model([fiscal_limit])), {"g": [1.99]}, 5)
    np.testing.assert_allclose(found.b + 1, 3 - 0.01 * 1.02 ** np.arange(5))


def test_a_start_with_almost_no_capital_has_a_path():
    @ssj.block(unknowns={"K": 0.2, "C": 0.4}, targets=["goods", "euler"])
    def growth(K, C):
        goods = K(-1) ** 0.33 - C - K
        euler = 0.96 * 0.33 * K**-0.67 * C / C(+1) - 1
        return goods, euler

    ss = ssj.steady_state(ssj.Model([growth]))
    found = ssj.nonlinear_response(ss, initial={"K": 1e-6 * ss["K"]}, T=4)
    np.testing.assert_allclose(1 + found.K / ss["K"], 1e-6**0.33 ** np.arange(1, 5))


@pytest.mark.parametrize("left", [1e-4, 1e-6])
def test_a_start_with_almost_no_capital_grows_out_of_the_steady_state(left):
    @ssj.block(unknowns={"K": 28.0, "C": 2.3}, targets=["goods", "euler"])
    def growth(K, C):
        goods = K(-1) ** 0.33 + 0.975 * K(-1) - C - K
        euler = C**-2 - 0.99 * C(+1) ** -2 * (0.33 * K**-0.67 + 0.975)
        return goods, euler

    ss = ssj.steady_state(ssj.Model([growth]))
    path = ss.levels(ssj.nonlinear_response(ss, initial={"K": left * ss["K"]}))  # with no warning
    K, C = path.K.values, path.C.values
    np.testing.assert_allclose(C[1:] / C[:-1], (0.99 * (0.33 * K[:-1] ** -0.67 + 0.975)) ** 0.5)


def beside_many_regions(block, count, values=None):
    """The block, in a model that is as large as it is dull."""

    @ssj.block(unknowns={"idle": 0.0}, targets=["resting"])
    def regions(idle):
        resting = idle - 0.5 * idle(-1) - 0.3 * idle(+1)
        return resting

    guess = {"idle": xr.DataArray(np.zeros(count), dims="region")}
    return ssj.steady_state(ssj.Model([block, regions], values, guess=guess))


@pytest.mark.long
def test_exploding_debt_warns_in_a_large_sparse_model_too():
    ss = beside_many_regions(fiscal_limit, 510, {"beta": 0.0})
    with pytest.warns(ssj.ModelWarning, match="does not come back.*'b' is"):
        found = ssj.nonlinear_response(ss, {"g": [2.001]}, 5)
    assert isinstance(baseline_of(ss).around.method, Fourier)
    np.testing.assert_allclose(found.b + 1, 3 + 0.001 * 1.02 ** np.arange(5))


def test_debt_that_comes_back_slowly_gives_no_warning_in_a_large_sparse_model():
    found = ssj.nonlinear_response(beside_many_regions(fiscal_limit, 510), {"g": [1.99]}, 5)
    np.testing.assert_allclose(found.b + 1, 3 - 0.01 * 1.02 ** np.arange(5))


@pytest.mark.parametrize("size", [2.0, 7.0])
def test_a_large_model_keeps_to_the_branch_of_its_steady_state(size):
    found = ssj.nonlinear_response(beside_many_regions(humped().model, 510), {"e": [size]}, 2)
    expected = [brentq(lambda x, h=h: hump(x) - h, 0, PEAK, xtol=1e-15) for h in (size, size / 2)]
    np.testing.assert_allclose(found.x, expected, atol=1e-9)


@pytest.mark.parametrize("T", [60, 400])
def test_a_path_at_rest_is_not_cut_off_before_a_slow_shock_reaches_it(T):
    @ssj.block(unknowns={"q": 0.0}, targets=["pricing"])
    def asset(q, e=0.0):
        pricing = q - 0.999 * q(+1) - np.exp(-2000 * (e - 0.5) ** 2)
        return pricing

    found = ssj.nonlinear_response(
        ssj.steady_state(ssj.Model([asset])), {"e": ssj.ar1(1, 0.999)}, T
    )
    t = np.arange(6000)
    assert found.q[0] == pytest.approx(0.999**t @ np.exp(-2000 * (0.999**t - 0.5) ** 2), rel=1e-9)


@given(st.floats(-8, -1), st.sampled_from([2, -2, 4]), st.integers(1, 3))
def test_a_guess_beyond_zero_does_not_lead_to_the_negative_root(shock, power, copies):
    @ssj.block(unknowns={"x": 1.0}, targets=["gap"])
    def markets(x, e=0.0):
        gap = x**power - np.exp(np.sign(power) * e)
        return gap

    guess = {"x": xr.DataArray(np.ones(copies), dims="country")}
    ss = ssj.steady_state(ssj.Model([markets], guess=guess))
    found = ssj.nonlinear_response(ss, {"e": [shock]}, 1)
    np.testing.assert_allclose(found.x + 1, np.exp(shock / abs(power)), atol=1e-9)


@pytest.mark.parametrize("T", [20, 33, 40, 200])
def test_a_first_order_guess_that_is_far_too_large_does_not_loosen_the_tolerance(T):
    level = 1e-12

    @ssj.block(unknowns={"a": level, "v": 0.0}, targets=["process", "value"])
    def asset(a, v, e=0.0):
        process = a - 0.8 * a(-1) - 0.2 * level - e
        value = v - 0.99 * v(+1) - np.log(a / level)
        return process, value

    found = ssj.nonlinear_response(ssj.steady_state(ssj.Model([asset])), {"e": [1.0]}, T)
    t = np.arange(3000)
    assert found.v[0] == pytest.approx(0.99**t @ np.log1p(0.8**t / level), rel=1e-10)


def test_a_variable_that_turns_as_it_follows_another_raises_no_doubt(monkeypatch):
    @ssj.block(unknowns={"x": 0.0, "y": 0.0}, targets=["process", "curve"])
    def laffer(x, y, e=0.0):
        process = x - 0.5 * x(-1) - e
        curve = y - 0.3 * x + 0.5 * x**2
        return process, curve

    monkeypatch.delattr("ssjblocks.solvers.paths.heading.by_homotopy")
    found = ssj.nonlinear_response(ssj.steady_state(ssj.Model([laffer])), {"e": [1.0]}, 1)
    assert found.y[0] == pytest.approx(-0.2)


@ssj.block(unknowns={"x": 1.0}, targets=["square"])
def two_roots(x, e=0.0):
    return {"square": x**2 - np.exp(e)}


BOUNDED = [
    lambda y, x, u=0.0: {"y": np.maximum(0.5 * y(-1) + x - 1 + u, -0.3)},
    lambda y, x, u=0.0: {"y": 0.5 * y(-1) + np.where(x < 0.5, -0.5, x - 1) + u},
    lambda y, x, u=0.0: {"y": 0.5 * y(-1) + x - 1 + u},
]


@pytest.mark.parametrize("equation", BOUNDED)
@pytest.mark.parametrize("conditions", [(), ssj.Condition("y", [-0.1, -0.1], using="u")])
@pytest.mark.parametrize("shock", [-2.5, -6.0])
def test_kinks_and_conditions_elsewhere_do_not_hide_the_negative_root(equation, conditions, shock):
    ss = ssj.steady_state(ssj.Model([two_roots, ssj.block(equation)], guess={"y": 0.0}))
    found = ssj.nonlinear_response(ss, {"e": [shock]}, 3, conditions=conditions)
    assert found.x[0] + 1 == pytest.approx(np.exp(shock / 2), abs=1e-9)


def test_a_dense_block_does_not_hide_the_negative_root():
    block, values = household("one asset")
    del values["income"]
    wage = ssj.block(lambda x: {"income": 0.9 + 0.1 * x})
    ss = ssj.steady_state(ssj.Model([two_roots, wage, block], values))
    found = ssj.nonlinear_response(ss, {"e": [-3.0]}, 3)
    assert found.x[0] + 1 == pytest.approx(np.exp(-1.5), abs=1e-8)
