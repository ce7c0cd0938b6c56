"""A file's linear model under a planner with discretion."""

from collections.abc import Mapping, Sequence
from itertools import combinations_with_replacement, zip_longest
from typing import Any

import numpy as np
from scipy import linalg

from ssjblocks.core.arrays import Floats
from ssjblocks.core.block import Block
from ssjblocks.core.expressions import ops
from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.building import OBJECTIVE, Builder, ParsedBlock
from ssjblocks.dynare.language.contents import DISCOUNT, Contents
from ssjblocks.dynare.running.nearness import DYNARES_TOLERANCE
from ssjblocks.errors import ModelError, SolveError, listing, warn
from ssjblocks.solvers.compiling.program import NO_NODES, Program, compile_model
from ssjblocks.solvers.responses.linear import determinacy
from ssjblocks.solvers.steady.statics import static_system
from ssjblocks.solvers.steady.steady_state import solve_steady_state

_ROUNDS = 20_000
# Shares of the largest: a change in a round, a singular value and a weight that count as none.
_SETTLED, _SINGULAR, _NO_WEIGHT = 1e-13, 1e-14, 1e-15


def under_discretion(
    contents: Contents, builder: Builder, values: Mapping[str, float], guess: Mapping[str, float]
) -> Model:
    """The builder has the parameters as constants, since the result holds only for these."""
    problem = _Problem(contents, builder, values, guess)
    model = problem.with_conditions()
    if determinacy(solve_steady_state(model, None)).status == "unique":
        return model
    warn(
        f"{contents.path.name}: the planner's conditions have several solutions, so the model is "
        "its decision rules. Those hold for surprises, and not for shocks that are foreseen."
    )
    return problem.as_rules()


class _Problem:
    def __init__(
        self,
        contents: Contents,
        builder: Builder,
        values: Mapping[str, float],
        guess: Mapping[str, float],
    ) -> None:
        self._contents, self._blocks = contents, builder.blocks()
        self._shocks = {name: values[name] for name in contents.names("varexo")}
        read = {each for block in self._blocks for each in block.inputs}
        if unused := [name for name in self._shocks if name not in read]:
            self._blocks.append(ParsedBlock("unused inputs", unused, [], []))
        self._steady = {name: guess.get(name, 0.0) for name in builder.unknowns}
        self._gaps = [("chain", name, "-", level) for name, level in self._steady.items()]
        spec = specification_of(self._model(self._blocks))
        self._program = program = compile_model(spec)
        self._levels = program.graph.evaluate(static_system(spec, program).given)
        if not np.abs(self._levels[program.equations]).max() < DYNARES_TOLERANCE:
            raise ModelError(
                "under discretion, the model must be in deviations, or state its steady state."
            )
        self._slopes = program.dynamic.slopes(self._levels)
        bands = program.differentiator(program.equations, NO_NODES, core=True).dense(self._slopes)
        lag, now, lead = np.split(bands, 3, axis=1)
        self._weights = _weights(program, self._levels)
        self._discount = values.get(DISCOUNT, 1.0)
        self._rule, self._free, self._curvature = _equilibrium(
            lag, now, lead, self._weights, self._discount
        )
        self._today = now + lead @ self._rule

    def with_conditions(self) -> Model:
        """`shadow_k` is the slope of the loss in a state, given how later planners act."""
        states, count = self._program.lagged, len(self._steady)
        shadows = [f"shadow_{number + 1}" for number in range(len(states))]
        terms = [*self._gaps, *(("call", name, 1.0) for name in shadows)]
        effects = np.hstack([self._rule[:, states], self._free]).T
        rows = np.hstack([effects @ self._weights[:, :count], self._discount * effects[:, states]])
        sides = zip_longest(rows, shadows, fillvalue=0.0)
        residuals = [
            ("chain", _combination(np.asarray(row), terms), "-", own) for row, own in sides
        ]
        planner = _targets("planner", "optimal", [*self._steady, *shadows], residuals)
        return self._model([*self._blocks, planner], shadows)

    def as_rules(self) -> Model:
        program, states = self._program, self._program.lagged
        leaves, felt = program.gather(self._shocks), self._free.T @ self._curvature
        exposure = program.differentiator(program.equations, leaves, core=False).dense(self._slopes)
        pushes = np.vstack([exposure, np.zeros((len(felt), len(leaves)))])
        impact = np.linalg.lstsq(np.vstack([self._today, felt]), -pushes, rcond=_SINGULAR)[0]
        labels = [program.label(node) for node in program.tracked[states].tolist()]
        past = [("call", label.partition("(")[0], -1.0 - label.count("(")) for label in labels]
        rests = [*self._levels[program.tracked[states]].tolist(), *self._shocks.values()]
        causes = [
            ("chain", x, "-", rest) for x, rest in zip([*past, *self._shocks], rests, strict=True)
        ]
        rows = zip(np.hstack([self._rule[:, states], impact]), self._gaps, strict=False)
        residuals = [("chain", _combination(row, causes), "-", gap) for row, gap in rows]
        return self._model(
            [_targets("decision rules", "rule", [*self._steady, *self._shocks], residuals)]
        )

    def _model(self, blocks: Sequence[Block], more: Sequence[str] = ()) -> Model:
        unknowns, contents = self._steady | dict.fromkeys(more, 0.0), self._contents
        return Model(
            blocks,
            self._shocks,
            unknowns=unknowns,
            name=contents.path.name,
            labels=contents.long_names,
        )


def _targets(name: str, prefix: str, inputs: list[str], residuals: list[Any]) -> Block:
    steps = {f"{prefix}_{number + 1}": each for number, each in enumerate(residuals)}
    return ParsedBlock(name, inputs, [*steps.items()], [*steps], targets=[*steps])


def _weights(program: Program, levels: Floats) -> Floats:
    """The objective's second derivatives in the core. It must be a quadratic form in today's."""
    root, graph = program.nodes[OBJECTIVE], program.graph
    is_read = graph.operands(root)
    rows = np.flatnonzero(is_read[program.unknowns]).tolist()

    def loss(*moved: int, size: float = 1.0) -> float:
        values = levels.copy()
        values[program.unknowns] = 0.0
        np.add.at(values, program.unknowns[list(moved)], size)
        return float(graph.evaluate(values)[root[0]])

    weights = np.zeros((len(program.core),) * 2)
    for i, j in combinations_with_replacement(rows, 2):
        weights[i, j] = weights[j, i] = loss(i, j) - loss(i) - loss(j) + loss()
    # A purely quadratic form is size**2 / 2 times its second derivatives, at any other size too.
    is_quadratic = all(
        np.isclose(loss(*moved, size=-3.0) - loss(), 4.5 * weights[np.ix_(moved, moved)].sum())
        for moved in (rows, *([row] for row in rows))
    )
    if not is_quadratic or np.isin(graph.op[is_read], (ops.LAG, ops.LEAD)).any():
        names = listing(program.label(node) for node in program.unknowns[rows].tolist())
        raise ModelError(
            f"under discretion, the objective must be purely quadratic in today's {names}."
        )
    return weights


def _equilibrium(
    lag: Floats, now: Floats, lead: Floats, weights: Floats, discount: float
) -> tuple[Floats, Floats, Floats]:
    """Today's variables in last period's, the ways to move them, and the loss's curvature in them.

    Each round is one more period before a last one (Oudiz and Sachs, 1985).
    """
    rule, value = np.zeros(weights.shape), np.zeros(weights.shape)
    for _ in range(_ROUNDS):
        matrix, curvature = now + lead @ rule, weights + discount * value
        if not np.isfinite(matrix.sum() + curvature.sum()):
            break
        left, sizes, right = linalg.svd(matrix)
        if not sizes[-1] > _SINGULAR * sizes[0]:
            break
        some = right[: len(sizes)].T @ (left.T @ -lag / sizes[:, None])
        free = right[len(sizes) :].T
        felt = free.T @ curvature
        last_rule, last_value = rule, value
        rule = some - free @ np.linalg.lstsq(felt @ free, felt @ some, rcond=_SINGULAR)[0]
        value = rule.T @ curvature @ rule
        change = max(_share(rule - last_rule, rule), _share(value - last_value, curvature))
        if change < _SETTLED * len(rule):
            return rule, free, curvature
    raise SolveError(
        "the discretionary iteration does not settle. Give the instruments a small weight."
    )


def _share(change: Floats, whole: Floats) -> float:
    return np.abs(change).max() / (np.abs(whole).max() + 1e-300)


def _combination(weights: Floats, terms: list[Any]) -> Any:
    least = _NO_WEIGHT * np.abs(weights).max(initial=0.0)
    parts = [
        ("chain", float(x), "*", term)
        for x, term in zip(weights, terms, strict=True)
        if abs(x) > least
    ]
    return ("chain", 0.0, *(each for part in parts for each in ("+", part)))
