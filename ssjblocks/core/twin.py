"""Copying a group of blocks under a suffix, as for a flexible-price economy."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssjblocks.core.model import Model, Parts
from ssjblocks.errors import ModelError

__all__ = ["twin"]


def twin(
    group: Parts,
    suffix: str,
    *,
    replace: Mapping[Any, Parts] | None = None,
    values: Mapping[str, Any] | None = None,
    separate: Iterable[str] = (),
) -> Model:
    """Copy blocks, with `suffix` added to their names and to all that they solve or compute.

    Inputs stay shared with the original, so a shock hits both. The result is a group to add to
    a model. The options use the original's names.

    Args:
        group: a model or a list of blocks.
        replace: blocks to swap in the copy; an empty list drops one.
        values: inputs that the copy has for itself, with their values.
        separate: inputs that it has for itself, at the original's values.
    """
    if not isinstance(suffix, str) or not suffix:
        raise ModelError(f"a twin needs a suffix, such as '_flex', not {suffix!r}.")
    original = changed = group if isinstance(group, Model) else Model(group)
    if replace:
        changed = changed.replace(list(replace), list(replace.values()))
    changed = changed.update(values)
    own = {*(values or ()), *([separate] if isinstance(separate, str) else separate)}
    for name in own:
        changed._wiring.require_input(name, "cannot separate")
    # What only the original computes is suffixed too, or the copy would quietly read it there.
    for model in (original, changed):
        own |= {*model.outputs, *model._wiring.unknowns}
    if clashes := sorted({name + suffix for name in own} & original._wiring.names.keys()):
        raise ModelError(f"the suffix '{suffix}' gives '{clashes[0]}', which is already a name.")

    def renamed(name: str) -> str:
        return name + suffix if name in own else name

    wiring = changed._wiring
    blocks = [
        block.rename(block.name + suffix, **{n: renamed(n) for n in block.inputs + block.outputs})
        for block in changed.blocks
    ]
    given = {
        renamed(name): value for name, value in changed._given.items() if name in changed.values
    }
    guess = {renamed(k): v for k, v in changed._guess.items() if k in own and k in wiring.names}
    return Model(
        blocks,
        given,
        unknowns=map(renamed, wiring.own_unknowns),
        targets=map(renamed, wiring.own_targets),
        guess=guess,
        labels={
            name + suffix: (f"{text} ({suffix.strip('_')})", unit)
            for name, (text, unit) in wiring.given_labels.items()
            if name in own
        },
    )
