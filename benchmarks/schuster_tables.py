"""Prints the tables of docs/models/schuster.md."""

import numpy as np
from fiscal_multipliers import SCHUSTER, figures
from tables import table

import ssjblocks as ssj
from ssjblocks.models import schuster

#: Values that tame the investment subsidy and seigniorage.
TAMER = {"phi_K": 50.0, "money": 0.02}
RATE_SHOCK = {"e_R": [0.0025]}


def stated_results() -> None:
    rows = []
    for regime in ("peg", "money", "taylor"):
        ss = ssj.steady_state(schuster(regime))
        x = ss.levels(ssj.nonlinear_response(ss, {"G": ssj.ar1(0.02, 0.8)}))
        gaps = [
            x.walras,
            x.GDP_production - x.GDP,
            x.GDP_income - x.GDP,
            x.V_capital - x.V_rents - x.q * x.K.shift(t=1, fill_value=ss["K"]),
        ]
        rows.append([regime, *(f"{abs(gap).max().item():.0e}" for gap in gaps)])
    table(["Regime", "Walras' law", "GDP by production", "GDP by income", "Hayashi"], rows)


def wages() -> None:
    rows = []
    for choice in ("printed", "exact"):
        ss = ssj.steady_state(schuster("taylor", wage_setting=choice))
        path = ss.percent(ssj.linear_response(ss, RATE_SHOCK))
        rows.append([f'`"{choice}"`', path.W[3], path.P[3], path.real_GDP[:4].mean()])
    table(["`wage_setting`", "Wage after a year", "Prices after a year", "GDP in year 1"], rows)


def strong_effects() -> None:
    rows = []
    for label, parameters in (("ours", {}), (f"`{TAMER}`", TAMER)):
        states = [ssj.steady_state(schuster(r, parameters=parameters)) for r in ("peg", "taylor")]
        name, ss = "investment_subsidy", states[1]
        multipliers = [
            figures(s, name, SCHUSTER[name](s), "-primary_balance", "R")[1] for s in states
        ]
        seigniorage = ssj.linear_response(ss, RATE_SHOCK).seigniorage / ss["GDP"]
        elasticity = 1 / (ss["phi_K"] * ss["delta"])
        rows.append([label, elasticity, *multipliers, 100 * np.abs(seigniorage).max()])
    table(["Values", "Elasticity", "Multiplier, peg", "Taylor rule", "Seigniorage"], rows)


def long_run() -> None:
    ss = ssj.steady_state(schuster())
    after = ssj.long_run(ss, {"tau_K": -0.1}), ssj.steady_state(ss.model.update(tau_K=0.1))
    table(
        ["`long_run`", "`update`"],
        [[100 * (each["real_GDP"] / ss["real_GDP"] - 1) for each in after]],
    )


if __name__ == "__main__":
    stated_results()
    wages()
    strong_effects()
    long_run()
