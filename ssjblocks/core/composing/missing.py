"""Saying what an incomplete model lacks: values to give, and variables to compute."""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass
from importlib import import_module

from ssjblocks.core.arrays import Value
from ssjblocks.core.block import Block
from ssjblocks.core.composing.reads import reads_of
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.errors import listing, nearest

_MOST_LINES, _MOST_SUPPLIERS = 12, 4
# Most missing names are spelt right, so only a near miss is worth a mention.
_CLOSE = 0.75


@dataclass(frozen=True)
class Lack:
    """A name that has no value and that no block computes."""

    name: str
    reader: str
    is_variable: bool
    suppliers: tuple[str, ...]
    spelling: str | None

    @property
    def supply(self) -> str:
        verb = "does" if len(self.suppliers) == 1 else "do"
        suppliers = listing(self.suppliers, quote=False, most=_MOST_SUPPLIERS)
        return f" ({suppliers} {verb})" if self.suppliers else ""

    def sentence(self, *, with_supply: bool) -> str:
        text = f"block '{self.reader}' reads '{self.name}', which has no value"
        if self.is_variable:
            text += " and which no block computes" + (self.supply if with_supply else "")
        return f"{text}. Did you mean '{self.spelling}'?" if self.spelling else f"{text}."


def lacks(
    wiring: Wiring, values: Mapping[str, Value], names: Iterable[str], vacated: Collection[str]
) -> list[Lack]:
    """`vacated` are the names that a block used to compute."""
    ready_made = list(library())
    return [_lack(wiring, values, name, ready_made, name in vacated) for name in names]


def explained(found: list[Lack]) -> str:
    """One sentence with all that is needed, then who reads each name."""
    values = [lack.name for lack in found if not lack.is_variable]
    variables = [lack.name + lack.supply for lack in found if lack.is_variable]
    needs = []
    if values:
        article = "a value" if len(values) == 1 else "values"
        needs.append(f"{article} for {listing(values, quote=False, most=40)}")
    if variables:
        blocks = "a block that computes" if len(variables) == 1 else "blocks that compute"
        needs.append(f"{blocks} {listing(variables, quote=False, most=20)}")
    first = sorted(found, key=lambda lack: lack.spelling is None)[:_MOST_LINES]
    lines = [lack.sentence(with_supply=False) for lack in first]
    return "\n".join([f"the model needs {', and '.join(needs)}.", *lines])


def _lack(
    wiring: Wiring,
    values: Mapping[str, Value],
    name: str,
    ready_made: list[tuple[str, Block]],
    was_computed: bool,
) -> Lack:
    readers = [wiring.by_name[reader] for reader in wiring.readers[name]]
    meanings = {b.labels[name] for b in readers if name in b.labels.keys() - b._declared.renamed}
    # A ready-made block counts if it means the same by the name, as far as anyone has said.
    alike = [
        (title, block)
        for title, block in ready_made
        if name in block.labels and (not meanings or block.labels[name] in meanings)
    ]
    suppliers = [title for title, block in alike if block._determines(name)]
    has_default = any(name in block.defaults for _, block in alike)
    is_shifted = any(name in reads_of(block).shifted for block in readers)
    is_variable = bool(suppliers) and (is_shifted or not has_default or bool(meanings))
    is_variable |= was_computed
    spelling = None
    if not meanings and not was_computed:
        is_variable |= is_shifted
        variables = [*wiring.producer, *wiring.unknowns]
        kin = variables if is_variable else values if alike else [*variables, *values]
        # A block that reads both names knows that they differ.
        taken = {other for block in readers for other in block.inputs}
        spelling = nearest(name, [other for other in kin if other not in taken], _CLOSE)
        is_variable |= spelling in variables
    shown = tuple(dict.fromkeys(suppliers)) if is_variable else ()
    return Lack(name, readers[0].name, is_variable, shown, spelling)


def library() -> Iterable[tuple[str, Block]]:
    """Ready-made blocks, each with how a user writes it.

    The engine imports no economics, but its errors may point to it.
    """
    return import_module("ssjblocks.models.library").ready_made()
