"""Stacks of quadratic forms, as arrays of (form, z, z), and the Sylvester equation in them."""

import numpy as np

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import SolveError

_DOUBLINGS = 40
_NEGLIGIBLE = 1e-14


def mixed(matrix: Floats, forms: Floats) -> Floats:
    """The combinations of forms that the matrix's rows give."""
    return (matrix @ flat(forms)).reshape(matrix.shape[0], *forms.shape[1:])


def substituted(forms: Floats, matrix: Floats) -> Floats:
    """Symmetric forms in `z` as forms in `w`, where `z = matrix @ w`."""
    return np.matmul(matrix.T, times(forms, matrix))


def times(forms: Floats, matrix: Floats) -> Floats:
    count, (old, new) = len(forms), matrix.shape
    return (forms.reshape(count * old, old) @ matrix).reshape(count, old, new)


def flat(forms: Floats) -> Floats:
    return forms.reshape(len(forms), forms.shape[1] * forms.shape[2])


def sylvester(mixing: Floats, carry: Floats, given: Floats) -> Floats:
    """Solve `X = given + mixed(mixing, substituted(X, carry))`, by doubling.

    The variables should be scaled to similar sizes. No Kronecker product is formed.
    """
    found = given.copy()
    for _ in range(_DOUBLINGS):
        sizes = np.linalg.norm(mixing), np.linalg.norm(carry)
        if sizes[0] * sizes[1] ** 2 < _NEGLIGIBLE:
            return found
        found += mixed(mixing, substituted(found, carry))
        mixing, carry = _flushed(mixing @ mixing), _flushed(carry @ carry)
    raise SolveError("the second-order terms do not settle: the model has a root too near 1.")


def _flushed(matrix: Floats) -> Floats:
    """Subnormal numbers are slow."""
    matrix[np.abs(matrix) < 1e-60] = 0.0
    return matrix
