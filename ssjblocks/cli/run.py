"""`ssjblocks run`: solve each version of a model, print the results and save them."""

from argparse import Namespace
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import xarray as xr

import ssjblocks as ssj
from ssjblocks.cli import tables
from ssjblocks.cli.arguments import (
    catalogued,
    element,
    is_a_file,
    legend,
    noting,
    read_file,
    require_outputs,
    save_figure,
    updated,
    versions,
)
from ssjblocks.cli.catalogue import Entry
from ssjblocks.core.arrays import as_count
from ssjblocks.core.shocks import ar1
from ssjblocks.errors import ModelError, suggest
from ssjblocks.files.results import write_csv, write_netcdf
from ssjblocks.solvers.compiling.results import name_in_result
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state

if TYPE_CHECKING:
    from ssjblocks.dynare.file import DynareFile

Solved = Mapping[str, tuple[SteadyState | None, xr.Dataset]]

_USUAL_SIZE = 0.01  # of a shock for which the model has none
_WRITERS: dict[str, Callable[[Any, str], None]] = {
    ".csv": write_csv,
    ".nc": write_netcdf,
    ".xlsx": lambda results, path: ssj.save(results, path),
}


# With any of these, a Dynare file gives one response, and its own commands are not run.
_OF_ONE_RESPONSE = ("shock", "start", "linear", "nonlinear", "variables", "units", "output")


def run(options: Namespace) -> None:
    require_outputs(options.output, [*_WRITERS])
    if is_a_file(options.model):
        _run_file(options)
    else:
        _run_entry(catalogued(options.model), options)


def _run_file(options: Namespace) -> None:
    """For a Dynare file, `--option` defines macro variables."""
    with noting():
        file = read_file(options.model, options.option)
    if file.command and not _asks_for_one_response(options):
        with noting():
            for result in file._results(updated(file.model, options.set)):
                print(result, end="\n\n")
        return
    variables = tuple(file._reported or file.variables[:9])
    if file.is_deterministic and not options.shock:
        _run_experiment(file, options, variables)
        return
    shock = options.shock or max(
        file.shock_sd, key=lambda name: file.shock_sd[name] > 0, default=None
    )
    if shock is None:
        raise ModelError(f"{options.model} has no varexo. Name a parameter to move with --shock.")
    size = file.shock_sd.get(shock) or _USUAL_SIZE
    entry = Entry(lambda: file.model, "", shock, size, 0.0, variables, units="deviations")
    _run_entry(entry, Namespace(**vars(options) | {"option": []}))


def _asks_for_one_response(options: Namespace) -> bool:
    numbers = (options.size, options.persistence, options.periods)
    is_given = any(number is not None for number in numbers)
    return is_given or any(getattr(options, name) for name in _OF_ONE_RESPONSE)


def _run_experiment(file: "DynareFile", options: Namespace, variables: tuple[str, ...]) -> None:
    if options.units not in (None, "levels"):
        raise ModelError("a file's own experiment is reported in levels.")
    path = file.perfect_foresight(updated(file.model, options.set))
    if options.periods is not None:
        path = path.isel(t=slice(as_count(options.periods, "T", 1)))
    shown = options.variables or list(variables)
    _report({"levels": (None, path)}, options, shown, "The file's experiment", "levels")


def _run_entry(entry: Entry, options: Namespace) -> None:
    shocks, title = _shocks(entry, options)
    models = {
        label: entry.build(**chosen) for label, chosen in versions(entry, options.option).items()
    }
    states = {}
    for label, model in models.items():
        with _blaming(label):
            states[label] = steady_state(updated(model, options.set))
    methods: dict[str, Any] = {}
    if options.linear or not options.nonlinear:
        methods["linear"] = ssj.linear_response
    if options.nonlinear:
        methods["nonlinear"] = ssj.nonlinear_response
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


def _report(
    solved: Solved, options: Namespace, variables: list[str], title: str, units: str
) -> None:
    shown = _in_units(solved, options.units or units, variables)
    drawn = {legend(label): result for label, result in shown.items()}
    for path in options.output:
        if writer := _WRITERS.get(Path(path).suffix.lower()):
            writer(_in_units(solved, options.units or "deviations", options.variables), path)
        else:
            save_figure(lambda: ssj.plot(drawn, variables, title=title), path)
    print(title)
    for label, result in shown.items():
        tables.print_paths(label, result)
    for path in options.output:
        print(f"\nSaved {path}")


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
    usual = entry.size if shock == entry.shock else _USUAL_SIZE
    size = usual if options.size is None else options.size
    rho = entry.persistence if options.persistence is None else options.persistence
    name, label = element(shock)
    path = ar1(size if label is None else {label: size}, rho, options.start)
    timing = f", from period {options.start}" if options.start else ""
    return {name: path}, f"Response to {shock} {size:+g}, with persistence {rho:g}{timing}"
