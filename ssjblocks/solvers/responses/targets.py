"""The two matrices of the sequence-space method: the targets' derivatives along the graph."""

from collections.abc import Sequence

import numpy as np
import pandas as pd
import xarray as xr

from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.errors import ModelError
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.program import Program
from ssjblocks.solvers.numerics import quietly
from ssjblocks.solvers.responses.jacobians import OWN, as_inputs, equilibrium_array, in_isolation
from ssjblocks.solvers.responses.linear import warn_of_kinks
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["target_jacobians"]

_BYTES_PER_ENTRY = 24  # three copies of a float


@quietly
def target_jacobians(
    ss: SteadyState, input: str | Sequence[str], T: int = 300
) -> tuple[xr.DataArray, xr.DataArray]:
    """`H_U` and `H_Z`: the derivatives of a model's targets in its unknowns and in some inputs.

    To first order, equilibrium is `H_U dU + H_Z dZ = 0`, so paths of the inputs map to paths of the
    unknowns by `-np.linalg.solve(H_U.values, H_Z.values)`. That cuts the horizon at `T`, and so
    agrees with `ssj.jacobian` only at dates well before it.

    Rows run over each target and date `t`, and columns over each unknown or input and date `s`,
    in the model's order. A variable at which a loop is cut is an unknown too. Its row has its
    name, and is what its block computes less what the blocks were given.
    """
    named = baseline_of(ss).program
    periods, inputs = as_count(T, "T", 1), list(dict.fromkeys(as_inputs(input)))
    wiring = named.wiring
    for name in inputs:
        wiring.require_input(name, "cannot shock")
    unknowns, targets = [*wiring.unknowns, *wiring.cuts], [*wiring.targets, *wiring.cuts]
    if not unknowns:
        raise ModelError("the model has no unknowns, so it has no H_U. Use ssj.jacobian.")

    opened = baseline_of(in_isolation(ss, wiring.parts, linked={*wiring.producer} - {*wiring.cuts}))
    program = opened.program
    leaves = program.gather([*unknowns, *inputs])
    roots = program.gather(name + OWN for name in targets)
    require_memory(
        _BYTES_PER_ENTRY * len(roots) * len(leaves) * periods**2,
        f"H_U and H_Z for {len(roots):,} targets over {periods:,} periods",
        "Choose a smaller T.",
    )
    warn_of_kinks(opened.around, leaves, roots)
    slopes = equilibrium_array(opened, leaves, roots, periods)
    whole = slopes.transpose(0, 1, 3, 2).reshape(len(roots) * periods, -1).copy()

    size, first_cut = len(whole), len(program.gather(wiring.unknowns)) * periods
    whole[first_cut:, first_cut:size] -= np.eye(size - first_cut)
    rows = _index(named, targets, periods, "target", "t")
    return (
        _matrix("H_U", whole[:, :size], rows, _index(named, unknowns, periods, "unknown", "s")),
        _matrix("H_Z", whole[:, size:], rows, _index(named, inputs, periods, "input", "s")),
    )


def _index(
    program: Program, names: Sequence[str], periods: int, kind: str, date: str
) -> pd.MultiIndex:
    elements = [element for name in names for element in program.axes[name].element_names(name)]
    return pd.MultiIndex.from_product([elements, range(periods)], names=[kind, date])


def _matrix(name: str, data: Floats, rows: pd.MultiIndex, columns: pd.MultiIndex) -> xr.DataArray:
    matrix = xr.DataArray(data, dims=("row", "column"), name=name)
    for dim, index in (("row", rows), ("column", columns)):
        matrix = matrix.assign_coords(xr.Coordinates.from_pandas_multiindex(index, dim))
    return matrix
