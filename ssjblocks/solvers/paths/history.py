"""Starts away from the steady state: from users' levels at t = -1 to the core's."""

from collections.abc import Mapping
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, as_value
from ssjblocks.core.shocks import label_position
from ssjblocks.errors import ModelError, listing
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.solvers.compiling.faults import not_a_number
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.paths.holdings import (
    distributions_among,
    steady_starts,
    stock_names,
    with_holdings,
)


def start_of(
    around: Linearisation, initial: Mapping[str, Any] | None, *, linear: bool
) -> tuple[Floats, tuple[Floats, ...]]:
    """The core's deviations at t = -1, and what is inside each dense block at t = 0.

    Variables that `initial` leaves out are at the steady state. An unnamed lagged expression,
    such as `(q * K)(-1)`, is computed from the variables in it.
    """
    program, before = around.program, np.zeros(len(around.levels))
    if initial is None:
        return before, steady_starts(around)
    if not hasattr(initial, "items"):
        raise ModelError('initial gives levels by name, as in initial={"K": 25.0}.')
    graph = program.dynamic.with_leaves(joined([program.named, *program.definitions.values()]))
    rows = program.lagged
    lagged = program.tracked[rows]
    is_read = graph.operands(lagged)
    states = [name for name in program.nodes if is_read[program.nodes_of(name)].any()]
    starts, levels = distributions_among(around, initial)
    values = around.values.copy()
    for name, level in levels.items():
        program.wiring.require_name(name, "cannot start")
        if name not in states and name not in stock_names(program):
            raise ModelError(
                f"cannot start '{name}' away from the steady state: it is not a state, as no "
                f"block reads its lag. The states are {listing(states, most=30)}."
            )
        values[program.nodes_of(name)] = _levels(around, name, level)
    if stock_names(program):
        values = with_holdings(around, values, starts, [*levels], states)
    if linear:
        moved = np.flatnonzero(values != around.values)
        slopes = Differentiator(graph, lagged, moved).dense(around.slopes)
        around.require_finite(slopes, lagged, moved)
        before[rows] = slopes @ (values - around.values)[moved]
    else:
        before[rows] = graph.evaluate(values)[lagged] - around.values[lagged]
        if not np.isfinite(before).all():
            raise ModelError(f"at t=-1, {not_a_number(program, graph, values, lagged)}.")
    return before, starts


def _levels(around: Linearisation, name: str, level: Any) -> Floats:
    axes, what = around.program.axes[name], f"the initial value of '{name}'"
    if not isinstance(level, Mapping):
        return axes.flatten(as_value(level, what), what)
    levels = around.values[around.program.nodes[name]]
    for label, number in level.items():
        levels[label_position(label, axes, what)] = as_value(number, what)
    return levels
