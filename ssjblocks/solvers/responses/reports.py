"""What a path solver reports: the user's outputs, and what the model's guards need to see."""

from collections.abc import Iterable
from typing import Any

import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.core.calendar import Calendar, dated
from ssjblocks.errors import warn
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.guards import Guards
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.steady.baseline import Baseline

_MOST_WARNINGS = 3
_SCALES = "A linear response holds only for a smaller shock, to which it can be scaled."


class PathReport:
    """A solver finds the deviations of `roots`, and `dataset` makes the result of them."""

    def __init__(
        self,
        baseline: Baseline,
        outputs: str | Iterable[str] | None,
        calendar: Calendar,
        guarded: bool = True,
    ) -> None:
        self._calendar, self._guarded = calendar, guarded
        self._program, self._values = baseline.program, baseline.values
        self._names = results.chosen_outputs(self._program, outputs)
        self._guards = Guards.of(self._program)
        self.roots = joined([self._program.gather(self._names), self._guards.nodes])

    def dataset(self, deviations: Floats, attrs: dict[str, Any], tol: float = 0.0) -> xr.Dataset:
        shown = len(self.roots) - len(self._guards.nodes)
        if self._guarded and (
            broken := self._guards.broken_along(self._values, deviations[shown:], tol)
        ):
            is_linear = attrs["method"].startswith("linear")
            lines = broken[:_MOST_WARNINGS]
            if is_linear and any("positive" in text for text in broken):
                lines.append(_SCALES)
            warn("\n".join(lines))
        taken = [] if self._calendar is None else ["date"]
        result = results.dataset(self._program, self._names, deviations[:shown], attrs, taken=taken)
        return dated(result, self._calendar)
