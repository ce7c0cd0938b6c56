"""Interest-rate rules, and the measures of inflation and activity that they may react to."""

from typing import Any

import numpy as np

from ssjblocks import Input, Outputs, Var, block

__all__ = ["average_inflation", "core_inflation", "lower_bound", "output_gap", "taylor_rule"]


@block
def taylor_rule(
    R: Var,
    R_neutral: Var,
    inflation: Var,
    gap: Var,
    rho_R: Var,
    phi_pi: Var,
    phi_gap: Var,
    phi_growth: Input = 0.0,
    inflation_target: Input = 1.0,
    e_R: Input = 0.0,
) -> Outputs:
    """A smoothed rule in gross inflation and a ratio of output, around the neutral real rate."""
    wanted = R_neutral * inflation_target * (inflation / inflation_target) ** phi_pi * gap**phi_gap
    R = R(-1) ** rho_R * wanted ** (1 - rho_R) * (gap / gap(-1)) ** phi_growth * np.exp(e_R)
    return R


@block
def lower_bound(R_wanted: Any, R_floor: Input = 1.0) -> Outputs:
    """The gross rate cannot fall below a floor. Rename the rule's `R` to `R_wanted`."""
    R = np.maximum(R_wanted, R_floor)
    return R


@block
def output_gap(GDP: Var, GDP_flex: Var) -> Outputs:
    """GDP over its level with flexible prices and wages."""
    gap = GDP / GDP_flex
    return gap


@block
def average_inflation(inflation: Var) -> Outputs:
    """Inflation over the last year, and its quarterly average over the last two."""
    year_ended_inflation = inflation * inflation(-1) * inflation(-2) * inflation(-3)
    mean_inflation = (year_ended_inflation * year_ended_inflation(-4)) ** (1 / 8)
    return year_ended_inflation, mean_inflation


@block
def core_inflation(inflation: Var, p: Var, consumed: Var, in_core: Var) -> Outputs:
    """Inflation of the initial consumption basket's goods for which `in_core` is 1."""
    price = (in_core * consumed.initial * p).sum()
    core = inflation * price / price(-1)
    return core
