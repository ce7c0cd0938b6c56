"""Macroeconomic models in sequence space, composed from blocks."""

from importlib import import_module as _import_module
from pathlib import Path as _Path
from types import ModuleType as _ModuleType

from ssjblocks import moved as _moved
from ssjblocks.analysis.channels import decompose
from ssjblocks.analysis.check import Report, check
from ssjblocks.analysis.distributions import distribution
from ssjblocks.analysis.multipliers import multipliers
from ssjblocks.analysis.sweeps import sweep
from ssjblocks.core.block import Block, block
from ssjblocks.core.composing import missing as _missing
from ssjblocks.core.composing.adapters import Adapter
from ssjblocks.core.labels import Label
from ssjblocks.core.model import Model
from ssjblocks.core.shocks import Shock, ar1, permanent
from ssjblocks.core.twin import twin
from ssjblocks.core.var import Input, Outputs, Var, stack
from ssjblocks.dense.agents import heterogeneous
from ssjblocks.dense.jacobian_blocks import (
    cognitive_discounting,
    jacobian_block,
    sticky_expectations,
)
from ssjblocks.dense.states import Chain
from ssjblocks.dynare.file import DynareFile, read_dynare
from ssjblocks.dynare.writer import write_dynare
from ssjblocks.errors import DeterminacyError, ModelError, ModelWarning, SolveError
from ssjblocks.files.examples import us_data
from ssjblocks.files.io_reader import read_io_table
from ssjblocks.files.io_table import IOTable
from ssjblocks.files.series import read_data
from ssjblocks.output.appendix import to_latex
from ssjblocks.output.graph import plot_graph
from ssjblocks.output.parts import plot_decomposition, plot_fan
from ssjblocks.output.paths import plot
from ssjblocks.output.sectors import plot_heatmap, plot_ranked
from ssjblocks.solvers.first_order.stability import Determinacy
from ssjblocks.solvers.paths.conditions import Condition
from ssjblocks.solvers.paths.jacobians import jacobian
from ssjblocks.solvers.paths.linear import determinacy, linear_response
from ssjblocks.solvers.paths.nonlinear import nonlinear_response
from ssjblocks.solvers.paths.surprises import simulate
from ssjblocks.solvers.steady.calibration import calibrate
from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state
from ssjblocks.statistics.estimation import Estimate, estimate
from ssjblocks.statistics.impulses import impulse_responses
from ssjblocks.statistics.likelihood import log_likelihood
from ssjblocks.statistics.moments import moments, stochastic_simulation
from ssjblocks.statistics.priors import Prior
from ssjblocks.statistics.smoothing import Smoothed, smooth

__version__ = "0.1.0"

__all__ = [
    "Adapter",
    "Block",
    "Chain",
    "Condition",
    "Determinacy",
    "DeterminacyError",
    "DynareFile",
    "Estimate",
    "IOTable",
    "Input",
    "Label",
    "Model",
    "ModelError",
    "ModelWarning",
    "Outputs",
    "Prior",
    "Report",
    "Shock",
    "Smoothed",
    "SolveError",
    "SteadyState",
    "Var",
    "ar1",
    "block",
    "calibrate",
    "check",
    "cognitive_discounting",
    "decompose",
    "determinacy",
    "distribution",
    "estimate",
    "heterogeneous",
    "impulse_responses",
    "jacobian",
    "jacobian_block",
    "linear_response",
    "log_likelihood",
    "moments",
    "multipliers",
    "nonlinear_response",
    "permanent",
    "plot",
    "plot_decomposition",
    "plot_fan",
    "plot_graph",
    "plot_heatmap",
    "plot_ranked",
    "read_data",
    "read_dynare",
    "read_io_table",
    "simulate",
    "smooth",
    "stack",
    "steady_state",
    "sticky_expectations",
    "stochastic_simulation",
    "sweep",
    "to_latex",
    "twin",
    "us_data",
    "write_dynare",
]

# In a checkout, blocks/ and models/ lie beside this package and not inside it.
_here = _Path(__file__).resolve().parent
if not (_here / "models").is_dir():
    __path__.append(str(_here.parent))


_moved.install()
# The engine imports no economics, but its errors may point to it.
_missing.library = lambda: _import_module(f"{__name__}.models.library").ready_made()


def __getattr__(name: str) -> _ModuleType:
    """Import `ssjblocks.blocks` and `ssjblocks.models` when they are first used."""
    if name in ("blocks", "models"):
        return _import_module(f"{__name__}.{name}")
    raise AttributeError(f"module '{__name__}' has no attribute '{name}'")
