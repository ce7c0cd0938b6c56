"""Paths of models with dense blocks, over a working horizon checked against a longer one."""

from collections.abc import Callable
from dataclasses import replace
from itertools import pairwise
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import SolveError, counted
from ssjblocks.kernels.fixed_point import Mixer
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.coupled import SHORTEST
from ssjblocks.solvers.paths.iteration import Budget
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.terminal import terminal

_LONGEST, _AGREEMENT = 4400, 1e-6


def responses(
    baseline: Baseline, moving: Ints, roots: Ints, inputs: Floats, before: Floats | float = 0.0
) -> tuple[Floats, Floats]:
    """The first-order paths of `roots` and of the core, for inputs as (leaf, period, case)."""
    coupled, (_, horizon, cases) = baseline.coupled, inputs.shape
    paths = np.zeros((coupled.size + len(moving), cases, horizon + 2))
    paths[: coupled.size, :, 0], paths[coupled.size :, :, 1:-1] = (
        np.reshape(before, (-1, 1)),
        inputs.swapaxes(1, 2),
    )

    def report(nodes: Ints) -> Floats:
        flat = coupled.around.report(
            moving, nodes, np.pad(paths.reshape(len(paths), -1), ((0, 0), (1, 1)))
        )
        return np.ascontiguousarray(flat.reshape(len(nodes), cases, -1)[:, :, 1:-1].swapaxes(1, 2))

    core = coupled.solve(-coupled.residuals(report(coupled.roots)))
    paths[: coupled.size, :, 1:-1] = core.swapaxes(1, 2)
    return report(roots), core


def long_enough(
    baseline: Baseline, reach: int, periods: int, solve: Callable[[int], Floats]
) -> int:
    """The shortest horizon on which the core's first periods are as on the next longer one."""
    horizon = SHORTEST
    while horizon < reach + 80:
        horizon = _longer(horizon)
    while _longer(horizon) <= max(_LONGEST, 2.3 * reach):
        long, short = (
            solve(each)[:, :periods].T / baseline.coupled.unit
            for each in (_longer(horizon), horizon)
        )
        if np.abs(long - short).max() <= _AGREEMENT * np.abs(long).max():
            return horizon
        horizon = _longer(horizon)
    raise SolveError(
        f"the path has not settled after {horizon} periods: its start still depends on where it is "
        "cut off."
    )


def _longer(horizon: int) -> int:
    return 64 * round(1.5 * horizon / 64)


def jacobian_array(baseline: Baseline, leaves: Ints, roots: Ints, periods: int) -> Floats:
    """As (root, t, s, leaf)."""

    def solve(horizon: int, dates: Any = (0, periods - 1)) -> tuple[Floats, Floats]:
        inputs = np.kron(np.eye(horizon)[:, dates], np.eye(len(leaves))).reshape(
            horizon, len(leaves), -1
        )
        return responses(baseline, leaves, roots, inputs.swapaxes(0, 1).astype(float))

    horizon = long_enough(baseline, periods, periods, lambda horizon: solve(horizon)[1])
    parts = [
        solve(horizon, np.arange(periods)[first : first + 50])[0][:, :periods]
        for first in range(0, periods, 50)
    ]
    return np.concatenate(parts, axis=2).reshape(len(roots), periods, periods, len(leaves))


def leverage(scenario: Scenario) -> Floats:
    baseline = scenario.baseline
    return scenario.holds.leverage(
        baseline.around, lambda _, *rest: jacobian_array(baseline, *rest)
    )


def linear_path(scenario: Scenario, roots: Ints, periods: int) -> tuple[Floats, int]:
    """The deviations of `roots`, and the horizon that they were found on."""
    baseline, holds, forcing = scenario.baseline, scenario.holds, scenario.forcing
    if len(nodes := baseline.program.terminal) and forcing.final.any():
        small = (
            1e-5
            / np.abs(forcing.final / np.maximum(np.abs(baseline.values[forcing.moving]), 0.1)).max()
        )
        up, down = (
            terminal(baseline, forcing.scaled(share)).values[nodes] for share in (small, -small)
        )
        shift = Forcing((Piece(nodes, (up - down)[:, None] / (2 * small), 1.0),))
        scenario = replace(scenario, forcing=forcing + shift)
    horizon = _horizon_for(scenario, periods)
    if len(holds):
        unheld, _ = _response(scenario, holds.roots, horizon)
        moves = leverage(scenario) @ (holds.goals - holds.pick(unheld[:, :, 0]))
        scenario = replace(scenario, forcing=scenario.forcing + holds.forcing(moves))
    return _response(scenario, roots, horizon)[0][:, :periods, 0], horizon


def _response(scenario: Scenario, roots: Ints, horizon: int) -> tuple[Floats, Floats]:
    inputs = scenario.forcing.path(horizon)[:, :, None]
    return responses(scenario.baseline, scenario.forcing.moving, roots, inputs, scenario.before)


def _horizon_for(scenario: Scenario, periods: int) -> int:
    baseline, watched = scenario.baseline, max(periods, scenario.holds.length)
    reach, one_root = max(watched, scenario.forcing.settled), baseline.program.core[:1]
    return long_enough(
        baseline, reach, watched, lambda each: _response(scenario, one_root, each)[1]
    )


class NonlinearPath:
    """Quasi-Newton steps under the initial steady state's Jacobian, with Anderson's mixing."""

    def __init__(
        self, scenario: Scenario, periods: int, budget: Budget, starts: list[Any] | None = None
    ) -> None:
        baseline = scenario.baseline
        self._program, self._periods, self._budget = baseline.program, periods, budget
        self._scenario = scenario
        self._starts = starts or [
            each.block.start_of(each.rest(baseline.values).inside)
            for each in self._program.externals
        ]
        # A lasting change ends at its own steady state, so only what passes needs a long horizon.
        self.horizon = _horizon_for(replace(scenario, forcing=scenario.forcing.passing()), periods)
        self._leverage = leverage(scenario) if len(scenario.holds) else np.zeros((0, 0))
        vector, done, stride = None, 0.0, 1.0
        while done < 1:
            share = min(done + stride, 1.0)
            try:
                vector, done = self._solve(scenario.scaled(share), vector), share
            except SolveError as error:
                stride = (share - done) / 2
                if stride < 1 / 16 or budget.spent:
                    raise SolveError(
                        f"no path found after {counted(budget.used, 'iteration')}: {error} The "
                        f"shock solves at {done:.0%} of its size."
                    ) from None
        while (longer := _longer(self.horizon)) <= _LONGEST and self._unfinished() > 1e-4:
            before, self.horizon = self.paths[: len(scenario.before), : periods + 1].copy(), longer
            vector = self._solve(scenario, vector)
            if (
                np.abs(
                    (self.paths[: len(before), : periods + 1] - before).T / baseline.coupled.unit
                ).max()
                < 1e-8
            ):
                break

    def levels(self, roots: Ints) -> Floats:
        return self._end.tape(self._scenario.forcing.moving, roots, linear=False).run(self.paths)

    def deviations(self, roots: Ints) -> Floats:
        """The deviations of `roots` from the initial steady state, in the reported periods."""
        levels = self._checked_levels(roots, self._periods)
        return levels - self._scenario.baseline.values[roots, None]

    def insides(self) -> list[list[Any]]:
        """What is inside each dense block in the reported periods."""
        return [
            each.block.path(
                start, each.rest(self._end.values), self.levels(each.inputs), self._periods
            )[1]
            for each, start in zip(self._program.externals, self._starts, strict=True)
        ]

    def _unfinished(self) -> float:
        """How far from its end the path still is, well before the cut pulls it there."""
        size = len(self._end.levels)
        return float(
            np.abs(
                (self.paths[:size, 3 * self.horizon // 4] - self._end.levels)
                / self._scenario.baseline.coupled.unit
            ).max()
        )

    def _solve(
        self, scenario: Scenario, guess: tuple[Floats, Floats] | None
    ) -> tuple[Floats, Floats]:
        baseline, holds, forcing, program = (
            scenario.baseline,
            scenario.holds,
            scenario.forcing,
            self._program,
        )
        coupled, horizon, budget, start = (
            baseline.coupled,
            self.horizon,
            self._budget,
            baseline.values,
        )
        self._end, size = terminal(baseline, forcing), coupled.size
        self.paths = np.repeat(
            self._end.values[joined([program.core, forcing.moving]), None], horizon + 2, axis=1
        )
        self.paths[:size, 0] = coupled.around.levels + scenario.before
        core, moves = self.paths[:size, 1:-1].copy(), np.zeros(len(holds))
        if guess is not None:
            core[:, : guess[0].shape[1]], moves = guess
        elif not forcing.final.any():
            core += _response(scenario, program.core[:1], horizon)[1][:, :, 0]
        x, unit = np.concatenate([(core.T / coupled.unit).T.ravel(), moves]), coupled.unit[:, None]
        mixer, errors = Mixer(len(x), 10), []
        while True:
            core, moves = x[: size * horizon].reshape(size, horizon) * unit, x[size * horizon :]
            self.paths[:size, 1:-1] = core
            self.paths[size:, 1:-1] = start[forcing.moving, None] + (
                forcing + holds.forcing(moves)
            ).path(horizon)
            residuals = self._residuals()
            step, shift = -coupled.solve(residuals[:, :, None], 1e-4)[:, :, 0], moves
            if len(holds):
                foreseen = coupled.around.report(
                    forcing.moving, holds.roots, np.pad(step, ((0, len(forcing.moving)), (1, 1)))
                )
                shift = self._leverage @ (
                    start[holds.nodes]
                    + holds.goals
                    - holds.pick(self.levels(holds.roots) + foreseen)
                )
                pushed = (forcing.scaled(0) + holds.forcing(shift)).path(horizon)[:, :, None]
                step += responses(baseline, forcing.moving, holds.roots, pushed)[1][:, :, 0]
            errors.append(max(np.abs(step / unit).max(), np.abs(shift).max(initial=0.0)))
            self.residual = float(np.abs(residuals[:, : self._periods]).max())
            if errors[-1] <= max(budget.tol, 1e-9):
                return core, moves
            if budget.spent or (len(errors) > 10 and min(errors[-10:]) > min(errors[:-10]) / 2):
                row, t = divmod(int(np.abs(residuals).argmax()), horizon)
                raise SolveError(
                    f"the largest residual is {abs(residuals[row, t]):.1e}, in "
                    f"{program.describe(program.equations[row])} at t={scenario.date + t}."
                )
            budget.used += 1
            x = mixer.next(x, np.concatenate([(step / unit).ravel(), shift]))

    def _checked_levels(self, roots: Ints, periods: int) -> Floats:
        levels = self.levels(roots)[:, :periods]
        if not np.isfinite(levels).all():
            row, t = np.argwhere(~np.isfinite(levels))[0]
            name, date = self._program.describe(roots[row]), self._scenario.date + t
            raise SolveError(f"{name} is not a number at t={date}.")
        return levels

    def _residuals(self) -> Floats:
        program, end = self._program, self._end
        residuals = self._checked_levels(program.equations, self.horizon)
        for each, start in zip(program.externals, self._starts, strict=True):
            outputs, _ = each.block.path(start, each.rest(end.values), self.levels(each.inputs))
            residuals[np.isin(program.equations, each.residuals)] -= (
                outputs - end.values[each.computed, None]
            )
        return residuals


def simulate_path(
    scenario: Scenario,
    news: dict[int, Forcing],
    dates: list[int],
    roots: Ints,
    budget: Budget | None,
) -> tuple[Floats, float]:
    """Successive surprises; without a budget, to first order, where their effects just add up."""
    baseline, data, starts, worst = scenario.baseline, np.zeros((len(roots), dates[-1])), None, 0.0
    for date, until in pairwise(dates):
        learnt = news.get(date, Forcing())
        if budget is None:
            alone = replace(scenario, forcing=learnt, before=scenario.before * (date == 0))
            data[:, date:] += linear_path(alone, roots, dates[-1] - date)[0]
            continue
        scenario = replace(scenario, forcing=scenario.forcing + learnt, date=date)
        path = NonlinearPath(scenario, until - date, own := replace(budget, used=0), starts)
        data[:, date:until] = path.deviations(roots)
        starts = [
            each.block.start_of(inside[-1])
            for each, inside in zip(baseline.program.externals, path.insides(), strict=True)
        ]
        before = path.paths[: len(scenario.before), until - date] - baseline.around.levels
        scenario = replace(scenario, forcing=scenario.forcing.advanced(until - date), before=before)
        budget.used, worst = budget.used + own.used, max(worst, path.residual)
    return data, worst
