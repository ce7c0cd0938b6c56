"""Modules that stored models and older programs name, and where their contents are now."""

import sys
from functools import partial
from importlib import import_module
from types import ModuleType
from typing import Any

MOVED = {
    "closed_economies": ("markets", "manufacturers", "households", "central_bank"),
    "incomplete_markets": ("households.incomplete_markets",),
    "inequality": ("households.inequality",),
    "log_linear": ("households", "capital", "manufacturers", "unions", "central_bank"),
    "medium_scale": ("households", "manufacturers", "unions"),
    "monetary_policy": ("central_bank",),
    "network": ("households", "unions", "manufacturers", "distributors"),
    "nominal_firms": ("capital", "manufacturers", "distributors"),
    "nominal_households": ("households", "unions"),
    "nominal_policy": ("government", "central_bank", "markets"),
    "rest_of_world": ("world", "central_bank"),
    "savings_steps": ("households.savings_steps",),
    "textbook": ("households", "manufacturers", "central_bank"),
}


def install() -> None:
    """Make each old module importable, as a view of the new ones."""
    for old, homes in MOVED.items():
        view = ModuleType(f"{__package__}.{old}", f"Now in {', '.join(homes)}.")
        view.__dict__["__getattr__"] = partial(_find, old)
        sys.modules[view.__name__] = view
        setattr(sys.modules[__package__], old, view)


def _find(old: str, name: str) -> Any:
    homes = [import_module(f"{__package__}.{home}") for home in MOVED[old]]
    if name == "__all__":
        return [each for home in homes for each in getattr(home, "__all__", ())]
    for home in homes:
        if name in vars(home) and not name.startswith("__"):
            return vars(home)[name]
    raise AttributeError(f"module '{__package__}.{old}' has no attribute '{name}'")
