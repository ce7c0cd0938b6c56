"""The responses to every shock at once."""

from collections.abc import Iterable

import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.solvers import results
from ssjblocks.solvers.linear import warn_of_kinks
from ssjblocks.solvers.numerics import quietly, threads_for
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
    roots = program.gather(names)
    with threads_for(len(program.core)):
        if program.externals or (shocks.rho == 1).any():
            data = one_by_one(ss, shocks, roots, periods)
        else:
            warn_of_kinks(ss._linearisation, shocks.leaves, roots)
            data = StateSpace.of(ss, shocks, roots).responses(periods)
    coords = {"t": range(periods), "shock": shocks.names}
    return results.dataset(program, names, data, results.path_attrs("linear"), coords)
