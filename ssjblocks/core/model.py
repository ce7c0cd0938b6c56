"""`Model`: blocks and values, immutable."""

from collections.abc import Iterable, Iterator, Mapping
from functools import cached_property
from types import MappingProxyType
from typing import Any, Union

import networkx as nx
import numpy as np

from ssjblocks.core.arrays import Axes, Value, as_value
from ssjblocks.core.block import Block
from ssjblocks.core.labels import Label, checked_labels
from ssjblocks.core.tables import html_table
from ssjblocks.core.wiring import Wiring
from ssjblocks.errors import ModelError, listing, suggest

__all__ = ["Model"]

Parts = Union[Block, "Model", Iterable["Parts"]]
Choice = Union[str, int, Block, "Model", Iterable["Choice"]]
Numbers = Mapping[str, Any] | None

_TO_MOVE_IT = " Use guess= for a first guess, or ssj.calibrate to make it hit a value."


class Model:
    """Blocks, with values for the inputs that none of them computes.

    A model may be incomplete, so that it can stand as a group of blocks in another. Missing
    values and unequal numbers of unknowns and targets are refused when it is solved.

    Args:
        blocks: blocks, and models standing for their blocks and values.
        values: inputs' values, which override the blocks' defaults.
        unknowns: more inputs to solve for, as a list or with first guesses.
        targets: more outputs that must be zero.
        guess: first guesses of the steady state, for any variable.
        labels: for any name, a description, or that and a unit as in `Label`.
    """

    #: Its compiled form, once a solver has found it.
    _program: Any = None

    def __init__(
        self,
        blocks: Parts,
        values: Numbers = None,
        *,
        unknowns: Mapping[str, Any] | Iterable[str] | None = None,
        targets: Iterable[str] | None = None,
        name: str | None = None,
        guess: Numbers = None,
        labels: Mapping[str, Any] | None = None,
    ) -> None:
        parts = list(_flatten(blocks))
        groups = [part for part in parts if isinstance(part, Model)]
        self._name = name
        self._wiring: Wiring = Wiring(
            [block for part in parts for block in _blocks_of(part)],
            [*(n for group in groups for n in group._wiring.own_unknowns), *_names(unknowns)],
            [*(n for group in groups for n in group._wiring.own_targets), *_names(targets)],
            _labels_of(parts) | checked_labels(labels),
        )
        if not self._wiring.blocks:
            raise ModelError("a model needs at least one block.")
        given = checked_numbers(values, "value")
        guesses = checked_numbers(unknowns if isinstance(unknowns, Mapping) else None, "guess")
        guesses |= {key: given.pop(key) for key in list(given) if self._is_unknown(key)}
        guesses |= checked_numbers(guess, "guess")
        for key in given:
            self._wiring.require_input(key, "cannot set", _TO_MOVE_IT)
        for key in guesses:
            self._wiring.require_name(key, "cannot take a guess for")
        # Values of names that a swap took away are kept, so that swapping back restores them.
        self._given = _inherited(groups, given) | given
        inherited = {k: v for group in groups for k, v in group._guess.items()}
        self._guess: dict[str, Value] = inherited | guesses
        # The values that the guesses were made for, if not these: a solver can start there.
        self._origin: dict[str, Value] | None = None
        # The last steady state found for this model or the one it was updated from.
        self._last: Any = None

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def blocks(self) -> tuple[Block, ...]:
        return self._wiring.blocks

    @property
    def inputs(self) -> tuple[str, ...]:
        """The names that blocks read, that none computes and that are not unknowns."""
        return self._wiring.inputs

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self._wiring.producer)

    @property
    def targets(self) -> tuple[str, ...]:
        return self._wiring.targets

    @property
    def unknowns(self) -> Mapping[str, Value]:
        """The declared unknowns, then the variables at which loops are cut, with first guesses.

        A cut variable has no target: its equation is the block that computes it.
        """
        guesses = self._guesses
        names = self._wiring.unknowns + self._wiring.cuts
        return MappingProxyType({name: guesses.get(name, 1.0) for name in names})

    @property
    def values(self) -> Mapping[str, Value]:
        """The value of each input that has one, given or by default."""
        return MappingProxyType(self._values)

    @property
    def labels(self) -> Mapping[str, Label]:
        """The description and unit of each name that has them."""
        return MappingProxyType(self._wiring.labels)

    @property
    def graph(self) -> nx.DiGraph:
        """The acyclic graph of block names. An edge's `variables` are what it carries."""
        return self._wiring.graph.copy()

    def update(self, values: Numbers = None, /, **more: Any) -> "Model":
        """Return the model with other values for some inputs."""
        given = checked_numbers(values, "value") | checked_numbers(more, "value")
        for key, value in given.items():
            self._wiring.require_input(key, "cannot set", _TO_MOVE_IT)
            axes = Axes.of(self._values.get(key))
            if axes.dims and isinstance(value, float):
                given[key] = as_value(axes.wrap(np.full(axes.size, value)), key)
        updated = object.__new__(Model)
        updated._name, updated._wiring, updated._guess = self._name, self._wiring, self._guess
        updated._given = self._given | given
        updated.__dict__["_values"] = self._values | given
        updated.__dict__["_guesses"] = self._guesses
        updated._origin, updated._last = self._origin or self._values, self._last
        if all(type(value) is float for value in given.values()):
            updated._program = self._program
        return updated

    def replace(
        self, old: Choice, new: Parts, values: Numbers = None, guess: Numbers = None
    ) -> "Model":
        """Return the model with `old` (blocks or their names) swapped for `new`."""
        leaving = list(self._choose(old))
        arriving = list(_flatten(new))
        at = min((self.blocks.index(block) for block in leaving), default=len(self.blocks))
        staying = [block for block in self.blocks if block not in leaving]
        parts = [*staying[:at], *arriving, *staying[at:]]
        blocks = [block for part in parts for block in _blocks_of(part)]
        read = {name for block in blocks for name in block.inputs}
        computed = {name for block in blocks for name in block.outputs}
        model = Model(
            parts,
            values,
            unknowns=[name for name in self._wiring.own_unknowns if name in read - computed],
            targets=[name for name in self._wiring.own_targets if name in computed],
            name=self._name,
            guess=guess,
            labels=_labels_of([self, *arriving]),
        )
        # A swap changes equations only: an input that stays keeps a default that left.
        orphans = {k: v for k, v in self._values.items() if k in read and k not in model._defaults}
        model._given = orphans | self._given | model._given
        model._guess, model._origin = self._guess | model._guess, self._origin
        return model

    def add(self, *blocks: Parts, values: Numbers = None, guess: Numbers = None) -> "Model":
        """Return the model with more blocks. They may compute what were inputs."""
        return self.replace([], blocks, values, guess)

    def remove(self, *blocks: Choice, values: Numbers = None) -> "Model":
        """Return the model without some blocks. What they computed becomes an input."""
        return self.replace(blocks, [], values)

    @cached_property
    def _defaults(self) -> dict[str, dict[str, Value]]:
        """For each name, the default that each block gives it."""
        found: dict[str, dict[str, Value]] = {}
        for block in self.blocks:
            for name, value in block.defaults.items():
                found.setdefault(name, {})[block.name] = value
        return found

    @cached_property
    def _values(self) -> dict[str, Value]:
        values = {}
        for name in self.inputs:
            defaults = list(self._defaults.get(name, {}).values())
            if name in self._given:
                values[name] = self._given[name]
            elif defaults and all(_same(defaults[0], other) for other in defaults):
                values[name] = defaults[0]
        return values

    @cached_property
    def _guesses(self) -> dict[str, Value]:
        guesses = {name: next(iter(found.values())) for name, found in self._defaults.items()}
        guesses |= self._given
        for block in reversed(self.blocks):
            guesses |= block.unknowns
        return {k: v for k, v in (guesses | self._guess).items() if k not in self._values}

    def _require_values(self) -> None:
        if len(self._values) == len(self.inputs):
            return
        faults = []
        for name in self.inputs:
            if name in self._values:
                continue
            if name in self._defaults:
                each = [f"{value} in '{block}'" for block, value in self._defaults[name].items()]
                faults.append(
                    f"'{name}' has different defaults: {listing(each, quote=False)}. "
                    "Give it a value in the model."
                )
            else:
                faults.append(
                    f"block '{self._wiring.readers[name][0]}' reads '{name}', which has no value "
                    f"and which no block computes.{suggest(name, self._wiring.names)}"
                )
        raise ModelError("\n".join(faults))

    def _with_guess(self, guess: Mapping[str, Value]) -> "Model":
        """Return the model with first guesses that were made for its present values."""
        guessed = self.update()
        guessed._guess, guessed._origin, guessed._last = self._guess | dict(guess), None, None
        guessed._program = None
        del guessed.__dict__["_guesses"]
        return guessed

    def _is_unknown(self, name: str) -> bool:
        wiring = self._wiring
        return name in wiring.unknowns or (name in wiring.producer and name in wiring.cuts)

    def _choose(self, choice: Choice) -> Iterator[Block]:
        by_name = {block.name: block for block in self.blocks}
        if isinstance(choice, str | int | Block):
            name = choice.name if isinstance(choice, Block) else choice
            by_alias = [block.name for block in self.blocks if name in block._aliases]
            name = by_alias[0] if name not in by_name and len(by_alias) == 1 else name
            if name not in by_name:
                raise ModelError(
                    f"the model has no block '{name}'.{suggest(name, by_name)} "
                    f"Its blocks are {listing(by_name, most=40)}."
                )
            yield by_name[name]
        elif isinstance(choice, Model | Iterable):
            for item in choice.blocks if isinstance(choice, Model) else choice:
                yield from self._choose(item)
        else:
            raise ModelError(f"expected a block or its name, not {choice!r}.")

    def __getstate__(self) -> dict[str, Any]:
        wiring = self._wiring
        return {
            "blocks": wiring.blocks,
            "unknowns": wiring.own_unknowns,
            "targets": wiring.own_targets,
            "name": self._name,
            "values": self._given,
            "guess": self._guess,
            "origin": self._origin,
            "labels": wiring.given_labels,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._wiring = Wiring(state["blocks"], state["unknowns"], state["targets"], state["labels"])
        self._name, self._given, self._guess = state["name"], state["values"], state["guess"]
        self._origin, self._last = state["origin"], None

    def _repr_html_(self) -> str:
        rows = [
            (
                b.name,
                ", ".join(b.unknowns),
                ", ".join(b.targets),
                ", ".join(n for n in b.outputs if n not in b.targets),
                b.summary,
            )
            for b in self.blocks
        ]
        return html_table(
            self._name or "Model", ("Block", "Unknowns", "Targets", "Computes", "Role"), rows
        )

    def __repr__(self) -> str:
        title = f"Model '{self._name}'" if self._name else "Model"
        return f"<{title}: {', '.join(block.name for block in self.blocks)}>"


def checked_numbers(numbers: Numbers, kind: str) -> dict[str, Value]:
    """Check a user's mapping from names to values; `kind` is "value", "guess" or the like."""
    if numbers is None:
        return {}
    if not hasattr(numbers, "items"):
        raise ModelError(f'expected each {kind} by name, as in {{"beta": 0.99}}, not {numbers!r}.')
    return {name: as_value(value, f"the {kind} of '{name}'") for name, value in numbers.items()}


def _flatten(parts: Parts) -> Iterator[Block | Model]:
    if isinstance(parts, Block | Model):
        yield parts
    elif isinstance(parts, Iterable) and not isinstance(parts, str):
        for part in parts:
            yield from _flatten(part)
    elif callable(parts):
        name = getattr(parts, "__name__", parts)
        raise ModelError(f"'{name}' is a plain function. Put @ssj.block above its definition.")
    else:
        raise ModelError(f"expected a block or a model, not {parts!r}.")


def _blocks_of(part: Block | Model) -> tuple[Block, ...]:
    return part.blocks if isinstance(part, Model) else (part,)


def _labels_of(parts: Iterable[Block | Model]) -> dict[str, Label]:
    groups = [part for part in parts if isinstance(part, Model)]
    return {name: label for group in groups for name, label in group._wiring.given_labels.items()}


def _names(names: Iterable[str] | None) -> list[str]:
    return [names] if isinstance(names, str) else list(names or ())


def _same(a: Value, b: Value) -> bool:
    return Axes.of(a) == Axes.of(b) and np.array_equal(a, b)


def _inherited(groups: list[Model], overridden: Mapping[str, Value]) -> dict[str, Value]:
    values: dict[str, Value] = {}
    for group in groups:
        for name, value in group._given.items():
            if name not in group._values:
                continue
            if name in values and name not in overridden and not _same(values[name], value):
                raise ModelError(
                    f"two groups give '{name}' different values. Give it one in the whole model."
                )
            values[name] = value
    return values
