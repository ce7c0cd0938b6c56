"""One function of a model, over many values."""

import math
from collections.abc import Callable, Mapping, Sequence, Sized
from concurrent.futures import Executor
from contextlib import suppress
from functools import partial
from itertools import product
from typing import Any

import numpy as np
import xarray as xr

from ssjblocks.core.declarations import checked_numbers
from ssjblocks.core.model import Model, specification_of, with_guess
from ssjblocks.errors import ModelError, SolveError, listing
from ssjblocks.interrupts import interruptible
from ssjblocks.memory import require_memory
from ssjblocks.progress import progress_bar
from ssjblocks.solvers.compiling.results import warn_of_renaming
from ssjblocks.solvers.steady.steady_state import baseline_of, steady_state
from ssjblocks.solvers.tasks import results_of

__all__ = ["sweep"]

_LONGEST_RUN, _FEWEST_RUNS = 25, 16
# What Python spends on a point and on the Dataset of its result, however little that holds.
_BYTES_PER_POINT = 2000

Point = dict[str, Any]


@interruptible
def sweep(
    function: Callable[[Model], Any],
    model: Model,
    values: Mapping[str, Sequence[float]] | Sequence[Mapping[str, float]],
    *,
    executor: Executor | None = None,
    progress: bool = True,
) -> xr.Dataset:
    """Call `function` with the model updated to each point, and gather what it returns.

    A point at which it raises an error holds NaN, and the coordinate `failure` gives the reason.
    Each steady state starts from its neighbour's, in the same way with any executor.

    Args:
        function: returns a number, a DataArray, a Dataset, or a mapping such as a steady state.
        values: a grid, as `{"beta": [0.98, 0.99], "phi_pi": [1.5, 2]}`, whose names become
            dimensions; or a list of dicts, which run along the dimension `point`.
        executor: any from `concurrent.futures`, such as a Dask client's `get_executor()`.
    """
    specification_of(model)
    if not callable(function):
        raise ModelError(f"sweep takes a function of a model first, not {function!r}.")
    _require_room(_count(values), 0)
    points, frame = _points(model, values)
    length = min(_LONGEST_RUN, math.ceil(len(points) / _FEWEST_RUNS))
    runs = [points[first : first + length] for first in range(0, len(points), length)]
    outcomes: list[xr.Dataset | str] = []
    run = partial(_run, function, _warmed(model), len(points))
    with progress_bar("sweep", progress, total=len(points)) as bar:
        for found in results_of(run, runs, executor):
            outcomes += found
            bar.update(len(found))
    return _gathered(outcomes, frame)


def _count(values: Any) -> int:
    """The number of points, found without listing them."""
    if isinstance(values, Mapping):
        return math.prod(
            len(each) if isinstance(each, range) else np.size(each) for each in values.values()
        )
    return len(values) if isinstance(values, Sized) else 0


def _require_room(count: int, bytes_each: int) -> None:
    """Gathering the results holds three copies of them."""
    require_memory(
        count * (_BYTES_PER_POINT + 3 * bytes_each),
        f"a sweep of {count:,} points",
        "Take fewer values, or let the function return less.",
    )


def _points(model: Model, values: Any) -> tuple[list[Point], xr.Dataset]:
    """The points in order, and their coordinates."""
    if isinstance(values, Mapping):
        axes = {name: np.ravel(each).tolist() for name, each in values.items()}
        points = [dict(zip(axes, point, strict=True)) for point in product(*axes.values())]
    else:
        points = list(values)
    if not points or not all(isinstance(point, Mapping) and point for point in points):
        raise ModelError('a sweep needs values, as in {"beta": [0.98, 0.99]} or [{"beta": 0.98}].')
    points = [checked_numbers(point, "value") for point in points]
    names = list(dict.fromkeys(name for point in points for name in point))
    for name in names:
        specification_of(model).wiring.require_input(name, "cannot sweep")
    if isinstance(values, Mapping):
        return points, xr.Dataset(coords=axes)
    columns = {
        name: [point.get(name, model.values.get(name)) for point in points] for name in names
    }
    plain = {k: ("point", v) for k, v in columns.items() if all(isinstance(x, float) for x in v)}
    return points, xr.Dataset(coords={"point": np.arange(len(points)), **plain})


def _warmed(model: Model) -> Model:
    """The model with its own steady state as the guess, which survives being sent to a worker."""
    with suppress(ModelError):
        ss = steady_state(model)
        names = (*model.unknowns, *baseline_of(ss).program.dense_outputs)
        return with_guess(model, {name: ss[name] for name in names})
    return model


def _run(
    function: Callable[[Model], Any], model: Model, count: int, points: list[Point]
) -> list[xr.Dataset | str]:
    outcomes, last = list[xr.Dataset | str](), None
    for point in points:
        moved = model.update(point)
        specification_of(moved).last = last
        try:
            result = interruptible(function)(moved)
        except Exception as error:
            outcomes.append(f"{type(error).__name__}: {error}")
            continue
        found = _as_dataset(result)
        if last is None:
            _require_room(count, found.nbytes)
        outcomes.append(found)
        last = specification_of(moved).last
    return outcomes


def _as_dataset(result: Any) -> xr.Dataset:
    if isinstance(result, xr.Dataset):
        return result
    try:
        if result is not None:
            name = result.name if isinstance(result, xr.DataArray) else None
            return xr.Dataset(
                dict(result) if isinstance(result, Mapping) else {name or "value": result}
            )
    except (TypeError, ValueError):
        pass
    raise ModelError(
        "the function of a sweep must return a number, a dict or an xarray object, not "
        f"{type(result).__name__}."
    )


def _gathered(outcomes: list[xr.Dataset | str], frame: xr.Dataset) -> xr.Dataset:
    good = {at: each for at, each in enumerate(outcomes) if isinstance(each, xr.Dataset)}
    if not good:
        raise SolveError(f"every point of the sweep failed. The first gave {outcomes[0]}")
    dims = tuple(frame.sizes)
    shape = tuple(frame.sizes.values())
    first = next(iter(good.values()))
    if taken := {*dims, "failure"} & {*first.dims}:
        raise ModelError(f"the results already have the dimension {listing(taken)}. Rename it.")
    # A swept input is its own coordinate, but these two are not the variables of their names.
    own = ("failure", "point") if "point" in dims else ("failure",)
    renamed = {name: f"{name}_" for name in own if name in first.data_vars}
    for name, shown in renamed.items():
        warn_of_renaming(name, shown)
    parts = [
        each.rename_vars(renamed).drop_vars([*frame.coords, "failure"], errors="ignore")
        for each in good.values()
    ]
    flat = xr.concat(
        parts,
        "_point",
        data_vars="all",
        coords="different",
        compat="equals",
        join="outer",
        combine_attrs="drop_conflicts",
    )
    flat = flat.assign_coords(_point=list(good)).reindex(_point=np.arange(len(outcomes)))
    failure = np.reshape([each if isinstance(each, str) else "" for each in outcomes], shape)
    place = xr.DataArray(np.arange(len(outcomes)).reshape(shape), dims=dims)
    return (
        flat.drop_vars("_point")
        .isel(_point=place)
        .assign_coords({**frame.coords, "failure": (dims, failure)})
    )
