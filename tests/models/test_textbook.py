import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.models import new_keynesian, rbc


def test_with_full_depreciation_hours_and_the_saving_rate_are_constant():
    ss = ssj.steady_state(rbc().update({"delta": 1.0}))
    path = ss.levels(ssj.nonlinear_response(ss, {"Z": ssj.ar1(0.3, 0.8, start=2)}))
    np.testing.assert_allclose(path.K / path.Y, 0.33 * 0.99, rtol=1e-10)
    np.testing.assert_allclose(path.L, np.sqrt(0.67 / (0.875 * (1 - 0.33 * 0.99))), rtol=1e-10)


def test_the_goods_market_clears_by_walras_law():
    path = ssj.nonlinear_response(ssj.steady_state(rbc()), {"G": ssj.permanent(0.3), "Z": [0.1]})
    np.testing.assert_allclose(path.Y, path.C + path.I + path.G, atol=1e-12)


@given(st.floats(0, 0.99), st.floats(0.5, 5), st.floats(0.01, 1))
def test_a_monetary_shock_follows_the_undetermined_coefficients(rho, sigma, kappa):
    ss = ssj.steady_state(new_keynesian().update({"sigma_c": sigma, "kappa": kappa}))
    irf = ssj.linear_response(ss, {"e_R": ssj.ar1(1.0, rho)}, T=1)
    scale = (1 - 0.99 * rho) * (sigma * (1 - rho) + 0.125) + kappa * (1.5 - rho)
    expected = (-(1 - 0.99 * rho) / scale, -kappa / scale)
    assert (irf.y.item(), irf.pi.item()) == pytest.approx(expected, rel=1e-11)


@given(st.floats(0, 2), st.floats(0, 2))
def test_the_taylor_principle(phi_pi, phi_y):
    margin = 0.1 * (phi_pi - 1) + 0.01 * phi_y
    assume(abs(margin) > 1e-5)
    ss = ssj.steady_state(new_keynesian().update({"phi_pi": phi_pi, "phi_y": phi_y}))
    assert ssj.determinacy(ss).status == ("unique" if margin > 0 else "indeterminate")
