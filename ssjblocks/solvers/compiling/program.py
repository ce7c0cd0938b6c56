"""A model compiled to one graph, with the equations of its steady state and of its paths.

Along a path, every expression that is lagged or led is a variable of its own. The model is then
`F(x(-1), x, x(+1), inputs) = 0` in these *core* variables, and `F` has no shift inside it.
"""

from collections.abc import Iterable, Mapping
from functools import cached_property

import networkx as nx
import numpy as np

from ssjblocks.core.arrays import Axes, Bools, Floats, Ints, Value
from ssjblocks.core.composing.wiring import Wiring, break_cycles
from ssjblocks.core.expressions import ops
from ssjblocks.core.specification import Specification
from ssjblocks.kernels.graph import Differentiator, Graph
from ssjblocks.kernels.tape import Loads
from ssjblocks.solvers.compiling.externals import External
from ssjblocks.solvers.compiling.tracing import Trace, trace

NO_NODES = np.empty(0, np.int64)
#: How the label of a node with no name begins.
UNNAMED = "an expression in"
_KINKS = (ops.MAX, ops.MIN, ops.LESS, ops.LESS_EQUAL, ops.ABS, ops.SIGN)
_SHIFT_TEXT = {ops.LAG: "(-1)", ops.LEAD: "(+1)", ops.TERMINAL: ".ss", ops.INITIAL: ".initial"}


def compile_model(spec: Specification) -> "Program":
    """Compile a model, or find the program of one that differs only in its numbers."""
    if spec.program is None:
        spec.require_values()
        wiring = spec.wiring
        given = spec.values | {name: spec.guesses.get(name, 1.0) for name in wiring.unknowns}
        key = tuple((k, Axes.of(v)) for k, v in given.items() if not isinstance(v, float))
        if key not in wiring.compiled:
            wiring.compiled[key] = Program(wiring, {k: Axes.of(v) for k, v in given.items()})
        spec.program = wiring.compiled[key]
    return spec.program


class Program:
    """The numbered nodes of a model. It holds no values, so updated models share it."""

    def __init__(self, wiring: Wiring, given: Mapping[str, Axes]) -> None:
        self.wiring = wiring
        #: False once the sparse method has given up on it, or has been judged the slower.
        self.suits_sparse = True
        self._flattened: dict[str, tuple[Value, list[float]]] = {}
        self._gathered: dict[tuple[str, ...], Ints] = {}
        self._loads: dict[bytes, Loads] = {}
        self._differentiators: dict[tuple[bytes, bytes, bool], Differentiator] = {}
        traced = trace(wiring, given)
        self.axes = {name: traced.variables[name].axes for name in wiring.names}
        self.dims = {dim for axes in self.axes.values() for dim in axes.dims}
        nodes = {name: np.ravel(traced.variables[name].nodes) for name in wiring.names}
        defined = {name: np.ravel(var.nodes) for name, var in traced.definitions.items()}
        #: Of the cuts, those on real loops between variables. The others are substituted away.
        self.torn = _tear(traced, nodes, defined)
        raw = _Linker(traced, nodes, defined, self.torn)
        unknowns = joined(nodes[name] for name in (*wiring.unknowns, *self.torn))
        dense = traced.recorder.dense
        unknowns = joined([unknowns, *(parts[2] for parts in dense)])
        held, tracking = raw.hold_shifted(unknowns)

        graph = raw.graph()
        number = graph.depth_first_numbers()
        self.graph = graph.renumbered(number, np.argsort(number))
        self.nodes = {name: number[own] for name, own in raw.nodes.items()}
        self.definitions = {name: number[raw.resolve(defined[name])] for name in self.torn}
        self.constants = np.zeros(len(graph))
        constants = traced.recorder.constants
        self.constants[number[list(constants)]] = list(constants.values())
        self._owner = np.empty(len(graph), np.int64)
        self._owner[number] = np.searchsorted(traced.starts, np.arange(len(graph)), "right") - 1

        self.inputs = self.gather(wiring.inputs)
        self.unknowns = number[unknowns]
        #: One for each element of a target, then of a torn variable.
        self.residuals = joined([self.gather(wiring.targets), number[raw.loop_residuals]])
        self.externals = [
            External(block, *(number[raw.resolve(x)] for x in parts)) for block, *parts in dense
        ]
        self.dense_outputs = [name for each in self.externals for name in each.block.outputs]
        self.residuals = joined([self.residuals, *(each.residuals for each in self.externals)])
        self.core = joined([self.unknowns, number[held]])
        self.equations = joined([self.residuals, number[tracking]])
        self.terminal = np.flatnonzero(self.graph.op == ops.TERMINAL)
        self.initial = np.flatnonzero(self.graph.op == ops.INITIAL)

        #: The expression that each core variable stands for.
        self.tracked = joined([self.unknowns, self.graph.a[number[held]]])
        row = np.full(len(graph), -1)
        row[self.tracked] = np.arange(len(self.core))
        lags, leads = (np.flatnonzero(self.graph.op == op) for op in (ops.LAG, ops.LEAD))
        self.loads = Loads(
            joined([lags, self.core, leads]),
            row[joined([self.graph.a[lags], self.tracked, self.graph.a[leads]])],
            np.repeat([-1, 0, 1], [len(lags), len(self.core), len(leads)]),
        )
        #: The core variables whose last value is read.
        self.lagged = np.unique(self.loads.rows[: len(lags)])
        #: The graph of one period of a path, in which all that other periods supply are leaves.
        self.dynamic = self.graph.with_leaves(
            joined([self.loads.nodes, self.terminal, self.initial])
        )

    def holding(self, rows: Ints, columns: Ints) -> "Program":
        """A copy in which some equations just tie these core variables to new, last leaves."""
        held, variables = object.__new__(Program), self.core[columns]
        # What has been worked out belongs to the old graph.
        vars(held).update({k: v for k, v in vars(self).items() if not hasattr(Program, k)})
        held._differentiators = {}
        held.graph = self.graph.with_gaps(variables)
        held.dynamic = self.dynamic.with_gaps(variables)
        held._owner = np.append(self._owner, np.tile(self._owner[self.equations[rows]], 2))
        held.equations = self.equations.copy()
        held.equations[rows] = np.arange(len(held.graph))[-len(rows) :]
        held.residuals = held.equations[: len(self.residuals)]
        return held

    def nodes_of(self, name: str) -> Ints:
        """One row of nodes, or two for a variable whose own block reads its definition."""
        own = self.nodes[name]
        return np.array([own, self.definitions[name]] if name in self.definitions else [own])

    def gather(self, names: Iterable[str]) -> Ints:
        key = tuple(names)
        if (found := self._gathered.get(key)) is None:
            found = joined(self.nodes[name] for name in key)
            remember(self._gathered, key, found)
        return found.copy()

    def loads_with(self, moving: Ints) -> Loads:
        """The core's loads, then those of some leaves whose paths follow it."""
        if (found := self._loads.get(key := moving.tobytes())) is None:
            found = self.loads.extended(moving, len(self.core))
            remember(self._loads, key, found)
        return found

    def rows_of(self, external: External) -> Ints:
        """Where a dense block's equations lie among those of a path."""
        return np.flatnonzero(np.isin(self.equations, external.residuals))

    def flatten(self, values: Mapping[str, Value], names: Iterable[str], kind: str) -> Floats:
        """Lay values out to match `gather(names)`."""
        flat: list[float] = []
        scalars = self.scalars
        for name in names:
            value = values[name]
            if type(value) is float and name in scalars:
                flat.append(value)
                continue
            # Values are immutable, and most are the very ones that were laid out last time.
            if (last := self._flattened.get(name)) is None or last[0] is not value:
                last = value, self.axes[name].flatten(value, f"the {kind} of '{name}'").tolist()
                self._flattened[name] = last
            flat += last[1]
        return np.array(flat)

    @cached_property
    def headings(self) -> Ints:
        """The `.ss` nodes that mean where a path heads. Dynare's `steady_state` does not."""
        owners = (self.wiring.order[self._owner[node]] for node in self.terminal.tolist())
        return self.terminal[[block.reads_heading for block in owners]]

    @cached_property
    def scalars(self) -> frozenset[str]:
        """The names that have no dimension."""
        return frozenset(name for name, axes in self.axes.items() if not axes.dims)

    @cached_property
    def named(self) -> Ints:
        return self.gather(self.wiring.names)

    @cached_property
    def kinks(self) -> Ints:
        """The operations that have a kink or a step."""
        return np.flatnonzero(np.isin(self.dynamic.op, _KINKS))

    @cached_property
    def kinked(self) -> Bools:
        """Which equations of a path have a maximum, a minimum or a moving condition."""
        graph = self.dynamic
        moving = self.kinks[graph.dependents(self.loads.nodes)[self.kinks]]
        return graph.dependents(moving)[self.equations]

    @cached_property
    def has_kinks(self) -> bool:
        return bool(self.kinked.any())

    @cached_property
    def terminal_graph(self) -> Graph:
        """The graph of a new steady state, in which `.initial` stays where it was."""
        return self.graph.with_leaves(self.initial)

    def differentiator(self, roots: Ints, leaves: Ints, *, core: bool) -> Differentiator:
        """Derivatives in some leaves, after those in the `core`'s last, present and next values."""
        key = (roots.tobytes(), leaves.tobytes(), core)
        if (found := self._differentiators.get(key)) is None:
            loads, size = self.loads, len(self.core)
            nodes, columns, width = leaves, np.arange(len(leaves)), len(leaves)
            if core:
                columns = joined([(loads.shifts + 1) * size + loads.rows, 3 * size + columns])
                nodes, width = joined([loads.nodes, leaves]), 3 * size + width
            found = Differentiator(self.dynamic, roots, nodes, columns, width)
            remember(self._differentiators, key, found)
        return found

    def block_of(self, node: int) -> str:
        blocks = self.wiring.order
        return blocks[min(max(self._owner[node], 0), len(blocks) - 1)].name

    def label(self, node: int) -> str:
        """Name a node, as "K[Mining]", "K(-1)" or "an expression in block 'firm'"."""
        suffix = ""
        while node not in self._labels:
            op = int(self.graph.op[node])
            if op != ops.COPY and op not in _SHIFT_TEXT:
                return f"{UNNAMED} block '{self.block_of(node)}'"
            node, suffix = self.graph.a[node], _SHIFT_TEXT.get(op, "") + suffix
        return self._labels[node] + suffix

    def describe(self, node: int) -> str:
        """Name a variable or an equation for a message, with the block that computes it."""
        if node in self.equation_of:
            node = self.equation_of[node]
        label = self.label(node)
        if label.startswith(UNNAMED):
            return label
        block = self.wiring.producer.get(self._names.get(node, ""))
        return f"'{label}' of block '{block}'" if block else f"'{label}'"

    def equation_label(self, node: int) -> str:
        return self.label(self.equation_of.get(node, node))

    @cached_property
    def _names(self) -> dict[int, str]:
        named = [*self.definitions.items(), *self.nodes.items()]
        return {node: name for name, nodes in named for node in nodes.tolist()}

    @cached_property
    def _labels(self) -> dict[int, str]:
        labels: dict[int, str] = {}
        for name, nodes in [*self.definitions.items(), *self.nodes.items()]:
            labels.update(zip(nodes.tolist(), self.axes[name].element_names(name), strict=True))
        return labels

    @cached_property
    def equation_of(self) -> dict[int, int]:
        """For each equation `expression - variable` that the compiler wrote, the expression."""
        written = self.equations[len(self.gather(self.wiring.targets)) :]
        found = dict(zip(written.tolist(), self.graph.a[written].tolist(), strict=True))
        for each in self.externals:
            named = self.gather(each.block.outputs)
            found.update(zip(each.residuals.tolist(), named.tolist(), strict=True))
        return found


def remember(cache: dict, key: object, value: object, most: int = 32) -> None:
    """Store a value in a cache that forgets its oldest entry when full."""
    if len(cache) >= most:
        cache.pop(next(iter(cache)), None)
    cache[key] = value


def joined(parts: Iterable[Ints]) -> Ints:
    return np.concatenate([NO_NODES, *parts])


class _Linker:
    """Closes the loops of a traced graph, and adds the equations that the compiler owns."""

    def __init__(
        self, traced: Trace, nodes: dict[str, Ints], defined: dict[str, Ints], torn: tuple[str, ...]
    ) -> None:
        self._recorder = recorder = traced.recorder
        self._substitute = np.arange(len(recorder))
        for name in defined.keys() - torn:
            self._substitute[nodes[name]] = defined[name]
        self.nodes = {name: self.resolve(own) for name, own in nodes.items()}
        self.loop_residuals = joined(
            np.ravel(recorder.append(ops.SUB, defined[name], nodes[name])) for name in torn
        )

    def resolve(self, nodes: Ints) -> Ints:
        inside = (nodes >= 0) & (nodes < len(self._substitute))
        return np.where(inside, self._substitute[np.where(inside, nodes, 0)], nodes)

    def graph(self) -> Graph:
        recorder = self._recorder
        a, b = self.resolve(np.array(recorder.a)), self.resolve(np.array(recorder.b))
        return Graph(np.array(recorder.op), a, b)

    def hold_shifted(self, unknowns: Ints) -> tuple[Ints, Ints]:
        """Give each shifted expression a variable, and an equation that makes the two equal."""
        graph = self.graph()
        shifted = np.setdiff1d(graph.a[np.isin(graph.op, (ops.LAG, ops.LEAD))], unknowns)
        held = np.ravel(self._recorder.append(ops.COPY, shifted))
        return held, np.ravel(self._recorder.append(ops.SUB, shifted, held))


def _tear(traced: Trace, nodes: dict[str, Ints], defined: dict[str, Ints]) -> tuple[str, ...]:
    names = list(defined)
    if not names:
        return ()
    recorder = traced.recorder
    graph = Graph(np.array(recorder.op), np.array(recorder.a), np.array(recorder.b))
    sizes = [len(nodes[name]) for name in names]
    variable = np.repeat(np.arange(len(names)), sizes)
    roots, leaves = joined(defined.values()), joined(nodes[name] for name in names)
    if len(roots) > 10 * len(names):  # one pass for each variable beats one for each element
        rows = [variable[graph.dependents(nodes[name])[roots]] for name in names]
        pairs = np.repeat(np.arange(len(names)), [len(each) for each in rows]), joined(rows)
    else:
        reads = graph.pattern(roots, leaves).tocoo()
        pairs = variable[reads.col], variable[reads.row]
    links = np.unique(np.column_stack(pairs), axis=0)
    loops = nx.DiGraph(links.tolist())
    torn = break_cycles(loops, dict(enumerate(map(float, sizes))))
    return tuple(name for position, name in enumerate(names) if position in torn)
