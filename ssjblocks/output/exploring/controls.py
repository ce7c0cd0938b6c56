"""What a user may move, and the model that each setting stands for. No widget is needed here."""

import inspect
import math
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass
from numbers import Real
from typing import Any

import numpy as np

from ssjblocks.core.block import Block
from ssjblocks.core.model import Model, blocks_chosen, specification_of
from ssjblocks.errors import ModelError, suggest

Builder = Callable[..., Model]

_STEPS = 100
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
    """Switches choose the builder's arguments and the agents. Sliders then set values."""

    def __init__(self, model: Model | Builder, sliders: Any) -> None:
        self._build: Builder = model if _is_builder(model) else lambda: model  # type: ignore
        self._arguments = set(inspect.signature(self._build).parameters)
        self._models: dict[tuple[str, ...], Model] = {}
        asked = _as_mapping(sliders)
        self.switches = {
            name: _switch(name, choices, is_argument=name in self._arguments)
            for name, choices in asked.items()
            if name in self._arguments or _holds_agents(choices)
        }
        first = {name: next(iter(switch.choices)) for name, switch in self.switches.items()}
        self.sliders = {
            name: _slider(name, limits, self._first_with(name, first))
            for name, limits in asked.items()
            if name not in self.switches
        }
        self.start: dict[str, Any] = first | {k: v.start for k, v in self.sliders.items()}
        self._switched(first)

    def model(self, setting: Mapping[str, Any]) -> tuple[Model, list[str]]:
        """The model at a setting, and the sliders that its agents have no use for."""
        model = self._switched(setting)
        idle = [name for name in self.sliders if name not in model.inputs]
        return model.update({k: setting[k] for k in self.sliders if k not in idle}), idle

    def _switched(self, setting: Mapping[str, Any]) -> Model:
        key = tuple(setting[name] for name in self.switches)
        if key not in self._models:
            chosen = {name: each.choices[setting[name]] for name, each in self.switches.items()}
            model = self._build(**{k: v for k, v in chosen.items() if k in self._arguments})
            specification_of(model)
            for name, agent in chosen.items():
                if name in self._arguments:
                    continue
                if agent is None:
                    blocks_chosen(model, name)
                else:
                    model = model.replace(name, agent)
            self._models[key] = model
        return self._models[key]

    def _first_with(self, name: str, first: Mapping[str, str]) -> Model:
        """A slider may belong to an agent that only a switch brings."""
        model = self._switched(first)
        others = (
            self._switched({**first, role: label})
            for role, switch in self.switches.items()
            for label in switch.choices
        )
        if name in model.inputs:
            return model
        if (other := next((each for each in others if name in each.inputs), None)) is not None:
            return other
        if name in model.roles:
            raise ModelError(f"'{name}' is a role. Give it a list or a dict of agents to switch.")
        if name not in specification_of(model).wiring.names:
            known = [*model.inputs, *model.roles, *self._arguments]
            raise ModelError(
                f"cannot slide '{name}': there is no such input.{suggest(name, known)}"
            )
        specification_of(model).wiring.require_input(name, "cannot slide")
        return model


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
    return Switch({str(label): choice for label, choice in choices.items()})


def _label(choice: Any, is_argument: bool) -> str:
    if isinstance(choice, Model | Block):
        return (choice.name or "unnamed").replace("_", " ")
    if isinstance(choice, bool):
        return "on" if choice else "off"
    return _AS_IT_IS if choice is None and not is_argument else str(choice)


def _slider(name: str, limits: Any, model: Model) -> Slider:
    values = np.unique(model.values.get(name, []))
    if len(values) != 1:
        raise ModelError(f"cannot slide '{name}': it needs one value in the model to start from.")
    value = float(values[0])
    if limits is None:
        limits = _around(name, value)
    if (
        not isinstance(limits, list | tuple)
        or len(limits) not in (2, 3)
        or not all(isinstance(x, Real) and math.isfinite(x) for x in limits)
        or limits[0] >= limits[1]
        or (len(limits) == 3 and limits[2] <= 0)
    ):
        raise ModelError(
            f"the slider '{name}' takes (low, high) or (low, high, step), not {limits!r}."
        )
    low, high = float(limits[0]), float(limits[1])
    step = limits[2] if len(limits) == 3 else 10.0 ** round(math.log10((high - low) / _STEPS))
    meaning = model.labels[name].description if name in model.labels else ""
    return Slider(low, high, float(step), min(max(value, low), high), meaning)


def _around(name: str, value: float) -> tuple[float, float]:
    """A share or a persistence stays between 0 and 1."""
    if value == 0:
        raise ModelError(f"'{name}' is 0, which suggests no range. Give one, as (low, high).")
    reach = min(value, 1 - value) if 0 < value < 1 else abs(value)
    return value - reach / 2, value + reach / 2
