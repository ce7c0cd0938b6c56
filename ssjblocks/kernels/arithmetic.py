"""Values and exact derivatives of the operations, at one point and along tapes.

These kernels share a file because numba's cache notices edits only in a kernel's own file.
"""

import math
from collections.abc import Callable
from typing import Any

import numpy as np
from numba import njit
from numba.extending import intrinsic

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops

_ROOT_HALF = math.sqrt(0.5)
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_ERF_SLOPE = 2 / math.sqrt(math.pi)
# Within this distance, these series of `expm1(y) / y` and `2 * artanh(u) / u` err by under 1e-17.
_NEAR = 0.25
_EXP_SERIES = tuple(1 / math.factorial(n) for n in range(12, 0, -1))
_LOG_SERIES = tuple(2 / n for n in range(15, 0, -2))
# Within this one, so do their first few terms.
_CLOSE = 1e-3
_SHORT_EXP_SERIES, _SHORT_LOG_SERIES = _EXP_SERIES[-5:], _LOG_SERIES[-3:]


def kernel(function: Callable[..., Any], **options: Any) -> Any:
    """Compile on first use, and cache on disk if there is anywhere to write."""
    try:
        return njit(function, cache=True, error_model="numpy", nogil=True, **options)
    except RuntimeError:
        return njit(function, error_model="numpy", nogil=True, **options)


def fused_kernel(function: Callable[..., Any]) -> Any:
    """One that may multiply and add in one step. That is faster, but `a*b - a*b` may not be 0."""
    return kernel(function, fastmath={"contract"})


def inlined(function: Callable[..., Any]) -> Any:
    """A helper of an inner loop, where handing arrays to a call would cost more than its work."""
    return kernel(function, inline="always")


def machine_code(function: Callable[..., Any]) -> Any:
    """A step that numba has no call for. Given types, it returns a signature and a code writer."""
    return intrinsic(function)


def summing_kernel(function: Callable[..., Any]) -> Any:
    """One that may also add in any order, so that a sum runs in vectors."""
    return kernel(function, fastmath={"contract", "reassoc"})


@kernel
def _normal_quantile(p: float) -> float:
    if not 0.0 < p < 1.0:
        return -np.inf if p == 0.0 else np.inf if p == 1.0 else np.nan
    tail = min(p, 1.0 - p)
    # A start from the tail's asymptote, then Halley steps, each of which triples the digits.
    w = -2.0 * math.log(tail)
    x = -math.sqrt(max(w - math.log(2.0 * math.pi * w), 0.0))
    if tail > 0.1:
        x = (tail - 0.5) / _NORMAL_PEAK
    for _ in range(4):
        u = (0.5 * math.erfc(-x * _ROOT_HALF) - tail) / (_NORMAL_PEAK * math.exp(-0.5 * x * x))
        x -= u / (1.0 + 0.5 * x * u)
    return x if p < 0.5 else -x


@kernel
def _value(op: int, x: float, y: float) -> float:
    if op <= ops.INITIAL:
        return x
    if op == ops.ADD:
        return x + y
    if op == ops.SUB:
        return x - y
    if op == ops.MUL:
        return x * y
    if op == ops.DIV:
        return x / y
    if op == ops.POW:
        return x**y
    if op == ops.EXP:
        return math.exp(x)
    if op == ops.LOG:
        return math.log(x)
    if x != x:
        return x
    if op == ops.GATE:
        return y if x != 0.0 else 0.0
    if op <= ops.EQUAL and y != y:
        return y
    if op == ops.MAX:
        return x if x > y else y
    if op == ops.MIN:
        return x if x < y else y
    if op == ops.LESS:
        return 1.0 if x < y else 0.0
    if op == ops.LESS_EQUAL:
        return 1.0 if x <= y else 0.0
    if op == ops.EQUAL:
        return 1.0 if x == y else 0.0
    if op == ops.EXPM1:
        return math.expm1(x)
    if op == ops.LOG1P:
        return math.log1p(x)
    if op == ops.SQRT:
        return math.sqrt(x)
    if op == ops.ABS:
        return math.fabs(x)
    if op == ops.SIGN:
        return 1.0 if x > 0.0 else -1.0 if x < 0.0 else 0.0
    if op == ops.FLOOR:
        return np.floor(x)
    if op == ops.SIN:
        return math.sin(x)
    if op == ops.COS:
        return math.cos(x)
    if op == ops.TAN:
        return math.tan(x)
    if op == ops.ARCSIN:
        return math.asin(x)
    if op == ops.ARCCOS:
        return math.acos(x)
    if op == ops.ARCTAN:
        return math.atan(x)
    if op == ops.SINH:
        return math.sinh(x)
    if op == ops.COSH:
        return math.cosh(x)
    if op == ops.TANH:
        return math.tanh(x)
    if op == ops.ERF:
        return math.erf(x)
    if op == ops.ERFC:
        return math.erfc(x)
    if op == ops.NDTR:
        return 0.5 * math.erfc(-x * _ROOT_HALF)
    return _normal_quantile(x)


@kernel
def _power_slope(x: float, y: float, v: float) -> float:
    if y == 0.0:
        return 0.0
    return y * v / x if v != 0.0 else y * x ** (y - 1.0)


@kernel
def _slopes(op: int, x: float, y: float, v: float) -> tuple[float, float]:
    """The derivatives of `v = op(x, y)` in x and y. On a kink, the mean of the two sides."""
    if op <= ops.INITIAL:
        return 1.0, 0.0
    if op == ops.ADD:
        return 1.0, 1.0
    if op == ops.SUB:
        return 1.0, -1.0
    if op == ops.MUL:
        return y, x
    if op == ops.DIV:
        return 1.0 / y, -v / y
    if op == ops.POW:
        return _power_slope(x, y, v), v * math.log(x) if v != 0.0 else 0.0
    if op == ops.MAX or op == ops.MIN:
        share = 0.5 if x == y else 1.0 if v == x else 0.0
        return share, 1.0 - share
    if op == ops.GATE:
        return 0.0, 1.0 if x != 0.0 else 0.0
    slope = 0.0
    if op == ops.EXP:
        slope = v
    elif op == ops.LOG:
        slope = 1.0 / x
    elif op == ops.EXPM1:
        slope = math.exp(x)
    elif op == ops.LOG1P:
        slope = 1.0 / (1.0 + x)
    elif op == ops.SQRT:
        slope = 0.5 / v
    elif op == ops.ABS:
        slope = 1.0 if x > 0.0 else -1.0 if x < 0.0 else 0.0
    elif op == ops.SIN:
        slope = math.cos(x)
    elif op == ops.COS:
        slope = -math.sin(x)
    elif op == ops.TAN:
        slope = 1.0 + v * v
    elif op == ops.ARCSIN:
        slope = 1.0 / math.sqrt(1.0 - x * x)
    elif op == ops.ARCCOS:
        slope = -1.0 / math.sqrt(1.0 - x * x)
    elif op == ops.ARCTAN:
        slope = 1.0 / (1.0 + x * x)
    elif op == ops.SINH:
        slope = math.cosh(x)
    elif op == ops.COSH:
        slope = math.sinh(x)
    elif op == ops.TANH:
        slope = 1.0 / (math.cosh(x) * math.cosh(x))
    elif op == ops.ERF:
        slope = _ERF_SLOPE * math.exp(-x * x)
    elif op == ops.ERFC:
        slope = -_ERF_SLOPE * math.exp(-x * x)
    elif op == ops.NDTR:
        slope = _NORMAL_PEAK * math.exp(-0.5 * x * x)
    elif op == ops.NDTRI:
        slope = math.exp(0.5 * v * v) / _NORMAL_PEAK
    return slope, 0.0


@kernel
def evaluate(op: Ints, a: Ints, b: Ints, v: Floats) -> None:
    """Fill in `v` for every node that is not a leaf."""
    for node in range(len(op)):
        if op[node] != ops.LEAF:
            v[node] = _value(op[node], v[a[node]], v[b[node]])


@kernel
def differentiate(
    op: Ints, a: Ints, b: Ints, v: Floats, da: Floats, db: Floats, size: Floats
) -> None:
    """Fill in each node's slopes, and the size of its terms, which bounds its rounding error."""
    for node in range(len(op)):
        if op[node] != ops.LEAF:
            da[node], db[node] = _slopes(op[node], v[a[node]], v[b[node]], v[node])
            from_a, from_b = abs(da[node]) * size[a[node]], abs(db[node]) * size[b[node]]
            total = (from_a if from_a < np.inf else 0.0) + (from_b if from_b < np.inf else 0.0)
            size[node] = max(total, abs(v[node]))


@fused_kernel
def _series(terms: tuple[float, ...], y: float) -> float:
    total = 0.0
    for term in terms:
        total = total * y + term
    return total


@kernel
def _periods_away(x: Floats, rest: float, distance: float, width: int) -> int:
    """The periods up to the last in which `x` is not within this distance of `rest`."""
    periods = 0
    for t in range(width):
        periods = max(periods, 0 if abs(x[t] - rest) < distance else t + 1)
    return periods


@fused_kernel
def _exponentials(x: Floats, rest: float, at_rest: float, out: Floats, width: int) -> None:
    """Near the steady state a series is exact, and runs in vectors, which the library does not."""
    away = _periods_away(x, rest, _CLOSE, width)
    is_mostly_close = away < width // 2
    for t in range(width if is_mostly_close else 0):
        y = x[t] - rest
        out[t] = at_rest + at_rest * (y * _series(_SHORT_EXP_SERIES, y))
    for t in range(away if is_mostly_close else width):
        y = x[t] - rest
        out[t] = at_rest + at_rest * (y * _series(_EXP_SERIES, y))
    for t in range(_periods_away(x, rest, _NEAR, away)):
        if not abs(x[t] - rest) < _NEAR:
            out[t] = math.exp(x[t])


@fused_kernel
def _powers(x: Floats, power: float, rest: float, at_rest: float, out: Floats, width: int) -> None:
    unit = 0.7 * abs(rest) / max(abs(power), 1.0) if abs(at_rest) < np.inf else 0.0
    away = _periods_away(x, rest, _CLOSE * unit, width)
    is_mostly_close = away < width // 2
    for t in range(width if is_mostly_close else 0):
        u = (x[t] - rest) / (x[t] + rest)
        y = power * u * _series(_SHORT_LOG_SERIES, u * u)
        out[t] = at_rest + at_rest * (y * _series(_SHORT_EXP_SERIES, y))
    for t in range(away if is_mostly_close else width):
        u = (x[t] - rest) / (x[t] + rest)
        y = power * u * _series(_LOG_SERIES, u * u)
        out[t] = at_rest + at_rest * (y * _series(_EXP_SERIES, y))
    for t in range(_periods_away(x, rest, _NEAR * unit, away)):
        if not abs(x[t] - rest) < _NEAR * unit:
            out[t] = x[t] ** power


@fused_kernel
def _logarithms(x: Floats, rest: float, at_rest: float, out: Floats, width: int) -> None:
    for t in range(width):
        u = (x[t] - rest) / (x[t] + rest)
        out[t] = at_rest + u * _series(_LOG_SERIES, u * u)
    near = 0.7 * _NEAR * rest if abs(at_rest) < np.inf else 0.0
    for t in range(_periods_away(x, rest, near, width)):
        if not abs(x[t] - rest) < near:
            out[t] = math.log(x[t])


@kernel
def run_tape(code: Ints, k: Floats, r: Floats, paths: Floats, out: Floats) -> None:
    """Run a tape over `paths`, which have one period more than `out` on each side.

    The registers `r` hold a stretch of periods short enough to stay in the processor's cache.
    """
    periods, stretch = out.shape[1], r.shape[1]
    for first in range(0, periods, stretch):
        width = min(stretch, periods - first)
        for i in range(len(code)):
            op, d, a, b = code[i, 0], code[i, 1], code[i, 2], code[i, 3]
            k0, k1, k2 = k[i, 0], k[i, 1], k[i, 2]
            if op == ops.LINEAR:
                for t in range(width):
                    r[d, t] = k0 * r[a, t] + k1 * r[b, t] + k2
            elif op == ops.MUL:
                for t in range(width):
                    r[d, t] = r[a, t] * r[b, t]
            elif op == ops.DIV:
                for t in range(width):
                    r[d, t] = r[a, t] / r[b, t]
            elif op == ops.LOAD:
                start = np.uint64(first + 1 + b)  # unsigned indices let the loop vectorise
                for t in range(width):
                    r[d, t] = paths[a, start + np.uint64(t)]
            elif op == ops.STORE:
                start = np.uint64(first)
                for t in range(width):
                    out[d, start + np.uint64(t)] = r[a, t]
            elif op == ops.FILL:
                for t in range(width):
                    r[d, t] = k2
            elif op == ops.POWER:
                _powers(r[a], k0, k1, k2, r[d], width)
            elif op == ops.EXP:
                _exponentials(r[a], k1, k2, r[d], width)
            elif op == ops.LOG:
                _logarithms(r[a], k1, k2, r[d], width)
            else:
                for t in range(width):
                    r[d, t] = _value(op, r[a, t], r[b, t])


@kernel
def run_tape_tangent(
    code: Ints, k: Floats, r: Floats, dr: Floats, paths: Floats, change: Floats, out: Floats
) -> None:
    """Like `run_tape`, but give the derivative at `paths` in the direction `change`."""
    periods, stretch = out.shape[1], r.shape[1]
    for first in range(0, periods, stretch):
        width = min(stretch, periods - first)
        for i in range(len(code)):
            op, d, a, b = code[i, 0], code[i, 1], code[i, 2], code[i, 3]
            k0, k1, k2 = k[i, 0], k[i, 1], k[i, 2]
            if op == ops.LINEAR:
                for t in range(width):
                    r[d, t] = k0 * r[a, t] + k1 * r[b, t] + k2
                for t in range(width):
                    dr[d, t] = k0 * dr[a, t] + k1 * dr[b, t]
            elif op == ops.MUL:
                for t in range(width):
                    r[d, t] = r[a, t] * r[b, t]
                for t in range(width):
                    dr[d, t] = dr[a, t] * r[b, t] + r[a, t] * dr[b, t]
            elif op == ops.LOAD:
                for t in range(width):
                    r[d, t] = paths[a, first + 1 + b + t]
                    dr[d, t] = change[a, first + 1 + b + t]
            elif op == ops.STORE:
                for t in range(width):
                    out[d, first + t] = dr[a, t]
            elif op == ops.FILL:
                for t in range(width):
                    r[d, t], dr[d, t] = k2, 0.0
            else:
                for t in range(width):
                    x = r[a, t]
                    if op == ops.POWER:
                        v = x**k0
                        da, db = _power_slope(x, k0, v), 0.0
                    else:
                        v = _value(op, x, r[b, t])
                        da, db = _slopes(op, x, r[b, t], v)
                    # Zero times infinity is zero here: that operand does not move the result.
                    from_a = da * dr[a, t] if da != 0.0 and dr[a, t] != 0.0 else 0.0
                    from_b = db * dr[b, t] if db != 0.0 and dr[b, t] != 0.0 else 0.0
                    r[d, t], dr[d, t] = v, from_a + from_b
