"""A last look at a path, with each equation judged by the size of its terms on that very path.

The search judges them by their size at a steady state. That misleads where a variable rests at
zero and moves by tiny amounts, or where a bound switches to a branch in other units.
"""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.numerics import units_of
from ssjblocks.solvers.paths.stacked import Path, Stacked

# A variable that moves this much less than another may be moved by its rounding error alone.
_UNMOVED = 1e-6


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
    loads = program.loads.extended(problem.given.moving, problem.size)
    terms = np.empty(problem.size)
    for period in np.unique(periods).tolist():
        values = problem.values_at(paths, period)
        sizes = np.abs(values)
        sizes[loads.nodes] = peaks[loads.rows]
        found = program.dynamic.slopes(values, sizes).size[program.equations]
        terms[periods == period] = found[periods == period]
    return float((errors.max(axis=1) / (terms + 1e-300)).max())
