"""Our side of each comparison. Answers are arrays of (variable, ...)."""

from pathlib import Path

import numpy as np
from measuring import timed

import ssjblocks as ssj
from ssjblocks import blocks, models
from ssjblocks.models.smets_wouters import SHOCK_SD

OSR_FILE, OSR_LOSS = Path(__file__).with_name("osr.mod"), {"pi": 1.0, "y": 0.25, "di": 0.5}
COMPARED = ["GDP", "C", "I"]
PESSOA_SHOCK = {"risk_premium": ssj.ar1(0.0025, 0.8)}
PESSOA_INPUTS = [
    "population",
    "psi",
    "markup_F",
    "markup_Z",
    "wage_markup",
    "risk_premium",
    "zeta_I",
    "A",
    "G",
    "transfers",
    "tau_C",
    "tau_SP",
    "tau_K",
    "tau_D",
    "inflation_foreign",
    "sigma_E",
    "mu_E",
    "payout_E",
]
SECTOR_INPUTS = ["a", "e_R"]
SW_OUTPUTS = ["y", "c", "i", "l", "w", "pi", "r"]
#: The values at which the likelihood is taken, the last of them for the answer.
SW_DRAWS = [(0.70 + 0.0001 * k, 0.42 + 0.0001 * k) for k in range(200)]
MEDIUM_OUTPUTS = ["C_A", "K"]
MEDIUM_SHOCK = ("e_r", 0.5)


def pessoa_path():
    model = models.pessoa()

    def work():
        path = ssj.nonlinear_response(ssj.steady_state(model), PESSOA_SHOCK, 400, tol=1e-10)
        return [path.variables[name].values[:40] for name in COMPARED]

    return timed(work, 21)


def pessoa_responses():
    model = models.pessoa()
    return timed(lambda: _all_responses(model, PESSOA_INPUTS), 21)


def sector_responses():
    return timed(lambda: _all_responses(models.multisector(), SECTOR_INPUTS), 0)


def _all_responses(model, inputs):
    found = ssj.impulse_responses(ssj.steady_state(model), dict.fromkeys(inputs, 1.0))
    return [found.variables[name].values for name in COMPARED]


def sw_data():
    ss = ssj.steady_state(models.smets_wouters())
    names = ["dy", "dc", "di", "dw", "hours", "inflation", "ffr"]
    return ss.levels(ssj.stochastic_simulation(ss, SHOCK_SD, T=156, seed=0))[names].to_pandas()


def sw_likelihood():
    model, data, draws = models.smets_wouters(), sw_data(), iter(SW_DRAWS)
    ssj.steady_state(model)

    def work():
        habit, growth = next(draws)
        ss = ssj.steady_state(model.update(habit=habit, gamma_bar=growth))
        return [[ssj.log_likelihood(ss, SHOCK_SD, data)]]

    return timed(work, len(SW_DRAWS) - 2)


def sw_responses():
    model, sizes = models.smets_wouters(), dict.fromkeys(SHOCK_SD, 1.0)

    def work():
        found = ssj.impulse_responses(ssj.steady_state(model), sizes, 300, outputs=SW_OUTPUTS)
        return [found.variables[name].values[:40] for name in SW_OUTPUTS]

    return timed(work, 101)


def medium_path(repeats):
    ss, (name, size) = ssj.steady_state(models.smets_wouters(nonlinear=True)), MEDIUM_SHOCK

    def work():
        path = ssj.nonlinear_response(ss, {name: [size]}, 300, tol=1e-8)
        return [path.variables[name].values[:40] for name in MEDIUM_OUTPUTS]

    return timed(work, repeats)


def ks_calibration():
    def work():
        return [[ssj.calibrate(models.krusell_smith(), {"beta": 0.98}, {"r": 0.01}).values["beta"]]]

    return timed(work, 5)


def ks_jacobians():
    ss = ssj.steady_state(models.krusell_smith())

    def work():
        found = ssj.jacobian(ss, ["r", "income"], 300, block="household")
        return [found[name].values[at] for at in (0, 1) for name in "AC"]

    return timed(work, 11)


def ks_path():
    model = models.krusell_smith()

    def work():
        ss = ssj.steady_state(model)
        return [
            ssj.nonlinear_response(ss, {"Z": ssj.ar1(0.01 * ss["Z"], 0.8)}, 300)["K"].values[:40]
        ]

    return timed(work, 5)


def two_asset_calibration():
    free, match = (
        {"beta": 0.974, "chi_1": 6.0, "labour_weight": 1.7},
        {"r": 0.0125, "B": 1.04, "L": 1},
    )
    return timed(lambda: [[ssj.calibrate(models.two_asset_hank(), free, match).values["beta"]]], 3)


def two_asset_jacobians():
    ss = ssj.steady_state(models.two_asset_hank())

    def work():
        found = ssj.jacobian(ss, ["r_a", "r_b", "income"], 300, block="household")
        return [found[name].values[at] for at in (0, 1) for name in "ABC"]

    return timed(work, 5)


def two_asset_path():
    model, shock = models.two_asset_hank(), {"e_R": ssj.ar1(-0.0025, 0.6)}
    return timed(
        lambda: [ssj.nonlinear_response(ssj.steady_state(model), shock, 300)["Y"].values[:40]], 3
    )


def participation_jacobians():
    block = blocks.participation_household(
        blocks.rouwenhorst(0.9, 0.3, 3), 30 * np.linspace(0, 1, 500) ** 2
    )
    values = {"r": 0.02, "w": 1.0, "beta": 0.95, "eis": 1.0, "benefit": 0.25, "disutility": 0.8}
    ss = ssj.steady_state(ssj.Model([block], values | {"taste_scale": 0.03}))

    def work():
        found = ssj.jacobian(ss, ["r", "w"], 300, block="household")
        return [found[name].values[at] for at in (0, 1) for name in "ACN"]

    return timed(work, 11)


def pessoa_second_order():
    model = models.pessoa()

    def work():
        found = ssj.second_order(ssj.steady_state(model), {"risk_premium": 0.0025})
        risk, _ = found.risk_correction, (found.mean, found.std)
        return [[float(risk[name]) for name in COMPARED]]

    return timed(work, 11)


def optimal_rule():
    file, free = ssj.read_dynare(OSR_FILE), {"rho_i": 0.6, "phi_pi": 0.8, "phi_y": 0.2}

    def work():
        found = ssj.optimal_rule(file.model, file.shock_sd, loss=OSR_LOSS, free=free)
        return [list(found.values.values())]

    return timed(work, 5)
