"""The sparse method gives the answers of the dense one."""

import gc
import weakref

import numpy as np
import pytest
import xarray as xr
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy import sparse

import ssjblocks as ssj
from ssjblocks.solvers.first_order import choice
from ssjblocks.solvers.first_order.factored import Factored
from ssjblocks.solvers.first_order.fourier import Fourier
from ssjblocks.solvers.first_order.pivots import Pivots
from ssjblocks.solvers.first_order.units import natural_units
from ssjblocks.solvers.steady.steady_state import baseline_of


def sparse_copy(ss):
    """The same steady state, made to use the sparse method however small it is."""
    copy = ssj.steady_state(ss.model)
    around = baseline_of(copy).around
    around.method = Fourier(around, Pivots(around.sparse_bands, around.units), 0.0, np.inf)
    return copy


def by_both(model, call):
    dense = ssj.steady_state(model)
    sparse = sparse_copy(dense)
    found = call(dense), call(sparse)
    assert isinstance(baseline_of(dense).around.method, Factored)
    assert isinstance(baseline_of(sparse).around.method, Fourier)
    return found


def assert_same(one, other):
    """Each solve is good to 1e-10 of a variable's size, which is at most 5 here."""
    assert max(float(np.abs(one[name]).max()) for name in one) > 1e-3
    xr.testing.assert_allclose(one, other, rtol=0, atol=5e-10)


@ssj.block(unknowns={"K": 3.0, "C": 1.0}, targets=["goods", "euler"])
def growth(K, C, P, e=0.0, G=0.1, unit=1.0, beta=0.96):
    Y = np.exp(e) * K(-1) ** 0.33
    goods = unit * (0.9 * K(-1) + Y - C - K - G)
    euler = beta * C / C(+1) * (0.9 + 0.33 * Y(+1) / K) - 1
    P = P(-1) * np.exp(e - e(-3) / 2)
    slow = (C(-7) + C(+9)) / 2
    return Y, goods, euler, P, slow


SCENARIOS = {
    "passing": {"shocks": {"e": ssj.ar1(0.05, 0.9)}},
    "announced": {"shocks": {"e": ssj.ar1(-0.05, 0.5, start=250)}, "T": 260},
    "permanent": {"shocks": {"G": ssj.permanent(0.05, start=3)}},
    "from elsewhere": {"initial": {"K": 2.5}},
    "held": {"shocks": {"e": [0.02]}, "conditions": ssj.Condition("C", [0.0] * 4, using="G")},
}


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
@pytest.mark.parametrize("scenario", SCENARIOS)
@pytest.mark.parametrize("unit", [1e-6, 1e6])
def test_paths_agree(respond, scenario, unit):
    model = ssj.Model([growth], {"unit": unit})
    outputs = ["K", "C", "P", "slow", "G"]
    assert_same(*by_both(model, lambda ss: respond(ss, outputs=outputs, **SCENARIOS[scenario])))


@pytest.mark.parametrize(
    "call",
    [
        lambda ss: ssj.jacobian(ss, "e", T=12),
        lambda ss: ssj.impulse_responses(ss, {"e": ssj.ar1(0.01, 0.7), "G": 0.01}),
        lambda ss: ssj.simulate(ss, {0: {"e": [0.05]}, 5: {"G": [0.05] * 3}}, T=12),
    ],
)
def test_other_calls_agree(call):
    assert_same(*by_both(ssj.Model([growth]), call))


@pytest.mark.parametrize("shock", ["e_r", "e_a"])
def test_a_published_model_agrees(shock):
    model = ssj.models.smets_wouters()
    assert_same(*by_both(model, lambda ss: ssj.linear_response(ss, {shock: [1.0]})))


@settings(max_examples=60)
@given(st.integers(0, 10**6))
def test_the_winding_number_counts_the_roots(seed):
    random, regions = np.random.default_rng(seed), list(range(6))
    lag, lead = (xr.DataArray(random.uniform(-1, 1, 6), {"region": regions}) for _ in range(2))
    links = xr.DataArray(
        np.roll(np.diag(random.uniform(0.1, 0.4, 6)), 1, axis=1), {"region": regions, "to": regions}
    )

    @ssj.block(unknowns={"x": 0 * lag}, targets=["gap"])
    def ring(x, lag, lead, links):
        nearby = (links * x.rename(region="to")).sum("to")
        return {"gap": x - lag * x(-1) - lead * x(+1) - nearby}

    model = ssj.Model([ring], {"lag": lag, "lead": lead, "links": links})
    dense, sparse = by_both(model, ssj.determinacy)
    assert (sparse.status, sparse.stable, sparse.states) == (dense.status, dense.stable, 6)


def regions(count, lag=0.5):
    @ssj.block
    def economy(x, rho, e=0.0):
        x = rho * x(-1) + 0.3 * x(+1) + e
        return x

    rho = xr.DataArray(np.linspace(0.1, lag, count), dims="region")
    return ssj.steady_state(ssj.Model([economy], {"rho": rho}, guess={"x": 0 * rho})), rho.values


def test_a_large_sparse_model_takes_the_sparse_method_and_has_its_closed_form():
    ss, rho = regions(3 * choice.SPARSE_FROM)
    path = ssj.linear_response(ss, {"e": [1.0]}, T=10)
    assert isinstance(baseline_of(ss).around.method, Fourier)
    root = (1 - np.sqrt(1 - 1.2 * rho)) / 0.6
    np.testing.assert_allclose(
        path.x, root ** np.arange(10)[:, None] / (1 - 0.3 * root), atol=1e-11
    )


def test_a_large_explosive_model_is_refused():
    ss, _ = regions(3 * choice.SPARSE_FROM, lag=0.75)
    with pytest.raises(ssj.DeterminacyError, match="explosive"):
        ssj.nonlinear_response(ss, {"e": [1.0]})


def test_factors_are_freed_with_their_steady_state():
    ss, _ = regions(3 * choice.SPARSE_FROM)
    gc.disable()
    try:
        ssj.nonlinear_response(ss, {"e": [1.0]}, T=5)
        method = weakref.ref(baseline_of(ss).around.method)
        del ss
        assert method() is None
    finally:
        gc.enable()


def test_an_explosive_stock_does_not_offset_an_undetermined_price():
    @ssj.block
    def economy(k, q, lag, lead):
        k = lag * k(-1)
        q = lead * q(+1) + k.sum()
        return k, q

    lag, lead = (xr.DataArray([0.5, each], dims="region") for each in (1.2, 1.3))
    model = ssj.Model([economy], {"lag": lag, "lead": lead}, guess={"k": 0 * lag, "q": 0 * lag})
    assert "rank condition" in ssj.determinacy(sparse_copy(ssj.steady_state(model))).message


@pytest.mark.parametrize("respond", [ssj.linear_response, ssj.nonlinear_response])
def test_what_is_still_on_its_way_at_the_horizon_counts(respond):
    """Nothing that looks ahead has moved by the end of the first horizon."""

    @ssj.block(unknowns={"x": 0.0, "q": 0.0}, targets=["process", "pricing"])
    def late(x, q, e=0.0):
        process = x - 0.5 * x(-1) - e
        pricing = q - 0.995 * q(+1) - x(-200)
        return process, pricing

    found = respond(sparse_copy(ssj.steady_state(ssj.Model([late]))), {"e": [1.0]}, 1)
    assert found.q.item() == pytest.approx(0.995**200 / (1 - 0.5 * 0.995), rel=1e-9)


@pytest.mark.parametrize("count", [3, 160])
def test_reports_on_determinacy_share_no_roots(count):
    ss, _ = regions(count)
    roots = ssj.determinacy(ss).roots
    kept = roots.copy()
    roots[:] = 0.0
    np.testing.assert_array_equal(ssj.determinacy(ss).roots, kept)


def test_a_long_chain_of_weak_links_has_finite_units():
    sizes = sparse.csr_array(sparse.identity(900) + 0.1 * sparse.eye(900, k=1))
    with np.errstate(over="ignore"):
        units = natural_units(sizes, None)
    assert (np.abs(np.log10(units)) <= 100).all()
