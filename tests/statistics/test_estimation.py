import shutil
from pathlib import Path

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from scipy import integrate
from small_models import growth, keynesian, solved

import ssjblocks as ssj
from ssjblocks.statistics.chains import Run

MEAN = solved(lambda mu=0.0, e=0.0: {"y": mu + e}).model
DATA = pd.DataFrame({"y": [1.0, 2.5, 0.3, 1.8]})
NORMAL = {"mu": ssj.Prior("normal", 0.0, 0.5)}


def run(priors=NORMAL, data=DATA, **options):
    options = {"shock_sd": {"e": 1.0}, "warmup": 100, "chains": 2, "progress": False} | options
    return ssj.estimate(MEAN, priors, data, **options)


@pytest.mark.parametrize(
    "family", ["normal", "beta", "gamma", "inverse_gamma", "inverse_gamma_2", "uniform"]
)
def test_each_prior_has_its_mean_and_standard_deviation(family):
    prior = ssj.Prior(family, 0.6, 0.15)
    ends = max(prior.support[0], -3), min(prior.support[1], 60)
    found = [
        integrate.quad(
            lambda x, k=k: x**k * np.exp(prior.log_density(x)), *ends, points=[0.5, 0.8]
        )[0]
        for k in range(3)
    ]
    assert found == pytest.approx([1, 0.6, 0.6**2 + 0.15**2], abs=1e-6)


def test_a_conjugate_posterior():
    found = run(draws=1000)
    assert found.mode["mu"] == pytest.approx(5.6 / 8, abs=1e-5)
    assert found.standard_errors["mu"] == pytest.approx(8**-0.5, rel=1e-5)
    evidence = -2 * np.log(2 * np.pi) - 0.5 * (np.log(2) + (DATA.y**2).sum() - 5.6**2 / 8)
    assert found.log_marginal_likelihood == pytest.approx(evidence, abs=1e-5)
    assert found.posterior.mu.shape == (2, 1000)
    assert (found.posterior.mu.mean(), found.posterior.mu.std()) == pytest.approx(
        (0.7, 8**-0.5), abs=0.04
    )


def test_true_values_are_recovered_from_simulated_data():
    ss, true = (
        ssj.steady_state(growth()),
        {"alpha": 0.33, "sd(Z)": 0.01, "rho(Z)": 0.9, "error(C)": 0.002},
    )
    data = ss.levels(ssj.stochastic_simulation(ss, {"Z": ssj.ar1(0.01, 0.9)}, 400))[["Y", "C"]]
    data["C"] = data.C + np.random.default_rng(5).normal(0, 0.002, 400)
    size = ssj.Prior("inverse_gamma", 0.02, 2)
    priors = {
        "alpha": ssj.Prior("beta", 0.3, 0.1),
        "sd(Z)": size,
        "rho(Z)": ssj.Prior("beta", 0.5, 0.2),
        "error(C)": size,
    }
    found = ssj.estimate(growth(), priors, data, progress=False)
    for name, value in true.items():
        assert abs(found.mode[name] - value) < 3.5 * found.standard_errors[name] < 0.2 * value


def test_draws_without_a_unique_solution_are_rejected():
    data = pd.DataFrame({"pi": [0.01, -0.02, 0.015]})
    priors = {"phi": ssj.Prior("normal", 1.2, 0.5)}
    found = ssj.estimate(
        keynesian(), priors, data, shock_sd={"cost": 0.02}, draws=200, warmup=0, chains=1
    )
    assert 1 < found.posterior.phi.min() < 1.15
    with pytest.raises(ssj.DeterminacyError, match="at the starting values"):
        ssj.estimate(keynesian(), priors, data, shock_sd={"cost": 0.02}, start={"phi": 0.5})


def test_an_interrupted_run_resumes_to_the_same_draws_and_arviz_opens_it(tmp_path, monkeypatch):
    path, extended = tmp_path / "run.nc", Run.extended

    def interrupted(self, *arguments):
        if self.steps.shape[1] == 200:
            raise KeyboardInterrupt
        return extended(self, *arguments)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Run, "extended", interrupted)
        run(draws=250, path=path)
    early = xr.load_dataset(path, group="posterior", engine="h5netcdf")
    resumed = run(draws=250, path=path).posterior
    xr.testing.assert_identical(resumed, run(draws=250).posterior)
    xr.testing.assert_equal(resumed.isel(draw=slice(100)), early)
    assert not resumed.equals(run(draws=250, seed=1).posterior)
    import arviz

    np.testing.assert_array_equal(arviz.from_netcdf(path).posterior["mu"], resumed.mu)
    for options, message in (({"seed": 1}, "seed"), ({"data": DATA + 1}, "model, priors or data")):
        with pytest.raises(ssj.ModelError, match=message):
            run(draws=250, path=path, **options)


def test_another_file_is_never_overwritten(tmp_path):
    (tmp_path / "notes.nc").write_text("mine")
    with pytest.raises(ssj.ModelError, match="not a saved estimation"):
        run(path=tmp_path / "notes.nc")
    assert (tmp_path / "notes.nc").read_text() == "mine"


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (
            lambda: run({"mu": ssj.Prior("beta", 0.5, 0.1)}, start={"mu": 2}),
            "'mu' starts at 2, outside",
        ),
        (lambda: run({"nu": NORMAL["mu"]}), "cannot estimate 'nu'"),
        (lambda: run({"e": NORMAL["mu"]}), r"under 'sd\(e\)'"),
        (lambda: ssj.Prior("beta", 0.5, 0.6), "no beta distribution"),
        (lambda: ssj.Prior("gama", 0.5, 0.6), "Did you mean 'gamma'"),
    ],
)
def test_faulty_priors_are_refused(action, message):
    with pytest.raises(ssj.ModelError, match=message):
        action()


def test_a_run_saved_in_format_version_1_still_resumes(tmp_path):
    stored = Path(__file__).with_name("run_version_1.nc")
    saved = xr.load_dataset(stored, group="posterior", engine="h5netcdf")
    resumed = run(draws=200, path=shutil.copy(stored, tmp_path))
    xr.testing.assert_equal(resumed.posterior.isel(draw=slice(100)), saved)
    assert resumed.posterior.sizes["draw"] == 200
