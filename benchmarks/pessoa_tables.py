"""Print the figures quoted in docs/models/pessoa.md, as Markdown tables."""

from collections.abc import Iterable, Sequence

import numpy as np
import xarray as xr

import ssjblocks as ssj
from ssjblocks.models.pessoa import TABLE_1, key_ratios, pessoa
from ssjblocks.models.pessoa.calibration import TARGET_ROWS
from ssjblocks.models.pessoa.values import CALIBRATED, FINANCE


def main() -> None:
    banks, no_banks = (ssj.steady_state(pessoa(on)) for on in (True, False))
    ratios(banks, no_banks)
    finance(banks)
    our_values(banks, no_banks)
    sensitivity(no_banks)
    risk_premium(banks, no_banks)
    large_shocks(banks, no_banks)
    limits(banks)


def ratios(banks: ssj.SteadyState, no_banks: ssj.SteadyState) -> None:
    on, off = key_ratios(banks), key_ratios(no_banks)
    rows = []
    for name, (label, paper_on, paper_off) in TABLE_1.items():
        paper = f"{paper_off:.2f}" + (f" / {paper_on:.2f}" if paper_on != paper_off else "")
        role = "target" if name in TARGET_ROWS else ""
        rows.append([label, paper, f"{off[label]:.3f}", f"{on[label]:.3f}", role])
    table(["Ratio", "Paper", "Without", "With", "Role"], rows)


def finance(ss: ssj.SteadyState) -> None:
    figures = {
        "Leverage (%)": 100 * ss["leverage"],
        "Default (% a year)": 400 * ss["default_rate"],
        "Return on capital (% a year)": 100 * ((ss["ret_K"] * ss["inflation"]) ** 4 - 1),
        "Loan rate (% a year)": 100 * (ss["R_loan"] ** 4 - 1),
        "Loan spread (points)": 100 * ss["spread"],
        "Riskiness": ss["sigma_E"],
        "Monitoring costs": ss["mu_E"],
    }
    table(["Table 3", "Ours"], ([name, f"{np.mean(x):.3f}"] for name, x in figures.items()))


def our_values(banks: ssj.SteadyState, no_banks: ssj.SteadyState) -> None:
    names = [*CALIBRATED, *FINANCE, "GDP", "v", "transfer_share"]
    rows = [[name, ", ".join(f"{x:.4g}" for x in np.ravel(banks[name]))] for name in names]
    table(["Name", "Value"], [*rows, ["tau_L without the accelerator", f"{no_banks['tau_L']:.4g}"]])


def sensitivity(ss: ssj.SteadyState) -> None:
    rows = []
    for name, value in [("beta", 0.9955), ("beta", 0.9965), ("transfer_tilt", 1.0)]:
        other = ssj.steady_state(ss.model.update({name: value}))
        rows.append([f"`{name}` = {value:g}", f"{key_ratios(other)['Net foreign assets']:.2f}"])
    table(["Change", "Net foreign assets"], rows)


def risk_premium(banks: ssj.SteadyState, no_banks: ssj.SteadyState) -> None:
    shock = {"risk_premium": ssj.ar1(0.0025, 0.8)}
    on, off = (ssj.nonlinear_response(ss, shock) for ss in (banks, no_banks))
    rows = []
    for name in ("real_GDP", "I", "C", "K"):
        a, b = total(no_banks, off, name).min(), total(banks, on, name).min()
        rows.append([f"`{name}`", f"{a:.2f}", f"{b:.2f}", f"{b / a:.2f}"])
    rows.append(["`net_worth`", "", f"{total(banks, on, 'net_worth').min():.2f}", ""])
    rows.append(["`spread` (peak, points)", "", f"{100 * on['spread'].max():.2f}", ""])
    table(["Trough (%)", "Without", "With", "Ratio"], rows)


def large_shocks(banks: ssj.SteadyState, no_banks: ssj.SteadyState) -> None:
    rows = []
    for version, ss in [("with", banks), ("without", no_banks)]:
        shocks = {
            "G": ssj.permanent(-0.05 * ss["GDP"] / ss["p_G"]),
            "wage_markup": ssj.permanent(-0.10),
        }
        if ss is banks:
            shocks["sigma_E"] = ssj.ar1(ss["sigma_E"] / 2, 0.9)
        for name, shock in shocks.items():
            path = ssj.nonlinear_response(ss, {name: shock}, T=400)
            gdp, investment = total(ss, path, "real_GDP"), total(ss, path, "I")
            walras = abs(ss["walras"] + path["walras"]).max() / ss["GDP"]
            figures = [f"{x:.1f}" for x in (gdp[:4].mean(), gdp[36:40].mean(), investment.min())]
            rows.append([f"`{name}`", version, *figures, f"{walras:.0e}"])
            if name == "sigma_E":
                spread, net_worth = 100 * path["spread"].max(), total(ss, path, "net_worth").min()
                print(f"Riskiness: spread {spread:+.1f} points, net worth {net_worth:+.1f}%\n")
    table(["Shock", "Accelerator", "GDP, year 1", "GDP, year 10", "Lowest `I`", "`walras`"], rows)


def limits(ss: ssj.SteadyState) -> None:
    for kind, size in [("A", 1 - ss["psi"]), ("B", ss["psi"])]:
        print(f"Elasticity of hours at given consumption, {kind}: {size / ss[f'L_{kind}'] - 1:.2f}")
    shocks = {
        "Spending up 2% of GDP": {"G": ssj.permanent(0.02 * ss["GDP"] / ss["p_G"])},
        "Riskiness up by half, 0.97": {"sigma_E": ssj.ar1(ss["sigma_E"] / 2, 0.97)},
        "Riskiness up by half, permanent": {"sigma_E": ssj.permanent(ss["sigma_E"] / 2)},
    }
    for label, shock in shocks.items():
        try:
            ssj.nonlinear_response(ss, shock)
            print(f"{label}: solves")
        except ssj.SolveError as error:
            print(f"{label}: {error}")


def total(ss: ssj.SteadyState, path: xr.Dataset, name: str) -> np.ndarray:
    """The response, summed over sectors, in percent of the steady state."""
    change = np.asarray(path[name])
    return 100 * change.reshape(len(change), -1).sum(axis=1) / float(np.sum(ss[name]))


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> None:
    for row in [header, ["---"] * len(header), *rows]:
        print("| " + " | ".join(row) + " |")
    print()


if __name__ == "__main__":
    main()
