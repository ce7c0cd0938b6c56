"""Ages, types and discrete choices against results of other programs."""

import json

import numpy as np
import pytest
import xarray as xr

import ssjblocks as ssj
from ssjblocks import blocks


def load(shared, name):
    reference = json.loads((shared / f"reference/households/{name}.json").read_text())
    given = reference["parameters"]
    grid = given["a_max"] * np.linspace(0, 1, given["n_a"]) ** 2
    return reference, given, grid, {"eis": 1 / given["sigma"]}


def assert_matches(ss, reference, tolerance, at_rest=1e-8):
    for name in set(reference["steady_state"]) & set(ss):
        np.testing.assert_allclose(ss[name], reference["steady_state"][name], rtol=at_rest)
    for output, by_input in reference["jacobians"].items():
        for name, columns in by_input.items():
            found = ssj.jacobian(ss, name, 40, output, "household")[output].values
            for s, column in columns.items():
                size = np.abs(column).max()
                np.testing.assert_allclose(found[:, int(s)], column, 0, tolerance * size)


def test_the_life_cycle(shared):
    reference, given, grid, values = load(shared, "life_cycle")
    chain = blocks.rouwenhorst(given["rho_e"], given["sd_e"], given["n_e"])
    block = blocks.life_cycle_household(chain, grid, given["profile"], given["survival"])
    values |= {name: given[name] for name in ("r", "w", "beta")}
    ss, expected = ssj.steady_state(ssj.Model([block], values)), reference["steady_state"]
    assert_matches(ss, reference, 1e-6)
    assert ss["A"] - ss["bequests"] == pytest.approx(expected["assets_brought_in"], rel=1e-8)
    people = ssj.distribution(ss)
    by_age = people["mass"].sum(["e", "a"])
    np.testing.assert_allclose(by_age, expected["mass_by_age"], rtol=1e-9)
    eaten = (people["mass"] * people["c"]).sum(["e", "a"]) / by_age
    np.testing.assert_allclose(eaten, expected["consumption_by_age"], rtol=1e-8)


def test_job_risk_with_two_types(shared):
    reference, given, grid, values = load(shared, "job_risk")

    def jobs(f, separation):
        return ssj.Chain([1, 0], [[1 - separation, separation], [f, 1 - f]])

    @ssj.heterogeneous(
        exogenous={"employed": jobs},
        grids={"a": grid},
        backward={"Va": lambda a: (0.4 + 0.05 * a) ** -2},
        outputs={"A": "a", "C": "c", "U": "idle"},
        types=dict(zip(["impatient", "patient"], given["shares"], strict=True)),
    )
    def household(Va, employed, a, r, w, benefit, beta, eis):
        cash = (1 + r) * a + np.where(employed, w, benefit)
        saved = ssj.interpolate(cash, (beta * Va) ** -eis + a, a)
        c = cash - saved
        return {"Va": (1 + r) * c ** (-1 / eis), "a": saved, "c": c, "idle": 1 - employed + 0 * c}

    values |= {name: given[name] for name in ("r", "w", "f", "separation", "benefit")}
    values["beta"] = xr.DataArray(given["betas"], {"type": ["impatient", "patient"]})
    assert_matches(ssj.steady_state(ssj.Model([household], values)), reference, 1e-6)


# The reference keeps each jump in saving between two grid points, where we share it out. Its stated
# agreement with another method is three digits at rest, and one in the Jacobians.
@pytest.mark.parametrize(
    ("name", "tolerance", "at_rest"),
    [("discrete_choice_smooth", 1e-6, 1e-8), ("discrete_choice", 0.05, 1e-3)],
)
def test_participation(shared, name, tolerance, at_rest):
    reference, given, grid, values = load(shared, name)
    chain = blocks.rouwenhorst(given["rho_e"], given["sd_e"], given["n_e"])
    block = blocks.participation_household(chain, grid)
    values |= {name: given[name] for name in block.inputs if name in given}
    ss = ssj.steady_state(ssj.Model([block], values))
    assert_matches(ss, reference, tolerance, at_rest)
    people = ssj.distribution(ss)
    others = ["last_n", "n", "a"]
    at_work = (people["mass"] * people["n"]).sum(others) / people["mass"].sum(others)
    np.testing.assert_allclose(at_work, reference["steady_state"]["N_by_e"], rtol=at_rest)
