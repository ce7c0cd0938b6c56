"""`ssjblocks run`: solve each version of a model, print the results and save them."""

import inspect
import sys
import warnings
from argparse import Namespace
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import Any

import xarray as xr

import ssjblocks as ssj
from ssjblocks.cli import tables
from ssjblocks.cli.catalogue import CATALOGUE, SWITCHES, Entry
from ssjblocks.core.arrays import Axes, Value, as_count
from ssjblocks.core.model import Model
from ssjblocks.core.shocks import ar1, label_position
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.results import write_csv, write_netcdf
from ssjblocks.files.writing import require_writable, written_whole
from ssjblocks.solvers.compiling.results import name_in_result
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state

Solved = Mapping[str, tuple[SteadyState | None, xr.Dataset]]

_WRITERS = {".csv": write_csv, ".nc": write_netcdf}
_FIGURES = (".png", ".pdf", ".svg")


def run(options: Namespace) -> None:
    for path in options.output:
        if Path(path).suffix.lower() not in (*_WRITERS, *_FIGURES):
            endings = listing([*_WRITERS, *_FIGURES])
            raise ModelError(f"cannot write '{path}': its name must end in one of {endings}.")
        require_writable(path)
    if options.model.lower().endswith((".mod", ".dyn")):
        _run_file(options)
        return
    if options.model not in CATALOGUE:
        raise ModelError(
            f"there is no model '{options.model}'.{suggest(options.model, CATALOGUE)} "
            "See `ssjblocks list`."
        )
    _run_entry(CATALOGUE[options.model], options)


def _run_file(options: Namespace) -> None:
    """For a Dynare file, `--option` defines macro variables."""
    defines = {name: _macro_value(text) for name, text in map(_assignment, options.option)}
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        file = ssj.read_dynare(options.model, defines)
    for note in notes:
        print(f"Note: {note.message}", file=sys.stderr)
    variables = tuple(file._contents.reported or file.variables[:9])
    if file.is_deterministic and not options.shock:
        if options.units not in (None, "levels"):
            raise ModelError("a file's own experiment is reported in levels.")
        values = {name: _number(name, text) for name, text in map(_assignment, options.set)}
        path = file.perfect_foresight(file.model.update(values))
        path = path.isel(
            t=slice(None if options.periods is None else as_count(options.periods, "T", 1))
        )
        _report(
            {"levels": (None, path)},
            options,
            options.variables or list(variables),
            "The file's experiment",
            "levels",
        )
        return
    shock = options.shock or max(
        file.shock_sd, key=lambda name: file.shock_sd[name] > 0, default=None
    )
    if shock is None:
        raise ModelError(f"{options.model} has no varexo. Name a parameter to move with --shock.")
    entry = Entry(
        lambda: file.model,
        "",
        shock,
        file.shock_sd.get(shock) or 0.01,
        0.0,
        variables,
        units="deviations",
    )
    _run_entry(entry, Namespace(**vars(options) | {"option": []}))


def _macro_value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text.strip('"'))


def _run_entry(entry: Entry, options: Namespace) -> None:
    values = {name: _number(name, text) for name, text in map(_assignment, options.set)}
    shocks, title = _shocks(entry, options)
    models = {
        label: entry.build(**chosen) for label, chosen in _versions(entry, options.option).items()
    }
    states = {}
    for label, model in models.items():
        with _blaming(label):
            states[label] = steady_state(_updated(model, values))
    methods: dict[str, Any] = (
        {"linear": ssj.linear_response} if options.linear or not options.nonlinear else {}
    )
    methods |= {"nonlinear": ssj.nonlinear_response} if options.nonlinear else {}
    periods = 40 if options.periods is None else options.periods
    solved = {}
    for (label, ss), (method, respond) in product(states.items(), methods.items()):
        with _blaming(label):
            solved[", ".join(filter(None, [label, method]))] = ss, respond(ss, shocks, periods)
    if entry.ratios:
        tables.print_ratios({label or "model": entry.ratios(ss) for label, ss in states.items()})
    held = [name for name in entry.variables if any(name in ss for ss in states.values())]
    _report(solved, options, options.variables or held, title, entry.units)


@contextmanager
def _blaming(version: str) -> Iterator[None]:
    """Say which version of the model an error is about, as the others may be fine."""
    try:
        yield
    except ModelError as error:
        if version:
            error.args = (f"with {version}: {error}",)
        raise


def _updated(model: Model, values: Mapping[str, float]) -> Model:
    for text, number in values.items():
        name, label = _element(text)
        value: Value = number
        if label is not None:
            # A value given as one number shows its dimension only once the model is solved.
            current = steady_state(model)[name]
            axes = Axes.of(current)
            elements = axes.flatten(current, name)
            elements[label_position(label, axes, f"the value of '{name}'")] = number
            value = axes.wrap(elements)
        model = model.update({name: value})
    return model


def _report(
    solved: Solved, options: Namespace, variables: list[str], title: str, units: str
) -> None:
    shown = _in_units(solved, options.units or units, variables)
    for path in options.output:
        if writer := _WRITERS.get(Path(path).suffix.lower()):
            writer(_in_units(solved, options.units or "deviations", options.variables), path)
        else:
            _save_figure(shown, variables, title, path)
    print(title)
    for label, result in shown.items():
        tables.print_paths(label, result)
    for path in options.output:
        print(f"\nSaved {path}")


def _save_figure(
    shown: Mapping[str, xr.Dataset], variables: list[str], title: str, path: str
) -> None:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = ssj.plot(shown, variables, title=title)
    with written_whole(path) as draft:
        figure.savefig(draft, dpi=150)
    pyplot.close(figure)


def _in_units(solved: Solved, units: str, variables: list[str] | None) -> dict[str, xr.Dataset]:
    known = {name for _, result in solved.values() for name in result}
    for name in variables or ():
        if known.isdisjoint(name_in_result(result, name) for _, result in solved.values()):
            raise ModelError(
                f"cannot report '{name}': the model has no such name.{suggest(name, known)}"
            )
    converted = {}
    for label, (ss, result) in solved.items():
        names = (name_in_result(result, name) for name in variables or ())
        held = [name for name in dict.fromkeys(names) if name in result.data_vars]
        chosen = result[held] if variables else result
        if chosen.data_vars:  # one version of a model may have none of them
            converted[label] = (
                chosen if units == "deviations" or ss is None else getattr(ss, units)(chosen)
            )
    return converted


def _shocks(entry: Entry, options: Namespace) -> tuple[dict[str, Any], str]:
    shock = options.shock or entry.shock
    size = (
        options.size if options.size is not None else entry.size if shock == entry.shock else 0.01
    )
    rho = entry.persistence if options.persistence is None else options.persistence
    name, label = _element(shock)
    path = ar1(size if label is None else {label: size}, rho, options.start)
    timing = f", from period {options.start}" if options.start else ""
    return {name: path}, f"Response to {shock} {size:+g}, with persistence {rho:g}{timing}"


def _versions(entry: Entry, texts: list[str]) -> dict[str, dict[str, Any]]:
    """Each combination of the options' choices, under a label for it."""
    known = inspect.signature(entry.build).parameters
    choices: dict[str, list[tuple[str, str, Any]]] = {}
    for name, listed in map(_assignment, texts):
        if name not in known:
            raise ModelError(
                f"the model has no option '{name}'; it has {listing(known)}.{suggest(name, known)}"
            )
        words = [word.strip() for word in listed.split(",")]
        is_switch = isinstance(known[name].default, bool)
        if is_switch and not all(word.lower() in SWITCHES for word in words):
            raise ModelError(f"option '{name}' is on or off, not '{listed}'.")
        choices.setdefault(name, []).extend(
            (name, word, SWITCHES[word.lower()] if is_switch else word) for word in words
        )
    return {
        ", ".join(f"{name} {word}" for name, word, _ in chosen): {
            name: value for name, _, value in chosen
        }
        for chosen in product(*choices.values())
    }


def _element(text: str) -> tuple[str, str | None]:
    """Split "A[T]" into its name and label."""
    name, bracket, rest = text.partition("[")
    if bracket and not rest.endswith("]"):
        raise ModelError(f"expected NAME or NAME[LABEL], not '{text}'.")
    return name, rest[:-1] if bracket else None


def _assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ModelError(f"expected NAME=VALUE, not '{text}'.")
    return name.strip(), value.strip()


def _number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ModelError(f"the value of '{name}' must be a number, not '{text}'.") from None
