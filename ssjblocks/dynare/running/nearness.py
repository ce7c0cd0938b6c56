"""How near a point is to a model's steady state, by Dynare's measure: the largest residual."""

import numpy as np

from ssjblocks.core.model import Model, specification_of
from ssjblocks.solvers.compiling.program import Program, compile_model
from ssjblocks.solvers.steady.statics import static_system
from ssjblocks.solvers.steady.system import Point

DYNARES_TOLERANCE = 6e-6
_STEPS, _HALVINGS, _MOST_UNKNOWNS = 60, 30, 1500
_ENOUGH = 0.9999  # of the residuals' norm, below which a step counts as a gain


def _at_the_guess(model: Model) -> tuple[Program, Point]:
    spec = specification_of(model)
    program = compile_model(spec)
    system = static_system(spec, program)
    return program, system.at(system.given[system.unknowns])


def miss_of_guess(model: Model) -> tuple[float, str]:
    """The largest residual at the model's guess, and its equation; 0 if the guess solves it."""
    program, point = _at_the_guess(model)
    if point.solved:
        return 0.0, ""
    sizes = np.nan_to_num(np.abs(point.residual), nan=np.inf)
    return float(sizes.max()), program.equation_label(int(point.system.roots[sizes.argmax()]))


def nearly_steady(model: Model) -> tuple[dict[str, float], list[float]]:
    """The levels and residuals at which Newton's steps meet Dynare's tolerance, or stall."""
    program, point = _at_the_guess(model)
    system = point.system
    for _ in range(_STEPS if len(point.x) <= _MOST_UNKNOWNS else 0):
        slopes = system.jacobian.dense(point.slopes)
        size = np.abs(point.residual).max()
        if not (np.isfinite(slopes.sum()) and DYNARES_TOLERANCE <= size < np.inf):
            break
        step = np.linalg.lstsq(slopes, -point.residual)[0]
        merit = np.linalg.norm(point.residual)
        trials = (system.at(point.x + step / 2**halving) for halving in range(_HALVINGS))
        better = next((x for x in trials if np.linalg.norm(x.residual) < _ENOUGH * merit), None)
        if better is None:
            break
        point = better
    names = map(program.label, system.unknowns.tolist())
    return dict(zip(names, point.x.tolist(), strict=True)), point.residual.tolist()
