"""Prints the tables of docs/policy-examples.md, and draws its figures into docs/figures."""

from pathlib import Path

import numpy as np
from tables import table

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models import agents
from ssjblocks.models.multisector.experiments import by_sector, under_each_rule

FIGURES = Path(__file__).parents[1] / "docs" / "figures"


def draw(name, paths, variables):
    ssj.plot(paths, variables).savefig(FIGURES / f"{name}.png", dpi=80)


def energy():
    model = models.multisector()
    start = ssj.steady_state(model)
    hit = by_sector(start, {"Mining": 1.0, "Utilities": 1.0})
    shock = {"a": ssj.ar1(-0.15 * hit * start["a"], 0.85)}
    # Annualised inflation and the gap count alike, and the annualised rate a quarter as much.
    problem = {
        "loss": {"inflation": 16.0, "gap": 1.0, "R": 4.0},
        "using": "e_R",
        "discount": "beta",
    }
    paths, rows = {}, []
    for name, ss in under_each_rule(model, 1 - hit).items():
        best = ssj.optimal_policy(ss, shock, 24, **problem)
        paths[f"{name} rule"] = ss.usual_units(ssj.linear_response(ss, shock, 24))
        rows.append([f"{name} rule", 1e4 * best.rule_loss])
    paths["optimal"] = ss.usual_units(best)
    rows.append(["optimal", 1e4 * best.loss])
    for row, path in zip(rows, paths.values(), strict=True):
        row += [path["inflation"][0], path["gap"][0], path["R"][0]]
    table(["Policy", "Loss", "Inflation", "Output gap", "Policy rate"], rows)
    draw("optimal-energy", paths, ["inflation", "gap", "R"])


def consolidation():
    paths, rows = {}, []
    for name, is_on in (("with accelerator", True), ("without", False)):
        ss = ssj.steady_state(models.pessoa(financial_accelerator=is_on))
        cut = 0.05 * 4 * ss["GDP"]
        # Debt must be 5% of a year's GDP lower from the end of the fifth year on.
        model = ss.model.add(debt_goal, values={"ceiling": 0.0})
        ss = ssj.steady_state(model, ss)
        ceiling = {"ceiling": ssj.permanent(-cut, start=20) + [10 * cut] * 20}
        best = ssj.optimal_policy(
            ss,
            ceiling,
            40,
            loss={"real_GDP": ss["real_GDP"] ** -2, "tau_L": 1.0},
            using="surplus_shock",
            discount=0.99,
            bounds={"excess_debt": (None, 0.0)},
        )
        path = paths[name] = ss.usual_units(best)
        tax = path["tau_L"]
        rows.append([name, 1e4 * best.loss, tax[0], tax.max(), tax[39], path["real_GDP"].min()])
    table(["PESSOA", "Loss", "Tax at first", "At its peak", "After ten years", "Lowest GDP"], rows)
    draw("optimal-consolidation", paths, ["tau_L", "real_GDP", "b_gov"])


@ssj.block
def debt_goal(b_gov, ceiling):
    excess_debt = b_gov - ceiling
    return excess_debt


def lower_bound():
    kinds = {
        "representative": (agents.ricardian_households(), ["commitment", "discretion"]),
        "heterogeneous": (agents.incomplete_markets_households(), ["commitment"]),
    }
    paths, rows = {}, []
    for name, (households, regimes) in kinds.items():
        ss = ssj.steady_state(models.economy(households))
        slump = {"beta": [0.01] * 8}
        problem = {
            "loss": {"inflation": 16.0, "real_GDP": ss["real_GDP"] ** -2},
            "using": "e_R",
            "discount": 0.99,
            "bounds": {"R": (1 - ss["R"], None)},
        }
        for regime in regimes:
            best = ssj.optimal_policy(ss, slump, 24, regime=regime, **problem)
            path = paths[f"{name}, {regime}"] = ss.usual_units(best)
            quarters = np.isclose(best["R"], 1 - ss["R"]).sum()
            rows.append([name, regime, str(quarters), 1e4 * best.loss, path["real_GDP"].min()])
    table(["Households", "Regime", "Quarters at the bound", "Loss", "Lowest GDP"], rows)
    draw("optimal-lower-bound", paths, ["R", "real_GDP", "inflation"])


if __name__ == "__main__":
    FIGURES.mkdir(exist_ok=True)
    energy()
    consolidation()
    lower_bound()
