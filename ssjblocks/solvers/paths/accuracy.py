"""A last look at a path, with each equation judged by the size of its terms on that very path.

The search judges them by their size at a steady state. That misleads where a variable rests at
zero and moves by tiny amounts, or where a bound switches to a branch in other units.
"""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.numerics import units_of
from ssjblocks.solvers.paths.stacked import Path, Stacked

# A variable that moves this much less than another may be moved by its rounding error alone.
_UNMOVED = 1e-6
_NEARLY_HOLDS = 1e-5  # rounding in one large variable can leave this much in an equation of others


def misfit(problem: Stacked, path: Path, residuals: Floats) -> float:
    """The largest of these residuals, as a share of its equation's terms."""
    program, levels = problem.around.program, problem.around.levels
    if not residuals.size:
        return 0.0
    errors = np.abs(residuals)
    paths = problem.filled(path)[:, : residuals.shape[1] + 2]
    unit = units_of(levels)
    moves = (np.abs(paths[: problem.size, 1:-1] - levels[:, None]) / unit[:, None]).max(axis=0)
    peaks = np.abs(paths).max(axis=1)
    peaks[: problem.size] += _UNMOVED * min(moves.max(), 1.0) * unit
    periods = np.full(problem.size, moves.argmax())
    if program.has_kinks:
        periods = np.where(program.kinked, errors.argmax(axis=1), periods)
    return float((errors.max(axis=1) / _terms(problem, paths, periods, peaks)).max())


def could_be_rounding(problem: Stacked, path: Path, terms: Floats) -> bool:
    """Whether each equation's worst residual is small beside `terms`, or its own in that period."""
    errors = np.abs(problem.residuals(path)[0])
    own = _terms(problem, problem.filled(path), errors.argmax(axis=1))
    return bool((errors.max(axis=1) <= _NEARLY_HOLDS * np.fmax(own, terms)).all())


def _terms(problem: Stacked, paths: Floats, periods: Ints, peaks: Floats | None = None) -> Floats:
    """The size of each equation's terms in one period, maybe with its variables at their peaks."""
    program = problem.around.program
    loads = program.loads.extended(problem.given.moving, problem.size)
    terms = np.empty(problem.size)
    for period in set(periods.tolist()):
        values = problem.values_at(paths, period)
        sizes = np.abs(values)
        if peaks is not None:
            sizes[loads.nodes] = peaks[loads.rows]
        found = program.dynamic.slopes(values, sizes).size[program.equations]
        terms[periods == period] = found[periods == period]
    return terms + 1e-300
