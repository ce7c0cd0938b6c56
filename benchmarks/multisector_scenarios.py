"""Prints the scenario figures of docs/models/multisector.md."""

import ssjblocks as ssj
from ssjblocks.models.multisector import ai_adoption, energy_shock, multisector, pandemic

model = multisector()
ss = ssj.steady_state(model)


def row(label, path, *periods):
    cells = [f"{path.GDP[t]:.2f}" for t in periods] + [
        f"{4 * path.inflation[t]:.2f}" for t in periods
    ]
    print(f"| {label} | {' | '.join(cells)} |")


row("pandemic", ss.percent(pandemic(ss)), 0, 4, 39)
row("AI, anticipated", ss.percent(ai_adoption(ss)), 0, 4, 39)
row("AI, surprises", ss.percent(ai_adoption(ss, anticipated=False)), 0, 4, 39)
for_consumers = ss["consumed"] > ss["invested"] + ss["procured"]
for_investors = ss["invested"] > ss["consumed"] + ss["procured"]
for label, chosen in (("consumption goods", for_consumers), ("investment goods", for_investors)):
    exposure = dict.fromkeys(chosen.sector.values[chosen.values].tolist(), 1.0)
    row(
        f"AI in {label}: {len(exposure)}",
        ss.percent(ai_adoption(ss, exposure, gain=0.02)),
        0,
        4,
        39,
    )
for rule, path in energy_shock(model, T=40).items():
    row(f"energy, {rule} rule", path, 0, 4, 39)
