"""`check`: all that can be said of a model's health, in one report."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from textwrap import fill
from typing import Any

import numpy as np

from ssjblocks.core.model import Model, specification_of
from ssjblocks.core.showing.tables import html_table
from ssjblocks.errors import ModelError, counted, listing, suggest
from ssjblocks.solvers.compiling.faults import leading
from ssjblocks.solvers.compiling.guards import Guards
from ssjblocks.solvers.compiling.program import Program, compile_model, joined
from ssjblocks.solvers.compiling.structure import structural_faults
from ssjblocks.solvers.first_order.choice import method_of
from ssjblocks.solvers.first_order.stability import Determinacy
from ssjblocks.solvers.numerics import quietly
from ssjblocks.solvers.responses.jacobians import equilibrium_array
from ssjblocks.solvers.responses.linear import determinacy
from ssjblocks.solvers.steady.matrices import balanced, freedom
from ssjblocks.solvers.steady.statics import best_solution
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, solve_steady_state
from ssjblocks.solvers.steady.system import Point
from ssjblocks.solvers.steady.uniqueness import doubts_of_uniqueness, if_singular

__all__ = ["Report", "check"]

_TOPICS = ("Structure", "Steady state", "Collinearity", "Determinacy", "Identities")
_NUDGE = 1e-2  # of an input
_PERIODS = 4
_OPEN = 1e-9  # the least error of an equation that is worth listing


@dataclass(repr=False)
class Report:
    """What `check` found. Print it.

    Attributes:
        findings: (topic, "ok" | "note" | "problem", text), in order.
        unused_inputs: inputs that nothing in the model depends on.
        residuals: each equation's residual in the steady state, or at the best point found.
        collinear: equations that repeat one another.
        determinacy: the report of `ssj.determinacy`, if there is a steady state.
    """

    title: str
    findings: list[tuple[str, str, str]] = field(default_factory=list)
    unused_inputs: tuple[str, ...] = ()
    residuals: dict[str, float] = field(default_factory=dict)
    collinear: tuple[str, ...] = ()
    determinacy: Determinacy | None = None

    @property
    def problems(self) -> list[str]:
        """What keeps the model from being solved."""
        return [text for _, verdict, text in self.findings if verdict == "problem"]

    @property
    def ok(self) -> bool:
        return not self.problems

    @property
    def _headline(self) -> str:
        outcome = "no problem found" if self.ok else counted(len(self.problems), "problem")
        return f"{self.title}: {outcome}"

    def _repr_html_(self) -> str:
        return html_table(self._headline, ("Topic", "Verdict", "Finding"), self.findings)

    def __repr__(self) -> str:
        lines = [self._headline]
        for topic in _TOPICS:
            found = [(verdict, text) for about, verdict, text in self.findings if about == topic]
            lines += ["", topic]
            for verdict, text in found or [("", "Not checked, because of the problems above.")]:
                text = text[0].upper() + text[1:]
                lines.append(
                    fill(text, 100, initial_indent=f"  {verdict:<9}", subsequent_indent=" " * 11)
                )
        return "\n".join(lines)


@quietly
def check(model: Model | SteadyState, guess: Mapping[str, Any] | None = None) -> Report:
    """Examine a model's structure, steady state, collinear equations, determinacy and identities.

    A fault of the model is reported, not raised; each stage runs if the ones before allow it.
    """
    ss = model if isinstance(model, SteadyState) else None
    model = model.model if isinstance(model, SteadyState) else model
    specification_of(model)
    report = Report(f"Model '{model.name}'" if model.name else "Model")
    program = _check_structure(report, model)
    if program is None:
        return report
    try:
        ss = ss or solve_steady_state(model, guess)
    except ModelError as error:
        report.findings.append(("Steady state", "problem", str(error)))
        point = best_solution(specification_of(model), program).point
        _record_residuals(report, program, point)
        _check_static_rank(report, program, point)
        return report
    _record_residuals(report, program, baseline_of(ss).point)
    _check_dynamics(report, ss)
    _check_guards(report, ss)
    return report


def _check_structure(report: Report, model: Model) -> Program | None:
    wiring = specification_of(model).wiring
    report.findings += [("Structure", "problem", text) for text in wiring.clashes.values()]
    lacks, disagreements = specification_of(model).faults_of_values()
    if faults := [lack.sentence(with_supply=True) for lack in lacks] + disagreements:
        report.findings += [("Structure", "problem", text) for text in faults]
        return None
    try:
        program = compile_model(specification_of(model))
    except ModelError as error:
        report.findings += [("Structure", "problem", line) for line in str(error).splitlines()]
        return None
    faults = structural_faults(program)
    sizes = (
        f"{counted(len(model.blocks), 'block')}, {counted(len(model.inputs), 'input')} and "
        f"{counted(len(program.unknowns), 'unknown')}, each with an equation that it enters."
    )
    _record(report, "Structure", faults, sizes)
    used = program.graph.operands(joined([program.gather(model.outputs), program.residuals]))
    report.unused_inputs = tuple(
        name for name in model.inputs if not used[program.nodes[name]].any()
    )
    for name in report.unused_inputs:
        readers = listing(specification_of(model).wiring.readers[name])
        text = f"input '{name}' is unused: {readers} takes it, but no output depends on it."
        report.findings.append(("Structure", "note", text))
    channels = {total for block in model.blocks for total in block.totals}
    for total in wiring.totals:
        if (name := total.outputs[0]) not in wiring.readers and name not in channels:
            text = f"block '{total.terms[0].block}' adds to '{name}', which no block reads."
            report.findings.append(("Structure", "note", text + suggest(name, channels)))
    return None if faults else program


def _record(report: Report, topic: str, faults: list[str], otherwise: str) -> None:
    if faults:
        report.findings += [(topic, "problem", text) for text in faults]
    else:
        report.findings.append((topic, "ok", otherwise))


def _record_residuals(report: Report, program: Program, point: Point) -> None:
    names = [program.describe(node) for node in program.residuals]
    labels = [program.equation_label(node) for node in program.residuals]
    report.residuals = dict(zip(labels, point.residual.tolist(), strict=True))
    if point.solved:
        worst = f"The largest residual is {np.abs(point.residual).max(initial=0.0):.1e}."
        report.findings.append(("Steady state", "ok", f"found. {worst}"))
        return
    open_rows = [row for row in np.argsort(-point.errors) if point.errors[row] > _OPEN]
    each = (f"{names[row]} ({point.residual[row]:.1e})" for row in open_rows)
    if open_rows:
        text = f"residuals where the search stopped: {listing(each, quote=False, most=8)}."
        report.findings.append(("Steady state", "note", text))


def _check_static_rank(report: Report, program: Program, point: Point, remark: str = "") -> bool:
    """Report equations that are collinear once shifts are dropped: a note, if with a `remark`."""
    if point.error == np.inf or (singular := if_singular(point)) is None:
        return False
    matrix = balanced(singular.scaled_jacobian())[0]
    equations = leading([program.describe(n) for n in program.residuals], freedom(matrix.T), 12)
    free = leading([program.label(n) for n in program.unknowns], freedom(matrix))
    cause = "are collinear" if len(equations) > 1 else "does not move with any unknown"
    text = (
        f"in a steady state, {listing(equations, quote=False)} {cause}, which leaves "
        f"{listing(free)} free."
    )
    if not remark:
        report.collinear = tuple(equations)
    report.findings.append(("Collinearity", "note" if remark else "problem", text + remark))
    return True


def _check_dynamics(report: Report, ss: SteadyState) -> None:
    baseline = baseline_of(ss)
    program = baseline.program
    try:
        report.determinacy = found = determinacy(ss)
    except ModelError as error:
        report.findings.append(("Determinacy", "problem", str(error)))
        return
    report.collinear = found.collinear
    if found.collinear:
        report.findings.append(("Collinearity", "problem", found.message))
        return
    if doubts_of_uniqueness(baseline):
        remark = " No unit root explains that, so the values come from the guess."
    else:
        remark = " That is normal with a unit root; the level is then set by the guess."
    if not _check_static_rank(report, program, baseline.point, remark):
        report.findings.append(("Collinearity", "ok", "no equation repeats others."))
    report.findings.append(
        ("Determinacy", "ok" if found.status == "unique" else "problem", found.message)
    )
    if units := method_of(baseline.around).unit_roots:
        text = f"{counted(units, 'unit root')}: passing shocks can have lasting effects."
        report.findings.append(("Determinacy", "note", text))
    for kink in baseline.around.kinks(program.inputs, program.equations):
        text = f"the steady state lies on a kink, at {kink}, so first-order results are doubtful."
        report.findings.append(("Determinacy", "note", text))


def _check_guards(report: Report, ss: SteadyState) -> None:
    baseline = baseline_of(ss)
    wiring = specification_of(ss.model).wiring
    faults = Guards.of(baseline.program).broken_at_rest(baseline.values)
    if not faults and wiring.identities and report.ok:
        faults = _identities_broken_by_shocks(ss)
    sound = []
    if wiring.identities:
        sound.append(f"{listing(wiring.identities)} is 0, at rest and after small shocks.")
    if wiring.positive:
        sound.append(f"Signs are as declared for {listing(wiring.positive)}.")
    _record(report, "Identities", faults, " ".join(sound) or "the model declares none.")


def _identities_broken_by_shocks(ss: SteadyState) -> list[str]:
    """An identity may hold at rest by accident, as when a tax that nobody receives is 0."""
    baseline = baseline_of(ss)
    program, values = baseline.program, baseline.values
    guards = Guards.of(program)
    # Each input of a dense block would cost Jacobians of its own.
    skipped = {name for each in program.externals for name in each.block.inputs}
    for block in ss.model.blocks:
        # An empty total stands for agents who are not there, so a shock to it has only one side.
        skipped |= {*block._declared.totals.values(), *block._declared.unchecked}
    culprits: dict[str, str] = {}
    for name in (name for name in ss.model.inputs if name not in skipped):
        leaves = program.nodes[name]
        nudges = _NUDGE * np.where(values[leaves] == 0, 1.0, np.abs(values[leaves]))
        nudges *= np.linspace(1, 2, len(leaves))  # unequal, so that sectors do not cancel
        paths = equilibrium_array(baseline, leaves, guards.nodes, _PERIODS) @ nudges
        for text in guards.broken_along(values, paths[:, :, 1], signs=False):
            culprits[name] = text
    if not culprits:
        return []
    name, text = next(iter(culprits.items()))
    return [
        f"after a small shock to '{name}' {text} Shocks that break an identity: "
        f"{listing(culprits)}."
    ]
