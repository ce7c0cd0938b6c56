"""`long_run`: the steady state that permanent changes lead to."""

from collections.abc import Mapping
from typing import Any

from ssjblocks.core.shocks import Shock, permanent
from ssjblocks.errors import DeterminacyError, ModelError, warn
from ssjblocks.solvers.compiling.guards import Guards
from ssjblocks.solvers.first_order.choice import method_of, or_densely
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.iteration import MAX_ITER, TOLERANCE, Budget
from ssjblocks.solvers.paths.scenario import Scenario
from ssjblocks.solvers.paths.solving import Search
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of
from ssjblocks.solvers.steady.terminal import as_baseline, terminal

__all__ = ["long_run"]


@quietly
def long_run(ss: SteadyState, changes: Mapping[str, Any]) -> SteadyState:
    """The steady state at the end of the path that these permanent changes start.

    Unlike `model.update`, it keeps each `x.initial` at its value in `ss`. Responses can start from
    the result, and keep those values too. Its `model` has the new inputs, but not those pins.

    Args:
        changes: by how much each input changes: a size as `ssj.permanent` takes it, or a shock.
    """
    baseline = baseline_of(ss)
    if not isinstance(changes, Mapping):
        raise ModelError('changes go by name, as in {"tau_K": -0.05}.')
    for name in (name for name, size in changes.items() if isinstance(size, list | tuple)):
        raise ModelError(f"the change in '{name}' is a path that ends. Give one size, which lasts.")
    shocks = {k: v if isinstance(v, Shock) else permanent(v) for k, v in changes.items()}
    scenario = Scenario.of(baseline, shocks, None, (), linear=False)
    program = baseline.program
    with threads_for(len(program.core)):
        if baseline.point.is_regular:
            end = terminal(baseline, scenario.forcing)
            _require_reachable(baseline, end)
        else:  # among many steady states, only the path can tell
            end = Search(scenario, 1, Budget(TOLERANCE, MAX_ITER)).end()
    for message in Guards.of(program).broken_at_rest(end.values):
        warn(message)
    inputs = {name: program.axes[name].wrap(end.values[program.nodes[name]]) for name in shocks}
    found = _LongRun(ss.model.update(inputs), as_baseline(baseline, end))
    found.origin = ss, shocks
    return found


def _require_reachable(baseline: Baseline, end: Linearisation) -> None:
    if baseline.program.externals:  # their Jacobians would cost more than all the rest
        return
    found = or_densely(baseline.program, lambda: method_of(end).determinacy)
    if found.status == "explosive":
        raise DeterminacyError(f"no path leads to the new steady state. There, {found.message}")


class _LongRun(SteadyState):
    """Its model alone would not lead back to it, so it is stored as the way there."""

    origin: tuple[SteadyState, dict[str, Shock]]

    def __reduce__(self) -> tuple[Any, ...]:
        return long_run, self.origin
