"""PESSOA's other calibration, and its rebated costs."""

import numpy as np
import pytest
from small_models import gap

import ssjblocks as ssj
from ssjblocks.models.pessoa import calibrate_economy, key_ratios, pessoa


def test_section_6_has_unit_elasticities_and_table_1s_other_targets():
    ss = ssj.steady_state(pessoa(False, calibration="section_6"))
    assert (ss["L_A"], ss["L_B"]) == pytest.approx((0.3, 0.2))
    ratios = key_ratios(ss)
    assert ratios["Government consumption"] == pytest.approx(0.23)
    assert ratios["Net foreign assets"] == pytest.approx(-0.34, abs=1e-5)
    assert round(ss["beta"], 3) == 0.996
    for name, value in calibrate_economy(calibration="section_6").items():
        np.testing.assert_allclose(ss[name], value, rtol=1e-8)


@pytest.mark.parametrize("accelerator", [True, False])
def test_rebates_change_nothing_to_first_order(accelerator):
    lost, rebated = (
        ssj.linear_response(ssj.steady_state(pessoa(accelerator, convex_costs=each)), {"G": [0.1]})
        for each in ("lost", "rebated")
    )
    assert gap(lost, rebated) < 1e-9


@pytest.mark.parametrize("calibration", ["table_1", "section_6"])
@pytest.mark.parametrize("share", [-0.05, 0.05])
def test_with_rebates_a_large_package_solves_and_the_accounts_add_up(calibration, share):
    ss = ssj.steady_state(pessoa(calibration=calibration, convex_costs="rebated"))
    path = ssj.nonlinear_response(ss, {"G": [share * ss["GDP"] / ss["p_G"]] * 6})
    assert abs(path.walras).max() < 1e-11 and path.rebates.min() >= 0 < path.rebates[0].sum()
