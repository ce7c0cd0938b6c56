"""Copying a group of blocks under a suffix, as for a flexible-price economy."""

from collections.abc import Iterable, Mapping
from typing import Any

from ssjblocks.core.composing.copies import Twin
from ssjblocks.core.composing.group import Group
from ssjblocks.core.declarations import as_names
from ssjblocks.core.labels import Label
from ssjblocks.core.model import Model, Parts, model_of, specification_of
from ssjblocks.core.specification import Specification
from ssjblocks.errors import ModelError

__all__ = ["twin"]


def twin(
    group: Parts,
    suffix: str,
    *,
    replace: Mapping[Any, Parts] | None = None,
    values: Mapping[str, Any] | None = None,
    separate: Iterable[str] | bool = (),
    follow: bool = False,
) -> Model:
    """Copy blocks, with `suffix` added to their names, roles and all that they solve or compute.

    Inputs stay shared with the original, so a shock hits both. The result is a group to add to
    a model. The options use the original's names.

    Args:
        group: a model or a list of blocks.
        replace: blocks to swap in the copy; an empty list drops one.
        values: inputs that the copy has for itself, with their values.
        separate: inputs that it has for itself, at the original's values; `True` for all.
        follow: whether later swaps and additions in the original reach the copy.
    """
    if not isinstance(suffix, str) or not suffix:
        raise ModelError(f"a twin needs a suffix, such as '_flex', not {suffix!r}.")
    original = changed = group if isinstance(group, Model) else Model(group)
    if replace:
        changed = changed.replace(list(replace), list(replace.values()))
    changed = changed.update(values)
    own_inputs = {*(values or ()), *(() if isinstance(separate, bool) else as_names(separate))}
    for name in own_inputs:
        specification_of(changed).wiring.require_input(name, "cannot separate")
    plan = Twin(
        suffix,
        sources=changed.blocks,
        left_out=tuple(block for block in original.blocks if block not in changed.blocks),
        stand_ins=frozenset(b.name for b in changed.blocks if b not in original.blocks),
        separate=frozenset(
            {
                *own_inputs,
                *specification_of(original).group.unknowns,
                *specification_of(changed).group.unknowns,
            }
        ),
        separates_all=separate is True,
    )
    if clashes := sorted(
        {name + suffix for name in plan.own} & specification_of(original).wiring.names.keys()
    ):
        raise ModelError(f"the suffix '{suffix}' gives '{clashes[0]}', which is already a name.")
    parts, names = (
        specification_of(changed).as_part(changed.role),
        specification_of(changed).wiring.names,
    )
    return model_of(
        Specification(
            Group(
                blocks=tuple(map(plan.copy_of, changed.blocks)),
                values={plan.suffixed(name): value for name, value in parts.values.items()},
                guess={
                    k + suffix: v for k, v in parts.guess.items() if k in plan.own and k in names
                },
                labels={
                    name + suffix: Label(f"{text} ({suffix.strip('_')})", unit)
                    for name, (text, unit) in parts.labels.items()
                    if name in plan.own
                },
                unknowns=tuple(map(plan.suffixed, parts.unknowns)),
                targets=tuple(map(plan.suffixed, parts.targets)),
                owners={k + suffix: v + suffix for k, v in parts.owners.items() if k in plan.own},
                twins=(plan,) if follow else (),
            )
        ),
        role=original.role and original.role + suffix,
    )
