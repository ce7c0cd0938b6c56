"""Blocks of the textbook real business cycle and New Keynesian models."""

from ssjblocks import Input, Outputs, Var, block

__all__ = [
    "cobb_douglas_firm",
    "is_curve",
    "linear_taylor_rule",
    "phillips_curve",
    "representative_saver",
]


@block
def cobb_douglas_firm(K: Var, L: Var, alpha: Var, delta: Var, Z: Input = 1.0) -> Outputs:
    """A competitive firm pays last period's capital and today's hours their marginal products."""
    Y = Z * K(-1) ** alpha * L ** (1 - alpha)
    w = (1 - alpha) * Y / L
    r = alpha * Y / K(-1) - delta
    I = K - (1 - delta) * K(-1)
    return Y, w, r, I


@block(unknowns={"K": 30.0, "L": 1.0}, targets=["euler", "labour_supply"])
def representative_saver(
    K: Var,
    L: Var,
    w: Var,
    r: Var,
    beta: Var,
    sigma_c: Var,
    sigma_l: Var,
    labour_weight: Var,
    G: Input = 0.0,
) -> Outputs:
    """A household works, saves in capital, and pays a lump-sum tax for public consumption."""
    C = w * L + (1 + r) * K(-1) - K - G
    euler = 1 - beta * (1 + r(+1)) * (C / C(+1)) ** sigma_c
    labour_supply = labour_weight * L**sigma_l * C**sigma_c / w - 1
    return C, euler, labour_supply


@block(unknowns={"y": 0.0}, targets=["demand"])
def is_curve(y: Var, i: Var, pi: Var, sigma_c: Var, r_natural: Input = 0.0) -> Outputs:
    """The output gap is the sum of future real rates' shortfalls from the natural rate."""
    r = i - pi(+1)
    demand = y - y(+1) + (r - r_natural) / sigma_c
    return r, demand


@block(unknowns={"pi": 0.0}, targets=["supply"])
def phillips_curve(pi: Var, y: Var, beta: Var, kappa: Var, cost_push: Input = 0.0) -> Outputs:
    """Inflation is the present value of output gaps and cost-push shocks."""
    supply = pi - beta * pi(+1) - kappa * y - cost_push
    return supply


@block
def linear_taylor_rule(pi: Var, y: Var, phi_pi: Var, phi_y: Var, e_R: Input = 0.0) -> Outputs:
    """The nominal rate responds to inflation and the output gap."""
    i = phi_pi * pi + phi_y * y + e_R
    return i
