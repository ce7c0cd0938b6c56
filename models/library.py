"""All that is ready-made, for the errors that say where a missing variable can come from."""

from collections.abc import Iterator
from functools import cache

from ssjblocks import Block, blocks
from ssjblocks.models import agents


@cache
def ready_made() -> tuple[tuple[str, Block], ...]:
    """Each shipped block, with how a user writes it."""
    return tuple(_each())


def _each() -> Iterator[tuple[str, Block]]:
    for name in blocks.__all__:
        if isinstance(block := getattr(blocks, name), Block):
            yield f"blocks.{name}", block
    for makers in agents.BY_ROLE.values():
        for make in makers:
            yield from ((f"agents.{make.__name__}()", block) for block in make().blocks)
