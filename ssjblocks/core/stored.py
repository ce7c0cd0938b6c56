"""Holding and pickling the functions that users write."""

import pickle
import sys
from collections.abc import Callable
from importlib import import_module
from typing import Any

from ssjblocks.core.capture import Capture


class Stored:
    """Holds a user's `function`, with what it reads from outside fixed, and can be pickled."""

    @property
    def function(self) -> Callable[..., Any]:
        if self._capture.pending:
            self._capture.settle()
        return self._fixed

    def _hold(self, function: Callable[..., Any]) -> None:
        self._capture = Capture(str(getattr(function, "__module__", "")).partition(".")[0])
        self._written, self._fixed = function, self._capture.fixed(function)

    def __getstate__(self) -> dict[str, Any]:
        try:
            reference = _reference(self.function)
        except (pickle.PicklingError, TypeError):
            # A helper may read something like a lock, and can then go only by its module's name.
            reference = _reference(self._written)
        held = ("_capture", "_written", "_fixed")
        return {k: v for k, v in vars(self).items() if k not in held} | {"function": reference}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update({k: v for k, v in state.items() if k != "function"})
        if isinstance(reference := state["function"], tuple):
            block = getattr(import_module(reference[0]), reference[1])
            self._capture, self._written, self._fixed = block._capture, block._written, block._fixed
        else:
            import cloudpickle

            self._hold(cloudpickle.loads(reference))


def _reference(function: Callable[..., Any]) -> tuple[str, str] | bytes:
    """Point to an importable block's function; carry any other, such as a notebook's, whole."""
    module, name = getattr(function, "__module__", ""), getattr(function, "__qualname__", "")
    found = getattr(sys.modules.get(module), name, None)
    if module != "__main__" and getattr(found, "function", None) is function:
        return module, name
    import cloudpickle

    return cloudpickle.dumps(function)
