"""Modules that stored objects and older programs name, and where their contents are now."""

import sys
from importlib import import_module
from importlib.machinery import ModuleSpec
from types import ModuleType
from typing import Any

MOVED = {
    "blocks.closed_economies": "blocks",
    "blocks.incomplete_markets": "blocks.households.incomplete_markets",
    "blocks.inequality": "blocks",
    "blocks.log_linear": "blocks",
    "blocks.medium_scale": "blocks",
    "blocks.monetary_policy": "blocks",
    "blocks.network": "blocks",
    "blocks.nominal_firms": "blocks",
    "blocks.nominal_households": "blocks",
    "blocks.nominal_policy": "blocks",
    "blocks.rest_of_world": "blocks",
    "blocks.savings_steps": "blocks.households.savings_steps",
    "blocks.textbook": "blocks",
    "core.var": "core.expressions.var",
    "solvers.calibration": "solvers.steady.calibration",
    "solvers.conditions": "solvers.paths.conditions",
    "solvers.jacobians": "solvers.responses.jacobians",
    "solvers.linear": "solvers.responses.linear",
    "solvers.nonlinear": "solvers.responses.nonlinear",
    "solvers.stability": "solvers.first_order.stability",
    "solvers.steady_state": "solvers.steady.steady_state",
    "solvers.surprises": "solvers.responses.surprises",
}


class _Redirect:
    """Imports an old module as a view of the new one.

    It is a finder and a loader, but not by inheritance, as `importlib.abc` is slow to import.
    """

    def find_spec(self, name: str, *_: object, **__: object) -> ModuleSpec | None:
        package, _dot, inner = name.partition(".")
        loader: Any = self
        return ModuleSpec(name, loader) if package == __package__ and inner in MOVED else None

    def create_module(self, spec: ModuleSpec) -> None:
        return None

    def exec_module(self, module: ModuleType) -> None:
        home = import_module(f"{__package__}.{MOVED[module.__name__.partition('.')[2]]}")
        names = [name for name in dir(home) if name == "__all__" or not name.startswith("__")]
        vars(module).update({name: getattr(home, name) for name in names})


def install() -> None:
    sys.meta_path.append(_Redirect())
