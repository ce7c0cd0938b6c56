"""`second_order`: what aggregate risk does to a model of equations."""

from collections.abc import Iterable, Mapping
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.core.calendar import checked_calendar, dated
from ssjblocks.core.showing.tables import html_table
from ssjblocks.errors import ModelError, counted, listing, warn
from ssjblocks.memory import require_memory
from ssjblocks.risk.pruned import Moments
from ssjblocks.risk.rule import Rule
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.expectations import warn_of_lost_covariances
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.responses.linear import warn_of_kinks
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.statistics.state_space import (
    Correlation,
    Innovations,
    ShockSizes,
    element_names,
    moving_outputs,
)

__all__ = ["SecondOrder", "second_order"]

_USUAL_PERIODS = 200


@quietly
def second_order(
    ss: SteadyState,
    shock_sd: ShockSizes,
    correlation: Correlation = None,
    *,
    outputs: str | Iterable[str] | None = None,
) -> "SecondOrder":
    """The pruned second-order solution under normal innovations (Kim, Kim, Schaumburg and Sims).

    Every named variable is known in its own period, so one that reads a lead is an expectation.
    The arguments are those of `moments`.
    """
    baseline = baseline_of(ss)
    program = baseline.program
    if program.externals:
        raise ModelError(
            f"block {listing(each.block.name for each in program.externals)} is dense: it gives "
            "first derivatives only, and second order needs those of every equation. Use "
            "nonlinear_response for the effects of size, which leaves out those of aggregate risk."
        )
    shocks = Innovations.of(program, shock_sd, correlation)
    names = moving_outputs(program, shock_sd, outputs)
    with threads_for(len(program.core)):
        rule = Rule.of(baseline, shocks, program.gather(names))
    warn_of_kinks(baseline.around, shocks.leaves, program.gather(names))
    warn_of_lost_covariances(program)
    return SecondOrder(baseline, shocks, names, rule)


class SecondOrder:
    """What `second_order` found. Its moments are Datasets, in each variable's own units."""

    def __init__(
        self, baseline: Baseline, shocks: Innovations, names: tuple[str, ...], rule: Rule
    ) -> None:
        self._program, self._shocks, self._names, self._rule = baseline.program, shocks, names, rule
        self._steady = baseline.values[self._program.gather(names)]

    @property
    def risk_correction(self) -> xr.Dataset:
        """How far risk alone moves each variable, while the states are at the steady state."""
        return self._labelled(self._rule.constants[self._rule.states :], results.DEVIATIONS)

    @property
    def mean(self) -> xr.Dataset:
        """The unconditional level. It is missing for a variable that a unit root reaches."""
        drifts = self._moments.drifts
        if drifts.any():
            labels = np.array(element_names(self._program, self._names))[drifts]
            warn(f"a unit root reaches {listing(labels)}, whose mean is therefore missing.")
        mean = np.where(drifts, np.nan, self._steady + self._moment("mean"))
        return self._labelled(mean, results.LEVELS)

    @property
    def std(self) -> xr.Dataset:
        """The exact standard deviation of the pruned system; infinite under a unit root."""
        std = np.where(self._moments.drifts, np.inf, np.sqrt(self._moment("variance")))
        return self._labelled(std, "standard deviations")

    def summary(self) -> pd.DataFrame:
        """The steady state and the three moments, with a row for each variable."""
        columns = {"steady state": self._steady}
        for name in ("risk_correction", "mean", "std"):
            parts = getattr(self, name).data_vars.values()
            columns[name.replace("_", " ")] = np.concatenate([np.ravel(part) for part in parts])
        return pd.DataFrame(columns, element_names(self._program, self._names))

    @quietly
    def simulate(
        self,
        innovations: Any = None,
        T: int | None = None,
        *,
        seed: int = 0,
        first_date: Any = None,
    ) -> xr.Dataset:
        """The path in levels, from the steady state at t = -1. Each innovation is a surprise.

        Args:
            innovations: for some shocks, a list from t = 0, in the input's own units. With none,
                they are drawn.
            T: the periods to report; by default, those of the longest list, or 200.
        """
        calendar = checked_calendar(first_date)
        forcing = None if innovations is None else self._forcing(innovations, calendar)
        usual = forcing.settled if forcing and forcing.settled else _USUAL_PERIODS
        periods = as_count(usual if T is None else T, "T", 1)
        needed = 32 * periods * sum(self._rule.first.shape)
        require_memory(needed, f"a simulation of {periods:,} periods", "Lower T.")
        shocks = self._shocks
        if forcing is None:
            random = np.random.default_rng(as_count(seed, "seed", 0))
            drawn = random.standard_normal((periods, len(shocks.sd))) @ shocks.loading.T
        else:
            drawn = forcing.path(periods).T @ (forcing.moving[:, None] == shocks.leaves)
        with threads_for(len(self._program.core)):
            levels = self._steady[:, None] + self._rule.run(drawn)
        attrs = {"measure": results.LEVELS, "method": "second order, pruned"}
        taken = ["date"] * (calendar is not None)
        result = results.dataset(self._program, self._names, levels, attrs, taken=taken)
        return dated(result, calendar)

    def __repr__(self) -> str:
        return f"<Second-order solution of {counted(len(self._names), 'variable')}>"

    def _repr_html_(self) -> str:
        table = self.summary()
        rows = [(name, *(f"{x:.6g}" for x in row)) for name, *row in table.itertuples()]
        return html_table("Second-order solution", ["", *table.columns], rows)

    @cached_property
    @quietly
    def _moments(self) -> Moments:
        with threads_for(len(self._program.core)):
            return Moments(self._rule, self._shocks.loading)

    @quietly
    def _moment(self, name: str) -> Floats:
        with threads_for(len(self._program.core)):
            return np.asarray(getattr(self._moments, name))

    def _forcing(self, innovations: Any, calendar: Any) -> Forcing:
        if not isinstance(innovations, Mapping | pd.DataFrame):
            raise ModelError('innovations go by shock, as in {"e_a": [0.01, -0.02]}.')
        forcing = Forcing.of(self._program, innovations, calendar)
        if len(others := np.setdiff1d(forcing.moving, self._shocks.leaves)):
            raise ModelError(
                f"{listing(map(self._program.label, others))} is not a shock of this solution. "
                "Put it in shock_sd, with a size of 0 if agents do not expect it to move."
            )
        return forcing

    def _labelled(self, values: Floats, measure: str) -> xr.Dataset:
        attrs = {"measure": measure, "method": "second order, pruned"}
        return results.dataset(self._program, self._names, values.copy(), attrs, {})
