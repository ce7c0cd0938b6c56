"""Noticing that one name has come to stand for two things."""

from collections import defaultdict
from collections.abc import Collection, Iterator, Mapping, Sequence
from typing import TYPE_CHECKING

import numpy as np

from ssjblocks.core.arrays import Value
from ssjblocks.core.block import Block
from ssjblocks.core.labels import Label
from ssjblocks.core.tables import brief
from ssjblocks.core.totals import Total

if TYPE_CHECKING:
    from ssjblocks.core.wiring import Wiring

#: A name, and two blocks that disagree on it.
Clash = tuple[str, frozenset[str]]


def clashes(blocks: Sequence[Block]) -> dict[Clash, str]:
    """A message for each name to which two blocks give different meanings or units."""
    speakers = defaultdict(list)
    for block in blocks:
        for name in block.labels:
            speakers[name].append(block)
    settled = {name for block in blocks for name in block._declared.takes_over}
    found = {}
    for name in (name for name in speakers if name not in settled):
        # One block speaks for each meaning; the first that is sure of the name, if any is.
        voices: list[Block] = []
        for block in sorted(speakers[name], key=lambda each: name in each._declared.renamed):
            if all(block.labels[name] != other.labels[name] for other in voices):
                rival = next((other for other in voices if _disagree(name, other, block)), None)
                voices.append(block)
                if rival is not None:
                    meanings = frozenset(_spelt(each.labels[name]) for each in (rival, block))
                    found[name, meanings] = _clash_message(name, rival, block)
    return found


def takeovers(
    wiring: "Wiring",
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
                    f"took as given ({brief(parameters[name])}). {_remedy(name, block)} If that "
                    f'is intended, pass takes_over=["{name}"].'
                )
    yield from lost_values(wiring, arriving, parameters)


def lost_values(
    wiring: "Wiring", arriving: Collection[str], parameters: Mapping[str, Value]
) -> Iterator[str]:
    """A message for each of the `parameters`, other than 0, that arriving blocks make a total."""
    for total in wiring.totals:
        yield from _lost_value(wiring, total, arriving, parameters)


def _lost_value(
    wiring: "Wiring", total: Total, arriving: Collection[str], parameters: Mapping[str, Value]
) -> Iterator[str]:
    (name,) = total.outputs
    adders = [wiring.by_name[term.block] for term in total.terms if term.block in arriving]
    is_declared = any(name in block._declared.takes_over for block in adders)
    if adders and not is_declared and name in wiring.readers and np.any(parameters.get(name, 0.0)):
        yield (
            f"block '{adders[0].name}' adds to '{name}', which makes it a total, so block "
            f"'{wiring.readers[name][0]}' loses its value of {brief(parameters[name])}. Let a "
            f"block add that amount too, or keep the two apart: {_rename(name, adders[0])}. If "
            f'that is intended, pass takes_over=["{name}"].'
        )


def _staying_readers(wiring: "Wiring", name: str, arriving: Collection[str]) -> list[Block]:
    readers = (wiring.by_name[reader] for reader in wiring.readers.get(name, ()))
    return [b for b in readers if b.name not in arriving and not isinstance(b, Total)]


def _meant(name: str, block: Block, readers: list[Block]) -> bool:
    """Declared, wired by a renaming, or labelled on both sides, where `clashes` is the judge."""
    declared = block._declared
    if name in declared.takes_over or name in declared.renamed:
        return True
    return name in block.labels and any(name in reader.labels for reader in readers)


def _disagree(name: str, first: Block, second: Block) -> bool:
    one, other = first.labels[name], second.labels[name]
    units = {_plain(one.unit), _plain(other.unit)}
    units_differ = len(units) == 2 and "" not in units
    if name in first._declared.renamed or name in second._declared.renamed:
        # Whoever renamed it meant to join the two, but may have missed a gross rate for a net one.
        return units_differ and any(unit.endswith("rate") for unit in units)
    return units_differ or _plain(one.description) != _plain(other.description)


def _clash_message(name: str, first: Block, second: Block) -> str:
    return (
        f"'{name}' is {_spelt(first.labels[name])} in block '{first.name}', but "
        f"{_spelt(second.labels[name])} in block '{second.name}'. {_remedy(name, second)} If they "
        "are one, give both blocks the same label."
    )


def _remedy(name: str, block: Block) -> str:
    return f"If they are two things, rename one: {_rename(name, block)}."


def _rename(name: str, block: Block) -> str:
    return f'{block.name}.rename({name}="{name}_{block.name}")'


def _spelt(label: Label) -> str:
    return f'"{label.description}"' + (f" ({label.unit})" if label.unit else "")


def _plain(text: str) -> str:
    return " ".join(text.casefold().rstrip(".").split())
