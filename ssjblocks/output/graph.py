"""`plot_graph`: a model's blocks or roles, and what runs between them."""

from collections.abc import Iterable
from typing import TYPE_CHECKING, Literal

import numpy as np

from ssjblocks.core.model import Model, specification_of
from ssjblocks.errors import ModelError, listing, suggest
from ssjblocks.output.graphs.diagram import diagram_of
from ssjblocks.output.graphs.drawing import draw

if TYPE_CHECKING:
    from matplotlib.figure import Figure

__all__ = ["plot_graph"]


def plot_graph(
    model: Model,
    *,
    title: str | None = None,
    group: Literal["role"] | None = None,
    feedback: bool | None = None,
    focus: str | Iterable[str] | None = None,
) -> "Figure":
    """Draw which block feeds which, and the unknowns that each brings.

    In a large graph, an arrow is left out where a longer route leads to the same box. A total has
    no box: its arrows run from the blocks that add to it to those that read it.

    Args:
        title: the heading, by default the model's name.
        group: "role" draws one box for each role. A block with no role stands alone.
        feedback: whether to draw, dashed, what closes the model's loops: unknowns, variables at
            which a loop is cut, a block's own past, and targets that pin down another block's
            unknown. By default they are drawn if `group` or `focus` is given.
        focus: a role or a block's name, or a list of them. Only that part and its neighbours are
            drawn, with every arrow into and out of it.
    """
    specification_of(model)
    if not (group is None or (isinstance(group, str) and group == "role")):
        raise ModelError(f'group is "role", or None for a box for each block, not {group!r}.')
    if feedback is None:
        feedback = group is not None or focus is not None
    if not isinstance(feedback, bool | np.bool_):
        raise ModelError(f"feedback is True or False, not {feedback!r}.")
    blocks = [] if focus is None else _blocks_in(model, focus)
    diagram = diagram_of(specification_of(model).wiring, group == "role", bool(feedback), blocks)
    return draw(diagram, title or model.name or "")


def _blocks_in(model: Model, focus: str | Iterable[str]) -> list[str]:
    """The blocks that these roles and names stand for."""
    names = list(focus) if isinstance(focus, Iterable) and not isinstance(focus, str) else [focus]
    if not names or not all(isinstance(name, str) for name in names):
        raise ModelError(f"focus is a role or a block's name, or a list of them, not {focus!r}.")
    known = {block.name: [block.name] for block in model.blocks}
    for role, blocks in model.roles.items():
        known.setdefault(role, []).extend(blocks)
    faults = [
        f"cannot focus on '{name}': the model has no such role or block.{suggest(name, known)}"
        for name in names
        if name not in known
    ]
    if faults:
        choices = "roles" if model.roles else "blocks"
        faults.append(f"Its {choices} are {listing(model.roles or known, most=24)}.")
        raise ModelError("\n".join(faults))
    return [block for name in names for block in known[name]]
