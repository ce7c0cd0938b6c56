"""Agents who live for ever.

Their Jacobians come from the fake-news algorithm of Auclert, Bardóczy, Rognlie and Straub (2021).
One backward sweep serves every date of a shock, as only the distance to it matters to a choice.
"""

from collections.abc import Sequence
from functools import partial

import numpy as np
from scipy import linalg, sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.fading import Fading, all_at_once
from ssjblocks.dense.nudges import first_effects
from ssjblocks.dense.period import Period, Setting
from ssjblocks.dense.population import Population
from ssjblocks.dense.states import closed_classes, stationary
from ssjblocks.dense.tangent import Tangent
from ssjblocks.errors import ModelError, listing
from ssjblocks.kernels.fixed_point import settle
from ssjblocks.kernels.stencils import onward

_AT_REST = "in the steady state"
# The steps between two mixings of an iteration.
_BACKWARD_STEPS, _FORWARD_STEPS = 8, 24


class Dynasties(Population):
    def rest(self, inputs: Floats, near: Period | None, tol: float) -> Rest:
        problem = self.problem
        setting = problem.setting(inputs, near.setting if near else None)
        if near is None:
            guesses = [guess(setting.known) for guess in problem.guesses.values()]
            ahead = np.array([np.broadcast_to(each, setting.shape) for each in guesses], float)
        period = problem.back(near.expected if near else ahead, setting, checked=near is not None)
        problem.require_positive(period, _AT_REST)
        # A first guess may be far from the right size, against which errors must be judged.
        for each in (1e-2, tol) if near is None else (tol,):
            period = self._settled(period, each)
        problem.require_positive(period, _AT_REST)
        moves = period.through_choice(problem.lottery(period))
        transposed = np.ascontiguousarray(setting.transition.T)
        after = settle(
            lambda mass: onward(moves.index, moves.weight, transposed, mass, _FORWARD_STEPS),
            self._first_mass(setting, near),
            tol / 100,
        )
        if after is None:
            raise problem.failure("its distribution does not settle.")
        period.after = np.maximum(after, 0.0) / np.maximum(after, 0.0).sum()
        return Rest(inputs, problem.fill(period, setting.drawn(period.after)), period)

    def require_unique(self, steady: Period) -> None:
        moves, size = steady.through_choice(self.problem.lottery(steady)), steady.mass.size
        # States before the draw are numbered first, then those after it.
        rows = sparse.identity(steady.setting.row_size)
        draws = sparse.coo_array(sparse.kron(steady.setting.transition, rows))
        start = np.append(draws.row, size + np.tile(np.arange(size), len(moves.index)))
        end = np.append(size + draws.col, moves.index)
        links = sparse.coo_array(
            (np.append(draws.data, moves.weight), (start, end)), (2 * size,) * 2
        )
        shares = [steady.after[group[group < size]].sum() for group in closed_classes(links)]
        if len(shares) > 1:
            raise self.problem.failure(
                f"its agents fall into {len(shares):,} groups that never mix, so nothing sets "
                "their shares in a steady state. Let them move between groups, give them ages, or "
                "make the groups ssj.permanent_types."
            )

    def news(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        problem, steady = self.problem, rest.inside
        outputs = len(problem.means)
        problem.require_memory(
            len(inputs) * outputs * periods**2, f"Jacobians over {periods:,} periods"
        )
        tangent = Tangent(problem, steady)
        firsts = [first_effects(self, rest, at) for at in inputs]
        fading = partial(Fading.of, problem, steady, periods - 1)
        weights = np.sqrt(steady.after + 1e-3 / steady.after.size)
        sizes = problem.units(steady.ahead).reshape(-1, len(weights))
        # Each output's expected value, a growing time ahead, and each input's effect on values.
        prospects = [
            partial(fading, tangent.forward, values[None], weights)
            for values in tangent.prospects(rest.outputs)
        ]
        effects = [
            partial(fading, tangent.backward, first.expected.reshape(sizes.shape), weights / sizes)
            for first in firsts
        ]
        found = all_at_once(prospects + effects, tangent.is_sparse, steady.mass.size * periods)
        news = np.empty((len(inputs), outputs, periods, periods))
        for matrices, first, effect in zip(news, firsts, found[outputs:], strict=True):
            now, moved = tangent.outcomes(tangent.results(effect.rows))
            now, moved = np.column_stack([first.outputs, now]), np.vstack([first.after, moved])
            by_date = linalg.block_diag(1.0, effect.mixing).T
            for matrix, today, prospect in zip(matrices, now, found, strict=False):
                matrix[0] = today @ by_date
                np.matmul(prospect.mixing @ (prospect.rows @ moved.T), by_date, out=matrix[1:])
        return news

    def _settled(self, period: Period, tol: float) -> Period:
        problem, setting, unit = self.problem, period.setting, self.problem.units(period.expected)

        def back(x: Floats) -> Floats:
            expected = x.reshape(unit.shape) * unit
            for _ in range(_BACKWARD_STEPS):
                expected = problem.back(expected, setting).expected
            return (expected / unit).ravel()

        settled = settle(back, (period.expected / unit).ravel(), tol)
        if settled is None:
            raise problem.failure(
                "its backward iteration does not settle. If agents are too patient for the "
                "interest rate, wealth diverges: lower either."
            )
        return problem.back(settled.reshape(unit.shape) * unit, setting)

    def _first_mass(self, setting: Setting, near: Period | None) -> Floats:
        """It has the chains' long-run shares, to which a chain that cycles would never come."""
        if near is not None and np.array_equal(near.setting.transition, setting.transition):
            return near.after
        try:
            shares = stationary(setting.transition, listing(self.problem.space.chains))
        except ModelError as error:
            raise self.problem.failure(str(error)) from None
        rows = np.ones((len(shares), setting.row_size))
        if near is not None:
            rows = near.after.reshape(rows.shape) + 1e-300
        return (shares[:, None] * (rows / rows.sum(axis=1, keepdims=True))).ravel()
