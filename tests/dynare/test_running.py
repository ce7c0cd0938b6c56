"""Statements in order, Dynare 6's additions, and what the command line prints."""

import pickle

import dynare_language
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.cli import main
from ssjblocks.dynare import session
from ssjblocks.dynare.language import table

AR = """var x; varexo e; parameters rho; rho = 0.5;
model; [name='law'] x = rho*x(-1) + e; end;
shocks; var e; stderr 2; end;
"""
FORWARD = "var x; varexo e; model; x = 0.5*x(+1) + e; end;\n"


def test_each_command_has_its_result_and_the_attributes_mean_the_first(write):
    file = write(AR + "steady; check; stoch_simul(irf=2); rho = 0.8; stoch_simul;")
    steady, check, first, second = file.run()
    assert [steady.command, check.determinacy.status] == ["steady", "unique"]
    assert first.irfs.x.values.ravel() == pytest.approx([2, 1])
    assert second["irfs"].x.values.ravel() == pytest.approx([2, 1.6])
    assert file.model.values["rho"] == 0.5
    changed = file.run(file.model.update(rho=0.1))
    assert [each.policy.loc["x", "x(-1)"] for each in changed[2:]] == pytest.approx([0.1, 0.8])
    assert pickle.loads(pickle.dumps(second)).moments["std"].item() == pytest.approx(2 / 0.6)
    with pytest.raises(AttributeError, match="has no 'paths'"):
        _ = first.paths


def test_a_later_fault_stops_only_the_call_that_reaches_it(write):
    file = write(AR + "stoch_simul;\nstoch_simul(magic=1);")
    assert file.shock_sd == {"e": 2.0}
    with pytest.raises(ssj.ModelError, match=r"line 5.*'magic' could change the result"):
        file.run()


def test_every_statement_of_the_table_is_carried_out():
    settings = {*table.SETTINGS, *table.SETTING_BLOCKS} - {"verbatim"}
    assert settings == session._SETTERS.keys() - {"="}
    assert set(table.COMMANDS) == session._COMMANDS.keys()


def test_the_manuals_list_is_the_tables():
    assert dynare_language.PAGE.read_text("utf-8") == dynare_language.text()


@pytest.mark.parametrize(
    ("option", "gain"),
    [
        ("", lambda w: 1 + 0 * w),
        ("hp_filter=100,", lambda w: 1 - 1 / (1 + 400 * (1 - np.cos(w)) ** 2)),
        ("bandpass_filter=[3 8],", lambda w: (w >= np.pi / 4) & (w <= 2 * np.pi / 3)),
    ],
)
def test_simulated_moments_are_near_those_of_the_spectrum(write, option, gain):
    moments = write(AR + f"stoch_simul({option} periods=20000, irf=0);").run()[0].moments
    angles = np.linspace(0, np.pi, 9999)
    variance = np.mean(4 * gain(angles) ** 2 / (1.25 - np.cos(angles)))
    assert moments["std"].item() == pytest.approx(variance**0.5, rel=0.04)


def test_a_one_sided_filter_is_the_end_of_a_two_sided_one():
    from ssjblocks.dynare.commands.cycles import _hodrick_prescott, _one_sided

    series = np.random.default_rng(0).normal(size=(150, 1)).cumsum(axis=0)
    assert _one_sided(series, 100)[-1] == pytest.approx(_hodrick_prescott(series, 100)[-1])


def test_a_second_order_response_is_the_mean_of_the_difference(write):
    text = "var x y; varexo e; model; x = 0.5*x(-1) + e; y = x^2; end; shocks; var e = 4; end;"
    result = write(text + "stoch_simul(irf=2);").run()[0]
    assert result.irfs.y.values.ravel() == pytest.approx([4, 1])
    assert result.moments["mean"].values == pytest.approx([0, 4 / 0.75])


def test_forecast_bands(write):
    result = write(AR + "histval; x(0) = 4; end; forecast(periods=2, conf_sig=0.95);").run()[0]
    assert result.forecast.x.values == pytest.approx([2, 1])
    assert (result.high - result.forecast).x.values == pytest.approx(1.959964 * np.sqrt([4, 5]))


def test_a_conditional_forecasts_band_closes_on_its_path(write):
    text = """var x y; varexo e u; model; x = e + u; y = 0.5*y(-1) + e; end;
    shocks; var e = 9; var u = 1; end; conditional_forecast_paths; var x; periods 1; values 2; end;
    conditional_forecast(parameter_set=calibration, controlled_varexo=(e), periods=2);"""
    result = write(text).run()[0]
    width = (result.high - result.forecast) / 1.2815516
    assert result.forecast.y.values == pytest.approx([2, 1])
    assert [*width.x.values, *width.y.values] == pytest.approx([0, 1, 1, 0.5], abs=1e-6)


def test_an_estimation_changes_the_values_for_later_commands(write):
    x = np.random.default_rng(0).normal(size=60)
    text = AR + "varobs x; estimated_params; stderr e, 1; end; rho = 0;"
    data = {"d.csv": "x\n" + "\n".join(map(str, x))}
    fit, later = write(text + "estimation(datafile=d); stoch_simul(irf=1);", data).run()
    assert fit.mode["sd(e)"] == pytest.approx(np.sqrt(np.mean(x**2)), rel=1e-4)
    assert later.irfs.x.item() == pytest.approx(fit.mode["sd(e)"])
    bayesian = text.replace("e, 1;", "e, gamma_pdf, 1, 0.5;") + "estimation(mh_replic=400);"
    (fit,) = write(bayesian).run(data=pd.DataFrame({"x": x}))
    assert dict(fit.estimate.posterior.sizes) == {"chain": 2, "draw": 200}


def test_shocks_that_are_learnt_later(write):
    text = """shocks(learnt_in=1); var e; periods 3; values 4; end;
    shocks(learnt_in=2); var e; periods 3; multiply 2; end; endval(learnt_in=4); e += 1; end;
    perfect_foresight_with_expectation_errors_setup(periods=5);
    perfect_foresight_with_expectation_errors_solver;"""
    assert write(FORWARD + text).perfect_foresight().x.values == pytest.approx([1, 4, 8, 2, 2])


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("endval; e = 1; end; perfect_foresight_setup(periods=2, endval_steady);", [2, 2]),
        (
            "initval; e = 3; end; endval; e = 0; end; mshocks(relative_to_initval); var e; "
            "periods 2; values 2; end; simul(periods=2);",
            [3, 6],
        ),
        (
            "model_replace('x'); x = 7; end; var y; model; y = x; end; model_remove('y'); "
            "simul(periods=2);",
            [7, 7],
        ),
        (
            "model_replace('x'); x = e ⟂ -1 < x < 1; end; shocks; var e; periods 1 2; values -3 3; "
            "end; simul(periods=2, lmmcp);",
            [-1, 1],
        ),
    ],
)
def test_dynare_6s_statements(write, text, expected):
    assert write(FORWARD + text).perfect_foresight().x.values == pytest.approx(expected)


def test_a_variable_in_logs(write):
    text = "var(log) y; varexo e; model; y = 2*exp(e); end; initval; y = 1; end;"
    found = ssj.linear_response(ssj.steady_state(write(text).model), {"e": [1.0]})
    assert (found.y[0], found.LOG_y[0]) == pytest.approx((2, 1))


def test_a_whole_column_of_the_simulation_holds_the_multipliers(write):
    text = """var p x; parameters k; k = 0.1; model; p = k*x + 0.99*p(+1); end;
    planner_objective p^2 + 0.25*(x - 0.05)^2; ramsey_model(planner_discount=0.99); steady;
    perfect_foresight_setup(periods=200);\noo_.endo_simul(:, 1) = 0;\nperfect_foresight_solver;"""
    path = write(text).perfect_foresight()
    assert path.p[0] == pytest.approx(2.5 * (0.05 - path.x[0]))
    assert path.p[0] == pytest.approx(0.0221669, abs=1e-7)


def test_logs_of_small_numbers(write):
    text = """var x lx; varexo e; parameters s; s = SIZE;
    model; x = 0.5*x(-1) + 0.5*s*exp(e); lx = log(x) - log(s); end; initval; x = s/2; end;"""
    for size in ("1e-12", "-1e-5"):
        ss = ssj.steady_state(write(text.replace("SIZE", size) + "stoch_simul;").model)
        assert ssj.linear_response(ss, {"e": [1.0]}).lx[0] == pytest.approx(0.5)


def test_a_point_within_dynares_tolerance_stands_in_for_a_steady_state(write):
    text = "var x y l; varexo e; model; x = 0; y = 0.5*y(-1) + e; x = exp(l); end; stoch_simul;"
    with pytest.warns(ssj.ModelWarning, match="no exact steady state"):
        ss = ssj.steady_state(write(text).model)
    assert ssj.linear_response(ss, {"e": [1.0]}).y[1] == pytest.approx(0.5)


@settings(max_examples=10)
@given(order=st.permutations(range(3)), unit=st.floats(-5, 5).map(lambda power: 10**power))
def test_order_and_units_change_no_result(tmp_path_factory, order, unit):
    names = ["k", "c", "y"]
    equations = ["y = u^0.7*k(-1)^0.3*exp(e)", "k + c = y", "c(+1) = 0.28*c*y(+1)/k"]
    path = tmp_path_factory.mktemp("mod") / "m.mod"
    path.write_text(
        f"var {' '.join(names[at] for at in order)}; varexo e; parameters u; u = {unit!r};"
        f"model; {';'.join(equations[at] for at in order)}; end;"
        "initval; k = 0.2*u; c = 0.4*u; y = 0.6*u; end; shocks; var e = 1; end;"
        "stoch_simul(order=1, loglinear, irf=2);"
    )
    assert ssj.read_dynare(path).run()[0].irfs.c.values.ravel() == pytest.approx([1, 0.3])


def test_the_command_line_prints_what_dynare_does(write, tmp_path, capsys):
    write(AR + "steady; stoch_simul(order=1);")
    assert main(["run", str(tmp_path / "m.mod"), "--set", "rho=0.6"]) == 0
    printed = capsys.readouterr().out
    for part in ("Steady state", "Roots, by modulus\n0.6", "2.5", "Variance dec", "Response to e"):
        assert part in printed
