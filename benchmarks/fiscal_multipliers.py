"""Prints the tables of docs/multipliers.md."""

import numpy as np
from tables import table

import ssjblocks as ssj
from ssjblocks.models import pessoa, schuster

# Each instrument, with what one more unit of it costs the budget at the steady state.
SCHUSTER = {
    "G": lambda ss: ss["P_G"],
    "I_G": lambda ss: ss["P_IG"],
    "transfers_planned": lambda ss: ss["P"],
    "targeted_transfers": lambda ss: ss["P"],
    "tau_C": lambda ss: -ss["revenue_C"] / ss["tau_C"],
    "tau_L": lambda ss: -ss["wage_bill"],
    "tau_SP": lambda ss: -ss["wage_bill"],
    "tau_K": lambda ss: -ss["revenue_K"] / ss["tau_K"],
    "investment_subsidy": lambda ss: ss["P_I"] * ss["I"],
}
PESSOA = {
    "G": lambda ss: ss["p_G"],
    "transfers": lambda ss: 1.0,
    "targeted_transfers": lambda ss: 1.0,
    "tau_C": lambda ss: -ss["revenue_C"] / ss["tau_C"],
    "tau_L": lambda ss: -ss["wage_bill"],
    "tau_SP": lambda ss: -ss["wage_bill"],
    "tau_K": lambda ss: -ss["revenue_K"] / ss["tau_K"],
}


def crisis_values(model):
    """Our values for each feature of a crisis."""
    v = model.values
    return {
        "more hand-to-mouth households": {"psi": v["psi"] + 0.2},
        "stiffer prices and wages": {name: 2 * v[name] for name in ("phi_PZ", "phi_PF", "phi_U")},
        "worse financial frictions": {"sigma_E": 1.2 * v["sigma_E"], "mu_E": 2 * v["mu_E"]},
    }


def in_crisis(model, values, calibration="table_1"):
    """Transfers absorb the change in the steady state, so that tax rates stay as they were."""
    other = pessoa(fiscal_instrument="transfers", calibration=calibration)
    absorbed = ssj.steady_state(other.update(values))
    changed = values | ({"transfers": absorbed["transfers"]} if "transfers" in model.inputs else {})
    return model.update(changed)


def figures(ss, name, cost, balance, rate, growth=1.0, conditions=(), share=0.01):
    """The multipliers of a measure that costs this share of GDP for a year, to first order."""
    shock = {name: [share * ss["GDP"] / cost] * 4}
    result = ssj.linear_response(ss, shock, T=40, conditions=conditions)
    planned = ssj.multipliers(
        ss, result, "real_GDP", ex_ante={name: cost}, rate=rate, growth=growth
    )
    actual = ssj.multipliers(ss, result, "real_GDP", ex_post=balance, growth=growth)
    return [
        planned["impact"],
        planned["yearly"][0],
        actual["yearly"][0],
        planned["present_value"][-1],
    ]


def pessoa_figures(model, name):
    ss = ssj.steady_state(model)
    instrument = "tau_L" if "tau_L" in model.unknowns else "transfers"
    borrow = ssj.Condition(instrument, np.zeros(8), using="surplus_shock")
    return figures(ss, name, PESSOA[name](ss), "-surplus", "R_real", "growth", [borrow])


def show(header, rows):
    table(header, ([label, *numbers] for label, numbers in rows.items()))


def main():
    states = {regime: ssj.steady_state(schuster(regime)) for regime in ("peg", "money", "taylor")}
    rows = {}
    for name, cost in SCHUSTER.items():
        each = [figures(ss, name, cost(ss), "-primary_balance", "R") for ss in states.values()]
        rows[f"`{name}`"] = [*each[0], each[1][1], each[2][1]]
    columns = ["Instrument", "Impact", "Year 1", "Year 1, ex post", "Present value"]
    show([*columns, "Year 1, money", "Year 1, Taylor"], rows)

    rows = {}
    for name in PESSOA:
        model = pessoa(fiscal_instrument="transfers" if name == "tau_L" else "labour_tax")
        crisis = {k: v for part in crisis_values(model).values() for k, v in part.items()}
        normal, bad = pessoa_figures(model, name), pessoa_figures(in_crisis(model, crisis), name)
        rows[f"`{name}`"] = [*normal, bad[1], bad[1] / normal[1]]
    show([*columns, "Year 1, crisis", "Crisis over normal"], rows)

    changes = {"none": {}} | crisis_values(pessoa())
    rows = {
        label: pessoa_figures(in_crisis(pessoa(), values), "G")[1:2]
        for label, values in changes.items()
    }
    show(["Change", "Year 1, `G`"], rows)


if __name__ == "__main__":
    main()
