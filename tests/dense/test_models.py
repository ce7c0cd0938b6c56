import json

import numpy as np
import pytest

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models.pessoa import with_incomplete_markets

BOOM, CUT = {"Z": ssj.ar1(0.01, 0.8)}, {"e_R": ssj.ar1(-0.0025, 0.6)}


@pytest.fixture(scope="module")
def real():
    return ssj.steady_state(models.krusell_smith(100))


def assert_near(found, expected, share):
    expected = np.asarray(expected)
    np.testing.assert_allclose(found, expected, rtol=0, atol=share * abs(expected).max())


def test_krusell_smith_matches_the_reference(shared):
    reference = json.loads((shared / "reference/krusell_smith.json").read_text())
    ss = ssj.steady_state(ssj.calibrate(models.krusell_smith(), {"beta": 0.98}, {"r": 0.01}))
    for name, value in (reference["parameters"] | reference["steady_state"]).items():
        assert ss[name] == pytest.approx(value, rel=1e-5)
    irf = ssj.linear_response(
        ss, {"Z": ssj.ar1(**reference["shock"]["Z"])}, len(reference["irf"]["K"])
    )
    for name, path in reference["irf"].items():
        assert_near(irf[name], path, 2e-3)


@pytest.mark.parametrize("assets", [1, 2])
def test_hank_matches_sequence_jacobian_on_the_same_grids(assets):
    pytest.importorskip("sequence_jacobian")
    import peer_hank

    if assets == 1:
        theirs, model, unknowns, targets = peer_hank.hank(100)
        ours = ssj.calibrate(models.hank(100), ["beta", "labour_weight"], {"r": 0.005, "L": 1})
    else:
        theirs, model, unknowns, targets = peer_hank.two_asset_hank(20, 30)
        free, match = ["beta", "chi_1", "labour_weight"], {"r": 0.0125, "B": 1.04, "L": 1}
        ours = ssj.calibrate(models.two_asset_hank((20, 30)), free, match)
    assert ours.values["beta"] == pytest.approx(theirs["beta"], rel=1e-6)
    expected = model.solve_impulse_linear(
        theirs, unknowns, targets, {"rstar": -0.0025 * 0.6 ** np.arange(400)}
    )
    found = ssj.linear_response(ssj.steady_state(ours), CUT)
    for name in ("Y", "C", "w", "pi", "r"):
        assert_near(found[name], expected[name][:40], 1e-3)
    assert abs(found["walras"]).max() < 1e-7


def test_the_reported_horizon_changes_nothing(real):
    shock = {"Z": ssj.ar1(0.01, 0.995)}
    for solve in (ssj.linear_response, ssj.nonlinear_response):
        assert_near(solve(real, shock, 20)["K"], solve(real, shock, 600)["K"][:20], 2e-6)


def test_a_permanent_change_ends_at_the_new_steady_state(real):
    path = real.levels(ssj.nonlinear_response(real, {"Z": ssj.permanent(0.02)}, T=400))
    new = ssj.steady_state(real.model.update(Z=real["Z"] + 0.02))
    assert float(path["K"][-1]) == pytest.approx(new["K"], rel=1e-5)


def test_the_jacobian_times_a_shock_is_its_response(real):
    shock = 0.01 * np.array([1, 0.5, -1] + [0] * 17)
    matrix = ssj.jacobian(real, "Z", T=20)["K"].values
    assert_near(matrix @ shock, ssj.linear_response(real, {"Z": shock}, T=20)["K"], 1e-6)


@pytest.mark.parametrize("nonlinear", [False, True])
def test_news_of_nothing_changes_nothing_and_later_news_is_not_foreseen(real, nonlinear):
    expected = (ssj.nonlinear_response if nonlinear else ssj.linear_response)(real, BOOM, T=12)["C"]
    assert_near(
        ssj.simulate(real, {0: BOOM, 4: {}}, T=12, nonlinear=nonlinear)["C"], expected, 1e-5
    )
    late = ssj.simulate(real, {4: BOOM}, T=12, nonlinear=nonlinear)["C"]
    assert_near(late, [0] * 4 + list(expected[:8]), 1e-5)


@pytest.mark.parametrize("solve", [ssj.linear_response, ssj.nonlinear_response])
def test_a_condition_is_met_by_the_moves_returned(real, solve):
    held = solve(real, conditions=ssj.Condition("C", [0.002] * 3, using="Z"))
    assert_near(held["C"][:3], [0.002] * 3, 1e-5)
    assert_near(solve(real, {"Z": held["Z"].values})["K"], held["K"], 1e-5)


def test_moments_and_likelihood_follow_from_the_responses(real):
    from scipy import linalg, stats

    path = ssj.linear_response(real, BOOM, T=400)["C"].values
    covariances = np.array([path[k:] @ path[: 400 - k] for k in range(30)])
    assert float(ssj.moments(real, BOOM)["std"].sel(variable="C")) == pytest.approx(
        covariances[0] ** 0.5, rel=1e-5
    )
    data = real.levels(ssj.linear_response(real, {"Z": np.sin(np.arange(30)) / 100}, T=30))[["C"]]
    expected = stats.multivariate_normal(
        np.full(30, real["C"]), linalg.toeplitz(covariances)
    ).logpdf(data["C"])
    assert ssj.log_likelihood(real, BOOM, data) == pytest.approx(expected, abs=1e-3)


def test_three_households_fit_one_economy():
    impact = {}
    for kind in ("representative", "two_agent", "heterogeneous"):
        ss = ssj.steady_state(models.fiscal_new_keynesian(kind))
        assert [ss["r"], ss["Y"]] == pytest.approx([0.005, 1])
        path = ssj.nonlinear_response(ss, {"transfers": [0.01]})
        assert abs(path["walras"]).max() < 1e-8
        impact[kind] = float(path["C"][0])
    assert abs(impact["representative"]) < 1e-12  # Ricardian equivalence
    assert min(impact["two_agent"], impact["heterogeneous"]) > 1e-3


@pytest.mark.parametrize(("phi_pi", "repayment"), [(1.5, 0.1), (0.5, 0.1), (1.5, -0.02)])
def test_the_winding_number_agrees_with_the_count_of_roots(phi_pi, repayment):
    model = models.fiscal_new_keynesian("two_agent").update(phi_pi=phi_pi, repayment=repayment)
    idle = ssj.jacobian_block("idle", {"echo": {"Y": np.eye(2)}}, {"echo": 1.0, "Y": 1.0})
    expected = ssj.determinacy(ssj.steady_state(model)).status
    assert ssj.determinacy(ssj.steady_state(model.add(idle))).status == expected


def test_a_winding_number_that_is_zero_by_accident_gives_no_response():
    model = models.fiscal_new_keynesian("heterogeneous").update(phi_pi=0.5, repayment=-0.1)
    with pytest.raises(ssj.DeterminacyError, match="rank condition"):
        ssj.linear_response(ssj.steady_state(model), CUT)


def test_a_passive_rule_leaves_hank_indeterminate():
    ss = ssj.steady_state(models.hank(60).update(phi_pi=0.5))
    with pytest.raises(ssj.DeterminacyError, match=r"indeterminate.*winding"):
        ssj.linear_response(ss, CUT)
    assert "indeterminate" in str(ssj.check(ss.model))


def test_pessoa_keeps_its_steady_state_and_walras_law():
    old, ss = (
        ssj.steady_state(m) for m in (models.pessoa(), with_incomplete_markets(models.pessoa(), 60))
    )
    assert ss["GDP"] == pytest.approx(old["GDP"], rel=1e-6)
    path = ssj.nonlinear_response(ss, {"G": ssj.ar1(0.02, 0.8)})
    assert float(path["GDP"][0]) > 0.005
    assert abs(path["walras"]).max() < 1e-7
    assert_near(path["wealth"], path["assets"], 1e-4)


def test_export_to_dynare_says_why_not(real, tmp_path):
    with pytest.raises(ssj.ModelError, match="'household'"):
        ssj.write_dynare(real, tmp_path / "a.mod")
    assert not list(tmp_path.iterdir())


def test_a_small_permanent_shock_is_the_same_to_first_order():
    ss, shock = ssj.steady_state(models.hank(60)), {"Z": ssj.permanent(1e-5)}
    assert_near(ssj.linear_response(ss, shock)["Y"], ssj.nonlinear_response(ss, shock)["Y"], 1e-3)


def test_a_variable_that_is_not_a_number_is_refused_with_or_without_surprises(real):
    root = ssj.block(lambda Z: {"x": np.sqrt(Z - 0.875)}, name="root")
    ss = ssj.steady_state(real.model.add(root))
    with pytest.raises(ssj.SolveError, match=r"t=0, 'x' of block 'root' is not a number"):
        ssj.nonlinear_response(ss, {"Z": [-0.01]})
    with pytest.raises(ssj.SolveError, match=r"t=2, 'x' of block 'root' is not a number"):
        ssj.simulate(ss, {2: {"Z": [-0.01]}}, T=4)
