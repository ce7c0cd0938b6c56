"""Noticing that one name has come to stand for two things."""

from collections import defaultdict
from collections.abc import Sequence

from ssjblocks.core.block import Block
from ssjblocks.core.labels import Label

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
        f"{_spelt(second.labels[name])} in block '{second.name}'. {remedy(name, second)} If they "
        "are one, give both blocks the same label."
    )


def remedy(name: str, block: Block) -> str:
    return f"If they are two things, rename one: {rename_hint(name, block)}."


def rename_hint(name: str, block: Block) -> str:
    title = block.name if block.name.isidentifier() else "block"
    return f'{title}.rename({name}="{name}_{title}")'


def _spelt(label: Label) -> str:
    return f'"{label.description}"' + (f" ({label.unit})" if label.unit else "")


def _plain(text: str) -> str:
    return " ".join(text.casefold().rstrip(".").split())
