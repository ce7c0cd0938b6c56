"""`Problem`: the best moves on ever longer windows, until the reported periods stop moving."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.errors import DeterminacyError, ModelError, SolveError, listing, suggest, warn
from ssjblocks.memory import require_memory
from ssjblocks.policy.commitment import best_moves
from ssjblocks.policy.discretion import Discretion
from ssjblocks.policy.goals import Bounds, Loss
from ssjblocks.policy.outlook import Outlook
from ssjblocks.policy.window import TooShort, Window
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.method import Request
from ssjblocks.solvers.paths.rounding import noise

_FIRST_MARGIN, _GROWTH, _AFTER = 40, 1.6, 0.25
_LONGEST, _MOST_MOVES = 1500, 4000
# How far two windows may differ, as a share of each path's peak: at best, and at the longest.
_AGREED, _TOLERATED = 1e-8, 1e-4
# With a dense block a short window costs as much as this one, and Jacobians have fewer digits.
_DENSE_HORIZON, _DENSE_AGREED = 240, 1e-5
_PROBE, _TAIL = 40, 8
_UNDYING = 1 - 1e-5  # a rate of decay over a `_TAIL`

Solver = Callable[[Window, int], tuple[Floats, bool]]


class _Try(NamedTuple):
    #: How far its reported periods are from those of the window before.
    gap: float
    moves: Floats
    is_unique: bool


@dataclass(frozen=True)
class Best:
    moves: Forcing
    horizon: int
    #: The discounted sum of each loss variable's squares, with the moves and with none.
    squares: Floats
    squares_under_rule: Floats


class Problem:
    """All but the weights, so that a frontier makes its Jacobians once."""

    def __init__(
        self, outlook: Outlook, goals: Ints, bounds: Bounds, levers: Ints, discount: float
    ) -> None:
        self._outlook, self._bounds, self._levers = outlook, bounds, levers
        self._goals, self._discount = goals, discount
        self._roots = joined([goals, bounds.nodes])
        self._around = outlook.scenario.baseline.around
        self._method = method_of(self._around, _LONGEST)
        try:
            self._method.require_unique()
        except DeterminacyError as error:
            raise DeterminacyError(
                f"{error} The optimal path does not depend on the model's rule, but is found from "
                "it, so give the model any rule that makes it determinate."
            ) from None
        outlook.require(self._roots)
        self._paths = np.zeros((len(self._roots), 0))
        self._jacobians = np.zeros((len(self._roots), 0, 0, len(levers)))
        self._noise = self._rounding()

    def best(self, loss: Loss, regime: str, periods: int) -> Best:
        solve = _solver(regime)
        weights = (self._goals[:, None] == loss.nodes) @ loss.weights
        horizon = max(periods, self._outlook.reach) + _FIRST_MARGIN
        agreed, last = _AGREED, None
        if self._around.program.externals:
            horizon, agreed = max(horizon, _DENSE_HORIZON), _DENSE_AGREED
            self._prepare(int(_GROWTH * horizon))
        longest = max(min(_LONGEST, _MOST_MOVES // len(self._levers)), _GROWTH * horizon + 1)
        tries: list[_Try] = []
        while horizon <= longest:
            try:
                moves, is_unique = solve(self._window(horizon, weights), periods)
            except TooShort:
                horizon = int(_GROWTH * horizon)
                continue
            watched = np.vstack([self._after(moves)[:, :periods], moves[:periods].T])
            gap = np.inf if last is None else self._gap(watched, last, moves)
            # Where the planner is far less patient than the agents, a long window loses digits.
            is_worse = any(earlier.gap < min(gap, _TOLERATED) for earlier in tries)
            tries.append(_Try(gap, moves, is_unique))
            if gap <= agreed or is_worse:
                break
            horizon, last = int(_GROWTH * horizon), watched
        closest = min(tries, key=lambda each: each.gap, default=None)
        if closest is None or closest.gap > _TOLERATED:
            raise SolveError(
                f"the optimal path has not settled after {horizon} periods: its start "
                "still depends on where it is cut off. The loss may leave an instrument free to "
                "explode. Give the instrument's variable a small weight, or discount less."
            )
        moves = closest.moves
        horizon = len(moves)
        paths = self._after(moves)
        if not closest.is_unique:
            warn(
                "several paths have the least loss, as it does not determine every move of the "
                "instruments. This one has the smallest moves. Add a goal, or drop an instrument."
            )
        squares = [self._squares(each, horizon) for each in (paths, self._paths)]
        return Best(Forcing((Piece(self._levers, moves.T),)), horizon, *squares)

    def _prepare(self, horizon: int) -> int:
        """Make the paths and Jacobians that a window needs, and return how many periods that is."""
        lags = int((1 + _AFTER) * horizon)
        if self._paths.shape[1] < lags:
            require_memory(
                8 * lags**2 * len(self._levers) * (4 * len(self._roots) + 4 * len(self._levers)),
                f"an optimal path over {horizon:,} periods",
                "Lower T, or use fewer goals, bounds or instruments.",
            )
            self._paths = self._outlook.paths(self._roots, lags)
            self._jacobians = self._method.jacobians(self._levers, self._roots, lags)
            peaks = np.abs(self._jacobians[:, :, :_PROBE]).max(axis=(1, 2))
            self._jacobians *= (peaks > self._noise)[:, None, None]
        return lags

    def _window(self, horizon: int, weights: Floats) -> Window:
        lags = self._prepare(horizon)
        count = len(self._goals)
        bounds = self._bounds
        rows, jacobians = np.flatnonzero(weights), self._jacobians[:, :lags, :horizon]
        idle = ~jacobians[rows, :, :_PROBE].any(axis=(0, 1, 2))
        if idle.any():
            labels = (self._around.program.label(node) for node in self._levers[idle].tolist())
            raise ModelError(
                f"the instrument {listing(labels)} moves nothing in the loss. Use another, or add "
                "a variable that it moves."
            )
        roots, signs = np.sqrt(weights[rows])[:, None], bounds.signs[:, None]
        return Window(
            self._discount,
            roots * self._paths[rows, :lags],
            roots[:, None, None] * jacobians[rows],
            signs * (self._paths[count:, :horizon] - bounds.limits[:, None]),
            signs[:, None, None] * jacobians[count:, :horizon],
            bounds.labels,
        )

    def _after(self, moves: Floats) -> Floats:
        return self._paths + np.einsum("rtsi,si->rt", self._jacobians[:, :, : len(moves)], moves)

    def _gap(self, watched: Floats, last: Floats, moves: Floats) -> float:
        """A variable that policy holds at zero is judged by how far the moves take it."""
        periods = watched.shape[1]
        early = np.abs(self._jacobians[:, :periods, :periods])
        reach = np.einsum("rtsi,si->rt", early, np.abs(moves[:periods])).max(axis=1)
        sizes = np.abs(watched).max(axis=1)
        sizes[: len(reach)] += 1e-3 * (reach + np.abs(self._paths[:, :periods]).max(axis=1))
        # An idle instrument is judged by the move that would matter beside those.
        impacts = early.max(axis=(1, 2))
        needed = np.where(impacts > 0, sizes[: len(reach), None] / impacts, np.inf)
        sizes[len(reach) :] += np.where(needed > 0, needed, np.inf).min(axis=0)
        return float((np.abs(watched - last).max(axis=1) / (sizes + 1e-300)).max())

    def _squares(self, paths: Floats, horizon: int) -> Floats:
        """Periods near the window's end are distorted, so a geometric tail stands in for them."""
        end = 2 * horizon // 3
        flows = paths[: len(self._goals), :end] ** 2 * self._discount ** np.arange(end)
        earlier, later = (flows[:, end - k * _TAIL :][:, :_TAIL].sum(axis=1) for k in (2, 1))
        rate = np.minimum(later / (earlier + 1e-300), self._discount**_TAIL)
        is_left = later > 1e-14 * flows.sum(axis=1)
        tail = np.where(rate < _UNDYING, later * rate / (1 - rate), np.inf)
        return flows.sum(axis=1) + np.where(is_left, tail, 0.0)

    def _rounding(self) -> Floats:
        """How large each root's response to each instrument can be through rounding alone."""
        core, sizes = self._around.program.core, []
        for lever in self._levers.tolist():
            pulse = Forcing((Piece(np.array([lever]), np.ones((1, 1))),))
            paths, _ = self._method.responses(Request(pulse, np.zeros(len(core)), _PROBE), core)
            sizes.append(np.abs(paths).max(axis=1))
        return noise(self._around, self._levers, np.transpose(sizes), self._roots)


def _solver(regime: str) -> Solver:
    if regime not in (known := ("commitment", "discretion")):
        near = suggest(regime, known)
        raise ModelError(f"the regime is 'commitment' or 'discretion', not {regime!r}.{near}")
    return best_moves if regime == "commitment" else Discretion()
