"""Tracing a model's blocks, in order, into one expression graph."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from ssjblocks.core.arrays import SCALAR, Axes, Labels
from ssjblocks.core.composing.wiring import Wiring
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.recorder import Recorder
from ssjblocks.core.expressions.var import Var
from ssjblocks.errors import ModelError, listing


@dataclass
class Trace:
    """A traced model. A cut variable is a leaf in `variables`, and computed in `definitions`."""

    recorder: Recorder = field(default_factory=Recorder)
    variables: dict[str, Var] = field(default_factory=dict)
    definitions: dict[str, Var] = field(default_factory=dict)
    #: The first node of each block, in the order of `Wiring.order`, then the end of the last.
    starts: list[int] = field(default_factory=list)


def trace(wiring: Wiring, given: Mapping[str, Axes]) -> Trace:
    """Trace the blocks, given the axes of the inputs and the declared unknowns."""
    dimensions = _Dimensions()
    axes = {name: dimensions.conform(name, own) for name, own in given.items()}
    for block in wiring.blocks:
        block._warn_if_changed()
        block._require_company(wiring)
        for name, dims in block.dims.items():
            if name in axes:
                axes[name] = dimensions.axes(dims).union(axes[name])
    # A cut variable's dimensions are those that come back round its loop.
    cut_axes = dict.fromkeys(wiring.cuts, SCALAR)
    for _ in range(len(cut_axes) + 2):
        traced = _trace_once(wiring, axes, cut_axes, dimensions, provisional=True)
        found = {name: traced.definitions[name].axes for name in cut_axes}
        if all(set(found[name].dims) == set(own.dims) for name, own in cut_axes.items()):
            if traced.recorder.missed_dimension:
                return _trace_once(wiring, axes, cut_axes, dimensions, provisional=False)
            return traced
        cut_axes = found
    raise ModelError(f"the dimensions of {listing(cut_axes)} change each time round their loop.")


class _Dimensions:
    """One set of labels for each dimension name in the model."""

    def __init__(self) -> None:
        self._labels: dict[str, Labels] = {}
        self._first_seen: dict[str, str] = {}

    def conform(self, name: str, axes: Axes) -> Axes:
        """Put a variable's labels in the model's order, or refuse them if they differ."""
        for dim, labels in axes.coords.items():
            if dim in ("t", "s"):
                raise ModelError(
                    f"'{name}' has a dimension '{dim}', a name that results keep for time. "
                    "A path over time is a shock, not a value."
                )
            known = self._labels.setdefault(dim, labels)
            other = self._first_seen.setdefault(dim, name)
            if len(known) != len(labels) or set(known) != set(labels):
                raise ModelError(
                    f"dimension '{dim}' is mismatched: '{other}' has labels {listing(known)}, but "
                    f"'{name}' has {listing(labels)}. Use the same labels, or another dimension."
                )
        return self.axes(axes.dims)

    def axes(self, dims: tuple[str, ...]) -> Axes:
        dims = tuple(dim for dim in dims if dim in self._labels)
        return Axes(dims, tuple(self._labels[dim] for dim in dims)) if dims else SCALAR


def _trace_once(
    wiring: Wiring,
    given: Mapping[str, Axes],
    cut_axes: Mapping[str, Axes],
    dimensions: _Dimensions,
    provisional: bool,
    unshared: frozenset[str] = frozenset(),
) -> Trace:
    traced = Trace()
    recorder, variables = traced.recorder, traced.variables
    for name, axes in (dict(given) | dict(cut_axes)).items():
        variables[name] = Var(
            recorder, recorder.leaves(axes.shape), axes, provisional and name in cut_axes
        )
    twins: set[str] = set()
    for block in wiring.order:
        first = len(recorder)
        traced.starts.append(first)
        recorder.start_block(shares=block.name not in unshared)
        named: set[int] = set()
        for name, output in block.trace(recorder, variables).items():
            axes, nodes = output.axes, output.nodes
            if axes.dims:
                axes = dimensions.conform(name, axes)
                if name in cut_axes and set(axes.dims) == set(cut_axes[name].dims):
                    axes = cut_axes[name]
                nodes = axes.spread(nodes, output.axes)
            own = np.ravel(nodes).tolist()
            # Under risk, a name that reads a lead is an expectation. Its twin elsewhere is not.
            if min(own) in recorder.repeated and _reads_a_lead(recorder, min(own), first):
                twins.add(block.name)
            # Each name needs nodes of its own, or a start value for one would set another.
            if min(own) < first or not named.isdisjoint(own) or _is_plain(recorder, own):
                nodes = recorder.append(ops.COPY, nodes)
            named.update(own)
            target = traced.definitions if name in cut_axes else variables
            target[name] = Var(recorder, nodes, axes, output.provisional)
    traced.starts.append(len(recorder))
    if twins:
        return _trace_once(wiring, given, cut_axes, dimensions, provisional, unshared | twins)
    return traced


def _reads_a_lead(recorder: Recorder, node: int, first: int) -> bool:
    """Whether it does so within the block whose nodes start at `first`."""
    pending, seen = [node], {-1}
    while pending:
        if recorder.op[node := pending.pop()] == ops.LEAD:
            return True
        if node >= first:
            operands = {recorder.a[node], recorder.b[node]} - seen
            seen |= operands
            pending += operands
    return False


def _is_plain(recorder: Recorder, nodes: list[int]) -> bool:
    """Whether any node is a constant or a shift, which blocks share."""
    return any(recorder.op[node] <= ops.INITIAL for node in nodes)
