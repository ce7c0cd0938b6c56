"""Choosing how to invert a model's Jacobian, from its structure."""

from collections.abc import Callable
from contextlib import suppress
from typing import TypeVar

import numpy as np

from ssjblocks.errors import DeterminacyError
from ssjblocks.memory import available_bytes
from ssjblocks.solvers.compiling.program import Program
from ssjblocks.solvers.first_order.coupled import Coupled
from ssjblocks.solvers.first_order.factored import Factored
from ssjblocks.solvers.first_order.fourier import Fourier
from ssjblocks.solvers.first_order.linearisation import Linearisation, dense_bytes
from ssjblocks.solvers.first_order.method import Method
from ssjblocks.solvers.first_order.pivots import Pivots, Unsuited

Result = TypeVar("Result")

#: Below this many core variables, dense factors take too little time to be worth avoiding.
SPARSE_FROM = 500
_USUAL_HORIZON = 320
# Rough nanoseconds: for a dense product, and in each period for a sparse product, an entry of the
# sparse factors over all the solves of a path, and a variable over all its iterations.
_DENSE, _PRODUCT, _ENTRY, _VARIABLE = 0.05, 1.0, 40.0, 500.0


def method_of(around: Linearisation, cases: int = 1) -> Method:
    """The method that is likely to be fastest for this many paths."""
    is_sparse = isinstance(around.method, Fourier)
    if around.method is None or (is_sparse and not around.program.suits_sparse):
        around.method = _chosen(around)
    method: Method = around.method
    if cases > 1 and isinstance(method, Fourier) and cases * method.cost > _dense_cost(around):
        return Factored(around)
    return method


def method_towards(start: Linearisation, end: Linearisation) -> Method:
    """The method that guides a path. Dense blocks' Jacobians are too costly to make twice."""
    method = method_of(start if start.program.externals else end)
    try:
        method.require_unique()
    except DeterminacyError as error:
        if end is start:
            raise
        raise DeterminacyError(f"at the steady state that the path heads to, {error}") from None
    return method


def or_densely(program: Program, work: Callable[[], Result]) -> Result:
    """Do some work. If the sparse method gives up, do it again with dense factors."""
    try:
        return work()
    except Unsuited:
        program.suits_sparse = False
        return work()


def _chosen(around: Linearisation) -> Method:
    if around.program.externals:
        return Coupled(around)
    size = len(around.levels)
    if size < SPARSE_FROM or not around.program.suits_sparse:
        return Factored(around)
    dense = _dense_cost(around)
    with suppress(Unsuited):
        # Factors have no fewer entries than the matrix, which may settle it.
        least = _sparse_cost(size, 0.0, max(band.nnz for band in around.sparse_bands))
        if least * _USUAL_HORIZON < dense:
            pivots = Pivots(around.sparse_bands, around.units)
            each = _sparse_cost(size, pivots.products, pivots.entries)
            if each * _USUAL_HORIZON < dense:
                return Fourier(around, pivots, each * _USUAL_HORIZON, dense / each)
        around.program.suits_sparse = False
    return Factored(around)


def _sparse_cost(size: int, products: float, entries: int) -> float:
    """For each period."""
    return _PRODUCT * products + _ENTRY * entries + _VARIABLE * size


def _dense_cost(around: Linearisation) -> float:
    size = len(around.levels)
    if dense_bytes(size) > available_bytes():
        return np.inf
    dynamic = np.mean([len(np.unique(band.indices)) for band in around.sparse_bands[::2]])
    return float(_DENSE * (2 * size**3 + 90 * dynamic**3))
