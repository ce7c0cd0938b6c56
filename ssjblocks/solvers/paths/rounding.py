"""How large a variable's response to a shock can be through rounding error alone.

It is judged by the terms of the equations that lead to that variable, so no other variable's units
play a part. Only a Fourier transform adds a little of the largest relative move to every variable.
"""

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.truncated import Truncated

_ERROR = 1e-12  # of an equation's terms, with a margin
_MIXED = 1e-16  # of the largest relative move
_PERIODS = 32
_HUGE = 1e60  # it makes first-order terms outweigh the steady state's own


def noise(around: Linearisation, leaves: Ints, sizes: Floats, roots: Ints) -> Floats:
    """As (root, shock), for unit shocks to `leaves` that move the core by `sizes` (core, shock)."""
    program, method = around.program, method_of(around, len(leaves))
    error = max(_ERROR, 100 * method.accuracy)
    periods = method.shortest if isinstance(method, Truncated) else _PERIODS
    signs = np.random.default_rng(0).choice([-1.0, 1.0], (len(sizes), periods))
    signs[:, _PERIODS // 2 :] = 0.0

    def terms(core: Floats, leaf: int, push: float) -> Floats:
        size = np.zeros(len(around.values))
        size[program.loads.nodes], size[leaf] = _HUGE * core[program.loads.rows], _HUGE * push
        return program.dynamic.slopes(around.values, size).size / _HUGE

    def dense_terms(moves: Floats) -> Floats:
        """Agents' responses may offset one another, and each has its error."""
        found = np.zeros(len(around.values))
        for each in program.externals:
            share = (moves[each.inputs] / each.sizes(around.values)).max(initial=0.0)
            found[each.residuals] = found[each.outputs] = share * each.gross(around.values)
        return found

    found = np.empty((len(roots), len(leaves)))
    for at, (leaf, moves) in enumerate(zip(leaves.tolist(), sizes.T, strict=True)):
        gross = terms(moves, leaf, 1.0)
        dense = dense_terms(gross)
        errors = error * (gross + dense)[program.equations, None] * signs
        core = np.abs(method.correction(errors)).max(axis=1, initial=0.0)
        core += error * dense[program.core]
        if isinstance(method, Truncated):  # its transforms mix every variable with every other
            core += _MIXED * (moves / method.unit).max(initial=0.0) * method.unit
        found[:, at] = terms(core + error * moves, leaf, error)[roots]
    return found
