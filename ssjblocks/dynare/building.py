"""From a file's contents to a model: one block for each equation."""

import math
import re
from collections.abc import Mapping
from typing import Any

import numpy as np

from ssjblocks.core.block import Block
from ssjblocks.core.model import Model
from ssjblocks.core.var import Var
from ssjblocks.dynare.contents import Assignment, Contents, Equation, number_of
from ssjblocks.dynare.expressions import evaluate, names_in
from ssjblocks.errors import ModelError, counted, listing


class ParsedBlock(Block):
    """Evaluates `steps`, each a name and its expression, in order; its outputs are among them."""

    reads_heading = False

    def __init__(
        self,
        name: str,
        inputs: list[str],
        steps: list[tuple[str, Any]],
        outputs: list[str],
        early: set[str],
        **declared: Any,
    ) -> None:
        super().__init__(name, inputs, outputs, **declared)
        self._steps, self._early = steps, early & set(inputs)

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        known: dict[str, Any] = dict(inputs)

        def lookup(name: str, shift: int) -> Any:
            # A predetermined variable is dated by when it is used; here, by when it is chosen.
            shift -= name in self._early
            return known[name](shift) if shift and isinstance(known[name], Var) else known[name]

        for name, expression in self._steps:
            known[name] = evaluate(expression, known, lookup)
        return known


class CalibratingBlock(ParsedBlock):
    """The parameters that `steady_state_model` sets. They follow the others, but no shock."""

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        return super()._trace({name: value.initial for name, value in inputs.items()})


def build_model(contents: Contents, name: str, complementarity: bool) -> Model:
    unknowns, blocks = contents.names("var"), _equation_blocks(contents, complementarity)
    if len(blocks) != len(unknowns) or not blocks:
        raise ModelError(
            f"{name} has {counted(len(blocks), 'equation')} for "
            f"{counted(len(unknowns), 'variable')} declared with var."
        )
    read = {each for block in blocks for each in block.inputs}
    if absent := [each for each in unknowns if each not in read]:
        raise ModelError(f"{name} declares {listing(absent)} with var, but no equation has it.")
    levels = dict.fromkeys(unknowns + contents.names("varexo"), 0.0)
    for word, assignments, numbers in contents.settings:
        if word == "initval":
            assign(assignments, levels, numbers)
    if calibrating := _calibrating_block(contents, read):
        blocks.append(calibrating)
    guess = closed_form(contents, levels)
    computed = calibrating.outputs if calibrating else ()
    values = {each: levels[each] for each in contents.names("varexo")}
    for each in contents.names("parameters"):
        if each not in computed and math.isfinite(contents.numbers.get(each, math.nan)):
            values[each] = contents.numbers[each]
    read |= set(calibrating.inputs if calibrating else ())
    if missing := sorted(read - {*values, *unknowns, *computed}):
        spans = [equation.span for equation in contents.equations] + [
            step.span for step in (*contents.locals.values(), *contents.steady_state)
        ]
        span = next(span for span in spans if re.search(rf"\b{missing[0]}\b", span.text))
        raise span.fault(
            f"parameter {listing(missing)} has no finite value. Assign one before the first "
            f"computing command.",
            missing[0],
        )
    if unused := [each for each in values if each not in read]:
        # They stay inputs, so that every name of the file can be set or shocked.
        blocks.append(ParsedBlock("unused inputs", unused, [], [], set()))
    start = {each: guess[each] if math.isfinite(guess[each]) else 1.0 for each in unknowns}
    return Model(blocks, values, unknowns=start, name=name, labels=contents.long_names)


def assign(
    assignments: list[Assignment], levels: dict[str, float], numbers: dict[str, Any]
) -> None:
    """Run assignments in order, into `levels`."""
    known = numbers | levels
    for name, expression, span, _ in assignments:
        known[name] = levels[name] = number_of(expression, known, span)


def closed_form(contents: Contents, levels: dict[str, float]) -> dict[str, float]:
    """The levels after `steady_state_model`, if there is one."""
    found = dict(levels)
    assign(contents.steady_state, found, contents.numbers)
    return {name: found[name] for name in levels}


def _equation_blocks(contents: Contents, complementarity: bool) -> list[Block]:
    static = [equation for equation in contents.equations if "static" in equation.tags]
    known, reads = dict.fromkeys(contents.kinds), {}
    for name, expression, span, _ in contents.locals.values():
        reads[name], known[name] = names_in(expression, known, span), None
    order = {name: at for at, name in enumerate(reads)}
    blocks: list[Block] = []
    titles = [equation.tags.get("name") for equation in contents.equations]
    for equation in (each for each in contents.equations if "static" not in each.tags):
        number, residual, span = len(blocks) + 1, equation.residual, equation.span
        if "dynamic" in equation.tags:
            if not static:
                raise span.fault("this [dynamic] equation has no [static] one to pair with.")
            other = static.pop(0)
            names_in(other.residual, known, other.span)
            # In a steady state only the static form is left, and along a path only the dynamic.
            difference = ("call", "steady_state", ("chain", other.residual, "-", residual))
            residual = ("chain", residual, "+", difference)
        if complementarity and "mcp" in equation.tags:
            residual = _bounded(residual, equation, contents)
        needed = dict.fromkeys(pending := names_in(residual, known, span))
        for name in pending:
            pending += [each for each in reads.get(name, ()) if each not in needed]
            needed |= dict.fromkeys(reads.get(name, ()))
        target, title = f"equation_{number}", equation.tags.get("name")
        while target in known:
            target += "_"
        steps = [
            (name, contents.locals[name].expression)
            for name in sorted(needed.keys() & order, key=order.__getitem__)
        ]
        inputs = [name for name in needed if name not in reads]
        title = title if title and titles.count(title) == 1 else target
        aliases = (number, str(number), target, *equation.tags.values())
        blocks.append(
            ParsedBlock(
                title,
                inputs,
                [*steps, (target, residual)],
                [target],
                contents.predetermined,
                targets=target,
                aliases=aliases,
            )
        )
    if static:
        raise static[0].span.fault("this [static] equation has no [dynamic] one to pair with.")
    return blocks


def _bounded(residual: Any, equation: Equation, contents: Contents) -> Any:
    found = re.fullmatch(
        r"\s*(\w+)\s*([<>])=?\s*([-+]?(?:\d+\.?\d*|\.\d+)(?:[eE][-+]?\d+)?)\s*",
        equation.tags["mcp"],
    )
    if found is None or contents.kinds.get(found[1]) != "var":
        raise equation.span.fault(
            "expected an mcp tag such as 'i > 0', with a variable and a number."
        )
    variable = ("call", found[1], float(found[1] in contents.predetermined))
    return (
        "call",
        "min" if found[2] == ">" else "max",
        ("chain", variable, "-", float(found[3])),
        residual,
    )


def _calibrating_block(contents: Contents, read: set[str]) -> Block | None:
    steps = contents.steady_state
    outputs = list(
        dict.fromkeys(
            s.name for s in steps if contents.kinds.get(s.name) == "parameters" and s.name in read
        )
    )
    if not outputs:
        return None
    known = dict.fromkeys([*contents.kinds, *contents.numbers, *(step.name for step in steps)])
    needed, kept = set(outputs), list[tuple[str, Any]]()
    for name, expression, span, _ in reversed(steps):
        if name in needed:
            needed = (needed - {name}) | set(names_in(expression, known, span))
            kept.insert(0, (name, expression))
    inputs = sorted(
        n for n in needed if contents.kinds.get(n) in ("parameters", "varexo") and n not in outputs
    )
    fixed = [
        (name, float(np.ravel(contents.numbers.get(name, 0.0))[0]))
        for name in sorted(needed - set(inputs))
    ]
    return CalibratingBlock("steady_state_model", inputs, fixed + kept, outputs, set())
