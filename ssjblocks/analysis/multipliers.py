"""Fiscal multipliers: a response per unit of what it costs the budget."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Axes, Floats, Value, as_count, as_value
from ssjblocks.errors import ModelError, suggest
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.numerics import quietly
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["multipliers"]

Total = str | Mapping[str, Any]

# Rounding error in a cost: as a share of its terms' steady states, and of its own peak.
_OF_ITS_LEVEL, _OF_ITS_PEAK = 1e-11, 1e-10
_LEAST_GROSS_RATE = 0.5  # below this, a net rate was meant


@quietly
def multipliers(
    ss: SteadyState,
    result: xr.Dataset,
    output: Total,
    *,
    ex_ante: Total | None = None,
    ex_post: Total | None = None,
    rate: float | str | None = None,
    growth: float | str = 1.0,
    periods_per_year: int = 4,
) -> xr.Dataset:
    """Divide the response of `output` in `result` by its budget cost.

    `output` and the cost are each a name, or a mapping from names to weights. A weight is a
    number, or a name that stands for its steady state. Any name may have a minus before it.

    Args:
        ex_ante: the instruments, weighted by their steady-state prices or bases:
            `{"G": "p_G"}`, or `{"tau_L": "-wage_bill"}` for a tax.
        ex_post: the budget as it turns out, all feedback included: `"-surplus"`.
        rate: the gross real interest rate per period, for `present_value`.
        growth: the gross growth per period of the trend that the variables are divided by.

    Returns:
        `impact`; `yearly`, each whole year's output over that year's cost; `cumulative` and
        `present_value`, sums up to `t`; and the `response` and `cost` behind them. A ratio is
        missing (NaN) where its cost is zero, as before an announced measure starts.
    """
    baseline_of(ss)
    if (ex_ante is None) == (ex_post is None):
        raise ModelError(
            'give one budget cost: the instrument, as in ex_ante={"G": "p_G"}, or the balance '
            'that results, as in ex_post="-surplus".'
        )
    if not isinstance(result, xr.Dataset) or "t" not in result.dims or "s" in result.dims:
        raise ModelError(
            "multipliers needs a result of linear_response, nonlinear_response or simulate."
        )
    if result.t.values.tolist() != list(range(result.sizes["t"])):
        raise ModelError("multipliers needs the result's periods from t=0 on, with no gap.")
    response, _ = _total(ss, result, output)
    cost, rounding = _total(ss, result, ex_post if ex_ante is None else ex_ante)
    if np.abs(cost).max() <= rounding:
        raise ModelError(f"the cost {ex_ante or ex_post!r} does not move in this result.")
    length = as_count(periods_per_year, "periods_per_year", 1)
    t = np.arange(len(cost))
    trend, years = _gross_rate(ss, growth, "growth") ** t, len(cost) // length
    rounding += _OF_ITS_PEAK * np.abs(cost).max()

    def ratio(weights: Any, add_up: Any) -> Floats:
        below, noise = add_up(weights * cost), rounding * add_up(weights)
        return add_up(weights * response) / np.where(np.abs(below) > noise, below, np.nan)

    def by_year(path: Floats) -> Floats:
        return path[: years * length].reshape(years, length).sum(axis=1)

    cumulative = ratio(trend, np.cumsum)
    found = {
        "impact": cumulative[0],
        "yearly": ("year", ratio(trend, by_year)),
        "cumulative": ("t", cumulative),
    }
    if rate is not None:
        found["present_value"] = ("t", ratio(trend / _gross_rate(ss, rate, "rate") ** t, np.cumsum))
    found |= {"response": ("t", response), "cost": ("t", cost)}
    basis = "ex-post" if ex_ante is None else "ex-ante"
    return xr.Dataset(
        found,
        {"t": t, "year": np.arange(1, years + 1)},
        {"measure": f"output per unit of {basis} cost"},
    )


def _total(ss: SteadyState, result: xr.Dataset, terms: Any) -> tuple[Floats, float]:
    """The weighted sum of deviations in each period, and the size of its rounding error."""
    baseline = baseline_of(ss)
    if not isinstance(terms, str | Mapping) or not terms:
        raise ModelError(f"expected a name, or a mapping from names to weights, not {terms!r}.")
    total, rounding = np.zeros(result.sizes["t"]), 0.0
    for signed, weight in ({terms: 1.0} if isinstance(terms, str) else terms).items():
        sign, name = _split_sign(signed)
        name = results.name_in_model(baseline.program, name)
        level = ss[name]
        shown = results.shown_names(baseline.program, map(str, result.coords))[name]
        if shown not in result.data_vars:
            raise ModelError(
                f"the result does not hold '{name}'.{suggest(name, result)} Add it to outputs=."
            )
        path = result[shown]
        if path.attrs.get("measure", result.attrs.get("measure")) != results.DEVIATIONS:
            raise ModelError(
                f"'{name}' is not in deviations. Pass the result as the solver gave it."
            )
        axes, what = baseline.program.axes[name], f"the weight of '{name}'"
        weights = _number(ss, weight, what)
        # A single tax rate may fall on a base with a dimension.
        extra = [dim for dim in Axes.of(weights).dims if dim not in axes.dims]
        weights = (
            as_value(weights.sum(extra), what) if isinstance(weights, xr.DataArray) else weights
        )
        flat = sign * axes.flatten(weights, what)
        timed = Axes(("t", *axes.dims), (tuple(range(len(total))), *axes.labels))
        total += timed.flatten(path, f"'{name}' in the result").reshape(len(total), -1) @ flat
        rounding += _OF_ITS_LEVEL * float(np.abs(flat) @ np.abs(np.ravel(level)))
    return total, rounding


def _split_sign(name: str) -> tuple[float, str]:
    return (-1.0, name[1:].strip()) if str(name).startswith("-") else (1.0, name)


def _number(ss: SteadyState, value: Any, what: str) -> Value:
    if not isinstance(value, str):
        return as_value(value, what)
    sign, name = _split_sign(value)
    return sign * ss[results.name_in_model(baseline_of(ss).program, name)]


def _gross_rate(ss: SteadyState, value: float | str, what: str) -> float:
    number = _number(ss, value, what)
    if not isinstance(number, float) or number < _LEAST_GROSS_RATE:
        raise ModelError(f"{what} must be one gross rate per period, such as 1.01, not {number!r}.")
    return number
