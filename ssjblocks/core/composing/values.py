"""Where a model's values and first guesses come from, and which source wins."""

from collections.abc import Iterable, Mapping, Sequence

import numpy as np

from ssjblocks.core.arrays import Axes, Value
from ssjblocks.core.block import Block
from ssjblocks.errors import ModelError, listing

#: For each name, the default that each block gives it.
Defaults = dict[str, dict[str, Value]]


def defaults_of(blocks: Sequence[Block]) -> Defaults:
    """Where an agent has calibrated a name, the defaults that blocks were written with drop out."""
    written: Defaults = {}
    calibrated: Defaults = {}
    for block in blocks:
        for name, value in block.defaults.items():
            found = calibrated if name in block._declared.calibration else written
            found.setdefault(name, {})[block.name] = value
    return written | calibrated


def settled(
    inputs: Iterable[str], given: Mapping[str, Value], defaults: Defaults
) -> dict[str, Value]:
    """The value of each input that is given, or on which the defaults agree."""
    values = {}
    for name in inputs:
        offered = list(defaults.get(name, {}).values())
        if name in given:
            values[name] = given[name]
        elif offered and all(same(offered[0], other) for other in offered):
            values[name] = offered[0]
    return values


def first_guesses(
    blocks: Sequence[Block], given: Mapping[str, Value], defaults: Defaults
) -> dict[str, Value]:
    guesses = {name: next(iter(found.values())) for name, found in defaults.items()}
    guesses |= given
    for block in reversed(blocks):
        guesses |= block.unknowns
    # The agent that determines a variable knows best where it lies.
    for is_own in (False, True):
        for block in reversed(blocks):
            guesses |= {
                name: guess
                for name, guess in block._declared.guess.items()
                if block._determines(name) == is_own
            }
    return guesses


def disagreement(name: str, defaults: Defaults) -> str:
    each = [f"{value} in '{block}'" for block, value in defaults[name].items()]
    return (
        f"'{name}' has different defaults: {listing(each, quote=False)}. "
        "Give it a value in the model."
    )


def merged(
    groups: Iterable[Mapping[str, Value]], overridden: Mapping[str, Value]
) -> dict[str, Value]:
    """The values of several groups, which must agree unless the whole model overrides them."""
    values: dict[str, Value] = {}
    for group in groups:
        for name, value in group.items():
            if name in values and name not in overridden and not same(values[name], value):
                raise ModelError(
                    f"two groups give '{name}' different values. Give it one in the whole model."
                )
            values[name] = value
    return values


def same(a: Value, b: Value) -> bool:
    return Axes.of(a) == Axes.of(b) and np.array_equal(a, b)
