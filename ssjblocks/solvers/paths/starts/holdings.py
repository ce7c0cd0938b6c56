"""Starts at which heterogeneous agents hold other wealth, and whether the accounts then add up."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.core.block import Block
from ssjblocks.core.expressions import ops
from ssjblocks.errors import ModelError, listing
from ssjblocks.solvers.compiling.externals import External
from ssjblocks.solvers.compiling.program import Program, joined
from ssjblocks.solvers.first_order.linearisation import Linearisation

# A gap counts once it exceeds these shares of the start's moves and of the steady state's terms.
_OF_THE_MOVE, _OF_THE_TERMS = 1e-5, 1e-8


def steady_starts(around: Linearisation) -> tuple[Floats, ...]:
    dense = around.program.externals
    return tuple(each.block.start_of(each.rest(around.values).inside) for each in dense)


def stock_names(program: Program) -> list[str]:
    pairs = (pair for each in program.externals for pair in each.block.stocks.items())
    return [name for pair in pairs for name in pair if name]


def distributions_among(
    around: Linearisation, initial: Mapping[Any, Any]
) -> tuple[tuple[Floats, ...], dict[str, Any]]:
    """Each dense block's start, and the rest of `initial`."""
    program, starts = around.program, list(steady_starts(around))
    levels = {key.name if isinstance(key, Block) else key: given for key, given in initial.items()}
    for at, each in enumerate(program.externals):
        name = each.block.name
        if name in levels and (name not in program.nodes or isinstance(levels[name], xr.Dataset)):
            rest = each.rest(around.values)
            starts[at] = each.block.start_from(_mass(each, around, levels.pop(name)), rest)
    for name in (name for name, level in levels.items() if isinstance(level, xr.Dataset)):
        agents = [each.block.name for each in program.externals if each.block.has_distribution]
        raise ModelError(f"'{name}' is given a distribution, but is none of {listing(agents)}.")
    return tuple(starts), levels


def with_holdings(
    around: Linearisation,
    given: Floats,
    starts: Sequence[Floats],
    named: Sequence[str],
    states: Sequence[str],
) -> Floats:
    """The values at t = -1, with the stocks that the distributions hold. All must agree."""
    program = around.program
    brought = around.values.copy()
    for each, start, steady in zip(program.externals, starts, steady_starts(around), strict=True):
        if not np.array_equal(start, steady):
            rest = each.rest(around.values)
            own, usual = (each.block.holdings(one, rest) for one in (start, steady))
            brought[each.outputs] += own - usual
    brought = program.dynamic.evaluate(brought)
    values = given.copy()
    for each in program.externals:
        for name, left in each.block.stocks.items():
            nodes = program.nodes_of(name)
            held = brought[nodes[-1]]
            if left:
                held += (given - around.values)[program.nodes[left]]
            moves = np.abs(held - around.values[nodes]) + np.abs(given - around.values)[nodes]
            allowed = _OF_THE_MOVE * moves + _OF_THE_TERMS * np.abs(held)
            if name in named and (np.abs(given[nodes] - held) > allowed).any():
                raise _unbalanced(program, f"'{name}' is not the {held.round(8)} that they hold")
            values[nodes] = held
    _require_markets_clear(around, given, values, [*states, *stock_names(program)])
    return values


def _require_markets_clear(
    around: Linearisation, given: Floats, values: Floats, fixed: Sequence[str]
) -> None:
    """The targets that tie a stock to states alone, all of one period, held at t = -1 too."""
    program, steady = around.program, around.values
    known = joined([np.ravel(program.nodes_of(name)) for name in fixed])
    graph, stocks = program.dynamic.with_leaves(known), program.gather(stock_names(program))
    is_open = program.graph.op == ops.LAG
    is_open[np.setdiff1d(program.unknowns, known)] = True
    after, without = (graph.evaluate(each.copy()) - steady for each in (values, given))
    for target in program.gather(program.wiring.targets).tolist():
        gap, moves = after[target], abs(without[target]) + abs(after[target] - without[target])
        if abs(gap) <= _OF_THE_MOVE * moves + _OF_THE_TERMS * around.slopes.size[target]:
            continue
        is_read = graph.operands(np.array([target]))
        if is_read[stocks].any() and not (is_read & is_open).any():
            read = [name for name in dict.fromkeys(fixed) if is_read[program.nodes_of(name)].any()]
            levels = (f"{name} = {values[program.nodes[name]].sum():.8g}" for name in read)
            raise _unbalanced(
                program,
                f"{program.describe(target)} is {gap:.3g} and not 0, with "
                f"{listing(levels, quote=False, most=8)}",
            )


def _unbalanced(program: Program, fault: str) -> ModelError:
    name = next(each.block.name for each in program.externals if each.block.stocks)
    return ModelError(
        f"the start's accounts do not add up: at t=-1, {fault}. Agents own what their distribution "
        f'holds. Give both, as in initial={{"{name}": people, ...}}, where people comes from '
        "ssj.distribution; people.assign_coords(a=0.9 * people.a) takes a tenth from each."
    )


def _mass(each: External, around: Linearisation, given: Any) -> xr.DataArray:
    name = each.block.name
    if not each.block.has_distribution:
        raise ModelError(f"block '{name}' has no distribution to start from.")
    mass = given.get("mass") if isinstance(given, xr.Dataset) else given
    if isinstance(mass, np.ndarray):
        dims, usual = each.block.table(each.rest(around.values))["mass"]
        mass = xr.DataArray(mass, dims=dims) if mass.shape == usual.shape else None
    if not isinstance(mass, xr.DataArray):
        raise ModelError(
            f"block '{name}' starts from a distribution: a result of ssj.distribution, or an array "
            "like its 'mass'."
        )
    return mass
