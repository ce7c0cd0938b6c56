"""The variables that a smoother or a forecast reports, and their labels."""

from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.lags import Lags
from ssjblocks.solvers.compiling.past import HIDDEN, PERSISTENCE, RANDOM
from ssjblocks.solvers.compiling.program import NO_NODES, joined
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.statistics.filtering.kalman import Filter
from ssjblocks.statistics.filtering.sample import Sample
from ssjblocks.statistics.state_space import ShockSizes, StateSpace, moving_outputs


class Report:
    """Its `roots` are the outputs, then the states with no name, then any others."""

    def __init__(
        self,
        baseline: Baseline,
        sample: Sample,
        shock_sd: ShockSizes,
        outputs: str | Iterable[str] | None,
        others: Ints = NO_NODES,
    ) -> None:
        self.baseline = baseline
        self.sample = sample
        self._random = list(shock_sd)
        program = self._program = baseline.program
        self.names = moving_outputs(program, shock_sd, outputs)
        self._hidden = Lags.of(program).hidden
        self.shown = program.gather(self.names)
        self.roots = joined([self.shown, program.core[self._hidden], others])

    def filter(self) -> tuple[Filter, StateSpace]:
        """The filter, and the state space of the `roots` alone."""
        kalman = Filter(self.baseline, self.sample, self.roots)
        skip = len(self.sample.observed.names)
        return kalman, replace(kalman.system, C=kalman.system.C[skip:], D=kalman.system.D[skip:])

    def dataset(self, paths: Floats, attrs: dict[str, Any], dims: dict[str, Any]) -> xr.Dataset:
        """From an array of (period, root, ...)."""
        shown = np.moveaxis(paths[:, : len(self.shown)], 1, 0)
        return results.dataset(self._program, self.names, shown, attrs, dims, ["date"])

    def shocks(self, innovations: Floats, t: Any) -> xr.Dataset:
        shown = results.shown_names(self._program, ["date"])
        labels = self._program.wiring.labels
        variables = {}
        for name, path in zip(self.sample.shocks.names, innovations.T, strict=True):
            attrs = {"long_name": labels[name].description} if name in labels else {}
            variables[shown.get(name, name)] = "t", path, attrs
        return xr.Dataset(variables, {"t": t})

    def as_history(self, result: xr.Dataset, deviations: Floats) -> xr.Dataset:
        """Add what a path needs to go on from it: the unnamed states, and how shocks decay."""
        shocks, program = self.sample.shocks, self._program
        decay = dict(zip(shocks.leaves.tolist(), shocks.rho.tolist(), strict=True))
        shown = results.shown_names(program, ["date"])
        for name in self._random:
            rates = np.array([decay.get(node, 0.0) for node in program.nodes[name].tolist()])
            if rates.any() and shown[name] in result.variables:
                result.variables[shown[name]].attrs[PERSISTENCE] = rates
        result.attrs[RANDOM] = "\n".join(self._random)
        hidden = zip(self._hidden.tolist(), deviations[:, len(self.shown) :].T, strict=False)
        return result.assign_coords({f"{HIDDEN}{row}": ("t", path) for row, path in hidden})
