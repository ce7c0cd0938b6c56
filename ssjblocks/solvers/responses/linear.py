"""First-order responses and determinacy."""

from collections.abc import Iterable
from contextlib import suppress
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats, Ints, as_count
from ssjblocks.errors import SolveError, listing, warn
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.forcing import Forcing, Piece
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.first_order.choice import method_of, or_densely
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.first_order.long_run import (
    drifting_ends,
    limits,
    moving_ends,
    no_end_to_read,
)
from ssjblocks.solvers.first_order.method import Method, Request
from ssjblocks.solvers.first_order.stability import Determinacy, for_a_user
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.scenario import Conditions, Scenario, Shocks
from ssjblocks.solvers.responses.reports import PathReport
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.solvers.steady.terminal import with_terminal_shift

__all__ = ["determinacy", "linear_response"]


@quietly
def linear_response(
    ss: SteadyState,
    shocks: Shocks | None = None,
    T: int = 40,
    *,
    outputs: str | Iterable[str] | None = None,
    initial: Any = None,
    conditions: Conditions = (),
    first_date: Any = None,
) -> xr.Dataset:
    """First-order paths for t = 0 .. T-1, as deviations from the steady state.

    They are exact for the infinite horizon: `T` only says how much is reported.

    Args:
        shocks: inputs' deviations, all known at t = 0: lists, `ar1` or `permanent`.
        outputs: the variables to report; by default, all.
        initial: states' levels at t = -1, and for a heterogeneous block its distribution at t = 0.
            Or a result that leads up to t = -1, such as that of `smooth`.
        conditions: variables to hold on given paths.
        first_date: the date of t = 0, such as "2027Q1", by which dated shocks are placed. Dated
            `initial` data give it too.
    """
    baseline = baseline_of(ss)
    scenario = Scenario.of(
        baseline, shocks, initial, conditions, linear=True, first_date=first_date
    )
    periods = as_count(T, "T", 1)
    report = PathReport(baseline, outputs, scenario.calendar)
    with threads_for(len(baseline.program.core)):
        data, figures = solve_linear(scenario, report.roots, periods)
    attrs = results.path_attrs("linear", iterations=1, **figures)
    return report.dataset(data, attrs)


@quietly
def determinacy(ss: SteadyState) -> Determinacy:
    """Report whether the model has one stable solution near `ss`, many, or none."""
    baseline = baseline_of(ss)
    with threads_for(len(baseline.program.core)):
        return for_a_user(or_densely(baseline.program, lambda: method_of(baseline.around).verdict))


def solve_linear(
    scenario: Scenario, roots: Ints, periods: int, cases: int = 1
) -> tuple[Floats, dict[str, float]]:
    """The deviations of `roots`, and figures on how they were found. It is one of `cases` alike."""
    around = scenario.baseline.around
    scenario.require_room(periods, copies=6)

    def solve() -> tuple[Floats, dict[str, float]]:
        method = method_of(around, cases)
        method.require_unique()
        forcing = _with_levers(method, scenario, _with_ends(method, scenario))
        return method.responses(Request(forcing, scenario.before, periods, scenario.starts), roots)

    found = or_densely(around.program, solve)
    warn_of_kinks(around, scenario.forcing.moving, roots)
    return found


def _with_levers(method: Method, scenario: Scenario, forcing: Forcing) -> Forcing:
    """Add the moves that make the conditions hold."""
    if not len(holds := scenario.holds):
        return forcing
    unheld = Request(forcing, scenario.before, holds.length, scenario.starts)
    missed = holds.goals - holds.pick(method.responses(unheld, holds.roots)[0])
    return forcing + holds.forcing(holds.leverage(method) @ missed)


def _with_ends(method: Method, scenario: Scenario) -> Forcing:
    """Add how far each `.ss` moves. With a unit root, that depends on the whole path."""
    around, forcing, program = method.around, scenario.forcing, method.around.program
    if not (len(program.terminal) and method.has_unit_root):
        return with_terminal_shift(scenario.baseline, forcing)
    if not len(program.headings):
        with suppress(SolveError):  # a level may drift for good while all else settles
            return with_terminal_shift(scenario.baseline, forcing)
    if not (forcing.final.any() or drifting_ends(around)) or not len(nodes := moving_ends(around)):
        return forcing
    operands = program.graph.a[nodes]

    def moved(shift: Floats) -> Forcing:
        return forcing + Forcing((Piece(nodes, shift[:, None], 1.0),))

    def reached(shift: Floats) -> Floats:
        whole = _with_levers(method, scenario, moved(shift))
        return limits(around, Request(whole, scenario.before, 0), operands)

    alone = reached(np.zeros(len(nodes)))
    if np.isnan(alone).any():
        raise no_end_to_read(program, nodes[np.isnan(alone)])
    size = max(np.abs(alone).max(), 1e-300)
    feedback = np.column_stack([reached(size * each) - alone for each in np.eye(len(nodes))]) / size
    matrix = np.eye(len(nodes)) - feedback
    if not np.isfinite(matrix).all() or np.linalg.svd(matrix)[1][-1] < 1e-7:
        raise no_end_to_read(program, nodes)
    return moved(np.linalg.solve(matrix, alone).astype(float))


def warn_of_kinks(around: Linearisation, moving: Ints, roots: Ints) -> None:
    program = around.program
    kinks = around.kinks(moving, joined([roots, program.equations])) if len(program.kinks) else []
    for each in program.externals:
        if found := sorted(each.rest(around.values).kinks):
            moves = program.dynamic.dependents(joined([program.loads.nodes, moving]))
            nodes = (node for node in each.inputs[found].tolist() if moves[node])
            kinks += [f"'{program.label(node)}' in block '{each.block.name}'" for node in nodes]
    if kinks:
        warn(
            f"the steady state lies on a kink, at {listing(kinks, quote=False)}. First-order "
            "results do not hold on both sides of it; use nonlinear_response."
        )
