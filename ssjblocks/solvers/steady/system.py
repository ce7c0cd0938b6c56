"""A system of static equations on a graph, and its Newton steps."""

from collections.abc import Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels.graph import Differentiator, Graph, Slopes
from ssjblocks.kernels.matrices import factoring
from ssjblocks.solvers.compiling.externals import External
from ssjblocks.solvers.numerics import length
from ssjblocks.solvers.steady import matrices
from ssjblocks.solvers.steady.matrices import Matrix, Solver

#: An equation holds when its residual is below this share of the size of its terms.
TOLERANCE = 1e-11
_LEAST_SECANT = 1e-9  # a shorter step would show only rounding error


@dataclass(frozen=True)
class System:
    """Equations `values[roots] = goals`, to be solved for the leaves `unknowns`."""

    graph: Graph
    #: Values of the graph's other leaves.
    given: Floats
    unknowns: Ints
    roots: Ints
    goals: Floats
    #: The size below which an unknown is judged in absolute terms.
    floor: Floats
    externals: Sequence[External] = ()
    #: Whether dense blocks are solved to a few digits only, which will do far from a solution.
    roughly: bool = False
    #: Whether a dense block whose agents leave their grid counts as having no value.
    strictly: bool = True
    _prepared: list[Differentiator] = field(default_factory=list)

    def values(self, x: Floats) -> Floats:
        values = self.given.copy()
        values[self.unknowns] = x
        if self.externals:
            self.graph.evaluate(values)
            for each in self.externals:
                each.fill(values, roughly=self.roughly, strictly=self.strictly)
        return self.graph.evaluate(values)

    def residual(self, x: Floats) -> Floats:
        return self.values(x)[self.roots] - self.goals

    def at(self, x: Floats) -> "Point":
        values = self.values(x)
        size = np.abs(values)
        size[self.unknowns] = np.maximum(np.abs(x), self.floor)
        for each in self.externals:
            gross = each.gross(values)
            size[each.computed] = 1e3 * gross  # found by iteration, and so to fewer digits
            size[each.outputs] = np.where(gross > 0, gross, size[each.outputs])
        slopes = self.graph.slopes(values, size)
        scale = slopes.size[self.roots] + np.abs(self.goals) + 1e-300
        return Point(self, x, values, slopes, values[self.roots] - self.goals, scale)

    def part(self, rows: Ints, columns: Ints, x: Floats) -> "System":
        """Some equations in some unknowns, the others held at `x`, on a graph of their own."""
        unknowns, roots = self.unknowns[columns], self.roots[rows]
        graph, kept, number = self.graph.between(unknowns, roots)
        given = self.values(x)[kept]
        return System(
            graph, given, number[unknowns], number[roots], self.goals[rows], self.floor[columns]
        )

    def towards(self, other: "System", share: float) -> "System":
        """The system part of the way to one that differs only in its numbers."""
        if share == 1:
            return other
        given = self.given + share * (other.given - self.given)
        return replace(other, given=given, goals=self.goals + share * (other.goals - self.goals))

    @property
    def jacobian(self) -> Differentiator:
        if not self._prepared:
            self._prepared.append(Differentiator(self.graph, self.roots, self.unknowns))
        return self._prepared[0]


@dataclass(frozen=True)
class Point:
    """A system evaluated at `x`. `scale` is the size of each equation's terms."""

    system: System
    x: Floats
    values: Floats
    slopes: Slopes
    residual: Floats
    scale: Floats
    #: The equation at which a search gave up, if it did.
    stuck: int | None = None
    #: A point close by whose Jacobian has been made, where a dense block makes that costly.
    near: "Point | None" = None
    #: Each dense block's slopes in its inputs, if they are taken over from an earlier point.
    secants: list[Floats] | None = None

    @cached_property
    def errors(self) -> Floats:
        """Each residual as a share of its terms; infinite where it is not a number."""
        return np.fmin(np.abs(self.residual) / self.scale, np.inf)

    @cached_property
    def error(self) -> float:
        return float(self.errors.max(initial=0.0))

    @property
    def solved(self) -> bool:
        return self.error <= TOLERANCE and self.stuck is None and not self.system.roughly

    @cached_property
    def unit(self) -> Floats:
        return np.maximum(np.abs(self.x), self.system.floor)

    def scaled_jacobian(self) -> Matrix:
        """Relative residuals against relative changes. An infinite slope counts as none."""
        if len(self.x) >= matrices.SPARSE_FROM and not self.system.externals:
            whole = self.system.jacobian.sparse(self.slopes)
            whole.data *= self.unit[whole.indices] / np.repeat(self.scale, np.diff(whole.indptr))
            whole.data[~np.isfinite(whole.data)] = 0.0
            return matrices.compact(whole)
        matrix = self.system.jacobian.dense(self.slopes)
        dense = zip(self.system.externals, self._dense_slopes, self._dense_inputs, strict=True)
        for each, slopes, inputs in dense:
            matrix[np.isin(self.system.roots, each.residuals)] -= slopes @ inputs
        return factoring.rescaled(matrix, self.scale, self.unit)

    def after(self, earlier: "Point") -> "Point":
        """This point with an earlier one's dense slopes, mended by the step between (Broyden)."""
        secants = []
        for each, slopes in zip(self.system.externals, earlier._dense_slopes, strict=True):
            moved, sizes = self.values - earlier.values, each.sizes(self.values)
            step = moved[each.inputs] / sizes
            if length(step) > _LEAST_SECANT:
                missed = moved[each.computed] - slopes @ moved[each.inputs]
                slopes = slopes + np.outer(missed, step / sizes) / (step @ step)
            secants.append(slopes)
        return replace(self, secants=secants)

    @cached_property
    def _dense_inputs(self) -> list[Floats]:
        """How the unknowns move each dense block's inputs."""
        graph, unknowns = self.system.graph, self.system.unknowns
        each = (Differentiator(graph, block.inputs, unknowns) for block in self.system.externals)
        return [inputs.dense(self.slopes) for inputs in each]

    @cached_property
    def _dense_slopes(self) -> list[Floats]:
        """One difference for each independent way in which the unknowns move a block's inputs."""
        if self.secants is not None:
            return self.secants
        found = []
        for each, inputs in zip(self.system.externals, self._dense_inputs, strict=True):
            sizes = each.sizes(self.values)[:, None] if inputs.any() else np.ones((len(inputs), 1))
            ways = linalg.orth(inputs * self.unit / sizes, 1e-12)
            slopes = [each.slope(self.values, way) for way in (ways * sizes).T]
            found.append(np.reshape(slopes, (-1, len(each.outputs))).T @ (ways / sizes).T)
        return found

    def influence(self) -> Floats:
        """For each unknown, the most that it moves any equation, in relative terms."""
        return matrices.widest(self.scaled_jacobian())

    @cached_property
    def is_regular(self) -> bool:
        matrix = matrices.balanced((self.near or self).scaled_jacobian())[0]
        return not len(self.x) or matrices.is_regular(matrix)

    def inverse(self) -> Solver:
        """A function from residuals to the change in `x` that causes them, to first order.

        Where the Jacobian is singular, as with a unit root, it gives the smallest such change.
        """
        matrix, widest = matrices.balanced(self.scaled_jacobian())
        solve = matrices.regular_solver(matrix) or matrices.least_squares_solver(matrix)
        return lambda residual: solve(residual / self.scale) * (self.unit / widest)
