"""Among the steady states of a model with random walks, the one where they have their guesses."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.kernels.graph import Differentiator, Graph
from ssjblocks.solvers.compiling.structure import unbalanced_parts
from ssjblocks.solvers.steady.matrices import balanced, freedom
from ssjblocks.solvers.steady.newton import by_continuation, newton
from ssjblocks.solvers.steady.system import Point, System

_CANCELLED, _KEPT = 1e-9, 1e-12
_MOST_IN_TURN = 8


def anchored(point: Point, guess: Floats) -> Point:
    """Move each random walk back to its guess, as far as the others leave it free to."""
    if point.system.externals or not point.solved or point.is_regular:
        return point
    walks = random_walks(point)
    has_moved = np.abs(point.x - guess)[walks] > _KEPT * point.unit[walks]
    if not has_moved.any():
        return point
    if found := _with_held(point, walks, guess):
        return found
    held = walks[~has_moved]
    for walk in walks[has_moved][:_MOST_IN_TURN] if len(walks) > 1 else ():
        if found := _with_held(point, np.append(held, walk), guess):
            point, held = found, np.append(held, walk)
    return point


def random_walks(point: Point) -> Ints:
    """The unknowns whose last value cancels in a spare equation with no leads, as a price level."""
    system, graph = point.system, point.system.graph
    lags = np.flatnonzero((graph.op == ops.LAG) & np.isin(graph.a, system.unknowns))
    order = np.argsort(system.unknowns)
    owners = order[np.searchsorted(system.unknowns, graph.a[lags], sorter=order)]
    is_spare = freedom(balanced(point.scaled_jacobian())[0].T) > 0
    rows = np.flatnonzero(is_spare & _looks_back(graph, system.roots))
    if not (len(rows) and len(lags)):
        return rows[:0]
    last = abs(Differentiator(graph, system.roots[rows], lags).sparse(point.slopes))
    whole = abs(system.jacobian.sparse(point.slopes)[rows][:, owners])
    return np.unique(owners[sparse.csr_array(whole < _CANCELLED * last).indices])


def evident_walks(system: System, pattern: sparse.csr_array) -> Bools:
    """Those that show before any solving, as `Z` does in `Z = Z(-1)`, by the slopes' `pattern`."""
    graph, rows = system.graph, unbalanced_parts(pattern)[1].rows
    rows = rows[_looks_back(graph, system.roots[rows])]
    cancelled = graph.pattern(system.roots[rows], system.unknowns) - pattern[rows]
    return np.ravel(cancelled.sum(axis=0)) > 0


def _looks_back(graph: Graph, roots: Ints) -> Bools:
    """Which of these equations read no lead."""
    return ~graph.dependents(np.flatnonzero(graph.op == ops.LEAD))[roots]


def _with_held(point: Point, walks: Ints, guess: Floats) -> Point | None:
    system = point.system
    roots = np.append(system.roots, system.unknowns[walks])
    here = replace(system, roots=roots, goals=np.append(system.goals, point.x[walks]), _prepared=[])
    there = replace(here, goals=np.append(system.goals, guess[walks]))
    if not (found := newton(there, point.x, steps=25, patience=8)).solved:
        return None
    # Following keeps to the branch, but may fail for a level that must pass through zero.
    followed, done = by_continuation(here, there, point.x)
    return system.at(followed.x if done == 1 else found.x)
