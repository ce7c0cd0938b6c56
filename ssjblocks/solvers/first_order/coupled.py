"""The Jacobian of a model with dense blocks: banded equations, coupled to a few dense rows.

Far from both ends of the horizon it depends only on t - s, so a Fourier transform inverts it. What
that misses has low rank, and is corrected once for each horizon.
"""

from collections.abc import Callable
from functools import cached_property
from typing import NamedTuple

import numpy as np
from scipy import linalg, sparse, special

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import DeterminacyError, SolveError
from ssjblocks.kernels.threads import side_by_side
from ssjblocks.solvers.compiling.program import NO_NODES, joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.first_order.stability import Determinacy, Status
from ssjblocks.solvers.first_order.truncated import Outside, Truncated

_AGREEMENT, _NEARLY_THERE = 1e-6, 1e-4
_USUAL_PERIODS = 40
_COLUMNS_AT_ONCE = 32
_CLOSURE = (
    " With households, target their asset market: the goods market lets their wealth explode."
)
_RANK_FAILS = (
    "the model has no unique stable solution, though its winding number is 0: an explosive stock "
    "offsets an undetermined choice (the rank condition fails). Look at the policy rules."
)


class _Link(NamedTuple):
    """One input of a dense block."""

    #: The block's number, and the input's place in it.
    block: int
    place: int
    #: The equations that it moves.
    rows: Ints


class Coupled(Truncated):
    accuracy = 1e-9

    def __init__(self, around: Linearisation) -> None:
        super().__init__(around)
        program, size = around.program, self.size
        #: The equations, then each dense block's inputs.
        self.roots = joined([program.equations, *(each.inputs for each in program.externals)])
        bands = program.differentiator(self.roots, NO_NODES, core=True).dense(around.slopes)
        around.require_finite(bands, self.roots, program.loads.nodes)
        self._bands = np.moveaxis(bands.reshape(-1, 3, size), 1, 0)
        self._sparse = [sparse.csr_array(band) for band in self._bands]
        #: The size of each equation's terms.
        self.terms = (np.abs(self._bands[:, :size]) @ self.unit).sum(axis=0) + 1e-300
        self._rests = [each.rest(around.values) for each in program.externals]
        # One for each row of `roots` past the equations.
        self._links = [
            _Link(number, at, program.rows_of(each))
            for number, each in enumerate(program.externals)
            for at in range(len(each.inputs))
        ]
        self._fed_back = np.flatnonzero(bands[size:].any(axis=1))
        self._jacobians: dict[int, Floats] = {}
        self._inverses: dict[int, _Inverse] = {}

    def _dense_jacobians(self, links: Ints, horizon: int) -> list[tuple[int, Floats]]:
        """Each link with its Jacobian, as (output, t, s)."""
        for number, each in enumerate(self.around.program.externals):
            lacking = [
                k
                for k in links.tolist()
                if self._links[k].block == number
                and (k not in self._jacobians or self._jacobians[k].shape[-1] < horizon)
            ]
            if lacking:
                found = each.block.jacobians(
                    self._rests[number], [self._links[k].place for k in lacking], horizon
                )
                self._jacobians.update(zip(lacking, found, strict=True))
        return [(k, self._jacobians[k][:, :horizon, :horizon]) for k in links.tolist()]

    def residuals(self, roots: Floats) -> Floats:
        """The equations' changes, given the first-order changes of `roots`."""
        result = roots[: self.size]
        links = np.flatnonzero(roots[self.size :].any(axis=(1, 2)))
        for link, jacobian in self._dense_jacobians(links, roots.shape[1]):
            result[self._links[link].rows] -= jacobian @ roots[self.size + link]
        return result

    def outside(self, request: Request) -> Outside | None:
        """Lasting shocks go on after the horizon, and distributions may start anywhere."""
        forcing, horizon, program = request.forcing, request.periods, self.around.program
        after = np.append(np.zeros(self.size), forcing.final)
        pushes = np.zeros((self.size, horizon))
        for each, rest, start in zip(program.externals, self._rests, request.starts, strict=False):
            is_steady = np.array_equal(start, each.block.start_of(rest.inside))
            if each.block.has_distribution and not is_steady:
                pushes[program.rows_of(each)] -= each.block.drift(start, rest, horizon)
        if after.any():
            after[: self.size] = self._lasting(forcing.moving, after, horizon)
            held = self._constant(forcing.moving, after)[self.size :]
            self.add_foreseen(pushes, -after[: self.size])
            links = np.flatnonzero(held)
            for link, jacobian in self._dense_jacobians(links, horizon):
                pushes[self._links[link].rows] -= held[link] * _beyond(jacobian)
        return Outside(after, pushes)

    def _constant(self, moving: Ints, levels: Floats) -> Floats:
        """The changes of `roots`, if the core and the moving leaves stay at these for ever."""
        return self.around.report(moving, self.roots, np.repeat(levels[:, None], 3, axis=1))[:, 0]

    def _lasting(self, moving: Ints, shocks: Floats, horizon: int) -> Floats:
        """Where the core heads. With a unit root any such place serves, so take the nearest."""
        roots = self._constant(moving, shocks)
        links = np.flatnonzero(roots[self.size :])
        for link, jacobian in self._dense_jacobians(links, horizon):
            slopes = _diagonals(jacobian, tapered=False).sum(axis=-1)
            roots[self._links[link].rows] -= slopes * roots[self.size + link]
        matrix = self.symbol(np.ones(1, complex), horizon)[0].real * self.unit / self.terms[:, None]
        return -np.linalg.lstsq(matrix, roots[: self.size] / self.terms, rcond=1e-10)[0] * self.unit

    def times(self, core: Floats) -> Floats:
        lag, now, lead = (
            (band @ core.reshape(self.size, -1)).reshape(-1, *core.shape[1:])
            for band in self._sparse
        )
        now[:, 1:] += lag[:, :-1]
        now[:, :-1] += lead[:, 1:]
        result = self.residuals(now)
        self.add_foreseen(result, core[:, -1])
        return result

    def add_foreseen(self, residuals: Floats, last: Floats) -> None:
        """Without this, nothing would set the last value of a rate that is fixed a period ahead."""
        inputs = self._bands[0, self.size :] @ last
        links = np.flatnonzero(inputs.reshape(len(inputs), -1).any(axis=1))
        for link, jacobian in self._dense_jacobians(links, residuals.shape[1]):
            effect = np.multiply.outer(_next_column(jacobian), inputs[link])
            residuals[self._links[link].rows] -= effect

    def symbol(self, z: np.ndarray, horizon: int, tapered: bool = False) -> np.ndarray:
        """The sum of each diagonal times `z ** (s - t)`, as (z, equation, variable)."""
        rows = np.tensordot(z[:, None] ** np.arange(-1, 2), self._bands, 1)
        # Two short tables of powers spare an exponential for each diagonal.
        logs, width = np.log(z)[:, None], int(horizon**0.5) + 1
        coarse = np.exp(logs * np.arange(1 - horizon, horizon, width))
        fine = np.exp(logs * np.arange(width))
        powers = (coarse[:, :, None] * fine[:, None]).reshape(len(z), -1)[:, : 2 * horizon - 1]
        for link, jacobian in self._dense_jacobians(self._fed_back, horizon):
            slopes = powers @ _diagonals(jacobian, tapered).T
            rows[:, self._links[link].rows] -= slopes[:, :, None] * rows[:, self.size + link, None]
        return rows[:, : self.size]

    def wrapping_errors(self, horizon: int) -> sparse.csc_array:
        """An orthonormal basis, over (equation, period), of the errors that wrapping makes.

        An equation errs only in the first period, if it has a lag, and the last, if it has a lead.
        A dense row errs in a few smooth ways.
        """
        found: dict[int, list[Floats]] = {}
        probes = np.random.default_rng(0).standard_normal((horizon, 160)) / horizon**0.5
        entries = [
            (row, link, jacobian)
            for link, jacobians in self._dense_jacobians(self._fed_back, horizon)
            for row, jacobian in zip(self._links[link].rows.tolist(), jacobians, strict=True)
        ]

        def missed(entry: tuple[int, int, Floats]) -> tuple[Floats, Floats]:
            _, link, jacobian = entry
            wrapped, size = _wrapped(jacobian), np.abs(jacobian).sum(axis=0).max() + 1e-300
            ends = np.column_stack([wrapped[:, [0, -1]], _next_column(jacobian)]) / size
            wrapped -= jacobian
            return wrapped @ np.roll(probes, link, axis=1) / size, ends

        for (row, _, _), (error, ends) in zip(
            entries, side_by_side(missed, entries, horizon**2), strict=True
        ):
            probed, *earlier = found.get(row, [0.0])
            found[row] = [probed + error, *earlier, ends]
        parts = []
        for row, shifts in enumerate(np.transpose(self._bands[::2, : self.size].any(axis=2))):
            part = np.zeros((horizon, 2))
            part[0, 0] = part[-1, 1] = 1.0
            part = part[:, shifts]
            if row in found:
                errors = np.hstack(found[row])
                sizes, ways = np.linalg.eigh(errors.T @ errors)
                part = np.linalg.qr(errors @ ways[:, sizes > 1e-12])[0]
            parts.append(sparse.coo_array(part))
        return sparse.csc_array(sparse.block_diag(parts))

    @cached_property
    def determinacy(self) -> Determinacy:
        """Onatski's criterion: the determinant of the symbol must not wind round zero."""
        angles = np.concatenate(
            [[0.0], np.geomspace(1e-6, 0.05, 250), np.linspace(0.055, np.pi, 250)]
        )
        signs, sizes = np.linalg.slogdet(
            self.symbol((1 + 1e-5) * np.exp(1j * angles), self.longer(self.shortest))
        )
        turns = 1  # a symbol that is singular leaves something undetermined
        if np.isfinite(sizes).all():
            turns = round(np.diff(np.unwrap(np.angle(signs))).sum() / np.pi)
        winding = f"the winding number of its Jacobian's symbol is {turns}"
        status: Status = "unique"
        message = f"the model has a unique stable solution: {winding}."
        if turns:
            status = "indeterminate" if turns > 0 else "explosive"
            message = (
                f"the model is {status}: {winding}. Look at the policy rules, and at the signs of "
                "the dense blocks' responses."
            ) + _CLOSURE * (turns < 0)
        return Determinacy(status, np.empty(0, complex), 0, 0, message)

    @cached_property
    def verdict(self) -> Determinacy:
        """The winding number can be 0 by accident, which only solving the equations shows."""
        if self.determinacy.status != "unique":
            return self.determinacy
        pulses = np.random.default_rng(0).uniform(0.5, 1.5, self.size) * self.terms

        def solve(horizon: int) -> Floats:
            return self.solve(np.outer(pulses, np.eye(1, horizon))[:, :, None], self.accuracy)

        try:
            next(self._from_long_enough(solve, _USUAL_PERIODS, _USUAL_PERIODS))
        except DeterminacyError as error:
            return Determinacy("explosive", np.empty(0, complex), 0, 0, str(error))
        return self.determinacy

    def is_long_enough(self, solve: Callable[[int], Floats], horizon: int, periods: int) -> bool:
        long = solve(self.longer(horizon))[:, :periods].T / self.unit
        short = solve(horizon)[:, :periods].T / self.unit
        return bool(np.abs(long - short).max() <= _AGREEMENT * np.abs(long).max())

    def is_vouched_for(
        self, solve: Callable[[int], Floats], pair: tuple[int, int], periods: int
    ) -> bool:
        """A cut errs less with the distance to it, and with what is left of the path there."""
        short, long = (solve(horizon).T / self.unit for horizon in pair)
        as_far = max(periods - (pair[1] - pair[0]), min(periods, _USUAL_PERIODS))
        error = np.abs(long[:, :as_far] - short[:, :as_far]).max()
        moves = np.abs(np.diff(long, axis=1))
        earlier, later = (moves[:, horizon - 160 : horizon - 80].max() for horizon in pair)
        return bool(error * later <= _AGREEMENT * np.abs(long[:, :periods]).max() * earlier)

    def trusts(self, core: Floats, end: Floats, unit: Floats, periods: int, tol: float) -> bool:
        """The linear path has shown the horizon to be enough, if this one has come to its end."""
        before_the_cut_pulls = core[:, 3 * core.shape[1] // 4] - end
        return bool(np.abs(before_the_cut_pulls / unit).max() <= _NEARLY_THERE)

    def solve(self, residuals: Floats, tol: float) -> Floats:
        self.require_unique()
        horizon = residuals.shape[1]
        if horizon not in self._inverses:
            self._inverses[horizon] = _Inverse(self, horizon)
        inverse = self._inverses[horizon]
        core = inverse(residuals)
        for _ in range(30):
            change = inverse(residuals - self.times(core))
            core += change
            if np.abs(change.T / self.unit).max() <= tol * np.abs(core.T / self.unit).max():
                return core
        raise SolveError(
            "the Jacobian with the dense blocks is nearly singular. Look for a unit root, such as "
            "a price level that feeds back."
        )


class _Inverse:
    """Woodbury's formula, around the Jacobian wrapped into a (skew) circle."""

    def __init__(self, coupled: Coupled, horizon: int) -> None:
        self._coupled = coupled
        self._shape = coupled.size, horizon
        # Frequencies between the usual ones keep clear of a unit root.
        self._twist = np.exp(-1j * np.pi * np.arange(horizon) / horizon)[:, None]
        z = np.exp(2j * np.pi * (np.arange(horizon // 2) + 0.5) / horizon)
        self._symbol = np.linalg.inv(coupled.symbol(z, horizon, tapered=True))
        basis = coupled.wrapping_errors(horizon)
        sizes = np.repeat(coupled.terms, horizon)[:, None]
        self._out, self._in = sparse.csc_array(basis * sizes), sparse.csr_array((basis / sizes).T)

        def through(first: int) -> Floats:
            columns = self._out[:, first : first + _COLUMNS_AT_ONCE].toarray()
            return self._in @ self._through(self._circulant(columns))

        firsts = range(0, basis.shape[1], _COLUMNS_AT_ONCE)
        parts = side_by_side(through, firsts, basis.shape[0] * _COLUMNS_AT_ONCE)
        left, sizes, right = np.linalg.svd(np.hstack([np.empty((basis.shape[1], 0)), *parts]))
        # An equation with only leads leaves the last period open. Only the first would matter.
        kept = sizes > 1e-11 * sizes.max(initial=1.0)
        for mode in right[~kept]:
            path = np.abs(self._circulant(self._out @ mode[:, None])[:, :, 0].T / coupled.unit)
            if path[:10].max() > 1e-2 * path.max():
                raise DeterminacyError(_RANK_FAILS)
        self._correction = right[kept].T @ (left[:, kept] / sizes[kept]).T

    def __call__(self, residuals: Floats) -> Floats:
        x = self._circulant(residuals)
        missed = self._in @ (residuals.reshape(-1, x.shape[2]) - self._through(x))
        return x + self._circulant(self._out @ (self._correction @ missed))

    def _through(self, core: Floats) -> Floats:
        return self._coupled.times(core).reshape(-1, core.shape[2])

    def _circulant(self, residuals: Floats) -> Floats:
        from scipy import fft  # models of equations alone need not wait for it

        half = len(self._symbol)
        residuals = residuals.reshape(*self._shape, residuals.shape[-1])
        rows = np.flatnonzero(residuals.any(axis=(1, 2)))
        spectrum = fft.fft(residuals[rows] * self._twist, axis=1)[:, :half].transpose(1, 0, 2)
        symbol = self._symbol if len(rows) == len(residuals) else self._symbol[:, :, rows]
        solved = fft.ifft((symbol @ spectrum).transpose(1, 0, 2), 2 * half, axis=1)
        solved *= 2 / self._twist
        return np.ascontiguousarray(solved.real)


def _diagonals(jacobian: Floats, tapered: bool) -> Floats:
    """The last value of each diagonal, from the lowest to the highest."""
    horizon = jacobian.shape[-1]
    values = np.concatenate([jacobian[..., -1, :], jacobian[..., -2::-1, -1]], axis=-1)
    # Diagonals that ended abruptly would leave an error of high rank.
    taper = special.ndtr(14 * (0.6 - np.abs(np.arange(1 - horizon, horizon)) / horizon))
    return values * taper if tapered else values


def _next_column(jacobian: Floats) -> Floats:
    """The effect in each period of an input in the period after the horizon."""
    column = np.zeros(jacobian.shape[:-1])
    column[..., 1:] = jacobian[..., :-1, -1]
    return column


def _beyond(jacobian: Floats) -> Floats:
    """The effect in each period of an input that is 1 in all periods after the horizon."""
    # Later columns continue the diagonals, so row t holds the last column's rows before t.
    return np.cumsum(jacobian[..., -1], axis=-1) - jacobian[..., -1]


def _wrapped(jacobian: Floats) -> Floats:
    """The skew-circulant matrix that stands in for one Jacobian."""
    diagonals, horizon = _diagonals(jacobian, tapered=True), len(jacobian)
    row = diagonals[horizon - 1 :] - np.append(0.0, diagonals[: horizon - 1])
    return linalg.toeplitz(np.append(row[0], -row[:0:-1]), row)
