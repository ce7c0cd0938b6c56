"""Paths that do not come back: other steady states, drifting levels and unit roots."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj


def onward(k):
    return 0.8 * k + 0.1 + 0.7 * k**4 / (16 + k**4)


@ssj.block
def poverty_trap(k, q, aid=0.0):
    k = onward(k(-1)) + aid
    q = np.log(k) + 0.98 * q(+1)
    return k, q


@ssj.block(unknowns={"y": 0.0, "pi": 0.0}, targets=["demand", "supply"])
def inflation_targeting(y, pi, P, target=0.0, phi=1.5):
    i = target + phi * (pi - target)
    demand, supply = y - y(+1) + i - pi(+1), pi - 0.99 * pi(+1) - 0.05 * y
    P = P(-1) * (1 + pi)
    return i, demand, supply, P


@ssj.block(unknowns={"B": 0.0}, targets=["euler"])
def permanent_income(B, y=1.0, R=1.02):
    c = y + R * B(-1) - B
    euler, gap = c(+1) / c - 1, c / c.ss - 1
    return c, euler, gap


@pytest.mark.parametrize("aid", [0.3, 1.3, 2.0, 6.0])
def test_a_path_ends_at_the_steady_state_that_it_is_drawn_to(aid):
    ss = ssj.steady_state(ssj.Model([poverty_trap], guess={"k": 0.5}))
    k = [onward(ss["k"]) + aid]
    for _ in range(3000):
        k.append(onward(k[-1]))
    path = ss.levels(ssj.nonlinear_response(ss, {"aid": [aid]}))
    np.testing.assert_allclose(path.k, k[:40], rtol=1e-9)
    assert path.q[0] == pytest.approx(np.log(k) @ 0.98 ** np.arange(len(k)), rel=1e-8)


@pytest.mark.parametrize("level", [1e-3, 1.0, 1e6])
@pytest.mark.parametrize("change", [0.005, -0.01])
def test_a_reported_price_level_drifts_at_the_new_target(level, change):
    ss = ssj.steady_state(ssj.Model([inflation_targeting], guess={"P": level}))
    path = ss.levels(ssj.nonlinear_response(ss, {"target": ssj.permanent(change)}))
    np.testing.assert_allclose(path.P, level * (1 + change) ** np.arange(1, 41), rtol=1e-9)


def test_a_drifting_path_does_not_depend_on_how_much_is_reported():
    ss = ssj.steady_state(ssj.Model([inflation_targeting], guess={"P": 1.0}))
    shock = {"target": ssj.permanent(0.005, start=6)}
    short, long = (ssj.nonlinear_response(ss, shock, T=periods) for periods in (3, 120))
    np.testing.assert_allclose(short.P, long.P[:3], rtol=1e-8)


def test_a_drifting_path_of_an_indeterminate_economy_is_refused():
    ss = ssj.steady_state(ssj.Model([inflation_targeting], guess={"P": 1.0}))
    with pytest.raises(ssj.DeterminacyError, match="indeterminate"):
        ssj.nonlinear_response(ss, {"target": ssj.permanent(0.005), "phi": ssj.permanent(-0.9)})


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
@given(st.floats(-0.3, 0.3), st.integers(0, 12), st.booleans())
def test_ss_under_a_unit_root_is_where_the_path_heads(respond, size, start, lasts):
    ss = ssj.steady_state(ssj.Model([permanent_income]))
    shock = ssj.permanent(size, start) if lasts else ssj.ar1(size, 0.0, start)
    path = respond(ss, {"y": shock}, T=20)
    annuity = size / 1.02**start * (1 if lasts else 0.02 / 1.02)
    np.testing.assert_allclose(path.c, annuity, atol=1e-9)
    np.testing.assert_allclose(path.gap, 0.0, atol=1e-9)


def test_impulse_responses_move_ss_as_a_single_response_does():
    ss = ssj.steady_state(ssj.Model([permanent_income]))
    found = ssj.impulse_responses(ss, {"y": 0.1}, T=5)
    np.testing.assert_allclose(found.gap, 0.0, atol=1e-12)
    np.testing.assert_allclose(found.c, 0.1 * 0.02 / 1.02)


@pytest.mark.parametrize(
    "call",
    [lambda ss: ssj.jacobian(ss, "y", T=5), lambda ss: ssj.stochastic_simulation(ss, {"y": 0.1})],
)
def test_calls_that_hold_ss_under_a_unit_root_say_so(call):
    ss = ssj.steady_state(ssj.Model([permanent_income]))
    with pytest.warns(ssj.ModelWarning, match=r"lets shocks move 'c\.ss'"):
        call(ss)


@pytest.mark.parametrize("margin", [1e-4, 1e-6, 1e-9])
@pytest.mark.parametrize("unit", [1e-3, 1.0, 1e5])
def test_a_tiny_difference_of_large_terms_costs_no_more_iterations(margin, unit):
    @ssj.block(unknowns={"K": 20.0, "C": 2.2, "D": 0.0}, targets=["goods", "euler", "profit"])
    def economy(K, C, D, F, e=0.0):
        Y = np.exp(e) * K(-1) ** 0.33
        goods = 0.975 * K(-1) + Y - C - K
        euler = 0.9925 * C / C(+1) * (0.975 + 0.25 * Y(+1) / K) - 1
        profit = D - unit * (Y - 0.75 * Y - (0.25 - margin) * Y)
        F = D + 0.9925 * C / C(+1) * F(+1)
        return Y, goods, euler, profit, F

    ss = ssj.steady_state(ssj.Model([economy]))
    path = ssj.nonlinear_response(ss, {"e": [0.01]}, T=200)
    assert path.attrs["iterations"] <= 8
    np.testing.assert_allclose(path.D / unit, margin * path.Y, atol=1e-14)


@ssj.block
def epidemic(S, I, beta=0.6, gamma=0.2):
    new = beta * I(-1) * S(-1)
    S, I = S(-1) - new, (1 - gamma) * I(-1) + new
    return S, I, new


@pytest.mark.parametrize("first", [1e-9, 1e-3])
@pytest.mark.parametrize("T", [5, 200])
def test_a_path_leaves_an_unstable_steady_state_for_a_stable_one(first, T):
    ss = ssj.steady_state(ssj.Model([epidemic], guess={"S": 1.0, "I": 0.0}))
    assert ssj.determinacy(ss).status == "explosive"
    path = ss.levels(ssj.nonlinear_response(ss, T=T, initial={"I": first}))
    healthy, ill = 1.0, first
    for t in range(T):
        healthy, ill = healthy * (1 - 0.6 * ill), ill * (0.8 + 0.6 * healthy)
        assert (path.S[t], path.I[t]) == pytest.approx((healthy, ill), abs=1e-9)
    assert not ssj.nonlinear_response(ss, {"beta": [0.1]}).I.any()


@pytest.mark.parametrize("persons", [1e4, 1e6, 3e7, 8e9])
def test_an_epidemic_may_be_counted_in_persons(persons):
    def peak(people):
        model = ssj.Model([epidemic], {"beta": 0.6 / people}, guess={"S": people, "I": 0.0})
        path = ssj.nonlinear_response(ssj.steady_state(model), initial={"I": 1e-6 * people}, T=99)
        return path.I.max().item() / people

    assert peak(persons) == pytest.approx(peak(1.0), rel=1e-8)


@pytest.mark.parametrize("unit", [1.0, 1e6, 1e9, 1e13])
def test_a_variable_that_moves_only_at_second_order_may_have_any_units(unit):
    @ssj.block
    def losses(x, loss, e=0.0):
        x = 0.7 * x(-1) + e
        loss = 0.93 * loss(+1) + unit * x**2
        return x, loss

    ss = ssj.steady_state(ssj.Model([losses], guess={"x": 0.0, "loss": 0.0}))
    path = ssj.nonlinear_response(ss, {"e": [0.3]})
    expected = 0.09 * 0.49 ** np.arange(40) / (1 - 0.93 * 0.49)
    np.testing.assert_allclose(path.loss / unit, expected, rtol=1e-9, atol=1e-12)


@ssj.block
def cagan(M, P, V, g=1.0):
    M = M(-1) * g
    P = M**0.1 * P(+1) ** 0.9
    V = M + 0.95 * V(+1)
    return M, P, V


@pytest.mark.parametrize("g", [0.95, 0.995, 0.999, 1.02, 1.04])
def test_levels_that_grow_or_shrink_for_good_are_foreseen(g):
    ss = ssj.steady_state(ssj.Model([cagan], guess={"M": 1.0, "P": 1.0, "V": 20.0}))
    path, t = ss.levels(ssj.nonlinear_response(ss, {"g": ssj.permanent(g - 1)})), np.arange(40)
    np.testing.assert_allclose(path.P, g ** (t + 10), rtol=1e-8)
    np.testing.assert_allclose(path.V, g ** (t + 1) / (1 - 0.95 * g), rtol=1e-8)


@pytest.mark.parametrize(("size", "rho", "start"), [(0.01, 0.9, 0), (-0.5, 0.9, 300)])
def test_ss_of_a_level_that_compounds(size, rho, start):
    level = ssj.block(lambda P, pi=0.0: {"P": P(-1) * np.exp(pi), "end": P.ss + 0 * P})
    ss = ssj.steady_state(ssj.Model([level], guess={"P": 1.0}))
    path = ss.levels(ssj.nonlinear_response(ss, {"pi": ssj.ar1(size, rho, start)}, T=5))
    np.testing.assert_allclose(path.end, np.exp(size / (1 - rho)), rtol=1e-8)


def test_a_kink_that_a_drifting_level_reaches_late_is_foreseen():
    option = ssj.block(
        lambda x, V, g=0.0: {"x": x(-1) + g, "V": np.maximum(x - 3, 0) + 0.95 * V(+1)}
    )
    ss, t = ssj.steady_state(ssj.Model([option], guess={"x": 0.0})), np.arange(2000)
    path = ssj.nonlinear_response(ss, {"g": ssj.permanent(0.03)}, T=5)
    assert path.V[0] == pytest.approx(np.maximum(0.03 * (t + 1) - 3, 0) @ 0.95**t, rel=1e-7)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e8, 1e12])
def test_the_units_of_one_branch_do_not_move_a_bound(unit):
    @ssj.block(unknowns={"i": 0.01}, targets=["slack"])
    def floor(i, wanted=0.01):
        return {"slack": np.minimum(i, unit * (i - wanted))}

    ss = ssj.steady_state(ssj.Model([floor]))
    path = ss.levels(ssj.nonlinear_response(ss, {"wanted": [-0.03, 0.01]}, T=3))
    np.testing.assert_allclose(path.i, [0.0, 0.02, 0.01], atol=1e-10)


@pytest.mark.parametrize("unit", [1e-6, 1e-12])
def test_a_variable_that_rests_at_zero_may_have_tiny_units(unit):
    @ssj.block(unknowns={"y": 0.0}, targets=["gap"])
    def tiny(y, x=0.0):
        return {"gap": (y - 0.5 * y(-1)) / unit - x - 0.3 * np.tanh(y / unit)}

    y = ssj.nonlinear_response(ssj.steady_state(ssj.Model([tiny])), {"x": [1.0]}).y[0] / unit
    assert y - 0.3 * np.tanh(y) == pytest.approx(1.0, abs=1e-9)
