"""The responses to every shock at once."""

from collections.abc import Iterable

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.errors import warn
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.guards import Guards
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.factored import Factored
from ssjblocks.solvers.first_order.long_run import drifting_ends
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.responses.linear import warn_of_kinks
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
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
    baseline = baseline_of(ss)
    program, periods = baseline.program, as_count(T, "T", 1)
    shocks = Innovations.of(program, shock_sd)
    names = moving_outputs(program, shock_sd, outputs)
    guards = Guards.of(program)
    shown = program.gather(names)
    needed = 8 * periods * len(shocks.sd) * (len(shown) + len(program.lagged))
    require_memory(needed, f"responses over {periods:,} periods", "Lower T, or choose outputs=.")
    data = _responses(baseline, shocks, joined([shown, guards.identities]), periods)
    data, identities = data[: len(shown)], data[len(shown) :]
    if guards.may_be_broken(baseline.around.slopes.size, identities):
        paths = _responses(baseline, shocks, guards.nodes, periods)
        for name, path in zip(shocks.names, np.moveaxis(paths, 2, 0), strict=True):
            for text in guards.broken_along(baseline.values, path, signs=False)[:1]:
                warn(f"after the shock to '{name}' {text}")
    coords = {"t": range(periods), "shock": shocks.names}
    return results.dataset(program, names, data, results.path_attrs("linear"), coords)


def _responses(baseline: Baseline, shocks: Innovations, roots: Ints, periods: int) -> Floats:
    with threads_for(len(baseline.program.core)):
        is_factored = isinstance(method_of(baseline.around, len(shocks.sd)), Factored)
        if not is_factored or (shocks.rho == 1).any() or drifting_ends(baseline.around):
            return one_by_one(baseline, shocks, roots, periods)
        warn_of_kinks(baseline.around, shocks.leaves, roots)
        return StateSpace.of(baseline, shocks, roots).responses(periods)
