"""The method for large sparse models, whose Jacobian is inverted frequency by frequency."""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.matrices.factoring import patternless
from ssjblocks.memory import available_bytes
from ssjblocks.solvers.compiling.structure import Loops
from ssjblocks.solvers.first_order.circle import Circle
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import KEPT
from ssjblocks.solvers.first_order.pivots import Pivots, Unsuited
from ssjblocks.solvers.first_order.stability import Determinacy, by_winding
from ssjblocks.solvers.first_order.truncated import Truncated

_AGREEMENT, _AMPLIFIED = 1e-11, 10.0
_UNIT_ROOT = 1e-10


class Fourier(Truncated):
    kept = KEPT
    shortest, longest, spare, growth = 192, 20_000, 80, 1.4

    def __init__(
        self, around: Linearisation, pivots: Pivots, cost: float, break_even: float
    ) -> None:
        """`cost` is that of a usual path. From the horizon `break_even`, dense factors pay."""
        super().__init__(around)
        self._pivots, self.cost, self._break_even = pivots, cost, break_even
        self._circle: Circle | None = None
        self.unit = pivots.columns[np.argsort(pivots.column_order)]

    @cached_property
    def determinacy(self) -> Determinacy:
        bands = self.around.sparse_bands
        if (loops := Loops.of(sum(map(abs, bands[1:]), abs(bands[0])))) is None:
            raise Unsuited
        pivots = Pivots([loops.within(band) for band in bands], self.around.units)
        windings = pivots.windings()
        parts = loops.of_columns[pivots.column_order]
        by_part = np.bincount(parts, windings).round().astype(int)
        # One loop's spare root may or may not serve another.
        if by_part.any() and not by_part.sum():
            raise Unsuited
        culprits = pivots.column_order[windings * by_part[parts] > 0]
        program, values = self.around.program, self.around.values
        return by_winding(
            program, lambda: Linearisation(program, values).banded, self._states, by_part, culprits
        )

    @cached_property
    def has_unit_root(self) -> bool:  # type: ignore[override]
        try:
            lu = splu(sparse.csc_matrix(sum(self._pivots.bands[1:]) + self._pivots.bands[0]))
        except RuntimeError:
            return True
        return bool(np.abs(lu.U.diagonal()).min() < _UNIT_ROOT)

    @property
    def unit_roots(self) -> int:
        return super().unit_roots if self.has_unit_root else 0

    def solve(self, residuals: Floats, tol: float) -> Floats:
        self.require_unique()
        circle = self._circle_of(residuals.shape[1])
        cases = [
            circle.solve(np.ascontiguousarray(case), tol) for case in np.moveaxis(residuals, 2, 0)
        ]
        return cases[0][:, :, None] if len(cases) == 1 else np.stack(cases, axis=2)

    def is_long_enough(self, solve: Callable[[int], Floats], horizon: int, periods: int) -> bool:
        core = solve(horizon)
        tol = _AGREEMENT * np.abs(core.T / self.unit).max()
        cases, end = np.moveaxis(core, 2, 0), np.zeros(self.size)
        return all(self.trusts(case, end, self.unit, periods, tol) for case in cases)

    def trusts(self, core: Floats, end: Floats, unit: Floats, periods: int, tol: float) -> bool:
        """Try what errors in all that the last period foresees do to the first periods.

        Whatever has not come to rest by then may go on to move any variable, and by more.
        """
        last = np.abs((core[:, -1] - end) / unit).max()
        if not last > tol:
            return True
        unseen = _AMPLIFIED * last * unit * (1 + 0.5 * patternless(1, self.size)[0])
        residuals = np.zeros((*core.shape, 1))
        residuals[:, -1, 0] = self.around.sparse_bands[2] @ unseen
        effect = self.solve(residuals, max(0.1 * tol / (_AMPLIFIED * last), 1e-13))[:, :periods, 0]
        return bool(np.abs(effect / unit[:, None]).max() <= tol)

    @property
    def _states(self) -> int:
        return len(np.unique(self.around.sparse_bands[0].indices))

    def _circle_of(self, horizon: int) -> Circle:
        if self._circle is None or self._circle.horizon != horizon:
            self._circle = None  # its memory is free before the next is made
            needed = 8 * horizon * (self._pivots.entries + 30 * self.size)
            if horizon > 2 * self._break_even or needed > available_bytes():
                raise Unsuited
            self._circle = Circle(self._pivots, horizon, self.kept)
        return self._circle
