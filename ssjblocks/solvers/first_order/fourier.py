"""The Jacobian of a large sparse model, inverted frequency by frequency.

Wrapped into a (skew) circle, the stacked Jacobian is one sparse matrix at each frequency. Wrapping
errs only in the first and last periods, and a Krylov iteration on those two finds the correction.
"""

from collections.abc import Callable
from functools import cached_property

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats
from ssjblocks.kernels import frequencies
from ssjblocks.kernels.frequencies import WIDTH
from ssjblocks.memory import available_bytes
from ssjblocks.solvers.compiling.structure import Loops
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.pivots import Pivots, Unsuited, split
from ssjblocks.solvers.first_order.stability import Determinacy, by_winding
from ssjblocks.solvers.first_order.truncated import Truncated

_AGREEMENT = 1e-11
_MOST_DIRECTIONS = 400
_UNIT_ROOT = 1e-10


class Fourier(Truncated):
    # Not 0, which leaves the last period open in a model whose equation has only leads.
    kept = 0.6
    shortest, longest, spare = 192, 20_000, 100

    def __init__(
        self, around: Linearisation, pivots: Pivots, cost: float, break_even: float
    ) -> None:
        """`cost` is that of a usual path. From the horizon `break_even`, dense factors pay."""
        super().__init__(around)
        self._pivots, self.cost, self._break_even = pivots, cost, break_even
        self._circle: _Circle | None = None

    @cached_property
    def determinacy(self) -> Determinacy:
        bands = self.around.sparse_bands
        if (loops := Loops.of(sum(map(abs, bands[1:]), abs(bands[0])))) is None:
            raise Unsuited
        pivots = Pivots([loops.within(band) for band in bands], self.around.levels)
        windings, parts = pivots.windings(), loops.of_columns[pivots.column_order]
        by_part = np.bincount(parts, windings).round().astype(int)
        if (
            by_part.any() and not by_part.sum()
        ):  # one loop's spare root may or may not serve another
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
        pivots, circle = self._pivots, self._circle_of(residuals.shape[1])
        core = np.empty(residuals.shape)
        for case in range(residuals.shape[2]):
            scaled = residuals[pivots.row_order, :, case] * pivots.rows[:, None]
            core[pivots.column_order, :, case] = circle.solve(scaled, tol) * pivots.columns[:, None]
        return core

    def is_long_enough(self, solve: Callable[[int], Floats], horizon: int, periods: int) -> bool:
        core = solve(horizon)
        tol = _AGREEMENT * np.abs(core.T / self.unit).max()
        return all(self.trusts(case, self.unit, periods, tol) for case in np.moveaxis(core, 2, 0))

    def trusts(self, core: Floats, unit: Floats, periods: int, tol: float) -> bool:
        """Try what an error as large as the last period's deviation does to the first periods."""
        last = np.abs(core[:, -1] / unit).max()
        if not last > tol:
            return True
        residuals = np.zeros((*core.shape, 1))
        residuals[:, -1, 0] = self.around.sparse_bands[2] @ core[:, -1]
        effect = self.solve(residuals, max(0.1 * tol / last, 1e-13))[:, :periods, 0]
        return bool(np.abs(effect / unit[:, None]).max() <= tol)

    def longer(self, horizon: int) -> int:
        return 64 * round(1.4 * horizon / 64)

    @property
    def _states(self) -> int:
        return len(np.unique(self.around.sparse_bands[0].indices))

    def _circle_of(self, horizon: int) -> "_Circle":
        if self._circle is None or self._circle.horizon != horizon:
            self._circle = None  # its memory is free before the next is made
            needed = 8 * horizon * (self._pivots.entries + 30 * self.size)
            if horizon > 2 * self._break_even or needed > available_bytes():
                raise Unsuited
            self._circle = _Circle(self._pivots, horizon, self.kept)
        return self._circle


class _Circle:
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
        if tol > 1e-8:
            return x
        for _ in range(4):
            left = residuals - self._times(x)
            size, scale = np.abs(left).max(), np.abs(x).max()
            if size <= 0.1 * max(tol, 1e-13) * scale:
                return x
            x += self._once(left, max(1e-3 * tol * scale / size, 1e-8))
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
        x, left = (
            weights @ self._directions[: self._count],
            right - weights @ self._images[: self._count],
        )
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
        self._directions[self._count], self._images[self._count] = (
            direction / length,
            image / length,
        )
        self._count += 1
        return self._directions[self._count - 1], self._images[self._count - 1]
