"""`Specification`: the inside of a model, as the rest of the package sees it."""

from collections.abc import Mapping
from dataclasses import replace
from functools import cached_property
from typing import Any

from ssjblocks.core.arrays import Value
from ssjblocks.core.composing import missing
from ssjblocks.core.composing.group import Group
from ssjblocks.core.composing.values import (
    Defaults,
    defaults_of,
    disagreement,
    first_guesses,
    settled,
)
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.errors import ModelError

TO_MOVE_IT = " Use guess= for a first guess, or ssj.calibrate to make it hit a value."


class Specification:
    """A group of blocks, wired, with its values settled. Solvers also keep notes on it."""

    #: The values that the guesses were made for, if not these: a solver can start there.
    origin: dict[str, Value] | None = None
    #: Its compiled form, once a solver has found it.
    program: Any = None
    #: The last steady state found for this model or the one it was updated from.
    last: Any = None

    def __init__(self, group: Group, wiring: Wiring | None = None) -> None:
        if not group.blocks:
            raise ModelError("a model needs at least one block.")
        self.group, self.wiring = group, wiring or group.wired()

    @classmethod
    def checked(
        cls,
        group: Group,
        role: str | None,
        given: Mapping[str, Value],
        guesses: Mapping[str, Value],
    ) -> "Specification":
        """Fit a user's numbers to the blocks. A value for an unknown is its first guess."""
        group = group.as_agent(role) if role else group
        wiring = cls(group).wiring
        starts = {name: value for name, value in given.items() if wiring.solves_for(name)}
        for name in (name for name in given if name not in starts):
            wiring.require_input(name, "cannot set", TO_MOVE_IT)
        for name in guesses:
            wiring.require_name(name, "cannot take a guess for")
        values = {name: value for name, value in group.values.items() if name not in starts}
        group = replace(group, values=values, guess={**group.guess, **starts, **guesses})
        # An agent's guesses go with its blocks, so that they give way to a larger model's.
        if role:
            made = cls(replace(group.calibrated({}, group.guess), guess={}))
        else:
            made = cls(group, wiring)
        chosen = group.owners.keys() & set(wiring.inputs)
        if chosen and (calibration := settled(chosen, {}, made.defaults)):
            made.origin = made.values | calibration
        return made

    @cached_property
    def defaults(self) -> Defaults:
        return defaults_of(self.group.blocks)

    @cached_property
    def values(self) -> dict[str, Value]:
        """The value of each input that has one, given or by default."""
        return settled(self.wiring.inputs, self.group.values, self.defaults)

    @cached_property
    def guesses(self) -> dict[str, Value]:
        guesses = first_guesses(self.group.blocks, self.group.values, self.defaults)
        return {k: v for k, v in {**guesses, **self.group.guess}.items() if k not in self.values}

    def updated(self, given: Mapping[str, Value]) -> "Specification":
        """The same with other, checked values. It is traced again only if dimensions may differ."""
        owners = dict(self.group.owners)
        for name in given:
            owners.pop(name, None)
        group = replace(self.group, values={**self.group.values, **given}, owners=owners)
        updated = Specification(group, self.wiring)
        updated.values, updated.guesses = {**self.values, **given}, self.guesses
        updated.origin, updated.last = self.origin or self.values, self.last
        if all(type(value) is float for value in given.values()):
            updated.program = self.program
        return updated

    def guessed(self, guess: Mapping[str, Value]) -> "Specification":
        """The same with first guesses that were made for its present values."""
        return Specification(replace(self.group, guess={**self.group.guess, **guess}), self.wiring)

    def as_part(self, role: str | None) -> Group:
        """What it brings to a larger model: no values that it has only kept for a later swap."""
        values = {name: value for name, value in self.group.values.items() if name in self.values}
        owners = dict.fromkeys([*values, *self.group.unknowns], role) if role else self.group.owners
        return replace(self.group, values=values, owners=owners)

    def faults_of_values(self) -> tuple[list[missing.Lack], list[str]]:
        """The inputs with no value, and messages on those whose defaults disagree."""
        unsettled = [name for name in self.wiring.inputs if name not in self.values]
        absent = [name for name in unsettled if name not in self.defaults]
        lacks = (
            missing.lacks(self.wiring, self.values, absent, self.group.vacated) if absent else []
        )
        return lacks, [disagreement(n, self.defaults) for n in unsettled if n not in absent]

    def require_values(self) -> None:
        if len(self.values) < len(self.wiring.inputs):
            lacks, others = self.faults_of_values()
            raise ModelError("\n".join([missing.explained(lacks), *others] if lacks else others))
