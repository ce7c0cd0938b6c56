"""Warning of a model that is wired in a way that its maker may not have meant."""

from collections.abc import Collection, Iterator, Mapping, Sequence

import numpy as np

from ssjblocks.core.arrays import Value
from ssjblocks.core.block import Block
from ssjblocks.core.composing import missing
from ssjblocks.core.composing.copies import Twin
from ssjblocks.core.composing.following import doubts_of_sharing
from ssjblocks.core.composing.meanings import remedy, rename_hint
from ssjblocks.core.composing.swaps import Outcome
from ssjblocks.core.composing.totals import Total
from ssjblocks.core.composing.values import same
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.showing.tables import brief
from ssjblocks.errors import nearest, warn

_NEAR_MISS = 0.85


def of_meanings(wiring: Wiring, parts: Sequence[Wiring]) -> None:
    """Warn of clashes, but for those within a part, which were reported when it was made."""
    known = {clash for part in parts for clash in part.clashes}
    for clash, message in wiring.clashes.items():
        if clash not in known:
            warn(message)


def of_agents(wiring: Wiring, owners: Mapping[str, str], values: Mapping[str, Value]) -> None:
    """Warn that an agent was given a value for what, among the others, is no input."""
    for name, role in owners.items():
        if name in values and name in wiring.names and name not in wiring.inputs:
            warn(
                f"the agent in the role '{role}' was given a value for '{name}', but this model "
                f"determines '{name}' itself, so that value is not used."
            )


def of_shared_unknowns(twins: Sequence[Twin], unknowns: Collection[str]) -> None:
    """Warn that a model has started to solve for an input that a following twin shares."""
    for message in doubts_of_sharing(twins, unknowns):
        warn(message)


def after_joining(wiring: Wiring, groups: Sequence[tuple[Wiring, Mapping[str, Value]]]) -> None:
    """`groups` are the models among the parts of a new one, each with its values."""
    of_meanings(wiring, [part for part, _ in groups])
    messages: list[str] = []
    for part, values in groups:
        others = wiring.by_name.keys() - part.by_name.keys()
        messages += _takeovers(wiring, others, values, is_swap=False)
    settled = {
        total.name
        for part, _ in groups
        for total in part.totals
        if total.outputs[0] in part.readers
    }
    for total in (total for total in wiring.totals if total.name not in settled):
        readers = (wiring.by_name[name] for name in wiring.readers.get(total.outputs[0], ()))
        defaults = {name: value for block in readers for name, value in block.defaults.items()}
        messages += _lost_value(wiring, total, wiring.by_name, defaults)
    for message in dict.fromkeys([*messages, *_misspelt_totals(wiring, wiring.by_name)]):
        warn(message)


def after_a_swap(
    wiring: Wiring,
    parts: Sequence[Wiring],
    outcome: Outcome,
    parameters: Mapping[str, Value],
    *,
    is_swap: bool,
) -> None:
    """The first of the `parts` is the model as it was, and `parameters` are its inputs' values."""
    of_meanings(wiring, parts)
    for message in (
        *_takeovers(wiring, outcome.arrived, parameters, is_swap=is_swap),
        *_misspelt_totals(wiring, outcome.arrived),
        *_inert_additions(wiring, outcome.arrived),
        *_captured_defaults(wiring, parts[0], outcome.arrived),
        *outcome.doubts,
    ):
        warn(message)


def _unread_totals(wiring: Wiring, arriving: Collection[str]) -> Iterator[tuple[str, str]]:
    """Each total that no block reads, with an arriving block that adds to it."""
    declared = {total for block in wiring.blocks for total in block.totals}
    for total in wiring.totals:
        (name,) = total.outputs
        adders = [term.block for term in total.terms if term.block in arriving and not term.offered]
        if adders and name not in declared and name not in wiring.readers:
            yield name, adders[0]


def _misspelt_totals(wiring: Wiring, arriving: Collection[str]) -> Iterator[str]:
    read = {total for block in wiring.blocks for total in block.totals}
    read |= {total.outputs[0] for total in wiring.totals} & wiring.readers.keys()
    for name, adder in _unread_totals(wiring, arriving):
        meant = nearest(name, read, _NEAR_MISS)
        if meant and not name.startswith(meant + "_"):
            yield f"block '{adder}' adds to '{name}', which no block reads. Did you mean '{meant}'?"


def _inert_additions(wiring: Wiring, arriving: Collection[str]) -> Iterator[str]:
    """A user's agent adds to one of the library's totals, in a library model that lacks it."""
    unread = list(_unread_totals(wiring, arriving))
    if not unread:  # the library is slow to import
        return
    ready_made = [block for _, block in missing.library()]
    shipped = {block.name for block in ready_made}
    staying = (block for block in wiring.blocks if block.name not in arriving)
    if not any(block.name in shipped and block.role for block in staying):
        return
    known = {total for block in ready_made for total in block.totals}
    for name, adder in unread:
        if name in known and adder not in shipped:
            yield (
                f"block '{adder}' adds to '{name}', but no block of this model reads that "
                "total, so the addition has no effect on it."
            )


def _captured_defaults(wiring: Wiring, before: Wiring, arriving: Collection[str]) -> Iterator[str]:
    """A newcomer's own parameter has the name of a variable, or of an agent's parameter.

    A default of 0 or 1 is a neutral value, there for models that lack the name.
    """
    staying = [block for block in wiring.blocks if block.name not in arriving]
    left = before.by_name.keys() - {block.name for block in (*staying, *wiring.totals)}
    inherited = {name for block in left for name in before.by_name[block].inputs}
    for block in (block for block in wiring.blocks if block.name in arriving):
        declared = block._declared
        for name, default in block.defaults.items():
            is_joined = name in inherited or name in block.labels or name in declared.renamed
            if is_joined or name in declared.takes_over or np.isin(default, (0, 1)).all():
                continue
            for other in staying:
                value = (
                    None if name in declared.calibration else other._declared.calibration.get(name)
                )
                is_variable = other._determines(name)
                if is_variable or (value is not None and not same(value, default)):
                    does = "determines it" if is_variable else f"sets it to {brief(value)}"
                    yield (
                        f"block '{block.name}' has a default of {brief(default)} for '{name}', but "
                        f"block '{other.name}' {does}. {remedy(name, block)} If they are one, "
                        "leave the default out."
                    )
                    break


def _takeovers(
    wiring: Wiring,
    arriving: Collection[str],
    parameters: Mapping[str, Value],
    *,
    is_swap: bool,
) -> Iterator[str]:
    """A message for each of the `parameters` that an arriving block starts to determine.

    A block that is added and determines nothing else is plainly there to do so.
    """
    for block in wiring.blocks:
        if block.name not in arriving:
            continue
        determined = [n for n in (*block.unknowns, *block.outputs) if n not in block.targets]
        is_the_point = not is_swap and all(name in parameters for name in determined)
        for name in determined:
            readers = _staying_readers(wiring, name, arriving) if name in parameters else []
            is_its_own_state = not is_swap and name in block.inputs and name in block.outputs
            if readers and not (is_the_point or is_its_own_state or _meant(name, block, readers)):
                verb = "computes" if name in block.outputs else "solves for"
                yield (
                    f"block '{block.name}' now {verb} '{name}', which block '{readers[0].name}' "
                    f"took as given ({brief(parameters[name])}). {remedy(name, block)} If that "
                    f'is intended, pass takes_over=["{name}"].'
                )
    for total in wiring.totals:
        yield from _lost_value(wiring, total, arriving, parameters)


def _lost_value(
    wiring: Wiring, total: Total, arriving: Collection[str], parameters: Mapping[str, Value]
) -> Iterator[str]:
    (name,) = total.outputs
    adders = [wiring.by_name[term.block] for term in total.terms if term.block in arriving]
    is_declared = any(name in block._declared.takes_over for block in adders)
    if adders and not is_declared and name in wiring.readers and np.any(parameters.get(name, 0.0)):
        yield (
            f"block '{adders[0].name}' adds to '{name}', which makes it a total, so block "
            f"'{wiring.readers[name][0]}' loses its value of {brief(parameters[name])}. Let a "
            f"block add that amount too, or keep the two apart: {rename_hint(name, adders[0])}. If "
            f'that is intended, pass takes_over=["{name}"].'
        )


def _staying_readers(wiring: Wiring, name: str, arriving: Collection[str]) -> list[Block]:
    readers = (wiring.by_name[reader] for reader in wiring.readers.get(name, ()))
    return [b for b in readers if b.name not in arriving and not isinstance(b, Total)]


def _meant(name: str, block: Block, readers: list[Block]) -> bool:
    """Declared, wired by a renaming, or labelled on both sides, where `clashes` is the judge."""
    declared = block._declared
    if name in declared.takes_over or name in declared.renamed:
        return True
    return name in block.labels and any(name in reader.labels for reader in readers)
