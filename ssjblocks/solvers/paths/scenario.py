"""What is asked of a model in one solve: shocks, a start and conditions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.paths.conditions import Condition, Holds
from ssjblocks.solvers.paths.history import core_before
from ssjblocks.solvers.steady.baseline import Baseline

Shocks = Mapping[str, Any]
Conditions = Condition | Iterable[Condition]


@dataclass(frozen=True, eq=False)
class Scenario:
    """All in deviations from the initial steady state `ss`."""

    baseline: Baseline
    #: Its moving leaves include the levers of the conditions.
    forcing: Forcing
    #: The core at t = -1.
    before: Floats
    holds: Holds
    #: What users call its first period.
    date: int = 0

    @classmethod
    def of(
        cls,
        baseline: Baseline,
        shocks: Shocks | None,
        initial: Mapping[str, Any] | None,
        conditions: Conditions,
        *,
        linear: bool,
    ) -> "Scenario":
        holds = Holds.of(baseline.program, conditions)
        forcing = Forcing.of(baseline.program, shocks) + holds.forcing(np.zeros(len(holds)))
        return cls(baseline, forcing, core_before(baseline.around, initial, linear=linear), holds)

    def scaled(self, share: float) -> "Scenario":
        forcing, holds = self.forcing.scaled(share), self.holds.scaled(share)
        return replace(self, forcing=forcing, before=share * self.before, holds=holds)
