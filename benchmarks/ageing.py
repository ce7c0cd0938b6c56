"""Prints the tables of an ageing population in docs/models/heterogeneous.md."""

from tables import table

import ssjblocks as ssj
from ssjblocks.models import agents, economy

YEARS, GAIN = (0, 1, 5, 10, 25, 50), 3.0


def figures(levels, ss):
    return [
        100 * (levels["living"] - 1),
        100 * levels["retired"] / levels["living"],
        100 * levels["contribution"],
        400 * (levels["R_real"] - 1),
        100 * (levels["real_GDP"] / ss["real_GDP"] - 1),
        100 * (levels["C"] / levels["living"] / ss["C"] - 1),
    ]


def main():
    ss = ssj.steady_state(economy(agents.life_cycle_households()))
    longer = {"longevity": ssj.permanent(GAIN)}
    path = ss.levels(ssj.nonlinear_response(ss, longer, 4 * YEARS[-1] + 1))
    dated = {f"year {year}": path.isel(t=4 * year) for year in YEARS}
    states = {"before": ss, **dated, "long run": ssj.long_run(ss, {"longevity": GAIN})}
    header = [
        "",
        "Population",
        "Retired",
        "Contribution",
        "Real rate",
        "GDP",
        "Consumption per head",
    ]
    table(header, [[when, *figures(levels, ss)] for when, levels in states.items()], digits=1)
    welfare = ssj.who_gains(ss, longer, 1, by="age", groups=4)["welfare"].values[0]
    table(
        ["Age", "20 to 39", "40 to 59", "60 to 79", "80 to 99"], [["Welfare", *welfare]], digits=1
    )
    print(f"Walras' law holds to {abs(path['walras']).max().item():.0e}.")


if __name__ == "__main__":
    main()
