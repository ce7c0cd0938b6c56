"""The best moves under commitment: least squares and, with bounds, a quadratic programme."""

import numpy as np
from scipy import linalg, optimize

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import SolveError
from ssjblocks.policy.window import SLACK, Window

#: The best point, directions in which the loss is a plain sum of squares, and flat ones.
Fit = tuple[Floats, Floats, Floats]

_REGULAR = 1e-10  # the least curvature of the loss, beside the largest, that factors safely
# A singular value that counts as none, and the one that stands in for it where a bound must be met.
_FLAT, _NEARLY_FREE = 1e-11, 1e-6
# A bound that still binds at a window's end would conflict with the rule that takes over there.
_LEFT_FREE = 12
_CONFLICT = 1e-11  # the squared distance at which a programme is taken to have no solution
_INVOLVED = 1e-2  # the least part that the reported moves have in a flat direction


def best_moves(window: Window, periods: int) -> tuple[Floats, bool]:
    """The moves as (s, instrument), and whether no others do as well in the first `periods`."""
    horizon, count = window.horizon, window.instruments
    roots = np.sqrt(window.discount) ** np.arange(window.goals.shape[1])
    matrix = (window.on_goals * roots[:, None, None]).reshape(-1, horizon * count)
    gap = (window.goals * roots).ravel()
    norms = np.sqrt(np.einsum("ij,ij->j", matrix, matrix))
    units = np.where(norms > 0, 1 / norms, 0.0)
    matrix *= units
    scaled, whitening, flat = _by_normal_equations(matrix, gap) or _by_singular_values(matrix, gap)
    moves = (scaled * units).reshape(horizon, count)
    is_unique = np.linalg.norm(flat[: periods * count]) < _INVOLVED
    return _within_bounds(window, moves, units[:, None] * whitening), bool(is_unique)


def _by_normal_equations(matrix: Floats, gap: Floats) -> Fit | None:
    """The quick way, if squaring the matrix leaves enough digits."""
    curvature = matrix.T @ matrix
    factor, failed = linalg.lapack.dpotrf(curvature)
    if failed or linalg.lapack.dpocon(factor, np.abs(curvature).sum(axis=0).max())[0] < _REGULAR:
        return None
    whitening, best = linalg.lapack.dtrtri(factor)[0], np.zeros(len(factor))
    for _ in range(2):  # the second pass wins back the digits that were lost
        best -= whitening @ (whitening.T @ (matrix.T @ (gap + matrix @ best)))
    return best, whitening, whitening[:, :0]


def _by_singular_values(matrix: Floats, gap: Floats) -> Fit:
    size = matrix.shape[1]
    square = np.zeros((size + 1, size + 1))
    square[: len(matrix)] = np.linalg.qr(np.column_stack([matrix, gap]), "r")
    left, sizes, right = linalg.svd(square[:size, :size])
    is_flat = sizes < _FLAT * sizes[0]
    whitening = right.T / np.where(is_flat, _NEARLY_FREE * sizes[0], sizes)
    best = -whitening[:, ~is_flat] @ (square[:size, size] @ left[:, ~is_flat])
    return best, whitening, right[is_flat].T


def _within_bounds(window: Window, best: Floats, whitening: Floats) -> Floats:
    """The nearest moves that keep the bounds. Only those that have been broken are imposed."""
    imposed, moves = np.zeros(window.margins.shape, bool), best
    unbounded = window.margins + np.tensordot(window.on_margins, best, 2)
    counts = np.arange(window.horizon) < window.horizon - _LEFT_FREE
    while (broken := counts & (window.margins_after(moves) < -SLACK)).any():
        if not (broken & ~imposed).any():
            raise window.conflict(*np.nonzero(broken))
        imposed |= broken
        rows = window.on_margins[imposed].reshape(int(imposed.sum()), -1) @ whitening
        step, binding = _shortest(rows, -unbounded[imposed])
        if step is None:
            raise window.conflict(*(each[binding] for each in np.nonzero(imposed)))
        moves = best + (whitening @ step).reshape(best.shape)
    return moves


def _shortest(rows: Floats, least: Floats) -> tuple[Floats | None, np.ndarray]:
    """The shortest `w` with `rows @ w >= least`, if there is one, and the rows that bind.

    Its dual is a problem of non-negative least squares (Lawson and Hanson, 1974, chapter 23).
    """
    norms = np.linalg.norm(rows, axis=1)
    if (stuck := (norms == 0) & (least > 0)).any():
        return None, stuck
    norms[norms == 0] = 1.0
    rows, least = rows / norms[:, None], least / norms
    dual = np.vstack([rows.T, least / least.max()])
    try:
        weights, distance = optimize.nnls(dual, np.eye(len(dual))[-1], maxiter=30 * len(least) + 30)
    except RuntimeError:
        raise SolveError("the quadratic programme of these bounds did not finish.") from None
    binding = weights > 0
    if distance**2 < _CONFLICT:
        return None, weights > 1e-6 * weights.max()
    return linalg.lstsq(rows[binding], least[binding], lapack_driver="gelsy")[0], binding
