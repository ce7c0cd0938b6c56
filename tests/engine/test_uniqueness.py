"""Steady states that have others right beside them."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from small_households import household

import ssjblocks as ssj


@ssj.block(unknowns={"x": 1.0, "y": 2.0, "z": 1.0}, targets=["market", "walras", "other"])
def repeated(x, y, z, unit=1.0):
    return {"market": x * y - 3, "walras": unit * (3 - y * x), "other": z**2 - 4}


@ssj.block(unknowns={"pi": 0.01}, targets=["fisher"])
def own_target(pi):
    return {"fisher": pi.ss + 1.5 * (pi - pi.ss) - pi(+1)}


@ssj.block
def random_walk(level, push=0.0):
    level = level(-1) * np.exp(push)
    return level


@ssj.block
def bubble(price):
    price = price(+1)
    return price


@pytest.mark.parametrize("unit", [1e-9, 1.0, 1e9])
def test_equations_that_repeat_one_another_leave_named_variables_free(unit):
    with pytest.warns(ssj.ModelWarning, match="not unique") as caught:
        ssj.steady_state(ssj.Model([repeated], {"unit": unit}))
    message = str(caught[0].message)
    assert "'x'" in message and "'y'" in message and "'z'" not in message


@pytest.mark.parametrize(("block", "name"), [(own_target, "pi"), (bubble, "price")])
@pytest.mark.parametrize("others", [[], [random_walk]])
def test_freedom_that_no_lagged_state_explains_is_named(block, name, others):
    with pytest.warns(ssj.ModelWarning, match=f"leave '{name}' free"):
        ssj.steady_state(ssj.Model([block, *others]))


def test_a_unit_root_explains_its_own_freedom():
    assert ssj.steady_state(ssj.Model([random_walk], guess={"level": 3.0}))["level"] == 3.0


def test_check_says_whether_a_unit_root_explains_the_freedom():
    assert "No unit root explains" in " ".join(str(ssj.check(ssj.Model([own_target]))).split())
    assert "normal with a unit root" in " ".join(str(ssj.check(ssj.Model([random_walk]))).split())


@pytest.mark.parametrize("count", [3, 600])
def test_large_sparse_systems_are_judged_as_small_ones(count):
    goal = xr.DataArray(np.linspace(1, 2, count), dims="region")

    @ssj.block(unknowns={"q": 0 * goal + 1}, targets=["gap"])
    def regions(q, goal):
        return {"gap": q**3 - goal}

    ss = ssj.steady_state(ssj.Model([regions, random_walk], {"goal": goal}, guess={"level": 3.0}))
    np.testing.assert_allclose(ss["q"], goal ** (1 / 3), rtol=1e-12)
    assert ss["level"] == pytest.approx(3.0)
    with pytest.warns(ssj.ModelWarning, match="leave 'pi' free"):
        ssj.steady_state(ssj.Model([regions, own_target, random_walk], {"goal": goal}))


@pytest.mark.parametrize("gap", [np.abs, lambda x: x**3])
def test_a_lone_root_with_no_slope_is_unique(gap):
    block = ssj.block(lambda x: {"gap": gap(x)}, unknowns={"x": 0.7}, targets=["gap"])
    assert ssj.steady_state(ssj.Model([block]))["x"] == pytest.approx(0.0, abs=1e-9)


def test_a_chain_that_amplifies_is_unique():
    first = ssj.block(lambda k, source: {"k": 0.5 * k(-1) + 2 * source(-1)})
    links = [first.rename(f"link_{n}", k=f"k{n + 1}", source=f"k{n}") for n in range(40)]
    guess = {f"k{n + 1}": 0.0 for n in range(40)}
    assert ssj.steady_state(ssj.Model(links, {"k0": 0.0}, guess=guess))["k40"] == 0


@ssj.block
def spending(income=2.0, rate=0.2, thrift=0.1):
    consumption = (1 - thrift) * (1 - rate) * income
    return {"consumption": consumption, "rest": income - consumption, "tax": rate * income}


def test_goals_that_say_the_same_leave_the_calibrated_inputs_open():
    model, free = ssj.Model([spending]), ["rate", "thrift"]
    with pytest.warns(ssj.ModelWarning, match="other values of ('rate'|'thrift') and"):
        ssj.calibrate(model, free, {"consumption": 1.2, "rest": 0.8})
    fitted = ssj.calibrate(model, free, {"consumption": 1.2, "tax": 0.5})
    assert fitted.values["thrift"] == pytest.approx(0.2)


def test_a_unit_root_elsewhere_leaves_no_calibrated_input_open():
    fitted = ssj.calibrate(ssj.Model([spending, random_walk]), ["rate"], {"tax": 0.5})
    assert fitted.values["rate"] == pytest.approx(0.25)


def test_a_goal_that_follows_from_households_budgets_leaves_an_input_open():
    block, values = household("one asset")
    model = ssj.Model([block], values)
    with pytest.warns(ssj.ModelWarning, match="other values of '(beta|eis)'"):
        ssj.calibrate(model, ["beta", "eis"], {"A": 3.0, "C": 1 + 0.01 * 3.0})
    fitted = ssj.calibrate(model, ["beta", "income"], {"A": 3.0, "C": 1.2})
    assert fitted.values["income"] == pytest.approx(1.2 - 0.01 * 3.0)


@pytest.mark.parametrize(
    "walk", ["Z = Z(-1)*exp(e); g = 0;", "g = Z/Z(-1) - 1; g = 0.5*g(-1) + e;"]
)
@given(K=st.floats(10, 40), order=st.permutations(["Z", "g", "Y", "K", "r"]))
def test_a_level_with_a_unit_root_keeps_its_guess_in_any_order(tmp_path, walk, K, order):
    (tmp_path / "a.mod").write_text(
        f"""var {" ".join(order)}; varexo e; model; {walk} Y = K(-1)^0.33*Z^0.67;
        K = 0.2*Y + 0.975*K(-1); r = 0.33*Y/K(-1) - 0.025; end;
        initval; Z = 2; Y = 5; K = {2 * K}; r = 0.016; end;"""
    )
    ss = ssj.steady_state(ssj.read_dynare(tmp_path / "a.mod").model)
    assert (ss["Z"], ss["K"], ss["r"]) == pytest.approx((2, 2 * 8 ** (1 / 0.67), 0.01625))


def test_levels_that_vanish_do_not_pass_for_a_solution():
    @ssj.block(unknowns={"P": 1.0, "B": 1.0}, targets=["budget", "rule"])
    def inconsistent(P, B):
        return {"budget": 0.01 * B - 0.03 * P, "rule": B / P - 1}

    with pytest.raises(ssj.SolveError, match="no steady state found"):
        ssj.steady_state(ssj.Model([inconsistent]))


@ssj.block(unknowns={"K": 20.0}, targets=["euler"])
def growth(A, K, alpha=0.33, e=0.0):
    A = A(-1) * np.exp(e)
    Y = K(-1) ** alpha * A ** (1 - alpha)
    return {"A": A, "Y": Y, "euler": 0.99 * (alpha * Y(+1) / K + 0.975) - 1}


@given(st.floats(0.2, 0.45), st.sampled_from([1e-3, 1.0, 50.0]))
def test_an_update_or_a_calibration_leaves_a_random_walk_at_its_guess(alpha, A):
    model = ssj.Model([growth], guess={"A": A, "K": 20 * A})
    ssj.steady_state(model)
    K = A * (alpha / (1 / 0.99 - 0.975)) ** (1 / (1 - alpha))
    ss = ssj.steady_state(model.update(alpha=alpha))
    assert (ss["A"], ss["K"]) == pytest.approx((A, K))
    assert ssj.calibrate(model, ["alpha"], {"K": K}).values["alpha"] == pytest.approx(alpha)


@given(st.floats(0.97, 1.04), st.floats(0.7, 1.3), st.floats(70, 130))
def test_a_price_level_keeps_its_guess_beside_a_wage_level(piw, w, W):
    guesses = {"pi": 1.0, "piw": piw, "w": w, "C": 0.9, "P": 100.0, "W": W}

    @ssj.block(unknowns=guesses, targets=["euler", "prices", "wages", "index", "pay", "real"])
    def sticky(pi, piw, w, C, P, W):
        euler, prices = C(+1) * pi(+1) / C - pi**1.5, pi - 1 - 0.99 * (pi(+1) - 1) - 0.1 * (w - 1)
        wages = np.log(piw) - 0.99 * np.log(piw(+1)) - 0.05 * (C**2 / w - 1)
        index, pay, real = P - pi * P(-1), W - piw * W(-1), w - W / P
        return euler, prices, wages, index, pay, real

    ss = ssj.steady_state(ssj.Model([sticky]))
    assert ss["P"] == pytest.approx(ss["W"]) and ss["P"] in (pytest.approx(100), pytest.approx(W))
