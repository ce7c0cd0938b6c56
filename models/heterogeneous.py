"""Models with heterogeneous households. See docs/heterogeneous-agents.md."""

from functools import lru_cache

from ssjblocks import Chain, Model, blocks
from ssjblocks.models.choices import require_choice

__all__ = ["fiscal_new_keynesian", "hank", "krusell_smith", "two_asset_hank"]


def krusell_smith(points: int = 500) -> Model:
    """A real economy with income risk and no borrowing, on this many asset points up to 200."""
    household = blocks.one_asset_household(income_chain, blocks.asset_grid(200, points))
    values = {
        "beta": 0.9819527882210026,
        "eis": 1.0,
        "alpha": 0.11,
        "delta": 0.025,
        "rho_e": 0.966,
        "sd_e": 0.5,
        "L": 1.0,
    }
    values["Z"] = (0.11 / 0.035) ** -0.11
    return Model(
        [blocks.cobb_douglas_firm, household, blocks.capital_market],
        values,
        name="Krusell-Smith",
        labels=blocks.glossary("closed"),
    )


def hank(points: int = 500) -> Model:
    """A New Keynesian economy in which households save in bonds and choose their hours."""
    household = blocks.labour_supply_household(
        income_chain(0.966, 0.5), blocks.asset_grid(150, points)
    )
    values = {
        "beta": 0.982243554086742,
        "labour_weight": 0.786433430270978,
        "eis": 0.5,
        "frisch": 0.5,
        "bonds": 5.6,
    }
    values |= {"markup": 1.2, "kappa": 0.1, "phi_pi": 1.5}
    return Model(
        [household, blocks.rotemberg_prices, blocks.real_rate, blocks.bond_economy],
        values,
        name="HANK",
        labels=blocks.glossary("closed"),
        guess={"price_costs": 0.0},
    )


def two_asset_hank(points: tuple[int, int] = (50, 70)) -> Model:
    """A New Keynesian economy with capital, on this many points of liquid and illiquid wealth."""
    grids = (
        blocks.asset_grid(50, points[0]),
        blocks.asset_grid(4000, points[1]),
        blocks.asset_grid(1, 50),
    )
    household = blocks.two_asset_household(blocks.rouwenhorst(0.966, 0.92, 3), *grids)
    mc = 1 - 0.0125 * 1.2
    alpha = 0.325 / mc
    values = {
        "beta": 0.9762739039331882,
        "chi_1": 6.416418440713574,
        "labour_weight": 1.7134761505787552,
        "eis": 0.5,
        "frisch": 1.0,
        "chi_0": 0.25,
        "chi_2": 2.0,
    }
    values |= {
        "alpha": alpha,
        "Z": 10**-alpha,
        "delta": 0.02,
        "investment_elasticity": 4.0,
        "markup": 1 / mc,
        "kappa": 0.1,
    }
    values |= {
        "wage_markup": 1.1,
        "kappa_w": 0.1,
        "phi_pi": 1.5,
        "G": 0.2,
        "bonds": 2.8,
        "liquidity_cost": 0.005,
    }
    guess = {"r": 0.0125, "equity": 11.2, "A": 12.96, "B": 1.04}
    return Model(
        [
            household,
            blocks.rotemberg_prices,
            blocks.real_rate,
            blocks.investing_firms,
            blocks.unions_and_funds,
        ],
        values,
        name="two-asset HANK",
        labels=blocks.glossary("closed"),
        guess=guess,
    )


def fiscal_new_keynesian(household: str = "representative") -> Model:
    """One economy for a "representative", "two_agent" or "heterogeneous" household.

    The last two are the first after one `replace`. Patience is set so that `r` is 0.005 in each.
    """
    require_choice(household, ("representative", "two_agent", "heterogeneous"), "household")
    values = {
        "beta": 1 / 1.005,
        "eis": 1.0,
        "frisch": 1.0,
        "markup": 1.2,
        "kappa": 0.1,
        "phi_pi": 1.5,
    }
    values |= {"G": 0.2, "bonds": 2.0, "repayment": 0.1, "labour_weight": 1 / (1.2 * 0.8)}
    parts = [
        blocks.representative_household,
        blocks.rotemberg_prices,
        blocks.real_rate,
        blocks.debt_economy,
    ]
    model = Model(
        parts,
        values,
        name="New Keynesian with debt",
        labels=blocks.glossary("closed"),
        guess={"debt": 2.0, "A": 2.0, "C": 0.8, "income": 0.79, "price_costs": 0.0},
    )
    if household == "two_agent":
        return model.replace("household", blocks.two_agent_household)
    if household == "heterogeneous":
        risky = blocks.one_asset_household(income_chain(0.966, 0.5), blocks.asset_grid(200, 200))
        return model.replace("household", risky, {"beta": 0.9852312497291128})
    return model


@lru_cache(maxsize=8)
def income_chain(rho_e: float, sd_e: float) -> Chain:
    """Seven Rouwenhorst states, as a function of two inputs."""
    chain = blocks.rouwenhorst(rho_e, sd_e, 7)
    for shared in (chain.values, chain.transition):
        shared.flags.writeable = False
    return chain


_chain = income_chain  # the name under which stored models know it
