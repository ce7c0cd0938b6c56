"""Helpers for the step of a heterogeneous block. Each works along the last axis of its arrays."""

from collections.abc import Callable
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import ModelError
from ssjblocks.kernels import policies

__all__ = ["interpolate", "upper_envelope"]

_USUAL_LAYERS = 3


def interpolate(wanted: Any, known: Any, values: Any) -> Floats:
    """`np.interp` for each row, with the leading axes broadcast.

    For the endogenous grid method, `interpolate(cash, needed, grid)` is the choice of each state.
    """
    known, values = np.broadcast_arrays(known, values)
    leading = np.broadcast_shapes(np.shape(wanted)[:-1], known.shape[:-1])
    rows = [_as_rows(each, leading) for each in (known, values, wanted)]
    out = np.empty(rows[2].shape)
    if not policies.interpolate_rows(*rows, out):
        out.fill(np.nan)  # a trial point of a solver may cause this, which then steps back
    return out.reshape(*leading, -1)


def upper_envelope(
    cash: Any,
    needed: Any,
    grid: Any,
    later: Any,
    utility: Callable[[Floats], Floats],
    limit: float | None = None,
) -> tuple[Floats, Floats]:
    """The best choice of each state and its value, where a first-order condition has many roots.

    Args:
        cash: what each state has to spend or save. It must rise along the last axis.
        needed: for each point of the `grid`, the cash at which it meets the first-order condition.
        later: the discounted expected value of each point of the grid.
        utility: today's utility of what is not saved. It gets an array with one more leading axis.
        limit: the lowest choice allowed; by default, the grid's bottom.
    """
    points, shape = (
        np.array(grid, float).ravel(),
        np.broadcast_shapes(np.shape(cash), np.shape(needed), np.shape(later)),
    )
    have, need, worth = (_as_rows(each, shape[:-1]) for each in (cash, needed, later))
    if not have.shape == need.shape == worth.shape or shape[-1] != len(points):
        raise ModelError("upper_envelope takes arrays whose last axis runs over the grid.")
    if (have[:, 1:] < have[:, :-1]).any():
        raise ModelError("upper_envelope needs cash that rises along the last axis.")
    layers = _USUAL_LAYERS
    while True:
        found = np.full((2, layers, *have.shape), np.nan)
        if (used := policies.offers(have, need, points, worth, found)) <= layers:
            break
        layers = used
    choices, values = found[:, : max(used, 1)].reshape(2, -1, *shape)
    if limit is not None and limit > points[0]:
        at_the_limit = interpolate([limit], points, worth).reshape(*shape[:-1], 1)
        values, choices = (
            np.where(choices < limit, at_the_limit, values),
            np.maximum(choices, limit),
        )
    eaten = have.reshape(shape) - choices
    is_possible = eaten > 0
    # Powers and logs are many times slower on numbers that they are not defined for.
    values = np.where(is_possible, values + utility(np.where(is_possible, eaten, 1.0)), -np.inf)
    choice, value = choices[0], values[0]
    for other, its_value in zip(choices[1:], values[1:], strict=True):
        is_better = its_value > value
        choice, value = np.where(is_better, other, choice), np.where(is_better, its_value, value)
    return choice, value


def _as_rows(values: Any, leading: tuple[int, ...]) -> Floats:
    length = np.shape(values)[-1]
    rows = np.empty((*leading, length))
    rows[...] = values
    return rows.reshape(-1, length)
