"""A file's model under a planner who commits."""

from collections.abc import Mapping

import numpy as np
from scipy import linalg

from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.building import OBJECTIVE
from ssjblocks.dynare.language.contents import DISCOUNT, Contents
from ssjblocks.dynare.running.state import Options
from ssjblocks.policy.planner import ramsey
from ssjblocks.solvers.compiling.program import compile_model
from ssjblocks.solvers.steady.statics import static_system


def under_commitment(contents: Contents, private: Model, values: Mapping[str, float]) -> Model:
    options = Options(contents.planner.option_texts if contents.planner else {})
    instruments = options.names("instruments")
    discount = DISCOUNT if DISCOUNT in values else 1.0
    return ramsey(private, OBJECTIVE, discount, instruments or _freest(private))


def _freest(private: Model) -> list[str]:
    """Variables that the equations leave free in a steady state. Any such serve as instruments."""
    spec = specification_of(private)
    program = compile_model(spec)
    system = static_system(spec, program)
    guess = system.given[system.unknowns]
    point = system.at(guess + np.random.default_rng(0).uniform(0.001, 0.002, len(guess)))
    slopes = np.nan_to_num(system.jacobian.dense(point.slopes), posinf=0.0, neginf=0.0)
    order = linalg.qr(slopes, mode="r", pivoting=True)[1]
    return [program.label(node) for node in system.unknowns[order[len(slopes) :]].tolist()]
