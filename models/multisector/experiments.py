"""What the scenarios share: sectors by name, gradual changes, and the three monetary rules."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

import ssjblocks as ssj
from ssjblocks import Model, ModelError, SteadyState, blocks
from ssjblocks.models.choices import require_choice
from ssjblocks.models.multisector.model import policy_rule
from ssjblocks.solvers.steady.steady_state import baseline_of


def by_sector(ss: SteadyState, scores: Mapping[str, float]) -> xr.DataArray:
    baseline_of(ss)
    if not hasattr(scores, "items"):
        raise ModelError(f"expected a number for each sector, by name, not {scores!r}.")
    template = xr.DataArray(ss["p"])
    labels = template.sector.values.tolist()
    for name in scores:
        require_choice(name, labels, "sector")
    return template.copy(data=[float(scores.get(name, 0.0)) for name in labels])


def phased_in(
    ss: SteadyState,
    name: str,
    steps: tuple[int, Any],
    T: int,
    *,
    foreseen: bool,
    nonlinear: bool = True,
) -> xr.Dataset:
    """An input rises for good, by a number of equal quarterly steps of a given size."""
    quarters, step = steps
    if not foreseen:
        news = {t: {name: ssj.permanent(step)} for t in range(quarters)}
        return ssj.simulate(ss, news, T, nonlinear=nonlinear)
    ramp = xr.DataArray(np.arange(1.0, quarters + 1), dims="t") * step
    respond = ssj.nonlinear_response if nonlinear else ssj.linear_response
    return respond(ss, {name: ssj.permanent(quarters * step, start=quarters) + ramp}, T)


def under_each_rule(model: Model, in_core: xr.DataArray) -> dict[str, SteadyState]:
    """The steady state under rules on headline, core and average inflation."""
    measured, states = model.add(blocks.core_inflation, values={"in_core": in_core}), {}
    for target in ("headline", "core", "average"):
        rule = policy_rule(target)
        rule = rule.rename(phi_gap="phi_y") if "phi_y" in model.inputs else rule
        swapped = measured.replace("taylor_rule", rule)
        states[target] = ssj.steady_state(swapped, ssj.steady_state(model))
    return states
