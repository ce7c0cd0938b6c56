"""Methods that cut the horizon off, and so must show that it is long enough."""

from abc import abstractmethod
from collections.abc import Callable, Iterator
from dataclasses import dataclass, replace

import numpy as np
from scipy import sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import SolveError
from ssjblocks.solvers.compiling.program import remember
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import Method, Request
from ssjblocks.solvers.numerics import units_of

_ROUGH, _FINE = 1e-4, 1e-11
_CASES_AT_ONCE = 50


@dataclass(frozen=True)
class Outside:
    """What a working horizon takes from before and after it."""

    #: The core and the moving leaves in the period after it.
    after: Floats
    #: Residuals that neither that period nor t = -1 accounts for, as (equation, period).
    pushes: Floats


class Truncated(Method):
    """Its own arrays are (row, period, case)."""

    #: The share of the last period's deviation that the period after it keeps.
    kept = 0.0
    shortest, longest, spare, growth = 384, 4400, 80, 4 / 3

    def __init__(self, around: Linearisation) -> None:
        super().__init__(around)
        self._recent: dict[tuple[object, ...], Floats] = {}
        self.unit = units_of(around.sizes)
        self.roots = self.around.program.equations

    @abstractmethod
    def solve(self, residuals: Floats, tol: float) -> Floats:
        """The change in the core that causes these residuals, with nothing moving at t = -1."""

    @abstractmethod
    def is_long_enough(self, solve: Callable[[int], Floats], horizon: int, periods: int) -> bool:
        """Whether the first periods of the core, which `solve` finds on any horizon, are final."""

    def is_vouched_for(
        self, solve: Callable[[int], Floats], pair: tuple[int, int], periods: int
    ) -> bool:
        """Whether the errors of a horizon that was too short show the next one to be enough."""
        return False

    def residuals(self, roots: Floats) -> Floats:
        """The equations' changes, given the first-order changes of `roots`."""
        return roots

    def outside(self, request: Request) -> Outside | None:
        return None

    @property
    def rule(self) -> sparse.csr_array:
        return sparse.csr_array(sparse.identity(self.size) * self.kept)

    def carried(self, last: Floats) -> Floats:
        return self.kept * last

    def responses(self, request: Request, roots: Ints) -> tuple[Floats, dict[str, float]]:
        horizon = next(self.horizons(request))
        paths = self.within(replace(request, periods=horizon))
        shown = np.ascontiguousarray(paths[:, : request.periods + 2])
        return self.around.report(request.forcing.moving, roots, shown), {"horizon": horizon}

    def horizons(self, request: Request) -> Iterator[int]:
        def solve(horizon: int) -> Floats:
            return self.within(replace(request, periods=horizon))[: self.size, 1:-1, None]

        return self._from_long_enough(solve, request.reach, request.periods)

    def within(self, request: Request) -> Floats:
        moving, inputs = request.forcing.moving, request.forcing.path(request.periods)
        # The search for a horizon and its caller ask for the same paths in turn.
        arrays = (moving, inputs, request.before, request.forcing.final, *request.starts)
        key = (request.periods, *(array.tobytes() for array in arrays))
        if (paths := self._recent.get(key)) is None:
            outside = self.outside(request)
            paths = self._responses(moving, inputs[:, :, None], request.before, outside)[:, 0]
            remember(self._recent, key, paths, most=2)
        return paths.copy()

    def correction(self, residuals: Floats) -> Floats:
        return self.solve(residuals[:, :, None], _ROUGH)[:, :, 0]

    def pushed(self, moving: Ints, inputs: Floats) -> Floats:
        paths = self._padded(inputs[:, :, None], 0.0)
        return self.residuals(self._report(moving, self.roots, paths))[:, :, 0]

    def jacobians(self, leaves: Ints, roots: Ints, periods: int) -> Floats:
        def responses(horizon: int, dates: list[int]) -> Floats:
            pulses: Floats = np.kron(np.eye(horizon)[:, dates], np.eye(len(leaves))).astype(float)
            return self._responses(leaves, pulses.reshape(horizon, len(leaves), -1).swapaxes(0, 1))

        def at_both_ends(horizon: int) -> Floats:
            return responses(horizon, [0, periods - 1])[: self.size, :, 1:-1].swapaxes(1, 2)

        horizon = next(self._from_long_enough(at_both_ends, periods, periods))
        dates = range(periods)
        parts = [
            self._report(leaves, roots, responses(horizon, list(dates[first:][:_CASES_AT_ONCE])))
            for first in dates[::_CASES_AT_ONCE]
        ]
        whole = np.concatenate([part[:, :periods] for part in parts], axis=2)
        return whole.reshape(len(roots), periods, periods, len(leaves))

    def longer(self, horizon: int) -> int:
        return 64 * round(self.growth * horizon / 64)

    def _from_long_enough(
        self, solve: Callable[[int], Floats], reach: int, periods: int
    ) -> Iterator[int]:
        horizon, longest = self.shortest, max(self.longest, 2.3 * reach)
        while horizon < reach + self.spare:
            horizon = self.longer(horizon)
        while not self.is_long_enough(solve, horizon, periods):
            shorter, horizon = horizon, self.longer(horizon)
            if self.is_vouched_for(solve, (shorter, horizon), periods):
                break
            if self.longer(horizon) > longest:
                raise unsettled(horizon)
        while horizon <= longest:
            yield horizon
            horizon = self.longer(horizon)

    def _responses(
        self,
        moving: Ints,
        inputs: Floats,
        before: Floats | float = 0.0,
        outside: Outside | None = None,
    ) -> Floats:
        """Paths as (row, case, period), for inputs as (leaf, period, case)."""
        paths = self._padded(inputs, before)
        if outside:
            paths[:, :, -1] = outside.after[:, None]
        residuals = self.residuals(self._report(moving, self.roots, paths))
        core = self.solve(-residuals - (outside.pushes[:, :, None] if outside else 0.0), _FINE)
        paths[: self.size, :, 1:-1] = core.swapaxes(1, 2)
        paths[: self.size, :, -1] += self.carried(core[:, -1])
        return paths

    def _padded(self, inputs: Floats, before: Floats | float) -> Floats:
        count, horizon, cases = inputs.shape
        paths = np.zeros((self.size + count, cases, horizon + 2))
        paths[: self.size, :, 0] = np.reshape(before, (-1, 1))
        paths[self.size :, :, 1:-1] = inputs.swapaxes(1, 2)
        return paths

    def _report(self, moving: Ints, roots: Ints, paths: Floats) -> Floats:
        """The tape looks one period each way, so padded cases can lie end to end."""
        if paths.shape[1] == 1:
            return self.around.report(moving, roots, paths[:, 0])[:, :, None]
        flat = np.pad(paths.reshape(len(paths), -1), ((0, 0), (1, 1)))
        found = self.around.report(moving, roots, flat).reshape(len(roots), paths.shape[1], -1)
        return np.ascontiguousarray(found[:, :, 1:-1].swapaxes(1, 2))


def unsettled(horizon: int) -> SolveError:
    return SolveError(
        f"the path has not settled after {horizon} periods: its start still depends on where it is "
        "cut off. Look for a root near 1 with ssj.determinacy."
    )
