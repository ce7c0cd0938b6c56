"""All that a model is made of, as plain data that can be joined, renamed and swapped."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Any

from ssjblocks.core.arrays import Value
from ssjblocks.core.block import Block
from ssjblocks.core.composing.adapters import Adapter
from ssjblocks.core.composing.copies import Twin
from ssjblocks.core.composing.values import merged
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.declarations import rekeyed
from ssjblocks.core.labels import Label


@dataclass(frozen=True)
class Group:
    """It may be incomplete or faulty: `wired` is where blocks are fitted together."""

    blocks: tuple[Block, ...] = ()
    #: Those of absent names are kept, as are their guesses and labels, for a later swap.
    values: Mapping[str, Value] = field(default_factory=dict)
    guess: Mapping[str, Value] = field(default_factory=dict)
    labels: Mapping[str, Label] = field(default_factory=dict)
    #: Declared by the model, beyond those of its blocks.
    unknowns: tuple[str, ...] = ()
    targets: tuple[str, ...] = ()
    #: For each value or unknown that came with an agent, that agent's role. It leaves with it.
    owners: Mapping[str, str] = field(default_factory=dict)
    #: The model's own values that an agent's have displaced. They return when it leaves.
    displaced: Mapping[str, Value] = field(default_factory=dict)
    #: What blocks computed that have since left.
    vacated: frozenset[str] = frozenset()
    twins: tuple[Twin, ...] = ()
    adapters: Mapping[str, Adapter] = field(default_factory=dict)

    @classmethod
    def joined(cls, groups: Sequence["Group"], overridden: Mapping[str, Value]) -> "Group":
        return cls(
            blocks=tuple(block for group in groups for block in group.blocks),
            values=merged((group.values for group in groups), overridden) | dict(overridden),
            guess=_union(group.guess for group in groups),
            labels=_union(group.labels for group in groups),
            unknowns=tuple(name for group in groups for name in group.unknowns),
            targets=tuple(name for group in groups for name in group.targets),
            owners={
                name: role
                for name, role in _union(group.owners for group in groups).items()
                if name not in overridden
            },
            twins=tuple(twin for group in groups for twin in group.twins),
            adapters=_union(group.adapters for group in groups),
        )

    def wired(self) -> Wiring:
        return Wiring(self.blocks, self.unknowns, self.targets, self.labels)

    def as_agent(self, role: str) -> "Group":
        return replace(self, blocks=tuple(b._in_role(role, agent=True) for b in self.blocks))

    def calibrated(self, values: Mapping[str, Value], guess: Mapping[str, Value]) -> "Group":
        return replace(self, blocks=tuple(b._calibrated(values, guess) for b in self.blocks))

    def renamed(self, names: Mapping[str, str]) -> "Group":
        """A following twin's names change with those that they are copies of."""
        for twin in self.twins:
            copies = {twin.suffixed(k): v + twin.suffix for k, v in names.items() if k in twin.own}
            names = copies | dict(names)

        return Group(
            blocks=tuple(block._respelt(names) for block in self.blocks),
            values=rekeyed(self.values, names),
            guess=rekeyed(self.guess, names),
            labels=rekeyed(self.labels, names),
            unknowns=tuple(names.get(name, name) for name in self.unknowns),
            targets=tuple(names.get(name, name) for name in self.targets),
            owners=rekeyed(self.owners, names),
            displaced=rekeyed(self.displaced, names),
            twins=tuple(twin.renamed(names) for twin in self.twins),
            adapters={role: each._renamed(names) for role, each in self.adapters.items()},
        )


def _union(mappings: Iterable[Mapping[str, Any]]) -> dict[str, Any]:
    return {key: item for mapping in mappings for key, item in mapping.items()}
