"""Models that are large enough to be factored sparsely or by parts, against known solutions."""

from dataclasses import replace

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st

import ssjblocks as ssj


def planted(rng, size, twin=False):
    """Bands whose stable solution is known, as they are `(M + lead / L)(I - rule L)`."""

    def scattered(share):
        matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < share / size)
        matrix[: size // 2, size // 2 :] *= not twin
        return matrix / np.maximum(np.abs(matrix).sum(axis=1, keepdims=True), 1)

    rule, M = 0.5 * np.eye(size) + 0.4 * scattered(3), np.eye(size) + 0.4 * scattered(4)
    lead = 0.5 * scattered(6) * (rng.random((size, 1)) < 0.3)
    return np.array([-M @ rule, M - lead @ rule, lead]), np.linalg.solve(M, np.ones(size)), rule


def model_of(bands, units):
    labels = list(range(len(units)))
    lag, now, lead = (xr.DataArray(band / units, {"row": labels, "i": labels}) for band in bands)

    @ssj.block(unknowns={"x": xr.DataArray(0 * units, {"i": labels})}, targets="gap")
    def equations(x, lag, now, lead, e=0.0):
        gap = (lag * x(-1) + now * x + lead * x(+1)).sum("i") - e
        return gap

    return ssj.Model([equations], {"lag": lag, "now": now, "lead": lead})


@settings(max_examples=6)
@given(
    st.integers(0, 1000), st.sampled_from([(60, False), (120, False), (220, True)]), st.booleans()
)
def test_a_planted_solution_is_found_in_any_units(seed, shape, is_rescaled):
    rng = np.random.default_rng(seed)
    bands, impact, rule = planted(rng, *shape)
    units = 10 ** (is_rescaled * rng.uniform(-8, 10, len(rule)))
    ss = ssj.steady_state(model_of(bands, units))
    expected = np.array([np.linalg.matrix_power(rule, t) @ impact for t in range(6)])
    for respond in (ssj.linear_response, ssj.nonlinear_response):
        found = respond(ss, {"e": [1.0]}, T=6, outputs="x")["x"] / units
        np.testing.assert_allclose(found, expected, rtol=0, atol=1e-11)


def test_a_unit_root_explains_a_free_steady_state_in_any_units():
    rng = np.random.default_rng(1)
    bands, _, rule = planted(rng, 12)
    M, rule[0] = -bands[0] @ np.linalg.inv(rule), np.eye(12)[0]
    bands[:2] = -M @ rule, M - bands[2] @ rule
    ss = ssj.steady_state(model_of(bands, 10 ** rng.uniform(-8, 10, 12)))
    assert np.abs(np.abs(ssj.determinacy(ss).roots) - 1).min() < 1e-9


@pytest.mark.parametrize("call", [ssj.moments, ssj.second_order])
def test_moments_are_refused_next_to_a_failure_of_the_rank_condition(call):
    @ssj.block(unknowns={"pi": 0.0, "y": 0.0}, targets=["prices", "demand"])
    def economy(pi, y, i, u=0.0):
        i = -5.072042336645494 * i(-1) - 0.5684648480579079 * pi + 0.125 * y
        i += 0.6340263405029639 * y(-1) - 2.8832789921967934 * pi(-1)
        prices, demand = 0.99 * pi(+1) + 0.1 * y + u - pi, y(+1) - i + pi(+1) - y
        return i, prices, demand

    with pytest.raises(ssj.SolveError, match="nearly singular"):
        call(ssj.steady_state(ssj.Model([economy])), {"u": 0.002})


def test_the_roots_of_a_large_model_are_there_when_read():
    bands, _, rule = planted(np.random.default_rng(0), 160)
    report = ssj.determinacy(ssj.steady_state(model_of(bands, np.ones(160))))
    assert (report.status, report.stable, report.states) == ("unique", 160, 160)
    expected = np.sort(np.abs(np.linalg.eigvals(rule)))
    np.testing.assert_allclose(np.abs(replace(report, message="").roots[:160]), expected, atol=1e-3)
