"""`optimal_policy` and `policy_frontier`: the best first-order paths of some instruments."""

from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import as_count, as_value
from ssjblocks.core.declarations import as_names
from ssjblocks.core.objectives import discount_value
from ssjblocks.errors import ModelError, listing
from ssjblocks.policy.goals import Bounds, Loss, instruments_of
from ssjblocks.policy.outlook import Outlook
from ssjblocks.policy.problem import Problem
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.program import joined
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.paths.scenario import Shocks
from ssjblocks.solvers.responses.reports import PathReport
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of

__all__ = ["optimal_policy", "policy_frontier"]

_FRONTIER_PERIODS = 40


@quietly
def optimal_policy(
    ss: SteadyState,
    shocks: Shocks | None = None,
    T: int = 40,
    *,
    loss: Mapping[str, Any],
    using: str | Iterable[str],
    discount: float | str,
    regime: str = "commitment",
    bounds: Mapping[str, Any] | None = None,
    baseline: Any = None,
    outputs: str | Iterable[str] | None = None,
    initial: Any = None,
    first_date: Any = None,
) -> xr.Dataset:
    """The first-order path, in deviations, that minimises `sum(discount**t * weight * x[t]**2)`.

    It depends neither on the model's own rule nor on `T`. Its attributes `loss` and `rule_loss`
    are that sum with the best moves and with none.

    Args:
        loss: each variable's weight.
        using: the inputs that policy moves, such as the shock in the model's rule.
        regime: "commitment", for a plan made at t = 0, or "discretion", for the time-consistent
            path.
        bounds: `(low, high)` deviations for any variables, with None for no bound.
        baseline: a forecast or a path under the model's rule, to which the shocks add.
    """
    steady = baseline_of(ss)
    program, periods = steady.program, as_count(T, "T", 1)
    goals = Loss.of(program, loss)
    limits = Bounds.of(program, bounds)
    levers = instruments_of(program, using)
    beta = discount_value(ss, discount)
    with threads_for(len(program.core)):
        outlook = Outlook(steady, shocks, baseline, initial, first_date)
        names = results.chosen_outputs(program, outputs)
        if outputs is not None and (lacking := [x for x in names if not outlook.covers(x)]):
            raise ModelError(f"the baseline lacks {listing(lacking)}.")
        shown = [name for name in names if outlook.covers(name)]
        report = PathReport(steady, shown, outlook.scenario.calendar, guarded=baseline is None)
        best = Problem(outlook, goals.nodes, limits, levers, beta).best(goals, regime, periods)
        data = outlook.paths(report.roots, periods, best.moves)
    attrs = results.path_attrs(
        f"linear, optimal under {regime}",
        loss=float(goals.weights @ best.squares),
        rule_loss=float(goals.weights @ best.squares_under_rule),
        horizon=best.horizon,
    )
    return report.dataset(data, attrs)


@quietly
def policy_frontier(
    ss: SteadyState,
    shocks: Shocks | None = None,
    *,
    goals: Sequence[str],
    using: str | Iterable[str],
    discount: float | str,
    weights: Iterable[float] | None = None,
    loss: Mapping[str, Any] | None = None,
    regime: str = "commitment",
    bounds: Mapping[str, Any] | None = None,
    baseline: Any = None,
    initial: Any = None,
) -> xr.Dataset:
    """The least that one goal can vary, for each amount that the other does.

    Each goal's discounted sum of squares is given along `weight`, which is that of the second
    beside 1 for the first. Its attribute `under_rule` is the sum with no moves. The other arguments
    are those of `optimal_policy`.

    Args:
        weights: by default, eleven around the one at which the two count alike under the rule.
        loss: other terms, which keep their weights.
    """
    steady = baseline_of(ss)
    program, names = steady.program, as_names(goals)
    if len(set(names)) != 2 or len(names) != 2:
        raise ModelError('a frontier lies between two goals, as in goals=["pi", "y"].')
    parts = [Loss.of(program, {name: 1.0}).nodes for name in names]
    nodes = np.unique(joined([*parts, *([Loss.of(program, loss).nodes] if loss else [])]))
    rows = np.array([np.isin(nodes, part) for part in parts], float)
    limits = Bounds.of(program, bounds)
    levers = instruments_of(program, using)

    def sums(weight: float) -> tuple[Any, Any]:
        terms = Loss.of(program, {**(loss or {}), names[0]: 1.0, names[1]: weight})
        best = problem.best(terms, regime, _FRONTIER_PERIODS)
        return rows @ best.squares, rows @ best.squares_under_rule

    with threads_for(len(program.core)):
        outlook = Outlook(steady, shocks, baseline, initial, None)
        problem = Problem(outlook, nodes, limits, levers, discount_value(ss, discount))
        if weights is None:
            first, second = (rows @ outlook.paths(nodes, _FRONTIER_PERIODS) ** 2).sum(axis=1)
            weights = np.logspace(-2, 2, 11) * (first / second if first and second else 1.0)
        chosen = sorted(float(as_value(each, "a weight")) for each in np.ravel(list(weights)))
        if not chosen:
            raise ModelError("a frontier needs at least one weight.")
        points, under_rule = zip(*map(sums, chosen), strict=True)
    measure, labels = {"measure": "discounted sums of squared deviations"}, program.wiring.labels
    variables = {}
    for name, values, own in zip(names, np.transpose(points), under_rule[-1], strict=True):
        attrs = {"long_name": labels[name].description} if name in labels else {}
        variables[name] = "weight", values, measure | attrs | {"under_rule": float(own)}
    return xr.Dataset(variables, {"weight": chosen}, measure | {"regime": regime})
