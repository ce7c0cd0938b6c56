"""`Model`: blocks and values, immutable."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Union

import networkx as nx
import numpy as np

from ssjblocks.core.arrays import Axes, Value, as_value
from ssjblocks.core.block import Block
from ssjblocks.core.composing import mix_ups, swaps
from ssjblocks.core.composing.adapters import Adapter
from ssjblocks.core.composing.group import Group
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.declarations import as_names, checked_numbers, checked_role, with_sign
from ssjblocks.core.labels import Label, checked_labels
from ssjblocks.core.read_only import read_only
from ssjblocks.core.showing.tables import html_table
from ssjblocks.core.specification import TO_MOVE_IT, Specification
from ssjblocks.errors import ModelError, listing, suggest

__all__ = ["Model"]

Parts = Union[Block, "Model", Iterable["Parts"]]
Choice = Union[str, int, Block, "Model", Iterable["Choice"]]
Numbers = Mapping[str, Any] | None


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
        role: makes it an agent. Its blocks take the role, and in a larger model its values leave
            when it does, and its guesses give way to that model's.
        defaults: values that override the blocks' defaults, but give way to any model's values.
        adapters: for a role, the `Adapter` that lets agents written for other models in.
    """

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
        role: str | None = None,
        defaults: Numbers = None,
        adapters: Mapping[str, Adapter] | None = None,
    ) -> None:
        parts = _with_additions_made(list(_flatten(blocks)))
        given = checked_numbers(values, "value")
        guesses = checked_numbers(unknowns if isinstance(unknowns, Mapping) else None, "guess")
        guesses |= checked_numbers(guess, "guess")
        calibration = checked_numbers(defaults, "default")
        own = Group(
            guess=guesses,
            labels=checked_labels(labels),
            unknowns=as_names(unknowns),
            targets=as_names(targets),
            adapters=_checked_adapters(adapters),
        )
        group = Group.joined([*map(_as_group, parts), own], given)
        group = group.calibrated(calibration, {})
        self._name, self._role = name, checked_role(role)
        self._spec = Specification.checked(group, role, given, guesses)
        for key in calibration:
            self._wiring.require_input(key, "cannot set", TO_MOVE_IT)
        nested = [(part._wiring, _loose_values(part)) for part in parts if isinstance(part, Model)]
        mix_ups.after_joining(self._wiring, nested)
        # Only a twin that came with its original can have been meant to stay apart from it.
        hosted = [
            twin for part in parts if _holds_an_original(part) for twin in _as_group(part).twins
        ]
        mix_ups.of_shared_unknowns(hosted, own.unknowns)
        mix_ups.of_agents(self._wiring, self._spec.group.owners, self._spec.group.values)

    @property
    def name(self) -> str | None:
        return self._name

    @property
    def role(self) -> str | None:
        return self._role

    @property
    def roles(self) -> Mapping[str, tuple[str, ...]]:
        """The names of the blocks in each role."""
        return MappingProxyType(self._wiring.roles)

    @property
    def totals(self) -> Mapping[str, tuple[str, ...]]:
        """The terms of each total, with a minus before those that are subtracted."""
        return {
            total.outputs[0]: tuple(with_sign(term.sign, term.name) for term in total.terms)
            for total in self._wiring.totals
        }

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
        guesses = self._spec.guesses
        names = self._wiring.unknowns + self._wiring.cuts
        return read_only({name: guesses.get(name, 1.0) for name in names})

    @property
    def values(self) -> Mapping[str, Value]:
        """The value of each input that has one, given or by default."""
        return read_only(self._spec.values)

    @property
    def labels(self) -> Mapping[str, Label]:
        """The description and unit of each name that has them."""
        return MappingProxyType(self._wiring.labels)

    @property
    def graph(self) -> nx.DiGraph:
        """The acyclic graph of blocks and totals. An edge's `variables` are what it carries."""
        return self._wiring.graph.copy()

    def update(self, values: Numbers = None, /, **more: Any) -> "Model":
        """Return the model with other values for some inputs."""
        given = checked_numbers(values, "value") | checked_numbers(more, "value")
        for key, value in given.items():
            self._wiring.require_input(key, "cannot set", TO_MOVE_IT)
            axes = Axes.of(self._spec.values.get(key))
            if axes.dims and isinstance(value, float):
                given[key] = as_value(axes.wrap(np.full(axes.size, value)), key)
        return model_of(self._spec.updated(given), self._name, self._role)

    def replace(
        self,
        old: Choice,
        new: Parts,
        values: Numbers = None,
        guess: Numbers = None,
        *,
        takes_over: Iterable[str] | str = (),
    ) -> "Model":
        """Return the model with `old` (blocks, their names or roles) swapped for `new`.

        Args:
            takes_over: names that `new` computes on purpose, though they were given until now.
        """
        parts = list(_flatten(new))
        given, guesses = checked_numbers(values, "value"), checked_numbers(guess, "guess")
        arriving = Group.joined([*map(_as_group, parts), Group(guess=guesses)], given)
        agents = [part.role for part in parts if isinstance(part, Model) and part.role]
        open_roles = [*self._spec.group.adapters, *(b.role for b in arriving.blocks if b.role)]
        leaving = self._select(old, open_roles if parts else ())
        roles = list(dict.fromkeys([*leaving.roles, *agents]))
        outcome = swaps.swapped(self._spec.group, self._spec.values, leaving, arriving, roles)
        numbers = outcome.respelt(given), outcome.respelt(guesses)
        spec = Specification.checked(outcome.group, self._role, *numbers)
        spec.origin = {**(spec.origin or {}), **(self._spec.origin or {})} or None
        model = model_of(spec, self._name, self._role)
        intended = as_names(takes_over)
        for name in intended:
            model._wiring.require_name(name, "cannot take over")
        parameters = {k: v for k, v in self._spec.values.items() if k not in intended}
        known = [part._wiring for part in (self, *parts) if isinstance(part, Model)]
        mix_ups.after_a_swap(
            model._wiring, known, outcome, parameters, is_swap=bool(leaving.blocks)
        )
        mix_ups.of_agents(
            model._wiring, outcome.respelt(arriving.owners), outcome.respelt(arriving.values)
        )
        return model

    def add(
        self,
        *blocks: Parts | Mapping[str, Any],
        values: Numbers = None,
        guess: Numbers = None,
        takes_over: Iterable[str] | str = (),
    ) -> "Model":
        """Return the model with more blocks. They may compute what were inputs.

        As in `replace`, the values and then the guesses may follow the blocks without keywords.
        """
        parts, (values, guess) = _trailing_numbers(blocks, values=values, guess=guess)
        return self.replace([], parts, values, guess, takes_over=takes_over)

    def remove(self, *blocks: Choice | Mapping[str, Any], values: Numbers = None) -> "Model":
        """Return the model without some blocks or roles. What they computed becomes an input."""
        choices, (values,) = _trailing_numbers(blocks, values=values)
        return self.replace(choices, [], values)

    def drop(self, *names: str, values: Numbers = None) -> "Model":
        """Return the model without some targets or unknowns.

        A dropped target stays as an ordinary output, and a dropped unknown becomes an input.
        """
        dropped = {name for each in names for name in as_names(each)}
        known = (*self.targets, *self._wiring.unknowns)
        if absent := dropped.difference(known):
            name = min(absent)
            raise ModelError(
                f"cannot drop '{name}': it is not a target or a declared unknown."
                f"{suggest(name, known)} The targets are {listing(self.targets, most=40)}."
            )
        group = self._spec.group
        unknowns = tuple(name for name in group.unknowns if name not in dropped)
        targets = tuple(name for name in group.targets if name not in dropped)
        model = model_of(
            Specification(replace(group, unknowns=unknowns, targets=targets)),
            self._name,
            self._role,
        )
        for block in self.blocks:
            if not dropped.isdisjoint((*block.targets, *block.unknowns)):
                freed = block.declare(
                    targets=[name for name in block.targets if name not in dropped],
                    unknowns={k: v for k, v in block.unknowns.items() if k not in dropped},
                )
                model = model.replace(block, freed)
        return model.update(values) if values else model

    def rename(self, name: str | None = None, /, **variables: str) -> "Model":
        """Return the model under another name, with variables renamed in all its blocks."""
        known = {name for block in self.blocks for name in block.names}
        if absent := variables.keys() - known:
            old = min(absent)
            raise ModelError(
                f"cannot rename '{old}': the model has no such name.{suggest(old, known)}"
            )
        renamed = model_of(
            Specification(self._spec.group.renamed(variables)), name or self._name, self._role
        )
        mix_ups.of_meanings(renamed._wiring, [self._wiring])
        return renamed

    @property
    def _wiring(self) -> Wiring:
        return self._spec.wiring

    def _select(self, choice: Choice, open_roles: Sequence[str] = ()) -> swaps.Selection:
        if isinstance(choice, str | int | Block):
            word = choice.name if isinstance(choice, Block) else choice
            return swaps.select(self._spec.group, self._wiring, word, open_roles)
        if isinstance(choice, Model | Iterable):
            items = choice.blocks if isinstance(choice, Model) else choice
            return sum((self._select(item, open_roles) for item in items), swaps.Selection())
        raise ModelError(f"expected a block or its name, not {choice!r}.")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self._spec.group) | {
            "name": self._name,
            "role": self._role,
            "origin": self._spec.origin,
        }

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._name, origin = state.pop("name"), state.pop("origin")
        self._role = state.pop("role", None)
        self._spec = Specification(Group(**state))
        self._spec.origin = origin

    def _repr_html_(self) -> str:
        rows = [
            (
                b.name,
                b.role or "",
                ", ".join(b.unknowns),
                ", ".join(b.targets),
                ", ".join(n for n in b.outputs if n not in b.targets),
                b.summary,
            )
            for b in self.blocks
        ]
        header = ("Block", "Role", "Unknowns", "Targets", "Computes", "Description")
        return html_table(self._name or "Model", header, rows)

    def __repr__(self) -> str:
        title = f"Model '{self._name}'" if self._name else "Model"
        return f"<{title}: {', '.join(block.name for block in self.blocks)}>"


def specification_of(model: object) -> Specification:
    """The inside of a model, for the rest of the package. It refuses anything else."""
    if not isinstance(model, Model):
        raise ModelError(f"expected a model, as made by ssj.Model, not {model!r}.")
    return model._spec


def model_of(spec: Specification, name: str | None = None, role: str | None = None) -> Model:
    model = object.__new__(Model)
    model._spec, model._name, model._role = spec, name, role
    return model


def with_guess(model: Model, guess: Mapping[str, Value]) -> Model:
    """The model with first guesses that were made for its present values."""
    return model_of(model._spec.guessed(guess), model.name, model.role)


def with_more(
    model: Model,
    blocks: Sequence[Block],
    values: Mapping[str, Value] | None = None,
    *,
    unknowns: Mapping[str, Value] | None = None,
    leaving: Block | None = None,
) -> Model:
    """The model with blocks that the package itself adds, which no twin or adapter takes up."""
    group = model._spec.group
    unknowns = unknowns or {}
    given = {**group.values, **(values or {})}
    changed = replace(
        group,
        blocks=(*(block for block in group.blocks if block is not leaving), *blocks),
        values={name: value for name, value in given.items() if name not in unknowns},
        guess={**group.guess, **unknowns},
        unknowns=(*group.unknowns, *unknowns),
        twins=(),
    )
    spec = Specification(changed)
    kept = {k: v for k, v in model.values.items() if k in spec.wiring.inputs}
    kept |= changed.values
    return model_of(Specification(replace(changed, values=kept), spec.wiring), model.name)


def blocks_chosen(model: Model, choice: Choice) -> tuple[Block, ...]:
    return model._select(choice).blocks


def _flatten(parts: Parts) -> Iterator[Block | Model]:
    if isinstance(parts, Block | Model):
        yield parts
    elif isinstance(parts, Iterable) and not isinstance(parts, str):
        for part in parts:
            yield from _flatten(part)
    elif callable(parts):
        name = getattr(parts, "__name__", parts)
        raise ModelError(
            f"'{name}' is a plain function. Put @ssj.block above its definition or, if it "
            "makes an agent, call it."
        )
    else:
        raise ModelError(f"expected a block or a model, not {parts!r}.")


def _with_additions_made(parts: list[Block | Model]) -> list[Block | Model]:
    """What is listed beside a model with a twin that follows, or with adapters, is added to it."""
    for host in (part for part in parts if isinstance(part, Model) and not part.role):
        others = [part for part in parts if part is not host]
        adapts = any(isinstance(o, Model) and o.role in host._spec.group.adapters for o in others)
        if others and (_holds_an_original(host) or adapts):
            return [host.add(others)]
    return parts


def _holds_an_original(part: Block | Model) -> bool:
    """Whether it has a twin that follows, together with what that twin is a copy of."""
    group = part._spec.group if isinstance(part, Model) else Group()
    names = {block.name for block in group.blocks}
    return any(source.name in names for twin in group.twins for source in twin.sources)


def _as_group(part: Block | Model) -> Group:
    return part._spec.as_part(part.role) if isinstance(part, Model) else Group((part,))


def _loose_values(part: Model) -> Mapping[str, Value]:
    """The values of a group that is no agent."""
    return {} if part.role else part._spec.as_part(part.role).values


def _trailing_numbers(
    arguments: Sequence[Any], **named: Numbers
) -> tuple[list[Any], list[Numbers]]:
    """Take the mappings at the end of the arguments for the `named` ones, in order."""
    parts = list(arguments)
    numbers: list[Numbers] = []
    while len(parts) > 1 and (isinstance(parts[-1], Mapping) or parts[-1] is None):
        numbers.insert(0, parts.pop())
    by_keyword = list(named.values())
    is_given_twice = any(each is not None for each in by_keyword[: len(numbers)])
    if len(numbers) > len(named) or is_given_twice:
        raise ModelError(f"after the blocks, give {listing(named, quote=False)} once each.")
    return parts, [*numbers, *by_keyword[len(numbers) :]]


def _checked_adapters(adapters: Mapping[str, Adapter] | None) -> dict[str, Adapter]:
    if not isinstance(adapters or {}, Mapping) or not all(
        isinstance(each, Adapter) for each in (adapters or {}).values()
    ):
        raise ModelError('adapters go by role, as in {"finance": ssj.Adapter(names={"K": "k"})}.')
    return dict(adapters or {})
