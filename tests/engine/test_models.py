import pickle

import networkx as nx
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import firm, gap, growth, growth_capital, household

import ssjblocks as ssj
from ssjblocks.solvers.steady.steady_state import baseline_of


@ssj.block
def saver(Y, K, delta, share=0.2):
    K = (1 - delta) * K(-1) + share * Y
    return K


def test_a_model_lists_its_parts():
    model = growth(alpha=0.36)
    assert model.blocks == (firm, household)
    assert model.inputs == ("Z", "alpha", "delta", "beta")
    assert model.outputs == ("Y", "r", "C", "euler")
    assert (model.unknowns, model.targets) == ({"K": 30.0}, ("euler",))
    assert model.values == {"Z": 1.0, "alpha": 0.36, "delta": 0.025, "beta": 0.99}
    assert list(model.graph.edges(data="variables")) == [("firm", "household", ("Y", "r"))]


def test_a_model_cannot_be_changed_in_place():
    model = growth()
    model.update({"Z": 2.0})
    model.graph.clear()
    with pytest.raises(TypeError):
        model.values["Z"] = 2.0
    with pytest.raises(AttributeError):
        model.blocks = ()
    assert model.values["Z"] == 1.0
    assert len(model.graph) == 2


def test_a_swap_takes_its_unknowns_along_and_a_loop_is_cut():
    solow = growth(beta=0.95).replace("household", saver)
    assert list(solow.unknowns) == ["K"]
    assert solow.targets == ()
    assert nx.is_directed_acyclic_graph(solow.graph)
    assert ssj.steady_state(solow)["K"] == pytest.approx((0.2 / 0.025) ** (1 / 0.67), rel=1e-13)
    assert "beta" not in solow.values
    assert solow.replace(saver, household).values["beta"] == 0.95


def test_a_default_outlives_the_block_that_brought_it():
    @ssj.block
    def linear_firm(K):
        Y, r = 0.1 + 0.01 * K(-1), 0.0
        return Y, r

    assert growth().replace(firm, linear_firm).values["delta"] == 0.025


def test_add_makes_an_input_a_variable_and_remove_undoes_it():
    @ssj.block
    def productivity(Z, e=0.0):
        Z = Z(-1) ** 0.9 * np.exp(e)
        return Z

    model = growth(Z=1.2).add(productivity)
    direct = ssj.linear_response(ssj.steady_state(growth()), {"Z": ssj.ar1(0.01, 0.9)})
    assert gap(direct, ssj.linear_response(ssj.steady_state(model), {"e": [0.01]})) < 1e-13
    assert model.remove("productivity").values["Z"] == 1.2


def test_an_incomplete_model_stands_as_a_group():
    supply = ssj.Model([firm], {"alpha": 0.4})
    model = ssj.Model([supply, household])
    assert ssj.steady_state(model)["K"] == pytest.approx(growth_capital(alpha=0.4))
    assert model.replace(supply, ssj.Model([firm], {"alpha": 0.3})).values["alpha"] == 0.3
    with pytest.raises(ssj.ModelError, match="two groups give 'delta'"):
        ssj.Model([ssj.Model([firm], {"delta": 0.1}), ssj.Model([household], {"delta": 0.2})])


def test_the_model_may_declare_unknowns_and_targets_itself():
    market = ssj.block(lambda p, a=8.0: {"excess": a / p - p**2})
    for model in (
        ssj.Model([market], unknowns={"p": 1.0}, targets=["excess"]),
        ssj.Model([market], {"p": 1.0}, unknowns=["p"], targets="excess"),
    ):
        assert ssj.steady_state(model)["p"] == pytest.approx(2.0, rel=1e-14)


def test_a_loop_between_blocks_alone_costs_no_unknown():
    first = ssj.block(lambda b, x=1.0: {"a": 2 * x, "c": b(+1) + 1}, name="first")
    second = ssj.block(lambda a: {"b": a(-1) ** 2}, name="second")
    ss = ssj.steady_state(ssj.Model([first, second]))
    assert len(ss.model.unknowns) == 1
    assert len(baseline_of(ss).program.unknowns) == 0
    assert ssj.nonlinear_response(ss, {"x": [1.0]}, T=2).c.values.tolist() == [12.0, 0.0]


@given(st.integers(0, 10_000))
def test_any_tangle_of_loops_solves_like_the_linear_system_that_it_is(seed):
    random, size = np.random.default_rng(seed), 6
    weights = random.uniform(-0.3, 0.3, (size, 3))
    reads = random.integers(0, size, (size, 3))
    matrix, blocks = np.eye(size), []
    for row, (w, columns) in enumerate(zip(weights, reads, strict=True)):
        np.subtract.at(matrix[row], columns, w)
        blocks.append(
            mixer(w).rename(
                f"b{row}", y=f"x{row}", **{k: f"x{c}" for k, c in zip("abc", columns, strict=True)}
            )
        )
    model = ssj.Model(blocks)
    assert nx.is_directed_acyclic_graph(model.graph)
    ss = ssj.steady_state(model)
    np.testing.assert_allclose(
        [ss[f"x{i}"] for i in range(size)], np.linalg.solve(matrix, np.ones(size))
    )


def mixer(w):
    return ssj.block(lambda a, b, c: {"y": 1 + w[0] * a + w[1] * b(-1) + w[2] * c(+1)})


def test_models_and_steady_states_pickle():
    ss = ssj.steady_state(growth().update({"Z": 3.0}))
    model, restored = pickle.loads(pickle.dumps((ss.model, ss)))
    assert model.values == ss.model.values
    assert dict(restored) == pytest.approx(dict(ss), rel=1e-13, abs=1e-15)
    shock = {"Z": [0.1]}
    assert gap(ssj.nonlinear_response(ss, shock), ssj.nonlinear_response(restored, shock)) < 1e-12


def test_an_update_does_not_trace_again():
    calls = []

    def counting(x=1.0):
        calls.append(x)
        return {"y": x}

    model = ssj.Model([ssj.block(counting)])
    ssj.steady_state(model)
    before = len(calls)
    assert ssj.steady_state(model.update({"x": 2.0}))["y"] == 2.0
    assert len(calls) == before


def extra(function, **declared):
    return lambda: growth().add(ssj.block(function, name="extra", **declared))


@pytest.mark.parametrize(
    ("make", "message"),
    [
        (extra(lambda bta: {"x": bta}), "block 'extra' reads 'bta'.*Did you mean 'beta'"),
        (lambda: growth(alpah=0.3), "'alpah'.*Did you mean 'alpha'"),
        (lambda: growth().update({"Beta": 0.3}), "Did you mean 'beta'"),
        (lambda: growth().update({"Y": 3.0}), "'Y': block 'firm' computes it"),
        (lambda: growth().update({"K": 3.0}), "'K': it is an unknown"),
        (lambda: growth(beta=np.nan), "value of 'beta' is NaN"),
        (lambda: growth().update({"beta": np.inf}), "'beta' is infinite"),
        (lambda: growth(beta=[0.9, 0.8]), "'beta'.*DataArray"),
        (lambda: growth(beta="0.9"), "'beta' must be a number"),
        (extra(lambda K: {"Y": K}), "'Y' is computed by blocks 'firm' and 'extra'"),
        (extra(lambda alpha=0.5: {"x": alpha}), "'alpha' has different defaults"),
        (extra(lambda K: {"x": K - 1}, targets="x"), r"1 unknown \('K'\) but 2 targets"),
        (extra(lambda q: {"x": q}, unknowns={"q": 1}), "no target depends on unknown 'q'"),
        (
            extra(lambda q, K: {"x": q, "y": K - 1}, unknowns={"q": 1}, targets="y"),
            "on unknown 'q'.*\n.*'euler'.*'y' of block 'extra' depend only on 'K'",
        ),
        (extra(lambda Y: {"x": Y}, unknowns={"Y": 1}, targets="x"), "'Y' is declared an unknown"),
        (lambda: growth().remove("frim"), "Did you mean 'firm'"),
        (lambda: growth().add(firm.rename(Y="a", r="b")), "2 blocks are named 'firm'"),
        (lambda: ssj.Model([firm.function]), "@ssj.block"),
        (lambda: ssj.Model([firm, household], targets=["eulr"]), "Did you mean 'euler'"),
        (lambda: ssj.Model([]), "at least one block"),
    ],
)
def test_a_faulty_model_names_its_culprit(make, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.steady_state(make())
