"""What the commands share: reading their arguments, and writing their figures."""

import inspect
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from itertools import product
from pathlib import Path
from typing import TYPE_CHECKING, Any

import ssjblocks as ssj
from ssjblocks.cli.catalogue import CATALOGUE, SWITCHES, Entry
from ssjblocks.core.arrays import Axes, Value
from ssjblocks.core.model import Model
from ssjblocks.core.shocks import label_position
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.files.writing import require_writable, written_whole
from ssjblocks.solvers.steady.steady_state import steady_state

if TYPE_CHECKING:
    from matplotlib.figure import Figure

    from ssjblocks.dynare.file import DynareFile

FIGURES = (".png", ".pdf", ".svg")


def require_outputs(paths: list[str], data: Iterable[str]) -> None:
    endings = [*data, *FIGURES]
    for path in paths:
        if Path(path).suffix.lower() not in endings:
            raise ModelError(
                f"cannot write '{path}': its name must end in one of {listing(endings)}."
            )
        require_writable(path)


def save_figure(draw: Callable[[], "Figure"], path: str) -> None:
    from matplotlib import pyplot

    pyplot.switch_backend("agg")
    figure = draw()
    with written_whole(path) as draft:
        figure.savefig(draft, dpi=150)
    pyplot.close(figure)


@contextmanager
def noting() -> Iterator[None]:
    """Print each warning once, as a plain note."""
    with warnings.catch_warnings(record=True) as notes:
        warnings.simplefilter("always")
        try:
            yield
        finally:
            for note in dict.fromkeys(str(note.message) for note in notes):
                print(f"Note: {note}", file=sys.stderr)


def is_a_file(model: str) -> bool:
    return model.lower().endswith((".mod", ".dyn"))


def read_file(path: str, defines: list[str]) -> "DynareFile":
    return ssj.read_dynare(
        path, {name: _macro_value(text) for name, text in map(assignment, defines)}
    )


def catalogued(model: str) -> Entry:
    if model not in CATALOGUE:
        raise ModelError(
            f"there is no model '{model}'.{suggest(model, CATALOGUE)} See `ssjblocks list`."
        )
    return CATALOGUE[model]


def updated(model: Model, texts: list[str]) -> Model:
    for text, given in map(assignment, texts):
        (name, label), level = element(text), number(text, given)
        value: Value = level
        if label is not None:
            # A value given as one number shows its dimension only once the model is solved.
            current = steady_state(model)[name]
            axes = Axes.of(current)
            elements = axes.flatten(current, name)
            elements[label_position(label, axes, f"the value of '{name}'")] = level
            value = axes.wrap(elements)
        model = model.update({name: value})
    return model


def versions(entry: Entry, texts: list[str]) -> dict[str, dict[str, Any]]:
    """Each combination of the options' choices, under a label for it."""
    known = inspect.signature(entry.build).parameters
    choices: dict[str, list[tuple[str, str, Any]]] = {}
    for name, listed in map(assignment, texts):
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


def legend(label: str) -> str:
    """A version's label in words, as "with accelerator" for "financial_accelerator on"."""

    def in_words(choice: str) -> str:
        name, _, word = choice.replace("financial_accelerator", "accelerator").rpartition(" ")
        if name and word.lower() in SWITCHES:
            choice = f"{'with' if SWITCHES[word.lower()] else 'without'} {name}"
        return choice.replace("_", " ")

    return ", ".join(map(in_words, label.split(", ")))


def element(text: str) -> tuple[str, str | None]:
    """Split "A[T]" into its name and label."""
    name, bracket, rest = text.partition("[")
    if bracket and not rest.endswith("]"):
        raise ModelError(f"expected NAME or NAME[LABEL], not '{text}'.")
    return name, rest[:-1] if bracket else None


def assignment(text: str) -> tuple[str, str]:
    name, equals, value = text.partition("=")
    if not equals:
        raise ModelError(f"expected NAME=VALUE, not '{text}'.")
    return name.strip(), value.strip()


def number(name: str, text: str) -> float:
    try:
        return float(text)
    except ValueError:
        raise ModelError(f"the value of '{name}' must be a number, not '{text}'.") from None


def _macro_value(text: str) -> Any:
    try:
        return float(text)
    except ValueError:
        return {"true": True, "false": False}.get(text, text.strip('"'))
