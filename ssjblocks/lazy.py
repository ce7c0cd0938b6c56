"""Packages that import each of their names when it is first used."""

import sys
from collections.abc import Mapping
from importlib import import_module
from types import ModuleType
from typing import Any


def load_lazily(package: str, contents: Mapping[str, str]) -> None:
    """`contents` gives the public names of each module in the package, with spaces between."""
    module = sys.modules[package]
    vars(module)["_homes"] = {
        name: f"{package}.{home}" for home, names in contents.items() for name in names.split()
    }
    module.__class__ = _LazyPackage


class _LazyPackage(ModuleType):
    _homes: dict[str, str]

    def __getattr__(self, name: str) -> Any:
        if name in self._homes:
            vars(self)[name] = getattr(import_module(self._homes[name]), name)
            return vars(self)[name]
        if name.isidentifier() and not name.startswith("_"):
            inner = f"{self.__name__}.{name}"
            if _exists(inner):
                return import_module(inner)
        raise AttributeError(f"module '{self.__name__}' has no attribute '{name}'")

    def __setattr__(self, name: str, value: Any) -> None:
        # Importing the folder `models.pessoa` must not put it in the place of the function.
        if not (name in self._homes and isinstance(value, ModuleType)):
            super().__setattr__(name, value)

    def __reduce__(self) -> tuple[Any, ...]:
        # A notebook's function that says `ssj.` takes this along, and only plain modules pickle.
        return import_module, (self.__name__,)

    def __dir__(self) -> list[str]:
        return sorted({*vars(self), *self.__all__})


def _exists(module: str) -> bool:
    """A checkout's other folders, such as docs/, would pass for packages that have no file."""
    from importlib.util import find_spec

    spec = find_spec(module)
    return spec is not None and spec.has_location
