import json

import numpy as np
import pytest
from policy_models import LOSS, SHOCK_SD, new_keynesian

import ssjblocks as ssj

FREE = {"rho_i": 0.7, "phi_pi": 0.6, "phi_y": 0.3}
STATIC = new_keynesian(gamma=0.0, rho_i=0.0, phi_y=0.0, phi_pi=1.5)


@pytest.mark.parametrize("free", [FREE, {"phi_y": 0.0, "phi_pi": 0.1, "rho_i": 0.0}])
def test_it_matches_dynare_even_from_an_indeterminate_start(shared, free):
    reference = json.loads((shared / "reference/policy/osr_rule.json").read_text())
    found = ssj.optimal_rule(new_keynesian(), SHOCK_SD, loss=LOSS, free=free)
    assert found.values == pytest.approx(reference["coefficients"], abs=1e-6)
    assert found.loss == pytest.approx(reference["loss"], rel=1e-10)
    assert found.start_loss == pytest.approx(reference["loss_at_start"] if free is FREE else np.inf)
    std = ssj.moments(ssj.steady_state(found.model), SHOCK_SD)["std"]
    assert std.sel(variable="y") ** 2 == pytest.approx(found.variances["y"])


@pytest.mark.parametrize("unit", [1e-5, 1.0, 1e5])
def test_white_noise_has_a_closed_form_in_any_units(unit):
    """With y = -phi * pi / sigma, the best ratio is kappa / lambda."""
    found = ssj.optimal_rule(STATIC, {"u": unit}, loss={"pi": 1, "y": 0.05}, free={"phi_pi": 1.5})
    assert found.values["phi_pi"] == pytest.approx(1.5 * 0.1 / 0.05, abs=1e-5)


def test_it_says_when_the_best_rule_is_on_a_bound():
    with pytest.warns(ssj.ModelWarning, match="'rho_i' on a bound"):
        found = ssj.optimal_rule(
            new_keynesian(), SHOCK_SD, loss=LOSS, free=FREE, bounds={"rho_i": (0, 0.9)}
        )
    assert found.values["rho_i"] == pytest.approx(0.9) and not found.at_edge


def test_it_stops_at_the_edge_of_determinacy():
    with pytest.warns(ssj.ModelWarning, match="edge of determinacy"):
        found = ssj.optimal_rule(STATIC, {"u": 1}, loss={"pi": 1, "y": 1}, free={"phi_pi": 1.5})
    assert 1 < found.values["phi_pi"] < 1.001
    assert ssj.determinacy(ssj.steady_state(found.model)).status == "unique"


def test_it_says_when_no_finite_rule_is_best():
    with pytest.warns(ssj.ModelWarning, match="keeps falling with the size of 'phi_pi'"):
        ssj.optimal_rule(STATIC, {"d": 1.0}, loss={"pi": 1, "y": 1}, free={"phi_pi": 1.5})


@ssj.block
def price_level(p, pi):
    p = p(-1) + pi
    return p


def test_only_a_unit_root_in_the_loss_is_refused():
    model = new_keynesian().add(price_level)
    found = ssj.optimal_rule(model, SHOCK_SD, loss=LOSS, free=FREE)
    assert found.loss == pytest.approx(1.0179153)
    with pytest.raises(ssj.ModelError, match="'p' has a unit root"):
        ssj.optimal_rule(model, SHOCK_SD, loss={"p": 1.0}, free=FREE)


@pytest.mark.parametrize(
    ("changes", "message"),
    [
        ({"loss": {"y": -1}}, "negative"),
        ({"free": {"phi": 1}}, "cannot choose 'phi'"),
        ({"bounds": {"kappa": (0, 1)}}, "not among the free"),
        ({"bounds": {"phi_pi": (2, 1)}}, "cannot hold"),
        ({"bounds": {"phi_pi": (0, 0.9)}}, "no determinate rule"),
    ],
)
def test_bad_input_is_named(changes, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.optimal_rule(STATIC, {"u": 1}, **{"loss": LOSS, "free": {"phi_pi": 1.5}} | changes)


@pytest.mark.parametrize(
    ("unit", "start"), [(1.0, 1e-12), (1.0, 1e4), (1e5, 0.0), (1e-4, 0.0), (1e-4, 1.0)]
)
def test_neither_a_coefficients_units_nor_its_start_changes_the_rule(unit, start):
    @ssj.block
    def rescaled(weight=0.0):
        phi_y = unit * weight
        return phi_y

    model, settings = new_keynesian(), {"shock_sd": SHOCK_SD, "loss": LOSS}
    expected = ssj.optimal_rule(model, free={"phi_y": 0.3}, **settings).values["phi_y"]
    found = ssj.optimal_rule(model.add(rescaled), free={"weight": start}, **settings)
    assert unit * found.values["weight"] == pytest.approx(expected, rel=1e-5)


def test_it_says_when_an_input_does_not_matter():
    model = STATIC.add(ssj.block(lambda spare=1.0: {"unread": 2 * spare}))
    with pytest.warns(ssj.ModelWarning, match="does not depend on 'spare'"):
        found = ssj.optimal_rule(
            model, {"u": 1}, loss={"pi": 1, "y": 0.05}, free={"phi_pi": 1.5, "spare": 1.0}
        )
    assert found.idle == ("spare",) and found.values["phi_pi"] == pytest.approx(3, abs=1e-5)
