"""Ctrl-C ends in KeyboardInterrupt, whatever compiled code makes of it."""

import signal
from concurrent.futures import ThreadPoolExecutor
from contextlib import suppress

import numpy as np
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks.cli import main
from ssjblocks.kernels.graph import Graph


def disguised():
    """As numba does when it is interrupted while it returns an array."""
    raise SystemError("returned a result with an exception set") from KeyboardInterrupt()


def dropped():
    """As a callback from C does."""
    with suppress(KeyboardInterrupt):
        signal.raise_signal(signal.SIGINT)


def replaced():
    dropped()
    raise RuntimeError("no compiled object yet")


LOSSES = pytest.mark.parametrize("lose", [disguised, dropped, replaced])


@pytest.fixture(autouse=True)
def usual_handler():
    """A process that was started in the background ignores Ctrl-C."""
    earlier = signal.signal(signal.SIGINT, signal.default_int_handler)
    yield
    assert signal.signal(signal.SIGINT, earlier) is signal.default_int_handler


def interrupt_kernels(monkeypatch, lose):
    evaluate = Graph.evaluate
    monkeypatch.setattr(Graph, "evaluate", lambda *given: lose() or evaluate(*given))


def estimation(model):
    data = xr.Dataset({"Y": ("t", np.sin(np.arange(9.0)) / 100)})
    return ssj.estimate(model, {"sd(Z)": ssj.Prior("gamma", 0.01, 0.005)}, data, progress=False)


@LOSSES
@pytest.mark.parametrize("call", [ssj.steady_state, ssj.check, estimation])
def test_a_public_call_stops(monkeypatch, lose, call):
    interrupt_kernels(monkeypatch, lose)
    with pytest.raises(KeyboardInterrupt):
        call(ssj.models.rbc())


@LOSSES
def test_a_sweep_stops_at_the_point_that_was_interrupted(lose):
    seen = []

    def point(model):
        seen.append(model)
        lose()
        return 1.0

    with pytest.raises(KeyboardInterrupt):
        ssj.sweep(point, ssj.models.rbc(), {"beta": [0.97, 0.98]}, progress=False)
    assert len(seen) == 1


def test_a_sweep_stops_when_a_worker_is_interrupted():
    with ThreadPoolExecutor(1) as pool, pytest.raises(KeyboardInterrupt):
        ssj.sweep(lambda _: disguised(), ssj.models.rbc(), {"beta": [0.98]}, executor=pool)


@LOSSES
def test_the_command_exits_with_130(monkeypatch, lose):
    interrupt_kernels(monkeypatch, lose)
    assert main(["run", "rbc"]) == 130


def test_an_interrupt_that_is_being_handled_is_not_taken_for_a_new_one():
    try:
        raise KeyboardInterrupt
    except KeyboardInterrupt:
        with pytest.raises(ssj.ModelError):
            ssj.steady_state(None)
