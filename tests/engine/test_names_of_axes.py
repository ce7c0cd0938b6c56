"""A variable that is named like an axis is never mistaken for it."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks.cli import main

SHOCK, SD = {"g": [1.0]}, {"g": 1.0}
DATA = xr.Dataset({"y": ("t", [1.0, 0.5])})


def budget(name="t", g=0.0):
    block = ssj.block(lambda x, g: {"x": 0.5 * x(-1) + 0.1 * g, "y": 2 * x}, name="budget")
    return ssj.steady_state(ssj.Model([block.rename(x=name)], {"g": g}))


@pytest.mark.parametrize(
    ("name", "solve"),
    [
        ("t", lambda ss, **more: ssj.linear_response(ss, SHOCK, **more)),
        ("t", lambda ss, **more: ssj.nonlinear_response(ss, SHOCK, **more)),
        ("t", lambda ss, **more: ssj.stochastic_simulation(ss, SD, **more)),
        ("s", lambda ss, **more: ssj.jacobian(ss, "g", 3, **more)),
        ("shock", lambda ss, **more: ssj.impulse_responses(ss, SD, **more)),
        ("date", lambda ss, **more: ssj.smooth(ss, SD, DATA, **more).variables),
    ],
)
def test_a_warning_gives_the_new_name_unless_it_was_asked_for(name, solve):
    ss, shown = budget(name), name + "_"
    expected = solve(budget("x"))["x"].values
    for options in ({}, {"outputs": name}):
        with pytest.warns(ssj.ModelWarning, match=f"'{name}' is called '{shown}'"):
            np.testing.assert_allclose(solve(ss, **options)[shown], expected)
    np.testing.assert_allclose(solve(ss, outputs=[shown])[shown], expected)
    assert list(solve(ss, outputs="y")) == ["y"]


@pytest.mark.parametrize(
    ("name", "solve"),
    [
        ("date", lambda ss, **more: ssj.linear_response(ss, SHOCK, first_date="2027Q1", **more)),
        ("shock", lambda ss, **more: ssj.impulse_responses(ss, SD, **more)),
    ],
)
def test_a_renamed_variable_can_be_put_in_percent(name, solve):
    ss, shown = budget(name, g=1.0), name + "_"
    assert ss.percent(solve(ss, outputs=shown))[shown].values.flat[0] == pytest.approx(100 / 2)


def test_a_variable_named_like_a_dimension_is_warned_of():
    ss = budget("sector", xr.DataArray([0.0, 1.0], {"sector": ["a", "b"]}))
    with pytest.warns(ssj.ModelWarning, match="sector_"):
        ssj.linear_response(ss, SHOCK)


@pytest.mark.parametrize("name", ["t", "t_"])
def test_either_name_is_understood(name, figures):
    ss = budget()
    result = ssj.linear_response(ss, SHOCK, outputs=["t_", "g"])
    assert ssj.multipliers(ss, result, name, ex_ante="g").impact == pytest.approx(0.1)
    for variables in (name, {name: "Tax"}):
        line = ssj.plot(ss.percent(result), variables).axes[0].lines[0]
        assert line.get_ydata()[0] == pytest.approx(10)
    assert ssj.decompose(ss, SHOCK, name).sum("input")[0] == pytest.approx(0.1)
    assert ssj.smooth(ss, SD, DATA, outputs="t_")[name][0] == pytest.approx(0.5)


def test_the_axis_is_not_shown_for_a_variable_that_is_absent():
    ss = budget()
    result = ssj.linear_response(ss, SHOCK, outputs=["y", "g"])
    for arguments in ([result, "t"], [result["t"]]):
        with pytest.raises(ssj.ModelError, match="cannot plot 't'"):
            ssj.plot(*arguments)


def test_a_sweep_keeps_a_variable_named_like_its_own_coordinates():
    with pytest.warns(ssj.ModelWarning, match="failure_"):
        swept = ssj.sweep(ssj.steady_state, budget("failure").model, {"g": [1.0]})
    assert swept["failure_"].item() == pytest.approx(0.2)


@pytest.mark.parametrize("name", ["t", "t_"])
def test_the_command_takes_either_name(name, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "a.mod").write_text("var t; varexo g; model; t = 0.5 * t(-1) + 0.1 * g; end;")
    with pytest.warns(ssj.ModelWarning, match="t_"):
        assert main(f"run a.mod --size 1 --variables {name} -o a.csv -o a.png".split()) == 0
    assert pd.read_csv("a.csv")["t_"][0] == pytest.approx(0.1)


def test_simulated_data_of_a_variable_named_t_can_be_observed():
    ss = ssj.steady_state(ssj.Model([ssj.block(lambda t, e=0.0: {"t": 0.5 * t(-1) + e})]))
    data = ss.levels(ssj.stochastic_simulation(ss, {"e": 1.0}, T=9, seed=0, outputs=["t_"]))
    own = data.to_pandas().rename(columns={"t_": "t"})
    assert ssj.log_likelihood(ss, {"e": 1.0}, data) == ssj.log_likelihood(ss, {"e": 1.0}, own)
