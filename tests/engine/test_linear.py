import numpy as np
import pytest
import xarray as xr
from hypothesis import given
from hypothesis import strategies as st
from small_models import gap, growth, keynesian, solved

import ssjblocks as ssj


def random_model(seed, size, shifts, strength):
    """Linear equations `sum of bands[k] @ x(k) = z(+1) + z(-2)`, in wildly different units."""
    random = np.random.default_rng(seed)
    bands = {
        k: random.normal(size=(size, size)) * (random.random((size, size)) < 0.6) for k in shifts
    }
    total = sum(np.abs(band).sum(axis=1) for band in bands.values())
    bands[0] = np.diag((0.1 + total) / strength)
    units, weights = 10 ** random.uniform(-4, 4, (2, size))
    names = [f"x{i}" for i in range(size)]

    def equations(x0, x1, x2, x3, z=0.0):
        x = [x0 / units[0], x1 / units[1], x2 / units[2], x3 / units[3]]
        return {
            f"f{i}": weights[i]
            * (
                sum(b[i, j] * x[j](k) for k, b in bands.items() for j in range(size))
                - z(+1)
                - z(-2)
            )
            for i in range(size)
        }

    targets = [f"f{i}" for i in range(size)]
    return solved(equations, unknowns=dict.fromkeys(names, 0.0), targets=targets), bands, units


@given(st.integers(0, 10_000), st.sets(st.sampled_from([-3, -2, -1, 1, 2, 4]), min_size=1))
def test_any_leads_and_lags_match_a_long_dense_solve(seed, shifts):
    ss, bands, units = random_model(seed, 4, sorted(shifts), strength=0.7)
    long, z = 220, np.array([0.3, -1.0, 0.0, 0.5, 2.0])
    stacked = sum(np.kron(np.eye(long, k=k), band) for k, band in bands.items())
    pushed = (np.eye(long, k=1) + np.eye(long, k=-2))[:, :5] @ z
    expected = np.linalg.solve(stacked, np.repeat(pushed, 4)).reshape(long, 4)[:8]
    names = ["x0", "x1", "x2", "x3"]
    for respond in (ssj.linear_response, ssj.nonlinear_response):
        found = respond(ss, {"z": z}, T=8)[names].to_array().values.T
        np.testing.assert_allclose(found / units, expected, atol=1e-10)
    found = ssj.jacobian(ss, "z", T=8)[names].to_array().values[..., :5] @ z
    np.testing.assert_allclose(found.T / units, expected, atol=1e-10)


@given(st.integers(0, 10_000))
def test_determinacy_agrees_with_the_winding_number(seed):
    ss, bands, _ = random_model(seed, 4, [-1, 1], strength=6.0)
    circle = np.exp(2j * np.pi * np.linspace(0, 1, 20_001))[:, None, None]
    symbol = np.linalg.det(sum(band * circle**k for k, band in bands.items()))
    turns = round(np.diff(np.unwrap(np.angle(symbol))).sum() / (2 * np.pi))
    expected = "unique" if turns == 0 else "indeterminate" if turns > 0 else "explosive"
    assert ssj.determinacy(ss).status == expected


@pytest.mark.parametrize("rho", [0.0, -0.5, 0.9, 0.999, 1.0])
def test_undetermined_coefficients_at_any_persistence(rho):
    irf = ssj.linear_response(ssj.steady_state(keynesian()), {"e_i": ssj.ar1(1.0, rho)}, T=5)
    inflation = -0.01 / ((1 - 0.99 * rho) * (1 - rho) + 0.01 * (1.5 - rho))
    np.testing.assert_allclose(irf.pi, inflation * rho ** np.arange(5), rtol=1e-11, atol=1e-16)


@pytest.mark.parametrize(
    "shock", [ssj.ar1(0.01, 0.999), ssj.permanent(0.01, start=30), np.linspace(0, 0.01, 50)]
)
def test_the_horizon_changes_nothing(shock):
    ss = ssj.steady_state(growth())
    short, long = (ssj.linear_response(ss, {"Z": shock}, T=T) for T in (20, 2000))
    assert gap(short, long) < 1e-13


def test_a_unit_root_gives_the_permanent_income_response():
    def saver(c, a, y=1.0):
        return {"euler": c - c(+1), "budget": a - 1.01 * a(-1) - y + c}

    ss = solved(saver, unknowns={"c": 1.0, "a": 0.0}, targets=["euler", "budget"])
    assert ssj.determinacy(ss).status == "unique"
    irf = ssj.linear_response(ss, {"y": ssj.ar1(1.0, 0.999)}, T=20)
    np.testing.assert_allclose(irf.c, 0.01 / (1.01 - 0.999), rtol=1e-10)


def test_last_periods_forecast_does_not_know_of_the_shock():
    ss = solved(lambda z=0.0: {"surprise": z - z(+1)(-1), "same": z(-1)(+1)})
    irf = ssj.linear_response(ss, {"z": [1.0, 2.0]}, T=3)
    assert irf.surprise.values.tolist() == [1, 0, 0]
    assert irf.same.values.tolist() == [1, 2, 0]


def test_ss_follows_a_permanent_shock_and_initial_does_not():
    ss = solved(lambda y, z=1.0: {"y": 0.5 * y(-1) + z**2, "to": y.ss, "left": y.initial})
    irf = ssj.linear_response(ss, {"z": ssj.permanent(0.1, start=3) + [5.0]}, T=2)  # noqa: RUF005
    np.testing.assert_allclose([irf.to, irf.left], [[0.4, 0.4], [0, 0]])
    path = ssj.nonlinear_response(ss, {"z": ssj.permanent(0.1, start=3)}, T=2)
    np.testing.assert_allclose([path.to, path.left], [[0.42, 0.42], [0, 0]])


def test_block_jacobians_chain_to_the_general_equilibrium_one():
    ss, T = ssj.steady_state(growth()), 700

    def own(block, name):
        return ssj.jacobian(ss, name, T=T, block=block)

    by_Y, by_r = own("household", "Y").euler.values, own("household", "r").euler.values
    through_firm = {
        n: by_Y @ own("firm", n).Y.values + by_r @ own("firm", n).r.values for n in "KZ"
    }
    chained = -np.linalg.solve(
        own("household", "K").euler.values + through_firm["K"], through_firm["Z"]
    )
    J = ssj.jacobian(ss, "Z", T=30, outputs=["K"]).K
    assert J.dims == ("t", "s")
    np.testing.assert_allclose(J, chained[:30, :30], atol=1e-10)


def test_a_blocks_own_jacobian_holds_its_fed_back_output_fixed():
    ss = solved(lambda K, I=1.0: {"K": 0.9 * K(-1) + I}, name="stock")
    np.testing.assert_array_equal(
        ssj.jacobian(ss, "K", T=3, block="stock").K, 0.9 * np.eye(3, k=-1)
    )
    np.testing.assert_array_equal(ssj.jacobian(ss, "I", T=3, block="stock").K, np.eye(3))
    with pytest.raises(ssj.ModelError, match="'stock' does not read 'Z'"):
        ssj.jacobian(ss, "Z", block="stock")


@pytest.mark.parametrize(("phi", "status"), [(0.999, "indeterminate"), (1.001, "unique")])
def test_the_taylor_principle(phi, status):
    assert ssj.determinacy(ssj.steady_state(keynesian(phi=phi))).status == status


@pytest.mark.parametrize(
    ("equations", "status", "message"),
    [
        (lambda x, y, z: (x - 1.1 * x(-1) - z, y), "explosive", "modulus 1.1, load on 'x'"),
        (lambda x, y, z: (x - 2 * x(+1) - z, y), "indeterminate", "modulus 0.5, load on 'x'"),
        (lambda x, y, z: (x(+1) - z, y), "indeterminate", "load on 'x'"),
        (lambda x, y, z: (x(-1) - z, y), "explosive", "load on 'x'"),
        (lambda x, y, z: (x - 2 * x(-1), y - 2 * y(+1) + z), "explosive", "rank condition"),
        (lambda x, y, z: (x + y(-1), 2 * (x + y(-1)) + z), "indeterminate", "'f'.*'g'.*collinear"),
    ],
)
@pytest.mark.filterwarnings("ignore:the steady state is not unique")
def test_a_model_without_one_stable_solution_is_refused(equations, status, message):
    ss = solved(
        lambda x, y, z=0.0: dict(zip("fg", equations(x, y, z), strict=True)),
        unknowns={"x": 0.0, "y": 0.0},
        targets=["f", "g"],
    )
    assert ssj.determinacy(ss).status == status
    for respond in (ssj.linear_response, ssj.nonlinear_response):
        with pytest.raises(ssj.DeterminacyError, match=f"{status}.*{message}"):
            respond(ss, {"z": [1.0]})


def test_jacobians_see_a_lag_that_only_a_reported_variable_reads():
    report = ssj.block(lambda C: {"annual": C / C(-4)}, name="report")
    ss, shock = ssj.steady_state(growth().add(report)), np.array([0.0, 1.0, -2.0, 0.5])
    irf = ssj.linear_response(ss, {"Z": shock}, T=9)
    J = ssj.jacobian(ss, "Z", T=9).annual.values
    np.testing.assert_allclose(J[:, :4] @ shock, (irf.C - irf.C.shift(t=4, fill_value=0)) / ss["C"])


def test_a_model_too_large_to_factor_is_refused_at_once():
    distant = ssj.block(lambda z: {"x": z(-5000).sum()})
    ss = ssj.steady_state(ssj.Model([distant], {"z": xr.DataArray(np.ones(40), dims="sector")}))
    with pytest.raises(ssj.ModelError, match=r"200,000 unknowns.*TB"):
        ssj.moments(ss, {"z": 1.0})
