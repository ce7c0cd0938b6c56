"""A planner's first-order conditions, by differentiating the private economy's graph."""

from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence
from typing import Any

import numpy as np

from ssjblocks.core.arrays import Bools
from ssjblocks.core.expressions import ops
from ssjblocks.core.expressions.derivatives import slope
from ssjblocks.core.expressions.var import Var
from ssjblocks.errors import ModelError, listing
from ssjblocks.solvers.compiling.expectations import lead_nodes, named_nodes
from ssjblocks.solvers.compiling.program import Program

#: A node at a shift in time.
Dated = tuple[int, int]
_SHIFTS = {ops.LAG: -1, ops.LEAD: 1}


class Lagrangian:
    """The objective, plus a multiplier times each target and each definition that it depends on.

    Attributes:
        chosen: the variables that the planner chooses, each of which gets a condition.
        constraints: the targets, and those of the chosen that blocks compute.
        read: every name that the conditions may need.
    """

    def __init__(self, program: Program, objective: str, instruments: Sequence[str]) -> None:
        self.program, self.objective, wiring = program, objective, program.wiring
        free = [*wiring.unknowns, *instruments]
        matters = self._spread([objective, *wiring.targets], forward=False)
        moves = self._spread(free, forward=True)
        if idle := [name for name in instruments if not matters[program.nodes[name]].all()]:
            raise ModelError(f"the instrument {listing(idle)} moves nothing in the objective.")
        if not moves[program.nodes[objective]].any():
            raise ModelError(f"no instrument moves the objective '{objective}'.")
        self.read = [name for name in wiring.names if matters[program.nodes_of(name)].any()]
        computed = [
            name
            for name in self.read
            if name in wiring.producer and name not in wiring.targets
            if moves[program.nodes_of(name)].any()
        ]
        self.chosen, self.constraints = [*free, *computed], [*wiring.targets, *computed]
        self._require_no_past_forecast(matters)

    def conditions(
        self, variables: Mapping[str, Var], multipliers: Mapping[str, Var], discount: Any
    ) -> dict[str, Var]:
        """The discounted sum's derivative in each chosen variable, valued at its own date."""
        program, copy = self.program, _Copy(self.program, variables)
        chosen = {node for name in self.chosen for node in program.nodes_of(name).ravel().tolist()}
        terms: dict[int, list[Any]] = defaultdict(list)
        terms[int(program.nodes[self.objective][0])].append(1.0)
        for name in self.constraints:
            own = program.nodes[name].tolist()
            bodies = program.nodes_of(name)[-1].tolist()
            prices = copy.elements(name, multipliers[name])
            for node, body, price in zip(own, bodies, prices, strict=True):
                terms[node].append(-price)
                for leaf, derivative in _gradient(copy, body, chosen, price, discount):
                    terms[copy.same_as[leaf]].append(derivative)
        found = {}
        for name in self.chosen:
            axes = program.axes[name]
            sums = [copy.any.lift(_total(terms[node])).nodes for node in program.nodes[name]]
            found[name] = Var(copy.any.recorder, np.array(sums).reshape(axes.shape), axes)
        return found

    def _spread(self, names: list[str], forward: bool) -> Bools:
        """What reads these names, or what they read, also round the loops that were cut."""
        program, graph = self.program, self.program.graph
        cut = program.gather(program.torn)
        defined = np.concatenate([cut[:0], *(program.definitions[name] for name in program.torn)])
        source, end = (defined, cut) if forward else (cut, defined)
        nodes = program.gather(names)
        while True:
            marked = graph.dependents(nodes) if forward else graph.operands(nodes)
            if not len(more := end[marked[source] & ~marked[end]]):
                return marked
            nodes = np.append(nodes, more)

    def _require_no_past_forecast(self, matters: Bools) -> None:
        program, graph = self.program, self.program.graph
        is_open = graph.with_leaves(named_nodes(program)).dependents(lead_nodes(program))
        for node in np.flatnonzero(matters & (graph.op == ops.LAG) & is_open).tolist():
            raise ModelError(
                f"block '{program.block_of(node)}' lags an expression with a lead, which the "
                "planner cannot see. Make that expectation a variable of its own."
            )


class _Copy:
    """The private economy's expressions at any date, written into the planner's graph."""

    def __init__(self, program: Program, variables: Mapping[str, Var]) -> None:
        self._program, self.any = program, next(iter(variables.values()))
        graph = program.graph
        self.op = graph.op.tolist()
        self._a = graph.a.tolist()
        self._b = graph.b.tolist()
        #: For each node that has a name, the node that stands for that variable.
        self.same_as: dict[int, int] = {}
        self._values: dict[Dated, Var] = {}
        for name, variable in variables.items():
            nodes = program.nodes_of(name).tolist()
            for row in nodes:
                self.same_as.update(zip(row, nodes[0], strict=True))
                dated = ((node, 0) for node in row)
                self._values.update(zip(dated, self.elements(name, variable), strict=True))

    def elements(self, name: str, variable: Var) -> list[Var]:
        nodes = self._program.axes[name].spread(variable.nodes, variable.axes)
        return [Var(variable.recorder, node) for node in np.ravel(nodes).tolist()]

    def operands(self, node: int, shift: int) -> list[Dated]:
        op = self.op[node]
        shift = 0 if op in (ops.TERMINAL, ops.INITIAL) else shift + _SHIFTS.get(op, 0)
        return [(each, shift) for each in (self._a[node], self._b[node]) if each >= 0]

    def value(self, node: int, shift: int) -> Var:
        pending = [(node, shift)]
        while pending:
            if (last := pending[-1]) in self._values:
                pending.pop()
            elif last[0] in self.same_as:
                self._values[last] = self._values[last[0], 0](last[1])
            elif lacking := [each for each in self.operands(*last) if each not in self._values]:
                pending += lacking
            else:
                self._values[last] = self.computed(*last)
        return self._values[node, shift]

    def computed(self, node: int, shift: int) -> Var:
        """The node from its operands, even if it has a name: realised, and not expected."""
        op, operands = self.op[node], [self.value(*each) for each in self.operands(node, shift)]
        if op == ops.LEAF:
            return self.any.lift(float(self._program.constants[node]))
        if op in (ops.TERMINAL, ops.INITIAL):
            return operands[0].ss if op == ops.TERMINAL else operands[0].initial
        if op <= ops.LEAD:
            return operands[0]
        return operands[0].binary(op, operands[1]) if operands[1:] else operands[0].unary(op)


def _gradient(
    copy: _Copy, body: int, chosen: set[int], price: Var, discount: Any
) -> Iterator[tuple[int, Var]]:
    """What a constraint adds to the conditions of today's variables, from each of its dates."""
    inner = {(body, 0)}
    leaves = set[Dated]()
    pending = [(body, 0)]
    while pending:
        for each in copy.operands(*pending.pop()):
            if each[0] in copy.same_as:
                if each[0] in chosen:
                    leaves.add(each)
            elif each not in inner and copy.op[each[0]] not in (ops.TERMINAL, ops.INITIAL):
                inner.add(each)
                pending.append(each)
    order = sorted(inner)
    for leaf, lead in sorted(leaves):
        slopes: dict[Dated, Any] = {(leaf, lead): 1.0}
        for node, shift in order:
            terms = [
                term
                for side, operand in enumerate(copy.operands(node, shift))
                if operand in slopes
                for term in _chained(copy, node, shift - lead, side, slopes[operand])
            ]
            if terms:
                slopes[node, shift] = _total(terms)
        if (body, 0) in slopes:
            weight = _times(price(-lead), _discounting(discount, lead))
            yield leaf, _times(weight, slopes[body, 0])


def _chained(copy: _Copy, node: int, shift: int, side: int, change: Any) -> list[Any]:
    """What a change in one of its operands does to a node."""
    op = copy.op[node]
    if op in (ops.COPY, ops.LAG, ops.LEAD, ops.ADD, ops.SUB):
        return [-change if op == ops.SUB and side else change]
    x, *y = (copy.value(*each) for each in copy.operands(node, shift))
    if op == ops.GATE:  # a product would let NaN out of the branch that is not taken
        return [x.binary(ops.GATE, change)] if side else []
    local = slope(op, side, x, y[0] if y else None, copy.computed(node, shift))
    return [_times(local, change)] if isinstance(local, Var) else []


def _times(expression: Var, factor: Any) -> Var:
    if isinstance(factor, Var) or abs(factor) != 1:
        return expression * factor
    return expression if factor > 0 else -expression


def _discounting(discount: Any, lead: int) -> Any:
    """The weight, beside today's, of the date that reads today at this lead."""
    if not isinstance(discount, Var):
        return discount**-lead
    factor: Any = 1.0
    for step in range(abs(lead)):
        factor = factor / discount(-step - 1) if lead > 0 else factor * discount(step)
    return factor


def _total(terms: list[Any]) -> Any:
    return sum(terms[1:], terms[0]) if terms else 0.0
