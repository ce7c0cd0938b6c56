import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import by_sector, growth, growth_capital, solved

import ssjblocks as ssj


@pytest.mark.parametrize("guess", [1e-6, 0.0, 1.0, 1e3, 1e6, -5.0])
def test_rough_guesses_reach_the_closed_form(guess):
    ss = ssj.steady_state(growth(), {"K": guess})
    assert ss["K"] == pytest.approx(growth_capital(), rel=1e-13)
    assert ss.residual < 1e-15


@given(st.floats(-4, 6), st.floats(0.1, 0.7), st.floats(0.005, 1), st.floats(0.8, 0.9995))
def test_any_values_in_any_units(log_Z, alpha, delta, beta):
    values = {"Z": 10**log_Z, "alpha": alpha, "delta": delta, "beta": beta}
    for model in (growth(**values), growth().update(values)):
        assert ssj.steady_state(model)["K"] == pytest.approx(growth_capital(**values), rel=1e-10)


@given(st.lists(st.floats(-1.5, 1.5), min_size=6, max_size=6))
def test_a_simultaneous_model_solves_from_guesses_thirty_times_off(errors):
    def rbc(Y, K, C, L, w, r):
        return {
            "production": Y - K(-1) ** 0.3 * L**0.7,
            "wage": w - 0.7 * Y / L,
            "rent": r - 0.3 * Y / K(-1),
            "labour": 2 * C / (1 - L) - w,
            "euler": C**-2 - 0.99 * (0.975 + r(+1)) * C(+1) ** -2,
            "goods": Y - C - K + 0.975 * K(-1),
        }

    rough = np.array([1, 10, 1, 0.3, 2, 0.03]) * 10 ** np.array(errors)
    targets = ["production", "wage", "rent", "labour", "euler", "goods"]
    ss = solved(rbc, unknowns=dict(zip("YKCLwr", rough, strict=True)), targets=targets)
    consumption_share = 1 - 0.025 * 0.3 / (1 / 0.99 - 0.975)
    assert ss["L"] == pytest.approx(0.7 / (0.7 + 2 * consumption_share), rel=1e-12)


def test_an_update_stays_on_the_branch_of_the_last_solution():
    # From the guess alone, the lower root would be nearer.
    roots = ssj.block(lambda x, a=0.0: {"f": (x - a) ** 2 - 1}, unknowns={"x": 1.2}, targets="f")
    model = ssj.Model([roots])
    assert ssj.steady_state(model.update({"a": 10.0}))["x"] == pytest.approx(11)
    lower = ssj.steady_state(model, {"x": -1.2})
    assert lower["x"] == pytest.approx(-1)
    assert ssj.steady_state(lower.model.update({"a": -10.0}))["x"] == pytest.approx(-11)
    # One call's guess changes no later call.
    assert ssj.steady_state(model.update({"a": -10.0}))["x"] == pytest.approx(-9)
    assert ssj.steady_state(model)["x"] == pytest.approx(1)


def test_a_unit_root_keeps_its_guess():
    def prices(P, pi, e=0.0):
        return {"level": P - P(-1) * pi, "rule": np.log(pi) - 0.5 * np.log(pi(-1)) - e}

    ss = solved(prices, unknowns={"P": 7.0, "pi": 1.3}, targets=["level", "rule"])
    assert (ss["P"], ss["pi"]) == pytest.approx((7.0, 1.0), rel=1e-13)


@pytest.mark.parametrize(
    "equation",
    [
        lambda x: x**2 + 1,
        lambda x: x - x(-1) - 1,
        lambda x: np.exp(x),
        lambda x: x - x(-1) - 1 / x,
        lambda x: (x + 1 / x**3) - x(+1),
        lambda x: np.sqrt(-1 - x**2),
    ],
)
def test_an_equation_with_no_root_is_named_even_if_it_fades_at_infinity(equation):
    with pytest.raises(ssj.SolveError, match=r"no steady state.*'gap' of block 'hopeless'"):
        solved(lambda x: {"gap": equation(x)}, unknowns={"x": 2.0}, targets="gap", name="hopeless")


def test_a_reported_variable_that_is_not_a_number_is_an_error():
    model = growth().add(ssj.block(lambda r: {"bad": 1 + np.log(-r)}, name="report"))
    with pytest.raises(ssj.SolveError, match=r"'bad'.*'report' computes log\(-0.0101\)"):
        ssj.steady_state(model)


def test_a_steady_state_is_a_mapping_that_suggests_names():
    ss = ssj.steady_state(growth())
    assert set(ss) == {"Y", "r", "C", "euler", "K", "Z", "alpha", "delta", "beta"}
    assert ss.get("nothing") is None
    with pytest.raises(KeyError, match="Did you mean 'alpha'"):
        ss["alfa"]
    with pytest.raises(ssj.ModelError, match="Did you mean 'K'"):
        ssj.steady_state(growth(), {"k": 1.0})


def test_calibrate_hits_several_goals_and_leaves_the_model_alone():
    model = growth()
    fitted = ssj.calibrate(model, free={"beta": 0.9, "Z": 5.0}, match={"r": 0.02, "Y": 1.0})
    assert fitted.values["beta"] == pytest.approx(1 / 1.02, rel=1e-13)
    assert fitted.values["Z"] == pytest.approx((0.045 / 0.33) ** 0.33, rel=1e-13)
    assert ssj.steady_state(fitted)["Y"] == pytest.approx(1.0, rel=1e-13)
    assert model.values["beta"] == 0.99


def test_calibrate_needs_no_steady_state_at_the_first_guess():
    fitted = ssj.calibrate(growth(), free={"beta": 1.5}, match={"r": 0.01})
    assert fitted.values["beta"] == pytest.approx(1 / 1.01, rel=1e-13)


def test_calibrate_along_a_dimension():
    model = ssj.Model([ssj.block(lambda a: {"y": a**2 * a.sum()})], {"a": by_sector(1, 1)})
    fitted = ssj.calibrate(model, ["a"], {"y": by_sector(3, 12)})
    np.testing.assert_allclose(fitted.values["a"], [1, 2])


@pytest.mark.parametrize(
    ("free", "match", "message"),
    [
        ({"beta": 0.9}, {"r": 0.01, "Y": 1}, "1 free input.*2 matched values"),
        ({"Y": 1.0}, {"r": 0.01}, "'Y': block 'firm' computes it"),
        ({"beta": 0.9}, {"rr": 0.01}, "Did you mean 'r'"),
        ({"beta": 0.9}, {"Z": 2.0}, "cannot move 'Z'"),
        ({"Z": 1.0}, {"r": 0.05}, "no values of 'Z'.*match 'r'"),
        ({"beta": 0.9}, {"Y": -1.0}, "no values of 'beta'"),
    ],
)
def test_an_impossible_calibration_says_why(free, match, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.calibrate(growth(), free, match)
