"""From a file's contents to a model's blocks: one for each equation."""

from collections import Counter
from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

from ssjblocks.core.block import Block
from ssjblocks.core.expressions.var import Var
from ssjblocks.dynare.language.contents import Contents, Equation
from ssjblocks.dynare.language.expressions import evaluate, mentioned
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.syntax import parse
from ssjblocks.dynare.matlab.interpreter import Files
from ssjblocks.dynare.matlab.tracing import Steps
from ssjblocks.dynare.rewriting import Rewriter
from ssjblocks.errors import ModelError, counted, listing

OBJECTIVE = "planner_objective"
_BAD_BOUND = "expected an mcp tag such as 'i > 0', with a variable and a number."


class ParsedBlock(Block):
    """Evaluates `steps`, each a name and its expression, in order; its outputs are among them."""

    reads_heading = False
    #: Whether its last term turns the equation into another one in a steady state.
    has_offset = False
    #: Stored blocks may have inputs that they read one period earlier than they are written.
    _early: frozenset[str] = frozenset()

    def __init__(
        self, name: str, inputs: list[str], steps: Steps, outputs: list[str], **declared: Any
    ) -> None:
        super().__init__(name, inputs, outputs, **declared)
        self._steps = steps

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        known: dict[str, Any] = dict(inputs)

        def lookup(name: str, shift: int) -> Any:
            if name in self._early:
                shift -= 1
            return known[name](shift) if shift and isinstance(known[name], Var) else known[name]

        for name, expression in self._steps:
            known[name] = evaluate(expression, known, lookup)
        return known


class CalibratingBlock(ParsedBlock):
    """What a file's stated steady state sets. It follows the other parameters, but no shock."""

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        return super()._trace({name: value.initial for name, value in inputs.items()})


@dataclass(frozen=True)
class Form:
    """Which of a file's several readings a model is."""

    #: Whether mcp tags count.
    bounds: bool = False
    #: Whether a maximum or a minimum has the slope of its second argument at a tie.
    ties: bool = False
    #: Whether the steady state is the stated one, even if the equations do not hold there.
    is_pinned: bool = False
    #: What is taken off each equation, so that a point that nearly solves them does.
    misses: tuple[float, ...] = ()


def stated_name(variable: str) -> str:
    return f"stated_{variable}"


def switch_name(constraint: str) -> str:
    """The input that is 1 while one of OccBin's constraints binds."""
    return f"occbin_{constraint}_bind"


class Builder:
    """`constants` are parameters that are written into the blocks, and so are no inputs."""

    def __init__(
        self,
        contents: Contents,
        files: Files,
        form: Form,
        constants: Mapping[str, float] | None = None,
    ) -> None:
        self._contents = contents
        self._form = form
        self._constants = constants or {}
        self._rewriter = Rewriter(contents, files, form.ties)
        self._names = {*contents.kinds, *map(switch_name, contents.constraints)}
        if form.is_pinned:
            self._names |= set(map(stated_name, contents.names("var")))

    @property
    def unknowns(self) -> list[str]:
        return [*self._contents.names("var"), *self._rewriter.expectations]

    def block(self, name: str, outputs: Mapping[str, Any], **declared: Any) -> ParsedBlock:
        """One that computes rewritten expressions."""
        steps, names = self._rewriter.steps_for(("call", "", *outputs.values()))
        names = [x for x in names if x in self._names or x in self._rewriter.expectations]
        fixed = [(each, self._constants[each]) for each in names if each in self._constants]
        inputs = [each for each in names if each not in self._constants]
        return ParsedBlock(name, inputs, [*fixed, *steps, *outputs.items()], [*outputs], **declared)

    def rewritten(self, expression: Any, span: Span) -> Any:
        return self._rewriter.rewritten(expression, span)

    def blocks(self) -> list[Block]:
        contents = self._contents
        variables = contents.names("var")
        equations = list(self._equations())
        self._require_count(len(equations), len(variables))
        blocks: list[Block] = []
        if contents.planner:
            if contents.objective is None:
                raise contents.planner.span.fault("this needs a planner_objective.")
            blocks.append(self.block(OBJECTIVE, {OBJECTIVE: self.rewritten(*contents.objective)}))
        for name, expected in self._rewriter.expectations.items():
            equations.append((("chain", name, "-", expected), None, {}))
        titles = Counter(tags.get("name") for _, _, tags in equations)
        for number, (residual, offset, tags) in enumerate(equations, 1):
            if self._form.is_pinned and not contents.planner:
                own = variables[number - 1]
                static = ("chain", own, "-", stated_name(own), "-", residual)
                offset = ("call", "@initial", static)
            if self._form.misses and (miss := self._form.misses[number - 1]):
                offset = ("call", "@initial", ("chain", offset or 0.0, "-", miss))
            target, title = f"equation_{number}", tags.get("name")
            while target in self._names or target in contents.locals:
                target += "_"
            block = self.block(
                title if title and titles[title] == 1 else target,
                {target: residual if offset is None else ("chain", residual, "+", offset)},
                targets=target,
                aliases=(number, str(number), target, *tags.values()),
            )
            block.has_offset = offset is not None
            blocks.append(block)
        read = {each for block in blocks for each in block.inputs}
        if absent := [each for each in variables if each not in read]:
            name = contents.path.name
            raise ModelError(f"{name} declares {listing(absent)} with var, but no equation has it.")
        return blocks

    def _require_count(self, equations: int, variables: int) -> None:
        planner = self._contents.planner
        text = (
            f"{self._contents.path.name} has {counted(equations, 'equation')} for "
            f"{counted(variables, 'variable')} declared with var."
        )
        if planner and not 0 < equations < variables:
            raise planner.span.fault(f"{text} A planner needs fewer equations than variables.")
        if not planner and not 0 < equations == variables:
            raise ModelError(text)

    def _equations(self) -> Iterator[tuple[Any, Any, dict[str, str]]]:
        """Each one's residual, what a steady state adds to it, and its tags."""
        written = sorted(self._contents.equations, key=lambda each: "log" in each.tags)
        static = [each for each in written if "static" in each.tags]
        regimes: dict[str | None, list[Equation]] = {}
        for equation in written:
            if equation.tags.keys() & {"bind", "relax"} and "static" not in equation.tags:
                regimes.setdefault(equation.tags.get("name"), []).append(equation)
        for equation in (each for each in written if "static" not in each.tags):
            versions, offset = regimes.get(equation.tags.get("name"), []), None
            if not any(each is equation for each in versions):
                residual = self.rewritten(equation.residual, equation.span)
            elif equation is versions[0]:
                residual = self._switching(versions)
            else:
                continue
            if "dynamic" in equation.tags:
                if not static:
                    raise equation.span.fault(
                        "this [dynamic] equation has no [static] one to pair with."
                    )
                other = static.pop(0)
                # In a steady state only the static form is left, and along a path only the dynamic.
                difference = ("chain", self.rewritten(other.residual, other.span), "-", residual)
                offset = ("call", "steady_state", difference)
            if self._form.bounds and "mcp" in equation.tags:
                residual = self._bounded(residual, equation)
            yield residual, offset, equation.tags
        if static:
            raise static[0].span.fault("this [static] equation has no [dynamic] one to pair with.")

    def _switching(self, versions: list[Equation]) -> Any:
        terms: list[Any] = [0.0]
        for version in versions:
            factors: list[Any] = [self.rewritten(version.residual, version.span)]
            for tag in ("bind", "relax"):
                for name in version.tags.get(tag, "").replace(",", " ").split():
                    if name not in self._contents.constraints or "name" not in version.tags:
                        raise version.span.fault(
                            f"this needs a name, and '{name}' among the occbin_constraints."
                        )
                    switch = switch_name(name)
                    factors += ["*", switch if tag == "bind" else ("chain", 1.0, "-", switch)]
            terms += ["+", ("chain", *factors)]
        return ("chain", *terms)

    def _bounded(self, residual: Any, equation: Equation) -> Any:
        span, kinds = equation.span, self._contents.kinds
        bound = parse(Span(span.source, span.start, equation.tags["mcp"]), "expression")
        parts = bound[1:] if isinstance(bound, tuple) and bound[0] == "chain" else ()
        if not parts or not set(parts[1::2]) <= {"<", ">", "<=", ">="}:
            raise span.fault(_BAD_BOUND)
        for left, sign, right in zip(parts[:-2:2], parts[1::2], parts[2::2], strict=True):
            is_first = kinds.get(left) == "var"
            variable, limit = (left, right) if is_first else (right, left)
            if kinds.get(variable) != "var" or "var" in map(kinds.get, mentioned([limit])):
                raise span.fault(_BAD_BOUND)
            distance = ("chain", variable, "-", self.rewritten(limit, span))
            is_a_floor = (">" in sign) == is_first
            residual = ("call", "min" if is_a_floor else "max", distance, residual)
        return residual
