"""Totals: names that the model computes as the sum of all that its blocks add to them."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import reduce
from operator import add, sub
from typing import Any, NamedTuple

from ssjblocks.core.block import Block
from ssjblocks.core.declarations import split_sign
from ssjblocks.core.expressions.var import Var
from ssjblocks.errors import ModelError


class Term(NamedTuple):
    sign: int
    name: str
    block: str
    #: Whether it counts only where the model has the total anyway.
    offered: bool


class Total(Block):
    """Keeps the dimensions that all its terms have, and sums over the others."""

    def __init__(self, total: str, terms: Sequence[Term]) -> None:
        # Sorted, so that not even rounding depends on the order of the blocks.
        self.terms = tuple(sorted(terms, key=lambda term: (-term.sign, term.name)))
        self.__doc__ = f"All that blocks add to {total}."
        super().__init__(f"total of {total}", [term.name for term in self.terms], [total])

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        shared = set.intersection(*(set(part.dims) for part in inputs.values()))

        def reduced(part: Var) -> Var:
            others = [dim for dim in part.dims if dim not in shared]
            return part.sum(others) if others else part

        plus, minus = (
            [reduced(inputs[term.name]) for term in self.terms if term.sign == sign]
            for sign in (1, -1)
        )
        total = reduce(sub, minus, reduce(add, plus) if plus else 0.0)
        return dict.fromkeys(self._outputs, total)


def totals_of(blocks: Sequence[Block]) -> tuple[Total, ...]:
    """The sums that these blocks call for. Refuses a term that would reach nobody."""
    terms = _terms(blocks)
    producer = {name: block for block in blocks for name in block.outputs}
    readers = defaultdict(list)
    for block in blocks:
        for total, channel in block._declared.totals.items():
            readers[total].append((block, channel))
    wanted = {total for block in blocks if block._declared.in_agent for total in block.adds}
    wanted &= {name for block in blocks for name in block.inputs}
    sums, faults = {}, []
    for total, parts in terms.items():
        is_read_whole = any(channel == total for _, channel in readers[total])
        is_read_whole |= total in wanted and total not in producer
        required = [term for term in parts if is_read_whole or not term.offered]
        listing = [(block, channel) for block, channel in readers[total] if channel != total]
        for block, channel in listing:
            if rest := [term for term in parts if not (term.offered or _lists(block, term))]:
                sums[channel] = Total(channel, rest)
        if total not in producer:
            if required:
                sums[total] = Total(total, parts)
        elif all(block is not producer[total] for block, _ in listing):
            faults += [
                f"block '{term.block}' adds '{term.name}' to '{total}', but block "
                f"'{producer[total].name}' computes '{total}' without it. Let that block add its "
                f'part under another name, as in adds={{"{total}": "own_{total}"}}, or rename one.'
                for term in required
                if not _lists(producer[total], term)
            ]
    if faults:
        raise ModelError("\n".join(faults))
    return tuple(sums.values())


def _terms(blocks: Sequence[Block]) -> dict[str, list[Term]]:
    terms: dict[str, list[Term]] = defaultdict(list)
    for block in blocks:
        for declared, offered in ((block._declared.adds, False), (block._declared.offers, True)):
            for total, parts in declared.items():
                terms[total] += [Term(*split_sign(part), block.name, offered) for part in parts]
    return terms


def _lists(block: Block, term: Term) -> bool:
    """Whether a block that makes a sum by hand already has this term."""
    return term.name in block.inputs or term.block == block.name
