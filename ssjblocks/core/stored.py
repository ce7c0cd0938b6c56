"""Pickling the functions that users write."""

import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any


class Stored:
    """Holds a user's `function` in a way that can be pickled."""

    function: Callable[..., Any]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"function": _reference(self.function)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, function=_dereference(state["function"]))


def _reference(function: Callable[..., Any]) -> tuple[str, str] | bytes:
    """Point to an importable block's function; carry any other, such as a notebook's, whole."""
    module, name = function.__module__, getattr(function, "__qualname__", "")
    found = getattr(sys.modules.get(module), name, None)
    if module != "__main__" and getattr(found, "function", None) is function:
        return module, name
    import cloudpickle

    return cloudpickle.dumps(function)


def _dereference(reference: tuple[str, str] | bytes) -> Callable[..., Any]:
    if isinstance(reference, tuple):
        return getattr(import_module(reference[0]), reference[1]).function
    import cloudpickle

    return cloudpickle.loads(reference)
