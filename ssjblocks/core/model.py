"""`Model`: blocks and values, immutable."""

from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace
from functools import cached_property
from types import MappingProxyType
from typing import Any, Union

import networkx as nx
import numpy as np

from ssjblocks.core.arrays import Axes, Value, as_value
from ssjblocks.core.block import Block
from ssjblocks.core.composing import missing, mix_ups, swaps
from ssjblocks.core.composing.adapters import Adapter
from ssjblocks.core.composing.group import Group
from ssjblocks.core.composing.values import (
    Defaults,
    defaults_of,
    disagreement,
    first_guesses,
    settled,
)
from ssjblocks.core.declarations import as_names, checked_numbers, checked_role
from ssjblocks.core.labels import Label, checked_labels
from ssjblocks.core.tables import html_table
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
        role: makes it an agent. Its blocks take the role, and in a larger model its values leave
            when it does, and its guesses give way to that model's.
        defaults: values that override the blocks' defaults, but give way to any model's values.
        adapters: for a role, the `Adapter` that lets agents written for other models in.
    """

    #: Its compiled form, once a solver has found it.
    _program: Any = None
    #: The values that the guesses were made for, if not these: a solver can start there.
    _origin: dict[str, Value] | None = None
    #: The last steady state found for this model or the one it was updated from.
    _last: Any = None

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
        parts, given = (
            _with_additions_made(list(_flatten(blocks))),
            checked_numbers(values, "value"),
        )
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
        self._assemble(group.as_agent(role) if role else group)
        self._require_fit(given, guesses)
        for key in calibration:
            self._wiring.require_input(key, "cannot set", _TO_MOVE_IT)
        self._origin = self._before_agents_keywords()
        nested = [(part._wiring, _loose_values(part)) for part in parts if isinstance(part, Model)]
        mix_ups.after_joining(self._wiring, nested)
        mix_ups.of_agents(self._wiring, self._group.owners, self._group.values)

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
            total.outputs[0]: tuple("-" * (term.sign < 0) + term.name for term in total.terms)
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
        """The acyclic graph of blocks and totals. An edge's `variables` are what it carries."""
        return self._wiring.graph.copy()

    def update(self, values: Numbers = None, /, **more: Any) -> "Model":
        """Return the model with other values for some inputs."""
        given = checked_numbers(values, "value") | checked_numbers(more, "value")
        for key, value in given.items():
            self._wiring.require_input(key, "cannot set", _TO_MOVE_IT)
            axes = Axes.of(self._values.get(key))
            if axes.dims and isinstance(value, float):
                given[key] = as_value(axes.wrap(np.full(axes.size, value)), key)
        owners = {k: v for k, v in self._group.owners.items() if k not in given}
        updated = object.__new__(Model)
        updated._name, updated._role, updated._wiring = self._name, self._role, self._wiring
        updated._group = replace(self._group, values={**self._group.values, **given}, owners=owners)
        updated.__dict__["_values"] = self._values | given
        updated.__dict__["_guesses"] = self._guesses
        updated._origin, updated._last = self._origin or self._values, self._last
        if all(type(value) is float for value in given.values()):
            updated._program = self._program
        return updated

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
        open_roles = [*self._group.adapters, *(b.role for b in arriving.blocks if b.role)]
        leaving = self._select(old, open_roles if parts else ())
        roles = list(dict.fromkeys([*leaving.roles, *agents]))
        outcome = swaps.swapped(self._group, self._values, leaving, arriving, roles)
        model = Model._of(outcome.group, self._name, self._role)
        model._require_fit(*(outcome.respelt(each) for each in (given, guesses)))
        model._origin = {**(model._before_agents_keywords() or {}), **(self._origin or {})} or None
        intended = as_names(takes_over)
        for name in intended:
            model._wiring.require_name(name, "cannot take over")
        parameters = {k: v for k, v in self._values.items() if k not in intended}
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
        for name in sorted(dropped.difference(known)):
            raise ModelError(
                f"cannot drop '{name}': it is not a target or a declared unknown."
                f"{suggest(name, known)} The targets are {listing(self.targets, most=40)}."
            )
        group = self._group
        unknowns = tuple(name for name in group.unknowns if name not in dropped)
        targets = tuple(name for name in group.targets if name not in dropped)
        model = Model._of(
            replace(group, unknowns=unknowns, targets=targets), self._name, self._role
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
        for old in sorted(variables.keys() - known):
            raise ModelError(
                f"cannot rename '{old}': the model has no such name.{suggest(old, known)}"
            )
        renamed = Model._of(self._group.renamed(variables), name or self._name, self._role)
        mix_ups.of_meanings(renamed._wiring, [self._wiring])
        return renamed

    @classmethod
    def _of(cls, group: Group, name: str | None = None, role: str | None = None) -> "Model":
        model = object.__new__(cls)
        model._name, model._role = name, role
        model._assemble(group.as_agent(role) if role else group)
        return model

    def _assemble(self, group: Group) -> None:
        self._group, self._wiring = group, group.wired()
        if not group.blocks:
            raise ModelError("a model needs at least one block.")

    def _require_fit(self, given: Mapping[str, Value], guesses: Mapping[str, Value]) -> None:
        """Check a user's numbers against the blocks. A value for an unknown is its first guess."""
        wiring, group = self._wiring, self._group
        starts = {k: v for k, v in given.items() if k in wiring.unknowns or self._is_cut(k)}
        for key in (key for key in given if key not in starts):
            wiring.require_input(key, "cannot set", _TO_MOVE_IT)
        for key in guesses:
            wiring.require_name(key, "cannot take a guess for")
        values = {k: v for k, v in group.values.items() if k not in starts}
        self._group = replace(group, values=values, guess={**group.guess, **starts, **guesses})
        if self._role:
            agent = self._group.calibrated({}, self._group.guess)
            self._assemble(replace(agent, guess={}))

    def _before_agents_keywords(self) -> dict[str, Value] | None:
        """The values with each agent's own calibration, for which its guesses were made."""
        chosen = self._group.owners.keys() & set(self.inputs)
        calibration = settled(chosen, {}, self._defaults) if chosen else {}
        return self._values | calibration if calibration else None

    def _is_cut(self, name: str) -> bool:
        return name in self._wiring.producer and name in self._wiring.cuts

    def _as_part(self) -> Group:
        """What it brings to a larger model: no values that it has only kept for a later swap."""
        values = {k: v for k, v in self._group.values.items() if k in self._values}
        owners = dict(self._group.owners)
        if self._role:
            owners = dict.fromkeys([*values, *self._group.unknowns], self._role)
        return replace(self._group, values=values, owners=owners)

    @cached_property
    def _defaults(self) -> Defaults:
        return defaults_of(self.blocks)

    @cached_property
    def _values(self) -> dict[str, Value]:
        return settled(self.inputs, self._group.values, self._defaults)

    @cached_property
    def _guesses(self) -> dict[str, Value]:
        guesses = first_guesses(self.blocks, self._group.values, self._defaults)
        return {k: v for k, v in {**guesses, **self._group.guess}.items() if k not in self._values}

    def _faults_of_values(self) -> tuple[list[missing.Lack], list[str]]:
        """The inputs with no value, and messages on those whose defaults disagree."""
        open_names = [name for name in self.inputs if name not in self._values]
        absent = [name for name in open_names if name not in self._defaults]
        return (
            missing.lacks(self._wiring, self._values, absent, self._group.vacated)
            if absent
            else [],
            [disagreement(name, self._defaults) for name in open_names if name not in absent],
        )

    def _require_values(self) -> None:
        if len(self._values) < len(self.inputs):
            lacks, others = self._faults_of_values()
            raise ModelError("\n".join([missing.explained(lacks), *others] if lacks else others))

    def _with_guess(self, guess: Mapping[str, Value]) -> "Model":
        """Return the model with first guesses that were made for its present values."""
        guessed = self.update()
        guessed._group = replace(self._group, guess={**self._group.guess, **guess})
        guessed._origin = guessed._last = guessed._program = None
        del guessed.__dict__["_guesses"]
        return guessed

    def _select(self, choice: Choice, open_roles: Sequence[str] = ()) -> swaps.Selection:
        if isinstance(choice, str | int | Block):
            word = choice.name if isinstance(choice, Block) else choice
            return swaps.select(self._group, self._wiring, word, open_roles)
        if isinstance(choice, Model | Iterable):
            items = choice.blocks if isinstance(choice, Model) else choice
            return sum((self._select(item, open_roles) for item in items), swaps.Selection())
        raise ModelError(f"expected a block or its name, not {choice!r}.")

    def __getstate__(self) -> dict[str, Any]:
        return vars(self._group) | {"name": self._name, "role": self._role, "origin": self._origin}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self._name, self._origin = state.pop("name"), state.pop("origin")
        self._role = state.pop("role", None)
        self._assemble(Group(**state))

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
        follows = any(s.name in host._wiring.by_name for t in host._group.twins for s in t.sources)
        adapts = any(isinstance(o, Model) and o.role in host._group.adapters for o in others)
        if others and (follows or adapts):
            return [host.add(others)]
    return parts


def _as_group(part: Block | Model) -> Group:
    return part._as_part() if isinstance(part, Model) else Group((part,))


def _loose_values(part: Model) -> Mapping[str, Value]:
    """The values of a group that is no agent."""
    return {} if part.role else part._as_part().values


def _trailing_numbers(
    arguments: Sequence[Any], **named: Numbers
) -> tuple[list[Any], list[Numbers]]:
    """Take the mappings at the end of the arguments for the `named` ones, in order."""
    parts, numbers = list(arguments), list[Numbers]()
    while len(parts) > 1 and (isinstance(parts[-1], Mapping) or parts[-1] is None):
        numbers.insert(0, parts.pop())
    if len(numbers) > len(named) or any(
        each is not None for each in [*named.values()][: len(numbers)]
    ):
        raise ModelError(f"after the blocks, give {listing(named, quote=False)} once each.")
    return parts, [*numbers, *[*named.values()][len(numbers) :]]


def _checked_adapters(adapters: Mapping[str, Adapter] | None) -> dict[str, Adapter]:
    if not isinstance(adapters or {}, Mapping) or not all(
        isinstance(each, Adapter) for each in (adapters or {}).values()
    ):
        raise ModelError('adapters go by role, as in {"finance": ssj.Adapter(names={"K": "k"})}.')
    return dict(adapters or {})
