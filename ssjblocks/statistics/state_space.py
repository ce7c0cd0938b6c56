"""A linearised model under random shocks: `s = A s(-1) + B e` and `y = C s(-1) + D e`."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, replace
from itertools import repeat
from typing import Any

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints, as_value
from ssjblocks.core.shocks import Shock, ar1, laid_out
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.kernels import scaling
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import Program, joined
from ssjblocks.solvers.compiling.results import chosen_outputs
from ssjblocks.solvers.first_order.factored import period_map
from ssjblocks.solvers.first_order.long_run import warn_of_held_ends
from ssjblocks.solvers.paths.rounding import noise
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.responses.linear import solve_linear
from ssjblocks.solvers.steady.baseline import Baseline

ShockSizes = Mapping[str, Any]
Correlation = Mapping[tuple[str, str], float] | None

# The periods of responses down and across a Hankel matrix.
_HANKEL_SHAPE = 200, 90
_WEAKEST_MODE = 1e-8  # of the strongest
UNIT_ROOT, _EXPLOSIVE_ROOT = 1 - 1e-6, 1 + 1e-7
_LEAK = 1e-4


@dataclass(frozen=True)
class Innovations:
    """Random shocks to some leaves, each white noise or an AR(1) process."""

    names: list[str]
    leaves: Ints
    sd: Floats
    rho: Floats
    #: The Cholesky factor of their correlations; None if they have none.
    mixing: Floats | None = None

    @classmethod
    def of(
        cls, program: Program, shock_sd: ShockSizes, correlation: Correlation = None
    ) -> "Innovations":
        if not hasattr(shock_sd, "items") or not len(shock_sd):
            raise ModelError('shock_sd gives inputs\' standard deviations, as in {"e_R": 0.01}.')
        rows: list[tuple[str, int, float, float]] = []
        for name, size in shock_sd.items():
            program.wiring.require_input(name, "cannot shock")
            nodes, axes = program.nodes[name], program.axes[name]
            if isinstance(size, float) and 0 <= size < np.inf and (size or not axes.dims):
                rows += zip(axes.element_names(name), nodes.tolist(), repeat(size), repeat(0.0))
                continue
            what = f"the standard deviation of '{name}'"
            if isinstance(size, list | tuple) and not axes.dims:
                raise ModelError(f"{what} is a path. Give one number, or one ssj.ar1.")
            terms = laid_out(size if isinstance(size, Shock) else ar1(size, 0.0), axes, what)
            sizes = np.array(
                [term.size[:, 0] for term in terms if term.rho is not None and not term.start]
            )
            if len(sizes) < len(terms) or (sizes < 0).any() or ((sizes > 0).sum(axis=0) > 1).any():
                raise ModelError(f"{what} must be a number that is not negative, or one ssj.ar1.")
            labels = axes.element_names(name)
            for at, term in np.argwhere(sizes.T > 0 if axes.dims else sizes.T >= 0)[: axes.size]:
                rows.append((labels[at], nodes[at], sizes[term, at], terms[term].rho or 0.0))
        if not rows:
            raise ModelError("every standard deviation in shock_sd is zero.")
        names, leaves, sd, rho = zip(*rows, strict=True)
        return cls(
            list(names),
            np.array(leaves),
            np.array(sd),
            np.array(rho),
            mixing_of(names, correlation),
        )

    @property
    def loading(self) -> Floats:
        """The innovations in terms of independent ones of size 1."""
        return np.diag(self.sd) if self.mixing is None else self.sd[:, None] * self.mixing


@dataclass(frozen=True)
class StateSpace:
    A: Floats
    B: Floats
    C: Floats
    D: Floats

    @classmethod
    def of(cls, baseline: Baseline, shocks: Innovations, roots: Ints) -> "StateSpace":
        """Its `e` are independent, and of size 1."""
        return cls.of_innovations(baseline, shocks, roots).loaded(shocks.loading)

    @classmethod
    def of_innovations(cls, baseline: Baseline, shocks: Innovations, roots: Ints) -> "StateSpace":
        """The states are the lagged core, then the inputs that persist."""
        if len(baseline.program.terminal) and (shocks.rho == 1).any():
            raise ModelError(
                "a random walk moves the steady state that this model reads through .ss."
            )
        if baseline.program.externals:
            return cls._from_responses(baseline, shocks, roots)
        warn_of_held_ends(baseline.around)
        effect, carry = period_map(baseline.around, shocks.leaves, roots, shocks.rho)
        lagged = len(carry)
        lasting = shocks.rho.nonzero()[0]
        if len(lasting):
            carry = np.vstack([carry, np.eye(carry.shape[1])[lagged + lasting]])

        def on_states(matrix: Floats) -> Floats:
            if not len(lasting):
                return np.ascontiguousarray(matrix[:, :lagged])
            decaying = matrix[:, lagged + lasting] * shocks.rho[lasting]
            return np.ascontiguousarray(np.hstack([matrix[:, :lagged], decaying]))

        return cls(on_states(carry), carry[:, lagged:], on_states(effect), effect[:, lagged:])

    @classmethod
    def _from_responses(cls, baseline: Baseline, shocks: Innovations, roots: Ints) -> "StateSpace":
        """A small system with the same impulse responses, from their Hankel matrix (Ho-Kalman)."""
        rows, columns = _HANKEL_SHAPE
        units, core = replace(shocks, sd=np.ones(len(shocks.sd))), baseline.program.core
        paths, inner = np.split(
            one_by_one(baseline, units, joined([roots, core]), rows + columns + 1), [len(roots)]
        )
        peaks = np.abs(paths).max(axis=1)
        is_real = peaks > noise(baseline.around, shocks.leaves, np.abs(inner).max(axis=1), roots)
        paths, peaks = paths * is_real[:, None], peaks * is_real
        # Each output is taken in units of its own response, and then each shock in units of those.
        sd = np.where(shocks.sd > 0, shocks.sd, shocks.sd.max() or 1.0)
        down = np.maximum((peaks * sd).max(axis=1, keepdims=True), 1e-300)
        across = np.maximum((peaks / down).max(axis=0), 1e-300)
        lags = np.arange(rows)[:, None] + np.arange(columns)
        scaled = paths / across / down[:, :, None]
        now, later = (scaled[:, lags + k].reshape(len(roots) * rows, -1) for k in (1, 2))
        left, sizes, right = linalg.svd(now, full_matrices=False)
        # The last few modes are noise, and may be explosive.
        for rank in range(int((sizes > _WEAKEST_MODE * sizes[0]).sum()), -1, -1):
            A = left[:, :rank].T @ later @ right[:rank].T / sizes[:rank]
            if not rank or np.abs(np.linalg.eigvals(A)).max() < _EXPLOSIVE_ROOT:
                break
        B = sizes[:rank, None] * right[:rank, : len(across)]
        C = _without_leaks(A, B, left[::rows, :rank]) * is_real.any(axis=1, keepdims=True)
        return cls(A, B * across, C * down, paths[:, 0])

    def loaded(self, loading: Floats) -> "StateSpace":
        """The same for shocks of which `e` is this multiple."""
        return StateSpace(self.A, self.B @ loading, self.C, self.D @ loading)

    def responses(self, periods: int) -> Floats:
        """`y` after each innovation, as (output, period, innovation)."""
        size, count = self.B.shape
        states = np.zeros((size, (periods + 1) * count))
        later = states[:, count:]
        power = self.A
        done = count
        stride = count
        later[:, :count] = self.B
        while done < later.shape[1]:
            # Squaring pays while many periods are left for a longer stride to fill.
            if done == 2 * stride and later.shape[1] - done > 4 * size:
                power, stride = power @ power, done
            more = min(stride, later.shape[1] - done)
            later[:, done : done + more] = power @ later[:, done - stride : done - stride + more]
            done += more
        # Inputs, which no state moves, come last.
        moved = 1 + scaling.peaks(self.C, 0, size).nonzero()[0].max(initial=-1)
        flat = np.empty((len(self.C), periods * count))
        np.matmul(self.C[:moved], states[:, : periods * count], out=flat[:moved])
        flat[moved:] = 0.0
        paths = flat.reshape(len(self.C), periods, count)
        paths[:, 0] = self.D
        return paths

    def run(self, innovations: Floats, start: Floats) -> Floats:
        """`y` over time, given `e` over time. Further axes of both are separate cases."""
        state, rows = start, []
        for e in innovations:
            rows.append(self.C @ state + self.D @ e)
            state = self.A @ state + self.B @ e
        return np.array(rows)

    def run_by_shock(self, innovations: Floats, start: Floats) -> Floats:
        """`run`, with a case for each shock alone, and a last one for the start alone."""
        count = innovations.shape[1]
        apart = innovations[:, :, None] * np.eye(count, count + 1)
        return self.run(apart, np.column_stack([np.zeros(self.B.shape), start]))


def _without_leaks(A: Floats, B: Floats, C: Floats) -> Floats:
    """A fit lets a little of a unit root into every output. Responses here peak at about 1."""
    roots, modes = np.linalg.eig(A)
    if not (lasts := np.abs(roots) > UNIT_ROOT).any():
        return C
    lasting = C @ (modes[:, lasts] @ np.linalg.inv(modes)[lasts]).real
    return C - lasting * (np.abs(lasting @ B).max(axis=1, keepdims=True) < _LEAK)


def one_by_one(baseline: Baseline, shocks: Innovations, roots: Ints, periods: int) -> Floats:
    """The linear response to each shock by itself, as (root, period, shock)."""
    calm, paths = Scenario.of(baseline, None, None, (), linear=True), []
    for leaf, size, rho in zip(shocks.leaves, shocks.sd, shocks.rho, strict=True):
        forcing = Forcing((Piece(np.array([leaf]), np.full((1, 1), size), rho),))
        paths.append(
            solve_linear(replace(calm, forcing=forcing), roots, periods, len(shocks.sd))[0]
        )
    return np.stack(paths, axis=2)


def moving_outputs(
    program: Program, shock_sd: ShockSizes, outputs: str | Iterable[str] | None
) -> tuple[str, ...]:
    """The names to report: by default, all but targets and the inputs that stay put."""
    still = {*program.wiring.targets, *program.wiring.inputs} - set(shock_sd)
    names = chosen_outputs(program, outputs)
    return tuple(name for name in names if name not in still) if outputs is None else names


def element_names(program: Program, names: Iterable[str]) -> list[str]:
    return [label for name in names for label in program.axes[name].element_names(name)]


def mixing_of(names: tuple[str, ...], correlation: Correlation) -> Floats | None:
    if not correlation:
        return None
    matrix = np.eye(len(names))
    for pair, value in correlation.items():
        if not isinstance(pair, tuple) or len(set(pair)) != 2:
            raise ModelError('correlation goes by pairs of shocks, as in {("e_a", "e_g"): 0.3}.')
        for name in pair:
            if name not in names:
                raise ModelError(
                    f"cannot correlate '{name}', which is not in shock_sd.{suggest(name, names)}"
                )
        if correlation.get(pair[::-1], value) != value:
            raise ModelError(f"the correlation of {listing(pair)} is given twice, and differs.")
        i, j = map(names.index, pair)
        matrix[i, j] = matrix[j, i] = as_value(value, f"the correlation of {listing(pair)}")
    try:
        return linalg.cholesky(matrix + 1e-14 * np.eye(len(names)), lower=True)
    except linalg.LinAlgError:
        raise ModelError(
            "these correlations are impossible: they are not positive definite."
        ) from None
