"""`ssjblocks forecast`: from a file of data to a forecast round."""

import sys
from argparse import Namespace
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import ssjblocks as ssj
from ssjblocks.cli import tables
from ssjblocks.cli.arguments import (
    FIGURES,
    assignment,
    catalogued,
    is_a_file,
    noting,
    number,
    read_file,
    require_outputs,
    save_figure,
    updated,
    versions,
)
from ssjblocks.core.model import Model
from ssjblocks.errors import ModelError, listing
from ssjblocks.output.saving.saving import ENDINGS
from ssjblocks.statistics.forecasts.result import Forecast

_MOST_PANELS = 9


def forecast(options: Namespace) -> None:
    require_outputs(options.output, ENDINGS)
    last = None if options.since is None else _last_round(options.since)
    with noting():
        model, shock_sd, observed, settings = _model(options)
        ss = ssj.steady_state(updated(model, options.set))
        data = _data(options, ss, observed)
        shock_sd |= {name: _size(name, text) for name, text in map(assignment, options.sd)}
        if not any(isinstance(size, ssj.Shock) or size for size in shock_sd.values()):
            raise ModelError(
                "the model has no sizes for its shocks. Give them, as in --sd e_R=0.01."
            )
        errors = {name: number(name, text) for name, text in map(assignment, options.error)}
        settings["measurement_error"] = settings.get("measurement_error", {}) | errors
        given = _given(options.given)
        shown = list(dict.fromkeys(options.variables or [*data, *given]))
        names = [label.partition("[")[0] for label in shown]
        settings |= {"horizon": options.horizon, "outputs": names if options.variables else None}
        rounds = {"baseline": ssj.forecast(ss, shock_sd, data, **settings)}
        if given or options.using or options.anticipated:
            judgement = {"using": options.using, "anticipated": options.anticipated}
            rounds["judgement"] = ssj.forecast(
                ss, shock_sd, data, given=given or None, **judgement, **settings
            )
    final = rounds.get("judgement", rounds["baseline"])
    results = dict[str, Any](rounds)
    if last is not None:
        results["changes"] = ssj.why_changed(last, final)
    compare = {"baseline": rounds["baseline"]} if len(rounds) > 1 else None
    for path in options.output:
        if Path(path).suffix.lower() in FIGURES:
            save_figure(lambda: ssj.plot_fan(final, shown[:_MOST_PANELS], compare=compare), path)
        else:
            ssj.save(results, path)
    print(f"Data from {data.index[0]} to {data.index[-1]}: {listing(data, quote=False, most=20)}")
    for label, result in results.items():
        paths = result.mean if isinstance(result, Forecast) else result
        tables.print_paths(label, paths[[name for name in dict.fromkeys(names) if name in paths]])
    for path in options.output:
        print(f"\nSaved {path}")


def _model(options: Namespace) -> tuple[Model, dict[str, Any], tuple[str, ...], dict[str, Any]]:
    """The model, its shocks, any series that it says it observes, and the filter's options."""
    if is_a_file(options.model):
        file = read_file(options.model, options.option)
        return file.model, dict(file.shock_sd), file.observed, file.likelihood_options()
    entry = catalogued(options.model)
    (chosen, *others) = versions(entry, options.option).values()
    if others:
        raise ModelError("a forecast takes one version of the model. Give each option one value.")
    model = entry.build(**chosen)
    sizes = entry.shock_sd() if entry.shock_sd else {}
    return model, {name: size for name, size in sizes.items() if name in model.inputs}, (), {}


def _data(options: Namespace, ss: ssj.SteadyState, observed: tuple[str, ...]) -> pd.DataFrame:
    where = dict(map(assignment, options.where)) or None
    data = ssj.read_data(
        options.data, sheet=options.sheet, where=where, frequency=options.frequency
    )
    for name, column in map(assignment, options.series):
        if column not in data:
            raise ModelError(
                f"the data have no series '{column}'. They have {listing(data, most=12)}."
            )
        data[name] = data.pop(column)
    if lacking := [name for name in observed if name not in data]:
        raise ModelError(f"the data lack {listing(lacking)}, which varobs names. See --series.")
    used = list(observed) or [name for name in data if str(name).partition("[")[0] in ss]
    if not used:
        raise ModelError(
            f"no series of the data, {listing(data, most=12)}, is a variable of the model. Match "
            "them with --series VARIABLE=COLUMN."
        )
    if unused := [name for name in data if name not in used]:
        print(f"Note: the model does not observe {listing(unused, most=12)}.", file=sys.stderr)
    return data[used]


def _size(name: str, text: str) -> Any:
    size, _, rho = text.partition(",")
    return ssj.ar1(number(name, size), number(name, rho)) if rho else number(name, size)


def _given(texts: list[str]) -> dict[str, Any]:
    """Each is a file of dated paths, or `NAME=1,,3` with a gap where the variable is free."""
    given: dict[str, Any] = {}
    for text in texts:
        if "=" not in text or Path(text).is_file():
            paths = {str(name): path.dropna() for name, path in ssj.read_data(text).items()}
        else:
            name, listed = assignment(text)
            words = listed.split(",")
            paths = {name: [number(name, word) if word.strip() else np.nan for word in words]}
        if twice := given.keys() & paths:
            raise ModelError(f"--given has two paths for {listing(sorted(twice))}.")
        given |= paths
    return given


def _last_round(path: str) -> Forecast:
    saved = ssj.load(path)
    found = [
        each
        for each in (saved.values() if isinstance(saved, dict) else [saved])
        if isinstance(each, Forecast)
    ]
    if not found:
        raise ModelError(f"'{path}' holds no forecast.")
    return found[-1]
