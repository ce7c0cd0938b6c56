"""PESSOA's steady state against the paper's tables and against closed forms."""

import numpy as np
import pytest
from scipy import integrate, optimize, stats

import ssjblocks as ssj
from ssjblocks import blocks
from ssjblocks.models.pessoa import (
    FISCAL_INSTRUMENTS,
    TABLE_1,
    calibrate_economy,
    calibrate_finance,
    key_ratios,
    pessoa,
)


@pytest.fixture(scope="module")
def ss():
    return ssj.steady_state(pessoa())


@pytest.fixture(scope="module")
def ss_without():
    return ssj.steady_state(pessoa(financial_accelerator=False))


@pytest.mark.parametrize("row", TABLE_1.values(), ids=TABLE_1)
def test_table_1_holds_in_both_versions(ss, ss_without, row):
    assert key_ratios(ss_without)[row.label] == pytest.approx(row.without_accelerator, abs=0.015)
    tolerance = 0.10 if row.label == "Net foreign assets" else 0.015
    assert key_ratios(ss)[row.label] == pytest.approx(row.with_accelerator, abs=tolerance)


def test_table_3_follows_from_leverage_default_and_return(ss):
    np.testing.assert_allclose(ss["loans"] / ss["net_worth"], 1.0, rtol=1e-6)
    np.testing.assert_allclose(ss["default_rate"], 0.02, rtol=1e-6)
    np.testing.assert_allclose((ss["ret_K"] * ss["inflation"]) ** 4, 1.045 * 1.04, rtol=1e-6)
    np.testing.assert_allclose(ss["sigma_E"], 0.32, atol=0.005)
    np.testing.assert_allclose(ss["mu_E"], 0.11, atol=0.005)
    np.testing.assert_allclose(ss["spread"], 0.017, atol=0.0005)


def test_the_contract_is_the_best_that_banks_accept(ss):
    """Solves problem 98 by quadrature and search, without its first-order conditions."""
    sigma, mu, ret_K = (float(ss[name].sel(sector="T")) for name in ("sigma_E", "mu_E", "ret_K"))
    premium = ret_K / ss["R_real"]
    draw = stats.lognorm(sigma, scale=np.exp(-(sigma**2) / 2))

    def contract(cutoff):
        seized = integrate.quad(lambda omega: omega * draw.pdf(omega), 0, cutoff)[0]
        gross_share = seized + cutoff * draw.sf(cutoff)
        assets = 1 / (1 - premium * (gross_share - mu * seized))
        return (1 - gross_share) * premium * assets, assets - 1

    best = optimize.minimize_scalar(lambda x: -contract(x)[0], bounds=(0.2, 0.8)).x
    np.testing.assert_allclose(ss["omega_bar"], best, rtol=1e-4)
    np.testing.assert_allclose(ss["leverage"], contract(best)[1], rtol=1e-4)


def test_asset_holders_add_up_cohort_by_cohort(ss):
    """Follows a newborn from equations 6, 7, 16 and 19, and sums over ages."""
    theta, chi, g, r, eta = (ss[name] for name in ("theta", "chi", "growth", "R_real", "eta_A"))
    size, curvature = 1 - ss["psi"], 1 - 1 / ss["sigma_c"]
    j = (
        g ** ((1 + eta * (ss["habit"] - 1)) * curvature)
        * (ss["beta"] * r) ** (1 / ss["sigma_c"])
        * chi ** ((1 - eta) * curvature)
    )
    age = np.arange(6000)
    productivity = (1 - theta * chi) / (1 - theta) * chi**age
    full_income = (1 - ss["tau_L"]) * ss["w"] * productivity + ss["income_A"] / size
    discount, profile = (theta * g / r) ** age, (j / g) ** age
    consumption = eta * profile * (discount @ full_income) / (discount @ profile)
    assert size * (1 - theta) * theta**age @ consumption == pytest.approx(ss["C_A"], rel=1e-8)


def test_the_rental_rate_without_the_accelerator_is_equation_229(ss_without):
    ss = ss_without
    user_cost = ss["R_real"] / ss["theta"] - 1 + ss["delta"] * (1 - ss["tau_K"])
    np.testing.assert_allclose(ss["r_K"], ss["p_I"] * user_cost / (1 - ss["tau_K"]), rtol=1e-9)


def test_stored_values_are_what_the_calibration_finds(ss):
    for name, value in (calibrate_finance() | calibrate_economy()).items():
        np.testing.assert_allclose(ss[name], value, rtol=1e-7, err_msg=name)


def test_one_swap_gives_section_4_and_another_undoes_it(ss, ss_without):
    swapped = pessoa().replace("entrepreneurs_and_banks", blocks.capital_owners)
    own = ssj.steady_state(swapped)
    assert key_ratios(own) == pytest.approx(key_ratios(ss_without), abs=1e-9)
    assert "net_worth" not in own
    for name in set(swapped.inputs) & set(ss.model.inputs):
        np.testing.assert_array_equal(own[name], ss[name], err_msg=name)
    np.testing.assert_allclose([own["u"], ss["u"]], 1.0, rtol=1e-10)

    back = ssj.steady_state(swapped.replace("capital_owners", blocks.entrepreneurs_and_banks))
    assert key_ratios(back) == pytest.approx(key_ratios(ss), abs=1e-8)


@pytest.mark.parametrize("instrument", FISCAL_INSTRUMENTS)
def test_the_choice_of_instrument_leaves_the_steady_state_alone(ss, instrument):
    model = pessoa(fiscal_instrument=instrument)
    assert set(FISCAL_INSTRUMENTS.values()) - set(model.inputs) == {FISCAL_INSTRUMENTS[instrument]}
    assert key_ratios(ssj.steady_state(model)) == pytest.approx(key_ratios(ss), abs=1e-6)


def test_a_misspelt_instrument_is_refused():
    with pytest.raises(ssj.ModelError, match="Did you mean 'labour_tax'"):
        pessoa(fiscal_instrument="labor_tax")
