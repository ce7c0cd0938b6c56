"""The Kalman recursions against one large normal distribution."""

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import linalg, stats
from small_models import growth, solved

import ssjblocks as ssj

SD = {"Z": ssj.ar1(0.01, 0.8), "beta": 0.002}
PAST, T = 900, 12


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(growth())


@pytest.fixture(scope="module")
def loadings(ss):
    """Each variable in periods 0 .. T, on each standardised innovation since long before."""
    irfs = [
        ssj.linear_response(ss, s, PAST + T + 1) for s in ({"Z": SD["Z"]}, {"beta": [SD["beta"]]})
    ]
    return {
        name: np.hstack([np.tril(linalg.toeplitz(irf[name]))[PAST:] for irf in irfs])
        for name in ("Y", "C", "K")
    }


@given(st.integers(0, 999), st.sampled_from([0.0, 0.3]), st.sampled_from([0.0, 0.01]))
def test_likelihood_smoother_and_forecast(ss, loadings, seed, missing, error):
    data = ss.levels(ssj.stochastic_simulation(ss, SD, T, seed=seed))[["Y", "C"]].to_dataframe()
    data = data.mask(np.random.default_rng(seed).random(data.shape) < missing)
    gaps = (data - [ss["Y"], ss["C"]]).values.T.ravel()
    seen = np.isfinite(gaps)
    weights = np.vstack([loadings["Y"][:T], loadings["C"][:T]])[seen]
    covariance = weights @ weights.T + np.diag(np.repeat([error**2, 0], T)[seen])
    options = {"measurement_error": {"Y": error}}
    expected = stats.multivariate_normal(cov=covariance).logpdf(gaps[seen])
    assert ssj.log_likelihood(ss, SD, data, **options) == pytest.approx(expected, abs=1e-6)

    smoothed = ssj.smooth(ss, SD, data, quantiles=[0.5, stats.norm.cdf(1)], **options)
    drawn, K = weights.T @ np.linalg.solve(covariance, gaps[seen]), loadings["K"]
    np.testing.assert_allclose(smoothed["K"], K[:T] @ drawn, atol=1e-8)
    np.testing.assert_allclose(smoothed.shocks.Z, 0.01 * drawn[PAST : PAST + T], atol=1e-9)
    own = K[:T, PAST : PAST + T] @ drawn[PAST : PAST + T]
    np.testing.assert_allclose(smoothed.decomposition.K.sel(shock="Z"), own, atol=1e-8)
    known = weights @ K[T]
    spread = np.sqrt(K[T] @ K[T] - known @ np.linalg.solve(covariance, known))
    np.testing.assert_allclose(smoothed.forecast.K.sel(t=T), K[T] @ drawn + [0, spread], atol=1e-7)


def test_a_level_with_a_unit_root_has_the_density_of_its_growth_rate():
    ss = solved(lambda x, e=0.0: {"x": (now := x(-1) + e), "change": now - x(-1)})
    found = ssj.log_likelihood(ss, {"e": 2.0}, pd.DataFrame({"change": [1.0, -3.0]}))
    assert found == pytest.approx(stats.norm(0, 2).logpdf([1, -3]).sum())
    levels = pd.DataFrame({"x": [70.0, 71.0, 68.0]})
    assert ssj.log_likelihood(ss, {"e": 2.0}, levels) == pytest.approx(found)


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (pd.DataFrame({"y": [3.0]}), "'y' of the data matches no variable. Did you mean 'Y'"),
        (pd.DataFrame({"Y": [3.0], "C": [2.0], "K": [28.0]}), "more series than shocks"),
        (pd.DataFrame({"Y": [3.0], "alpha": [0.33]}), "predicts 'alpha' exactly"),
        (pd.DataFrame({"Y": [3.0, np.inf]}), "'Y' is infinite at 1"),
        (pd.DataFrame({"Y": ["3", "high"]}), "'Y' of the data holds text"),
        (pd.DataFrame({"Y": [3.0, 3.0]}, index=[1, 3]), "skipped"),
        (pd.DataFrame({"when": ["1966Q1", "1966Q1"], "Y": [3.0, 3.0]}), "repeated"),
        ([3.0], "DataFrame"),
    ],
)
def test_faulty_data_are_refused(ss, data, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.log_likelihood(ss, SD, data)


@given(st.floats(-0.99, 0.99), st.floats(-3, 3), st.integers(1, 70))
def test_an_arma_has_its_exact_density_whether_or_not_it_is_invertible(rho, mu, periods):
    ss = ssj.steady_state(
        ssj.Model([ssj.blocks.arma_process], {"rho": rho, "mu": mu}, guess={"x": 0})
    )
    variance = (1 + mu**2 - 2 * rho * mu) / (1 - rho**2)
    covariances = [variance, *((rho * variance - mu) * rho ** np.arange(periods - 1))]
    x = np.random.default_rng(periods).standard_normal(periods)
    expected = stats.multivariate_normal(cov=linalg.toeplitz(covariances)).logpdf(x)
    assert ssj.log_likelihood(ss, {"e": 1.0}, pd.DataFrame({"x": x})) == pytest.approx(
        expected, rel=1e-9
    )
