"""Looking inside a heterogeneous-agent block."""

from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.core.block import Block
from ssjblocks.core.calendar import as_date, dated
from ssjblocks.core.dense import Table, stacked_tables
from ssjblocks.errors import ModelError, listing
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.program import Program
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.paths.solved import Solved
from ssjblocks.solvers.paths.solving import Search
from ssjblocks.solvers.responses.nonlinear import MAX_ITER, TOLERANCE, checked_budget
from ssjblocks.solvers.responses.surprises import checked_news, in_turn
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["distribution"]


@quietly
def distribution(
    ss: SteadyState,
    shocks: Shocks | Mapping[int, Shocks] | None = None,
    T: int = 40,
    *,
    block: str | Block | None = None,
    initial: Mapping[str, Any] | None = None,
    conditions: Conditions = (),
    surprises: Mapping[Any, Shocks] | None = None,
    first_date: Any = None,
) -> xr.Dataset:
    """A block's `mass` and policies by state: at `ss`, or along a nonlinear path.

    All are levels. The choice of a state `a` is `a_next`. The ready-made households also give
    `mpc`, and on a path `welfare`: the gain over the steady state, as a share of its consumption.

    Args:
        shocks, initial, conditions, first_date: the path, as for `nonlinear_response`.
        surprises: shocks by the date at which they are learnt, as for `simulate`. They may also
            stand in the place of `shocks`.
    """
    baseline = baseline_of(ss)
    number = _chosen(baseline.program, block)
    chosen = baseline.program.externals[number]
    rest = chosen.rest(baseline.values)
    at_rest = chosen.block.table(rest)
    is_dated = isinstance(shocks, Mapping) and any(
        not isinstance(key, str) or as_date(key) for key in shocks
    )
    known: Any = None if is_dated and surprises is None else shocks
    news: Any = shocks if is_dated and surprises is None else surprises
    if known is None and news is None and initial is None and not conditions:
        return _dataset(at_rest).copy(deep=True)
    length = as_count(T, "T", 1)
    budget = checked_budget(TOLERANCE, MAX_ITER)
    size = sum(values.nbytes for _, values in at_rest.values())
    require_memory(3 * size * length, f"{length:,} periods of distributions", "Lower T.")
    scenario = Scenario.of(
        baseline, known, initial, conditions, linear=False, first_date=first_date
    )
    tables: list[Table] = []
    with threads_for(len(baseline.program.core)):
        pieces: Iterable[tuple[Solved, int]]
        if news is None:
            pieces = [(Search(scenario, length, budget).run(), length)]
        else:
            pieces = in_turn(scenario, checked_news(scenario, news), length, budget)
        for solved, periods in pieces:
            start, end, inputs = solved.problem.dense_arguments(solved.path, number)
            tables += chosen.block.tables(start, (rest, end), inputs, periods)
    return dated(_dataset(stacked_tables(tables, "t", range(length))), scenario.calendar)


def _chosen(program: Program, block: str | Block | None) -> int:
    agents = {
        each.block.name: at
        for at, each in enumerate(program.externals)
        if each.block.has_distribution
    }
    name = block.name if isinstance(block, Block) else block or next(iter(agents), "")
    if name not in agents or (block is None and len(agents) > 1):
        raise ModelError(
            f"name a heterogeneous block with block=; the model has {listing(agents)}."
        )
    return agents[name]


def _dataset(table: Table) -> xr.Dataset:
    """A state's values get the dimension of time or of types only where they vary along it."""
    coords, variables = {}, {}
    for name, (dims, values) in table.items():
        if name not in dims:
            variables[name] = dims, values
            continue
        for axis in reversed(range(len(dims) - 1)):
            if (values == values.take([0], axis)).all():
                dims, values = dims[:axis] + dims[axis + 1 :], values.take(0, axis)
        coords[name] = dims, np.array(values)
    return xr.Dataset(variables, coords)
