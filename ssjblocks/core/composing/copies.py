"""The plan of a twin: which blocks it copies, and which names it has for itself."""

from collections.abc import Iterable, Mapping
from dataclasses import dataclass, field, replace
from functools import cached_property

from ssjblocks.core.block import Block
from ssjblocks.core.labels import Label


@dataclass(frozen=True)
class Twin:
    """All blocks and names here are the original's, without the suffix."""

    suffix: str
    #: What is copied.
    sources: tuple[Block, ...]
    #: What only these compute is suffixed too, or the copy would quietly read it in the original.
    left_out: tuple[Block, ...] = ()
    #: The names of the sources that are in the copy in place of what is left out.
    stand_ins: frozenset[str] = frozenset()
    separate: frozenset[str] = frozenset()
    separates_all: bool = False
    #: For each copy that following has removed, its source and the sources that came for it.
    retired: Mapping[str, tuple[Block, tuple[str, ...]]] = field(default_factory=dict)
    #: The sources that following has brought.
    brought: frozenset[str] = frozenset()
    #: Suffixed names that have since been renamed.
    spelling: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def own(self) -> frozenset[str]:
        """The names that the copy has for itself."""
        blocks = (*self.sources, *self.left_out)
        names = {name for block in blocks for name in (*block.outputs, *block.unknowns)}
        channels = {total: each for b in blocks for total, each in b._declared.totals.items()}
        for block in blocks:
            declared = block._declared
            names |= {
                t for t in block.adds if t in declared.adds or t in channels or declared.in_agent
            }
        names |= {channel for total, channel in channels.items() if total in names}
        if self.separates_all:
            names |= {name for block in blocks for name in block.names}
        return frozenset(names | self.separate)

    @cached_property
    def borrowed(self) -> frozenset[str]:
        """The names that the copy reads in the original."""
        read = {name for block in self.sources for name in (*block.inputs, *block.totals)}
        return frozenset(read - self.own)

    def suffixed(self, name: str) -> str:
        return (
            self.spelling.get(name + self.suffix, name + self.suffix) if name in self.own else name
        )

    def label_of_copy(self, label: Label) -> Label:
        return Label(f"{label.description} ({self.suffix.strip('_')})", label.unit)

    def copy_of(self, block: Block) -> Block:
        # An offer that the copy has no use for must not go to the original's total either.
        unread = block.adds.keys() - {*block.inputs, *block.outputs} - self.own
        names = {n: n + self.suffix if n in unread else self.suffixed(n) for n in block.names}
        labels = {
            self.suffixed(name): self.label_of_copy(label)
            for name, label in block.labels.items()
            if name in self.own and name + self.suffix not in self.spelling
        }
        renamed = block.rename(block.name + self.suffix, **names)
        return renamed._amended(labels, block.role and block.role + self.suffix)

    def heirs(self, name: str) -> list[str]:
        """The copies that now stand for one that following has removed."""
        present = {block.name for block in self.sources}
        heirs: list[str] = []
        for source in self.retired[name][1]:
            if source in present:
                heirs.append(source + self.suffix)
            elif source + self.suffix in self.retired:
                heirs += self.heirs(source + self.suffix)
        return heirs

    def renamed(self, names: Mapping[str, str]) -> "Twin":
        def each(blocks: Iterable[Block]) -> tuple[Block, ...]:
            return tuple(block._respelt(names) for block in blocks)

        now = {
            names.get(name, name) + self.suffix: names.get(self.suffixed(name), self.suffixed(name))
            for name in self.own
        }
        return replace(
            self,
            sources=each(self.sources),
            left_out=each(self.left_out),
            separate=frozenset(names.get(name, name) for name in self.separate),
            retired={},
            spelling={usual: name for usual, name in now.items() if usual != name},
        )
