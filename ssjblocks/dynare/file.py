"""`read_dynare`, and what it returns."""

from collections.abc import Container, Iterator, Mapping
from contextlib import suppress
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import Any

import xarray as xr

from ssjblocks.core.arrays import as_count
from ssjblocks.core.declarations import checked_numbers
from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.commands.estimation import fitted
from ssjblocks.dynare.language.contents import Contents
from ssjblocks.dynare.language.macros import expand
from ssjblocks.dynare.language.reader import read_contents
from ssjblocks.dynare.language.source import Source, Span
from ssjblocks.dynare.language.statements import Statement, leaves
from ssjblocks.dynare.language.syntax import WORD
from ssjblocks.dynare.language.table import EXPERIMENTS, refusal_of
from ssjblocks.dynare.matlab.interpreter import Files
from ssjblocks.dynare.results import DynareResult
from ssjblocks.dynare.running.economy import Given
from ssjblocks.dynare.running.priors import priors_and_start
from ssjblocks.dynare.session import Session
from ssjblocks.errors import ModelError, counted, listing, suggest, warn
from ssjblocks.files.writing import PathLike
from ssjblocks.solvers.numerics import quietly
from ssjblocks.statistics.estimation import Estimate
from ssjblocks.statistics.priors import Prior

__all__ = ["DynareFile", "read_dynare"]

_SETUPS = ("perfect_foresight_setup", "perfect_foresight_with_expectation_errors_setup")
_SOLVERS = ("simul", *(word.replace("setup", "solver") for word in _SETUPS))
_WITH_DATA = ("estimation", "calib_smoother")


class DynareFile:
    """A .mod file. Its attributes are as they stand at its first computing command.

    `steady` and `check` do not count as that command.

    Attributes:
        model: its equations, one block each, which `replace` finds by tag or by number.
        shock_sd, correlation, measurement_error: from its `shocks` blocks.
        variables, observed: the names under `var` and `varobs`.
        long_names: those that it gives.
        command, options: that command's name, and the options in force as text.
    """

    def __init__(self, contents: Contents, given: Given) -> None:
        self._contents = contents
        self._given = given
        self._files = Files(contents.path.parent)
        self._built: dict[Any, Any] = {}
        session = self._session()
        first = session.until(EXPERIMENTS, is_strict=False)
        self.command = first.word if first else None
        self._reported = WORD.findall(first.rest.text) if first else []
        if first and "partial_information" in first.options:
            raise first.span.fault(str(refusal_of("partial_information", "")))
        state, sizes = copy(session.state), session.state.sizes
        state.levels, state.parameters = dict(state.levels), dict(state.parameters)
        self.variables, self.observed = tuple(session.variables), tuple(contents.observed)
        self.long_names, self.correlation = contents.long_names, sizes.implied
        self.shock_sd = {name: sizes.sd(name) for name in contents.names("varexo")}
        self.measurement_error = {x: sizes.sd(x) for x in sizes.variances if x not in self.shock_sd}
        if self.command in _SETUPS:
            with suppress(ModelError):  # only its solver's options are wanted here
                session.until(_SOLVERS, is_strict=False)
        self.options = dict(state.options)
        with session.blaming(first):
            if first and not self.is_deterministic:
                if state.unread and state.is_terminal:
                    raise state.unread
                self.model = session.economy.linear_model(state, keeps_slack_bounds=True)
            else:
                if state.is_terminal and state.start:
                    state.levels = state.start
                self.model = session.economy.model(
                    state, bounds=not first or state.options.keeps_bounds
                )
        self._told = dict.fromkeys(session.notes())
        for note in self._told:
            warn(note)

    @property
    def is_deterministic(self) -> bool:
        """Whether its first command is a perfect-foresight simulation."""
        return self.command in (*_SETUPS, "simul")

    @property
    @quietly
    def priors(self) -> dict[str, Prior]:
        """From `estimated_params`, as `ssj.estimate` takes them."""
        return priors_and_start(self._at_its_estimation().state)[0]

    @quietly
    def run(self, model: Model | None = None, *, data: Any = None) -> list[DynareResult]:
        """Run the file's statements in order, and return the result of each computing command.

        Args:
            model: a changed version of `.model` to run them on.
            data: a DataFrame or a file, in place of the file's `datafile`.
        """
        return list(self._results(model, data))

    @quietly
    def perfect_foresight(self, model: Model | None = None, T: int | None = None) -> xr.Dataset:
        """Run the file's first such experiment, and return levels from its first period, t = 0.

        Args:
            model: a changed version of `.model` to run it on.
            T: the horizon, in place of the file's. As in Dynare, the path is cut off there.
        """
        session = self._session(model, periods=None if T is None else as_count(T, "T", 1))
        if self._has((*_SETUPS, *_SOLVERS)):
            found = session.until(_SOLVERS)
        else:
            session.until(EXPERIMENTS)
            session.state.options.pop("periods", None)
            found = None
        if found is None:
            span = Span(Source([""], [(str(self._contents.path), 1)]), 0, "")
            word = "perfect_foresight_solver" if session.state.simulation else "simul"
            found = Statement(word, span, span)
        parts = session.carry_out(found) or {}
        self._tell(session.economy.notes)
        return parts["paths"]

    @quietly
    def likelihood_options(self) -> dict[str, Any]:
        """What it says of the likelihood, as `log_likelihood`, `smooth` and `forecast` take it."""
        state = self._at_its_estimation().state
        changing = ("prefilter", "loglinear", "heteroskedastic_filter")
        used = [name for name in changing if state.options.is_on(name) and self._has(_WITH_DATA)]
        if state.trends:
            used.append("observation_trends")
        if state.options.get("lik_init", "1") not in ("1", "3"):
            used.append("lik_init")
        if used:
            raise ModelError(
                f"{self.model.name}: {listing(used)} changes how the data meet the model. Use the "
                "file's own run or estimate."
            )
        return {
            "measurement_error": dict(self.measurement_error),
            "correlation": dict(self.correlation),
            "presample": state.options.count("presample", 0),
        }

    @quietly
    def estimate(self, data: Any = None, **options: Any) -> Estimate:
        """Search for the mode with the file's priors and options, as `ssj.estimate` does.

        Args:
            data: a DataFrame or a file that has the `varobs`; by default, the file's `datafile`.
            options: those of `ssj.estimate`, such as `draws`.
        """
        session = self._at_its_estimation(data)
        if session.waiting:
            session.waiting.require_known_options()
        if not session.waiting or session.waiting.word not in _WITH_DATA:
            session.state.options.clear()
        with session.blaming(session.waiting):
            found = fitted(session, **options)
        self._tell(session.economy.notes)
        return found

    def __repr__(self) -> str:
        return f"<DynareFile {self.model.name}: {counted(len(self.variables), 'equation')}>"

    def _results(self, model: Model | None, data: Any = None) -> Iterator[DynareResult]:
        session = self._session(model, data=data)
        yield from session.results()
        self._tell(session.notes(at_the_end=True))

    def _tell(self, notes: Any) -> None:
        for note in notes:
            if note not in self._told:
                warn(note)

    def _has(self, words: Container[str]) -> bool:
        return any(getattr(leaf, "word", None) in words for leaf in leaves(self._contents.script))

    def _at_its_estimation(self, data: Any = None) -> Session:
        session = self._session(data=data)
        with_data = ([word] for word in _WITH_DATA if self._has([word]))
        session.until(next(with_data, EXPERIMENTS), is_strict=False)
        return session

    def _session(self, model: Model | None = None, **others: Any) -> Session:
        given = replace(self._given, **others)
        if model is not None:
            specification_of(model)
            old, new = self.model.values, model.values
            changed = [x for x in old if isinstance(new.get(x), float) and new[x] != old[x]]
            kinds = self._contents.kinds
            if ignored := [name for name in changed if kinds.get(name) == "varexo"]:
                warn(f"the file's own levels of {listing(ignored)} count, and not the model's.")
            changes = {
                x: (float(old[x]), float(new[x])) for x in changed if kinds.get(x) == "parameters"
            }
            given = replace(
                given, changes=changes, model=None if model.blocks == self.model.blocks else model
            )
        return Session(self._contents, self._files, given, self._built)


@quietly
def read_dynare(
    path: PathLike,
    defines: Mapping[str, Any] | None = None,
    *,
    values: Mapping[str, float] | None = None,
    guess: Mapping[str, float] | None = None,
) -> DynareFile:
    """Read a .mod file. Nothing in it is run as code.

    Args:
        defines: macro variables, as with Dynare's -D; the file's own `@#define` overrides them.
        values: parameters that keep these values, whatever the file assigns to them.
        guess: first guesses of the steady state. With these or `values`, a steady-state file that
            cannot be worked out is left aside.
    """
    if not isinstance(path, str) and not hasattr(path, "__fspath__"):
        raise ModelError(f"expected the path of a .mod file, not {path!r}.")
    file = Path(path).expanduser()
    contents = read_contents(expand(file, defines), file.absolute())
    given = Given(_checked(values, contents, "parameters"), _checked(guess, contents, "var"))
    return DynareFile(contents, given)


def _checked(given: Any, contents: Contents, kind: str) -> dict[str, float]:
    numbers = checked_numbers(given, "value")
    known = contents.names(kind)
    for name, value in numbers.items():
        if name not in known or not isinstance(value, float):
            raise ModelError(
                f"'{name}' must be declared with {kind}, and take one number.{suggest(name, known)}"
            )
    return {name: float(value) for name, value in numbers.items()}
