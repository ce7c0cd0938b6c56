"""Paths between a given start and a given end, neither of which need be a steady state."""

import numpy as np
from scipy import sparse
from scipy.sparse.linalg import splu

from ssjblocks.core.arrays import Floats
from ssjblocks.errors import SolveError
from ssjblocks.kernels.stacking import along_path
from ssjblocks.kernels.tape import Tape
from ssjblocks.solvers.compiling.faults import not_a_number
from ssjblocks.solvers.compiling.program import Program
from ssjblocks.solvers.steady.newton import length


class FiniteHorizon:
    """`paths` are the core's levels, then the inputs', from t = -1 to one period past the last.

    `values` are the graph's at the end, which is what `.ss` reads.
    """

    def __init__(self, program: Program, values: Floats) -> None:
        self.program, self.values, self.iterations = program, values, 0
        self._loads = program.loads.extended(program.inputs, len(program.core))
        self.residuals = Tape(program.dynamic, values, self._loads, program.equations).run

    def report(self, paths: Floats) -> Floats:
        return Tape(self.program.dynamic, self.values, self._loads, self.program.named).run(paths)

    def solve(self, paths: Floats) -> Floats:
        """Newton's method from `paths`; if that fails, by way of nearer problems."""
        found = self._newton(paths, 0.0, steps=60)
        if found is None and (held := self._held_at_the_start(paths)) is not None:
            found = self._newton(held, 0.0, steps=60)
        if found is not None:
            return found
        # The end's levels, held throughout, solve a problem that is off by their own residuals.
        easy = np.repeat(paths[:, -1:], paths.shape[1], axis=1)
        offset, size, found, done, stride = (
            self.residuals(easy),
            len(self.program.core),
            easy,
            0.0,
            0.25,
        )
        while done < 1 and stride > 1e-3:
            share = min(done + stride, 1.0)
            trial = paths if share == 1 else easy + share * (paths - easy)
            trial = trial.copy()
            trial[:size, 1:-1] = found[:size, 1:-1]
            solved = self._newton(trial, (1 - share) * offset, steps=20)
            found, done, stride = (
                (found, done, stride / 2) if solved is None else (solved, share, 1.5 * stride)
            )
        if done < 1:
            raise SolveError(
                f"no path found. {self._worst(paths)} The experiment solves at {done:.0%} of its "
                f"size."
            )
        return found

    def _held_at_the_start(self, paths: Floats) -> Floats | None:
        held, size = paths.copy(), len(self.program.core)
        held[:size, 1:-1] = paths[:size, :1]
        return None if np.array_equal(held, paths) else held

    def _newton(self, paths: Floats, offset: Floats | float, steps: int) -> Floats | None:
        size, periods = len(self.program.core), paths.shape[1] - 2
        residual = (self.residuals(paths) - offset).T.ravel()
        for _ in range(steps):
            if not np.isfinite(residual).all():
                return None
            self.iterations += 1
            matrix = self._jacobian(paths)
            unit = np.maximum(
                np.abs(paths[:size, 1:-1]),
                1e-3 * np.abs(paths[:size]).max(axis=1, keepdims=True) + 1e-9,
            ).T.ravel()
            terms = abs(matrix) @ unit + 1e-300
            if np.abs(residual / terms).max() < 1e-14:
                return paths
            try:
                factors = splu(sparse.csc_matrix(matrix.multiply(1 / terms[:, None])))
            except RuntimeError:
                return None
            step = factors.solve(residual / terms)
            reach = length(step / unit)
            for share in 0.5 ** np.arange(14):
                trial = paths.copy()
                trial[:size, 1:-1] -= share * step.reshape(periods, size).T
                new = (self.residuals(trial) - offset).T.ravel()
                if (
                    share == 1
                    and np.abs(step / unit).max() < 1e-9
                    and np.abs(new / terms).max() < 1e-9
                ):
                    return trial
                nearer = (
                    length(new / terms) < length(residual / terms)
                    or length(factors.solve(new / terms) / unit) < reach
                )
                if np.isfinite(new).all() and (nearer or (self.program.has_kinks and share == 1)):
                    break
            else:
                return None
            paths, residual = trial, new
        return None

    def _jacobian(self, paths: Floats) -> sparse.csr_array:
        program, loads, periods = self.program, self.program.loads, paths.shape[1] - 2
        values, size = self.values, len(program.core)
        period, row, load, entries = along_path(
            program.dynamic, values, self._loads, program.equations, paths
        )
        when = period + self._loads.shifts[load]
        kept = (load < len(loads.nodes)) & (when >= 0) & (when < periods) & np.isfinite(entries)
        places = (size * period + row)[kept], (size * when + self._loads.rows[load])[kept]
        return sparse.csr_array((entries[kept], places), (size * periods,) * 2)

    def _worst(self, paths: Floats) -> str:
        program, loads, residuals = self.program, self._loads, np.abs(self.residuals(paths))
        row, period = divmod(int(np.nan_to_num(residuals, nan=np.inf).argmax()), residuals.shape[1])
        values = self.values.copy()
        values[loads.nodes] = paths[loads.rows, period + 1 + loads.shifts]
        if not np.isfinite(program.dynamic.evaluate(values)[program.equations]).all():
            fault = not_a_number(program, program.dynamic, values, program.equations)
            return f"At the first guess for t={period}, {fault}."
        return (
            f"At the first guess, the largest residual is {residuals[row, period]:.1e}, in "
            f"{program.describe(program.equations[row])} at t={period}."
        )
