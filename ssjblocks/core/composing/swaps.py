"""Swapping blocks: who leaves, what comes along with the newcomers, and what stays behind."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

from ssjblocks.core.arrays import Value
from ssjblocks.core.block import Block
from ssjblocks.core.composing.adapters import Adapter
from ssjblocks.core.composing.copies import Twin
from ssjblocks.core.composing.following import Swap, doubts_of_sharing, follow
from ssjblocks.core.composing.group import Group
from ssjblocks.core.composing.values import defaults_of
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.declarations import rekeyed
from ssjblocks.errors import ModelError, listing, suggest


@dataclass(frozen=True)
class Selection:
    """The blocks that a user's words stand for."""

    blocks: tuple[Block, ...] = ()
    roles: tuple[str, ...] = ()
    words: frozenset[str] = frozenset()

    def __add__(self, other: "Selection") -> "Selection":
        return Selection(
            self.blocks + other.blocks, self.roles + other.roles, self.words | other.words
        )


@dataclass(frozen=True)
class Outcome:
    group: Group
    #: The names of the blocks that have come, but for twins' copies.
    arrived: frozenset[str]
    doubts: tuple[str, ...]
    #: What an adapter has renamed.
    names: Mapping[str, str]

    def respelt(self, items: Mapping[str, Any]) -> dict[str, Any]:
        return rekeyed(items, self.names)


def select(host: Group, wiring: Wiring, word: str | int, open_roles: Sequence[str]) -> Selection:
    """A block's name wins over its aliases, and those over a role."""
    by_name = {block.name: block for block in host.blocks}
    if word in by_name:
        return Selection((by_name[word],))
    if len(by_alias := [block for block in host.blocks if word in block._aliases]) == 1:
        return Selection((by_alias[0],))
    word = str(word)
    for twin in host.twins:
        # A program that swaps a twin's copy by hand may name one that has already followed.
        if word in twin.retired:
            return Selection(tuple(by_name[n] for n in twin.heirs(word)), (), frozenset([word]))
    if word in wiring.roles or word in open_roles:
        return Selection(tuple(by_name[name] for name in wiring.roles.get(word, ())), (word,))
    roles = f" Its roles are {listing(wiring.roles, most=40)}." if wiring.roles else ""
    raise ModelError(
        f"the model has no block '{word}'.{suggest(word, [*by_name, *wiring.roles])} "
        f"Its blocks are {listing(by_name, most=40)}.{roles}"
    )


def swapped(
    host: Group,
    values: Mapping[str, Value],
    leaving: Selection,
    arriving: Group,
    roles: Sequence[str],
) -> Outcome:
    """`values` are those of the host's inputs, and `roles` those that the newcomers fill."""
    gone = {block.name for block in leaving.blocks}
    at = next((n for n, block in enumerate(host.blocks) if block.name in gone), len(host.blocks))
    staying = [block for block in host.blocks if block.name not in gone]
    taken_along = _taken_along(host, staying)
    kept = {name: value for name, value in host.values.items() if name not in taken_along}
    kept |= {name: value for name, value in host.displaced.items() if name in taken_along}
    respelt: dict[str, str] = {}
    for role in roles:
        adapter = host.adapters.get(role, Adapter())
        arriving, renames = _adapted(arriving, adapter, role, staying, kept)
        respelt |= renames
    _require_fitting_role(arriving, leaving)
    arriving = _with_inherited_role(arriving, leaving)
    arriving = _with_inherited_calibration(arriving, leaving, staying, values)
    arriving = _declared_on_blocks(arriving) if host.twins else arriving
    swap = Swap(
        (*staying[:at], *arriving.blocks, *staying[at:]),
        leaving.blocks,
        arriving.blocks,
        leaving.words,
    )
    twins, blocks, doubts = follow(host.twins, swap)
    doubts += doubts_of_sharing(twins, arriving.unknowns)

    read = {name for block in blocks for name in block.inputs}
    computed = {name for block in blocks for name in block.outputs}
    given = _orphans(host, values, blocks) | kept | dict(arriving.values)
    guess = {**host.guess, **arriving.guess}
    still_owned = {k: role for k, role in host.owners.items() if k not in taken_along}
    owners = {k: role for k, role in still_owned.items() if k not in arriving.values}
    displaced = {k: value for k, value in host.displaced.items() if k not in taken_along}
    displaced |= {k: kept[k] for k in arriving.owners if k in kept and k not in still_owned}
    group = Group(
        blocks=blocks,
        values=_for_twins(twins, given, separate=True) | given,
        guess=_for_twins(twins, guess, separate=False) | guess,
        labels={**host.labels, **arriving.labels},
        unknowns=(
            *arriving.unknowns,
            *(n for n in host.unknowns if n in read - computed - taken_along),
        ),
        targets=(*arriving.targets, *(name for name in host.targets if name in computed)),
        owners=owners | dict(arriving.owners),
        displaced=displaced,
        vacated=host.vacated | {n for b in leaving.blocks for n in (*b.outputs, *b.unknowns)},
        twins=(*twins, *arriving.twins),
        adapters={**arriving.adapters, **host.adapters},
    )
    arrived = frozenset(block.name for block in arriving.blocks)
    return Outcome(group, arrived, tuple(doubts), respelt)


def _taken_along(host: Group, staying: Sequence[Block]) -> set[str]:
    """An agent that leaves takes away the values and unknowns that it brought."""
    gone = {block.role for block in host.blocks} - {block.role for block in staying}
    return {name for name, role in host.owners.items() if role in gone}


def _orphans(host: Group, values: Mapping[str, Value], blocks: Sequence[Block]) -> dict[str, Value]:
    """An input that stays keeps a default that left, and a total that has lost its terms is 0."""
    read = {name for block in blocks for name in block.inputs}
    still_added = {total for block in blocks for total in block._declared.adds}
    emptied = {total for block in host.blocks for total in block._declared.adds} - still_added
    defaults = defaults_of(blocks)
    orphans = dict.fromkeys(emptied, 0.0) | dict(values)
    return {name: value for name, value in orphans.items() if name in read - defaults.keys()}


def _adapted(
    arriving: Group,
    adapter: Adapter,
    role: str,
    staying: Sequence[Block],
    kept: Mapping[str, Value],
) -> tuple[Group, dict[str, str]]:
    """The newcomers with what the adapter brings, and the names that it has changed."""
    own = {name for block in arriving.blocks for name in block.names}
    names = {old: new for old, new in adapter._names.items() if old in own}
    if adapter._suffix and not any(name.endswith(adapter._suffix) for name in own):
        plan = Twin(adapter._suffix, arriving.blocks, separates_all=True)
        plan = replace(plan, spelling={old + plan.suffix: new for old, new in names.items()})
        names = {name: plan.suffixed(name) for name in own}
        owners = {names[name]: role for name in arriving.owners if name in own}
        arriving = replace(
            arriving.renamed(names), blocks=tuple(map(plan.copy_of, plan.sources)), owners=owners
        )
    elif _is_needed(adapter, arriving, staying, kept):
        present = {block.name for block in (*staying, *arriving.blocks)}
        along = [b._in_role(b.role or role) for b in adapter._blocks if b.name not in present]
        arriving = arriving.renamed(names)
        unknowns = (*arriving.unknowns, *adapter._unknowns)
        arriving = replace(arriving, blocks=(*arriving.blocks, *along), unknowns=unknowns)
    else:
        names = {}
    return arriving.calibrated(adapter._defaults, adapter._unknowns | adapter._guess), names


def _is_needed(
    adapter: Adapter, arriving: Group, staying: Sequence[Block], kept: Mapping[str, Value]
) -> bool:
    blocks = [*staying, *arriving.blocks]
    supplied = {name for block in blocks for name in block._gives}
    valued = {*defaults_of(blocks), *kept, *arriving.values}
    lacking = {name for block in blocks for name in block.inputs} - valued
    lacking |= {total for block in arriving.blocks for total in block.totals}
    redirects = any(total in adapter._names for block in arriving.blocks for total in block.adds)
    return bool(arriving.blocks) and (redirects or adapter._supplies(lacking - supplied))


def _require_fitting_role(arriving: Group, leaving: Selection) -> None:
    """An agent written for the original would join the original, and not its twin."""
    for block in (block for block in arriving.blocks if block.role not in leaving.roles):
        for role in leaving.roles:
            is_for_the_original = block.role and role.startswith(block.role + "_")
            suffix = role.removeprefix(block.role or "")
            if is_for_the_original and not any(name.endswith(suffix) for name in block.names):
                raise ModelError(
                    f"block '{block.name}' is written for the role '{block.role}', not for "
                    f"'{role}'. Give it that twin's names first, with ssj.twin or rename."
                )


def _with_inherited_role(arriving: Group, leaving: Selection) -> Group:
    """A newcomer with no role takes that of the blocks that it replaces."""
    roles = {block.role for block in leaving.blocks} | set(leaving.roles)
    if len(roles) != 1:
        return arriving
    (role,) = roles
    return replace(arriving, blocks=tuple(b._in_role(b.role or role) for b in arriving.blocks))


def _with_inherited_calibration(
    arriving: Group, leaving: Selection, staying: Sequence[Block], in_force: Mapping[str, Value]
) -> Group:
    """A swap within an agent changes equations only. In place of a whole agent, the newcomers
    keep their own defaults, and inherit only the values that they lack."""
    if any(block._declared.calibration for block in arriving.blocks):
        return arriving
    old = [block._declared for block in leaving.blocks]
    values = {name: value for each in old for name, value in each.calibration.items()}
    if {block.role for block in leaving.blocks}.isdisjoint(block.role for block in staying):
        own = {name: value for block in arriving.blocks for name, value in block.defaults.items()}
        values = {name: own.get(name, in_force.get(name, value)) for name, value in values.items()}
    guess = {name: value for each in old for name, value in each.guess.items()}
    return arriving.calibrated(values, guess)


def _declared_on_blocks(group: Group) -> Group:
    """Move a group's own unknowns and targets to its blocks, with which a twin copies them."""
    unknowns, targets = set(group.unknowns), set(group.targets)
    blocks = []
    for block in group.blocks:
        read = {n: group.guess.get(n, 1.0) for n in block.inputs if n in unknowns}
        computed = [name for name in block.outputs if name in targets - set(block.targets)]
        if read or computed:
            block = block.declare(
                unknowns={**read, **block.unknowns}, targets=[*block.targets, *computed]
            )
        unknowns -= read.keys()
        blocks.append(block)
    return replace(group, blocks=tuple(blocks), unknowns=tuple(sorted(unknowns)))


def _for_twins(
    twins: Sequence[Twin], numbers: Mapping[str, Value], *, separate: bool
) -> dict[str, Value]:
    """The original's numbers, for the names that following has given a twin."""
    return {
        name + twin.suffix: numbers[name]
        for twin in twins
        if twin.separates_all or not separate
        for block in twin.sources
        if block.name in twin.brought
        for name in block.names
        if name in twin.own and name in numbers
    }
