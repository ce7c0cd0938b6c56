"""Paths so far out that the equations have other solutions, or seem to have none."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.optimize import brentq

import ssjblocks as ssj

PEAK = 1.0  # where `hump` turns down, at a height of e**2


def hump(x):
    """It rises so fast that a first-order guess lands beyond its peak."""
    return x * np.exp(5 * x - 3 * x**2)


def humped(unit=1.0):
    @ssj.block(unknowns={"x": unit}, targets=["gap"])
    def market(x, e=0.0):
        gap = hump(x / unit - 1) - 0.5 * hump(x(-1) / unit - 1) - e
        return gap

    return ssj.steady_state(ssj.Model([market]))


@given(st.floats(0.2, 7.2), st.sampled_from([1, 2, 30]), st.sampled_from([1e-3, 1.0, 1e4]))
def test_the_path_is_the_one_that_grows_out_of_the_steady_state(size, T, unit):
    found = ssj.nonlinear_response(humped(unit), {"e": [size]}, T)
    heights = size * 0.5 ** np.arange(T)
    expected = [brentq(lambda x, h=h: hump(x) - h, 0, PEAK, xtol=1e-15) for h in heights]
    np.testing.assert_allclose(found.x / unit, expected, atol=1e-9)


def test_a_path_on_another_branch_is_returned_with_a_warning():
    @ssj.block(unknowns={"x": 0.0}, targets=["gap"])
    def market(x, e=0.0):
        gap = x - x**3 - e
        return gap

    ss = ssj.steady_state(ssj.Model([market]))
    # The near branch ends at e = 2 / 27**0.5, which is 6.4% of this shock.
    with pytest.warns(ssj.ModelWarning, match=r"does not grow out of the steady state.* 6\.[0-4]%"):
        found = ssj.nonlinear_response(ss, {"e": [6.0]}, 2)
    np.testing.assert_allclose(found.x, [-2.0, 0.0], atol=1e-9)


@pytest.mark.parametrize("T", [1, 5, 60])
def test_a_short_report_does_not_cut_a_far_path_off(T):
    @ssj.block(unknowns={"a": 0.0, "c": 1.0}, targets=["process", "euler"])
    def economy(a, c, e=0.0):
        process = a - 0.97 * a(-1) - e
        euler = np.log(c) - 0.5 * np.log(c(+1)) + a
        return process, euler

    # To first order, c is below zero for 60 periods.
    ss = ssj.steady_state(ssj.Model([economy]))
    found = ssj.nonlinear_response(ss, {"e": [3.0]}, T)
    expected = np.exp(-3.0 * 0.97 ** np.arange(T) / (1 - 0.5 * 0.97))
    np.testing.assert_allclose(found.c + 1, expected, rtol=1e-7)


@pytest.mark.parametrize("size", [0.5, 1.1, 1.9, 3.6])
def test_a_lasting_shock_leads_to_the_steady_state_on_the_same_branch(size):
    expected = brentq(lambda x: hump(x) - 2 * size, 0, PEAK, xtol=1e-15)
    ss = humped()
    assert ssj.long_run(ss, {"e": size})["x"] == pytest.approx(1 + expected)
    assert ssj.steady_state(ss.model.update(e=size))["x"] == pytest.approx(1 + expected)


@pytest.mark.parametrize("size", [0.6, 1.2, 1.65])
def test_a_search_that_runs_off_is_not_taken_for_a_large_path(size):
    """Far beyond the hump the equation is flat, and its residual is tiny beside so large an x."""
    found = ssj.nonlinear_response(humped(), {"e": [size]}, 1)
    assert hump(found.x.item()) == pytest.approx(size)


def test_a_condition_may_lead_beyond_the_peak_with_no_warning():
    held = ssj.Condition("x", [1.5], using="e")
    found = ssj.nonlinear_response(humped(), None, 1, conditions=held)
    assert found.e.item() == pytest.approx(hump(1.5))
