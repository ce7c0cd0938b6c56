"""Every way in which one block of a model acts on another, or on itself."""

from collections.abc import Iterator
from enum import Enum
from typing import NamedTuple

from ssjblocks.core.composing.totals import Total
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.output.graphs.pairing import pair_unknowns
from ssjblocks.output.graphs.reading import read_block


class Kind(Enum):
    #: A variable that one block computes and another reads.
    FLOW = "flow"
    #: The same for an unknown, or for a variable at which a loop is cut.
    FEEDBACK = "feedback"
    #: A target that pins down another block's unknown.
    PIN = "pin"


class Link(NamedTuple):
    source: str
    reader: str
    kind: Kind
    text: str


class Links:
    """The links between a model's blocks. Totals are passed through, from adder to reader."""

    def __init__(self, wiring: Wiring) -> None:
        self._wiring = wiring
        self._readings = {block.name: read_block(block) for block in wiring.parts}
        #: The target that is paired with each unknown, where one is left for it.
        self.pinned_by = pair_unknowns(wiring, self._readings)
        #: The block that each unknown is shown with.
        self.home = {name: home for name in wiring.unknowns if (home := self._home(name))}
        self.all = list(dict.fromkeys([*self._own_past(), *self._variables(), *self._pins()]))

    def has_target(self, block: str) -> bool:
        return any(block in self._owners(target) for target in self._wiring.targets)

    def _variables(self) -> Iterator[Link]:
        for block in self._wiring.blocks:
            for name in block.inputs:
                if name in self.home and self.home[name] != block.name:
                    yield Link(self.home[name], block.name, Kind.FEEDBACK, name)
                for source, is_cut in self._sources(name):
                    is_feedback = is_cut or source == block.name
                    yield Link(
                        source, block.name, Kind.FEEDBACK if is_feedback else Kind.FLOW, name
                    )

    def _own_past(self) -> Iterator[Link]:
        for block in self._wiring.blocks:
            for name in self._readings[block.name].lagged:
                yield Link(block.name, block.name, Kind.FEEDBACK, name)

    def _pins(self) -> Iterator[Link]:
        for unknown, target in self.pinned_by.items():
            for owner in self._owners(target):
                if owner != self.home[unknown]:
                    yield Link(owner, self.home[unknown], Kind.PIN, f"{target} → {unknown}")

    def _sources(self, name: str) -> list[tuple[str, bool]]:
        """The blocks that compute a name or add to it, and whether a loop is cut on the way."""
        wiring = self._wiring
        if name not in wiring.producer:
            return []
        producer = wiring.by_name[wiring.producer[name]]
        is_cut = name in wiring.cuts
        if isinstance(producer, Total):
            return [(term.block, is_cut or term.name in wiring.cuts) for term in producer.terms]
        return [(producer.name, is_cut)]

    def _owners(self, target: str) -> list[str]:
        return [block for block, _ in self._sources(target)]

    def _declarers(self, unknown: str) -> list[str]:
        return [block.name for block in self._wiring.blocks if unknown in block.unknowns]

    def _home(self, unknown: str) -> str | None:
        """The block that declares it, or for one of the model's own, the block of its target."""
        declarers = self._declarers(unknown)
        owners = self._owners(self.pinned_by[unknown]) if unknown in self.pinned_by else []
        both = [block for block in declarers if block in owners]
        return next(iter(both or declarers or owners), None)
