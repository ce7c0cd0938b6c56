"""Processes and trends that may stand for any variable. Rename their variables."""

from ssjblocks import Input, Outputs, Var, block

__all__ = ["ar_process", "arma_process", "long_run_value"]


@block(role="shocks")
def ar_process(x: Var, rho: Var, e: Input = 0.0) -> Outputs:
    """An AR(1) process with innovation `e`."""
    x = rho * x(-1) + e
    return x


@block(role="shocks")
def arma_process(x: Var, rho: Var, mu: Var, e: Input = 0.0) -> Outputs:
    """An ARMA(1, 1) process with innovation `e`."""
    x = rho * x(-1) + e - mu * e(-1)
    return x


@block
def long_run_value(x: Var) -> Outputs:
    """The steady state that `x` heads to."""
    trend = x.ss
    return trend
