"""How a block shows itself in a notebook and in the manual's catalogue."""

from collections.abc import Iterable
from typing import TYPE_CHECKING

from ssjblocks.core.showing.tables import html_table

if TYPE_CHECKING:
    from ssjblocks.core.block import Block


def declarations_table(block: "Block") -> str:
    """What a block reads, computes and asks of a model, as HTML."""
    defaults = block.defaults
    inputs = [
        f"{name} = {defaults[name]:.6g}" if isinstance(defaults.get(name), float) else name
        for name in block.inputs
    ]
    listed: dict[str, Iterable[str]] = {
        "Role": [block.role] if block.role else [],
        "Inputs": inputs,
        "Outputs": block.outputs,
        "Unknowns": block.unknowns,
        "Targets": block.targets,
        "Totals read": block.totals,
        "Adds": [f"{term} to {total}" for total, terms in block.adds.items() for term in terms],
        "Identities": block.identities,
    }
    rows = [(kind, ", ".join(names)) for kind, names in listed.items() if names]
    return html_table("", (), rows)
