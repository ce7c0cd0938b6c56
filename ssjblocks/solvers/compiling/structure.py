"""Whether a model's equations can determine its unknowns, judging by who reads what."""

from dataclasses import dataclass
from weakref import WeakSet

import numpy as np
from scipy import sparse
from scipy.sparse import csgraph

from ssjblocks.core.arrays import Ints
from ssjblocks.errors import ModelError, counted, listing
from ssjblocks.solvers.compiling.program import Program

_SOUND: WeakSet[Program] = WeakSet()


@dataclass(frozen=True)
class Part:
    """Some equations and unknowns, by position."""

    rows: Ints
    columns: Ints


def require_sound(program: Program) -> None:
    if program not in _SOUND:
        if faults := structural_faults(program):
            raise ModelError("\n".join(faults))
        _SOUND.add(program)


def structural_faults(program: Program) -> list[str]:
    """Describe unequal counts, and the under- and over-determined parts of the model."""
    wiring, faults = program.wiring, []
    unknowns, targets = len(program.gather(wiring.unknowns)), len(program.gather(wiring.targets))
    if unknowns != targets:
        faults.append(
            f"the model has {counted(unknowns, 'unknown')} ({_sized(program, wiring.unknowns)}) "
            f"but {counted(targets, 'target')} ({_sized(program, wiring.targets)}). "
            "They must be equal in number, counting each element of a dimension."
        )
    pattern = program.graph.pattern(program.residuals, program.unknowns)
    under, over = unbalanced_parts(pattern)
    free = [program.label(node) for node in program.unknowns[under.columns]]
    fixed = [program.label(node) for node in program.unknowns[over.columns]]
    if free and not len(under.rows):
        faults.append(f"no target depends on unknown {listing(free)}, so nothing determines it.")
    elif free:
        faults.append(
            f"under-determined: unknowns {listing(free)} enter only "
            f"{_described(program, under.rows)}. Add a target, or give one of them a value."
        )
    if len(over.rows):
        reads = f"depend only on {listing(fixed)}" if fixed else "depends on no unknown"
        faults.append(
            f"over-determined: {_described(program, over.rows)} {reads}. "
            "Drop a target, or add an unknown."
        )
    return faults


def unbalanced_parts(pattern: sparse.csr_array) -> tuple[Part, Part]:
    """The parts with too few equations and with too many (Dulmage and Mendelsohn's)."""
    columns, rows = _spreading(sparse.csr_array(pattern.T))
    return Part(rows, columns), Part(*_spreading(pattern))


@dataclass(frozen=True)
class Loops:
    """The smallest sets of equations that must be solved together, in a square system."""

    #: Each column's own row, and the number of its loop.
    equations: Ints
    of_columns: Ints

    @classmethod
    def of(cls, pattern: sparse.csr_array) -> "Loops | None":
        """None if some column can have no row of its own."""
        reads = sparse.csr_matrix(pattern != 0)
        if ((equations := csgraph.maximum_bipartite_matching(reads)) < 0).any():
            return None
        return cls(
            equations, csgraph.connected_components(reads[equations], connection="strong")[1]
        )

    def within(self, matrix: sparse.csr_array) -> sparse.csr_array:
        """The matrix without the links between loops, which leaves its determinant as it is."""
        of_rows, whole = self.of_columns[np.argsort(self.equations)], matrix.tocoo()
        kept = of_rows[whole.row] == self.of_columns[whole.col]
        return sparse.csr_array((whole.data[kept], (whole.row[kept], whole.col[kept])), whole.shape)


def ordered_parts(pattern: sparse.csr_array) -> list[list[Part]]:
    """Split a system into its smallest square parts, in stages that each read only earlier ones.

    Equations and unknowns that cannot be paired are left out.
    """
    partner = _partners(pattern)
    rows = np.flatnonzero(partner >= 0)
    columns = partner[rows]
    if not len(rows):
        return []
    square = _narrow(pattern[rows][:, columns])
    count, part = csgraph.connected_components(square, connection="strong")
    edges = square.tocoo()
    reader, read = part[edges.row], part[edges.col]
    reader, read = reader[reader != read], read[reader != read]
    stage = np.zeros(count, np.int64)
    while (late := stage[reader] <= stage[read]).any():
        np.maximum.at(stage, reader[late], stage[read[late]] + 1)
    stages: list[list[Part]] = [[] for _ in range(stage.max() + 1)]
    groups = np.split(np.argsort(part, kind="stable"), np.cumsum(np.bincount(part))[:-1])
    for number, members in enumerate(groups):
        stages[stage[number]].append(Part(rows[members], columns[members]))
    return stages


def _narrow(pattern: sparse.csr_array) -> sparse.csr_matrix:
    """Older SciPy's graph routines take only 32-bit indices."""
    parts = (pattern.data, pattern.indices.astype(np.int32), pattern.indptr.astype(np.int32))
    return sparse.csr_matrix(parts, shape=pattern.shape)


def _partners(pattern: sparse.csr_array) -> Ints:
    """For each row, its column in a largest pairing, or -1."""
    if not pattern.nnz:
        return np.full(pattern.shape[0], -1)
    return csgraph.maximum_bipartite_matching(_narrow(pattern), "column").astype(np.int64)


def _spreading(pattern: sparse.csr_array) -> tuple[Ints, Ints]:
    """The rows that some largest pairing leaves out, and the columns that they read."""
    partner = _partners(pattern)
    rows = partner < 0
    while True:
        columns = np.append(pattern.T @ rows.astype(float) > 0, True)
        if np.array_equal(columns[partner], rows):
            return np.flatnonzero(rows), np.flatnonzero(columns[:-1])
        rows = columns[partner]


def _sized(program: Program, names: tuple[str, ...]) -> str:
    sizes = [(name, program.axes[name]) for name in names]
    each = [f"'{name}'" + (f" x {axes.size}" if axes.dims else "") for name, axes in sizes]
    return listing(each, quote=False, most=60)


def _described(program: Program, rows: Ints) -> str:
    return listing((program.describe(node) for node in program.residuals[rows]), quote=False)
