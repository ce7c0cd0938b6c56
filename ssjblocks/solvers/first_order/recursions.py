"""First-order paths and Jacobians of a linearised model, as plain arrays."""

import math

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.linearisation import Linearisation


def linear_paths(around: Linearisation, forcing: Forcing, before: Floats, periods: int) -> Floats:
    """Deviations of the core and the moving leaves for t = -1 .. periods, exact at any horizon."""
    factors, size = around.factors, len(before)
    _, push = around.exposure(forcing.moving)
    last = max(periods, forcing.settled)
    inputs = forcing.path(last + 1)
    pushes = push @ inputs
    pushes[:, -1] = factors.tail({rho: push @ z for rho, z in forcing.tails(last).items()})
    paths = np.zeros((size + len(inputs), periods + 2))
    paths[:size, 0] = before
    paths[:size, 1:] = factors.sweep(pushes, before)[:, : periods + 1]
    paths[size:, 1:] = inputs[:, : periods + 1]
    return paths


def jacobian_array(around: Linearisation, leaves: Ints, roots: Ints, periods: int) -> Floats:
    """The derivative of each root at t in each leaf at s, as (root, t, s, leaf).

    A shock one period later has the same effect one period later, plus that of the state which
    its first period of anticipation leaves behind. So each diagonal is a running sum.
    """
    factors, size, count = around.factors, len(around.levels), len(leaves)
    states, forward = factors.states, factors.forward
    # The core at t = 0 for a shock at s, as (core, s, leaf).
    first = np.empty((size, periods, count))
    first[:, 0] = around.exposure(leaves)[1]
    for s in range(1, periods):
        first[:, s] = factors.anticipation @ first[forward, s - 1]
    second = (factors.transition @ first[states].reshape(len(states), periods * count)).reshape(
        first.shape
    )
    second[:, 1:] += first[:, :-1]

    # The tape looks one period each way, so unrelated cases lie side by side in threes.
    cases = np.zeros((size + count, periods, count, 3))
    cases[:size, ..., 1], cases[:size, ..., 2] = first, second
    cases[size:, 0, :, 1] = np.eye(count)
    result = np.empty((len(roots), periods, periods, count))
    impact = around.report(leaves, roots, cases.reshape(len(cases), -1))[:, ::3]
    result[:, 0] = impact.reshape(len(roots), periods, count)

    lagged = around.program.lagged
    effect, carry = (
        m[:, : len(lagged)] for m in period_map(around, leaves, roots, np.zeros(count))
    )
    left = first[lagged].reshape(len(lagged), periods * count)
    for t in range(1, periods):
        result[:, t] = (effect @ left).reshape(len(roots), periods, count)
        result[:, t, 1:] += result[:, t - 1, :-1]
        if len(roots) < left.shape[1]:
            effect = effect @ carry
        else:
            left = carry @ left
    return result


def period_map(
    around: Linearisation, leaves: Ints, roots: Ints, persistence: Floats
) -> tuple[Floats, Floats]:
    """The derivatives of the roots, and of the lagged variables, within one period.

    The columns are the lagged variables' last values, then a shock to each leaf that is expected
    to decay at its `persistence`. More variables are lagged than the factors have states where
    only a reported variable reads a lag.
    """
    factors, size, lagged = around.factors, len(around.levels), around.program.lagged
    count, states = len(lagged), factors.states
    pushes, lasting = around.exposure(leaves)[1], persistence.nonzero()[0]
    cases = np.zeros((3 * size + len(leaves), count + len(leaves)))
    last, now, after = cases[: 3 * size].reshape(3, size, cases.shape[1])
    last[lagged, np.arange(count)] = 1.0
    now[:, lagged.searchsorted(states)], now[:, count:] = factors.transition, pushes
    for at in lasting:
        now[:, count + at] = factors.tail({persistence[at]: pushes[:, at]})
    np.matmul(factors.transition, now[states], out=after)
    if len(lasting):
        after[:, count:] += now[:, count:] * persistence
    cases[3 * size :, count:].flat[:: len(leaves) + 1] = 1.0
    program = around.program
    effect = program.differentiator(roots, leaves, core=True).times(around.slopes, cases)
    if not math.isfinite(effect.sum()):
        around.require_finite(effect, roots, joined([program.loads.nodes, leaves]))
    return effect, now[lagged]
