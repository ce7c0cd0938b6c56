"""What one period of a model hands on to the next, in terms of its named variables."""

from weakref import WeakKeyDictionary

import numpy as np

from ssjblocks.solvers.compiling.program import Program, joined

_KNOWN: WeakKeyDictionary[Program, "Lags"] = WeakKeyDictionary()


class Lags:
    """`rows` are the core variables whose last value is read, and `tracked` their expressions."""

    @classmethod
    def of(cls, program: Program) -> "Lags":
        if program not in _KNOWN:
            _KNOWN[program] = cls(program)
        return _KNOWN[program]

    def __init__(self, program: Program) -> None:
        totals = {name for total in program.wiring.totals for name in total.outputs}
        given = [name for name in program.nodes if name not in totals or name in program.torn]
        named, loads = joined(program.nodes_of(name).ravel() for name in given), program.loads
        #: The graph of one period in which every named variable is given, but for the totals.
        self.graph = program.dynamic.with_leaves(named)
        self.rows, self.tracked = program.lagged, program.tracked[program.lagged]
        is_read = self.graph.operands(self.tracked)
        self.states = [name for name in given if is_read[program.nodes_of(name)].any()]
        self.labels = [program.label(node) for node in self.tracked.tolist()]
        #: The nodes that hold a lag, and which of the `rows` each reads.
        self.nodes = loads.nodes[loads.shifts < 0]
        self.read = np.searchsorted(self.rows, loads.rows[loads.shifts < 0])
        #: Which of them each of the `rows` reads in turn, as with `x(-2)`.
        self.pattern = self.graph.pattern(self.tracked, self.nodes)
        self.reads_leads = self.graph.dependents(loads.nodes[loads.shifts > 0])[self.tracked]
        #: The rows that one period's named variables do not determine.
        self.hidden = self.rows[self.reads_leads | (np.diff(self.pattern.indptr) > 0)]
