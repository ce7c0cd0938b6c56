"""Splitting a block's response by the input that it comes through."""

from collections.abc import Mapping
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.core.model import specification_of
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.results import name_in_model, shown_names
from ssjblocks.solvers.numerics import quietly
from ssjblocks.solvers.responses.jacobians import OWN, in_isolation, jacobian
from ssjblocks.solvers.responses.linear import linear_response
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["decompose"]

_AHEAD = 400
# Shares of the largest part: one that is rounding error, and a remainder that is worth showing.
_NO_PART, _NO_REST = 1e-12, 1e-5


@quietly
def decompose(
    ss: SteadyState, shocks: Mapping[str, Any], variable: str, T: int = 40
) -> xr.DataArray:
    """The linear response of `variable`, split by the inputs of the block that computes it.

    The parts run along the dimension `input` and add up to the response. What inputs far in the
    future or a new steady state contribute, if anything, is the part "long run". The block's own
    unknowns count as inputs, so a part is a partial-equilibrium effect only if it has none.
    """
    baseline = baseline_of(ss)
    model = ss.model
    program = baseline.program
    periods = as_count(T, "T", 1)
    variable = name_in_model(program, variable)
    wiring = specification_of(model).wiring
    wiring.require_name(variable, "cannot decompose")
    if variable not in model.outputs:
        raise ModelError(
            f"cannot decompose '{variable}': no block computes it. Choose one of a block's outputs."
        )
    block = wiring.by_name[wiring.producer[variable]]
    shown = shown_names(program)
    is_dense = any(each.block.name == block.name for each in program.externals)
    is_dense &= not any(program.axes[name].dims for name in block.outputs)
    length = periods + _AHEAD
    require_memory(
        8 * length * (length if is_dense else 2 * len(program.gather([variable, *block.inputs]))),
        f"a decomposition over {periods:,} periods",
        "Lower T.",
    )
    outputs = [shown[name] for name in (variable, *block.inputs)]
    whole = linear_response(ss, shocks, length, outputs=outputs)
    paths = {name: path for name in block.inputs if (path := whole[shown[name]]).any()}
    total, parts = whole[shown[variable]][:periods], {}
    if paths and is_dense:
        unwarned = name_in_model(program, shown_names(program, ["s"])[variable])
        (effects,) = jacobian(ss, list(paths), length, unwarned, block).values()
        parts = {
            name: total.copy(data=matrix[:periods] @ paths[name].values)
            for name, matrix in zip(paths, effects.values, strict=True)
        }
    elif paths:
        alone = in_isolation(ss, [block])
        own = variable + OWN
        for name, path in paths.items():
            parts[name] = linear_response(alone, {name: path}, periods, outputs=own)[own]
    size = max((float(abs(part).max()) for part in parts.values()), default=0.0)
    parts = {name: part for name, part in parts.items() if abs(part).max() > _NO_PART * size}
    rest = total - sum(parts.values())
    if not parts or np.abs(rest).max() > _NO_REST * size:
        parts["long run"] = rest
    stacked = xr.concat(list(parts.values()), "input").assign_coords(input=list(parts))
    stacked.attrs = dict(total.attrs)
    return stacked.rename(total.name).transpose("t", ...)
