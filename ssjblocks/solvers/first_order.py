"""First-order paths and Jacobians of a linearised model, as plain arrays."""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.forcing import Forcing
from ssjblocks.solvers.linearisation import Linearisation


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
    effect, carry = state_space(around, leaves, roots)
    left = first[lagged].reshape(len(lagged), periods * count)
    for t in range(1, periods):
        result[:, t] = (effect @ left).reshape(len(roots), periods, count)
        result[:, t, 1:] += result[:, t - 1, :-1]
        if len(roots) < left.shape[1]:
            effect = effect @ carry
        else:
            left = carry @ left
    return result


def state_space(around: Linearisation, leaves: Ints, roots: Ints) -> tuple[Floats, Floats]:
    """The derivatives of the roots, and of the lagged variables, in those variables' last values.

    These are more than the factors' states where only a reported variable reads a lag.
    """
    factors, size, lagged = around.factors, len(around.levels), around.program.lagged
    if not len(lagged):
        return np.zeros((len(roots), 0)), np.zeros((0, 0))
    cases = np.zeros((size + len(leaves), len(lagged), 3))
    cases[lagged, np.arange(len(lagged)), 0] = 1.0
    for period in (1, 2):
        cases[:size, :, period] = factors.transition @ cases[factors.states, :, period - 1]
    effect = around.report(leaves, roots, cases.reshape(len(cases), -1))[:, ::3]
    return effect, cases[lagged, :, 1]
