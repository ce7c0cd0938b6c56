"""The symbol `A₋/z + A₀ + A₊z` of a sparse model, factored at any frequencies with fixed pivots."""

from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.matrices import frequencies
from ssjblocks.kernels.matrices.frequencies import WIDTH, Complexes
from ssjblocks.solvers.first_order.quadratic import STABLE

# The pivots are chosen here, where no usual model has a root.
_GENERIC = np.exp(0.6173j)
_SINGULAR = 1e-13
_LARGEST_TURN, _MOST_ANGLES = 1.5, 4096
_LOW_ANGLES, _STEPS_TO_PI = 16, 47
_FEWEST_ADDED = 32


class Unsuited(Exception):
    """The sparse method cannot answer for this model, though the dense one may."""


class Pivots:
    """The bands scaled to entries of about 1, with rows and columns in the order of elimination."""

    def __init__(self, bands: list[sparse.csr_array], units: Floats) -> None:
        #: The bands as they came, in the model's own order and units.
        self.given = bands
        size = len(units)
        sizes = sum(abs(band) for band in bands[1:]) + abs(bands[0])
        rows = 1 / (sizes @ units + 1e-300)
        columns = 1 / (np.ravel(sizes.multiply(rows[:, None]).max(axis=0).toarray()) + 1e-300)
        scaled = [sparse.csr_array(b.multiply(rows[:, None]).multiply(columns)) for b in bands]
        try:
            lu = splu(sparse.csc_matrix(scaled[0] / _GENERIC + scaled[1] + scaled[2] * _GENERIC))
        except RuntimeError:
            raise Unsuited from None
        if not np.abs(lu.U.diagonal()).min() > _SINGULAR:
            raise Unsuited
        self.row_order, self.column_order = np.argsort(lu.perm_r), np.argsort(lu.perm_c)
        self.rows, self.columns = rows[self.row_order], columns[self.column_order]
        self.bands = [band[self.row_order][:, self.column_order] for band in scaled]
        self.size, self.entries = size, lu.L.nnz + lu.U.nnz
        #: The complex products that one factorisation takes.
        self.products = float(np.diff(lu.L.indptr) @ np.bincount(lu.U.indices, minlength=size))

    @cached_property
    def pattern(self) -> tuple[Ints, Ints]:
        """The ends of the factors' pieces, and the columns of their entries."""
        whole = sparse.csr_array(sum(map(abs, self.bands), sparse.identity(self.size)))
        whole.sum_duplicates()
        given = whole.indptr.astype(np.int64), whole.indices.astype(np.int64)
        starts, diagonal = np.zeros(self.size + 1, np.int64), np.zeros(self.size, np.int64)
        columns = np.empty(2 * self.entries + whole.nnz, np.int64)
        if (count := frequencies.fill_in(*given, starts, diagonal, columns)) < 0:
            raise Unsuited
        rows, columns = np.repeat(np.arange(self.size), np.diff(starts)), columns[:count]
        pieces = np.where(columns < rows, rows, 2 * self.size - 1 - rows)
        order = np.argsort(pieces, kind="stable")
        return np.searchsorted(pieces[order], np.arange(2 * self.size + 1)), columns[order]

    @cached_property
    def _on_the_pattern(self) -> Floats:
        ends, columns = self.pattern
        down = np.arange(self.size)
        rows = np.repeat(np.concatenate([down, down[::-1]]), np.diff(ends))
        return np.column_stack([band[rows, columns] for band in self.bands])

    def factored(self, z: Floats) -> Floats:
        """The factors at each batch of frequencies."""
        factors = np.empty((len(z), len(self._on_the_pattern), 2, WIDTH))
        for batch, lu in zip(z, factors, strict=True):
            frequencies.factor(*self.pattern, self._on_the_pattern, batch, lu)
        return factors

    def windings(self) -> Ints:
        """How often each pivot winds round zero as z goes round a circle just outside 1.

        Their sum is the determinant's. That turns too fast to be followed, but each pivot is slow.
        """
        # Unevenly spaced, so that a long lag cannot turn full circles between all of them unseen.
        steps = np.arange(1, _STEPS_TO_PI)
        spread = (steps + 0.3 * np.sin(steps**2.0)) * np.pi / _STEPS_TO_PI
        angles = np.concatenate([[0.0], np.geomspace(2e-7, 0.03, _LOW_ANGLES), spread, [np.pi]])
        phases = self._phases(angles)
        while len(angles) < _MOST_ANGLES:
            turns = np.diff(phases, axis=0)
            turns -= np.float32(2 * np.pi) * np.rint(turns / np.float32(2 * np.pi))
            is_fast = ~(np.abs(turns).max(axis=1) < _LARGEST_TURN)
            if not is_fast.any():
                return np.rint(turns.sum(axis=0, dtype=float) / np.pi).astype(np.int64)
            gaps = np.flatnonzero(is_fast | (is_fast.mean() > 0.2))
            parts = max(_FEWEST_ADDED // len(gaps), 1) + 1
            more = (
                angles[gaps, None] + np.diff(angles)[gaps, None] * np.arange(1, parts) / parts
            ).ravel()
            order = np.argsort(np.concatenate([angles, more]))
            angles = np.concatenate([angles, more])[order]
            phases = np.concatenate([phases, self._phases(more)])[order]
        raise Unsuited

    def _phases(self, angles: Floats) -> Floats:
        pivots, found = self.pattern[0][self.size : -1][::-1], []
        for batch in in_batches(STABLE * np.exp(1j * angles)):
            reciprocals = self.factored(batch[None])[0, pivots].T.astype(np.float32)
            found.append(-np.arctan2(reciprocals[:, 1], reciprocals[:, 0]))
        return np.concatenate(found)[: len(angles)]


def in_batches(z: Complexes) -> Floats:
    """Complex numbers as the kernels store them. The first ones fill up the last batch."""
    batches = np.resize(z, (-(-len(z) // WIDTH), WIDTH))
    return np.stack([batches.real, batches.imag], axis=1)
