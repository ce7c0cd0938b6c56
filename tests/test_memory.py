"""What cannot fit in memory is refused before the work starts."""

import ctypes
import sys
from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks import blocks, memory

HUGE = 10**9
DATA = xr.Dataset({"Y": ("t", [0.0, 0.01])})
SD = {"Z": 0.01}


@pytest.fixture
def control_groups(tmp_path, monkeypatch):
    def write(own, limits):
        (tmp_path / "own").write_text(own)
        for name, limit in limits.items():
            (tmp_path / name).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / name).write_text(f"{limit}\n")

    monkeypatch.setattr(memory, "_OWN_GROUPS", tmp_path / "own")
    monkeypatch.setattr(memory, "_GROUPS", tmp_path)
    memory._machine_bytes.cache_clear()
    yield write
    memory._machine_bytes.cache_clear()


@pytest.fixture
def small_container(control_groups):
    control_groups("0::/", {"memory.max": 10**8})


@pytest.mark.parametrize(
    ("own", "limits"),
    [
        ("0::/", {"memory.max": 1000}),
        ("0::/job/step", {"job/memory.max": 1000, "job/step/memory.max": "max"}),
        ("4:memory:/job\n3:cpu,cpuacct:/", {"memory/job/memory.limit_in_bytes": 1000}),
        ("4:memory:/docker/abc", {"memory/memory.limit_in_bytes": 1000}),
    ],
)
def test_a_containers_limit_is_found(control_groups, own, limits):
    control_groups(own, limits)
    assert memory.available_bytes() == 1000


def test_a_limit_on_addresses_is_found(monkeypatch):
    resource = pytest.importorskip("resource")
    monkeypatch.setattr(resource, "getrlimit", lambda _: (1000, resource.RLIM_INFINITY))
    assert memory.available_bytes() == 1000


def test_windows_is_asked_for_its_memory(control_groups, monkeypatch):
    def status(pointer):
        assert pointer.contents.length == 64
        pointer.contents.physical = 1000
        return 1

    windows = SimpleNamespace(kernel32=SimpleNamespace(GlobalMemoryStatusEx=status))
    monkeypatch.setattr(ctypes, "windll", windows, raising=False)
    monkeypatch.setattr(memory, "sys", SimpleNamespace(platform="win32", maxsize=sys.maxsize))
    assert memory.available_bytes() == 1000


def outer_product(_):
    values = {name: xr.DataArray(np.ones(2000), dims=name + "_kind") for name in "ab"}
    ssj.steady_state(ssj.Model([ssj.block(lambda a, b: {"y": (a * b).sum()})], values))


def fine_grid(_):
    household = blocks.one_asset_household(blocks.rouwenhorst(0.9, 0.5, 7), np.arange(1e6))
    values = {"r": 0.0, "income": 1.0, "beta": 0.9, "eis": 1.0}
    ssj.steady_state(ssj.Model([household], values))


REQUESTS = [
    lambda ss: ssj.impulse_responses(ss, SD, HUGE),
    lambda ss: ssj.impulse_responses(ss, SD, 10**400),
    lambda ss: ssj.moments(ss, SD, lags=HUGE),
    lambda ss: ssj.moments(ss, SD, horizons=[1, HUGE]),
    lambda ss: ssj.stochastic_simulation(ss, SD, HUGE),
    lambda ss: ssj.stochastic_simulation(ss, SD, burn_in=HUGE),
    lambda ss: ssj.smooth(ss, SD, DATA, horizon=HUGE),
    lambda ss: ssj.decompose(ss, {"Z": [0.01]}, "Y", HUGE),
    lambda ss: ssj.write_dynare(ss, "unwritten.mod", {"Z": [0.01]}, HUGE),
    lambda ss: ssj.estimate(ss, {"sd(Z)": ssj.Prior("gamma", 0.01, 0.005)}, DATA, draws=HUGE),
    lambda ss: ssj.sweep(ssj.steady_state, ss.model, {"beta": range(HUGE), "Z": [1.0]}),
    lambda ss: ssj.sweep(lambda _: xr.DataArray(np.ones(10**6)), ss.model, {"Z": range(1, 99)}),
    lambda ss: ss.model.update(Z=xr.DataArray(np.broadcast_to(1.0, HUGE))),
    lambda _: ssj.distribution(ssj.steady_state(ssj.models.krusell_smith()), {"Z": [0.01]}, 10**4),
    lambda _: blocks.asset_grid(100.0, HUGE),
    lambda _: blocks.rouwenhorst(0.9, 0.5, 10**5),
    outer_product,
    fine_grid,
]


@pytest.mark.parametrize("ask", REQUESTS)
def test_too_much_is_refused(small_container, tmp_path, monkeypatch, ask):
    monkeypatch.chdir(tmp_path)
    with pytest.raises(ssj.ModelError, match=r"would need about .* can have 100 MB"):
        ask(ssj.steady_state(ssj.models.rbc()))


def test_a_files_experiment_is_refused(small_container, tmp_path):
    (tmp_path / "a.mod").write_text("var x; varexo e; model; x = 0.5 * x(-1) + e; end;")
    with pytest.raises(ssj.ModelError, match="would need about"):
        ssj.read_dynare(tmp_path / "a.mod").perfect_foresight(T=5 * 10**6)


def test_running_out_unforeseen_is_a_model_error(monkeypatch):
    def exhausted(*_):
        raise MemoryError

    ss = ssj.steady_state(ssj.models.rbc())
    monkeypatch.setattr("ssjblocks.statistics.moments._forecast_errors", exhausted)
    with pytest.raises(ssj.ModelError, match="not enough memory for moments"):
        ssj.moments(ss, SD)
