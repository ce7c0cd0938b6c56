import numpy as np
import pytest
from small_models import by_sector, solved

import ssjblocks as ssj


def cross(Y, G=20.0, tax=0.2, p_G=2.0, R=1.02):
    """The Keynesian cross, with consumption out of last period's income."""
    Y = 10 + 0.5 * ((1 - tax) * Y)(-1) + p_G * G
    return {"Y": Y, "surplus": tax * Y - p_G * G, "rate": R}


@pytest.fixture(scope="module")
def ss():
    return solved(cross)


def test_spending_multipliers_of_the_keynesian_cross(ss):
    irf = ssj.linear_response(ss, {"G": [1.0] * 8}, T=200)
    found = ssj.multipliers(ss, irf, "Y", ex_ante={"G": "p_G"}, rate="R")
    each = np.cumsum(0.4 ** np.arange(8))
    assert found.impact == pytest.approx(1)
    np.testing.assert_allclose(found.yearly.sel(year=[1, 2]), [each[:4].mean(), each[4:].mean()])
    assert found.yearly.sel(year=3).isnull()
    assert found["cumulative"][-1] == pytest.approx(1 / 0.6)
    assert found.present_value[-1] == pytest.approx(1 / (1 - 0.4 / 1.02))
    after = ssj.multipliers(ss, irf, "Y", ex_post="-surplus")
    assert after.impact == pytest.approx(1 / 0.8)
    assert after["cumulative"][-1] == pytest.approx(1 / (0.6 - 0.2))


def test_a_tax_cut_costs_its_base_and_growth_offsets_discounting(ss):
    irf = ssj.linear_response(ss, {"tax": [0, -0.01]}, T=100)
    found = ssj.multipliers(ss, irf, "Y", ex_ante={"tax": "-Y"}, rate=1.01, growth=1.01)
    assert found.impact.isnull()
    assert found.present_value[-1] == pytest.approx(0.5 / 0.6)


def test_dimensions_are_summed():
    ss = solved(
        lambda G, p, tax=0.1: {"Y": p * G - tax}, {"G": by_sector(1, 1), "p": by_sector(2, 3)}
    )
    irf = ssj.linear_response(ss, {"G": {"mine": [1.0]}})
    assert ssj.multipliers(ss, irf, "Y", ex_ante={"G": "p"}).impact == pytest.approx(1)
    irf = ssj.linear_response(ss, {"tax": [1.0]})
    assert ssj.multipliers(ss, irf, "Y", ex_ante={"tax": "-p"}).impact == pytest.approx(2 / 5)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "one budget cost"),
        ({"ex_ante": "G", "ex_post": "-surplus"}, "one budget cost"),
        ({"ex_ante": "tax"}, "'tax' does not move"),
        ({"ex_post": "-surplas"}, "Did you mean 'surplus'"),
        ({"ex_ante": "G", "rate": 0.01}, "gross rate"),
    ],
)
def test_a_faulty_cost_is_refused(ss, options, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.multipliers(ss, ssj.linear_response(ss, {"G": [1.0]}), "Y", **options)


def test_percentages_are_refused(ss):
    with pytest.raises(ssj.ModelError, match="not in deviations"):
        ssj.multipliers(ss, ss.percent(ssj.linear_response(ss, {"G": [1.0]})), "Y", ex_ante="G")
