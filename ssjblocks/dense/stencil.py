"""A sparse linear map between arrays over an agent's states."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import stencils


class Stencil:
    """Compressed rows, for kernels that run over many cases: the leading axes of their arrays."""

    def __init__(self, starts: Any, index: Any, weight: Floats) -> None:
        # Unsigned indices spare the kernels a test for negative ones.
        self.parts = starts.astype(np.uint32), index.astype(np.uint32), weight
        self.rows = len(starts) - 1

    @staticmethod
    def even(index: Any, weight: Floats) -> "Stencil":
        """Row `i` is the sum of `weight[k, i] * x[index[k, i]]`."""
        return Stencil(*even_parts(index, weight))

    @staticmethod
    def scattered(count: int, rows: Any, columns: Any, weight: Floats) -> "Stencil":
        """From entries in any order, for `count` rows."""
        order, counts = np.argsort(rows, kind="stable"), np.bincount(rows + 1, minlength=count + 1)
        return Stencil(counts.cumsum(), columns[order], weight[order])

    @staticmethod
    def of(matrix: Any) -> "Stencil":
        rows = sparse.csr_array(matrix)
        return Stencil(rows.indptr, rows.indices, rows.data)

    @staticmethod
    def stacked(maps: Sequence["Stencil"]) -> "Stencil":
        """The rows of each, one below the other."""
        starts, index, weight = zip(*(each.parts for each in maps), strict=True)
        counts = np.concatenate([[0], *map(np.diff, starts)])
        return Stencil(counts.cumsum(), np.concatenate(index), np.concatenate(weight))

    def matrix(self, columns: int | None = None) -> sparse.csr_array:
        starts, index, weight = self.parts
        parts = weight, index.view(np.int32), starts.view(np.int32)
        return sparse.csr_array(parts, (self.rows, columns or self.rows))

    def __call__(self, x: Floats, out: Floats | None = None) -> Floats:
        cases = np.ascontiguousarray(x).reshape(-1, x.shape[-1])
        out = np.empty((len(cases), self.rows)) if out is None else out
        stencils.gather(*self.parts, cases, out)
        return out.reshape(*x.shape[:-1], self.rows)

    def transposed(self, x: Floats, onto: Floats | None = None) -> Floats:
        """Apply the transpose, and add it `onto` an array: by default zeros, for a square map."""
        out = np.zeros(x.shape) if onto is None else onto
        cases = np.ascontiguousarray(x).reshape(-1, x.shape[-1])
        stencils.scatter(*self.parts, cases, out.reshape(-1, out.shape[-1]))
        return out

    def within(self, first: int, count: int) -> "Stencil":
        """Some rows that read only their own columns, as a map by itself."""
        starts, index, weight = self.parts
        own = starts[first : first + count + 1]
        return Stencil(own - own[0], index[own[0] : own[-1]] - first, weight[own[0] : own[-1]])

    def after(self, first: "Stencil") -> "Stencil":
        """The product of two square maps."""
        return Stencil.of(self.matrix() @ first.matrix())


def even_parts(index: Any, weight: Floats) -> tuple[Any, Any, Floats]:
    return np.arange(0, index.size + 1, len(index)), index.T.ravel(), weight.T.ravel()
