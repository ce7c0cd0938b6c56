"""Blocks: agents with declared inputs and outputs."""

import copy
import inspect
import sys
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from importlib import import_module
from types import MappingProxyType
from typing import Any, Self, overload

from ssjblocks.core import typesetting
from ssjblocks.core.arrays import Value, as_value
from ssjblocks.core.output_names import returned_names
from ssjblocks.core.recorder import Recorder
from ssjblocks.core.var import Var
from ssjblocks.errors import ModelError, listing, suggest

__all__ = ["Block", "block"]

Dims = Mapping[str, str | Sequence[str]]


class Block(ABC):
    """What a model needs to know of an agent, however its outputs are computed.

    Wiring, swapping and renaming use only these declarations. `trace` is the one thing that
    differs between kinds of block.
    """

    def __init__(
        self,
        name: str,
        inputs: Iterable[str],
        outputs: Iterable[str],
        *,
        defaults: Mapping[str, Value] | None = None,
        unknowns: Mapping[str, Any] | None = None,
        targets: Iterable[str] | str = (),
        dims: Dims | None = None,
        aliases: Iterable[str | int] = (),
    ) -> None:
        self._name, self._aliases = name, tuple(aliases)
        # Each maps the name that the block was written with to the one that models see.
        self._inputs = {name: name for name in inputs}
        outputs = list(outputs)
        self._outputs = {name: name for name in outputs}
        self._defaults = dict(defaults or {})
        self._targets = (targets,) if isinstance(targets, str) else tuple(targets)
        self._dims = {k: (v,) if isinstance(v, str) else tuple(v) for k, v in (dims or {}).items()}
        with naming_block(name):
            if not isinstance(unknowns or {}, Mapping):
                raise ModelError('unknowns need first guesses, as in unknowns={"K": 30.0}.')
            self._unknowns = {
                k: as_value(v, f"the guess for '{k}'") for k, v in (unknowns or {}).items()
            }
            _require_distinct(outputs, "output")
            _require_distinct(self._targets, "target")
            _require_among(self._unknowns, self.inputs, "unknown", "inputs")
            _require_among(self._dims, self.inputs, "dims entry", "inputs")
            _require_among(self._targets, self.outputs, "target", "outputs")

    @property
    def name(self) -> str:
        return self._name

    @property
    def inputs(self) -> tuple[str, ...]:
        return tuple(dict.fromkeys(self._inputs.values()))

    @property
    def outputs(self) -> tuple[str, ...]:
        return tuple(self._outputs.values())

    @property
    def defaults(self) -> Mapping[str, Value]:
        return self._under_input_names(self._defaults)

    @property
    def unknowns(self) -> Mapping[str, Value]:
        """The inputs that the model solves for, each with its first guess."""
        return self._under_input_names(self._unknowns)

    @property
    def targets(self) -> tuple[str, ...]:
        """The outputs that must be zero."""
        return tuple(self._outputs[name] for name in self._targets)

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        """The dimensions that inputs take on where the model has them."""
        return self._under_input_names(self._dims)

    @property
    def summary(self) -> str:
        """The first paragraph of the docstring of the function behind it."""
        return " ".join(
            inspect.cleandoc(self.__dict__.get("__doc__") or "")
            .split("\n\n")[0]
            .replace("`", "")
            .split()
        )

    def rename(self, name: str | None = None, /, **variables: str) -> Self:
        """Copy the block under another name, with inputs or outputs renamed."""
        known = self.inputs + self.outputs
        if name is None and "name" in variables and "name" not in known:
            name = variables.pop("name")
        renamed = copy.copy(self)
        renamed._name = self._name if name is None else name
        renamed._inputs = {own: variables.get(now, now) for own, now in self._inputs.items()}
        renamed._outputs = {own: variables.get(now, now) for own, now in self._outputs.items()}
        with naming_block(self.name):
            _require_among(variables, known, "name", "inputs and outputs")
            _require_distinct(renamed.outputs, "output")
            for new in (renamed._name, *variables.values()):
                if not isinstance(new, str) or not new:
                    raise ModelError(f"a new name must be text, not {new!r}.")
        return renamed

    def detached(self, suffix: str) -> Self:
        """Copy the block with suffixed outputs and nothing to solve, so no input is fed back."""
        alone = copy.copy(self)
        alone._outputs = {own: now + suffix for own, now in self._outputs.items()}
        alone._unknowns, alone._targets, alone._dims = {}, (), {}
        return alone

    def trace(self, recorder: Recorder, inputs: Mapping[str, Var]) -> dict[str, Var]:
        """Write the block's outputs into the model's expression graph."""
        with naming_block(self.name):
            results = self._trace({own: inputs[now] for own, now in self._inputs.items()})
            lift = Var(recorder, recorder.constant(0.0)).lift
            return {now: lift(results[own]) for own, now in self._outputs.items()}

    @abstractmethod
    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        """Compute the outputs, under the names that the block was written with."""

    def _under_input_names(self, items: Mapping[str, Any]) -> Mapping[str, Any]:
        return MappingProxyType({self._inputs[own]: item for own, item in items.items()})

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__)
        return twin

    def _equations(self) -> list[str]:
        """The block's equations, as rows of LaTeX's `aligned`."""
        return typesetting.equations(
            self._trace, self._inputs, self._outputs, self.targets, getattr(self, "function", None)
        )

    def _repr_latex_(self) -> str:
        return "$$\\begin{aligned}\n" + " \\\\\n".join(self._equations()) + "\n\\end{aligned}$$"

    def __repr__(self) -> str:
        return f"<Block '{self.name}': {', '.join(self.inputs)} -> {', '.join(self.outputs)}>"


class Stored:
    """Holds a user's `function` in a way that can be pickled."""

    function: Callable[..., Any]

    def __getstate__(self) -> dict[str, Any]:
        return self.__dict__ | {"function": _reference(self.function)}

    def __setstate__(self, state: dict[str, Any]) -> None:
        self.__dict__.update(state, function=_dereference(state["function"]))


class EquationBlock(Block, Stored):
    """A block whose outputs are expressions of its inputs at any leads and lags."""

    def __init__(self, function: Callable[..., Any], name: str | None = None, **declared: Any):
        if not callable(function):
            raise ModelError(f"a block is made from a function, not from {function!r}.")
        name = str(name or getattr(function, "__name__", "block"))
        self.function = function
        self.__doc__ = function.__doc__
        with naming_block(name):
            inputs, defaults = _arguments(function)
            outputs = _outputs(function, inputs)
        super().__init__(name, inputs, outputs, defaults=defaults, **declared)

    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        results = self.function(**inputs)
        if not isinstance(results, Mapping):
            results = results if isinstance(results, tuple | list) else [results]
            return dict(zip(self._outputs, results, strict=True))
        if results.keys() != self._outputs.keys():
            raise ModelError("the names that it returns must not depend on its inputs.")
        return results


@overload
def block(function: Callable[..., Any], /, **declared: Any) -> Block: ...
@overload
def block(**declared: Any) -> Callable[[Callable[..., Any]], Block]: ...
def block(
    function: Callable[..., Any] | None = None,
    /,
    *,
    unknowns: Mapping[str, Any] | None = None,
    targets: Iterable[str] | str = (),
    dims: Dims | None = None,
    name: str | None = None,
    **others: Any,
) -> Any:
    """Make a block of a function: `@block`, or `@block(unknowns=..., targets=...)`.

    The arguments are its inputs, and it returns its outputs as plain names or as a dict.

    Args:
        unknowns: inputs that the model must solve for, each with a first guess.
        targets: outputs that must be zero.
        dims: dimensions for unknowns or inputs that are given as plain numbers. The labels
            come from the model's values; in a model without the dimension, nothing changes.
        name: the block's name, by default the function's.
    """
    _require_among(others, ("unknowns", "targets", "dims", "name"), "option", "options")

    def decorate(function: Callable[..., Any]) -> Block:
        return EquationBlock(function, name, unknowns=unknowns, targets=targets, dims=dims)

    return decorate if function is None else decorate(function)


@contextmanager
def naming_block(name: str) -> Iterator[None]:
    """Say in which block an error arose."""
    try:
        yield
    except ModelError as error:
        raise ModelError(f"in block '{name}': {error}").with_traceback(
            error.__traceback__
        ) from None
    except NameError as error:
        raise ModelError(
            f"in block '{name}': {error}. Every variable that it reads must be an argument."
        ) from error
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise ModelError(f"in block '{name}': {type(error).__name__}: {error}") from error


def _arguments(function: Callable[..., Any]) -> tuple[list[str], dict[str, Value]]:
    inputs, defaults = [], {}
    for name, argument in inspect.signature(function).parameters.items():
        if argument.kind not in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY):
            raise ModelError(f"argument '{argument}' must be a plain named input.")
        inputs.append(name)
        if argument.default is not argument.empty:
            defaults[name] = as_value(argument.default, f"the default of '{name}'")
    return inputs, defaults


def _outputs(function: Callable[..., Any], inputs: list[str]) -> tuple[str, ...]:
    recorder = Recorder()
    results = function(**{n: Var(recorder, recorder.leaves(()), provisional=True) for n in inputs})
    if results is None or (isinstance(results, Mapping | tuple | list) and not results):
        raise ModelError("it returns nothing. End it with its outputs, as in return Y, r.")
    if not isinstance(results, Mapping):
        return returned_names(function)
    if not all(isinstance(key, str) for key in results):
        raise ModelError(f"its output names must be text, not {list(results)}.")
    return tuple(results)


def _require_distinct(names: Iterable[str], kind: str) -> None:
    if repeated := [name for name, times in Counter(names).items() if times > 1]:
        raise ModelError(f"{kind} {listing(repeated)} is given twice.")


def _require_among(names: Iterable[str], known: Sequence[str], kind: str, group: str) -> None:
    faults = [
        f"{kind} '{name}' is not among its {group}.{suggest(name, known)}"
        for name in names
        if name not in known
    ]
    if faults:
        raise ModelError(" ".join(faults))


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
