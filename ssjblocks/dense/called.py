"""Calling users' functions by the names of their arguments."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any

from ssjblocks.core.stored import Stored
from ssjblocks.errors import ModelError


class Called(Stored):
    """A user's function, called with those known names that it asks for."""

    def __init__(self, function: Callable[..., Any]) -> None:
        if not callable(function):
            raise ModelError(f"expected a function or an ssj.Chain, not {type(function).__name__}.")
        self._hold(function)
        listed = inspect.signature(getattr(function, "py_func", function)).parameters.values()
        #: Each with its default, or None.
        self.arguments = {p.name: None if p.default is p.empty else p.default for p in listed}

    def __call__(self, known: Mapping[str, Any]) -> Any:
        return self.function(*[known[name] for name in self.arguments])


def names_read(part: Any) -> list[str]:
    """The inputs behind something that is a value, the name of an input, or a function of some."""
    if isinstance(part, Called):
        return list(part.arguments)
    return [part] if isinstance(part, str) else []


def value_of(part: Any, known: Mapping[str, Any]) -> Any:
    if isinstance(part, Called):
        return part(known)
    return known[part] if isinstance(part, str) else part
