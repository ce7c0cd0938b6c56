"""What a user may move, and the model that each setting stands for. No widget is needed here."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from functools import lru_cache
from numbers import Real
from typing import Any

import numpy as np

from ssjblocks.core.block import Block
from ssjblocks.core.labels import Label
from ssjblocks.core.model import Model, specification_of
from ssjblocks.core.showing.tables import brief
from ssjblocks.errors import ModelError, listing, suggest

Builder = Callable[..., Model]

_STEPS = 100
_KEPT_MODELS = 32
_AS_IT_IS = "as in the model"


@dataclass(frozen=True)
class Slider:
    low: float
    high: float
    step: float
    start: float
    meaning: str


@dataclass(frozen=True)
class Switch:
    #: Each choice by its label. The first is where the switch starts.
    choices: Mapping[str, Any]


class Controls:
    """The builder's arguments come first, then the switches of agents, and then the values."""

    def __init__(self, model: Model | Builder, sliders: Any) -> None:
        self._build: Builder = model if _is_builder(model) else lambda: model  # type: ignore
        self._arguments = inspect.signature(self._build).parameters
        self._composed = lru_cache(_KEPT_MODELS)(self._compose)
        self.switches: dict[str, Switch] = {}
        self.sliders: dict[str, Slider] = {}
        values = {}
        for name, entry in _as_mapping(sliders).items():
            if name in self._arguments and _is_a_range(entry):
                self.sliders[name] = _slider(name, entry, self._arguments[name].default)
            elif name in self._arguments or _holds_agents(entry):
                self.switches[name] = _switch(name, entry, is_argument=name in self._arguments)
            else:
                values[name] = entry
        self.start: dict[str, Any] = {
            **{name: next(iter(switch.choices)) for name, switch in self.switches.items()},
            **{name: slider.start for name, slider in self.sliders.items()},
        }
        self._shaping = tuple(self.start)
        #: The first model, and then those that are one switch away from it.
        self.models = [self._shaped(self.start)] + [
            self._shaped(self.start | {name: label})
            for name, switch in self.switches.items()
            for label in switch.choices
        ]
        self._own: dict[str, Any] = {}
        for name, limits in values.items():
            holder = self._holder(name)
            self._own[name] = holder.values.get(name)
            label = holder.labels.get(name, Label(""))
            value = _one_value(name, self._own[name])
            self.sliders[name] = _slider(name, limits, value, label.description)
            self.start[name] = self.sliders[name].start

    def model(self, setting: Mapping[str, Any]) -> tuple[Model, list[str]]:
        """The model at a setting, and what to say of sliders that its agents do not share."""
        model = self._shaped(setting)
        idle = [name for name in self._own if name not in model.inputs]
        notes = [f"These agents do not use {listing(idle)}."] if idle else []
        notes += [
            f"The slider overrides these agents' own '{name}' of {brief(model.values[name])}."
            for name, own in self._own.items()
            if name in model.values and not np.array_equal(model.values[name], own)
        ]
        return model.update({k: setting[k] for k in self._own if k not in idle}), notes

    def _shaped(self, setting: Mapping[str, Any]) -> Model:
        return self._composed(tuple(setting[name] for name in self._shaping))

    def _compose(self, positions: tuple[Any, ...]) -> Model:
        chosen = {
            name: self.switches[name].choices[at] if name in self.switches else at
            for name, at in zip(self._shaping, positions, strict=True)
        }
        model = self._build(**{k: v for k, v in chosen.items() if k in self._arguments})
        specification_of(model)
        for name, agent in chosen.items():
            if name not in self._arguments and agent is not None:
                model = model.replace(name, agent)
        return model

    def _holder(self, name: str) -> Model:
        """The first model with this input, which may belong to an agent that a switch brings."""
        for model in self.models:
            if name in model.inputs:
                return model
        wiring = specification_of(self.models[0]).wiring
        if name in wiring.roles or name in wiring.by_name:
            raise ModelError(
                f"'{name}' is a role or a block. Give it a list or a dict of agents to switch."
            )
        if name in wiring.names:
            wiring.require_input(name, "cannot slide")
        known = [*wiring.inputs, *wiring.roles, *self._arguments]
        raise ModelError(f"cannot slide '{name}': there is no such input.{suggest(name, known)}")


def _is_builder(model: object) -> bool:
    return callable(model) and not isinstance(model, Model | Block)


def _as_mapping(sliders: Any) -> dict[str, Any]:
    if isinstance(sliders, str):
        sliders = [sliders]
    if isinstance(sliders, Iterable):
        names = list(sliders)
        if names and all(isinstance(name, str) for name in names):
            return dict(sliders) if isinstance(sliders, Mapping) else dict.fromkeys(names)
    raise ModelError(
        f'sliders are names, or names with ranges as in {{"phi_pi": (1.1, 3)}}, not {sliders!r}.'
    )


def _holds_agents(choices: Any) -> bool:
    if isinstance(choices, Mapping):
        return True
    items = choices if isinstance(choices, list | tuple) else [choices]
    return any(isinstance(item, Model | Block) or callable(item) for item in items)


def _switch(name: str, choices: Any, *, is_argument: bool) -> Switch:
    if isinstance(choices, Model | Block):
        choices = [None, choices]
    if isinstance(choices, list | tuple):
        labels = [_label(choice, is_argument) for choice in choices]
        if len(set(labels)) < len(labels):
            raise ModelError(f"two choices for '{name}' have one name. Label them in a dict.")
        choices = dict(zip(labels, choices, strict=True))
    if not isinstance(choices, Mapping) or not choices:
        raise ModelError(f"the switch '{name}' needs a list or a dict of choices, not {choices!r}.")
    if not is_argument and all(choice is None for choice in choices.values()):
        raise ModelError(f"the switch '{name}' needs an agent among its choices.")
    return Switch({str(label): choice for label, choice in choices.items()})


def _label(choice: Any, is_argument: bool) -> str:
    if isinstance(choice, Model | Block):
        return (choice.name or "unnamed").replace("_", " ")
    if isinstance(choice, bool):
        return "on" if choice else "off"
    return _AS_IT_IS if choice is None and not is_argument else str(choice)


def _is_a_range(entry: Any) -> bool:
    return isinstance(entry, tuple) and all(map(_is_a_number, entry))


def _is_a_number(value: Any) -> bool:
    return isinstance(value, Real) and not isinstance(value, bool) and math.isfinite(value)


def _one_value(name: str, value: Any) -> float:
    if value is None:
        raise ModelError(f"cannot slide '{name}': it has no value in the model to start from.")
    if len(distinct := np.unique(value)) > 1:
        raise ModelError(
            f"cannot slide '{name}': it differs by {listing(value.dims)}, and a slider has one "
            "value."
        )
    return float(distinct[0])


def _slider(name: str, limits: Any, value: Any, meaning: str = "") -> Slider:
    limits = _around(name, value) if limits is None else limits
    if (
        not isinstance(limits, list | tuple)
        or len(limits) not in (2, 3)
        or not all(map(_is_a_number, limits))
        or limits[0] >= limits[1]
        or (len(limits) == 3 and not 0 < limits[2] <= limits[1] - limits[0])
    ):
        raise ModelError(
            f"the slider '{name}' takes (low, high) or (low, high, step), with a step that fits "
            f"between them, not {limits!r}."
        )
    low, high = float(limits[0]), float(limits[1])
    step = limits[2] if len(limits) == 3 else 10.0 ** round(math.log10((high - low) / _STEPS))
    start = min(max(value, low), high) if _is_a_number(value) else low
    return Slider(low, high, float(step), float(start), meaning)


def _around(name: str, value: float) -> tuple[float, float]:
    """A share or a persistence stays between 0 and 1."""
    if value == 0:
        raise ModelError(f"'{name}' is 0, which suggests no range. Give one, as (low, high).")
    reach = min(value, 1 - value) if 0 < value < 1 else abs(value)
    return value - reach / 2, value + reach / 2
