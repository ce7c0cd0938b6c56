"""`Linear`: a file's model to first order, under its shocks, in levels or in logs."""

from functools import cached_property
from typing import Any

import numpy as np
import xarray as xr
from scipy.special import ndtri

from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model
from ssjblocks.dynare.commands.experiment import with_history
from ssjblocks.dynare.language.statements import Statement
from ssjblocks.dynare.language.syntax import WORD
from ssjblocks.dynare.running.context import Context
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.responses.linear import warn_of_kinks
from ssjblocks.solvers.steady.steady_state import baseline_of, steady_state
from ssjblocks.statistics.state_space import Innovations, StateSpace

LOGS = "logs"


class Linear:
    """It reports `names`: those that the command lists, or else all of the file's variables."""

    def __init__(self, run: Context, statement: Statement, model: Model | None = None) -> None:
        self._run, state = run, run.state
        if not run.shocks:
            raise ModelError(f"{statement.word} needs shocks, declared with varexo.")
        self.ss = steady_state(model or run.economy.linear_model(state))
        run.economy.adopt(state, levels=False)
        self.baseline = baseline_of(self.ss)
        self.program = program = self.baseline.program
        self.names = tuple(dict.fromkeys(WORD.findall(statement.rest.text) or run.variables))
        for name in self.names:
            program.wiring.require_name(name, "cannot report")
        self.roots = program.gather(self.names)
        self.sizes = {name: state.sizes.sd(name) for name in run.shocks}
        pairs = state.sizes.implied.items()
        self.correlation = {pair: value for pair, value in pairs if pair[0] in self.sizes}
        self.shocks = Innovations.of(program, self.sizes, self.correlation)
        levels = self.baseline.values[self.roots]
        self.is_in_logs = state.options.is_on("loglinear")
        if self.is_in_logs and (levels <= 0).any():
            names = listing(np.array(self.names)[levels <= 0])
            raise ModelError(f"loglinear needs positive steady states, and {names} has none.")
        #: A reported deviation is `scale` times the model's, and is around `centre`.
        self.scale = 1 / levels if self.is_in_logs else np.ones(len(levels))
        self.centre = np.log(levels) if self.is_in_logs else levels

    @cached_property
    def system(self) -> StateSpace:
        """It takes innovations in their own units, and gives reported deviations."""
        found = StateSpace.of_innovations(self.baseline, self.shocks, self.roots)
        warn_of_kinks(self.baseline.around, self.shocks.leaves, self.roots)
        scale = self.scale[:, None]
        return StateSpace(found.A, found.B, scale * found.C, scale * found.D)

    @property
    def start(self) -> Floats:
        """The state at t = -1: that of `histval`, or else the steady state."""
        lagged = self.program.lagged
        if (history := self._run.state.history) is None:
            return np.zeros(len(lagged))
        levels = self.baseline.around.levels
        core = with_history(self._run, self.program, levels, history)[lagged]
        steady = levels[lagged]
        if not self.is_in_logs:
            return core - steady
        return np.where(core > 0, steady * np.log(core / steady), core - steady)

    def dataset(
        self, data: Floats, *, are_levels: bool, method: str = "linear", **dims: Any
    ) -> xr.Dataset:
        """From reported deviations, as (name, period, ...)."""
        measure = results.LEVELS if are_levels else results.DEVIATIONS
        if self.is_in_logs:
            measure = LOGS if are_levels else f"deviations of {LOGS}"
        data = (data.T + self.centre * are_levels).T
        dims = {"t": range(data.shape[1])} | dims
        return results.dataset(
            self.program, self.names, data, {"measure": measure, "method": method}, dims
        )

    def forecast(
        self, start: Floats, horizon: int, coverage: float, added: Any = 0.0
    ) -> dict[str, xr.Dataset]:
        """The mean from a known state, and a band for the shocks to come."""
        require_memory(
            24 * horizon * self.system.D.size, f"a forecast of {horizon:,} periods", "Shorten it."
        )
        mean = self.system.run(np.zeros((horizon, len(self.sizes))), start).T + added
        responses = self.system.loaded(self.shocks.loading).responses(horizon)
        return self.banded(mean, np.sqrt(np.cumsum((responses**2).sum(axis=2), axis=1)), coverage)

    def banded(self, mean: Floats, std: Floats, coverage: float) -> dict[str, xr.Dataset]:
        if not 0 < coverage < 1:
            raise ModelError("conf_sig must lie between 0 and 1.")
        width = ndtri((1 + coverage) / 2) * std
        paths = {"forecast": mean, "low": mean - width, "high": mean + width}
        return {name: self.dataset(path, are_levels=True) for name, path in paths.items()}
