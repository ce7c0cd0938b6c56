"""Twins that follow: carrying a model's swaps and additions over to a copy of some of it."""

from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, replace

import networkx as nx

from ssjblocks.core.block import Block
from ssjblocks.core.composing.copies import Twin
from ssjblocks.core.composing.reads import reads_of
from ssjblocks.core.declarations import split_sign
from ssjblocks.errors import listing

_START = ("start",)


@dataclass(frozen=True)
class Swap:
    """A change to a model's list of blocks, with the list as it then stands."""

    blocks: tuple[Block, ...]
    leaving: tuple[Block, ...]
    arriving: tuple[Block, ...]
    #: What the caller asked to remove, which may include copies that are already gone.
    asked: frozenset[str] = frozenset()


def follow(twins: Sequence[Twin], swap: Swap) -> tuple[list[Twin], tuple[Block, ...], list[str]]:
    """The twins after a swap, the model's blocks with their copies, and any doubts."""
    followed, doubts = [], []
    blocks = swap.blocks
    changes: list[tuple[set[str], Swap]] = []
    for twin in twins:
        # A twin of a twin must also follow what has happened to the earlier one's copies.
        steps = [
            change for copies, change in changes if not copies.isdisjoint(_names(twin.sources))
        ]
        before = blocks
        copies = {source.name + twin.suffix for source in twin.sources}
        for step in (*steps, swap):
            twin, blocks, borrowed = _followed(twin, replace(step, blocks=blocks))
            if borrowed:
                doubts.append(_doubt(twin, borrowed))
        followed.append(twin)
        leaving = tuple(block for block in before if not _among(block, blocks))
        arriving = tuple(block for block in blocks if not _among(block, before))
        changes.append((copies, Swap(blocks, leaving, arriving)))
    return followed, blocks, doubts


def _followed(twin: Twin, swap: Swap) -> tuple[Twin, tuple[Block, ...], list[str]]:
    changed, borrowed = _after_changes_to_the_original(_after_changes_by_hand(twin, swap), swap)
    sources = {source.name + twin.suffix: source for source in changed.sources}
    old = {source.name + twin.suffix for source in twin.sources}
    blocks = []
    for block in swap.blocks:
        if block.name not in old or _among(block, swap.arriving):
            blocks.append(block)
        elif source := sources.pop(block.name, None):
            copy = changed.copy_of(source)
            is_unchanged = _among(source, twin.sources) and copy.names == block.names
            blocks.append(block if is_unchanged else copy)
    return changed, (*blocks, *map(changed.copy_of, sources.values())), borrowed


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


def _after_changes_to_the_original(twin: Twin, swap: Swap) -> tuple[Twin, list[str]]:
    """Also returns what the copy now reads in the original, though it moves with the original."""
    leaving = _names(swap.leaving)
    followed = [source for source in twin.sources if source.name in leaving - twin.stand_ins]
    is_overridden = not leaving.isdisjoint(_names(twin.left_out) - _names(followed))
    copyable = _copyable(twin, swap, followed)
    newcomers = [copyable[block.name] for block in swap.arriving if block.name in copyable]
    joining = [] if is_overridden and not followed else _joining(newcomers, followed, twin, swap)
    staying = [source for source in twin.sources if not _among(source, followed)]
    changed = replace(twin, sources=(*staying, *joining))
    changed, borrowed = _made_independent(changed, twin, swap, copyable)

    heirs = tuple(source.name for source in changed.sources if not _among(source, staying))
    passed_over = [
        block
        for block in swap.arriving
        if is_overridden and block.name not in heirs and not _names_the_copy(block, twin)
    ]
    retired = {name: each for name, each in twin.retired.items() if each[0].name not in heirs}
    retired |= {s.name + twin.suffix: (s, heirs) for s in followed if s.name not in heirs}
    left_out = (*twin.left_out, *passed_over)
    brought = twin.brought | set(heirs)
    return replace(changed, left_out=left_out, retired=retired, brought=brought), borrowed


def _copyable(twin: Twin, swap: Swap, followed: Sequence[Block]) -> dict[str, Block]:
    """The original's blocks for whose job the copy has nothing, in the form that it would copy."""
    outdated = {source.name + twin.suffix for source in followed}
    others = [b for b in swap.blocks if b.name not in outdated or _among(b, swap.arriving)]
    computed = {name for block in others for name in block.outputs}
    settled = computed | {name + twin.suffix for name in twin.separate}
    excluded = {
        name.removesuffix(twin.suffix) for name in _names(others) if name.endswith(twin.suffix)
    }
    excluded |= _names(twin.left_out) - _names(swap.arriving)
    found = {}
    for block in others:
        is_redundant = any(name + twin.suffix in settled for name in block.outputs)
        if not (is_redundant or block.name in excluded or _names_the_copy(block, twin)):
            open_ = {k: v for k, v in block.unknowns.items() if k + twin.suffix not in computed}
            if len(open_) == len(block.unknowns):
                found[block.name] = block
            elif not block.targets:
                found[block.name] = block.declare(unknowns=open_)
    return found


def _joining(
    newcomers: list[Block], followed: Sequence[Block], twin: Twin, swap: Swap
) -> list[Block]:
    """The newcomers that the copy takes, whether or not it reads them."""
    if followed and len(followed) == len(swap.leaving):
        return newcomers
    succeeded = {name for block in followed for name in block._gives}
    joining = [
        block
        for block in newcomers
        if not succeeded.isdisjoint(block._gives) or not twin.own.isdisjoint(block.adds)
    ]
    if swap.leaving:
        return joining
    # An addition is copied if it would come out differently there, and the copy has all it reads.
    moving = _moving_with(twin.own, swap.blocks)
    added = [b for b in newcomers if _among(b, joining) or not moving.isdisjoint(b.inputs)]
    while True:
        available = twin.own | twin.borrowed | {name for block in added for name in block._gives}
        kept = [b for b in added if _among(b, joining) or moving & set(b.inputs) <= available]
        if len(kept) == len(added):
            return kept
        added = kept


def _made_independent(
    twin: Twin, before: Twin, swap: Swap, copyable: dict[str, Block]
) -> tuple[Twin, list[str]]:
    """Copy the blocks through which the original would start to move the copy, where possible."""
    earlier = [*(b for b in swap.blocks if not _among(b, swap.arriving)), *swap.leaving]
    accepted = before.borrowed & _moving_with(before.own, earlier)
    leaks = _moving_with(before.own | twin.own, swap.blocks) - accepted
    leaks &= {name for block in swap.blocks for name in block._gives}
    arriving = _names(swap.arriving)
    whole = twin
    while True:
        # A total that has just become the copy's own needs all its terms there.
        wanted = (whole.borrowed & leaks) | (whole.own - before.own)
        givers = [b for b in swap.blocks if not wanted.isdisjoint(b._gives)]
        if any(_solves(block) and block.name in arriving for block in givers):
            givers += [block for block in swap.arriving if _solves(block)]
        more = {
            block.name: copyable[block.name]
            for block in givers
            if block.name in copyable.keys() - _names(whole.sources)
            if block.name in arriving or not _solves(copyable[block.name])
        }
        if not more:
            return whole, sorted(whole.borrowed & leaks)
        whole = replace(whole, sources=(*whole.sources, *more.values()))


def doubts_of_sharing(twins: Iterable[Twin], unknowns: Collection[str]) -> list[str]:
    """A message for each twin that reads one of these new unknowns in the original."""
    shared = ((twin, sorted(twin.borrowed.intersection(unknowns))) for twin in twins)
    return [_doubt(twin, names) for twin, names in shared if names]


def _doubt(twin: Twin, names: list[str]) -> str:
    readers = [b.name + twin.suffix for b in twin.sources if not set(names).isdisjoint(b.inputs)]
    return (
        f"the twin '{twin.suffix}' has no {listing(names)} of its own, so {listing(readers)} reads "
        "the original's and moves with it. Replace that copy by hand if it should not."
    )


def _moving_with(names: Iterable[str], blocks: Sequence[Block]) -> set[str]:
    """These names, and all that their paths move."""
    flow = nx.DiGraph()
    for block in blocks:
        for name, movers in reads_of(block).movers.items():
            flow.add_edges_from((mover, name) for mover in movers)
        for total, terms in block.adds.items():
            flow.add_edges_from((split_sign(term)[1], total) for term in terms)
    # Any target that an unknown moves may be what pins it down.
    targets = {name for block in blocks for name in block.targets}
    unknowns = [name for block in blocks for name in block.unknowns if name in flow]
    pins = [(target, name) for name in unknowns for target in targets & nx.descendants(flow, name)]
    flow.add_edges_from(pins)
    flow.add_edges_from((_START, name) for name in names)
    return nx.descendants(flow, _START) if _START in flow else set()


def _solves(block: Block) -> bool:
    return bool(block.unknowns or block.targets)


def _names_the_copy(block: Block, twin: Twin) -> bool:
    renamed = twin.spelling.values()
    return any(name.endswith(twin.suffix) or name in renamed for name in (block.name, *block.names))


def _names(blocks: Iterable[Block]) -> set[str]:
    return {block.name for block in blocks}


def _among(block: Block, blocks: Iterable[Block]) -> bool:
    return any(block is other for other in blocks)
