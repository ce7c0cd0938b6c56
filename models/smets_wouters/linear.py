"""The estimated model: its blocks, shock processes and observed series."""

import ssjblocks as ssj
from ssjblocks import Block, Input, Model, Outputs, Var, blocks
from ssjblocks.blocks.labels import shipped
from ssjblocks.models.smets_wouters.values import MODE


@shipped("markets", "log_linear")
def balanced_growth(
    beta_bar: Var,
    gamma_bar: Var,
    sigma_c: Var,
    alpha: Var,
    delta: Var,
    g_share: Var,
    wage_markup: Var,
) -> Outputs:
    """The steady-state ratios around which the model is linear. Section 2."""
    gamma = 1 + gamma_bar / 100
    discount = gamma ** (1 - sigma_c) / (1 + beta_bar / 100)
    rental = gamma / discount - 1 + delta
    i_share = (gamma - 1 + delta) * alpha / rental
    c_share = 1 - g_share - i_share
    wage_ratio = (1 - alpha) / (wage_markup * c_share)
    return gamma, discount, rental, i_share, c_share, wage_ratio


@shipped("shocks", "processes")
def spending_process(
    g: Var, rho_g: Var, rho_ga: Var, e_g: Input = 0.0, e_a: Input = 0.0
) -> Outputs:
    """Spending, in percent of output, also takes part of productivity's innovation."""
    g = rho_g * g(-1) + e_g + rho_ga * e_a
    return g


@shipped("observations", "log_linear")
def observed(
    y: Var,
    c: Var,
    i: Var,
    w: Var,
    l: Var,
    pi: Var,
    r: Var,
    gamma_bar: Var,
    l_bar: Var,
    pi_bar: Var,
    gamma: Var,
    discount: Var,
) -> Outputs:
    """The seven series of the data, in percent a quarter."""
    dy, dc, di, dw = (x - x(-1) + gamma_bar for x in (y, c, i, w))
    hours, inflation = l + l_bar, pi + pi_bar
    ffr = r + 100 * ((1 + pi_bar / 100) * gamma / discount - 1)
    return dy, dc, di, dw, hours, inflation, ffr


def process(name: str, letter: str) -> Block:
    """The process `name`, with innovation `e_<letter>`; only the markups' have a moving average."""
    if letter in "pw":
        return blocks.arma_process.rename(
            f"{name}_process", x=name, rho=f"rho_{letter}", e=f"e_{letter}", mu=f"mu_{letter}"
        )
    return blocks.ar_process.rename(f"{name}_process", x=name, rho=f"rho_{letter}", e=f"e_{letter}")


def estimated() -> Model:
    real = [blocks.linear_households, blocks.linear_capital, blocks.linear_producers]
    twin = ssj.twin(
        Model([real, blocks.linear_flexible_markets], labels=blocks.glossary("log_linear")),
        "_flex",
        follow=True,
    )
    nominal = [blocks.linear_prices, blocks.linear_wages, blocks.linear_policy]
    letters = {
        "a": "a",
        "b": "b",
        "efficiency": "i",
        "policy": "r",
        "price_push": "p",
        "wage_push": "w",
    }
    shocks = [spending_process, *(process(*each) for each in letters.items())]
    guess = dict.fromkeys([*letters, "g", "r", "kbar", "kbar_flex"], 0.0)
    return Model(
        [real, nominal, twin, shocks, balanced_growth, observed],
        MODE,
        name="Smets-Wouters",
        labels=blocks.glossary("processes", "log_linear"),
        guess=guess,
    )
