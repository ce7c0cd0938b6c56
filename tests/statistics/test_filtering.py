"""The likelihood's options and its hard cases, against densities written out in full."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import linalg, stats

import ssjblocks as ssj

N = 14
DATES = pd.period_range("2018Q1", periods=N, freq="Q")
X, Z = np.random.default_rng(0).normal(size=(2, N))
LAGS = np.abs(np.subtract.outer(np.arange(N), np.arange(N)))
AR = 0.8**LAGS / 0.36


def solved(function, **values):
    model = ssj.Model([ssj.block(function, name="equations")], values)
    return ssj.steady_state(model, dict.fromkeys(model.outputs, 0.0))


def density(covariance, values):
    return stats.multivariate_normal(cov=covariance).logpdf(values)


@pytest.fixture(scope="module")
def ar():
    return solved(lambda x, e=0.0, g=0.1: {"x": (now := 0.8 * x(-1) + e), "z": 2 * now + 0 * g})


def test_a_presample_is_conditioned_on(ar):
    for errors, covariance in ((None, AR), ({"x": 0.5}, AR + 0.25 * np.eye(N))):
        expected = density(covariance, X) - density(covariance[:4, :4], X[:4])
        for data in (X, [*X, np.nan]):
            frame, options = pd.DataFrame({"x": data}), {"measurement_error": errors}
            found = ssj.log_likelihood(ar, {"e": 1.0}, frame, presample=4, **options)
            assert found == pytest.approx(expected)


@pytest.mark.parametrize("variance", [10.0, 1e12])
def test_a_wide_first_state(ar, variance):
    found = ssj.log_likelihood(ar, {"e": 1.0}, pd.DataFrame({"x": X}), first_variance=variance)
    first = stats.norm(0, np.sqrt(0.64 * variance + 1)).logpdf(X[0])
    assert found == pytest.approx(first + stats.norm.logpdf(X[1:] - 0.8 * X[:-1]).sum(), abs=1e-8)


def test_trends_are_taken_out_and_put_back(ar):
    data = pd.DataFrame({"x": X + 0.1 * np.arange(1, N + 1)})
    assert ssj.log_likelihood(ar, {"e": 1.0}, data, trends={"x": "g"}) == pytest.approx(
        density(AR, X)
    )
    found = ssj.forecast(ar, {"e": 1.0}, data, 2, trends={"x": 0.1}, given={"x": [np.nan, 3.0]})
    np.testing.assert_allclose(found.history["x"], data["x"])
    assert found.unconditional["x"][0] == pytest.approx(0.8 * X[-1] + 0.1 * (N + 1))
    assert found.mean["x"][1] == pytest.approx(3.0)
    assert ssj.linear_response(ar, initial=found)["x"][0] == pytest.approx(0.8 * X[-1])


def test_shock_sizes_vary_by_period(ar):
    sizes = np.where((DATES == "2020Q2") | (DATES == "2020Q3"), 10.0, 1.0)
    expected = stats.norm(0, 0.36**-0.5).logpdf(X[0])
    expected += stats.norm(0, sizes[1:]).logpdf(X[1:] - 0.8 * X[:-1]).sum()
    data, wide = pd.DataFrame({"x": X}, DATES), {"2020Q2": 10, "2020Q3": 10}
    for scale in (wide, pd.Series(sizes, DATES), list(sizes)):
        found = ssj.log_likelihood(ar, {"e": 1.0}, data, shock_scale={"e": scale})
        assert found == pytest.approx(expected)
    calm = ssj.forecast(ar, {"e": 1.0}, data, 1, shock_scale={"e": {"2021Q3": 0.5}})
    assert calm.std["x"].item() == pytest.approx(0.5)


def test_measurement_errors_may_be_correlated(ar):
    covariance = np.kron([[1, 2], [2, 4]], AR) + np.kron([[0.25, 0.09], [0.09, 0.09]], np.eye(N))
    options = {"measurement_error": {"x": 0.5, "z": 0.3}, "correlation": {("z", "x"): 0.6}}
    found = ssj.log_likelihood(ar, {"e": 1.0}, pd.DataFrame({"x": X, "z": Z}), **options)
    assert found == pytest.approx(density(covariance, np.append(X, Z)))


def test_series_that_never_overlap_need_one_shock(ar):
    data = pd.DataFrame({"x": [*X[:7], *[np.nan] * 7], "z": [*[np.nan] * 7, *2 * X[7:]]})
    assert ssj.log_likelihood(ar, {"e": 1.0}, data) == pytest.approx(density(AR, X) - 7 * np.log(2))


@settings(max_examples=12)
@given(st.floats(-8, 8), st.floats(-8, 8))
def test_a_diffuse_start_gives_the_hp_trend_in_any_units(first, second):
    a, b = 10**first, 10**second

    def equations(trend, slope, other, e=0.0, u=0.0, v=0.0):
        slope = slope(-1) + e
        trend = trend(-1) + a * slope
        return {"trend": trend, "slope": slope, "y": trend + u, "other": 0.5 * other(-1) + v}

    y, differences = 50 + X.cumsum(), np.diff(np.eye(N), 2, axis=0)
    sizes, data = {"e": 0.25, "u": a, "v": b}, pd.DataFrame({"y": a * y, "other": b * Z})
    found = ssj.smooth(solved(equations), sizes, data)
    expected = linalg.solve(np.eye(N) + 16 * differences.T @ differences, y)
    np.testing.assert_allclose(found["trend"] / a, expected, rtol=1e-8)
    np.testing.assert_allclose(found.decomposition["y"].sum("shock") / a, y, rtol=1e-8)
    own = density(np.eye(N - 2) / 16 + differences @ differences.T, differences @ y)
    other = density(0.5**LAGS / 0.75, Z) - N * np.log(b) - (N - 2) * np.log(a)
    assert found.log_likelihood == pytest.approx(own + other, abs=1e-7)


def test_a_level_that_no_series_shows_still_starts_at_the_steady_state():
    def equations(x, level, e=0.0, u=0.0):
        return {"x": x(-1) + e, "level": level(-1) + u, "change": 1 * u}

    found = ssj.smooth(
        solved(equations), {"e": 1.0, "u": 1.0}, pd.DataFrame({"x": X + 9, "change": Z})
    )
    np.testing.assert_allclose(found["level"], Z.cumsum(), atol=1e-10)


def test_roots_near_one_keep_their_digits():
    rho, y = 0.99999, np.random.default_rng(1).normal(size=100).cumsum().cumsum()
    ss = solved(lambda x, g, e=0.0: {"g": (now := rho * g(-1) + e), "x": rho * x(-1) + now})
    variance, first_lag = (1 + rho**2) / (1 - rho**2) ** 3, 2 * rho / (1 + rho**2)
    expected = stats.norm(0, np.sqrt(variance)).logpdf(y[0])
    expected += stats.norm(first_lag * y[0], (1 - rho**4) ** -0.5).logpdf(y[1])
    expected += stats.norm.logpdf(y[2:] - 2 * rho * y[1:-1] + rho**2 * y[:-2]).sum()
    for data in (y, [*y, np.nan]):
        found = ssj.log_likelihood(ss, {"e": 1.0}, pd.DataFrame({"x": data}))
        assert found == pytest.approx(expected, abs=1e-7)


@pytest.mark.parametrize("lag", [1, 3])
@pytest.mark.parametrize("root", [0.7, 1.0])
def test_a_series_that_the_past_gives_away_is_refused_at_every_size(lag, root):
    ss = solved(lambda x, e=0.0, u=0.0: {"x": root * x(-1) + e, "plan": 1.3 * x(-lag), "w": 1 * u})
    data = pd.DataFrame({"x": X[lag:], "plan": 1.3 * X[:-lag]})
    for size in np.geomspace(1e-6, 1e6, 23).tolist():
        with pytest.raises(ssj.ModelError, match="predicts 'plan' exactly"):
            ssj.log_likelihood(ss, {"e": size, "u": 1.0}, data)


@settings(max_examples=15)
@given(st.floats(-12, 12), st.floats(-12, 12))
def test_no_variables_units_change_anothers_moments(first, second):
    def equations(a, b, c, e=0.0, u=0.0):
        small = 10**second * u
        return {
            "a": 0.6 * a(-1) + e + 10**first * u,
            "b": b(-1) + small,
            "c": 0.6 * c(-1) + small + 1,
        }

    found = ssj.moments(solved(equations), {"e": 10**first, "u": 1.0}, outputs=["a", "b", "c"])
    expected = [2**0.5 * 10**first / 0.8, np.inf, 10**second / 0.8]
    np.testing.assert_allclose(found["std"], expected, rtol=1e-9)


def test_rounding_error_is_no_unit_root():
    def equations(p, x, e=0.0):
        now = 0.7 * x(-1) + e
        return {"x": now, "p": p(-1) + (0.1 * now + 0.2 * now - 0.3 * now)}

    found = ssj.moments(solved(equations), {"e": 1.0}).sel(variable="p")
    assert (found["std"].item(), found["unit_root"].item()) == (0.0, False)


@pytest.mark.parametrize("root", [1.0, 0.9999])
def test_the_hp_filter_leaves_a_seasonal_root(root):
    ss = solved(lambda x, e=0.0: {"x": root * x(-4) + e})
    found = ssj.moments(ss, {"e": 1.0}, hp_lambda=1600)["std"].sel(variable="x").item()
    angles = np.pi * (np.arange(10**6) + 0.5) / 10**6
    gain = 1 - 1 / (1 + 6400 * (1 - np.cos(angles)) ** 2)
    expected = np.sqrt(np.mean(gain**2 / np.abs(1 - root * np.exp(4j * angles)) ** 2))
    assert found == (np.inf if root == 1 else pytest.approx(expected, rel=1e-6))


def test_correlations_at_leads_and_lags():
    ss = solved(lambda x, e=0.0: {"x": 0.8 * x(-1) + e, "late": 3 * x(-2)})
    found = ssj.moments(ss, {"e": 1.0}, against="x", lags=4)["cross_correlation"]
    np.testing.assert_allclose(
        found.sel(variable="late", against="x"), 0.8 ** abs(found["shift"] - 2)
    )


def test_maximum_likelihood_needs_no_bounds():
    model = solved(lambda mu, e=0.0: {"x": mu + e}, mu=0.0).model
    fit = ssj.estimate(
        model, ["mu", "sd(e)"], pd.DataFrame({"x": 3 + X}), shock_sd={"e": 2.0}, progress=False
    )
    assert list(fit.mode.values()) == pytest.approx([3 + X.mean(), X.std()], rel=1e-4)
    assert fit.standard_errors["mu"] == pytest.approx(X.std() / N**0.5, rel=1e-3)
    assert fit.log_marginal_likelihood is None


def test_priors_with_a_shifted_support():
    beta = ssj.Prior("beta", 0.2, 0.4, origin=-1, end=1)
    assert beta.log_density(-0.3) == pytest.approx(stats.beta(3, 2, -1, 2).logpdf(-0.3))
    gamma = ssj.Prior("gamma", 3.0, 1.0, origin=1)
    assert gamma.log_density(2.5) == pytest.approx(stats.gamma(4, 1, 0.5).logpdf(2.5))
    assert gamma.log_density(0.9) == -np.inf


def test_a_shocks_factor_is_kept_and_any_label_is_saved(ar, tmp_path):
    data, priors = pd.DataFrame({"x": X / 100}), {"rho(e)": ssj.Prior("beta", 0.5, 0.2)}
    sizes = ssj.ar1(0.01, 0.3), ssj.ar1(1.0, 0.3) / 100
    fits = [ssj.estimate(ar, priors, data, shock_sd={"e": size}, progress=False) for size in sizes]
    assert fits[0].log_likelihood == pytest.approx(fits[1].log_likelihood)
    model, priors = ar.model.rename(e="oil/gas"), {"sd(oil/gas)": ssj.Prior("gamma", 0.02, 0.01)}
    options = {"path": tmp_path / "run.nc", "draws": 5, "warmup": 0, "chains": 1, "progress": False}
    first, resumed = (ssj.estimate(model, priors, data, **options) for _ in "ab")
    assert resumed.posterior.identical(first.posterior)


@pytest.mark.parametrize("upper", [0.1, 0.3, 0.5])
def test_a_mode_at_a_bound_is_warned_of(upper):
    ss = solved(lambda x, rho, e=0.0: {"x": rho * x(-1) + e}, rho=0.9)
    data = ss.levels(ssj.stochastic_simulation(ss, {"e": 1.0}, T=60))[["x"]]
    priors = {"rho": ssj.Prior("uniform", upper / 2, upper / 12**0.5)}
    with pytest.warns(ssj.ModelWarning, match="no regular peak in 'rho'"):
        ssj.estimate(ss, priors, data, shock_sd={"e": 1.0}, progress=False)


def test_identification_names_what_the_data_cannot_tell():
    def equations(x, rho, a, b, idle, mu, e=0.0):
        return {"x": (now := rho * x(-1) + a * b * e), "y": mu + now, "other": 1 * idle}

    ss, data = (
        solved(equations, rho=0.6, a=1e4, b=2e-4, idle=1.0, mu=0.0),
        pd.DataFrame({"y": [0.0] * 400}),
    )
    found = ssj.identification(ss, ["rho", "a", "b", "idle", "mu"], data, shock_sd={"e": 1.0})
    assert found.unidentified == (("a", "b"), ("idle",))
    assert found.standard_errors["rho"] == pytest.approx(np.sqrt(0.64 / 400), rel=1e-3)
    assert found.standard_errors["mu"] == pytest.approx(2 / 0.4 / 20, rel=1e-3)
    assert "'a' and 'b' can offset each other" in str(found)
    assert ssj.identification(ss, ["rho", "sd(e)"], data, shock_sd={"e": 1.0}).ok
