"""Solve every combination of the shipped agents, and say which fall short.

    python scripts/all_economies.py [--jobs 2] [--output economies.csv]

It takes about seven minutes on two cores, nearly all of it for the heterogeneous households.
"""

import argparse
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from itertools import product
from typing import Any

import pandas as pd

import ssjblocks as ssj
from ssjblocks.models import agents, economy

#: What we call plausible. Flows are over GDP, stocks over annual GDP, and rates annual.
PLAUSIBLE = {
    "consumption": (0.45, 0.75),
    "investment": (0.12, 0.3),
    "spending": (0.14, 0.28),
    "capital": (1.2, 3.0),
    "labour_share": (0.5, 0.7),
    "hours": (0.25, 0.45),
    "real_rate": (0.0, 0.06),
    "foreign_assets": (-1.0, 1.0),
}


def combinations() -> Iterator[tuple[str, ...]]:
    """The names of the agents of each economy. A peg needs an open one."""
    choices: list[list[str]] = [
        [""] * (role == "hand_to_mouth") + [make.__name__ for make in makers]
        for role, makers in agents.BY_ROLE.items()
    ]
    for names in product(*choices):
        if not {"currency_peg", "closed_economy"} <= set(names):
            yield tuple(filter(None, names))


def built(names: tuple[str, ...]) -> ssj.Model:
    return economy(getattr(agents, name)() for name in names)


def ratios(ss: Any) -> dict[str, float]:
    return {
        "consumption": ss["C"] / ss["GDP"],
        "investment": ss["p_I"] * ss["I"] / ss["GDP"],
        "spending": ss["p_G"] * ss["G"] / ss["GDP"],
        "capital": ss["p_K"] * ss["K"] / (4 * ss["GDP"]),
        "labour_share": ss["wage_bill"] / ss["GDP"],
        "hours": ss["L"],
        "real_rate": (ss["R"] / ss["inflation"]) ** 4 - 1,
        "foreign_assets": ss["foreign_assets"] / (4 * ss["GDP"]),
    }


def examined(names: tuple[str, ...]) -> dict[str, Any]:
    """The steady state's ratios, and the largest `walras` over GDP after three shocks at once."""
    row: dict[str, Any] = {"agents": " ".join(names), "failure": ""}
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("error", ssj.ModelWarning)
            ss = ssj.steady_state(built(names))
            row |= ratios(ss)
            row["determinacy"] = ssj.determinacy(ss).status
            one_percent = 0.01 * ss["GDP"]
            sizes = {"G": one_percent, "tax_cut": one_percent, "A": -0.01}
            shocks = {name: ssj.ar1(size, 0.8) for name, size in sizes.items()}
            path = ss.levels(ssj.nonlinear_response(ss, shocks, outputs="walras"))
            row["walras"] = float(abs(path["walras"]).max() / ss["GDP"])
    except (ssj.ModelError, ssj.ModelWarning) as error:
        return row | {"failure": str(error)}
    odd = [name for name, (low, high) in PLAUSIBLE.items() if not low < row[name] < high]
    if odd:
        row["failure"] = f"implausible {', '.join(odd)}"
    elif row["walras"] > (1e-6 if "incomplete_markets_households" in names else 1e-8):
        row["failure"] = "the accounts do not add up"
    return row


def main() -> None:
    parser = argparse.ArgumentParser(description="Solve every combination of the shipped agents.")
    parser.add_argument("--jobs", type=int, default=2)
    parser.add_argument("--output", help="a CSV file with a row for each economy")
    options = parser.parse_args()
    with ProcessPoolExecutor(options.jobs) as pool:
        table = pd.DataFrame(pool.map(examined, combinations(), chunksize=4))
    if options.output:
        table.to_csv(options.output, index=False)
    failed = table[table["failure"] != ""]
    print(f"{len(table) - len(failed)} of {len(table)} economies pass.")
    print(table[[*PLAUSIBLE, "walras"]].agg(["min", "median", "max"]).T.to_string())
    equations = ~table["agents"].str.contains("incomplete")
    print(
        f"Largest walras without heterogeneous households: {table['walras'][equations].max():.0e}"
    )
    for row in failed.itertuples():
        print(f"\n{row.agents}\n  {row.failure}")
    raise SystemExit(len(failed) > 0.05 * len(table))


if __name__ == "__main__":
    main()
