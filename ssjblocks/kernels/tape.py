"""Tapes: the part of a graph that moves over time, as instructions on a few registers.

Whatever does not move is folded into the instructions' constants, so a tape belongs to one point.
"""

from dataclasses import dataclass

import numpy as np

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.kernels import arithmetic
from ssjblocks.kernels.arithmetic import kernel
from ssjblocks.kernels.graph import Graph, Slopes

_CACHE_DOUBLES = 60_000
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
        size = len(graph)
        steps, numbers = np.full((size, 3), -1), np.zeros((size, 3))
        steps[loads.nodes] = np.column_stack(
            [np.full(len(loads.nodes), ops.LOAD), loads.rows, loads.shifts]
        )
        linear = slopes is not None
        da, db = (slopes.da, slopes.db) if slopes else (values, values)
        _simplify(graph.op, graph.a, graph.b, values, da, db, linear, steps, numbers)
        same = np.arange(size)
        _merge(steps, numbers, same, np.full((2, size), -1))
        roots = same[roots]
        if not linear:
            still = steps[:, 0] < 0
            numbers[still, 2] = values[still]
        capacity = size + len(roots)
        code, constants = np.empty((capacity, 4), np.int64), np.zeros((capacity, 3))
        rows = np.argsort(roots, kind="stable")
        needed = np.zeros(size, bool)
        needed[roots] = True
        length, self._registers = _allocate(
            steps, numbers, roots[rows], rows, needed, np.full((3, size + 4), -1), code, constants
        )
        self._code, self._constants = code[:length].copy(), constants[:length].copy()
        self._height = len(roots)
        self._stretch = min(max(_CACHE_DOUBLES // self._registers // 8 * 8, 128), 256)

    def __len__(self) -> int:
        return len(self._code)

    def run(self, paths: Floats, periods: int | None = None) -> Floats:
        """Return (root, period), given (row, period) with one more period on each side."""
        known = paths.shape[1] - 2
        out = np.empty((self._height, known if periods is None else min(periods, known)))
        arithmetic.run_tape(self._code, self._constants, self._workspace(out), paths, out)
        return out

    def tangent(self, paths: Floats, change: Floats) -> Floats:
        """Return the exact derivative of `run` at `paths`, in the direction `change`."""
        out = np.empty((self._height, paths.shape[1] - 2))
        registers = self._workspace(out), self._workspace(out)
        arithmetic.run_tape_tangent(self._code, self._constants, *registers, paths, change, out)
        return out

    def _workspace(self, out: Floats) -> Floats:
        registers = np.empty((self._registers, min(self._stretch, out.shape[1] // 8 * 8 + 8)))
        registers[0] = 0.0  # stands for a missing operand
        return registers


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
def _merge(steps: Ints, numbers: Floats, same: Ints, work: Ints) -> None:
    """Let nodes read past copies, rescalings and repeats. `same` gives each node's stand-in.

    Blocks share no arithmetic, so many equations may each work out one discount factor.
    """
    latest_reader, earlier_reader = work[0], work[1]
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
def _allocate(
    steps: Ints,
    numbers: Floats,
    roots: Ints,
    rows: Ints,
    needed: Bools,
    work: Ints,
    code: Ints,
    constants: Floats,
) -> tuple[int, int]:
    """Write the steps that the sorted `roots` need, reusing a register after its last reader.

    Returns the numbers of instructions and of registers.
    """
    last_use, register, free = work[0], work[1], work[2]
    for node in range(len(steps) - 1, -1, -1):
        if needed[node] and steps[node, 0] >= 0 and steps[node, 0] != ops.LOAD:
            for side in range(1, 3):
                operand = steps[node, side]
                if operand >= 0 and last_use[operand] < 0:
                    needed[operand], last_use[operand] = True, node
    length, registers, spare, stored = 0, 1, 0, 0
    for node in range(len(steps)):
        if not needed[node]:
            continue
        # Taken before the operands' are freed: a loop that overwrites its input is not vectorised.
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
        while stored < len(roots) and roots[stored] == node:
            code[length, 0], code[length, 1] = ops.STORE, rows[stored]
            code[length, 2], code[length, 3] = register[node], 0
            length += 1
            stored += 1
        if last_use[node] < 0:
            free[spare] = register[node]
            spare += 1
    return length, registers
