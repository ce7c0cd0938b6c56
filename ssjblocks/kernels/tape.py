"""Tapes: the part of a graph that moves over time, as instructions on a few registers.

Whatever does not move is folded into the instructions' constants, so a tape belongs to one point.
"""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.kernels import arithmetic
from ssjblocks.kernels.graph import Graph, Slopes
from ssjblocks.kernels.jit import kernel

_READERS_COMPARED = 8


@dataclass(frozen=True)
class Loads:
    """The leaves that move: each reads one row of the paths, at a shift of -1, 0 or 1."""

    nodes: Ints
    rows: Ints
    shifts: Ints

    def extended(self, nodes: Ints, first_row: int) -> "Loads":
        """Add leaves that read further rows, unshifted."""
        return Loads(
            np.concatenate([self.nodes, nodes]),
            np.concatenate([self.rows, first_row + np.arange(len(nodes))]),
            np.concatenate([self.shifts, np.zeros(len(nodes), np.int64)]),
        )


class Tape:
    """Computes `roots` along paths: in levels, or to first order if `slopes` are given."""

    def __init__(
        self, graph: Graph, values: Floats, loads: Loads, roots: Ints, slopes: Slopes | None = None
    ) -> None:
        da, db = (slopes.da, slopes.db) if slopes else (values, values)
        steps, numbers = _loading(len(graph), loads.nodes, loads.rows, loads.shifts)
        _simplify(graph.op, graph.a, graph.b, values, da, db, slopes is not None, steps, numbers)
        same = _merge(steps, numbers)
        code, constants, registers = _allocate(steps, numbers, same[roots])
        self._parts = code, constants, arithmetic.taylor_series(code, constants), registers
        self._height = len(roots)

    def __len__(self) -> int:
        return len(self._parts[0])

    def run(self, paths: Floats, periods: int | None = None) -> Floats:
        """Return (root, period), given (row, period) with one more period on each side."""
        paths, known = np.ascontiguousarray(paths, float), paths.shape[1] - 2
        out = np.empty((self._height, known if periods is None else min(periods, known)))
        arithmetic.run_tape(*self._parts, paths, out)
        return out

    def tangent(self, paths: Floats, change: Floats) -> Floats:
        """Return the exact derivative of `run` at `paths`, in the direction `change`."""
        out = np.empty((self._height, paths.shape[1] - 2))
        arithmetic.run_tape_tangent(*self._parts, paths, change, out)
        return out


@kernel
def _loading(size: int, nodes: Ints, rows: Ints, shifts: Ints) -> tuple[Ints, Floats]:
    """Each node's step and operands, and its three constants. So far, only the loads have any."""
    steps = np.full((size, 3), -1)
    for i in range(len(nodes)):
        steps[nodes[i], 0], steps[nodes[i], 1], steps[nodes[i], 2] = ops.LOAD, rows[i], shifts[i]
    return steps, np.zeros((size, 3))


@kernel
def _simplify(
    op: Ints,
    a: Ints,
    b: Ints,
    v: Floats,
    da: Floats,
    db: Floats,
    linear: bool,
    steps: Ints,
    numbers: Floats,
) -> None:
    """Choose the cheapest instruction for each node that moves; the others keep step -1."""
    for node in range(len(op)):
        step, x, y = op[node], a[node], b[node]
        numbers[node, 2] = 0.0 if linear else v[node]
        x_moves, y_moves = x >= 0 and steps[x, 0] >= 0, y >= 0 and steps[y, 0] >= 0
        if not (x_moves or y_moves):
            continue
        k0 = k1 = k2 = 0.0
        affine = True
        if linear:
            k0, k1 = da[node], db[node]
        elif step <= ops.SUB:
            k0, k1 = 1.0, -1.0 if step == ops.SUB else 1.0
            k2 = k0 * v[x] if not x_moves else k1 * v[y] if y >= 0 and not y_moves else 0.0
        elif step == ops.MUL and not (x_moves and y_moves):
            k0, k1 = v[y], v[x]
        elif step == ops.DIV and not y_moves:
            k0 = 1.0 / v[y]
        elif step == ops.GATE and not x_moves:
            k1 = 1.0 if v[x] != 0.0 else 0.0
        elif step == ops.POW and not y_moves and (v[y] == 1.0 or v[y] == 0.0):
            k0 = v[y]
        else:
            affine = False
        if affine:
            step = ops.LINEAR
            x, y = x if x_moves and k0 != 0.0 else -1, y if y_moves and k1 != 0.0 else -1
            k0, k1 = k0 if x >= 0 else 0.0, k1 if y >= 0 else 0.0
            if x < 0 and y < 0:
                continue
        elif step == ops.POW and not y_moves:
            step, k0 = (ops.MUL if v[y] == 2.0 else ops.POWER), v[y]
            y = x if step == ops.MUL else -1
        if step == ops.POWER or step == ops.EXP or step == ops.LOG:
            k1, k2 = v[x], v[node]
        steps[node, 0], steps[node, 1], steps[node, 2] = step, x, y
        numbers[node, 0], numbers[node, 1], numbers[node, 2] = k0, k1, k2


@kernel
def _merge(steps: Ints, numbers: Floats) -> Ints:
    """Let nodes read past copies, rescalings and repeats. Returns each node's stand-in.

    Blocks share no arithmetic, so many equations may each work out one discount factor.
    """
    same = np.arange(len(steps))
    latest_reader, earlier_reader = np.full(len(steps), -1), np.full(len(steps), -1)
    for node in range(len(steps)):
        step = steps[node, 0]
        if step < 0 or step == ops.LOAD:
            continue
        for side in range(2):
            operand = same[steps[node, side + 1]] if steps[node, side + 1] >= 0 else -1
            if step == ops.LINEAR and operand >= 0 and _only_scales(steps, numbers, operand):
                numbers[node, side] *= numbers[operand, 0]
                operand = steps[operand, 1]
            steps[node, side + 1] = operand
        if steps[node, 1] < 0:
            steps[node, 1], steps[node, 2] = steps[node, 2], -1
            numbers[node, 0], numbers[node, 1] = numbers[node, 1], 0.0
        if _only_scales(steps, numbers, node) and numbers[node, 0] == 1.0:
            same[node] = steps[node, 1]
            continue
        operand = max(steps[node, 1], steps[node, 2])
        other = latest_reader[operand]
        for _ in range(_READERS_COMPARED):
            if other < 0 or _are_alike(steps, numbers, node, other):
                break
            other = earlier_reader[other]
        else:
            other = -1
        if other >= 0:
            same[node] = other
        else:
            latest_reader[operand], earlier_reader[node] = node, latest_reader[operand]
    return same


@kernel
def _only_scales(steps: Ints, numbers: Floats, node: int) -> bool:
    return bool(steps[node, 0] == ops.LINEAR and steps[node, 2] < 0 and numbers[node, 2] == 0.0)


@kernel
def _are_alike(steps: Ints, numbers: Floats, node: int, other: int) -> bool:
    differences = 0
    for j in range(3):
        differences += steps[node, j] != steps[other, j] or numbers[node, j] != numbers[other, j]
    return differences == 0


@kernel
def _allocate(steps: Ints, numbers: Floats, roots: Ints) -> tuple[Ints, Floats, int]:
    """Write the steps that the roots need, reusing a register after its last reader.

    Returns the instructions, their constants and the number of registers.
    """
    size = len(steps)
    code, constants = np.empty((size + len(roots), 4), np.int64), np.empty((size + len(roots), 3))
    last_use, register, free = np.full(size, -1), np.full(size, -1), np.full(size, -1)
    # The first row of the result that each node fills, and the next after each row.
    first_row, next_row = np.full(size, -1), np.full(len(roots), -1)
    for row in range(len(roots)):
        first_row[roots[row]], next_row[row] = row, first_row[roots[row]]
    needed = first_row >= 0
    for node in range(len(steps) - 1, -1, -1):
        if needed[node] and steps[node, 0] >= 0 and steps[node, 0] != ops.LOAD:
            for side in range(1, 3):
                operand = steps[node, side]
                if operand >= 0 and last_use[operand] < 0:
                    needed[operand], last_use[operand] = True, node
    length, registers, spare = 0, 1, 0
    for node in range(len(steps)):
        if not needed[node]:
            continue
        # Taken before the operands' are freed, since a step may read them again after it writes.
        if spare > 0:
            spare -= 1
            register[node] = free[spare]
        else:
            register[node] = registers
            registers += 1
        step = steps[node, 0]
        code[length, 0], code[length, 1] = step if step >= 0 else ops.FILL, register[node]
        for side in range(1, 3):
            operand = steps[node, side]
            if step == ops.LOAD:
                code[length, side + 1] = operand
            elif operand < 0:
                code[length, side + 1] = 0
            else:
                code[length, side + 1] = register[operand]
                if last_use[operand] == node:
                    last_use[operand], free[spare] = -1, register[operand]
                    spare += 1
        for j in range(3):
            constants[length, j] = numbers[node, j]
        length += 1
        row = first_row[node]
        while row >= 0:
            code[length, 0], code[length, 1] = ops.STORE, row
            code[length, 2], code[length, 3] = register[node], 0
            length += 1
            row = next_row[row]
        if last_use[node] < 0:
            free[spare] = register[node]
            spare += 1
    return code[:length].copy(), constants[:length].copy(), registers
