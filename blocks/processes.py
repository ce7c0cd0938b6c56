"""Exogenous processes, for models whose shocks are innovations. Rename their variables."""

from ssjblocks import Input, Outputs, Var, block

__all__ = ["ar_process", "arma_process"]


@block
def ar_process(x: Var, rho: Var, e: Input = 0.0) -> Outputs:
    """An AR(1) process with innovation `e`."""
    x = rho * x(-1) + e
    return x


@block
def arma_process(x: Var, rho: Var, mu: Var, e: Input = 0.0) -> Outputs:
    """An ARMA(1, 1) process with innovation `e`."""
    x = rho * x(-1) + e - mu * e(-1)
    return x
