"""A loss, bounds and instruments, from the user's names to a program's nodes."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Floats, Ints, as_value
from ssjblocks.core.declarations import as_names
from ssjblocks.core.shocks import label_position
from ssjblocks.errors import ModelError
from ssjblocks.solvers.compiling.program import Program, joined


@dataclass(frozen=True)
class Loss:
    """The sum of `weights` times the squares of `nodes`. No weight is zero."""

    nodes: Ints
    weights: Floats

    @classmethod
    def of(cls, program: Program, loss: Any) -> "Loss":
        if not isinstance(loss, Mapping):
            raise ModelError('loss gives weights by name, as in {"pi": 1.0, "y": 0.25}.')
        weights: dict[int, float] = {}
        for name, given in loss.items():
            for node, weight in by_element(program, name, given, "weight"):
                if weight < 0:
                    raise ModelError(
                        f"the weight of '{program.label(node)}' is negative, at {weight:g}. A loss "
                        "with a negative weight has no minimum."
                    )
                if weight:
                    weights[node] = weights.get(node, 0.0) + weight
        if not weights:
            raise ModelError("the loss needs at least one weight above zero.")
        return cls(np.array([*weights]), np.array([*weights.values()]))


@dataclass(frozen=True)
class Bounds:
    """Each is `signs[i] * deviation of nodes[i] >= signs[i] * limits[i]`."""

    nodes: Ints
    signs: Floats
    limits: Floats
    labels: list[str]

    @classmethod
    def of(cls, program: Program, bounds: Any) -> "Bounds":
        if not isinstance(bounds or {}, Mapping):
            raise ModelError('bounds go by name, as in {"i": (-1.0, None)}.')
        rows = []
        for name, pair in (bounds or {}).items():
            elements(program, name, "cannot bound")
            lower, upper = (
                {} if end is None else dict(by_element(program, name, end, "bound"))
                for end in checked_pair(name, pair)
            )
            for node in lower.keys() & upper.keys():
                if lower[node] > upper[node]:
                    raise ModelError(
                        f"the bounds cannot all hold: the lower bound on '{program.label(node)}' "
                        "is above its upper bound."
                    )
            for sign, word, end in ((1.0, "lower", lower), (-1.0, "upper", upper)):
                for node, limit in end.items():
                    label = f"the {word} bound on '{program.label(node)}'"
                    rows.append((node, sign, limit, label))
        nodes, signs, limits, labels = zip(*rows, strict=True) if rows else ((), (), (), ())
        return cls(np.array(nodes, np.int64), np.array(signs), np.array(limits), list(labels))


def checked_pair(name: str, pair: Any) -> tuple[Any, Any]:
    """The low and the high end, with None for one that is open."""
    if not isinstance(pair, tuple | list) or len(pair) != 2:
        raise ModelError(f"the bounds of '{name}' must be (low, high), with None for no bound.")
    low, high = (
        None if isinstance(end, float) and end == endless else end
        for end, endless in zip(pair, (-np.inf, np.inf), strict=True)
    )
    return low, high


def instruments_of(program: Program, using: Any) -> Ints:
    names = list(dict.fromkeys(as_names(using)))
    if not names:
        raise ModelError('using= names the inputs that policy moves, as in using="e_R".')
    nodes = joined(elements(program, name, "cannot use") for name in names)
    for name in names:
        advice = " Use an input that moves it, such as the shock in its rule."
        program.wiring.require_input(_whole_name(program, name), "cannot use", advice)
    return np.unique(nodes)


def elements(program: Program, name: str, use: str) -> Ints:
    """The nodes of a variable, or the one of an element such as "Y[Mining]"."""
    whole = _whole_name(program, name)
    program.wiring.require_name(whole, use)
    if whole == name:
        return program.nodes[name]
    labels = program.axes[whole].element_names(whole)
    if name not in labels:
        raise ModelError(f"{use} '{name}': '{whole}' has no such label. It has {labels[0]}, say.")
    return program.nodes[whole][[labels.index(name)]]


def by_element(program: Program, name: str, given: Any, kind: str) -> Iterator[tuple[int, float]]:
    """A number for all elements, or a dict or DataArray by label."""
    nodes = elements(program, name, f"cannot give a {kind} to")
    what = f"the {kind} of '{name}'"
    if name not in program.axes:
        yield int(nodes[0]), float(as_value(given, what))
    elif isinstance(given, Mapping):
        for label, each in given.items():
            at = label_position(label, program.axes[name], what)
            yield int(nodes[at]), float(as_value(each, what))
    else:
        numbers = program.axes[name].flatten(as_value(given, what), what)
        yield from zip(nodes.tolist(), numbers.tolist(), strict=True)


def _whole_name(program: Program, name: str) -> str:
    return name if name in program.nodes else str(name).partition("[")[0]
