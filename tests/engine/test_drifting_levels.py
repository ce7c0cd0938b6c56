"""Levels that drift for good, with and without an effect on the rest of the model."""

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from small_households import household

import ssjblocks as ssj
from ssjblocks import models

NEW_TARGET = {"target": ssj.permanent(0.005)}


@ssj.block(unknowns={"y": 0.0, "pi": 0.0}, targets=["demand", "supply"])
def economy(y, pi, e=0.0, target=0.0, nudge=0.0, floor=0.0):
    i = np.maximum(floor, 0.01 + target + 1.5 * (pi - target) + nudge)
    demand = y - y(+1) + i - 0.01 - pi(+1) - e
    supply = pi - target - 0.99 * (pi(+1) - target(+1)) - 0.05 * y
    return i, demand, supply


@ssj.block(unknowns={"P": 1.0, "W": 2.0}, targets=["index", "wage"])
def nominal(P, W, pi, y):
    index, wage = P / P(-1) - 1 - pi, W - 2 * np.exp(y) * P
    yearly, expected = P / P(-4), W(+2) / P
    return index, wage, yearly, expected


def with_prices(read=False):
    """With `read`, the rule seems to read the price level, which is then solved with the rest."""
    reader = [ssj.block(lambda P: {"nudge": 0 * P})] if read else []
    return ssj.steady_state(ssj.Model([economy, nominal, *reader]))


@pytest.mark.parametrize("read", [False, True])
@pytest.mark.parametrize("T", [1, 8, 40])
def test_a_bound_may_bind_for_longer_than_is_reported(read, T):
    shocks = NEW_TARGET | {"e": ssj.ar1(-0.03, 0.9)}
    real = ssj.nonlinear_response(ssj.steady_state(ssj.Model([economy])), shocks, T + 2)
    ss = with_prices(read)
    path = ss.levels(ssj.nonlinear_response(ss, shocks, T))
    P = np.cumprod(1 + real.pi.values)
    np.testing.assert_allclose(path.y, real.y[:T], atol=1e-9)
    np.testing.assert_allclose(path.P, P[:T], rtol=1e-9)
    np.testing.assert_allclose(path.expected, 2 * np.exp(real.y[2:]) * P[2:] / P[:T], rtol=1e-9)
    np.testing.assert_allclose(path.yearly, (P / np.append(np.ones(4), P)[: T + 2])[:T], rtol=1e-9)


@settings(max_examples=8)
@given(st.floats(-0.008, 0.05), st.sampled_from([1e-6, 1.0, 1e9]))
def test_a_price_level_compounds_over_any_horizon_from_any_start(change, start):
    ss = ssj.steady_state(with_prices().model, {"P": start, "W": 2 * start})
    found = ssj.nonlinear_response(ss, {"target": ssj.permanent(change)}, 600)
    expected = start * (1 + change) ** np.arange(1, 601)
    np.testing.assert_allclose(ss.levels(found).P, expected, rtol=1e-8)


@pytest.mark.parametrize("held", ["y", "P"])
def test_conditions_hold_while_a_level_drifts(held):
    condition = ssj.Condition(held, [0.004, 0.008], using="e")
    found = ssj.nonlinear_response(with_prices(), NEW_TARGET, conditions=condition)
    np.testing.assert_allclose(found[held][:2], [0.004, 0.008], atol=1e-10)
    np.testing.assert_allclose(1 + found.P, np.cumprod(1 + found.pi.values), rtol=1e-9)


def test_a_level_drifts_on_through_later_surprises():
    news = {2: NEW_TARGET, 5: {"e": ssj.ar1(-0.02, 0.7)}, 9: {"target": ssj.permanent(-0.005)}}
    found, expected = (ssj.simulate(with_prices(read), news, 20) for read in (False, True))
    np.testing.assert_allclose(1 + found.P, np.cumprod(1 + found.pi.values), rtol=1e-9)
    np.testing.assert_allclose(found.W, expected.W, atol=1e-8)


def test_a_level_drifts_beside_a_dense_block():
    block, values = household("one asset")
    ss = ssj.steady_state(ssj.Model([block], values))
    total = ssj.block(lambda spent, C: {"spent": spent(-1) + C - C.initial})
    shocks = {"income": ssj.permanent(0.05)}
    found = ssj.nonlinear_response(ssj.steady_state(ssj.Model([block, total], values)), shocks)
    np.testing.assert_allclose(found.spent, ssj.nonlinear_response(ss, shocks).C.cumsum(), 1e-7)


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
@pytest.mark.parametrize("read", [False, True])
def test_a_drifting_level_has_no_ss(respond, read):
    @ssj.block
    def index(P):
        return {"gap": P / P.ss}

    model = ssj.Model([*with_prices(read).model.blocks, index])
    with pytest.raises(ssj.SolveError, match=r"reads 'P\.ss'.*Read \.initial"):
        respond(ssj.steady_state(model), NEW_TARGET)


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
def test_dynares_steady_state_follows_what_settles_while_a_level_drifts(tmp_path, respond):
    (tmp_path / "a.mod").write_text(
        """var y pi i p; varexo target; model;
        y = y(+1) - i + pi(+1); pi = 0.99*pi(+1) + 0.1*y; p = p(-1) + pi;
        i = target + 1.5*(pi - target) + 0.5*(y - steady_state(y)); end;"""
    )
    found = respond(ssj.steady_state(ssj.read_dynare(tmp_path / "a.mod").model), NEW_TARGET)
    np.testing.assert_allclose(found.y, 0.005 * 0.01 / 0.1)


def union(count):
    """Regions that trade with their neighbours, and whose bonds rest at zero."""
    ones = xr.DataArray(np.ones(count), dims="region")
    after = xr.DataArray(np.roll(np.eye(count), 1, axis=1), dims=("region", "other"))
    stickiness = ones * np.linspace(50, 90, count)

    @ssj.block(
        unknowns={"C": ones, "Pi": ones, "B": 0 * ones, "exports": 0 * ones, "p": ones},
        targets=["euler", "phillips", "budget", "relative", "trade"],
    )
    def regions(C, Pi, B, exports, p, P, target=1.0, links=after, cost=stickiness):
        mean = Pi.sum("region") / count
        R = target / 0.99 * (mean / target) ** 1.5
        trade = (links * p.rename(region="other")).sum("other") ** 1.5 - p**1.5 - exports
        euler = 1 / C - 0.99 * R * np.exp(-0.01 * B) / Pi(+1) / C(+1)
        wanted = (C * (C + exports) - 0.83 / p) * 6 / cost
        phillips = (Pi - target) * Pi - wanted - 0.99 * (Pi(+1) - target(+1)) * Pi(+1)
        budget, relative = B - 0.99 * B(-1) - exports, p - p(-1) * Pi / mean
        P = P(-1) * mean
        return euler, phillips, budget, relative, trade, P

    return ssj.steady_state(ssj.Model([regions]))


def test_a_change_that_moves_nothing_real_is_not_taken_for_an_inaccurate_path():
    found = ssj.nonlinear_response(union(110), NEW_TARGET)
    np.testing.assert_allclose(found.Pi, 0.005, atol=1e-11)
    np.testing.assert_allclose(found.B, 0.0, atol=1e-10)
    np.testing.assert_allclose(1 + found.P, 1.005 ** np.arange(1, 41), rtol=1e-9)


@pytest.mark.parametrize("size", [1e-11, 1e-9, 1e-7])
def test_nor_is_a_path_on_which_variables_at_zero_hardly_move(size, monkeypatch):
    monkeypatch.setattr("ssjblocks.solvers.paths.solving.newton", None)
    ss, shock = union(10), {"target": ssj.ar1(size, 0.8)}
    found, expected = ssj.nonlinear_response(ss, shock), ssj.linear_response(ss, shock)
    np.testing.assert_allclose(found.B, expected.B, atol=1e-12)


@pytest.mark.parametrize("read", [False, True])
def test_a_shock_that_is_too_large_is_not_blamed_on_the_drift(read):
    frozen = ssj.Condition("P", np.zeros(8), using="e")

    @ssj.block(unknowns={"cap": 1.0}, targets=["fits"])
    def capped(y, cap):
        return {"fits": cap**2 - 1 - 20 * y}

    model = ssj.Model([*with_prices(read).model.blocks, capped])
    # In the last period that is held, the Phillips curve asks for an output gap of -0.1.
    with pytest.raises(ssj.SolveError, match=r"solves at (49|50)% of its size"):
        ssj.nonlinear_response(ssj.steady_state(model), NEW_TARGET, conditions=frozen)


CALVO = """var C N R pi D x1 x2 P w ps; varexo e target; model;
1/C = 0.99*R/C(+1)/pi(+1); w = {P}*C*N; N = C*D;
R = (1 + target)/0.99*(pi/(1 + target))^1.5*exp(e);
x1 = w*{P}^5 + 0.7425*{pi}^6*x1(+1); x2 = {P}^5 + 0.7425*{pi}^5*x2(+1); ps = 1.2*x1/x2;
{P}^(-5) = 0.75*({P}/pi)^(-5) + 0.25*ps^(-5); D = 0.25*(ps/{P})^(-6) + 0.75*pi^6*D(-1);
pi = P/P(-1); end;
initval; C = (5/6)^0.5; N = C; R = 1/0.99; pi = 1; D = 1; x2 = 1/0.2575; x1 = x2*5/6; P = 1;
w = 5/6; ps = 1; end;"""


@pytest.mark.parametrize("T", [5, 300])
@pytest.mark.parametrize("shock", [{"target": ssj.permanent(-0.005)}, {"e": ssj.ar1(0.01, 0.9)}])
def test_calvo_pricing_in_money_gives_what_it_does_in_real_terms(tmp_path, shock, T):
    def response(**terms):
        (tmp_path / "a.mod").write_text(CALVO.format(**terms))
        ss = ssj.steady_state(ssj.read_dynare(tmp_path / "a.mod").model)
        return ssj.nonlinear_response(ss, shock, T)[["C", "P"]].to_array()

    np.testing.assert_allclose(response(P="P", pi="1"), response(P="1", pi="pi(+1)"), atol=1e-8)


def test_a_level_beside_a_dense_block_does_not_stop_a_condition():
    level = ssj.block(lambda P, pi: {"P": P(-1) * (1 + pi)})
    ss = ssj.steady_state(ssj.Model([models.hank(), level], guess={"P": 1.0}))
    held = ssj.Condition("Y", [0.01, 0.0], using="e_R")
    np.testing.assert_allclose(ssj.linear_response(ss, conditions=held).Y[:2], [0.01, 0], atol=1e-8)
