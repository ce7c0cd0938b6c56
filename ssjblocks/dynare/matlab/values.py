"""MATLAB's values, and arithmetic and indexing on them.

A value is a number, a matrix with two axes, text, a list for a cell array, or a dict for a
structure. None is changed in place. Faulty operands raise one of Python's own errors.
"""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from math import prod
from typing import Any

import numpy as np

from ssjblocks.dynare.matlab.tracing import Traced, applied, function_of, present, settled

MOST_ITEMS, LARGEST_SIDE = 1_000_000, 500
_MOST_TRACED = 10_000
#: Stands for a whole axis, as `:` does.
ALL = slice(None)


@dataclass(frozen=True)
class Unknown:
    """What could not be worked out. That is a fault only once something needs it."""

    reason: str


class CellRow(list[Any]):
    """A cell array that runs across. A plain list is a column."""


def require_small(*shape: float) -> tuple[int, ...]:
    if not max(shape, default=0) <= MOST_ITEMS or prod(shape) > MOST_ITEMS:
        raise ValueError(f"an array would exceed the limit of {MOST_ITEMS:,} items")
    return tuple(max(int(each), 0) for each in shape)


def matrix(value: Any) -> np.ndarray:
    if isinstance(value, np.ndarray):
        return value
    if not isinstance(value, Traced | float | int | np.bool_):
        raise TypeError("expected numbers")
    return np.full((1, 1), value, object if isinstance(value, Traced) else type(value))


def tidied(array: Any) -> Any:
    """A single number as itself, and a vector as a row."""
    array = np.asarray(array)
    return array.flat[0] if array.size == 1 else np.atleast_2d(array)


def numbers(value: Any, of: Callable[[Any], Any] = settled) -> np.ndarray:
    array = matrix(value)
    return (np.frompyfunc(of, 1, 1)(array) if array.dtype == object else array).astype(float)


def number(value: Any) -> float:
    array = numbers(value)
    if array.size != 1:
        raise ValueError("expected one number, not a vector")
    return float(array.flat[0])


def truths(value: Any) -> np.ndarray:
    return numbers(elementwise("!=", value, 0.0)) != 0


def is_true(value: Any) -> bool:
    found = truths(value)
    return bool(found.size and found.all())


def elementwise(operation: str, *operands: Any) -> Any:
    if all(isinstance(each, float | Traced) for each in operands):
        return applied(operation, *operands)
    arrays = list(map(matrix, operands))
    size = prod(require_small(*np.broadcast_shapes(*(each.shape for each in arrays))))
    if any(each.dtype == object for each in arrays):
        _require_few(size)
        return tidied(np.frompyfunc(lambda *x: applied(operation, *x), len(arrays), 1)(*arrays))
    return tidied(function_of(operation)(*map(numbers, arrays)))


def binary(sign: str, left: Any, right: Any) -> Any:
    if sign == "==" and str in (type(left), type(right)):
        return same_text(left, right)
    if sign in ("&", "|"):
        require_small(*np.broadcast_shapes(matrix(left).shape, matrix(right).shape))
        return tidied(
            (np.logical_and if sign == "&" else np.logical_or)(*map(truths, (left, right)))
        )
    is_matrix = [isinstance(each, np.ndarray) for each in (left, right)]
    if sign == "*" and all(is_matrix):
        return tidied(_product(left, right))
    if sign == "\\" and is_matrix[0]:
        return tidied(solved(left, matrix(right)))
    if sign == "/" and is_matrix[1]:
        return tidied(solved(right.T, matrix(left).T).T)
    if sign == "^" and any(is_matrix):
        return _power(left, number(right))
    if sign.endswith("\\"):
        return elementwise("/", right, left)
    return elementwise(sign.lstrip(".").replace("~", "!"), left, right)


def same_text(left: Any, right: Any) -> Any:
    """Whether two texts are the same, or which in a list is."""
    names, wanted = (left, right) if isinstance(left, list) else (right, left)
    if not isinstance(wanted, str):
        raise TypeError("expected text")
    if wanted.startswith(("MULT_", "AUX_")):
        raise ValueError("Dynare's auxiliary variables have no names here")
    listed = names if isinstance(names, list) else [names]
    return tidied(np.array([[isinstance(name, str) and name == wanted] for name in listed]))


def _require_few(count: int) -> None:
    if count > _MOST_TRACED:
        raise ValueError(f"a formula would exceed the limit of {_MOST_TRACED:,} operations")


def _product(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if left.shape[1] != len(right):
        raise ValueError("the sizes of these matrices do not fit")
    require_small(len(left), right.shape[1])
    if object in (left.dtype, right.dtype):
        _require_few(left.size * right.shape[1])
        return np.dot(left, right)
    return numbers(left) @ numbers(right)


def _power(base: np.ndarray, exponent: float) -> Any:
    if not exponent.is_integer() or abs(exponent) > LARGEST_SIDE:
        raise ValueError(f"a matrix takes only whole powers up to {LARGEST_SIDE}")
    base = square(base) if exponent >= 0 else solved(base, np.eye(len(square(base))))
    if base.dtype != object:
        return np.linalg.matrix_power(numbers(base), int(abs(exponent)))
    _require_few(len(base) ** 3 * int(abs(exponent)))
    result = np.eye(len(base))
    for _ in range(int(abs(exponent))):
        result = _product(result, base)
    return result


def square(value: Any) -> np.ndarray:
    array = matrix(value)
    if array.shape[0] != array.shape[1] or len(array) > LARGEST_SIDE:
        raise ValueError(f"expected a square matrix of up to {LARGEST_SIDE} rows")
    return array


def solved(left: np.ndarray, right: np.ndarray) -> np.ndarray:
    if object not in (square(left).dtype, right.dtype):
        return np.linalg.solve(numbers(left), numbers(right))
    rows = np.hstack([left, right]).astype(object)
    _require_few(rows.size * len(rows))
    for at in range(len(rows)):
        pivot = at + int(np.abs(numbers(rows[at:, at], present)).argmax())
        rows[[at, pivot]] = rows[[pivot, at]]
        row = matrix(elementwise("/", rows[[at]], rows[at, at]))
        rows = matrix(elementwise("-", rows, elementwise("*", rows[:, [at]], row))).astype(object)
        rows[at] = row[0]
    return rows[:, len(rows) :]


def joined(rows: Sequence[Sequence[Any]]) -> Any:
    """What square brackets make of their items."""
    items = [item for row in rows for item in row]
    require_small(sum(len(x) if isinstance(x, str | list) else matrix(x).size for x in items))
    if items and len(rows) == 1 and all(isinstance(item, str) for item in items):
        return "".join(items)
    if any(isinstance(item, list) for item in items):
        parts = [item if isinstance(item, list) else [item] for item in items]
        cells = [each for part in parts for each in part]
        is_a_row = len(rows) == 1 and all(isinstance(x, CellRow) or len(x) < 2 for x in parts)
        return CellRow(cells) if is_a_row else cells
    filled = [[part for part in map(matrix, row) if part.size] for row in rows]
    blocks = [np.hstack(row) for row in filled if row]
    return tidied(np.vstack(blocks)) if blocks else np.zeros((0, 0))


def shape_of(value: Any) -> tuple[int, ...]:
    if isinstance(value, str | CellRow):
        return 1, len(value)
    return (len(value), 1) if isinstance(value, list) else matrix(value).shape


def _places(index: Any, length: int, can_grow: bool = False) -> np.ndarray:
    """Positions from 0, in the shape of the index."""
    if index is ALL:
        return np.arange(length)[:, None]
    if matrix(index).dtype == bool:
        index = np.flatnonzero(matrix(index).ravel("F"))[None] + 1.0
    places = numbers(index)
    last = MOST_ITEMS if can_grow else length
    if not ((places % 1 == 0) & (places >= 1) & (places <= last)).all():
        raise IndexError(f"an index must be a whole number from 1 to {length}")
    return places.astype(int) - 1


def picked(value: Any, indices: Sequence[Any]) -> Any:
    if isinstance(value, str | list):
        is_a_row = isinstance(value, str | CellRow)
        along, *others = reversed(indices) if is_a_row else indices
        for other in others:
            _places(other, 1)
        items = [value[at] for at in _places(along, len(value)).ravel().tolist()]
        return "".join(items) if isinstance(value, str) else type(value)(items)
    array = matrix(value)
    if len(indices) != 1:
        rows, columns = (_places(*each).ravel() for each in zip(indices, array.shape, strict=True))
        require_small(len(rows), len(columns))
        return tidied(array[np.ix_(rows, columns)])
    found = array.ravel("F")[_places(indices[0], array.size)]
    if indices[0] is not ALL and 1 in found.shape and 1 in array.shape and array.size > 1:
        found = found.reshape((1, -1) if len(array) == 1 else (-1, 1))
    return tidied(found)


def placed(value: Any, indices: Sequence[Any], new: Any) -> Any:
    """The value with `new` at these indices, grown if need be."""
    array, new = np.zeros((0, 0)) if value is None else matrix(value), matrix(new)
    if len(indices) == 1:
        flat = _places(indices[0], array.size, can_grow=True).ravel("F")
        shape = array.shape
        if (length := flat.max(initial=-1) + 1) > array.size:
            if min(shape) > 1:
                raise IndexError("a matrix cannot grow by one index")
            shape = (length, 1) if shape[0] > 1 else (1, length)
        where = np.unravel_index(flat, shape, order="F")
        new = new.ravel("F")
    else:
        sizes = array.shape if array.size else new.shape
        rows, columns = (
            _places(*x, can_grow=True).ravel() for x in zip(indices, sizes, strict=True)
        )
        shape = tuple(np.maximum(array.shape, [x.max(initial=-1) + 1 for x in (rows, columns)]))
        require_small(len(rows), len(columns))
        where = np.ix_(rows, columns)
        new = new.reshape(len(rows), len(columns)) if 1 in new.shape and new.size > 1 else new
    grown = np.zeros(require_small(*shape), np.result_type(array, new, float))
    grown[: array.shape[0], : array.shape[1]] = array
    grown[where] = new
    return tidied(grown)
