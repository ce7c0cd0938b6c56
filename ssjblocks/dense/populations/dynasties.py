"""Agents who live for ever.

Their Jacobians come from the fake-news algorithm of Auclert, Bardóczy, Rognlie and Straub (2021).
One backward sweep serves every date of a shock, as only the distance to it matters to a choice.
"""

from collections.abc import Sequence

import numpy as np
from scipy import linalg, sparse

from ssjblocks.core.arrays import Floats
from ssjblocks.core.dense import Rest
from ssjblocks.dense.period import Period, Setting
from ssjblocks.dense.populations.nudges import Effects, first_effects
from ssjblocks.dense.populations.population import Population
from ssjblocks.dense.populations.sweeps import Dates, ever_more_dates, swept
from ssjblocks.dense.populations.tangent import Tangent
from ssjblocks.dense.states import closed_classes, stationary
from ssjblocks.errors import ModelError, listing
from ssjblocks.kernels.fixed_point import settle
from ssjblocks.kernels.stencils import onward
from ssjblocks.kernels.threads import side_by_side

_AT_REST = "in the steady state"
# The steps between two mixings of an iteration.
_BACKWARD_STEPS, _FORWARD_STEPS = 8, 24
_SPARSEST = 1e-7
_ROUGHLY = 1e-2  # the tolerance that only finds the size of the backward variables
_CHECKED_DATES = (0, 10, 45)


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
        if near is None:
            period = self._settled(period, _ROUGHLY)
        period = self._settled(period, tol, near.after if near else None)
        problem.require_positive(period, _AT_REST)
        moves = period.through_choice(problem.lottery(period))
        transposed = np.ascontiguousarray(setting.transition.T)
        after = settle(
            lambda mass: onward(*moves.parts, transposed, mass, _FORWARD_STEPS),
            self._first_mass(setting, near),
            tol / 100,
        )
        if after is None:
            raise problem.failure("its distribution does not settle.")
        period.after = np.maximum(after, 0.0) / np.maximum(after, 0.0).sum()
        return Rest(inputs, problem.fill(period, setting.drawn(period.after)), period, tol)

    def require_unique(self, steady: Period) -> None:
        moves = steady.through_choice(self.problem.lottery(steady)).matrix()
        draws = sparse.kron(steady.setting.transition, sparse.identity(steady.setting.row_size))
        # States before the draw are numbered first, then those after it.
        groups = closed_classes(sparse.coo_array(sparse.bmat([[None, draws], [moves, None]])))
        if len(groups) > 1:
            raise self.problem.failure(
                f"its agents fall into {len(groups):,} groups that never mix, so nothing sets "
                "their shares in a steady state. Let them move between groups, give them ages, or "
                "make the groups ssj.permanent_types."
            )

    def news(self, rest: Rest, inputs: Sequence[int], periods: int) -> Floats:
        problem, outputs = self.problem, len(self.problem.means)
        tangent = Tangent(problem, rest.inside)
        what = f"Jacobians over {periods:,} periods"
        problem.require_memory((len(inputs) * outputs + 1) * periods**2, what)
        firsts = [first_effects(self, rest, at) for at in inputs]
        news = np.empty((len(inputs), outputs, periods, periods))
        all_at_once, has_jumps = not tangent.is_sparse, rest.inside.odds is not None
        for dates in ever_more_dates(periods - 1, all_at_once=all_at_once, has_jumps=has_jumps):
            problem.require_memory(
                (len(inputs) + 8) * len(dates.kept) * rest.inside.ahead.size, what
            )
            if _filled(news, tangent, firsts, tangent.prospects(rest.outputs), dates):
                break
        return news

    def _settled(self, period: Period, tol: float, mass: Floats | None = None) -> Period:
        problem, setting = self.problem, period.setting
        unit = problem.units(period.expected)
        if mass is not None:  # the states that hardly anyone is in settle last, and matter least
            crowding = np.minimum(mass * mass.size + _SPARSEST, 1.0)
            unit /= np.sqrt(crowding).reshape(setting.shape)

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


def _filled(
    news: Floats, tangent: Tangent, firsts: list[Effects], prospects: Floats, dates: Dates
) -> bool:
    """Write the news, unless these dates turn out to be too few."""
    setting, backward, gradients = tangent.period.setting, tangent.backward, tangent.gradients
    size = prospects.shape[1] * len(dates.filling)
    is_whole = len(dates.kept) == len(dates.filling)
    # Effects at s = 0 come first, and then those of news about the kept dates.
    by_date = linalg.block_diag(1.0, dates.filling).T

    def of_input(at: int) -> Floats | None:
        rows, sums = swept(backward, setting, firsts[at].expected, dates, gradients)
        if not (is_whole or all(map(dates.suffice, sums.T, np.abs(firsts[at].outputs)))):
            return None
        moved = np.empty((1 + len(rows), prospects.shape[1]))
        moved[0] = firsts[at].after
        now = tangent.outcomes(rows, moved[1:])
        news[at, :, 0] = np.column_stack([firsts[at].outputs, now]) @ by_date
        return moved

    # Only a sparse map runs in kernels, which threads can share out.
    found = side_by_side(of_input, range(len(firsts)), size if tangent.is_sparse else 0)
    if len(moves := [each for each in found if each is not None]) < len(found):
        return False
    checked = [date for date in _CHECKED_DATES if date <= len(dates.kept)]
    probes = sum(
        (each[checked] / (np.abs(each[checked]).sum() or 1.0) for each in moves),
        np.zeros((len(checked), prospects.shape[1])),
    )

    def of_output(at: int) -> bool:
        rows, sums = swept(tangent.forward, setting, prospects[at], dates, probes)
        for matrix, moved in zip(news[:, at], moves, strict=True):
            np.matmul(dates.filling, (rows @ moved.T) @ by_date, out=matrix[1:])
        return is_whole or dates.suffice(sums)

    return all(side_by_side(of_output, range(len(prospects)), size))
