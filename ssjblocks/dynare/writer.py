"""`write_dynare`."""

import textwrap
from collections.abc import Iterable, Mapping
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, as_count
from ssjblocks.dynare.printing import Printer, plain
from ssjblocks.errors import ModelError
from ssjblocks.files.writing import PathLike, written_whole
from ssjblocks.memory import require_memory
from ssjblocks.solvers.compiling.forcing import Forcing
from ssjblocks.solvers.numerics import quietly
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.solvers.steady.terminal import terminal
from ssjblocks.statistics.state_space import Innovations

__all__ = ["write_dynare"]


@quietly
def write_dynare(
    ss: SteadyState,
    path: PathLike,
    shocks: Mapping[str, Any] | None = None,
    T: int = 400,
    *,
    shock_sd: Mapping[str, Any] | None = None,
) -> dict[str, str]:
    """Write a model and its steady state as a .mod file, and return the file's name for each name.

    Args:
        shocks: a perfect-foresight scenario to end with, over `T` periods. Dynare cuts the path
            off there, so choose `T` well beyond what matters.
        shock_sd: instead, white-noise shocks for a first-order `stoch_simul`.
    """
    baseline = baseline_of(ss)
    program = baseline.program
    values = baseline.values
    periods = as_count(T, "T", 1)
    for each in program.externals:
        raise ModelError(
            f"block '{each.block.name}' is not made of equations, and Dynare has no form for it. "
            "Replace it with an equation block to export the rest."
        )
    if shocks and shock_sd:
        raise ModelError("a file holds one experiment: pass shocks or shock_sd, not both.")
    forcing = Forcing.of(program, shocks)
    random = Innovations.of(program, shock_sd) if shock_sd else None
    if random and random.rho.any():
        raise ModelError(
            "Dynare's shocks are white noise. Add blocks.ar_process to the model for one that "
            "persists."
        )
    if forcing.settled > periods:
        raise ModelError(
            f"the shocks change until t={forcing.settled}, so T must be at least that."
        )
    if shocks:
        needed = 24 * len(forcing.moving) * periods
        require_memory(needed, f"shocks over {periods:,} periods", "Lower T.")
    printer = Printer(program, values, set((random.leaves if random else forcing.moving).tolist()))
    names = printer.names

    def assigned(nodes: Iterable[int], levels: Floats) -> list[str]:
        return [f"{names[node]} = {float(levels[node])!r};" for node in nodes]

    lines = [f"// {plain(ss.model.name or 'A model')}, written by ssjblocks."]
    for word, nodes in (
        ("var", printer.variables),
        ("varexo", printer.exogenous),
        ("parameters", printer.parameters),
    ):
        listed = [f"  {names[node]} (long_name='{plain(program.label(node))}')" for node in nodes]
        lines += ["", word, *listed, ";"] if nodes else []
    moving = printer.variables + printer.exogenous
    lines += ["", *assigned(printer.parameters, values), "", "model;", *printer.equations(), "end;"]
    lines += ["", "initval;", *assigned(moving, values), "end;", ""]
    if random:
        lines += _stochastic(random, names)
    elif shocks:
        if forcing.final.any():
            lines += ["endval;", *assigned(moving, terminal(baseline, forcing).values), "end;", ""]
        lines += _foreseen(forcing, values, periods, names)
    with written_whole(path) as draft:
        draft.write_text("\n".join(lines) + "\n", "ascii")
    return {program.label(node): names[node] for node in program.named.tolist() if node in names}


def _stochastic(shocks: Innovations, names: Mapping[int, str]) -> list[str]:
    sizes = zip(shocks.leaves.tolist(), shocks.sd.tolist(), strict=True)
    return [
        "shocks;",
        *(f"var {names[node]}; stderr {sd!r};" for node, sd in sizes),
        "end;",
        "stoch_simul(order=1, irf=40, nograph, nomoments, nofunctions);",
    ]


def _foreseen(
    forcing: Forcing, values: Floats, periods: int, names: Mapping[int, str]
) -> list[str]:
    lines = ["shocks;"]
    paths = values[forcing.moving, None] + forcing.path(periods)
    for node, levels in zip(forcing.moving.tolist(), paths, strict=True):
        lines += [f"var {names[node]};", *_runs(levels)]
    return [
        *lines,
        "end;",
        f"perfect_foresight_setup(periods={periods});",
        "perfect_foresight_solver(tolf=1e-10, tolx=1e-10);",
    ]


def _runs(levels: Floats) -> list[str]:
    """A path as ranges of periods with one value each."""
    starts = np.flatnonzero(np.diff(levels, prepend=np.nan) != 0)
    ranges = " ".join(
        f"{a + 1}:{b}" for a, b in zip(starts, [*starts[1:], len(levels)], strict=True)
    )
    numbers = " ".join(f"({level!r})" for level in levels[starts].tolist())
    return [
        line
        for text in (f"periods {ranges};", f"values {numbers};")
        for line in textwrap.wrap(text, 100, break_on_hyphens=False)
    ]
