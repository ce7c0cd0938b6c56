"""Making an agent of blocks, a calibration, first guesses and a user's keywords."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssjblocks import Block, Model, ModelError
from ssjblocks.blocks.forms import calvo_slope
from ssjblocks.blocks.labels import described
from ssjblocks.errors import listing, suggest

#: Ours. Several agents' values follow from these two, so that their steady states agree.
BETA, INFLATION = 0.995, 1.02**0.25


def agent(
    name: str,
    role: str,
    parts: Iterable[Block],
    calibration: Mapping[str, Any],
    guess: Mapping[str, Any],
    keywords: Mapping[str, Any],
) -> Model:
    made = Model(map(described, parts), name=name, role=role, defaults=calibration, guess=guess)
    for key in (key for key in keywords if key not in made.inputs):
        is_solved = key in made.outputs or key in made.unknowns
        why = " It determines that itself." if is_solved else suggest(key, made.values)
        raise ModelError(
            f"{name} has no value '{key}' to set.{why} "
            f"Its values are {listing(made.values, most=30)}."
        )
    return made.update(keywords)


def matched_cost(stuck: float, markup: float) -> float:
    """The Rotemberg cost that gives the Phillips curve of this share of stuck Calvo prices."""
    return 1 / ((markup - 1) * calvo_slope(stuck, BETA, markup, 0.0))
