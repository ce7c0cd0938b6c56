"""Whether other steady states lie right beside the one that was found."""

from dataclasses import replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Bools, Floats, Ints
from ssjblocks.errors import ModelError, listing
from ssjblocks.solvers.compiling.faults import leading
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.units import natural_units
from ssjblocks.solvers.numerics import has_size
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.matrices import balanced, compact, free_move, freedom
from ssjblocks.solvers.steady.newton import newton
from ssjblocks.solvers.steady.statics import floor_of
from ssjblocks.solvers.steady.system import Point

_STEP, _WEAK = 1e-2, 1e-3
_NO_ROOT = 0.61733  # of any usual model


def doubts_of_uniqueness(baseline: Baseline) -> list[str]:
    """A message if some variables are free, and no unit root explains it."""
    program = baseline.program
    if (point := if_singular(baseline.point)) is None:
        return []
    others = np.flatnonzero(~_set_by_history(baseline.around)[: len(point.x)])
    if not (free := free_among(point, others)).any():
        return []
    names = leading([program.label(node) for node in program.unknowns], free)
    return [
        f"the steady state is not unique: the equations leave {listing(names)} free, and no unit "
        "root explains it, so the values come from the guess. Replace an equation that repeats "
        "others, or put a parameter where a rule reads .ss or .initial of what it should pin "
        "down. ssj.check names the equations."
    ]


def if_singular(point: Point) -> Point | None:
    """The point in units that suit its equations, if even then its Jacobian is singular."""
    if point.is_regular or (point := _with_plain_zeros(point)).is_regular:
        return None
    return point


def free_among(point: Point, unknowns: Ints) -> Floats:
    """How freely each unknown moves to another solution, if only these may. All 0 if none does."""
    matrix = point.scaled_jacobian()[:, unknowns]
    move = np.zeros(len(point.x))
    move[unknowns] = free_move(matrix)
    if not (move.any() and _has_neighbour(point, move)):
        return np.zeros(len(move))
    move[unknowns] *= balanced(matrix)[1]
    return np.abs(move)


def free_with_dense_blocks(point: Point) -> Floats:
    """The same for all unknowns, where slopes are differences and so are never quite singular."""
    matrix, widest = balanced((point.near or point).scaled_jacobian())
    _, sizes, ways = np.linalg.svd(matrix)
    move = ways[-1] / widest
    is_free = sizes[-1] < _WEAK and _has_neighbour(point, move / np.abs(move).max())
    return np.abs(ways[-1]) * (np.abs(ways[-1]) > 10 * _WEAK) * is_free


def _with_plain_zeros(point: Point) -> Point:
    """Rounding error in place of a zero would set a unit so small that any step in it solves."""
    is_sized, system = has_size(point.x), point.system
    if is_sized.all():
        return point
    x = np.where(is_sized, point.x, 0.0)
    slopes = abs(system.jacobian.sparse(point.slopes))
    slopes.data[~np.isfinite(slopes.data)] = 0.0
    floor = np.where(is_sized, system.floor, floor_of(x) * natural_units(slopes, x))
    plain = replace(system, floor=floor).at(x)
    return plain if plain.solved else point


def _has_neighbour(point: Point, move: Floats) -> bool:
    """A slope of zero need not mean freedom: `x**3` has one root. So step away, and solve again."""
    for step in (_STEP, -_STEP):
        other = newton(point.system, point.x + step * move * point.unit)
        if other.solved and np.abs((other.x - point.x) / point.unit).max() > 0.1 * _STEP:
            return True
    return False


def _set_by_history(around: Linearisation) -> Bools:
    """The core variables that rest wherever a unit root in some state has left them."""
    none = np.zeros(len(around.levels), bool)
    try:
        repeats = _free_at(around, _NO_ROOT).any() and not around.program.externals
    except ModelError:  # with no slopes, there are no roots
        return none
    if repeats:
        return none
    # What is free even with every state held has nothing to do with history.
    stateless = np.setdiff1d(np.arange(len(none)), around.sparse_bands[0].indices)
    lasting = _free_at(around, 1.0) > 0
    lasting[stateless] &= _free_at(around, 1.0, stateless) == 0
    return lasting


def _free_at(around: Linearisation, root: float, columns: Ints | slice = slice(None)) -> Floats:
    lag, now, lead = around.sparse_bands
    unit = around.units
    terms = around.terms(unit)[:, None] + 1e-300
    matrix = sparse.csr_array((lag / root + now + lead * root).multiply(unit).multiply(1 / terms))
    matrix.data[np.abs(matrix.data) < 1e-13] = 0.0  # slopes that cancel but for rounding
    return freedom(compact(matrix[:, columns]))
