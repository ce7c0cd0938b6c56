"""`Workspace`: MATLAB's variables, and the values of expressions in them."""

from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from typing import Any, NamedTuple

import numpy as np

from ssjblocks.dynare.language.expressions import FUNCTIONS
from ssjblocks.dynare.language.source import Span
from ssjblocks.dynare.matlab import values
from ssjblocks.dynare.matlab.functions import BUILT_IN
from ssjblocks.dynare.matlab.parsing import Tree
from ssjblocks.dynare.matlab.values import ALL, CellRow, Unknown
from ssjblocks.errors import ModelError, suggest

MOST_STEPS = 1_000_000
_ITEMS_PER_STEP = 100
_NOT_WORKED_OUT = " MATLAB code that cannot be worked out here. The cause: "
_FAULTS = (ArithmeticError, AttributeError, LookupError, TypeError, ValueError)
# Their work is a loop in Python over the items.
_SLOW = ("sum", "prod", "max", "min", "mean", "cumsum", "cumprod", "strcmp", "strmatch")


class Stop(ModelError):
    """A fault that no later statement can make harmless."""


class NotKnown(LookupError):
    """A name with no value here."""

    def __init__(self, message: str, is_called: bool = False) -> None:
        super().__init__(message)
        self.is_called = is_called


class Field(NamedTuple):
    read: Callable[[], Any]
    write: Callable[[Any], None] | None = None


class Linked:
    """One of Dynare's own structures, whose fields stand for parts of its state."""

    def __init__(self, name: str, fields: Callable[[str], Field | None]) -> None:
        self.name, self.fields = name, fields

    def read(self, field: str) -> Any:
        found = self.fields(field)
        return Unknown(f"{self.name}.{field} is not kept here") if found is None else found.read()

    def write(self, field: str, value: Any) -> None:
        found = self.fields(field)
        if found is None or found.write is None:
            raise ValueError(f"setting {self.name}.{field} is not supported")
        found.write(value)


class Budget:
    def __init__(self) -> None:
        self._left = MOST_STEPS

    def spend(self, steps: int) -> None:
        self._left -= steps
        if self._left < 0:
            raise TimeoutError


@contextmanager
def blaming(span: Span) -> Iterator[None]:
    """Turn the faults of values into errors that give the place."""
    try:
        yield
    except TimeoutError:
        limit = f"MATLAB code takes more than the limit of {MOST_STEPS:,} steps."
        raise Stop(str(span.fault(limit))) from None
    except RecursionError:
        raise Stop(str(span.fault("MATLAB code nests too deeply."))) from None
    except _FAULTS as error:
        raise span.fault(f"{str(error).rstrip('.')}.") from error


class Workspace:
    """`find` gives a function that is not built in, which returns a list of outputs."""

    def __init__(
        self,
        variables: Any,
        find: Callable[[str], Callable[..., list[Any]] | None],
        budget: Budget,
    ) -> None:
        self.variables, self.find, self.budget = variables, find, budget
        self._ends: list[int] = []

    def value(self, tree: Tree) -> Any:
        found = getattr(self, f"_{tree[0]}")(*tree[1:])
        if isinstance(found, Unknown):
            name = f"'{tree[1]}'" if tree[0] == "name" else "a value"
            # Of a chain of values that are not known, only the first cause helps.
            cause = found.reason.rpartition(_NOT_WORKED_OUT)[2].rstrip(".")
            raise NotKnown(f"{name} comes from{_NOT_WORKED_OUT}{cause}")
        is_made = tree[0] != "name" and isinstance(found, np.ndarray | str | list)
        self.budget.spend(1 + (self._cost(found) if is_made else 0))
        return found

    def outputs(self, tree: Tree, count: int) -> list[Any]:
        """The first outputs of a call."""
        if count < 2:
            return [self.value(tree)]
        tree = ("index", tree, []) if tree[0] == "name" else tree
        if tree[0] != "index" or tree[1][0] != "name":
            raise ValueError("only a call gives several values")
        found = self._called(tree[1][1], tree[2])
        found = found[0].ravel().tolist() if tree[1][1] == "size" else found
        if len(found) < count:
            raise ValueError(f"'{tree[1][1]}' gives too few values here")
        return found[:count]

    def assign(self, target: Tree, new: Any) -> None:
        if target[0] == "name":
            if isinstance(self.variables.get(target[1]), Linked):
                raise ValueError(f"replacing {target[1]} is not supported")
            self.variables[target[1]] = new
            return
        if target[0] not in ("field", "index", "cell"):
            raise ValueError("this cannot be assigned to")
        kind, outer, inner = target
        old = self._present(outer)
        if kind == "field" and isinstance(old, Linked):
            old.write(self.value(inner), new)
            return
        if kind == "field":
            changed: Any = {**(old or {}), self.value(inner): new}
        elif kind == "cell":
            (index,) = self._indices(old or [], inner)
            (at,) = values.require_small(values.number(index))
            changed = [*(old or []), *[np.zeros((0, 0))] * (at - len(old or []))]
            changed[max(at - 1, 0)] = new
            if isinstance(old, CellRow) or len(old or []) < 2:  # a new one grows across
                changed = CellRow(changed)
        else:
            changed = values.placed(
                old, self._indices(np.zeros((0, 0)) if old is None else old, inner), new
            )
        self.budget.spend(self._cost(changed) // 10)
        self.assign(outer, changed)

    def _present(self, target: Tree) -> Any:
        """What is about to be changed in part; None if there is nothing yet."""
        if target[0] == "name" and target[1] not in self.variables:
            return None
        if target[0] == "field":
            outer = self._present(target[1])
            if outer is None or (isinstance(outer, dict) and self.value(target[2]) not in outer):
                return None
        return self.value(target)

    def _cost(self, value: Any) -> int:
        if not isinstance(value, np.ndarray):
            return len(value) // _ITEMS_PER_STEP if isinstance(value, str | list | dict) else 0
        return value.size if value.dtype == object else value.size // _ITEMS_PER_STEP

    def _number(self, number: float) -> Any:
        return np.float64(number)

    def _text(self, text: str) -> str:
        return text

    def _all(self) -> slice:
        return ALL

    def _ignored(self) -> Any:
        raise ValueError("expected a number or a name")

    def _name(self, name: str) -> Any:
        if name == "end" and self._ends:
            return np.float64(self._ends[-1])
        return self.variables[name] if name in self.variables else self._called(name, None)[0]

    def _called(self, name: str, arguments: list[Tree] | None) -> list[Any]:
        # Dynare's own functions go in any case of letters, but `PI` is not `pi`.
        is_any_case = name.lower() in (*FUNCTIONS, "nan", "inf")
        own = self.find(name)
        built_in = BUILT_IN.get(name.lower() if is_any_case else name)
        if own is None and built_in is None:
            if arguments is not None:
                raise NotKnown(f"'{name}' is neither a variable nor a function known here", True)
            near = suggest(name, self.variables)
            raise NotKnown(f"'{name}' is not declared, or has no value here.{near}")
        given = [self.value(each) for each in arguments or ()]
        for each in given:
            self.budget.spend(self._cost(each) * (_ITEMS_PER_STEP if name in _SLOW else 1))
        return (own(*given) or [Unknown(f"{name} gives nothing")]) if own else [built_in(*given)]  # type: ignore[misc]

    def _indices(self, value: Any, arguments: list[Tree]) -> list[Any]:
        shape, indices = values.shape_of(value), []
        if len(arguments) not in (1, 2):
            raise IndexError("expected one index or two")
        for length, argument in zip(
            shape if arguments[1:] else [shape[0] * shape[1]], arguments, strict=True
        ):
            self._ends.append(length)
            try:
                indices.append(self.value(argument))
            finally:
                self._ends.pop()
        return indices

    def _index(self, outer: Tree, arguments: list[Tree]) -> Any:
        if outer[0] == "name" and outer[1] not in self.variables:
            return self._called(outer[1], arguments)[0]
        value = self.value(outer)
        return values.picked(value, self._indices(value, arguments))

    def _cell(self, outer: Tree, arguments: list[Tree]) -> Any:
        (item,) = self._index(outer, arguments)
        return item

    def _field(self, outer: Tree, name: Tree) -> Any:
        structure, field = self.value(outer), self.value(name)
        if isinstance(structure, Linked):
            return structure.read(field)
        if not isinstance(structure, Mapping) or field not in structure:
            raise NotKnown(f"there is no field '{field}'")
        return structure[field]

    def _chain(self, first: Tree, *rest: Any) -> Any:
        found = self.value(first)
        for sign, operand in zip(rest[::2], rest[1::2], strict=True):
            if sign in ("&&", "||"):
                is_settled = (holds := values.is_true(found)) == (sign == "||")
                found = np.bool_(holds if is_settled else values.is_true(self.value(operand)))
            else:
                other = self.value(operand)
                self.budget.spend(self._cost(found) + self._cost(other))
                found = values.binary(sign, found, other)
        return found

    def _unary(self, sign: str, operand: Tree) -> Any:
        value = self.value(operand)
        if sign in "~!":
            return values.tidied(~values.truths(value))
        return values.elementwise("*", -1.0, value) if sign == "-" else value

    def _transposed(self, operand: Tree) -> Any:
        value = self.value(operand)
        if isinstance(value, list):
            return list(value) if isinstance(value, CellRow) else CellRow(value)
        return BUILT_IN["transpose"](value)

    def _range(self, *ends: Tree) -> Any:
        first, *middle, last = (values.number(self.value(end)) for end in ends)
        step = middle[0] if middle else 1.0
        (count,) = values.require_small(np.floor((last - first) / step + 1e-10) + 1)
        return values.tidied(first + step * np.arange(count)[None])

    def _matrix(self, rows: list[list[Tree]]) -> Any:
        if all(item[0] == "number" for row in rows for item in row) and rows:
            return values.tidied(np.array([[item[1] for item in row] for row in rows]))
        return values.joined([[self.value(item) for item in row] for row in rows])

    def _cells(self, rows: list[list[Tree]]) -> Any:
        if len(rows) > 1 and any(row[1:] for row in rows):
            raise ValueError("only cell arrays of one row or column are read here")
        cells = [self.value(item) for row in rows for item in row]
        return CellRow(cells) if len(rows) == 1 else cells
