"""Values and exact derivatives of the operations, at one point and along tapes.

These kernels share a file because numba's cache notices edits only in a kernel's own file.
"""

import math
from functools import partial

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.kernels import lanes
from ssjblocks.kernels.jit import kernel, leaf_kernel

_ROOT_HALF = math.sqrt(0.5)
_NORMAL_PEAK = 1 / math.sqrt(2 * math.pi)
_ERF_SLOPE = 2 / math.sqrt(math.pi)
# The fewest terms are exact within the nearest distance. Twice as many reach to its square root.
_FEWEST_TERMS, _MOST_TERMS = 4, 32
_NEAREST, _FURTHEST = 1e-4, 0.3
_STRETCH = lanes.TILE // 8  # periods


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


@kernel
def taylor_series(code: Ints, k: Floats) -> Floats:
    """For each exponential, logarithm and power of a tape: its rest, a scale, and the terms.

    The series is in the operand's scaled distance from rest, in which no term exceeds the first.
    """
    series, count = np.empty((len(code), _MOST_TERMS + 3)), 0
    for i in range(len(code)):
        op, power, rest, at_rest = code[i, 0], k[i, 0], k[i, 1], k[i, 2]
        if op != ops.EXP and op != ops.LOG and op != ops.POWER:
            continue
        steepness = max(abs(power), 1.0)
        scale = 1.0 if op == ops.EXP else steepness / rest
        series[count, 0], series[count, 2] = rest, at_rest
        series[count, 1] = scale if abs(at_rest) < np.inf else np.nan
        for n in range(1, _MOST_TERMS + 1):
            growth = 1.0 if op == ops.EXP else (power - n + 1) / steepness
            term = (1.0 if n % 2 else -1.0) if op == ops.LOG else series[count, n + 1] * growth
            series[count, n + 2] = term / n
        count += 1
    return series[:count].copy()


@partial(leaf_kernel, fastmath={"contract"})
def _curve(op: int, power: float, series: Floats, row: int, r: Floats, a: int, d: int) -> None:
    """An exponential, a logarithm or a power of one register. Near rest, its series is exact.

    A series runs in vectors, which the library does not.
    """
    rest, scale = series[row, 0], series[row, 1]
    distances = (lanes.load(r, a * _STRETCH, lanes.tile(r)) - rest) * scale
    terms, reach = _FEWEST_TERMS, _NEAREST
    while terms < _MOST_TERMS and not lanes.are_within(distances, reach):
        terms, reach = 2 * terms, math.sqrt(reach)
    total = series[row, terms + 2] * distances
    for n in range(terms + 1, 2, -1):
        total = (total + series[row, n]) * distances
    lanes.store(r, d * _STRETCH, total + series[row, 2])
    if terms == _MOST_TERMS:
        for t in range(_STRETCH):
            if not abs((r[a, t] - rest) * scale) < _FURTHEST:
                r[d, t] = _value(ops.POW if op == ops.POWER else op, r[a, t], power)


@leaf_kernel
def _load(paths: Floats, row: int, first: int, width: int, r: Floats, d: int) -> None:
    """The last period fills up a stretch that is not whole."""
    if width == _STRETCH:
        lanes.store(r, d * _STRETCH, lanes.load(paths, row * paths.shape[1] + first, lanes.tile(r)))
    else:
        lanes.store(r, d * _STRETCH, lanes.tile(r) + paths[row, first + width - 1])
        for t in range(np.uint64(width)):
            r[np.uint64(d), t] = paths[np.uint64(row), np.uint64(first) + t]


@leaf_kernel
def _store(r: Floats, a: int, out: Floats, row: int, first: int, width: int) -> None:
    if width == _STRETCH:
        lanes.store(out, row * out.shape[1] + first, lanes.load(r, a * _STRETCH, lanes.tile(r)))
    else:
        for t in range(np.uint64(width)):
            out[np.uint64(row), np.uint64(first) + t] = r[np.uint64(a), t]


@kernel
def run_tape(code: Ints, k: Floats, series: Floats, room: int, paths: Floats, out: Floats) -> None:
    """Run a tape of `room` registers over `paths`, which have a period more than `out` each side.

    The registers hold a stretch of periods short enough to stay in the processor's cache.
    """
    r, zeros = lanes.aligned(room, np.int64(_STRETCH), out.dtype), lanes.tile(out)
    lanes.store(r, 0, zeros)  # it stands for a missing operand
    for first in range(0, out.shape[1], _STRETCH):
        width, row = min(_STRETCH, out.shape[1] - first), np.int64(0)
        for i in range(len(code)):
            op, d, a, b = code[i, 0], code[i, 1], code[i, 2], code[i, 3]
            if op == ops.LINEAR:
                x, y = lanes.load(r, a * _STRETCH, zeros), lanes.load(r, b * _STRETCH, zeros)
                lanes.store(r, d * _STRETCH, k[i, 0] * x + k[i, 1] * y + k[i, 2])
            elif op == ops.MUL or op == ops.DIV:
                x, y = lanes.load(r, a * _STRETCH, zeros), lanes.load(r, b * _STRETCH, zeros)
                lanes.store(r, d * _STRETCH, x * y if op == ops.MUL else x / y)
            elif op == ops.LOAD:
                _load(paths, a, first + 1 + b, width, r, d)
            elif op == ops.STORE:
                _store(r, a, out, d, first, width)
            elif op == ops.FILL:
                lanes.store(r, d * _STRETCH, zeros + k[i, 2])
            elif op == ops.POWER or op == ops.EXP or op == ops.LOG:
                _curve(op, k[i, 0], series, row, r, a, d)
                row += 1
            else:
                for t in range(_STRETCH):
                    r[d, t] = _value(op, r[a, t], r[b, t])


@kernel
def run_tape_tangent(
    code: Ints, k: Floats, series: Floats, room: int, paths: Floats, change: Floats, out: Floats
) -> None:
    """Like `run_tape`, but give the derivative at `paths` in the direction `change`."""
    r, dr = np.zeros((room, _STRETCH)), np.zeros((room, _STRETCH))
    zeros = lanes.tile(out)
    for first in range(0, out.shape[1], _STRETCH):
        width, row = min(_STRETCH, out.shape[1] - first), np.int64(0)
        for i in range(len(code)):
            op, d, a, b = code[i, 0], code[i, 1], code[i, 2], code[i, 3]
            if op == ops.LOAD:
                _load(paths, a, first + 1 + b, width, r, d)
                _load(change, a, first + 1 + b, width, dr, d)
                continue
            if op == ops.STORE:
                _store(dr, a, out, d, first, width)
                continue
            x, y = lanes.load(r, a * _STRETCH, zeros), lanes.load(r, b * _STRETCH, zeros)
            dx, dy = lanes.load(dr, a * _STRETCH, zeros), lanes.load(dr, b * _STRETCH, zeros)
            if op == ops.LINEAR:
                value, slope = k[i, 0] * x + k[i, 1] * y + k[i, 2], k[i, 0] * dx + k[i, 1] * dy
            elif op == ops.MUL:
                value, slope = x * y, dx * y + x * dy
            elif op == ops.FILL:
                value, slope = zeros + k[i, 2], zeros
            elif op == ops.DIV:
                value = x / y
                slope = (dx - value * dy) / y
            elif op == ops.POWER or op == ops.EXP or op == ops.LOG:
                _curve(op, k[i, 0], series, row, r, a, d)
                row += 1
                value = lanes.load(r, d * _STRETCH, zeros)
                in_proportion = dx if op == ops.EXP else k[i, 0] * dx / x
                slope = dx / x if op == ops.LOG else in_proportion * value
            else:
                value = slope = zeros + np.nan
            lanes.store(r, d * _STRETCH, value)
            lanes.store(dr, d * _STRETCH, slope)
            if op != ops.LINEAR and op != ops.MUL and not lanes.are_within(slope, np.inf):
                _one_by_one(op, k[i, 0], r, dr, a, b, d)


@kernel
def _one_by_one(op: int, power: float, r: Floats, dr: Floats, a: int, b: int, d: int) -> None:
    """Any operation's values and changes, also where a slope is infinite."""
    for t in range(_STRETCH):
        x, y = r[a, t], power if op == ops.POWER else r[b, t]
        r[d, t] = _value(ops.POW if op == ops.POWER else op, x, y)
        da, db = _slopes(ops.POW if op == ops.POWER else op, x, y, r[d, t])
        # Zero times infinity is zero here: that operand does not move the result.
        from_a = da * dr[a, t] if da != 0.0 and dr[a, t] != 0.0 else 0.0
        from_b = db * dr[b, t] if db != 0.0 and dr[b, t] != 0.0 else 0.0
        dr[d, t] = from_a + from_b
