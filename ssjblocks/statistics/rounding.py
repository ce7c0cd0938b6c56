"""How large a variable's response to a shock can be through rounding error alone.

It is judged by the terms of the equations that lead to that variable, so no other variable's units
play a part.
"""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.linearisation import Linearisation

_ERROR = 1e-12  # of an equation's terms, with a margin
_PERIODS = 32
_HUGE = 1e60  # it makes first-order terms outweigh the steady state's own


def noise(around: Linearisation, leaves: Ints, sizes: Floats, roots: Ints) -> Floats:
    """As (root, shock), for unit shocks to `leaves` that move the core by `sizes` (core, shock)."""
    program, method = around.program, method_of(around, len(leaves))
    error = max(_ERROR, 100 * method.accuracy)
    periods = getattr(method, "shortest", _PERIODS)
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(sizes), periods))
    signs[:, _PERIODS // 2 :] = 0.0

    def terms(core: Floats, leaf: int, push: float) -> Floats:
        size = np.zeros(len(around.values))
        size[program.loads.nodes], size[leaf] = _HUGE * core[program.loads.rows], _HUGE * push
        return program.dynamic.slopes(around.values, size).size / _HUGE

    found = np.empty((len(roots), len(leaves)))
    for at, (leaf, moves) in enumerate(zip(leaves.tolist(), sizes.T, strict=True)):
        errors = error * terms(moves, leaf, 1.0)[program.equations, None] * signs
        core = np.abs(method.correction(errors)).max(axis=1, initial=0.0)
        found[:, at] = terms(core + error * moves, leaf, error)[roots]
    return found
