"""`Context`: what a statement works on, and how MATLAB's own structures show the state."""

import math
from collections import ChainMap
from collections.abc import Callable
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.dynare.closed_form import column_of, names_structure, parameter_calls
from ssjblocks.dynare.language import table
from ssjblocks.dynare.language.contents import Contents
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.matlab import parsing, values
from ssjblocks.dynare.matlab.evaluation import Field, Linked, Workspace, blaming
from ssjblocks.dynare.matlab.interpreter import Files, Interpreter
from ssjblocks.dynare.matlab.values import Unknown
from ssjblocks.dynare.running.economy import Economy, Given
from ssjblocks.dynare.running.state import Simulation, State


class Context:
    def __init__(
        self, contents: Contents, files: Files, given: Given, built: dict[Any, Any]
    ) -> None:
        self.contents, self.given = contents, given
        self.variables, self.shocks = contents.names("var"), contents.shocks
        #: In the order of a simulation's rows.
        self.exogenous = self.shocks + contents.foreseen
        parameters = dict.fromkeys(contents.names("parameters"), math.nan) | dict(given.values)
        self.state = State(
            parameters, dict.fromkeys(self.variables + contents.names("varexo"), 0.0)
        )
        shared = {"M_": self._model(), "oo_": self._results(), "options_": self._options("")}
        functions: dict[str, Callable[..., list[Any]]] = parameter_calls(parameters) | {
            "get_shock_stderr_by_name": lambda name: [self.state.sizes.sd(name)],
            "set_shock_stderr_value": self._set_size,
        }
        self.matlab = Interpreter(files, shared, functions)
        own = self.matlab.workspace
        # In Dynare's own statements, a declared name means its present value.
        self._scope = Workspace(
            ChainMap(parameters, self.state.levels, own.variables), own.find, own.budget
        )
        self.economy = Economy(contents, files, given, built)
        self.economy.helpers = own.variables

    def vector(self, span: Span) -> Floats:
        with blaming(span):
            return values.numbers(self._scope.value(parsing.expression(span))).ravel("F")

    def number(self, span: Span) -> float:
        with blaming(span):
            return values.number(self._scope.value(parsing.expression(span)))

    def note(self, span: Span, text: str) -> None:
        self.economy.notes[f"{span.place}: {text}"] = None

    def _set_size(self, name: str, value: Any) -> list[Any]:
        if name not in self.shocks:
            raise ValueError(f"'{name}' is not declared with varexo")
        self.state.sizes.variances[name] = values.number(value) ** 2
        return []

    def _model(self) -> Linked:
        state, shocks = self.state, self.shocks
        fields = {
            "params": column_of(state.parameters, list(state.parameters)),
            "Sigma_e": Field(
                lambda: values.tidied(state.sizes.matrix(shocks)),
                lambda matrix: state.sizes.set_matrix(shocks, values.numbers(matrix)),
            ),
            "det_shocks": Field(
                lambda: Unknown("M_.det_shocks is not kept here"), self._clear_moves
            ),
            "maximum_lag": self._of_simulation(lambda own: own.lag),
            "maximum_lead": self._of_simulation(lambda own: own.lead),
        }
        return names_structure(self.contents, fields)

    def _clear_moves(self, value: Any) -> None:
        if values.matrix(value).size:
            raise ValueError("M_.det_shocks can only be emptied. Use a shocks block")
        self.state.moves = []

    def _results(self) -> Linked:
        state = self.state
        levels = column_of(state.levels, self.variables)
        count = len(self.shocks)

        def steady() -> Any:
            return Unknown(str(state.failure)) if state.failure else levels.read()

        fields = {
            "steady_state": Field(steady, levels.write),
            "exo_steady_state": column_of(state.levels, self.shocks),
            "exo_det_steady_state": column_of(state.levels, self.contents.foreseen),
            "endo_simul": self._of_simulation(
                lambda own: own.as_dynares("endogenous"),
                lambda own, rows: own.set_from_dynares("endogenous", rows),
            ),
            "exo_simul": self._of_simulation(
                lambda own: own.as_dynares("exogenous")[:count].T,
                lambda own, rows: own.set_from_dynares(
                    "exogenous", np.vstack([rows.T, *own.as_dynares("exogenous")[count:]])
                ),
            ),
        }

        def field(name: str) -> Field | None:
            return Field(lambda: state.reports[name]) if name in state.reports else fields.get(name)

        return Linked("oo_", field)

    def _of_simulation(
        self,
        read: Callable[[Simulation], Any],
        write: Callable[[Simulation, Any], None] | None = None,
    ) -> Field:
        def simulation() -> Simulation:
            if self.state.simulation is None:
                raise ValueError("no perfect_foresight_setup has come yet")
            return self.state.simulation

        return Field(
            lambda: values.tidied(np.array(read(simulation()), float)),
            (lambda value: write(simulation(), values.numbers(value))) if write else None,
        )

    def _options(self, prefix: str) -> Linked:
        options = self.state.options

        def field(name: str) -> Field:
            path = prefix + name.lower()
            option = table.FIELDS.get(path, path)

            def read() -> Any:
                try:
                    return float(options[option] or 1)
                except (KeyError, ValueError):
                    return self._options(f"{path}.")

            return Field(read, _setter(options, option))

        return Linked("options_", field)


def _setter(options: dict[str, str], option: str) -> Callable[[Any], None]:
    def write(value: Any) -> None:
        if isinstance(value, str | list):
            text = value if isinstance(value, str) else " ".join(map(str, value))
        else:
            text = " ".join(f"{each:.17g}" for each in values.numbers(value).flat) or "0"
        if refusal := table.refusal_of(option, text):
            raise ValueError(refusal)
        options[option] = text

    return write
