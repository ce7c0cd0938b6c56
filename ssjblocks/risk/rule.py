"""The second-order decision rule, from the factors of the first-order one."""

from dataclasses import dataclass

import numpy as np
from scipy import linalg, sparse

from ssjblocks.core.arrays import Floats, Ints
from ssjblocks.core.expressions import ops
from ssjblocks.kernels.graph import Differentiator
from ssjblocks.kernels.matrices.sparse_rows import SparseRows, add_product
from ssjblocks.memory import require_memory
from ssjblocks.risk.curvature import Curvature
from ssjblocks.risk.forms import flat, mixed, substituted, sylvester
from ssjblocks.solvers.compiling.expectations import lead_nodes, named_nodes
from ssjblocks.solvers.compiling.program import NO_NODES, joined
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.steady.baseline import Baseline
from ssjblocks.statistics.state_space import Innovations, StateSpace
from ssjblocks.statistics.unit_roots import state_sizes


@dataclass(frozen=True)
class Rule:
    """A pruned system. Its rows are the states `s`, and then the outputs.

    With `z` the first-order states of last period and then today's innovations, a row's first-order
    part is `first @ z`. Its second-order part is `forms` in `z`, plus `constants`, plus what
    `first` makes of last period's second-order states.
    """

    states: int
    first: Floats
    forms: Floats
    constants: Floats

    @classmethod
    def of(cls, baseline: Baseline, shocks: Innovations, roots: Ints) -> "Rule":
        """Its innovations are in their inputs' units, and its states in units of their spread."""
        around, program = baseline.around, baseline.program
        size, lagged = len(program.core), program.lagged
        system = StateSpace.of_innovations(
            baseline, shocks, joined([program.core, shocks.leaves, roots])
        )
        scale = state_sizes(system.loaded(np.diag(shocks.sd)))
        states = len(scale)
        require_memory(
            8 * (5 * size + 3 * len(roots)) * (states + len(shocks.sd)) ** 2,
            f"a second-order solution with {states:,} states",
            "Choose outputs=, or use a smaller model.",
        )
        carry = np.hstack([system.A * scale, system.B]) / scale[:, None]
        now, inputs, shown = np.split(
            np.hstack([system.C * scale, system.D]), [size, size + len(shocks.sd)]
        )
        last = np.zeros_like(now)
        last[lagged, np.arange(len(lagged))] = scale[: len(lagged)]
        changes = np.vstack([last, now, now[:, :states] @ carry, inputs])

        curvature = Curvature.of(around, joined([program.equations, roots]), shocks.leaves)
        operands = program.differentiator(curvature.operands, shocks.leaves, core=True)
        forms = curvature.forms(operands.times(around.slopes, changes))
        risks = _risks(around, curvature, now[:, states:] @ shocks.loading)
        core = _Core(around, carry, shocks.loading, forms[:size], risks[:size])

        count = len(lagged)
        whole = np.zeros((states + len(roots), *forms.shape[1:]))
        constants = np.zeros(len(whole))
        whole[:count] = core.forms[lagged] / scale[:count, None, None]
        constants[:count] = core.constants[lagged] / scale[:count]
        whole[states:] = forms[size:]
        constants[states:] = risks[size:] + core.add_effect_on(roots, whole[states:])
        return cls(states, np.vstack([carry, shown]), whole, constants)

    def run(self, innovations: Floats) -> Floats:
        """The outputs as (output, period), from a start at the steady state."""
        count, periods = self.states, len(innovations)
        carry = self.first[:count]
        z = np.hstack([np.zeros((periods, count)), innovations])
        for t in range(1, periods):
            z[t, :count] = carry @ z[t - 1]
        second = np.array([((z @ form) * z).sum(axis=1) for form in self.forms]).T + self.constants
        for t in range(1, periods):
            second[t] += self.first[:, :count] @ second[t - 1, :count]
        return (z @ self.first.T + second)[:, count:].T


class _Core:
    """The second-order terms of the core, given those that its equations' curvature adds."""

    def __init__(
        self,
        around: Linearisation,
        carry: Floats,
        loading: Floats,
        forms: Floats,
        risks: Floats,
    ) -> None:
        self._around, self._carry = around, carry
        factors, states = around.factors, len(carry)
        anticipation = factors.anticipation
        self.forms = factors.impact_of(-flat(forms)).reshape(forms.shape)
        balanced, (unit, _) = _balanced(factors.look)
        foreseen = factors.foreseen(flat(self.forms)).reshape(len(unit), *forms.shape[1:])
        on_states = foreseen[:, :states, :states] / unit[:, None, None]
        ahead = sylvester(balanced, carry[:, :states], on_states) * unit[:, None, None]
        self.forms += mixed(anticipation, substituted(ahead, carry))
        #: What next period's innovations add to it, on average.
        self._spread = flat(self.forms[:, states:, states:]) @ (loading @ loading.T).ravel()
        push = anticipation @ factors.foreseen(self._spread[:, None])
        self.constants = factors.tail(1.0, (push - factors.impact_of(risks[:, None]))[:, 0])

    def add_effect_on(self, roots: Ints, forms: Floats) -> Floats:
        """Add what the core, now and as expected, gives these nodes' forms. Returns constants."""
        around, factors = self._around, self._around.factors
        size, states = len(self.forms), len(self._carry)
        slopes = around.program.differentiator(roots, NO_NODES, core=True).sparse(around.slopes)
        now, lead = slopes[:, size : 2 * size], slopes[:, 2 * size :]
        led = np.unique(lead.indices)
        readers = np.flatnonzero(np.diff(lead.indptr))
        add_product(*SparseRows.of(now.toarray()), flat(self.forms), flat(forms))
        carried = lead[readers] @ factors.transition
        reads = sparse.csr_array(lead[readers][:, led])
        forms[readers] += mixed(carried, self.forms[factors.states])
        forms[readers] += substituted(mixed(reads, self.forms[led, :states, :states]), self._carry)
        later = factors.transition @ self.constants[factors.states] + self.constants + self._spread
        return now @ self.constants + lead @ later


def _balanced(matrix: Floats) -> tuple[Floats, tuple[Floats, Ints]]:
    if not len(matrix):
        return matrix, (np.ones(0), NO_NODES)
    return linalg.matrix_balance(matrix, permute=False, separate=True)


def _risks(around: Linearisation, curvature: Curvature, impact: Floats) -> Floats:
    """What future innovations add to each root on average, given their `impact` on the core.

    Those of later periods reach today through longer leads, as in `exp(x(+2))`.
    """
    program, leads = around.program, lead_nodes(around.program)
    graph, rows = program.dynamic.with_leaves(named_nodes(program)), program.loads.rows
    rows = rows[program.loads.shifts > 0]
    matrix = Differentiator(graph, joined([curvature.operands, program.tracked[rows]]), leads)
    is_chained = program.graph.op[program.tracked[rows]] == ops.LEAD
    slopes = matrix.sparse(around.slopes)
    risks = []
    surprises = impact[rows]
    while True:
        felt, surprises = np.split(slopes @ surprises, [len(curvature.operands)])
        surprises *= is_chained[:, None]
        risks.append(curvature.expected(felt))
        if not surprises.any():
            return np.sum(risks, axis=0)
