"""A sparse linear map between arrays over an agent's states."""

from collections.abc import Sequence

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import stencils


class Stencil:
    """Row `i` is the sum of `weight[k, i] * x[index[k, i]]`. Leading axes of `x` are cases."""

    def __init__(self, index: Ints, weight: Floats) -> None:
        # Unsigned indices spare the kernels a test for negative ones.
        self.index = np.ascontiguousarray(index, np.uint32)
        self.weight = np.ascontiguousarray(weight)

    @classmethod
    def stacked(cls, parts: Sequence["Stencil"]) -> "Stencil":
        """The rows of each part, one below the other."""
        most = max(len(part.index) for part in parts)
        room = [((0, most - len(part.index)), (0, 0)) for part in parts]
        index = [np.pad(part.index, each) for part, each in zip(parts, room, strict=True)]
        weight = [np.pad(part.weight, each) for part, each in zip(parts, room, strict=True)]
        return cls(np.hstack(index), np.hstack(weight))

    def __call__(self, x: Floats) -> Floats:
        cases = np.ascontiguousarray(x).reshape(-1, x.shape[-1])
        out = np.empty((len(cases), self.index.shape[1]))
        stencils.gather(self.index, self.weight, cases, out)
        return out.reshape(*x.shape[:-1], out.shape[1])

    def transposed(self, x: Floats, onto: Floats | None = None) -> Floats:
        """Apply the transpose, and add it `onto` an array: by default zeros, for a square map."""
        out = np.zeros(x.shape) if onto is None else onto
        cases = np.ascontiguousarray(x).reshape(-1, x.shape[-1])
        stencils.scatter(self.index, self.weight, cases, out.reshape(-1, out.shape[-1]))
        return out

    def after(self, first: "Stencil") -> "Stencil":
        rows = self.index.shape[1]
        weight = first.weight[:, self.index] * self.weight
        return Stencil(first.index[:, self.index].reshape(-1, rows), weight.reshape(-1, rows))

    def packed(self) -> "Stencil":
        """The same map without its zeros."""
        index, weight = self.index.copy(), self.weight.copy()
        most = stencils.pack(index, weight)
        return Stencil(index[:most], weight[:most])
