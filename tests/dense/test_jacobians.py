import numpy as np
import pytest
from hypothesis import example, given, settings
from hypothesis import strategies as st
from scipy.interpolate import CubicSpline
from small_households import (
    CHAIN,
    GRID,
    SAVING,
    alone,
    assert_is_brute_force,
    assert_near,
    household,
)

import ssjblocks as ssj
from ssjblocks import blocks, models


@pytest.mark.parametrize(
    ("kind", "names"),
    [
        ("ages", "r w beta eis bequest_weight bequest_shift frailty"),
        ("workers", "r w pension frailty"),
        ("participation", "r w benefit disutility taste_scale entry_cost"),
        ("types", "r"),
    ],
)
def test_each_jacobian_is_brute_force(kind, names):
    ss = alone(*household(kind))
    for name in names.split():
        assert_is_brute_force(ss, name, step=1e-7)


@pytest.mark.parametrize("kind", ["one asset", "hours", "two assets", "participation"])
def test_so_is_that_of_a_limit_between_grid_points(kind):
    assert_is_brute_force(alone(*household(kind, -0.5), borrowing_limit=-0.31), "borrowing_limit")


def test_ages_with_a_discrete_choice_and_moving_births():
    @ssj.heterogeneous(
        exogenous={"e": CHAIN},
        choices={"works": ssj.Choice([1, 0], "V", 0.3, cost=[[0, 0], [np.inf, 0]])},
        grids={"a": GRID},
        ages=ssj.Ages([0.99] * 7 + [0], births="births", newborns={"a": 0.4, "works": [1, 0]}),
        backward=["V", "Va"],
        outputs={"A": "a", "N": "n"},
    )
    def retirees(V, Va, age, survival, e, works, a, r, w):
        cash = (1 + r) * a + 0.3 + w * e * works
        saved = blocks.upper_envelope(cash, a, 0.96 * survival * Va, eis=1.0)
        value = np.log(cash - saved) + 0.96 * survival * ssj.interpolate(saved, a, V)
        found = {"V": value - 0.15 * age * works, "Va": (1 + r) / (cash - saved), "a": saved}
        return found | {"n": works + 0 * saved}

    ss = alone(retirees, {"r": 0.02, "w": 1.0, "births": 0.1})
    for name in ("r", "w", "births"):
        assert_is_brute_force(ss, name, dates=(0, 3))
    people = ssj.distribution(ss)
    assert float(people["mass"].sel(last_works=0, works=1).sum()) == 0
    assert float((people["mass"] * people["a"]).sel(age=0).sum()) == pytest.approx(0.04)


def savers(read_off=ssj.interpolate, unit=1.0, chain=CHAIN):
    def step(Va, e, a, income, transfer=0.0, r=0.01, beta=0.96):
        cash = (1 + r) * a + income * e + transfer
        saved = read_off(cash, 1 / (beta * Va) + a, a)
        return {"Va": (1 + r) / (cash - saved), "a": saved, "c": cash - saved}

    return ssj.heterogeneous(
        exogenous={"e": chain},
        grids={"a": unit * GRID},
        backward={"Va": lambda e, a, income: 1 / (income * e + 0.05 * a)},
        outputs={"A": "a", "C": "c"},
    )(step)


def test_a_step_that_reads_the_whole_grid_is_differenced_in_full():
    def by_spline(cash, needed, a):
        rows = zip(cash, needed, strict=True)
        return np.array([CubicSpline(x, a)(np.clip(have, x[0], x[-1])) for have, x in rows]).clip(0)

    ss = alone(savers(by_spline), {"income": 1.0})
    found = ssj.jacobian(ss, "r", T=12, block="step")["C"][:, 6]
    up, down = (ssj.distribution(ss, {"r": [0] * 6 + [h]}, T=12) for h in (1e-6, -1e-6))
    eaten = [(each["mass"] * each["c"]).sum(["e", "a"]) for each in (up, down)]
    assert_near(found, (eaten[0] - eaten[1]) / 2e-6, 1e-5)


@settings(max_examples=6)
@given(st.floats(-7, 9))
@example(0.81)
def test_units_change_no_response(power):
    def responses(unit):
        budget = ssj.block(
            lambda A, transfer, gift: {"gap": transfer + 0.01 * (A - A.ss) - gift},
            unknowns={"transfer": 0.0},
            targets="gap",
            name="budget",
        )
        model = ssj.Model([savers(unit=unit), budget], {"income": unit, "gift": 0.0})
        ss = ssj.steady_state(model, {"A": unit, "C": unit})
        shocks = {"gift": [0, 0, 0.01 * unit]}, {"gift": ssj.permanent(0.01 * unit)}
        return [ssj.linear_response(ss, each, T=20)["C"] / unit for each in shocks]

    for found, expected in zip(responses(10**power), responses(1.0), strict=True):
        assert_near(found, expected, 1e-5)


def test_a_probability_of_one_has_the_slope_of_the_side_that_exists():
    def jobs(finding):
        return ssj.Chain([0.4, 1.0], [[1 - finding, finding], [0.05, 0.95]])

    def response(finding):
        ss = alone(savers(chain=jobs), {"income": 1.0, "finding": finding})
        return ssj.linear_response(ss, {"finding": [0, -0.01]})["C"]

    assert_near(response(1.0), response(1 - 1e-6), 1e-4)
    model = ssj.Model([savers(chain=jobs)], {"income": 1.0, "finding": 0.9})
    goal = {"C": ssj.steady_state(model)["C"]}
    assert ssj.calibrate(model, {"finding": 1.0}, goal).values["finding"] == pytest.approx(0.9)


def test_a_chain_that_cycles_keeps_its_long_run_shares_and_its_saw_tooth():
    seasons = ssj.Chain([0.5, 1.0, 1.5], [[0, 0.5, 0.5], [1, 0, 0], [1, 0, 0]])
    ss = alone(savers(chain=seasons), {"income": 1.0, "beta": 0.985})
    np.testing.assert_allclose(ssj.distribution(ss)["mass"].sum("a"), [0.5, 0.25, 0.25])
    spent = ssj.jacobian(ss, "income", T=500, block="step")["C"].values
    prices = 1.01 ** -np.arange(500)
    np.testing.assert_allclose(prices @ spent[:, :200], 0.875 * prices[:200], rtol=1e-6)


def test_late_dates_are_as_exact_as_early_ones():
    ss = alone(blocks.one_asset_household(CHAIN, GRID), SAVING, income=1.0, beta=0.98)
    up, down = (ssj.nonlinear_response(ss, {"r": [0] * 173 + [h]}, T=250) for h in (1e-6, -1e-6))
    found = ssj.jacobian(ss, "r", T=250, block="household")["A"][:, 173]
    assert_near(found, (up["A"] - down["A"]) / 2e-6, 1e-6)


def test_a_lasting_shock_needs_no_longer_a_horizon_than_a_slow_one():
    ss = ssj.steady_state(models.krusell_smith(100))
    lasting = ssj.linear_response(ss, {"Z": ssj.permanent(1e-5)}, T=300)
    assert lasting.attrs["horizon"] <= 576
    end = ssj.long_run(ss, {"Z": 1e-5})
    assert float(lasting["K"][-1]) == pytest.approx(end["K"] - ss["K"], rel=1e-4)


@pytest.mark.parametrize("repayment", [-0.1, -0.02])
def test_determinacy_sees_a_winding_number_that_is_zero_by_accident(repayment):
    def status(kind):
        model = models.fiscal_new_keynesian(kind).update(phi_pi=0.5, repayment=repayment)
        return ssj.determinacy(ssj.steady_state(model)).status

    assert status("heterogeneous") == status("representative") != "unique"
