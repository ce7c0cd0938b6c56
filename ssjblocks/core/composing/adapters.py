"""`Adapter`: what a model needs around an agent that was written for another."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssjblocks.core.block import Block
from ssjblocks.core.declarations import checked_numbers, rekeyed
from ssjblocks.errors import ModelError

__all__ = ["Adapter"]


class Adapter:
    """Lets agents of one role into a model that has its own symbols or lacks their surroundings.

    Give it as `ssj.Model(..., adapters={role: adapter})`. A swap by that role, or the addition of
    an agent with it, uses the adapter's names, blocks and unknowns if they supply something that
    the model would otherwise lack, or rename a total that the agent adds to.

    Args:
        blocks: blocks that come along, in the model's names, unless it has them already. Those
            with no role leave again with the agent.
        names: the model's name for any of the agent's.
        suffix: for the role of a twin, what is added to the agent's other names and its blocks'.
        unknowns: inputs that the model must then solve for, each with a first guess.
        defaults, guess: values and first guesses that suit this model better than the agent's own.
    """

    def __init__(
        self,
        blocks: Iterable[Block] = (),
        *,
        names: Mapping[str, str] | None = None,
        suffix: str = "",
        unknowns: Mapping[str, Any] | None = None,
        defaults: Mapping[str, Any] | None = None,
        guess: Mapping[str, Any] | None = None,
    ) -> None:
        self._blocks = tuple(blocks) if isinstance(blocks, Iterable) else (blocks,)
        if not all(isinstance(block, Block) for block in self._blocks):
            raise ModelError("an adapter takes a list of blocks. For a model's, pass model.blocks.")
        self._names, self._suffix = dict(names or {}), suffix
        self._unknowns = checked_numbers(unknowns, "guess")
        self._defaults = checked_numbers(defaults, "value")
        self._guess = checked_numbers(guess, "guess")

    def _supplies(self, lacking: set[str]) -> bool:
        given = {name for block in self._blocks for name in block._gives}
        return not lacking.isdisjoint({*given, *self._names, *self._unknowns})

    def _renamed(self, names: Mapping[str, str]) -> "Adapter":
        return Adapter(
            [block._respelt(names) for block in self._blocks],
            names={**names, **{old: names.get(new, new) for old, new in self._names.items()}},
            suffix=self._suffix,
            unknowns=rekeyed(self._unknowns, names),
            defaults=rekeyed(self._defaults, names),
            guess=rekeyed(self._guess, names),
        )

    def __repr__(self) -> str:
        parts = [block.name for block in self._blocks]
        parts += [f"{old} as {new}" for old, new in self._names.items()]
        return f"<Adapter: {', '.join(parts)}>"
