"""Kalman filters for `s = A s(-1) + B e` and `y = C s(-1) + D e`.

Each returns NaN where it would lose digits, as when a forecast error's variance is below its floor.
"""

import math

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.jit import kernel
from ssjblocks.kernels.lanes import padded, widened
from ssjblocks.kernels.matrices.doubling import add
from ssjblocks.kernels.matrices.factoring import largest
from ssjblocks.kernels.matrices.sweeps import accumulate, in_fours

# The share of a forecast error's variance that the earlier series must leave unexplained.
_SINGULAR = 1e-8
_LOG_TWO_PI = math.log(2 * math.pi)


@kernel
def _solved(matrix: Floats, right: Floats) -> float:
    """Solve in place, by elimination with row swaps. Returns the log of the determinant's size."""
    size, log_determinant = len(right), 0.0
    for k in range(size):
        best = k
        for i in range(k + 1, size):
            best = i if abs(matrix[i, k]) > abs(matrix[best, k]) else best
        right[k], right[best] = right[best], right[k]
        for j in range(k, size):
            matrix[k, j], matrix[best, j] = matrix[best, j], matrix[k, j]
        log_determinant += math.log(abs(matrix[k, k]))
        pivots = matrix[k, k:]
        for i in range(k + 1, size):
            row, share = matrix[i, k:], matrix[i, k] / matrix[k, k]
            right[i] -= share * right[k]
            for j in range(len(row)):
                row[j] -= share * pivots[j]
    for k in range(size - 1, -1, -1):
        for j in range(k + 1, size):
            right[k] -= matrix[k, j] * right[j]
        right[k] /= matrix[k, k]
    return log_determinant


@kernel
def stationary_covariance(A: Floats, noise: Floats) -> tuple[Floats, bool]:
    """Solve `P = A P A' + noise` by doubling. The flag is False at or near a unit root."""
    covariance, power = noise.copy(), A.T.copy()  # BLAS is slower to transpose a second factor
    for _ in range(25):
        covariance = add(power.T @ covariance @ power, covariance, 1.0)
        power = power @ power
        if largest(power) * len(power) < 1e-9:
            return covariance, True
    return covariance, False


@kernel
def _invert(F: Floats, floors: Floats, inverse: Floats) -> float:
    """Invert a covariance by sweeping. Returns its log determinant."""
    size, log_determinant = len(F), 0.0
    for i in range(size):
        for j in range(size):
            inverse[i, j] = F[i, j]
    for k in range(size):
        pivot = inverse[k, k]
        if not pivot > _SINGULAR * F[k, k] + floors[k]:
            return np.nan
        log_determinant += math.log(pivot)
        inverse[k, k], scale = 1.0, 1 / pivot
        for j in range(size):
            inverse[k, j] *= scale
        for i in range(size):
            if i != k:
                factor, inverse[i, k] = inverse[i, k], 0.0
                for j in range(size):
                    inverse[i, j] -= factor * inverse[k, j]
    return log_determinant


@kernel
def filter_with_gaps(
    system: Floats,
    noises: Floats,
    which: Ints,
    mean: Floats,
    covariance: Floats,
    floors: Floats,
    data: Floats,
    skip: int,
    weights: Floats,
    gains: Floats,
) -> tuple[float, Floats, Floats]:
    """The log likelihood of all but the first `skip` periods, and the last state's moments.

    `system` is A over C, and `noises[which[t]]` the covariance of (B e, D e plus measurement
    error). Each period's `F⁻¹ v` and gain are stored for the smoother. A gap is NaN.
    """
    n, p = len(mean), data.shape[1]
    total, inverse, least = 0.0, np.empty((p, p)), np.empty(p)
    for t in range(len(data)):
        expected, joint = system @ mean, system @ covariance @ system.T + noises[which[t]]
        error, seen = data[t] - expected[n:], p
        for i in range(p):
            least[i] = floors[i]
            if error[i] != error[i]:
                joint[n + i, :], joint[:, n + i] = 0.0, 0.0
                error[i], joint[n + i, n + i], least[i], seen = 0.0, 1.0, 0.0, seen - 1
        log_determinant = _invert(joint[n:, n:].copy(), least, inverse)
        if log_determinant != log_determinant:
            return np.nan, mean, covariance
        cross, weight = joint[:n, n:].copy(), inverse @ error
        gain = cross @ inverse
        if t >= skip:
            total -= 0.5 * (seen * _LOG_TWO_PI + log_determinant + error @ weight)
        mean, covariance = expected[:n] + cross @ weight, joint[:n, :n] - gain @ cross.T
        covariance = 0.5 * (covariance + covariance.T)
        for i in range(p):
            weights[t, i] = weight[i]
            for j in range(n):
                gains[t, j, i] = gain[j, i]
    return total, mean, covariance


@kernel
def filter_complete(
    system: Floats, noise: Floats, start: Floats, floors: Floats, data: Floats, skip: int
) -> float:
    """The same from a stationary start with no gaps, by Chandrasekhar's recursions.

    The covariance changes by `W M W'`, of rank p, so no n x n product is needed after the first.
    """
    n, p = len(start), data.shape[1]
    joint = system @ start @ system.T + noise
    cross, F, W = joint[:n, n:].copy(), joint[n:, n:].copy(), joint[:n, n:].copy()
    inverse, turned, small = np.empty((p, p)), np.empty((p, p)), np.empty((p, p))
    moved, expected, mean = np.empty((n + p, p)), np.empty(n + p), np.zeros(n)
    pushed, weight, correction = np.empty((n + p, p)), np.empty(p), np.empty((n, p))
    log_determinant = _invert(F, floors, inverse)
    M = -inverse
    total, settled = 0.0, False
    for t in range(len(data)):
        if log_determinant != log_determinant:
            return np.nan
        if t == skip:
            total = 0.0
        np.dot(system, mean, expected)
        total -= 0.5 * (p * _LOG_TWO_PI + log_determinant)
        for i in range(p):
            weight[i] = 0.0
            for j in range(p):
                weight[i] += inverse[i, j] * (data[t, j] - expected[n + j])
            total -= 0.5 * weight[i] * (data[t, i] - expected[n + i])
        for i in range(n):
            mean[i] = expected[i]
            for j in range(p):
                mean[i] += cross[i, j] * weight[j]
        if settled:
            continue
        np.dot(system, W, moved)
        seen = moved[n:]
        np.dot(M, seen.T, turned)
        np.dot(moved, turned, pushed)
        np.dot(inverse, turned.T, small)
        for i in range(p):
            for k in range(p):
                F[i, k] += 0.5 * (pushed[n + i, k] + pushed[n + k, i])
                for j in range(p):
                    M[i, j] += turned[i, k] * small[k, j]
        log_determinant = _invert(F, floors, inverse)
        np.dot(inverse, seen, small)
        for i in range(n):
            for j in range(p):
                cross[i, j] += pushed[i, j]
        np.dot(cross, small, correction)
        left = 0.0
        for i in range(n):
            for j in range(p):
                W[i, j] = moved[i, j] - correction[i, j]
                left = max(left, W[i, j] ** 2 * abs(M[j, j]) / (start[i, i] + 1e-300))
        settled = left < 1e-18
    return total


@kernel
def filter_invertible(system: Floats, noise: Floats, start: Floats, data: Floats) -> float:
    """The same again when there are as many shocks as series, from any start around zero.

    Given the first state, the data then reveal every shock with a constant gain. The first state
    is integrated out afterwards, from its effect on all the forecast errors.
    """
    n, (periods, p) = len(start), data.shape
    inverse = np.empty((p, p))
    log_determinant = _invert(noise[n:, n:].copy(), np.zeros(p), inverse)
    if log_determinant != log_determinant:
        return np.nan
    C, gain = system[n:], noise[:n, n:].copy() @ inverse
    closed = system[:n] - gain @ C
    states = padded(periods, n, data)
    np.dot(data[:-1], widened(gain.T.copy(), p), states[1:])
    accumulate(widened(closed.T.copy(), in_fours(n)), states)
    wide_C = widened(C, p)
    errors = add(states @ wide_C.T.copy(), data, -1.0)  # their sign does not matter
    weighted = errors @ inverse
    squares = errors.ravel() @ weighted.ravel()
    pulls = weighted[::-1].copy() @ wide_C
    accumulate(widened(closed, in_fours(n)), pulls)
    pull = pulls[-1, :n]
    # Sum what each period tells of the first state, over the binary digits of their number.
    block, information, power, left = C.T @ inverse @ C, closed[:0], closed, periods
    while left:
        if left & 1:
            information = (
                add(power.T @ information @ power, block, 1.0) if len(information) else block
            )
        left >>= 1
        if left:
            block, power = add(power.T @ block @ power, block, 1.0), power @ power
    spread = add(start @ information, np.eye(n), 1.0)
    if not (squares < 1e4 * data.size and np.trace(spread) < 1e6):
        return np.nan
    first = start @ pull
    fixed = periods * (p * _LOG_TWO_PI + log_determinant) + _solved(spread, first)
    return -0.5 * (fixed + squares - pull @ first)
