import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from policy_models import LOSS, SHOCK_SD, SHOCKS, new_keynesian
from scipy import optimize

import ssjblocks as ssj

REGIMES = ["commitment", "discretion"]
SETTINGS = {"loss": LOSS, "using": "e_i", "discount": 0.99}
TEXTBOOK = SETTINGS | {"loss": {"pi": 1.0, "y": 0.25}}
SLUMP = {"d": [-1.3] * 6}


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(new_keynesian())


@pytest.fixture(scope="module")
def forward():
    return ssj.steady_state(new_keynesian(gamma=0.0))


def agree(found, expected, names=("pi", "y", "i"), tol=1e-8):
    for name in names:
        path = np.asarray(expected[name])
        np.testing.assert_allclose(found[name][: len(path)], path, atol=tol * np.abs(path).max())


@pytest.mark.parametrize("regime", REGIMES)
def test_it_matches_dynare(ss, shared, regime):
    reference = json.loads((shared / f"reference/policy/{regime}.json").read_text())
    for name, expected in reference["unit_responses"].items():
        agree(ssj.optimal_policy(ss, SHOCKS[name], 20, regime=regime, **SETTINGS), expected)


def test_the_textbook_targeting_rules_and_loss(forward):
    bound = ssj.optimal_policy(forward, SHOCKS["e_u"], **TEXTBOOK)
    np.testing.assert_allclose(bound.pi, -2.5 * np.diff(bound.y, prepend=0), atol=1e-8)
    free = ssj.optimal_policy(forward, SHOCKS["e_u"], regime="discretion", **TEXTBOOK)
    pi = 0.25 / (0.1**2 + 0.25 * (1 - 0.99 * 0.7))
    agree(
        free, {"pi": pi * 0.7 ** np.arange(40), "y": -0.4 * pi * 0.7 ** np.arange(40)}, ["pi", "y"]
    )
    assert free.loss == pytest.approx(pi**2 * (1 + 0.25 * 0.4**2) / (1 - 0.99 * 0.49))
    ruled = ssj.linear_response(forward, SHOCKS["e_u"], 400)
    under_rule = ((ruled.pi**2 + 0.25 * ruled.y**2) * 0.99**ruled.t).sum()
    assert bound.loss < free.loss
    assert bound.rule_loss == pytest.approx(under_rule.item())


@pytest.mark.parametrize("regime", REGIMES)
@settings(max_examples=6, deadline=None, derandomize=True)
@given(rho=st.floats(0, 0.9), phi=st.floats(1.2, 4), T=st.integers(1, 90), unit=st.floats(-6, 6))
def test_neither_the_rule_nor_T_nor_units_matter(ss, regime, rho, phi, T, unit):
    options = SETTINGS | {"regime": regime, "bounds": {"i": (-1.0, None)}}
    expected = ssj.optimal_policy(ss, SLUMP, 90, **options)
    other, k = ssj.steady_state(new_keynesian(rho_i=rho, phi_pi=phi)), 10**unit
    options |= {"bounds": {"i": (-k, None)}, "loss": {x: LOSS[x] / k for x in reversed(LOSS)}}
    found = ssj.optimal_policy(other, {"d": [-1.3 * k] * 6}, T, **options)
    for name in ("pi", "y", "i"):
        np.testing.assert_allclose(found[name] / k, expected[name][:T], atol=1e-7)


def test_commitment_stays_at_the_lower_bound_for_longer(forward):
    options = TEXTBOOK | {"bounds": {"i": (-1.0, None)}}
    bound, free = (
        ssj.optimal_policy(forward, {"d": [-3.0] * 6}, regime=each, **options) for each in REGIMES
    )
    assert (bound.i < -1 + 1e-8).sum() > (free.i < -1 + 1e-8).sum() == 6
    assert min(bound.i.min(), free.i.min()) > -1 - 1e-9
    y = pi = 0.0
    for t in range(5, -1, -1):
        y = y - (-1 - pi + 3) / 1.5
        pi = 0.99 * pi + 0.1 * y
        assert [free.y[t], free.pi[t]] == pytest.approx([y, pi])


def test_a_bounded_plan_matches_a_general_optimiser(ss):
    options = SETTINGS | {"bounds": {"i": (-1.0, 0.2), "y": (None, 1.5)}}
    found = ssj.optimal_policy(ss, SLUMP, **options)
    base, J = ssj.linear_response(ss, SLUMP, 100), ssj.jacobian(ss, "e_i", 100)
    roots = 0.99 ** (np.arange(100) / 2)
    A = np.vstack([w**0.5 * roots[:, None] * J[x].values[:, :60] for x, w in LOSS.items()])
    b = np.concatenate([w**0.5 * roots * base[x].values for x, w in LOSS.items()])
    limits = [
        optimize.LinearConstraint(J.i.values[:, :60], -1 - base.i.values, 0.2 - base.i.values),
        optimize.LinearConstraint(J.y.values[:, :60], ub=1.5 - base.y.values),
    ]
    best = optimize.minimize(
        lambda x: (((A @ x + b) ** 2).sum(), 2 * A.T @ (A @ x + b)),
        np.zeros(60),
        jac=True,
        constraints=limits,
        method="SLSQP",
        options={"ftol": 1e-13, "maxiter": 500},
    )
    assert found.loss == pytest.approx(best.fun, rel=1e-8)
    np.testing.assert_allclose(found.e_i[:20], best.x[:20], atol=1e-5)


def test_discretion_at_a_bound_matches_backward_induction():
    """Inertia lets today's policymaker lift inflation before a bound that it foresees."""
    ss = ssj.steady_state(new_keynesian())
    options = TEXTBOOK | {"regime": "discretion", "bounds": {"i": (-1.0, None)}}
    found = ssj.optimal_policy(ss, {"d": [0, 0, -1.5]}, **options)
    at_bound = found.i.values < -1 + 1e-8
    assert at_bound[2] and not at_bound[0]
    # Tomorrow's pi and y are linear in (pi, 1), and its loss is a quadratic form in them.
    P, Y, V, rules = np.zeros(2), np.zeros(2), np.zeros((2, 2)), []
    for t in range(400, -1, -1):
        gap = np.array([1 - 0.594 * P[0], -0.4, -0.594 * P[1]]) / 0.1  # in (pi, pi(-1), 1)
        state = np.array([[1.0, 0, 0], [0, 0, 1]])
        loss = np.diag([1.0, 0, 0]) + 0.25 * np.outer(gap, gap) + 0.99 * state.T @ V @ state
        condition = loss[0]
        if t < 40 and at_bound[t]:
            condition = (Y + P / 1.5) @ state - gap + [0, 0, (1 - 1.5 * (t == 2)) / 1.5]
        rule = np.vstack([-condition[1:] / condition[0], np.eye(2)])
        P, Y, V = rule[0], gap @ rule, rule.T @ loss @ rule
        rules.append(P)
    path = [0.0]
    for P in rules[:-11:-1]:
        path.append(P @ [path[-1], 1])
    np.testing.assert_allclose(found.pi[:10], path[1:], atol=1e-8)


@pytest.mark.parametrize("regime", REGIMES)
def test_two_instruments_meet_two_goals(forward, regime):
    options = TEXTBOOK | {"using": ["e_i", "u"], "regime": regime}
    found = ssj.optimal_policy(forward, SHOCKS["e_u"] | SHOCKS["e_d"], **options)
    np.testing.assert_allclose([found.pi, found.y, found.u, found.i - found.d], 0, atol=1e-8)


def test_spare_instruments_get_a_warning(forward):
    with pytest.warns(ssj.ModelWarning, match="several paths"):
        found = ssj.optimal_policy(forward, SHOCKS["e_u"], **TEXTBOOK | {"using": ["e_i", "d"]})
    agree(found, ssj.optimal_policy(forward, SHOCKS["e_u"], **TEXTBOOK), ["pi", "y"], 1e-6)


@pytest.mark.parametrize("regime", REGIMES)
def test_a_short_baseline_is_continued_by_the_model(ss, regime):
    options = SETTINGS | {"regime": regime}
    expected = ssj.optimal_policy(ss, SHOCKS["e_u"], **options)
    short, long = (ssj.linear_response(ss, SHOCKS["e_u"], T) for T in (6, 200))
    for baseline in (short, ss.levels(short), {x: long[x].values for x in [*LOSS, "i"]}):
        agree(ssj.optimal_policy(ss, baseline=baseline, **options), expected)
    with pytest.warns(ssj.ModelWarning, match="ends before 'pi'"):
        ssj.optimal_policy(ss, baseline={x: short[x].values for x in LOSS}, **options)


def test_a_forecast_as_the_baseline_is_a_start_from_the_present(ss):
    dates = pd.period_range("2026Q1", periods=3, freq="Q")
    forecast = ssj.forecast(
        ss, SHOCK_SD, pd.DataFrame({"pi": [1, 2, 3], "y": [0, 1, -1]}, dates), 4
    )
    found = ssj.optimal_policy(ss, baseline=forecast, **SETTINGS)
    agree(found, ssj.optimal_policy(ss, initial=forecast, **SETTINGS))
    assert found["date"][0] == "2026Q4"


@pytest.mark.parametrize("discount", [0.5, 0.9, 1.0])
def test_a_planner_with_a_patience_of_its_own(forward, discount):
    found = ssj.optimal_policy(forward, SHOCKS["e_u"], 20, **TEXTBOOK | {"discount": discount})
    y = np.append(0, found.y)
    np.testing.assert_allclose(found.pi, -2.5 * (y[1:] - 0.99 / discount * y[:-1]), atol=1e-6)


def test_discretion_can_stop_where_a_later_bound_just_binds(ss):
    options = SETTINGS | {"regime": "discretion", "bounds": {"i": (-1.0, None)}}
    found, below, above = (
        ssj.optimal_policy(ss, {"d": [0, 0, -x, -x]}, **options) for x in (1.8, 1.7, 1.9)
    )
    assert found.i[1] == pytest.approx(-1) and below.i[1] > -1 + 0.05
    assert below.loss < found.loss < above.loss


def test_a_deflationary_spiral_leaves_discretion_no_equilibrium(ss):
    options = SETTINGS | {"regime": "discretion", "bounds": {"i": (-1.0, None)}}
    with pytest.raises(ssj.SolveError, match="discretionary iteration does not settle"):
        ssj.optimal_policy(ss, {"d": [-3.0] * 6}, **options)


def test_a_permanent_shock(forward):
    found = ssj.optimal_policy(forward, {"u": ssj.permanent(1.0)}, regime="discretion", **TEXTBOOK)
    np.testing.assert_allclose(found.pi, 0.25 / (0.01 + 0.25 * 0.01), rtol=1e-6)
    assert found.loss == pytest.approx(20**2 * 1.04 / 0.01, rel=1e-3)


def test_a_frontier_trades_one_goal_for_the_other(ss, figures):
    frontiers = {
        regime: ssj.policy_frontier(
            ss,
            SHOCKS["e_u"],
            goals=["pi", "y"],
            using="e_i",
            discount=0.99,
            regime=regime,
            weights=[0.05, 0.25, 1.0],
        )
        for regime in REGIMES
    }
    for regime, frontier in frontiers.items():
        assert (np.diff(frontier.pi) > 0).all() and (np.diff(frontier.y) < 0).all()
        best = ssj.optimal_policy(ss, SHOCKS["e_u"], regime=regime, **TEXTBOOK)
        assert (frontier.pi + 0.25 * frontier.y)[1] == pytest.approx(best.loss)
    assert len(ssj.plot_frontier(frontiers).axes[0].lines) == 3


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loss": {"pi": -1.0}}, "weight of 'pi' is negative"),
        ({"loss": {"pie": 1.0}}, "Did you mean 'pi'"),
        ({"loss": {"pi": 0.0}}, "above zero"),
        ({"discount": 1.01}, r"discount factor .* \(0, 1\]"),
        ({"discount": 0}, "discount factor"),
        ({"using": "i"}, "cannot use 'i'"),
        ({"using": ["e_i", "sigma"]}, "'sigma' moves nothing in the loss"),
        ({"regime": "discretionary"}, "Did you mean 'discretion'"),
        ({"bounds": {"i": (1, -1)}}, "cannot all hold: the lower bound on 'i' is above"),
        ({"bounds": {"i": 0}}, r"\(low, high\)"),
        ({"bounds": {"pi": (-0.1, 0.1), "y": (-0.1, 0.1)}}, "cannot all hold.*'pi'.*'y'"),
        ({"bounds": {"u": (None, 0.5)}}, "cannot all hold.*upper bound on 'u' at t=0"),
        (
            {"bounds": {"u": (None, 0.5)}, "regime": "discretion"},
            "cannot all hold under discretion",
        ),
        ({"baseline": {"pi": [0.0]}}, "the baseline lacks 'y' and 'di'"),
    ],
)
def test_bad_input_is_named(ss, changes, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.optimal_policy(ss, SHOCKS["e_u"], **SETTINGS | changes)


@pytest.mark.parametrize("rho", [0.99, 1.0])
def test_a_bound_that_binds_for_long_does_not_depend_on_the_periods_reported(forward, rho):
    problem = TEXTBOOK | {"bounds": {"i": (-1.0, None)}}
    short, long = (
        ssj.optimal_policy(forward, {"d": ssj.ar1(-2.0, rho)}, T, **problem) for T in (8, 150)
    )
    agree(long, short, tol=1e-7)
    assert long.i.values[:60] == pytest.approx(-1.0)


@pytest.mark.parametrize(
    ("shocks", "bounds", "message"),
    [
        ({}, {"y": (0.1, None)}, "'y' would bind for good"),
        ({"d": [0] * 100 + [-4] * 4}, {"i": (-1.0, None)}, "no equilibrium"),
    ],
)
def test_discretion_that_explodes_at_a_bound_is_refused(forward, shocks, bounds, message):
    with pytest.raises(ssj.SolveError, match=message):
        ssj.optimal_policy(forward, shocks, regime="discretion", bounds=bounds, **TEXTBOOK)


@pytest.mark.parametrize("regime", REGIMES)
def test_an_endless_loss_is_infinite(forward, regime):
    problem = TEXTBOOK | {"discount": 1.0, "regime": regime}
    assert ssj.optimal_policy(forward, {"u": ssj.permanent(1.0)}, **problem).loss == np.inf


def test_a_baseline_that_agents_do_not_foresee_is_warned_of(ss):
    data, sizes = pd.DataFrame({"pi": [1, 2, 3], "y": [0, 1, -1]}), SHOCK_SD | {"e_i": 1e-6}
    held = {"given": {"i": [0] * 4}, "using": "e_i"}
    announced = ssj.forecast(ss, sizes, data, anticipated=True, **held)
    plain = ssj.optimal_policy(ss, baseline=ssj.forecast(ss, sizes, data), **SETTINGS)
    agree(ssj.optimal_policy(ss, baseline=announced, **SETTINGS), plain)
    cut = ssj.linear_response(ss, {"u": [1.0] * 16}, T=12)
    for baseline in (ssj.forecast(ss, sizes, data, **held), cut):
        with pytest.warns(ssj.ModelWarning, match="the baseline misses"):
            ssj.optimal_policy(ss, baseline=baseline, **SETTINGS)
    with pytest.raises(ssj.ModelError, match="start at t=0"):
        ssj.optimal_policy(ss, baseline=cut.isel(t=slice(4, None)), **SETTINGS)


def test_a_rule_with_no_room_stays_where_it_is(ss):
    found = ssj.optimal_rule(
        ss, SHOCK_SD, loss=LOSS, free={"phi_pi": 0.6}, bounds={"phi_pi": (0.9, 0.9)}
    )
    assert found.values == {"phi_pi": 0.9}
