"""Whether a path is one of those that grow out of the steady state, where there may be others.

Along those paths the Jacobian's determinant keeps its sign, which changes where they fold back.
It is a product over the periods, each with the later ones solved out.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import scaling
from ssjblocks.kernels.stacking import along_path
from ssjblocks.solvers.paths.problem import PathProblem
from ssjblocks.solvers.paths.stacked import Framed, Path

# What a check may cost: the periods times the square of the core's size, and times its cube.
_MOST_ENTRIES, _MOST_WORK = 4e6, 5e8
_FEWEST_PERIODS = 4
_SMALL_MISS = 0.1  # of each variable's size


@dataclass(frozen=True)
class Flips:
    """The periods whose determinant has another sign than at rest. Any suggest another branch."""

    count: int = 0
    #: Whether they prove it, as an odd count over the whole horizon does.
    is_proof: bool = False


def may_have_strayed(problem: PathProblem, found: Framed) -> bool:
    """Whether a path that was found in one go should be followed from the steady state instead."""
    if not _checked_periods(problem):
        return False
    rest = Path(problem.around.levels[:, None], problem.linear.moves)
    return is_a_leap(problem, rest, problem.linear, found) or flips(problem, found).count > 0


def is_a_leap(problem: PathProblem, last: Path, guess: Framed, found: Framed) -> bool:
    """Whether the guess missed by more than it moved, so that another solution may lie nearer."""
    if not _checked_periods(problem):
        return False
    gaps = scaling.gaps(found.frame, guess.frame, problem.size, problem.horizon)
    missed = (gaps / problem.unit).max()
    if missed < _SMALL_MISS:
        return False
    moved = (np.abs(guess.core - last.core).max(axis=1) / problem.unit).max()
    return bool(missed > moved + _SMALL_MISS)


def flips(problem: PathProblem, path: Framed) -> Flips:
    around = problem.around
    if not (problem.may_stray and (periods := _checked_periods(problem))):
        return Flips()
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


def _checked_periods(problem: PathProblem) -> int:
    size, given = problem.size, problem.given
    # Conditions can lead a path smoothly through a fold, and dense blocks have no slopes on one.
    if not size or problem.around.program.has_kinks or len(given.holds) or given.starts:
        return 0
    periods = int(min(problem.horizon, _MOST_ENTRIES / size**2, _MOST_WORK / size**3))
    return periods if periods >= _FEWEST_PERIODS else 0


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
