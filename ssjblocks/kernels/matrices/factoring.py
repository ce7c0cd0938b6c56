"""The dense steps of a first-order solution, where NumPy's overhead would exceed the work."""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.jit import kernel
from ssjblocks.kernels.scaling import size_bits

_SMALL, _MOST_DOUBLINGS = 128, 40
_VANISHING = 1e-100  # in matrices scaled to entries of about 1


def patternless(rows: int, columns: int) -> Floats:
    """Entries between -1 and 1 that are always the same, and that no model's structure fits."""
    return np.sin(np.arange(1, rows * columns + 1) ** 2.0).reshape(rows, columns)


@kernel
def largest(matrix: Floats) -> float:
    """The largest absolute entry; infinite if any is not a number."""
    flat, found = matrix.ravel(), 0
    for i in range(len(flat)):
        found = max(found, size_bits(flat[i]))
    size = np.int64(found).view(np.float64)
    return size if size == size else np.inf


@kernel
def rescaled(matrix: Floats, rows: Floats, columns: Floats) -> Floats:
    """Divide by `rows` and multiply by `columns`, in place. What is then no number becomes 0."""
    for i in range(len(rows)):
        for j in range(len(columns)):
            entry = matrix[i, j] * columns[j] / rows[i]
            matrix[i, j] = entry if abs(entry) < np.inf else 0.0
    return matrix


@kernel
def balanced(matrix: Floats) -> tuple[Floats, Floats]:
    """With each column divided by its largest entry, or by 1 if it has none, and those sizes."""
    scaled, sizes = np.empty(matrix.shape), np.zeros(matrix.shape[1])
    for row in matrix:
        for j in range(len(row)):
            sizes[j] = max(sizes[j], abs(row[j]))
    for j in range(len(sizes)):
        sizes[j] = sizes[j] or 1.0
    for i in range(len(matrix)):
        for j in range(len(sizes)):
            scaled[i, j] = matrix[i, j] / sizes[j]
    return scaled, sizes


@kernel
def flushed(matrix: Floats) -> Floats:
    """Zero, in place, the entries whose products would be subnormal, and so very slow."""
    flat = matrix.reshape(-1)
    for i in range(len(flat)):
        flat[i] = 0.0 if abs(flat[i]) < _VANISHING else flat[i]
    return matrix


@kernel
def _eliminated(matrix: Floats) -> Floats:
    """The inverse by Gauss-Jordan elimination with row swaps; not finite if there is none."""
    size, result = len(matrix), matrix.copy()
    swaps, pivot_row = np.empty(size, np.int64), np.empty(size)
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(result[i, k]) > abs(result[best, k]) else best
        swaps[k], scale = best, 1 / result[best, k]
        result[best, k] = 1.0
        for j in range(size):
            pivot_row[j], result[best, j] = result[best, j] * scale, result[k, j]
        for i in range(size):
            factor = result[i, k]
            if i != k and factor != 0.0:
                result[i, k] = 0.0
                for j in range(size):
                    result[i, j] -= factor * pivot_row[j]
        for j in range(size):
            result[k, j] = pivot_row[j]
    for k in range(size - 1, -1, -1):
        for i in range(size):
            result[i, k], result[i, swaps[k]] = result[i, swaps[k]], result[i, k]
    return result


@kernel
def inverted(matrix: Floats, worst: float) -> tuple[Floats, bool]:
    """The inverse, and whether the reciprocal condition number is above `worst`."""
    try:
        # On small matrices, which are mostly zeros, LAPACK's blocking costs more than it saves.
        small = len(matrix) <= _SMALL
        result: np.ndarray = flushed(_eliminated(matrix) if small else np.linalg.inv(matrix.T).T)
    except Exception:  # numba can name no narrower class; Ctrl-C is never raised inside a kernel
        return matrix, False
    return result, largest(result) * largest(matrix) < 1 / worst


@kernel
def _subtract(total: Floats, less: Floats) -> Floats:
    flat, other = total.reshape(-1), less.reshape(-1)
    for i in range(len(flat)):
        flat[i] -= other[i]
    return flushed(total)


@kernel
def closed(now: Floats, enters: Floats, rule: Floats, states: Ints) -> Floats:
    """`now`, plus `enters @ rule` in the columns of the states. `enters` is mostly zeros."""
    total = now.copy()
    for i in range(len(total)):
        for k in range(len(rule)):
            if enters[i, k] != 0.0:
                for j in range(len(states)):
                    total[i, states[j]] += enters[i, k] * rule[k, j]
    return total


@kernel
def doubled(carry: Floats, feed: Floats, react: Floats, look: Floats, rule: Floats) -> Floats:
    """Merge two periods' maps into one, again and again. Returns the new rule, or an empty array.

    The map is `states = carry @ last + feed @ next` and `forward = react @ last + look @ next`,
    where what comes next is measured from `rule`.
    """
    feed, floor = feed.copy(), largest(rule)
    wanted = react = _subtract(react.copy(), rule)
    # The two halves play like parts, so the matrix to invert can be of the smaller one's size.
    is_swapped = len(look) > len(carry)
    if is_swapped:
        carry, feed, react, look = look, react, feed, carry
    for _ in range(_MOST_DOUBLINGS):
        merge = flushed(react @ feed)
        for i in range(len(merge)):
            merge[i, i] -= 1.0
        merge, regular = inverted(merge, 1e-14)
        if not regular:
            break
        # `merge` has the opposite sign to the one wanted, and so have these two.
        ahead, reach = flushed(merge @ look), flushed(merge @ flushed(react @ carry))
        pushed = flushed(carry @ feed)
        less_react, less_feed = look @ reach, pushed @ ahead
        _subtract(react, less_react)
        _subtract(feed, less_feed)
        carry = _subtract(carry @ carry, pushed @ reach)
        look = _subtract(np.zeros(look.shape), look @ ahead)
        # Errors square in each round, so the next change is about this one times what is left.
        left = largest(carry) * largest(look) * len(rule)
        change = largest(less_feed if is_swapped else less_react)
        if left < 1e-6 and change * left**0.5 <= 1e-16 * max(largest(wanted), floor):
            return wanted + rule
    return np.zeros((0, 0))


def stein(left: Floats, middle: Floats, right: Floats, tol: float = 1e-8) -> Floats | None:
    """The sum of `left**k @ middle @ right**k` to about `tol**2`; None unless it settles."""
    for _ in range(_MOST_DOUBLINGS):
        middle = middle + left @ middle @ right
        if largest(left) * largest(right) * len(right) < tol:
            return middle if np.isfinite(middle).all() else None
        left, right = flushed(left @ left), flushed(right @ right)
    return None
