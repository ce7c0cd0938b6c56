"""Matrix equations that are solved by looking twice as many periods ahead in each round."""

import numpy as np

from ssjblocks.core.arrays import Bools, Floats
from ssjblocks.kernels.jit import kernel
from ssjblocks.kernels.matrices.factoring import flushed, inverted, largest

_MOST_DOUBLINGS = 40
_APART_FROM = 40  # states that nothing foreseen moves


def foreseen_rule(
    carry: Floats, feed: Floats, react: Floats, look: Floats, floor: float
) -> Floats | None:
    """The stable `forward = rule @ last`, to rounding error beside it or `floor`; or None.

    In a period, `states = carry @ last + feed @ next` and `forward = react @ last + look @ next`.
    """
    if len(look) > len(carry):  # the halves play like parts, and the smaller one is to be inverted
        rule = foreseen_rule(look.T.copy(), feed.T.copy(), react.T.copy(), carry.T.copy(), floor)
        return None if rule is None else rule.T.copy()
    if len(carry) >= 2 * _APART_FROM:
        is_moved = _moved_states(carry, feed)
        if _APART_FROM <= np.count_nonzero(~is_moved) < len(carry):
            return _in_two_steps(carry, feed, react, look, floor, is_moved)
    rule = _doubled(carry, feed, react, look, floor)
    return rule if rule.size else None


@kernel
def _moved_states(carry: Floats, feed: Floats) -> Bools:
    """Those that what is foreseen moves, directly or through others."""
    is_moved, queue, count = np.zeros(len(carry), np.bool_), np.empty(len(carry), np.int64), 0
    for i in range(len(carry)):
        if largest(feed[i : i + 1]):
            is_moved[i], queue[count] = True, i
            count += 1
    for done in range(len(carry)):
        for i in range(len(carry) if done < count else 0):
            if not is_moved[i] and carry[i, queue[done]] != 0.0:
                is_moved[i], queue[count] = True, i
                count += 1
    return is_moved


def _in_two_steps(
    carry: Floats, feed: Floats, react: Floats, look: Floats, floor: float, is_moved: Bools
) -> Floats | None:
    """States that go their own way, as shocks do, enter the rule by a linear equation."""
    own, other = np.flatnonzero(is_moved), np.flatnonzero(~is_moved)
    carried, fed = carry[own], feed[own]
    known = foreseen_rule(carried.take(own, 1), fed, react.take(own, 1), look, floor)
    if known is None:
        return None
    merge, is_regular = inverted(np.eye(len(look)) - known @ fed, 1e-14)
    look = flushed(look @ merge)
    direct = react.take(other, 1) + look @ (known @ carried.take(other, 1))
    if not is_regular or (rest := stein(look, direct, carry[other].take(other, 1))) is None:
        return None
    return np.hstack([known, rest]).take(np.argsort(np.append(own, other)), 1)


@kernel
def _doubled(carry: Floats, feed: Floats, react: Floats, look: Floats, floor: float) -> Floats:
    """Merge two periods' maps into one, again and again. Returns the rule, or an empty array."""
    feed, react, left = feed.copy(), react.copy(), np.inf
    for _ in range(_MOST_DOUBLINGS):
        merge = flushed(react @ feed)
        for i in range(len(merge)):
            merge[i, i] -= 1.0
        merge, regular = inverted(merge, 1e-14)
        if not regular:
            break
        # `merge` has the opposite sign to the one wanted, and so have `reach` and `ahead`.
        reach = flushed(merge @ flushed(react @ carry))
        less_react = look @ reach
        flushed(add(react, less_react, -1.0))
        # Errors square in each round, so the next change is about this one times what is left.
        change, rounding = largest(less_react), 1e-16 * max(largest(react), floor)
        if left < 1e-3 and change * left <= rounding:
            return react
        ahead, pushed = flushed(merge @ look), flushed(carry @ feed)
        flushed(add(feed, pushed @ ahead, -1.0))
        carry = flushed(add(carry @ carry, pushed @ reach, -1.0))
        look = flushed(add(np.zeros(look.shape), look @ ahead, -1.0))
        left = largest(carry) * largest(look) * len(look)
        if left < 1e-6 and change * left**0.5 <= rounding:
            return react
    return np.zeros((0, 0))


@kernel
def add(total: Floats, more: Floats, sign: float) -> Floats:
    """In place. Numba's own sum of matrices does not run in vectors."""
    flat, other = total.reshape(-1), more.reshape(-1)
    for i in range(len(flat)):
        flat[i] += sign * other[i]
    return total


def stein(left: Floats, middle: Floats, right: Floats, tol: float = 1e-8) -> Floats | None:
    """The sum of `left**k @ middle @ right**k` to about `tol**2`; None unless it settles."""
    # Shocks that each follow a process of their own make a diagonal, which multiplies by entries.
    is_diagonal = np.count_nonzero(right) == np.count_nonzero(right.diagonal())
    right, times = (
        (right.diagonal()[None].copy(), np.multiply) if is_diagonal else (right, np.matmul)
    )
    for _ in range(_MOST_DOUBLINGS):
        middle = middle + times(left @ middle, right)
        if largest(left) * largest(right) * right.shape[1] < tol:
            return middle if np.isfinite(middle).all() else None
        left, right = flushed(left @ left), flushed(times(right, right))
    return None
