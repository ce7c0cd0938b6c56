import pytest
from hypothesis import given
from hypothesis import strategies as st
from small_models import growth

import ssjblocks as ssj

SOLVERS = {
    "linear": ssj.linear_response,
    "nonlinear": ssj.nonlinear_response,
    "surprises": lambda ss, shocks, **more: ssj.simulate(ss, {0: shocks}, **more),
}


@ssj.block(identities=["walras"], positive=["C"])
def accounts(Y, C, K, delta, leak=0.0):
    walras = Y - C - K + (1 - delta) * K(-1) + leak
    return walras


@given(st.integers(-4, 4))
def test_the_verdict_does_not_depend_on_units(power):
    Z = 10.0**power
    sound = ssj.Model([growth(Z=Z), accounts.declare(unchecked="leak")])
    ss = ssj.steady_state(sound, {"K": 30 * Z**1.5})
    ssj.nonlinear_response(ss, {"Z": ssj.ar1(0.1 * Z, 0.9)})
    assert ssj.check(ss).ok
    with pytest.warns(ssj.ModelWarning, match="in the steady state, the identity 'walras'"):
        leaky = ssj.steady_state(sound.update(leak=1e-5 * ss["Y"]), ss)
    assert "identity 'walras' of block 'accounts'" in ssj.check(leaky).problems[0]


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_path_that_breaks_an_identity_warns_even_if_it_is_not_reported(solver):
    ss = ssj.steady_state(growth().add(accounts))
    with pytest.warns(ssj.ModelWarning, match="at t=2, the identity 'walras'.* is 0.001"):
        path = SOLVERS[solver](ss, {"leak": [0, 0, 0.001]}, outputs="K")
    assert list(path) == ["K"]


def test_check_finds_an_identity_that_holds_only_at_rest():
    (problem,) = ssj.check(growth().add(accounts)).problems
    assert "small shock to 'leak'" in problem


def test_an_identity_of_a_linear_model_is_judged_against_the_path():
    def block(x, e=0.0, miss=0.0):
        return {"x": 0.9 * x(-1) + e, "gap": 3 * (0.1 * x + 0.2 * x - (0.3 + miss) * x)}

    model = ssj.Model([ssj.block(block, identities="gap")], guess={"x": 0.0})
    ssj.linear_response(ssj.steady_state(model), {"e": [1e6]})
    with pytest.warns(ssj.ModelWarning, match="identity 'gap'"):
        ssj.linear_response(ssj.steady_state(model.update(miss=1e-3)), {"e": [1e-12]})


@pytest.mark.parametrize("solver", SOLVERS)
def test_a_name_that_is_not_positive_warns(solver):
    model = ssj.Model([ssj.block(lambda x=1.0: {"y": x}, name="b", positive="y")])
    with pytest.warns(ssj.ModelWarning, match="at t=1, 'y' of block 'b' is -1, but must be"):
        SOLVERS[solver](ssj.steady_state(model), {"x": [0, -2]})
    assert "must be positive" in ssj.check(model.update(x=0.0)).problems[0]


def test_impulse_responses_name_the_shock_that_breaks_an_identity():
    with pytest.warns(ssj.ModelWarning, match="after the shock to 'leak' at t=0") as said:
        ssj.impulse_responses(ssj.steady_state(growth().add(accounts)), {"Z": 5.0, "leak": 0.01})
    assert len(said) == 1
