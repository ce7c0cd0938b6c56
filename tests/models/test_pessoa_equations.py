"""The paper's equations, in its own form and timing, along a path far from the steady state.

The blocks rearrange most of them, so this is a second transcription.
"""

from types import SimpleNamespace

import numpy as np
import pytest
import xarray as xr
from scipy.stats import norm

import ssjblocks as ssj
from ssjblocks.models.pessoa import pessoa

SHOCKS = {
    "risk_premium": ssj.ar1(0.005, 0.8),
    "G": ssj.ar1(0.1, 0.7, start=2),
    "A": ssj.ar1({"T": 0.03}, 0.9),
    "zeta_I": ssj.ar1({"N": 0.05}, 0.6),
    "inflation_foreign": ssj.ar1(0.01, 0.5),
    "wage_markup": ssj.ar1(0.05, 0.5),
    "tau_C": ssj.ar1(0.02, 0.8),
    "tau_K": ssj.ar1(0.05, 0.6),
    "tau_D": ssj.ar1(0.05, 0.6),
    "tau_SP": ssj.ar1(-0.02, 0.6),
}
FINANCIAL_SHOCKS = {
    "sigma_E": ssj.ar1(0.05, 0.8),
    "mu_E": ssj.ar1({"T": 0.05}, 0.7),
    "payout_E": ssj.ar1(0.005, 0.5),
    "destruction_E": ssj.ar1(0.01, 0.5),
}


def solve(accelerator):
    ss = ssj.steady_state(pessoa(accelerator).update(d_revenue=0.5, d_debt=0.01))
    shocks = SHOCKS | FINANCIAL_SHOCKS if accelerator else SHOCKS
    levels = ss.levels(ssj.nonlinear_response(ss, shocks, T=16))
    m = SimpleNamespace(**(dict(ss) | dict(levels.items())), ss=ss, accelerator=accelerator)
    m.g, m.r = ss["growth"], m.R / lead(m.inflation)
    m.K_bar = lag(m.K) / m.g
    phi, sigma = ss["r_K"], ss["sigma_a"]
    m.a = phi * sigma * m.u**2 / 2 + phi * (1 - sigma) * m.u + phi * (sigma / 2 - 1)
    m.pace = m.I_J / lag(m.I_J)
    return m


@pytest.fixture(scope="module")
def banks():
    return solve(True)


@pytest.fixture(scope="module")
def no_banks():
    return solve(False)


@pytest.fixture(params=["banks", "no_banks"])
def m(request):
    return request.getfixturevalue(request.param)


def lag(x):
    return x.shift(t=1)


def lead(x):
    return x.shift(t=-1)


def holds(left, right):
    """Compare away from the first and last periods, which lack a lag or a lead."""
    gap = (left - right).isel(t=slice(2, -2))
    np.testing.assert_allclose(gap, 0, atol=1e-7)


def test_households(m):
    wage = (1 - m.tau_L) * m.w
    holds(m.C_A / (1 - m.psi - m.L_A), m.eta_A / (1 - m.eta_A) * wage)
    holds(m.C_B / (m.psi - m.L_B), m.eta_B / (1 - m.eta_B) * wage)
    holds(m.C_B, wage * m.L_B + m.income_B)

    power = 1 - 1 / m.sigma_c
    j = (
        (m.C_A * m.g / lag(m.C_A)) ** (m.habit * m.eta_A * power)
        * (lead(wage) * m.g / wage) ** ((1 - m.eta_A) * power)
        * (m.beta * m.r) ** (1 / m.sigma_c)
        * m.chi ** ((1 - m.eta_A) * power)
    )
    holds(m.Theta, 1 / m.eta_A + m.theta * j / m.r * lead(m.Theta))
    holds(m.hw_L, (1 - m.psi) * wage + m.g * m.theta * m.chi / m.r * lead(m.hw_L))
    holds(m.hw_K, m.income_A + m.g * m.theta / m.r * lead(m.hw_K))
    bonds = m.b_gov + m.loans.sum("sector") + m.rer * m.b_foreign
    fw = lag(m.R * bonds) / (m.g * m.inflation)
    holds(m.C_A, (m.hw_L + m.hw_K + fw) / m.Theta)
    holds(m.C_A + bonds, fw + wage * m.L_A + m.income_A)


def test_unions_with_their_costs_valued_at_the_wage(m):
    sigma = m.wage_markup / (m.wage_markup - 1)
    pi_V = m.v / lag(m.v) * m.inflation * m.g
    x = pi_V / lag(pi_V)
    ahead = (1 - lead(m.tau_L)) / (1 - m.tau_L) * m.theta * m.g / m.r * lead(m.U) / m.U
    bracket = m.v * (x - 1) * x - ahead * lead(m.v * (x - 1) * x)
    holds(sigma / (sigma - 1) * m.w - m.v, m.phi_U / (sigma - 1) * bracket)

    Gamma_V = m.phi_U / 2 * m.U * (x - 1) ** 2
    Gamma_U = m.phi_UJ / 2 * m.U_J * (m.U_J / lag(m.U_J) - 1) ** 2
    holds(m.d_U, (1 - m.tau_L) * ((m.v - m.w) * m.U - m.v * Gamma_V))
    holds(m.L, (m.U_J + Gamma_U).sum("sector") + Gamma_V)


@pytest.mark.parametrize(("firm", "output", "tax"), [("Z", "Z", "tau_K"), ("F", "Y_F", "tau_D")])
def test_pricing_rules(m, firm, output, tax):
    names = (f"p_{firm}", f"mc_{firm}", f"markup_{firm}", f"phi_P{firm}", output, tax)
    p, mc, markup, phi, Y, tau = (getattr(m, name) for name in names)
    sigma = markup / (markup - 1)
    pi = m.inflation * p / lag(p)
    x = pi / lag(pi)
    ahead = (1 - lead(tau)) / (1 - tau) * m.theta * m.g / m.r * lead(p) / p * lead(Y) / Y
    holds(markup * mc / p - 1, phi / (sigma - 1) * ((x - 1) * x - ahead * lead((x - 1) * x)))


def test_factor_demands(m):
    K, xi, alpha = m.u * m.K_bar, m.xi_Z, m.alpha_U
    rho = (xi - 1) / xi
    holds(m.Z**rho, (1 - alpha) ** (1 / xi) * K**rho + alpha ** (1 / xi) * (m.A * m.U_J) ** rho)
    holds(m.r_K, m.mc_Z * ((1 - alpha) * m.Z / K) ** (1 / xi))
    holds(m.r_K, m.ss["r_K"] * (m.sigma_a * m.u + 1 - m.sigma_a))

    F_U = m.A * (alpha * m.Z / (m.A * m.U_J)) ** (1 / xi)
    x, taxes = m.U_J / lag(m.U_J), (1 - m.tau_K) * (1 + m.tau_SP)
    ahead = m.theta / m.r * lead(taxes) / taxes * lead(m.wage_inflation / m.inflation)
    bracket = (x - 1) * x - ahead * lead((x - 1) * x**2)
    holds(m.mc_Z * F_U / ((1 + m.tau_SP) * m.v) - 1, m.phi_UJ * bracket)


def test_both_stages_of_distribution(m):
    A = m.M_F / m.Y_A / lag(m.M_F / m.Y_A)
    Gamma = m.phi_A / 2 * (A - 1) ** 2 / (1 + (A - 1) ** 2)
    iota = 1 - Gamma - m.phi_A * (A - 1) * A / (1 + (A - 1) ** 2) ** 2
    alpha, xi, M = m.home_bias, m.xi_A, m.M_F * (1 - Gamma)
    rho = (xi - 1) / xi
    holds(m.Y_A**rho, alpha ** (1 / xi) * m.Z_T**rho + (1 - alpha) ** (1 / xi) * M**rho)
    holds(m.Z_T, alpha * (m.p_Z.sel(sector="T") / m.mc_A) ** -xi * m.Y_A)
    holds(M, (1 - alpha) * (m.rer / (m.mc_A * iota)) ** -xi * m.Y_A)

    alpha, xi = m.nontradable_bias, m.xi_F
    rho = (xi - 1) / xi
    holds(m.Y_F**rho, (1 - alpha) ** (1 / xi) * m.Y_A**rho + alpha ** (1 / xi) * m.Z_N**rho)
    holds(m.Z_N, alpha * (m.p_Z.sel(sector="N") / m.mc_F) ** -xi * m.Y_F)


def test_investment(m):
    holds(lead(m.K_bar), ((1 - m.delta) * m.K_bar + m.zeta_I * m.I_J) / m.g)
    borne, x = xr.ones_like(m.tau_K) if m.accelerator else 1 - m.tau_K, m.pace
    ahead = m.theta * m.g / m.r * lead(m.p_I) / m.p_I * lead(borne * (x - 1) * x**2)
    holds(m.p_K * m.zeta_I / m.p_I, 1 + m.phi_I * (borne * (x - 1) * x - ahead))


def test_capital_owners(no_banks):
    m = no_banks
    rent = m.r_K * m.u - m.a
    payoff = (1 - m.tau_K) * rent + m.p_K * (1 - m.delta * (1 - m.tau_K))
    holds(m.p_K, m.theta / m.r * lead(payoff))
    Gamma = m.phi_I / 2 * m.I_J * (m.pace - 1) ** 2
    allowance = m.tau_K * m.delta * m.p_K * m.K_bar
    dividends = (1 - m.tau_K) * (rent * m.K_bar - m.p_I * Gamma) - m.p_I * m.I_J + allowance
    holds(m.d_K + m.capital_income, dividends)


def test_entrepreneurs_and_banks(banks):
    m, n, mu, sigma = banks, banks.net_worth, banks.mu_E, banks.sigma_E
    z = np.log(m.omega_bar) / sigma + sigma / 2
    G, dGamma = xr.apply_ufunc(norm.cdf, z - sigma), xr.apply_ufunc(norm.sf, z)
    Gamma, dG = G + m.omega_bar * dGamma, xr.apply_ufunc(norm.pdf, z) / sigma
    rent = (1 - m.tau_K) * (m.r_K * m.u - m.a)
    ret = (rent + (1 - m.delta) * m.p_K + m.tau_K * m.delta * m.p_K) / lag(m.p_K)
    r = lag(m.R) / m.inflation

    holds(m.loans, m.p_K * lead(m.K_bar) * m.g - n)
    multiplier = dGamma / (dGamma - mu * dG)
    holds((1 - Gamma) * ret / r, -multiplier * ((Gamma - mu * G) * ret / r - 1))
    assets = lag(m.p_K) * m.K_bar * m.g / lag(n)
    holds((Gamma - mu * G) * ret / r * assets, assets - 1)
    holds(lead(m.omega_bar * ret * m.inflation) * m.p_K * m.K, m.R_loan * m.loans)

    gross = r / m.g * lag(n) + lag(m.p_K) * m.K_bar * (ret * (1 - mu * G) - r)
    div = m.income_E_ma + m.theta_E * (n - m.net_worth_ma)
    holds(n, gross - m.p_Z * (div + m.destruction_E))
    weight = m.ma_weight_E
    holds(lead(m.income_E_ma), weight * m.income_E_ma + (1 - weight) * m.payout_E * gross / m.p_Z)
    holds(m.monitoring, m.K_bar * ret * lag(m.p_K) * mu * G)


def test_government_and_foreign_accounts(m):
    base = m.p_Z * m.Z_net - m.labour_cost - (m.a + m.delta * m.p_K) * m.K_bar
    base = base if m.accelerator else base - m.p_I * m.Gamma_I
    holds(m.revenue_K, m.tau_K * base.sum("sector"))
    carry = lag(m.R) / (m.inflation * m.g)
    holds(m.b_gov, carry * lag(m.b_gov) + m.p_G * m.G + m.transfers - m.revenue)
    inflow = m.p_X * m.X - m.rer * (m.M - m.foreign_grants - m.remittances)
    holds(m.rer * m.b_foreign, carry * lag(m.rer * m.b_foreign) + inflow)
    holds(m.R, m.R_foreign * m.risk_premium)

    taxes = ("C", "L", "SP", "K", "D")
    structural = sum(
        getattr(m, f"tau_{x}") * m.ss[f"revenue_{x}"] / m.ss[f"tau_{x}"] for x in taxes
    )
    cyclical = m.revenue - m.rer * m.foreign_grants - structural
    surplus = lag(m.b_gov) / (m.inflation * m.g) - m.b_gov
    rule = (
        m.ss["surplus"] / m.ss["GDP"]
        + m.d_revenue * cyclical / m.GDP
        + m.d_debt * (m.b_gov / m.GDP - 4 * 0.6)
        + m.d_gap * np.log(m.GDP / m.potential_GDP)
    )
    holds(surplus / m.GDP, rule)
