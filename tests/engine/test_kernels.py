"""The numerical kernels against NumPy, on matrices and paths that no model was tuned to."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.kernels.matrices.decay import decay_rate
from ssjblocks.kernels.matrices.doubling import foreseen_rule
from ssjblocks.kernels.matrices.elimination import eliminated, independent_columns, inverse_of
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


@given(seeds, st.integers(1, 99), st.sampled_from([0.0, 0.1, 1.0]))
def test_a_small_inverse_is_lapacks(seed, size, share):
    matrix = scattered(np.random.default_rng(seed), size, share)
    expected = np.linalg.inv(matrix)
    allowed = 1e-14 * np.linalg.cond(matrix) * np.abs(expected).max()
    np.testing.assert_allclose(inverse_of(matrix, 1e-14), expected, rtol=0, atol=allowed)


@given(seeds, st.integers(5, 40))
def test_independent_columns_use_a_higher_kind_only_where_they_must(seed, size):
    rng = np.random.default_rng(seed)
    basis = np.linalg.qr(scattered(rng, size, 0.1))[0]
    matrix = np.hstack([basis[:, 2:], basis[:, 2:4] - basis[:, 3:5], basis[:, :3]])
    kinds = np.repeat([0, 1, 2], [size - 2, 2, 3])
    chosen = independent_columns(matrix.copy(), kinds, 1e-9)
    assert sorted(chosen) == [*range(size - 2), size, size + 1]


@given(seeds, st.sampled_from([(3, 0, 9), (9, 0, 3), (30, 60, 20), (10, 75, 90)]), st.booleans())
def test_the_foreseen_rule_is_the_limit_of_looking_one_more_period_ahead(seed, sizes, is_diagonal):
    rng = np.random.default_rng(seed)
    own, shocks, sums = sizes
    states = own + shocks
    shapes = (states, states), (states, sums), (sums, states), (sums, sums)
    carry, feed, react, look = (0.1 * rng.normal(size=s) / max(s) ** 0.5 for s in shapes)
    feed[own:] = carry[own:, : states if is_diagonal else own] = 0.0
    carry[own:, own:] += 0.7 * np.eye(shocks)
    order = rng.permutation(states)
    carry, feed, react = carry[np.ix_(order, order)], feed[order], react[:, order].copy()
    expected = react
    for _ in range(60):
        expected = react + look @ expected @ np.linalg.solve(
            np.eye(states) - feed @ expected, carry
        )
    np.testing.assert_allclose(foreseen_rule(carry, feed, react, look, 0.0), expected, atol=1e-14)


@given(seeds, st.integers(1, 30), st.sampled_from([0.3, 0.99, 1.0, 1.1]), st.booleans())
def test_a_decay_rate_is_no_less_than_the_largest_root(seed, size, radius, is_triangular):
    matrix = scattered(np.random.default_rng(seed), size, 0.1)
    matrix = np.tril(matrix, -1) + np.eye(size) if is_triangular else matrix
    matrix *= radius / (1.0 if is_triangular else np.abs(np.linalg.eigvals(matrix)).max())
    rate = decay_rate(matrix)
    assert radius - 1e-9 <= rate < 1 if radius < 1 else rate == pytest.approx(radius)


def test_a_chain_is_not_taken_to_fade_before_it_has_ended():
    assert decay_rate(np.eye(40, k=1)) ** 38 > 1e-4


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
