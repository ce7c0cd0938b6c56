"""`ramsey`: a model that holds the first-order conditions of a planner who commits."""

from collections.abc import Iterable, Mapping
from contextlib import suppress
from typing import Any, Self

import numpy as np
from scipy import optimize

from ssjblocks.core.arrays import Floats, Value
from ssjblocks.core.block import Block
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.declarations import as_names
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import Var
from ssjblocks.core.model import Model, specification_of, with_guess, with_more
from ssjblocks.core.objectives import Objective, discount_value, unused_name, with_objective
from ssjblocks.errors import ModelError, SolveError, counted, listing, warn
from ssjblocks.policy.lagrangian import Lagrangian
from ssjblocks.solvers.compiling.expectations import warn_of_lost_covariances
from ssjblocks.solvers.compiling.program import compile_model
from ssjblocks.solvers.numerics import quietly, threads_for
from ssjblocks.solvers.steady.newton import newton
from ssjblocks.solvers.steady.statics import static_system, worst_static_equation
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, solve_steady_state

__all__ = ["ramsey"]

_MET = 1e-11  # of the terms of a planner's condition
_ENDLESS = 1e3  # times the instruments' first values


@quietly
def ramsey(
    model: Model | SteadyState,
    objective: Objective,
    discount: float | str,
    instruments: str | Iterable[str],
) -> Model:
    """The model under the plan that optimises the discounted sum of the objective.

    The result has a block `planner`, and a variable `multiplier_x` for each constraint `x`. Its
    paths start with those at their steady state, which is the timeless perspective.

    Args:
        objective: a period's utility or loss: a name of the model, a block, or a function of the
            model's names.
        discount: a number, or the name of an input.
        instruments: what the planner sets. Each is an input, an unknown that has no equation, or
            the output of a rule, which then leaves the model.
    """
    model = model.model if isinstance(model, SteadyState) else model
    chosen = list(dict.fromkeys(as_names(instruments)))
    private, name = with_objective(_without_policy(model, chosen), objective)
    beta = discount_value(private.values, discount)
    planner = Planner(private, name, discount, chosen)
    warn_of_lost_covariances(planner.lagrangian.program)
    starts = {each: private.values[each] for each in chosen}
    planned = with_more(private, [planner], unknowns=starts)
    with threads_for(len(planner.lagrangian.program.core)):
        planned = _at_its_steady_state(planned, private, planner, chosen)
        _warn_of_no_optimum(planned, beta)
    return planned


class Planner(Block):
    """The planner's first-order conditions. Each is a target, and each multiplier an unknown."""

    def __init__(
        self, private: Model, objective: str, discount: float | str, instruments: list[str]
    ) -> None:
        self._private, self._objective = private, objective
        self._discount = discount
        self._instruments = instruments
        self._is_alone = False
        self.__doc__ = "The first-order conditions of a planner who commits."
        lagrangian, wiring = self.lagrangian, specification_of(private).wiring
        self.reads_heading = all(block.reads_heading for block in private.blocks)
        self.multipliers = {
            name: unused_name(f"multiplier_{name}", wiring.names) for name in lagrangian.constraints
        }
        self.conditions = {
            name: unused_name(f"optimal_{name}", wiring.names) for name in lagrangian.chosen
        }
        axes, named = lagrangian.program.axes, [discount] if isinstance(discount, str) else []
        super().__init__(
            unused_name("planner", wiring.by_name),
            [*lagrangian.read, *self.multipliers.values(), *named],
            self.conditions.values(),
            unknowns={
                own: axes[name].wrap(np.zeros(axes[name].size))
                for name, own in self.multipliers.items()
            },
            targets=self.conditions.values(),
        )

    @property
    def lagrangian(self) -> Lagrangian:
        program = compile_model(specification_of(self._private))
        if program.externals:
            raise ModelError(
                f"block {listing(each.block.name for each in program.externals)} is dense, and the "
                "planner's conditions need the derivatives of equations. Use ssj.optimal_policy."
            )
        if program.axes[self._objective].dims:
            raise ModelError(f"the objective '{self._objective}' has a dimension. Add it up.")
        return Lagrangian(program, self._objective, self._instruments)

    def detached(self, suffix: str) -> Self:
        alone = super().detached(suffix)
        alone._is_alone = True
        return alone

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        lagrangian = self.lagrangian
        found = lagrangian.conditions(
            {name: inputs[name] for name in lagrangian.read},
            {name: inputs[own] for name, own in self.multipliers.items()},
            inputs[self._discount] if isinstance(self._discount, str) else self._discount,
        )
        return {self.conditions[name]: condition for name, condition in found.items()}

    def _equations(self) -> list[str]:
        if self.lagrangian.program.dims:
            return [r"0 &= \partial \mathcal{L} / \partial x \text{ for each variable } x"]
        return super()._equations()

    def _require_company(self, wiring: Wiring) -> None:
        """Its conditions are those of the economy that it was made for, and of no other."""
        if self._is_alone:
            return
        private = specification_of(self._private).wiring
        for own in self.lagrangian.read:
            now = self._inputs[own]
            is_free = own in private.unknowns or own in self._instruments
            if (
                is_free != (now in wiring.unknowns)
                or (own in private.targets) != (now in wiring.targets)
                or not _same(private.block_for(own), wiring.block_for(now), self._inputs)
            ):
                raise ModelError(
                    f"the way that '{now}' is determined has changed since the planner's "
                    "conditions were derived. Change the private economy, and call ramsey again."
                )


def _warn_of_no_optimum(planned: Model, beta: float) -> None:
    """Roots of modulus `beta ** -0.5` mark a frequency at which the objective's curvature turns."""
    with suppress(ModelError):
        found = baseline_of(solve_steady_state(planned, None)).around.determinacy
        if np.isclose(np.abs(found.offending), beta**-0.5, rtol=1e-6).any():
            warn(
                "the planner's conditions do not describe an optimum: around this steady state, "
                "some cycles would raise the objective and others lower it. Check that the "
                "objective is concave, and that it is the utility of the model's agents."
            )


def _same(old: Block | None, new: Block | None, names: Mapping[str, str]) -> bool:
    if old is None or new is None or old == new:
        return old == new
    if len(old.inputs) != len(new.inputs):
        return False
    pairs = zip(old.inputs, new.inputs, strict=True)
    return all(names.get(a, b) == b for a, b in pairs) and _traced(old) == _traced(new)


def _traced(block: Block) -> tuple[Any, ...]:
    recorder = Recorder()
    leaves = {name: Var(recorder, recorder.leaves(()), provisional=True) for name in block.inputs}
    block.trace(recorder, leaves)
    return recorder.op, recorder.a, recorder.b, recorder.constants


def _without_policy(model: Model, instruments: list[str]) -> Model:
    """The private economy, of which the instruments are inputs."""
    if not instruments:
        raise ModelError('instruments names what the planner sets, as in instruments="R".')
    wiring = specification_of(model).wiring
    for name in instruments:
        wiring.require_name(name, "cannot take as an instrument")
    if free := [name for name in instruments if name in wiring.unknowns]:
        model = model.drop(*free, values={name: model.unknowns[name] for name in free})
    if ruled := [name for name in instruments if name in wiring.producer]:
        ss = solve_steady_state(model, None)
        model = with_guess(model, {name: ss[name] for name in model.unknowns})
        for name in ruled:
            model = _without_its_rule(model, name, ss[name])
    program = compile_model(specification_of(model))
    if spare := len(program.residuals) - len(program.unknowns):
        raise ModelError(
            f"with {listing(instruments)} left to the planner, the model has "
            f"{counted(abs(spare), 'equation')} too {'many' if spare > 0 else 'few'}. "
            + ("Take out each rule with model.remove." if spare > 0 else "Name all instruments.")
        )
    return model


def _without_its_rule(model: Model, name: str, value: Value) -> Model:
    wiring = specification_of(model).wiring
    block = wiring.by_name[wiring.producer[name]]
    if block not in model.blocks:
        raise ModelError(f"'{name}' is a total, and so cannot be an instrument.")
    renamed = block.rename(block.name, **{name: unused_name(f"{name}_by_rule", wiring.names)})
    rest = [renamed] if block.outputs[1:] else []
    return with_more(model, rest, {name: value}, leaving=block)


def _at_its_steady_state(
    planned: Model, private: Model, planner: Planner, instruments: list[str]
) -> Model:
    """Search over the private economy's steady states. At each, the multipliers enter linearly."""
    spec = specification_of(planned)
    program = compile_model(spec)
    system, axes = static_system(spec, program), program.axes
    solved = (*program.wiring.unknowns, *program.torn)
    columns = np.isin(program.unknowns, program.gather(planner.multipliers.values()))
    rows = np.isin(program.residuals, program.gather(planner.conditions.values()))
    ends = np.cumsum([axes[name].size for name in solved])[:-1]
    # The conditions keep the units of the first point, so that their misses can be compared.
    scale: Floats | None = None

    def point(settings: Floats) -> tuple[Floats, Floats]:
        nonlocal scale
        parts = np.split(settings, np.cumsum([axes[name].size for name in instruments])[:-1])
        values = {
            name: axes[name].wrap(part) for name, part in zip(instruments, parts, strict=True)
        }
        ss = solve_steady_state(private.update(values), None)
        x = program.flatten({name: ss.get(name, 0.0) for name in solved}, solved, "guess")
        at = system.at(x)
        slopes = system.jacobian.dense(at.slopes)[np.ix_(rows, columns)]
        if scale is None:
            scale = np.abs(slopes).max(axis=1) + np.abs(at.residual[rows]) + 1e-300
        slopes, missed = slopes / scale[:, None], at.residual[rows] / scale
        x[columns] = np.linalg.lstsq(slopes, -missed, rcond=1e-12)[0]
        return x, missed + slopes @ x[columns]

    def misses(settings: Floats) -> Floats:
        try:
            return point(settings)[1]
        except (ModelError, np.linalg.LinAlgError):
            return np.full(rows.sum(), np.inf)

    def guess_at(x: Floats) -> dict[str, Value]:
        parts = zip(solved, np.split(x, ends), strict=True)
        return {name: axes[name].wrap(part) for name, part in parts}

    start = program.flatten(private.values, instruments, "value")
    if not np.isfinite(first := misses(start)).all():
        # The private economy may have a steady state only at the planner's own settings.
        ss = solve_steady_state(planned, None)
        return with_guess(planned, {name: ss[name] for name in solved})
    settings = [start]
    if np.abs(first).max() > _MET:
        units = np.where(start != 0, np.abs(start), 1.0) * 1e-2
        search = optimize.least_squares(
            lambda step: misses(start + step * units), 0 * start, gtol=None, max_nfev=40
        )
        settings.insert(0, start + search.x * units)
    for each in settings:
        found = newton(system, point(each)[0], steps=40)
        if found.solved and np.abs(each).max() < _ENDLESS * max(np.abs(start).max(), 1.0):
            return with_guess(planned, guess_at(found.x))
    failure = worst_static_equation(program, found)
    raise SolveError(
        "the planner's problem has no steady state near the private economy's. The best setting "
        "of an instrument may be at a corner or endless, as when the planner's discount factor "
        f"differs from that of agents who save. {failure}"
    )
