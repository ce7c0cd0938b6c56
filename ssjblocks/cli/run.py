"""`ssjblocks run`: solve each version of a model, print the results and save them."""

import inspect
from argparse import Namespace
from collections.abc import Mapping
from dataclasses import replace
from itertools import product
from pathlib import Path
from typing import Any

import xarray as xr

from ssjblocks.cli import tables
from ssjblocks.cli.catalogue import CATALOGUE, Entry
from ssjblocks.core.shocks import ar1
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.results import write_csv, write_netcdf
from ssjblocks.files.writing import require_writable, written_whole
from ssjblocks.output.paths import plot
from ssjblocks.solvers.linear import linear_response
from ssjblocks.solvers.nonlinear import nonlinear_response
from ssjblocks.solvers.steady_state import SteadyState, steady_state

Solved = Mapping[str, tuple[SteadyState, xr.Dataset]]

_WRITERS = {".csv": write_csv, ".nc": write_netcdf}
_FIGURES = (".png", ".pdf", ".svg")
_SWITCHES = {"true": True, "on": True, "yes": True, "false": False, "off": False, "no": False}


def run(options: Namespace) -> None:
    for path in options.output:
        if Path(path).suffix.lower() not in (*_WRITERS, *_FIGURES):
            endings = listing([*_WRITERS, *_FIGURES])
            raise ModelError(f"cannot write '{path}': its name must end in one of {endings}.")
        require_writable(path)
    if options.model not in CATALOGUE:
        raise ModelError(
            f"there is no model '{options.model}'.{suggest(options.model, CATALOGUE)} "
            "See `ssjblocks list`."
        )
    entry = CATALOGUE[options.model]
    values = {name: _number(name, text) for name, text in map(_assignment, options.set)}
    states = {
        label: steady_state(entry.build(**chosen).update(values))
        for label, chosen in _versions(entry, options.option).items()
    }
    shocks, title = _shocks(entry, options)
    methods: dict[str, Any] = (
        {"linear": linear_response} if options.linear or not options.nonlinear else {}
    )
    methods |= {"nonlinear": nonlinear_response} if options.nonlinear else {}
    periods = 40 if options.periods is None else options.periods
    solved = {
        ", ".join(filter(None, [label, method])): (ss, respond(ss, shocks, periods))
        for label, ss in states.items()
        for method, respond in methods.items()
    }
    if entry.ratios:
        tables.print_ratios({label or "model": entry.ratios(ss) for label, ss in states.items()})
    held = [name for name in entry.variables if any(name in ss for ss in states.values())]
    if len(held) < len(entry.variables):  # another version of the model, with other names
        held = [
            name
            for name in ("Y", "C", "I", "L", "inflation", "R")
            if name in next(iter(states.values()))
        ]
        entry = replace(entry, units="percent")
    _report(solved, options, options.variables or held, title, entry.units)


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
    figure = plot(shown, variables, title=title)
    with written_whole(path) as draft:
        figure.savefig(draft, dpi=150)
    pyplot.close(figure)


def _in_units(solved: Solved, units: str, variables: list[str] | None) -> dict[str, xr.Dataset]:
    known = {name for _, result in solved.values() for name in result}
    for name in variables or ():
        if name not in known:
            raise ModelError(
                f"cannot report '{name}': the model has no such name.{suggest(name, known)}"
            )
    converted = {}
    for label, (ss, result) in solved.items():
        chosen = result[[name for name in variables if name in result]] if variables else result
        converted[label] = chosen if units == "deviations" else getattr(ss, units)(chosen)
    return converted


def _shocks(entry: Entry, options: Namespace) -> tuple[dict[str, Any], str]:
    shock = options.shock or entry.shock
    size = (
        options.size if options.size is not None else entry.size if shock == entry.shock else 0.01
    )
    rho = entry.persistence if options.persistence is None else options.persistence
    name, bracket, label = shock.partition("[")
    path = ar1({label.removesuffix("]"): size} if bracket else size, rho, options.start)
    timing = f", from period {options.start}" if options.start else ""
    return {name: path}, f"Response to {shock} {size:+g}, with persistence {rho:g}{timing}"


def _versions(entry: Entry, texts: list[str]) -> dict[str, dict[str, Any]]:
    """Each combination of the options' choices, under a label for it."""
    known = inspect.signature(entry.build).parameters
    choices = []
    for name, listed in map(_assignment, texts):
        if name not in known:
            raise ModelError(
                f"the model has no option '{name}'; it has {listing(known)}.{suggest(name, known)}"
            )
        words = [word.strip() for word in listed.split(",")]
        is_switch = isinstance(known[name].default, bool)
        if is_switch and not all(word.lower() in _SWITCHES for word in words):
            raise ModelError(f"option '{name}' is on or off, not '{listed}'.")
        choices.append(
            [(name, word, _SWITCHES[word.lower()] if is_switch else word) for word in words]
        )
    return {
        ", ".join(f"{name} {word}" for name, word, _ in chosen): {
            name: value for name, _, value in chosen
        }
        for chosen in product(*choices)
    }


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
