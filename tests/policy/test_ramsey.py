import json
import pickle

import numpy as np
import pytest
import xarray as xr
from policy_models import LOSS, SHOCKS, inertial, new_keynesian, rotemberg, utility

import ssjblocks as ssj


def quadratic(pi, y, di):
    return pi**2 + 0.25 * y**2 + 0.5 * di**2


@pytest.fixture(scope="module")
def planned():
    return ssj.ramsey(ssj.Model([rotemberg]), utility, "beta", ["R"])


def test_it_matches_dynare(planned, shared):
    reference = json.loads((shared / "reference/policy/ramsey.json").read_text())
    ss, names = ssj.steady_state(planned), ["C", "N", "W", "Pi", "R"]
    for name in names:
        assert ss[name] == pytest.approx(reference["steady_state"][name], rel=1e-10)
    for shock, rho in {"a": 0.9, "g": 0.8, "u": 0.6}.items():
        found = ssj.linear_response(ss, {shock: ssj.ar1(1.0, rho)}, 20)
        for name in names:
            path = np.array(reference["unit_responses"][f"e_{shock}"][name])
            np.testing.assert_allclose(found[name], path, atol=1e-8 * np.abs(path).max())


@pytest.mark.parametrize(
    ("model", "instrument"),
    [
        (new_keynesian(), "i"),
        (new_keynesian(), "e_i"),
        (ssj.Model([inertial], {"i": 0.0}), "i"),
        (ssj.Model([inertial], unknowns={"i": 0.0}), "i"),
    ],
)
def test_a_linear_quadratic_plan_is_the_optimal_policy(model, instrument):
    ss = ssj.steady_state(ssj.ramsey(model, quadratic, 0.99, instrument))
    found, ruled = ssj.linear_response(ss, SHOCKS["e_u"]), ssj.steady_state(new_keynesian())
    best = ssj.optimal_policy(ruled, SHOCKS["e_u"], loss=LOSS, using="e_i", discount=0.99)
    np.testing.assert_allclose([found.pi, found.y, found.i], [best.pi, best.y, best.i], atol=1e-8)


@ssj.block
def growth(K, Z=1.0, alpha=0.3):
    C = (Z * K(-1) ** alpha - K).sum()
    U = np.log(C)
    return C, U


def test_a_nonlinear_plan_saves_as_brock_and_mirman_do():
    ss = ssj.steady_state(ssj.ramsey(ssj.Model([growth], {"K": 0.3}), "U", 0.95, "K"))
    K = ss.levels(ssj.nonlinear_response(ss, initial={"K": 0.3 * ss["K"]})).K.values
    np.testing.assert_allclose(K[1:], 0.3 * 0.95 * K[:-1] ** 0.3, rtol=1e-7)


def test_a_planner_equates_returns_along_a_dimension():
    Z = xr.DataArray([1.0, 2.0], {"sector": ["a", "b"]})
    model = ssj.ramsey(ssj.Model([growth], {"K": 0.2 + 0 * Z, "Z": Z}), "U", 0.95, "K")
    ss = ssj.steady_state(model.update(alpha=0.4))
    np.testing.assert_allclose(ss["K"], (0.4 * 0.95 * Z) ** (1 / 0.6))


def test_long_leads_and_lags_and_branches_are_differentiated():
    def loss(x, z):
        return (x(+2) - z) ** 2 + np.where(x > -9, (x(-3) - x) ** 2, np.log(-9 - x))

    @ssj.block
    def trivial(x=0.0, z=0.0):
        same = x + 0 * z
        return same

    ss = ssj.steady_state(ssj.ramsey(ssj.Model([trivial]), loss, 0.9, "x"))
    found = ssj.nonlinear_response(ss, {"z": [0, 0, 0, 1.0]}, 40)
    x, z = np.append(np.zeros(3), found.x), np.append(np.zeros(3), found.z)
    t = np.arange(3, 30)
    slope = (x[t] - z[t - 2]) / 0.9**2 + (x[t] - x[t - 3]) - 0.9**3 * (x[t + 3] - x[t])
    np.testing.assert_allclose(slope, 0, atol=1e-8)


def test_the_result_is_an_ordinary_model(planned, tmp_path):
    ss = ssj.steady_state(pickle.loads(pickle.dumps(planned)).rename(Pi="inflation"))
    assert ssj.check(planned).ok and "multiplier" in planned.blocks[-1]._repr_latex_()
    ssj.write_dynare(ss, tmp_path / "plan.mod", shock_sd={"u": 0.01})
    again = ssj.steady_state(ssj.read_dynare(tmp_path / "plan.mod").model)
    ours, theirs = (ssj.moments(each, {"u": 0.01}, outputs="inflation") for each in (ss, again))
    assert ours["std"].item() == pytest.approx(theirs["std"].item())
    assert ssj.second_order(ss, {"u": 0.01}).std["C"] > 0


def test_a_changed_economy_is_refused(planned):
    @ssj.block
    def feedback(Y):
        g = Y - 1
        return g

    with pytest.raises(ssj.ModelError, match=r"'g' is determined has changed.*ramsey again"):
        ssj.steady_state(planned.add(feedback, takes_over="g"))


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ((quadratic, 1.2, "i"), "discount factor"),
        (("pi**2", 0.99, "i"), "pass a function"),
        ((quadratic, 0.99, "pi"), "1 equation too many"),
        ((quadratic, 0.99, []), "names what the planner sets"),
        ((lambda u: u**2, 0.99, "i"), "no instrument moves"),
    ],
)
def test_bad_input_is_named(arguments, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.ramsey(new_keynesian(), *arguments)
