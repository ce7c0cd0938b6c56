"""Macroeconomic models in sequence space, composed from blocks."""

import os as _os
from typing import TYPE_CHECKING

from ssjblocks import moved as _moved
from ssjblocks.lazy import load_lazily as _load_lazily

if TYPE_CHECKING:
    from ssjblocks import blocks as blocks
    from ssjblocks import models as models
    from ssjblocks.analysis.channels import decompose
    from ssjblocks.analysis.check import Report, check
    from ssjblocks.analysis.distributions import distribution
    from ssjblocks.analysis.gains import who_gains
    from ssjblocks.analysis.long_run import long_run
    from ssjblocks.analysis.multipliers import multipliers
    from ssjblocks.analysis.sweeps import sweep
    from ssjblocks.core.block import Block, block
    from ssjblocks.core.composing.adapters import Adapter
    from ssjblocks.core.expressions.var import Input, Outputs, Var, stack
    from ssjblocks.core.labels import Label
    from ssjblocks.core.model import Model
    from ssjblocks.core.shocks import Shock, ar1, permanent
    from ssjblocks.core.twin import twin
    from ssjblocks.dense.agents import heterogeneous
    from ssjblocks.dense.jacobian_blocks import (
        cognitive_discounting,
        jacobian_block,
        sticky_expectations,
    )
    from ssjblocks.dense.states import Ages, Chain, Choice, Consumer
    from ssjblocks.dense.tools import interpolate
    from ssjblocks.dense.types import permanent_types
    from ssjblocks.dynare.file import DynareFile, read_dynare
    from ssjblocks.dynare.results import DynareResult
    from ssjblocks.dynare.writer import write_dynare
    from ssjblocks.errors import DeterminacyError, ModelError, ModelWarning, SolveError
    from ssjblocks.files.examples import us_data
    from ssjblocks.files.io_reader import read_io_table
    from ssjblocks.files.io_table import IOTable
    from ssjblocks.files.series import read_data
    from ssjblocks.output.appendix import to_latex
    from ssjblocks.output.exploring.explore import explore
    from ssjblocks.output.frontier import plot_frontier
    from ssjblocks.output.gains import plot_gains
    from ssjblocks.output.graph import plot_graph
    from ssjblocks.output.parts import plot_decomposition, plot_fan
    from ssjblocks.output.paths import plot
    from ssjblocks.output.saving.saving import load, save
    from ssjblocks.output.sectors import plot_heatmap, plot_ranked
    from ssjblocks.policy.paths import optimal_policy, policy_frontier
    from ssjblocks.policy.planner import ramsey
    from ssjblocks.policy.rules import OptimalRule, optimal_rule
    from ssjblocks.risk.solution import SecondOrder, second_order
    from ssjblocks.risk.welfare import welfare_gain
    from ssjblocks.solvers.first_order.stability import Determinacy
    from ssjblocks.solvers.paths.conditions import Condition
    from ssjblocks.solvers.responses.jacobians import jacobian
    from ssjblocks.solvers.responses.linear import determinacy, linear_response
    from ssjblocks.solvers.responses.nonlinear import nonlinear_response
    from ssjblocks.solvers.responses.surprises import simulate
    from ssjblocks.solvers.responses.targets import target_jacobians
    from ssjblocks.solvers.steady.calibration import calibrate
    from ssjblocks.solvers.steady.steady_state import SteadyState, steady_state
    from ssjblocks.statistics.estimation import Estimate, estimate
    from ssjblocks.statistics.forecasts.changes import why_changed
    from ssjblocks.statistics.forecasts.forecasting import forecast
    from ssjblocks.statistics.forecasts.result import Forecast
    from ssjblocks.statistics.identification import Identification, identification
    from ssjblocks.statistics.impulses import impulse_responses
    from ssjblocks.statistics.likelihood import log_likelihood
    from ssjblocks.statistics.moments import moments, stochastic_simulation
    from ssjblocks.statistics.priors import Prior
    from ssjblocks.statistics.smoothing import Smoothed, smooth

__version__ = "0.2.0"

__all__ = [
    "Adapter",
    "Ages",
    "Block",
    "Chain",
    "Choice",
    "Condition",
    "Consumer",
    "Determinacy",
    "DeterminacyError",
    "DynareFile",
    "DynareResult",
    "Estimate",
    "Forecast",
    "IOTable",
    "Identification",
    "Input",
    "Label",
    "Model",
    "ModelError",
    "ModelWarning",
    "OptimalRule",
    "Outputs",
    "Prior",
    "Report",
    "SecondOrder",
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
    "explore",
    "forecast",
    "heterogeneous",
    "identification",
    "impulse_responses",
    "interpolate",
    "jacobian",
    "jacobian_block",
    "linear_response",
    "load",
    "log_likelihood",
    "long_run",
    "moments",
    "multipliers",
    "nonlinear_response",
    "optimal_policy",
    "optimal_rule",
    "permanent",
    "permanent_types",
    "plot",
    "plot_decomposition",
    "plot_fan",
    "plot_frontier",
    "plot_gains",
    "plot_graph",
    "plot_heatmap",
    "plot_ranked",
    "policy_frontier",
    "ramsey",
    "read_data",
    "read_dynare",
    "read_io_table",
    "save",
    "second_order",
    "simulate",
    "smooth",
    "stack",
    "steady_state",
    "sticky_expectations",
    "stochastic_simulation",
    "sweep",
    "target_jacobians",
    "to_latex",
    "twin",
    "us_data",
    "welfare_gain",
    "who_gains",
    "why_changed",
    "write_dynare",
]

# In a checkout, blocks/ and models/ lie beside this package and not inside it.
_here = _os.path.dirname(_os.path.realpath(__file__))
if not _os.path.isdir(_os.path.join(_here, "models")):
    __path__.append(_os.path.dirname(_here))

_moved.install()
_load_lazily(
    __name__,
    {
        "analysis.channels": "decompose",
        "analysis.check": "Report check",
        "analysis.distributions": "distribution",
        "analysis.gains": "who_gains",
        "analysis.long_run": "long_run",
        "analysis.multipliers": "multipliers",
        "analysis.sweeps": "sweep",
        "core.block": "Block block",
        "core.composing.adapters": "Adapter",
        "core.labels": "Label",
        "core.model": "Model",
        "core.shocks": "Shock ar1 permanent",
        "core.twin": "twin",
        "core.expressions.var": "Input Outputs Var stack",
        "dense.agents": "heterogeneous",
        "dense.jacobian_blocks": "cognitive_discounting jacobian_block sticky_expectations",
        "dense.states": "Ages Chain Choice Consumer",
        "dense.tools": "interpolate",
        "dense.types": "permanent_types",
        "dynare.file": "DynareFile read_dynare",
        "dynare.results": "DynareResult",
        "dynare.writer": "write_dynare",
        "errors": "DeterminacyError ModelError ModelWarning SolveError",
        "files.examples": "us_data",
        "files.io_reader": "read_io_table",
        "files.io_table": "IOTable",
        "files.series": "read_data",
        "output.appendix": "to_latex",
        "output.exploring.explore": "explore",
        "output.frontier": "plot_frontier",
        "output.gains": "plot_gains",
        "output.graph": "plot_graph",
        "output.parts": "plot_decomposition plot_fan",
        "output.paths": "plot",
        "output.saving.saving": "load save",
        "output.sectors": "plot_heatmap plot_ranked",
        "policy.paths": "optimal_policy policy_frontier",
        "policy.planner": "ramsey",
        "policy.rules": "OptimalRule optimal_rule",
        "risk.solution": "SecondOrder second_order",
        "risk.welfare": "welfare_gain",
        "solvers.first_order.stability": "Determinacy",
        "solvers.paths.conditions": "Condition",
        "solvers.responses.jacobians": "jacobian",
        "solvers.responses.linear": "determinacy linear_response",
        "solvers.responses.nonlinear": "nonlinear_response",
        "solvers.responses.surprises": "simulate",
        "solvers.responses.targets": "target_jacobians",
        "solvers.steady.calibration": "calibrate",
        "solvers.steady.steady_state": "SteadyState steady_state",
        "statistics.estimation": "Estimate estimate",
        "statistics.forecasts.changes": "why_changed",
        "statistics.forecasts.forecasting": "forecast",
        "statistics.forecasts.result": "Forecast",
        "statistics.identification": "Identification identification",
        "statistics.impulses": "impulse_responses",
        "statistics.likelihood": "log_likelihood",
        "statistics.moments": "moments stochastic_simulation",
        "statistics.priors": "Prior",
        "statistics.smoothing": "Smoothed smooth",
    },
)
