"""Prints the tables of docs/models/multisector.md."""

import numpy as np
from tables import table

import ssjblocks as ssj
from ssjblocks.models.multisector import (
    ai_adoption,
    carbon_tax,
    energy_shock,
    mining_price_shock,
    multisector,
    pandemic,
)

model = multisector()
ss = ssj.steady_state(model)
for_consumers = ss["consumed"] > ss["invested"] + ss["procured"]
for_investors = ss["invested"] > ss["consumed"] + ss["procured"]


def ai_in(chosen):
    exposure = dict.fromkeys(chosen.sector.values[chosen.values].tolist(), 1.0)
    return ss.percent(ai_adoption(ss, exposure, gain=0.02))


paths = {
    "pandemic": ss.percent(pandemic(ss)),
    "AI, anticipated": ss.percent(ai_adoption(ss)),
    "AI, surprises": ss.percent(ai_adoption(ss, anticipated=False)),
    "AI up 16%": ss.percent(ai_adoption(ss, gain=0.16)),
    "AI for consumers": ai_in(for_consumers),
    "AI for investors": ai_in(for_investors),
    **{f"energy, {rule}": path for rule, path in energy_shock(model, T=40).items()},
    **{way: ss.percent(carbon_tax(ss, way)) for way in ("foreseen", "steps", "unforeseen")},
}
mining, carbon = mining_price_shock(model), paths["foreseen"]
in_logs = ss.percent(carbon_tax(ss, size=np.expm1(0.25)))
spilt = ss.percent(carbon_tax(ss, spillover={"Manufacturing": 0.1}))
# The toolbox's figures are read off its charts.
table(
    ["Result", "Published", "Ours"],
    [
        ["Mining price: peak inflation", 0.51, 4 * mining["headline"].inflation.max()],
        *(
            [f"Mining price: GDP's trough, {rule}", trough, mining[rule].GDP.min()]
            for rule, trough in (("headline", -0.22), ("core", -0.27), ("average", -0.33))
        ),
        ["Carbon tax: GDP after 20 years", -0.77, carbon.GDP[79]],
        ["the same for 25 log points", "", in_logs.GDP[79]],
        ["the same with a spillover", "", spilt.GDP[79]],
        ["Carbon tax: lowest inflation", -0.10, 4 * carbon.inflation.min()],
        ["Carbon tax, unforeseen: peak inflation", 0.35, 4 * paths["unforeseen"].inflation.max()],
        ["AI, foreseen: first inflation", "up", 4 * paths["AI, anticipated"].inflation[0]],
        ["AI, unforeseen: first inflation", "down", 4 * paths["AI, surprises"].inflation[0]],
        ["AI: ratio", 2, paths["AI for consumers"].GDP[39] / paths["AI for investors"].GDP[39]],
        ["Pandemic: GDP after two years", "-2 at best", paths["pandemic"].GDP[8]],
    ],
)
dates = [0, 4, 39]
table(
    ["Scenario", "GDP, t = 0", "4", "39", "Inflation, t = 0", "4", "39"],
    ([name, *path.GDP[dates], *4 * path.inflation[dates]] for name, path in paths.items()),
)
