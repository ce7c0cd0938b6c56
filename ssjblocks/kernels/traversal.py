"""Walks over an expression graph. Callers allocate, which keeps compiling short."""

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.kernels.arithmetic import kernel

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


@kernel
def gradients(
    a: Ints,
    b: Ints,
    da: Floats,
    db: Floats,
    moving: Bools,
    column: Ints,
    roots: Ints,
    work: Floats,
    touched: Bools,
    row_ends: Ints,
    columns: Ints,
    entries: Floats,
) -> int:
    """Differentiate each root in the nodes that have a column, in reverse, as sparse rows.

    Returns the number of entries, of which only those that fit are written.
    """
    count = 0
    for row in range(len(roots)):
        root = lowest = roots[row]
        if moving[root]:
            work[root, 0] = work[root, 1] = 1.0
            touched[root >> 5] = True
        # Nodes are flagged 32 at a time, so a row skips what it does not reach.
        for group in range(root >> 5, -1, -1):
            if group < lowest >> 5:
                break
            if not touched[group]:
                continue
            for node in range(min(32 * group + 31, root), 32 * group - 1, -1):
                slope, size = work[node, 0], work[node, 1]
                if size == 0.0:
                    continue
                work[node, 0] = work[node, 1] = 0.0
                if abs(slope) < _CANCELLED * size:
                    continue
                if column[node] >= 0:
                    if count < len(entries):
                        columns[count], entries[count] = column[node], slope
                    count += 1
                    continue
                for side in range(2):
                    operand = b[node] if side else a[node]
                    local = db[node] if side else da[node]
                    if operand >= 0 and local != 0.0 and moving[operand]:
                        work[operand, 0] += slope * local
                        work[operand, 1] += abs(slope * local)
                        touched[operand >> 5] = True
                        lowest = min(lowest, operand)
            touched[group] = False
        row_ends[row + 1] = count
    return count


@kernel
def spread_rows(entries: Floats, columns: Ints, row_ends: Ints, out: Floats) -> None:
    for row in range(len(out)):
        for at in range(row_ends[row], row_ends[row + 1]):
            out[row, columns[at]] += entries[at]


@kernel
def multiply_rows(
    entries: Floats, columns: Ints, row_ends: Ints, right: Floats, out: Floats
) -> None:
    for row in range(len(out)):
        for at in range(row_ends[row], row_ends[row + 1]):
            entry, column = entries[at], columns[at]
            for j in range(out.shape[1]):
                out[row, j] += entry * right[column, j]
