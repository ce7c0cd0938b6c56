"""Walks over an expression graph."""

from typing import Any

import numpy as np
from numba import types

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels.jit import inlined, kernel, machine_code

# A sum this much smaller than its own terms is rounding error left by an exact cancellation.
_CANCELLED = 4e-15


@kernel
def mark_dependents(a: Ints, b: Ints, marked: Bools) -> None:
    """Also mark every node that reads a marked one."""
    for node in range(len(a)):
        if (a[node] >= 0 and marked[a[node]]) or (b[node] >= 0 and marked[b[node]]):
            marked[node] = True


@kernel
def mark_operands(a: Ints, b: Ints, marked: Bools) -> None:
    """Also mark every node that a marked one reads."""
    for node in range(len(a) - 1, -1, -1):
        if marked[node]:
            if a[node] >= 0:
                marked[a[node]] = True
            if b[node] >= 0:
                marked[b[node]] = True


@kernel
def number_depth_first(a: Ints, b: Ints, number: Ints, stack: Ints) -> None:
    """Number the nodes of an acyclic graph so that each comes just after its operands."""
    count = 0
    for root in range(len(a) - 1, -1, -1):
        depth = 0 if number[root] >= 0 else 1
        stack[0] = root
        while depth > 0:
            node = stack[depth - 1]
            if a[node] >= 0 and number[a[node]] < 0:
                stack[depth] = a[node]
                depth += 1
            elif b[node] >= 0 and number[b[node]] < 0:
                stack[depth] = b[node]
                depth += 1
            else:
                number[node] = count
                count += 1
                depth -= 1


@machine_code
def _highest_bit(_: Any, word: Any) -> Any:
    """The place of a word's highest 1."""

    def write(context: Any, builder: Any, _: Any, given: Any) -> Any:
        zeros = builder.ctlz(given[0], context.get_constant(types.boolean, True))
        return builder.sub(zeros.type(63), zeros)

    return word(word), write


@kernel
def gradients(
    a: Ints,
    b: Ints,
    da: Floats,
    db: Floats,
    moving: Bools,
    column: Ints,
    hubs: Ints,
    roots: Ints,
    room: int,
) -> tuple[Floats, Ints, Ints, int]:
    """Differentiate each root in the nodes that have a column, in reverse, as sparse rows.

    The `hubs`, which many rows pass through, first get rows of their own that reach as far as the
    next hubs. Also returns the room that all rows need. If that is more than `room`, they are void.
    """
    entries, columns = np.empty(room), np.empty(room, np.int64)
    ends, count = np.zeros(len(hubs) + len(roots) + 1, np.int64), 0
    # For each node that the row has reached: its slope, the size of that one's terms, and one bit.
    work, reached = np.zeros((len(a), 2)), np.zeros(len(a) // 64 + 1, np.int64)
    hub_rows = np.zeros(len(a), np.int32)
    for row in range(len(ends) - 1):
        is_hub = row < len(hubs)
        root = hubs[row] if is_hub else roots[row - len(hubs)]
        word = np.uint64(root >> 6)
        waiting = _reach(root, 1.0, work, reached) if moving[root] else 0
        while waiting:
            while not reached[word]:
                word -= np.uint64(1)
            bit = _highest_bit(reached[word])
            reached[word] ^= 1 << bit
            waiting -= 1
            node = np.uint64(64 * np.int64(word) + bit)
            slope, size, own = work[node, 0], work[node, 1], hub_rows[node]
            work[node, 0] = work[node, 1] = 0.0
            if abs(slope) < _CANCELLED * size or size == 0.0:
                continue
            if column[node] >= 0 or (own and is_hub):
                if count < room:
                    columns[count] = np.int64(node) if is_hub else column[node]
                    entries[count] = slope
                count += 1
            elif own and ends[own] <= room:
                for at in range(ends[own - 1], ends[own]):
                    waiting += _reach(columns[at], slope * entries[at], work, reached)
            else:
                if a[node] >= 0 and da[node] != 0.0 and moving[a[node]]:
                    waiting += _reach(a[node], slope * da[node], work, reached)
                if b[node] >= 0 and db[node] != 0.0 and moving[b[node]]:
                    waiting += _reach(b[node], slope * db[node], work, reached)
        ends[row + 1] = count
        if is_hub:
            hub_rows[root] = row + 1
    first = ends[len(hubs)]
    return entries[first:count], columns[first:count], ends[len(hubs) :] - first, count


@kernel
def slopes_in(leaf: int, a: Ints, b: Ints, da: Floats, db: Floats) -> Floats:
    """Differentiate every node in one leaf, forward. A missing operand reads the spare last 0."""
    slopes = np.zeros(len(a) + 1)
    slopes[leaf] = 1.0
    for node in range(leaf + 1, len(a)):
        x, y = slopes[a[node]], slopes[b[node]]
        if x != 0.0 or y != 0.0:
            x = x * da[node] if x != 0.0 and da[node] != 0.0 else 0.0
            y = y * db[node] if y != 0.0 and db[node] != 0.0 else 0.0
            slopes[node] = 0.0 if abs(x + y) < _CANCELLED * (abs(x) + abs(y)) else x + y
    return slopes


@inlined
def _reach(node: int, slope: float, work: Floats, reached: Ints) -> int:
    """Add to a node's slope. Returns 1 if the row has not been there before."""
    at, word, bit = np.uint64(node), np.uint64(node >> 6), node & 63
    work[at, 0] += slope
    work[at, 1] += abs(slope)
    is_new = ~reached[word] >> bit & 1
    reached[word] |= 1 << bit
    return is_new
