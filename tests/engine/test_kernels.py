"""The numerical kernels against NumPy, on matrices and paths that no model was tuned to."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.kernels.matrices.elimination import eliminated, inverse_of
from ssjblocks.kernels.matrices.sweeps import Recurrence

seeds = st.integers(0, 2**31)


def scattered(rng, size, share):
    """Regular, with its one sure entry in each row far from the diagonal."""
    matrix = rng.normal(size=(size, size)) * (rng.random((size, size)) < share)
    return (matrix + np.diag(rng.uniform(1, 2, size)))[rng.permutation(size)]


@given(seeds, st.integers(40, 160), st.sampled_from([0.0, 0.01, 0.03, 0.15]))
def test_elimination_solves_what_lapack_does(seed, size, share):
    rng = np.random.default_rng(seed)
    matrix, right = scattered(rng, size, share), rng.normal(size=(size, 43))
    inverse, expected = eliminated(matrix.copy()), np.linalg.solve(matrix, right)
    allowed = 1e-14 * np.linalg.cond(matrix) * np.abs(expected).max()
    np.testing.assert_allclose(inverse @ right, expected, rtol=0, atol=allowed)


@given(seeds, st.sampled_from([0.01, 0.03, 0.15]), st.booleans())
def test_elimination_notices_an_equation_that_others_imply(seed, share, is_a_column):
    rng = np.random.default_rng(seed)
    matrix = scattered(rng, 120, share)
    matrix[7] = rng.normal(size=3) @ matrix[[20, 50, 90]]
    assert inverse_of(matrix.T.copy() if is_a_column else matrix, 1e-14) is None


@given(seeds, st.sampled_from([1, 7, 60, 170]), st.sampled_from([0.0, 0.03, 1.0]), st.booleans())
def test_a_recurrence_is_its_loop_in_either_direction(seed, size, share, has_chains):
    rng = np.random.default_rng(seed)
    matrix, x = scattered(rng, size, share), rng.normal(size=(size, 131))
    if has_chains:  # only the middle third may read later variables
        may_loop = np.arange(size) * 3 // size == 1
        matrix = np.where(np.outer(may_loop, may_loop), matrix, np.tril(matrix)) + np.eye(size)
        matrix[::2, ::2] *= 1 - np.eye(len(matrix[::2]))
        order = rng.permutation(size)
        matrix = matrix[np.ix_(order, order)]
    matrix *= 0.95 / (np.linalg.norm(matrix, 2) or 1.0)
    handed = np.zeros_like(x)
    for t in range(1, 131):
        handed[:, t] = x[:, t - 1] + matrix @ handed[:, t - 1]
    recurrence = Recurrence.of(matrix)
    np.testing.assert_allclose(recurrence.forward(x.copy(), 131), handed, atol=1e-12)
    backward = recurrence.backward(x[:, ::-1].copy(), 131)
    np.testing.assert_allclose(backward, handed[:, ::-1], atol=1e-12)


@pytest.mark.parametrize("rest", [1e-3, 1.0, 7.0])
@pytest.mark.parametrize("rho", [0.5, -0.9, 0.99])
def test_series_near_the_steady_state_are_exact_to_rounding(rest, rho):
    @ssj.block
    def curves(x):
        grown, logged, raised = np.exp(x), np.log(x), x**-7.3
        return grown, logged, raised

    ss = ssj.steady_state(ssj.Model([curves], {"x": rest}))
    path = ss.levels(ssj.nonlinear_response(ss, {"x": ssj.ar1(0.6 * rest, rho)}, T=900))
    x = rest + 0.6 * rest * rho ** np.arange(900)
    np.testing.assert_allclose(path.grown, np.exp(x), rtol=5e-15)
    np.testing.assert_allclose(path.logged, np.log(x), rtol=0, atol=3e-15)
    np.testing.assert_allclose(path.raised, x**-7.3, rtol=5e-15, atol=3e-16 * rest**-7.3)
