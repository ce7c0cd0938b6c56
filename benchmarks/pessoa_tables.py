"""Print the figures quoted in docs/models/pessoa.md, as Markdown tables."""

import re

import numpy as np
import xarray as xr
from fiscal_multipliers import crisis_values, in_crisis
from tables import table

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
    published()
    readings()
    limits()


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
    print("GDP after ten years", total(banks, on, "real_GDP")[39].round(3))
    print("Loans in the first quarters", total(banks, on, "loans")[[0, 1, 2, 4, 8, 20]].round(2))
    roots = np.abs(ssj.determinacy(banks).roots)
    print("Slowest roots", np.sort(roots[roots < 1])[-4:].round(4), end="\n\n")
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


def published() -> None:
    """The results that the authors publish, beyond Tables 1 and 3."""
    rows = []
    for calibration in ("table_1", "section_6"):
        ss = ssj.steady_state(pessoa(False, calibration=calibration))
        sizes = {"A": 1 - ss["psi"], "B": ss["psi"]}
        elasticities = [size / ss[f"L_{kind}"] - 1 for kind, size in sizes.items()]
        ratios = key_ratios(ss)
        budget = [ratios["Total revenues"], ratios["Total expenditure"]]
        model = pessoa(calibration=calibration)
        crisis = {k: v for part in crisis_values(model).values() for k, v in part.items()}
        cuts = [cut_for_good(model, 40), cut_for_good(model, 120)]
        cuts.append(cut_for_good(in_crisis(model, crisis, calibration), 120))
        rows.append([f"`{calibration}`", *elasticities, *budget, ss["tau_L"], *cuts])
    columns = ["Elasticity A", "B", "Revenue", "Expenditure", "`tau_L`", "40", "120", "Crisis"]
    table(["Calibration", *columns], rows)


def cut_for_good(model: ssj.Model, quarters: int) -> str:
    """Three years' multipliers of a permanent cut in spending, while the labour tax is held."""
    ss = ssj.steady_state(model)
    held = ssj.Condition("tau_L", np.zeros(quarters), using="surplus_shock")
    path = ssj.linear_response(ss, {"G": ssj.permanent(-0.01)}, 12, conditions=held)
    yearly = ssj.multipliers(ss, path, "real_GDP", ex_ante={"G": "p_G"})["yearly"]
    return ", ".join(f"{each:.2f}" for each in yearly.values)


def readings() -> None:
    """Ways of counting that would raise section 6's revenue and expenditure alike."""
    ss = ssj.steady_state(pessoa(False, calibration="section_6"))
    spending, gross = ss["p_G"] * ss["G"], np.array([ss["revenue"], ss["expenditure"]])
    rows = {
        "as in (196) and (198)": gross / ss["GDP"],
        "over GDP less the consumption tax": gross / (ss["GDP"] - ss["revenue_C"]),
        "government pays the consumption tax": (gross + ss["tau_C"] * spending) / ss["GDP"],
        "transfers are taxed": (gross + ss["transfers"] / (1 / ss["tau_L"] - 1)) / ss["GDP"],
    }
    table(["Reading", "Revenue", "Expenditure"], ([k, *v] for k, v in rows.items()), 3)


def limits() -> None:
    for options in ({}, {"convex_costs": "rebated"}, {"calibration": "section_6"}):
        ss = ssj.steady_state(pessoa(**options))
        five = 0.05 * ss["GDP"] / ss["p_G"]
        shocks = {
            "up 5% for six quarters": {"G": [five] * 6},
            "the same, phased in over a year": {"G": five * np.r_[1:4, [4] * 6] / 4},
            "down 5% for six quarters": {"G": [-five] * 6},
            "up 5% for good": {"G": ssj.permanent(five)},
        }
        if not options:
            shocks["riskiness, 0.97"] = {"sigma_E": ssj.ar1(ss["sigma_E"] / 2, 0.97)}
            shocks["riskiness, for good"] = {"sigma_E": ssj.permanent(ss["sigma_E"] / 2)}
        for label, shock in shocks.items():
            try:
                outcome = f"walras {abs(ssj.nonlinear_response(ss, shock).walras).max():.0e}"
            except ssj.SolveError as error:
                outcome = "solves to " + re.findall(r"\d+%", str(error))[0]
            print(options, label, outcome)


def total(ss: ssj.SteadyState, path: xr.Dataset, name: str) -> np.ndarray:
    """The response, summed over sectors, in percent of the steady state."""
    change = np.asarray(path[name])
    return 100 * change.reshape(len(change), -1).sum(axis=1) / float(np.sum(ss[name]))


if __name__ == "__main__":
    main()
