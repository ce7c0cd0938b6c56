"""Looking inside a heterogeneous-agent block."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.core.block import Block
from ssjblocks.dense.agents import Agents
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory
from ssjblocks.solvers.numerics import quietly
from ssjblocks.solvers.paths.nonlinear import MAX_ITER, TOLERANCE, checked_budget
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.solving import Search
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["distribution"]


@quietly
def distribution(
    ss: SteadyState,
    shocks: Mapping[str, Any] | None = None,
    T: int = 40,
    *,
    block: str | Block | None = None,
) -> xr.Dataset:
    """A block's `mass` and policies by state: at `ss` or, with shocks, along the nonlinear path.

    All are levels. The choice of a state `a` is `a_next`.
    """
    baseline = baseline_of(ss)
    externals = baseline.program.externals
    agents = {
        each.block.name: at for at, each in enumerate(externals) if isinstance(each.block, Agents)
    }
    name = block.name if isinstance(block, Block) else block or next(iter(agents), "")
    if name not in agents or (block is None and len(agents) > 1):
        raise ModelError(
            f"name a heterogeneous block with block=; the model has {listing(agents)}."
        )
    chosen: Any = externals[agents[name]]
    at_rest = chosen.block.labelled(chosen.rest(baseline.values).inside)
    if shocks is None:
        return at_rest.copy(deep=True)
    length = as_count(T, "T", 1)
    require_memory(2 * at_rest.nbytes * length, f"{length:,} periods of distributions", "Lower T.")
    scenario = Scenario.of(baseline, shocks, None, (), linear=False)
    solved = Search(scenario, length, checked_budget(TOLERANCE, MAX_ITER)).run()
    insides = solved.problem.insides(solved.path, length)[agents[name]]
    periods = [chosen.block.labelled(period) for period in insides]
    return xr.concat(periods, "t", join="override").assign_coords(t=np.arange(T))
