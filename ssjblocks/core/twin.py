"""Copying a group of blocks under a suffix, as for a flexible-price economy."""

from collections.abc import Collection, Iterable, Mapping
from typing import Any

from ssjblocks.core.composing.copies import Twin
from ssjblocks.core.composing.group import Group
from ssjblocks.core.declarations import as_names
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
    before, after = specification_of(original), specification_of(changed)
    own_inputs = {*(values or ()), *(() if isinstance(separate, bool) else as_names(separate))}
    for name in own_inputs:
        after.wiring.require_input(name, "cannot separate")
    plan = Twin(
        suffix,
        sources=changed.blocks,
        left_out=tuple(block for block in original.blocks if block not in changed.blocks),
        stand_ins=frozenset(b.name for b in changed.blocks if b not in original.blocks),
        separate=frozenset({*own_inputs, *before.group.unknowns, *after.group.unknowns}),
        separates_all=separate is True,
    )
    if clashes := sorted({name + suffix for name in plan.own} & before.wiring.names.keys()):
        raise ModelError(f"the suffix '{suffix}' gives '{clashes[0]}', which is already a name.")
    copied = _copied(after.as_part(changed.role), after.wiring.names, plan, follow)
    return model_of(Specification(copied), role=original.role and original.role + suffix)


def _copied(group: Group, names: Collection[str], plan: Twin, follow: bool) -> Group:
    """`names` are those that the group has. It may keep guesses for others."""
    suffix, own = plan.suffix, plan.own
    return Group(
        blocks=tuple(map(plan.copy_of, plan.sources)),
        values={plan.suffixed(name): value for name, value in group.values.items()},
        guess={k + suffix: v for k, v in group.guess.items() if k in own and k in names},
        labels={k + suffix: plan.label_of_copy(v) for k, v in group.labels.items() if k in own},
        unknowns=tuple(map(plan.suffixed, group.unknowns)),
        targets=tuple(map(plan.suffixed, group.targets)),
        owners={k + suffix: role + suffix for k, role in group.owners.items() if k in own},
        twins=(plan,) if follow else (),
    )
