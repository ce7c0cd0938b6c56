"""`Session`: one pass through a file's statements."""

import math
import re
from collections.abc import Callable, Container, Iterator
from contextlib import contextmanager
from typing import Any

import numpy as np

from ssjblocks.dynare.commands import estimation, forecasts, foresight, occbin, steady, stochastic
from ssjblocks.dynare.language import table
from ssjblocks.dynare.language.contents import DISCOUNT, Contents
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.language.statements import Statement, leaves
from ssjblocks.dynare.matlab.evaluation import Stop
from ssjblocks.dynare.matlab.interpreter import Files
from ssjblocks.dynare.results import DynareResult
from ssjblocks.dynare.running import priors, settings, shocks
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.economy import Given
from ssjblocks.errors import DeterminacyError, ModelError, SolveError, listing

MOST_COMMANDS = 2000
_SETTERS = settings.SETTERS | shocks.SETTERS | priors.SETTERS
_COMMANDS: dict[str, Callable[[Context, Statement], dict[str, Any] | None]] = {
    "steady": steady.steady,
    "check": steady.check,
    **dict.fromkeys(
        ("stoch_simul", "ramsey_policy", "discretionary_policy"), stochastic.stoch_simul
    ),
    "osr": stochastic.osr,
    "simul": foresight.simul,
    "perfect_foresight_setup": foresight.set_up,
    "perfect_foresight_solver": foresight.solve,
    "perfect_foresight_with_expectation_errors_setup": foresight.set_up,
    "perfect_foresight_with_expectation_errors_solver": foresight.solve_with_errors,
    "estimation": estimation.estimation,
    "calib_smoother": estimation.calib_smoother,
    "shock_decomposition": estimation.shock_decomposition,
    "forecast": forecasts.forecast,
    "conditional_forecast": forecasts.conditional_forecast,
    "occbin_solver": occbin.occbin_solver,
}
# Dynare resets the order for these, where they give none.
_ORDERS = {
    "stoch_simul": "2",
    "ramsey_policy": "2",
    "osr": "2",
    "estimation": "1",
    "calib_smoother": "1",
    "discretionary_policy": "1",
}
# On the way to a later command, only these need not be carried out.
_REPORTS = (
    "check",
    "stoch_simul",
    "ramsey_policy",
    "discretionary_policy",
    "forecast",
    "occbin_solver",
)
_LEAVE_RULES = ("check", "stoch_simul", "ramsey_policy", "discretionary_policy", "osr")


class Session(Context):
    def __init__(
        self, contents: Contents, files: Files, given: Given, built: dict[Any, Any]
    ) -> None:
        super().__init__(contents, files, given, built)
        self._statements, self._count = self._all(), 0
        self._hidden = _hidden_assignments(contents)
        #: The command that the pass has stopped at, and has not carried out.
        self.waiting: Statement | None = None

    def until(self, words: Container[str], *, is_strict: bool = True) -> Statement | None:
        """Go on to the next such command, and take in its options.

        Unless it `is_strict`, a steady state that is not found is left as its guess.
        """
        while True:
            if self.waiting:
                self._pass(self.waiting, is_strict)
            self.waiting = next(self._statements, None)
            if self.waiting is None or self.waiting.word in words:
                estimation.fill_in_starts(self)
                return self.waiting

    def results(self) -> Iterator[DynareResult]:
        for statement in self._statements:
            if (parts := self.carry_out(statement)) is not None:
                yield DynareResult(
                    statement.word, statement.span.place, self.state.options, self.variables, parts
                )

    def carry_out(self, statement: Statement) -> dict[str, Any] | None:
        statement.require_known_options()
        if self.state.unread:
            raise self.state.unread
        estimation.fill_in_starts(self)
        self._note_options_left_out()
        with self.blaming(statement):
            parts = _COMMANDS[statement.word](self, statement)
        self._mind_the_rules(statement)
        return parts

    @contextmanager
    def blaming(self, statement: Statement | None) -> Iterator[None]:
        """Make each error say where in the file it arose."""
        place = f"{statement.span.place}: " if statement else f"{self.contents.path}, line 1: "
        try:
            yield
        except ModelError as error:
            if ", line " not in str(error):
                error.args = (place + str(error),)
            if isinstance(error, DeterminacyError) and "qz_criterium" in self.state.options:
                error.args = (
                    f"{error} Roots count as stable up to 1 + 1e-6, whatever qz_criterium.",
                )
            raise
        except np.linalg.LinAlgError:
            raise SolveError(f"{place}these equations are singular.") from None
        except ValueError as error:  # a file that may not be read, or cannot be
            raise ModelError(f"{place}{error}.") from None

    def notes(self, *, at_the_end: bool = False) -> list[str]:
        """What its user should know of the pass so far."""
        notes = [*self.contents.notes, *self.economy.notes]
        skipped = list(self.matlab.skipped)
        if at_the_end:
            skipped += self.contents.afterwards
        for span in skipped:
            if (found := re.match(r"(\w+)\s*\(\s*\w+\s*=", span.text)) and found[1] in _COMMANDS:
                notes.append(f"{span.place}: {found[1]} is not run. {table.REST_OF_THE_LINE}")
        if lines := [f"'{span.text.splitlines()[0][:30]}'" for span in skipped if span.text]:
            some = listing(dict.fromkeys(lines), quote=False, most=5)
            name = self.contents.path.name
            notes.append(f"{name}: skipped MATLAB that does not change the model: {some}.")
        return notes

    def _note_options_left_out(self) -> None:
        options = self.state.options
        left = [
            x for x in options if table.is_among(x, table.LEFT_OUT_OPTIONS) and options.is_on(x)
        ]
        if left:
            note = f"what option {listing(left)} adds to the results is left out."
            self.economy.notes[note] = None

    def _all(self) -> Iterator[Statement]:
        """The commands. All that stands between them is carried out on the way."""
        self._set_the_discount_early()
        for statement in self.matlab.run(self.contents.script):
            self._mind_matlabs_assignments()
            if statement.fault:
                raise statement.fault
            if statement.word in _SETTERS:
                self._set(statement)
            elif statement.word not in _COMMANDS:
                self.note(statement.span, f"{statement.word} is left out.")
            else:
                self._take_in(statement)
                yield statement
        self._mind_matlabs_assignments()

    def _set(self, statement: Statement) -> None:
        if statement.word != "data":  # its options matter only to the commands that read data
            statement.require_known_options()
        try:
            with self.blaming(statement):
                _SETTERS[statement.word](self, statement)
        except ModelError as error:
            if statement.word not in ("endval", "histval") or isinstance(error, Stop):
                raise
            self.state.unread = error

    def _take_in(self, statement: Statement) -> None:
        self._count += 1
        if self._count > MOST_COMMANDS:
            raise statement.span.fault(
                f"the file runs more than the limit of {MOST_COMMANDS:,} commands."
            )
        if statement.word in _ORDERS and not statement.is_a_call:
            self.state.options["order"] = _ORDERS[statement.word]
        if statement.word != "conditional_forecast":
            settings.take_options(self, statement)

    def _pass(self, statement: Statement, is_strict: bool) -> None:
        if statement.word in _REPORTS:
            self.state.reports = {}
            if statement.word != "check":
                with self.blaming(statement):
                    self.economy.adopt(self.state, levels=False)
            self._mind_the_rules(statement)
        elif statement.word != "steady":
            self.carry_out(statement)
        else:
            statement.require_known_options()
            estimation.fill_in_starts(self)
            try:
                with self.blaming(statement):
                    steady.settle(self, statement)
            except ModelError as error:
                if is_strict or isinstance(error, Stop):
                    raise
                self.state.failure = error

    def _mind_the_rules(self, statement: Statement) -> None:
        state = self.state
        if statement.word in _LEAVE_RULES:
            state.solved_at = dict(state.parameters), dict(state.levels)
        elif statement.word not in ("steady", "forecast"):
            state.solved_at = None

    def _set_the_discount_early(self) -> None:
        """A planner has a discount factor of 1 until the file gives one."""
        if self.contents.planner and "planner_discount" not in self.contents.planner.options:
            self.state.parameters[DISCOUNT] = 1.0

    def _mind_matlabs_assignments(self) -> None:
        """MATLAB's own variables only share their names with the parameters."""
        parameters, own = self.state.parameters, self.matlab.workspace.variables
        for name, span in self._hidden.items():
            if not isinstance(value := own.get(name), float) or value == parameters[name]:
                continue
            text = (
                "this is MATLAB, as is the rest of its line, so Dynare does not set the parameter"
            )
            if math.isnan(parameters[name]):
                parameters[name] = float(value)
                self.note(span, f"{text} '{name}'. As that has no other value, it is set here.")
            else:
                self.note(span, f"{text} '{name}', and it is not set here.")


def _hidden_assignments(contents: Contents) -> dict[str, Span]:
    spans = [leaf for leaf in leaves(contents.script) if isinstance(leaf, Span)]
    names = ((re.match(r"(\w+)\s*=(?!=)", span.text), span) for span in spans)
    return {x[1]: span for x, span in names if x and contents.kinds.get(x[1]) == "parameters"}
