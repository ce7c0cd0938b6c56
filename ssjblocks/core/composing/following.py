"""Twins that follow: carrying a model's swaps and additions over to a copy of some of it."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property

from ssjblocks.core.block import Block
from ssjblocks.errors import listing


@dataclass(frozen=True)
class Twin:
    """How a copy is made. All blocks and names here are the original's, without the suffix."""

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

    @cached_property
    def own(self) -> frozenset[str]:
        """The names that the copy has for itself."""
        blocks = (*self.sources, *self.left_out)
        names = {name for block in blocks for name in (*block.outputs, *block.unknowns)}
        read = {total: each for b in blocks for total, each in b._declared.totals.items()}
        names |= {total for block in blocks for total in block._declared.adds}
        names |= {total for block in blocks for total in block.adds if total in read}
        names |= {channel for total, channel in read.items() if total in names}
        if self.separates_all:
            names |= {name for block in blocks for name in block.names}
        return frozenset(names | self.separate)

    def suffixed(self, name: str) -> str:
        return name + self.suffix if name in self.own else name

    def copy_of(self, block: Block) -> Block:
        # An offer that the copy has no use for must not go to the original's total either.
        unread = block.adds.keys() - {*block.inputs, *block.outputs}
        names = {n: n + self.suffix if n in unread else self.suffixed(n) for n in block.names}
        renamed = block.rename(block.name + self.suffix, **names)
        note = self.suffix.strip("_")
        labels = {
            self.suffixed(name): (f"{text} ({note})", unit)
            for name, (text, unit) in block.labels.items()
            if name in self.own
        }
        return renamed._amended(labels, block.role and block.role + self.suffix)

    def heirs(self, name: str) -> list[str]:
        """The copies that now stand for one that following has removed."""
        present, heirs = {block.name for block in self.sources}, list[str]()
        for source in self.retired[name][1]:
            if source in present:
                heirs.append(source + self.suffix)
            elif source + self.suffix in self.retired:
                heirs += self.heirs(source + self.suffix)
        return heirs

    def renamed(self, names: Mapping[str, str]) -> "Twin":
        def each(blocks: Iterable[Block]) -> tuple[Block, ...]:
            return tuple(block._respelt(names) for block in blocks)

        separate = frozenset(names.get(name, name) for name in self.separate)
        sources, left_out = each(self.sources), each(self.left_out)
        return replace(self, sources=sources, left_out=left_out, separate=separate, retired={})


@dataclass(frozen=True)
class Swap:
    """A change to a model's list of blocks, with the list as it then stands."""

    blocks: tuple[Block, ...]
    leaving: tuple[Block, ...]
    arriving: tuple[Block, ...]
    #: What the caller asked to remove, which may include copies that are already gone.
    asked: frozenset[str] = frozenset()


def follow(twin: Twin, swap: Swap) -> tuple[Twin, Swap, list[str]]:
    """The twin after a swap, the swap with its copies, and any doubts about the result."""
    handed = _after_changes_by_hand(twin, swap)
    changed = _after_changes_to_the_original(handed, swap)
    old = {block.name + twin.suffix for block in twin.sources}
    copies = {block.name + twin.suffix: changed.copy_of(block) for block in changed.sources}
    was_copied = [b for b in swap.blocks if b.name in old and not _among(b, swap.arriving)]
    blocks = [
        copies.pop(block.name) if _among(block, was_copied) else block
        for block in swap.blocks
        if block.name in copies or not _among(block, was_copied)
    ]
    gone = [block for block in was_copied if block.name not in {b.name for b in blocks}]
    fresh = [changed.copy_of(b) for b in changed.sources if not _among(b, twin.sources)]
    whole = Swap(
        (*blocks, *copies.values()), (*swap.leaving, *gone), (*swap.arriving, *fresh), swap.asked
    )
    return changed, whole, _doubts(twin, changed, swap)


def _after_changes_by_hand(twin: Twin, swap: Swap) -> Twin:
    """A copy that the user removes, or overrides with a block of their own, is no longer ours."""
    names = {block.name for block in swap.arriving}
    computed = {name for block in swap.arriving for name in block.outputs}

    def is_taken(source: Block) -> bool:
        name = source.name + twin.suffix
        gives_way = source.name in twin.brought or source.name in twin.stand_ins
        overlaps = name in names or any(n + twin.suffix in computed for n in source.outputs)
        return any(block.name == name for block in swap.leaving) or (gives_way and overlaps)

    taken = [source for source in twin.sources if is_taken(source)]
    recalled = [source for name, (source, _) in twin.retired.items() if name in swap.asked]
    return replace(
        twin,
        sources=tuple(source for source in twin.sources if not _among(source, taken)),
        left_out=(*twin.left_out, *taken, *recalled),
        retired={name: each for name, each in twin.retired.items() if name not in swap.asked},
    )


def _after_changes_to_the_original(twin: Twin, swap: Swap) -> Twin:
    leaving = {block.name for block in swap.leaving}
    followed = [source for source in twin.sources if source.name in leaving - twin.stand_ins]
    outdated = {source.name + twin.suffix for source in followed}
    others = [b for b in swap.blocks if b.name not in outdated or _among(b, swap.arriving)]
    free = [block for block in swap.arriving if _can_be_copied(block, twin, others)]
    if followed:
        joining = free
    else:
        succeeded = {name for block in swap.leaving for name in (*block.outputs, *block.unknowns)}
        new = [block for block in free if succeeded.isdisjoint((*block.outputs, *block.unknowns))]
        joining = _additions(new, twin, swap)
    is_overridden = any(block.name in leaving for block in twin.left_out)
    passed_over = [
        block
        for block in swap.arriving
        if (followed or is_overridden) and not _among(block, joining)
        if not _names_the_copy(block, twin)
    ]
    heirs = tuple(block.name for block in joining)
    retired = {s.name + twin.suffix: (s, heirs) for s in followed if s.name not in heirs}
    return replace(
        twin,
        sources=(*(source for source in twin.sources if not _among(source, followed)), *joining),
        left_out=(*twin.left_out, *passed_over),
        retired={k: v for k, v in twin.retired.items() if v[0].name not in heirs} | retired,
        brought=twin.brought | set(heirs),
    )


def _can_be_copied(block: Block, twin: Twin, others: Sequence[Block]) -> bool:
    """Not if it is written for the copy, or if the copy has its own block for the job."""
    taken = {name for other in others for name in other.outputs}
    return not (
        _names_the_copy(block, twin)
        or any(name + twin.suffix in taken for name in (*block.outputs, *block.unknowns))
        or any(other.name == block.name + twin.suffix for other in others)
    )


def _additions(blocks: Sequence[Block], twin: Twin, swap: Swap) -> list[Block]:
    """Of blocks that replace nothing in the copy, those that would come out differently there.

    A block that reads only shared inputs, such as a shock process, serves both as it is. So does
    one that only reports on variables which the copy lacks.
    """
    read = {name for block in twin.sources for name in (*block.inputs, *block.totals)}
    own, moved = set(twin.own), list[Block]()
    while more := [
        block
        for block in blocks
        if not _among(block, moved)
        if not own.isdisjoint(block.inputs) or not (own | read).isdisjoint(block.adds)
    ]:
        moved += more
        own |= {name for block in more for name in _gives(block)}
    needed = list[Block]()
    while more := [b for b in moved if not _among(b, needed) and not read.isdisjoint(_gives(b))]:
        needed += more
        read |= {name for block in more for name in block.inputs}
    if any(block.targets or block.unknowns for block in needed):
        needed += [b for b in moved if (b.targets or b.unknowns) and not _among(b, needed)]
    foreign = _downstream(twin.own, swap.blocks) - own - read
    reports = [] if swap.leaving else [b for b in moved if not _among(b, needed)]
    while lacking := [block for block in reports if not foreign.isdisjoint(block.inputs)]:
        reports = [block for block in reports if not _among(block, lacking)]
        foreign |= {name for block in lacking for name in _gives(block)}
    return [block for block in blocks if _among(block, [*needed, *reports])]


def _doubts(before: Twin, after: Twin, swap: Swap) -> list[str]:
    """The copy now reads something that only the original's own variables determine."""

    def borrowed(twin: Twin) -> set[str]:
        return {name for block in twin.sources for name in block.inputs} - twin.own

    names = sorted((borrowed(after) - borrowed(before)) & _downstream(after.own, swap.blocks))
    readers = [b.name + after.suffix for b in after.sources if not set(names).isdisjoint(b.inputs)]
    return [
        f"the twin '{after.suffix}' has no {listing(names)} of its own, so {listing(readers)} "
        "reads the original's and moves with it. Replace that copy by hand if it should not."
    ] * bool(names)


def _downstream(names: Iterable[str], blocks: Sequence[Block]) -> set[str]:
    reached = set(names)
    pending = list(blocks)
    while hit := [block for block in pending if not reached.isdisjoint(block.inputs)]:
        reached |= {name for block in hit for name in _gives(block)}
        pending = [block for block in pending if not _among(block, hit)]
    return reached


def _gives(block: Block) -> tuple[str, ...]:
    return (*block.outputs, *block.unknowns, *block.adds)


def _names_the_copy(block: Block, twin: Twin) -> bool:
    return any(name.endswith(twin.suffix) for name in (block.name, *block.names))


def _among(block: Block, blocks: Iterable[Block]) -> bool:
    return any(block is other for other in blocks)
