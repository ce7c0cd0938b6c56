"""The functions of MATLAB that are worked out here. All are plain arithmetic."""

from collections.abc import Callable
from functools import partial, reduce
from itertools import accumulate
from math import prod
from typing import Any

import numpy as np
from scipy import special

from ssjblocks.dynare.language.expressions import FUNCTIONS
from ssjblocks.dynare.matlab.tracing import applied, present
from ssjblocks.dynare.matlab.values import (
    elementwise,
    joined,
    matrix,
    number,
    numbers,
    require_small,
    same_text,
    shape_of,
    solved,
    square,
    tidied,
    truths,
)


def _shape(*sizes: Any) -> tuple[int, ...]:
    sides = [side for size in sizes for side in numbers(size).ravel().tolist()] or [1.0]
    if len(sides) > 2:
        raise ValueError("arrays have at most two dimensions here")
    return require_small(sides[0], sides[-1])


def _filled(value: Any) -> Callable[..., Any]:
    return lambda *sizes: tidied(np.full(_shape(*sizes), value))


def _along(sign: str, keeps_all: bool = False) -> Callable[..., Any]:
    """Combine the items of a vector, or those of each column."""

    def combine(value: Any, dim: Any = None) -> Any:
        array = matrix(value)
        is_by_row = len(array) == 1 if dim is None else number(dim) == 2
        lines = array if is_by_row else array.T
        step = partial(applied, sign)
        if keeps_all:
            found = np.array([list(accumulate(line, step)) for line in lines])
        else:
            found = np.array([[reduce(step, line)] for line in lines])
        return tidied(found if is_by_row else found.T)

    return combine


def _extreme(name: str) -> Callable[..., Any]:
    return lambda x, *y: elementwise(name, x, *y) if y else _along(name)(x)


def _mod(value: Any, divisor: Any) -> Any:
    return np.where(divisor == 0, value, np.mod(value, np.where(divisor == 0, 1, divisor)))


def _mean(value: Any) -> Any:
    rows, columns = shape_of(value)
    return elementwise("/", _along("+")(value), float(columns if rows == 1 else rows))


def _size(value: Any, dim: Any = None) -> Any:
    shape = np.array([shape_of(value)], float)
    return shape if dim is None else shape[0, int(number(dim)) - 1]


def _diag(value: Any) -> Any:
    array = matrix(value)
    if 1 not in array.shape:
        return tidied(array.diagonal()[:, None])
    require_small(array.size, array.size)
    return tidied(np.diag(array.ravel()))


def _repmat(value: Any, *sizes: Any) -> Any:
    require_small(matrix(value).size, *_shape(*sizes))
    return tidied(np.tile(matrix(value), _shape(*sizes)))


def _kron(left: Any, right: Any) -> Any:
    require_small(matrix(left).size, matrix(right).size)
    return tidied(np.kron(matrix(left), matrix(right)))


def _linspace(first: Any, last: Any, count: Any = 100.0) -> Any:
    return tidied(np.linspace(number(first), number(last), require_small(number(count))[0]))


def _find(value: Any) -> Any:
    found = np.flatnonzero(truths(value).ravel("F")) + 1.0
    return tidied(found if shape_of(value)[0] == 1 else found[:, None])


def _strmatch(wanted: str, names: Any, exact: str = "") -> Any:
    return _find(same_text(names if exact else [name[: len(wanted)] for name in names], wanted))


def _num2str(value: Any) -> str:
    if not number(value).is_integer():
        raise ValueError("only whole numbers are made into text here")
    return str(int(number(value)))


def _text(value: Any) -> str:
    (text,) = value if isinstance(value, list) else [value]
    return str.strip(text)


def _plain(function: Callable[..., Any], of: Callable[[Any], Any] | None = None) -> Any:
    """One that a model's equations lack, and that therefore takes the present values."""

    def call(*given: Any) -> Any:
        arrays = [numbers(each, of) if of else numbers(each) for each in given]
        require_small(*np.broadcast_shapes(*(array.shape for array in arrays)))
        return tidied(function(*arrays))

    return call


_PLAIN: dict[str, Callable[..., Any]] = {
    **{"floor": np.floor, "ceil": np.ceil, "fix": np.trunc, "mod": _mod, "rem": np.fmod},
    **{"gamma": special.gamma, "gammaln": special.gammaln, "flipud": np.flipud},
    **{"fliplr": np.fliplr, "tril": np.tril, "triu": np.triu},
    "round": lambda x: np.copysign(np.floor(np.abs(x) + 0.5), x),
    "chol": lambda x: np.linalg.cholesky(square(x).T).T,
    "det": lambda x: np.linalg.det(square(x)),
    "std": lambda x: np.std(x, axis=int(len(x) == 1), ddof=1),
    "any": lambda x: x.any(axis=int(len(x) == 1)),
    "all": lambda x: x.all(axis=int(len(x) == 1)),
}
# These only ask whether a number is sound.
_CHECKS: dict[str, Callable[..., Any]] = {
    "isnan": np.isnan,
    "isinf": np.isinf,
    "isfinite": np.isfinite,
    "imag": np.imag,
    "isreal": lambda x: not np.isnan(x).any(),
}
BUILT_IN: dict[str, Callable[..., Any]] = {
    **{name: partial(elementwise, name) for name in FUNCTIONS},
    **{name: _plain(function) for name, function in _PLAIN.items()},
    **{name: _plain(function, present) for name, function in _CHECKS.items()},
    "zeros": _filled(0.0),
    "ones": _filled(1.0),
    "true": _filled(True),
    "false": _filled(False),
    "nan": _filled(np.nan),
    "inf": _filled(np.inf),
    "pi": _filled(np.pi),
    "eps": _filled(2**-52),
    "sum": _along("+"),
    "prod": _along("*"),
    "max": _extreme("max"),
    "min": _extreme("min"),
    "cumsum": _along("+", True),
    "cumprod": _along("*", True),
    "mean": _mean,
    "size": _size,
    "diag": _diag,
    "repmat": _repmat,
    "kron": _kron,
    "linspace": _linspace,
    "find": _find,
    "strcmp": same_text,
    "strmatch": _strmatch,
    "num2str": _num2str,
    "int2str": _num2str,
    "deblank": _text,
    "strtrim": _text,
    "char": _text,
    "eye": lambda *sizes: tidied(np.eye(_shape(*sizes)[0], _shape(*sizes)[1])),
    "inv": lambda x: tidied(solved(matrix(x), np.eye(len(square(x))))),
    "transpose": lambda x: tidied(matrix(x).T),
    "reshape": lambda x, *sizes: tidied(matrix(x).reshape(_shape(*sizes), order="F")),
    "varlist_indices": lambda name, names: _strmatch(_text(name), names, "exact"),
    **dict.fromkeys(("isoctave", "matlab_ver_less_than"), lambda *_: np.False_),
    "isfield": lambda structure, name: np.bool_(_text(name) in dict.keys(structure)),
    "strcat": lambda *texts: joined([list(map(_text, texts))]),
    "real": lambda x: x,
    "length": lambda x: np.float64(max(shape_of(x)) * (0 not in shape_of(x))),
    "numel": lambda x: np.float64(prod(shape_of(x))),
    "isempty": lambda x: np.bool_(0 in shape_of(x)),
}
