"""Small economies of users' own: zero net assets, rates set ahead, poor guesses and odd units."""

import numpy as np
import pytest

import ssjblocks as ssj
from ssjblocks import blocks

CHAIN = blocks.rouwenhorst(0.9, 0.5, 3)


@ssj.block(targets=["market"])
def bonds(A, promised, B=0.0):
    market, r = A - B, promised(-1)
    return market, r


@ssj.block(targets=["market"])
def firms(A, K, Z=1.0):
    Y = Z * K(-1) ** 0.33
    r, income, market = 0.33 * Y / K(-1) - 0.08, 0.67 * Y, A - K
    return r, income, market


def household(unit=1.0, **grid):
    return blocks.one_asset_household(CHAIN, unit * blocks.asset_grid(100, 60, **grid))


def huggett(unit=1.0, debt=0.0):
    values = {"income": unit, "beta": 0.96, "eis": 1.0, "B": debt * unit}
    return ssj.Model([household(unit, bottom=-0.5), bonds], values, unknowns={"promised": 0.0})


def alone(unit=1.0, **grid):
    return ssj.Model(
        [household(unit, **grid)], {"r": 0.02, "income": unit, "beta": 0.95, "eis": 0.5}
    )


@pytest.mark.parametrize("unit", [1e-6, 1.0, 1e6])
@pytest.mark.parametrize("debt", [0.0, 1e-6])
def test_bonds_in_zero_net_supply_clear_in_any_units(unit, debt):
    ss = ssj.steady_state(huggett(unit, debt))
    people = ssj.distribution(ss)
    assert float((people.mass * people.a).sum()) / unit == pytest.approx(debt, abs=1e-10)
    assert ss["r"] == pytest.approx(ssj.steady_state(huggett())["r"], abs=1e-5)


@pytest.mark.parametrize("unit", [1.0, 1e6])
def test_a_rate_that_is_set_a_period_ahead_solves_the_households_own_jacobians(unit):
    ss, size = ssj.steady_state(huggett(unit)), 1e-5 * unit
    slopes = ssj.jacobian(ss, ["r", "income"], 401, block="household")["A"].values[:, :400]
    income = size * 0.7 ** np.arange(401)
    expected = -np.linalg.solve(slopes[0, :, 1:], slopes[1] @ income)[:20]
    for respond, share in ((ssj.linear_response, 1e-6), (ssj.nonlinear_response, 1e-3)):
        found = respond(ss, {"income": ssj.ar1(size, 0.7)}, T=20)["promised"]
        np.testing.assert_allclose(found, expected, rtol=0, atol=share * abs(expected).max())


def test_such_a_rate_heads_to_the_steady_state_with_no_debt():
    ss = ssj.steady_state(huggett(debt=0.002))
    path = ss.levels(ssj.nonlinear_response(ss, {"B": ssj.permanent(-0.002, start=2)}, T=200))
    assert path["r"][-1] == pytest.approx(ssj.steady_state(huggett())["r"], abs=1e-7)


@pytest.mark.parametrize("guess", [2.0, 4.0, 50.0])
def test_agents_may_leave_their_grid_at_the_guess(guess):
    model = ssj.Model([household(), firms], {"beta": 0.95, "eis": 0.5}, unknowns={"K": 6.0})
    expected = ssj.steady_state(model)["K"]
    far = ssj.Model([household(), firms], {"beta": 0.95, "eis": 0.5}, unknowns={"K": guess})
    assert ssj.steady_state(far)["K"] == pytest.approx(expected, rel=1e-9)


@pytest.mark.parametrize("unit", [1e-12, 1.0, 1e4])
@pytest.mark.parametrize("guess", [0.8, 0.84, 0.85, 0.95 + 1e-8])
def test_calibration_recovers_from_a_step_at_which_wealth_diverges(unit, guess):
    ss = ssj.steady_state(alone(unit))
    free, match = {"beta": guess, "income": unit}, {"A": ss["A"], "C": ss["C"]}
    assert ssj.calibrate(alone(unit), free, match).values["beta"] == pytest.approx(0.95, abs=1e-10)


def test_a_limit_on_a_grid_point_is_a_kink():
    ss = ssj.steady_state(alone(bottom=-1, limit=-0.4).update(borrowing_limit=-0.4))
    ssj.linear_response(ss, {"income": [0.01]})
    with pytest.warns(ssj.ModelWarning, match="kink, at 'borrowing_limit'"):
        ssj.linear_response(ss, {"borrowing_limit": ssj.ar1(0.01, 0.7, start=1)})


@ssj.block
def price_level(P, promised):
    P = P(-1) * (1 + promised - promised.initial)
    return P


@pytest.mark.parametrize("has_a_level", [False, True])
def test_moments_take_neither_rounding_error_nor_a_unit_root_for_a_response(has_a_level):
    model = ssj.Model([huggett(), price_level], guess={"P": 1.0}) if has_a_level else huggett()
    ss, sizes = ssj.steady_state(model), {"income": ssj.ar1(0.01, 0.8)}
    found, response = ssj.moments(ss, sizes), ssj.linear_response(ss, sizes, T=300)
    assert found["variable"].values[found["unit_root"].values].tolist() == ["P"] * has_a_level
    for name in ("income", "C", "promised"):
        expected = np.linalg.norm(response[name])
        assert found["std"].sel(variable=name) == pytest.approx(expected, rel=1e-5)


def test_patience_cannot_move_consumption_where_nothing_can_be_stored():
    ss, shock = ssj.steady_state(huggett()), {"income": [0.01]}
    with pytest.raises(ssj.ModelError, match="'beta' cannot move 'C'"):
        ssj.linear_response(ss, shock, conditions=ssj.Condition("C", [0.0], using="beta"))
    with pytest.raises(ssj.ModelError, match="'beta' moves nothing in the loss"):
        ssj.optimal_policy(ss, shock, loss={"C": 1.0}, using="beta", discount=0.96)
