"""Solving a sparse model's stacked equations over one horizon.

Wrapped into a (skew) circle, the stacked Jacobian is one sparse matrix at each frequency. Wrapping
errs only in the first and last periods, and a Krylov iteration on those two finds the correction.
"""

from collections.abc import Callable

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.matrices import frequencies
from ssjblocks.kernels.matrices.frequencies import Complexes
from ssjblocks.solvers.first_order.pivots import Pivots, Unsuited, in_batches

_MOST_DIRECTIONS = 400
_ONE_PASS = 1e-8  # the finest tolerance that a solve meets without being refined


class Circle:
    """Solves the equations over a horizon that is a multiple of `2 * WIDTH`."""

    def __init__(self, pivots: Pivots, horizon: int, kept: float) -> None:
        self._pivots, self.horizon, self._kept = pivots, horizon, kept
        # These lie between the usual frequencies, clear of unit roots, one of each conjugate pair.
        self._z = in_batches(np.exp(1j * np.pi * (4 * np.arange(horizon // 2) + 1) / horizon))
        self._factors = pivots.factored(self._z)
        self._twist = np.exp(-1j * np.pi * np.arange(horizon // 2) / horizon)
        self._states, self._forward = (np.unique(band.indices) for band in pivots.bands[::2])
        self._lag, self._lead = pivots.bands[0][:, self._states], pivots.bands[2][:, self._forward]
        self._krylov = _Recycled(len(self._states) + len(self._forward))

    def solve(self, residuals: Floats, tol: float) -> Floats:
        """A precise solve is refined, since fixed pivots can lose digits."""
        pivots, x = self._pivots, self._once(residuals, tol)
        if tol > _ONE_PASS:
            return x
        for _ in range(4):
            left = residuals - self._times(x)
            size = (np.abs(left).max(axis=1)[pivots.row_order] * pivots.rows).max()
            scale = (np.abs(x).max(axis=1)[pivots.column_order] / pivots.columns).max()
            if size <= 0.1 * max(tol, 1e-13) * scale:
                return x
            x += self._once(left, max(1e-3 * tol * scale / size, _ONE_PASS))
        raise Unsuited

    def _once(self, residuals: Floats, tol: float) -> Floats:
        from scipy import fft  # small models need not wait for it

        pivots, x = self._pivots, np.empty(residuals.shape)
        spectrum = np.empty((pivots.size, self.horizon // 2), complex)
        frequencies.fold(residuals, pivots.row_order, pivots.rows, self._twist, spectrum)
        spectrum = fft.fft(spectrum, overwrite_x=True)
        wrong = self._across_the_join(np.zeros(self._krylov.size), spectrum)
        wrapped = self._krylov.solve(self._with_its_effect, wrong, tol)
        self._across_the_join(-wrapped, spectrum, overwrite=True)
        folded = fft.ifft(spectrum, overwrite_x=True)
        frequencies.unfold(folded, pivots.column_order, pivots.columns, self._twist, x)
        return x

    def _with_its_effect(self, wrapped: Floats) -> Floats:
        return wrapped + self._across_the_join(wrapped, np.empty((0, 0), complex))

    def _across_the_join(
        self, wrapped: Floats, spectrum: Complexes, overwrite: bool = False
    ) -> Floats:
        """What the circle wrongly hands from one end to the other, if it is handed `wrapped`."""
        count, pattern = len(self._states), self._pivots.pattern
        pushes = np.column_stack([self._lag @ wrapped[:count], self._lead @ wrapped[count:]])
        sums = frequencies.solve(*pattern, self._factors, self._z, pushes, spectrum, overwrite)
        first, last = sums.T * (2 / self.horizon)
        return np.concatenate([last[self._states], (first + self._kept * last)[self._forward]])

    def _times(self, x: Floats) -> Floats:
        lag, now, lead = (band @ x for band in self._pivots.given)
        now[:, 1:] += lag[:, :-1]
        now[:, :-1] += lead[:, 1:]
        now[:, -1] += self._kept * lead[:, -1]
        return now


class _Recycled:
    """Minimises the residual over a Krylov space that it keeps for the next right-hand side."""

    def __init__(self, size: int) -> None:
        self.size, self._count = size, 0
        self._directions, self._images = np.empty((2, min(_MOST_DIRECTIONS, size), size))

    def solve(self, times: Callable[[Floats], Floats], right: Floats, tol: float) -> Floats:
        """`times` is the same in every call."""
        if self._count > len(self._images) // 2 and len(self._images) < len(right):
            self._count = 0
        weights = self._images[: self._count] @ right
        x = weights @ self._directions[: self._count]
        left = right - weights @ self._images[: self._count]
        goal = max(0.1 * tol, 1e-14) * np.linalg.norm(right)
        while np.linalg.norm(left) > goal and self._count < len(right):
            if self._count == len(self._images):
                raise Unsuited
            direction = left / np.linalg.norm(left)
            direction, image = self._orthogonal(direction, times(direction))
            weight = image @ left
            x += weight * direction
            left -= weight * image
        return x

    def _orthogonal(self, direction: Floats, image: Floats) -> tuple[Floats, Floats]:
        directions, images = self._directions[: self._count], self._images[: self._count]
        for _ in range(2):
            overlap = images @ image
            image, direction = image - overlap @ images, direction - overlap @ directions
        if not (length := np.linalg.norm(image)) > 1e-12 * np.linalg.norm(direction):
            raise Unsuited
        self._directions[self._count] = direction / length
        self._images[self._count] = image / length
        self._count += 1
        return self._directions[self._count - 1], self._images[self._count - 1]
