"""Holding variables on given paths by moving chosen inputs."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from scipy import linalg

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.calendar import Calendar, periods_of
from ssjblocks.core.shocks import paths_by_element
from ssjblocks.errors import ModelError, counted, listing
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import NO_NODES, Program
from ssjblocks.solvers.first_order.method import Method
from ssjblocks.solvers.numerics import has_size
from ssjblocks.solvers.paths.rounding import noise

__all__ = ["Condition"]

_NO_EFFECT = 1e-12  # of the lever's largest effect


@dataclass(frozen=True, eq=False)
class Condition:
    """Hold `variable` on a path of deviations, by moving an input.

    A list runs from the period or date `start`, and leaves the variable free where it is NaN. A
    Series is placed by its index. The input moves in the periods that are held, on top of any shock
    to it. Its moves are known at t = 0, except in `simulate`, where each is a surprise. For a
    variable with a dimension, `path` may be a dict by label; the input then moves at those labels.
    """

    variable: str
    path: Any
    using: str
    start: Any = 0


@dataclass(frozen=True, eq=False)
class Holds:
    """Conditions as a list of scalars: `nodes[i]` at `periods[i]` deviates by `goals[i]`."""

    nodes: Ints
    levers: Ints
    periods: Ints
    goals: Floats

    @classmethod
    def of(
        cls,
        program: Program,
        conditions: Condition | Iterable[Condition] | None,
        calendar: Calendar = None,
    ) -> "Holds":
        listed = [conditions] if isinstance(conditions, Condition) else list(conditions or ())
        if not listed:
            return NO_HOLDS
        rows = [row for condition in listed for row in _scalars(program, condition, calendar)]
        nodes, levers, periods = np.array([row[:3] for row in rows], np.int64).reshape(-1, 3).T
        holds = cls(nodes, levers, periods, np.array([row[3] for row in rows]))
        if rows:
            holds._require_one_lever_each(program)
        return holds

    def __len__(self) -> int:
        return len(self.nodes)

    @cached_property
    def length(self) -> int:
        return int(self.periods.max(initial=-1)) + 1

    @cached_property
    def roots(self) -> Ints:
        return np.unique(self.nodes)

    def pick(self, values: Floats) -> Floats:
        """The held values, out of (root, period)."""
        if not len(self):
            return self.goals
        return values[np.searchsorted(self.roots, self.nodes), self.periods]

    def forcing(self, moves: Floats) -> Forcing:
        if not len(self):
            return Forcing()
        levers, rows = np.unique(self.levers, return_inverse=True)
        path = np.zeros((len(levers), self.length))
        path[rows, self.periods] = moves
        return Forcing((Piece(levers, path),))

    def levers_at_rest(self) -> Forcing:
        """No moves yet, but it counts the levers among the leaves that move."""
        return self.forcing(np.zeros(len(self)))

    def at(self, period: int) -> "Holds":
        """Those of one period, with time counted from it."""
        now = self.periods == period
        return Holds(self.nodes[now], self.levers[now], 0 * self.periods[now], self.goals[now])

    def scaled(self, share: float) -> "Holds":
        return replace(self, goals=share * self.goals)

    def leverage(self, method: Method) -> Floats:
        """The matrix that turns wanted changes in the held values into moves of the levers."""
        if not len(self):
            return np.zeros((0, 0))
        around, program = method.around, method.around.program
        levers, column = np.unique(self.levers, return_inverse=True)
        row = np.searchsorted(self.roots, self.nodes)
        everything = np.concatenate([self.roots, program.core])
        effects = method.jacobians(levers, everything, self.length)
        if program.externals:
            peaks = np.abs(effects).max(axis=(1, 2))
            held, core = np.split(peaks, [len(self.roots)])
            effects[: len(held)] *= (held > noise(around, levers, core, self.roots))[:, None, None]
        matrix = effects[row[:, None], self.periods[:, None], self.periods, column]
        # An effect counts as none if it is rounding error beside the lever's other effects.
        levels = around.values[everything]
        units = np.where(has_size(levels), np.abs(levels), 1e-3)
        reach = (np.abs(effects).max(axis=(1, 2)) / units[:, None]).max(axis=0)
        scaled = matrix / units[row, None] / np.where(reach > 0, reach, 1.0)[column]
        left, sizes, _ = linalg.svd(scaled)
        if sizes[-1] < _NO_EFFECT:
            stuck = np.abs(left[:, sizes < _NO_EFFECT]).max(axis=1)
            at = int(np.flatnonzero(stuck > 0.5 * stuck.max())[0])
            others = (
                " apart from the other held values" if np.abs(scaled[at]).max() > _NO_EFFECT else ""
            )
            raise ModelError(
                f"a condition cannot be met: '{program.label(self.levers[at])}' cannot move "
                f"'{program.label(self.nodes[at])}' at t={self.periods[at]}{others}. "
                "Use an input that acts on it within the period."
            )
        return linalg.inv(matrix / units[row, None]) / units[row]

    def _require_one_lever_each(self, program: Program) -> None:
        for own, other in ((self.levers, self.nodes), (self.nodes, self.levers)):
            repeated, times = np.unique([own, self.periods], axis=1, return_counts=True)
            for node, period in repeated.T[times > 1]:
                name = program.label(node)
                partners = other[(own == node) & (self.periods == period)]
                names = listing(map(program.label, partners))
                if own is self.nodes:
                    raise ModelError(f"'{name}' is held twice, by {names}. Drop one condition.")
                raise ModelError(
                    f"there are more conditions than inputs: '{name}' cannot hold {names} at once. "
                    "Give each condition an input of its own."
                )


NO_HOLDS = Holds(NO_NODES, NO_NODES, NO_NODES, np.zeros(0))


def _scalars(
    program: Program, condition: Condition, calendar: Calendar
) -> list[tuple[int, int, int, float]]:
    if not isinstance(condition, Condition):
        raise ModelError(f"expected an ssj.Condition, not {condition!r}.")
    variable, using = condition.variable, condition.using
    what = f"the path of '{variable}'"
    program.wiring.require_name(variable, "cannot hold")
    program.wiring.require_input(using, "a condition cannot move")
    axes, levers = program.axes[variable], program.axes[using]
    paths = paths_by_element(condition.path, axes, what, calendar)
    first = int(periods_of([condition.start], calendar, f"the start of {what}")[0])
    if any(len(path) and np.isnan(path).all() for path in paths.values()):
        raise ModelError(f"{what} is NaN in every period, and so holds nothing.")
    if first < 0:
        raise ModelError(f"{what} cannot start at {condition.start}, which is before t=0.")
    if first and isinstance(condition.path, pd.Series | pd.DataFrame):
        raise ModelError(f"{what} is placed by its index, and so cannot start at another date.")
    lever_nodes = program.nodes[using]
    if set(levers.dims) == set(axes.dims):
        lever_nodes = axes.spread(lever_nodes.reshape(levers.shape), levers).ravel()[list(paths)]
    elif levers.size != len(paths):
        relation = "more" if len(paths) > levers.size else "fewer"
        raise ModelError(
            f"there are {relation} conditions than inputs: '{variable}' is held at "
            f"{counted(len(paths), 'element')}, and '{using}' has {levers.size}."
        )
    return [
        (program.nodes[variable][element], lever, period, goal)
        for (element, path), lever in zip(paths.items(), lever_nodes, strict=True)
        for period, goal in enumerate(path, first)
        if not np.isnan(goal)
    ]
