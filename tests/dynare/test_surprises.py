"""Where Dynare 5.3 does not do what a file seems to say. The numbers are Dynare's."""

import pytest

import ssjblocks as ssj

AR = """var y; varexo e; parameters r m; r = 0.8; m = 0.1;
model; y = (1 - r)*m + r*y(-1) + e; end;
shocks; var e; stderr 0.1; end;
"""
BOUNDED = """var y p i n; varexo e; parameters lb; lb = -0.01;
model; y = .7*y(+1) + .2*y(-1) - .5*(i - p(+1)) + e; p = .9*p(+1) + .1*y; n = 1.5*p + .2*y;
[name='r', relax='z'] i = n; [name='r', bind='z'] i = lb; end;
occbin_constraints; name 'z'; bind n <= lb; relax n > lb; end;
"""


def last(write, text, warning):
    with pytest.warns(ssj.ModelWarning, match=warning):
        return write(text).run()[-1]


def test_a_forecast_keeps_the_last_decision_rules(write):
    changed = AR + "stoch_simul(order=1); r = 0.2; histval; y(0) = 2; end;"
    stale = last(write, changed + "forecast(periods=2);", "ignores the change in 'r'")
    assert stale.forecast.y.values == pytest.approx([1.62, 1.316])
    fresh = write(changed + "stoch_simul(order=1); forecast(periods=2);").run()[-1]
    assert fresh.forecast.y.values == pytest.approx([0.48, 0.176])


def test_occbin_takes_the_shocks_that_stood_at_its_setup(write):
    shock = "shocks(surprise, overwrite); var e; periods 1; values {}; end;"
    text = BOUNDED + shock.format(-0.05) + "occbin_setup;" + shock.format(0.01) + "occbin_solver;"
    assert last(write, text, "do not count").paths.y[0] == pytest.approx(-0.0527, abs=1e-4)


@pytest.mark.parametrize(
    "setting",
    [
        "shocks; var e; periods 0; values 1; end; perfect_foresight_setup(periods=4);",
        "perfect_foresight_setup(periods=4);\noo_.exo_simul(end, 1) = 3;",
    ],
)
def test_a_shock_outside_the_periods_has_no_effect(write, setting):
    model = "var y c; varexo e; model; y = .5*y(-1) + e(-1); c = .5*c(+1) + e(+1); end;\n"
    paths = last(write, f"{model}{setting}\nperfect_foresight_solver;", "outside the simul").paths
    assert not paths.y.any() and not paths.c.any()


def test_unit_root_vars_asks_for_the_diffuse_filter(write):
    text = """var y; varexo e; model; y = y(-1) + e; end; varobs y; {}
    estimated_params; stderr e, 0.1, inv_gamma_pdf, 0.1, 1; end;
    estimation(datafile=d, mode_compute=0, mh_replic=0{});"""
    files = {"d.m": "y = [0.1; 0.3; 0.2; 0.4];"}
    old, new = (
        write(text.format(*words), files).run()[-1]
        for words in (("unit_root_vars y;", ""), ("", ", diffuse_filter"))
    )
    assert old.log_posterior == pytest.approx(new.log_posterior)


def test_a_planners_path_needs_no_steady_before_it(write):
    text = """var y p g; varexo e; model; p = .99*p(+1) + .1*y + g; g = .5*g(-1) + e; end;
    planner_objective p^2 + .25*y^2; ramsey_model(planner_discount=0.99); {}
    shocks; var e; periods 1; values .1; end; simul(periods=12);"""
    without, after = (write(text.format(word)).run()[-1].paths for word in ("", "steady;"))
    assert without.y.values == pytest.approx(after.y.values)
    assert without.y[0] == pytest.approx(-0.4 * without.p[0].item())


def test_a_command_after_matlab_is_said_not_to_run(write):
    text = AR + "steady;\nset_param_value('r', 0.5); stoch_simul(order=1);"
    with pytest.warns(ssj.ModelWarning) as caught:
        assert len(write(text).run()) == 1
    assert any("stoch_simul is not run" in str(each.message) for each in caught)
