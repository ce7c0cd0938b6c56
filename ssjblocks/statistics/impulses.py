"""The responses to every shock at once."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.errors import warn
from ssjblocks.solvers import results
from ssjblocks.solvers.guards import Guards
from ssjblocks.solvers.linear import warn_of_kinks
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.program import joined
from ssjblocks.solvers.steady_state import SteadyState, require_steady_state
from ssjblocks.statistics.state_space import (
    Innovations,
    ShockSizes,
    StateSpace,
    moving_outputs,
    one_by_one,
)

__all__ = ["impulse_responses"]


@quietly
def impulse_responses(
    ss: SteadyState,
    shock_sd: ShockSizes,
    T: int = 40,
    *,
    outputs: str | Iterable[str] | None = None,
) -> xr.Dataset:
    """First-order responses to each shock by itself, over `t` and `shock`.

    They equal those of `linear_response`, shock by shock, and are much faster to get together.

    Args:
        shock_sd: each input's size of shock, as a number or an `ar1`. Each element of a dimension
            is a shock of its own.
        outputs: by default, all but the targets and the inputs that stay put.
    """
    require_steady_state(ss)
    program, periods = ss._program, as_count(T, "T", 1)
    shocks, names = Innovations.of(program, shock_sd), moving_outputs(program, shock_sd, outputs)
    guards, shown = Guards.of(program), program.gather(names)
    data = _responses(ss, shocks, joined([shown, guards.identities]), periods)
    data, identities = data[: len(shown)], data[len(shown) :]
    if guards.may_be_broken(ss._point.values, identities):
        paths = _responses(ss, shocks, guards.nodes, periods)
        for name, path in zip(shocks.names, np.moveaxis(paths, 2, 0), strict=True):
            for text in guards.broken_along(ss._point.values, path, signs=False)[:1]:
                warn(f"after the shock to '{name}' {text}")
    coords = {"t": range(periods), "shock": shocks.names}
    return results.dataset(program, names, data, results.path_attrs("linear"), coords)


def _responses(ss: SteadyState, shocks: Innovations, roots: Ints, periods: int) -> Floats:
    with threads_for(len(ss._program.core)):
        if ss._program.externals or (shocks.rho == 1).any():
            return one_by_one(ss, shocks, roots, periods)
        warn_of_kinks(ss._linearisation, shocks.leaves, roots)
        return StateSpace.of(ss, shocks, roots).responses(periods)
