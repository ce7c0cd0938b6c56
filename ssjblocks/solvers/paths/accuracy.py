"""A last look at a path, with each equation judged by the size of its terms on that very path.

The search judges them by their size at a steady state. That misleads where a variable rests at
zero and moves by tiny amounts, or where a bound switches to a branch in other units.
"""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.kernels import scaling
from ssjblocks.solvers.numerics import units_of
from ssjblocks.solvers.paths.stacked import Path, Stacked

#: The share of an equation's terms that may be left before a path is solved again.
MISFIT = 1e-9
# A variable that moves this much less than another may be moved by its rounding error alone.
_UNMOVED = 1e-6
_NEARLY_HOLDS = 1e-5  # rounding in one large variable can leave this much in an equation of others


def misfit(problem: Stacked, path: Path, residuals: Floats) -> float:
    """The largest of these residuals, as a share of its equation's terms."""
    program, levels = problem.around.program, problem.around.levels
    if not residuals.size:
        return 0.0
    paths, shown = problem.framed(path).frame, residuals.shape[1]
    unit = units_of(levels)
    moves = scaling.distances(paths, levels, unit, shown)
    furthest = moves.argmax()
    peaks = scaling.peaks(paths, 0, shown + 2)
    peaks[: problem.size] += _UNMOVED * min(moves[furthest], 1.0) * unit
    terms = _terms_at(problem, paths, furthest, peaks)
    if program.has_kinks:
        worst = np.where(program.kinked, np.abs(residuals).argmax(axis=1), furthest)
        terms = _terms(problem, paths, worst, peaks)
    errors = scaling.peaks(residuals, 0, shown)
    if (errors / terms).max() > MISFIT:
        # A variable that stays near zero has no more digits than the others pass on to it.
        errors -= problem.rounding() * ~program.kinked
    return float((errors / terms).max())


def could_be_rounding(problem: Stacked, path: Path, terms: Floats) -> bool:
    """Whether each equation's worst residual is small beside `terms`, or its own in that period."""
    errors = np.abs(problem.residuals(path)[0])
    own = _terms(problem, problem.framed(path).frame, errors.argmax(axis=1))
    return bool((errors.max(axis=1) <= _NEARLY_HOLDS * np.fmax(own, terms)).all())


def _terms(problem: Stacked, paths: Floats, periods: Ints, peaks: Floats | None = None) -> Floats:
    """The size of each equation's terms, each in its own period."""
    terms = np.empty(problem.size)
    for period in set(periods.tolist()):
        terms[periods == period] = _terms_at(problem, paths, period, peaks)[periods == period]
    return terms


def _terms_at(problem: Stacked, paths: Floats, period: int, peaks: Floats | None) -> Floats:
    """The same in one period, maybe with the variables at their peaks."""
    program, values = problem.around.program, problem.values_at(paths, period)
    sizes = np.abs(values)
    if peaks is not None:
        sizes[problem.loads.nodes] = peaks[problem.loads.rows]
    return program.dynamic.slopes(values, sizes).size[program.equations] + 1e-300
