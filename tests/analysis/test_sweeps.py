import os
from concurrent.futures import ProcessPoolExecutor, ThreadPoolExecutor
from multiprocessing import get_context

import numpy as np
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks import models

GRID = {"phi_pi": [0.5, 1.5, 3.0], "kappa": [0.05, 0.1]}
NOTEBOOK = """
def saver(x, rho=0.5, e=0.0):
    x = rho * x(-1) + 1 + e
    return {"x": x}
"""


def impact(model):
    return ssj.linear_response(ssj.steady_state(model), {"cost_push": [0.01]}, T=3)


def from_a_notebook():
    """A block with no source file, in a module that no worker can import."""
    cell = {"__name__": "__main__"}
    exec(NOTEBOOK, cell)
    return ssj.Model([ssj.block(cell["saver"])])


def test_a_grid_gives_dimensions_and_failures_keep_their_reason(tmp_path):
    swept = ssj.sweep(impact, models.new_keynesian().update(phi_y=0), GRID)
    assert swept["pi"].dims == ("phi_pi", "kappa", "t")
    good = swept.sel(phi_pi=[1.5, 3.0], t=0)
    np.testing.assert_allclose(good["pi"], 0.01 / (1 + good["phi_pi"] * good["kappa"]))
    assert (good["failure"] == "").all()
    assert swept["pi"].sel(phi_pi=0.5).isnull().all()
    assert swept["failure"][0, 0].item().startswith("DeterminacyError: the model is indeterminate")
    swept.to_netcdf(tmp_path / "a.nc")
    xr.testing.assert_equal(xr.load_dataset(tmp_path / "a.nc"), swept)


def test_each_point_of_a_list_starts_from_the_models_own_values():
    points = [{"rho": 0.75}, {"e": 1.0}] * 20
    swept = ssj.sweep(ssj.steady_state, from_a_notebook(), points)
    np.testing.assert_allclose(swept["x"], 4)
    assert swept["rho"][:2].values.tolist() == [0.75, 0.5]


@pytest.mark.parametrize(
    ("function", "values", "message"),
    [
        (impact, {"kapa": [1]}, "Did you mean 'kappa'"),
        (impact, {"kappa": []}, "needs values"),
        (impact, [0.1], "needs values"),
        (impact, {"kappa": [np.nan]}, "NaN"),
        (lambda model: None, GRID, "must return"),
        (lambda model: 1 / 0, GRID, "every point.*ZeroDivisionError"),
    ],
)
def test_bad_sweeps_say_why(function, values, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.sweep(function, models.new_keynesian(), values)


@pytest.mark.parametrize(
    "pool", [ThreadPoolExecutor, lambda n: ProcessPoolExecutor(n, get_context("spawn"))]
)
def test_pools_give_the_serial_result(pool):
    grid = {"beta": np.linspace(0.9, 0.99, 40)}
    with pool(2) as executor:
        found = ssj.sweep(ssj.steady_state, models.rbc(), grid, executor=executor)
    xr.testing.assert_identical(found, ssj.sweep(ssj.steady_state, models.rbc(), grid))


def test_a_dask_cluster_gives_the_serial_results_though_a_worker_is_lost(tmp_path):
    distributed = pytest.importorskip("distributed")
    model, grid, mark = from_a_notebook(), {"rho": np.linspace(0, 0.9, 20)}, tmp_path / "lost"

    def level(model):
        if model.values["rho"] > 0.4 and not mark.exists():
            mark.touch()
            os._exit(1)
        return ssj.steady_state(model)["x"]

    ss = ssj.steady_state(model)
    data = ss.levels(ssj.stochastic_simulation(ss, {"e": 1.0}, T=50))[["x"]]
    problem = (model, {"rho": ssj.Prior("beta", 0.5, 0.2)}, data)
    settings = {"shock_sd": {"e": 1.0}, "draws": 100, "warmup": 100, "chains": 2}
    local = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": "127.0.0.1:0",
    }
    with distributed.LocalCluster(**local) as cluster, distributed.Client(cluster) as client:
        swept = ssj.sweep(level, model, grid, executor=client.get_executor())
        drawn = ssj.estimate(*problem, **settings, executor=client.get_executor())
    assert mark.exists()
    xr.testing.assert_identical(swept, ssj.sweep(level, model, grid))
    np.testing.assert_allclose(swept["value"], 1 / (1 - swept["rho"]))
    xr.testing.assert_identical(drawn.posterior, ssj.estimate(*problem, **settings).posterior)
