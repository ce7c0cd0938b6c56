"""What is asked of a model in one solve: shocks, a start and conditions."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.solvers.conditions import Condition, Holds
from ssjblocks.solvers.forcing import Forcing
from ssjblocks.solvers.history import core_before
from ssjblocks.solvers.steady_state import SteadyState, require_steady_state

Shocks = Mapping[str, Any]
Conditions = Condition | Iterable[Condition]


@dataclass(frozen=True, eq=False)
class Scenario:
    """All in deviations from the initial steady state `ss`."""

    ss: SteadyState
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
        ss: SteadyState,
        shocks: Shocks | None,
        initial: Mapping[str, Any] | None,
        conditions: Conditions,
        *,
        linear: bool,
    ) -> "Scenario":
        require_steady_state(ss)
        holds = Holds.of(ss._program, conditions)
        forcing = Forcing.of(ss._program, shocks) + holds.forcing(np.zeros(len(holds)))
        return cls(ss, forcing, core_before(ss._linearisation, initial, linear=linear), holds)

    def scaled(self, share: float) -> "Scenario":
        forcing, holds = self.forcing.scaled(share), self.holds.scaled(share)
        return replace(self, forcing=forcing, before=share * self.before, holds=holds)
