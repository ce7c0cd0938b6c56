"""A file's model under a planner, who commits or has discretion."""

from collections.abc import Mapping
from itertools import combinations_with_replacement
from typing import Any

import numpy as np
from scipy import linalg

from ssjblocks.core import ops
from ssjblocks.core.arrays import Floats
from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.building import OBJECTIVE, Builder, ParsedBlock
from ssjblocks.dynare.language.contents import DISCOUNT, Contents
from ssjblocks.dynare.running.state import Options
from ssjblocks.errors import ModelError, SolveError, listing, warn
from ssjblocks.policy.planner import ramsey
from ssjblocks.solvers.compiling.program import NO_NODES, Program, compile_model
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.paths.linear import determinacy
from ssjblocks.solvers.steady.statics import static_system
from ssjblocks.solvers.steady.steady_state import solve_steady_state

_ROUNDS, _SETTLED = 20_000, 1e-13


def under_commitment(contents: Contents, private: Model, values: Mapping[str, float]) -> Model:
    written = contents.planner.options if contents.planner else {}
    instruments = Options({name: span.text for name, span in written.items()}).names("instruments")
    discount = DISCOUNT if DISCOUNT in values else 1.0
    return ramsey(private, OBJECTIVE, discount, instruments or _freest(private))


def _freest(private: Model) -> list[str]:
    """Variables that the equations leave free in a steady state. Any such serve as instruments."""
    spec = specification_of(private)
    program = compile_model(spec)
    system = static_system(spec, program)
    guess = system.given[system.unknowns]
    point = system.at(guess + np.random.default_rng(0).uniform(0.001, 0.002, len(guess)))
    slopes = np.nan_to_num(system.jacobian.dense(point.slopes), posinf=0.0, neginf=0.0)
    order = linalg.qr(slopes, mode="r", pivoting=True)[1]
    return [program.label(node) for node in system.unknowns[order[len(slopes) :]].tolist()]


def under_discretion(
    contents: Contents,
    builder: Builder,
    values: Mapping[str, float],
    guess: Mapping[str, float],
    parameters: Mapping[str, float],
) -> Model:
    """The linear model with the planner's conditions, which hold for these parameters only.

    `shadow_k` is the slope of the loss from today on in the k-th state, given how successors act.
    """
    blocks = builder.blocks()
    read = {each for block in blocks for each in block.inputs}
    shocks = {name: values[name] for name in contents.names("varexo")}
    if unused := [name for name in shocks if name not in read]:
        blocks.append(ParsedBlock("unused inputs", unused, [], []))
    unknowns = {name: guess.get(name, 0.0) for name in builder.unknowns}
    names = {"name": contents.path.name, "labels": contents.long_names}
    private = Model(blocks, shocks, unknowns=unknowns, **names)  # type: ignore[arg-type]
    spec, discount = specification_of(private), parameters.get(DISCOUNT, 1.0)
    program = compile_model(spec)
    levels = program.graph.evaluate(static_system(spec, program).given)
    if not np.abs(levels[program.equations]).max() < 1e-5:
        raise ModelError(
            "under discretion, the model must be in deviations, or have a steady_state_model."
        )
    weights, slopes = _weights(program, levels), Linearisation(program, levels).slopes
    bands = program.differentiator(program.equations, NO_NODES, core=True).dense(slopes)
    rule, free = _equilibrium(*np.split(bands, 3, axis=1), weights, discount)
    states, count = program.lagged, len(unknowns)
    shadows = [f"shadow_{number + 1}" for number in range(len(states))]
    gaps = [("chain", name, "-", level) for name, level in unknowns.items()]
    terms = [*gaps, *(("call", name, 1.0) for name in shadows)]
    effects = np.hstack([rule[:, states], free]).T
    rows = np.hstack([effects @ weights[:, :count], discount * effects[:, states]])
    residuals = [_combination(row, terms) for row in rows]
    residuals[: len(states)] = [
        ("chain", x, "-", name) for x, name in zip(residuals, shadows, strict=False)
    ]
    conditions = {f"optimal_{number + 1}": each for number, each in enumerate(residuals)}
    planner = ParsedBlock(
        "planner",
        [*unknowns, *shadows],
        [*conditions.items()],
        [*conditions],
        targets=[*conditions],
    )
    guess = unknowns | dict.fromkeys(shadows, 0.0)
    model = Model([*blocks, planner], shocks, unknowns=guess, **names)  # type: ignore[arg-type]
    if determinacy(solve_steady_state(model, None)).status == "unique":
        return model
    warn(
        f"{contents.path.name}: the planner's conditions have several solutions, so the model is "
        "its decision rules. Those hold for surprises, and not for shocks that are foreseen."
    )
    _, now, lead = np.split(bands, 3, axis=1)
    leaves = program.gather(shocks)
    exposure = program.differentiator(program.equations, leaves, core=False).dense(slopes)
    felt = free.T @ (weights + discount * _value(rule, weights, discount))
    pushes = np.vstack([exposure, np.zeros((len(felt), len(leaves)))])
    impact = np.linalg.lstsq(np.vstack([now + lead @ rule, felt]), -pushes, rcond=1e-14)[0]
    labels = [program.label(node) for node in program.tracked[states].tolist()]
    past = [("call", label.partition("(")[0], -1.0 - label.count("(")) for label in labels]
    rests = [*levels[program.tracked[states]].tolist(), *shocks.values()]
    causes = [("chain", x, "-", rest) for x, rest in zip([*past, *shocks], rests, strict=True)]
    rules = {
        f"rule_{number + 1}": ("chain", _combination(row, causes), "-", gap)
        for number, (row, gap) in enumerate(
            zip(np.hstack([rule[:, states], impact]), gaps, strict=False)
        )
    }
    block = ParsedBlock(
        "decision rules", [*unknowns, *shocks], [*rules.items()], [*rules], targets=[*rules]
    )
    return Model([block], shocks, unknowns=unknowns, **names)  # type: ignore[arg-type]


def _value(rule: Floats, weights: Floats, discount: float) -> Floats:
    return linalg.solve_discrete_lyapunov(np.sqrt(discount) * rule.T, rule.T @ weights @ rule)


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
) -> tuple[Floats, Floats]:
    """Today's variables in last period's, and the ways in which today's planner can move them.

    Each round is one more period before a last one (Oudiz and Sachs, 1985).
    """
    rule, value = np.zeros(weights.shape), np.zeros(weights.shape)
    for _ in range(_ROUNDS):
        matrix, curvature = now + lead @ rule, weights + discount * value
        left, sizes, right = linalg.svd(matrix)
        if not sizes[-1] > 1e-14 * sizes[0]:
            break
        some, free = right[: len(sizes)].T @ (left.T @ -lag / sizes[:, None]), right[len(sizes) :].T
        felt = free.T @ curvature
        last, rule = rule, some - free @ np.linalg.lstsq(felt @ free, felt @ some, rcond=1e-14)[0]
        earlier, value = value, rule.T @ curvature @ rule
        if not np.isfinite(value).all():
            break
        sizes = np.abs(rule).max() + 1e-300, np.abs(curvature).max() + 1e-300
        changes = np.abs(rule - last).max() / sizes[0], np.abs(value - earlier).max() / sizes[1]
        if max(changes) < _SETTLED * len(rule):
            return rule, free
    raise SolveError(
        "the discretionary iteration does not settle. Give the instruments a small weight."
    )


def _combination(weights: Floats, terms: list[Any]) -> Any:
    least = 1e-15 * np.abs(weights).max(initial=0.0)
    parts = [
        ("chain", float(x), "*", term)
        for x, term in zip(weights, terms, strict=True)
        if abs(x) > least
    ]
    return ("chain", 0.0, *(each for part in parts for each in ("+", part)))
