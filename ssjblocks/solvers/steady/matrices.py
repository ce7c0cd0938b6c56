"""Solving with a scaled Jacobian that may be singular. Large ones are sparse."""

from collections.abc import Callable
from typing import TypeAlias

import numpy as np
from scipy import linalg, sparse
from scipy.linalg import lapack
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.matrices import factoring
from ssjblocks.kernels.matrices.elimination import inverse_of
from ssjblocks.solvers.compiling.structure import Loops

Matrix: TypeAlias = Floats | sparse.csr_array
Solver = Callable[[Floats], Floats]

SPARSE_FROM = 400
_SINGULAR = 1e-12
# Sparse factors cannot drop a singular value, so they damp those below this.
_DAMPING = 1e-10


def compact(matrix: sparse.csr_array) -> Matrix:
    """The matrix in the form that is quicker to factor."""
    height, width = matrix.shape
    return (
        matrix if width >= SPARSE_FROM and matrix.nnz < 0.02 * height * width else matrix.toarray()
    )


def widest(matrix: Matrix) -> Floats:
    """The largest entry of each column."""
    if isinstance(matrix, np.ndarray):
        return np.abs(matrix).max(axis=0, initial=0.0)
    return np.ravel(abs(matrix).max(axis=0).toarray())


def balanced(matrix: Matrix) -> tuple[Matrix, Floats]:
    """The matrix with each column divided by its largest entry, and those entries."""
    if isinstance(matrix, np.ndarray):
        return factoring.balanced(np.ascontiguousarray(matrix))
    sizes = widest(matrix)
    sizes[sizes == 0] = 1.0
    return sparse.csr_array(matrix.multiply(1 / sizes)), sizes


def regular_solver(matrix: Matrix) -> Solver | None:
    height, width = matrix.shape
    if height != width or not height:
        return None
    if isinstance(matrix, np.ndarray):
        # Elimination skips the zeros. Near the limit, LAPACK judges the condition better.
        if (inverse := inverse_of(matrix.copy(), height * _SINGULAR)) is not None:
            return lambda residual: (inverse @ residual[:, None])[:, 0]
        lu, pivots, singular = lapack.dgetrf(matrix)
        if singular or lapack.dgecon(lu, 1.0)[0] < _SINGULAR:
            return None
        return lambda residual: lapack.dgetrs(lu, pivots, residual)[0]
    try:
        factors = splu(sparse.csc_matrix(matrix))
    except RuntimeError:
        return None
    # Small pivots need not show a small singular value, but the solution's size does.
    amplified = np.abs(factors.solve(_scattered(height))).max()
    return factors.solve if amplified < 1 / _SINGULAR else None


def least_squares_solver(matrix: Matrix) -> Solver:
    """Gives the smallest of the solutions that fit best."""
    if not isinstance(matrix, np.ndarray):
        return damped_solver(matrix, _DAMPING**2)
    if not matrix.size:
        return lambda _: np.zeros(matrix.shape[1])
    left, sizes, right = linalg.svd(matrix, full_matrices=False, lapack_driver="gesvd")
    kept = sizes > _SINGULAR
    return lambda residual: right[kept].T @ (left[:, kept].T @ residual / sizes[kept])


def damped_solver(matrix: Matrix, damping: float) -> Solver:
    """Minimises `|matrix @ x - residual|² + damping * |x|²`."""
    height, width = matrix.shape
    if isinstance(matrix, np.ndarray):
        normal = matrix.T @ matrix + damping * np.eye(width)
        return lambda residual: lapack.dposv(normal, matrix.T @ residual)[1]
    upper, lower = (damping**0.5 * sparse.identity(size) for size in matrix.shape)
    factors = splu(sparse.csc_matrix(sparse.bmat([[upper, matrix], [matrix.T, -lower]])))
    return lambda residual: factors.solve(np.append(residual, np.zeros(width)))[height:]


def free_move(matrix: Matrix) -> Floats:
    """A change in the unknowns, of at most 1 in each, that moves no row. All 0 if there is none."""
    matrix, sizes = balanced(matrix)
    moves = np.zeros(matrix.shape[1])
    if len(moves) and not is_regular(matrix):
        solve, moves = least_squares_solver(matrix), _scattered(len(moves))
        for _ in range(3):
            moves -= solve(matrix @ moves)
    moves = moves * (np.abs(moves) > 1e-7) / sizes
    return moves / np.abs(moves).max() if moves.any() else moves


def freedom(matrix: Matrix) -> Floats:
    """How free each column's unknown is, up to 1, whatever its unit."""
    return np.abs(free_move(balanced(matrix)[0]))


def is_regular(matrix: Matrix) -> bool:
    """Of a `balanced` matrix. A long chain can amplify without bound though each link is sound."""
    if regular_solver(matrix) is not None:
        return True
    pattern = sparse.csr_array(matrix)
    if matrix.shape[0] != matrix.shape[1] or (loops := Loops.of(pattern)) is None:
        return False
    return regular_solver(compact(loops.within(pattern))) is not None


def _scattered(size: int) -> Floats:
    return np.random.default_rng(0).uniform(0.5, 1.5, size)
