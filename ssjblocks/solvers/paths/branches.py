"""Whether a path is one of those that grow out of the steady state, where there may be others.

Along those paths the Jacobian's determinant keeps its sign, which changes where they fold back.
It is a product over the periods, each with the later ones solved out.
"""

from dataclasses import dataclass

import numpy as np
from scipy.linalg import lapack

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.stacking import along_path
from ssjblocks.solvers.paths.problem import PathProblem

# What a check may cost: the periods times the square of the core's size, and times its cube.
_MOST_ENTRIES, _MOST_WORK = 4e6, 5e8
_FEWEST_PERIODS = 4


@dataclass(frozen=True)
class Flips:
    """The periods whose determinant has another sign than at rest. Any suggest another branch."""

    count: int = 0
    #: Whether they prove it, as an odd count over the whole horizon does.
    is_proof: bool = False


def flips(problem: PathProblem, vector: Floats) -> Flips:
    around, size, given = problem.around, problem.size, problem.given
    # Conditions can lead a path smoothly through a fold, and dense blocks have no slopes on one.
    if not problem.may_stray or around.program.has_kinks or len(given.holds) or given.starts:
        return Flips()
    periods = int(min(problem.horizon, _MOST_ENTRIES / size**2, _MOST_WORK / size**3))
    if periods < _FEWEST_PERIODS:
        return Flips()
    lags, nows, leads = _bands(problem, vector, periods)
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


def _bands(problem: PathProblem, vector: Floats, periods: int) -> Floats:
    """The slopes along the path, as (last / present / next, period, equation, variable)."""
    program, loads = problem.around.program, problem.around.program.loads
    paths = problem.filled(problem.unpack(vector))[:, : periods + 2]
    all_loads = loads.extended(problem.given.moving, problem.size)
    period, row, load, slopes = along_path(
        program.dynamic, problem.around.values, all_loads, program.equations, paths
    )
    kept = load < len(loads.nodes)
    places = loads.shifts[load[kept]] + 1, period[kept], row[kept], loads.rows[load[kept]]
    bands = np.zeros((3, periods, problem.size, problem.size))
    np.add.at(bands, places, (slopes / problem.terms[row])[kept])
    return bands
