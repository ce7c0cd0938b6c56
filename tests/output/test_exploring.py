import numpy as np
import pytest
import xarray as xr
from small_models import by_sector

import ssjblocks as ssj
from ssjblocks import models
from ssjblocks.models import agents, economy

pytest.importorskip("ipywidgets")

TIGHTENING = {"e_R": [0.0025]}


def solved(model, shocks=TIGHTENING, respond=ssj.linear_response):
    ss = ssj.steady_state(model)
    return ss.usual_units(respond(ss, shocks, T=12))


def drawn(panel):
    """The present setting's line in each panel."""
    return [box.lines[0] for box in panel._picture._figure.axes]


def test_sliders_and_switches_give_what_update_and_replace_give():
    banks = agents.entrepreneurs_and_banks()
    sliders = {"phi_pi": (1.1, 3), "mu_E": (0.05, 0.3), "finance": [None, banks]}
    panel = ssj.explore(economy(), TIGHTENING, sliders, variables=["I", "R"], T=12)
    panel.controls["phi_pi"].value = 2.0
    assert panel.notes == ["These agents do not use 'mu_E'."]
    xr.testing.assert_allclose(panel.result, solved(economy(phi_pi=2.0)))
    panel.controls["finance"].value = "entrepreneurs and banks"
    panel.controls["mu_E"].value = 0.2
    expected = solved(economy(banks, phi_pi=2.0, mu_E=0.2))
    assert not panel.notes
    np.testing.assert_allclose(drawn(panel)[0].get_ydata(), expected.I, atol=1e-8)


def test_a_setting_with_no_answer_hides_the_lines_and_says_why():
    panel = ssj.explore(models.new_keynesian(), TIGHTENING, {"phi_pi": (0, 3)}, T=12)
    first = panel.children[1].value
    panel.controls["phi_pi"].value = 0.2
    assert panel.result is None and "indeterminate" in panel.children[2].value
    assert not any(line.get_visible() for line in drawn(panel))
    assert panel.children[1].value != first
    panel.controls["phi_pi"].value = 2.5
    assert not panel.notes and all(line.get_visible() for line in drawn(panel))


@pytest.mark.parametrize("count", [2, 8])
def test_each_sectors_line_follows_its_own_sector(count):
    sizes = np.arange(1.0, count + 1)
    block = ssj.block(lambda z, size, a=1.0: {"y": 1 + a * size * z**2 + z}, name="sectors")
    model = ssj.Model(
        [block], {"z": 0.0, "size": by_sector(*sizes, labels=list("abcdefgh"[:count]))}
    )
    panel = ssj.explore(model, {"z": [1.0]}, ["a"], variables="y", T=3, nonlinear=True)
    panel.controls["a"].value = 1.5
    lines = drawn(panel) if count == 2 else panel._picture._figure.axes[0].lines[:count]
    np.testing.assert_allclose([line.get_ydata()[0] for line in lines], 100 * (1.5 * sizes + 1))


def test_a_function_of_options_gets_switches():
    shocks = {"risk_premium": [0.0025]}
    switch = {"financial_accelerator": [True, False]}
    panel = ssj.explore(models.pessoa, shocks, switch, variables="I", T=12)
    panel.controls["financial_accelerator"].value = "off"
    xr.testing.assert_allclose(panel.result.I, solved(models.pessoa(False), shocks).I)
    assert "image/png" in panel._repr_mimebundle_()


@pytest.mark.parametrize(
    ("sliders", "message"),
    [
        (["kapa"], "Did you mean 'kappa'"),
        (["pi"], "not an input"),
        (["e_R"], "suggests no range"),
        ({"phi_pi": (3, 1)}, r"takes \(low, high\)"),
        ({"phi_pi": (1, np.inf)}, r"takes \(low, high\)"),
        ({"central_bank": (0, 1)}, "is a role"),
        ({"nobody": {"own": None}}, "nobody"),
        ([], "sliders are names"),
    ],
)
def test_bad_controls_are_refused(sliders, message):
    with pytest.raises(ssj.ModelError, match=message):
        ssj.explore(models.new_keynesian(), TIGHTENING, sliders)
