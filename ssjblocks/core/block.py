"""Blocks: agents with declared inputs and outputs."""

import copy
import inspect
from abc import ABC, abstractmethod
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import replace
from types import MappingProxyType
from typing import Any, Self, overload

from ssjblocks.core.arrays import Value, as_value
from ssjblocks.core.declarations import OPTIONS, Declarations, as_names, require_among
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import Var, placeholders
from ssjblocks.core.labels import Label, checked_labels
from ssjblocks.core.output_names import returned_names
from ssjblocks.core.read_only import read_only
from ssjblocks.core.showing import typesetting
from ssjblocks.core.showing.cards import declarations_table
from ssjblocks.core.showing.tables import NO_MATHEMATICS, escaped
from ssjblocks.core.stored import Stored
from ssjblocks.errors import ModelError, listing, warn

__all__ = ["Block", "block"]

Dims = Mapping[str, str | Sequence[str]]


class Block(ABC):
    """What a model needs to know of an agent, however its outputs are computed.

    Wiring, swapping and renaming use only these declarations. `trace` is the one thing that
    differs between kinds of block.
    """

    #: Whether its `.ss` moves with a unit root, as well as with permanent shocks.
    reads_heading = True
    _declared = Declarations()
    #: The block that this one is in all but its role and calibration.
    _same_as: "Block | None" = None

    def __init__(
        self,
        name: str,
        inputs: Iterable[str],
        outputs: Iterable[str],
        *,
        defaults: Mapping[str, Value] | None = None,
        aliases: Iterable[str | int] = (),
        **declared: Any,
    ) -> None:
        self._name, self._aliases = name, tuple(aliases)
        # Each maps the name that the block was written with to the one that models see.
        self._inputs = {name: name for name in inputs}
        outputs = list(outputs)
        self._outputs = {name: name for name in outputs}
        self._defaults = dict(defaults or {})
        self._unknowns: dict[str, Value] = {}
        self._targets: tuple[str, ...] = ()
        self._dims: dict[str, tuple[str, ...]] = {}
        with naming_block(name):
            _require_distinct(outputs, "output")
            self._declare(declared)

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
        """The values of inputs that a model need not give. A total's is 0."""
        declared = self._declared
        written = self._under_input_names(self._defaults)
        empty = dict.fromkeys(declared.totals.values(), 0.0)
        return read_only({**empty, **written, **declared.calibration})

    @property
    def unknowns(self) -> Mapping[str, Value]:
        """The inputs that the model solves for, each with its first guess."""
        return read_only(self._under_input_names(self._unknowns))

    @property
    def targets(self) -> tuple[str, ...]:
        """The outputs that must be zero."""
        return tuple(self._outputs[name] for name in self._targets)

    @property
    def dims(self) -> Mapping[str, tuple[str, ...]]:
        """The dimensions that inputs take on where the model has them."""
        return self._under_input_names(self._dims)

    @property
    def role(self) -> str | None:
        return self._declared.role

    @property
    def adds(self) -> Mapping[str, tuple[str, ...]]:
        """For each total, what the block adds or offers to it."""
        adds, offers = self._declared.adds, self._declared.offers
        return MappingProxyType(
            {total: adds.get(total, ()) + offers.get(total, ()) for total in (*adds, *offers)}
        )

    @property
    def totals(self) -> tuple[str, ...]:
        """The totals that the block reads."""
        return tuple(self._declared.totals)

    @property
    def labels(self) -> Mapping[str, Label]:
        """What the block means by its names."""
        return MappingProxyType(self._declared.labels)

    @property
    def identities(self) -> tuple[str, ...]:
        """The outputs that must come out as zero, though no solver imposes them."""
        return self._declared.identities

    @property
    def positive(self) -> tuple[str, ...]:
        return self._declared.positive

    @property
    def names(self) -> tuple[str, ...]:
        """Its inputs, its outputs and the totals that it adds to."""
        return tuple(dict.fromkeys([*self.inputs, *self.outputs, *self._declared.total_names]))

    @property
    def _gives(self) -> tuple[str, ...]:
        """All that it computes, solves for or adds to."""
        return (*self.outputs, *self.unknowns, *self.adds)

    @property
    def _is_users_own(self) -> bool:
        return getattr(self, "_imprint", None) is not None

    @property
    def summary(self) -> str:
        """The first paragraph of the docstring of the function behind it."""
        docstring = inspect.cleandoc(self.__dict__.get("__doc__") or "")
        paragraph = docstring.split("\n\n")[0]
        return " ".join(paragraph.replace("`", "").split())

    def rename(self, name: str | None = None, /, **variables: str) -> Self:
        """Copy the block under another name, with inputs or outputs renamed."""
        known = self.names
        if name is None and "name" in variables and "name" not in known:
            name = variables.pop("name")
        renamed = copy.copy(self)
        renamed._name = self._name if name is None else name
        renamed._inputs = {own: variables.get(now, now) for own, now in self._inputs.items()}
        renamed._outputs = {own: variables.get(now, now) for own, now in self._outputs.items()}
        with naming_block(self.name):
            require_among(variables, known, "name", "inputs and outputs")
            _require_distinct(renamed.outputs, "output")
            for new in (renamed._name, *variables.values()):
                if not isinstance(new, str) or not new:
                    raise ModelError(f"a new name must be text, not {new!r}.")
        renamed._declared = self._declared.under(variables)
        return renamed

    def declare(self, **declared: Any) -> Self:
        """Copy the block with other options of `ssj.block`, under its present names.

        Each option replaces what the block had, except that labels are added to its own.
        """
        changed = copy.copy(self)
        with naming_block(self.name):
            changed._declare(declared)
        return changed

    def detached(self, suffix: str) -> Self:
        """Copy the block with suffixed outputs and nothing to solve, so no input is fed back."""
        alone = copy.copy(self)
        alone._outputs = {own: now + suffix for own, now in self._outputs.items()}
        alone._unknowns, alone._targets, alone._dims = {}, (), {}
        alone._declared = Declarations()
        return alone

    def trace(self, recorder: Recorder, inputs: Mapping[str, Var]) -> dict[str, Var]:
        """Write the block's outputs into the model's expression graph."""
        with naming_block(self.name):
            results = self._trace({own: inputs[now] for own, now in self._inputs.items()})
            lift = Var(recorder, recorder.constant(0.0)).lift
            return {now: lift(results[own]) for own, now in self._outputs.items()}

    def _determines(self, name: str) -> bool:
        return name in self.outputs or name in self.unknowns

    def _warn_if_changed(self) -> None:  # noqa: B027 (most kinds of block cannot change)
        """Warn if the block no longer computes what it did when it was made."""

    def _require_company(self, wiring: Any) -> None:  # noqa: B027 (most blocks fit any model)
        """Refuse a model that the block was not made for."""

    @abstractmethod
    def _trace(self, inputs: dict[str, Var]) -> Mapping[str, Any]:
        """Compute the outputs, under the names that the block was written with."""

    def _declare(self, options: Mapping[str, Any]) -> None:
        require_among(options, ("unknowns", "targets", "dims", *OPTIONS), "option", "options")
        own_input = {now: own for own, now in self._inputs.items()}
        if "unknowns" in options:
            guesses = options["unknowns"] or {}
            if not isinstance(guesses, Mapping):
                raise ModelError('unknowns need first guesses, as in unknowns={"K": 30.0}.')
            require_among(guesses, self.inputs, "unknown", "inputs")
            self._unknowns = {
                own_input[k]: as_value(v, f"the guess for '{k}'") for k, v in guesses.items()
            }
        if "dims" in options:
            dims = options["dims"] or {}
            require_among(dims, self.inputs, "dims entry", "inputs")
            self._dims = {own_input[name]: as_names(each) for name, each in dims.items()}
        if "targets" in options:
            targets = as_names(options["targets"])
            _require_distinct(targets, "target")
            require_among(targets, self.outputs, "target", "outputs")
            own_output = {now: own for own, now in self._outputs.items()}
            self._targets = tuple(own_output[name] for name in targets)
        if not set(options).isdisjoint(OPTIONS):
            self._declared = self._declared.changed(options, self.inputs, self.outputs)

    def _respelt(self, names: Mapping[str, str]) -> Self:
        """Like `rename`, for a mapping that may hold other blocks' names too."""
        own = {name: names[name] for name in self.names if name in names}
        return self.rename(self.name, **own) if own else self

    def _amended(self, labels: Mapping[str, Any], role: str | None) -> Self:
        """Copy the block with labels that say no more than the old ones, and with a role."""
        amended = copy.copy(self)
        merged = {**self.labels, **checked_labels(labels)}
        amended._declared = replace(self._declared, labels=merged, role=role)
        return amended

    def _in_role(self, role: str | None, *, agent: bool = False) -> Self:
        agent = bool(self._declared.in_agent or (agent and self._declared.offers))
        if role is None or (role == self.role and agent == self._declared.in_agent):
            return self
        cast = copy.copy(self)
        cast._declared = replace(self._declared, role=role, in_agent=agent)
        cast._same_as = self._same_as or self
        return cast

    def _calibrated(self, values: Mapping[str, Value], guess: Mapping[str, Value]) -> Self:
        """Copy the block with those of an agent's values and guesses that concern it."""
        values = {name: values[name] for name in self.inputs if name in values}
        guess = {name: guess[name] for name in self.names if name in guess}
        if not values and not guess:
            return self
        old = self._declared
        calibrated = copy.copy(self)
        calibrated._declared = replace(
            old, calibration={**old.calibration, **values}, guess={**old.guess, **guess}
        )
        calibrated._same_as = self._same_as or self
        return calibrated

    def _under_input_names(self, items: Mapping[str, Any]) -> Mapping[str, Any]:
        return MappingProxyType({self._inputs[own]: item for own, item in items.items()})

    def __copy__(self) -> Self:
        twin = object.__new__(type(self))
        twin.__dict__.update(self.__dict__, _same_as=None)
        return twin

    def __eq__(self, other: object) -> bool:
        """A block that a model has given a role or a calibration is still that block."""
        return isinstance(other, Block) and (self._same_as or self) is (other._same_as or other)

    def __hash__(self) -> int:
        return id(self._same_as or self)

    def _equations(self) -> list[str]:
        """The block's equations, as rows of LaTeX's `aligned`."""
        self._warn_if_changed()
        return typesetting.equations(
            self._trace, self._inputs, self._outputs, self.targets, getattr(self, "function", None)
        )

    def _repr_latex_(self) -> str:
        return "$$\\begin{aligned}\n" + " \\\\\n".join(self._equations()) + "\n\\end{aligned}$$"

    def _repr_markdown_(self) -> str:
        about = f": {escaped(self.summary)}" if self.summary else ""
        title = f"<strong>{escaped(self.name)}</strong>{about}"
        heading = f'<p class="{NO_MATHEMATICS}">{title}</p>'
        return "\n\n".join([heading, declarations_table(self), self._repr_latex_()])

    def __repr__(self) -> str:
        return f"<Block '{self.name}': {', '.join(self.inputs)} -> {', '.join(self.outputs)}>"


class EquationBlock(Block, Stored):
    """A block whose outputs are expressions of its inputs at any leads and lags."""

    #: What a user's function computed when the block was made.
    _imprint: str | None = None

    def __init__(self, function: Callable[..., Any], name: str | None = None, **declared: Any):
        if not callable(function):
            raise ModelError(f"a block is made from a function, not from {function!r}.")
        name = str(name or getattr(function, "__name__", "block"))
        self._hold(function)
        self.__doc__ = function.__doc__
        with naming_block(name):
            inputs, defaults = _arguments(function)
            results, recorder = _trial(self.function, inputs)
            outputs = _outputs(function, results)
        if not str(getattr(function, "__module__", "")).startswith("ssjblocks."):
            self._imprint = _imprint_of(recorder)
        super().__init__(name, inputs, outputs, defaults=defaults, **declared)

    def _warn_if_changed(self) -> None:
        if self._imprint is None:
            return
        with naming_block(self.name):
            _, recorder = _trial(self.function, self._inputs)
        if _imprint_of(recorder) != self._imprint:
            warn(
                f"block '{self.name}' no longer computes what it did when it was defined. It reads "
                "something that has changed since, such as a file, a random number or a global "
                "inside a method. Make that an argument of the block, or define the block again."
            )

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
    **declared: Any,
) -> Any:
    """Make a block of a function: `@block`, or `@block(unknowns=..., targets=...)`.

    The arguments are its inputs, and it returns its outputs as plain names or as a dict. Whatever
    else it reads, such as a global, is fixed at its present value.

    Args:
        unknowns: inputs that the model must solve for, each with a first guess.
        targets: outputs that must be zero.
        dims: dimensions for unknowns or inputs that are given as plain numbers. The labels
            come from the model's values; in a model without the dimension, nothing changes.
        name: the block's name, by default the function's.
        role: the agent that it is part of. `replace` and `remove` take a role like a name.
        adds: what it adds to each total, as in `{"dividends": "profit"}`: an input or output, or a
            list of them, each with a minus before it if it is subtracted.
        offers: the same, but only where the model has that total anyway.
        totals: the inputs that are totals, and so are 0 if nothing is added to them. A block that
            lists some terms itself maps the total to the input that takes all the others.
        labels: what it means by its names, as in `ssj.Model`. Blocks that disagree get a warning.
        identities: outputs that must come out as zero, though no solver imposes them.
        positive: names that must stay above zero.
        unchecked: inputs that `ssj.check` does not shock to test identities, as they cannot move
            alone.
        takes_over: names that it computes on purpose, though other blocks took them as given.
        drops: other blocks' targets, among its inputs, that are not imposed while it is there.
    """
    require_among(declared, ("unknowns", "targets", "dims", "name", *OPTIONS), "option", "options")

    def decorate(function: Callable[..., Any]) -> Block:
        return EquationBlock(
            function, name, unknowns=unknowns, targets=targets, dims=dims, **declared
        )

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


def _trial(function: Callable[..., Any], inputs: Iterable[str]) -> tuple[Any, Recorder]:
    """Trace the function by itself, with no dimensions."""
    recorder = Recorder()
    results = function(**placeholders(recorder, inputs))
    return results, recorder


def _imprint_of(recorder: Recorder) -> str:
    """A trace's operations and numbers. Their order is left out, as sets change it between runs."""
    numbers = sorted(f"{number:.12g}" for number in recorder.constants.values())
    return repr((sorted(Counter(recorder.op).items()), numbers))


def _outputs(function: Callable[..., Any], results: Any) -> tuple[str, ...]:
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
