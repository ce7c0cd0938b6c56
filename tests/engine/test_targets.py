import numpy as np
import pytest
from small_models import by_sector

import ssjblocks as ssj
from ssjblocks import models


@ssj.block(unknowns={"p": 1.0}, targets=["clearing"])
def market(p, supply, a=2.0):
    clearing = a * p(+1) + 3 * p - supply
    return clearing


@ssj.block
def inertia(supply, z, rho=0.5):
    supply = rho * supply(-1) + z
    return supply


def test_the_matrices_are_those_on_paper_with_a_row_for_the_cut_loop():
    ss = ssj.steady_state(ssj.Model([market, inertia], {"z": 1.0}))
    H_U, H_Z = ssj.target_jacobians(ss, "z", T=4)
    now, lead, lag, zero = np.eye(4), np.eye(4, k=1), np.eye(4, k=-1), np.zeros((4, 4))
    np.testing.assert_allclose(H_U, np.block([[2 * lead + 3 * now, -now], [zero, lag / 2 - now]]))
    np.testing.assert_allclose(H_Z, np.block([[zero], [now]]))
    np.testing.assert_allclose(H_U.sel(target="clearing", unknown="supply"), -now)


def by_sectors():
    return ssj.Model([market.declare(dims={"p": "sector"}), inertia], {"z": by_sector(1, 2)})


@pytest.mark.parametrize(
    ("build", "input"),
    [(models.rbc, "Z"), (models.krusell_smith, "Z"), (by_sectors, "rho")],
)
def test_solving_with_them_gives_the_general_equilibrium_jacobian(build, input):
    ss, T, early = ssj.steady_state(build()), 250, 10
    H_U, H_Z = ssj.target_jacobians(ss, input, T)
    by_hand = -np.linalg.solve(H_U.values, H_Z.values).reshape(-1, T, T)[:, :early, :early]
    exact = ssj.jacobian(ss, input, early, ss.model.unknowns)
    each = [exact[name].transpose(..., "t", "s").values for name in ss.model.unknowns]
    expected = np.concatenate([one.reshape(-1, early, early) for one in each])
    np.testing.assert_allclose(by_hand, expected, atol=1e-7)


def test_what_is_no_input_or_cannot_fit_is_refused():
    ss = ssj.steady_state(models.rbc())
    with pytest.raises(ssj.ModelError, match="not an input"):
        ssj.target_jacobians(ss, "K")
    with pytest.raises(ssj.ModelError, match="smaller T"):
        ssj.target_jacobians(ss, "Z", T=10**6)
