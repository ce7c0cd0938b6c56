import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import gap, growth, growth_capital, solved

import ssjblocks as ssj


@given(
    st.floats(-0.5, 2),
    st.floats(0, 1),
    st.integers(0, 30),
    st.floats(-0.4, 1),
    st.floats(0.01, 5),
)
def test_brock_mirman_saves_a_fixed_share_whatever_happens(size, rho, start, lasting, capital):
    ss = ssj.steady_state(growth(delta=1.0))
    shock, K = ssj.ar1(size, rho, start) + ssj.permanent(lasting, 2), [capital * ss["K"]]
    path = ss.levels(ssj.nonlinear_response(ss, {"Z": shock}, T=25, initial={"K": K[0]}))
    for t in range(25):
        Z = 1 + (size * rho ** (t - start) if t >= start else 0) + lasting * (t >= 2)
        K.append(0.33 * 0.99 * Z * K[-1] ** 0.33)
    np.testing.assert_allclose(path.K, K[1:], rtol=1e-8)


@pytest.mark.parametrize(
    "shock",
    [ssj.ar1(0.2, 0.999), ssj.permanent(0.3, start=25), ssj.ar1(5.0, 0.9), ssj.ar1(-0.95, 0.9)],
)
def test_the_horizon_changes_nothing(shock):
    ss = ssj.steady_state(growth())
    short, long = (ssj.nonlinear_response(ss, {"Z": shock}, T=T) for T in (20, 2000))
    assert gap(short, long) < 1e-8
    assert long.attrs["residual"] < 1e-10


def test_a_permanent_shock_ends_at_the_new_steady_state():
    ss = ssj.steady_state(growth())
    path = ss.levels(ssj.nonlinear_response(ss, {"Z": ssj.permanent(0.5)}, T=900))
    assert path.K[-1].item() == pytest.approx(growth_capital(Z=1.5), rel=1e-10)


@pytest.mark.parametrize("T", [20, 2000])
@pytest.mark.parametrize("rho", [0.5, 0.999, 1.0])
def test_a_curved_unit_root_gives_the_permanent_income_level(rho, T):
    def saver(log_c, a, y=1.0):
        c = np.exp(log_c)
        return {"c": c, "euler": c**-2 - c(+1) ** -2, "budget": a - 1.01 * a(-1) - y + c}

    ss = solved(saver, unknowns={"log_c": 0.0, "a": 0.0}, targets=["euler", "budget"])
    path = ssj.nonlinear_response(ss, {"y": ssj.ar1(0.5, rho)}, T=T)
    np.testing.assert_allclose(path.c[:20], 0.5 * 0.01 / (1.01 - rho), atol=1e-8)


def test_a_price_level_never_comes_back():
    ss = solved(lambda P, pi=1.0: {"P": P(-1) * pi})
    path = ss.levels(ssj.nonlinear_response(ss, {"pi": ssj.ar1(0.05, 0.95)}, T=300))
    np.testing.assert_allclose(path.P, np.cumprod(1 + 0.05 * 0.95 ** np.arange(300)), rtol=1e-9)


def test_a_present_value_sees_a_kink_far_beyond_the_reported_periods():
    def asset(value, a, b, e=0.0):
        dividend = np.maximum(b - 150, 0)
        return {
            "a": 0.998 * a(-1) + e,
            "b": 0.998 * b(-1) + a,
            "value": dividend + 0.99 * value(+1),
        }

    t = np.arange(6000)
    expected = np.maximum((t + 1) * 0.998**t - 150, 0) @ 0.99**t
    assert expected > 1
    path = ssj.nonlinear_response(solved(asset), {"e": [1.0]}, T=2)
    assert path.value[0].item() == pytest.approx(expected, rel=1e-9)


def test_the_gap_to_the_linear_path_is_of_second_order():
    ss = ssj.steady_state(growth())

    def distance(size):
        shock = {"Z": ssj.ar1(size, 0.9), "beta": [0, size / 10]}
        return gap(ssj.linear_response(ss, shock), ssj.nonlinear_response(ss, shock))

    assert distance(2e-3) / distance(1e-3) == pytest.approx(4, rel=0.01)


def test_no_shock_moves_nothing():
    path = ssj.nonlinear_response(ssj.steady_state(growth()), {})
    assert abs(path.to_array()).max() < 1e-11


def test_a_shock_with_no_path_names_the_equation_the_period_and_the_share_solved():
    ss = solved(lambda x, z=1.0: {"f": x**2 - z}, unknowns={"x": 1.0}, targets="f", name="square")
    with pytest.raises(
        ssj.SolveError, match=r"'f' of block 'square' at t=3.*solves at (5[6-9]|60)%"
    ):
        ssj.nonlinear_response(ss, {"z": [0, 0, 0, -1 / 0.6]})


def test_running_out_of_iterations_is_an_error():
    with pytest.raises(ssj.SolveError, match=r"after 2 iterations.*'euler'.*max_iter"):
        ssj.nonlinear_response(ssj.steady_state(growth()), {"Z": ssj.ar1(1.0, 0.9)}, max_iter=2)


def test_a_reported_variable_that_is_not_a_number_is_an_error():
    ss = solved(lambda z=1.0: {"y": np.log(z)}, name="logs")
    with pytest.raises(ssj.SolveError, match=r"t=1, 'y' of block 'logs'.*log\(-1\)"):
        ssj.nonlinear_response(ss, {"z": [0, -2.0]})
