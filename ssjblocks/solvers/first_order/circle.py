"""Solving a sparse model's stacked equations over one horizon.

Wrapped into a (skew) circle, the stacked Jacobian is one sparse matrix at each frequency. Wrapping
errs only in the first and last periods, and a Krylov iteration on those two finds the correction.
"""

from collections.abc import Callable

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels.matrices import frequencies
from ssjblocks.kernels.matrices.frequencies import WIDTH
from ssjblocks.solvers.first_order.pivots import Pivots, Unsuited, split

_MOST_DIRECTIONS = 400
_ONE_PASS = 1e-8  # the finest tolerance that a solve meets without being refined


class Circle:
    """Solves the scaled and ordered equations over a horizon that is a multiple of `2 * WIDTH`."""

    def __init__(self, pivots: Pivots, horizon: int, kept: float) -> None:
        self._pivots, self.horizon, self._kept = pivots, horizon, kept
        # These lie between the usual frequencies, clear of unit roots, one of each conjugate pair.
        z = np.exp(1j * np.pi * (4 * np.arange(horizon // 2) + 1) / horizon).reshape(-1, WIDTH)
        self._z, self._factors = split(z), [pivots.factored(batch) for batch in z]
        self._twist = np.exp(-1j * np.pi * np.arange(horizon // 2) / horizon)
        # A spectrum times these weights gives the first and the last period.
        self._to_ends = np.stack([split(np.ones_like(z)), split(-z)], axis=2) * 2 / horizon
        self._states, self._forward = (np.unique(band.indices) for band in pivots.bands[::2])
        self._lag, self._lead = pivots.bands[0][:, self._states], pivots.bands[2][:, self._forward]
        self._work = np.empty((pivots.size, 2 * WIDTH))
        self._krylov = _Recycled(self._wrapped, len(self._states) + len(self._forward))

    def solve(self, residuals: Floats, tol: float) -> Floats:
        """A precise solve is refined, since fixed pivots can lose digits."""
        x = self._once(residuals, tol)
        if tol > _ONE_PASS:
            return x
        for _ in range(4):
            left = residuals - self._times(x)
            size, scale = np.abs(left).max(), np.abs(x).max()
            if size <= 0.1 * max(tol, 1e-13) * scale:
                return x
            x += self._once(left, max(1e-3 * tol * scale / size, _ONE_PASS))
        raise Unsuited

    def _once(self, residuals: Floats, tol: float) -> Floats:
        from scipy import fft  # small models need not wait for it

        half, pattern = self.horizon // 2, self._pivots.pattern
        packed = np.empty((len(residuals), half), complex)
        packed.real, packed.imag = residuals[:, :half], -residuals[:, half:]
        packed *= self._twist
        spectrum = fft.fft(packed, overwrite_x=True)
        batches = [split(spectrum[:, first : first + WIDTH]) for first in range(0, half, WIDTH)]
        ends = np.zeros((len(residuals), 2))
        for lu, batch, weights in zip(self._factors, batches, self._to_ends, strict=True):
            frequencies.substitute(*pattern, lu, batch)
            ends += batch @ weights
        wrapped = self._krylov.solve(self._across_the_join(ends), tol)
        for number, batch in enumerate(batches):
            batch -= self._response(wrapped, number)
            part = spectrum[:, number * WIDTH : (number + 1) * WIDTH]
            part.real, part.imag = batch[:, :WIDTH], batch[:, WIDTH:]
        packed = fft.ifft(spectrum, overwrite_x=True)
        packed *= self._twist.conj()
        return np.concatenate([packed.real, -packed.imag], axis=1)

    def _wrapped(self, wrapped: Floats) -> Floats:
        ends = sum(self._response(wrapped, n) @ weights for n, weights in enumerate(self._to_ends))
        return wrapped + self._across_the_join(np.asarray(ends))

    def _across_the_join(self, ends: Floats) -> Floats:
        """What the circle wrongly hands from one end of the horizon to the other."""
        first, last = ends.T
        return np.concatenate([last[self._states], (first + self._kept * last)[self._forward]])

    def _response(self, wrapped: Floats, batch: int) -> Floats:
        """The spectrum that the terms across the join cause, at one batch of frequencies."""
        if not batch:
            count = len(self._states)
            self._pushes = self._lag @ wrapped[:count], self._lead @ wrapped[count:]
        frequencies.at_the_ends(*self._pushes, self._z[batch], self._work)
        frequencies.substitute(*self._pivots.pattern, self._factors[batch], self._work)
        return self._work

    def _times(self, x: Floats) -> Floats:
        lag, now, lead = (band @ x for band in self._pivots.bands)
        now[:, 1:] += lag[:, :-1]
        now[:, :-1] += lead[:, 1:]
        now[:, -1] += self._kept * lead[:, -1]
        return now


class _Recycled:
    """Minimises the residual over a Krylov space that it keeps for the next right-hand side."""

    def __init__(self, times: Callable[[Floats], Floats], size: int) -> None:
        self._times, self._count = times, 0
        self._directions, self._images = np.empty((2, min(_MOST_DIRECTIONS, size), size))

    def solve(self, right: Floats, tol: float) -> Floats:
        if self._count > len(self._images) // 2 and len(self._images) < len(right):
            self._count = 0
        weights = self._images[: self._count] @ right
        x = weights @ self._directions[: self._count]
        left = right - weights @ self._images[: self._count]
        goal = max(0.1 * tol, 1e-14) * np.linalg.norm(right)
        while np.linalg.norm(left) > goal and self._count < len(right):
            if self._count == len(self._images):
                raise Unsuited
            direction, image = self._orthogonal(left / np.linalg.norm(left))
            weight = image @ left
            x += weight * direction
            left -= weight * image
        return x

    def _orthogonal(self, direction: Floats) -> tuple[Floats, Floats]:
        directions, images = self._directions[: self._count], self._images[: self._count]
        image = self._times(direction)
        for _ in range(2):
            overlap = images @ image
            image, direction = image - overlap @ images, direction - overlap @ directions
        if not (length := np.linalg.norm(image)) > 1e-12 * np.linalg.norm(direction):
            raise Unsuited
        self._directions[self._count] = direction / length
        self._images[self._count] = image / length
        self._count += 1
        return self._directions[self._count - 1], self._images[self._count - 1]
