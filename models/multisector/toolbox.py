"""The two experiments of the toolbox's Learning Guide (Burgert et al., 2025)."""

from collections.abc import Iterable, Mapping

import numpy as np
import xarray as xr
from scipy.linalg import toeplitz

import ssjblocks as ssj
from ssjblocks import Model, ModelError, SteadyState
from ssjblocks.core.arrays import as_count, as_value
from ssjblocks.models.choices import require_choice
from ssjblocks.models.multisector.experiments import by_sector, phased_in, under_each_rule

__all__ = ["carbon_tax", "mining_price_shock"]

_GOODS = ("Agriculture", "Mining", "Utilities", "Construction", "Manufacturing")
_PERSISTENCE = 0.5  # of the toolbox's shocks to productivity


def mining_price_shock(
    model: Model,
    sector: str = "Mining",
    *,
    size: float = 0.25,
    quarters: int = 4,
    goods: Iterable[str] | None = None,
    T: int = 24,
) -> dict[str, xr.Dataset]:
    """Surprise falls in a sector's productivity hold its relative price up by `size`.

    The surprises are found under the headline rule, and the core and average rules meet the same
    ones. Core inflation leaves out the `goods` sectors, by default the US table's first five.
    Returns each rule's first-order path, in percent.
    """
    start = ssj.steady_state(model)
    count = as_count(quarters, "quarters", 1)
    _require_name_and_size(sector, size)
    if goods is None and not set(_GOODS) <= set(xr.DataArray(start["p"]).sector.values):
        raise ModelError("name the sectors that core inflation leaves out, with goods=.")
    goods = _GOODS if goods is None else [goods] if isinstance(goods, str) else goods
    fall = ssj.ar1(-by_sector(start, {sector: 0.01}) * start["a"], _PERSISTENCE)
    states = under_each_rule(model, 1 - by_sector(start, dict.fromkeys(goods, 1.0)))
    price = ssj.linear_response(states["headline"], {"a": fall}, count, outputs="p")["p"]
    effects = np.tril(toeplitz((price / start["p"]).sel(sector=sector)))
    surprises = np.linalg.solve(effects, np.full(count, size))
    news = {t: {"a": float(each) * fall} for t, each in enumerate(surprises)}
    return {
        target: ss.percent(ssj.simulate(ss, news, T, nonlinear=False))
        for target, ss in states.items()
    }


def carbon_tax(
    ss: SteadyState,
    foresight: str = "foreseen",
    *,
    sector: str = "Mining",
    size: float = 0.25,
    years: int = 10,
    spillover: Mapping[str, float] | None = None,
    T: int = 80,
) -> xr.Dataset:
    """The nonlinear path on which `tau_Y` raises a sector's long-run relative price by `size`.

    Args:
        foresight: "foreseen" phases the tax in by equal steps that are known at t = 0, and "steps"
            makes each a surprise. "unforeseen" brings the whole tax at once, as the toolbox does.
        spillover: the rise in other sectors' tax, as a share of this one's.
    """
    from scipy.optimize import newton  # slow to import, and seldom needed

    require_choice(foresight, ("foreseen", "steps", "unforeseen"), "foresight")
    _require_name_and_size(sector, size)
    taxed = by_sector(ss, {sector: 1.0}) + by_sector(ss, spillover or {})
    prices, quarters = xr.DataArray(ss["p"]), 4 * as_count(years, "years", 1)

    def missed(rate: float) -> float:
        rise = ssj.long_run(ss, {"tau_Y": rate * taxed})["p"] / prices - 1
        return float(rise.sel(sector=sector)) - size

    tax = float(newton(missed, 0.8 * size, tol=1e-12)) * taxed
    if foresight == "unforeseen":
        return ssj.nonlinear_response(ss, {"tau_Y": ssj.permanent(tax)}, T)
    return phased_in(ss, "tau_Y", (quarters, tax / quarters), T, foreseen=foresight == "foreseen")


def _require_name_and_size(sector: object, size: object) -> None:
    if not isinstance(sector, str) or not isinstance(as_value(size, "size"), float):
        raise ModelError("sector is the name of one sector, and size is one number.")
