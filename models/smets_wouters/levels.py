"""The model of sections 1 to 3, under the glossary's names."""

import numpy as np

import ssjblocks as ssj
from ssjblocks import Model, Outputs, Var, blocks
from ssjblocks.blocks.labels import shipped
from ssjblocks.models.choices import require_choice
from ssjblocks.models.pessoa.values import FINANCE
from ssjblocks.models.smets_wouters.adapters import ADAPTERS, HAND_TO_MOUTH
from ssjblocks.models.smets_wouters.linear import process, spending_process
from ssjblocks.models.smets_wouters.values import MODE

_SAME = (
    "alpha",
    "delta",
    "habit",
    "sigma_c",
    "sigma_l",
    "S_adj",
    "price_markup",
    "wage_markup",
    "rho_R",
    "g_share",
    "rho_a",
    "rho_b",
    "rho_g",
    "rho_ga",
    "rho_r",
)
_RENAMED = {
    "theta_p": "xi_p",
    "theta_w": "xi_w",
    "chi_p": "iota_p",
    "chi_w": "iota_w",
    "phi_pi": "r_pi",
    "phi_gap": "r_y",
    "phi_growth": "r_dy",
}


@shipped("shocks", "processes")
def rescaled_shocks(
    a: Var, b: Var, g: Var, policy: Var, Y: Var, g_share: Var, habit: Var, growth: Var, sigma_c: Var
) -> Outputs:
    """Turns the estimated model's processes, which are in percent, into levels."""
    h = habit / growth
    A = np.exp(a / 100)
    risk_premium = np.exp(-b / 100 * sigma_c * (1 + h) / (1 - h))
    G = Y.initial * (g_share + g / 100)
    e_R = policy / 100
    return A, risk_premium, G, e_R


@shipped("central_bank")
def market_rate(R_policy: Var, risk_premium: Var) -> Outputs:
    """What banks pay for funds: the return on bonds as households value it."""
    R = risk_premium * R_policy
    return R


@shipped("hand_to_mouth")
def union_dividends(v: Var, w: Var, hours_hired: Var, L: Var, psi: Var) -> Outputs:
    """Hand-to-mouth households get their share of the unions' profit."""
    income_B = psi * (v * hours_hired - w * L)
    return income_B


def in_levels(financial_accelerator: bool, hand_to_mouth: bool, aggregator: str) -> Model:
    require_choice(aggregator, ("kimball", "dixit_stiglitz"), "aggregator")
    values = {name: MODE[name] for name in _SAME}
    values |= {new: MODE[old] for new, old in _RENAMED.items()}
    values |= {name: MODE[name] * (aggregator == "kimball") for name in ("kimball_p", "kimball_w")}
    values |= {
        "beta": 1 / (1 + MODE["beta_bar"] / 100),
        "growth": 1 + MODE["gamma_bar"] / 100,
        "inflation_target": 1 + MODE["pi_bar"] / 100,
        "sigma_a": MODE["psi"] / (1 - MODE["psi"]),
    }
    guess = {
        "C_A": 0.9,
        "L_A": 1.3,
        "I_J": 0.24,
        "K": 8.0,
        "v": 0.85,
        "inflation": 1.008,
        "R_wanted": 1.016,
    }
    guess |= dict.fromkeys(["a", "b", "g", "policy"], 0.0)
    real = Model(
        [
            blocks.nonseparable_households,
            blocks.capital_builders,
            blocks.capital_rental,
            blocks.capital_owners,
            blocks.fixed_cost_producers,
        ]
    )
    if financial_accelerator:
        real = real.replace(blocks.capital_owners, blocks.entrepreneurs_and_banks, FINANCE)
    if hand_to_mouth:
        real = real.add(Model([blocks.hand_to_mouth], defaults=HAND_TO_MOUTH), union_dividends)
    twin = ssj.twin(
        Model([real, blocks.frictionless_markups], labels=blocks.glossary("processes")),
        "_flex",
        values={"price_dispersion": 1.0, "wage_dispersion": 1.0},
        follow=True,
    )
    guess |= {f"{name}_flex": guess[name] for name in ("C_A", "L_A", "I_J", "K")}
    nominal = [
        blocks.kimball_prices,
        blocks.kimball_wages,
        blocks.bond_holders.rename(R="R_policy"),
        blocks.output_gap.rename(GDP="Y", GDP_flex="Y_flex"),
        blocks.taylor_rule.rename(R="R_wanted"),
        blocks.lower_bound.rename(R="R_policy"),
        market_rate,
    ]
    shocks = [spending_process, process("a", "a"), process("b", "b"), process("policy", "r")]
    return Model(
        [real, nominal, twin, shocks, rescaled_shocks],
        values,
        name="Smets-Wouters in levels",
        labels=blocks.glossary("processes"),
        guess=guess,
        adapters=ADAPTERS,
    )
