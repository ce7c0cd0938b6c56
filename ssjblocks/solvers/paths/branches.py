"""Whether a path is one of those that grow out of the steady state, where there may be others.

Along those paths the Jacobian's determinant keeps its sign, which changes where they fold back.
It is a product over the periods, each with the later ones solved out.
"""

from dataclasses import dataclass

import numpy as np
from scipy import sparse
from scipy.linalg import lapack
from scipy.sparse import csgraph
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats
from ssjblocks.core.expressions import ops
from ssjblocks.errors import ModelError
from ssjblocks.kernels import scaling
from ssjblocks.kernels.stacking import along_path
from ssjblocks.kernels.tape import Tape
from ssjblocks.solvers.compiling.program import NO_NODES
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import KEPT
from ssjblocks.solvers.paths.problem import PathProblem
from ssjblocks.solvers.paths.stacked import Framed, Path

# What a check may cost: the periods times the square of the core's size, and times its cube.
_MOST_ENTRIES, _MOST_WORK = 4e6, 5e8
_FEWEST_PERIODS = 4
_HINT = 0.01  # of the last period, to avoid a singular matrix
_NUDGE, _MOST_ROUNDS = 1e-3, 8
_SMALL_MISS = 0.1  # of each variable's size


@dataclass(frozen=True)
class Flips:
    """The periods and variables whose slopes have another sign than at rest. Any raise doubt."""

    count: int = 0
    #: Whether they prove it, as an odd count of periods over the whole horizon does.
    is_proof: bool = False


def may_have_strayed(problem: PathProblem, found: Framed) -> bool:
    """Whether a path that was found in one go should be followed from the steady state instead."""
    rest = Path(problem.around.levels[:, None], problem.linear.moves)
    return is_a_leap(problem, rest, problem.linear, found) or flips(problem, found).count > 0


def is_a_leap(problem: PathProblem, last: Path, guess: Framed, found: Framed) -> bool:
    """Whether the guess missed by more than it moved, so that another solution may lie nearer."""
    if not _is_smooth(problem):
        return False
    gaps = scaling.gaps(found.frame, guess.frame, problem.size, problem.horizon)
    missed = (gaps / problem.unit).max()
    if missed < _SMALL_MISS:
        return False
    moved = (np.abs(guess.core - last.core).max(axis=1) / problem.unit).max()
    return bool(missed > moved + _SMALL_MISS)


def flips(problem: PathProblem, path: Framed) -> Flips:
    reversals = _reversals(problem, path)
    if not (_is_smooth(problem) and (reversals or problem.may_stray)):
        return Flips(reversals)
    found = _determinants(problem, path)
    return Flips(found.count + reversals, found.is_proof)


def _reversals(problem: PathProblem, path: Framed) -> int:
    """The variables that are far out and, when moved a little way home, are sent on and not back.

    Their slopes have the opposite sign to those at rest. No determinant shows a pair of them.
    """
    around, levels = problem.around, problem.around.levels
    if scaling.distances(path.frame, levels, problem.unit, problem.horizon).max() < _SMALL_MISS:
        return 0
    away = (path.core - levels[:, None]) / problem.unit[:, None]
    tape = _without_kinks(problem) if around.program.has_kinks else problem.tape
    here, suspects = tape.run(path.frame), away.size
    for _ in range(_MOST_ROUNDS):
        nearer = problem.moved(path, -_NUDGE * away.ravel())
        change = (tape.run(nearer.frame) - here)[: problem.size]
        if not np.isfinite(change.sum()):
            return 0
        # A step undoes the first-order part exactly. Dense blocks count as having no other.
        change -= around.report(NO_NODES, around.program.equations, nearer.frame - path.frame)
        back = _NUDGE * away + problem.correction(change)
        # One that only follows others is cleared once it is moved without them.
        away *= (back * away < 0) & (np.abs(away) > _SMALL_MISS)
        earlier, suspects = suspects, int(np.count_nonzero(away))
        if suspects in (0, earlier):
            break
    return int(np.count_nonzero(away.any(axis=1)))


def _without_kinks(problem: PathProblem) -> Tape:
    """The equations with each kink held on the side that it rests on. A bound is no fold."""
    program, values = problem.around.program, problem.around.values
    graph, bounds = program.dynamic, program.dynamic.bounds
    steps = program.kinks[~np.isin(graph.op[program.kinks], (ops.MAX, ops.MIN, ops.ABS))]
    smooth = graph.with_sides(bounds, values[bounds] == values[graph.a[bounds]]).with_leaves(steps)
    return Tape(smooth, values, problem.loads, problem.roots)


def _determinants(problem: PathProblem, path: Framed) -> Flips:
    around, size = problem.around, problem.size
    periods = int(min(problem.horizon, _MOST_ENTRIES / size**2, _MOST_WORK / size**3))
    if periods < min(_FEWEST_PERIODS, problem.horizon):
        return _sparse_flips(problem, path)
    lags, nows, leads = _bands(problem, path, periods)
    rule = problem.method.rule.toarray()
    _, now, lead = around.sparse_bands
    at_rest = np.linalg.slogdet(now + lead @ rule)[0]
    for t in reversed(range(periods)):
        nows[t] += leads[t] @ rule
        *_, rule, is_singular = lapack.dgesv(nows[t], -lags[t])
        if is_singular:
            return Flips()
    count = int(np.count_nonzero(np.linalg.slogdet(nows)[0] == -at_rest))
    return Flips(count, count % 2 == 1 and periods == problem.horizon)


def _is_smooth(problem: PathProblem) -> bool:
    """Kinks and conditions may change a determinant's sign, and dense blocks have none there."""
    given, has_kinks = problem.given, problem.around.program.has_kinks
    return bool(problem.size) and not (has_kinks or len(given.holds) or given.starts)


def _sparse_flips(problem: PathProblem, path: Framed) -> Flips:
    """In a large model, try only the furthest periods, each with a plain guess at the next."""
    around = problem.around
    distances = scaling.distances(path.frame, around.levels, problem.unit, problem.horizon)
    furthest = np.argsort(distances)[-_FEWEST_PERIODS:].tolist()
    points = (Linearisation(around.program, problem.values_at(path.frame, t)) for t in furthest)
    at_rest = _sign(around, problem)
    return Flips(sum(_sign(point, problem) * at_rest < 0 for point in points))


def _sign(point: Linearisation, problem: PathProblem) -> int:
    """That of one period's determinant; 0 if it has none."""
    try:
        lag, now, lead = point.sparse_bands
        matrix = (now + KEPT * lead + _HINT * lag).multiply(1 / problem.terms[:, None])
        factors = splu(sparse.csc_matrix(matrix))
    except (ModelError, RuntimeError):
        return 0
    # A permutation takes as many swaps as it has places, less its cycles.
    places = factors.perm_r, factors.perm_c
    links = sparse.csr_matrix((np.ones(problem.size), places), matrix.shape)
    swaps = problem.size - csgraph.connected_components(links)[0]
    return (-1) ** int(swaps + np.count_nonzero(factors.U.diagonal() < 0))


def _bands(problem: PathProblem, path: Framed, periods: int) -> Floats:
    """The slopes along the path, as (last / present / next, period, equation, variable)."""
    program, loads = problem.around.program, problem.around.program.loads
    paths = path.frame[:, : periods + 2]
    period, row, load, slopes = along_path(
        program.dynamic, problem.around.values, problem.loads, program.equations, paths
    )
    kept = load < len(loads.nodes)
    places = loads.shifts[load[kept]] + 1, period[kept], row[kept], loads.rows[load[kept]]
    bands = np.zeros((3, periods, problem.size, problem.size))
    np.add.at(bands, places, (slopes / problem.terms[row])[kept])
    return bands
