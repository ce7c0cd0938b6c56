"""Values and derivatives against NumPy's and SciPy's own evaluation."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from scipy import special
from small_models import solved

import ssjblocks as ssj
from ssjblocks.kernels.tape import Tape
from ssjblocks.solvers.steady.steady_state import baseline_of

ONE = [
    *(np.exp, np.log, np.sqrt, np.abs, np.expm1, np.log1p, np.log2, np.log10, np.exp2, np.cbrt),
    *(np.sin, np.cos, np.tan, np.arcsin, np.arccos, np.arctan, np.sinh, np.cosh, np.tanh),
    *(np.arcsinh, np.arctanh, np.square, np.reciprocal, np.negative, np.sign, np.floor, np.ceil),
    *(special.ndtr, special.ndtri, special.erf, special.erfc, special.expit, special.logit),
    special.exprel,
]
TWO = [np.add, np.subtract, np.multiply, np.divide, np.power, np.maximum, np.minimum, np.hypot]
OTHERS = [
    lambda x: np.arccosh(1 + x),
    lambda x: special.exprel(x - 0.4),
    lambda x: np.logaddexp(x, 2 * x),
    lambda x: np.clip(x, 0.35, 0.5) + np.clip(x, None, 0.5),
    lambda x: np.where(x > 0.5, np.sqrt(x - 0.5), x**3),
    lambda x: np.where((x >= 0.35) & (x != 0.7) | (x < 0), x, -x),
    lambda x: x**0 + x**1 + x**2 + x**-1 + 2**x + (-x) ** 3 + 0 * x + 1 / x + x / 3,
    *(lambda x, f=f: f(x, 1 - x * x) + f(0.3, x) + f(x, 0.3) for f in TWO),
]


def slope(function, x, h=1e-4):
    return (8 * (function(x + h) - function(x - h)) - function(x + 2 * h) + function(x - 2 * h)) / (
        12 * h
    )


def check_against_numpy(function, rest, path):
    ss = solved(lambda x: {"y": function(x)}, {"x": rest})
    program, x = baseline_of(ss).program, np.concatenate([[rest], path, [rest]])[None]
    tape = Tape(
        program.dynamic,
        baseline_of(ss).values,
        program.loads.extended(program.inputs, 0),
        program.nodes["y"],
    )
    with np.errstate(invalid="ignore"):
        assert ss["y"] == pytest.approx(function(np.float64(rest)), rel=1e-13)
        levels = ss.levels(ssj.nonlinear_response(ss, {"x": path - rest}, T=len(path)))
        np.testing.assert_allclose(levels.y, function(path), rtol=1e-11, atol=1e-13)
        linear = ssj.linear_response(ss, {"x": [1.0]}, T=1).y.item()
        assert linear == pytest.approx(slope(function, np.float64(rest)), rel=1e-7, abs=1e-9)
        along = tape.tangent(x, np.ones_like(x))[0]
        np.testing.assert_allclose(along, slope(function, path), rtol=1e-7, atol=1e-9)


@pytest.mark.parametrize("function", ONE + OTHERS)
def test_each_function_and_its_derivative(function):
    check_against_numpy(function, 0.4, np.array([0.2, 0.33, 0.405, 0.55, 0.9]))


SAFE = [
    lambda a, b: a + b,
    lambda a, b: a - b,
    lambda a, b: a * b,
    lambda a, b: a / (2 + b * b),
    lambda a, b: (1 + a * a) ** np.tanh(b),
    lambda a, b: np.sin(a) - 0.5 * np.cos(b),
]


@given(
    st.lists(st.tuples(st.sampled_from(SAFE), st.integers(0, 99), st.integers(0, 99)), max_size=9)
)
def test_random_expressions_with_shared_parts(steps):
    def function(x):
        parts = [x, 0.7, 1 - x]
        for operation, a, b in steps:
            parts.append(operation(parts[a % len(parts)], parts[b % len(parts)]))
        return parts[-1] + x

    check_against_numpy(function, 0.4, np.linspace(0.1, 0.9, 300))


@pytest.mark.parametrize("p", [1e-300, 1e-20, 1e-5, 0.02, 0.0999, 0.1001, 0.5, 0.9, 1 - 1e-12])
def test_the_normal_quantile_is_exact_far_into_the_tails(p):
    ss = solved(lambda p: {"x": special.ndtri(p)}, {"p": p})
    assert ss["x"] == pytest.approx(special.ndtri(p), rel=1e-14)


def test_tiny_derivatives_are_kept():
    ss = solved(lambda y, x=1.0: {"y": 0.5 * y(-1) + 1e-30 * x, "big": 1e30 * y})
    assert ss["big"] == pytest.approx(2.0, rel=1e-12)
    for respond in (ssj.linear_response, ssj.nonlinear_response):
        np.testing.assert_allclose(respond(ss, {"x": [1.0]}, T=3).big, [1, 0.5, 0.25], rtol=1e-9)


def test_an_infinite_slope_is_named():
    ss = solved(lambda x=0.0: {"y": np.sqrt(x)}, name="root")
    with pytest.raises(ssj.ModelError, match=r"'y' of block 'root'.*sqrt\(0\)"):
        ssj.linear_response(ss, {"x": [1.0]})
    assert ssj.nonlinear_response(ss, {"x": [4.0]}).y[0] == 2


def test_a_steady_state_on_a_kink_warns_only_where_it_matters():
    ss = solved(lambda x=0.0, z=0.0: {"y": np.maximum(x, 0) + z})
    with pytest.warns(ssj.ModelWarning, match=r"max\(0, 0\)"):
        ssj.linear_response(ss, {"x": [1.0]})
    with np.testing.assert_no_warnings():
        ssj.linear_response(ss, {"z": [1.0]})


def test_the_warning_of_a_kink_points_at_the_users_line():
    ss = solved(lambda x=0.0: {"y": np.maximum(x, 0)})
    with pytest.warns(ssj.ModelWarning, match="kink") as caught:
        ssj.linear_response(ss, {"x": [1.0]})
    assert caught[0].filename == __file__


def test_logaddexp_is_smooth_where_its_arguments_are_equal():
    check_against_numpy(lambda x: np.logaddexp(0, x), 0.0, np.array([-800.0, -0.3, 0.0, 800.0]))
    ss, sd = solved(lambda x=0.0: {"y": np.logaddexp(0, x)}), 0.1
    curvature = 1 / 4
    mean = ssj.second_order(ss, {"x": sd}).mean["y"].item()
    assert mean == pytest.approx(np.log(2) + curvature * sd**2 / 2, rel=1e-12)


def test_a_dense_network_has_the_slopes_of_its_closed_form():
    """Each price index is read by every row, and is differentiated only once."""
    size, theta = 60, 0.6
    shares = np.random.default_rng(0).dirichlet(np.ones(size), size)
    weights = xr.DataArray(shares, {"buyer": range(size), "good": range(size)})

    @ssj.block
    def network(p, weights):
        index = (weights * p ** (1 - theta)).sum("good") ** (1 / (1 - theta))
        demand = (weights * (index / p) ** theta).sum("buyer")
        return demand

    prices = xr.DataArray(np.ones(size), {"good": range(size)})
    around = baseline_of(
        ssj.steady_state(ssj.Model([network], {"p": prices, "weights": weights}))
    ).around
    nodes = around.program.nodes
    differentiator = around.program.differentiator(nodes["demand"], nodes["p"], core=False)
    assert len(differentiator._hubs) >= size
    expected = theta * (shares.T @ shares - np.diag(shares.sum(axis=0)))
    np.testing.assert_allclose(differentiator.dense(around.slopes), expected, atol=1e-14)
