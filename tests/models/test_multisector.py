import json

import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import ssjblocks as ssj
from ssjblocks.models.multisector import (
    ai_adoption,
    carbon_tax,
    energy_shock,
    mining_price_shock,
    multisector,
    pandemic,
    us_table,
)

SMALL = us_table().aggregate(
    {"Rest": [s for s in us_table().sectors if s not in ("Mining", "Construction", "Recreation")]}
)


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(multisector(SMALL))


@pytest.mark.filterwarnings("ignore:(?s).*holds only for a smaller shock")  # unit shocks
def test_the_authors_steady_state_and_responses(shared):
    folder = shared / "reference/multisector"
    ss = ssj.steady_state(
        multisector(parameters=json.loads((folder / "parameters.json").read_text()))
    )
    for name, value in json.loads((folder / "steady_state.json").read_text()).items():
        np.testing.assert_allclose(ss[name], value, rtol=1e-10)
    shocks = {"monetary": {"e_R": [1.0]}, "spending": {"G": ssj.ar1(ss["G"], 0.5)}}
    for sector in ("Mining", "Manufacturing"):
        shocks[f"productivity:{sector}"] = {
            "a": ssj.ar1({sector: ss["a"].sel(sector=sector).item()}, 0.5)
        }
    responses = {name: ss.percent(ssj.linear_response(ss, shock)) for name, shock in shocks.items()}
    rows = pd.read_csv(folder / "irf.csv").fillna("").groupby(["shock", "variable", "sector"])
    for (shock, variable, sector), expected in rows:
        path = responses[shock][variable] / 100
        np.testing.assert_allclose(
            path.sel(sector=sector) if sector else path, expected.value, rtol=0, atol=1e-8
        )


@settings(max_examples=8)
@given(st.integers(0, 9999), st.sampled_from([0.4, 1.0, 1.5]))
def test_calibration_reproduces_any_table_with_zeros_and_unit_elasticities(seed, elasticity):
    random = np.random.default_rng(seed)
    flows = random.random((3, 3)) * (random.random((3, 3)) < 0.6)
    flows[:, 0] = 0
    added = dict(zip(["labour", "capital"], 0.5 + random.random((2, 3)), strict=True))
    uses = {"consumption": [3, 0, 2], "investment": [0, 1, 0.5], "government": [0, 0, seed % 2]}
    table = ssj.IOTable("abc", flows, added, uses)
    parameters = dict.fromkeys(["eta", "zeta", "varphi", "psi"], elasticity)
    ss = ssj.steady_state(multisector(table, parameters=parameters))
    sales = ss["p"] * ss["y"]
    costs = flows.sum(axis=0) + added["labour"] + added["capital"]
    np.testing.assert_allclose(ss["w"] * ss["n"] / sales, added["labour"] / costs)
    np.testing.assert_allclose(ss["omega_x"] * ss["x"] / sales, flows / costs, atol=1e-12)
    final = np.array([ss[name] for name in ("consumed", "invested", "procured")])
    np.testing.assert_allclose(final, np.array(list(uses.values())) / (6.5 + seed % 2), atol=1e-12)
    path = ssj.nonlinear_response(ss, {"a": ssj.ar1({"b": 0.02}, 0.5)}, T=3)
    assert path.GDP_flex[0] > 0


def test_production_functions_and_income_hold_along_a_path(ss):
    shocks = {
        name: ssj.ar1({"Mining": -0.2 * ss[name].sel(sector="Mining").item()}, 0.8)
        for name in ("a", "a_labour", "omega_c", "omega_ns")
    }
    shocks |= {"a_capital": ssj.permanent(0.02), "transfer": [0.01], "xi_c": [0.02]}
    p = ss.levels(ssj.nonlinear_response(ss, shocks))

    def ces(share, a, b, elasticity):
        power = 1 - 1 / elasticity
        return (share ** (1 - power) * a**power + (1 - share) ** (1 - power) * b**power) ** (
            1 / power
        )

    value_added = ces(p.omega_nd, p.a_labour * p.n, p.a_capital * p.K_used, 0.95)
    np.testing.assert_allclose(
        p.a * ces(p.omega_y, value_added, p.x, 0.25), p.y * p.price_dispersion, rtol=1e-9
    )
    spent = p.C + p.p_I * p.I + p.p_G * p.G
    np.testing.assert_allclose((p.p * p.y - p.p_x * p.x).sum("sector"), spent, rtol=1e-9)


def test_the_twin_is_the_economy_without_stickiness():
    ss = ssj.steady_state(multisector(SMALL, parameters={"theta_p": 0.0, "theta_w": 0.0}))
    path = ssj.nonlinear_response(ss, {"a": ssj.ar1({"Mining": 0.05}, 0.8), "G": [0.01]})
    assert abs(path.GDP).max() > 1e-3
    assert abs(path.gap).max() < 1e-9


def test_the_output_rule_is_equation_55():
    ss = ssj.steady_state(multisector(SMALL, policy="output"))
    p = np.log(
        ss.levels(ssj.nonlinear_response(ss, {"G": ssj.ar1(0.02, 0.8)}))[["R", "inflation", "GDP"]]
    )
    wanted = np.log(ss["R"]) + 1.5 * p.inflation.rolling(t=4).sum() + 0.125 * p.GDP
    assert abs(p.R - 0.5 * p.R.shift(t=1) - 0.5 * wanted).max() < 1e-10
    assert "GDP_flex" not in ss


def test_a_pandemic_moves_demand_between_sectors(ss):
    end = ss.levels(pandemic(ss, ["Recreation"])).isel(t=-1).sel(sector="Recreation")
    before = ss["omega_c"].sel(sector="Recreation").item()
    share = 0.8 * before / (1 - 0.2 * before)
    assert end.consumed.item() == pytest.approx(share * end.p.item() ** -0.9 * end.C.item())


def test_ai_reaches_the_same_productivity_whether_foreseen_or_not(ss):
    paths = [
        ai_adoption(ss, {"Rest": 2.0}, anticipated=known, years=1, gain=0.01, T=6)
        for known in (True, False)
    ]
    for path in paths:
        domar_weighted = (path.a / ss["a"] * ss["y"]).sum("sector")
        np.testing.assert_allclose(domar_weighted, [0.0025, 0.005, 0.0075, 0.01, 0.01, 0.01])


def test_ai_is_inflationary_at_first_only_if_foreseen(ss):
    foreseen, not_foreseen = (
        ai_adoption(ss, {"Rest": 1.0}, anticipated=known, nonlinear=False)
        for known in (True, False)
    )
    assert foreseen.inflation[0] > 0 > not_foreseen.inflation[0]


def test_a_core_rule_looks_through_energy_prices(ss):
    paths = energy_shock(ss.model, ["Mining"])
    assert paths["headline"].inflation[0] > paths["headline"].core[0]
    assert paths["average"].R[0] < paths["headline"].R[0]
    assert paths["core"].R[0] < paths["headline"].R[0]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"policy": "outptu"}, "Did you mean 'output'"),
        ({"parameters": {"bta": 0.9}}, "Did you mean 'beta'"),
        ({"parameters": {"theta_p": [0.5, 0.6]}}, r"'theta_p' has shape \(2,\)"),
        ({"parameters": {"sector": ["a"], "omega_x": [[1]]}}, "lacks 'omega_c'"),
    ],
)
def test_faulty_options_are_refused(options, message):
    with pytest.raises(ssj.ModelError, match=message):
        multisector(**options)


def test_the_mining_price_is_held_up_and_the_rules_rank_as_in_the_guide():
    paths = mining_price_shock(multisector())
    np.testing.assert_allclose(paths["headline"].p.sel(sector="Mining")[:4], 25.0)
    troughs = [paths[rule].GDP.min() for rule in ("headline", "core", "average")]
    np.testing.assert_allclose(troughs, [-0.22, -0.27, -0.33], rtol=0.2)
    assert troughs == sorted(troughs, reverse=True) and paths["headline"].GDP[0] < 0


def test_a_carbon_tax_raises_the_price_in_both_economies(ss):
    path = carbon_tax(ss, "foreseen", size=0.1, years=1, T=6)
    tax = path.tau_Y.isel(t=5, drop=True)
    np.testing.assert_allclose(path.tau_Y[:4].sum("sector"), tax.sum().item() * np.r_[1:5] / 4)
    end = ssj.long_run(ss, {"tau_Y": tax})
    for name in ("p", "p_flex"):
        assert end[name].sel(sector="Mining") == pytest.approx(1.1)
    assert end["gap"] == pytest.approx(1.0)


def test_a_large_gain_from_ai_has_a_path():
    ss = ssj.steady_state(multisector())
    assert ss.percent(ai_adoption(ss, gain=0.16)).GDP[39] > 16
