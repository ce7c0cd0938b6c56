"""`optimal_rule`: the coefficients of a simple rule that make the economy vary least."""

from collections.abc import Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, as_value
from ssjblocks.core.model import Model, specification_of
from ssjblocks.core.showing.tables import html_table
from ssjblocks.errors import DeterminacyError, ModelError, listing, warn
from ssjblocks.kernels.kalman import stationary_covariance
from ssjblocks.policy.goals import Loss, checked_pair
from ssjblocks.policy.search import Search
from ssjblocks.solvers.compiling.program import compile_model, remember
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, solve_steady_state
from ssjblocks.statistics.state_space import Correlation, Innovations, ShockSizes, StateSpace
from ssjblocks.statistics.unit_roots import Split

__all__ = ["OptimalRule", "optimal_rule"]


@dataclass(frozen=True, repr=False)
class OptimalRule:
    """What `optimal_rule` found.

    Attributes:
        values: the best values of the free inputs, which `model` has.
        loss, start_loss: at those, and at the starts; infinite if those were not determinate.
        variances: of the loss's variables.
        at_bound: the inputs that lie on a bound.
        at_edge: whether slightly different values would have no unique solution.
        unbounded: the inputs that would gain from growing without end.
        idle: the inputs on which the loss does not depend.
    """

    values: dict[str, float]
    loss: float
    model: Model
    start_loss: float
    variances: dict[str, float]
    at_bound: tuple[str, ...] = ()
    at_edge: bool = False
    unbounded: tuple[str, ...] = ()
    idle: tuple[str, ...] = ()

    @property
    def remarks(self) -> list[str]:
        remarks = []
        if self.at_bound:
            remarks.append(f"The best rule has {listing(self.at_bound)} on a bound.")
        if self.at_edge:
            remarks.append("The best rule lies at the edge of determinacy.")
        if self.unbounded:
            remarks.append(
                f"The loss keeps falling with the size of {listing(self.unbounded)}. Give bounds."
            )
        if self.idle:
            remarks.append(f"The loss does not depend on {listing(self.idle)}.")
        return remarks

    def __repr__(self) -> str:
        rows = [f"  {name} = {value:.6g}" for name, value in self.values.items()]
        return "\n".join([self._title, *rows, *self.remarks])

    def _repr_html_(self) -> str:
        rows = [(name, f"{value:.6g}") for name, value in self.values.items()]
        return html_table(" ".join([self._title, *self.remarks]), ["Input", "Best value"], rows)

    @property
    def _title(self) -> str:
        return f"The loss is {self.loss:.6g}, against {self.start_loss:.6g} at the start."


@quietly
def optimal_rule(
    model: Model | SteadyState,
    shock_sd: ShockSizes,
    *,
    loss: Mapping[Any, Any],
    free: Mapping[str, float],
    bounds: Mapping[str, Any] | None = None,
    correlation: Correlation = None,
) -> OptimalRule:
    """The determinate rule with the least weighted sum of unconditional variances.

    The search is local. A `ModelWarning` says if it ends on a bound or at the edge of determinacy.

    Args:
        loss: each variable's weight. That of a pair of names goes with their covariance.
        free: the inputs to choose, with their starts.
        bounds: `(low, high)` for some of those inputs, with None for no bound.
    """
    model = model.model if isinstance(model, SteadyState) else model
    start, low, high = _checked(model, free, bounds)
    model = model.update(dict(zip(free, start.tolist(), strict=True)))
    judge = _Judge(model, list(free), shock_sd, correlation, loss)
    with threads_for(len(judge.program.core)):
        try:
            first = judge.loss(start)
        except DeterminacyError as error:
            first, reason = np.inf, error
        search = Search(judge.or_infinity, start, low, high)
        if first == np.inf and not search.find_a_start():
            raise DeterminacyError(
                f"no determinate rule was found near the starts, at which {reason}"
            )
        best = search.run()
        variances = judge.covariance(best).diagonal()
        names = np.array(list(free), object)
        values = dict(zip(free, best.tolist(), strict=True))
        found = OptimalRule(
            values,
            judge.loss(best),
            model.update(values),
            first,
            dict(zip(judge.labels, variances.tolist(), strict=True)),
            tuple(names[search.at_bound]),
            search.at_edge,
            tuple(names[search.unbounded]),
            tuple(names[search.idle]),
        )
    if found.remarks:
        warn(" ".join(found.remarks))
    return found


def _checked(model: Model, free: Any, bounds: Any) -> tuple[Floats, Floats, Floats]:
    """The starts, and the low and high ends."""
    wiring = specification_of(model).wiring
    if not isinstance(free, Mapping) or not free or not isinstance(bounds or {}, Mapping):
        raise ModelError('free and bounds go by name, as in free={"phi_pi": 1.5}.')
    for name in bounds or {}:
        if name not in free:
            raise ModelError(f"cannot bound '{name}': it is not among the free {listing(free)}.")
    rows = []
    for name, given in free.items():
        wiring.require_input(name, "cannot choose")
        low, high = checked_pair(name, (bounds or {}).get(name, (None, None)))
        if isinstance(given, tuple | list):
            raise ModelError(f"free= takes one start for '{name}'. A range goes in bounds=.")
        row = [
            endless if each is None else as_value(each, f"the start or a bound of '{name}'")
            for each, endless in ((given, np.nan), (low, -np.inf), (high, np.inf))
        ]
        if not all(isinstance(each, float) and not np.isnan(each) for each in row):
            raise ModelError(f"the start and bounds of '{name}' must be plain numbers.")
        if row[1] > row[2]:
            raise ModelError(f"the bounds of '{name}' cannot hold: the lower is above the upper.")
        rows.append(row)
    start, lows, highs = np.array(rows, float).T
    return np.clip(start, lows, highs), lows, highs


class _Judge:
    """The loss at any values of the free inputs."""

    def __init__(
        self, model: Model, free: list[str], shock_sd: ShockSizes, correlation: Any, loss: Any
    ) -> None:
        self._model, self._free = solve_steady_state(model, None).model, free
        self.program = program = compile_model(specification_of(self._model))
        self._known: dict[bytes, Floats] = {}
        self._shocks = Innovations.of(program, shock_sd, correlation)
        items = loss.items() if isinstance(loss, Mapping) else ()
        pairs = {key: weight for key, weight in items if isinstance(key, tuple)}
        if pairs and len(pairs) == len(loss):
            raise _unweighted(next(iter(pairs)))
        own = Loss.of(program, {k: v for k, v in items if k not in pairs} if pairs else loss)
        self._nodes, self._weights = own.nodes, np.diag(own.weights)
        self.labels = [program.label(node) for node in own.nodes.tolist()]
        for pair, weight in pairs.items():
            if len(pair) != 2 or not set(pair) <= set(self.labels):
                raise _unweighted(pair)
            i, j = map(self.labels.index, pair)
            self._weights[i, j] += float(as_value(weight, f"the weight of {pair}"))

    def or_infinity(self, values: Floats) -> float:
        try:
            return self.loss(values)
        except ModelError:
            return np.inf

    def loss(self, values: Floats) -> float:
        return float((self._weights * self.covariance(values)).sum())

    def covariance(self, values: Floats) -> Floats:
        if (key := values.tobytes()) not in self._known:
            remember(self._known, key, self._covariance(values))
        return self._known[key]

    def _covariance(self, values: Floats) -> Floats:
        model = self._model.update(dict(zip(self._free, values.tolist(), strict=True)))
        baseline = baseline_of(solve_steady_state(model, None))
        if self.program.externals:
            method_of(baseline.around).require_unique()
        system = StateSpace.of(baseline, self._shocks, self._nodes)
        states, is_stationary = _states(system)
        if is_stationary:
            return _through(system, states)
        split = Split.of(system)
        if (drifts := split.drifts.any(axis=1)).any():
            raise ModelError(
                f"{listing(np.array(self.labels)[drifts])} has a unit root, so its variance is "
                "infinite. Put its change in the loss, or start from a rule that makes it return."
            )
        return _through(split.stationary, _states(split.stationary)[0])


def _unweighted(pair: tuple[Any, ...]) -> ModelError:
    return ModelError(f"the pair {pair} needs two names that have weights of their own.")


def _states(system: StateSpace) -> tuple[Floats, bool]:
    if not len(system.A):
        return system.A, True
    return stationary_covariance(np.ascontiguousarray(system.A), system.B @ system.B.T)


def _through(system: StateSpace, states: Floats) -> Floats:
    return system.C @ states @ system.C.T + system.D @ system.D.T
