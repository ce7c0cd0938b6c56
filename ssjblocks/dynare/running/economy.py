"""`Economy`: a file's model at the values of the moment, and its steady state."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any

import numpy as np

from ssjblocks.core.block import Block
from ssjblocks.core.model import Model, with_guess
from ssjblocks.dynare import closed_form
from ssjblocks.dynare.building import (
    Builder,
    CalibratingBlock,
    Form,
    ParsedBlock,
    stated_name,
    switch_name,
)
from ssjblocks.dynare.closed_form import ClosedForm
from ssjblocks.dynare.language.contents import Contents
from ssjblocks.dynare.language.expressions import mentioned
from ssjblocks.dynare.matlab.evaluation import Stop
from ssjblocks.dynare.matlab.interpreter import Files
from ssjblocks.dynare.running.commitment import under_commitment
from ssjblocks.dynare.running.discretion import under_discretion
from ssjblocks.dynare.running.nearness import DYNARES_TOLERANCE, miss_of_guess, nearly_steady
from ssjblocks.dynare.running.state import State
from ssjblocks.errors import ModelError, SolveError, listing
from ssjblocks.solvers.steady.steady_state import SteadyState, baseline_of, solve_steady_state


@dataclass(frozen=True)
class Given:
    """What a caller puts in place of the file's own."""

    #: Parameters that keep these values throughout, and first guesses.
    values: Mapping[str, float] = field(default_factory=dict)
    guess: Mapping[str, float] = field(default_factory=dict)
    #: A model with other blocks than the file's.
    model: Model | None = None
    #: For some parameters, a value of the file's and the one to use wherever it has that.
    changes: Mapping[str, tuple[float, float]] = field(default_factory=dict)
    periods: int | None = None
    data: Any = None


class Economy:
    """`built` keeps the models that have been made, so that each is compiled once."""

    def __init__(
        self, contents: Contents, files: Files, given: Given, built: dict[Any, Any]
    ) -> None:
        self._contents, self.files, self._given, self._built = contents, files, given, built
        self.notes: dict[str, None] = {}
        #: MATLAB's variables, which `steady_state_model` may read.
        self.helpers: Mapping[str, Any] = {}

    def parameters(self, state: State) -> dict[str, float]:
        changes = self._given.changes.items()
        changed = {name: new for name, (old, new) in changes if state.parameters[name] == old}
        return state.parameters | changed | dict(self._given.values)

    def closed_form(self, state: State) -> ClosedForm | None:
        contents, given = self._contents, self._given
        numbers = self.parameters(state) | state.levels
        script = self.files.script(f"{contents.path.stem}_steadystate")
        try:
            if script is not None:
                found = closed_form.of_script(contents, self.files, numbers, script)
            elif contents.steady_state:
                found = closed_form.of_block(contents, self.files, numbers, self.helpers)
            else:
                return None
        except Stop:
            if given.guess or given.values:
                return None
            raise
        if found.gap:
            self.notes[f"{found.gap}, so the steady state is searched for from a guess."] = None
        return replace(
            found, stated={k: v for k, v in found.stated.items() if k not in given.values}
        )

    def adopt(self, state: State, *, levels: bool) -> None:
        """Take over the parameters that the stated steady state sets, and perhaps its levels."""
        closed = self.closed_form(state)
        for name, value in closed.numbers.items() if closed else ():
            if name in state.parameters:
                state.parameters[name] = value
            elif levels:
                state.levels[name] = value

    def model(self, state: State, *, bounds: bool = False, is_pinned: bool = False) -> Model:
        """With the present values, and the best guess of its steady state."""
        closed = self.closed_form(state)
        return self._in_form(state, closed, self._form(state, closed, Form(bounds), is_pinned))

    def steady_state(self, state: State, *, bounds: bool = False) -> SteadyState:
        closed = self.closed_form(state)
        return self._solved(state, closed, self._form(state, closed, Form(bounds)))[0]

    def linear_model(self, state: State, *, keeps_slack_bounds: bool = False) -> Model:
        """The one that Dynare linearises: with no mcp tags, and with its slopes at a kink.

        If it has no steady state, it is left for the call that needs one to say so.
        """
        contents, closed = self._contents, self.closed_form(state)
        has_bounds = keeps_slack_bounds and any("mcp" in each.tags for each in contents.equations)
        form = self._form(state, closed, Form())
        if self._given.model or contents.planner:
            return self._in_form(state, closed, form)
        try:
            ss, form = self._solved(state, closed, form)
        except ModelError:
            return self._in_form(state, closed, replace(form, bounds=has_bounds))
        written = [each[0] for each in (*contents.equations, *contents.locals.values())]
        has_kinks = not {"max", "min"}.isdisjoint(map(str.lower, mentioned(written)))
        form = replace(form, ties=has_kinks and _is_at_a_kink(ss))
        levels = {name: ss[name] for name in ss.model.unknowns}
        if has_bounds:
            bounded = with_guess(self._in_form(state, closed, replace(form, bounds=True)), levels)
            holds = not miss_of_guess(bounded)[0]
            if holds and (form.ties or not _is_at_a_kink(solve_steady_state(bounded, None))):
                return bounded
            self._note(
                "an mcp tag's bound is met at the steady state. As in Dynare, it is left out."
            )
        return with_guess(self._in_form(state, closed, form) if form.ties else ss.model, levels)

    def builder(self, constants: Mapping[str, float] | None = None) -> Builder:
        return Builder(self._contents, self.files, Form(), constants)

    def _note(self, text: str) -> None:
        self.notes[f"{self._contents.path.name}: {text}"] = None

    def _form(
        self, state: State, closed: ClosedForm | None, form: Form, is_pinned: bool = False
    ) -> Form:
        """Pinned to the stated steady state, if that counts whether or not it holds."""
        if closed is None or closed.gap or self._contents.planner or self._given.model:
            return form
        miss, label = miss_of_guess(self._in_form(state, closed, form))
        where = f"the stated steady state misses '{label}' by {miss:.2g}"
        if is_pinned or (miss and state.options.is_on("nocheck")):
            if miss:
                self._note(f"{where}. As in Dynare, it is taken as the steady state all the same.")
            return replace(form, is_pinned=True)
        if not miss < DYNARES_TOLERANCE:
            self._note(f"{where}. Dynare would stop; here it is only a first guess.")
        return form

    def _solved(
        self, state: State, closed: ClosedForm | None, form: Form
    ) -> tuple[SteadyState, Form]:
        """With no exact steady state, one that Dynare would accept serves, and is warned of."""
        model = self._in_form(state, closed, form)
        try:
            return solve_steady_state(model, None), form
        except SolveError:
            if self._contents.planner or self._given.model or form.is_pinned:
                raise
            levels, residuals = nearly_steady(model)
            miss = float(np.abs(residuals).max())
            # A linear model has the same slopes everywhere, so a drift changes no response.
            is_linear = "linear" in self._contents.model_options
            if not miss < (np.inf if is_linear else DYNARES_TOLERANCE):
                raise
        self._note(
            f"the model has no exact steady state. A point that misses its equations by up to "
            f"{miss:.2g} stands in for one."
        )
        form = replace(form, misses=tuple(residuals))
        return solve_steady_state(self._in_form(state, closed, form), levels), form

    def _in_form(self, state: State, closed: ClosedForm | None, form: Form) -> Model:
        contents = self._contents
        stated = closed.numbers if closed else {}
        values = self._values(state)
        guess = self._guess(state, stated)
        # A caller's model already holds the planner's conditions.
        planner = None if self._given.model else contents.planner
        if planner and planner.word == "discretionary_policy":
            fixed = {k: v for k, v in (values | stated).items() if k in state.parameters}
            return under_discretion(contents, self.builder(fixed), values, guess)
        model = self._given.model or self._made(form, closed, values)
        model = model.update({name: values[name] for name in model.inputs if name in values})
        model = with_guess(model, {name: guess[name] for name in model.unknowns if name in guess})
        return under_commitment(contents, model, values) if planner else model

    def _values(self, state: State) -> dict[str, float]:
        """Of the inputs that have one: parameters, shocks and OccBin's switches."""
        values = self.parameters(state)
        values |= {name: state.levels[name] for name in self._contents.names("varexo")}
        values |= dict.fromkeys(map(switch_name, self._contents.constraints), 0.0)
        return {name: value for name, value in values.items() if math.isfinite(value)}

    def _guess(self, state: State, stated: Mapping[str, float]) -> dict[str, float]:
        kinds = self._contents.kinds
        guess = {
            name: stated.get(name, level)
            for name, level in state.levels.items()
            if kinds.get(name) != "varexo"
        }
        if not state.is_steady:
            guess |= self._given.guess
        guess = {name: x if math.isfinite(x) else 1.0 for name, x in guess.items()}
        for equation in self._contents.equations:
            if (name := equation.tags.get("log")) and guess[name] > 0:
                guess[f"LOG_{name}"] = math.log(guess[name])
        return guess

    def _made(self, form: Form, closed: ClosedForm | None, values: dict[str, float]) -> Model:
        contents = self._contents
        if form not in self._built:
            builder = Builder(contents, self.files, form)
            self._built[form] = builder.blocks(), builder.unknowns
        equations, unknowns = self._built[form]
        read = {each for block in equations for each in block.inputs}
        outputs = self._stated_outputs(form, closed, read)
        steps = closed.steps(outputs) if closed and outputs else []
        needed = [
            x
            for x in mentioned(step for _, step in steps)
            if contents.kinds.get(x) in ("parameters", "varexo")
        ]
        steps = [(name, values.get(name, math.nan)) for name in needed if name in outputs] + steps
        key = form, repr(steps), tuple(name for name in values if name not in outputs)
        if key in self._built:
            return self._built[key]
        blocks: list[Block] = list(equations)
        if outputs:
            inputs = sorted(set(needed) - outputs.keys())
            blocks.append(CalibratingBlock("steady_state_model", inputs, steps, [*outputs]))
            read |= set(inputs)
        self._require_values(read - {*values, *unknowns, *outputs})
        given = {name: value for name, value in values.items() if name not in outputs}
        if unused := [each for each in given if each not in read]:
            # They stay inputs, so that every name of the file can be set or shocked.
            blocks.append(ParsedBlock("unused inputs", unused, [], []))
        self._built[key] = Model(
            blocks,
            given,
            unknowns=dict.fromkeys(unknowns, 1.0),
            name=contents.path.name,
            labels=contents.long_names,
        )
        return self._built[key]

    def _stated_outputs(
        self, form: Form, closed: ClosedForm | None, read: set[str]
    ) -> dict[str, str]:
        """What the stated steady state sets in the model, each with its name in the file."""
        if closed is None:
            return {}
        outputs = {
            name: name
            for name, value in closed.numbers.items()
            if self._contents.kinds[name] == "parameters" and (name in read or math.isfinite(value))
        }
        if form.is_pinned:
            outputs |= {stated_name(name): name for name in self._contents.names("var")}
        return outputs

    def _require_values(self, missing: set[str]) -> None:
        if not missing:
            return
        contents, first = self._contents, min(missing)
        spans = [each.span for each in contents.equations]
        spans += [*(each.span for each in contents.locals.values()), *contents.steady_state]
        reader = next((span for span in spans if re.search(rf"\b{first}\b", span.text)), spans[0])
        raise reader.fault(
            f"parameter {listing(sorted(missing))} has no finite value. Assign one before the "
            "first computing command.",
            first,
        )


def _is_at_a_kink(ss: SteadyState) -> bool:
    baseline = baseline_of(ss)
    return bool(baseline.around.kinks(baseline.program.inputs, baseline.program.equations))
