import json

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from policy_models import SHOCK_SD, new_keynesian

import ssjblocks as ssj
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.derivatives import slope
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import Var
from ssjblocks.kernels.graph import Graph


def solved(block, shock_sd, *more, **options):
    return ssj.second_order(ssj.steady_state(ssj.Model([block, *more])), shock_sd, **options)


def test_it_matches_dynare(shared):
    reference = json.loads((shared / "reference/policy/second_order.json").read_text())
    file = ssj.read_dynare(shared / "reference/policy/second_order.mod")
    found = ssj.second_order(ssj.steady_state(file.model), file.shock_sd)
    path = found.simulate(reference["shocks"])
    for name, steady in reference["steady_state"].items():
        risk, mean = reference["risk_correction"][name], reference["mean"][name]
        assert found.risk_correction[name] == pytest.approx(risk, rel=1e-8, abs=1e-13)
        assert found.mean[name] - steady == pytest.approx(mean - steady, rel=1e-7, abs=1e-11)
        assert found.std[name] == pytest.approx(reference["std_pruned"][name], rel=1e-8, abs=1e-8)
        np.testing.assert_allclose(path[name], reference["path"][name], rtol=1e-10, atol=1e-12)


@pytest.mark.parametrize("op", range(ops.ADD, ops.NDTRI + 1))
def test_each_derivative_as_an_expression_is_the_kernels(op):
    recorder = Recorder()
    x, y = (Var(recorder, recorder.leaves(())) for _ in range(2))
    value = x.binary(op, y) if op <= ops.GATE else x.unary(op)
    nodes = [x.lift(slope(op, side, x, y, value)).nodes for side in range(2)]
    graph, values = (
        Graph(*map(np.array, (recorder.op, recorder.a, recorder.b))),
        np.zeros(len(recorder)),
    )
    values[[0, 1, *recorder.constants]] = [0.3, 0.7, *recorder.constants.values()]
    slopes = graph.slopes(graph.evaluate(values))
    assert values[nodes] == pytest.approx([slopes.da[value.nodes], slopes.db[value.nodes]])


@ssj.block
def bonds(g=0.0, beta=0.98, gamma=4.0):
    short = beta * np.exp(-gamma * g(+1))
    long = beta**3 * np.exp(-gamma * (g(+1) + g(+2) + g(+3)))
    return short, long


@ssj.block
def rates(short, long):
    r, r_long = -np.log(short), -np.log(long)
    return r, r_long


def test_lognormal_bond_prices():
    """Yields are linear in the state and the variance, so second order is exact for them."""
    found = solved(bonds, {"g": ssj.ar1(0.02, 0.5)}, rates)
    assert found.risk_correction["r"] == pytest.approx(-0.5 * (4 * 0.02) ** 2)
    weights = np.array([1, 1.5, 1.75])
    assert found.risk_correction["r_long"] == pytest.approx(-0.5 * (0.08**2 * weights**2).sum())
    path = found.simulate({"g": [0.05, 0.0]})
    expected = -np.log(0.98) + 4 * 0.5 * np.array([0.05, 0.025]) - 0.5 * 0.08**2
    np.testing.assert_allclose(path.r, expected)
    assert found.std["r"] == pytest.approx(2 * 0.02 / 0.75**0.5)


def test_the_moments_of_a_product_of_correlated_shocks():
    @ssj.block
    def product(s, a=0.0, b=0.0):
        s = 0.6 * s(-1) + a * b
        return s

    found = solved(product, {"a": 2.0, "b": 3.0}, correlation={("a", "b"): 0.5})
    assert found.mean["s"] == pytest.approx(3 / 0.4)
    assert found.std["s"] ** 2 == pytest.approx(36 * 1.25 / 0.64)
    assert found.simulate(T=40_000).s.std() == pytest.approx(found.std["s"].item(), rel=0.05)


@settings(max_examples=8, deadline=None, derandomize=True)
@given(power=st.floats(-6, 6))
def test_brock_and_mirman_in_any_units(power):
    unit = 10**power

    @ssj.block(unknowns={"K": 0.2 * unit}, targets="euler")
    def economy(K, z=0.0):
        Y = unit**0.7 * np.exp(z) * K(-1) ** 0.3
        C = Y - K
        euler = 0.95 * 0.3 * C / C(+1) * Y(+1) / K - 1
        return Y, C, euler

    found, steady = solved(economy, {"z": 0.1}), unit * 0.285 ** (1 / 0.7)
    variance = 0.01 / (1 - 0.09)
    assert found.risk_correction["K"] / steady == pytest.approx(0, abs=1e-12)
    assert found.mean["K"] / steady == pytest.approx(1 + variance / 2, rel=1e-9)
    assert (found.std["K"] / steady) ** 2 == pytest.approx(variance + variance**2 / 2, rel=1e-8)


def test_a_unit_root_costs_only_the_moments_that_it_reaches():
    @ssj.block
    def prices(P, pi, di):
        P = P(-1) * (1 + pi)
        square = pi**2 + di(-1)
        return P, square

    ss = ssj.steady_state(new_keynesian().add(prices))
    found, first = ssj.second_order(ss, SHOCK_SD), ssj.moments(ss, SHOCK_SD)["std"]
    assert found.std["P"] == np.inf
    with pytest.warns(ssj.ModelWarning, match="reaches 'P'"):
        assert found.mean["square"] == pytest.approx(first.sel(variable="pi").item() ** 2)


def test_a_returned_discount_factor_gets_a_warning():
    @ssj.block
    def claim(short, g):
        price = short * np.exp(g(+1))
        return price

    with pytest.warns(ssj.ModelWarning, match="'short' reads next period.*covariance"):
        solved(bonds, {"g": 0.02}, claim)


def test_a_dense_block_is_refused():
    ss = ssj.steady_state(ssj.models.krusell_smith())
    with pytest.raises(ssj.ModelError, match="is dense: it gives first derivatives only"):
        ssj.second_order(ss, {"Z": 0.01})
    with pytest.raises(ssj.ModelError, match="is dense"):
        ssj.ramsey(ss, "C", 0.98, "Z")


@pytest.mark.parametrize("conditional", [True, False])
def test_the_cost_of_business_cycles_is_lucass(conditional):
    @ssj.block
    def endowment(exposure, e=0.0):
        C = 2 * (1 + exposure * e)
        return C

    risky, safe = (ssj.Model([endowment], {"exposure": each}) for each in (1.0, 0.0))
    gain = ssj.welfare_gain(
        risky, safe, {"e": 0.03}, utility=lambda C: np.log(C), discount=0.9, conditional=conditional
    )
    assert np.log1p(gain) == pytest.approx(0.03**2 / 2 * (0.9 if conditional else 1))


def test_an_expression_that_is_also_returned_keeps_its_covariance_where_it_is_written_out():
    @ssj.block
    def prices(g=0.0):
        claim = np.exp(-3 * g(+1)) * np.exp(g(+1))
        bond = np.exp(-3 * g(+1))
        rate = 1 / bond
        return claim, bond, rate

    risk = solved(prices, {"g": 0.02}).risk_correction
    found = [float(risk[name]) for name in ("claim", "bond", "rate")]
    assert found == pytest.approx(np.array([4, 9, -9]) * 0.02**2 / 2)


def test_a_users_claim_priced_by_the_shipped_discount_factor_is_warned_of():
    @ssj.block
    def claim(sdf, C):
        claim_price = sdf * C(+1)
        return claim_price

    economy = ssj.models.economy()
    ssj.second_order(ssj.steady_state(economy), {"e_R": 0.001})
    with pytest.warns(ssj.ModelWarning, match="'sdf' reads next period"):
        ssj.second_order(ssj.steady_state(economy.add(claim)), {"e_R": 0.001})


def test_a_large_loss_of_welfare_and_unlike_patience():
    model = ssj.Model([ssj.block(lambda level, e=0.0, beta=0.9: {"C": level + e})], {"level": 1.0})
    settings = {"shock_sd": {"e": 0.0}, "utility": lambda C: np.log(C), "discount": "beta"}
    assert ssj.welfare_gain(model, model.update(level=0.3), **settings) == pytest.approx(-0.7)
    with pytest.raises(ssj.ModelError, match=r"discount at 0\.9 and 0\.95"):
        ssj.welfare_gain(model, model.update(beta=0.95), **settings)


def test_welfare_is_refused_where_a_constant_swamps_it_and_doubted_where_tastes_differ():
    @ssj.block
    def endowment(level=1.0, e=0.0, exposure=1.0):
        C = level * np.exp(exposure * e)
        return C

    def utility(C, gamma):
        return (C ** (1 - gamma) - 1) / (1 - gamma)

    def gain(level, **changes):
        model = ssj.Model([endowment, ssj.block(lambda gamma: {"taste": gamma})], {"gamma": 4.0})
        model = model.update(level=level)
        return ssj.welfare_gain(
            model, model.update(changes), {"e": 0.02}, utility=utility, discount=0.99
        )

    assert gain(10.0, exposure=0.0) == pytest.approx(gain(1.0, exposure=0.0), rel=1e-5)
    with pytest.raises(ssj.ModelError, match="rounding error would swamp the gain"):
        gain(1e4, exposure=0.0)
    with pytest.warns(ssj.ModelWarning, match="reads 'gamma', in which the two models differ"):
        gain(1.0, gamma=2.0)


def test_welfare_finds_the_nearest_share_under_a_point_of_bliss():
    model = ssj.Model([ssj.block(lambda level, e=0.0: {"C": level + e})], {"level": 1.0})
    settings = {"utility": lambda C: -((C - 1.2) ** 2), "discount": 0.9}
    richer = model.update(level=1.15)
    assert ssj.welfare_gain(model, richer, {"e": 0.0}, **settings) == pytest.approx(0.15)
