"""`Experiment`: a model's path between given ends, over a finite horizon."""

from collections.abc import Mapping

import numpy as np
import xarray as xr

from ssjblocks.core.arrays import Floats
from ssjblocks.core.expressions import ops
from ssjblocks.core.model import Model, specification_of
from ssjblocks.dynare.running.context import Context
from ssjblocks.dynare.running.state import Levels, Options
from ssjblocks.errors import SolveError
from ssjblocks.solvers.compiling import results
from ssjblocks.solvers.compiling.program import Program, compile_model
from ssjblocks.solvers.compiling.structure import require_sound
from ssjblocks.solvers.first_order.linearisation import Linearisation
from ssjblocks.solvers.paths.finite_horizon import Fixed, between_given_ends
from ssjblocks.solvers.paths.iteration import MAX_ITER, TOLERANCE, Budget
from ssjblocks.solvers.paths.stacked import Given, Path, Stacked
from ssjblocks.solvers.steady.statics import static_system

History = Mapping[tuple[str, int], float]


class Experiment:
    """`steady` gives the model's `steady_state(...)`.

    As in Dynare, its endogenous rows are the file's variables and then the auxiliary ones: longer
    leads and lags, and a planner's multipliers.
    """

    def __init__(self, run: Context, model: Model, steady: Levels) -> None:
        self._run, self._model = run, model
        self.program = program = compile_model(specification_of(model))
        require_sound(program)
        self._values = self._node_values(steady)
        # Along a path only the dynamic equation counts, whatever the static one is.
        for block in model.blocks:
            if getattr(block, "has_offset", False):
                self._values[program.graph.b[program.nodes[block.outputs[0]]]] = 0.0
        declared = program.gather(x for x in run.variables + run.exogenous if x in program.nodes)
        # The lags of parameters, which a planner's conditions have, are none of them.
        moves = program.graph.dependents(np.append(declared, program.unknowns))[program.tracked]
        self._auxiliary = np.flatnonzero(moves & ~np.isin(program.tracked, declared))
        self._figures: dict[str, float] = {}

    def column(self, levels: Levels, history: History | None = None) -> Floats:
        """The endogenous rows in one period."""
        core = self._node_values(levels)[self.program.core]
        core = core if history is None else with_history(self._run, self.program, core, history)
        return np.append([levels[name] for name in self._run.variables], core[self._auxiliary])

    def path(self, endogenous: Floats, exogenous: Floats) -> tuple[Floats, Floats]:
        """The named levels, and the endogenous rows, between the first period given and the last.

        Both arguments are (row, period). The endogenous rows between the ends are a guess.
        """
        program, size = self.program, len(self.program.core)
        nodes = np.append(program.tracked, program.inputs)
        count = len(self._run.variables)
        paths = np.repeat(self._values[nodes, None], endogenous.shape[1], axis=1)
        paths[self._auxiliary] = endogenous[count:]
        named = [*endogenous[:count], *exogenous]
        for name, row in zip(self._run.variables + self._run.exogenous, named, strict=True):
            if name in program.nodes:
                paths[nodes == program.nodes[name][0]] = row
        given = Given(paths[:size, 0], program.inputs, paths[size:, 1:-1])
        around = Linearisation(program, self._values)
        budget = Budget(TOLERANCE, MAX_ITER)
        problem = Stacked(around, given, Fixed(paths[:size, -1], self._kept()))
        guess = Path(paths[:size, 1:-1], np.zeros(0))
        found = between_given_ends(problem, guess, paths[size:, -1], budget)
        data = problem.levels(found, program.named, problem.horizon)
        if not np.isfinite(data).all():
            row, period = np.argwhere(~np.isfinite(data))[0]
            culprit = program.describe(program.named[row])
            raise SolveError(f"{culprit} is not a number at t={period}.")
        residual = float(np.abs(problem.residuals(found)[0]).max(initial=0.0))
        self._figures = {"iterations": budget.used, "residual": residual}
        rows = endogenous[:, 1:-1].copy()
        levels = dict(zip(program.named.tolist(), data, strict=True))
        rows[count:] = found.core[self._auxiliary]
        for at, name in enumerate(self._run.variables):
            if name in program.nodes:
                rows[at] = levels[int(program.nodes[name][0])]
        return data, rows

    def dataset(self, data: Floats) -> xr.Dataset:
        attrs = results.path_attrs("nonlinear, over a finite horizon", **self._figures)
        names = tuple(self.program.wiring.names)
        return results.dataset(self.program, names, data, attrs | {"measure": results.LEVELS})

    def _node_values(self, levels: Levels) -> Floats:
        program = self.program
        values = static_system(specification_of(self._model), program).given
        for name, level in levels.items():
            if name in program.nodes:
                values[program.nodes[name]] = level
        return program.graph.evaluate(values)

    def _kept(self) -> Floats | float:
        """With `differentiate_forward_vars`, a variable ends by no longer changing."""
        options, program = Options(self._run.contents.model_options), self.program
        if "differentiate_forward_vars" not in options:
            return 0.0
        chosen = options.names("differentiate_forward_vars") or self._run.variables
        labels = (program.label(node).partition("(")[0] for node in program.tracked.tolist())
        return np.array([label in chosen for label in labels], float)


def with_history(run: Context, program: Program, core: Floats, history: History) -> Floats:
    """The core at t = -1. What `histval` leaves out was zero."""
    core = core.copy()
    for row in program.lagged:
        node, period = program.tracked[row], 0
        while program.graph.op[node] == ops.LAG:
            node, period = program.graph.a[node], period - 1
        name = program.label(node)
        if name in program.nodes and name not in run.state.parameters:
            core[row] = history.get((name, period), 0.0)
    return core
