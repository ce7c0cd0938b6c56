"""Jacobians as users see them: in general equilibrium, and of one block."""

from collections.abc import Collection, Iterable, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.core.block import Block
from ssjblocks.core.model import Model, blocks_chosen
from ssjblocks.core.shocks import permanent
from ssjblocks.errors import ModelError, listing, suggest, warn
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.first_order.choice import method_of, or_densely
from ssjblocks.solvers.first_order.long_run import warn_of_held_ends
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.responses.linear import warn_of_kinks
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, steady_state
from ssjblocks.solvers.steady.terminal import as_baseline, terminal

__all__ = ["jacobian"]

_LARGEST_JACOBIAN = 1e9  # numbers, or 8 GB
OWN = " (computed)"


@quietly
def jacobian(
    ss: SteadyState,
    input: str | Sequence[str],
    T: int = 300,
    outputs: str | Iterable[str] | None = None,
    block: str | Block | None = None,
) -> xr.Dataset:
    """The derivative of each output at date `t` in `input` at date `s`, known from t = 0.

    These are general-equilibrium Jacobians or, with `block`, that block's own, all its other
    arguments held fixed. A dimension of the input comes last, as in `sector_shocked`. A list of
    inputs adds the dimension `input`.
    """
    baseline_of(ss)
    periods, inputs = as_count(T, "T", 1), as_inputs(input)
    if outputs is not None:
        outputs = [outputs] if isinstance(outputs, str) else list(outputs)
    if block is not None:
        chosen = _one_block(ss.model, block)
        wanted = _checked_outputs(chosen, inputs, outputs)
        if (whole := _of_a_dense_block(ss, chosen, inputs, periods, wanted)) is not None:
            return whole.isel(input=0, drop=True) if isinstance(input, str) else whole
        each = _of_a_block(ss, chosen, inputs, periods, wanted)
    else:
        if outputs is None:
            outputs = [name for name in ss if name in inputs or name not in ss.model.values]
        each = [_in_equilibrium(ss, name, periods, outputs) for name in inputs]
    if isinstance(input, str):
        return each[0]
    if any(one.sizes != each[0].sizes for one in each):
        raise ModelError(
            f"inputs {listing(inputs)} differ in their dimensions. Take one at a time."
        )
    together = xr.concat(each, "input", join="override").assign_coords(input=list(inputs))
    return together.assign_attrs(input=", ".join(inputs))


def as_inputs(input: Any) -> Sequence[str]:
    inputs = [input] if isinstance(input, str) else input
    if (
        not isinstance(inputs, list | tuple)
        or not inputs
        or not all(isinstance(name, str) for name in inputs)
    ):
        raise ModelError(
            f"a Jacobian takes the name of one input, or a list of names, not {input!r}."
        )
    return inputs


def _one_block(model: Model, choice: str | Block) -> Block:
    blocks = blocks_chosen(model, choice)
    if len(blocks) != 1:
        names = listing(block.name for block in blocks)
        raise ModelError(f"block= takes one block, but {choice!r} stands for {names}.")
    return blocks[0]


def in_isolation(
    ss: SteadyState, blocks: Sequence[Block], linked: Collection[str] = ()
) -> SteadyState:
    """Blocks alone at `ss`. Their outputs end in `OWN`, and only those `linked` are fed on."""
    apart = [
        block.detached(OWN)._respelt({name: name + OWN for name in linked}) for block in blocks
    ]
    given = dict.fromkeys(name for block in blocks for name in block.inputs if name not in linked)
    model = Model(apart, {name: ss[name] for name in given})
    program, earlier = baseline_of(ss).program, baseline_of(ss).pinned_at
    if earlier is None:
        return steady_state(model)
    # After `long_run`, the block must come the same way, to keep what `.initial` pinned.
    before = {name: program.axes[name].wrap(earlier[program.nodes[name]]) for name in given}
    start = baseline_of(steady_state(model.update(before)))
    changes = {name: permanent(ss[name] - value) for name, value in before.items()}
    return SteadyState(
        model, as_baseline(start, terminal(start, Forcing.of(start.program, changes)))
    )


def equilibrium_array(baseline: Baseline, leaves: Ints, roots: Ints, periods: int) -> Floats:
    """General-equilibrium Jacobians as (root, t, s, leaf)."""

    def solve() -> Floats:
        method = method_of(baseline.around, periods * len(leaves))
        return method.jacobians(leaves, roots, periods)

    with threads_for(len(baseline.program.core)):
        return or_densely(baseline.program, solve)


def _in_equilibrium(ss: SteadyState, input: str, periods: int, outputs: list[str]) -> xr.Dataset:
    baseline = baseline_of(ss)
    program, around = baseline.program, baseline.around
    program.wiring.require_input(input, "cannot shock", " For a block's own Jacobian, pass block=.")
    names = results.chosen_outputs(program, outputs)
    roots, leaves, axes = program.gather(names), program.nodes[input], program.axes[input]
    if (numbers := len(roots) * periods**2 * len(leaves)) > _LARGEST_JACOBIAN:
        raise ModelError(
            f"these Jacobians would take {numbers * 8e-9:.0f} GB. Choose outputs=, or a smaller T."
        )
    warn_of_held_ends(around)
    data = equilibrium_array(baseline, leaves, roots, periods)
    warn_of_kinks(around, leaves, roots)
    shocked = {f"{dim}_shocked": list(labels) for dim, labels in axes.coords.items()}
    dims = {"t": range(periods), "s": range(periods)} | shocked
    data = data.reshape(data.shape[:3] + axes.shape)
    attrs = {"measure": results.DERIVATIVES, "input": input}
    result = results.dataset(program, names, data, attrs, dims)
    return result.transpose("t", "s", ..., *shocked) if shocked else result


def _checked_outputs(block: Block, inputs: Sequence[str], outputs: list[str] | None) -> list[str]:
    wanted = list(block.outputs) if outputs is None else outputs
    for names, known, verb in ((inputs, block.inputs, "read"), (wanted, block.outputs, "compute")):
        for name in names:
            if name not in known:
                raise ModelError(
                    f"block '{block.name}' does not {verb} '{name}'.{suggest(name, known)}"
                )
    return wanted


def _of_a_block(
    ss: SteadyState, block: Block, inputs: Sequence[str], periods: int, wanted: list[str]
) -> list[xr.Dataset]:
    alone = in_isolation(ss, [block])
    each = [
        _in_equilibrium(alone, name, periods, [name + OWN for name in wanted]) for name in inputs
    ]
    shown = results.shown_names(baseline_of(ss).program, map(str, each[0].dims))
    names = {name + OWN: shown[name] for name in wanted}
    return [one.rename_vars(names).assign_attrs(block=block.name) for one in each]


def _of_a_dense_block(
    ss: SteadyState, block: Block, inputs: Sequence[str], periods: int, wanted: list[str]
) -> xr.Dataset | None:
    """None unless it is a dense block with no dimensions, which gives its Jacobians itself."""
    baseline = baseline_of(ss)
    dense = next(
        (each for each in baseline.program.externals if each.block.name == block.name), None
    )
    if dense is None or len(dense.outputs) > len(block.outputs):
        return None
    # Renaming may have given two arguments one name.
    arguments = list(block._inputs.values())
    rows = [at for name in dict.fromkeys(inputs) for at, own in enumerate(arguments) if own == name]
    with threads_for(0):
        found = dense.block.jacobians(dense.rest(baseline.values), rows, periods)
    if kinks := [arguments[row] for row in rows if row in dense.rest(baseline.values).kinks]:
        warn(f"block '{block.name}' has a kink in {listing(kinks)}, so it has no one slope there.")
    if [arguments[row] for row in rows] != list(inputs):
        found = np.array([found[np.take(arguments, rows) == name].sum(axis=0) for name in inputs])
    data = found.swapaxes(0, 1)
    if wanted != list(block.outputs):
        data = data[[block.outputs.index(name) for name in wanted]]
    attrs = {"measure": results.DERIVATIVES, "block": block.name, "input": ", ".join(inputs)}
    dims = {"input": inputs, "t": range(periods), "s": range(periods)}
    return results.dataset(baseline.program, tuple(wanted), data, attrs, dims)
