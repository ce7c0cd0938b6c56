"""Three scenarios for the multi-sector models. Their sizes and exposures are ours."""

from collections.abc import Iterable, Mapping

import xarray as xr

import ssjblocks as ssj
from ssjblocks import Model, ModelError, SteadyState
from ssjblocks.core.arrays import as_count
from ssjblocks.models.choices import require_choice
from ssjblocks.models.multisector.experiments import by_sector, phased_in, under_each_rule

__all__ = ["AI_EXPOSURE", "ai_adoption", "energy_shock", "pandemic"]

#: Illustrative, model-labelled scores of how much of a sector's work AI could assist.
AI_EXPOSURE = {
    **dict.fromkeys(["Agriculture", "Mining", "Construction", "Recreation"], 0.3),
    **dict.fromkeys(["Manufacturing", "Transport", "Utilities", "Other", "Arts"], 0.6),
    **dict.fromkeys(["Retail", "Wholesale", "RealEstate", "Administration", "Health"], 0.9),
    **dict.fromkeys(["Education", "Government"], 1.2),
    **dict.fromkeys(["Information", "Finance", "Professional", "Management"], 1.6),
}


def pandemic(
    ss: SteadyState,
    sectors: Iterable[str] = ("Transport", "Arts", "Recreation", "Other"),
    size: float = 0.2,
    T: int = 40,
) -> xr.Dataset:
    """The nonlinear path after sectors lose a share `size` of their consumption weight for good."""
    hit = by_sector(ss, dict.fromkeys(sectors, 1.0))
    return ssj.nonlinear_response(ss, {"omega_c": ssj.permanent(-size * hit * ss["omega_c"])}, T)


def ai_adoption(
    ss: SteadyState,
    exposure: Mapping[str, float] = AI_EXPOSURE,
    *,
    anticipated: bool = True,
    gain: float = 0.1,
    years: int = 10,
    technology: str = "a",
    nonlinear: bool = True,
    T: int = 60,
) -> xr.Dataset:
    """Productivity rises for good, in equal quarterly steps, in proportion to exposure.

    Args:
        exposure: by sector; those left out have none. Only relative values matter.
        anticipated: whether all is known at t = 0, or each step is a surprise.
        gain: what the rise would add to GDP with no change in any input, to first order.
        technology: "a" for total factor productivity, "a_labour" or "a_capital".
    """
    costs = {
        "a": ss["p"] * ss["y"],
        "a_labour": ss["w"] * ss["n"],
        "a_capital": ss["rent"] * ss["k"],
    }
    require_choice(technology, costs, "technology")
    scores, quarters = by_sector(ss, exposure), 4 * as_count(years, "years", 1)
    weight = float((scores * costs[technology]).sum() / ss["GDP"])
    if not weight > 0:
        raise ModelError("some sector needs a positive exposure.")
    step = gain / weight * scores * ss[technology] / quarters
    return phased_in(ss, technology, (quarters, step), T, foreseen=anticipated, nonlinear=nonlinear)


def energy_shock(
    model: Model,
    energy: Iterable[str] = ("Mining", "Utilities"),
    size: float = 0.15,
    rho: float = 0.85,
    T: int = 24,
) -> dict[str, xr.Dataset]:
    """Energy sectors' productivity falls, under rules on headline, core and average inflation.

    Returns each rule's nonlinear path, in percent. Core inflation leaves those sectors out.
    """
    start = ssj.steady_state(model)
    hit = by_sector(start, dict.fromkeys(energy, 1.0))
    shock = {"a": ssj.ar1(-size * hit * start["a"], rho)}
    return {
        target: ss.percent(ssj.nonlinear_response(ss, shock, T))
        for target, ss in under_each_rule(model, 1 - hit).items()
    }
