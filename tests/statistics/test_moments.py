import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import by_sector, growth, solved

import ssjblocks as ssj


def of(found, name, variable, **more):
    return found[name].sel(variable=variable, **more).values


@given(st.floats(-0.95, 0.999), st.floats(-0.9, 0.9))
def test_an_ar1_plus_correlated_noise(rho, link):
    ss = solved(lambda x, e=0.0, u=0.0: {"x": (x := rho * x(-1) + e), "y": x + u})
    found = ssj.moments(ss, {"e": 2.0, "u": 1.0}, correlation={("e", "u"): link}, horizons=[1])
    var_x = 4 / (1 - rho**2)
    var_y = var_x + 1 + 4 * link
    assert of(found, "std", "y") == pytest.approx(np.sqrt(var_y))
    assert of(found, "correlation", "x", other="y") == pytest.approx(
        (var_x + 2 * link) / np.sqrt(var_x * var_y)
    )
    assert of(found, "autocorrelation", "x") == pytest.approx(rho ** np.arange(1, 6), abs=1e-10)
    assert of(found, "variance_share", "y", shock="u") == pytest.approx((1 - link**2) / var_y)
    assert of(found, "forecast_error_share", "y", shock="u") == pytest.approx(
        (1 - link**2) / (5 + 4 * link)
    )


def test_a_persistent_input_gives_the_sum_of_squared_responses():
    ss, shock = ssj.steady_state(growth()), {"Z": ssj.ar1(0.01, 0.9)}
    irf, found = ssj.linear_response(ss, shock, T=1500), ssj.moments(ss, shock)
    for name in ("C", "r", "Z"):
        assert of(found, "std", name) == pytest.approx(np.linalg.norm(irf[name]), rel=1e-9)
    drawn = ssj.stochastic_simulation(ss, shock, T=20_000, seed=1)
    assert drawn.Y.std().item() == pytest.approx(of(found, "std", "Y"), rel=0.06)
    assert drawn.Y[:5].equals(ssj.stochastic_simulation(ss, shock, T=5, seed=1).Y)


def test_a_unit_root_is_reported_and_spares_the_other_variables():
    def walks(x, z, e=0.0, u=0.0, never=0.0):
        x = x(-1) + e
        return {
            "x": x,
            "z": z(-1) + never,
            "change": x - x(-1),
            "near": (x + u) - x,
            "still": 0 * e,
        }

    found = ssj.moments(solved(walks), {"e": 2.0, "u": 3.0})
    assert found["variable"][found.unit_root].values.tolist() == ["x"]
    assert of(found, "std", ["x", "z", "change", "near", "still"]) == pytest.approx(
        [np.inf, 0, 2, 3, 0]
    )


@pytest.mark.parametrize("rho", [0.9, 1.0])
def test_hp_moments_match_the_filters_own_weights(rho):
    size = 601
    second = np.diff(np.eye(size), 2, axis=0)
    cycle = (np.eye(size) - np.linalg.inv(np.eye(size) + 1600 * second.T @ second))[size // 2]
    weights = np.convolve(cycle, rho ** np.arange(size))[:size]
    found = ssj.moments(solved(lambda x, e=0.0: {"x": rho * x(-1) + e}), {"e": 1.0}, hp_lambda=1600)
    assert of(found, "std", "x") == pytest.approx(np.linalg.norm(weights), rel=1e-8)
    assert of(found, "autocorrelation", "x", lag=1) == pytest.approx(
        weights[1:] @ weights[:-1] / (weights @ weights)
    )


def test_each_element_of_a_dimension_is_its_own_shock():
    ss = solved(lambda a: {"total": a.sum()}, {"a": by_sector(1, 1)})
    found = ssj.moments(ss, {"a": {"farm": 3.0, "mine": 4.0}})
    assert of(found, "std", "total") == pytest.approx(5)
    assert of(found, "variance_share", "total", shock="a[mine]") == pytest.approx(16 / 25)


@pytest.mark.parametrize(
    ("sd", "options", "message"),
    [
        ({"Z": -1.0}, {}, "not negative"),
        ({"Y": 1.0}, {}, "computes it"),
        ({}, {}, "standard deviations"),
        ({"Z": 1.0, "beta": 1.0}, {"correlation": {("Z", "beta"): 1.5}}, "impossible"),
        ({"Z": 1.0}, {"correlation": {("Z", "beta"): 0.5}}, "not in shock_sd"),
    ],
)
def test_faulty_shocks_are_refused(sd, options, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.moments(ssj.steady_state(growth()), sd, **options)
